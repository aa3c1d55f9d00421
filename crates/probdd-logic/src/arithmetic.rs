//! The operators of the language on bounds. A result holds the value for all members of the
//! operands, and exact finite operands behave as they do in a model, but may be longer.

use std::cmp::Ordering;

use dashu_base::BitTest;
use probdd_lang::{BinaryOp, Fault, Irrational, Type, UnaryOp, Value};
use probdd_num::{Extended, Interval, Natural, Rational};

/// An approximate power or logarithm is good to more bits than this.
const TRUSTED_BITS: usize = 100;
/// The most bits in the two operands of an exact product or quotient. Without a limit, repeated
/// squaring through named properties would outgrow any budget in one step.
const MAX_PRODUCT_BITS: usize = 1 << 21;

/// Why an operator has no value.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Undefined {
    #[error(transparent)]
    Fault(#[from] Fault),
    #[error("this operation has no value for an infinite operand")]
    Infinite,
    #[error("the operands of this product or quotient pass the limit of {MAX_PRODUCT_BITS} bits")]
    TooLong,
}

/// Whether the relation holds between numbers in this order.
pub(crate) fn relates(relation: BinaryOp, order: Ordering) -> bool {
    match relation {
        BinaryOp::Lt => order.is_lt(),
        BinaryOp::Le => order.is_le(),
        BinaryOp::Gt => order.is_gt(),
        BinaryOp::Ge => order.is_ge(),
        BinaryOp::Eq => order.is_eq(),
        BinaryOp::Ne => order.is_ne(),
        _ => unreachable!("{relation:?} is no relation"),
    }
}

/// Whether the relation holds, if the bounds tell.
pub(crate) fn compare(relation: BinaryOp, left: &Interval, right: &Interval) -> Option<bool> {
    let (least, most) = (left.lower.cmp(&right.upper), left.upper.cmp(&right.lower));
    let verdict = relates(relation, least);
    let mut possible = [least, Ordering::Equal.clamp(least, most), most].into_iter();
    possible.all(|order| relates(relation, order) == verdict).then_some(verdict)
}

/// `-x`, `floor`, `ceil` or `round`.
pub(crate) fn unary(op: UnaryOp, operand: &Interval) -> Result<Interval, Undefined> {
    if op == UnaryOp::Neg {
        return Ok(-operand);
    }
    let round = |end: &Extended| match end.finite() {
        Some(end) => Ok(op.apply(&Value::Real(end.clone()))?.to_rational().into()),
        None if operand.is_exact() => Err(Undefined::Infinite),
        None => Ok(end.clone()),
    };
    Ok(Interval { lower: round(&operand.lower)?, upper: round(&operand.upper)? })
}

/// An arithmetic operator whose result has type `ty`.
pub(crate) fn binary(
    op: BinaryOp,
    left: &Interval,
    right: &Interval,
    ty: Type,
    irrational: Irrational,
) -> Result<Interval, Undefined> {
    if let (Some(left), Some(right)) = (left.as_rational(), right.as_rational()) {
        return exact(op, left, right, ty, irrational);
    }
    let result = match op {
        BinaryOp::Add => left + right,
        BinaryOp::Sub => left - right,
        BinaryOp::Mul => left * right,
        BinaryOp::Div => left.checked_div(right).ok_or(Fault::DivisionByZero)?,
        BinaryOp::Min => left.min(right),
        BinaryOp::Max => left.max(right),
        BinaryOp::Mod if right.upper <= Extended::ZERO => return Err(Fault::Modulus.into()),
        BinaryOp::Mod => Interval::new(Extended::ZERO, right.upper.clone()),
        BinaryOp::Pow => power(left, right)?,
        BinaryOp::Log => logarithm(left, right)?,
        _ => unreachable!("{op:?} is not arithmetic"),
    };
    let lost = left.is_exact() && right.is_exact() && result == Interval::EVERYTHING;
    if lost { Err(Undefined::Infinite) } else { Ok(result) }
}

/// An operator on two numbers. They may be results, which are longer than a model's numbers.
fn exact(
    op: BinaryOp,
    left: &Rational,
    right: &Rational,
    ty: Type,
    irrational: Irrational,
) -> Result<Interval, Undefined> {
    use BinaryOp::*;
    let bits = |number: &Rational| number.numerator().bit_len().max(number.denominator().bit_len());
    Ok(Interval::exact(match (op, ty) {
        (Add, Type::Real) => left + right,
        (Sub, Type::Real) => left - right,
        (Min, _) => left.min(right).clone(),
        (Max, _) => left.max(right).clone(),
        (Mul | Div, _) if bits(left) + bits(right) > MAX_PRODUCT_BITS => {
            return Err(Undefined::TooLong);
        }
        (Mul, Type::Real) => left * right,
        (Div, _) if !right.is_zero() => left / right,
        _ => return Ok(point(op, left, right, ty, irrational)?),
    }))
}

fn point(
    op: BinaryOp,
    left: &Rational,
    right: &Rational,
    ty: Type,
    irrational: Irrational,
) -> Result<Interval, Fault> {
    let value = |number: &Rational| match i64::try_from(number.numerator()) {
        Ok(whole) if ty == Type::Int => Value::Int(whole),
        _ => Value::Real(number.clone()),
    };
    let apply = |mode| op.apply(&value(left), &value(right), mode).map(|v| v.to_rational());
    match apply(Irrational::Refuse) {
        Err(Fault::Irrational(_)) => Ok(blur(apply(irrational)?)),
        exact => exact.map(Interval::exact),
    }
}

fn blur(number: Rational) -> Interval {
    let error = &number / (Natural::ONE << TRUSTED_BITS);
    Interval::exact(&number - &error).hull(&Interval::exact(number + error))
}

/// The hull of the values at the corners, for an operator that is monotone in each operand.
fn corners(op: BinaryOp, left: &Interval, right: &Interval) -> Result<Interval, Fault> {
    let mut hull: Option<Interval> = None;
    for left in [&left.lower, &left.upper] {
        for right in [&right.lower, &right.upper] {
            let (Some(left), Some(right)) = (left.finite(), right.finite()) else {
                return Ok(Interval::EVERYTHING);
            };
            let corner = point(op, left, right, Type::Real, Irrational::Approximate)?;
            hull = Some(hull.map_or_else(|| corner.clone(), |hull| hull.hull(&corner)));
        }
    }
    Ok(hull.expect("a box has corners"))
}

fn power(base: &Interval, exponent: &Interval) -> Result<Interval, Fault> {
    let whole = exponent.as_rational().filter(|exponent| exponent.is_int());
    let rising = exponent.lower > Extended::ZERO;
    match whole {
        Some(whole) if whole.is_zero() => Ok(Interval::ONE),
        _ if *base == Interval::INFINITY && rising => Ok(Interval::INFINITY),
        _ if base.contains(&Extended::ZERO) && !rising => Ok(Interval::EVERYTHING),
        Some(whole) if base.lower >= Extended::ZERO => match corners(BinaryOp::Pow, base, exponent)
        {
            // A high power of a long fraction is too long to write out, but not to approximate.
            Err(Fault::TooLarge) => corners(BinaryOp::Pow, base, &blur(whole.clone())),
            result => result,
        },
        _ if base.lower >= Extended::ZERO => corners(BinaryOp::Pow, base, exponent),
        Some(_) if base.upper < Extended::ZERO => corners(BinaryOp::Pow, base, exponent),
        Some(_) => Ok(corners(BinaryOp::Pow, base, exponent)?.hull(&Interval::ZERO)),
        None if base.upper < Extended::ZERO && exponent.is_exact() => Err(Fault::NegativeBase),
        None => Ok(Interval::EVERYTHING),
    }
}

fn logarithm(number: &Interval, base: &Interval) -> Result<Interval, Fault> {
    let operands = [number, base];
    if operands.iter().any(|operand| operand.upper <= Extended::ZERO) || *base == Interval::ONE {
        Err(Fault::Logarithm)
    } else if operands.iter().any(|x| x.lower <= Extended::ZERO) || base.contains(&Extended::ONE) {
        Ok(Interval::EVERYTHING)
    } else if *number == Interval::INFINITY && base.lower > Extended::ONE {
        Ok(Interval::INFINITY)
    } else {
        corners(BinaryOp::Log, number, base)
    }
}

#[cfg(test)]
mod tests {
    use BinaryOp::*;

    use super::*;

    fn halves(count: i32) -> Rational {
        Rational::from(count) / Rational::from(2)
    }

    fn real(op: BinaryOp, left: &Interval, right: &Interval) -> Result<Interval, Undefined> {
        binary(op, left, right, Type::Real, Irrational::Approximate)
    }

    #[test]
    fn results_hold_those_of_all_members() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut draw = || {
            let member = rng.i32(-4..7);
            let (lower, upper) = (member - rng.i32(0..2), member + rng.i32(0..2));
            (Value::Real(halves(member)), Interval::new(halves(lower), halves(upper)))
        };
        for _ in 0..500 {
            let ((x, a), (y, b)) = (draw(), draw());
            for op in [Add, Sub, Mul, Div, Min, Max, Pow, Log] {
                if let Ok(value) = op.apply(&x, &y, Irrational::Approximate) {
                    let bounds = real(op, &a, &b).unwrap();
                    assert!(bounds.contains(&value.to_rational().into()), "{op:?} {a:?} {b:?}");
                }
            }
            for op in [Lt, Le, Gt, Ge, Eq, Ne] {
                let holds = op.apply(&x, &y, Irrational::Refuse).unwrap().is_true();
                assert_eq!(compare(op, &a, &b).unwrap_or(holds), holds, "{op:?} {a:?} {b:?}");
                assert!(compare(op, &a, &b).is_some() || !a.is_exact() || !b.is_exact());
            }
            for op in [UnaryOp::Neg, UnaryOp::Floor, UnaryOp::Ceil, UnaryOp::Round] {
                assert!(
                    unary(op, &a).unwrap().contains(&op.apply(&x).unwrap().to_rational().into())
                );
            }
        }
    }

    #[test]
    fn an_irrational_result_is_not_called_exact() {
        let root = real(Pow, &halves(4).into(), &halves(1).into()).unwrap();
        assert!(!root.is_exact() && root.is_within(1e-25));
        assert!((&root * &root).contains(&halves(4).into()));
    }

    #[test]
    fn a_high_power_of_bounds_stays_narrow() {
        let base = blur(Rational::ONE - Rational::ONE / Rational::from(1_000_000));
        let power = real(Pow, &base, &Rational::from(1_000_000).into()).unwrap();
        assert!(power.is_within(1e-20));
        assert!((power.lower.finite().unwrap().to_f64_fast() - 0.367_879_257).abs() < 1e-9);
    }

    #[test]
    fn results_may_be_longer_than_the_numbers_of_a_model() {
        let half_to = |bits: usize| Rational::ONE / (Natural::ONE << bits);
        let tiny = Interval::exact(half_to(70_000));
        let rest = real(Sub, &Interval::ONE, &tiny).unwrap();
        assert_eq!(real(Add, &rest, &tiny), Ok(Interval::ONE));
        assert_eq!(real(Min, &rest, &tiny).as_ref(), Ok(&tiny));
        assert_eq!(real(Max, &rest, &tiny).as_ref(), Ok(&rest));
        let square = real(Mul, &tiny, &tiny).unwrap();
        assert_eq!(square, half_to(140_000).into());
        assert_eq!(real(Div, &square, &tiny).as_ref(), Ok(&tiny));
        assert_eq!(real(Div, &tiny, &Interval::ZERO), Err(Fault::DivisionByZero.into()));

        let doubled = |bits| real(Mul, &half_to(bits).into(), &halves(4).into());
        assert_eq!(doubled(MAX_PRODUCT_BITS - 3), Ok(half_to(MAX_PRODUCT_BITS - 4).into()));
        assert_eq!(doubled(MAX_PRODUCT_BITS - 2), Err(Undefined::TooLong));
    }

    #[test]
    fn opposite_infinities_have_no_sum() {
        assert_eq!(real(Sub, &Interval::INFINITY, &Interval::INFINITY), Err(Undefined::Infinite));
        assert_eq!(real(Div, &Interval::ONE, &Interval::INFINITY), Ok(Interval::ZERO));
    }
}
