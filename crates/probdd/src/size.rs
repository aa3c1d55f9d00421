//! Building a model only to measure it.

use std::time::{Duration, Instant};

use probdd_lang::ModelKind;
use probdd_logic::Error;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::engines::{Work, dispatch};
use crate::solve::{seconds, warn_of_deadlocks};
use crate::{Engine, Plan, machine};

/// The statistics of a model. Counts of states are text, as in a record.
#[derive(Debug, Default, Serialize)]
pub struct Size {
    #[serde(rename = "type")]
    kind: &'static str,
    parameters: Map<String, Value>,
    modules: usize,
    variables: usize,
    states: String,
    initial_states: String,
    deadlocks: String,
    choices: String,
    transitions: String,
    nodes: Option<usize>,
    engine: Engine,
    seconds: f64,
    peak_mib: u64,
    abstractions: Vec<String>,
}

impl Work for Size {
    fn start(&mut self, engine: Engine) {
        self.engine = engine;
    }

    fn resume<E: probdd_logic::Engine>(
        &mut self,
        built: &E,
        _: Duration,
        _: bool,
    ) -> Result<bool, Error> {
        let statistics = built.statistics()?;
        warn_of_deadlocks(built)?;
        self.states = statistics.states.to_string();
        self.initial_states = built.count(&built.initial())?.to_string();
        self.deadlocks = built.count(&built.deadlocks())?.to_string();
        self.choices = statistics.choices.to_string();
        self.transitions = statistics.transitions.to_string();
        self.nodes = statistics.nodes;
        Ok(true)
    }
}

/// Builds the model of a plan with the engine of its options.
pub fn measure(plan: &Plan, budget: &probdd_run::Budget) -> Result<Size, Error> {
    let (model, started) = (&plan.compiled, Instant::now());
    let mut size = Size {
        kind: if model.kind == ModelKind::Dtmc { "dtmc" } else { "mdp" },
        parameters: plan.parameters.clone(),
        modules: model.modules.len(),
        variables: model.variables.len(),
        abstractions: plan.abstractions.clone(),
        ..Size::default()
    };
    dispatch(model, plan.options.engine, plan.order.as_deref(), budget, &mut size)?;
    Ok(Size { seconds: seconds(started.elapsed()), peak_mib: machine::peak_mib(), ..size })
}
