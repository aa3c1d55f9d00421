//! The explicit engine of probdd.
