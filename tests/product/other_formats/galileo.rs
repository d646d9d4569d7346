//! The statements and attributes of Galileo files.

use crate::program::{Desk, assert_close};

/// A tree that is one event.
pub fn event(attributes: &str) -> Desk {
    let text = format!("toplevel \"T\";\n\"T\" or \"A\";\n\"A\" {attributes};\n");
    Desk::with("m.dft", text)
}

#[test]
fn a_share_of_the_failures_is_restored_at_once() {
    let text = "toplevel T; T and P Q;\n\
                P lambda=0.002 repair=0.002;\n\
                Q lambda=0.01 res=0.8 repair=0.002;";
    let result = Desk::with("m.dft", text).result("analyze m.dft --steady-state");
    assert_close(&result["probability"], 0.25, 1e-12);

    for (attributes, expected) in [
        ("lambda=1e-4 res=0.75", -(-0.219f64).exp_m1()),
        ("lambda=1e-4 res=0.75 cov=0.25", -(-0.219f64).exp_m1()),
        ("prob=0.1 res=0.75", 0.025),
    ] {
        let result = event(attributes).result("analyze m.dft");
        assert_close(&result["probability"], expected, 1e-12);
    }
}

#[test]
fn attributes_without_effect_change_nothing() {
    for attributes in [
        "lambda=1e-4 cov=0 res=0 repl=1 dorm=0",
        "dorm=0.5 LAMBDA = 1e-4 cov=1 phases=1 interval=1 repair=0",
        "lambda=1/10000/* a fraction */",
    ] {
        let result = event(attributes).result("analyze m.dft --strict");
        assert_close(&result["probability"], -(-0.876f64).exp_m1(), 1e-12);
    }
}

#[test]
fn an_attribute_that_cannot_be_used_is_refused_by_name() {
    for (attributes, part) in [
        ("lambda=1 cov=0.9", "`cov`"),
        ("lambda=1 repl=2", "`repl`"),
        ("lambda=1 res=1.5", "between 0 and 1"),
        ("lambda=1 lambda=2", "twice"),
        ("lamda=1", "`lambda`"),
        ("lambda=1 prob=0.5", "`lambda` is not supported together"),
        ("lambda=1 phases=2 repair=1", "`repair`"),
        ("lambda=1 phases=2.5", "whole number"),
        ("rate=1 shape=2 res=0.5", "`res`"),
        ("shape=2", "needs `rate`"),
        ("mean=2", "needs `stddev`"),
        ("mean=2 stddev=0", "above 0"),
        ("mean=5000 stddev=100", "logarithm"),
        ("dorm=1", "no lifetime"),
        ("lambda=1/0", "not a number"),
    ] {
        event(attributes)
            .run("analyze m.dft")
            .refused(&["m.dft:3", part]);
    }
}

#[test]
fn a_faulty_statement_is_one_error_that_names_its_cause() {
    for (text, part) in [
        ("param k; toplevel T; T lambda=k;", "parameter `k`"),
        ("param k; toplevel T; T lambda=2*k;", "parameter `k`"),
        ("toplevel T\nT or A; A prob=0.1;", "`;` missing"),
        ("toplevel T; T or G\nG and A; A prob=0.1;", "`;` missing"),
        ("toplevel T; T or A\nA prob=0.1;", "`;` missing"),
        ("toplevel T; T pdep=0.2 A; A prob=0.1;", "dynamic gate"),
        ("toplevel T; T 2insp4 A; A prob=0.1;", "inspection"),
        ("toplevel T; T 2of3 A; A prob=0.1;", "has 1 inputs"),
        ("// nothing", "no gate and no event"),
    ] {
        let ran = Desk::with("m.dft", text).run("analyze m.dft");
        ran.refused(&[part]);
        let is_fault = |line: &&str| line.starts_with("error") || line.starts_with("warning");
        assert_eq!(ran.err.lines().filter(is_fault).count(), 1, "{}", ran.err);
    }
}

#[test]
fn a_doubtful_file_opens_with_a_warning() {
    Desk::with("m.dft", "toplevel T; T or A; A prob=0.0")
        .assert_warns("analyze m.dft", &["does not end with `;`"]);
    event("mean=100 stddev=10").assert_warns("analyze m.dft", &["logarithm"]);
}

#[test]
fn an_event_can_be_the_top() {
    let result = Desk::with("m.dft", "toplevel A; A prob=0.25;").result("analyze m.dft");
    assert_eq!(result["probability"], 0.25);
}
