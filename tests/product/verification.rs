//! `verify`, on suites and on models.

use crate::program::{Desk, fixture, number, row, rows};
use crate::random::Tree;

#[test]
fn the_worked_examples_hold() {
    let found = &Desk::new().json("verify @suite.yaml")["verification"];
    assert!(number(&found["passed"]) > 500.0 && found["failed"] == 0 && found["not_run"] == 0);
}

fn suite(expected: &str) -> Desk {
    let desk = Desk::with(
        "m.yaml",
        std::fs::read(fixture("examples/five-events.yaml")).unwrap(),
    );
    desk.write(
        "suite.yaml",
        format!(
            "version: 1\ncases:\n  - {{name: one, models: [m.yaml], expect: {{{expected}}}}}\n"
        ),
    );
    desk
}

#[test]
fn a_planted_wrong_value_fails_in_every_format() {
    assert_eq!(
        suite("TOP > probability: 6.94024e-4")
            .run("verify suite.yaml")
            .status,
        Some(0)
    );
    for (format, mark) in [
        ("text", "FAILED"),
        ("json", r#""status": "failed""#),
        ("junit", "<failure"),
    ] {
        let ran = suite("TOP > probability: 6.93148e-4")
            .run(&format!("verify suite.yaml --format {format}"));
        assert!(
            ran.status == Some(1) && ran.out.contains(mark),
            "{}",
            ran.out
        );
    }
    assert_eq!(
        suite("TOP > nothing: 1").run("verify suite.yaml").status,
        Some(1)
    );
}

#[test]
fn random_trees_pass_every_check_that_runs() {
    for seed in 0..30 {
        let tree = Tree::new(seed, 10, 14);
        let output =
            Desk::with("m.yaml", tree.yaml()).json(&format!("verify m.yaml --top {}", tree.top()));
        assert_eq!(
            row(&output["verification"]["checks"], "check", "enumeration")["status"],
            "passed"
        );
    }
}

#[test]
fn a_check_that_cannot_run_is_not_passed() {
    let desk = Desk::with("m.yaml", crate::generated::models::vote(60, 60, 0.01));
    let output = desk.json("verify m.yaml");
    for check in ["enumeration", "simulation"] {
        assert_eq!(
            row(&output["verification"]["checks"], "check", check)["status"],
            "not_run"
        );
    }
    assert_eq!(
        rows(&output["inputs"])[0]["sha256"].as_str().unwrap().len(),
        64
    );
}

#[test]
fn a_flag_that_a_suite_would_ignore_is_refused() {
    for flag in [
        "--cutoff 0.5",
        "--cut-sets",
        "--list 3",
        "--success exact",
        "--all-gates",
    ] {
        Desk::new()
            .run(&format!("verify @suite.yaml {flag}"))
            .refused(&["only engine flags"]);
    }
}

#[test]
fn a_sequence_with_no_formula_is_verified() {
    let found = &Desk::new().json("verify @cases/values/verify-panics.yaml")["verification"];
    assert_eq!(row(&found["checks"], "check", "as-written")["found"], 0.1);
    assert_eq!(found["failed"], 0);
}

#[test]
fn bounds_that_agree_with_anything_are_not_checked() {
    let ran = Desk::new().run("verify @cases/values/verify-passes-zero-to-one.yaml --max-nodes 1");
    assert!(
        ran.status == Some(3) && ran.out.starts_with("NOT VERIFIED"),
        "{}",
        ran.out
    );
    assert!(
        ran.out
            .lines()
            .any(|line| line.contains("enumeration") && line.contains("not checked")),
        "{}",
        ran.out
    );
}

#[test]
fn a_suite_with_an_expectation_that_could_not_run_is_no_success() {
    let desk = suite("TOP > probability: 6.94024e-4");
    let starved = "  - {name: two, models: [m.yaml], flags: [--method=exact, --max-nodes=1], expect: {TOP > probability: 1}}\n";
    desk.write("suite.yaml", desk.read("suite.yaml") + starved);

    let ran = desk.run("verify suite.yaml");
    assert!(
        ran.status == Some(3) && ran.out.contains("1 passed, 0 failed, 1 not run"),
        "{}",
        ran.out
    );
}

#[test]
fn values_totals_and_importance_are_checked_for_every_model_of_the_fixtures() {
    let mut models =
        crate::program::files_in(&fixture("cases/values"), |name| !name.starts_with("erfc"));
    models.extend(crate::program::files_in(&fixture("examples"), |name| {
        name != "sample-logic.yaml"
    }));
    let found = &Desk::new().json_of("verify --each", &models)["verification"];

    assert_eq!(found["failed"], 0);
    for name in ["values", "as-written", "sum", "importance"] {
        let passed = rows(&found["checks"])
            .iter()
            .filter(|check| check["check"] == name && check["status"] == "passed");
        assert!(passed.count() > 30, "{name}");
    }
}
