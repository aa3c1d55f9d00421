//! Runs one case on every engine.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use probdd_explicit::Explicit;
use probdd_lang::{Model, Property, compile_text};
use probdd_logic::{Answer, Arithmetic, Engine, Error, Outcome, Settings, Statistics, check};
use probdd_num::{Extended, Rational};
use probdd_run::{Budget, Limits, Reason};
use probdd_symbolic::{Options, Symbolic};

use crate::Case;
use crate::verdict::{describe, extremes, is_exact, judge};

/// A case whose exact values take longer than this is skipped.
const REFERENCE_TIME: Duration = Duration::from_secs(2);
/// An engine that takes longer than this is taken to hang.
const ENGINE_TIME: Duration = Duration::from_secs(120);

/// The kind of failure of a case that does not compile.
pub(crate) const UNREADABLE: &str = "unreadable";

/// What went wrong with a case.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The kind of disagreement, which shrinking preserves.
    pub kind: &'static str,
    /// The engine, the property and the values.
    pub detail: String,
}

impl Failure {
    pub(crate) fn new(kind: &'static str, detail: impl ToString) -> Self {
        Self { kind, detail: detail.to_string() }
    }

    fn within(self, context: impl fmt::Display) -> Self {
        Self::new(self.kind, format!("{context}: {}", self.detail))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.kind, self.detail)
    }
}

/// What the cases so far have exercised.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Models run.
    pub models: u64,
    /// Those with a fault in a reachable state.
    pub faulty: u64,
    /// Those whose exact values took too long.
    pub skipped: u64,
    /// Answers compared with an exact one.
    pub answers: u64,
    /// Those that are finite numbers other than 0 and 1.
    pub fractional: u64,
    /// Times that a small node budget ran out.
    pub out_of_nodes: u64,
}

/// The exact engine's findings.
struct Reference {
    statistics: Statistics,
    answers: Vec<(Property, Answer)>,
}

fn budget(time: Duration, threads: usize) -> Budget {
    Budget::new(Limits { time: Some(time), threads, ..Limits::default() })
}

/// Checks that all engines agree on a case.
pub fn run(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    tally.models += 1;
    catch_unwind(AssertUnwindSafe(|| compare(case, tally))).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(|text| &**text);
        Err(Failure::new("panic", text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("")))
    })
}

fn compare(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    let texts = case.properties.iter().flat_map(|p| [Some(&*p.text), p.twin.as_deref()]);
    let mut texts: Vec<_> = texts.flatten().map(String::from).collect();
    let compile = |texts: &[String]| {
        compile_text(&case.model_text(), &texts.join(";\n"))
            .map_err(|e| Failure::new(UNREADABLE, e))
    };
    let mut compiled = compile(&texts)?;
    let mut model = Arc::new(compiled.model);
    let mut reference = solve_exactly(&model, compiled.properties);
    if let Ok(found) = &reference {
        let ties = check_twins(case, found)?;
        if !ties.is_empty() {
            texts.extend(ties);
            compiled = compile(&texts)?;
            model = Arc::new(compiled.model);
            let known = found.answers.len();
            reference = reference.and_then(|mut found| {
                let ties = solve_exactly(&model, compiled.properties.split_off(known))?;
                found.answers.extend(ties.answers);
                Ok(found)
            });
        }
    }
    let reference = match reference {
        Ok(reference) => Some(reference),
        Err(Halt::Fault) => None,
        Err(Halt::Failed(failure)) => return Err(failure),
        Err(Halt::Slow) => {
            tally.skipped += 1;
            return Ok(());
        }
    };
    tally.faulty += u64::from(reference.is_none());
    let mut rng = Rng::with_seed(!case.seed);
    let mut trial = Trial {
        reference: reference.as_ref(),
        seed: rng.u64(..),
        tally,
        share: 1.0,
        has_node_limit: false,
    };
    let explicit = Explicit::build(model.clone(), &budget(ENGINE_TIME, rng.usize(1..3)));
    trial.run(explicit).map_err(|failure| failure.within("explicit"))?;
    for hybrid in [true, false] {
        let mut order: Vec<_> = (0..model.variables.len()).collect();
        rng.shuffle(&mut order);
        let options = Options {
            hybrid,
            order: (rng.u8(..3) == 0).then_some(order),
            node_limit: (rng.u8(..10) == 0).then(|| 128 << rng.u8(..7)),
            shrink_thresholds: rng.u8(..5) > 0,
            ..Options::default()
        };
        (trial.seed, trial.has_node_limit) = (rng.u64(..), options.node_limit.is_some());
        // Diagrams are slow on tiny models, so more models with fewer properties find more.
        trial.share = if hybrid { 0.12 } else { 0.35 };
        let symbolic =
            Symbolic::build(model.clone(), &budget(ENGINE_TIME, rng.usize(1..3)), &options);
        trial.run(symbolic).map_err(|failure| failure.within(format!("{options:?}")))?;
    }
    Ok(())
}

/// Why there is no reference.
enum Halt {
    Fault,
    Slow,
    Failed(Failure),
}

fn solve_exactly(model: &Arc<Model>, properties: Vec<Property>) -> Result<Reference, Halt> {
    let halt = |error| if matches!(error, Error::Input(_)) { Halt::Fault } else { Halt::Slow };
    let engine = Explicit::build(model.clone(), &budget(REFERENCE_TIME, 1)).map_err(halt)?;
    let statistics = engine.statistics().map_err(halt)?;
    let settings = Settings { arithmetic: Arithmetic::Exact, ..Settings::default() };
    let mut answers = Vec::new();
    for property in properties {
        let failed = |kind, detail| Halt::Failed(Failure::new(kind, detail).within(&property.text));
        match check(&engine, &property, &settings) {
            Ok(answer) if is_exact(&answer.outcome) => answers.push((property, answer)),
            Ok(answer) => return Err(failed("inexact", describe(&answer.outcome))),
            Err(Error::Input(refusal)) => return Err(failed("refused", refusal.to_string())),
            Err(Error::Stopped(_)) => return Err(Halt::Slow),
        }
    }
    Ok(Reference { statistics, answers })
}

/// Checks that twins agree, and returns thresholds that are met exactly.
fn check_twins(case: &Case, reference: &Reference) -> Result<Vec<String>, Failure> {
    let mut outcomes = reference.answers.iter().map(|(_, answer)| &answer.outcome);
    let mut ties = Vec::new();
    for property in &case.properties {
        let outcome = outcomes.next().expect("each property has an answer");
        let twin = property.twin.as_ref().and_then(|_| outcomes.next()).unwrap_or(outcome);
        if extremes(outcome) != extremes(twin) {
            let detail = format!("{} and {}", describe(outcome), describe(twin));
            return Err(Failure::new("twins differ", detail).within(&property.text));
        }
        let value = fraction(outcome).map(|v| format!("{}.0/{}.0", v.numerator(), v.denominator()));
        if let (Some(path), Some(value)) = (&property.minimised_path, value) {
            let relation = if case.seed.is_multiple_of(2) { ">=" } else { ">" };
            ties.extend((value.len() < 200).then(|| format!("P{relation}({value}) [ {path} ]")));
        }
    }
    Ok(ties)
}

/// The least value of an outcome, if that is finite and neither 0 nor 1.
fn fraction(outcome: &Outcome) -> Option<&Rational> {
    let least = &extremes(outcome)?[0].lower;
    least.finite().filter(|_| *least != Extended::ZERO && *least != Extended::ONE)
}

/// The comparison of one engine with the reference, which is none if the model has a fault.
struct Trial<'a> {
    reference: Option<&'a Reference>,
    seed: u64,
    tally: &'a mut Tally,
    /// The share of the properties to check.
    share: f64,
    has_node_limit: bool,
}

impl Trial<'_> {
    fn run(&mut self, built: Result<impl Engine, Error>) -> Result<(), Failure> {
        let Some(engine) = self.accept(built)? else { return Ok(()) };
        // The properties come first, since an engine may put off finding the reachable states.
        for (property, truth) in self.reference.into_iter().flat_map(|reference| &reference.answers)
        {
            // Seeding by the text keeps the choices the same while other properties are dropped.
            let seed = property
                .text
                .bytes()
                .fold(self.seed, |seed, byte| seed.rotate_left(7) ^ u64::from(byte));
            let mut rng = Rng::with_seed(seed);
            if rng.f64() >= self.share {
                continue;
            }
            let epsilon = [1e-6, 1e-6, 1e-6, 1e-2, 1e-10][rng.usize(..5)];
            let settings = Settings { epsilon, minimise: rng.u8(..5) == 0, ..Settings::default() };
            let context =
                |failure: Failure| failure.within(format!("{settings:?}: {}", property.text));
            if let Some(answer) =
                self.accept(check(&engine, property, &settings)).map_err(context)?
            {
                match judge(&answer, truth, epsilon) {
                    // The nodes may run out in the attempt at tighter bounds.
                    Err(failure) if failure.kind == "no answer" && self.has_node_limit => {}
                    verdict => verdict.map_err(context)?,
                }
                self.tally.answers += 1;
                self.tally.fractional += u64::from(fraction(&truth.outcome).is_some());
            }
        }
        let size =
            |of: &Statistics| [&of.states, &of.choices, &of.transitions].map(ToString::to_string);
        match (self.accept(engine.statistics())?, self.reference) {
            (Some(found), None) => Err(Failure::new("missed fault", format!("{found:?}"))),
            (Some(found), Some(Reference { statistics, .. }))
                if size(&found) != size(statistics) =>
            {
                Err(Failure::new(
                    "sizes differ",
                    format!("{:?}, not {:?}", size(&found), size(statistics)),
                ))
            }
            _ => Ok(()),
        }
    }

    /// The result, or none after an error that is to be expected.
    fn accept<T>(&mut self, result: Result<T, Error>) -> Result<Option<T>, Failure> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(Error::Input(_)) if self.reference.is_none() => Ok(None),
            Err(Error::Input(fault)) => Err(Failure::new("false fault", fault)),
            Err(Error::Stopped(stop)) if stop.reason == Reason::Memory && self.has_node_limit => {
                self.tally.out_of_nodes += 1;
                Ok(None)
            }
            Err(Error::Stopped(stop)) => Err(Failure::new("stopped", stop)),
        }
    }
}
