//! The arithmetic that subtraction-free solvers need, over floats and rationals alike.

use std::fmt::Debug;

use crate::{Rational, Wide};

/// A non-negative number.
pub trait Scalar: Clone + PartialOrd + Debug + Send + Sync {
    /// Zero.
    const ZERO: Self;
    /// One.
    const ONE: Self;

    /// The nearest number to `value`, which is not negative.
    fn from_rational(value: &Rational) -> Self;
    /// Exactly this number, which is finite.
    fn to_rational(&self) -> Rational;
    /// The sum.
    fn plus(&self, other: &Self) -> Self;
    /// The product.
    fn times(&self, other: &Self) -> Self;
    /// The quotient by a positive number.
    fn over(&self, other: &Self) -> Self;
}

macro_rules! copied_arithmetic {
    () => {
        #[inline]
        fn plus(&self, other: &Self) -> Self {
            *self + *other
        }

        #[inline]
        fn times(&self, other: &Self) -> Self {
            *self * *other
        }

        #[inline]
        fn over(&self, other: &Self) -> Self {
            *self / *other
        }
    };
}

impl Scalar for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    fn from_rational(value: &Rational) -> Self {
        Wide::from_rational(value).to_f64()
    }

    fn to_rational(&self) -> Rational {
        Wide::from_f64(*self).to_rational()
    }

    copied_arithmetic!();
}

impl Scalar for Wide {
    const ZERO: Self = Wide::ZERO;
    const ONE: Self = Wide::ONE;

    fn from_rational(value: &Rational) -> Self {
        Wide::from_rational(value)
    }

    fn to_rational(&self) -> Rational {
        Wide::to_rational(*self)
    }

    copied_arithmetic!();
}

impl Scalar for Rational {
    const ZERO: Self = Rational::ZERO;
    const ONE: Self = Rational::ONE;

    fn from_rational(value: &Rational) -> Self {
        value.clone()
    }

    fn to_rational(&self) -> Rational {
        self.clone()
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }
}
