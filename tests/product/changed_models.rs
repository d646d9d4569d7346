//! `convert`, `reduce` and `assess` keep every value and every result.

use crate::program::{Desk, assert_close, row, rows, tree};

fn convert(input: &str, flags: &str) -> String {
    format!("convert @cases/values/{input} {flags} -o m.xml")
}

#[test]
fn a_member_that_is_set_is_written_with_the_rest_of_its_group() {
    let desk = Desk::new();
    let expected =
        desk.result("analyze @cases/values/convert-set-member.yaml --set a=true --importance");
    assert_close(&expected["probability"], 0.009_991, 1e-12);

    for line in [
        "convert -o m.yaml",
        "convert -o m.xml",
        "reduce -o m.yaml",
        "reduce -o m.xml",
    ] {
        desk.run(&format!(
            "{line} @cases/values/convert-set-member.yaml --set a=true"
        ))
        .text();
        let file = line.rsplit(' ').next().unwrap();
        let found = desk.result(&format!("analyze {file} --importance --strict"));
        for key in ["probability", "importance", "group_importance"] {
            assert_eq!(found[key], expected[key], "{line}");
        }
    }
}

#[test]
fn a_cause_that_is_set_is_written() {
    let desk = Desk::new();
    desk.run("convert @cases/values/convert-set-member.yaml --set g[a,b]=0 -o m.yaml")
        .text();
    assert_close(
        &desk.result("analyze m.yaml")["probability"],
        0.009 * 0.009,
        1e-12,
    );
}

#[test]
fn a_gate_that_is_set_leaves_no_new_top() {
    let desk = crate::program::tree(
        "top: g or c, g: h and b, h: a or b",
        "a: 0.1, b: 0.2, c: 0.3",
    );
    desk.run("convert m.yaml --set g=0.5 -o changed.yaml")
        .text();
    let results = &desk.json("analyze changed.yaml")["results"];
    assert_eq!(rows(results).len(), 1);
    assert_close(&results[0]["probability"], 0.65, 1e-12);
}

#[test]
fn mef_keeps_an_ignored_operand_that_a_phase_sets() {
    let desk = Desk::new();
    desk.assert_warns(
        &convert("mef-ignore-with-phase.yaml", ""),
        &["other tools miss", "`h`"],
    );
    assert_close(&desk.result("analyze m.xml")["probability"], 0.05, 1e-12);

    desk.write(
        "m.xml",
        desk.read("m.xml")
            .replace(r#"<float value="0.1"/>"#, r#"<float value="0.2"/>"#),
    );
    desk.run("analyze m.xml")
        .refused(&["was edited", "birnbaum-model"]);
}

#[test]
fn mef_keeps_states_apart_that_have_the_same_legal_name() {
    let desk = Desk::new();
    desk.run(&convert("convert-states.yaml", "")).text();
    let results = &desk.json("analyze m.xml")["results"];
    assert_close(&row(results, "name", "early")["probability"], 0.5, 1e-12);
    assert_close(&row(results, "name", "late")["probability"], 0.005, 1e-12);
}

#[test]
fn other_tools_see_the_value_of_a_gate_that_an_event_reads() {
    let desk = Desk::new();
    desk.assert_warns(
        &convert("convert-tree-value.yaml", ""),
        &["`sub-tree`", "fixed number"],
    );

    let written = desk.read("m.xml");
    let without_ours: Vec<&str> = written
        .lines()
        .filter(|line| !line.contains("attribute"))
        .collect();
    desk.write("theirs.xml", without_ours.join("\n"));
    assert_close(
        &desk.result("analyze theirs.xml --top top")["probability"],
        0.190_81,
        1e-12,
    );
}

#[test]
fn what_other_tools_would_read_differently_is_a_warning() {
    for (input, parts) in [
        ("convert-correlation.yaml", ["`pumps`", "independently"]),
        ("convert-substitution.yaml", ["`r`", "no basic event"]),
        (
            "convert-hypothesis.yaml",
            ["`r`", "SCRAM refuses a hypothesis"],
        ),
        ("convert-mixed.yaml", ["`t`", "formulas and factors"]),
        ("initiator-gate.xml", ["`trip`", "do not condition"]),
        ("two-initiators.yaml", ["`i1`, `i2`", "probability 1"]),
    ] {
        let desk = Desk::new();
        desk.assert_warns(&convert(input, ""), &parts);
        let before = desk.json(&format!("analyze @cases/values/{input}"));
        assert_eq!(
            desk.json("analyze m.xml")["results"],
            before["results"],
            "{input}"
        );
    }
}

#[test]
fn a_removed_event_does_not_leave_its_gate_ignored() {
    let desk = Desk::new();
    desk.run("reduce @cases/values/reduce-with-ignore.yaml -o small.yaml")
        .text();
    assert_close(
        &desk.result("analyze small.yaml")["probability"],
        0.005,
        1e-12,
    );
}

#[test]
fn an_event_that_a_value_reads_is_not_removed() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\nevents: {a: 0.5, rare: 1e-9, only-read: 0.25}\ninitiators: {I: {frequency: probability(only-read), event-tree: T}}
event-trees: {T: {start: {collect: a or rare, factor: 1e6 * probability(rare), sequence: S}}}\nsequences: {S: {}}",
    );
    let reduction = &desk.result("reduce m.yaml -o small.yaml")["reduction"];
    assert!(rows(&reduction["removed_events"]).is_empty());
    assert_close(
        &desk.result("analyze small.yaml")["frequency"],
        0.25 * 0.5 * 1e-3,
        1e-8,
    );
}

#[test]
fn an_assessment_lists_what_only_one_case_reaches() {
    let output = Desk::new()
        .json("assess @cases/values/assess-drops-lost-sequence.yaml --set mode=0 --trials 10");
    for (name, base, changed) in [
        ("melt", 0.5, 0.0),
        ("core-damage", 0.5, 0.0),
        ("S", 0.0, 0.5),
    ] {
        let assessment = &row(&output["results"], "name", name)["assessment"];
        assert_eq!(
            [&assessment["base"], &assessment["changed"]],
            [base, changed]
        );
        assert_eq!(
            assessment["uncertainty"]["difference"]["mean"],
            changed - base
        );
        assert_eq!(assessment["cut_sets"][0]["difference"], changed - base);
    }

    let swept =
        Desk::new().json("assess @cases/values/assess-drops-lost-sequence.yaml --sweep mode=0:1:2");
    let points = &row(&swept["results"], "name", "S")["assessment"]["sweep"];
    assert_eq!([&points[0]["result"], &points[1]["result"]], [0.5, 0.0]);

    let unchanged =
        Desk::new().json("assess @cases/values/assess-drops-lost-sequence.yaml --set a=0.1");
    assert!(
        rows(&unchanged["results"])
            .iter()
            .all(|result| result["name"] != "S")
    );
}

#[test]
fn an_event_that_has_occurred_starts_the_trees_of_the_initiators_that_it_causes() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1
gates: {system: bus or pump, trip: bus or (turbine and stuck)}
events: {bus: {frequency: 0.01/y}, turbine: {frequency: 2/y}, pump: 0.002, stuck: 0.5}
initiators: {I: {cause: trip, frequency: 3, event-tree: T}}
event-trees: {T: {sequences: {bad: system}}}",
    );
    for (event, expected) in [("bus", 1.0), ("turbine", 0.001)] {
        let result = desk.result(&format!("assess m.yaml --initiator {event}"));
        assert_close(
            &result["assessment"]["conditional_probability"],
            expected,
            1e-12,
        );
    }
    desk.assert_warns(
        "analyze m.yaml --importance",
        &["`I` has a frequency of its own"],
    );
}

#[test]
fn reduce_keeps_what_matters_under_a_change_set_or_at_another_acceleration() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1
gates: {top: (a and b) or (c and h) or d}
house-events: {h: false}
events: {a: 0.1, b: 0.1, c: 0.5, d: 1e-9}
change-sets: {x: {set: {h: true}}}",
    );
    let removed = desk.result("reduce m.yaml -o less.yaml")["reduction"]["removed_events"].take();
    assert_eq!(removed, serde_json::json!(["d"]));
    assert_close(
        &desk.result("analyze less.yaml --change-set x")["probability"],
        0.505,
        1e-12,
    );

    desk.write(
        "quake.yaml",
        "version: 1
gates: {top: w or (v and p)}
events: {w: {fragility: {median: 2, randomness: 0.1}}, v: {fragility: {median: 0.2, randomness: 0.3}}, p: 1e-4}
hazard: [{acceleration: 3, frequency: 1e-9}, {acceleration: 0.5, frequency: 1e-2}]",
    );
    assert_eq!(
        desk.result("reduce quake.yaml -o less.yaml")["reduction"]["kept_events"],
        3
    );
}

#[test]
fn arguments_that_scram_refuses_or_reads_differently_are_warnings() {
    for (event, part) in [
        ("'mod(7.5, 2) / 10'", "whole numbers"),
        ("{rate: 0, repair-time: 5h}", "rate of 0"),
        ("{lognormal: {mean: 0.01, error-factor: 1}}", "no spread"),
        (
            "{rate: {normal: {mean: 1e-5, standard-deviation: 1e-5}}}",
            "outside its range",
        ),
        (
            "'1e-3 / gamma(shape=2, scale=1)'",
            "division by a distribution",
        ),
        ("{rate: 1e-4, test-interval: 2.4h}", "ends at a test"),
    ] {
        tree("top: a", &format!("a: {event}")).assert_warns("convert m.yaml -o m.xml", &[part]);
    }
}
