//! The symbolic engine's reduction: one row of the solver's matrix for each value slot.

use std::sync::Arc;

use bitvec::vec::BitVec;
use probdd_dd::{Bdd, Direction, Labelling, Result};
use probdd_logic::{Quotient, Reduction};
use probdd_num::{Rational, RationalTable};
use probdd_run::Reason;
use probdd_sparse::{Entry, Mdp, RewardVectors};

use crate::blocks::Layers;
use crate::engine::Symbolic;
use crate::lump::{Classes, Cutter, Lumper, Operator, Summands};
use crate::rewards::Rewards;
use crate::rows::{GAIN, Lists, Term, Weights};

/// What tells states apart before their transitions do.
pub(crate) struct Kinds {
    pub(crate) labels: Labelling,
    /// For each label: whether it is inside, whether it is in each observed set, and the index of
    /// its state reward.
    features: Vec<Vec<u32>>,
}

impl Kinds {
    pub(crate) fn new(inside: &Bdd, observed: &[&Bdd], reward: &Labelling) -> Result<Self> {
        let mut kinds = Self { labels: inside.manager().label(0), features: vec![Vec::new()] };
        let sets = [inside].into_iter().chain(observed.iter().copied()).map(Bdd::labelling);
        for feature in sets.chain([reward.within(inside)?]) {
            let (labels, pairs) = meet(&kinds.labels, &feature)?;
            let extended = |&(kind, value): &(u32, u32)| {
                [&kinds.features[kind as usize][..], &[value]].concat()
            };
            kinds = Self { labels, features: pairs.iter().map(extended).collect() };
        }
        Ok(kinds)
    }

    /// Gives each kind that occurs in `outside` one class, labelled from 1. Returns their kinds.
    pub(crate) fn classify(&self, outside: &Bdd) -> Result<(Labelling, Vec<u32>)> {
        let mut found = Lists::default();
        let labels = self.labels.zip(&outside.labelling(), |kind, member| match member {
            0 => 0,
            _ => 1 + found.intern(&[kind]),
        })?;
        Ok((labels, (0..found.len() as u32).map(|class| found.get(class)[0]).collect()))
    }

    /// The quotient whose classes have the given kinds.
    pub(crate) fn quotient(
        &self,
        kinds: &[u32],
        classes: Labelling,
        assembly: Assembly,
        with_rewards: bool,
    ) -> Quotient<Labelling> {
        let Assembly { mdp, mut rewards } = assembly;
        let feature =
            |position: usize| kinds.iter().map(move |&kind| self.features[kind as usize][position]);
        let flags = |position| feature(position).map(|flag| flag == 1).collect::<BitVec>();
        let reward_position = self.features[0].len() - 1;
        let manager = classes.manager();
        let rewards = with_rewards.then(|| {
            let amount = |features: &Vec<u32>| manager.rational(features[reward_position]);
            let amounts: Vec<u32> =
                self.features.iter().map(|f| rewards.numbers.intern(amount(f))).collect();
            rewards.states = kinds.iter().map(|&kind| amounts[kind as usize]).collect();
            Arc::new(rewards)
        });
        let observed = (1..reward_position).map(flags).collect();
        Quotient { mdp: Arc::new(mdp), inside: flags(0), observed, rewards, classes }
    }
}

/// The common refinement of two labellings, and the pair behind each of its labels.
pub(crate) fn meet(left: &Labelling, right: &Labelling) -> Result<(Labelling, Vec<(u32, u32)>)> {
    let mut pairs = Lists::default();
    let labels = left.zip(right, |left, right| pairs.intern(&[(left, right)]))?;
    Ok((labels, (0..pairs.len() as u32).map(|label| pairs.get(label)[0]).collect()))
}

/// A sparse matrix and its transition rewards, as they are put together.
#[derive(Default)]
pub(crate) struct Assembly {
    pub(crate) mdp: Mdp,
    pub(crate) rewards: RewardVectors,
}

impl Assembly {
    /// Adds a choice whose probabilities, and whose reward, are `total` times too large.
    pub(crate) fn push_choice(&mut self, entries: &mut [Entry], gain: &Rational, total: &Rational) {
        let numbers = &mut self.mdp.numbers;
        if !total.is_one() {
            for entry in entries.iter_mut() {
                entry.probability = numbers.intern(&numbers[entry.probability] / total);
            }
        }
        self.mdp.push_choice(entries.iter().copied());
        self.rewards.choices.push(match gain.is_zero() {
            true => RationalTable::ZERO,
            false => self.rewards.numbers.intern(gain / total),
        });
    }
}

impl Symbolic {
    pub(crate) fn lump(
        &self,
        request: &Reduction<Bdd>,
        reachable: &Bdd,
        rewards: &Rewards,
    ) -> Result<Quotient<Labelling>> {
        let (encoding, inside) = (&self.shared.encoding, request.inside.and(reachable)?);
        let kinds = Kinds::new(&inside, request.observed, &rewards.state.indices())?;
        let (labels, outer_kinds) = kinds.classify(&reachable.minus(&inside)?)?;
        let mut classes = Classes::default();
        outer_kinds.into_iter().for_each(|kind| classes.push(kind, std::iter::empty()));

        let mut cutter = Cutter::new(encoding.end, Weights::new(false));
        let mut choices = Vec::new();
        for choice in &self.system.choices {
            let mut summands = Summands::default();
            for part in &choice.parts {
                let written = part.edges.written.clone();
                summands.operators.push(Operator { matrix: cutter.cut(&part.matrix)?, written });
                summands.gains.push(cutter.cut(&rewards.of_part(part)?)?);
            }
            choices.push(summands);
        }
        let (weights, direction) = (cutter.weights, Direction::Backward);
        let mut lumper =
            Lumper { choices, weights, direction, kinds: kinds.labels.clone(), labels, classes };
        self.sort_by_layers(&mut lumper, &inside, request.wanted)?;
        log::debug!("the undecided states share {} values", lumper.classes.kinds.len());

        let classes = lumper.labels.within(request.wanted)?.map(|label| label.saturating_sub(1))?;
        let assembly = self.assemble(&lumper.classes, lumper.weights.numbers)?;
        Ok(kinds.quotient(&lumper.classes.kinds, classes, assembly, request.rewards.is_some()))
    }

    /// Sorts the last layer first, and keeps only the layers that an unsorted one can reach.
    fn sort_by_layers(&self, lumper: &mut Lumper, inside: &Bdd, wanted: &Bdd) -> Result<()> {
        let (budget, graph) = (&self.shared.encoding.budget, self.system.graph());
        budget.enter("planning value iteration")?;
        let candidates = &self.shared.layer_candidates;
        let Some(layers) = Layers::find(&graph, inside, candidates, &self.system.variables)? else {
            return lumper.sort(inside, &graph);
        };
        log::debug!("the undecided states lie in {} layers", layers.values.len());
        for (done, &value) in layers.values.iter().enumerate() {
            let total = Some(layers.values.len() as u64);
            budget.report("planning value iteration", done as u64, total, "layers")?;
            lumper.sort(&inside.and(&layers.layer(value)?)?, &graph)?;
            lumper.labels = lumper.labels.within(&layers.needed_after(value)?.or(wanted)?)?;
        }
        Ok(())
    }

    fn assemble(&self, classes: &Classes, numbers: RationalTable) -> Result<Assembly> {
        let budget = &self.shared.encoding.budget;
        let mut assembly = Assembly::default();
        assembly.mdp.numbers = numbers;
        let mut entries = Vec::new();
        for class in 0..classes.kinds.len() {
            if class % 1024 == 0 {
                budget.check()?;
            }
            for row in classes.rows(class) {
                let (mut gain, mut total) = (Rational::ZERO, Rational::ZERO);
                entries.clear();
                for &Term { class: target, weight } in row {
                    let amount = &assembly.mdp.numbers[weight.coefficient];
                    if target == GAIN {
                        gain += amount;
                    } else {
                        total += amount;
                        entries.push(Entry { target, probability: weight.coefficient });
                    }
                }
                assembly.push_choice(&mut entries, &gain, &total);
            }
            assembly.mdp.finish_state();
            if assembly.mdp.transition_count() > Mdp::CAPACITY {
                return Err(budget.stop(Reason::Memory));
            }
        }
        Ok(assembly)
    }
}
