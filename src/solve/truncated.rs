//! The cut-set fallback: a circuit built straight from the gates that is right only where it has to be.
//!
//! Whether a set of events is a minimal cut set depends on that set and its subsets alone, and a subset is at least as
//! probable. So a circuit that is right on every set above the cut-off has exactly the tree's minimal cut sets above the
//! cut-off, with or without negation.

use super::budget::Budget;
use super::circuit::{Circuit, Module};
use super::plan::Plan;
use super::pruned::{self, Keep};
use crate::diagram::{Allowance, Chance, Frozen, Measure, Sets};
use crate::logic::{Decomposition, Graph, Input, Lit, Output, Piece, decompose, rewrite};
use crate::order::Order;

const ORDERS: [Order; 4] = [
    Order::Overlap,
    Order::DynamicWeights,
    Order::Completion,
    Order::Force,
];
/// Keeps a set that equals the cut-off, however it is rounded.
const SLACK: f64 = 1e-6;
/// An order that is the cheapest at this much work is trusted with any lower cut-off.
const TELLING_WORK: u64 = 200_000;

/// Builds one piece, with the order that does best at higher cut-offs, where trying them all is cheap.
struct Search<'a> {
    piece: &'a Piece,
    weight: &'a dyn Fn(&usize) -> Chance,
    budget: &'a Budget,
    effort: u64,
    work: u64,
}

impl Search<'_> {
    /// The diagram and its cost, if that is within the limit.
    fn attempt(&mut self, plan: &Plan, cutoff: f64, limit: u64) -> Option<(Frozen, u64)> {
        let budget = self.budget;
        let allowance = Allowance {
            work: limit.min(self.effort.checked_sub(self.work)?),
            nodes: budget.nodes - budget.nodes / 4,
            is_cancelled: &|| budget.is_spent(),
        };
        let levels = plan.order.iter().map(self.weight).collect();
        let (outcome, steps) = pruned::run(
            plan,
            levels,
            Measure::Likeliest,
            Keep::Nearest,
            cutoff * (1.0 - SLACK),
            allowance,
        );
        self.work += steps;
        outcome.ok().map(|pruned| (pruned.diagram, steps))
    }

    fn build(&mut self, cutoff: f64) -> Option<(Plan, Frozen)> {
        let piece = self.piece;
        let plan = |order: Order| Plan::for_pruning(piece, order.arrange(piece));
        let easy = 20_000 + 20 * piece.graph.size() as u64;
        let mut plans = vec![plan(ORDERS[0])];
        if let Some((diagram, _)) = self.attempt(&plans[0], cutoff, easy) {
            return plans.pop().zip(Some(diagram));
        }
        plans.extend(ORDERS[1..].iter().map(|order| plan(*order)));
        let (mut rung, mut limit) = (1e-2, easy + TELLING_WORK);
        while rung > cutoff && !self.budget.is_spent() {
            let mut costs: Vec<(u64, Plan)> = Vec::new();
            for plan in plans {
                let cost = self
                    .attempt(&plan, rung, limit)
                    .map_or(u64::MAX, |found| found.1);
                limit = limit.min(cost);
                costs.push((cost, plan));
            }
            costs.sort_by_key(|cost| cost.0);
            let least = costs[0].0;
            plans = costs.into_iter().map(|cost| cost.1).collect();
            if least >= TELLING_WORK {
                break;
            }
            (rung, limit) = (rung / 100.0, easy + 8 * TELLING_WORK);
        }
        // The others get their turn if the best runs out of nodes.
        plans.into_iter().find_map(|plan| {
            self.attempt(&plan, cutoff, u64::MAX)
                .map(|found| (plan, found.0))
        })
    }
}

/// Only the paths of this weight or more. Each minimal cut set is a path, and the others would be costly to minimise.
fn likely_paths(
    diagram: &Frozen,
    levels: &[Chance],
    cutoff: f64,
    budget: &Budget,
) -> Option<Frozen> {
    let costs: Vec<f64> = levels.iter().map(|level| -level.yes.ln()).collect();
    let is_spent = || budget.is_spent();
    let mut sets = Sets::new(levels.len(), budget.nodes / 2, &is_spent);
    let root = Sets::with_room(levels.len(), || {
        sets.within(diagram, &costs, SLACK - cutoff.ln())
    })
    .ok()?;
    Some(sets.freeze(&[root]))
}

/// A tree with the root's minimal cut sets, among those whose weights multiply to `cutoff` or more, and the work
/// that it took. `None` if that is beyond the budget or needs more than `effort`.
pub fn above_cutoff(
    graph: &Graph,
    root: Lit,
    weights: &[f64],
    cutoff: f64,
    effort: u64,
    budget: &Budget,
) -> Option<(Circuit, u64)> {
    let (graph, roots) = rewrite(graph, &[root]);
    let Decomposition { pieces, outputs } = decompose(&graph, &roots);
    let top = match outputs[0] {
        Output::Constant(state) => return Some((Circuit::constant(state), 0)),
        Output::Root { piece, .. } => piece,
    };
    let mut circuit = Circuit::default();
    // The weight of each module's likeliest cut set.
    let mut likeliest: Vec<f64> = Vec::new();
    let mut work = 0;
    for piece in &pieces {
        let weight = |input: &usize| match piece.inputs[*input] {
            Input::Variable(variable) => Chance {
                yes: weights[variable.index()],
                no: 1.0,
            },
            Input::Piece(piece) => Chance {
                yes: likeliest[piece],
                no: 1.0,
            },
        };
        let mut search = Search {
            piece,
            weight: &weight,
            budget,
            effort: effort.checked_sub(work)?,
            work: 0,
        };
        let (plan, diagram) = search.build(cutoff)?;
        work += search.work;
        let levels: Vec<Chance> = plan.order.iter().map(weight).collect();
        let diagram = likely_paths(&diagram, &levels, cutoff, budget)?;
        let mut best = vec![0.0, 1.0];
        for (_, node) in diagram.decisions() {
            best.push(f64::max(
                best[node.low.index()],
                levels[node.level as usize].yes * best[node.high.index()],
            ));
        }
        likeliest.push(best[diagram.roots[0].index()]);
        circuit
            .modules
            .push(Module::new(piece, diagram, &plan.order, |piece| piece));
    }
    Some((circuit.tree(top, 0), work))
}
