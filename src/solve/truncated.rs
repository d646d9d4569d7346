//! The cut-set fallback: a circuit built straight from the gates that is right only where it has to be.
//!
//! Whether a set of events is a minimal cut set depends on that set and its subsets alone, and a subset is at least as
//! probable. So a circuit that is right on every set above the cut-off has exactly the tree's minimal cut sets above the
//! cut-off, with or without negation.

use super::budget::Budget;
use super::circuit::{Circuit, Module};
use super::plan::Plan;
use super::pruned::{self, Keep};
use crate::diagram::{Allowance, Chance, Halt, Measure};
use crate::logic::{Decomposition, Graph, Input, Lit, Output, decompose, rewrite};
use crate::order::Order;

const ORDERS: [Order; 4] = [Order::Completion, Order::Overlap, Order::DynamicWeights, Order::Force];

/// A tree that agrees with the root on every set of variables whose weights multiply to `cutoff` or more, and the work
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
            Input::Variable(variable) => Chance { yes: weights[variable.index()], no: 1.0 },
            Input::Piece(piece) => Chance { yes: likeliest[piece], no: 1.0 },
        };
        let mut untried = ORDERS.iter();
        let mut plans: std::collections::VecDeque<Plan> = Default::default();
        let mut limit = 20_000 + 20 * piece.graph.size() as u64;
        let (plan, levels, mut diagram) = loop {
            let plan =
                untried.next().map(|order| Plan::new(piece, order.arrange(piece))).or_else(|| plans.pop_front())?;
            let levels: Vec<Chance> = plan.order.iter().map(weight).collect();
            let allowance =
                Allowance { work: limit, nodes: budget.nodes - budget.nodes / 4, is_cancelled: &|| budget.is_spent() };
            let (outcome, steps) =
                pruned::run(&plan, levels.clone(), Measure::Likeliest, Keep::Nearest, cutoff * (1.0 - 1e-6), allowance);
            work += steps;
            match outcome {
                Ok(pruned) => break (plan, levels, pruned.diagram),
                Err(_) if work > effort || budget.is_spent() => return None,
                Err(halt) => plans.extend((halt == Halt::Paused).then_some(plan)),
            }
            limit += limit / 2;
        };
        diagram.roots.truncate(1);
        let mut best = vec![0.0, 1.0];
        for (_, node) in diagram.decisions() {
            best.push(f64::max(best[node.low.index()], levels[node.level as usize].yes * best[node.high.index()]));
        }
        likeliest.push(best[diagram.roots[0].index()]);
        circuit.modules.push(Module::new(piece, diagram, &plan.order, |piece| piece));
    }
    Some((circuit.tree(top, 0), work))
}
