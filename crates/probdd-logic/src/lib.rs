//! PCTL* and rewards, written once over an engine trait.
//!
//! The entry point is `check(&engine, &property, &settings) -> Result<Answer, Error>`.

mod answer;
mod engine;
mod error;

pub use answer::*;
pub use engine::*;
pub use error::Error;
pub use probdd_num::{Extended, Interval as Number};
