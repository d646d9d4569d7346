//! Distributions that reach outside the legal range, or are doubtful in another way.

use crate::program::{Desk, assert_close, number, row, rows, tree};
use serde_json::Value;

const REDRAW: &str = "uncertainty m.yaml --sampling latin-hypercube --illegal-samples redraw";
/// Half of it is no probability. The other half is uniform from 0 to 1.
const WIDE: &str = "{uniform: {lower: -0.5, upper: 1.5}}";

fn model(text: &str) -> Desk {
    Desk::with("m.yaml", format!("version: 1\n{text}"))
}

/// The uncertainty of the first result, none of whose trials may have been clamped.
#[track_caller]
fn redrawn(desk: &Desk, more: &str) -> Value {
    let found = desk.result(&format!("{REDRAW} {more}"))["uncertainty"].take();
    assert_eq!(found["clamped_trials"], 0);
    assert_eq!(found["illegal_samples"], "redraw");
    found
}

#[test]
fn a_latin_hypercube_has_its_strata_in_the_legal_part() {
    let desk = tree("top: a", &format!("a: {WIDE}"));
    redrawn(&desk, "--trials 50 --samples all.csv");

    let text = desk.read("all.csv");
    let stratum = |line: &str| {
        let value: f64 = line.rsplit(',').next().unwrap().parse().unwrap();
        (value * 50.0) as usize
    };
    let mut strata: Vec<usize> = text.lines().skip(1).map(stratum).collect();
    strata.sort_unstable();
    assert_eq!(strata, Vec::from_iter(0..50));
}

#[test]
fn a_class_keeps_its_members_at_one_percentile_of_their_own_legal_parts() {
    // Both become the same uniform variable, whose square has the mean 1/3.
    let desk = tree(
        "top: a and b",
        &format!(
            "a: {{probability: {WIDE}, correlation: c}}, \
             b: {{probability: {{uniform: {{lower: 0, upper: 1.8}}}}, correlation: c}}"
        ),
    );
    assert_close(&redrawn(&desk, "")["mean"], 1.0 / 3.0, 1e-4);
}

#[test]
fn a_parameter_is_legal_for_all_its_uses_whichever_are_solved() {
    let desk = model(&format!(
        "gates: {{one: a, two: b}}\nevents: {{a: x, b: 2 * x}}\nparameters: {{x: {WIDE}}}"
    ));
    assert_close(&redrawn(&desk, "--top one")["mean"], 0.25, 1e-4);
}

#[test]
fn a_distribution_has_one_legal_part_in_all_phases() {
    // The longer phase lasts 0.8 h, so x is below 1.25, and its mean is 0.625.
    let desk = model(
        "mission-time: 1h\ngates: {top: a}\nevents: {a: x * time}\n\
         parameters: {x: {uniform: {lower: 0/h, upper: 2/h}}}\n\
         alignments: {year: {phases: {long: {fraction: 0.8}, short: {fraction: 0.2}}}}",
    );
    assert_close(&redrawn(&desk, "")["mean"], 0.625 * (0.64 + 0.04), 1e-4);
}

#[test]
fn rates_frequencies_factors_and_groups_have_their_own_ranges() {
    let signed = "{uniform: {lower: -1, upper: 3}}";
    let running = tree("top: a", &format!("a: {{rate: {signed}, exposure: 1h}}"));
    let expected = 1.0 + (-3f64).exp_m1() / 3.0;
    assert_close(&redrawn(&running, "")["mean"], expected, 1e-4);

    let sequence = model(&format!(
        "initiators: {{trip: {{frequency: {signed}, event-tree: t}}}}\n\
         event-trees: {{t: {{start: {{factor: {signed}, sequence: s}}}}}}\nsequences: {{s: {{}}}}"
    ));
    assert_close(&redrawn(&sequence, "")["mean"], 1.5 * 1.5, 2e-2);

    // With two causes of half the total each, a member fails with 1 - (1 - x/2)^2.
    let group = model(&format!(
        "gates: {{top: a}}\ncommon-cause:\n  \
         g: {{model: beta-factor, members: [a, b], probability: {WIDE}, factors: [0.5]}}"
    ));
    assert_close(&redrawn(&group, "")["mean"], 0.5 - 1.0 / 12.0, 1e-4);
}

#[test]
fn an_exclusive_event_gets_what_its_rivals_leave() {
    let desk = model(
        "gates: {top: a}\nevents: {a: {uniform: {lower: 0, upper: 0.8}}, b: 0.5}\n\
         exclusive: {modes: [a, b]}",
    );
    assert_close(&redrawn(&desk, "")["mean"], 0.25, 1e-4);
}

#[test]
fn a_discrete_distribution_loses_its_illegal_values() {
    let desk = tree("top: a", "a: {discrete: [[0.2, 1], [0.6, 3], [1.5, 1]]}");
    assert_close(&redrawn(&desk, "")["mean"], 0.5, 1e-3);
}

#[test]
fn what_is_always_legal_keeps_its_samples() {
    let desk = tree("top: a", "a: {beta: {alpha: 1, beta: 9}}");
    let clamped = desk.result("uncertainty m.yaml --sampling latin-hypercube");
    assert_eq!(redrawn(&desk, "")["mean"], clamped["uncertainty"]["mean"]);
}

#[test]
fn a_value_of_several_distributions_is_clamped_with_a_warning() {
    let half = "uniform(lower=0, upper=0.75)";
    let desk = tree("top: a", &format!("a: '{half} + {half}'"));
    desk.assert_warns(REDRAW, &["nearest legal value", "not drawn again"]);

    let clamped = number(&desk.result(REDRAW)["uncertainty"]["clamped_trials"]);
    assert_close(&(clamped / 1e4).into(), 2.0 / 9.0, 0.05);
}

#[test]
fn an_assessment_redraws_in_both_cases() {
    let desk = tree("top: a and b", &format!("a: {WIDE}, b: 0.5"));
    let line = "assess m.yaml --set b=1 --illegal-samples redraw --strict";
    assert_eq!(desk.json(line)["settings"]["illegal_samples"], "redraw");
    desk.assert_warns("assess m.yaml --set b=1 --trials 100", &["out of range"]);
}

#[test]
fn check_warns_of_each_doubt_and_of_nothing_just_short_of_it() {
    for (event, warning) in [
        // The normal distribution has 5e-4 beyond 3.29 deviations.
        ("normal: {mean: 0.32, standard-deviation: 0.1}", "0.07% of"),
        ("normal: {mean: 0.33, standard-deviation: 0.1}", ""),
        (
            "rate: {normal: {mean: 1e-5, standard-deviation: 1e-5}}",
            "15.87% of",
        ),
        ("lognormal: {mean: 1e-3, error-factor: 1}", "no spread"),
        ("uniform: {lower: 0.1, upper: 0.1}", "no spread"),
        (
            "lognormal: {mean: 1e-6, error-factor: 5.7}",
            "noninformative",
        ),
        ("lognormal: {mean: 1e-6, error-factor: 5.6}", ""),
        ("rate: {gamma: {shape: 0.25, mean: 1e-2/y}}", "2.000 times"),
        ("rate: {gamma: {shape: 0.5, mean: 1e-2/y}}", ""),
        ("beta: {alpha: 0.4, beta: 0.4}", "1.111 times"),
        ("constrained-noninformative: {mean: 0.3}", ""),
        (
            "rate: 1e-5/h, repair-time: {lognormal: {mean: 8h, error-factor: 10}}",
            "",
        ),
    ] {
        let desk = tree("top: a", &format!("a: {{{event}}}"));
        desk.run("analyze m.yaml --strict").text();
        if warning.is_empty() {
            desk.run("check m.yaml --strict").text();
            continue;
        }

        desk.assert_warns("check m.yaml", &["m.yaml:3", "event `a`", warning]);
        let diagnostics = desk.json("check m.yaml")["diagnostics"].take();
        assert_eq!(rows(&diagnostics).len(), 1, "{event}");
        row(&diagnostics, "severity", "warning");
    }
}
