//! Integer functions held bit by bit.
//!
//! With one leaf per value, `x < y` or `x' = x + 1` would cost as much as the range or its square.
//! Here they are circuits over the bits. A word knows bounds on its values and is always wide
//! enough for them, so no operation wraps.

use probdd_num::{Integer, Rational};

use crate::kernel::skip_zero;
use crate::{Bdd, Manager, Mtbdd, Result, Side, Variable};

/// An integer function in two's complement.
#[derive(Clone, Debug)]
pub struct Word {
    /// From the least significant; the last is the sign.
    bits: Vec<Bdd>,
    least: Integer,
    greatest: Integer,
}

/// The number of bits that hold every value between the bounds.
fn width(least: &Integer, greatest: &Integer) -> usize {
    let needs = |value: &Integer| (0..).find(|&bits| ((value >> bits) + 1u8) >> 1 == Integer::ZERO);
    1 + needs(least).max(needs(greatest)).unwrap_or(0)
}

fn is_odd(value: &Integer) -> bool {
    value & Integer::ONE == Integer::ONE
}

impl Word {
    /// A constant.
    pub fn constant(manager: &Manager, value: Integer) -> Self {
        let bits = (0..width(&value, &value)).map(|i| manager.truth(is_odd(&(&value >> i))));
        Self { bits: bits.collect(), least: value.clone(), greatest: value }
    }

    /// The unsigned value of one copy of a variable.
    pub fn variable(manager: &Manager, variable: Variable, side: Side) -> Result<Self> {
        let bits = variable.bits().rev().map(|bit| manager.bit(bit, side));
        let bits = bits.chain([Ok(manager.truth(false))]).collect::<Result<_>>()?;
        Ok(Self {
            bits,
            least: Integer::ZERO,
            greatest: (Integer::ONE << variable.width as usize) - 1u8,
        })
    }

    /// Bounds on its values, not always attained.
    pub fn bounds(&self) -> (&Integer, &Integer) {
        (&self.least, &self.greatest)
    }

    fn manager(&self) -> &Manager {
        self.bits[0].manager()
    }

    fn bit(&self, position: usize) -> &Bdd {
        &self.bits[position.min(self.bits.len() - 1)]
    }

    fn from_fn(
        least: Integer,
        greatest: Integer,
        bit: impl FnMut(usize) -> Result<Bdd>,
    ) -> Result<Self> {
        let bits = (0..width(&least, &greatest)).map(bit).collect::<Result<_>>()?;
        Ok(Self { bits, least, greatest })
    }

    /// The same function where it lies within the bounds, and some value that fits their width
    /// elsewhere.
    pub fn narrowed(&self, least: Integer, greatest: Integer) -> Self {
        let bits = (0..width(&least, &greatest)).map(|i| self.bit(i).clone()).collect();
        Self { bits, least, greatest }
    }

    /// The sum.
    pub fn add(&self, other: &Word) -> Result<Word> {
        self.ripple(other, false, &self.least + &other.least, &self.greatest + &other.greatest)
    }

    /// The difference.
    pub fn sub(&self, other: &Word) -> Result<Word> {
        self.ripple(other, true, &self.least - &other.greatest, &self.greatest - &other.least)
    }

    fn ripple(&self, other: &Word, subtract: bool, least: Integer, most: Integer) -> Result<Word> {
        let mut carry = self.manager().truth(false);
        Self::from_fn(least, most, |i| {
            let (left, right) = (self.bit(i), other.bit(i));
            let differ = left.xor(right)?;
            let sum = differ.xor(&carry)?;
            carry =
                if subtract { differ.choose(right, &carry) } else { differ.choose(&carry, left) }?;
            Ok(sum)
        })
    }

    /// The product, by shifts and additions.
    pub fn mul(&self, other: &Word) -> Result<Word> {
        if self.least == self.greatest && other.least != other.greatest {
            return other.mul(self);
        }
        let zero = Word::constant(self.manager(), Integer::ZERO);
        let mut sum = zero.clone();
        for (position, bit) in other.bits.iter().enumerate().filter(|(_, bit)| !bit.is_empty()) {
            let term = Word::choose(bit, &self.shifted(position), &zero)?;
            sum = if position + 1 == other.bits.len() { sum.sub(&term) } else { sum.add(&term) }?;
        }
        let mut corners = [&self.least, &self.greatest]
            .map(|left| [left * &other.least, left * &other.greatest])
            .concat();
        corners.sort();
        Ok(sum.narrowed(corners[0].clone(), corners[3].clone()))
    }

    fn shifted(&self, places: usize) -> Word {
        let zeros = std::iter::repeat_n(self.manager().truth(false), places);
        let bits = zeros.chain(self.bits.iter().cloned()).collect();
        Word { bits, least: &self.least << places, greatest: &self.greatest << places }
    }

    /// The quotient, rounded down, and the remainder for a positive divisor, by long division.
    pub fn div_rem(&self, divisor: &Integer) -> Result<(Word, Word)> {
        let constant = |value| Word::constant(self.manager(), value);
        let floor = |value: &Integer| (Rational::from(value.clone()) / divisor).floor();
        // Long division needs a dividend that is not negative.
        let offset = floor(&self.least).min(Integer::ZERO);
        let mut remainder = self.sub(&constant(&offset * divisor))?;
        let largest = floor(&self.greatest) - &offset;
        let mut bits = vec![self.manager().truth(false); width(&Integer::ZERO, &largest)];
        for position in (0..bits.len() - 1).rev() {
            let step = constant(divisor << position);
            bits[position] = remainder.less_than(&step)?.not()?;
            remainder = Word::choose(&bits[position], &remainder.sub(&step)?, &remainder)?
                .narrowed(Integer::ZERO, step.greatest - 1u8);
        }
        let quotient = Word { bits, least: Integer::ZERO, greatest: largest };
        Ok((quotient.add(&constant(offset))?, remainder))
    }

    /// Where it is below `other`.
    pub fn less_than(&self, other: &Word) -> Result<Bdd> {
        let sign = self.bits.len().max(other.bits.len()) - 1;
        (0..=sign).try_fold(self.manager().truth(false), |lower_bits, i| {
            let decisive = if i == sign { self.bit(i) } else { other.bit(i) };
            self.bit(i).xor(other.bit(i))?.choose(decisive, &lower_bits)
        })
    }

    /// Where it equals `other`, within `care`.
    pub fn equals(&self, other: &Word, care: &Bdd) -> Result<Bdd> {
        (0..self.bits.len().max(other.bits.len()))
            .try_fold(care.clone(), |equal, i| equal.minus(&self.bit(i).xor(other.bit(i))?))
    }

    /// Where it lies outside `least..=greatest`.
    pub fn outside(&self, least: Integer, greatest: Integer) -> Result<Bdd> {
        let constant = |value| Word::constant(self.manager(), value);
        self.less_than(&constant(least))?.or(&constant(greatest).less_than(self)?)
    }

    /// `then` within `condition`, and `otherwise` outside it.
    pub fn choose(condition: &Bdd, then: &Word, otherwise: &Word) -> Result<Word> {
        let least = (&then.least).min(&otherwise.least).clone();
        let greatest = (&then.greatest).max(&otherwise.greatest).clone();
        Self::from_fn(least, greatest, |i| condition.choose(then.bit(i), otherwise.bit(i)))
    }

    /// The word with the values of `function`, which are integers that fit in 64 bits.
    pub fn from_mtbdd(function: &Mtbdd) -> Result<Word> {
        let bit = |position: usize| function.select(|value| is_odd(&(value.floor() >> position)));
        let mut bits = (0..64).map(bit).collect::<Result<Vec<_>>>()?;
        while bits.len() > 1 && bits[bits.len() - 1] == bits[bits.len() - 2] {
            bits.pop();
        }
        let half = Integer::ONE << (bits.len() - 1);
        Ok(Word { bits, least: -&half, greatest: half - 1u8 })
    }

    /// The same function times `scale`, with one leaf per value, within `care`; 0 outside it.
    pub fn to_mtbdd(&self, scale: &Rational, care: &Bdd) -> Result<Mtbdd> {
        let function = self.manager().build(|kernel| {
            // Leaves stand for partial sums, which would only clutter the table of rationals.
            let mut sums = vec![Integer::ZERO];
            let mut function = 0;
            for (position, bit) in self.bits.iter().enumerate().rev() {
                let sign = if position + 1 == self.bits.len() { -1 } else { 1 };
                let weight = Integer::from(sign) << position;
                let alone = sums.len() as u32;
                sums.push(weight.clone());
                let term = kernel.choose(kernel.id(&bit.0), kernel.leaf(alone)?, 0)?;
                let term = kernel.choose(kernel.id(&care.0), term, 0)?;
                let mut raised = vec![0; sums.len()];
                function = kernel.zip(function, term, skip_zero, |_, sum, _| {
                    if raised[sum as usize] == 0 {
                        raised[sum as usize] = sums.len() as u32;
                        sums.push(&sums[sum as usize] + &weight);
                    }
                    raised[sum as usize]
                })?;
            }
            kernel.map(function, |numbers, sum| numbers.intern(scale * &sums[sum as usize]))
        });
        function.map(Mtbdd)
    }
}
