//! Substitutions with a source. They edit cut sets and have no meaning in logic, so the edited sets
//! become the logic.

use crate::analysis::evaluate::weighted_family::{Sought, WeightedFamily};
use crate::error::{Diagnostic, Error, Result};
use crate::logic::{Edit, Lit, Problem, Variable, VariableId};
use crate::numbers::Chance;
use crate::solve::{Circuit, Strategy, build_diagrams};

/// Each set is listed and becomes a node of the graph, so their number has to be limited.
const MOST_SETS: f64 = 200_000.0;

/// The problem in which each term's root is the OR of its edited cut sets.
///
/// A problem without such substitutions is returned as it is.
pub fn apply(mut problem: Problem, strategy: &Strategy) -> Result<Problem> {
    if problem.edits.is_empty() {
        return Ok(problem);
    }

    let roots = edited_roots(&mut problem, strategy)?;

    // A composite stands for its logic only while the sets are edited.
    let images = problem.graph.with_logic_of(&problem.composites);
    for (term, root) in problem.terms.iter_mut().zip(roots) {
        term.root = root.through(&images);
    }

    problem.warnings.push(Diagnostic::warning(
        "substitutions with a source edit cut sets, so each result is that of the edited minimal \
         cut sets, not of the gates",
    ));
    Ok(problem)
}

/// Adds the OR of each term's edited cut sets to the graph, with composites still as variables.
fn edited_roots(problem: &mut Problem, strategy: &Strategy) -> Result<Vec<Lit>> {
    let edits = problem.edits.clone();
    let roots: Vec<Lit> = edits.iter().map(|edit| edit.root).collect();
    let solution = build_diagrams(&problem.graph, &roots, strategy);

    let mut sets_by_term = vec![Vec::new(); problem.terms.len()];
    for (position, edit) in edits.iter().enumerate() {
        let sets = cut_sets(
            solution.circuit_of(position),
            problem.variables.len(),
            strategy,
        )?;
        sets_by_term[edit.term].extend(edited(problem, edit, sets));
    }

    Ok(sets_by_term
        .into_iter()
        .map(|sets| problem.graph.or(sets))
        .collect())
}

/// All the minimal cut sets of a tree, which is `None` if it did not fit.
fn cut_sets(
    tree: Option<Circuit>,
    variables: usize,
    strategy: &Strategy,
) -> Result<Vec<Vec<VariableId>>> {
    let exhausted = || {
        strategy
            .budget
            .exhausted("cut sets for the substitutions to edit")
    };
    // Every set is listed, so their weights play no part.
    let chances = vec![Chance::of(0.5); variables];
    let products = WeightedFamily::derive(
        &tree.ok_or_else(exhausted)?,
        Sought::CutSets,
        &chances,
        &strategy.budget,
    );
    let products = products.map_err(|_| exhausted())?;
    if products.family.rounded_count() > MOST_SETS {
        return Err(Error::Budget(format!(
            "substitutions with a source can edit at most {MOST_SETS} cut sets"
        )));
    }

    Ok(products.variable_sets().collect())
}

/// Each set as an AND, after the rules whose hypotheses hold on it.
fn edited(problem: &mut Problem, edit: &Edit, sets: Vec<Vec<VariableId>>) -> Vec<Lit> {
    let Problem {
        graph, variables, ..
    } = problem;
    let hypotheses: Vec<Lit> = edit.rules.iter().map(|rule| rule.hypothesis).collect();
    let (hypothesis_graph, hypotheses) = graph.restrict(&hypotheses, |_| None);

    let mut edited = Vec::new();
    for set in sets {
        // A composite has a variable for each way in which flags change it, so it is known by its
        // definition.
        let mut members: Vec<(VariableId, Variable)> =
            set.iter().map(|id| (*id, variables[id.index()])).collect();
        let is_member = |id: VariableId| {
            members
                .iter()
                .any(|(_, member)| *member == variables[id.index()])
        };
        let truths = hypothesis_graph.simulate(|id| u64::from(is_member(id)));

        let mut operands = Vec::new();
        for (rule, hypothesis) in edit.rules.iter().zip(&hypotheses) {
            if truths.of(*hypothesis) & 1 == 0 {
                continue;
            }
            members
                .retain(|(_, member)| member.is_success || !rule.sources.contains(&member.element));
            operands.push(rule.replacement);
        }
        operands.extend(members.iter().map(|(id, _)| graph.variable(*id)));
        edited.push(graph.and(operands));
    }
    edited
}
