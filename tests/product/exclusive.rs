//! Events that exclude each other.

use crate::program::{Desk, assert_close, row, rows, sets};

const EXAMPLE: &str = "@examples/exclusive.yaml";

/// A model in which `a`, `b` and `c` exclude each other.
fn modes(gates: &str, events: &str, rest: &str) -> Desk {
    let text = format!(
        "version: 1\ngates: {{{gates}}}\nevents: {{{events}}}\nexclusive: {{modes: [a, b, c]}}\n{rest}\n"
    );
    Desk::with("m.yaml", text)
}

#[test]
fn no_set_holds_two_rivals_and_each_has_its_own_probability() {
    let found = Desk::new().result(&format!("analyze {EXAMPLE} --top trains --cut-sets"));
    assert_eq!(sets(&found["cut_sets"]), ["MA RB", "MB RA", "RA RB"]);
    assert_close(
        &rows(&found["cut_sets"]["listed"])[1]["probability"],
        0.03 * 0.05,
        1e-15,
    );
}

#[test]
fn the_union_of_kept_sets_is_exact_and_the_mcub_is_no_bound() {
    let desk = modes("top: a or b or c", "a: 0.1, b: 0.3, c: 0.4", "");
    let found = desk.result("compare m.yaml --cutoff 0.2");
    let methods = &found["comparison"]["approximations"];
    assert_close(
        &row(methods, "method", "kept-sets-exact")["value"],
        0.7,
        1e-12,
    );

    let whole = desk.result("compare m.yaml");
    let methods = &whole["comparison"]["approximations"];
    assert_eq!(row(methods, "method", "rare-event")["bound"], "upper");
    for method in ["mcub", "inclusion-exclusion-3"] {
        assert_ne!(row(methods, "method", method)["bound"], "upper");
    }
}

#[test]
fn events_that_add_up_to_one_leave_nothing_else() {
    let desk = modes(
        "top: 'nor(a, b, c)'",
        "a: 0.1, b: 0.2, c: 1 - probability(a) - probability(b)",
        "",
    );
    assert_close(&desk.result("analyze m.yaml")["probability"], 0.0, 0.0);
}

#[test]
fn a_true_event_makes_its_rivals_false_and_a_false_one_leaves_them() {
    let desk = modes(
        "top: b or x",
        "a: 0.1, b: 0.3, c: 0.4, x: probability(c) / 4",
        "",
    );
    let top = |flags: &str| desk.result(&format!("analyze m.yaml {flags}"))["probability"].take();
    assert_close(&top("--set a=true"), 0.0, 0.0);
    assert_close(&top("--set a=false"), 1.0 - 0.7 * 0.9, 1e-12);
    desk.run("analyze m.yaml --set a=true --set b=true")
        .refused(&["`a` and `b`"]);
}

#[test]
fn sequences_that_differ_in_a_mode_do_not_overlap_and_flags_cannot_make_two_true() {
    let tree = |flags: &str| {
        let rest = format!(
            "initiators: {{i: {{frequency: 1, event-tree: t}}}}\nevent-trees: {{t: {{sequences: \
             {{one: {{path: a}}, other: {{path: g, flags: {{{flags}}}}}}}}}}}"
        );
        modes("g: b or c", "a: 0.1, b: 0.3, c: 0.4", &rest)
    };
    tree("").run("analyze m.yaml --strict").text();
    tree("b: true, c: true")
        .run("analyze m.yaml")
        .refused(&["m.yaml:4", "`b` and `c`"]);
}

#[test]
fn a_sum_over_one_is_an_error_at_any_time_and_is_counted_in_trials() {
    let desk = modes("top: a or b or c", "a: 0.5, b: 0.7, c: 0", "");
    desk.run("check m.yaml").refused(&[]);
    desk.run("analyze m.yaml")
        .refused(&["m.yaml:4", "`modes`", "1.2"]);

    let desk = modes(
        "top: a or b",
        "a: 0.5, b: 0.1, c: {rate: 1e-3/h}",
        "mission-time: 100h",
    );
    desk.run("analyze m.yaml").text();
    desk.run("analyze m.yaml --mission-time 1000h")
        .refused(&["m.yaml:4", "at 1000 h", "over 1"]);

    let desk = modes(
        "top: a or (b and c)",
        "a: {discrete: [[0.1, 3], [0.9, 1]]}, b: 0.3, c: 0.3",
        "",
    );
    let line = "uncertainty m.yaml --trials 64";
    assert_close(
        &desk.result(line)["uncertainty"]["maximum"],
        0.9 / 1.5,
        1e-12,
    );
    desk.assert_warns(line, &["trial"]);
}

#[test]
fn only_events_with_a_probability_of_their_own_can_be_members() {
    let cases = [
        ("a: b", "b: 0.1, c: 0.1", "", "a gate"),
        (
            "top: a",
            "a: {frequency: 1}, b: 0.1, c: 0.1",
            "",
            "an initiator",
        ),
    ];
    for (gates, events, rest, reason) in cases {
        modes(gates, events, rest)
            .run("analyze m.yaml")
            .refused(&["m.yaml:4", "`a`", reason]);
    }
    let twice = "version: 1\ngates: {top: a or b or c}\nevents: {a: 0.1, b: 0.1, c: 0.1}\n\
                 exclusive: {one: [a, b], other: [b, c]}";
    Desk::with("m.yaml", twice)
        .run("analyze m.yaml")
        .refused(&["`b`", "one group only"]);
}

#[test]
fn the_failures_of_rivals_are_named_as_not_counted_and_those_of_others_are_right() {
    let events = "a: 0.2, b: 0.3, c: {rate: 1e-3/h}, z: {rate: 1e-3/h}";
    let desk = modes(
        "top: (a or b) and z, other: c and z",
        events,
        "mission-time: 100h",
    );
    let found = desk.result("timeline m.yaml --top top --importance --times 100");
    let down = -(-0.1_f64).exp_m1();
    assert_close(&found["timeline"]["expected_failures"], 0.5 * down, 1e-6);

    let point = &row(&found["timeline"]["importance"], "event", "b")["points"][0];
    assert_close(&point["probability"], 0.3, 1e-12);
    assert_close(&point["birnbaum"], down * (1.0 - 0.2 / 0.7), 1e-12);
    desk.assert_warns("timeline m.yaml", &["`other`", "`c`", "not counted"]);
}

#[test]
fn yaml_holds_them_and_what_has_no_meaning_for_them_is_refused() {
    let desk = Desk::new();
    for command in ["convert", "reduce --cutoff 0.5"] {
        desk.run(&format!("{command} {EXAMPLE} -o m.yaml")).text();
        assert!(desk.read("m.yaml").contains("maintenance"));
    }
    desk.run(&format!("convert {EXAMPLE} -o m.yaml")).text();
    assert_close(
        &desk.result("analyze m.yaml --top valve")["probability"],
        0.5,
        1e-15,
    );

    for file in ["m.xml", "m.ftp", "m.xlsx"] {
        desk.run(&format!("convert {EXAMPLE} -o {file}"))
            .refused(&["`position`"]);
    }
    for flag in ["--prime-implicants", "--path-sets"] {
        desk.run(&format!("analyze {EXAMPLE} {flag}"))
            .refused(&["exclusive"]);
    }
    assert_eq!(
        desk.json(&format!("verify {EXAMPLE}"))["verification"]["failed"],
        0
    );
}

#[test]
fn cut_sets_need_no_probabilities() {
    let desk = modes("top: (a or b) and (b or c)", "a: , b: , c: ", "");
    assert_eq!(
        sets(&desk.result("analyze m.yaml --cut-sets")["cut_sets"]),
        ["b"]
    );
}

#[test]
fn a_sum_is_checked_only_at_the_times_that_are_asked_about() {
    let desk = modes("top: a or b or c", "a: 0.5, b: 0.1, c: {rate: 1e-3/h}", "");
    let found = desk.result("analyze m.yaml --mission-time 100h");
    assert_close(&found["probability"], 0.6 - (-0.1_f64).exp_m1(), 1e-12);
    for command in ["analyze", "timeline"] {
        desk.run(&format!("{command} m.yaml"))
            .refused(&["`modes`", "over 1"]);
    }
}
