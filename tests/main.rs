//! End-to-end tests of the `probdd` binary.

mod support;
mod usage;
