//! Counted work, which bounds an attempt and paces the polling of the budget.

use probdd_run::{Budget, Stop};

use crate::Error;

/// The budget is polled after this much work.
const POLL_INTERVAL: u64 = 1 << 18;

/// Counts work, and polls the budget every so often.
pub(crate) struct Pacer<'a> {
    pub budget: &'a Budget,
    unpolled: u64,
}

impl<'a> Pacer<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, unpolled: 0 }
    }

    #[inline]
    pub fn advance(&mut self, work: u64) -> Result<(), Stop> {
        if self.is_due(work) { self.budget.check() } else { Ok(()) }
    }

    /// Whether it is time to poll, which is then up to the caller.
    #[inline]
    pub fn is_due(&mut self, work: u64) -> bool {
        self.unpolled += work;
        let due = self.unpolled >= POLL_INTERVAL;
        if due {
            self.unpolled = 0;
        }
        due
    }
}

/// The work that an attempt has left.
pub(crate) struct Effort<'a> {
    pub pacer: Pacer<'a>,
    left: Option<u64>,
}

impl<'a> Effort<'a> {
    pub fn new(limit: Option<u64>, budget: &'a Budget) -> Self {
        Self { pacer: Pacer::new(budget), left: limit }
    }

    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<(), Error> {
        if let Some(left) = &mut self.left {
            *left = left.checked_sub(work).ok_or(Error::Unaffordable)?;
        }
        Ok(self.pacer.advance(work)?)
    }

    /// Checks that there is memory for `bytes` more. A limited attempt that lacks it is given up,
    /// so that the run goes on without it.
    pub fn reserve(&self, bytes: u64) -> Result<(), Error> {
        let stop =
            |stop| if self.left.is_some() { Error::Unaffordable } else { Error::Stopped(stop) };
        self.pacer.budget.reserve(bytes).map_err(stop)
    }
}

/// The result of an attempt, or none if its effort ran out.
pub(crate) fn affordable<T>(attempt: Result<T, Error>) -> Result<Option<T>, Stop> {
    match attempt {
        Ok(result) => Ok(Some(result)),
        Err(Error::Unaffordable) => Ok(None),
        Err(Error::Stopped(stop)) => Err(stop),
    }
}
