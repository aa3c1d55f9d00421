//! The hybrid engine's reduction: the undecided states are numbered and their rows read out of the
//! diagrams, while the decided ones collapse into one class for each kind.

use probdd_dd::{Bdd, Labelling, Mtbdd, Numbering, Place, Result, Written};
use probdd_logic::{Quotient, Reduction};
use probdd_num::{Rational, RationalTable};
use probdd_run::{Budget, Reason};
use probdd_sparse::{Entry, Mdp};
use rustc_hash::FxHashMap;

use crate::engine::Symbolic;
use crate::quotient::{Assembly, Kinds};
use crate::rewards::Rewards;
use crate::rows::GAIN;

/// An entry of the matrix of one choice.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    choice: u32,
    entry: Entry,
}

/// A matrix or a vector of rewards, with labels that index the sparse matrix's numbers.
struct Source {
    choice: u32,
    labels: Labelling,
    written: Written,
    is_gain: bool,
}

impl Symbolic {
    pub(crate) fn enumerate(
        &self,
        request: &Reduction<Bdd>,
        reachable: &Bdd,
        rewards: &Rewards,
    ) -> Result<Quotient<Labelling>> {
        let (encoding, inside) = (&self.shared.encoding, request.inside.and(reachable)?);
        encoding.budget.enter("numbering the undecided states")?;
        let kinds = Kinds::new(&inside, request.observed, &rewards.state.indices())?;
        let (outer, outer_kinds) = kinds.classify(&reachable.minus(&inside)?)?;
        let numbering = Numbering::new(&inside, &outer, &self.system.variables)?;
        let count = numbering.state_count();
        log::debug!("{count} states are undecided");
        let class = |place| match place {
            Place::Numbered(rank) => rank,
            Place::Other(label) => count as u32 + label.saturating_sub(1),
        };

        encoding.budget.reserve(20 * count as u64)?;
        let nothing = Written::new(&encoding.manager, Vec::new())?;
        let mut class_kinds = vec![0; count];
        numbering
            .visit_entries(&kinds.labels, &nothing, |s, _, kind| class_kinds[s as usize] = kind)?;
        class_kinds.extend(&outer_kinds);

        let mut assembly = Assembly::default();
        let mut sources = Vec::new();
        for (choice, members) in (0..).zip(&self.system.choices) {
            for part in &members.parts {
                let labels = relabel(&part.matrix, &mut assembly.mdp.numbers)?;
                sources.push(Source {
                    choice,
                    labels,
                    written: part.edges.written.clone(),
                    is_gain: false,
                });
                let labels = relabel(&rewards.of_part(part)?, &mut assembly.mdp.numbers)?;
                sources.push(Source { choice, labels, written: nothing.clone(), is_gain: true });
            }
        }
        let (mut cells, ends) = read_cells(&numbering, &sources, class, &encoding.budget)?;
        let summed = self.system.choices.iter().any(|choice| choice.parts.len() > 1);
        assemble(&mut assembly, &mut cells, &ends, summed, &encoding.budget)?;
        outer_kinds.iter().for_each(|_| assembly.mdp.finish_state());

        let classes = numbering.labelling(&request.wanted.and(reachable)?, class)?;
        Ok(kinds.quotient(&class_kinds, classes, assembly, request.rewards.is_some()))
    }
}

/// Labels each point with the index of its value in `numbers`.
fn relabel(function: &Mtbdd, numbers: &mut RationalTable) -> Result<Labelling> {
    let (positions, values) = function.values()?;
    let indices: Vec<u32> = values.into_iter().map(|value| numbers.intern(value)).collect();
    positions.map(|position| indices[position as usize])
}

/// All entries grouped by state, and where each state's end. One pass counts and one fills.
fn read_cells(
    numbering: &Numbering,
    sources: &[Source],
    class: impl Fn(Place) -> u32,
    budget: &Budget,
) -> Result<(Vec<Cell>, Vec<usize>)> {
    let total = Some(2 * sources.len() as u64);
    let report = |done: usize| budget.report("reading out the matrix", done as u64, total, "parts");
    let mut cursors = vec![0; numbering.state_count()];
    for (done, source) in sources.iter().enumerate() {
        report(done)?;
        numbering
            .visit_entries(&source.labels, &source.written, |s, _, _| cursors[s as usize] += 1)?;
    }
    let mut length = 0;
    for cursor in &mut cursors {
        length += std::mem::replace(cursor, length);
    }
    if length > Mdp::CAPACITY {
        return Err(budget.stop(Reason::Memory));
    }
    budget.reserve((length * (size_of::<Cell>() + size_of::<Entry>())) as u64)?;
    let mut cells = vec![Cell { choice: 0, entry: Entry { target: 0, probability: 0 } }; length];
    for (done, Source { choice, labels, written, is_gain }) in sources.iter().enumerate() {
        report(sources.len() + done)?;
        numbering.visit_entries(labels, written, |state, place, probability| {
            let target = if *is_gain { GAIN } else { class(place) };
            let cursor = &mut cursors[state as usize];
            cells[*cursor] = Cell { choice: *choice, entry: Entry { target, probability } };
            *cursor += 1;
        })?;
    }
    Ok((cells, cursors))
}

/// `summed` says that a row may hold several commands, and so sum to more than one.
fn assemble(
    assembly: &mut Assembly,
    cells: &mut [Cell],
    ends: &[usize],
    summed: bool,
    budget: &Budget,
) -> Result<()> {
    let mut sums = FxHashMap::default();
    let mut add = |numbers: &mut RationalTable, left: u32, right: u32| -> u32 {
        *sums
            .entry([left, right])
            .or_insert_with(|| numbers.intern(&numbers[left] + &numbers[right]))
    };
    let (mut start, mut entries) = (0, Vec::<Entry>::new());
    for (state, &end) in ends.iter().enumerate() {
        if state % 4096 == 0 {
            budget.check()?;
        }
        cells[start..end].sort_unstable();
        for row in cells[start..end].chunk_by(|a, b| a.choice == b.choice) {
            let numbers = &mut assembly.mdp.numbers;
            entries.clear();
            for Cell { entry, .. } in row {
                match entries.last_mut().filter(|last| last.target == entry.target) {
                    Some(last) => {
                        last.probability = add(numbers, last.probability, entry.probability)
                    }
                    None => entries.push(*entry),
                }
            }
            let gain = entries.pop_if(|last| last.target == GAIN);
            let gain = gain.map_or(Rational::ZERO, |gain| numbers[gain.probability].clone());
            let probabilities = entries.iter().map(|entry| entry.probability);
            let total =
                summed.then(|| probabilities.reduce(|sum, p| add(numbers, sum, p))).flatten();
            let total = numbers[total.unwrap_or(RationalTable::ONE)].clone();
            assembly.push_choice(&mut entries, &gain, &total);
        }
        assembly.mdp.finish_state();
        start = end;
    }
    Ok(())
}
