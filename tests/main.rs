//! End-to-end tests of the `probdd` binary.

mod dispersal;
mod inputs;
mod manual;
mod oracle;
mod support;
mod usage;
