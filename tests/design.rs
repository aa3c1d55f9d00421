//! `probdd design`.

use serde_json::Value;

use crate::support::{Scratch, assert_holds, number};

const SLICES: &str = "--attacker slice -m 3 --k1 0.7n --attack 0.1,0.2,0.3";

fn with_role<'a>(records: &'a [Value], role: &str) -> Option<&'a Value> {
    records.iter().find(|record| record["role"] == role)
}

#[test]
fn design_agrees_with_an_exhaustive_sweep() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(7));
    let cases = [
        (SLICES, "n", "1:24"),
        (
            "--attacker provider -m 4 --k1 0.6n --k2 0.8n --attack 0.1..0.3 --reconstruct once",
            "n",
            "1:16",
        ),
        ("--attacker provider -n 12 --k1 0.7n --attack 0.05..0.2", "m", "2:8"),
        ("--attacker provider -n 12 -m 3 --k2 10 --attack 0.1", "k1", "1:10"),
    ];
    let mut rises = 0;
    for (scenario, key, range) in cases {
        let flag = if key == "k1" { "--k1".into() } else { format!("-{key}") };
        let mut sweep = scratch.records(&format!("dispersal {scenario} {flag} {range}"));
        sweep.retain(|record| record["name"] == "pmax");
        let uppers: Vec<f64> = sweep.iter().map(|record| number(record, "upper")).collect();
        rises += uppers.windows(2).filter(|pair| pair[1] > pair[0]).count();
        let least = uppers.iter().copied().fold(1.0, f64::min);
        let targets = (0..3).map(|_| uppers[random.usize(..uppers.len())] * 1.001);
        for target in targets.chain([least * 0.999]) {
            let line = format!(
                "design {scenario} --vary {key}={range} --max-probability {target:e} --format json"
            );
            let first = uppers.iter().position(|&upper| upper <= target);
            let records = scratch.run(&line).exits(if first.is_some() { 0 } else { 4 }).records();
            let shown = |role| with_role(&records, role).map(|record| &record["parameters"]);
            let swept = |index: Option<usize>| index.map(|index| &sweep[index]["parameters"]);
            assert_eq!(shown("answer"), swept(first), "{line}");
            assert_eq!(
                shown("neighbour"),
                swept(first.and_then(|first| first.checked_sub(1))),
                "{line}"
            );
            let best = uppers.iter().position(|&upper| upper == least).filter(|_| first.is_none());
            assert_eq!(shown("best"), swept(best), "{line}");
            let above = first
                .map(|first| first + 1)
                .filter(|&next| uppers.get(next).is_some_and(|&u| u > target));
            assert_eq!(shown("above"), swept(above), "{line}");
        }
    }
    assert!(rises > 5, "these sweeps would not catch a bisection");
}

#[test]
fn the_text_shows_the_answer_between_its_failing_neighbours() {
    // Three of three slices is 0.008, but three of four is 0.0272 and four of five 0.00672.
    let text = Scratch::new()
        .run(&format!("design {SLICES} --max-probability 1% --vary N"))
        .exits(0)
        .stdout;
    let row = |start: &str| text.lines().find(|line| line.starts_with(start)).unwrap();
    assert!(row("Answer").ends_with(" n=3"), "{text}");
    assert!(
        row("n=2").ends_with("fails")
            && row("n=3").contains("meets")
            && row("n=4").contains("fails again")
    );
}

#[test]
fn values_that_no_scenario_can_have_are_skipped() {
    let scratch = Scratch::new();
    let line = "design --attacker slice -m 1 --k1 5 --attack 0.5 --bits 4.5 --format json --vary n";
    let run = scratch.run(line).exits(0);
    assert_holds(&run.records()[0], 1.0 / 32.0);
    assert!(run.stderr.contains("skipped 4 values"), "{}", run.stderr);
    scratch.run(&format!("{line}=1:4")).refuses(&["k1"]);
}

#[test]
fn a_bound_that_only_touches_the_target_is_no_proof() {
    let scratch = Scratch::new();
    let line = "design --attacker slice -m 1 -n 2 --attack 1/3 --max-probability 1/9 --vary k1";
    assert!(scratch.run(line).exits(4).stderr.contains("--engine exact"));
    assert_eq!(scratch.records(&format!("{line} --engine exact"))[0]["parameters"]["k1"], 2);
}

#[test]
fn a_limit_is_no_verdict() {
    let run = Scratch::new()
        .run(&format!("design {SLICES} --bits 1 --vary n=1:3 --timeout 1e-9s"))
        .exits(3);
    assert!(run.stderr.contains("3 candidates left open"), "{}", run.stderr);
}

#[test]
fn unclear_questions_are_refused() {
    let scratch = Scratch::new();
    let design = |flags: &str| scratch.run(&format!("design {SLICES} {flags}"));
    design("--vary n").refuses(&["--bits"]);
    design("--vary n --bits 8 --max-probability 0.1").refuses(&["cannot be used with"]);
    design("--vary k2 --bits 8").refuses(&["k1"]);
    design("--vary m -n 9 --bits 8").refuses(&["fixes m"]);
    design("--vary k1 -n 5:9 --bits 8").refuses(&["`n` is a range"]);
    design("--vary n --max-probability 0,1").refuses(&["decimal comma"]);
}
