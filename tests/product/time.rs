//! Failure frequency against a Markov chain, and the faults of component models.

use crate::program::{Desk, assert_close, number, tree};
use crate::random::{Tree, generator};
use rand::RngExt;

/// The top's probability at the end, the integral of that, and the expected entries into it, by
/// Runge-Kutta steps.
fn markov(tree: &Tree, rates: &[[f64; 2]], end: f64) -> [f64; 3] {
    let (states, table) = (tree.states().end, tree.top_table());
    let slope = |now: &[f64]| {
        let mut slope = vec![0.0; states + 2];
        for (state, (event, rate)) in
            (0..states).flat_map(|state| rates.iter().enumerate().map(move |rate| (state, rate)))
        {
            let (flow, next) = (now[state] * rate[state >> event & 1], state ^ 1 << event);
            slope[state] -= flow;
            slope[next] += flow;
            slope[states + 1] += if table[next] && !table[state] {
                flow
            } else {
                0.0
            };
        }
        slope[states] = (0..states)
            .filter(|state| table[*state])
            .map(|state| now[state])
            .sum();
        slope
    };
    let moved = |from: &[f64], by: &[f64], step: f64| {
        from.iter()
            .zip(by)
            .map(|(x, dx)| x + step * dx)
            .collect::<Vec<_>>()
    };
    let (mut now, step) = (vec![0.0; states + 2], end / 2000.0);
    now[0] = 1.0;
    for _ in 0..2000 {
        let first = slope(&now);
        let second = slope(&moved(&now, &first, step / 2.0));
        let third = slope(&moved(&now, &second, step / 2.0));
        let fourth = slope(&moved(&now, &third, step));
        for (slope, weight) in [(first, 6.0), (second, 3.0), (third, 3.0), (fourth, 6.0)] {
            now = moved(&now, &slope, step / weight);
        }
    }
    [slope(&now)[states], now[states], now[states + 1]]
}

#[test]
fn unavailability_and_failures_agree_with_a_markov_chain() {
    for seed in 0..45 {
        let (tree, mut random) = (Tree::new(seed, 5, 6), generator(seed));
        let rates: Vec<[f64; 2]> = (0..5)
            .map(|_| {
                [
                    random.random_range(0.005..0.05),
                    random.random_range(0.02..0.2),
                ]
            })
            .collect();
        let event = |(event, rate): (usize, &[f64; 2])| {
            format!(
                "  e{event}: {{rate: {}, repair-time: {}}}\n",
                rate[0],
                1.0 / rate[1]
            )
        };
        let desk = Desk::with(
            "m.yaml",
            format!(
                "{}events:\n{}",
                tree.gates_yaml(),
                rates.iter().enumerate().map(event).collect::<String>()
            ),
        );
        let found = &desk.result(&format!(
            "timeline m.yaml --top {} --mission-time 50 --steps 2",
            tree.top()
        ))["timeline"];
        let [at_end, downtime, failures] = markov(&tree, &rates, 50.0);
        assert_close(&found["points"][1]["probability"], at_end, 1e-6);
        assert_close(&found["mean"], downtime / 50.0, 1e-6);
        assert_close(&found["expected_failures"], failures, 1e-6);
    }
}

#[test]
fn the_bracket_holds_the_unreliability_of_the_markov_model() {
    let bracket = &Desk::new().result("timeline @examples/unreliability.yaml --mission-time 1")["timeline"]
        ["unreliability"];
    assert!(
        (number(&bracket["lower"])..number(&bracket["upper"])).contains(&0.048_953_838_62),
        "{bracket}"
    );
}

#[test]
fn a_coarse_mesh_spoils_only_the_mesh_mean() {
    let found = &Desk::new().result("timeline @examples/auxiliary-feedwater.yaml --mesh 24:8640")["timeline"];
    assert_close(&found["mean"], 5.810_596_69e-5, 1e-6);
    assert_close(&found["mesh_mean"], 9.495_463_07e-4, 1e-6);
}

#[test]
fn the_integrity_level_is_the_band_of_the_mean() {
    let found = &tree("top: a", "a: {rate: 1000 FIT, test-interval: 1y}").result("timeline m.yaml")
        ["timeline"];
    assert_close(&found["mean"], 1.0 + (-8.76e-3f64).exp_m1() / 8.76e-3, 1e-6);
    assert_eq!(found["integrity_level"]["low_demand"], 2);
}

#[test]
fn a_bad_component_model_names_its_event() {
    for (model, cause) in [
        ("{rate: -1e-3}", "negative"),
        (
            "{rate: 1e-3, test-interval: 8h, test-duration: 9h}",
            "interval",
        ),
        ("{rate: 1e-3/fortnight}", "unknown unit"),
    ] {
        tree("top: pump", &format!("pump: {model}"))
            .run("timeline m.yaml")
            .refused(&["`pump`", cause, "m.yaml:3"]);
    }
}

fn timeline(desk: &Desk, flags: &str) -> serde_json::Value {
    desk.result(&format!("timeline m.yaml --steps 2 {flags}"))["timeline"].take()
}

#[test]
fn trains_that_are_tested_together_fail_together_once_for_each_test() {
    let tested = |first: u32| {
        format!("{{rate: 0, test-interval: 100h, first-test: {first}h, test-duration: 2h}}")
    };
    // The first test of the second train comes with that of the first, during it, and as it ends.
    for (gate, first, outages) in [
        ("and", 50, 3.0),
        ("and", 51, 3.0),
        ("and", 52, 0.0),
        ("or", 50, 3.0),
        ("or", 52, 3.0),
        ("xor", 51, 6.0),
    ] {
        let desk = tree(
            &format!("top: a {gate} b"),
            &format!("a: {}, b: {}", tested(50), tested(first)),
        );
        assert_close(
            &timeline(&desk, "--mission-time 300")["expected_failures"],
            outages,
            1e-9,
        );
    }
}

#[test]
fn the_test_of_an_enabler_is_no_failure_and_the_shares_of_the_others_add_up() {
    let tested = "rate: 1e-3, test-interval: 100h, test-duration: 2h";
    let desk = tree(
        "top: a or b or c",
        &format!(
            "a: {{{tested}}}, b: {{{tested}, first-test: 50h, role: enabler}}, c: {{rate: 1e-3, repair-time: 5h}}"
        ),
    );
    let found = timeline(&desk, "--mission-time 250 --importance");

    let share = |event: &str| {
        number(&crate::program::row(&found["importance"], "event", event)["initiator"])
    };
    assert_eq!(share("b"), 0.0);
    assert!(
        share("a") > 0.8 && (share("a") + share("c") - 1.0).abs() < 1e-9,
        "{found}"
    );
}

#[test]
fn an_event_that_copies_a_gate_has_its_failures() {
    let events = "a: {rate: 1e-3, test-interval: 100h, test-duration: 2h, override: 0.5}, b: {rate: 2e-3, repair-time: 10h},
        c: {rate: 1e-3, test-interval: 100h, first-test: 102h, test-duration: 2h}, d: {rate: 1e-3, repair-time: 9h, role: enabler}";
    let desk = tree(
        "g: (a xor c) or (b and not d), copy: {transfer: g, expand: false}, top: copy",
        events,
    );
    let (gate, copy) = (
        timeline(&desk, "--mission-time 350 --top g"),
        timeline(&desk, "--mission-time 350 --top top"),
    );
    for key in [
        "mean",
        "expected_failures",
        "failures_at_jumps",
        "mean_duration",
    ] {
        assert_close(&copy[key], number(&gate[key]), 1e-7);
    }
}

#[test]
fn an_event_that_cannot_be_counted_is_named_and_leaves_no_integrity_level() {
    let desk = tree(
        "top: a or b",
        "a: {rate: 1e-5, exposure: 24h}, b: {rate: 2e-9, repair-time: 8h}",
    );
    desk.assert_warns("timeline m.yaml", &["leaves out `a`", "no integrity level"]);
    let found = timeline(&desk, "");
    assert!(found["integrity_level"]["high_demand"].is_null() && found["mean_duration"].is_null());
    assert_eq!(found["uncounted"][0], "a");

    let desk = tree(
        "top: a or b",
        "a: {rate: 1e-5, exposure: 24h, role: enabler}, b: {rate: 2e-9, repair-time: 8h}",
    );
    assert_eq!(
        timeline(&desk, "--strict")["integrity_level"]["high_demand"],
        4
    );
}

#[test]
fn phases_that_change_nothing_leave_the_failure_frequency_as_it_is() {
    let phases = "mission-time: 1000h\nalignments: {y: {phases: {p: 0.25, q: 0.75}}}";
    let timeline = |event: &str| {
        let desk = Desk::with(
            "m.yaml",
            format!("version: 1\n{phases}\ngates: {{top: a}}\nevents: {{a: {event}}}"),
        );
        desk.result("timeline m.yaml")["timeline"].take()
    };

    let repaired = timeline("{rate: 2e-6/h, repair-time: 1h}");
    assert_close(&repaired["mean_failure_frequency"], 2e-6, 1e-5);
    assert_close(&repaired["mean_duration"], 1.0, 1e-2);

    // Two tests fall in the 250 h of the first phase, and seven in the 750 h of the second.
    let tested = timeline("{rate: 0, test-interval: 100h, test-duration: 1h}");
    assert_close(&tested["failures_at_jumps"], 9.0, 1e-9);
}

#[test]
fn an_initiator_or_a_law_that_is_written_out_is_named_as_uncounted() {
    for event in [
        "{frequency: 0.1}",
        "1e-5/h * 100h / 2",
        "'1 - exp(-1e-5/h * 24h)'",
    ] {
        let desk = tree(
            "top: a and b",
            &format!("a: {event}, b: {{rate: 1e-4, repair-time: 8h}}"),
        );
        desk.run("convert m.yaml -o m.xml").text();
        for file in ["m.yaml", "m.xml"] {
            let timeline = &desk.result(&format!("timeline {file}"))["timeline"];
            assert_eq!(timeline["uncounted"][0], "a", "{event} in {file}");
            assert!(timeline["integrity_level"]["high_demand"].is_null());
        }
    }
    tree("top: a or b", "a: {frequency: 0.1}, b: {frequency: 0.2}")
        .assert_warns("timeline m.yaml", &["no timeline"]);
}

#[test]
fn the_time_up_keeps_its_digits_where_the_top_nearly_always_holds() {
    let desk = Desk::with(
        "m.yaml",
        "{version: 1, gates: {top: a or b}, events: {a: {rate: 4e-3, repair-time: 1e18h, \
         initially-failed: 1}, b: 0.3}}",
    );
    // Whenever the top does not hold, it comes about at the rate of `a`.
    let timeline = &desk.result("timeline m.yaml")["timeline"];
    assert_close(&timeline["mean_time_to_occurrence"], 1.0 / 4e-3, 1e-6);
}
