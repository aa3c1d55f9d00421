//! The two fast float types, and outward rounding.
//!
//! An `f64` computation is abandoned for [`Wide`] once a value leaves a range within which no
//! product or quotient with a probability underflows or overflows. So each operation that counts
//! has a relative error of at most [`ROUNDOFF`].

use std::ops::{Add, Div, Mul};

use probdd_num::{Extended, Interval, Wide};

use crate::number::Number;
use crate::values::Floats;

/// The largest relative error of one rounding.
pub(crate) const ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// The least positive value that is kept in an `f64`, and the reciprocal of the greatest.
pub(crate) const LEAST_VALUE: f64 = 1e-240;
/// The least probability that is kept in an `f64`.
const LEAST_PROBABILITY: f64 = 1e-60;
/// A [`Wide`] with an exponent of this order stands for infinity, and stays so in arithmetic.
const INFINITE_EXPONENT: i64 = 1 << 58;

/// A float that fits in registers, and has an infinity.
pub(crate) trait Float:
    Number + Copy + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn infinity() -> Self;
    fn is_infinite(self) -> bool;
    fn from_f64(value: f64) -> Self;
    fn to_f64(self) -> f64;
    /// Whether arithmetic on this value is safe from underflow and overflow.
    fn in_range(self) -> bool;
    /// Whether this probability is safe to use on values that are in range.
    fn is_safe_probability(self) -> bool;
    fn store(bounds: Vec<[Self; 2]>) -> Floats;

    fn to_wide(self) -> Wide {
        if self.is_infinite() { Wide::infinity() } else { self.nearest_wide() }
    }

    /// Exactly `value`, if it is in range.
    fn try_from_wide(value: Wide) -> Option<Self> {
        if value.is_infinite() {
            return Some(Self::infinity());
        }
        let float = Self::from_wide(value);
        (float.in_range() && float.to_wide() == value).then_some(float)
    }

    #[inline]
    fn best<const MAXIMISE: bool>(self, other: Self) -> Self {
        if if MAXIMISE { self > other } else { self < other } { self } else { other }
    }
}

impl Float for f64 {
    fn infinity() -> Self {
        f64::INFINITY
    }

    fn is_infinite(self) -> bool {
        self == f64::INFINITY
    }

    fn from_f64(value: f64) -> Self {
        value
    }

    fn to_f64(self) -> f64 {
        self
    }

    #[inline]
    fn in_range(self) -> bool {
        (LEAST_VALUE..=1.0 / LEAST_VALUE).contains(&self) || self == 0.0 || self == f64::INFINITY
    }

    fn is_safe_probability(self) -> bool {
        self >= LEAST_PROBABILITY
    }

    fn store(bounds: Vec<[Self; 2]>) -> Floats {
        Floats::Narrow(bounds)
    }
}

impl Float for Wide {
    fn infinity() -> Self {
        Wide::ONE.scaled(INFINITE_EXPONENT)
    }

    fn is_infinite(self) -> bool {
        self.exponent() > INFINITE_EXPONENT / 2
    }

    fn from_f64(value: f64) -> Self {
        Wide::from_f64(value)
    }

    fn to_f64(self) -> f64 {
        Wide::to_f64(self)
    }

    fn in_range(self) -> bool {
        true
    }

    fn is_safe_probability(self) -> bool {
        true
    }

    fn store(bounds: Vec<[Self; 2]>) -> Floats {
        Floats::Wide(bounds)
    }
}

/// Factors that turn a float into a lower and an upper bound, when it came from the true value
/// by relative errors that add up to `error`, which is below one. They allow for their own
/// application, and for one more rounding.
#[inline]
pub(crate) fn margins(error: f64) -> [f64; 2] {
    // The product of the factors `1 - e` is at least `1 - sum(e)`, and `1 + e <= 1 / (1 - e)`.
    let down = (1.0 - (error + 2.0 * ROUNDOFF)).next_down();
    [down, (1.0 / down).next_up()]
}

/// The nearest floats around an interval.
pub(crate) fn enclose(interval: &Interval) -> [Wide; 2] {
    let round = |bound: &Extended, outward: f64| match bound.finite() {
        None => Wide::infinity(),
        Some(value) => match Wide::from_rational(value) {
            nearest if nearest.to_rational() == *value => nearest,
            nearest => nearest * Wide::from_f64(outward),
        },
    };
    [round(&interval.lower, 1.0 - f64::EPSILON), round(&interval.upper, 1.0 + f64::EPSILON)]
}

/// At least `upper / lower - 1`; zero where the two agree.
#[inline]
pub(crate) fn relative_width<T: Float>([lower, upper]: [T; 2]) -> f64 {
    if lower == upper || lower.is_infinite() {
        0.0
    } else if lower == T::ZERO {
        f64::INFINITY
    } else {
        (upper / lower).to_f64().next_up() - 1.0
    }
}
