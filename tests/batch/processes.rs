//! Limits, signals and the death of workers. Workers are found through Linux's `/proc`.
#![cfg(target_os = "linux")]

use std::process::{Child, Stdio};
use std::time::Duration;
use std::{fs, thread};

use libc::{SIGABRT, SIGINT, SIGKILL, SIGSTOP, SIGTERM};

use super::{coins, endless, parse, settled, with_job};
use crate::support::{Run, Scratch, assert_holds};

/// Polls until there is a value. The minute is only there so that a fault does not hang.
fn eventually<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    let attempt = |_| {
        thread::sleep(Duration::from_millis(5));
        poll()
    };
    (0..12_000).find_map(attempt).expect("it did not happen")
}

/// The state and the parent of a process.
fn status(process: u32) -> Option<(char, u32)> {
    let stat = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    Some((fields.next()?.chars().next()?, fields.next()?.parse().ok()?))
}

/// The children of a batch that have read their instance.
fn workers(batch: &Child) -> Vec<u32> {
    let all = fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    let is_child = |&process: &u32| status(process).is_some_and(|(_, parent)| parent == batch.id());
    let threads =
        |process| fs::read_dir(format!("/proc/{process}/task")).map_or(0, Iterator::count);
    all.filter(is_child).filter(|&process| threads(process) > 1).collect()
}

fn signal(process: u32, signal: i32) {
    // SAFETY: `kill` takes no pointers.
    assert_eq!(unsafe { libc::kill(process as i32, signal) }, 0);
}

/// Starts the batch, and waits until it has this many workers.
fn start(scratch: &Scratch, jobs: usize) -> (Child, Vec<u32>) {
    let mut command = scratch.command(&format!("batch job.toml --out all.jsonl --jobs {jobs}"));
    let batch = command.stderr(Stdio::piped()).spawn().unwrap();
    let workers = eventually(|| Some(workers(&batch)).filter(|workers| workers.len() == jobs));
    (batch, workers)
}

fn finish(batch: Child) -> Run {
    Run::of("batch", batch.wait_with_output().unwrap())
}

#[test]
fn failures_become_records_and_the_rest_finish() {
    let faulty =
        "[[run]]\nname = 'faulty'\nmodel = 'data/jobs/overflow.prism'\nproperty = 'P=? [F x=2]'\n";
    let (large, slow) = (endless("large", "memory = '32M'"), endless("slow", "timeout = '100ms'"));
    let scratch = with_job(&format!("{large}{slow}{faulty}{}", coins("1:4")));
    let run = scratch.run("batch job.toml --out all.jsonl --jobs 2").exits(2);
    let records = settled(&scratch.read("all.jsonl"));
    let statuses: Vec<_> =
        records.iter().map(|record| record["status"].as_str().unwrap()).collect();
    assert_eq!(statuses, [&["out-of-memory", "timeout", "error"][..], &["ok"; 8]].concat());
    assert!(records[2]["message"].as_str().unwrap().contains("x=2"));
    assert_holds(&records[10], 0.75f64.powi(4));
    assert!(
        run.stderr.contains("] \"slow\": timeout") && run.stderr.contains("[7/7]"),
        "{}",
        run.stderr
    );
}

#[test]
fn no_worker_outlives_the_batch() {
    for (sent, code) in [(SIGINT, Some(130)), (SIGTERM, Some(143)), (SIGKILL, None)] {
        let scratch =
            with_job(&(endless("first", "memory = '1G'") + &endless("second", "memory = '1G'")));
        let (batch, workers) = start(&scratch, 2);
        signal(batch.id(), sent);
        assert_eq!(finish(batch).code, code);
        for worker in workers {
            eventually(|| status(worker).is_none_or(|(state, _)| state == 'Z').then_some(()));
        }
        assert_eq!(scratch.read("all.jsonl"), "", "an interrupted instance has not failed");
    }
}

#[test]
fn a_worker_that_ignores_its_time_limit_is_killed() {
    let scratch = with_job(&(endless("stuck", "timeout = '1s'") + &coins("1:1")));
    let (batch, workers) = start(&scratch, 1);
    signal(workers[0], SIGSTOP);
    finish(batch).exits(3);
    let records = parse(&scratch.read("all.jsonl"));
    assert_eq!(records[0]["status"], "timeout");
    assert!(records[0]["message"].as_str().unwrap().contains("killed"));
    assert_holds(&records[1], 0.25);
}

#[test]
fn a_worker_that_dies_leaves_a_record() {
    for (sent, status, code) in [(SIGKILL, "out-of-memory", 3), (SIGABRT, "error", 1)] {
        let scratch = with_job(&(endless("victim", "memory = '1G'") + &coins("1:1")));
        let (batch, workers) = start(&scratch, 1);
        signal(workers[0], sent);
        finish(batch).exits(code);
        let records = parse(&scratch.read("all.jsonl"));
        assert_eq!(
            (&records[0]["status"], &records[0]["parameters"]["N"]),
            (&status.into(), &100_000.into())
        );
        assert_holds(&records[1], 0.25);
        scratch.run("batch job.toml --out all.jsonl --retry-failed --timeout 1e-9s").exits(3);
        assert_eq!(settled(&scratch.read("all.jsonl"))[0]["status"], "timeout");
    }
}

#[test]
fn memory_limits_that_exceed_the_machine_together_run_in_turn() {
    let scratch =
        with_job(&(endless("greedy", "memory = '900T'\ntimeout = '300ms'") + &coins("1:1")));
    scratch.run("batch job.toml --out all.jsonl --jobs 2").exits(3);
    assert_eq!(parse(&scratch.read("all.jsonl"))[0]["run"], "greedy");
}
