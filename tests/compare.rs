//! `probdd compare`.

use crate::support::{Scratch, assert_holds};

const COIN: &str = "compare data/coin.prism -p 'P=? [F \"won\"]'";

#[test]
fn each_engine_gives_a_record_with_its_figures() {
    let records = Scratch::new().records(&format!("{COIN} --const N=2"));
    let engines: Vec<_> = records.iter().map(|record| record["engine"].as_str().unwrap()).collect();
    assert_eq!(engines, ["symbolic", "hybrid", "explicit"]);
    for record in &records {
        assert_holds(record, 0.4375);
        assert_eq!((&record["states"], &record["transitions"]), (&"5".into(), &"7".into()));
        assert!(
            ["build_seconds", "solve_seconds", "peak_mib"]
                .iter()
                .all(|field| record[field].is_number())
        );
    }
    assert!(records[0]["nodes"].is_number() && records[2]["nodes"].is_null());
}

#[test]
fn engines_and_ranges_are_chosen_by_flags() {
    let scratch = Scratch::new();
    let line = format!("{COIN} --const N=1:2 --engine Exact,explicit --engine symbolic");
    assert_eq!(scratch.run(&format!("{line} --format csv")).exits(0).stdout.lines().count(), 7);
    let text = scratch.run(&line).exits(0).stdout;
    let row = text.lines().rfind(|line| line.starts_with("exact")).unwrap();
    assert!(text.contains("N=2") && text.contains("peak MiB") && row.ends_with("  7/16"), "{text}");
}

#[test]
fn a_scenario_comes_from_a_spec_or_from_flags() {
    let scratch = Scratch::new();
    for scenario in ["data/jobs/slices.toml", "--attacker slice -m 2"] {
        let records = scratch.records(&format!("compare {scenario} -n 4 --k1 2 --attack 0.2"));
        assert_eq!(records.len(), 6);
        records.iter().for_each(|record| assert_holds(record, 0.1808));
    }
}

#[test]
fn a_limit_is_a_row() {
    let scratch = Scratch::new();
    let bits = (0..40).map(|i| {
        format!("module m{i} b{i} : bool; [] true -> 0.5 : (b{i}'=!b{i}) + 0.5 : true; endmodule\n")
    });
    scratch.write("bits.prism", format!("mdp\n{}", bits.collect::<String>()));
    let line = "compare bits.prism -p 'Pmax=? [F b0]' --engine explicit,symbolic --memory 64M --no-abstraction";
    let records = scratch.run(&format!("{line} --format json")).exits(3).records();
    assert_eq!(
        (&records[0]["engine"], &records[0]["status"]),
        (&"explicit".into(), &"out-of-memory".into())
    );
    assert_holds(&records[1], 1.0);
}

#[test]
fn bad_input_is_refused_before_any_engine_runs() {
    let scratch = Scratch::new();
    scratch.run(COIN).refuses(&["N"]);
    scratch.run(&format!("{COIN} -n 2")).refuses(&["--const"]);
    scratch.run(&format!("{COIN} --const N=1 --assert")).refuses(&["--assert"]);
    scratch.run(&format!("{COIN} --engine symbolic,explict")).refuses(&["did you mean `explicit`"]);
    scratch.run("compare").refuses(&["model"]);
}
