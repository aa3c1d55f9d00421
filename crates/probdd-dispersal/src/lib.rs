//! Data dispersal scenarios as PRISM models.
