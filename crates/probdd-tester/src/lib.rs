//! Compares probdd's engines on seeded random models, and shrinks what fails.
//!
//! A seed gives a model, some properties and the options of each engine. The exact engine is the
//! reference: the others must count the same states, find a fault if it does, and give bounds that
//! hold its value and are as narrow as asked. Since all engines share the logic, many properties
//! also have a twin that says the same by another route, such as `1 - Pmax(!phi)` for `Pmin(phi)`.
//!
//! For a long run: `cargo run --release -p probdd-tester --example soak -- --count 100000`.

mod case;
mod counters;
mod draw;
mod modules;
mod properties;
mod shrink;
mod trial;
mod verdict;

pub use case::Case;
pub use shrink::shrink;
pub use trial::{Failure, Tally, run};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_engines_agree() {
        let mut tally = Tally::default();
        for seed in 0..300 {
            let case = Case::draw(seed);
            if let Err(failure) = run(&case, &mut tally) {
                panic!("seed {seed}: {failure}\n{case}");
            }
        }
        assert!(tally.faulty > 0 && tally.faulty < 60 && tally.skipped < 10, "{tally:?}");
        assert!(tally.fractional > 400 && tally.out_of_nodes > 0, "{tally:?}");
    }

    #[test]
    fn a_false_twin_is_caught_and_shrunk() {
        let mut case = Case::draw(1);
        case.properties[0].text = "Pmax=? [ F true ]".into();
        case.properties[0].twin = Some("Pmax=? [ F false ]".into());
        let failure = run(&case, &mut Tally::default()).unwrap_err();
        assert_eq!(failure.kind, "twins differ");
        let (small, _) = shrink(case, failure);
        assert_eq!(small.properties.len(), 1);
        assert!(small.modules.iter().all(|module| module.commands.is_empty()), "{small}");
    }
}
