//! Dimensions are inferred through parameters and functions, and converted once.

use crate::program::{Desk, assert_close};

const PARAMETERS: &str = "mtbf: 10y, base: 0.1/y, doubled: 2 * base, hourly: 1e-5/h, day: 24h, two: 2,
  mixed: base + 0.05, spread: {normal: {mean: 0.1/y, standard-deviation: 0.02}}, declared: {value: 2 * base, unit: years-1}";

/// A model whose sequence has this frequency, and whose event has this definition.
fn model(frequency: &str, event: &str) -> Desk {
    let text = format!(
        "version: 1\nparameters: {{{PARAMETERS}}}\ninitiators: {{I: {{frequency: '{frequency}', event-tree: T}}}}
events: {{a: {event}}}\nevent-trees: {{T: {{sequences: {{S: a}}}}}}\n"
    );
    Desk::with("m.yaml", text)
}

fn messages(desk: &Desk, line: &str) -> Vec<String> {
    let ran = desk.run(line);
    assert_eq!(ran.status, Some(0), "{}", ran.err);
    // These two parameters are in doubt wherever they are not used as frequencies.
    let is_about_use = |line: &&str| {
        line.starts_with("warning") && !line.contains("`mixed`") && !line.contains("`spread`")
    };
    ran.err
        .lines()
        .filter(is_about_use)
        .map(String::from)
        .collect()
}

#[test]
fn the_cases_have_their_right_values() {
    for (line, key, expected) in [
        ("frequency-from-mtbf.yaml", "frequency", 0.1),
        ("frequency-derived-parameter.yaml", "frequency", 0.2),
        (
            "frequency-set-with-unit.yaml --set f=0.1/y",
            "frequency",
            0.1,
        ),
        ("unit-initiator.xml", "frequency", 0.05),
        ("unit-twice.xml", "probability", -(-0.1f64).exp_m1()),
        ("unit-indirect.xml", "probability", -(-0.1f64).exp_m1()),
    ] {
        assert_close(
            &Desk::new().result(&format!("analyze --strict @cases/values/{line}"))[key],
            expected,
            1e-12,
        );
    }

    Desk::new().assert_warns(
        "analyze @cases/values/unit-literal.xml",
        &["unit-literal.xml:6", "the time has no unit"],
    );
    Desk::new().assert_warns(
        "analyze @cases/values/wrong-dimensions.yaml",
        &[".yaml:6", "`a`", "it is a rate"],
    );
    Desk::new().assert_warns(
        "analyze @cases/values/wrong-dimensions.yaml",
        &[".yaml:7", "`b`", "it is a time"],
    );
}

#[test]
fn a_frequency_is_per_year_however_it_is_made() {
    for (frequency, expected) in [
        ("0.3", 0.3),
        ("two / 10", 0.2),
        ("3 / mtbf", 0.3),
        ("pow(mtbf, -1)", 0.1),
        ("sqrt(base * doubled * two)", 0.2),
        ("max(base, hourly)", 0.1),
        ("mixed", 0.15),
        ("spread", 0.1),
        ("declared", 0.2),
        (
            "base * exponential(hourly, day)",
            -0.1 * (-2.4e-4f64).exp_m1(),
        ),
        (
            "0.1/y * exponential(1e-5, 24)",
            -0.1 * (-2.4e-4f64).exp_m1(),
        ),
        (
            "0.1 * (1 - exp(-1e-5 * time))",
            -0.1 * (-0.0876f64).exp_m1(),
        ),
        ("ite(gt(time, 1mo), doubled, base)", 0.2),
        ("2 / time", 2.0),
        ("0.5 * time / mtbf", 0.05),
        ("0.5 * 73d / 1y", 0.1),
        ("gamma(mean=doubled, shape=0.5)", 0.2),
        ("beta(mean=base, beta=50)", 0.1),
        ("uniform(lower=0, upper=doubled)", 0.1),
        ("discrete(base, 1, 0.3/y, 1)", 0.2),
    ] {
        let desk = model(frequency, "1");
        assert_eq!(messages(&desk, "check m.yaml"), [""; 0], "{frequency}");
        desk.run("convert m.yaml -o m.xml").text();
        desk.run("convert m.xml -o back.yaml").text();
        for file in ["m.yaml", "m.xml", "back.yaml"] {
            assert_close(
                &desk.result(&format!("analyze {file}"))["frequency"],
                expected,
                1e-12,
            );
        }
        desk.run("verify m.yaml").text();
    }
}

#[test]
fn a_probability_is_the_same_in_any_units() {
    let expected = -(-0.1f64).exp_m1();
    for event in [
        "{rate: base}",
        "{rate: 1 / mtbf, exposure: 365 * 1d}",
        "{rate: declared, exposure: mtbf / 20}",
        "'1 - exp(-time / mtbf)'",
        "'exponential(0.1, in-years(time))'",
        "'exponential(base, in-years(time))'",
        "'1 - exp(-base * in-years(time))'",
        "'weibull(mtbf, 1, 0, time)'",
    ] {
        let desk = model("1", event);
        desk.run("convert m.yaml -o m.xml").text();
        for file in ["m.yaml", "m.xml"] {
            assert_close(
                &desk.result(&format!("analyze {file}"))["probability"],
                expected,
                1e-12,
            );
        }
        desk.run("verify m.yaml").text();
    }
}

#[test]
fn bare_numbers_in_hours_raise_no_doubt() {
    for event in [
        "{rate: 1e-5, repair-time: 1d}",
        "{rate: base, exposure: 24}",
        "1e-5 * time",
        "1e-5 * day",
        "hourly * time / 2",
    ] {
        assert_eq!(
            messages(&model("1", event), "check m.yaml"),
            [""; 0],
            "{event}"
        );
    }
}

#[test]
fn a_mismatch_or_an_ambiguity_is_a_warning_with_its_place() {
    for (frequency, event, line, part) in [
        (
            "mtbf",
            "1",
            4,
            "the frequency should be a rate, but it is a time",
        ),
        ("hourly * day", "1", 4, "but it is a plain number"),
        ("base * 8760", "1", 4, "looks like a change of unit"),
        ("1", "'ceil(mtbf) / 1e9h'", 5, "depends on its unit"),
        (
            "1",
            "{rate: hourly * (1 + time / mtbf)}",
            5,
            "changes with time",
        ),
        ("1", "2 * hourly", 5, "is taken as a time in hours"),
        (
            "1",
            "{rate: 0.5 * mtbf}",
            5,
            "the failure rate should be a rate",
        ),
        (
            "1",
            "{rate: hourly, repair-time: hourly}",
            5,
            "the repair rate should be a rate",
        ),
        ("1", "{rate: base + 1e-6}", 5, "beside one in another unit"),
        (
            "1",
            "{rate: hourly + day}",
            5,
            "should be a rate, but it is a time",
        ),
        ("1", "'exp(-hourly)'", 5, "an argument of `exp`"),
        (
            "1",
            "'ite(gt(mtbf, 5), 0.1, 0.2)'",
            5,
            "beside one in another unit",
        ),
    ] {
        let found = messages(&model(frequency, event), "check m.yaml");
        assert!(
            found.len() == 1
                && found[0].contains(&format!("m.yaml:{line}"))
                && found[0].contains(part),
            "{found:?}"
        );
    }
}

#[test]
fn a_doubtful_frequency_is_read_as_its_warning_says() {
    for (frequency, expected, part) in [
        ("12/y * (1e-5 * 30d)", 0.0864, "taken as a rate per hour"),
        ("0.1 * hourly * day", 2.4e-5, "taken as a rate per year"),
        ("hourly * 8760", 0.0876, "taken as a change of unit"),
        ("8760 / 1000h", 8.76, "taken as a change of unit"),
    ] {
        let desk = model(frequency, "1");
        desk.assert_warns("check m.yaml", &["m.yaml:4", part]);
        assert_close(&desk.result("analyze m.yaml")["frequency"], expected, 1e-12);
    }

    for (frequency, expected) in [
        ("floor(12/y)", 12.0),
        ("ceil(base)", 1.0),
        ("(1 + 1e-5 * time) / mtbf", 0.10876),
    ] {
        let desk = model(frequency, "1");
        assert_eq!(messages(&desk, "check m.yaml"), [""; 0], "{frequency}");
        assert_close(&desk.result("analyze m.yaml")["frequency"], expected, 1e-12);
    }
}

#[test]
fn groups_factors_conditions_and_change_sets_are_checked_too() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1
parameters: {lam: 1e-5/h}
common-cause: {g: {model: beta-factor, members: [a, b], probability: 0.1, factors: [lam]}}
initiators: {I: {event-tree: T}}
event-trees:
  T:
    sequences:
      S:
        path: a and b
        do:
          - {factor: lam}
          - {if: 'gt(time, lam)', then: []}
change-sets:
  slower: {set: {lam: 10h}}
  other: {set: {a: lam}}",
    );
    for line in [3, 11, 12, 14, 15] {
        desk.assert_warns("check m.yaml", &[&format!("m.yaml:{line}:")]);
    }
}

#[test]
fn changes_and_sweeps_keep_their_units() {
    let desk = model("doubled", "1");
    desk.write(
        "changes.yaml",
        "{version: 1, change-sets: {rarer: {set: {base: {lognormal: {mean: 0.5 / mtbf, error-factor: 3}}}}}}",
    );
    for (flags, expected) in [
        ("--set base=0.3/y", 0.6),
        ("--set base=(1)/mtbf", 0.2),
        ("--set base=hourly", 0.1752),
        ("--set I=base", 0.1),
        ("--set I=0.4", 0.4),
        ("--set doubled=0.4", 0.4),
        ("changes.yaml --change-set rarer", 0.1),
    ] {
        assert_close(
            &desk.result(&format!("analyze m.yaml {flags}"))["frequency"],
            expected,
            1e-12,
        );
        desk.run(&format!("convert m.yaml {flags} -o changed.xml"))
            .text();
        assert_close(
            &desk.result("analyze changed.xml")["frequency"],
            expected,
            1e-12,
        );
    }
    desk.assert_warns(
        "analyze m.yaml --set doubled=0.4",
        &["`doubled` has no unit"],
    );
    desk.assert_warns(
        "analyze m.yaml --set base=1y",
        &["the frequency should be a rate"],
    );

    for sweep in ["base=0.1/y:0.3/y:2", "I=0.2/y:0.6/y:2", "base=0.1:0.3:2"] {
        let points = &desk.result(&format!("assess m.yaml --sweep {sweep}"))["assessment"]["sweep"];
        assert_close(&points[1]["result"], 0.6, 1e-12);
    }
}

#[test]
fn a_bare_number_in_place_of_one_in_hours_is_in_hours() {
    let desk = model("hourly", "1");
    assert_close(
        &desk.result("analyze m.yaml --set hourly=2e-5")["frequency"],
        0.1752,
        1e-12,
    );
    assert_eq!(messages(&desk, "analyze m.yaml --set hourly=2e-5"), [""; 0]);
}
