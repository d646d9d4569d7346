//! Weibull, Erlang and lognormal lifetimes, as Storm defines them.

use super::galileo::event;
use crate::program::{assert_close, tree};
use std::f64::consts::{SQRT_2, TAU};

const YEAR: f64 = 8760.0;

/// A lifetime, with its distribution function and its density after a year.
struct Lifetime {
    attributes: String,
    probability: f64,
    density: f64,
}

fn lognormal(mean: f64, stddev: f64) -> Lifetime {
    let z = (YEAR.ln() - mean) / stddev;
    Lifetime {
        attributes: format!("mean={mean} stddev={stddev}"),
        probability: 0.5 * libm::erfc(-z / SQRT_2),
        density: (-z * z / 2.0).exp() / (TAU.sqrt() * stddev * YEAR),
    }
}

fn lifetimes() -> [Lifetime; 6] {
    let x = YEAR / 1e4;
    [
        Lifetime {
            attributes: "rate=10000 shape=2".into(),
            probability: 1.0 - (-x * x).exp(),
            density: 2e-4 * x * (-x * x).exp(),
        },
        Lifetime {
            attributes: "lambda=1e-4 phases=2 dorm=0".into(),
            probability: 1.0 - (1.0 + x) * (-x).exp(),
            density: 1e-4 * x * (-x).exp(),
        },
        Lifetime {
            attributes: "lambda=1e-3 phases=3".into(),
            probability: 1.0 - (1.0 + 10.0 * x + 50.0 * x * x) * (-10.0 * x).exp(),
            density: 1e-3 * 50.0 * x * x * (-10.0 * x).exp(),
        },
        lognormal(10.0, 0.5),
        lognormal(7.0, 3.0),
        lognormal(9.07, 0.01),
    ]
}

#[test]
fn each_lifetime_has_its_probability_and_its_failure_frequency() {
    for lifetime in lifetimes() {
        println!("{}", lifetime.attributes);
        let desk = event(&lifetime.attributes);
        let result = desk.result("timeline m.dft --steps 2 --strict");
        assert_close(&result["probability"], lifetime.probability, 1e-11);

        let timeline = &result["timeline"];
        let end = &timeline["points"][1];
        assert_close(&end["failure_frequency"], lifetime.density, 1e-11);
        // With no repair, a component fails at most once.
        assert_close(&timeline["expected_failures"], lifetime.probability, 1e-7);

        let in_the_end = desk.result("analyze m.dft --steady-state");
        assert_eq!(in_the_end["probability"], 1.0);
    }
}

#[test]
fn each_lifetime_is_verified_and_outlasts_conversion() {
    for lifetime in lifetimes() {
        println!("{}", lifetime.attributes);
        let desk = event(&lifetime.attributes);
        desk.run("verify m.dft").text();

        // Written at another time, a value that had been fixed would show.
        desk.run("convert m.dft -o a.yaml").text();
        desk.write("a.yaml", desk.read("a.yaml") + "mission-time: 100\n");
        desk.run("convert a.yaml -o b.xml").text();
        let result = desk.result("analyze b.xml --mission-time 1y");
        assert_close(&result["probability"], lifetime.probability, 1e-11);
    }
}

#[test]
fn the_arguments_of_a_lifetime_take_units() {
    let desk = tree(
        "top: a and b",
        "a: 'erlang(1/y, 2, time)', b: 'lognormal-life(1y, 0.7, time)'",
    );
    let expected = 0.5 * (1.0 - 2.0 * (-1.0f64).exp());
    let result = desk.result("analyze m.yaml --strict");
    assert_close(&result["probability"], expected, 1e-12);
    desk.run("verify m.yaml").text();
}
