//! The `auto` engine.
//!
//! Whether diagrams suit a model shows only on trying, so the explicit and the symbolic engine take
//! turns with growing allowances until one of them knows the model's size. Allowances count
//! transitions and steps on diagrams, never time, so the choice is the same on every run.

use std::sync::Arc;
use std::time::Instant;

use probdd_explicit::Exploration;
use probdd_lang::Model;
use probdd_logic::{Engine as _, Error, Statistics};
use probdd_run::{Budget, Reason};
use probdd_symbolic::{Options, Symbolic};

use crate::Engine;
use crate::engines::Work;

/// For each turn, the transitions that the explicit engine may find and then the steps that the
/// symbolic one may take. The first turns favour the explicit engine, whose cost is foreseeable.
const TURNS: [(usize, u64); 4] = [
    (50_000, 300_000),
    (2_000_000, 2_500_000),
    (12_000_000, 60_000_000),
    (100_000_000, 600_000_000),
];
/// A model with fewer transitions takes the explicit engine a millisecond.
const TINY_TRANSITIONS: usize = 5_000;
/// A model with no more transitions takes the explicit engine a few seconds at most.
const SMALL_TRANSITIONS: u64 = 30_000_000;
/// With this many layers the symbolic engine is expected to win, and goes on from its third turn.
const MANY_LAYERS: u64 = 16;

/// The transitions of a model that is small enough for the explicit engine.
fn small_size(size: &Statistics) -> Option<u64> {
    u64::try_from(&size.transitions).ok().filter(|&transitions| transitions <= SMALL_TRANSITIONS)
}

/// Further steps for a layered model, after which the symbolic engine counts as stalled.
fn layered_patience(size: &Statistics) -> Option<u64> {
    small_size(size).map(|transitions| 5_000_000 + transitions)
}

/// Other models stay symbolic only if the graph alone answers, which takes few steps.
fn brief_patience(size: &Statistics) -> Option<u64> {
    small_size(size).map(|transitions| transitions / 20)
}

fn is_below(exploration: &Exploration, transitions: usize) -> bool {
    exploration.transitions().max(exploration.states()) < transitions
}

/// How an engine's turn ended.
enum Turn {
    Finished,
    /// It may go on later.
    Paused,
    /// It has stalled, or run out of memory.
    Lost(Option<Error>),
}

struct Race<'a, W> {
    model: &'a Arc<Model>,
    budget: &'a Budget,
    options: Options,
    work: &'a mut W,
    symbolic: Option<Symbolic>,
    exploration: Option<Exploration>,
}

pub(crate) fn run(
    model: &Arc<Model>,
    mut options: Options,
    budget: &Budget,
    work: &mut impl Work,
) -> Result<(), Error> {
    let layers = probdd_symbolic::layer_count(model);
    options.patience = Some(if layers.is_some() { layered_patience } else { brief_patience });
    let mut race = Race { model, budget, options, work, symbolic: None, exploration: None };
    if let Some(layers) = layers {
        log::info!("auto: a variable runs one way through {layers} layers, so symbolic goes first");
        // Wide ranges can make diagrams slow to build however few states there are.
        let is_tiny = race.is_tiny()?;
        race.options.patience.take_if(|_| is_tiny);
        match race.symbolic(Some(TURNS[if is_tiny || layers < MANY_LAYERS { 0 } else { 2 }].1))? {
            Turn::Finished => return Ok(()),
            Turn::Lost(error) => return race.leave_to_explicit(error),
            Turn::Paused => {}
        }
    }
    for (transitions, steps) in TURNS {
        if !race.has_more_states_than(transitions)? {
            match race.explicit(Some(transitions))? {
                Turn::Finished => return Ok(()),
                Turn::Lost(_) => return race.leave_to_symbolic(),
                Turn::Paused => {}
            }
        }
        match race.symbolic(Some(steps))? {
            Turn::Finished => return Ok(()),
            Turn::Lost(error) => return race.leave_to_explicit(error),
            Turn::Paused => {}
        }
    }
    race.leave_to_explicit(None)
}

impl<W: Work> Race<'_, W> {
    fn is_tiny(&mut self) -> Result<bool, Error> {
        self.work.start(Engine::Explicit);
        Exploration::new(self.model.clone(), self.budget)
            .and_then(|mut probe| probe.advance_while(|so_far| is_below(so_far, TINY_TRANSITIONS)))
            .or_else(|error| lost(Engine::Explicit, error).map(|_| false))
    }

    /// Whether the diagrams have found so many already, so that an explicit turn would be in vain.
    fn has_more_states_than(&self, count: usize) -> Result<bool, Error> {
        let Some(paused) = &self.symbolic else { return Ok(false) };
        paused.limit_steps(None);
        paused
            .states_found()
            .map(|found| found > count.into())
            .or_else(|error| lost(Engine::Symbolic, error).map(|_| false))
    }

    /// `error` is why the symbolic engine cannot take over again, if it cannot.
    fn leave_to_explicit(&mut self, error: Option<Error>) -> Result<(), Error> {
        let had_all_memory = self.exploration.is_none();
        self.symbolic = None;
        match (self.explicit(None)?, error) {
            (Turn::Finished, _) => Ok(()),
            (Turn::Lost(Some(last)), Some(_)) if had_all_memory => Err(last),
            _ => self.leave_to_symbolic(),
        }
    }

    fn leave_to_symbolic(&mut self) -> Result<(), Error> {
        self.options.patience = None;
        self.symbolic = None;
        match self.symbolic(None)? {
            Turn::Lost(Some(error)) => Err(error),
            _ => Ok(()),
        }
    }

    fn explicit(&mut self, transitions: Option<usize>) -> Result<Turn, Error> {
        self.work.start(Engine::Explicit);
        let started = Instant::now();
        let mut attempt = || {
            let mut exploration = match self.exploration.take() {
                Some(paused) => paused,
                None => Exploration::new(self.model.clone(), self.budget)?,
            };
            let most = transitions.unwrap_or(usize::MAX);
            if !exploration.advance_while(|so_far| is_below(so_far, most))? {
                self.exploration = Some(exploration);
                return Ok(Turn::Paused);
            }
            log::info!("auto: explicit, since its {} states are all found", exploration.states());
            self.symbolic = None;
            let built = exploration.finish()?;
            self.work.resume(&built, started.elapsed()).map(|()| Turn::Finished)
        };
        attempt().or_else(|error| lost(Engine::Explicit, error))
    }

    fn symbolic(&mut self, step_limit: Option<u64>) -> Result<Turn, Error> {
        self.work.start(Engine::Symbolic);
        let started = Instant::now();
        let mut attempt = || {
            let built = match self.symbolic.take() {
                Some(paused) => paused,
                None => {
                    let options = Options { step_limit, ..self.options.clone() };
                    Symbolic::build(self.model.clone(), self.budget, &options)?
                }
            };
            let built = self.symbolic.insert(built);
            built.limit_steps(step_limit);
            if self.exploration.is_some() {
                let size = built.statistics()?;
                log::info!("auto: symbolic, since diagrams have found all {} states", size.states);
                self.exploration.take_if(|_| small_size(&size).is_none());
            }
            self.work.resume(built, started.elapsed()).map(|()| Turn::Finished)
        };
        match attempt() {
            // The budget has time left, so it was the steps that ran out.
            Err(Error::Stopped(stop))
                if stop.reason == Reason::Timeout && self.budget.check().is_ok() =>
            {
                if !self.symbolic.as_ref().is_some_and(Symbolic::is_explored) {
                    return Ok(Turn::Paused);
                }
                log::info!(
                    "auto: the diagrams stall while {}, and the model is small",
                    stop.progress
                );
                Ok(Turn::Lost(None))
            }
            outcome => outcome.or_else(|error| lost(Engine::Symbolic, error)),
        }
    }
}

/// Running out of memory loses the race; any other error ends it.
fn lost(engine: Engine, error: Error) -> Result<Turn, Error> {
    match &error {
        Error::Stopped(stop) if stop.reason == Reason::Memory => {
            log::info!("auto: the {engine} engine {stop}");
            Ok(Turn::Lost(Some(error)))
        }
        _ => Err(error),
    }
}
