//! The command line uses the public library alone.
//!
//! Here its source is compiled as part of another crate, in which `crate::` reaches only what the
//! library exports.

use birnbaum::*;

#[path = "../src/cli/mod.rs"]
mod cli;

#[test]
fn the_command_line_builds_and_runs_outside_the_library() {
    let _entry: fn() -> std::process::ExitCode = cli::main;
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("results.json");
    let model = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/cooling.yaml");

    let words = ["birnbaum", "analyze", model, "-o", output.to_str().unwrap()];
    assert_eq!(
        cli::run(words.map(Into::into)),
        std::process::ExitCode::SUCCESS
    );
    assert!(
        std::fs::read_to_string(output)
            .unwrap()
            .contains(r#""method": "exact""#)
    );
}
