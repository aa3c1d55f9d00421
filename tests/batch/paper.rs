//! The paper's figures, and what docs/paper.md says of its claims.

use std::process::Command;

use super::parse;
use crate::support::{Run, Scratch, number};

const EXPERIMENTS: [&str; 3] = ["codes", "attacks", "providers"];

#[test]
fn the_script_draws_six_figures_that_bear_out_the_manual() {
    let scratch = Scratch::new();
    for job in EXPERIMENTS.map(|experiment| format!("specs/paper/{experiment}.toml")) {
        let fewer =
            scratch.read(&job).replace(r#"["10:10:150", "200:50:1000"]"#, "[10, 150, 1000]");
        scratch.write(&job, fewer);
    }
    let mut script = Command::new("sh");
    script.args(["specs/paper/figures.sh", "my figures"]).current_dir(scratch.path(""));
    script.env("PROBDD", env!("CARGO_BIN_EXE_probdd"));
    Run::of("figures.sh", script.output().unwrap()).exits(0);

    let mut records = Vec::new();
    for experiment in EXPERIMENTS {
        for attacker in ["slice", "provider"] {
            let figure = scratch.read(&format!("my figures/{experiment}-{attacker}.svg"));
            assert!(figure.contains(&format!("{attacker} attacker")));
            assert!(!figure.contains("minimum to maximum"), "Pmin and Pmax coincide");
        }
        records.extend(parse(&scratch.read(&format!("my figures/{experiment}.jsonl"))));
    }
    assert!(scratch.read("my figures/providers-provider.svg").contains("limit for m = 10"));

    let page = std::fs::read_to_string(crate::support::root().join("docs/paper.md")).unwrap();
    for series in ["RS", "LT", "high", "m = 5", "m = 10"] {
        let chance = |attacker: &str, n: u32| {
            let found = records.iter().filter(|record| {
                record["run"].as_str().unwrap().starts_with(series)
                    && (record["sweep"]["attacker"] == attacker && record["sweep"]["n"] == n)
            });
            let values: Vec<f64> = found.map(|record| number(record, "value")).collect();
            assert!((values[0] / values[1] - 1.0).abs() < 2e-6, "{series}: {values:?}");
            values[0]
        };
        let cells =
            ["slice", "provider"].map(|attacker| [10, 150, 1000].map(|n| chance(attacker, n)));
        let cells: String =
            cells.concat().iter().map(|chance| format!(" {chance:.2e} |")).collect();
        let is_row =
            |line: &str| line.starts_with(&format!("| {series}")) && line.ends_with(&cells);
        assert!(page.lines().any(is_row), "{series} has{cells}");
    }
}

#[test]
fn the_job_of_the_readings_covers_each_rule() {
    let listed = Scratch::new().run("batch specs/paper/readings.toml --dry-run").exits(0).stdout;
    for rule in ["retry", "per-slice", "once"] {
        assert!(listed.contains(&format!("reconstruct={rule} n=1000\n")), "{rule}");
    }
}
