//! Which engine builds a model, and which takes over if that one fails.

use std::sync::Arc;
use std::time::{Duration, Instant};

use probdd_explicit::Explicit;
use probdd_lang::Model;
use probdd_logic::Error;
use probdd_run::{Budget, Reason};
use probdd_symbolic::Symbolic;

use crate::Engine;

/// What is done with a built model, whatever its engine.
pub(crate) trait Work {
    /// Notes the engine that is about to build.
    fn start(&mut self, engine: Engine);

    /// Does what is left of the work, and says whether it is finished. With `may_stop`, it leaves
    /// a result that did not converge to the next engine.
    fn resume<E: probdd_logic::Engine>(
        &mut self,
        built: &E,
        build_time: Duration,
        may_stop: bool,
    ) -> Result<bool, Error>;
}

/// The engines to try in turn; never `Auto`.
fn candidates(asked: Engine) -> Vec<Engine> {
    match asked {
        Engine::Auto => vec![Engine::Symbolic],
        named => vec![named],
    }
}

/// Builds the model and does the work. `order` lists variables from the top of the diagrams.
pub(crate) fn dispatch(
    model: &Arc<Model>,
    asked: Engine,
    order: Option<&[usize]>,
    budget: &Budget,
    work: &mut impl Work,
) -> Result<(), Error> {
    let mut engines = candidates(asked).into_iter().peekable();
    while let Some(engine) = engines.next() {
        let has_fallback = engines.peek().is_some();
        log::info!("building on the {engine} engine");
        work.start(engine);
        let started = Instant::now();
        let finished = match engine {
            Engine::Explicit | Engine::Exact => Explicit::build(model.clone(), budget)
                .and_then(|built| work.resume(&built, started.elapsed(), has_fallback)),
            _ => {
                let options = probdd_symbolic::Options {
                    hybrid: engine == Engine::Hybrid,
                    order: order.map(<[usize]>::to_vec),
                    ..Default::default()
                };
                Symbolic::build(model.clone(), budget, &options)
                    .and_then(|built| work.resume(&built, started.elapsed(), has_fallback))
            }
        };
        match finished {
            Ok(true) => break,
            Ok(false) => log::info!("the {engine} engine did not converge"),
            Err(Error::Stopped(stop)) if has_fallback && stop.reason == Reason::Memory => {
                log::info!("the {engine} engine {stop}");
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
