//! The checks of event trees that need a walk through them, but no numbers.

use super::overlap;
use crate::error::{Diagnostic, Result};
use crate::logic::{Problem, Reading, Selection};
use crate::model::{Compiler, Model, Phase, Traits};
use crate::solve::{Budget, Choices};

/// A check looks for rare overlaps for about a tenth of a second, which an analysis does not.
const OVERLAP_STEPS: u64 = 2_000_000;

/// Walks every event tree in every phase, and returns the warnings.
pub fn check(model: &Model, budget: &Budget) -> Result<Vec<Diagnostic>> {
    if !model.has_sequences() {
        return Ok(Vec::new());
    }

    let mut alignments: Vec<Vec<Phase>> = model
        .alignments
        .iter()
        .map(|(_, alignment)| alignment.phases.clone())
        .collect();
    if alignments.is_empty() {
        alignments.push(vec![Phase::whole_mission()]);
    }

    let mut warnings = Vec::new();
    for phases in alignments {
        let mut compiler = Compiler::new(model, model.conditions(), phases, None);
        let problem = Problem::new(
            model,
            &mut compiler,
            &Selection::default(),
            Reading::Exact,
            Traits::empty(),
        )?;

        let strategy = Choices::default().within(budget.renewed());
        for warning in overlap::warnings(model, &problem, OVERLAP_STEPS, &strategy) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
    Ok(warnings)
}
