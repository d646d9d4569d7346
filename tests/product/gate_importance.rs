//! The importance of gates, and Fussell-Vesely importance over time.

use crate::program::{Desk, assert_close, number, row, rows, tree};
use crate::random::{State, Tree};
use serde_json::Value;

const EVENTS: usize = 7;
const GATES: usize = 7;
const REPAIR_RATE: f64 = 0.1;

#[track_caller]
fn assert_share(found: &Value, expected: f64, context: &str) {
    let error = (number(found) - expected).abs();
    assert!(
        error <= 1e-9 * expected,
        "{context}: {found}, not {expected}"
    );
}

/// Whether one of some sets has occurred in a state.
fn has_occurred(sets: &[State], state: State) -> bool {
    sets.iter().any(|set| set & state == *set)
}

/// The top's minimal cut sets that make the gate of a row true.
fn sets_through(tree: &Tree, row: &Value) -> Vec<State> {
    let gate: usize = row["gate"].as_str().unwrap()[1..].parse().unwrap();
    let mut sets = tree.minimal(|state| tree.top_table()[state]);
    sets.retain(|set| tree.tables[gate][*set]);
    sets
}

/// The failure rate with which a repaired event settles at a probability.
fn failure_rate(probability: f64) -> f64 {
    REPAIR_RATE * probability / (1.0 - probability)
}

/// The tree with repaired events that settle at its probabilities. The first is an enabler.
fn repaired(tree: &Tree) -> Desk {
    let mut text = tree.gates_yaml() + "events:\n";
    for (event, probability) in tree.probabilities.iter().enumerate() {
        let rate = failure_rate(*probability);
        let time = REPAIR_RATE.recip();
        let role = if event == 0 { ", role: enabler" } else { "" };
        text += &format!("  e{event}: {{rate: {rate:e}, repair-time: {time}{role}}}\n");
    }
    Desk::with("m.yaml", text)
}

/// How often in the steady state the top comes about in a state that passes a test.
fn onset_rate(tree: &Tree, counts: impl Fn(State) -> bool) -> f64 {
    let top = tree.top_table();
    let mut sum = 0.0;
    for event in 1..EVENTS {
        let bit = 1 << event;
        let tips = |state: State| !top[state] && top[state ^ bit] && counts(state ^ bit);
        let by_failure = tree.probability(|state| state & bit == 0 && tips(state));
        let by_repair = tree.probability(|state| state & bit != 0 && tips(state));
        sum += failure_rate(tree.probabilities[event]) * by_failure + REPAIR_RATE * by_repair;
    }
    sum
}

#[test]
fn the_shares_of_random_gates_equal_a_sum_over_states() {
    let mut checked = 0;
    for seed in 0..60 {
        let tree = Tree::new(seed, EVENTS, GATES);
        let top = tree.top_table();
        let whole = tree.probability(|state| top[state]);
        let rate = onset_rate(&tree, |_| true);
        if rate == 0.0 {
            continue;
        }

        let desk = repaired(&tree);
        let flags = format!("m.yaml --top {} --importance=all", tree.top());
        let analysed = desk.result(&format!("analyze {flags} --steady-state"));
        let timeline = &desk.result(&format!("timeline {flags} --steps 2"))["timeline"];
        for found in rows(&analysed["gate_importance"]) {
            let gate = found["gate"].as_str().unwrap();
            let context = format!("seed {seed}, {gate}");
            let sets = sets_through(&tree, found);

            let part = tree.probability(|state| top[state] && has_occurred(&sets, state));
            assert_share(&found["share"], part / whole, &context);

            let steady = row(&timeline["steady_state"]["gate_importance"], "gate", gate);
            let part = onset_rate(&tree, |state| has_occurred(&sets, state));
            assert_share(&steady["failure_share"], part / rate, &context);
            checked += 1;
        }
    }
    assert!(checked > 200, "only {checked} gates were checked");
}

#[test]
fn fussell_vesely_over_time_equals_a_sum_over_states() {
    let times = [0.5, 2.0, 3.0, 5.0, 8.0, 13.0, 21.0, 34.0, 55.0, 89.0];
    for seed in 0..30 {
        let mut tree = Tree::new(seed, EVENTS, GATES);
        let line = format!(
            "timeline m.yaml --top {} --importance=all --times {}",
            tree.top(),
            times.map(|time| time.to_string()).join(",")
        );
        let timeline = &repaired(&tree).result(&line)["timeline"];
        let top = tree.top_table().to_vec();
        let all = tree.minimal(|state| top[state]);
        if all.is_empty() {
            continue;
        }

        let settled = tree.probabilities.clone();
        for (position, time) in times.into_iter().enumerate() {
            let so_far = |end: &f64| -end * (-(failure_rate(*end) + REPAIR_RATE) * time).exp_m1();
            tree.probabilities = settled.iter().map(so_far).collect();
            let whole = tree.probability(|state| top[state]);

            for found in rows(&timeline["importance"]) {
                let event: usize = found["event"].as_str().unwrap()[1..].parse().unwrap();
                let mut sets = all.clone();
                sets.retain(|set| set >> event & 1 == 1);
                let part = tree.probability(|state| has_occurred(&sets, state));
                let found = &found["points"][position]["fussell_vesely"];
                assert_share(found, part / whole, &format!("seed {seed}, e{event}"));
            }
        }
    }
}

#[test]
fn a_gate_that_is_true_beside_the_cause_has_no_share() {
    let desk = tree("top: a or idle, idle: a and b", "a: 0.1, b: 0.9");
    let gates = &desk.result("analyze m.yaml --importance=all")["gate_importance"];
    assert_eq!(row(gates, "gate", "idle")["share"], 0.0);
    assert_close(&row(gates, "gate", "top")["share"], 1.0, 1e-12);
}

#[test]
fn failures_at_a_test_count_for_every_gate_that_it_takes_out() {
    // The one test in the mission takes both trains out, unless the top holds already.
    let tested = "{rate: 0, test-interval: 60h, test-duration: 1h, override: 0.5}";
    let desk = tree(
        "top: left or right, left: a and c, right: b and c",
        &format!("a: {tested}, b: {tested}, c: 0.2"),
    );
    let line = "timeline m.yaml --importance=all --mission-time 100h";
    let timeline = &desk.result(line)["timeline"];
    assert_close(&timeline["expected_failures"], 0.2 * 0.75, 1e-9);
    for (gate, share) in [("top", 1.0), ("left", 0.5 / 0.75), ("right", 0.5 / 0.75)] {
        let found = row(&timeline["gate_importance"], "gate", gate);
        assert_close(&found["failure_share"], share, 1e-9);
    }
}

#[test]
fn the_shares_over_a_mission_are_those_of_the_integrated_rates() {
    // Without repair, the first of two competing failures is `a` in proportion to its rate.
    let desk = tree(
        "top: first or b, first: or(a)",
        "a: {rate: 1e-4/h}, b: {rate: 3e-4/h}",
    );
    let gates = &desk.result("timeline m.yaml --importance=all")["timeline"]["gate_importance"];
    assert_close(&row(gates, "gate", "first")["failure_share"], 0.25, 1e-9);
}

#[test]
fn edited_cut_sets_have_no_importance_of_gates() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\ngates: {top: a and b}\nevents: {a: 0.1, b: 0.2, c: 0.3}\n\
         substitutions: {swap: {hypothesis: a and b, source: [b], target: c}}\n",
    );
    let line = "analyze m.yaml --importance=all";
    desk.assert_warns(line, &["no importance of gates", "edited"]);
    assert!(desk.result(line).get("gate_importance").is_none());
}

#[test]
fn rules_are_named_as_the_reason_for_having_no_modules() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\ngates: {top: m and c, m: a or b}\nevents: {a: 0.1, b: 0.2, c: 0.3, r: 0.5}\n\
         post-processing: if a then Recovery = r; endif\n",
    );
    let line = "analyze m.yaml --importance=all";
    desk.assert_warns(line, &["no importance of modules", "rules"]);
    desk.assert_warns(line, &["no importance of gates", "edited"]);
}

#[test]
fn every_format_has_the_gates_and_the_curves() {
    let desk = Desk::new();
    let run = |command: &str, more: &str| {
        let line = format!("{command} @examples/pressure-tank.yaml --importance=all {more}");
        desk.run(&line).text()
    };
    for format in ["text", "html"] {
        let more = format!("--format {format}");
        assert!(run("analyze", &more).contains("Importance of gates"));
        let timeline = run("timeline", &more);
        assert!(timeline.contains("Importance of gates in the steady state"));
        assert!(timeline.contains("Fussell-Vesely importance of modules"));
    }

    // A point says which module it is of.
    let table = run("timeline", "--format csv --steps 2");
    let is_point = |line: &&str| line.starts_with("timeline.module_importance.points,");
    let of_g3 = table.lines().filter(is_point);
    assert_eq!(of_g3.filter(|line| line.contains(",G3,")).count(), 2);

    run("timeline", "-o results.xlsx");
    let workbook: calamine::Xlsx<_> = calamine::open_workbook(desk.path("results.xlsx")).unwrap();
    let sheets = calamine::Reader::sheet_names(&workbook);
    let of_gates = sheets
        .iter()
        .filter(|name| name.ends_with("gate_importance"));
    assert_eq!(of_gates.count(), 2, "{sheets:?}");
}

#[test]
fn a_module_has_no_part_in_the_sets_of_an_event_that_is_cut_off_from_it() {
    let desk = tree(
        "top: m or (y and w), m: x or z or (h and y)",
        "x: 0.01, z: 0.01, y: 0.5, w: 0.5, h: 0.1",
    );
    let module = 1.0 - 0.99 * 0.99;
    let expected = module / (1.0 - (1.0 - module) * 0.75);

    let flags = "m.yaml --set h=false --importance=all";
    let modules = &desk.result(&format!("analyze {flags}"))["module_importance"];
    assert_close(
        &row(modules, "gate", "m")["fussell_vesely"],
        expected,
        1e-12,
    );

    let modules = &desk.result(&format!("timeline {flags}"))["timeline"]["module_importance"];
    let first = &row(modules, "gate", "m")["points"][0];
    assert_close(&first["fussell_vesely"], expected, 1e-12);
}

#[test]
fn a_module_is_measured_under_the_flags_of_its_own_sequence() {
    // In the second sequence, `g` has the logic that `h` has in both.
    let desk = Desk::with(
        "m.yaml",
        "version: 1
gates: {system: g and w, g: h or z, h: x and y}
events: {x: 0.1, y: 0.1, z: 0.2, w: 0.5}
initiators: {i: {frequency: 1, event-tree: t}, j: {frequency: 1, event-tree: u}}
event-trees:
  t: {sequences: {plain: {path: system}}}
  u: {sequences: {flagged: {path: system, flags: {z: false}}}}
",
    );
    let output = desk.json("analyze m.yaml --importance=all");
    for (sequence, probability) in [("plain", 0.208), ("flagged", 0.01)] {
        let modules = &row(&output["results"], "name", sequence)["module_importance"];
        assert_eq!(rows(modules).len(), 2, "{modules}");
        assert_close(
            &row(modules, "gate", "g")["probability"],
            probability,
            1e-12,
        );
    }
}
