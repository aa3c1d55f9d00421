//! Whether an engine's answer is right, given the exact one.

use probdd_logic::{Answer, Outcome, Status};
use probdd_num::{Extended, Interval, Rounding};

use crate::Failure;

/// The least and the greatest number of an outcome.
pub(crate) fn extremes(outcome: &Outcome) -> Option<[&Interval; 2]> {
    match outcome {
        Outcome::Number(number) => Some([number; 2]),
        Outcome::Range { min, max } => Some([min, max]),
        Outcome::Bool(_) | Outcome::Unknown(_) => None,
    }
}

/// Whether the exact engine's outcome leaves no doubt.
pub(crate) fn is_exact(outcome: &Outcome) -> bool {
    let is_bool = matches!(outcome, Outcome::Bool(_));
    extremes(outcome).map_or(is_bool, |numbers| numbers.iter().all(|number| number.is_exact()))
}

/// Checks `answer` against the exact `truth`. These models are small enough for every engine to
/// be precise and to decide every threshold.
pub(crate) fn judge(answer: &Answer, truth: &Answer, epsilon: f64) -> Result<(), Failure> {
    let states =
        |answer: &Answer| answer.printed.iter().map(|line| line.state.clone()).collect::<Vec<_>>();
    if states(answer) != states(truth) {
        return Err(Failure::new("printed states differ", format!("{:?}", states(answer))));
    }
    let printed = answer.printed.iter().zip(&truth.printed).map(|(a, b)| (&a.value, &b.value));
    for (outcome, exact) in [(&answer.outcome, &truth.outcome)].into_iter().chain(printed) {
        let (holds, is_precise) = match (extremes(outcome), extremes(exact)) {
            (Some(bounds), Some(values)) => (
                bounds.iter().zip(values).all(|(bounds, value)| bounds.contains(&value.lower)),
                bounds.iter().all(|bounds| bounds.is_within(epsilon)),
            ),
            _ => (outcome == exact || matches!(outcome, Outcome::Unknown(_)), outcome == exact),
        };
        let detail =
            || format!("{}, {:?}; exactly {}", describe(outcome), answer.status, describe(exact));
        match answer.status {
            _ if !holds => return Err(Failure::new("wrong value", detail())),
            Status::Ok if !is_precise => {
                return Err(Failure::new("wide bounds called ok", detail()));
            }
            Status::Ok => {}
            _ => return Err(Failure::new("no answer", detail())),
        }
    }
    Ok(())
}

pub(crate) fn describe(outcome: &Outcome) -> String {
    let Some(numbers) = extremes(outcome) else { return format!("{outcome:?}") };
    let decimal = |bound: &Extended| bound.to_decimal(18, Rounding::Nearest);
    let [min, max] = numbers.map(|n| format!("[{}, {}]", decimal(&n.lower), decimal(&n.upper)));
    if min == max { min } else { format!("{min} to {max}") }
}
