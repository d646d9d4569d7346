//! Changes that name events by a pattern or by their attributes.

use crate::program::{Desk, assert_close};
use serde_json::json;

const MODEL: &str = "version: 1
gates: {top: a-tm or b-tm or pump or train-tm, train-tm: or(valve)}
events:
  a-tm: {probability: 0.1, attributes: {kind: maintenance}}
  b-tm: {probability: 0.2, attributes: {kind: maintenance, train: b}}
  pump: {probability: 0.3, attributes: {train: b}}
  valve: 0.4
change-sets:
  online: {set: {'*-tm': 0, b-tm: 0.5}}
  no-b: {set: {'[train=b]': false}}
";

#[track_caller]
fn assert_works(desk: &Desk, line: &str, expected: f64) {
    assert_close(&desk.result(line)["probability"], 1.0 - expected, 1e-12);
}

#[test]
fn a_pattern_changes_its_events_and_no_gate_and_says_which() {
    let desk = Desk::with("m.yaml", MODEL);
    for pattern in ["*-tm", "?-tm", "[kind=maintenance]"] {
        for command in ["analyze", "assess"] {
            let line = format!("{command} m.yaml --set {pattern}=0");
            assert_works(&desk, &line, 0.7 * 0.6);
            let patterns = &desk.json(&line)["settings"]["patterns"];
            assert_eq!(*patterns, json!({pattern: ["a-tm", "b-tm"]}));

            let text = desk.run(&line).text();
            assert!(text.contains("stands for `a-tm`, `b-tm`"), "{text}");
        }
    }
}

#[test]
fn the_patterns_of_change_sets_last_through_every_writer() {
    let desk = Desk::with("m.yaml", MODEL);
    desk.run("convert m.yaml -o same.yaml").text();
    desk.run("convert m.yaml -o same.xlsx").text();
    desk.run("reduce m.yaml --cutoff 0 -o reduced.yaml").text();
    // The gate becomes an event, which the pattern must not come to stand for.
    let line = "convert m.yaml --set train-tm=0.4 -o changed.yaml";
    desk.run(line).text();
    assert!(desk.read("same.yaml").contains("*-tm"));

    for file in [
        "m.yaml",
        "same.yaml",
        "same.xlsx",
        "reduced.yaml",
        "changed.yaml",
    ] {
        let line = |set: &str| format!("analyze {file} --change-set {set}");
        assert_works(&desk, &line("online"), 0.5 * 0.7 * 0.6);
        assert_works(&desk, &line("no-b"), 0.9 * 0.6);
    }
}

#[test]
fn reducing_keeps_what_a_pattern_can_make_matter() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\ngates: {top: a or (b-tm and c)}\nevents: {a: 0.1, b-tm: 1e-9, c: 0.5}\n\
         change-sets: {outage: {set: {'*-tm': true}}}\n",
    );
    desk.run("reduce m.yaml -o small.yaml").text();
    assert_works(&desk, "analyze small.yaml --change-set outage", 0.9 * 0.5);
}

#[test]
fn a_pattern_for_the_phases_of_an_event_leaves_its_recovery() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\nmission-phases: {s: 1h, r: 10h}\ngates: {top: d}\n\
         events: {d: {mission-phases: {s: 0.1, r: {probability: 0.2, stays-down: 0.5}}}}\n\
         change-sets: {parts: {set: {'d@*': 0.3}}, whole: {set: {'d*': 0.3}}}\n",
    );
    desk.run("convert m.yaml -o c.yaml").text();
    desk.run("convert m.yaml -o c.xml").text();
    desk.run("reduce m.yaml -o r.yaml").text();
    for file in ["m.yaml", "c.yaml", "c.xml", "r.yaml"] {
        let line = |set: &str| format!("analyze {file} --change-set {set}");
        assert_works(&desk, &line("parts"), 1.0 - 0.51 * 0.5);
        assert_works(&desk, &line("whole"), 0.7);
    }
}

#[test]
fn a_sweep_moves_all_that_fit() {
    let desk = Desk::with("m.yaml", MODEL);
    let output = desk.json("assess m.yaml --sweep *-tm=0:0.5:2");
    let points = &output["results"][0]["assessment"]["sweep"];
    assert_close(&points[1]["result"], 1.0 - 0.25 * 0.7 * 0.6, 1e-12);
    assert_eq!(output["settings"]["patterns"]["*-tm"][1], "b-tm");
}

#[test]
fn a_pattern_that_fits_nothing_or_the_wrong_kind_is_refused() {
    let desk = Desk::with("m.yaml", MODEL);
    desk.run("analyze m.yaml --set *-TM=0")
        .refused(&["`*-TM`", "fits the pattern"]);
    desk.run("analyze m.yaml --set *-tm=1/y")
        .refused(&["`a-tm`", "no unit"]);

    desk.write("m.yaml", MODEL.replace("[train=b]", "[train=c]"));
    desk.run("analyze m.yaml")
        .refused(&["m.yaml:10", "`no-b`", "fits the pattern"]);
}

#[test]
fn the_library_takes_patterns_too() {
    let model = birnbaum::Model::parse(MODEL).unwrap();
    let changed = model.with_state("[train=b]", false).unwrap();
    let study = birnbaum::study::analyze(&changed, &Default::default(), &Default::default());
    let found = study.unwrap().rows[0].answer.probability;
    assert_close(&found.into(), 1.0 - 0.9 * 0.6, 1e-12);
}

#[test]
fn a_number_after_a_state_leaves_an_initiator_one() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\ngates: {top: (ie-a or ie-b) and x}\n\
         events: {ie-a: {frequency: 2}, ie-b: {frequency: 3}, x: 0.1}\n\
         change-sets: {only-a: {set: {'ie-*': false, ie-a: 0.5/y}}, no-a: {set: {ie-a: false}}}\n",
    );
    for (flags, frequency) in [
        ("--change-set only-a", 0.05),
        ("--change-set no-a --set ie-a=0.5", 0.35),
        ("--change-set no-a --set ie-?=0.5", 0.1),
    ] {
        let result = desk.result(&format!("analyze m.yaml {flags} --strict"));
        assert_close(&result["frequency"], frequency, 1e-12);
    }
}

#[test]
fn a_pattern_can_be_evidence_and_have_an_exception() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\ngates: {top: p1 and p2 and p3}\ncommon-cause:\n  \
         g: {model: beta-factor, members: [p1, p2, p3], probability: 0.1, factors: [0.2]}\n",
    );
    // The shared cause has 0.02, and each member's own 0.08.
    let failed = |members: i32| 0.02 + 0.98 * 0.08_f64.powi(members);
    for (flags, probability) in [
        ("--set p?=failed", 1.0),
        (
            "--set p?=out --set p2=failed --set p3=0.1",
            failed(2) / failed(1),
        ),
    ] {
        let result = desk.result(&format!("analyze m.yaml {flags}"));
        assert_close(&result["probability"], probability, 1e-12);
    }
}

#[test]
fn members_and_initiators_keep_their_attributes_in_mef() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1
events: {a: {attributes: {train: a}}, x: {probability: 0.5, attributes: {train: a}}}
common-cause: {g: {model: beta-factor, members: [a, b], probability: 0.1, factors: [0.2]}}
initiators: {i: {frequency: 0.1, event-tree: t, attributes: {train: a}}}
event-trees: {t: {sequences: {s: {path: a and b and x}}}}
",
    );
    desk.run("convert m.yaml -o m.xml").text();
    let settings = &desk.json("analyze m.xml --set [train=a]=1")["settings"];
    assert_eq!(settings["patterns"]["[train=a]"], json!(["a", "x", "i"]));
}
