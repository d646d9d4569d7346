//! From a written value to a reported figure. Most inputs are in `fixtures/cases/values`, where
//! their headers derive the right values.

use crate::program::{Desk, assert_close, number, row, rows, tree};
use serde_json::Value;

/// Runs a command on an input of the cases.
fn output(command: &str, input: &str) -> Value {
    Desk::new().json(&format!("{command} @cases/values/{input}"))
}

fn result(command: &str, input: &str) -> Value {
    output(command, input)["results"][0].take()
}

#[track_caller]
fn assert_warns(command: &str, input: &str, parts: &[&str]) {
    Desk::new().assert_warns(&format!("{command} @cases/values/{input}"), parts);
}

fn model(body: &str) -> Desk {
    Desk::with("m.yaml", format!("version: 1\n{body}\n"))
}

#[test]
fn a_value_that_reads_a_gate_is_known_to_conditions_and_has_a_frequency() {
    assert_close(
        &result("analyze", "gate-value-in-if.yaml")["probability"],
        0.9,
        1e-12,
    );

    let timeline = &result("timeline --steps 2", "gate-value-unreliability.yaml")["timeline"];
    assert!(number(&timeline["unreliability"]["upper"]) >= -(-1f64).exp_m1());
    assert_close(
        &timeline["expected_failures"],
        1.0 - number(&timeline["mean"]),
        1e-6,
    );
}

#[test]
fn a_value_that_reads_a_gate_follows_the_phase() {
    let desk = model(
        "tops: [top]\ngates: {top: copy, copy: {transfer: g, expand: false}, g: a or h}\nevents: {a: {rate: 1e-3}}
house-events: {h: false}\nmission-time: 100h\nalignments: {y: {phases: {out: {fraction: 0.5, flags: {h: true}}, up: 0.5}}}",
    );
    assert_close(
        &desk.result("analyze m.yaml")["probability"],
        0.5 - 0.5 * (-0.05f64).exp_m1(),
        1e-12,
    );
}

#[test]
fn a_long_chain_of_values_that_read_gates_is_worked_out_in_order() {
    let links = 3000;
    let gates: String = (0..links)
        .map(|link| format!("g{link}: e{link} or never, "))
        .collect();
    let events: String = (1..links)
        .map(|link| format!("e{link}: 0.999 * probability(g{}), ", link - 1))
        .collect();
    let desk = tree(&gates, &format!("{events}e0: 1, never: 0"));
    assert_close(
        &desk.result("analyze m.yaml")["probability"],
        0.999f64.powi(links - 1),
        1e-10,
    );
}

#[test]
fn a_condition_is_decided_at_each_time_and_in_each_trial() {
    let points = &result("timeline --times 10,100", "if-on-time.yaml")["timeline"]["points"];
    assert_eq!(
        [&points[0]["probability"], &points[1]["probability"]],
        [0.1, 0.9]
    );
    assert_close(
        &result("timeline", "if-on-time.yaml")["timeline"]["mean"],
        0.5,
        1e-9,
    );

    let desk = model(
        "parameters: {u: {uniform: {lower: 0, upper: 1}}}\ninitiators: {I: {frequency: 1, event-tree: T}}\nsequences: {S: {}}
event-trees: {T: {start: {do: [{if: 'gt(u, 0.75)', then: [{factor: 1}], else: [{factor: 0}]}], sequence: S}}}",
    );
    assert_close(
        &desk.result("uncertainty m.yaml --sampling latin-hypercube")["uncertainty"]["mean"],
        0.25,
        1e-3,
    );
}

#[test]
fn conditions_that_exclude_each_other_may_each_transfer() {
    let desk = model(
        "mission-time: 100h\nevents: {a: 0.2, b: 0.4}\ninitiators: {I: {frequency: 1, event-tree: T}}
event-trees:
  T: {sequences: {S: {path: 'true', do: [{if: 'gt(time, 50)', then: [{transfer: A}]}, {if: 'leq(time, 50)', then: [{transfer: B}]}]}}}
  A: {sequences: {late: a}}
  B: {sequences: {early: b}}",
    );
    let output = desk.json("timeline m.yaml");
    assert_close(
        &row(&output["totals"], "name", "total")["timeline"]["mean"],
        0.3,
        1e-9,
    );
}

#[test]
fn a_distribution_is_one_random_quantity_wherever_it_is_used_from() {
    let sampled = output(
        "uncertainty --sampling latin-hypercube",
        "factor-sampled-per-sequence.yaml",
    );
    assert_close(
        &row(&sampled["totals"], "name", "total")["uncertainty"]["standard_deviation"],
        12f64.sqrt().recip(),
        1e-3,
    );

    let alone = result(
        "uncertainty --sampling latin-hypercube --top S2",
        "factor-sampled-per-sequence.yaml",
    );
    assert_eq!(
        alone["uncertainty"],
        row(&sampled["results"], "name", "S2")["uncertainty"]
    );
}

#[test]
fn an_uncertain_test_interval_is_also_the_time_of_the_first_test() {
    // At 250 h, the last test was 50 h ago with an interval of 100 h or 200 h, but not with one of
    // each.
    let desk = tree(
        "top: a",
        "a: {rate: 1e-3, test-interval: {discrete: [[100h, 1], [200h, 1]]}}",
    );
    desk.run("convert m.yaml -o written.yaml").text();
    for file in ["m.yaml", "written.yaml"] {
        let sampled = &desk.result(&format!(
            "uncertainty {file} --mission-time 250 --trials 100"
        ))["uncertainty"];
        assert_close(&sampled["mean"], -(-0.05f64).exp_m1(), 1e-12);
    }
}

#[test]
fn a_correlation_class_reaches_through_parameters_groups_and_initiators() {
    let sampled = result(
        "uncertainty --sampling latin-hypercube",
        "correlation-through-parameters.yaml",
    );
    assert_close(&sampled["uncertainty"]["mean"], 1.0 / 3.0, 1e-3);

    let desk = model(
        "parameters: {f: {uniform: {lower: 0, upper: 2/y}}}
common-cause: {g: {model: beta-factor, members: [a, b], factors: [1], probability: {uniform: {lower: 0, upper: 1}}, correlation: c}}
initiators: {I: {frequency: f, correlation: c, event-tree: T}}\nevent-trees: {T: {sequences: {S: a and b}}}",
    );
    assert_close(
        &desk.result("uncertainty m.yaml --sampling latin-hypercube --strict")["uncertainty"]["mean"],
        2.0 / 3.0,
        1e-3,
    );
}

#[test]
fn a_correlation_class_that_reaches_nothing_is_a_warning() {
    tree("top: a", "a: {probability: 0.1, correlation: pumps}").assert_warns(
        "check m.yaml",
        &["m.yaml:3", "`pumps` reaches no distribution"],
    );
}

#[test]
fn the_seismic_mean_honours_one_class_and_says_that_it_does_not_honour_two() {
    assert_close(
        &result("analyze", "correlation-seismic-mean.yaml")["seismic"]["mean_frequency"],
        6.134_977e-6,
        1e-6,
    );

    let wall = |class: &str| {
        format!(
            "{{fragility: {{median: 1, randomness: 0.2, uncertainty: 0.5}}, correlation: {class}}}"
        )
    };
    let desk = tree(
        "top: a and b and c and d",
        &format!("a: {0}, b: {0}, c: {1}, d: {1}", wall("one"), wall("two")),
    );
    desk.assert_warns(
        "analyze m.yaml --acceleration 0.3",
        &["seismic mean", "independent"],
    );
}

#[test]
fn seismic_totals_are_the_sums_of_their_rows() {
    let total = |command: &str| {
        row(
            &output(command, "seismic-total.yaml")["totals"],
            "name",
            "total",
        )
        .clone()
    };
    assert_close(&total("analyze")["seismic"]["frequency"], 1e-4, 1e-12);
    assert_close(&total("compare")["seismic"]["mcub"], 1e-4, 1e-12);
    assert_close(
        &total("uncertainty --trials 10")["uncertainty"]["mean"],
        1e-4,
        1e-12,
    );
}

#[test]
fn importance_sums_over_the_phases() {
    let found = result("analyze --importance=all", "importance-with-alignment.yaml");
    let (event, top) = (&found["importance"][0], number(&found["probability"]));
    for (key, expected) in [
        ("probability", top),
        ("criticality", 1.0),
        ("diagnostic", 1.0),
        ("failure_criticality", 1.0),
        ("rrw_difference", top),
        ("raw_difference", 1.0 - top),
    ] {
        assert_close(&event[key], expected, 1e-12);
    }

    let over_time = &result(
        "timeline --importance --steps 2",
        "importance-with-alignment.yaml",
    )["timeline"]["importance"][0];
    let elasticity = (0.1 * 0.01 * (-0.01f64).exp() + 0.9 * 0.09 * (-0.09f64).exp()) / top;
    assert_close(&over_time["points"][1]["criticality"], 1.0, 1e-12);
    assert_close(&over_time["upgrading"], elasticity, 1e-12);
}

#[test]
fn a_phase_can_rule_an_initiator_out() {
    let desk = model(
        "gates: {top: (i or j) and a}\nevents: {i: {frequency: 2}, j: {frequency: 3}, a: 0.1}
alignments: {y: {phases: {out: {fraction: 0.25, flags: {i: false}}, up: 0.75}}}",
    );
    assert_close(
        &desk.result("analyze m.yaml")["frequency"],
        0.1 * (0.75 * 2.0 + 3.0),
        1e-12,
    );
}

#[test]
fn substitutions_see_flags_initiators_and_common_causes() {
    assert_eq!(
        result("analyze", "substitution-ignores-flags.yaml")["probability"],
        0.0
    );
    assert_close(
        &result("analyze", "substitution-member.xml")["probability"],
        0.05,
        1e-12,
    );

    let desk = model(
        "gates: {top: (i or j) and a}\nevents: {i: {frequency: 2}, j: {frequency: 3}, a: 0.1, worse: 0.5}\ntops: [top]
substitutions: {after-i: {hypothesis: i and a, source: [a], target: worse}}",
    );
    assert_close(
        &desk.result("analyze m.yaml")["frequency"],
        2.0 * 0.5 + 3.0 * 0.1,
        1e-12,
    );
}

#[test]
fn sequences_are_conditioned_on_an_initiator_that_is_an_event_or_a_gate() {
    for (input, expected) in [
        ("initiator-event.xml", 1e-3),
        ("initiator-gate.xml", 1.0999e-3),
    ] {
        let desk = Desk::new();
        desk.run(&format!("convert @cases/values/{input} -o m.yaml"))
            .text();
        desk.run("convert m.yaml -o m.xml").text();
        for file in [&format!("@cases/values/{input}"), "m.yaml", "m.xml"] {
            assert_close(
                &row(
                    &desk.json(&format!("analyze {file}"))["results"],
                    "name",
                    "damage",
                )["frequency"],
                expected,
                1e-12,
            );
        }
    }

    let assessed = output("assess --initiator trip", "initiator-gate.xml");
    let conditional =
        &row(&assessed["results"], "name", "damage")["assessment"]["conditional_probability"];
    assert_close(conditional, 1.0999e-3 / 0.05095, 1e-12);
}

#[test]
fn special_functions_keep_their_digits_and_end() {
    assert_close(
        &result("analyze --acceleration 0.3", "erfc.yaml")["probability"],
        2.994_514_191_521e-5,
        1e-12,
    );
    assert_close(
        &result("uncertainty --sampling latin-hypercube", "beta-tail.yaml")["uncertainty"]["mean"],
        1e-15,
        1e-2,
    );
    assert_close(
        &result("uncertainty", "gamma-hang.yaml")["uncertainty"]["mean"],
        1e-6,
        1e-8,
    );
}

#[test]
fn the_instant_of_a_test_shows_what_the_test_finds() {
    assert_close(
        &result("analyze", "yearly-test.yaml")["probability"],
        (-2.5e-6f64 * 8760.0).exp_m1().powi(2),
        1e-12,
    );
    assert_warns(
        "analyze",
        "yearly-test.yaml",
        &["poor summary", "`timeline`", "mean"],
    );
    assert_close(
        &result("analyze", "periodic-instant.xml")["probability"],
        1.0,
        1e-12,
    );
}

#[test]
fn an_outage_for_a_test_has_no_common_cause() {
    let at = |hours: f64| {
        result(
            &format!("analyze --mission-time {hours}"),
            "common-cause-during-test.yaml",
        )["probability"]
            .clone()
    };
    assert_close(&at(101.0), 1.0, 1e-12);

    let failed = -(-1e-4f64 * 50.0).exp_m1();
    assert_close(
        &at(50.0),
        1.0 - (1.0 - 0.1 * failed) * (1.0 - (0.9 * failed).powi(2)),
        1e-10,
    );
}

#[test]
fn failures_count_averaged_events_test_outages_and_repairs_under_negation() {
    let averaged = &result("timeline", "pfh-averaged.yaml")["timeline"];
    assert_close(
        &averaged["mean_failure_frequency"],
        -(-0.0876f64).exp_m1() / 8760.0,
        1e-3,
    );
    assert_eq!(averaged["integrity_level"]["high_demand"], 1);

    assert_close(
        &result("timeline", "tested-mean-duration.yaml")["timeline"]["mean_duration"],
        2.005,
        1e-4,
    );
    assert_close(
        &result("timeline", "tested-repair-not-counted.yaml")["timeline"]["expected_failures"],
        -(-1f64).exp_m1(),
        1e-9,
    );
}

#[test]
fn a_product_of_means_is_a_warning_and_a_sum_is_none() {
    assert_warns(
        "timeline",
        "averaged-pair.yaml",
        &["`v1oo2`", "product of means is not the mean"],
    );
    let averaged = "{rate: 1e-6, test-interval: 1y, averaged: true}";
    tree("top: a or b", &format!("a: {averaged}, b: {averaged}"))
        .run("timeline m.yaml --strict")
        .text();
}

#[test]
fn likely_slips_are_warnings_with_a_place_and_errors_if_strict() {
    for (input, parts) in [
        (
            "sequences-overlap.yaml",
            ["sequences-overlap.yaml:9", "`s2` and `s3` of `ie` overlap"],
        ),
        (
            "end-state-case.yaml",
            ["end-state-case.yaml:9", "`CD` and `cd`"],
        ),
        (
            "two-initiators.yaml",
            ["two-initiators.yaml:3", "AND of initiators"],
        ),
    ] {
        for command in ["check", "analyze"] {
            assert_warns(command, input, &parts);
            Desk::new()
                .run(&format!("{command} @cases/values/{input} --strict"))
                .refused(&["error", parts[1]]);
        }
    }
}

#[test]
fn an_overlap_that_is_too_rare_to_sample_is_found_and_exclusive_sequences_are_let_be() {
    let names: Vec<String> = (0..60).map(|event| format!("e{event}")).collect();
    let events: String = names.iter().map(|name| format!("{name}: 0.1, ")).collect();
    let with_second_path = |path: &str| {
        model(&format!(
            "events: {{{events}}}\ngates: {{first: 'and({})', none: 'nor({})'}}\ninitiators: {{I: {{event-tree: T}}}}
event-trees: {{T: {{sequences: {{one: first, two: {path}}}}}}}",
            names[..30].join(", "),
            names[30..].join(", ")
        ))
    };
    with_second_path("none").assert_warns("check m.yaml", &["overlap"]);
    with_second_path("[none, not e3]")
        .run("check m.yaml --strict")
        .text();
}

#[test]
fn strict_holds_for_every_command_and_nothing_is_written() {
    let clean = "gates: {top: a or b}\nevents: {a: {rate: 1e-5/h}, b: {lognormal: {mean: 1e-3, error-factor: 3}}}";
    let doubtful = "gates: {top: a or b}\nevents: {a: lam, b: 0.1}\nparameters: {lam: 1e-5/h}";
    for command in [
        "analyze",
        "compare",
        "verify",
        "check",
        "timeline",
        "uncertainty",
        "assess --set b=0.2",
        "convert",
        "reduce",
    ] {
        let line = format!(
            "{command} m.yaml --strict -o out.{}",
            if ["convert", "reduce"].contains(&command) {
                "yaml"
            } else {
                "txt"
            }
        );
        model(clean).run(&line).text();

        let desk = model(doubtful);
        desk.run(&line).refused(&["error: m.yaml:3"]);
        assert!(!desk.path("out.yaml").exists());
    }

    let desk = model(doubtful);
    desk.write(
        "suite.yaml",
        "version: 1\ncases: [{name: one, models: [m.yaml], expect: {top > method: exact}}]",
    );
    assert_eq!(
        rows(&desk.json("verify suite.yaml")["verification"]["checks"]).len(),
        1
    );
    desk.run("verify suite.yaml --strict")
        .refused(&["error: m.yaml:3"]);
}

#[test]
fn a_class_reaches_the_distributions_under_a_gate_that_an_event_reads() {
    let uniform = "uniform: {lower: 0, upper: 1}";
    let desk = tree(
        "top: a and b, inner: c",
        &format!(
            "a: {{probability: probability(inner), correlation: k}}, b: {{probability: {{{uniform}}}, correlation: k}}, c: {{{uniform}}}"
        ),
    );
    assert_close(
        &desk.result("uncertainty m.yaml --top top")["uncertainty"]["mean"],
        1.0 / 3.0,
        0.03,
    );
}

#[test]
fn the_seismic_mean_takes_in_a_distribution_in_a_fragility() {
    // A lognormal median with a sigma of 0.4 is the same as an uncertainty of 0.4.
    let mean = |fragility: &str| {
        let desk = Desk::with(
            "m.yaml",
            format!(
                "version: 1\ngates: {{top: w}}\nevents: {{w: {{fragility: {fragility}}}}}\nhazard: [{{acceleration: 0.5, frequency: 1}}]"
            ),
        );
        desk.result("analyze m.yaml")["seismic"]["mean_frequency"].take()
    };
    // The normal distribution function at ln(0.5) / 0.5.
    let expected = 0.082_828_519_001_698_5;
    assert_close(
        &mean("{median: 1, randomness: 0.3, uncertainty: 0.4}"),
        expected,
        1e-7,
    );
    assert_close(
        &mean("{median: {lognormal: {mu: 0, sigma: 0.4}}, randomness: 0.3}"),
        expected,
        1e-7,
    );
}

#[test]
fn doubtful_initiators_and_factors_are_warnings() {
    let model = |initiator: &str, sequences: &str| {
        let text = format!(
            "version: 1\nmission-time: 24h\nevents: {{a: {{rate: 1e-4}}, f: {{frequency: 0.1}}}}
initiators: {{I: {{{initiator}, event-tree: T}}}}\nevent-trees: {{T: {{sequences: {{{sequences}}}}}}}"
        );
        Desk::with("m.yaml", text)
    };
    model("cause: a", "S: a").assert_warns(
        "analyze m.yaml",
        &["m.yaml:4", "at 24 h is taken as its frequency"],
    );
    model("frequency: 1", "S: a and f")
        .assert_warns("check m.yaml", &["`f`", "false in every sequence"]);
    model(
        "frequency: 1",
        "S: {path: not a, do: [{factor: 0.7}]}, R: {path: not a, do: [{factor: 0.7}]}",
    )
    .assert_warns("analyze m.yaml", &["`I`", "over 1"]);

    for formula in ["nor(not f, not g)", "not (not f or not g)"] {
        tree(
            &format!("top: '{formula}'"),
            "f: {frequency: 1}, g: {frequency: 1}",
        )
        .assert_warns("check m.yaml", &["AND of initiators"]);
    }
}
