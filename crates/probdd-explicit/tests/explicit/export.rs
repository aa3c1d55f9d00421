use std::io::Write;

use probdd_explicit::export::{Export, ExportError, Notation};

use crate::build;

const MODULE: &str = "module m x : [-1..1] init 1; b : bool;
    [down] x=1 -> 1/3 : (x'=0) & (b'=true) + 2/3 : (x'=-1); [] x=1 -> true;
    endmodule label \"low\" = x<=0;";

fn written(write: impl Fn(&mut dyn Write) -> Result<(), ExportError>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn an_mdp_is_written_in_lexicographic_order_with_its_actions() {
    let engine = build(MODULE).unwrap();
    let export = Export::new(&engine, Notation::Fraction).unwrap();
    assert_eq!(written(|out| export.states(out)), "(x,b)\n0:(-1,false)\n1:(0,true)\n2:(1,false)\n");
    let transitions = "3 4 5\n0 0 0 1\n1 0 1 1\n2 0 2 1\n2 1 0 2/3 down\n2 1 1 1/3 down\n";
    assert_eq!(written(|out| export.transitions(out)), transitions);
    let labels = "0=\"init\" 1=\"deadlock\" 2=\"low\"\n0: 1 2\n1: 1 2\n2: 0\n";
    assert_eq!(written(|out| export.labels(out)), labels);
    let dot = written(|out| export.dot(out));
    for line in [
        "  s1 [label=\"1: x=0, b=true\\ndeadlock\\nlow\"];",
        "  s2 [label=\"2: x=1, b=false\", peripheries=2];",
        "  s2 -> s2c1 [label=\"down\", arrowhead=none];",
        "  s2c1 -> s0 [label=\"2/3\"];",
    ] {
        assert!(dot.lines().any(|found| found == line), "{dot}");
    }
}

#[test]
fn a_dtmc_is_written_with_one_row_a_state() {
    let engine = build(&format!("dtmc {MODULE}")).unwrap();
    let export = Export::new(&engine, Notation::Decimal).unwrap();
    let transitions =
        "3 5\n0 0 1\n1 1 1\n2 0 0.33333333333333333\n2 1 0.16666666666666667\n2 2 0.5\n";
    assert_eq!(written(|out| export.transitions(out)), transitions);
}
