//! Trees that do not fit their budgets.

use crate::generated::models;
use crate::program::{Desk, assert_close, corpus, finish, number, row, rows, table};
use crate::random::Tree;
use serde_json::Value;
use std::process::{Command, Stdio};

#[track_caller]
fn assert_holds(result: &Value, exact: f64, slack: f64) {
    let (lower, upper) = (number(&result["lower"]), number(&result["upper"]));
    assert!(
        lower <= exact * (1.0 + slack) && exact * (1.0 - slack) <= upper,
        "{exact:e} is outside {result}"
    );
    assert_eq!(
        result["probability"].is_null(),
        result["method"] == "bounded"
    );
}

#[test]
fn starved_bounds_hold_the_exact_value_and_say_something() {
    let (mut bounded, mut useful) = (0, 0);
    for seed in 0..120 {
        let tree = Tree::new(seed, 14, 30);
        let desk = Desk::with("m.yaml", tree.yaml());
        for flags in [
            "--max-nodes 30",
            "--engine enclosure --max-nodes 30",
            "--engine enclosure --max-nodes 80",
            "--method bounds --precision 0.5",
        ] {
            let result = desk.result(&format!("analyze m.yaml --top {} {flags}", tree.top()));
            assert_holds(
                &result,
                tree.probability(|state| tree.top_table()[state]),
                1e-12,
            );
            if result["method"] == "bounded" {
                bounded += 1;
                useful += usize::from(number(&result["upper"]) - number(&result["lower"]) < 1.0);
            }
        }
    }
    assert!(
        bounded > 60 && useful * 20 >= bounded * 19,
        "{useful} of {bounded} intervals are not just [0, 1]"
    );
}

#[test]
fn the_aralia_trees_are_bounded_within_20_000_nodes() {
    let Some(folder) = corpus("aralia") else {
        return;
    };
    for expected in table(&folder.join("expected.tsv")) {
        let file = folder.join(format!("{}.xml", expected["tree"]));
        let result = &Desk::new().json_of("analyze --max-nodes 20000", &[file])["results"][0];
        assert_holds(result, expected["probability"].parse().unwrap(), 1e-9);
        assert!(
            number(&result["lower"]) > 0.0 && number(&result["upper"]) < 1.0,
            "{}: {result}",
            expected["tree"]
        );
    }
}

#[test]
fn nus9601_gets_bounds_and_its_dominant_cut_sets() {
    let Some(folder) = corpus("aralia") else {
        return;
    };
    let files = [folder.join("nus9601.xml")];
    let result = &Desk::new().json_of(
        "analyze --method bounds --max-nodes 400000 --cutoff 1e-12",
        &files,
    )["results"][0];
    // An independent prototype proved this interval.
    assert!(
        number(&result["upper"]) >= 9.9411e-6 && number(&result["lower"]) <= 1.0393e-5,
        "{result}"
    );
    assert!(
        number(&result["upper"]) / number(&result["lower"]) < 1.01,
        "{result}"
    );
    assert_eq!(result["cut_sets"]["count"], "1172");
    assert_close(&result["cut_sets"]["rare_event"], 1.00212e-5, 1e-5);
}

#[test]
fn the_exact_method_gives_status_3_and_no_number_when_it_does_not_fit() {
    let ran = Desk::with("m.yaml", models::plant(1000, 1))
        .run("analyze m.yaml --method exact --max-nodes 100");
    assert_eq!((ran.status, ran.out.as_str()), (Some(3), ""));
    assert!(ran.err.contains("--max-nodes"), "{}", ran.err);
}

#[test]
fn a_hard_result_does_not_cost_the_easy_one() {
    let desk = Desk::with("m.yaml", models::plant(1000, 1));
    desk.write(
        "easy.yaml",
        "{version: 1, gates: {easy: x and y}, events: {x: 0.1, y: 0.2}}",
    );
    let output = desk.json("analyze m.yaml easy.yaml --top top --top easy --max-nodes 300");
    assert_eq!(row(&output["results"], "name", "top")["method"], "bounded");
    assert_close(
        &row(&output["results"], "name", "easy")["probability"],
        0.02,
        1e-12,
    );
    assert!(
        rows(&output["warnings"])
            .iter()
            .any(|warning| warning.as_str().unwrap().contains("bounds"))
    );
}

#[test]
fn commands_that_need_a_diagram_say_so() {
    let desk = Desk::with("m.yaml", models::plant(1000, 1));
    let ran = desk.run("reduce m.yaml -o small.yaml --max-nodes 300");
    assert!(
        ran.status == Some(3) && ran.err.contains("diagram"),
        "{}",
        ran.err
    );
    let result = desk.result("analyze m.yaml --max-nodes 2000 --method bounds --importance");
    assert!(result.get("importance").is_none() && result["approximate_importance"].is_object());
    assert!(result["importance_bounds"].is_array());
}

#[cfg(unix)]
#[test]
fn an_interrupt_gives_the_bounds_so_far() {
    let desk = Desk::with("m.yaml", models::tangle(400, 1));
    let mut command =
        desk.command("analyze m.yaml --time-limit 100 --memory-limit 500M --format json");
    let child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    std::thread::sleep(std::time::Duration::from_secs(2));
    finish(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())])).text();
    let output: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(output["results"][0]["method"], "bounded");
    assert!(
        output["warnings"].to_string().contains("interrupted"),
        "{output}"
    );
}
