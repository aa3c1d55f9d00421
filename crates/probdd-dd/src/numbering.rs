//! Consecutive numbers for the states of a set, and matrices read out by those numbers.
//!
//! This is the offset-labelled diagram of Parker's thesis: each node knows how many states lie
//! below its 0-branch, so a path's offsets add up to the state's rank.

use std::ops::Range;

use probdd_run::Reason;
use rustc_hash::FxHashMap;

use crate::kernel::Kernel;
use crate::store::Id;
use crate::variable::sorted_bits;
use crate::{Bdd, Labelling, Manager, Result, Variable, Written};

/// Where a state stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In the numbered set, with this rank.
    Numbered(u32),
    /// Outside it, with this label.
    Other(u32),
}

/// A node of the diagram with no level skipped.
struct Junction {
    /// Positions of the children; at the bottom, the state's label.
    children: [u32; 2],
    /// The numbered states below the 0-branch, and below both.
    low_states: u32,
    states: u32,
}

/// A junction, and the rank of the first numbered state below it.
#[derive(Clone, Copy)]
struct Cursor {
    junction: u32,
    rank: u32,
}

/// The states of a set, numbered in the order of their bits.
pub struct Numbering {
    manager: Manager,
    bits: Vec<u32>,
    junctions: Vec<Junction>,
    top: Cursor,
}

impl Numbering {
    /// Numbers the states of `set`; the others keep their label in `others`. Fails as out of
    /// memory beyond 2^30 states.
    pub fn new(set: &Bdd, others: &Labelling, variables: &[Variable]) -> Result<Self> {
        set.manager().run(|kernel| {
            let mut numbering = Self {
                manager: set.manager().clone(),
                bits: sorted_bits(variables),
                junctions: Vec::new(),
                top: Cursor { junction: 0, rank: 0 },
            };
            let pair = [kernel.id(&set.0), kernel.id(&others.0)];
            numbering.top.junction = numbering.add(kernel, 0, pair, &mut FxHashMap::default())?;
            Ok(numbering)
        })
    }

    fn add(
        &mut self,
        kernel: &mut Kernel,
        depth: usize,
        pair: [Id; 2],
        known: &mut FxHashMap<(u32, [Id; 2]), u32>,
    ) -> Result<u32> {
        if let Some(&position) = known.get(&(depth as u32, pair)) {
            return Ok(position);
        }
        kernel.tick()?;
        let junction = if let Some(&bit) = self.bits.get(depth) {
            let [set, others] = pair.map(|id| kernel.cofactors(id, 2 * bit));
            let low = self.add(kernel, depth + 1, [set[0], others[0]], known)?;
            let high = self.add(kernel, depth + 1, [set[1], others[1]], known)?;
            let [low_states, high_states] = [low, high].map(|i| self.junctions[i as usize].states);
            if low_states + high_states > 1 << 30 {
                return Err(kernel.workspace.budget.stop(Reason::Memory));
            }
            Junction { children: [low, high], low_states, states: low_states + high_states }
        } else {
            Junction { children: [pair[1]; 2], low_states: 0, states: pair[0] }
        };
        self.junctions.push(junction);
        let position = self.junctions.len() as u32 - 1;
        known.insert((depth as u32, pair), position);
        Ok(position)
    }

    /// The number of states in the set.
    pub fn state_count(&self) -> u32 {
        self.states(self.top)
    }

    #[inline(always)]
    fn states(&self, cursor: Cursor) -> u32 {
        self.junctions[cursor.junction as usize].states
    }

    #[inline(always)]
    fn children(&self, Cursor { junction, rank }: Cursor) -> [Cursor; 2] {
        let Junction { children, low_states, .. } = self.junctions[junction as usize];
        [
            Cursor { junction: children[0], rank },
            Cursor { junction: children[1], rank: rank + low_states },
        ]
    }

    /// Whether a state with one of these ranks lies below the cursor.
    #[inline(always)]
    fn holds(&self, cursor: Cursor, ranks: &Range<u32>) -> bool {
        cursor.rank.max(ranks.start) < (cursor.rank + self.states(cursor)).min(ranks.end)
    }

    fn place(&self, cursor: Cursor) -> Place {
        match &self.junctions[cursor.junction as usize] {
            Junction { states: 0, children, .. } => Place::Other(children[0]),
            _ => Place::Numbered(cursor.rank),
        }
    }

    /// Visits each entry of `matrix` that is not 0 and whose row is among `ranks`: the row's rank, the
    /// column's place and the entry. With nothing written, this reads out a vector.
    pub fn visit_entries(
        &self,
        matrix: &Labelling,
        written: &Written,
        ranks: &Range<u32>,
        mut visit: impl FnMut(u32, Place, u32),
    ) -> Result<()> {
        // Not through a repeatable operation, which could visit an entry twice.
        self.manager.run_once(|kernel| {
            let matrix = kernel.id(&matrix.0);
            if matrix == 0 || !self.holds(self.top, ranks) {
                return Ok(());
            }
            self.walk(kernel, (written, ranks), 0, (matrix, self.top, self.top), &mut visit)
        })
    }

    fn walk(
        &self,
        kernel: &mut Kernel,
        (written, ranks): (&Written, &Range<u32>),
        mut depth: usize,
        (mut matrix, mut row, mut column): (Id, Cursor, Cursor),
        visit: &mut impl FnMut(u32, Place, u32),
    ) -> Result<()> {
        // Most levels leave one way on, so the last way is taken without recursion.
        while let Some(&bit) = self.bits.get(depth) {
            depth += 1;
            let halves = kernel.cofactors(matrix, 2 * bit);
            let (rows, columns) = (self.children(row), self.children(column));
            let mut way = None;
            for from in 0..2 {
                if halves[from] == 0 || !self.holds(rows[from], ranks) {
                    continue;
                }
                let mut blocks = [0; 2];
                if written.contains(bit) {
                    blocks = kernel.cofactors(halves[from], 2 * bit + 1);
                } else {
                    blocks[from] = halves[from];
                }
                for to in (0..2).filter(|&to| blocks[to] != 0) {
                    if let Some(earlier) = way.replace((blocks[to], rows[from], columns[to])) {
                        kernel.tick()?;
                        self.walk(kernel, (written, ranks), depth, earlier, visit)?;
                    }
                }
            }
            let Some(last) = way else { return Ok(()) };
            (matrix, row, column) = last;
        }
        visit(row.rank, self.place(column), matrix);
        Ok(())
    }

    /// Labels each state of `wanted` by its place, and the others with 0.
    pub fn labelling(&self, wanted: &Bdd, label: impl Fn(Place) -> u32) -> Result<Labelling> {
        let labelling = self.manager.build(|kernel| {
            let tag = kernel.workspace.fresh_tag()?;
            self.label_below(kernel, tag, 0, (kernel.id(&wanted.0), self.top), &label)
        });
        labelling.map(Labelling)
    }

    fn label_below(
        &self,
        kernel: &mut Kernel,
        tag: u32,
        depth: usize,
        (wanted, cursor): (Id, Cursor),
        label: &impl Fn(Place) -> u32,
    ) -> Result<Id> {
        if wanted == 0 {
            return Ok(0);
        }
        let Some(&bit) = self.bits.get(depth) else {
            return kernel.leaf(label(self.place(cursor)));
        };
        let rank = if self.states(cursor) == 0 { 0 } else { cursor.rank };
        kernel.cached([tag, wanted, cursor.junction, rank], |kernel| {
            let (wanted, cursors) = (kernel.cofactors(wanted, 2 * bit), self.children(cursor));
            let low = self.label_below(kernel, tag, depth + 1, (wanted[0], cursors[0]), label)?;
            let high = self.label_below(kernel, tag, depth + 1, (wanted[1], cursors[1]), label)?;
            kernel.node(2 * bit, [low, high])
        })
    }
}
