//! Distributions against closed forms.

use crate::program::{Desk, assert_close, number, tree};
use crate::random::Tree;
use std::f64::consts::{LN_2, LN_10};

const NORMAL_95: f64 = 1.644_853_626_951_472_2;

#[test]
fn each_distribution_has_its_mean_deviation_and_95th_percentile() {
    let sigma = 3f64.ln() / NORMAL_95;
    let (spread, lift) = ((sigma * sigma).exp_m1().sqrt(), (sigma * sigma / 2.0).exp());
    let exponential = [1e-3, 1e-3, 1e-3 * (LN_2 + LN_10)];
    // Beta(1, 9) has the distribution function 1 - (1 - x)^9.
    let beta = [0.1, (0.09f64 / 11.0).sqrt(), 1.0 - 0.05f64.powf(1.0 / 9.0)];
    let uniform = [0.2, 0.2 / 12f64.sqrt(), 0.29];
    for (distribution, [mean, deviation, p95]) in [
        ("uniform: {lower: 0.1, upper: 0.3}".to_owned(), uniform),
        ("uniform: {mean: 0.2, upper: 0.3}".into(), uniform),
        (
            "maximum-entropy: {mean: 0.2, lower: 0.1, upper: 0.3}".into(),
            uniform,
        ),
        (
            "normal: {mean: 0.2, standard-deviation: 0.01}".into(),
            [0.2, 0.01, 0.2 + 0.01 * NORMAL_95],
        ),
        (
            "lognormal: {mean: 1e-3, error-factor: 3}".into(),
            [1e-3, 1e-3 * spread, 3e-3 / lift],
        ),
        (
            "lognormal: {median: 1e-3, error-factor: 3}".into(),
            [1e-3 * lift, 1e-3 * lift * spread, 3e-3],
        ),
        (
            format!("lognormal: {{mu: {}, sigma: {sigma}}}", 1e-3f64.ln()),
            [1e-3 * lift, 1e-3 * lift * spread, 3e-3],
        ),
        // At its median, with as much uncertainty as randomness, it is uniform.
        (
            "seismic-lognormal: {median: 2, randomness: 0.3, uncertainty: 0.3, acceleration: 2}"
                .into(),
            [0.5, 12f64.powf(-0.5), 0.95],
        ),
        ("exponential: {mean: 1e-3}".into(), exponential),
        ("gamma: {shape: 1, scale: 1e-3}".into(), exponential),
        // The 95th percentile of chi-squared with one degree is the square of the normal's 97.5th.
        (
            "gamma: {mean: 1e-3, shape: 0.5}".into(),
            [1e-3, 1e-3 * 2f64.sqrt(), 3.841_458_82e-3],
        ),
        ("chi-squared: {mean: 1e-3, degrees: 2}".into(), exponential),
        ("beta: {alpha: 1, beta: 9}".into(), beta),
        ("beta: {mean: 0.1, beta: 9}".into(), beta),
        // At a mean of one half it is the arcsine law.
        (
            "constrained-noninformative: {mean: 0.5}".into(),
            [
                0.5,
                0.125f64.sqrt(),
                (0.475 * std::f64::consts::PI).sin().powi(2),
            ],
        ),
        (
            "triangular: {lower: 0, mode: 0.3, upper: 0.3}".into(),
            [0.2, 0.3 / 18f64.sqrt(), 0.3 * 0.95f64.sqrt()],
        ),
        (
            "histogram: [0, [0.1, 3], [0.2, 1]]".into(),
            [0.075, (0.025f64 / 3.0 - 0.075 * 0.075).sqrt(), 0.18],
        ),
        (
            "discrete: [[0.1, 3], [0.5, 1]]".into(),
            [0.2, 0.03f64.sqrt(), 0.5],
        ),
    ] {
        let desk = tree("top: a", &format!("a: {{{distribution}}}"));
        let found = &desk.result("uncertainty m.yaml --trials 100000 --sampling latin-hypercube")["uncertainty"];
        println!("{distribution}");
        assert_close(&found["point_value"], mean, 1e-9);
        assert_close(&found["mean"], mean, 1e-3);
        assert_close(&found["standard_deviation"], deviation, 5e-3);
        assert_close(&found["p95"], p95, 1e-3);
    }
}

#[test]
fn the_sample_mean_is_within_four_standard_errors_of_the_value_at_the_means() {
    for seed in 0..24 {
        let tree = Tree::new(seed, 8, 10);
        let event = |(event, mean): (usize, &f64)| {
            format!("  e{event}: {{beta: {{mean: {mean}, beta: 20}}}}\n")
        };
        let events: String = tree.probabilities.iter().enumerate().map(event).collect();
        let desk = Desk::with("m.yaml", format!("{}events:\n{events}", tree.gates_yaml()));
        let found = &desk.result(&format!(
            "uncertainty m.yaml --top {} --seed {seed}",
            tree.top()
        ))["uncertainty"];
        let error = number(&found["mean"]) - tree.probability(|state| tree.top_table()[state]);
        assert!(
            error.abs() <= 4.0 * number(&found["standard_error"]) + 1e-12,
            "seed {seed}: {found}"
        );
    }
}

#[test]
fn a_seed_gives_the_same_samples_on_any_number_of_threads() {
    let desk = Desk::new();
    let run = |flags: &str| {
        let output = desk.json(&format!(
            "uncertainty @plant.yaml --importance --samples s.csv {flags}"
        ));
        (output, desk.read("s.csv"))
    };
    assert_eq!(run("--threads 1"), run("--threads 3"));
    assert_ne!(run("--seed 2").1, run("").1);
    assert_eq!(run("--trials 77").1.lines().count(), 78);
}

#[test]
fn a_correlation_class_and_a_shared_parameter_move_events_together() {
    let uniform = "{uniform: {lower: 0, upper: 1}}";
    let (alone, classed) = (
        uniform.to_owned(),
        format!("{{probability: {uniform}, correlation: pumps}}"),
    );
    for (event, expected) in [(alone, 0.25), (classed, 1.0 / 3.0), ("p".into(), 1.0 / 3.0)] {
        let model = format!(
            "{{version: 1, gates: {{top: a and b}}, events: {{a: {event}, b: {event}}}, parameters: {{p: {uniform}}}}}"
        );
        assert_close(
            &Desk::with("m.yaml", model).result("uncertainty m.yaml --trials 100000")["uncertainty"]
                ["mean"],
            expected,
            0.02,
        );
    }
}

#[test]
fn samples_out_of_range_are_clamped_and_counted() {
    let desk = tree(
        "top: a",
        "a: {normal: {mean: 0.9, standard-deviation: 0.1}}",
    );
    let found = &desk.result("uncertainty m.yaml --sampling latin-hypercube")["uncertainty"];
    assert_eq!(found["maximum"], 1.0);
    assert_close(&found["clamped_trials"], 1586.55, 1e-3);
}

#[test]
fn a_lognormal_must_say_whether_it_has_a_mean_or_a_median() {
    tree("top: a", "a: 'lognormal(1e-3, 3)'")
        .run("uncertainty m.yaml")
        .refused(&["mean", "median"]);
}
