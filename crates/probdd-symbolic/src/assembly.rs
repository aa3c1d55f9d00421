//! What the reductions of both engines start from, and what they put together.

use std::sync::Arc;

use bitvec::vec::BitVec;
use probdd_dd::{Bdd, Labelling, Result};
use probdd_logic::Quotient;
use probdd_num::{Rational, RationalTable};
use probdd_sparse::{Entry, Mdp, RewardVectors};

use crate::rewards::Rewards;
use crate::rows::Lists;

/// The states to reduce, and what tells them apart before their transitions do.
pub(crate) struct Task {
    pub(crate) inside: Bdd,
    pub(crate) rewards: Rewards,
    /// Labels each state with its kind.
    pub(crate) kinds: Labelling,
    /// For each kind: whether it is inside, whether it is in each observed set, and the index of
    /// its state reward.
    features: Vec<Vec<u32>>,
    /// The states that are not inside form one class for each kind, labelled from 1.
    pub(crate) outer: Labelling,
    pub(crate) outer_kinds: Vec<u32>,
}

impl Task {
    pub(crate) fn new(
        reachable: &Bdd,
        inside: Bdd,
        observed: &[Bdd],
        rewards: Rewards,
    ) -> Result<Self> {
        let (mut kinds, mut features) = (inside.manager().label(0), vec![Vec::new()]);
        let sets = [&inside].into_iter().chain(observed).map(Bdd::labelling);
        for feature in sets.chain([rewards.state.indices().within(&inside)?]) {
            let pairs;
            (kinds, pairs) = meet(&kinds, &feature)?;
            features = pairs
                .iter()
                .map(|&(kind, value)| [&features[kind as usize][..], &[value]].concat())
                .collect();
        }
        let (outer, outer_kinds) = number_kinds(&kinds, &reachable.minus(&inside)?, 1)?;
        Ok(Self { inside, rewards, kinds, features, outer, outer_kinds })
    }

    pub(crate) fn quotient(
        &self,
        assembly: Assembly,
        classes: Labelling,
        with_rewards: bool,
    ) -> Quotient<Labelling> {
        let Assembly { mdp, mut rewards, kinds } = assembly;
        let flags = |at: usize| {
            kinds.iter().map(|&kind| self.features[kind as usize][at] == 1).collect::<BitVec>()
        };
        let last = self.features[0].len() - 1;
        let rewards = with_rewards.then(|| {
            let amount = |features: &Vec<u32>| {
                rewards.numbers.intern(classes.manager().rational(features[last]))
            };
            let amounts: Vec<u32> = self.features.iter().map(amount).collect();
            rewards.states = kinds.iter().map(|&kind| amounts[kind as usize]).collect();
            Arc::new(rewards)
        });
        Quotient {
            mdp: Arc::new(mdp),
            inside: flags(0),
            observed: (1..last).map(flags).collect(),
            rewards,
            classes,
        }
    }
}

/// Labels the kinds that occur in `set` from `first` on, and all else with 0. Gives those kinds.
pub(crate) fn number_kinds(
    kinds: &Labelling,
    set: &Bdd,
    first: u32,
) -> Result<(Labelling, Vec<u32>)> {
    let mut found = Lists::default();
    let labels = kinds.within(set)?.zip(&set.labelling(), |kind, member| match member {
        0 => 0,
        _ => first + found.intern(&[kind]),
    })?;
    Ok((labels, found.iter().map(|kind| kind[0]).collect()))
}

/// The common refinement of two labellings, and the pair behind each of its labels.
pub(crate) fn meet(left: &Labelling, right: &Labelling) -> Result<(Labelling, Vec<(u32, u32)>)> {
    let mut pairs = Lists::default();
    let labels = left.zip(right, |left, right| pairs.intern(&[(left, right)]))?;
    Ok((labels, pairs.iter().map(|pair| pair[0]).collect()))
}

/// A sparse matrix, with its transition rewards and the kind of each state.
#[derive(Default)]
pub(crate) struct Assembly {
    pub(crate) mdp: Mdp,
    pub(crate) rewards: RewardVectors,
    pub(crate) kinds: Vec<u32>,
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

    /// Trades tables of numbers, so that two assemblies can take turns with the same ones.
    pub(crate) fn swap_numbers(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.mdp.numbers, &mut other.mdp.numbers);
        std::mem::swap(&mut self.rewards.numbers, &mut other.rewards.numbers);
    }
}
