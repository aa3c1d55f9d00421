//! Numbers of any precision, and a problem's probabilities and rewards in them.

use probdd_num::{Rational, Scalar, Wide};

use crate::Problem;
use crate::float::{Float, LEAST_VALUE};

/// A [`Scalar`] whose rounding and cost are known.
pub(crate) trait Number: Scalar {
    /// An operation has a relative error of at most two to the minus this; none if exact.
    const PRECISION: Option<i64>;

    /// The nearest number to a finite `value`.
    fn from_wide(value: Wide) -> Self;
    /// The nearest [`Wide`] to this finite number.
    fn nearest_wide(&self) -> Wide;
    /// The effort of a multiplication and an addition that yield this number.
    fn cost(&self) -> u64;

    /// Zero, if this is so small that computing on with it could underflow.
    #[inline]
    fn flushed(&self) -> Option<Self> {
        None
    }

    /// The relative error of so many roundings.
    fn error(roundings: f64) -> Wide {
        Self::PRECISION.map_or(Wide::ZERO, |bits| Wide::from_f64(roundings).scaled(-bits))
    }
}

impl Number for f64 {
    const PRECISION: Option<i64> = Some(53);

    fn from_wide(value: Wide) -> Self {
        value.to_f64()
    }

    fn nearest_wide(&self) -> Wide {
        Wide::from_f64(*self)
    }

    fn cost(&self) -> u64 {
        2
    }

    #[inline]
    fn flushed(&self) -> Option<Self> {
        (*self < LEAST_VALUE && *self > 0.0).then_some(0.0)
    }
}

impl Number for Wide {
    const PRECISION: Option<i64> = Some(53);

    fn from_wide(value: Wide) -> Self {
        value
    }

    fn nearest_wide(&self) -> Wide {
        *self
    }

    fn cost(&self) -> u64 {
        6
    }
}

impl Number for Rational {
    const PRECISION: Option<i64> = None;

    fn from_wide(value: Wide) -> Self {
        value.to_rational()
    }

    fn nearest_wide(&self) -> Wide {
        Wide::from_rational(self)
    }

    fn cost(&self) -> u64 {
        let words = self.numerator().as_sign_words().1.len() + self.denominator().as_words().len();
        let words = words as u64;
        // Reducing to lowest terms is quadratic.
        100 + words * (100 + words)
    }
}

/// The probabilities and reward amounts of a problem, by index.
pub(crate) struct Tables<N> {
    pub probabilities: Vec<N>,
    pub amounts: Vec<N>,
}

impl<N: Number> Tables<N> {
    pub fn new(problem: &Problem) -> Self {
        let convert = |values: &[Rational]| values.iter().map(N::from_rational).collect();
        Self {
            probabilities: convert(problem.mdp.numbers.values()),
            amounts: convert(problem.rewards.map_or(&[], |rewards| rewards.numbers.values())),
        }
    }

    /// What taking `choice` in `state` earns, within two roundings.
    #[inline]
    pub fn reward(&self, problem: &Problem, state: usize, choice: usize) -> N {
        let Some(rewards) = problem.rewards else { return N::ZERO };
        let [of_state, of_choice] = rewards.indices(state, choice);
        self.amounts[of_state as usize].plus(&self.amounts[of_choice as usize])
    }
}

impl<T: Float> Tables<T> {
    /// Whether all numbers are in range. Only the first of each table is zero.
    pub fn in_range(&self) -> bool {
        let is_safe_amount = |&a: &T| a.in_range() && a > T::ZERO && !a.is_infinite();
        self.probabilities.iter().skip(1).all(|p| p.is_safe_probability())
            && self.amounts.iter().skip(1).all(is_safe_amount)
    }
}
