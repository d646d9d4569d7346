//! A lower bound on a term whose sets do not fit, from its likeliest sets alone.
//!
//! A post-processing rule treats each set by itself. So what it makes of some of the sets is part
//! of what it makes of all, and occurs less often.

use super::listed::edit_family;
use crate::analysis::evaluate::weighted_family::{Sought, WeightedFamily};
use crate::logic::{Choice, Graph, Lit, Problem, RuledPath, Script, ScriptTies};
use crate::model::Model;
use crate::numbers::Chance;
use crate::solve::{Budget, Choices, Demand, Question, Truncated, above_cutoff, solve};

/// The cut-off falls by this factor at a time, down to the least.
const CUTOFF_FACTOR: f64 = 0.1;
const LEAST_CUTOFF: f64 = 1e-40;
/// It stops falling at so many sets, or once they have taken so many steps to find.
const ENOUGH_SETS: f64 = 20_000.0;
const ENOUGH_WORK: u64 = 5_000_000;
const MOST_WORK: u64 = 8 * ENOUGH_WORK;
/// Of the time, for finding the sets. The rest is for the chance that one occurs.
const FINDING_SHARE: f64 = 0.5;
/// That chance is itself only a bound on the term, so it need be no closer than this.
const PRECISION: f64 = 1e-4;

/// A chance that the edited term has at least.
pub fn lower_bound(
    model: &Model,
    problem: &Problem,
    script: &Script,
    chances: &[Chance],
    budget: &Budget,
) -> Chance {
    // Partition rules see only the minimal sets, and a set that is missing here may absorb one.
    if script.choice != Choice::All || script.ties != ScriptTies::NONE {
        return Chance::NEVER;
    }

    let mut graph = problem.graph.clone();
    let finding = budget.share_of_time(FINDING_SHARE);
    let mut paths = Vec::new();
    for path in &script.paths {
        let Some(likely) = likely_sets(&mut graph, path, chances, &finding) else {
            continue;
        };
        if let Ok(edited) = edit_family(&likely, model, problem, script, path, chances, budget) {
            let occurrence = as_gates(&edited, &mut graph);
            paths.push(graph.and(vec![occurrence, path.success]));
        }
    }
    let root = graph.or(paths);
    let root = root.through(&graph.with_logic_of(&problem.composites));

    let question = Question {
        chances: Some(chances),
        demand: Demand::VALUE,
        groups: &[],
    };
    let choices = Choices {
        precision: PRECISION,
        ..Choices::default()
    };
    let solution = solve(&graph, &[root], question, &choices.within(budget.clone()));
    solution.roots[0].chance.lower
}

/// The sets of a path down to a cut-off that can be afforded.
///
/// Where a system has negation there are none, since its minimal cut sets are then not the ones
/// that rules are given.
fn likely_sets(
    graph: &mut Graph,
    path: &RuledPath,
    chances: &[Chance],
    budget: &Budget,
) -> Option<WeightedFamily> {
    if !graph.is_free_of_negation(path.failure) || !graph.is_free_of_negation(!path.success) {
        return None;
    }
    let root = graph.and(vec![path.failure, path.success]);
    let weights: Vec<f64> = chances.iter().map(|chance| chance.yes).collect();
    let above = |cutoff: f64| {
        let Truncated { circuit, work } =
            above_cutoff(graph, root, &weights, cutoff, MOST_WORK, budget)?;
        let found = WeightedFamily::derive(&circuit, Sought::CutSets, chances, budget).ok()?;
        Some((found.above(cutoff, budget).ok()?, work))
    };

    let mut best = None;
    let mut cutoff = CUTOFF_FACTOR;
    while cutoff >= LEAST_CUTOFF
        && let Some((sets, work)) = above(cutoff)
    {
        let is_enough = sets.family.rounded_count() >= ENOUGH_SETS || work >= ENOUGH_WORK;
        best = Some(sets);
        if is_enough {
            break;
        }
        cutoff *= CUTOFF_FACTOR;
    }
    best
}

/// Adds the OR of some sets without negated events to a graph, with two gates for each node.
fn as_gates(sets: &WeightedFamily, graph: &mut Graph) -> Lit {
    let diagram = &sets.family.diagram;
    let mut gates = vec![Lit::FALSE, Lit::TRUE];
    for (_, node) in diagram.decisions() {
        let variable = sets.variable(node.level);
        let event = variable.map_or(Lit::FALSE, |variable| graph.variable(variable));
        let with_event = graph.and(vec![event, gates[node.high.index()]]);
        gates.push(graph.or(vec![gates[node.low.index()], with_event]));
    }
    gates[diagram.roots[0].index()]
}
