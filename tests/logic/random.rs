//! Small random models, and laws that tie the algorithms to each other on them.

use std::fmt::Write;

use fastrand::Rng;
use probdd::Engine;
use probdd_num::Interval;

use super::{ENGINES, agrees, bounds, check};

pub const LABELS: [&str; 3] = ["\"a\"", "\"b\"", "\"c\""];

/// A choice leads to each listed state with the same probability.
#[derive(Clone, Debug)]
pub struct Choice {
    pub successors: Vec<usize>,
    pub reward: u32,
}

#[derive(Clone, Debug)]
pub struct State {
    /// None in a deadlock.
    pub choices: Vec<Choice>,
    pub labels: [bool; 3],
}

/// The states, of which the first is initial.
#[derive(Clone, Debug)]
pub struct Model(pub Vec<State>);

impl Model {
    /// Most edges stay close, and some states absorb, so that there are several end components.
    pub fn random(rng: &mut Rng, most_choices: usize) -> Self {
        let count = rng.usize(4..=7);
        let state = |s: usize| {
            let absorbs = s + 2 >= count && rng.u32(..3) > 0;
            let choices = if absorbs { 0 } else { rng.usize(1..=most_choices) };
            let choice = |_| {
                let least = if rng.bool() { s.saturating_sub(1) } else { 0 };
                let successors = (0..rng.usize(1..=3)).map(|_| rng.usize(least..count)).collect();
                Choice { successors, reward: rng.u32(..5).saturating_sub(2) }
            };
            State {
                choices: (0..choices).map(choice).collect(),
                labels: [0; 3].map(|_| rng.bool()),
            }
        };
        Self((0..count).map(state).collect())
    }

    /// Choice `i` of every state has the action `ci`.
    pub fn text(&self) -> String {
        let (mut commands, mut rewards) = (String::new(), String::new());
        for (s, state) in self.0.iter().enumerate() {
            for (i, Choice { successors, reward }) in state.choices.iter().enumerate() {
                let branches =
                    successors.iter().map(|t| format!("1/{} : (s'={t})", successors.len()));
                writeln!(commands, "[c{i}] s={s} -> {};", branches.collect::<Vec<_>>().join(" + "))
                    .unwrap();
                writeln!(rewards, "[c{i}] s={s} : {reward};").unwrap();
            }
        }
        let kind = if self.0.iter().all(|state| state.choices.len() <= 1) { "dtmc" } else { "mdp" };
        let last = self.0.len() - 1;
        let mut text = format!(
            "{kind}\nmodule m\ns : [0..{last}];\n{commands}endmodule\nrewards\n{rewards}endrewards\n"
        );
        for (index, label) in LABELS.iter().enumerate() {
            let members = (0..=last).filter(|&s| self.0[s].labels[index]);
            let members: String = members.map(|s| format!(" | s={s}")).collect();
            writeln!(text, "label {label} = false{members};").unwrap();
        }
        text
    }
}

fn path_formula(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return format!("{}{}", ["", "!"][rng.usize(..2)], LABELS[rng.usize(..3)]);
    }
    let right = path_formula(rng, depth - 1);
    let left_depth = rng.u32(..depth);
    let left = path_formula(rng, left_depth);
    let k = rng.u32(..3);
    let bound = match rng.u32(..10) {
        0 => format!("<={k}"),
        1 => format!(">={k}"),
        2 => format!("[{k},{}]", k + rng.u32(..3)),
        _ => String::new(),
    };
    match rng.usize(..if depth == 1 { 6 } else { 10 }) {
        0 => format!("X ({right})"),
        op @ (1 | 2) => format!("{}{bound} ({right})", ["F", "G"][op - 1]),
        op @ 3..=5 => format!("({left}) {}{bound} ({right})", ["U", "W", "R"][op - 3]),
        op => format!("({left}) {} ({right})", ["&", "|", "=>", "<=>"][op - 6]),
    }
}

/// What each operator says of a path formula.
fn questions(path: &str) -> Vec<String> {
    let operators = ["Pmin=?", "Pmax=?", "Pmin>0", "Pmax>0", "Pmin>=1", "Pmax>=1", "A", "E"];
    operators.iter().map(|operator| format!("{operator} [{path}]")).collect()
}

#[test]
fn engines_agree_and_a_minimum_is_one_minus_the_maximum_of_the_negation() {
    let mut rng = Rng::with_seed(1);
    let mut fractions = 0;
    for round in 0..150 {
        let model = Model::random(&mut rng, 1 + round % 3).text();
        let depth = rng.u32(1..=3);
        let path = path_formula(&mut rng, depth);
        let properties = [questions(&path), questions(&format!("!({path})"))].concat();
        let exact = check(&model, &properties, Engine::Exact);
        let (plain, negated) = exact.split_at(8);
        let holds = |record: &probdd::Record| record.value.as_deref() == Some("true");
        for side in 0..2 {
            let value = bounds(&plain[side]);
            assert_eq!(&value + &bounds(&negated[1 - side]), Interval::ONE, "{path}\n{model}");
            assert_eq!(holds(&plain[2 + side]), value != Interval::ZERO, "{path}\n{model}");
            assert_eq!(holds(&plain[4 + side]), value == Interval::ONE, "{path}\n{model}");
            assert_ne!(holds(&plain[6 + side]), holds(&negated[7 - side]), "{path}\n{model}");
            fractions += usize::from(value != Interval::ZERO && value != Interval::ONE);
        }
        assert!(holds(&plain[6]) <= holds(&plain[4]) && holds(&plain[3]) <= holds(&plain[7]));
        let engine = ENGINES[1 + round / 3 % 3];
        for (found, exact) in check(&model, &properties, engine).iter().zip(&exact) {
            assert!(agrees(found, exact.value.as_ref().unwrap()), "{found:?}\n{exact:?}\n{model}");
        }
    }
    assert!(fractions > 30, "{fractions}");
}

#[test]
fn a_total_reward_is_the_same_for_states_as_for_all_their_choices() {
    let mut rng = Rng::with_seed(5);
    let mut finite = 0;
    for round in 0..120 {
        let mut model = Model::random(&mut rng, 1 + round % 3);
        let mut items = String::new();
        for (s, state) in model.0.iter_mut().enumerate() {
            let Some(reward) = state.choices.first().map(|choice| choice.reward) else { continue };
            state.choices.iter_mut().for_each(|choice| choice.reward = reward);
            write!(items, "s={s} : {reward};").unwrap();
        }
        let text = format!("{}rewards {items} endrewards", model.text());
        let exact = check(&text, &["Rmin=? [C]", "Rmax=? [C]"], Engine::Exact);
        let found = check(&text, &["R{2}min=? [C]", "R{2}max=? [C]"], ENGINES[round / 3 % 4]);
        for (found, exact) in found.iter().zip(&exact) {
            assert!(agrees(found, exact.value.as_ref().unwrap()), "{found:?}\n{exact:?}\n{text}");
            finite += usize::from(![Interval::ZERO, Interval::INFINITY].contains(&bounds(exact)));
        }
    }
    assert!(finite > 40, "{finite}");
}

#[test]
fn a_single_operator_agrees_with_its_automaton() {
    let mut rng = Rng::with_seed(2);
    for round in 0..200 {
        let model = Model::random(&mut rng, 1 + round % 3).text();
        let path = path_formula(&mut rng, 1);
        let everywhere = |path: &str| {
            let all = |question: String| {
                let weight = if question.contains("=?") {
                    question
                } else {
                    format!("({question} ? 1 : 0)")
                };
                format!("filter(sum, pow(1000, s) * {weight})")
            };
            let records = check(
                &model,
                &questions(path).into_iter().map(all).collect::<Vec<_>>(),
                Engine::Exact,
            );
            records.iter().map(bounds).collect::<Vec<_>>()
        };
        assert_eq!(
            everywhere(&path),
            everywhere(&format!("({path}) & (X true)")),
            "{path}\n{model}"
        );
    }
}
