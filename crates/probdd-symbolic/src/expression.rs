//! Expressions as diagrams, each with the set of states where it has no value.
//!
//! Arithmetic stays on the bits as long as it can: a number is an integer word over a constant
//! denominator. Only the rest (a variable divisor, powers, logarithms) gets one leaf per value.

use probdd_dd::{Bdd, Manager, Mtbdd, Result, Side, Word};
use probdd_lang::{BinaryOp, Expr, ExprKind, Type, UnaryOp, Value};
use probdd_num::{Integer, Rational};
use rustc_hash::FxHashMap;

use crate::encoding::Encoding;

/// Larger numerators or denominators would make words wider than any gain.
const LARGEST_PART: u128 = 1 << 96;

#[derive(Clone)]
struct Fraction {
    numerator: Word,
    /// Positive.
    denominator: Integer,
}

#[derive(Clone)]
enum Function {
    Truth(Bdd),
    Bitwise(Fraction),
    Table(Mtbdd),
}

/// The value of an expression in every state.
#[derive(Clone)]
pub(crate) struct Term {
    function: Function,
    ty: Type,
    /// Where evaluation fails, and the function means nothing.
    pub(crate) fault: Bdd,
}

impl Term {
    fn manager(&self) -> &Manager {
        self.fault.manager()
    }

    /// Where a Boolean term holds.
    pub(crate) fn truth(&self) -> &Bdd {
        match &self.function {
            Function::Truth(set) => set,
            _ => unreachable!("the type checker admits only Booleans here"),
        }
    }

    /// The value within `care`, and 0 outside it.
    pub(crate) fn table(&self, care: &Bdd) -> Result<Mtbdd> {
        match &self.function {
            Function::Truth(set) => Ok(set.and(care)?.indicator()),
            Function::Bitwise(Fraction { numerator, denominator }) => {
                numerator.to_mtbdd(&(Rational::ONE / denominator), care)
            }
            Function::Table(table) => table.within(care),
        }
    }

    /// An integer or Boolean term, bit by bit.
    pub(crate) fn word(&self) -> Result<Word> {
        match &self.function {
            Function::Truth(set) => {
                let [one, zero] = [1, 0].map(|value| Word::constant(self.manager(), value.into()));
                Word::choose(set, &one, &zero)
            }
            Function::Bitwise(fraction) => Ok(fraction.numerator.clone()),
            Function::Table(table) => match table.constant() {
                Some(value) => Ok(Word::constant(self.manager(), value.floor())),
                None => Word::from_mtbdd(table),
            },
        }
    }

    fn constant(&self) -> Option<Rational> {
        match &self.function {
            Function::Table(table) => table.constant(),
            _ => None,
        }
    }

    fn fraction(&self) -> Result<Option<Fraction>> {
        let limit = Integer::from(LARGEST_PART);
        let fraction = match (&self.function, self.constant()) {
            (Function::Bitwise(fraction), _) => fraction.clone(),
            _ if self.ty == Type::Int => {
                Fraction { numerator: self.word()?, denominator: Integer::ONE }
            }
            (_, Some(value)) if (-&limit..=limit.clone()).contains(value.numerator()) => {
                let (numerator, denominator) = value.into_parts();
                let numerator = Word::constant(self.manager(), numerator);
                Fraction { numerator, denominator: denominator.into() }
            }
            _ => return Ok(None),
        };
        let (least, greatest) = fraction.numerator.bounds();
        let is_small =
            [&-least, greatest, &fraction.denominator].iter().all(|part| **part <= limit);
        Ok(is_small.then_some(fraction))
    }

    /// Marks the states where an integer word leaves the 64 bits that an int has.
    fn checked(mut self) -> Result<Self> {
        if let (Function::Bitwise(Fraction { numerator, .. }), Type::Int) =
            (&mut self.function, self.ty)
        {
            let (least, greatest) = (Integer::from(i64::MIN), Integer::from(i64::MAX));
            if *numerator.bounds().0 < least || *numerator.bounds().1 > greatest {
                self.fault = self.fault.or(&numerator.outside(least.clone(), greatest.clone())?)?;
                *numerator = numerator.narrowed(least, greatest);
            }
        }
        Ok(self)
    }
}

fn whole(numerator: Word) -> Function {
    Function::Bitwise(Fraction { numerator, denominator: Integer::ONE })
}

/// The value of type `ty` that a leaf stands for.
pub(crate) fn typed(number: &Rational, ty: Type) -> Value {
    match i64::try_from(number.numerator()) {
        Ok(stored) if ty != Type::Real => Value::from_stored(stored, ty),
        _ => Value::Real(number.clone()),
    }
}

/// Translates expressions, each shared one once.
pub(crate) struct Translator<'a> {
    encoding: &'a Encoding,
    known: FxHashMap<usize, Term>,
}

impl<'a> Translator<'a> {
    pub(crate) fn new(encoding: &'a Encoding) -> Self {
        Self { encoding, known: FxHashMap::default() }
    }

    pub(crate) fn term(&mut self, expr: &'a Expr) -> Result<Term> {
        if let Some(known) = self.known.get(&expr.identity()) {
            return Ok(known.clone());
        }
        let term = match expr.kind() {
            ExprKind::Const(value) => return Ok(self.constant(value)),
            ExprKind::Var(index) => self.variable(*index, expr.ty)?,
            ExprKind::Unary(op, operand) => self.term(operand).and_then(|t| self.unary(*op, t))?,
            ExprKind::Chain(first, rest) => {
                let mut left = self.term(first)?;
                for (op, right) in rest {
                    left = self.term(right).and_then(|right| self.binary(*op, &left, &right))?;
                }
                left
            }
            ExprKind::Cases(cases, otherwise) => {
                let mut rest = self.term(otherwise)?;
                for (condition, value) in cases.iter().rev() {
                    let terms = [self.term(condition)?, self.term(value)?, rest];
                    rest = self.choose(&terms, expr.ty)?;
                }
                rest
            }
        };
        if expr.is_shared() {
            self.known.insert(expr.identity(), term.clone());
        }
        Ok(term)
    }

    fn total(&self, function: Function, ty: Type) -> Term {
        Term { function, ty, fault: self.encoding.manager.truth(false) }
    }

    fn constant(&self, value: &Value) -> Term {
        let manager = &self.encoding.manager;
        let function = match value {
            Value::Bool(truth) => Function::Truth(manager.truth(*truth)),
            _ => Function::Table(manager.number(value.to_rational())),
        };
        self.total(function, value.ty())
    }

    fn variable(&self, index: usize, ty: Type) -> Result<Term> {
        let Encoding { manager, model, variables, .. } = self.encoding;
        if ty == Type::Bool {
            let set = manager.bit(variables[index].first_bit, Side::Current)?;
            return Ok(self.total(Function::Truth(set), ty));
        }
        let low = Word::constant(manager, model.variables[index].low.into());
        Ok(self.total(whole(self.encoding.word(index, Side::Current)?.add(&low)?), ty))
    }

    fn choose(&self, [condition, then, otherwise]: &[Term; 3], ty: Type) -> Result<Term> {
        let (holds, all) = (condition.truth(), self.encoding.manager.truth(true));
        let function = match ty {
            Type::Bool => Function::Truth(holds.choose(then.truth(), otherwise.truth())?),
            Type::Int => whole(Word::choose(holds, &then.word()?, &otherwise.word()?)?),
            Type::Real => {
                Function::Table(holds.choose_numbers(&then.table(holds)?, &otherwise.table(&all)?)?)
            }
        };
        let fault = condition.fault.or(&holds.choose(&then.fault, &otherwise.fault)?)?;
        Ok(Term { function, ty, fault })
    }

    fn unary(&self, op: UnaryOp, operand: Term) -> Result<Term> {
        let constant = |value| Word::constant(&self.encoding.manager, value);
        let function = match (op, &operand.function) {
            (UnaryOp::Not, _) => Function::Truth(operand.truth().not()?),
            (UnaryOp::Neg, _) => {
                return self.binary(BinaryOp::Sub, &self.constant(&Value::Int(0)), &operand);
            }
            (_, Function::Bitwise(Fraction { numerator, denominator })) => {
                let bias = match op {
                    UnaryOp::Ceil => denominator - Integer::ONE,
                    UnaryOp::Round => denominator / 2u8,
                    _ => Integer::ZERO,
                };
                whole(numerator.add(&constant(bias))?.div_rem(denominator)?.0)
            }
            _ => {
                let unused = self.constant(&Value::Int(0));
                return self
                    .tabulate(&operand, &unused, Type::Int, |value, _| op.apply(value).ok());
            }
        };
        let ty = if op == UnaryOp::Not { Type::Bool } else { Type::Int };
        Term { function, ty, fault: operand.fault }.checked()
    }

    fn binary(&self, op: BinaryOp, left: &Term, right: &Term) -> Result<Term> {
        let ty = op.result_type(left.ty, right.ty).expect("the expression is well typed");
        if left.ty == Type::Bool {
            return logical(op, left, right);
        }
        let has_word = |term: &Term| matches!(term.function, Function::Bitwise(_));
        if (has_word(left) || has_word(right))
            && let (Some(first), Some(second)) = (left.fraction()?, right.fraction()?)
            && let Some(function) = self.bitwise(op, first, second, right.constant())?
        {
            return Term { function, ty, fault: left.fault.or(&right.fault)? }.checked();
        }
        let irrational = self.encoding.model.irrational;
        self.tabulate(left, right, ty, |left, right| op.apply(left, right, irrational).ok())
    }

    /// The operators that have small circuits. `divisor` is the right operand, if it is constant.
    fn bitwise(
        &self,
        op: BinaryOp,
        left: Fraction,
        right: Fraction,
        divisor: Option<Rational>,
    ) -> Result<Option<Function>> {
        use BinaryOp::*;
        let manager = &self.encoding.manager;
        let times = |word: &Word, factor: &Integer| match factor.is_one() {
            true => Ok(word.clone()),
            false => word.mul(&Word::constant(manager, factor.clone())),
        };
        let fraction =
            |numerator, denominator| Function::Bitwise(Fraction { numerator, denominator });
        let product = &left.denominator * &right.denominator;
        match (op, divisor) {
            (Mul, _) => return Ok(Some(fraction(left.numerator.mul(&right.numerator)?, product))),
            (Div, Some(divisor)) if !divisor.is_zero() => {
                let (above, below) = (Rational::ONE / divisor / &left.denominator).into_parts();
                return Ok(Some(fraction(times(&left.numerator, &above)?, below.into())));
            }
            (Mod, Some(divisor)) if divisor > Rational::ZERO => {
                return Ok(Some(whole(left.numerator.div_rem(divisor.numerator())?.1)));
            }
            (Div | Mod | Pow | Log, _) => return Ok(None),
            _ => {}
        }
        let (a, b, common) = if left.denominator == right.denominator {
            (left.numerator, right.numerator, left.denominator)
        } else {
            let a = times(&left.numerator, &right.denominator)?;
            (a, times(&right.numerator, &left.denominator)?, product)
        };
        Ok(Some(match op {
            Add => fraction(a.add(&b)?, common),
            Sub => fraction(a.sub(&b)?, common),
            Min => fraction(Word::choose(&a.less_than(&b)?, &a, &b)?, common),
            Max => fraction(Word::choose(&a.less_than(&b)?, &b, &a)?, common),
            Eq => Function::Truth(a.equals(&b, &manager.truth(true))?),
            Ne => Function::Truth(a.equals(&b, &manager.truth(true))?.not()?),
            Lt => Function::Truth(a.less_than(&b)?),
            Gt => Function::Truth(b.less_than(&a)?),
            Le => Function::Truth(b.less_than(&a)?.not()?),
            Ge => Function::Truth(a.less_than(&b)?.not()?),
            _ => unreachable!("{op:?} takes no numbers"),
        }))
    }

    /// Applies the language's own operator to each pair of values.
    fn tabulate(
        &self,
        left: &Term,
        right: &Term,
        ty: Type,
        apply: impl Fn(&Value, &Value) -> Option<Value>,
    ) -> Result<Term> {
        let all = self.encoding.manager.truth(true);
        let (table, undefined) = left.table(&all)?.try_zip(&right.table(&all)?, |a, b| {
            apply(&typed(a, left.ty), &typed(b, right.ty)).map(|value| value.to_rational())
        })?;
        let function = if ty == Type::Bool {
            Function::Truth(table.support()?)
        } else {
            Function::Table(table)
        };
        Ok(Term { function, ty, fault: left.fault.or(&right.fault)?.or(&undefined)? })
    }
}

fn logical(op: BinaryOp, left: &Term, right: &Term) -> Result<Term> {
    let (a, b) = (left.truth(), right.truth());
    let (set, right_fault) = match op {
        BinaryOp::And => (a.and(b)?, right.fault.and(a)?),
        BinaryOp::Or => (a.or(b)?, right.fault.minus(a)?),
        BinaryOp::Implies => (a.minus(b)?.not()?, right.fault.and(a)?),
        BinaryOp::Ne => (a.xor(b)?, right.fault.clone()),
        _ => (a.xor(b)?.not()?, right.fault.clone()),
    };
    Ok(Term { function: Function::Truth(set), ty: Type::Bool, fault: left.fault.or(&right_fault)? })
}
