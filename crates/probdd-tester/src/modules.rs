//! Models of a few small modules, with synchronisation and globals.

use crate::case::{Branch, Case, Command, Module, Variable};
use crate::draw::Draw;

/// Variables are added while the number of their valuations stays below this.
const MOST_VALUATIONS: i64 = 150;

pub(crate) fn fill(case: &mut Case, draw: &mut Draw) {
    case.modules = vec![Module::default(); draw.rng.usize(1..4)];
    let mut valuations = 1;
    for index in 0..case.modules.len() + draw.rng.usize(..3) {
        let size = draw.rng.i64(2..7).min(MOST_VALUATIONS / valuations).max(2);
        let (name, low) = (format!("v{index}"), draw.pick(&[0, 0, 0, 1, -2]));
        valuations *= size;
        let variable = match size == 2 && draw.one_in(2) {
            true => Variable::boolean(&name, draw.one_in(4)),
            false => {
                Variable::integer(&name, low, low + size - 1, low + draw.pick(&[0, 0, size / 2]))
            }
        };
        draw.variables.push(variable.clone());
        let owners = case.modules.len();
        match index >= owners && draw.one_in(2) {
            true => case.globals.push(variable),
            false => case.modules[index % owners].variables.push(variable),
        }
    }
    let actions = draw.pick(&[&[""][..], &["", "", "a"], &["", "a", "b"]]);
    // Ends that stop everything make probabilities other than 0 and 1 common.
    let first = case.modules[0].variables[0].clone();
    let ends = first.range.filter(|&(low, high)| low < first.initial && first.initial < high);
    let running = ends.filter(|_| !draw.one_in(5)).map(|(low, high)| {
        draw.goals = [low, high].map(|end| format!("({}={end})", first.name)).to_vec();
        format!("!({})", draw.goals.join("|"))
    });
    let is_layered = draw.one_in(4);
    for module in &mut case.modules {
        for _ in 0..draw.rng.usize(2..6) {
            let action = draw.pick(actions);
            let globals = case.globals.iter().filter(|_| action.is_empty());
            let writable: Vec<_> = module.variables.iter().chain(globals).collect();
            let branch = |index| {
                let written: Vec<_> = writable.iter().filter(|_| !draw.one_in(4)).collect();
                let assignment = |variable: &&Variable| match variable.range {
                    Some((_, high)) if is_layered && variable.name == first.name => {
                        format!("({0}'=min({0}+{1},{high}))", first.name, draw.rng.u8(..3))
                    }
                    _ => draw.assignment(variable),
                };
                let assignments = written.into_iter().map(assignment).collect();
                Branch { weight: draw.weight(index == 0), assignments }
            };
            let count = [1, 2, 2, 3][module.commands.len() % 4];
            let branches = (0..count).map(branch).collect();
            let mut guard: Vec<_> =
                (0..draw.pick(&[0, 1, 1, 1, 2])).map(|_| draw.condition()).collect();
            guard.extend(running.clone());
            module.commands.push(Command { action, guard, branches, unscaled: draw.slips() });
        }
    }
}
