//! Agreement with SCRAM, on the models that its package ships and on the MEF that we write.

use crate::program::{Desk, assert_close, finish, number, rows, tool};
use crate::random::Tree;
use std::path::{Path, PathBuf};

/// SCRAM prints six digits.
const PRINTED: f64 = 1e-5;

fn shipped(names: &str) -> Vec<PathBuf> {
    names
        .split(' ')
        .map(|name| Path::new("/usr/share/scram/input").join(format!("{name}.xml")))
        .collect()
}

/// Its report, unless it is not installed.
fn report(flags: &str, files: &[PathBuf]) -> Option<String> {
    let common = "--bdd --probability true --ccf true -l 1";
    Some(
        finish(
            tool("scram")?
                .args(common.split(' ').chain(flags.split_whitespace()))
                .args(files),
        )
        .text(),
    )
}

fn values(report: &str, element: &str, attribute: &str) -> Vec<(String, f64)> {
    let document = roxmltree::Document::parse(report).unwrap();
    let value = |node: roxmltree::Node| {
        Some((
            node.attribute("name").or(node.attribute("X"))?.to_owned(),
            node.attribute(attribute)?.parse().ok()?,
        ))
    };
    document
        .descendants()
        .filter(|node| node.has_tag_name(element))
        .filter_map(value)
        .collect()
}

/// Compares the sequences if there are any, and else the tops, before and after a round trip
/// through our formats.
fn assert_agreement(names: &str) {
    let (files, desk) = (shipped(names), Desk::new());
    let Some(original) = report("", &files) else {
        return;
    };
    finish(desk.command("convert -o m.yaml").args(&files)).text();
    desk.run("convert m.yaml -o m.xml").text();
    let converted = [desk.path("m.xml")];
    for (theirs, files) in [
        (original, &files[..]),
        (report("", &converted).unwrap(), &converted),
    ] {
        let sequences = values(&theirs, "sequence", "value");
        let theirs = if sequences.is_empty() {
            values(&theirs, "sum-of-products", "probability")
        } else {
            sequences
        };
        let mut theirs: Vec<f64> = theirs.into_iter().map(|result| result.1).collect();
        let mut ours = rows(&desk.json_of("analyze", files)["results"]).to_vec();
        theirs.sort_by(f64::total_cmp);
        ours.sort_by(|a, b| number(&a["probability"]).total_cmp(&number(&b["probability"])));
        assert_eq!(ours.len(), theirs.len(), "{names}");
        ours.iter()
            .zip(theirs)
            .for_each(|(result, expected)| assert_close(&result["probability"], expected, PRINTED));
    }
}

#[test]
fn fault_trees_agree() {
    [
        "Lift/lift",
        "Theatre/theatre",
        "ne574/ne574",
        "ThreeMotor/three_motor",
        "TwoTrain/substitutions",
    ]
    .into_iter()
    .for_each(assert_agreement);
}

#[test]
fn event_trees_agree() {
    let models = [
        "EventTrees/attack",
        "EventTrees/bcd",
        "ThreeMotor/three_motor ThreeMotor/event_tree",
        "TwoTrain/two_train TwoTrain/event_tree",
        "EventTrees/gas_leak/gas_leak EventTrees/gas_leak/gas_leak_reactive",
    ];
    models.into_iter().for_each(assert_agreement);
}

#[test]
fn common_cause_agrees() {
    assert_agreement("TwoTrain/common_cause");
    let models = [
        ("beta-factor", "[0.1]"),
        ("mgl", "[0.1, 0.3]"),
        ("phi-factor", "[0.9, 0.07, 0.03]"),
        ("alpha-factor, staggered: false", "[0.9, 0.07, 0.03]"),
    ];
    for (model, factors) in models {
        let group = format!(
            "{{model: {model}, members: [a, b, c], probability: 0.05, factors: {factors}}}"
        );
        let desk = Desk::with(
            "m.yaml",
            format!(
                "{{version: 1, gates: {{top: 'atleast(2, a, b, c)'}}, common-cause: {{G: {group}}}}}"
            ),
        );
        desk.run("convert m.yaml -o m.xml").text();
        let Some(theirs) = report("", &[desk.path("m.xml")]) else {
            return;
        };
        assert_close(
            &desk.result("analyze m.yaml")["probability"],
            values(&theirs, "sum-of-products", "probability")[0].1,
            PRINTED,
        );
    }
}

#[test]
fn an_alignment_is_the_mean_of_its_phases() {
    let files = shipped("TwoTrain/two_train_alignment");
    let Some(theirs) = report("", &files) else {
        return;
    };
    let phases = values(&theirs, "sum-of-products", "probability");
    let fractions = values(
        &std::fs::read_to_string(&files[0]).unwrap(),
        "define-phase",
        "time-fraction",
    );
    let mean = phases
        .iter()
        .zip(fractions)
        .map(|(phase, fraction)| phase.1 * fraction.1)
        .sum();
    assert_close(
        &Desk::new().json_of("analyze", &files)["results"][0]["probability"],
        mean,
        PRINTED,
    );
}

fn assert_same_curve(files: &[PathBuf]) {
    let Some(theirs) = report("--mission-time 8000 --time-step 37", files) else {
        return;
    };
    let points = values(&theirs, "point", "Y");
    let times: Vec<&str> = points.iter().map(|point| point.0.as_str()).collect();
    let output = Desk::new().json_of(
        &format!("timeline --mission-time 8000 --times {}", times.join(",")),
        files,
    );
    let ours = rows(&output["results"][0]["timeline"]["points"]);
    assert!(points.len() > 200 && ours.len() == points.len());
    ours.iter()
        .zip(&points)
        .for_each(|(point, expected)| assert_close(&point["probability"], expected.1, PRINTED));
}

#[test]
fn curves_over_time_agree() {
    for name in ["HIPPS/HIPPS", "BSCU/BSCU", "SmallTree/SmallTree"] {
        assert_agreement(name);
        assert_same_curve(&shipped(name));
    }
}

#[test]
fn every_law_of_mef_agrees() {
    let laws = [
        ("exponential", "1e-4"),
        ("GLM", "0.01 1e-4 0.02"),
        ("Weibull", "3000 1.7 100"),
        ("periodic-test", "1e-4 720 300"),
        ("periodic-test", "1e-4 0.05 720 300"),
        ("periodic-test", "1e-4 2e-4 0.05 720 300 0.01 50 1 0.9 0.02"),
        ("periodic-test", "1e-4 2e-4 0.05 720 300 0.01 50 0 0.9 0.02"),
    ];
    for (law, arguments) in laws {
        let arguments: String = arguments
            .split(' ')
            .map(|value| format!(r#"<float value="{value}"/>"#))
            .collect();
        let model = format!(
            r#"<opsa-mef><define-fault-tree name="T"><define-gate name="top"><basic-event name="a"/></define-gate>
            <define-basic-event name="a"><{law}>{arguments}<system-mission-time/></{law}></define-basic-event>
            </define-fault-tree></opsa-mef>"#
        );
        let desk = Desk::with("m.xml", model);
        assert_same_curve(&[desk.path("m.xml")]);
    }
}

#[test]
fn it_accepts_our_mef_of_any_gate() {
    for seed in 0..12 {
        let tree = Tree::new(seed, 8, 14);
        let desk = Desk::with("m.yaml", tree.yaml());
        desk.run("convert m.yaml -o m.xml").text();
        let Some(theirs) = report("", &[desk.path("m.xml")]) else {
            return;
        };
        let found = values(&theirs, "sum-of-products", "probability")
            .into_iter()
            .find(|top| top.0 == tree.top())
            .unwrap();
        assert_close(
            &found.1.into(),
            tree.probability(|state| tree.top_table()[state]),
            PRINTED,
        );
    }
}

#[test]
fn it_accepts_our_mef_of_every_fixture() {
    // The logic alone has no data, and SCRAM refuses a distribution that reaches outside 0 to 1.
    let is_whole = |name: &str| {
        name != "sample-logic.yaml"
            && !name.contains("uncertain")
            && name != "illegal-samples.yaml"
            && !crate::program::is_only_for_yaml(name)
    };
    let examples = crate::program::files_in(&crate::program::fixture("examples"), is_whole);
    for file in examples
        .into_iter()
        .chain(["plant.yaml", "cooling.yaml", "formats/trains.JSInp"].map(crate::program::fixture))
    {
        let Some(mut scram) = tool("scram") else {
            return;
        };
        let desk = Desk::new();
        finish(desk.command("convert -o m.xml").arg(&file)).text();
        let ran = finish(scram.arg("--validate").arg(desk.path("m.xml")));
        assert_eq!(ran.status, Some(0), "{}: {}", file.display(), ran.err);
    }
}

#[test]
fn every_shipped_model_is_read_with_nothing_left_over() {
    if tool("scram").is_none() {
        return;
    }

    let desk = Desk::new();
    for names in [
        "BSCU/BSCU",
        "Baobab/baobab1 Baobab/baobab1-basic-events",
        "CEA9601/CEA9601 CEA9601/CEA9601-basic-events",
        "Chinese/chinese Chinese/chinese-basic-events",
        "EventTrees/attack EventTrees/attack_alignment",
        "EventTrees/gas_leak/gas_leak EventTrees/gas_leak/gas_leak_reactive",
        "HIPPS/HIPPS",
        "Lift/lift",
        "ThreeMotor/three_motor ThreeMotor/event_tree",
        "TwoTrain/common_cause",
        "TwoTrain/nondeclarative_substitutions",
        "TwoTrain/substitutions",
        "TwoTrain/two_train_alignment",
    ] {
        let ran = finish(desk.command("check").args(shipped(names)));
        assert_eq!(ran.status, Some(0), "{names}: {}", ran.err);
        for doubt in ["ignored", "its type", "further out"] {
            assert!(!ran.err.contains(doubt), "{names}: {}", ran.err);
        }
    }
}

#[test]
fn cut_sets_are_the_same_without_the_file_of_data() {
    let files = shipped("Chinese/chinese Chinese/chinese-basic-events");
    let Some(mut scram) = tool("scram") else {
        return;
    };
    let theirs = finish(scram.arg("--bdd").args(&files)).text();
    let count = values(&theirs, "sum-of-products", "products")[0].1;

    let ours = Desk::new().json_of("analyze --cut-sets", &files[..1]);
    assert_eq!(ours["results"][0]["cut_sets"]["count"], count.to_string());
}
