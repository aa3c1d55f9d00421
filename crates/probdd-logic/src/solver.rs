//! Hands a part of a model to the sparse solvers, and their results back as a table.

use std::borrow::Cow;

use bitvec::prelude::{BitSlice, BitVec, bitvec};
use probdd_lang::Direction;
use probdd_num::Interval;
use probdd_sparse::{Precision, Problem, RewardVectors, Solution, Values};

use crate::sets::Scope;
use crate::table::Numbers;
use crate::{Engine, Error, Objective, Quotient, Reduction};

/// The work, in the solvers' units of about a nanosecond, that exact arithmetic is worth when
/// floats were asked for.
const AFFORDABLE_EFFORT: u64 = 5_000_000_000;

/// When to use exact arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exactness {
    Never,
    WhereAffordable,
    Always,
}

/// How one pass over a property computes its numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Solver {
    pub epsilon: f64,
    pub exactness: Exactness,
    pub minimise: bool,
}

impl Solver {
    /// The same with a share of the width, for a result that feeds another.
    pub fn sharing(self, share: f64) -> Self {
        Self { epsilon: self.epsilon * share, ..self }
    }

    pub fn run<T>(
        &self,
        solve: impl Fn(Precision) -> Result<T, probdd_sparse::Error>,
    ) -> Result<T, Error> {
        let float = Precision::Float { epsilon: self.epsilon };
        let first = match self.exactness {
            Exactness::Never => float,
            Exactness::WhereAffordable => Precision::Exact { effort: Some(AFFORDABLE_EFFORT) },
            Exactness::Always => Precision::Exact { effort: None },
        };
        match solve(first) {
            Ok(result) => Ok(result),
            Err(probdd_sparse::Error::Stopped(stop)) => Err(stop.into()),
            Err(probdd_sparse::Error::Unaffordable) => {
                log::debug!("exact arithmetic would take too long");
                Self { exactness: Exactness::Never, ..*self }.run(solve)
            }
        }
    }

    /// The value in the only initial state, if that is the scope and the engine has a direct way.
    pub fn shortcut<E: Engine>(
        &self,
        engine: &E,
        objective: &Objective<E::Set>,
        direction: Direction,
        scope: &Scope<E>,
    ) -> Result<Option<Interval>, Error> {
        if self.exactness != Exactness::Never || !scope.is_initial_state() {
            return Ok(None);
        }
        let bounds = engine.shortcut(objective, direction == Direction::Max, self.epsilon)?;
        Ok(bounds.map(|(lower, upper)| Interval::new(lower, upper)))
    }
}

/// A quotient, and which of its classes are asked about.
pub(crate) struct Part<E: Engine> {
    pub quotient: Quotient<E::Partition>,
    pub wanted: BitVec,
}

impl<E: Engine> Part<E> {
    pub fn new(
        engine: &E,
        inside: &E::Set,
        observed: &[&E::Set],
        rewards: Option<usize>,
        scope: &Scope<E>,
    ) -> Result<Self, Error> {
        let quotient =
            engine.reduce(&Reduction { inside, observed, rewards, wanted: &scope.set })?;
        let wanted = classes_of(engine, &quotient, scope)?;
        Ok(Self { quotient, wanted })
    }

    pub fn class_count(&self) -> usize {
        self.wanted.len()
    }

    /// The problem of the inside classes, without rewards.
    pub fn problem<'a>(&'a self, given: &'a Values, direction: Direction) -> Problem<'a> {
        let Self { quotient: Quotient { mdp, inside, .. }, wanted } = self;
        Problem { mdp, inside, given, rewards: None, maximise: direction == Direction::Max, wanted }
    }

    /// The rewards that were asked for, or else one for each step.
    pub fn rewards(&self) -> Cow<'_, RewardVectors> {
        match &self.quotient.rewards {
            Some(rewards) => Cow::Borrowed(rewards),
            None => Cow::Owned(RewardVectors::indicator(&self.quotient.mdp, &self.quotient.inside)),
        }
    }

    pub fn observed(&self, index: usize) -> &BitSlice {
        &self.quotient.observed[index]
    }

    pub fn numbers(self, solution: Solution) -> Numbers<E> {
        let count = self.class_count();
        Numbers::new(self.quotient.classes, count, move |class| solution.values.get(class as usize))
    }
}

/// The classes that meet the scope.
pub(crate) fn classes_of<E: Engine>(
    engine: &E,
    quotient: &Quotient<E::Partition>,
    scope: &Scope<E>,
) -> Result<BitVec, Error> {
    let mut classes = bitvec![0; quotient.inside.len()];
    for (class, _) in scope.census(engine, &quotient.classes)? {
        classes.set(class as usize, true);
    }
    Ok(classes)
}
