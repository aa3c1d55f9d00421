//! The automata against direct evaluation of random formulas on random lasso words.

use fastrand::Rng;
use probdd_run::Budget;
use rustc_hash::FxHashSet;

use crate::*;

const ATOMS: usize = 3;

/// A formula that shares no code or simplification with [`Formulas`].
#[derive(Debug)]
enum Tree {
    True,
    Atom(usize),
    Not(Box<Tree>),
    And(Box<Tree>, Box<Tree>),
    Iff(Box<Tree>, Box<Tree>),
    Next(Box<Tree>),
    Until(Box<Tree>, Box<Tree>, u64, Option<u64>),
}

impl Tree {
    fn random(rng: &mut Rng, depth: u32) -> Box<Self> {
        let operand = |rng: &mut Rng| Self::random(rng, depth - 1);
        let tree = match if depth == 0 { 0 } else { rng.u32(0..16) } {
            0 | 1 => Self::Atom(rng.usize(..ATOMS)),
            2..=5 => Self::And(operand(rng), operand(rng)),
            6 => Self::Iff(operand(rng), Self::random(rng, 0)),
            7 => Self::Next(operand(rng)),
            8..=11 => Self::Until(Box::new(Self::True), operand(rng), 0, None),
            12 | 13 => Self::Until(operand(rng), operand(rng), 0, None),
            _ => {
                let last = (rng.u32(..4) > 0).then(|| rng.u64(..4));
                Self::Until(Self::random(rng, depth / 2), operand(rng), rng.u64(..3) / 2, last)
            }
        };
        Box::new(if rng.bool() { Self::Not(Box::new(tree)) } else { tree })
    }

    fn build(&self, formulas: &mut Formulas) -> Formula {
        let mut pair = |a: &Self, b: &Self| (a.build(formulas), b.build(formulas));
        match self {
            Self::True => Formula::TRUE,
            Self::Atom(atom) => formulas.atom(*atom),
            Self::Not(operand) => !operand.build(formulas),
            Self::And(a, b) => {
                let (a, b) = pair(a, b);
                formulas.and(a, b)
            }
            Self::Iff(a, b) => {
                let (a, b) = pair(a, b);
                formulas.iff(a, b)
            }
            Self::Next(operand) => {
                let operand = operand.build(formulas);
                formulas.next(1, operand)
            }
            Self::Until(a, b, first, last) => {
                let (a, b) = pair(a, b);
                formulas.until_within(a, b, *first, *last)
            }
        }
    }

    /// The truth value at each position.
    fn evaluate(&self, word: &Lasso) -> Vec<bool> {
        let positions = 0..word.letters.len();
        let zip = |a: &Self, b: &Self| a.evaluate(word).into_iter().zip(b.evaluate(word));
        match self {
            Self::True => positions.map(|_| true).collect(),
            Self::Atom(atom) => word.letters.iter().map(|letter| letter >> atom & 1 == 1).collect(),
            Self::Not(operand) => operand.evaluate(word).into_iter().map(|holds| !holds).collect(),
            Self::And(a, b) => zip(a, b).map(|(a, b)| a && b).collect(),
            Self::Iff(a, b) => zip(a, b).map(|(a, b)| a == b).collect(),
            Self::Next(operand) => {
                let operand = operand.evaluate(word);
                positions.map(|at| operand[word.after(at)]).collect()
            }
            Self::Until(a, b, first, last) => {
                let both: Vec<_> = zip(a, b).collect();
                let holds_from = |mut at: usize| {
                    for step in 0..=last.unwrap_or(first + both.len() as u64) {
                        match both[at] {
                            (_, true) if step >= *first => return true,
                            (false, _) => return false,
                            _ => at = word.after(at),
                        }
                    }
                    false
                };
                positions.map(holds_from).collect()
            }
        }
    }
}

#[derive(Debug)]
struct Lasso {
    letters: Vec<u64>,
    loop_start: usize,
}

impl Lasso {
    fn random(rng: &mut Rng) -> Self {
        let letters: Vec<_> = (0..rng.usize(1..8)).map(|_| rng.u64(..1 << ATOMS)).collect();
        Self { loop_start: rng.usize(..letters.len()), letters }
    }

    fn after(&self, at: usize) -> usize {
        if at + 1 < self.letters.len() { at + 1 } else { self.loop_start }
    }

    /// The pairs of a state and a position that a run without jumps visits for ever.
    fn cycle(&self, automaton: &Automaton, start: (usize, usize)) -> Vec<(usize, usize)> {
        let step =
            |&(state, at): &_| Some((read(automaton, state, self.letters[at]), self.after(at)));
        let mut seen = FxHashSet::default();
        let mut run = std::iter::successors(Some(start), step);
        let first = run.find(|&pair| !seen.insert(pair)).unwrap();
        std::iter::once(first).chain(run.take_while(|&pair| pair != first)).collect()
    }

    fn accepted_without_jumps(&self, automaton: &Automaton, start: (usize, usize)) -> bool {
        self.cycle(automaton, start).iter().any(|&(state, _)| automaton.states()[state].accepting)
    }

    fn accepted_from(&self, automaton: &Automaton, (state, at): (usize, usize)) -> bool {
        let mut options = automaton.states()[state].jumps.iter().chain([&state]);
        options.any(|&state| self.accepted_without_jumps(automaton, (state, at)))
    }
}

fn read(automaton: &Automaton, state: usize, letter: u64) -> usize {
    let mut node = automaton.states()[state].moves;
    loop {
        match automaton.guard(node) {
            Guard::Leaf(state) => return state,
            Guard::Test { atom, absent, present } => {
                node = if letter >> atom & 1 == 1 { present } else { absent };
            }
        }
    }
}

fn translate(build: impl FnOnce(&mut Formulas) -> Formula) -> Result<Automaton, Error> {
    let mut formulas = Formulas::default();
    let root = build(&mut formulas);
    limit_deterministic(formulas, root, &Budget::default())
}

#[test]
fn every_late_jump_accepts_a_model_and_no_jump_accepts_another_word() {
    let mut rng = Rng::with_seed(1);
    let mut verdicts = [0; 2];
    for _ in 0..4_000 {
        let depth = rng.u32(1..=4);
        let tree = Tree::random(&mut rng, depth);
        let automaton = translate(|formulas| tree.build(formulas)).unwrap();
        for _ in 0..20 {
            let word = Lasso::random(&mut rng);
            let holds = tree.evaluate(&word)[0];
            verdicts[usize::from(holds)] += 1;
            for late in word.cycle(&automaton, (0, 0)) {
                assert_eq!(word.accepted_from(&automaton, late), holds, "{tree:?} on {word:?}");
            }
            let mut early = (0, 0);
            for _ in 0..10 {
                assert!(holds || !word.accepted_from(&automaton, early), "{tree:?} on {word:?}");
                early = (read(&automaton, early.0, word.letters[early.1]), word.after(early.1));
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 20_000), "{verdicts:?}");
}

#[test]
fn a_co_safe_formula_holds_exactly_when_a_prefix_is_accepted() {
    let mut rng = Rng::with_seed(2);
    let mut tried = 0;
    while tried < 1_000 {
        let tree = Tree::random(&mut rng, 3);
        let mut formulas = Formulas::default();
        let root = tree.build(&mut formulas);
        if formulas.is_co_safe(root) {
            tried += 1;
            let automaton = good_prefixes(formulas, root, &Budget::default()).unwrap();
            for word in (0..20).map(|_| Lasso::random(&mut rng)) {
                let accepted = word.accepted_without_jumps(&automaton, (0, 0));
                assert_eq!(accepted, tree.evaluate(&word)[0], "{tree:?} on {word:?}");
            }
        }
    }
}

#[test]
fn a_prefix_is_good_as_soon_as_nothing_can_go_wrong() {
    let mut formulas = Formulas::default();
    let [a, b] = [0, 1].map(|atom| formulas.atom(atom));
    let (soon, not_then) = (formulas.eventually(b), formulas.next(3, !b));
    let inevitable = formulas.or(soon, not_then);
    let root = formulas.and(a, inevitable);
    let automaton = good_prefixes(formulas, root, &Budget::default()).unwrap();
    let accepting = |state: usize| automaton.states()[state].accepting;
    assert!(
        !accepting(0) && accepting(read(&automaton, 0, 1)) && !accepting(read(&automaton, 0, 0))
    );
}

#[test]
fn many_atoms_do_not_make_many_letters() {
    let automaton = translate(|formulas| {
        (0..60).fold(Formula::TRUE, |all, atom| {
            let atom = formulas.atom(atom);
            let soon = formulas.eventually(atom);
            let fair = formulas.always(soon);
            formulas.and(all, fair)
        })
    });
    assert_eq!(automaton.unwrap().states().len(), 1 + 2 * 60);
}

#[test]
fn a_deadline_costs_a_state_a_step() {
    let automaton = translate(|formulas| {
        let [request, reply] = [0, 1].map(|atom| formulas.atom(atom));
        let soon = formulas.until(Formula::TRUE, reply, Some(500));
        let served = formulas.or(!request, soon);
        formulas.always(served)
    });
    assert_eq!(automaton.unwrap().states().len(), 502);
}

#[test]
fn each_limit_holds_on_both_sides() {
    let delayed = |steps: usize| {
        translate(|formulas| {
            let atom = formulas.atom(0);
            formulas.next(steps as u64, atom)
        })
    };
    assert_eq!(delayed(MAX_STATES - 3).unwrap().states().len(), MAX_STATES);
    assert_eq!(delayed(MAX_STATES - 2).unwrap_err(), Error::States);

    let nested = |count: usize| {
        translate(|formulas| (1..count).fold(formulas.atom(0), |inner, _| formulas.next(1, inner)))
    };
    assert_eq!(nested(MAX_SUBFORMULAS).unwrap().states().len(), MAX_SUBFORMULAS + 2);
    assert_eq!(nested(MAX_SUBFORMULAS + 1).unwrap_err(), Error::Subformulas);

    let visits = |count: usize| {
        translate(|formulas| {
            (0..count).fold(Formula::TRUE, |all, atom| {
                let atom = formulas.atom(atom);
                let soon = formulas.eventually(atom);
                formulas.and(all, soon)
            })
        })
    };
    assert_eq!(visits(10).unwrap().states().len(), 1 << 10);
    assert_eq!(visits(40).unwrap_err(), Error::Steps);
}
