//! Mission phases, model types, and values that read end states.

mod from_mard;

use crate::program::{Desk, assert_close, number, row, sets};
use serde_json::{Value, json};

fn model(text: &str) -> Desk {
    Desk::with("m.yaml", format!("version: 1\n{text}"))
}

fn result(desk: &Desk, line: &str, name: &str) -> Value {
    row(&desk.json(line)["results"], "name", name).clone()
}

#[track_caller]
fn assert_probability(desk: &Desk, line: &str, name: &str, expected: f64) {
    assert_close(&result(desk, line, name)["probability"], expected, 1e-12);
}

/// Two phases, and the gates `early` and `late` that ask `a` in each.
fn phased(rest: &str) -> Desk {
    model(&format!(
        "mission-phases: {{start: 2h, run: 8h}}\n\
         gates: {{early: {{formula: a, mission-phase: start}}, late: a}}\n{rest}"
    ))
}

const RECOVERED: &str = "events: {a: {mission-phases: \
                         {start: {probability: 0.1, stays-down: 0.3}, run: 0.2}}}\n";

const TYPED: &str = "gates: {top: pump or valve}\n\
                     events: {pump: {probability: 0.1, model-types: {fire: 0.2}}, valve: 0.5}\n";

#[test]
fn a_lifetime_ages_through_the_mission() {
    let weibull = |hours: f64| 1.0 - (-(hours / 20.0).powi(2)).exp();
    let desk = phased("events: {a: 'weibull(20h, 2, 0, time)'}");
    assert_probability(&desk, "analyze m.yaml", "early", weibull(2.0));
    assert_probability(&desk, "analyze m.yaml", "late", weibull(10.0));

    // A recovery does not make it younger.
    let desk = phased(
        "events: {a: {probability: 'weibull(20h, 2, 0, time)', \
         mission-phases: {start: {stays-down: 0}}}}",
    );
    let expected = 1.0 - (1.0 - weibull(10.0)) / (1.0 - weibull(2.0));
    assert_probability(&desk, "analyze m.yaml", "late", expected);
}

#[test]
fn an_uncertain_rate_is_one_quantity_in_all_phases() {
    let desk = phased("events: {a: {rate: {uniform: {lower: 0, upper: 0.2}}}}");
    let found = result(&desk, "uncertainty m.yaml --trials 20000", "late");
    // With a rate of its own in each phase, the mean would be 0.589.
    let expected = 1.0 - (1.0 - (-2.0f64).exp()) / 2.0;
    assert_close(&found["uncertainty"]["mean"], expected, 0.01);
}

#[test]
fn a_recovery_curve_has_the_time_of_its_phase() {
    let desk = phased(
        "events: {a: {mission-phases: {start: 0.5, \
         run: {stays-down: {not-recovered: {duration: {exponential: {mean: 4h}}}}}}}}",
    );
    let expected = 0.5 * (-2.0f64).exp();
    assert_probability(&desk, "analyze m.yaml", "late", expected);
    let sampled = result(&desk, "uncertainty m.yaml --trials 10", "late");
    assert_close(&sampled["uncertainty"]["mean"], expected, 1e-9);
}

#[test]
fn cut_sets_and_importance_name_the_parts_and_the_whole() {
    let desk = phased(RECOVERED);
    let late = result(&desk, "analyze m.yaml --cut-sets --importance", "late");
    assert_eq!(
        sets(&late["cut_sets"]),
        ["a@run", "a@start a@start@stays-down"]
    );
    row(&late["group_importance"], "group", "a");
}

#[test]
fn a_change_reaches_a_part_or_the_whole() {
    let desk = phased(RECOVERED);
    for (change, early, late) in [
        ("a@start=true", 0.3, 0.44),
        ("a@start=ignore", 0.0, 0.2),
        ("a=0.5", 0.5, 0.5),
        ("?=0.5", 0.5, 0.5),
        (
            "a@run=exponential(0.1,time)",
            0.03,
            1.0 - 0.97 * (-0.8f64).exp(),
        ),
        (
            "a=exponential(0.1,time)",
            1.0 - (-0.2f64).exp(),
            1.0 - (-1.0f64).exp(),
        ),
        ("early=exponential(0.1,time)", 1.0 - (-0.2f64).exp(), 0.224),
    ] {
        desk.run(&format!("convert m.yaml --set {change} -o c.yaml"))
            .text();
        for line in [
            format!("analyze m.yaml --set {change}"),
            "analyze c.yaml".into(),
        ] {
            assert_probability(&desk, &line, "early", early);
            assert_probability(&desk, &line, "late", late);
        }
    }
}

#[test]
fn a_sweep_and_a_reduction_keep_the_phases() {
    let desk = phased(RECOVERED);
    let swept = result(&desk, "assess m.yaml --sweep a=0.25:0.5:2", "early");
    assert_close(&swept["assessment"]["sweep"][1]["result"], 0.5, 1e-12);

    desk.assert_warns("reduce m.yaml -o r.yaml", &["written out"]);
    assert_probability(&desk, "analyze r.yaml", "early", 0.03);
    assert_probability(&desk, "analyze r.yaml", "late", 0.224);
}

#[test]
fn evidence_is_about_one_phase() {
    let desk = model(
        "mission-phases: {start: 1h, run: 1h}\n\
         gates: {top: b}\n\
         common-cause: {g: {model: beta-factor, members: [a, b], factors: [0.5], \
                            mission-phases: {start: 0.2, run: 0.4}}}",
    );
    let at_start = 0.1 / 0.19 + (1.0 - 0.1 / 0.19) * 0.1;
    let expected = 1.0 - (1.0 - at_start) * 0.8 * 0.8;
    assert_probability(
        &desk,
        "analyze m.yaml --set a@start=failed",
        "top",
        expected,
    );
    desk.run("analyze m.yaml --set a=failed")
        .refused(&["`a@start`"]);
}

#[test]
fn a_tree_that_is_entered_in_two_phases_is_asked_in_each() {
    let desk = model(
        "mission-phases: {start: 2h, run: 8h}\n\
         gates: {later: {formula: k, mission-phase: run}}\n\
         events: {k: 0.5, j: 0.25, a: {mission-phases: {start: 0.1, run: 0.2}}}\n\
         initiators: {I: {frequency: 1, event-tree: T}}\n\
         event-trees:\n  \
           T: {sequences: {x: {path: j, transfer: U}, y: {path: [not j, later], transfer: U}}}\n  \
           U: {sequences: {lost: a}}",
    );
    let expected = 0.25 * 0.1 + 0.75 * 0.5 * 0.28;
    assert_probability(&desk, "analyze m.yaml", "lost", expected);
    desk.run("verify m.yaml").text();
}

#[test]
fn what_has_no_meaning_in_phases_is_refused() {
    for (rest, part) in [
        ("events: {a: {rate: 1e-3, repair-time: 5}}", "no lifetime"),
        (
            "events: {a: q}\nparameters: {q: 'exponential(1e-3, time)'}",
            "parameter `q`",
        ),
        (
            "events: {a: {mission-phases: {rum: 0.1}}}",
            "did you mean `run`",
        ),
        (
            "events: {a: {mission-phases: {run: {stays-down: 0.1}}}}",
            "no mission phase",
        ),
        (
            "events: {a: {mission-phases: {run: {frequency: 1}}}}",
            "a frequency",
        ),
        (
            "events: {a: {mission-phases: {run: {event: late}}}}",
            "cycle",
        ),
        (
            "events: {b: 0.1, a: {follows: b, mission-phases: {run: 0.1}}}",
            "`follows`",
        ),
        ("events: {a: 0.1}\nmission-time: 24h", "last 10 h"),
        (
            "events: {a: {rate: 1e-3}, b: 0.1}\nexclusive: {x: [a, b]}",
            "mission phases",
        ),
        (
            "events: {a: {rate: 1e-3}}\nsubstitutions: {s: {hypothesis: a, target: false}}",
            "depends on the mission phase",
        ),
    ] {
        phased(rest)
            .run("analyze m.yaml")
            .refused(&[part, "m.yaml:"]);
    }

    let desk = phased(RECOVERED);
    for line in [
        "analyze --mission-time 5",
        "analyze --steady-state",
        "timeline",
    ] {
        desk.run(&format!("{line} m.yaml"))
            .refused(&["mission phases"]);
    }
}

#[test]
fn a_run_chooses_the_model_types() {
    let desk = model(TYPED);
    for (flag, expected) in [
        ("", 0.55),
        ("--model-type fire", 0.2),
        ("--model-type RANDOM,Fire", 0.64),
    ] {
        assert_probability(&desk, &format!("analyze m.yaml {flag}"), "top", expected);
        desk.run(&format!("verify m.yaml {flag}")).text();
        for file in ["c.yaml", "c.xml", "c.ftp", "c.xlsx"] {
            desk.run(&format!("convert m.yaml {flag} -o {file}")).text();
            assert_probability(&desk, &format!("analyze {file}"), "top", expected);
        }
    }

    let text = desk.run("analyze m.yaml").text();
    assert!(text.contains("random (left out: fire)"), "{text}");
    let output = desk.json("analyze m.yaml --model-type fire");
    assert_eq!(output["settings"]["model_types"], json!(["fire"]));
    desk.run("analyze m.yaml --model-type flood")
        .refused(&["`fire`"]);
    desk.assert_warns(
        "analyze m.yaml --model-type fire --set pump=0.5",
        &["not solved"],
    );
}

#[test]
fn variants_can_share_an_event() {
    let desk = model(
        "gates: {top: a and b}\n\
         events: {room: 0.01, a: {probability: 0.1, model-types: {fire: {event: room}}}, \
                              b: {probability: 0.1, model-types: {fire: {event: room}}}}",
    );
    let line = "analyze m.yaml --model-type random,fire";
    assert_probability(&desk, line, "top", 0.01 + 0.99 * 0.01);
}

#[test]
fn a_rule_that_names_an_event_means_each_of_its_failures() {
    let with_rule = |rule: &str| model(&format!("{TYPED}post-processing: '{rule}'"));
    let line = "analyze m.yaml --model-type random,fire --strict";
    for (event, expected) in [("pump", 0.5), ("pump@fire", 0.55)] {
        let desk = with_rule(&format!("if {event} then DeleteRoot; endif"));
        assert_probability(&desk, line, "top", expected);
    }

    // What is left is the failure in the second phase.
    let rule = "if a * a@start@stays-down then DeleteRoot; endif";
    let desk = phased(&format!("{RECOVERED}post-processing: '{rule}'"));
    assert_probability(&desk, "analyze m.yaml", "late", 0.2);
    desk.run("verify m.yaml").text();
}

#[test]
fn rules_see_an_event_with_parts_that_is_set_true() {
    let typed = model(
        "gates: {top: p and q}\nevents: {p: {probability: 0.1, model-types: {fire: 0.2}}, q: 0.5}\n\
         model-types: [random, fire]\npost-processing: if p * q then DeleteRoot; endif",
    );
    let phased = model(
        "mission-phases: {s: 1h, r: 10h}\ngates: {top: p and q}\n\
         events: {p: {rate: 1e-2/h}, q: {mission-phases: {s: 0.1, r: 0.2}}, n: 0.3}\n\
         post-processing: if p then Recovery = n; endif",
    );
    for (desk, expected) in [(typed, 0.0), (phased, 0.28 * 0.3)] {
        for changes in ["--set p=true", "--set p=1", "--set p=false --set p=true"] {
            assert_probability(&desk, &format!("analyze m.yaml {changes}"), "top", expected);
            desk.run(&format!("verify m.yaml {changes}")).text();
            desk.run(&format!("convert m.yaml {changes} -o c.yaml"))
                .text();
            assert_probability(&desk, "analyze c.yaml", "top", expected);
        }
    }
}

#[test]
fn a_group_of_one_phase_cannot_be_written_apart_if_a_rule_names_a_member() {
    let desk = model(
        "mission-phases: {s: 1h, r: 10h}\ngates: {top: m1 and m2}\nevents: {n: 0.1}\n\
         common-cause: {g: {model: beta-factor, members: [m1, m2, m3], rate: 0.01, factors: [0.2]}}\n\
         post-processing: if m2 then Recovery = n; endif",
    );
    let line = "convert m.yaml --set m3@s=out -o c.yaml";
    desk.run(line).refused(&["`g@s`", "`m2@s`"]);
    desk.run(&format!("{line} --no-rules")).text();
}

#[test]
fn a_rule_knows_a_system_in_any_phase() {
    let desk = phased(&format!(
        "{RECOVERED}initiators: {{I: {{frequency: 1, event-tree: T}}}}\n\
         event-trees: {{T: {{sequences: {{lost: late}}}}}}\n\
         post-processing: 'if system(late) then DeleteRoot; endif'"
    ));
    assert_probability(&desk, "analyze m.yaml --no-rules", "lost", 0.03);
    assert_probability(&desk, "analyze m.yaml", "lost", 0.0);
    desk.run("verify m.yaml").text();
}

#[test]
fn a_rule_can_add_only_a_part() {
    let desk = model(&format!(
        "{TYPED}post-processing: 'if valve then AddEvent = pump; endif'"
    ));
    desk.run("analyze m.yaml").refused(&["`pump@fire`"]);
    desk.run("analyze m.yaml --no-rules").text();
}

#[test]
fn a_fragility_can_have_an_acceleration_of_its_own() {
    let desk = model(
        "gates: {top: wall}\n\
         events: {wall: {fragility: {median: 1, randomness: 0.5, uncertainty: 0.3, \
                                     acceleration: exp(-0.5)}}}",
    );
    desk.run("convert m.yaml -o c.yaml").text();
    desk.run("verify m.yaml").text();
    for line in ["m.yaml", "m.yaml --acceleration 2", "c.yaml"] {
        assert_probability(
            &desk,
            &format!("analyze {line}"),
            "top",
            0.158_655_253_931_457,
        );
    }
}

const TWO_LEVELS: &str = "\
events: {pump: 0.5, wall: 0.25}
initiators:
  trip: {frequency: {uniform: {lower: 4, upper: 12}}, event-tree: core}
  damaged: {frequency: probability(damage), event-tree: building}
event-trees:
  core: {sequences: {melts: {path: pump, end-state: damage}}}
  building: {sequences: {leaks: wall}}
";

#[test]
fn an_initiator_can_have_the_frequency_of_an_end_state() {
    let desk = model(TWO_LEVELS);
    let frequency = |line: &str| number(&result(&desk, line, "leaks")["frequency"]);
    assert!((frequency("analyze m.yaml") - 1.0).abs() < 1e-12);
    assert!((frequency("analyze m.yaml --set pump=0.25") - 0.5).abs() < 1e-12);
    desk.run("verify m.yaml").text();

    for file in ["c.yaml", "c.xml"] {
        desk.run(&format!("convert m.yaml -o {file}")).text();
        assert!((frequency(&format!("analyze {file}")) - 1.0).abs() < 1e-12);
    }

    // In each trial it follows the first initiator.
    let mean =
        |name| result(&desk, "uncertainty m.yaml --trials 50", name)["uncertainty"]["mean"].clone();
    assert_close(&mean("leaks"), 0.25 * number(&mean("melts")), 1e-12);
}

#[test]
fn an_end_state_cannot_rest_on_itself_or_on_rules() {
    let desk = model(TWO_LEVELS);
    desk.run("analyze m.yaml --set pump=probability(damage)")
        .refused(&["cycle"]);

    model(&format!(
        "{TWO_LEVELS}post-processing: 'if pump then DeleteRoot; endif'"
    ))
    .run("analyze m.yaml")
    .refused(&["`damage`", "rules"]);
}
