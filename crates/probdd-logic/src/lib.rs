//! PCTL* and rewards, written once over an engine trait.

mod engine;
mod error;

pub use engine::*;
pub use error::Error;
