//! Products of a matrix with a vector, over any semiring: images, preimages and sums.
//!
//! A matrix tests the next copy only of the variables that it writes; the others keep their value
//! without the matrix saying so. Vectors and results test current copies only, so the renaming is
//! part of the product (as in van Dijk's `relnext` and `relprev`).

use probdd_num::RationalTable;

use crate::kernel::{Add, And, Custom, Kernel, Or, skip_zero};
use crate::store::{Id, LEAVES};
use crate::variable::sorted_bits;
use crate::{Bdd, Labelling, Manager, Mtbdd, Result, Variable};

/// Which way a product runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Each state gets the sum over its predecessors.
    Forward,
    /// Each state gets the sum over its successors.
    Backward,
}

impl Direction {
    /// The other way.
    pub fn reversed(self) -> Self {
        match self {
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }
}

/// The variables that a matrix writes.
#[derive(Clone, Debug)]
pub struct Written {
    variables: Vec<Variable>,
    /// For each state bit up to the last written one, the number of written bits from it on.
    remaining: Vec<u32>,
    /// The cache tags of the image and the preimage.
    tags: [u32; 2],
}

impl Written {
    /// The given variables of `manager`.
    pub fn new(manager: &Manager, mut variables: Vec<Variable>) -> Result<Self> {
        variables.sort_unstable();
        variables.dedup();
        let bits = sorted_bits(&variables);
        let remaining = (0..bits.last().map_or(0, |last| last + 1))
            .map(|bit| (bits.len() - bits.partition_point(|&other| other < bit)) as u32)
            .collect();
        let tags = manager.run(|k| Ok([k.workspace.fresh_tag()?, k.workspace.fresh_tag()?]))?;
        Ok(Self { variables, remaining, tags })
    }

    /// The variables, from the top.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    #[inline(always)]
    fn remaining(&self, bit: u32) -> u32 {
        self.remaining.get(bit as usize).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(crate) fn contains(&self, bit: u32) -> bool {
        self.remaining(bit) > self.remaining(bit + 1)
    }
}

/// Arithmetic on labels. Label 0 is the zero, and is never passed in.
pub trait Semiring {
    /// The product of a matrix entry and a vector entry.
    fn multiply(&mut self, weight: u32, value: u32) -> u32;
    /// The sum of two results.
    fn add(&mut self, left: u32, right: u32) -> u32;
}

/// A semiring lifted to diagrams.
trait Algebra {
    /// Whether `x + x = x`, so that levels which no operand tests can be passed over.
    const IDEMPOTENT: bool;
    fn multiply(&mut self, weight: u32, value: u32) -> u32;
    fn add(&mut self, kernel: &mut Kernel, left: Id, right: Id) -> Result<Id>;
}

struct Reachability;

impl Algebra for Reachability {
    const IDEMPOTENT: bool = true;

    fn multiply(&mut self, _: u32, _: u32) -> u32 {
        1
    }

    #[inline(always)]
    fn add(&mut self, kernel: &mut Kernel, left: Id, right: Id) -> Result<Id> {
        kernel.apply(&mut Or, left, right)
    }
}

struct RowSums;

impl Algebra for RowSums {
    const IDEMPOTENT: bool = false;

    fn multiply(&mut self, weight: u32, _: u32) -> u32 {
        weight
    }

    fn add(&mut self, kernel: &mut Kernel, left: Id, right: Id) -> Result<Id> {
        kernel.apply(&mut Add, left, right)
    }
}

struct Labels<'a, S> {
    semiring: &'a mut S,
    sum_tag: u32,
}

impl<S: Semiring> Algebra for Labels<'_, S> {
    const IDEMPOTENT: bool = false;

    fn multiply(&mut self, weight: u32, value: u32) -> u32 {
        self.semiring.multiply(weight, value)
    }

    #[inline(always)]
    fn add(&mut self, kernel: &mut Kernel, left: Id, right: Id) -> Result<Id> {
        let leaves = |_: &mut RationalTable, left, right| self.semiring.add(left, right);
        kernel.apply(&mut Custom { tag: self.sum_tag, evident: skip_zero, leaves }, left, right)
    }
}

struct Product<'a, A> {
    algebra: A,
    written: &'a Written,
    direction: Direction,
    tag: u32,
}

impl<A: Algebra> Product<'_, A> {
    /// The product of a matrix and a vector within a care set, summed over the written bits from
    /// `from` on.
    #[inline(always)]
    fn below(&mut self, kernel: &mut Kernel, from: u32, operands: [Id; 3]) -> Result<Id> {
        if operands.contains(&0) { Ok(0) } else { self.descend(kernel, from, operands) }
    }

    fn descend(&mut self, kernel: &mut Kernel, from: u32, operands: [Id; 3]) -> Result<Id> {
        let [matrix, vector, care] = operands;
        if A::IDEMPOTENT && matrix == 1 && self.written.remaining(from) == 0 {
            return kernel.apply(&mut And, vector, care);
        }
        let mut result =
            kernel.cached([self.tag, matrix, vector, care], |k| self.expand(k, operands))?;
        if !A::IDEMPOTENT {
            let top = kernel.split(operands).0 / 2;
            for _ in self.written.remaining(top)..self.written.remaining(from) {
                result = self.algebra.add(kernel, result, result)?;
            }
        }
        Ok(result)
    }

    #[inline(always)]
    fn expand(&mut self, kernel: &mut Kernel, operands: [Id; 3]) -> Result<Id> {
        if operands.iter().all(|&id| id < LEAVES) {
            return kernel.leaf(self.algebra.multiply(operands[0], operands[1]));
        }
        let (level, split) = kernel.split(operands);
        let bit = level / 2;
        let [matrix, vector, care] =
            if level % 2 == 0 { split } else { operands.map(|id| [id; 2]) };
        let mut children = [0; 2];
        if self.written.contains(bit) {
            let blocks = matrix.map(|half| kernel.cofactors(half, 2 * bit + 1));
            for kept in 0..2 {
                for summed in 0..2 {
                    let block = match self.direction {
                        Direction::Forward => blocks[summed][kept],
                        Direction::Backward => blocks[kept][summed],
                    };
                    let term = self.below(kernel, bit + 1, [block, vector[summed], care[kept]])?;
                    children[kept] = self.algebra.add(kernel, children[kept], term)?;
                }
            }
        } else {
            assert!(level % 2 == 0, "only a matrix tests next copies, and only of written bits");
            for value in 0..2 {
                let operands = [matrix[value], vector[value], care[value]];
                children[value] = self.below(kernel, bit + 1, operands)?;
            }
        }
        kernel.node(2 * bit, children)
    }
}

impl Bdd {
    /// Taking this as a relation, the successors (forward) or predecessors (backward) of `set`
    /// that lie in `care`.
    pub fn image(
        &self,
        written: &Written,
        direction: Direction,
        set: &Bdd,
        care: &Bdd,
    ) -> Result<Bdd> {
        let tag = written.tags[direction as usize];
        let mut product = Product { algebra: Reachability, written, direction, tag };
        let operands = [&self.0, &set.0, &care.0];
        self.manager().build(|k| product.below(k, 0, operands.map(|root| k.id(root)))).map(Bdd)
    }
}

impl Mtbdd {
    /// The sum over the next copies of the written variables.
    pub fn row_sums(&self, written: &Written) -> Result<Mtbdd> {
        let sums = self.0.manager.build(|kernel| {
            let (direction, tag) = (Direction::Backward, kernel.workspace.fresh_tag()?);
            let operands = [kernel.id(&self.0), 1, 1];
            Product { algebra: RowSums, written, direction, tag }.below(kernel, 0, operands)
        });
        sums.map(Mtbdd)
    }
}

impl Labelling {
    /// Taking this as a matrix, its product with `vector` within `care`, and 0 outside it.
    pub fn product(
        &self,
        written: &Written,
        direction: Direction,
        vector: &Labelling,
        care: &Bdd,
        semiring: &mut impl Semiring,
    ) -> Result<Labelling> {
        let product = self.0.manager.build(|kernel| {
            let algebra = Labels { semiring, sum_tag: kernel.workspace.fresh_tag()? };
            let tag = kernel.workspace.fresh_tag()?;
            let operands = [&self.0, &vector.0, &care.0].map(|root| kernel.id(root));
            Product { algebra, written, direction, tag }.below(kernel, 0, operands)
        });
        product.map(Labelling)
    }
}
