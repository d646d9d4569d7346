//! The measures of importance that rest on unions of cut sets.

use super::compare::{Reported, list, reported};
use super::model::Node;
use super::oracle::{self, Solution};
use super::runner::{Checked, check};
use super::strategies::models;
use super::ties::tied_models;
use proptest::prelude::*;
use serde_json::Value;

/// A share of a smaller value is lost in the oracle's rounding.
const LEAST_VALUE: f64 = 1e-6;

/// Checks a share of a result. A row that is missing must have none.
fn expect_share(
    result: &Reported,
    what: &str,
    found: Option<&Value>,
    part: &Solution,
    whole: &Solution,
) -> Checked {
    let value = whole.value(&result.subject);
    if value < LEAST_VALUE {
        return Ok(());
    }
    let expected = part.value(&result.subject) / value;
    let found = found.cloned().unwrap_or(0.0.into());
    result.expect_within(what, &found, expected, 1e-6 * (1.0 + expected))
}

#[test]
fn the_importance_of_gates_equals_brute_force() {
    // Under evidence the cut sets hold its causes too, which the oracle's do not.
    let exclusive = tied_models().prop_filter("it has evidence", |model| {
        model.ties.observations.is_empty()
    });
    check(
        150,
        prop_oneof![2 => models(), 1 => exclusive],
        |model, program| {
            let solution = oracle::solve(&model)?;
            program.give(&model);
            let output = program.json("analyze m.yaml --importance=all", &[])?;
            let can_be_edited = model
                .substitutions
                .iter()
                .any(|own| !own.sources.is_empty());

            for definition in &model.definitions {
                // The oracle's terms do not say under which flags they read a substitution.
                let gate = definition.name;
                if !matches!(definition.node, Node::Gate(_))
                    || oracle::is_in_hypothesis(&model, gate)
                {
                    continue;
                }
                let part = oracle::through_gate(&model, &solution, gate);
                for result in reported(&output, &[&solution])? {
                    let rows = &result.json["gate_importance"];
                    if rows.is_null() && can_be_edited {
                        continue;
                    }
                    let mut rows = list(rows).iter();
                    let found = rows
                        .find(|row| row["gate"] == gate)
                        .map(|row| &row["share"]);
                    expect_share(&result, gate, found, &part, &solution)?;
                }
            }
            Ok(())
        },
    );
}

#[test]
fn fussell_vesely_over_time_equals_brute_force() {
    check(60, models(), |model, program| {
        // The mean is an integral over the mission, so the model must be defined at both its ends.
        oracle::solve_at(&model, 0.0, &[])?;
        let solution = oracle::solve(&model)?;
        program.give(&model);
        let output = program.json("timeline m.yaml --importance=all --steps 2", &[])?;

        for (index, event) in solution.variables.iter().enumerate() {
            let part = oracle::through_variable(&model, &solution, index);
            for result in reported(&output, &[&solution])? {
                if result.is_frequency_only() {
                    continue;
                }
                let mut rows = list(&result.json["timeline"]["importance"]).iter();
                let row = rows.find(|row| row["event"] == **event);
                let found = row.map(|row| &row["points"][1]["fussell_vesely"]);
                expect_share(&result, event, found, &part, &solution)?;
            }
        }
        Ok(())
    });
}
