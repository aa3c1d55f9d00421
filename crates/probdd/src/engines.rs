//! Builds a model with the engine that was asked for, and does some work with it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use probdd_explicit::Explicit;
use probdd_lang::Model;
use probdd_logic::Error;
use probdd_run::Budget;
use probdd_symbolic::{Options, Symbolic};

use crate::{Engine, auto};

/// What is done with a built model, whatever its engine.
pub(crate) trait Work {
    /// Notes the engine that is about to build.
    fn start(&mut self, engine: Engine);

    /// Does what is left of the work. After an error another engine may be asked to go on.
    fn resume<E: probdd_logic::Engine>(
        &mut self,
        built: &E,
        build_time: Duration,
    ) -> Result<(), Error>;
}

/// Builds the model and does the work. `order` lists variables from the top of the diagrams.
pub(crate) fn dispatch(
    model: &Arc<Model>,
    asked: Engine,
    order: Option<&[usize]>,
    budget: &Budget,
    work: &mut impl Work,
) -> Result<(), Error> {
    let (hybrid, order) = (asked == Engine::Hybrid, order.map(<[usize]>::to_vec));
    let options = Options { hybrid, order, ..Options::default() };
    if asked == Engine::Auto {
        return auto::run(model, options, budget, work);
    }
    log::info!("building on the {asked} engine");
    work.start(asked);
    let started = Instant::now();
    if matches!(asked, Engine::Explicit | Engine::Exact) {
        let built = Explicit::build(model.clone(), budget)?;
        work.resume(&built, started.elapsed())
    } else {
        let built = Symbolic::build(model.clone(), budget, &options)?;
        work.resume(&built, started.elapsed())
    }
}
