//! `probdd export`.

use crate::support::Scratch;

#[test]
fn every_engine_gives_the_same_size() {
    let scratch = Scratch::new();
    for engine in ["auto", "symbolic", "hybrid", "explicit", "exact"] {
        let size =
            &scratch.records(&format!("export data/coin.prism --const N=2 --engine {engine}"))[0];
        let counts = ["states", "initial_states", "deadlocks", "choices", "transitions"];
        assert_eq!(counts.map(|field| size[field].as_str().unwrap()), ["5", "1", "0", "5", "7"]);
    }
}

#[test]
fn files_are_in_the_order_and_format_of_prism() {
    let scratch = Scratch::new();
    let line = "export data/coin.prism --const N=1";
    scratch.run(&format!("{line} --tra c.tra --sta c.sta --lab c.lab --dot c.dot")).exits(0);
    assert_eq!(scratch.read("c.sta"), "(tosses,heads)\n0:(0,false)\n1:(1,false)\n2:(1,true)\n");
    assert_eq!(scratch.read("c.tra"), "3 4\n0 1 0.75\n0 2 0.25\n1 1 1\n2 2 1\n");
    assert_eq!(scratch.read("c.lab"), "0=\"init\" 1=\"deadlock\" 2=\"won\"\n0: 0\n2: 2\n");
    assert!(scratch.read("c.dot").contains("s0 -> s2 [label=\"0.25\"]"));
    let exact = scratch.run(&format!("{line} --tra - --engine exact")).exits(0).stdout;
    assert_eq!(exact, "3 4\n0 1 3/4\n0 2 1/4\n1 1 1\n2 2 1\n");
}

#[test]
fn the_limit_on_drawings_has_two_sides() {
    let scratch = Scratch::new();
    scratch.write(
        "line.prism",
        "dtmc const N; module m x : [1..N]; [] true -> (x'=min(x+1,N)); endmodule",
    );
    scratch.run("export line.prism --const N=2000 --dot line.dot").exits(0);
    scratch.run("export line.prism --const N=2001 --dot line.dot").refuses(&["2001", "limit"]);
}

#[test]
fn a_failed_export_destroys_nothing() {
    let scratch = Scratch::new();
    scratch.write("old.lab", "kept");
    scratch.write(
        "bad.prism",
        "dtmc module m x : [0..1]; [] true -> true; endmodule label \"l\" = mod(1,x)=0;",
    );
    scratch.run("export bad.prism --lab old.lab").refuses(&["x=0"]);
    assert_eq!(scratch.read("old.lab"), "kept");
    scratch.run("export specs/die.prism --tra specs/die.prism").refuses(&["is an input"]);
    scratch.run("export specs/die.prism --tra nowhere/die.tra").refuses(&["folder"]);
}
