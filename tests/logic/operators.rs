//! Each operator and filter, against values worked out on paper.
//!
//! The gambler with `c` coins gets rich with probability `(2^c - 1) / 15`.

use probdd::Engine;

use super::{COURIER, ENGINES, GAMBLER, SHIFTS, check, expect, instance, refused};

#[test]
fn temporal_operators_and_their_bounds() {
    expect(
        GAMBLER,
        &[
            ("P=? [F \"rich\"]", "1/5"),
            ("P=? [coins>=2 U \"rich\"]", "1/7"),
            ("P=? [X coins=3]", "1/3"),
            ("P=? [coins=2]", "1"),
            ("P=? [G !\"broke\"]", "1/5"),
            ("P=? [!(F \"rich\")]", "4/5"),
            ("P=? [coins<=2 W \"rich\"]", "4/7"),
            ("P=? [coins=3 R coins>0]", "3/7"),
            ("P=? [F<=2 \"rich\"]", "1/9"),
            ("P=? [F<4 \"rich\"]", "1/9"),
            ("P=? [F<=4 \"rich\"]", "13/81"),
            ("P=? [F<0 true]", "0"),
            ("P=? [G<0 false]", "1"),
            ("P=? [F=2 coins=2]", "4/9"),
            ("P=? [F>=1 coins=2]", "4/9"),
            ("P=? [F>2 coins=2]", "16/81"),
            ("P=? [F[1,3] coins=3]", "11/27"),
            ("P=? [G<=2 playing]", "4/9"),
            ("P=? [G>=3 playing]", "0"),
            ("P=? [playing U[2,2] \"rich\"]", "1/9"),
            ("P=? [playing U>=3 \"rich\"]", "4/45"),
            ("P=? [!(playing U>=3 \"rich\")]", "41/45"),
        ],
    );
}

#[test]
fn nested_path_formulas() {
    expect(
        GAMBLER,
        &[
            ("P=? [X X \"rich\"]", "1/9"),
            ("P=? [F G \"rich\"]", "1/5"),
            ("P=? [G F playing]", "0"),
            ("P=? [(F coins=1) & (F \"rich\")]", "2/35"),
            ("P=? [G (coins=3 => X \"rich\")]", "5/7"),
            ("P=? [G (coins=3 => F<=2 \"rich\")]", "5/7"),
            ("P=? [G (coins=3 => F \"rich\")]", "27/35"),
            ("P=? [(F \"rich\") <=> (X coins=3)]", "7/9"),
        ],
    );
    expect(
        COURIER,
        &[
            ("Pmax=? [(G F at=DEPOT) & (G F at=BANK)]", "1"),
            ("Pmax=? [F G at=DEPOT]", "0"),
            ("Pmin=? [(G F at=BANK) | (F G \"delivered\")]", "3/4"),
            ("Pmax=? [(F at=BANK) & (F G \"delivered\")]", "9/10"),
            ("Pmin=? [G !\"lost\"]", "3/4"),
            ("Pmax=? [G !\"lost\"]", "1"),
        ],
    );
}

#[test]
fn thresholds_speak_of_the_worst_scheduler() {
    expect(
        COURIER,
        &[
            ("Pmax=? [F \"delivered\"]", "9/10"),
            ("Pmin=? [F \"delivered\"]", "0"),
            ("P>0 [F \"delivered\"]", "false"),
            ("Pmax>0 [F \"delivered\"]", "true"),
            ("P<1 [F \"delivered\"]", "true"),
            ("P<=0.2 [F \"lost\"]", "false"),
            ("P<=0.25 [F \"lost\"]", "true"),
            ("P<0.25 [F \"lost\"]", "false"),
            ("P[0,0.25] [F \"lost\"]", "true"),
            ("P[0.1,0.25] [F \"lost\"]", "false"),
            ("P[0.75,1] [G !\"lost\"]", "true"),
            ("P>=0 [F false] & P<=1 [F true] & !P>1 [F true] & !P<0 [F false]", "true"),
            ("Pmax>=1 [F<=5 at>=TOWN] & !Pmax>=1 [F<=1 at>=TOWN]", "true"),
            ("Pmax>=1 [F=1000000000001 at=BANK] & !Pmax>=1 [F=1000000000000 at=BANK]", "true"),
            ("Pmax=? [F P<=0 [F \"lost\"]]", "9/10"),
        ],
    );
}

#[test]
fn a_long_chain_of_end_components() {
    // A fair walk that may pause anywhere, and may fly to the top from 150 up.
    let walk = "mdp module walk x : [0..200] init 75;
        [] x>0 & x<200 -> 0.5 : (x'=x+1) + 0.5 : (x'=x-1);
        [] x>=150 -> (x'=200);
        [] true -> true;
        endmodule";
    expect(
        walk,
        &[
            ("filter(count, Pmax>=1 [F x=200])", "51"),
            ("Pmax=? [F x=200]", "1/2"),
            ("Pmin=? [G x<200]", "1/2"),
            ("filter(count, Pmax>=1 [G F x=200])", "51"),
            ("Pmax=? [G F x=200]", "1/2"),
            ("filter(count, Tmin=? [F x=200] <= 1)", "51"),
        ],
    );
}

#[test]
fn path_quantifiers_see_paths_of_probability_zero() {
    expect(
        GAMBLER,
        &[
            ("E [G playing] & P<=0 [G playing]", "true"),
            ("A [F !playing]", "false"),
            ("E [G F coins=3] & !E [F G coins=3]", "true"),
            ("A [(F G !playing) | (G F coins=2)]", "true"),
            ("A [X playing] & !A [X X playing] & E [F<=2 \"rich\"] & !E [F<=1 \"rich\"]", "true"),
            ("A [G E [F !playing]]", "true"),
        ],
    );
}

#[test]
fn rewards() {
    expect(
        GAMBLER,
        &[
            ("R=? [F !playing]", "18/5"),
            ("T=? [F !playing]", "18/5"),
            ("R=? [C]", "18/5"),
            ("R=? [F \"rich\"]", "Infinity"),
            ("R=? [F playing]", "0"),
            ("R=? [C<=3]", "22/9"),
            ("R=? [C<=0]", "0"),
            ("R{\"purse\"}=? [I=0]", "2"),
            ("R{\"purse\"}=? [I=2]", "4/3"),
            ("R{2}=? [C]", "Infinity"),
            ("R{2}=? [S]", "4/5"),
            ("T=? [playing U !playing]", "18/5"),
            ("T=? [F (!playing & X !playing)]", "23/5"),
            ("R{2}=? [X playing]", "2"),
            ("R<=3.6 [F !playing] & !R<3.6 [F !playing] & R[3,4] [C]", "true"),
        ],
    );
    expect(
        COURIER,
        &[
            ("Rmin=? [F at>=TOWN]", "1"),
            ("Rmax=? [F at>=TOWN]", "Infinity"),
            ("Rmin=? [F \"delivered\"]", "Infinity"),
            ("Tmin=? [F at>=TOWN]", "2"),
            ("Rmin=? [C]", "0"),
            ("Rmax=? [C]", "10"),
            ("Rmax=? [C<=2]", "15/2"),
            ("Tmin=? [F (at=BANK & X (at=DEPOT & F at>=TOWN))]", "4"),
            ("Rmin=? [F at=BANK]", "0"),
        ],
    );
}

#[test]
fn a_negative_reward_is_a_fault_even_beside_an_infinite_one() {
    let model = format!("{GAMBLER} rewards coins=4 : 1; coins=1 : coins-2; endrewards");
    for engine in ENGINES {
        let record = &check(&model, &["R{3}=? [C]"], engine)[0];
        let message = record.message.as_deref().unwrap_or_default();
        assert!(message.contains("negative") && message.contains("coins=1"), "{record:?}");
    }
}

#[test]
fn the_long_run_of_a_periodic_chain() {
    // By day the machine is broken with a probability `b` for which `b = (b + (1 - b) / 10) / 2`.
    expect(
        SHIFTS,
        &[
            ("S=? [night]", "[1/2,1/2]"),
            ("filter(max, S=? [broken & !night])", "1/22"),
            ("filter(min, R=? [S])", "10"),
            ("S>0 [broken] & S<1 [broken] & S>=0.5 [night] & !S>0.5 [night]", "true"),
        ],
    );
    expect(
        GAMBLER,
        &[("S=? [\"rich\"]", "1/5"), ("S=? [playing]", "0"), ("S>=1 [!playing]", "true")],
    );
}

#[test]
fn several_initial_states() {
    expect(
        SHIFTS,
        &[
            ("P=? [X broken]", "[1/10,1]"),
            ("P>=0.1 [X broken]", "true"),
            ("P>0.1 [X broken]", "false"),
            ("filter(count, \"init\")", "2"),
            ("filter(avg, P=? [X broken], \"init\")", "11/20"),
            ("P=? [X X broken {\"init\"}{max}]", "1/2"),
            ("P=? [(X broken) & (X X broken)]", "[1/20,1/2]"),
        ],
    );
}

#[test]
fn arithmetic_and_named_properties() {
    expect(
        GAMBLER,
        &[
            ("\"win\": P=? [F \"rich\"]", "1/5"),
            ("(1 - \"win\") / \"win\"", "4"),
            ("floor(10 * \"win\") + ceil(10 * \"win\") + round(10 * \"win\")", "6"),
            ("pow(\"win\", 2) - min(\"win\", 0)", "1/25"),
            ("log(\"win\", 5)", "-1"),
            ("\"win\" = 0.2 & \"win\" != P=? [F \"broke\"]", "true"),
            ("filter(sum, \"win\" > 0.1 ? coins : -\"win\")", "134/15"),
            ("filter(forall, coins>0 => 1 / \"win\" <= 15)", "true"),
            ("filter(count, \"win\" < 0.5 ? playing : !playing)", "4"),
            ("P=? [F \"win\" > 0.4]", "3/7"),
            ("1 / R=? [F \"rich\"]", "0"),
        ],
    );
}

#[test]
fn filters() {
    expect(
        GAMBLER,
        &[
            ("\"win\": P=? [F \"rich\"]", "1/5"),
            ("filter(min, \"win\", playing)", "1/15"),
            ("filter(max, \"win\", playing)", "7/15"),
            ("filter(range, \"win\", playing)", "[1/15,7/15]"),
            ("filter(sum, \"win\")", "26/15"),
            ("filter(avg, \"win\")", "26/75"),
            ("filter(first, \"win\", playing)", "1/15"),
            ("filter(first, playing)", "false"),
            ("filter(state, \"win\", coins=3)", "7/15"),
            ("filter(count, \"win\" >= 0.2)", "3"),
            ("filter(count, \"deadlock\")", "0"),
            ("filter(forall, \"win\" > 0)", "false"),
            ("filter(forall, \"win\" > 0, playing)", "true"),
            ("filter(exists, \"win\" > 0.4, playing)", "true"),
            ("filter(state, coins, filter(argmax, \"win\", playing))", "3"),
            ("filter(sum, coins, filter(argmin, R=? [C]))", "4"),
            ("filter(count, filter(argmax, P=? [F !playing]))", "5"),
            ("filter(max, R=? [F \"rich\"])", "Infinity"),
        ],
    );
}

#[test]
fn print_lists_states_in_order_and_keeps_the_value() {
    for engine in ENGINES {
        let properties =
            ["filter(print, 2 * coins, coins<3)", "filter(printall, P>0 [X \"rich\"], playing)"];
        let records = check(GAMBLER, &properties, engine);
        let shown = |index: usize| serde_json::to_string(&records[index].printed).unwrap();
        assert_eq!(shown(0), r#"{"coins=1":"2","coins=2":"4"}"#);
        assert_eq!(shown(1), r#"{"coins=1":"false","coins=2":"false","coins=3":"true"}"#);
        assert_eq!(records[0].value.as_deref(), Some("4"));
    }
}

#[test]
fn faults_are_located() {
    let long = format!("P=? [F (coins=1 & {}coins=3)]", "X ".repeat(40));
    for (model, property, words) in [
        (COURIER, "P=? [F \"lost\"]", &["Pmin", "Pmax"][..]),
        (COURIER, "S>0 [\"lost\"]", &["DTMC"]),
        (GAMBLER, "R=? [G playing]", &["co-safe"]),
        (GAMBLER, "filter(min, coins, coins>4)", &["no reachable state"]),
        (GAMBLER, "filter(state, coins, playing)", &["exactly one", "3"]),
        (GAMBLER, "1 + filter(range, coins)", &["range"]),
        (GAMBLER, "filter(max, 1 / P=? [F \"rich\"])", &["division by zero", "coins=0"]),
        (GAMBLER, "R=? [F false] - R=? [F false]", &["infinite"]),
        (GAMBLER, &long, &["automaton", "limit"]),
    ] {
        refused(&instance(model, &[property], Engine::Auto), words);
    }
}
