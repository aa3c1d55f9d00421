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
}

impl Work for Size {
    fn start(&mut self, engine: Engine) {
        self.engine = engine;
    }

    fn resume<E: probdd_logic::Engine>(
        &mut self,
        built: &E,
        build_time: Duration,
    ) -> Result<(), Error> {
        let started = Instant::now();
        let statistics = built.statistics()?;
        warn_of_deadlocks(built)?;
        self.states = statistics.states.to_string();
        self.initial_states = built.count(&built.initial())?.to_string();
        self.deadlocks = built.count(&built.deadlocks())?.to_string();
        self.choices = statistics.choices.to_string();
        self.transitions = statistics.transitions.to_string();
        self.nodes = statistics.nodes;
        self.seconds = seconds(build_time + started.elapsed());
        self.peak_mib = machine::peak_mib();
        Ok(())
    }
}

impl Size {
    fn blank(plan: &Plan) -> Self {
        let model = &plan.compiled;
        Self {
            kind: if model.kind == ModelKind::Dtmc { "dtmc" } else { "mdp" },
            parameters: plan.parameters.clone(),
            modules: model.modules.len(),
            variables: model.variables.len(),
            ..Self::default()
        }
    }

    /// Measures the model of a plan, which `engine` has built.
    pub fn of<E: probdd_logic::Engine>(
        plan: &Plan,
        built: &E,
        engine: Engine,
        build_time: Duration,
    ) -> Result<Self, Error> {
        let mut size = Self { engine, ..Self::blank(plan) };
        size.resume(built, build_time).map(|()| size)
    }
}

/// Builds the model of a plan with the engine of its options.
pub fn measure(plan: &Plan, budget: &probdd_run::Budget) -> Result<Size, Error> {
    let mut size = Size::blank(plan);
    dispatch(&plan.compiled, plan.options.engine, plan.order.as_deref(), budget, &mut size)?;
    Ok(size)
}
