//! A value that reads an end state of a random model must be the frequency of that end state.

use super::compare::tolerance;
use super::oracle::{self, Subject};
use super::runner::check;
use super::strategies::models;
use proptest::prelude::*;
use std::cell::Cell;

const CASES: u32 = 150;
/// It makes a probability of any frequency that these models have.
const SCALE: f64 = 1e-4;

#[test]
fn a_value_that_reads_an_end_state_equals_brute_force() {
    let compared = Cell::new(0);
    check(CASES, models(), |model, program| {
        let solution = oracle::solve(&model)?;
        program.give(&model);

        for subject in solution.subjects() {
            let Subject::EndState(name) = &subject else {
                continue;
            };
            let value = format!("{SCALE} * probability(\"{name}\")");
            let reader = format!("{{version: 1, gates: {{reader: r}}, events: {{r: '{value}'}}}}");
            program.give_text("reader.yaml", &reader);

            let line = "analyze m.yaml reader.yaml --top reader";
            let output = match program.json(line, &[]) {
                Err(refusal) if refusal.to_string().contains("no value can read") => continue,
                other => other?,
            };
            let found = output["results"][0]["probability"].as_f64().unwrap() / SCALE;
            let expected = solution.value(&subject);
            prop_assert!(
                (found - expected).abs() <= tolerance(expected),
                "{name} is {found}, and should be {expected}"
            );
            compared.set(compared.get() + 1);
        }
        Ok(())
    });
    assert!(
        compared.get() > CASES / 4,
        "only {} were not refused",
        compared.get()
    );
}
