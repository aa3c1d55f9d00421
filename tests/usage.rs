//! Options, exit statuses and output formats.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::Stdio;

use crate::support::{Run, Scratch, assert_holds, number};

const COIN: &str = r#"check data/coin.prism --const N=2 -p 'P=? [F "won"]'"#;
/// A chain of 2^50 states, which no engine finishes.
const ENDLESS: &str = "check data/endless.prism -p 'P=? [F x=5 & y=3]' -p 'P=? [F x=y]'";

#[test]
fn a_record_has_the_documented_fields() {
    let record = &Scratch::new().records(&format!("{COIN} --engine EXACT"))[0];
    let expected = serde_json::json!({
        "schema": 1, "name": null, "property": "P=? [F \"won\"]", "parameters": {"N": 2, "p": 0.25},
        "status": "ok", "value": "7/16", "lower": "7/16", "upper": "7/16", "engine": "exact",
        "states": "5", "transitions": "7", "choices": "5",
    });
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(record.get(field), Some(value), "{field}");
    }
    assert!(record["seconds"].is_f64() && record["peak_mib"].is_u64());
}

#[test]
fn records_of_the_first_schema_are_read_and_kept() {
    for line in Scratch::new().read("data/records-schema-1.jsonl").lines() {
        let record: probdd::Record = serde_json::from_str(line).unwrap();
        let original: serde_json::Value = serde_json::from_str(line).unwrap();
        assert_eq!(serde_json::to_value(record).unwrap(), original);
    }
}

#[test]
fn a_range_gives_one_csv_row_for_each_value() {
    let line = r#"check data/coin.prism --const N=1:3 -p '"won": P=? [F "won"]' --format CSV --engine exact"#;
    let out = Scratch::new().run(line).exits(0).stdout;
    let lines: Vec<&str> = out.lines().collect();
    assert_eq!(lines.len(), 4);
    assert!(lines[0].starts_with("run,name,property,N,p,status,value,lower,upper,"), "{out}");
    assert!(
        lines[3].starts_with(r#",won,"P=? [F ""won""]",3,0.25,ok,37/64,37/64,37/64,"#),
        "{out}"
    );
}

#[test]
fn a_bad_point_of_a_range_is_refused_before_any_is_solved() {
    let run = Scratch::new().run("dispersal specs/slice-m3.toml -n 20:-10:10 --k1 15");
    assert_eq!(run.stdout, "");
    run.refuses(&["15", "10"]);
}

#[test]
fn epsilon_sets_the_printed_width() {
    let line = r#"check specs/die.prism specs/die.props --select six --epsilon 1e-13"#;
    let record = &Scratch::new().records(line)[0];
    assert_holds(record, 1.0 / 6.0);
    assert!(number(record, "upper") - number(record, "lower") <= 1.01e-13 / 6.0, "{record}");
}

#[test]
fn assert_turns_a_false_property_into_status_4() {
    let scratch = Scratch::new();
    let line = |bound| format!(r#"check data/coin.prism --const N=2 -p 'P>{bound} [F "won"]'"#);
    scratch.run(&line(0.5)).exits(0);
    scratch.run(&format!("{} --assert", line(0.5))).exits(4);
    scratch.run(&format!("{} --assert", line(0.4))).exits(0);
}

#[test]
fn a_fault_in_a_reachable_state_is_said_once_and_never_hidden() {
    let scratch = Scratch::new();
    scratch.write("bad.prism", "dtmc\nmodule m\n  x : [0..2];\n  y : [0..1];\n  [] true -> (x'=x+1) & (y'=1);\nendmodule\n");
    for engine in ["symbolic", "hybrid", "explicit", "exact"] {
        let run = scratch.run(&format!(
            "check bad.prism -p 'P=? [F y=1]' -p true --format json --engine {engine}"
        ));
        assert!(
            run.records().iter().all(|r| r["status"] == "error" && r["value"].is_null()),
            "{run:?}"
        );
        assert_eq!(run.stderr.matches("bad.prism:5:").count(), 1, "{run:?}");
        run.refuses(&["x=2"]);
    }
}

#[test]
fn an_unread_variable_is_left_out_unless_it_may_be_at_fault() {
    let scratch = Scratch::new();
    scratch.write(
        "clocks.prism",
        "dtmc module m x : bool; safe : [0..9]; risky : [0..9]; feeds : [0..1];
        [] true -> 0.5 : (x'=true) & (safe'=mod(safe+1,10)) + 0.5 : (risky'=feeds*10-10*feeds) & (feeds'=1);
        endmodule",
    );
    scratch.write("idle.prism", "mdp module m x : bool; [] true -> (x'=!x); endmodule");
    for engine in ["auto", "symbolic", "hybrid", "explicit", "exact"] {
        let line = format!("check clocks.prism -p 'P=? [F<=2 x]' --engine {engine}");
        let small = &scratch.records(&line)[0];
        assert_holds(small, 0.75);
        assert_eq!(small["states"], "4");
        assert!(small["abstractions"][0].as_str().unwrap().contains(": safe left out"), "{small}");
        for option in ["--no-abstraction", "--order safe"] {
            assert_eq!(scratch.records(&format!("{line} {option}"))[0]["states"], "22");
        }
        let idle = &scratch
            .records(&format!("check idle.prism -p 'Pmin=? [X true]' --engine {engine}"))[0];
        assert_eq!([&idle["states"], &idle["value"]], ["1", "1"]);
    }
}

#[test]
fn the_limits_on_options_have_two_sides() {
    let scratch = Scratch::new();
    for (within, past) in
        [("--epsilon 1e-14", "--epsilon 9e-15"), ("--threads 4096", "--threads 4097")]
    {
        scratch.run(&format!("{COIN} --engine exact {within}")).exits(0);
        scratch.run(&format!("{COIN} --engine exact {past}")).refuses(&["expected"]);
    }
}

#[test]
fn deadlocks_get_one_warning_unless_quiet() {
    let scratch = Scratch::new();
    scratch.write("stuck.prism", "dtmc module m x : [0..1]; [] x=0 -> (x'=1); endmodule");
    let line = "check stuck.prism -p 'P=? [F x=1]' -p 'P=? [X x=0]'";
    assert_eq!(
        scratch.run(line).exits(0).stderr,
        "warning: a deadlock state was given a self-loop: x=1\n"
    );
    assert_eq!(scratch.run(&format!("{line} -q")).exits(0).stderr, "");
}

#[test]
fn a_limit_ends_with_a_record_for_each_property() {
    let scratch = Scratch::new();
    let limits = [
        ("symbolic --timeout 50ms", "timeout"),
        ("explicit --timeout 50ms", "timeout"),
        ("explicit --memory 24M", "out-of-memory"),
    ];
    for (limit, status) in limits {
        let records =
            scratch.run(&format!("{ENDLESS} --format json --engine {limit}")).exits(3).records();
        assert_eq!(records.len(), 2);
        for record in records {
            assert_eq!(record["status"], status, "{limit}");
            assert!(record["message"].as_str().unwrap().contains(" while "), "{record}");
        }
    }
}

#[test]
fn a_limit_on_address_space_ends_with_a_record() {
    let scratch = Scratch::new();
    let limited = |line: &str| {
        let limit = libc::rlimit { rlim_cur: 300 << 20, rlim_max: 300 << 20 };
        let mut command = scratch.command(line);
        // SAFETY: `setrlimit` is a plain system call, so it may run between fork and exec.
        unsafe {
            command.pre_exec(move || {
                libc::setrlimit(libc::RLIMIT_AS, &limit);
                Ok(())
            })
        };
        Run::of(line, command.output().unwrap())
    };
    limited("dispersal specs/provider-m10.toml -n 100").exits(0);
    let run = limited(&format!("{ENDLESS} --engine explicit --format json")).exits(3);
    assert_eq!(run.records()[0]["status"], "out-of-memory");
}

#[test]
fn signals_give_the_shell_statuses() {
    let scratch = Scratch::new();
    for (signal, code) in [(libc::SIGINT, 130), (libc::SIGTERM, 143)] {
        let mut child = scratch
            .command(&format!("{ENDLESS} -v --engine symbolic --timeout 60"))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // The first log line shows that the run has begun.
        let mut log = BufReader::new(child.stderr.take().unwrap());
        log.read_line(&mut String::new()).unwrap();
        // SAFETY: `kill` takes no pointers, and the child has not been waited for.
        unsafe { libc::kill(child.id() as i32, signal) };
        assert_eq!(child.wait().unwrap().code(), Some(code));
    }
}

#[test]
fn a_closed_pipe_is_no_fault_but_a_full_disk_is() {
    let scratch = Scratch::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let closed = Run::of(COIN, scratch.command(COIN).stdout(writer).output().unwrap());
    assert_eq!(closed.exits(0).stderr, "");
    if let Ok(full) = File::options().write(true).open("/dev/full") {
        let run = Run::of(COIN, scratch.command(COIN).stdout(full).output().unwrap());
        assert!(run.exits(1).stderr.contains("cannot write"));
    }
}

#[test]
fn a_strategy_lists_whole_states_and_their_commands() {
    let scratch = Scratch::new();
    let line = r#"check specs/backup.prism --const tries=3 -p '"best": Pmax=? [F "saved"]'"#;
    assert_holds(&scratch.records(&format!("{line} --export-strategy best.csv"))[0], 0.95);
    let table = scratch.read("best.csv");
    assert!(
        table.starts_with(
            "[property],used,outcome,[action],[commands]\nbest,0,0,slow,backup:12:3\n"
        ),
        "{table}"
    );
    assert!(table.contains("\nbest,2,0,fast,backup:11:3\n"), "{table}");
    scratch
        .run(&format!("{line} --export-strategy ./specs/backup.prism"))
        .refuses(&["is an input"]);
}

#[test]
fn order_and_minimisation_change_no_result() {
    let scratch = Scratch::new();
    for option in ["--order heads,tosses", "--order heads", "--bisim", "--bisim --engine explicit"]
    {
        assert_holds(&scratch.records(&format!("{COIN} {option}"))[0], 7.0 / 16.0);
    }
}

#[test]
fn prism_spellings_work_or_get_a_hint() {
    let scratch = Scratch::new();
    for (theirs, ours) in [("-mtbdd", "symbolic"), ("-explicit", "explicit"), ("-exact", "exact")] {
        let record = &scratch
            .records(&format!(r#"data/coin.prism -const N=2 -pf 'P=? [F "won"]' {theirs}"#))[0];
        assert_eq!(record["engine"], ours);
    }
    assert_eq!(
        scratch.records("check specs/die.prism specs/die.props -prop 2")[0]["name"],
        "tosses"
    );
    scratch.run("check specs/die.prism -exporttrans out.tra").refuses(&["probdd export"]);
}

#[test]
fn slips_are_named() {
    let scratch = Scratch::new();
    scratch.run("check 'no such.prism' -p true").refuses(&["no such.prism"]);
    scratch.run("check specs/die.prism").refuses(&["no property"]);
    scratch.run("check specs/die.prism 'P=? [F true]'").refuses(&["-p"]);
    scratch.run("check specs/capacity.toml").refuses(&["probdd dispersal"]);
    scratch.run("check - -").refuses(&["standard input"]);
    scratch
        .run("check specs/die.prism specs/die.props --select sixx")
        .refuses(&["did you mean `six`"]);
    scratch.run(&format!("{COIN} --order head")).refuses(&["did you mean `heads`"]);
    scratch.run(&format!("{COIN} --engine explict")).refuses(&["did you mean `explicit`"]);
    scratch.run("dispersal specs/die.prism").refuses(&["probdd check"]);
    scratch.run("dispersal -n 4").refuses(&["--attacker"]);
}

#[test]
fn completions_and_man_pages_know_the_options() {
    let scratch = Scratch::new();
    assert!(scratch.run("completions Bash").exits(0).stdout.contains("--emit-model"));
    assert!(scratch.run("man").exits(0).stdout.contains("dispersal"));
    scratch.run("man --out man1").exits(0);
    assert!(scratch.read("man1/probdd-check.1").contains(r"export\-strategy"));
}
