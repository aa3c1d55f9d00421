//! Problems with a known value that defeat plain value iteration or plain floats.

use bitvec::prelude::bitvec;
use probdd_num::{Extended, Rational};
use probdd_run::{Budget, Limits, Reason};

use super::{Case, Choices, EXACT, build, number};
use crate::*;

const FLOAT: Precision = Precision::Float { epsilon: 1e-6 };

/// Reaching the last state before the first, from `start`.
fn corridor(last: usize, start: usize, choices: impl Fn(usize) -> Choices) -> Case {
    let states = 0..=last;
    Case {
        mdp: build(states.clone().map(|s| if s % last == 0 { vec![] } else { choices(s) })),
        inside: states.clone().map(|state| state % last != 0).collect(),
        given: Values::indicator(
            &states.clone().map(|s| s == last).collect::<bitvec::vec::BitVec>(),
        ),
        rewards: None,
        maximise: true,
        wanted: states.map(|state| state == start).collect(),
    }
}

fn count_steps(case: &mut Case) {
    case.rewards = Some(RewardVectors::indicator(&case.mdp, &case.inside));
    case.given = Values::indicator(&bitvec![0; case.inside.len()]);
}

fn assert_value(case: &Case, solution: Result<Solution, Error>, truth: Rational) {
    let Solution { values, converged } = solution.unwrap();
    let bounds = values.get(case.wanted.first_one().unwrap());
    assert!(converged && bounds.is_within(1e-6), "{bounds:?}");
    assert!(bounds.contains(&Extended::Finite(truth)), "{bounds:?}");
}

fn assert_unbounded(case: &Case, truth: Rational) {
    assert_value(case, solve(&case.problem(), Staying::Zero, FLOAT, &Budget::default()), truth);
}

fn coin(heads: usize, tails: usize) -> Vec<(usize, Rational)> {
    vec![(heads, Rational::ONE), (tails, Rational::ONE)]
}

/// From the middle, `arm` heads in a row are needed to reach an end, and tails starts over.
fn restarting(arm: usize, rightward: &[&str]) -> Case {
    let split = |p: &&str| vec![(arm + 1, number(p)), (arm - 1, Rational::ONE - number(p))];
    corridor(2 * arm, arm, |state| match state.cmp(&arm) {
        std::cmp::Ordering::Less => vec![coin(state - 1, arm)],
        std::cmp::Ordering::Equal => rightward.iter().map(split).collect(),
        std::cmp::Ordering::Greater => vec![coin(state + 1, arm)],
    })
}

#[test]
fn a_chain_that_takes_exponentially_long() {
    for arm in [300, 2000] {
        let mut case = restarting(arm, &["0.7"]);
        assert_unbounded(&case, number("0.7"));
        count_steps(&mut case);
        assert_unbounded(&case, number("2").pow(arm as isize - 1) * number("3") - number("2"));
    }
}

#[test]
fn choices_whose_difference_no_double_can_see() {
    for arm in [60, 300] {
        let mut case = restarting(arm, &["0.5", "0.7", "0.2"]);
        assert_unbounded(&case, number("0.7"));
        case.maximise = false;
        assert_unbounded(&case, number("0.2"));
    }
}

#[test]
fn a_long_walk_with_idle_and_lazy_choices() {
    let (last, start) = (5000, 1000);
    let mut case = corridor(last, start, |s| {
        vec![coin(s, s), coin(s - 1, s + 1), [coin(s - 1, s + 1), coin(s, s)].concat()]
    });
    assert_unbounded(&case, number("1/5"));
    count_steps(&mut case);
    case.maximise = false;
    assert_unbounded(&case, Rational::from(start * (last - start)));
}

#[test]
fn values_below_the_range_of_doubles() {
    let case = corridor(3001, 1, |state| vec![coin(state + 1, 0)]);
    let truth = number("1/2").pow(3000);
    assert_unbounded(&case, truth.clone());
    assert_value(&case, solve_steps(&case.problem(), 3000, FLOAT, &Budget::default()), truth);
    assert_value(
        &case,
        solve_steps(&case.problem(), 2999, FLOAT, &Budget::default()),
        Rational::ZERO,
    );
}

#[test]
fn a_huge_step_bound_ends_when_the_values_settle() {
    let case = corridor(4, 1, |state| vec![coin(state + 1, 0)]);
    for precision in [FLOAT, EXACT] {
        let solution = solve_steps(&case.problem(), u64::MAX, precision, &Budget::default());
        assert_value(&case, solution, number("1/8"));
    }
}

#[test]
fn limits_stop_the_solvers() {
    let problem = restarting(300, &["0.7"]);
    let (problem, budget) = (problem.problem(), Budget::new(Limits::default()));
    let limited = Precision::Exact { effort: Some(100_000) };
    assert_eq!(solve(&problem, Staying::Zero, limited, &budget).unwrap_err(), Error::Unaffordable);
    assert_eq!(solve_steps(&problem, 1 << 30, limited, &budget).unwrap_err(), Error::Unaffordable);
    budget.limits().cancelled.store(true, std::sync::atomic::Ordering::Relaxed);
    let stopped = solve(&problem, Staying::Zero, FLOAT, &budget).unwrap_err();
    assert!(matches!(stopped, Error::Stopped(stop) if stop.reason == Reason::Cancelled));
}
