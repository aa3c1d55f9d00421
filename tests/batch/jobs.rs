//! Reading job files.

use std::fs::File;

use super::{coins, parse, saved_variants, settled, with_job};
use crate::support::{Run, Scratch, assert_holds};

const SAMPLE: &str = "data/jobs/job-1.toml";

#[test]
fn the_first_job_format_runs() {
    let records = settled(&Scratch::new().run(&format!("batch {SAMPLE}")).exits(0).stdout);
    let coin = [0.5, 1.0, 0.75, 1.5, 0.875, 1.75];
    // At least half of n slices, each overheard with a chance of 0.2 or 0.5.
    let slices = [0.36, 0.75, 0.1808, 0.6875].map(|chance| [chance; 2]).concat();
    assert_eq!(records.len(), coin.len() + slices.len());
    for (record, expected) in records.iter().zip(coin.into_iter().chain(slices)) {
        assert_holds(record, expected);
    }
    assert_eq!((&records[2]["run"], &records[2]["sweep"]["N"]), (&"pièce".into(), &2.into()));
    assert_eq!(records[2]["engine"], "explicit");
}

#[test]
fn a_job_means_the_same_however_it_is_saved() {
    let scratch = Scratch::new();
    let text = scratch.read(SAMPLE);
    scratch.run(&format!("batch {SAMPLE} --out all.jsonl")).exits(0);
    let stored = scratch.read("all.jsonl");
    let mut variants = saved_variants(&text);
    for (kind, from, to) in [
        ("non-breaking spaces", " = ", "\u{a0}=\u{a0}"),
        ("letter case of a key", "engine", "Engine"),
        ("letter case of a value", "explicit", "Explicit"),
        ("a string for a number", "1e-9", "'1e-9'"),
        ("an array for a string", "\"coin.props\"", "['coin.props']"),
        ("an array for a range", "\"1:1:3\"", "[1, '2:3']"),
        ("constants as on the command line", "{ p = 0.5 }", "'p=0.5'"),
        ("a range outside the sweep", "0.5 }\nsweep = { N", "0.5, N"),
        ("backslashes", "\"biased.prism\"", "'..\\jobs\\biased.prism'"),
    ] {
        assert!(text.contains(from), "{kind}");
        variants.push((kind, text.replace(from, to).into()));
    }
    for (kind, bytes) in variants {
        scratch.write("data/jobs/mon tâche.toml", bytes);
        let run = scratch.run("batch 'data/jobs/mon tâche.toml' --out all.jsonl").exits(0);
        assert!(run.stderr.contains("7 of 7"), "{kind}: {}", run.stderr);
        assert_eq!(scratch.read("all.jsonl"), stored, "{kind}");
    }
}

#[test]
fn a_job_may_come_from_standard_input() {
    let scratch = with_job(&coins("1:2"));
    let job = File::open(scratch.path("job.toml")).unwrap();
    let output = scratch.command("batch -").stdin(job).output().unwrap();
    assert_eq!(Run::of("batch -", output).exits(0).records().len(), 4);
}

#[test]
fn a_dry_run_lists_the_instances_and_writes_nothing() {
    let scratch = with_job(
        &(coins("2:2:4").replace("coin.prism", "jobs/biased.prism") + "const.p = [0.1, '1/3']"),
    );
    let run = scratch.run("batch job.toml --out all.jsonl --dry-run").exits(0);
    let expected = ["N=2 p=0.1", "N=2 p=1/3", "N=4 p=0.1", "N=4 p=1/3"];
    assert_eq!(run.stdout, expected.map(|point| format!("\"coin\" {point}\n")).concat());
    assert!(!scratch.path("all.jsonl").exists());
}

#[test]
fn runs_override_the_top_of_the_file_and_flags_override_both() {
    let top = "model = 'data/jobs/biased.prism'\nproperty = 'P=? [F heads]'\nengine = 'exact'\n\
               const = { N = '1:2', p = 0.5 }\n";
    let scratch = with_job(&format!("{top}[[run]]\n[[run]]\nconst.N = 3\nengine = 'explicit'"));
    let seen = |flags: &str| {
        let records = settled(&scratch.run(&format!("batch job.toml {flags}")).exits(0).stdout);
        let words = |r: &serde_json::Value| {
            format!("{} {} {}", r["run"], r["parameters"]["N"], r["engine"])
        };
        records.iter().map(words).collect::<Vec<_>>().join(", ").replace('"', "")
    };
    assert_eq!(seen(""), "run 1 1 exact, run 1 2 exact, run 2 3 explicit");
    assert_eq!(seen("--engine hybrid"), "run 1 1 hybrid, run 1 2 hybrid, run 2 3 hybrid");
}

#[test]
fn models_and_engines_can_be_swept() {
    let scratch = with_job(
        "[[run]]\nproperty = 'P=? [F heads]'\nconst.N = 1\n\
         sweep = { model = ['data/coin.prism', 'fair.prism'], engine = ['exact', 'explicit'] }",
    );
    scratch.write("fair.prism", scratch.read("data/coin.prism").replace("0.25", "0.5"));
    let records = parse(&scratch.run("batch job.toml --jobs 1").exits(0).stdout);
    let values: Vec<_> = records.iter().map(|record| record["value"].as_str().unwrap()).collect();
    assert_eq!(values, ["1/4", "0.25", "1/2", "0.5"]);
}

#[test]
fn a_fault_anywhere_in_a_job_stops_it_before_it_starts() {
    let scratch = Scratch::new();
    scratch.write("broken.prism", "dtmc\nmodule m x : bool endmodule");
    let model = "model = 'data/coin.prism'\nproperty = 'P=? [F heads]'";
    let scenario = "attacker = 'slice'\nm = 2\nattack = 0.1\nk1 = 3";
    let cases: [(String, &[&str]); 17] = [
        ("swep = { n = 1 }".into(), &["job.toml:7:1", "did you mean `sweep`"]),
        (format!("{scenario}\nsweep.reconstuct = ['once']"), &["job.toml:11:7", "`reconstruct`"]),
        (format!("{scenario}\nsweep.n = [4, 2]"), &["job.toml:", "k1", "n=2"]),
        (format!("{scenario}\nsweep.n = '3:0:9'"), &["job.toml:11:11", "step of 0"]),
        (format!("{scenario}\nsweep.n = []"), &["job.toml:11:11", "empty"]),
        (format!("{scenario}\nn = 4\nsweep.n = [5]"), &["job.toml:12:7", "both set and swept"]),
        (format!("{scenario}\nsweep.timeout = [1]"), &["job.toml:11:7", "cannot be swept"]),
        (format!("{model}\nconst.N = 1\nsweep.p = '0,5'"), &["job.toml:10:11", "decimal comma"]),
        (format!("{model}\nconst.N = 1\nsweep.pp = [1]"), &["job.toml:6:1", "`pp`"]),
        (format!("{model}\nn = 4"), &["job.toml:9:1", "`const`"]),
        (format!("{model}\ntimeout = 'soon'"), &["job.toml:9:11", "90s"]),
        (format!("{model}\nconst.N = 1\nname = 'coin'"), &["job.toml:6:1", "two runs"]),
        (model.into(), &["job.toml:6:1", "N"]),
        ("model = 'absent.prism'".into(), &["job.toml:7:9", "absent.prism"]),
        ("model = 'broken.prism'\nproperty = 'true'".into(), &["broken.prism:2:", "job.toml:6:1"]),
        ("model = 'data/coin.prism'\nconst.N = 1".into(), &["job.toml:6:1", "no property"]),
        ("name = “typeset”".into(), &["job.toml:7:", "typographic quote"]),
    ];
    for (run, words) in cases {
        scratch.write("job.toml", format!("{}[[run]]\n{run}\n", coins("1:2")));
        scratch.run("batch job.toml --out all.jsonl").refuses(words);
        assert!(!scratch.path("all.jsonl").exists(), "{run}");
    }
    scratch.run("batch data/jobs/slices.toml").refuses(&["slices.toml:1:1", "[[run]]"]);
}

#[test]
fn the_size_of_a_job_is_limited_over_all_its_runs() {
    // Within the limit, the next fault is the one that is reported.
    let job = |last: u32| {
        format!("[[run]]\nsweep = {{ n = '1:999', m = '1:100' }}\n[[run]]\nn = '1:{last}'")
    };
    with_job(&job(100)).run("batch job.toml").refuses(&["attacker"]);
    with_job(&job(101)).run("batch job.toml").refuses(&["job.toml:3:1", "limit of 100000"]);
    let axes: String = (0..5000).map(|axis| format!("const.c{axis} = '1:100000'\n")).collect();
    with_job(&format!("[[run]]\n{axes}")).run("batch job.toml").refuses(&["job.toml:4:7", "limit"]);
    with_job("[[run]]\nn = '1:1e30'").run("batch job.toml").refuses(&["limit of 100000"]);
}

#[test]
fn names_reach_neither_a_shell_nor_a_spreadsheet() {
    let name = "=$(touch pwned); `touch pwned`";
    let scratch = with_job(&coins("1:1").replace("'coin'", &format!("'{name}'")));
    scratch.run("batch job.toml --out all.jsonl").exits(0);
    assert_eq!(parse(&scratch.read("all.jsonl"))[0]["run"], name);
    assert!(!scratch.path("pwned").exists());
    let table = scratch.run("merge all.jsonl --format csv").exits(0).stdout;
    assert!(table.contains(&format!("\n'{name},")), "{table}");
}
