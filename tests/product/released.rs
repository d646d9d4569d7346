//! Files that a release read or wrote. They are frozen: never edit them to make a test pass.

use crate::program::{Desk, assert_close, files_in, finish, fixture, row};
use serde_json::Value;

const FOLDER: &str = "released/version-1";

/// Keys whose content is for people, or names the release.
const FREE_TO_CHANGE: [&str; 3] = ["warnings", "diagnostics", "tool"];

/// Asserts that all of the released output is still there. Keys may have been added.
fn assert_kept(released: &Value, current: &Value, path: &str) {
    match (released, current) {
        (Value::Object(entries), Value::Object(_)) => {
            for (key, value) in entries
                .iter()
                .filter(|entry| !FREE_TO_CHANGE.contains(&entry.0.as_str()))
            {
                let now = current
                    .get(key)
                    .unwrap_or_else(|| panic!("{path} has lost `{key}`"));
                assert_kept(value, now, &format!("{path} > {key}"));
            }
        }
        (Value::Array(before), Value::Array(now)) => {
            assert_eq!(before.len(), now.len(), "{path}");
            for (position, (before, now)) in before.iter().zip(now).enumerate() {
                let path = format!("{path} > #{position}");
                assert_kept(before, untied(before, now, current, &path), &path);
            }
        }
        (Value::Number(before), Value::Number(now)) => {
            let (before, now) = (before.as_f64().unwrap(), now.as_f64().unwrap());
            assert!(
                (before - now).abs() <= 1e-8 * before.abs() + 1e-15,
                "{path} was {before}, and is {now}"
            );
        }
        _ => assert_eq!(released, current, "{path}"),
    }
}

/// The row that stands for a released one. Events of equal criticality can change places, since
/// only rounding sets them apart.
fn untied<'a>(
    released: &Value,
    in_its_place: &'a Value,
    table: &'a Value,
    path: &str,
) -> &'a Value {
    let (Some(event), Some(criticality)) =
        (released["event"].as_str(), released.get("criticality"))
    else {
        return in_its_place;
    };
    assert_kept(criticality, &in_its_place["criticality"], path);
    row(table, "event", event)
}

#[test]
fn every_released_model_opens() {
    let folder = fixture(FOLDER);
    let mut models = files_in(&folder, |name| {
        name.ends_with(".yaml") && !["suite.yaml", "changes.yaml"].contains(&name)
    });
    // The sample's logic has no events of its own; the other samples include it.
    models.extend(files_in(&folder.join("examples"), |name| {
        name != "sample-logic.yaml"
    }));
    models.extend(files_in(&folder.join("written"), |_| true));

    let output = Desk::new().json_of("check --each", &models);
    assert_eq!(output["models"].as_array().unwrap().len(), models.len());
}

#[test]
fn the_released_suite_holds() {
    let found = &Desk::new().json(&format!("verify @{FOLDER}/suite.yaml"))["verification"];
    assert!(
        found["passed"].as_u64().unwrap() > 500 && found["failed"] == 0 && found["not_run"] == 0
    );
}

#[test]
fn released_results_keep_their_keys_and_values() {
    let folder = fixture(FOLDER);
    let commands = std::fs::read_to_string(folder.join("results/commands.txt")).unwrap();

    for line in commands.lines() {
        let (name, command) = line.split_once(": ").unwrap();
        let released =
            std::fs::read_to_string(folder.join(format!("results/{name}.json"))).unwrap();
        let current = finish(
            Desk::new()
                .command(command)
                .arg("--format=json")
                .current_dir(&folder),
        )
        .json();
        assert_kept(&serde_json::from_str(&released).unwrap(), &current, name);
    }
}

#[test]
fn names_in_a_list_may_open_and_close_brackets() {
    let model = r#"version: 1
gates: {top: '"a(" and "b)"'}
common-cause:
  g: {model: beta-factor, members: [a(, b)], probability: 0.1, factors: [0.1]}
"#;
    let result = Desk::with("m.yaml", model).result("analyze m.yaml");
    assert_close(&result["probability"], 0.01 + 0.99 * 0.09 * 0.09, 1e-12);
}
