//! The cut-set fallback: a circuit built straight from the gates that is right only where it has to
//! be.
//!
//! Whether a set of events is a minimal cut set depends on that set and its subsets alone, and a
//! subset is at least as probable. So a circuit that is right on every set above the cut-off has
//! exactly the fault tree's minimal cut sets above the cut-off, with or without negation.

use super::budget::Budget;
use super::circuit::{Circuit, Module, ModuleId};
use super::plan::Plan;
use super::pruned::{self, Keep, Settings};
use crate::diagram::{Allowance, Family, Frozen, Measure, SetStore};
use crate::logic::{Decomposition, Graph, Input, Lit, Output, Piece, decompose, rewrite};
use crate::numbers::Chance;
use crate::order::Order;

/// The order that is tried alone, in case the piece is easy.
const FIRST_ORDER: Order = Order::Overlap;
/// The orders that it is compared with otherwise.
const OTHER_ORDERS: [Order; 3] = [Order::DynamicWeights, Order::Completion, Order::Force];

/// A piece is easy if it takes no more than this work, and so much for each node and edge.
const EASY_WORK: u64 = 20_000;
const EASY_WORK_PER_SIZE: u64 = 20;
/// The orders are first compared at this cut-off, and then at ones lower by this factor each time.
const FIRST_TRIAL_CUTOFF: f64 = 1e-2;
const TRIAL_CUTOFF_FACTOR: f64 = 100.0;
/// An order that is the cheapest at this much work is trusted with any lower cut-off.
const TELLING_WORK: u64 = 200_000;
/// A later trial may go well beyond that, so that some order finishes and the trial decides.
const MOST_TRIAL_WORK: u64 = 8 * TELLING_WORK;

/// Keeps a set that equals the cut-off, however it is rounded.
const SLACK: f64 = 1e-6;

/// A circuit that is right above a cut-off.
pub struct Truncated {
    /// It has the form that [`Circuit::extract`] gives.
    pub circuit: Circuit,
    /// The steps that it took.
    pub work: u64,
}

/// A circuit with the root's minimal cut sets, among those whose weights multiply to `cutoff` or
/// more.
///
/// `None` if that is beyond the budget or needs more than `effort`.
pub fn above_cutoff(
    graph: &Graph,
    root: Lit,
    weights: &[f64],
    cutoff: f64,
    effort: u64,
    budget: &Budget,
) -> Option<Truncated> {
    let (graph, roots) = rewrite(graph, &[root]);
    let Decomposition { pieces, outputs } = decompose(&graph, &roots);
    let top = match outputs[0] {
        Output::Constant(state) => {
            return Some(Truncated {
                circuit: Circuit::constant(state),
                work: 0,
            });
        }
        Output::Root { piece, .. } => piece,
    };

    // Every piece becomes the module of the same index.
    let mut circuit = Circuit::default();
    // A module weighs as much as its likeliest cut set.
    let mut module_weights: Vec<f64> = Vec::new();
    let mut work = 0;
    for piece in &pieces {
        let weight = |input: &Input| match *input {
            Input::Variable(variable) => weights[variable.index()],
            Input::Piece(piece) => module_weights[piece],
        };
        let mut search = Search {
            piece,
            input_weights: piece.inputs.iter().map(weight).collect(),
            budget,
            effort: effort.checked_sub(work)?,
            work: 0,
        };
        let Built { plan, diagram } = search.build(cutoff)?;
        work += search.work;

        let level_weights: Vec<f64> = search.level_weights(&plan).collect();
        let paths = likely_paths(&diagram, &level_weights, cutoff, budget)?;
        module_weights.push(paths.heaviest(&level_weights));
        let module = Module::new(piece, paths.diagram.into(), &plan.order, ModuleId::new);
        circuit.modules.push(module);
    }
    Some(Truncated {
        circuit: circuit.extract(ModuleId::new(top), 0),
        work,
    })
}

/// The paths of a diagram that weigh `cutoff` or more, each as the levels at which it goes high.
///
/// Each minimal cut set is a path, and the others would be costly to minimise.
fn likely_paths(
    diagram: &Frozen,
    level_weights: &[f64],
    cutoff: f64,
    budget: &Budget,
) -> Option<Family> {
    // Weights multiply, so their logarithms add up as costs do.
    let costs: Vec<f64> = level_weights.iter().map(|weight| -weight.ln()).collect();
    let allowed = SLACK - cutoff.ln();

    let levels = level_weights.len();
    let is_spent = || budget.is_spent();
    let mut sets = SetStore::new(levels, budget.set_nodes(), &is_spent);
    let root = SetStore::with_stack(levels, || sets.trim(diagram, &costs, allowed)).ok()?;
    Some(Family::from(sets.freeze(&[root])))
}

/// A pruned diagram, and the plan that built it.
struct Built {
    plan: Plan,
    diagram: Frozen,
}

/// A pruned build that finished.
struct Attempt {
    diagram: Frozen,
    work: u64,
}

/// A plan that is being compared with others.
struct Candidate {
    plan: Plan,
    /// Its work in the last trial, or `u64::MAX` if it did not finish one.
    work: u64,
}

/// Builds one piece, with the order that does best at higher cut-offs, where trying all is cheap.
struct Search<'a> {
    piece: &'a Piece,
    input_weights: Vec<f64>,
    budget: &'a Budget,
    /// The most work that all its attempts may do together.
    effort: u64,
    work: u64,
}

impl Search<'_> {
    /// A diagram that is right down to the cut-off, unless no order can build one.
    fn build(&mut self, cutoff: f64) -> Option<Built> {
        let plan = self.plan(FIRST_ORDER);
        if let Some(Attempt { diagram, .. }) = self.attempt(&plan, cutoff, self.easy_work()) {
            return Some(Built { plan, diagram });
        }

        let others = OTHER_ORDERS.map(|order| self.plan(order));
        let plans = std::iter::once(plan).chain(others);
        let untried = |plan| Candidate {
            plan,
            work: u64::MAX,
        };
        let mut candidates: Vec<Candidate> = plans.map(untried).collect();
        self.rank(&mut candidates, cutoff);

        // The others get their turn if the best runs out of nodes.
        for Candidate { plan, .. } in candidates {
            if let Some(Attempt { diagram, .. }) = self.attempt(&plan, cutoff, u64::MAX) {
                return Some(Built { plan, diagram });
            }
        }
        None
    }

    /// Sorts the candidates by their work at ever lower cut-offs above `cutoff`, until that work is
    /// enough to tell.
    fn rank(&mut self, candidates: &mut [Candidate], cutoff: f64) {
        let mut trial_cutoff = FIRST_TRIAL_CUTOFF;
        let mut limit = self.easy_work() + TELLING_WORK;
        while trial_cutoff > cutoff && !self.budget.is_spent() {
            for candidate in candidates.iter_mut() {
                let attempt = self.attempt(&candidate.plan, trial_cutoff, limit);
                candidate.work = attempt.map_or(u64::MAX, |attempt| attempt.work);
                // One that needs more than the best so far has lost already.
                limit = limit.min(candidate.work);
            }

            candidates.sort_by_key(|candidate| candidate.work);
            if candidates[0].work >= TELLING_WORK {
                break;
            }
            trial_cutoff /= TRIAL_CUTOFF_FACTOR;
            limit = self.easy_work() + MOST_TRIAL_WORK;
        }
    }

    /// One pruned build. `None` if it needs more work than `limit`, or more than is left.
    fn attempt(&mut self, plan: &Plan, cutoff: f64, limit: u64) -> Option<Attempt> {
        let budget = self.budget;
        let allowance = Allowance {
            work: limit.min(self.effort.checked_sub(self.work)?),
            nodes: pruned::node_allowance(budget.nodes),
            is_cancelled: &|| budget.is_spent(),
        };
        let settings = Settings {
            measure: Measure::Likeliest,
            keep: Keep::Nearest,
            threshold: cutoff * (1.0 - SLACK),
        };
        // An event that does not occur leaves the weight of a cut set as it is.
        let branch_weights = self.level_weights(plan).map(|yes| Chance { yes, no: 1.0 });

        let run = pruned::run(plan, branch_weights.collect(), settings, allowance);
        self.work += run.work;
        Some(Attempt {
            diagram: run.outcome.ok()?.diagram,
            work: run.work,
        })
    }

    fn plan(&self, order: Order) -> Plan {
        Plan::for_pruning(self.piece, order.arrange(self.piece))
    }

    /// The weight of the input at each level of a plan.
    fn level_weights(&self, plan: &Plan) -> impl Iterator<Item = f64> {
        plan.order.iter().map(|input| self.input_weights[*input])
    }

    /// The work below which comparing orders would cost more than it can save.
    fn easy_work(&self) -> u64 {
        EASY_WORK + EASY_WORK_PER_SIZE * self.piece.graph.size() as u64
    }
}
