//! Human errors, compound events, and the smooth test curve.

use crate::program::{Desk, assert_close, corpus, number, row, rows, sets, tree};
use serde_json::Value;

/// A model whose top is one event.
fn event(definition: &str, rest: &str) -> Desk {
    let model = format!("version: 1\ngates: {{top: a}}\nevents:\n  a: {definition}\n{rest}\n");
    Desk::with("m.yaml", model)
}

#[track_caller]
fn assert_value(desk: &Desk, flags: &str, expected: f64) {
    let output = desk.json(&format!("analyze m.yaml {flags}"));
    assert_eq!(rows(&output["warnings"]), [] as [Value; 0]);
    assert_close(&output["results"][0]["probability"], expected, 3e-12);
}

fn uncertainty(desk: &Desk, trials: usize) -> Value {
    let line = format!("uncertainty m.yaml --trials {trials} --sampling latin-hypercube");
    desk.result(&line)["uncertainty"].take()
}

#[test]
fn a_multiplier_can_be_a_parameter_and_decides_the_adjustment_anew() {
    let desk = event(
        "{spar-h: {diagnosis: {available-time: 10, complexity: moderate, stress: (stress)}}}",
        "parameters: {stress: 1}",
    );
    assert_value(&desk, "", 0.2);
    assert_value(&desk, "--set stress=2", 0.4 / 1.39);
    let tiny = "analyze m.yaml --set stress=1e-5";
    desk.assert_warns(tiny, &["2.000e-6", "below", "SPAR-H"]);
    let negative = "analyze m.yaml --set stress=-1";
    desk.run(negative).refused(&["not negative"]);
}

#[test]
fn a_task_is_capped_and_may_go_unadjusted() {
    let adverse = "{available-time: just-enough, stress: high, complexity: moderate}";
    let plain = format!("{{spar-h: {{action: {adverse}, adjusted: false}}}}");
    assert_value(&event(&plain, ""), "", 0.04);

    let capped = "{spar-h: {diagnosis: {procedures: none, stress: extreme}, action: nominal}}";
    assert_value(&event(capped, ""), "", 1.0);
    assert_eq!(uncertainty(&event(capped, ""), 10)["p05"], 1.0);

    let floor = "{spar-h: {action: {available-time: expansive}}}";
    assert_value(&event(floor, ""), "", 1e-5);
}

#[test]
fn a_human_error_is_constrained_noninformative() {
    let desk = event("{spar-h: {action: nominal}}", "");
    assert_close(
        &uncertainty(&desk, 20_000)["standard_deviation"],
        1.414e-3,
        2e-2,
    );
}

#[test]
fn slips_in_a_worksheet_are_named() {
    for (definition, part) in [
        (
            "{spar-h: {action: {complexity: obvious}}}",
            "in action are high, moderate",
        ),
        ("{spar-h: {action: {stres: high}}}", "stress"),
        ("{spar-h: {adjusted: true}}", "needs a `diagnosis`"),
        (
            "{spar-h: {action: nominal}, follows: top}",
            "`dependence` is missing",
        ),
        ("{probability: 0.1, follows: top, dependence: low}", "cycle"),
        (
            "{probability: 0.1, follows: b, dependence: zero}",
            "undefined",
        ),
        ("{rate: 0.1, dependence: low}", "no meaning"),
    ] {
        event(definition, "").run("check m.yaml").refused(&[part]);
    }

    let changed = "change-sets: {c: {set: {a: {probability: 0.1, follows: a, dependence: low}}}}";
    let ran = event("0.1", changed).run("check m.yaml");
    ran.refused(&["`follows` is logic"]);
}

#[test]
fn a_chain_of_errors_has_the_joint_distribution_of_its_conditionals() {
    let desk = tree(
        "top: a and b and c, third: c, spared: c and not b",
        "a: 0.01, b: {probability: 0.02, follows: a, dependence: low}, \
         c: {spar-h: {action: nominal}, follows: b, dependence: high}",
    );
    let after_a = (1.0 + 19.0 * 0.02) / 20.0;
    let second = 0.01 * after_a + 0.99 * 0.02;
    assert_value(&desk, "--top top", 0.01 * after_a * 0.5005);
    assert_value(&desk, "--top spared", (1.0 - second) * 1e-3);
    assert_value(&desk, "--top third --set b=true", 0.5005);
    assert_value(&desk, "--top third --set b=false", 1e-3);
    assert_value(&desk, "--top third --set b=ignore", 1e-3);

    let mut found = sets(&desk.result("analyze m.yaml --top b --cut-sets")["cut_sets"]);
    found.sort();
    assert_eq!(found, ["a b[dependent]", "b[own]"]);
}

/// `b` follows `a`, and one rule edits the sets of `top`.
fn ruled(top: &str, dependence: &str, rule: &str) -> Desk {
    let model = format!(
        "version: 1\ngates: {{top: {top}}}\npost-processing: {rule}\nevents: \
         {{a: 0.1, b: {{probability: 0.2, follows: a, dependence: {dependence}}}, x: 0.3}}"
    );
    Desk::with("m.yaml", model)
}

#[test]
fn a_rule_that_names_a_dependent_event_means_both_its_ways() {
    let recover = "if b then Recovery = x; endif";
    let replace = "if a * b then DeleteEvent = b; AddEvent = x; endif";
    for (dependence, after_a) in [("zero", 0.2), ("high", 0.6), ("complete", 1.0)] {
        for (top, rule, expected) in [
            ("a and b", recover, 0.1 * after_a * 0.3),
            ("b", recover, (0.1 * after_a + 0.9 * 0.2) * 0.3),
            ("a and b", replace, 0.1 * 0.3),
            (
                "a and x",
                "if x then AddEvent = b; endif",
                0.1 * after_a * 0.3,
            ),
        ] {
            let desk = ruled(top, dependence, rule);
            assert_value(&desk, "", expected);
            desk.run("verify m.yaml").text();
            for command in ["convert", "reduce"] {
                desk.run(&format!("{command} m.yaml --strict -o c.yaml"))
                    .text();
                let result = desk.result("analyze c.yaml --strict");
                assert_close(&result["probability"], expected, 1e-12);
            }
        }
    }

    let desk = ruled("a and b", "high", recover);
    assert_value(&desk, "--set b=true", 0.1 * 0.3);
    assert_value(&desk, "--set b=0.5", 0.1 * 0.75 * 0.3);
}

#[test]
fn a_number_keeps_the_dependence_whether_it_comes_by_name_or_by_pattern() {
    let desk = Desk::with(
        "m.yaml",
        "version: 1\ngates: {top: he-1 and he-2}\nchange-sets: {c: {set: {'he-*': 0.01}}}\n\
         events: {he-1: 0.1, he-2: {probability: 1e-12, follows: he-1, dependence: high}}",
    );
    let expected = 0.01 * (1.0 + 0.01) / 2.0;
    for flags in [
        "--set he-1=0.01 --set he-2=0.01",
        "--set he-*=0.01",
        "--set he-?=0.01",
    ] {
        assert_value(&desk, flags, expected);
    }
    assert_value(&desk, "--set he-2=false", 0.0);

    for (command, file) in [
        ("convert", "c.yaml"),
        ("convert", "c.xml"),
        ("reduce", "r.yaml"),
    ] {
        desk.run(&format!("{command} m.yaml -o {file}")).text();
        let result = desk.result(&format!("analyze {file} --change-set c"));
        assert_close(&result["probability"], expected, 1e-12);
    }
}

#[test]
fn the_noninformative_prior_of_a_rate_is_a_gamma_wherever_it_is_written() {
    // The median of a gamma of shape 1/2, over its mean. A beta of mean 0.3 has 0.59.
    const MEDIAN: f64 = 0.454_936_423;
    let prior = |mean: &str| format!("{{constrained-noninformative: {{mean: {mean}}}}}");
    let parameter = |value: &str| format!("parameters: {{p: q, q: {value}}}");

    for (definition, rest) in [
        (format!("{{frequency: {}}}", prior("0.3")), String::new()),
        (
            format!("{{rate: {}, duration: 1h}}", prior("0.3")),
            String::new(),
        ),
        (
            format!("{{rate: {}, duration: 1y}}", prior("0.3/y")),
            String::new(),
        ),
        ("{frequency: p}".into(), parameter(&prior("0.3"))),
        ("{rate: p, duration: 1h}".into(), parameter(&prior("0.3"))),
        ("p * 1d".into(), parameter(&prior("0.3/d"))),
        (
            "p * 1y".into(),
            parameter(&format!("{{value: {}, unit: years-1}}", prior("0.3"))),
        ),
    ] {
        println!("{definition} {rest}");
        let found = uncertainty(&event(&definition, &rest), 2000);
        assert_close(&found["p50"], 0.3 * MEDIAN, 5e-3);
    }

    // As a factor of a frequency, it is a probability.
    let factor = event("{frequency: 1/y * p}", &parameter(&prior("0.5")));
    assert_close(&uncertainty(&factor, 2000)["p50"], 0.5, 5e-3);
}

#[test]
fn unlike_distributions_keep_twelve_digits_in_the_tail() {
    // Expected values are from mpmath, by quadrature over densities.
    let desk = event(
        "{time-series: {steps: [{lognormal: {mu: 0, sigma: 1}}, \
         {weibull: {scale: 120min, shape: 0.7}}, {uniform: {lower: 30min, upper: 1.5h}}]}}",
        "",
    );
    assert_value(&desk, "--mission-time 12", 6.6184175197568e-02);
    assert_value(&desk, "--mission-time 200", 6.4910484407134e-08);

    let exceeds = "{exceeds: {load: {gamma: {shape: 3, scale: 1}}, \
                   capacity: {weibull: {scale: 200, shape: 8}}}}";
    assert_value(&event(exceeds, ""), "", 7.0874999975577e-13);
}

#[test]
fn the_complement_of_a_nearly_certain_event_keeps_its_digits() {
    let desk = tree(
        "top: not a",
        "a: {time-series: {within: 1e-6h, steps: [exponential(mean=1h), exponential(mean=1h)]}}",
    );
    assert_value(&desk, "", 0.5e-12 - 1e-18 / 3.0);
}

#[test]
fn what_is_integrated_over_is_not_sampled_but_its_arguments_are() {
    let model = |mean: &str| {
        event(
            "{exceeds: {load: load, capacity: 2 * 5}}",
            &format!("parameters: {{load: {{exponential: {{mean: {mean}}}}}}}"),
        )
    };
    let fixed = uncertainty(&model("2"), 100);
    assert_close(&fixed["p05"], (-5f64).exp(), 1e-12);
    assert_close(&fixed["p95"], (-5f64).exp(), 1e-12);
    assert_value(
        &model("2"),
        "--set load=exponential(mean=1)",
        (-10f64).exp(),
    );

    let uncertain = model("{discrete: [[1, 1], [5, 1]]}");
    assert_value(&uncertain, "", (-10f64 / 3.0).exp());
    let mean = ((-10f64).exp() + (-2f64).exp()) / 2.0;
    assert_close(&uncertainty(&uncertain, 100)["mean"], mean, 1e-12);
}

#[test]
fn a_time_series_is_integrated_again_in_each_trial() {
    let desk = event(
        "{time-series: {within: 10h, steps: [step, step, step]}}",
        "parameters: {step: {exponential: {mean: {discrete: [[1h, 1], [2h, 1]]}}}}",
    );
    let erlang = |x: f64| (1.0 + x + x * x / 2.0) * (-x).exp();
    let mean = (erlang(10.0) + erlang(5.0)) / 2.0;
    assert_close(&uncertainty(&desk, 10)["mean"], mean, 1e-6);
}

#[test]
fn compound_events_convert_their_units() {
    let in_years = "parameters: {d: {value: {exponential: {mean: 0.5}}, unit: years}}";
    let recovery = "{not-recovered: {within: 2y, given: 365d, duration: d}}";
    assert_value(&event(recovery, in_years), "", (-2f64).exp());
    let exceeds = "{exceeds: {load: d / 2, capacity: 8760h}}";
    assert_value(&event(exceeds, in_years), "", (-4f64).exp());

    let classes = "{not-recovered: {within: 1h, classes: \
                   {short: {frequency: 3/y, duration: 1min}, long: {frequency: f, duration: 1d}}}}";
    let per_day = "parameters: {f: 1 / 365d}";
    assert_value(&event(classes, per_day), "", 0.25);
}

#[test]
fn a_compound_event_follows_the_time() {
    let steps = "{time-series: {steps: [exponential(mean=2h), exponential(mean=4h)]}}";
    let desk = tree("late: a, done: not a", &format!("a: {steps}"));
    let results = desk.json("timeline m.yaml --mission-time 10")["results"].take();
    let mean = (8.0 * (1.0 - (-2.5f64).exp()) - 2.0 * (1.0 - (-5f64).exp())) / 10.0;
    assert_close(
        &row(&results, "name", "late")["timeline"]["mean"],
        mean,
        1e-7,
    );

    let finished = 1.0 - 2.0 * (-2.5f64).exp() + (-5f64).exp();
    let done = &row(&results, "name", "done")["timeline"];
    assert_close(&done["expected_failures"], finished, 1e-6);

    let settled = desk.result("analyze m.yaml --top late --steady-state");
    assert_eq!(settled["probability"], 0.0);
}

#[test]
fn a_timeline_does_not_miss_a_sudden_recovery() {
    let duration = "{normal: {mean: 1000h, standard-deviation: 1min}}";
    let desk = tree(
        "done: not a",
        &format!("a: {{not-recovered: {{duration: {duration}}}}}"),
    );
    let timeline = desk.result("timeline m.yaml")["timeline"].take();
    assert_close(&timeline["mean"], 7760.0 / 8760.0, 1e-9);
    assert_close(&timeline["expected_failures"], 1.0, 1e-6);
}

#[test]
fn a_correlation_class_passes_over_what_is_integrated() {
    let desk = tree(
        "top: a and b",
        "a: {exceeds: {load: exponential(mean=1), \
                       capacity: {exponential: {mean: {discrete: [[1, 1], [3, 1]]}}}}, \
             correlation: c}, \
         b: {probability: {discrete: [[0.1, 1], [0.9, 1]]}, correlation: c}",
    );
    let mean = (0.5 * 0.1 + 0.25 * 0.9) / 2.0;
    assert_close(&uncertainty(&desk, 100)["mean"], mean, 1e-6);
}

#[test]
fn the_examples_are_verified_and_survive_every_conversion() {
    let desk = Desk::new();
    let values = |model: &str| {
        let output = desk.json(&format!("analyze {model}"));
        let value = |own: &Value| (own["name"].to_string(), number(&own["probability"]));
        rows(&output["results"])
            .iter()
            .map(value)
            .collect::<Vec<_>>()
    };

    for example in [
        "human-errors",
        "loads-and-steps",
        "recovery",
        "smooth-tests",
    ] {
        let model = format!("@examples/{example}.yaml");
        assert!(
            desk.run(&format!("verify {model}"))
                .text()
                .contains("Verified"),
            "{example}"
        );

        let expected = values(&model);
        for extension in ["yaml", "xml", "xlsx"] {
            let file = format!("{example}.{extension}");
            desk.run(&format!("convert {model} -o {file}")).text();
            let found = values(&file);
            for (name, value) in &expected {
                let (_, own) = found.iter().find(|(own, _)| own == name).expect(name);
                assert_close(&Value::from(*own), *value, 1e-12);
            }
        }
    }
}

#[test]
fn a_compound_event_that_cannot_be_worked_out_says_why() {
    let twenty = format!("{{time-series: {{steps: {:?}}}}}", [1; 20]);
    for (definition, part) in [
        (twenty.as_str(), "from 1 to 19 steps"),
        ("{time-series: {steps: [1h, 2h]}}", "needs a fixed time"),
        ("{time-series: {within: -1h, steps: [1h]}}", "negative"),
        ("{time-series: {steps: [1/h]}}", "a time is needed"),
        (
            "{exceeds: {load: 1 + exponential(mean=1), capacity: 2}}",
            "one distribution",
        ),
        ("{exceeds: {load: 1h, capacity: 2/h}}", "cannot be compared"),
        ("{exceeds: {load: 0 / 0, capacity: 2}}", "not a number"),
        ("{not-recovered: {within: 1h}}", "either"),
        (
            "{not-recovered: {within: 9h, given: 8h, duration: 1h}}",
            "none can",
        ),
        ("not-recovered(1h, 0, 0, 2h)", "not all 0"),
    ] {
        event(definition, "").run("check m.yaml").refused(&[part]);
    }

    let swapped = "{not-recovered: {within: 1h, given: 8h, duration: exponential(mean=1h)}}";
    event(swapped, "").assert_warns("check m.yaml", &["comes after"]);
}

#[test]
fn an_integral_that_has_lost_digits_says_so() {
    // The difference of the two is a hundred-millionth of each.
    let narrow = "{exceeds: {load: {normal: {mean: 1e8, standard-deviation: 1}}, \
                  capacity: {lognormal: {median: 100000003, error-factor: 1.00000002}}}}";
    event(narrow, "").assert_warns("analyze m.yaml", &["`exceeds`", "digits"]);
}

#[test]
fn a_smooth_curve_needs_a_test_that_takes_time_and_no_group() {
    let keys = "rate: 1e-5, test-interval: 720, test-curve: smooth";
    let ran = event(&format!("{{{keys}}}"), "").run("check m.yaml");
    ran.refused(&["smooth test curve", "test duration"]);

    let group = format!(
        "common-cause: {{g: {{model: beta-factor, members: [a, b], factors: [0.1], \
         test-duration: 2, {keys}}}}}"
    );
    let ran = event("", &group).run("check m.yaml");
    ran.refused(&["smooth test curve", "common-cause group"]);
}

/// An export with one event of type X, whose action has these three multipliers besides 1.
fn export(written: &str, share: &str) -> Desk {
    let desk = Desk::with("m.FTL", "P, TOP =\nTOP OR A\n^EOS\n");
    let data = format!("P =\nA, X, , , 0, {written}, 0, 0, 0, , , 0, {written}\n");
    desk.write("m.BEI", data);

    let mut lines = vec![
        format!("Y, Full, {written}"),
        "Diagnosis is not modeled.,".into(),
        "Action is modeled., 1.000E-3".into(),
    ];
    for multiplier in [10, 2, 2, 1, 1, 1, 1, 1] {
        lines.push(format!("Factor, Level, {share}, {multiplier}.00 ,"));
    }
    lines.push("Dependency is modeled., Dep. = (1+6P)/7, Moderate Dependence".into());
    lines.push("Same Crew, Not Close in Time, Different Location, No Additional Cues,".into());

    let lines = lines
        .iter()
        .map(|line| format!("A, RANDOM, CD, P, {line}\n"));
    desk.write("m.BEH", format!("P =\n{}^EOS\n", lines.collect::<String>()));
    desk
}

#[test]
fn a_worksheet_of_an_export_gives_the_value_of_its_event() {
    let value =
        |desk: &Desk, flags: &str| desk.result(&format!("analyze . {flags}"))["probability"].take();
    let plain = (1.0 + 6.0 * 0.04) / 7.0;
    let adjusted = (1.0 + 6.0 * 0.04 / 1.039) / 7.0;
    assert_close(&value(&export("1.771E-1", "100%"), ""), plain, 1e-12);
    assert_close(&value(&export("1.759E-1", "100%"), ""), adjusted, 1e-12);

    let stale = export("5.000E-1", "100%");
    stale.assert_warns("analyze .", &["1.771e-1", "Calc. Prob"]);
    stale.write("m.CSI", "P, NEW =\n^PROBABILITY\nA, , , 0.3\n^CLASS\n");
    assert_close(&value(&stale, "--change-set NEW"), 0.3, 1e-12);

    let divided = export("5.000E-1", "50%");
    divided.assert_warns("analyze .", &["worksheet is not used", "50%"]);
    assert_close(&value(&divided, ""), 0.5, 1e-12);
}

#[test]
fn the_worksheets_and_recoveries_of_the_plant_give_what_saphire_has_written() {
    let Some(folder) = corpus("pwr-mard") else {
        return;
    };
    let files = ["BEI", "BEC", "BER", "BEH"].map(|part| folder.join(format!("G-PWR.{part}")));
    let expected = [
        ("HPI-XHE-XM-FAB-H-HD", 0.511),
        ("RPS-XHE-XM-NSGNL", 0.12),
        ("OEP-XHE-XL-NR24H8", 0.3524),
        ("OEP-XHE-XL-NR02HGR", 0.5372),
        ("EPS-XHE-XL-NR72H", 0.09168),
    ];
    let tops = expected.map(|(name, _)| format!("--top {name}")).join(" ");
    let output = Desk::new().json_of(&format!("analyze {tops}"), &files);
    for (name, value) in expected {
        let found = number(&row(&output["results"], "name", name)["probability"]);
        assert!((found / value - 1.0).abs() < 3e-4, "{name}: {found}");
    }

    for warning in rows(&output["warnings"]).iter().map(Value::to_string) {
        let is_about_value = warning.contains("Calc. Prob") || warning.contains("worksheet");
        assert!(!(is_about_value && warning.contains("-XHE-")), "{warning}");
    }
}
