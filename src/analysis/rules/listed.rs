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

        let clash = clash(sets, model, problem, script, &levels)?;

        let mut editor = Editor::new(sets, &problem.rule_book, &levels, path);
        let edited = editor.post_process(copy, &script.post_processing)?;
        let edited = editor.without_clashes(edited, clash)?;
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

/// The function that is true where two exclusive events have occurred.
fn clash(
    sets: &mut SetStore,
    model: &Model,
    problem: &Problem,
    script: &Script,
    levels: &Levels,
) -> Result<NodeId, Exhausted> {
    let mut clash = NodeId::FALSE;
    for (_, group) in model.exclusive_groups.iter() {
        let mut any = NodeId::FALSE;
        for draw in &script.ties.draws {
            if group
                .members
                .contains(&problem.variables[draw.variable].element)
                && let Some(level) = levels.of_variable(draw.variable)
            {
                let own = sets.function(level, NodeId::FALSE, NodeId::TRUE)?;
                let with_rival = sets.apply(Operation::And, any, own)?;
                clash = sets.apply(Operation::Or, clash, with_rival)?;
                any = sets.apply(Operation::Or, any, own)?;
            }
        }
    }
    Ok(clash)
}
