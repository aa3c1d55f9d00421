//! Exact sums and products of interned rationals. Each distinct one is computed once.

use probdd_num::{Rational, RationalTable};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Arithmetic {
    pub numbers: RationalTable,
    sums: FxHashMap<(u32, u32), u32>,
    products: FxHashMap<(u32, u32), u32>,
    ratios: FxHashMap<(u64, u64), u32>,
}

impl Arithmetic {
    #[inline]
    pub fn add(&mut self, left: u32, right: u32) -> u32 {
        if left == RationalTable::ZERO {
            return right;
        }
        let numbers = &mut self.numbers;
        let sum = self.sums.entry((left, right));
        *sum.or_insert_with(|| numbers.intern(&numbers[left] + &numbers[right]))
    }

    #[inline]
    pub fn multiply(&mut self, left: u32, right: u32) -> u32 {
        if left == RationalTable::ONE {
            return right;
        }
        let numbers = &mut self.numbers;
        let product = self.products.entry((left, right));
        *product.or_insert_with(|| numbers.intern(&numbers[left] * &numbers[right]))
    }

    pub fn ratio(&mut self, numerator: u64, denominator: u64) -> u32 {
        *self.ratios.entry((numerator, denominator)).or_insert_with(|| {
            self.numbers.intern(Rational::from_parts(numerator.into(), denominator.into()))
        })
    }
}
