//! The chain that an exported strategy induces has the reported value.

use fastrand::Rng;
use probdd::{Engine, Record};

use super::random::Model;
use super::{COURIER, ENGINES, GAMBLER, bounds, check, instance, refused};

fn with_strategy(model: &str, property: &str, engine: Engine, minimise: bool) -> Record {
    let mut instance = instance(model, &[property], engine);
    (instance.options.strategy, instance.options.bisimulation) = (true, minimise);
    instance.check().unwrap().remove(0)
}

#[test]
fn induced_chains_of_random_models_have_the_optimal_value() {
    let mut rng = Rng::with_seed(4);
    let goals = [
        ("P", "F \"a\" & \"b\""),
        ("P", "!\"c\" U \"a\" & s>1"),
        ("R", "F s>2"),
        ("T", "F \"a\" & s>0"),
    ];
    for round in 0..320 {
        let model = Model::random(&mut rng, 3);
        let text = model.text().replace("dtmc", "mdp");
        let ((letter, path), direction) = (goals[round % 4], ["min", "max"][round / 4 % 2]);
        let property = format!("{letter}{direction}=? [{path}]");
        let record = with_strategy(&text, &property, ENGINES[round / 8 % 4], rng.bool());
        let rows = &record.strategy.as_ref().unwrap_or_else(|| panic!("{record:?}")).rows;

        let mut induced = model.clone();
        induced.0.iter_mut().for_each(|state| state.choices.clear());
        for row in rows {
            let state: usize = row[0].parse().unwrap();
            let chosen = row[1].strip_prefix('c').map(|index| index.parse::<usize>().unwrap());
            assert_eq!(chosen.is_none(), model.0[state].choices.is_empty());
            induced.0[state]
                .choices
                .extend(chosen.map(|index| model.0[state].choices[index].clone()));
        }
        let chain = &check(&induced.text(), &[&property], Engine::Exact)[0];
        let context = format!("{record:?}\n{chain:?}\n{text}");
        assert_eq!(chain.states, Some(rows.len().to_string()), "{context}");
        assert!(bounds(chain).hull(&bounds(&record)).is_within(1e-6), "{context}");
    }
}

#[test]
fn a_strategy_leaves_an_end_component_by_its_best_exit() {
    for engine in ENGINES {
        let actions = |property: &str| {
            let rows = with_strategy(COURIER, property, engine, false).strategy.unwrap().rows;
            rows.iter().map(|row| format!("{}:{}", row[0], row[1])).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(actions("Pmax=? [F \"delivered\"]"), "0:ferry 2:rest 3:rest");
        assert_eq!(actions("Pmax=? [F \"lost\"]"), "0:stroll 1:ford 2:rest 3:rest");
        assert_eq!(actions("Pmin=? [F at>=TOWN]"), "0:stroll 1:stroll");
        assert_eq!(actions("Rmin=? [F at>=TOWN]"), "0:stroll 1:ford 2:rest 3:rest");
        assert_eq!(actions("Rmax=? [F at>=TOWN]"), "0:stroll 1:stroll");
    }
}

#[test]
fn other_properties_have_no_strategy() {
    for (model, property, word) in [
        (GAMBLER, "P=? [F \"rich\"]", "DTMC"),
        (COURIER, "Pmax=? [F<=3 \"lost\"]", "unbounded"),
        (COURIER, "Pmax=? [G F \"lost\"]", "unbounded"),
    ] {
        let mut instance = instance(model, &[property], Engine::Auto);
        instance.options.strategy = true;
        refused(&instance, &[word]);
    }
}
