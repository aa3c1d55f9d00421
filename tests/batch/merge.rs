//! Shards, and joining result files.

use std::process::Command;

use super::{coins, parse, settled, with_job};
use crate::support::{Run, Scratch, root};

const SHARDS: &str = "1.jsonl 2.jsonl 3.jsonl 4.jsonl";

fn sharded(job: &str) -> Scratch {
    let scratch = with_job(job);
    for shard in 1..=4 {
        scratch.run(&format!("batch job.toml --shard {shard}/4 --out {shard}.jsonl")).exits(0);
    }
    scratch
}

#[test]
fn four_shards_merged_equal_the_whole() {
    let scratch = sharded(&(Scratch::new().read("specs/job.toml")));
    let whole = scratch.run("batch job.toml --jobs 1").exits(0).stdout;
    let sizes = (1..=4).map(|shard| scratch.read(&format!("{shard}.jsonl")).lines().count());
    assert_eq!(sizes.sum::<usize>(), whole.lines().count());
    let keys =
        |text: &str| parse(text).iter().map(|record| record["key"].clone()).collect::<Vec<_>>();
    for flags in ["", "--job job.toml", "2.jsonl"] {
        let merged = scratch.run(&format!("merge {SHARDS} {flags}")).exits(0).stdout;
        assert_eq!(settled(&merged), settled(&whole), "{flags}");
        assert_eq!(keys(&merged), keys(&whole), "{flags}");
    }
    scratch.run(&format!("merge {SHARDS} --out all.jsonl")).exits(0);
    assert!(scratch.run("batch job.toml --out all.jsonl").exits(0).stderr.contains("12 of 12"));
}

#[test]
fn shards_are_even_in_cost_and_not_in_count() {
    let scratch = with_job(
        "[[run]]\nattacker = 'provider'\nm = 3\nk1 = '0.5n'\nattack = 0.1\nn = ['100:100:400', 20000]",
    );
    let listed =
        |shard| scratch.run(&format!("batch job.toml --dry-run --shard {shard}")).exits(0).stdout;
    assert_eq!(listed("1/2"), "\"run 1\" n=20000\n");
    assert_eq!(listed("2/2").lines().count(), 4);
    assert_eq!(listed("6/6"), "");
    for shard in ["0/2", "3/2", "2", "1/100001"] {
        scratch.run(&format!("batch job.toml --shard {shard}")).refuses(&["i/N"]);
    }
}

#[test]
fn missing_records_are_reported() {
    let scratch = sharded(&coins("1:4"));
    let run = scratch.run("merge 2.jsonl 3.jsonl 4.jsonl").exits(3);
    assert!(run.stderr.contains("missing") && run.stderr.contains("2 of the 8"), "{}", run.stderr);
    assert_eq!(run.records().len(), 6);
    let run = scratch.run("merge 2.jsonl 3.jsonl 4.jsonl --job job.toml").exits(3);
    assert!(run.stderr.contains("\"coin\" N=4"), "{}", run.stderr);
}

#[test]
fn conflicts_are_reported_and_nothing_is_written() {
    let scratch = with_job(&coins("1:1"));
    let first = scratch.run("batch job.toml").exits(0).stdout;
    scratch.write("first.jsonl", &first);
    let mut changed = parse(&first).remove(0);
    ["value", "lower", "upper"].into_iter().for_each(|field| changed[field] = "0.3".into());
    scratch.write("changed.jsonl", changed.to_string());
    let run = scratch.run("merge first.jsonl changed.jsonl --out all.jsonl").exits(4);
    assert!(
        run.stderr.contains("first.jsonl:1 has 0.25")
            && run.stderr.contains("changed.jsonl:1 has 0.3"),
        "{}",
        run.stderr
    );
    assert!(!scratch.path("all.jsonl").exists());

    scratch
        .write("data/coin.prism", scratch.read("data/coin.prism").replace("= heads;", "= false;"));
    scratch.run("batch job.toml --out edited.jsonl").exits(0);
    assert!(
        scratch
            .run("merge first.jsonl edited.jsonl")
            .exits(4)
            .stderr
            .contains("different versions")
    );
    let chosen = scratch.run("merge edited.jsonl first.jsonl --job job.toml").exits(0).stdout;
    assert_eq!(chosen, scratch.read("edited.jsonl"));
}

#[test]
fn a_value_replaces_a_failure_in_either_order() {
    let scratch = with_job(&coins("1:2"));
    scratch.run("batch job.toml --out failed.jsonl --timeout 1e-9s").exits(3);
    scratch.run("batch job.toml --out solved.jsonl").exits(0);
    let solved = settled(&scratch.read("solved.jsonl"));
    for files in ["failed.jsonl solved.jsonl", "solved.jsonl failed.jsonl"] {
        assert_eq!(settled(&scratch.run(&format!("merge {files}")).exits(0).stdout), solved);
    }
    scratch.run("merge solved.jsonl --out failed.jsonl").exits(0);
    assert_eq!(settled(&scratch.read("failed.jsonl")), solved);
}

#[test]
fn merging_loses_no_file() {
    let scratch = sharded(&coins("1:4"));
    scratch.run("merge 2.jsonl 3.jsonl 4.jsonl --out 1.jsonl").exits(0);
    assert_eq!(parse(&scratch.read("1.jsonl")).len(), 8);
    for _ in 0..2 {
        scratch.run("merge 1.jsonl --out all.csv").exits(0);
        assert!(scratch.read("all.csv").starts_with("run,name,property,N,p,status,value,"));
        assert_eq!(scratch.read("all.csv").lines().count(), 9);
    }
    scratch.write("budget.csv", "item,price\n");
    scratch.run("merge 1.jsonl --out budget.csv").refuses(&["budget.csv"]);
    scratch.run("merge 1.jsonl --out job.toml").refuses(&["job.toml:1:"]);
    scratch.run("merge 1.jsonl --out 1.jsonl --format csv").refuses(&["1.jsonl"]);
    scratch.run("merge all.csv").refuses(&["all.csv:1:", "JSON"]);
    assert_eq!(scratch.read("budget.csv"), "item,price\n");
}

/// Requires the shards that `script` leaves in `results/` to equal the unsharded run.
fn check_shards_of(script: impl Fn(&mut Command) -> &mut Command) {
    let scratch = Scratch::new();
    let mut command = Command::new("sh");
    script(&mut command).current_dir(scratch.path("")).env("PROBDD", env!("CARGO_BIN_EXE_probdd"));
    println!("{}", Run::of("the script", command.output().unwrap()).exits(0).stdout);
    let shards = [1, 2, 3, 4].map(|shard| format!("results/shard-{shard}-of-4.jsonl")).join(" ");
    let merged = scratch.run(&format!("merge {shards} --job specs/job.toml")).exits(0);
    assert_eq!(settled(&merged.stdout), settled(&scratch.run("batch specs/job.toml").stdout));
}

#[test]
fn the_array_script_runs_one_shard_for_each_task() {
    let tasks = "for task in 1 2 3 4; do SLURM_ARRAY_TASK_ID=$task SLURM_ARRAY_TASK_MAX=4 \
                 sh specs/array.sbatch specs/job.toml results -q || exit; done";
    check_shards_of(|sh| sh.args(["-c", tasks]));
}

#[test]
#[ignore = "needs root, slurm-wlm, munge and iproute2"]
fn the_array_script_runs_on_slurm() {
    let arguments = [env!("CARGO_BIN_EXE_probdd"), "specs/job.toml", "results"];
    check_shards_of(|sh| sh.arg(root().join("tests/slurm.sh")).args(arguments));
}

#[test]
#[ignore = "needs GNU parallel"]
fn shards_run_under_gnu_parallel() {
    let line = "parallel \"$PROBDD\" batch specs/job.toml --jobs 1 --shard {}/4 \
                --out results/shard-{}-of-4.jsonl ::: 1 2 3 4";
    check_shards_of(|sh| sh.args(["-c", line]));
}
