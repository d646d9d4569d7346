//! Substitutions with a source. They edit cut sets and have no meaning in logic, so the edited sets become the logic.

use super::products::{Products, Sought};
use crate::diagram::Chance;
use crate::error::{Diagnostic, Error, Result};
use crate::logic::{Lit, Problem};
use crate::solve::{Method, Strategy, solve};

const MOST_SETS: f64 = 200_000.0;

pub fn apply(problem: &mut Problem, chances: &[Chance], strategy: &Strategy) -> Result<()> {
    let solution =
        solve(&problem.graph, &problem.roots(), chances, &Strategy { method: Method::Exact, ..strategy.clone() });
    let exhausted = || strategy.budget.exhausted("cut sets for the substitutions to edit");
    let edited: Vec<Lit> = problem.edits.iter().map(|edit| edit.0).collect();
    let (hypotheses, roots) = problem.graph.restrict(&edited, |_| None);
    for term in 0..problem.terms.len() {
        let tree = solution.tree(term).ok_or_else(exhausted)?;
        let products = Products::derive(&tree, Sought::CutSets, chances, &strategy.budget).map_err(|_| exhausted())?;
        if products.family.size() > MOST_SETS {
            return Err(Error::Budget(format!("substitutions with a source can edit at most {MOST_SETS} cut sets")));
        }
        let mut alternatives = Vec::new();
        for (levels, _) in products.family.by_weight(&products.weights) {
            let variables: Vec<_> = levels.iter().filter_map(|level| products.variable(*level)).collect();
            let holds = hypotheses.simulate(|variable| u64::from(variables.contains(&variable)));
            let mut set: Vec<Lit> = variables.iter().map(|variable| problem.graph.variable(*variable)).collect();
            for ((_, sources, target), _) in
                problem.edits.iter().zip(&roots).filter(|(_, root)| holds.of(**root) & 1 == 1)
            {
                set.retain(|event| !sources.contains(event));
                set.push(*target);
            }
            alternatives.push(problem.graph.and(set));
        }
        problem.terms[term].root = problem.graph.or(alternatives);
    }
    problem.warnings.push(Diagnostic::warning(
        "substitutions with a source edit cut sets, so each result is that of the edited minimal cut sets, not of the gates",
    ));
    Ok(())
}
