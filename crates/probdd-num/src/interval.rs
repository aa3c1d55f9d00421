//! Closed intervals of extended rationals. Every operation returns an interval that holds all
//! results of its operands' members.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use crate::{Rational, Rounding, format_decimal};

/// A rational or an infinity.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Extended {
    /// Below every rational.
    NegativeInfinity,
    /// A rational.
    Finite(Rational),
    /// Above every rational.
    Infinity,
}

use Extended::{Finite, Infinity, NegativeInfinity};

impl Extended {
    /// Zero.
    pub const ZERO: Self = Finite(Rational::ZERO);
    /// One.
    pub const ONE: Self = Finite(Rational::ONE);

    /// The rational, unless this is infinite.
    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Finite(value) => Some(value),
            _ => None,
        }
    }

    /// As [`format_decimal`], or `Infinity` or `-Infinity`.
    pub fn to_decimal(&self, digits: usize, rounding: Rounding) -> String {
        self.finite().map_or_else(|| self.to_string(), |v| format_decimal(v, digits, rounding))
    }

    /// The sum, or `clash` for opposite infinities.
    fn sum(&self, other: &Self, clash: Self) -> Self {
        match (self, other) {
            (Finite(left), Finite(right)) => Finite(left + right),
            (Finite(_), infinite) | (infinite, Finite(_)) => infinite.clone(),
            _ if self == other => self.clone(),
            _ => clash,
        }
    }

    /// The product, where zero times infinity is zero.
    fn product(&self, other: &Self) -> Self {
        match (self, other) {
            (Finite(left), Finite(right)) => Finite(left * right),
            _ if *self == Self::ZERO || *other == Self::ZERO => Self::ZERO,
            _ if (*self > Self::ZERO) == (*other > Self::ZERO) => Infinity,
            _ => NegativeInfinity,
        }
    }

    /// The reciprocal, or `at_zero`.
    fn reciprocal(&self, at_zero: Self) -> Self {
        match self {
            Finite(value) if value.is_zero() => at_zero,
            Finite(value) => Finite(Rational::ONE / value),
            _ => Self::ZERO,
        }
    }
}

impl From<Rational> for Extended {
    fn from(value: Rational) -> Self {
        Finite(value)
    }
}

impl Neg for &Extended {
    type Output = Extended;

    fn neg(self) -> Extended {
        match self {
            NegativeInfinity => Infinity,
            Finite(value) => Finite(-value),
            Infinity => NegativeInfinity,
        }
    }
}

/// An integer, a fraction, `Infinity` or `-Infinity`.
impl fmt::Display for Extended {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NegativeInfinity => f.write_str("-Infinity"),
            Finite(value) => value.fmt(f),
            Infinity => f.write_str("Infinity"),
        }
    }
}

/// Proven bounds on a number; exact when they are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    /// At most the number.
    pub lower: Extended,
    /// At least the number.
    pub upper: Extended,
}

impl Interval {
    /// Exactly zero.
    pub const ZERO: Self = Self { lower: Extended::ZERO, upper: Extended::ZERO };
    /// Exactly one.
    pub const ONE: Self = Self { lower: Extended::ONE, upper: Extended::ONE };
    /// Exactly infinity.
    pub const INFINITY: Self = Self { lower: Infinity, upper: Infinity };
    /// No knowledge.
    pub const EVERYTHING: Self = Self { lower: NegativeInfinity, upper: Infinity };

    /// The numbers from `lower` to `upper`.
    pub fn new(lower: impl Into<Extended>, upper: impl Into<Extended>) -> Self {
        let (lower, upper) = (lower.into(), upper.into());
        debug_assert!(lower <= upper);
        Self { lower, upper }
    }

    /// Exactly `value`.
    pub fn exact(value: impl Into<Extended>) -> Self {
        let value = value.into();
        Self { lower: value.clone(), upper: value }
    }

    /// Whether the bounds are equal.
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    /// The number, if it is known exactly and is finite.
    pub fn as_rational(&self) -> Option<&Rational> {
        self.lower.finite().filter(|_| self.is_exact())
    }

    /// Whether `value` lies within the bounds.
    pub fn contains(&self, value: &Extended) -> bool {
        self.lower <= *value && *value <= self.upper
    }

    /// Whether some number lies in both.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.lower <= other.upper && other.lower <= self.upper
    }

    /// Whether the width is at most `epsilon` times the magnitude of every member.
    pub fn is_within(&self, epsilon: f64) -> bool {
        match (&self.lower, &self.upper, Rational::try_from(epsilon)) {
            _ if self.is_exact() => true,
            (Finite(lower), Finite(upper), Ok(epsilon)) => {
                upper - lower <= epsilon * lower.clone().max(-upper)
            }
            _ => false,
        }
    }

    /// The middle; where just one bound is finite, that bound.
    pub fn midpoint(&self) -> Extended {
        match (&self.lower, &self.upper) {
            _ if self.is_exact() => self.lower.clone(),
            (Finite(lower), Finite(upper)) => Finite((lower + upper) / Rational::from(2u8)),
            (Finite(bound), _) | (_, Finite(bound)) => Finite(bound.clone()),
            _ => Extended::ZERO,
        }
    }

    /// How the two numbers compare, if their bounds tell.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        let decided = !self.overlaps(other) || self.is_exact() && other.is_exact();
        decided.then(|| self.lower.cmp(&other.lower))
    }

    /// Bounds on the smaller of the two numbers.
    pub fn min(&self, other: &Self) -> Self {
        Self::new((&self.lower).min(&other.lower).clone(), (&self.upper).min(&other.upper).clone())
    }

    /// Bounds on the larger of the two numbers.
    pub fn max(&self, other: &Self) -> Self {
        Self::new((&self.lower).max(&other.lower).clone(), (&self.upper).max(&other.upper).clone())
    }

    /// The least interval that holds both.
    pub fn hull(&self, other: &Self) -> Self {
        Self::new((&self.lower).min(&other.lower).clone(), (&self.upper).max(&other.upper).clone())
    }

    /// The numbers in both, if there are any.
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let (lower, upper) = ((&self.lower).max(&other.lower), (&self.upper).min(&other.upper));
        (lower <= upper).then(|| Self::new(lower.clone(), upper.clone()))
    }

    /// Bounds on the quotient; none if the divisor is exactly zero.
    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        if *divisor == Self::ZERO {
            return None;
        }
        let straddles = divisor.lower < Extended::ZERO && Extended::ZERO < divisor.upper;
        if straddles || self.is_unbounded() && divisor.is_unbounded() {
            return Some(Self::EVERYTHING);
        }
        let (lower, upper) = (&divisor.lower, &divisor.upper);
        Some(self * &Self::new(upper.reciprocal(NegativeInfinity), lower.reciprocal(Infinity)))
    }

    fn is_unbounded(&self) -> bool {
        self.lower.finite().is_none() || self.upper.finite().is_none()
    }
}

impl From<Rational> for Interval {
    fn from(value: Rational) -> Self {
        Self::exact(value)
    }
}

impl Neg for &Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval::new(-&self.upper, -&self.lower)
    }
}

/// Opposite infinities give [`Interval::EVERYTHING`].
impl Add for &Interval {
    type Output = Interval;

    fn add(self, other: Self) -> Interval {
        let lower = self.lower.sum(&other.lower, NegativeInfinity);
        Interval::new(lower, self.upper.sum(&other.upper, Infinity))
    }
}

impl Sub for &Interval {
    type Output = Interval;

    fn sub(self, other: Self) -> Interval {
        self + &-other
    }
}

/// Zero times infinity is zero.
impl Mul for &Interval {
    type Output = Interval;

    fn mul(self, other: Self) -> Interval {
        let mut corners = [
            self.lower.product(&other.lower),
            self.lower.product(&other.upper),
            self.upper.product(&other.lower),
            self.upper.product(&other.upper),
        ];
        corners.sort();
        let [lower, _, _, upper] = corners;
        Interval { lower, upper }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(lower: i32, upper: i32) -> Interval {
        Interval::new(Rational::from(lower), Rational::from(upper))
    }

    #[test]
    fn results_hold_those_of_all_members() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut draw = || {
            let member = rng.i32(-4..5);
            (Rational::from(member), between(member - rng.i32(0..3), member + rng.i32(0..3)))
        };
        for _ in 0..2000 {
            let ((x, a), (y, b)) = (draw(), draw());
            assert!((&a + &b).contains(&Finite(&x + &y)));
            assert!((&a - &b).contains(&Finite(&x - &y)));
            assert!((&a * &b).contains(&Finite(&x * &y)));
            assert!(y.is_zero() || a.checked_div(&b).unwrap().contains(&Finite(&x / &y)));
            assert!(a.compare(&b).is_none_or(|order| order == x.cmp(&y)));
            assert!(a.max(&b).contains(&Finite(x.clone().max(y.clone()))));
            assert!(a.min(&b).contains(&Finite(x.min(y))));
        }
    }

    #[test]
    fn infinities() {
        let infinity = &Interval::INFINITY;
        assert_eq!(infinity + &between(1, 2), *infinity);
        assert_eq!(infinity - infinity, Interval::EVERYTHING);
        assert_eq!(infinity.checked_div(infinity), Some(Interval::EVERYTHING));
        assert_eq!(Interval::ONE.checked_div(infinity), Some(Interval::ZERO));
        assert_eq!(Interval::ONE.checked_div(&Interval::ZERO), None);
        assert_eq!(infinity.compare(infinity), Some(Ordering::Equal));
    }

    #[test]
    fn width_is_relative() {
        assert!(between(100, 101).is_within(0.011) && between(-101, -100).is_within(0.011));
        assert!(!between(100, 101).is_within(0.009) && !between(-1, 1).is_within(5.0));
    }
}
