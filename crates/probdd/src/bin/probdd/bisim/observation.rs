//! What can be seen of a state. States that look alike get the same number, across models.

use std::collections::HashMap;

use probdd_dispersal::unknown;
use probdd_explicit::Explicit;
use probdd_lang::{Model, Type, Value};
use probdd_logic::{Engine, Error};

use crate::exit::Failure;

const DEADLOCK: &str = "deadlock";
const POLL_STATES: usize = 1 << 14;

/// A label or a variable that every model has.
#[derive(Debug)]
pub struct Observable {
    pub name: String,
    pub is_label: bool,
    pub ty: Type,
}

impl Observable {
    fn label(name: &str) -> Self {
        Self { name: name.into(), is_label: true, ty: Type::Bool }
    }

    /// Its name as a property would write it.
    pub fn written(&self) -> String {
        if self.is_label { format!("\"{}\"", self.name) } else { self.name.clone() }
    }

    pub fn value(&self, stored: i64) -> Value {
        Value::from_stored(stored, self.ty)
    }
}

#[derive(Debug)]
pub struct Observations {
    pub observables: Vec<Observable>,
    /// The number of each state's look; the models' states follow one another.
    pub of_state: Vec<u32>,
    looks: Vec<Vec<i64>>,
    numbers: HashMap<Vec<i64>, u32>,
}

impl Observations {
    /// Observes what is named, or else the labels that the models share.
    pub fn choose(names: &[String], models: &[(&str, &Model)]) -> Result<Self, Failure> {
        let observables = match names {
            [] => shared_labels(models)?,
            _ => names.iter().map(|name| named(name.trim(), models)).collect::<Result<_, _>>()?,
        };
        Ok(Self { observables, of_state: Vec::new(), looks: Vec::new(), numbers: HashMap::new() })
    }

    pub fn names(&self) -> String {
        self.observables.iter().map(Observable::written).collect::<Vec<_>>().join(", ")
    }

    /// The value of each observable in a state.
    pub fn look(&self, state: u32) -> &[i64] {
        &self.looks[self.of_state[state as usize] as usize]
    }

    /// Numbers the states of the next model.
    pub fn add(&mut self, built: &Explicit) -> Result<(), Error> {
        let model = built.model();
        let (mut labels, mut variables) = (Vec::new(), Vec::new());
        for (position, Observable { name, is_label, .. }) in self.observables.iter().enumerate() {
            if !is_label {
                let index = model.variables.iter().position(|variable| variable.name == *name);
                variables.extend(index.map(|index| (position, index)));
            } else if let Some((_, condition)) = model.labels.iter().find(|(own, _)| own == name) {
                labels.push((position, built.satisfying(condition, &built.constant(true))?));
            } else {
                labels.push((position, built.deadlocks()));
            }
        }
        let mut look = vec![0; self.observables.len()];
        for state in 0..built.mdp().state_count() {
            if state % POLL_STATES == 0 {
                built.budget().report("observing", state as u64, None, "states")?;
            }
            labels.iter().for_each(|(position, set)| look[*position] = set.bits()[state].into());
            if !variables.is_empty() {
                let values = built.valuation(state);
                variables.iter().for_each(|&(position, index)| look[position] = values[index]);
            }
            let number = self.numbers.get(&look).copied().unwrap_or_else(|| {
                self.numbers.insert(look.clone(), self.looks.len() as u32);
                self.looks.push(look.clone());
                self.looks.len() as u32 - 1
            });
            self.of_state.push(number);
        }
        Ok(())
    }
}

fn label_names(model: &Model) -> impl Iterator<Item = &str> {
    model.labels.iter().map(|(name, _)| name.as_str())
}

fn shared_labels(models: &[(&str, &Model)]) -> Result<Vec<Observable>, Failure> {
    let is_shared =
        |label: &&str| models.iter().all(|(_, model)| label_names(model).any(|own| own == *label));
    let shared: Vec<_> =
        label_names(models[0].1).filter(is_shared).map(Observable::label).collect();
    if shared.is_empty() && models.len() > 1 {
        return Err(Failure::input(
            "the models share no label, so nothing could tell them apart; name variables with --observe",
        ));
    }
    if shared.is_empty() {
        log::warn!(
            "the model has no label, so all states look alike; name variables with --observe"
        );
    }
    for (name, model) in models {
        for label in label_names(model).filter(|label| !is_shared(label)) {
            log::warn!("only {name} has the label \"{label}\", so it is not observed");
        }
    }
    Ok(shared)
}

/// The variable with this name, or else the label; in quotes, only the label.
fn named(written: &str, models: &[(&str, &Model)]) -> Result<Observable, Failure> {
    let name = written.trim_matches('"');
    let find = |&(file, model): &(&str, &Model)| match model
        .variables
        .iter()
        .find(|v| v.name == written)
    {
        Some(variable) => Ok(Observable { name: name.into(), is_label: false, ty: variable.ty }),
        None if name == DEADLOCK || label_names(model).any(|own| own == name) => {
            Ok(Observable::label(name))
        }
        None => {
            let variables = model.variables.iter().map(|variable| variable.name.as_str());
            let known: Vec<&str> = variables.chain(label_names(model)).collect();
            let cause = unknown("variable or label", name, &known);
            Err(Failure::input(format!("--observe: {file}: {cause}")))
        }
    };
    let first = find(&models[0])?;
    for model in &models[1..] {
        let other = find(model)?;
        if (other.is_label, other.ty) != (first.is_label, first.ty) {
            let cause = format!("--observe: `{name}` is not the same kind of thing in both models");
            return Err(Failure::input(cause));
        }
    }
    Ok(first)
}
