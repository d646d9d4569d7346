//! Running rules on a family that has been derived, and perhaps truncated, already.

use super::editor::{Editor, Levels};
use crate::analysis::evaluate::weighted_family::WeightedFamily;
use crate::diagram::{Exhausted, Level, NodeId, Operation, SetStore};
use crate::logic::{Problem, RuledPath, Script};
use crate::model::Model;
use crate::numbers::Chance;
use crate::solve::Budget;

/// What a script makes of some sets of one of its paths.
pub fn edit_family(
    family: &WeightedFamily,
    model: &Model,
    problem: &Problem,
    script: &Script,
    path: &RuledPath,
    chances: &[Chance],
    budget: &Budget,
) -> Result<WeightedFamily, Exhausted> {
    let widened = family.with_levels_for(&script.added_variables(), chances);
    let firsts = (0..widened.weights.len() as Level).step_by(2);
    let levels = Levels::new(model, problem, firsts.map(|level| widened.variable(level)));

    widened.reshaped(budget, |sets| {
        let diagram = &family.family.diagram;
        let copy = sets.fold(diagram, SetStore::family)?[diagram.roots[0].index()];

        let mut editor = Editor::new(sets, &problem.rule_book, &levels, path);
        let edited = editor.post_process(copy, &script.post_processing)?;
        let labelled = editor.partition(edited, &script.partition)?;

        let mut chosen = NodeId::FALSE;
        for (label, part) in labelled {
            if label.is_chosen_by(&script.choice) {
                chosen = sets.apply(Operation::Union, chosen, part)?;
            }
        }
        Ok(chosen)
    })
}
