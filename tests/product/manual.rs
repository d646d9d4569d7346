//! The commands that the manual shows, and the schemas that the program prints.

use crate::program::{Desk, ROOT, files_in, finish, fixture, lacking};
use std::path::{Path, PathBuf};
use std::process::Command;

/// The insides of a page's fenced blocks, each with the words after its opening fence.
fn blocks(page: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let parted = |block: &str| {
        block
            .split_once('\n')
            .map(|(info, body)| (info.to_owned(), body.to_owned()))
            .unwrap()
    };
    text.split("```").skip(1).step_by(2).map(parted).collect()
}

/// Saves each YAML block that starts with a file name, and runs each command. Its output must have
/// the lines shown.
#[test]
fn the_examples_with_output_show_what_the_commands_print() {
    for page in [
        "README.md",
        "docs/tutorial.md",
        "docs/evidence.md",
        "docs/missions.md",
    ] {
        let (desk, mut commands) = (Desk::new(), 0);
        for (info, body) in blocks(page) {
            if let Some(name) = body
                .strip_prefix("# ")
                .and_then(|rest| rest.lines().next())
                .filter(|_| info == "yaml")
            {
                desk.write(name, &body);
            }
            for exchange in format!("\n{body}").split("\n$ ").skip(1) {
                let (line, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                let Some(line) = line
                    .strip_prefix("birnbaum ")
                    .or(line.strip_prefix("cargo run --release -- "))
                else {
                    continue;
                };
                let printed = desk.run(&line.replace("fixtures/", "@")).text();
                for expected in shown.lines().filter(|shown| shown.trim() != "...") {
                    assert!(
                        printed.lines().any(|line| line == expected),
                        "{page}: `{line}` does not print\n{expected}\nbut\n{printed}"
                    );
                }
                commands += 1;
            }
        }
        assert!(commands > 0, "{page}");
    }
}

const VALIDATOR: &str = "
import sys, jsonschema, ruamel.yaml
load = lambda path: ruamel.yaml.YAML(typ='safe', pure=True).load(open(path, encoding='utf-8'))
validator = jsonschema.Draft202012Validator(load(sys.argv[1]))
validator.check_schema(validator.schema)
for path in sys.argv[2:]:
    for error in validator.iter_errors(load(path)):
        print(path, jsonschema.exceptions.best_match([error]).message[:300])
";

/// What a schema finds wrong with some files, unless there is no validator.
fn faults(kind: &str, files: &[PathBuf]) -> Option<String> {
    let python = || Command::new("/usr/bin/python3");
    if !python()
        .args(["-c", "import jsonschema, ruamel.yaml"])
        .output()
        .is_ok_and(|output| output.status.success())
    {
        return lacking("python3-jsonschema and python3-ruamel.yaml");
    }
    let desk = Desk::new();
    desk.write("schema.json", desk.run(&format!("schema {kind}")).text());
    Some(
        finish(
            python()
                .args(["-c", VALIDATOR])
                .arg(desk.path("schema.json"))
                .args(files),
        )
        .text(),
    )
}

#[track_caller]
fn assert_valid(kind: &str, files: &[PathBuf]) {
    assert_eq!(faults(kind, files).unwrap_or_default(), "");
}

#[test]
fn the_model_schema_takes_our_models_and_refuses_a_misspelt_key() {
    let desk = Desk::with(
        "misspelt.yaml",
        "{version: 1, events: {a: {probabilty: 0.1}}}",
    );
    desk.run("convert @formats/trains.JSInp -o written.yaml")
        .text();
    let mut files = files_in(&fixture("examples"), |_| true);
    files.extend([
        fixture("plant.yaml"),
        fixture("cooling.yaml"),
        desk.path("written.yaml"),
    ]);
    assert_valid("model", &files);
    assert_valid("suite", &[fixture("suite.yaml")]);
    assert!(
        faults("model", &[desk.path("misspelt.yaml")])
            .is_none_or(|faults| faults.contains("misspelt.yaml"))
    );
}

#[test]
fn the_examples_of_the_model_format_form_one_valid_model() {
    let parts: String = blocks("docs/model.md")
        .into_iter()
        .filter(|block| block.0 == "yaml")
        .map(|block| block.1)
        .collect();
    let desk = Desk::with("m.yaml", parts);
    assert!(desk.run("analyze m.yaml").text().contains("exact"));
    assert_valid("model", &[desk.path("m.yaml")]);
}

#[test]
fn the_examples_of_people_and_recovery_form_one_model_with_no_warning() {
    let mut parts = blocks("docs/people-and-recovery.md");
    parts.retain(|(info, _)| info == "yaml");
    let model: String = parts.into_iter().map(|(_, part)| part).collect();

    let desk = Desk::with("m.yaml", model);
    desk.run("check m.yaml --strict").text();
    assert_valid("model", &[desk.path("m.yaml")]);
}

#[test]
fn each_example_of_the_rules_is_a_model_with_no_warning() {
    let mut examples = blocks("docs/rules.md");
    examples.retain(|(info, _)| info == "yaml");
    assert!(!examples.is_empty());

    for (_, model) in examples {
        let desk = Desk::with("m.yaml", model);
        desk.run("check m.yaml --strict").text();
        desk.run("convert m.yaml -o written.yaml").text();
        assert_valid("model", &[desk.path("m.yaml"), desk.path("written.yaml")]);
    }
}

#[test]
fn the_results_schema_takes_the_output_of_every_command() {
    let (desk, mut files) = (Desk::new(), Vec::new());
    for line in [
        "analyze @plant.yaml --importance=all --cut-sets --prime-implicants --path-sets --modular-cut-sets --stats",
        "analyze @examples/sample-constant.yaml --method bounds --importance --cutoff 1e-12",
        "analyze @plant.yaml @cooling.yaml --each",
        "compare @examples/pressure-tank.yaml --importance=all",
        "compare @examples/fragility.yaml",
        "timeline @examples/pressure-tank-hazards.yaml --importance=all --top-probability 1e-4",
        "uncertainty @plant.yaml --importance=all",
        "assess @plant.yaml --change-set diesel-out --duration 3d --trials 100",
        "assess @plant.yaml --sweep pump-rate=1e-5:1e-3:3:log",
        "reduce @cooling.yaml -o small.yaml",
        "verify @plant.yaml",
        "check @plant.yaml",
    ] {
        let name = format!("{}.json", files.len());
        desk.write(&name, desk.json(line).to_string());
        files.push(desk.path(&name));
    }
    assert_valid("results", &files);
}

#[test]
fn the_starter_model_completions_and_manual_page_are_written() {
    let desk = Desk::new();
    desk.run("init m.yaml").text();
    assert!(desk.run("analyze m.yaml").text().contains("(exact)"));
    assert!(
        desk.run("completions bash")
            .text()
            .contains("--prime-implicants")
    );
    assert!(desk.run("man").text().contains(r"\-\-prime\-implicants"));
    assert!(
        desk.run("timeline --help")
            .text()
            .contains("birnbaum timeline plant.yaml")
    );
}
