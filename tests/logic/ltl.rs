//! LTL on MDPs against a calculation that shares nothing with the translation: deterministic
//! automata written out for a few patterns, a search of end components, and value iteration.

use std::collections::HashMap;

use fastrand::Rng;

use super::random::{LABELS, Model};
use super::{ENGINES, check};

/// A formula over `A`, `B` and `C`, and an automaton that is in state 0 or [`ALSO`] infinitely
/// often exactly when it holds. The automaton starts in state 1.
type Pattern = (&'static str, fn(u8, [bool; 3]) -> u8);

const ALSO: u8 = 8;
const FAILED: u8 = 9;

const PATTERNS: [Pattern; 9] = [
    ("G F A", |_, [a, ..]| u8::from(!a)),
    ("X A", |q, [a, ..]| match q {
        1 => 2,
        2 if a => 0,
        2 => FAILED,
        settled => settled,
    }),
    ("A U B", |q, [a, b, _]| match q {
        1 if b => 0,
        1 if !a => FAILED,
        same => same,
    }),
    ("G (A => F B)", |q, [a, b, _]| if (q == 2 || a) && !b { 2 } else { 0 }),
    ("G (A => X B)", |q, [a, b, _]| match q {
        FAILED => FAILED,
        ALSO if !b => FAILED,
        _ if a => ALSO,
        _ => 0,
    }),
    ("G F (A & X B)", |q, [a, b, _]| if q == 2 && b { 0 } else { 1 + u8::from(a) }),
    ("G F (A & (B U C))", |q, [a, b, c]| match q == 2 || a {
        true if c => 0,
        true if b => 2,
        _ => 1,
    }),
    ("G (A => (B U C))", |q, [a, b, c]| match q {
        FAILED => FAILED,
        _ if q != 2 && !a || c => 0,
        _ if b => 2,
        _ => FAILED,
    }),
    ("G ((F A) | (X G B))", |q, [a, b, _]| match q {
        // Since the last `A`: 2 after one more letter, 0 after more with `B`, 3 after one without.
        _ if a => ALSO,
        1 | ALSO => 2,
        0 | 2 if b => 0,
        _ => 3,
    }),
];

/// A pattern with a label, possibly negated, for each letter.
struct Part {
    pattern: Pattern,
    letters: [(usize, bool); 3],
}

impl Part {
    fn random(rng: &mut Rng) -> Self {
        let mut labels = [0, 1, 2];
        rng.shuffle(&mut labels);
        Self {
            pattern: PATTERNS[rng.usize(..PATTERNS.len())],
            letters: labels.map(|l| (l, rng.bool())),
        }
    }

    fn text(&self) -> String {
        let letter = |c: char| match "ABC".find(c).map(|index| self.letters[index]) {
            Some((label, sign)) => format!("{}{}", if sign { "" } else { "!" }, LABELS[label]),
            None => c.to_string(),
        };
        self.pattern.0.chars().map(letter).collect()
    }

    fn step(&self, state: u8, labels: [bool; 3]) -> u8 {
        self.pattern.1(state, self.letters.map(|(label, sign)| labels[label] == sign))
    }
}

/// The product of a model and three automata, from its state 0.
struct Product {
    choices: Vec<Vec<Vec<usize>>>,
    /// For each state, a bit for each automaton that accepts there.
    accepting: Vec<u8>,
}

impl Product {
    fn new(model: &Model, parts: &[Part; 3]) -> Self {
        let mut states = vec![(0, [1u8; 3])];
        let mut numbers = HashMap::from([(states[0], 0)]);
        let mut choices = Vec::new();
        while let Some(&(s, automata)) = states.get(choices.len()) {
            let next = [0, 1, 2].map(|i| parts[i].step(automata[i], model.0[s].labels));
            let mut rows: Vec<_> =
                model.0[s].choices.iter().map(|c| c.successors.clone()).collect();
            if rows.is_empty() {
                rows.push(vec![s]);
            }
            for successor in rows.iter_mut().flatten() {
                *successor = *numbers.entry((*successor, next)).or_insert_with_key(|&key| {
                    states.push(key);
                    states.len() - 1
                });
            }
            choices.push(rows);
        }
        let bits = |automata: [u8; 3]| {
            (0..3).map(|i| u8::from(matches!(automata[i], 0 | ALSO)) << i).sum()
        };
        Self { choices, accepting: states.iter().map(|&(_, automata)| bits(automata)).collect() }
    }

    /// The states that `from` can reach by choices that keep within `among`.
    fn reach(&self, from: usize, among: &[bool]) -> Vec<bool> {
        let (mut reached, mut pending) = (vec![false; among.len()], vec![from]);
        while let Some(state) = pending.pop() {
            let rows = self.choices[state].iter().filter(|row| row.iter().all(|&t| among[t]));
            pending.extend(rows.flatten().filter(|&&t| !std::mem::replace(&mut reached[t], true)));
        }
        reached
    }

    /// The maximal end component of `state` within `among`; empty if there is none.
    fn end_component(&self, state: usize, mut among: Vec<bool>) -> Vec<bool> {
        loop {
            let forward = self.reach(state, &among);
            let both = (0..among.len())
                .map(|t| among[state] && forward[t] && self.reach(t, &among)[state]);
            let both: Vec<bool> = both.collect();
            if both == among {
                return both;
            }
            among = both;
        }
    }

    /// The greatest probability that the set of automata that accept is one that `wins`.
    fn maximum(&self, wins: impl Fn(u8) -> bool) -> f64 {
        let count = self.choices.len();
        let settles = |state: usize| {
            (0..8).filter(|&set| wins(set)).any(|set| {
                let among = self.accepting.iter().map(|bits| bits & !set == 0).collect();
                let component = self.end_component(state, among);
                let seen =
                    (0..count).filter(|&t| component[t]).fold(0, |all, t| all | self.accepting[t]);
                component[state] && seen == set
            })
        };
        let mut values: Vec<f64> =
            (0..count).map(|state| f64::from(u8::from(settles(state)))).collect();
        loop {
            let before = values.clone();
            for state in 0..count {
                let mean = |row: &Vec<usize>| {
                    row.iter().map(|&t| values[t]).sum::<f64>() / row.len() as f64
                };
                values[state] = self.choices[state].iter().map(mean).fold(values[state], f64::max);
            }
            if values == before {
                return values[0];
            }
        }
    }
}

#[test]
fn boolean_combinations_of_patterns_have_the_values_of_their_own_automata() {
    let mut rng = Rng::with_seed(3);
    let mut fractions = 0;
    for round in 0..240 {
        let model = Model::random(&mut rng, 1 + round % 3);
        let parts = [0; 3].map(|_| Part::random(&mut rng));
        let (signs, conjoin) = ([0; 3].map(|_| rng.bool()), [0; 2].map(|_| rng.bool()));
        let literal =
            |i: usize| format!("{}({})", if signs[i] { "" } else { "!" }, parts[i].text());
        let [inner, outer] = conjoin.map(|and| if and { '&' } else { '|' });
        let path = format!("({} {inner} {}) {outer} {}", literal(0), literal(1), literal(2));
        let holds = |set: u8| {
            let [a, b, c] = [0, 1, 2].map(|i| (set >> i & 1 == 1) == signs[i]);
            let first = if conjoin[0] { a && b } else { a || b };
            if conjoin[1] { first && c } else { first || c }
        };
        let product = Product::new(&model, &parts);
        let expected = [1.0 - product.maximum(|set| !holds(set)), product.maximum(holds)];
        let properties = ["Pmin", "Pmax"].map(|operator| format!("{operator}=? [{path}]"));
        let records = check(&model.text(), &properties, ENGINES[round / 3 % 4]);
        for (record, expected) in records.iter().zip(expected) {
            let found = super::bounds(record).midpoint().finite().unwrap().to_f64_fast();
            assert!((found - expected).abs() < 2e-6, "{expected}: {record:?}\n{}", model.text());
            fractions += usize::from(expected > 0.001 && expected < 0.999);
        }
    }
    assert!(fractions > 50, "{fractions}");
}
