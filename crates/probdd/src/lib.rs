//! A symbolic probabilistic model checker with proven bounds.
