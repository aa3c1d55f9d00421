//! What the solvers are asked, and what they answer.

use bitvec::prelude::BitSlice;
use probdd_num::Extended;
use probdd_run::Stop;

use crate::{Mdp, RewardVectors, Values};

/// In a strategy, the entry of a state that was not solved.
pub const NO_CHOICE: u32 = u32::MAX;

/// The best expected sum of the rewards earned until a path leaves `inside`, plus the given
/// value of the state where it leaves. Without rewards and with given values 0 and 1, that is a
/// reachability probability.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    /// The transitions. Only those of inside states are read.
    pub mdp: &'a Mdp,
    /// The states whose value is computed. Each has a choice.
    pub inside: &'a BitSlice,
    /// The values of the other states; with a step bound, also of inside states when the steps
    /// run out. None is negative.
    pub given: &'a Values,
    /// A step earns the reward of its state and that of its choice.
    pub rewards: Option<&'a RewardVectors>,
    /// Whether the best value is the greatest, or the least.
    pub maximise: bool,
    /// The states whose value is asked for. Other inside states may get trivial bounds.
    pub wanted: &'a BitSlice,
}

impl Problem<'_> {
    /// Whether taking `choice` in `state` earns anything.
    pub(crate) fn earns(&self, state: usize, choice: usize) -> bool {
        self.rewards.is_some_and(|rewards| rewards.indices(state, choice) != [0, 0])
    }

    /// Whether staying inside for ever is worth just its rewards.
    pub(crate) fn may_stay(&self, staying: Staying) -> bool {
        self.maximise || staying == Staying::Zero
    }

    /// A bound on all finite values that needs no solving.
    pub(crate) fn ceiling(&self) -> Extended {
        if self.rewards.is_some() { Extended::Infinity } else { self.given.ceiling() }
    }

    /// A bound on all values, the infinite ones included.
    pub(crate) fn limit(&self, staying: Staying) -> Extended {
        let is_finite = self.may_stay(staying) && !self.given.has_infinite_float();
        if is_finite { self.ceiling() } else { Extended::Infinity }
    }

    /// A solution that has converged if the wanted `values` have the relative width `epsilon`.
    pub(crate) fn judge(&self, values: Values, epsilon: f64) -> Solution {
        let converged = self.wanted.iter_ones().all(|state| values.get(state).is_within(epsilon));
        Solution { values, converged }
    }
}

/// What becomes of paths that stay inside for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Staying {
    /// They are worth the rewards that they earn, and nothing more.
    Zero,
    /// A minimising scheduler must leave almost surely, and the value is infinite where it
    /// cannot. To a maximising one this is the same as `Zero`.
    Forbidden,
}

/// How precisely to solve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// Proven bounds. Given intervals must be narrower than `epsilon` for it to be reached.
    Float {
        /// The relative width to reach in the wanted states.
        epsilon: f64,
    },
    /// Rational arithmetic. The bounds coincide where the given ones do.
    Exact {
        /// If set, fail with [`Error::Unaffordable`] after this much work. A unit is of the
        /// order of a nanosecond, but is counted, so that results do not depend on the machine.
        effort: Option<u64>,
    },
}

/// Bounds that hold in every state.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The bounds. States that are not inside keep their given value.
    pub values: Values,
    /// Whether the wanted states are as precise as was asked.
    pub converged: bool,
}

/// Why there is no [`Solution`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A limit of the run was reached.
    #[error(transparent)]
    Stopped(#[from] Stop),
    /// The effort allowed by [`Precision::Exact`] was spent.
    #[error("exact arithmetic would take too long")]
    Unaffordable,
}
