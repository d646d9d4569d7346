//! Small inputs that other tools have got wrong.

use crate::program::{Desk, assert_close, row, rows, sets, tree};
use serde_json::{Value, json};

fn solve(formula: &str, events: &str, flags: &str) -> Value {
    tree(&format!("top: '{formula}'"), events).result(&format!("analyze m.yaml {flags}"))
}

#[test]
fn cut_sets_are_not_derived_for_a_probability() {
    let pairs: Vec<String> = (0..40)
        .map(|pair| format!("(a{pair} or b{pair})"))
        .collect();
    let events: String = (0..40)
        .map(|pair| format!("a{pair}: 0.5, b{pair}: 0.5, "))
        .collect();
    let result = solve(&pairs.join(" and "), &events, "");
    assert_close(&result["probability"], 0.75f64.powi(40), 1e-12);
    assert!(result.get("cut_sets").is_none());
    assert_eq!(
        solve(&pairs.join(" and "), &events, "--cut-sets")["cut_sets"]["count"],
        (1u64 << 40).to_string()
    );
}

#[test]
fn small_trees_have_their_closed_forms() {
    let nearly = format!("a: {0}, b: {0}", 1.0 - 0.5f64.powi(30));
    for (formula, events, expected) in [
        ("(a or b) and (a or c)", "a: 0.1, b: 0.1, c: 0.1", 0.109),
        ("atleast(2, a, b, c)", "a: 0.2, b: 0.2, c: 0.2", 0.104),
        ("a or b", "a: 1e-18, b: 1e-18", 2e-18),
        ("not (a or b)", &nearly, 0.5f64.powi(60)),
        ("a", "a: 0.3", 0.3),
        ("not a", "a: 0.3", 0.7),
        ("or(a)", "a: 0.3", 0.3),
        ("inhibit(a, b)", "a: 0.3, b: 0.1", 0.03),
        ("and-not(a, b)", "a: 0.3, b: 0.1", 0.27),
        ("or-not(a, b)", "a: 0.3, b: 0.1", 0.93),
    ] {
        assert_close(&solve(formula, events, "")["probability"], expected, 1e-12);
    }
}

#[test]
fn a_tautology_has_one_empty_cut_set() {
    for formula in ["a or not a", "(a and b) or not a or not b"] {
        let result = solve(formula, "a: 0.1, b: 0.2", "--cut-sets");
        assert_eq!(result["probability"], 1.0);
        assert_eq!(sets(&result["cut_sets"]), [""]);
    }
}

#[test]
fn a_contradiction_has_no_cut_set_and_undefined_ratios() {
    let desk = tree("top: a and not a", "a: 0.1");
    let result = desk.result("analyze m.yaml --cut-sets --importance");
    assert_eq!(
        (&result["probability"], &result["cut_sets"]["count"]),
        (&json!(0.0), &json!("0"))
    );
    assert!(row(&result["importance"], "event", "a")["raw"].is_null());
    for format in ["text", "csv"] {
        assert!(
            !desk
                .run(&format!("analyze m.yaml --importance --format {format}"))
                .text()
                .contains("NaN")
        );
    }
}

#[test]
fn a_repeated_operand_is_a_warning_unless_it_is_ambiguous() {
    let output = tree("top: a or b or a", "a: 0.1, b: 0.2").json("analyze m.yaml");
    assert_close(&output["results"][0]["probability"], 0.28, 1e-12);
    assert!(output["warnings"][0].as_str().unwrap().contains("twice"));
    for formula in ["atleast(2, a, a, b)", "xor(a, a)"] {
        tree(&format!("top: '{formula}'"), "a: 0.1, b: 0.2")
            .run("analyze m.yaml")
            .refused(&["twice", "ambiguous"]);
    }
}

#[test]
fn a_house_event_is_in_no_cut_set_and_no_ranking() {
    let desk = Desk::with(
        "m.yaml",
        "{version: 1, gates: {top: (H and a) or b}, events: {a: 0.1, b: 0.2}, house-events: {H: true}}",
    );
    for (flags, expected) in [("", &["a", "b"][..]), ("--set H=false", &["b"])] {
        let result = desk.result(&format!("analyze m.yaml --cut-sets --importance {flags}"));
        assert_eq!(sets(&result["cut_sets"]), expected);
        assert!(
            rows(&result["importance"])
                .iter()
                .all(|found| found["event"] != "H")
        );
    }
}

#[test]
fn an_absorbed_event_is_still_ranked() {
    let result = solve("a or (a and b)", "a: 0.1, b: 0.2", "--importance");
    let found = row(&result["importance"], "event", "b");
    assert_eq!(
        (&found["birnbaum"], &found["raw"]),
        (&json!(0.0), &json!(1.0))
    );
}

#[test]
fn an_event_in_every_cut_set_has_infinite_reduction_worth_in_every_format() {
    let desk = tree("top: a and (b or c)", "a: 0.1, b: 0.2, c: 0.3");
    assert_eq!(
        row(
            &desk.result("analyze m.yaml --importance")["importance"],
            "event",
            "a"
        )["rrw"],
        "inf"
    );
    for (format, cell) in [("text", " inf"), ("csv", ",inf,"), ("html", ">inf</td>")] {
        assert!(
            desk.run(&format!("analyze m.yaml --importance --format {format}"))
                .text()
                .contains(cell),
            "{format}"
        );
    }
}

#[test]
fn negation_gives_negative_importance_and_more_implicants_than_cut_sets() {
    let result = solve("not a and b", "a: 0.1, b: 0.2", "--importance");
    assert_close(
        &row(&result["importance"], "event", "a")["birnbaum"],
        -0.2,
        1e-12,
    );
    let result = solve(
        "(a and b) or (not a and c)",
        "a: 0.1, b: 0.2, c: 0.3",
        "--cut-sets --prime-implicants",
    );
    assert_eq!(sets(&result["cut_sets"]), ["a b", "c"]);
    assert_eq!(sets(&result["prime_implicants"]), ["/a c", "a b", "b c"]);
}

#[test]
fn truncation_leaves_the_probability_and_keeps_a_set_at_the_cutoff() {
    let result = solve("a and b", "a: 0.1, b: 0.2", "--cut-sets --max-order 1");
    assert_eq!(result["cut_sets"]["count"], "0");
    assert_close(&result["probability"], 0.02, 1e-12);
    let result = solve(
        "a or (b and c)",
        "a: 0.01, b: 0.01, c: 0.01",
        "--cut-sets --cutoff 1e-4",
    );
    assert_eq!(sets(&result["cut_sets"]), ["a", "b c"]);
}

#[test]
fn every_unreferenced_gate_is_reported() {
    assert_eq!(
        rows(&tree("one: a, two: not a", "a: 0.1").json("analyze m.yaml")["results"]).len(),
        2
    );
}

#[test]
fn odd_names_survive_conversion_or_are_renamed_with_a_warning() {
    let names = [
        "%T1",
        "1A",
        "A--B",
        "V1&2",
        "227-1/2_1",
        "no",
        "1e3",
        "Pumpe Ä",
    ];
    let quoted: Vec<String> = names.iter().map(|name| format!("\"{name}\"")).collect();
    let desk = tree(
        &format!("top: '{}'", quoted.join(" or ")),
        &(quoted.join(": 0.5, ") + ": 0.5"),
    );
    let mut expected = names.to_vec();
    expected.sort_unstable();
    for file in ["a.yaml", "a.xml", "a.ftp"] {
        let warnings = desk.run(&format!("convert m.yaml -o {file}")).err;
        let found = sets(&desk.result(&format!("analyze {file} --cut-sets"))["cut_sets"]);
        assert_eq!(found.len(), names.len());
        assert!(
            found == expected || (file == "a.ftp" && warnings.contains("Pumpe Ä")),
            "{file}: {found:?} {warnings}"
        );
    }
}

#[test]
fn each_event_has_its_own_exposure_and_the_mission_time_is_shown() {
    let desk = tree(
        "top: a and b",
        "a: {rate: 1e-3}, b: {rate: 1e-3, exposure: 10h}",
    );
    let expected = (-0.1f64).exp_m1() * (-0.01f64).exp_m1();
    assert_close(
        &desk.result("analyze m.yaml --mission-time 100")["probability"],
        expected,
        1e-12,
    );
    assert!(desk.run("analyze m.yaml").text().contains("8760"));
}

#[test]
fn an_error_factor_is_one_sided() {
    let desk = tree("top: a", "a: {lognormal: {median: 1e-3, error-factor: 3}}");
    let sigma = 3f64.ln() / 1.644_853_626_951_472_2;
    assert_close(
        &desk.result("analyze m.yaml")["probability"],
        1e-3 * (sigma * sigma / 2.0).exp(),
        1e-9,
    );
}

#[test]
fn an_alpha_factor_result_names_its_convention() {
    let text = Desk::new()
        .run("analyze @examples/common-cause.yaml")
        .text();
    assert!(
        text.contains("S: alpha factor, staggered")
            && text.contains("U: alpha factor, non-staggered"),
        "{text}"
    );
}

#[test]
fn an_event_tree_of_expressions_alone_is_solved() {
    let path = |state: &str, value: f64| {
        format!(
            r#"<path state="{state}"><collect-expression><float value="{value}"/></collect-expression><sequence name="{state}"/></path>"#
        )
    };
    let model = format!(
        r#"<opsa-mef><define-initiating-event name="I" event-tree="T"/><define-event-tree name="T">
        <define-functional-event name="F"/><define-sequence name="yes"/><define-sequence name="no"/>
        <initial-state><fork functional-event="F">{}{}</fork></initial-state></define-event-tree></opsa-mef>"#,
        path("yes", 0.9),
        path("no", 0.1)
    );
    let output = Desk::with("m.xml", model).json("analyze m.xml");
    assert_close(
        &row(&output["results"], "name", "no")["probability"],
        0.1,
        1e-12,
    );
}

#[test]
fn an_initiator_is_a_frequency_that_may_pass_one() {
    let desk = Desk::with(
        "m.ftp",
        "TOP * TRIP PUMP\nENDTREE\nIMPORT\n27 TRIP I\n0.01 PUMP\n",
    );
    assert_close(&desk.result("analyze m.ftp")["frequency"], 0.27, 1e-12);
}

#[test]
fn a_dynamic_gate_is_refused_by_name() {
    for gate in ["pand", "wsp"] {
        Desk::with(
            "m.dft",
            format!("toplevel T; T {gate} a b; a lambda=1; b lambda=1;"),
        )
        .run("analyze m.dft")
        .refused(&[gate]);
    }
    tree("top: 'pand(a, b)'", "a: 0.1, b: 0.1")
        .run("analyze m.yaml")
        .refused(&["pand"]);
}
