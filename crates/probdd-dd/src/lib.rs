//! Decision diagrams for probdd, on OxiDD.
