//! Powers and logarithms of rationals: exact where the result is rational, and otherwise from
//! the series of `atanh` and `exp` in rationals that are cut to a fixed number of bits.

use dashu_base::{Abs, BitTest, UnsignedAbs};
use probdd_num::{Integer, Natural, Rational};

use crate::limits::MAX_NUMBER_BITS;
use crate::{Fault, Irrational};

/// The significant bits of an approximate result.
const RESULT_BITS: usize = 130;
/// The significant bits of the steps toward it; the surplus absorbs their rounding.
const WORKING_BITS: usize = 192;

/// The bits of the longer of the numerator and the denominator.
pub(crate) fn bits(number: &Rational) -> usize {
    number.numerator().unsigned_abs().bit_len().max(number.denominator().bit_len())
}

pub(crate) fn pow(
    base: &Rational,
    exponent: &Rational,
    mode: Irrational,
) -> Result<Rational, Fault> {
    if exponent.is_int() {
        return whole_power(base, exponent.numerator());
    }
    if *base < Rational::ZERO {
        return Err(Fault::NegativeBase);
    }
    match root(base, exponent.denominator()) {
        Some(root) => whole_power(&root, exponent.numerator()),
        None if mode == Irrational::Refuse => Err(Fault::Irrational("pow")),
        None => Ok(cut(&exp(&(ln(base) * exponent))?, RESULT_BITS)),
    }
}

pub(crate) fn log(number: &Rational, base: &Rational, mode: Irrational) -> Result<Rational, Fault> {
    if *number <= Rational::ZERO || *base <= Rational::ZERO || base.is_one() {
        return Err(Fault::Logarithm);
    }
    let estimate = cut(&(ln(number) / ln(base)), RESULT_BITS);
    // A rational logarithm has a small denominator, so it is the simplest fraction nearby.
    let slack = estimate.clone().abs() * two_to(-100);
    let candidate = if estimate.is_zero() {
        Rational::ZERO
    } else {
        Rational::simplest_in(&estimate - &slack, &estimate + &slack)
    };
    if pow(base, &candidate, Irrational::Refuse).is_ok_and(|power| power == *number) {
        return Ok(candidate);
    }
    if mode == Irrational::Refuse { Err(Fault::Irrational("log")) } else { Ok(estimate) }
}

fn whole_power(base: &Rational, exponent: &Integer) -> Result<Rational, Fault> {
    if base.is_zero() && *exponent < Integer::ZERO {
        return Err(Fault::DivisionByZero);
    }
    if exponent.is_zero() {
        return Ok(Rational::ONE);
    }
    if bits(base) == 1 {
        let odd = exponent.unsigned_abs().bit(0);
        return Ok(if odd { base.clone() } else { base * base });
    }
    let exponent = isize::try_from(exponent).map_err(|_| Fault::TooLarge)?;
    if (bits(base) - 1).saturating_mul(exponent.unsigned_abs()) >= MAX_NUMBER_BITS {
        return Err(Fault::TooLarge);
    }
    Ok(base.pow(exponent))
}

/// The root of a number that is not negative, if it is rational.
fn root(number: &Rational, degree: &Natural) -> Option<Rational> {
    let whole_root = |number: &Natural| {
        if number.bit_len() <= 1 {
            return Some(number.clone());
        }
        let degree = usize::try_from(degree).ok().filter(|&degree| degree < number.bit_len())?;
        Some(number.nth_root(degree)).filter(|root| root.pow(degree) == *number)
    };
    let numerator = whole_root(&number.numerator().unsigned_abs())?;
    Some(Rational::from_parts(numerator.into(), whole_root(number.denominator())?))
}

fn two_to(exponent: isize) -> Rational {
    let power = Rational::from(Natural::ONE << exponent.unsigned_abs());
    if exponent < 0 { Rational::ONE / power } else { power }
}

/// Within one of the binary logarithm of the magnitude.
fn magnitude(number: &Rational) -> isize {
    number.numerator().unsigned_abs().bit_len() as isize - number.denominator().bit_len() as isize
}

fn cut(number: &Rational, significant_bits: usize) -> Rational {
    let scale = two_to(significant_bits as isize - magnitude(number));
    Rational::from((number * &scale).round()) / scale
}

/// The natural logarithm of a positive number, with a small relative error also near 1.
fn ln(number: &Rational) -> Rational {
    let mut shift = magnitude(number);
    if shift.abs() <= 1 {
        shift = 0;
    }
    let near_one = ln_series(&(number * two_to(-shift)));
    if shift == 0 { near_one } else { near_one + ln_series(&two_to(1)) * Rational::from(shift) }
}

/// `ln x = 2 atanh((x-1)/(x+1))`, for `x` between 1/4 and 4.
fn ln_series(number: &Rational) -> Rational {
    let ratio = cut(&((number - Rational::ONE) / (number + Rational::ONE)), WORKING_BITS);
    let square = (&ratio * &ratio * two_to(WORKING_BITS as isize)).trunc();
    let (mut power, mut sum, mut odd) = (Integer::ONE << WORKING_BITS, Integer::ZERO, 1u32);
    while !power.is_zero() {
        sum += &power / odd;
        power = (power * &square) >> WORKING_BITS;
        odd += 2;
    }
    ratio * sum * two_to(1 - WORKING_BITS as isize)
}

fn exp(number: &Rational) -> Result<Rational, Fault> {
    let ln_two = ln_series(&two_to(1));
    let shift = isize::try_from((number / &ln_two).floor()).map_err(|_| Fault::TooLarge)?;
    if shift.unsigned_abs() >= MAX_NUMBER_BITS - RESULT_BITS {
        return Err(Fault::TooLarge);
    }
    let rest = ((number - ln_two * Rational::from(shift)) * two_to(WORKING_BITS as isize)).trunc();
    let (mut term, mut sum, mut order) = (Integer::ONE << WORKING_BITS, Integer::ZERO, 1u32);
    while !term.is_zero() {
        sum += &term;
        term = ((term * &rest) >> WORKING_BITS) / order;
        order += 1;
    }
    Ok(two_to(shift - WORKING_BITS as isize) * sum)
}
