//! Cut sets, path sets and prime implicants of a model whose events lack values.
//!
//! The sets follow from the logic alone, but the solver wants numbers. So it gets a stand-in for
//! the model, and every figure that rests on those numbers is then taken out of its results.

use super::run::Rows;
use super::{Row, Study};
use crate::analysis::case::Case;
use crate::analysis::sets::summary::CutSets;
use crate::error::{Diagnostic, Error, Result, Warnings};
use crate::model::Model;
use crate::strings::listed;
use std::sync::Arc;

/// With one value for all events, the most probable sets are the smallest.
const STAND_IN: f64 = 0.5;

/// The model that is solved in place of one that lacks values.
pub fn stand_in(model: &Model) -> Result<Model> {
    if model.paths_may_read_events() {
        return Err(refusal(model, "a condition of an event tree"));
    }
    Ok(model.with_every_event_at(STAND_IN))
}

/// The error for something that cannot be had without values.
pub fn refusal(model: &Model, subject: &str) -> Error {
    Error::usage(format!(
        "{subject} needs probabilities, but there is none for {}",
        events_without_value(model)
    ))
}

fn events_without_value(model: &Model) -> String {
    let events = model.events_without_value();
    listed(events.iter().map(|id| model.elements.name(*id)))
}

/// Takes the numbers out of the rows of a stand-in, and out of their warnings.
///
/// `families` gives the sets that a row has.
pub fn clear<T>(rows: &mut Rows<T>, case: &Case, families: fn(&mut T) -> Vec<&mut CutSets>) {
    // Only the warnings about the logic are true of the model itself.
    rows.warnings = Warnings::default();
    rows.warnings.extend(case.problem.warnings.iter().cloned());

    for Row { answer, details } in &mut rows.rows {
        answer.clear_numbers();
        for family in families(details) {
            if family.cutoff.is_some() {
                rows.warnings.add(format!(
                    "only the smallest cut sets of `{}` could be found within the budgets",
                    answer.name
                ));
            }
            family.clear_numbers();
        }
    }
}

/// Makes the study of a stand-in that of the model itself.
pub fn restore<T>(study: &mut Study<T>, model: &Arc<Model>) {
    for sketch in &mut study.sketches {
        sketch.model = model.clone();
    }

    // A model with no value at all has said so when it was read.
    if !model.missing_values.is_empty() {
        study.warn([Diagnostic::warning(format!(
            "there is no probability for {}, so the sets are given without any",
            events_without_value(model)
        ))]);
    }
}
