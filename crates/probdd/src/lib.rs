//! A symbolic probabilistic model checker with proven bounds.

mod control;
mod engines;
mod error;
mod figures;
mod instance;
mod machine;
mod options;
mod plan;
mod record;
mod size;
mod solve;
mod source;
mod stack;

pub use control::{Control, Progress};
pub use error::Error;
pub use instance::{Dispersal, Instance, Subject};
pub use options::{Engine, Options};
pub use plan::Plan;
pub use record::{Record, Status, Strategy};
pub use source::Source;

/// What the `probdd` binary needs beyond the public interface. Any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::instance::dispersal;
    pub use crate::machine::{available_memory, available_threads, peak_mib};
    pub use crate::options::LEAST_EPSILON;
    pub use crate::plan::compile;
    pub use crate::record::SCHEMA;
    pub use crate::size::measure;
    pub use crate::source::MAX_FILE_BYTES;
    pub use crate::stack::with_large_stack;

    /// The compiled model of a plan.
    pub fn model(plan: &crate::Plan) -> &std::sync::Arc<probdd_lang::Model> {
        &plan.compiled
    }

    /// Starts the clock of a run that the caller makes itself.
    pub fn start(control: &crate::Control, options: &crate::Options) -> probdd_run::Budget {
        control.start(options, std::time::Duration::ZERO)
    }
}
