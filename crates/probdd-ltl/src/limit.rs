//! The limits on a translation, which can be doubly exponential.

use probdd_run::{Budget, Stop};

/// The most distinct subformulas that a formula may have.
pub const MAX_SUBFORMULAS: usize = 1_000;
/// The most states that an automaton may have.
pub const MAX_STATES: usize = 50_000;
/// The most steps that a translation may take. A step is a comparison of two subformulas.
pub const MAX_STEPS: u64 = 100_000_000;

/// The steps that one entry in a table counts as, which bounds memory as well as time.
pub(crate) const ENTRY: usize = 64;
const STEPS_BETWEEN_POLLS: u64 = 1 << 16;

/// Why a formula was not translated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// It passes [`MAX_SUBFORMULAS`].
    #[error("this path formula passes the limit of {MAX_SUBFORMULAS} subformulas")]
    Subformulas,
    /// Its automaton passes [`MAX_STATES`].
    #[error("the automaton of this path formula passes the limit of {MAX_STATES} states")]
    States,
    /// Its translation passes [`MAX_STEPS`].
    #[error("building the automaton of this path formula passes the limit of {MAX_STEPS} steps")]
    Steps,
    /// The run hit a limit of its own.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// Counts the steps of one translation.
pub(crate) struct Meter {
    budget: Budget,
    steps: u64,
    next_poll: u64,
}

impl Meter {
    pub fn new(budget: &Budget) -> Self {
        Self { budget: budget.clone(), steps: 0, next_poll: 0 }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Error> {
        self.steps = self.steps.saturating_add(steps as u64);
        if self.steps > MAX_STEPS {
            return Err(Error::Steps);
        }
        if self.steps >= self.next_poll {
            self.next_poll = self.steps + STEPS_BETWEEN_POLLS;
            self.budget.check()?;
        }
        Ok(())
    }
}
