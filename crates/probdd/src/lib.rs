//! A symbolic probabilistic model checker with proven bounds.

mod control;
mod error;
mod instance;
mod machine;
mod options;
mod record;
mod source;

pub use control::{Control, Progress};
pub use error::Error;
pub use instance::{Dispersal, Instance, Plan, Subject};
pub use options::{Engine, Options};
pub use record::{Record, Status};
pub use source::Source;

/// What the `probdd` binary needs beyond the public interface. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::instance::dispersal;
    pub use crate::machine::{available_memory, available_threads, peak_mib};
    pub use crate::record::SCHEMA;
    pub use crate::source::MAX_FILE_BYTES;
}
