//! The memoryless strategy that attains a reachability probability or reward.
//!
//! The solver chooses for classes, those that the graph would decide included, since there a
//! choice must also make progress. A state takes the choice of the model that has the same
//! reward and the same distribution over classes as the choice of its class.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use probdd_lang::{
    Choice, Diagnostic, Direction, Earned, Model, ModelKind, PathKind, Query, RewardFormula,
    StateFormula, StateKind, StepBounds,
};
use probdd_num::{Interval, Rational, RationalTable};
use probdd_sparse::{NO_CHOICE, Problem, Staying, Values, solve_with_strategy};
use rustc_hash::FxHashSet;

use crate::event::as_state;
use crate::reward::plain_target;
use crate::sets::{Scope, Sets};
use crate::solver::Part;
use crate::state::Checker;
use crate::{Decision, Engine, Error, Reduction};

/// What a strategy optimises.
pub(crate) struct Goal<'f> {
    direction: Direction,
    stay: Option<&'f StateFormula>,
    target: &'f StateFormula,
    measure: Measure,
}

#[derive(Clone, Copy)]
enum Measure {
    Probability,
    Reward(Option<usize>),
}

/// The goal of a property, if it is of a kind that has a strategy.
pub(crate) fn goal<'f>(model: &Model, formula: &'f StateFormula) -> Result<Goal<'f>, Diagnostic> {
    if model.kind == ModelKind::Dtmc {
        return Err(model
            .diagnose(formula.span, "a DTMC has no choices, so there is no strategy to export"));
    }
    reachability(formula).ok_or_else(|| {
        let cause = "a strategy can be exported only for Pmin or Pmax of an unbounded F or U, and \
            for Rmin, Rmax, Tmin or Tmax of F";
        model.diagnose(formula.span, cause)
    })
}

fn reachability(formula: &StateFormula) -> Option<Goal<'_>> {
    let (query, path, measure) = match formula.kind() {
        StateKind::Probability { query, path } => (query, path, Measure::Probability),
        StateKind::Reward { rewards, query, formula: RewardFormula::Path(path) } => {
            (query, path, Measure::Reward(*rewards))
        }
        _ => return None,
    };
    let (Query::Value(direction) | Query::Bound { direction, .. }) = *query else { return None };
    let (stay, target) = match (&*path.kind, measure) {
        (PathKind::Until(stay, StepBounds::UNBOUNDED, target), Measure::Probability) => {
            (Some(as_state(stay)?), as_state(target)?)
        }
        _ => (None, plain_target(path)?),
    };
    Some(Goal { direction, stay, target, measure })
}

impl<E: Engine> Checker<'_, E> {
    pub fn strategy(&mut self, goal: &Goal) -> Result<Vec<Decision>, Error> {
        let (engine, budget) = (self.engine, self.engine.budget());
        let target = self.decided(goal.target)?;
        let stay = goal.stay.map_or(Ok(engine.constant(true)), |stay| self.decided(stay))?;
        let (rewards, observed) = match goal.measure {
            Measure::Probability => (None, target.clone()),
            Measure::Reward(rewards) => {
                (rewards, self.graph().finite_reward(&target, goal.direction)?)
            }
        };
        let open = engine.minus(&stay, &target)?;
        let all = engine.constant(true);
        let request = Reduction { inside: &open, observed: &[&observed], rewards, wanted: &all };
        let part = Part::new(engine, &request, &Scope::initial(engine)?, self.solver)?;
        let (given, earned, staying) = match goal.measure {
            Measure::Probability => (Values::indicator(part.observed(0)), None, Staying::Zero),
            Measure::Reward(_) => {
                // Missing the target must be worth infinitely much to the solver too.
                let mut earned = part.rewards().into_owned();
                part.observed(0)
                    .iter_zeros()
                    .for_each(|class| earned.states[class] = RationalTable::ONE);
                (
                    Values::constant(part.state_count(), Interval::ZERO),
                    Some(earned),
                    Staying::Forbidden,
                )
            }
        };
        let problem = Problem { rewards: earned.as_ref(), ..part.problem(&given, goal.direction) };
        let (_, choices) = self
            .solver
            .run(|precision| solve_with_strategy(&problem, staying, precision, budget))?;
        Follower { engine, part: &part, choices, rewards }.decisions()
    }

    fn decided(&mut self, formula: &StateFormula) -> Result<E::Set, Error> {
        let truth = self.truth(formula, &Scope::all(self.engine))?;
        if self.engine.is_subset(truth.may(), &truth.must)? {
            return Ok(truth.must);
        }
        let cause = "this is undecided in some states, so no strategy is known to be optimal";
        Err(self.engine.model().diagnose(formula.span, cause).into())
    }
}

/// Walks the states that a strategy for the classes can reach.
struct Follower<'a, E: Engine> {
    engine: &'a E,
    part: &'a Part<E>,
    choices: Vec<u32>,
    rewards: Option<usize>,
}

impl<E: Engine> Follower<'_, E> {
    fn decisions(&self) -> Result<Vec<Decision>, Error> {
        let (engine, model) = (self.engine, self.engine.model());
        let mut pending = Vec::new();
        let mut polled = Ok(());
        engine.visit_states(&engine.initial(), &mut |state| {
            pending.push(state.to_vec());
            polled = engine.budget().check();
            if polled.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        polled?;
        let mut seen: FxHashSet<_> = pending.iter().cloned().collect();
        let mut decisions = Vec::new();
        while let Some(state) = pending.pop() {
            engine.budget().report(
                "following the strategy",
                decisions.len() as u64,
                None,
                "states",
            )?;
            let Some(Choice { event, commands, distribution }) = self.choose(&state)? else {
                decisions.push(Decision { state, action: None, commands: Vec::new() });
                continue;
            };
            let successors = distribution.into_iter().map(|(successor, _)| successor);
            pending.extend(successors.filter(|successor| seen.insert(successor.clone())));
            decisions.push(Decision { state, action: model.events[event].action, commands });
        }
        decisions.sort_unstable_by(|a, b| a.state.cmp(&b.state));
        Ok(decisions)
    }

    /// None in a deadlock. Where the choice no longer matters, the first.
    fn choose(&self, state: &[i64]) -> Result<Option<Choice>, Error> {
        let (model, quotient) = (self.engine.model(), &self.part.quotient);
        let class_of = |state: &[i64]| self.part.locate(self.engine, state);
        let (options, chosen) = (model.choices(state)?, self.choices[class_of(state)]);
        if options.len() <= 1 || chosen == NO_CHOICE {
            return Ok(options.into_iter().next());
        }
        let row = quotient.mdp.row(chosen as usize).iter();
        let row: BTreeMap<_, _> =
            row.map(|e| (e.target as usize, quotient.mdp.numbers[e.probability].clone())).collect();
        for option in options {
            let mut lumped = BTreeMap::<usize, Rational>::new();
            for (successor, probability) in &option.distribution {
                *lumped.entry(class_of(successor)).or_default() += probability;
            }
            let earns_alike = match self.rewards.zip(quotient.rewards.as_ref()) {
                Some((structure, vectors)) => {
                    let earned = Earned::OnAction(model.events[option.event].action);
                    model.reward(structure, earned, state)?
                        == vectors.numbers[vectors.choices[chosen as usize]]
                }
                None => true,
            };
            if lumped == row && earns_alike {
                return Ok(Some(option));
            }
        }
        unreachable!("a state has every choice of its class")
    }
}
