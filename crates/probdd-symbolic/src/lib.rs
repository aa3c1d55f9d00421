//! The symbolic and hybrid engines of probdd.
