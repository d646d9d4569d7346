//! Messages that name the real cause.

use crate::program::{Desk, assert_close, rows, tree};

fn model(sections: &str) -> Desk {
    Desk::with("m.yaml", format!("version: 1\n{sections}\n"))
}

/// The first lines of all errors and warnings.
fn headlines(text: &str) -> Vec<&str> {
    let is_first = |line: &&str| line.starts_with("error") || line.starts_with("warning");
    text.lines().filter(is_first).collect()
}

/// Asserts that some files are refused with one message, which has this part.
#[track_caller]
fn assert_only_fault(desk: &Desk, files: &str, part: &str) {
    let ran = desk.run(&format!("check {files}"));
    ran.refused(&[part]);
    assert_eq!(headlines(&ran.err).len(), 1, "{}", ran.err);
}

#[track_caller]
fn assert_only(sections: &str, part: &str) {
    assert_only_fault(&model(sections), "m.yaml", part);
}

const ABC: &str = "events: {a: 0.1, b: 0.2, c: 0.3}";

#[test]
fn a_formula_that_commas_cut_is_to_be_quoted() {
    for gates in [
        "{top: {formula: atleast(2, a, b, c), label: Two of three}}",
        "{top: atleast(2, a, b, c)}",
        "{top: atleast(2,\n  'a', b, c)}",
        "{top: g or c, g: nand(a,b)}",
    ] {
        assert_only(&format!("gates: {gates}\n{ABC}"), "quote the formula");
    }
    assert_only(
        "gates: {top: a}\nevents: {a: {probability: max(0.1, 0.2)}}",
        "write 'max(0.1, 0.2)'",
    );
    assert_only(
        &format!("{ABC}\nevent-trees: {{t: {{sequences: {{s: [or(a, b), c]}}}}}}"),
        "write 'or(a, b)'",
    );
    assert_only(
        "gates: {top: a}\nevents: {a: {probability: 0.1, label: Pump, train A}}",
        "a comma ends the value of `label`",
    );
}

#[test]
fn names_with_brackets_are_not_taken_for_a_cut_formula() {
    let desk = model("tops:\n- a(\n- b)\nevents:\n  a(: 0.1\n  b): 0.2");
    assert_eq!(rows(&desk.json("analyze m.yaml")["results"]).len(), 2);
}

#[test]
fn a_decimal_comma_is_named() {
    for event in [
        "{a: 0,1}",
        "{a: {rate: 1,5e-3/h}}",
        "\n  a: 0,1",
        "\n  a:\n    rate: 1,5/y",
    ] {
        assert_only(
            &format!("gates: {{top: a}}\nevents: {event}"),
            "decimal comma",
        );
    }
}

#[test]
fn text_that_was_pasted_is_recognised() {
    assert_only("gates:\u{a0}\n  top: a\nevents: {a: 0.1}", "no-break space");
    assert_only("gates: {top: a}\nevents: {a: 1 x 10^-3}", "like 1e-5");
    assert_only("tops: a, b\nevents: {a: 0.1, b: 0.1}", "[a, b]");

    let fenced = Desk::with("m.yaml", "```yaml\nversion: 1\n```\n");
    assert_only_fault(&fenced, "m.yaml", "backticks");
}

#[test]
fn per_cent_is_a_hundredth() {
    for (value, expected) in [
        ("10%", 0.1),
        ("0.7 %", 0.007),
        ("1 - 2.5e1%", 0.75),
        ("{uniform: {lower: 10%, upper: 30%}}", 0.2),
        ("{rate: 5%/y, exposure: 2y}", 1.0 - (-0.1f64).exp()),
    ] {
        let result = tree("top: a", &format!("a: {value}")).result("analyze m.yaml");
        assert_close(&result["probability"], expected, 1e-14);
    }

    let result = tree("top: a", "a: 0.5").result("analyze m.yaml --set a=0.7%");
    assert_eq!(result["probability"], 0.007);

    let phases = "alignments: {year: {phases: {on: 75%, off: {fraction: 25%, flags: {a: true}}}}}";
    let desk = model(&format!("gates: {{top: a}}\nevents: {{a: 0.2}}\n{phases}"));
    assert_close(&desk.result("analyze m.yaml")["probability"], 0.4, 1e-14);
}

#[test]
fn the_signs_of_other_notations_are_translated() {
    for (formula, hint) in [
        ("/a and b and c", "write `not a`"),
        ("b and !a and c", "write `not a`"),
        ("~a and b and c", "write `not a`"),
        ("a' and b and c", "write `not a`"),
        ("c and / a and b", "for `/` write `not`"),
        ("c and !(a or b)", "for `!` write `not`"),
        ("a & b & c", "for `&` write `and`"),
        ("c and (a + b)", "for `+` write `or`"),
        ("a*b*c", "for `*` write `and`"),
    ] {
        assert_only(&format!("gates:\n  top: {formula}\n{ABC}"), hint);
    }

    let ran = tree("top: /pumpp", "pump: 0.1").run("check m.yaml");
    assert!(!ran.err.contains("did you mean"), "{}", ran.err);
}

#[test]
fn a_name_of_the_wrong_kind_is_explained() {
    for (value, hint) in [
        ("b", "write `probability(b)`"),
        ("p-q", "write `p - q`"),
        ("{rate: 1e-5 / h}", "`1e-5/h`"),
    ] {
        let rest = "gates: {top: a or b}\nparameters: {p: 0.2, q: 0.1}";
        assert_only(&format!("{rest}\nevents: {{a: {value}, b: 0.1}}"), hint);
    }
    assert_only("gates: {top: p}\nparameters: {p: 0.2}", "it is a parameter");
}

fn group(name: &str, members: &str, rest: &str) -> String {
    format!("  {name}: {{model: beta-factor, members: [{members}], {rest}}}\n")
}

#[test]
fn an_event_is_in_one_group_and_has_no_value_of_its_own() {
    let values = "probability: 0.01, factors: [0.1]";
    let first = group("hardware", "a, b", values);
    let second = group("software", "a, b, c", values);
    let start = "gates: {top: a and b and c}\ncommon-cause:\n";

    assert_only(
        &format!("{start}{first}{second}"),
        "shares `a`, `b` with `hardware`, but an event can be in one group only",
    );
    assert_only(
        &format!("{start}{second}events: {{a: 0.1}}"),
        "a member takes its value from its group",
    );
    assert_only(
        "gates: {top: a, a: b}\nevents: {a: 0.1, b: 0.1}",
        "an event with a value of its own here, and a gate at m.yaml:2",
    );
}

#[test]
fn the_limits_on_nesting_are_those_that_are_named() {
    let nested = |depth: usize| format!("tops: {}top{}", "[".repeat(depth), "]".repeat(depth));
    assert_only(&nested(256), "nested more than 255 deep");
    assert_only(&nested(255), "expected a single value");

    let indented = |depth: usize| format!("tops:\n{}top", "- ".repeat(depth - 1));
    assert_only(&indented(1001), "nested more than 1000 deep");
    assert_only(&indented(1000), "expected a single value");
}

#[test]
fn a_faulty_value_brings_no_faults_to_its_readers() {
    let top = "gates: {top: a or b}\n";
    let spread = "{lognormal: {mean: 0.1, error-factor: ef}}";
    for (rest, cause) in [
        (
            format!("events: {{a: {spread}, b: 1 / ef}}"),
            "undefined parameter `ef`",
        ),
        (
            format!("events: {{a: {spread}, b: 1 / ef}}\nparameters: {{ef: 3 +}}"),
            "parameter `ef`: expected",
        ),
        (
            "events: {a: , b: probability(a)}".into(),
            "`a` has no probability",
        ),
        ("events: {a: 1.5, b: probability(a)}".into(), "event `a`"),
        (
            "events: {a: 0.1 x, b: 1e-3 / probability(a)}".into(),
            "unknown unit",
        ),
        (
            format!(
                "common-cause:\n{}",
                group("g", "a, b", "probability: 5, factors: [0.1]")
            ),
            "group `g`",
        ),
        (
            format!(
                "common-cause:\n{}",
                group("g", "a, b", "probability: 0.1, factors: 1 / f")
            ),
            "undefined parameter `f`",
        ),
    ] {
        assert_only(&format!("{top}{rest}"), cause);
    }
}

#[test]
fn only_an_event_that_no_fault_can_explain_is_called_unused() {
    let desk = tree(
        "top: pumpp or g, g: valve or",
        "pump: 0.1, valve: 0.1, spare: 0.1",
    );
    let ran = desk.run("check m.yaml");
    assert_eq!(
        headlines(&ran.err),
        [
            "error: m.yaml:2: gate `g`: expected a name, found the end",
            "error: m.yaml:2: undefined name `pumpp`",
            "warning: m.yaml:3: unused event `spare`"
        ]
    );
}

#[test]
fn a_faulty_gate_is_the_only_fault_in_any_format() {
    let mef = r#"<opsa-mef><define-fault-tree name="t">
        <define-gate name="top"><or><gate name="g"/></or></define-gate>
        <define-gate name="g"><maybe><basic-event name="a"/></maybe></define-gate>
        <define-basic-event name="a"><float value="0.1"/></define-basic-event>
        </define-fault-tree></opsa-mef>"#;
    for (file, text) in [
        ("m.xml", mef),
        (
            "m.ftp",
            "top + g\ng maybe a b\nENDTREE\nIMPORT\n0.1 a\n0.1 b\n",
        ),
        (
            "m.dft",
            "toplevel top;\ntop or g;\ng maybe a b;\na prob=0.1;\nb prob=0.1;\n",
        ),
    ] {
        assert_only_fault(&Desk::with(file, text), file, "maybe");
    }
}

#[test]
fn many_like_faults_are_counted_and_json_has_them_all() {
    let events = |value: &str| {
        let events: Vec<String> = (0..500).map(|index| format!("e{index}: {value}")).collect();
        events.join(", ")
    };

    let gates: Vec<String> = (1..500).map(|index| format!("g{index}: a or a")).collect();
    let desk = tree(&gates.join(", "), "a: 0.1");
    let ran = desk.run("analyze m.yaml");
    assert_eq!(headlines(&ran.err).len(), 11);
    assert!(ran.err.contains("warning: and 489 more like the last"));
    assert_eq!(rows(&desk.json("analyze m.yaml")["warnings"]).len(), 499);

    let page = desk.run("analyze m.yaml --format html").text();
    assert_eq!(page.matches("is an operand of").count(), 10);

    let ran = tree("top: e0 or missing", &events("2")).run("check m.yaml");
    ran.refused(&["error: and 490 more like the last", "`missing`"]);
    assert!(headlines(&ran.err).len() < 25, "{}", ran.err);
    assert!(ran.out.contains("501 error(s)"), "{}", ran.out);
}

#[test]
fn a_faulty_template_is_reported_once() {
    let users = "gates: {top: a or b}\nevents: {a: {template: t}, b: {template: t}}";
    assert_only(&format!("{users}\ntemplates: {{t: {{rat: 1}}}}"), "`rat`");
    assert_only(&format!("{users}\ntemplates: {{t: {{rate: 1/x}}}}"), "`/x`");
}

#[test]
fn a_section_that_cannot_be_read_leaves_no_name_undefined() {
    for (section, cause) in [
        ("event: {a: 0.1, b: 0.1}", "did you mean `events`?"),
        ("events:\n- a: 0.1\n- b: 0.1", "this is a list"),
        ("events:\n  a:0.1\n  b:0.1", "a space after each colon"),
        ("events: {a: 0.1}\nevents: {b: 0.1}", "given twice"),
        (
            "common-cause:\n  g:\n    model: mgl\n    members: a, b",
            "in brackets",
        ),
        ("includes: data.yaml", "did you mean `include`?"),
    ] {
        assert_only(&format!("gates: {{top: a or b}}\n{section}"), cause);
    }
}

#[test]
fn what_has_no_effect_gets_a_warning() {
    let trees = |sequence: &str| {
        format!(
            "initiators: {{i: {{frequency: 1, event-tree: t}}}}\n\
             event-trees: {{t: {{sequences: {{s: {sequence}}}}}, u: {{sequences: {{z: top}}}}}}"
        )
    };
    let greek = "{model: mgl, members: [x, y, z], probability: 0.1, factors: [0,1]}";
    for (sections, warning) in [
        (
            trees("{path: a, flags: {b: true, b: false}}"),
            "`b` is given twice",
        ),
        (
            trees("{path: a, transfer: u, end-state: X}"),
            "`end-state` has no effect",
        ),
        (trees("{path: }"), "always occurs"),
        (
            "change-sets: {s: {set: {a: 0.5, a: 0.6}}}".into(),
            "`a` is given twice",
        ),
        ("parameters: {time: 24h}".into(), "`time` is built in"),
        (format!("common-cause: {{g: {greek}}}"), "two factors"),
        (
            "parameters: {p: {discrete: [[0.1, 0.2, 0.3], [1, 1, 1]]}}".into(),
            "pairs",
        ),
    ] {
        model(&format!("gates: {{top: a or b or c}}\n{ABC}\n{sections}"))
            .assert_warns("check m.yaml", &[warning]);
    }

    tree(
        "top: {transfer: g, expand: false, process: W}, g: a",
        "a: 0.1",
    )
    .assert_warns("check m.yaml", &["`process` has no effect"]);
}

#[test]
fn an_initiator_with_no_tree_reads_back() {
    let desk = model("gates: {top: a}\nevents: {a: 0.1}\ninitiators: {i: {event-tree: ~}}");
    desk.run("convert m.yaml -o copy.yaml").text();
    assert_eq!(desk.json("check copy.yaml")["models"][0]["initiators"], 1);
}

#[test]
fn a_missing_value_comes_with_the_warning_that_names_its_cause() {
    let desk = Desk::with("m.ftp", "TOP + A B\nENDTREE\n");
    desk.write("data.csv", "Name,Probability,Chance\nA,0.1,\nB,,0.2\n");
    desk.run("analyze m.ftp data.csv")
        .refused(&["`B` has no probability", "Chance"]);
}
