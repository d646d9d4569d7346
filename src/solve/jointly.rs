//! One diagram for several roots, so that they can be worked on together afterwards.

use super::circuit::Circuit;
use super::job::Job;
use super::scheduler::shared_task;
use super::strategy::Strategy;
use crate::diagram::NodeId;
use crate::logic::{Graph, Lit, VariableId, decompose_jointly, rewrite_until};
use std::sync::Arc;

/// A circuit whose top module has these roots, in their order; `None` if it does not fit.
///
/// Each pinned variable that matters is an input of that module.
pub fn build_jointly(
    graph: &Graph,
    roots: &[Lit],
    is_pinned: impl Fn(VariableId) -> bool,
    strategy: &Strategy,
) -> Option<Circuit> {
    let (graph, roots) = rewrite_until(graph, roots, || strategy.budget.is_spent());
    let mut distinct = roots.clone();
    distinct.retain(|root| !root.is_constant());
    distinct.sort_unstable();
    distinct.dedup();

    let mut circuit = if distinct.is_empty() {
        Circuit::constant(false)
    } else {
        build(
            Job::new(decompose_jointly(graph, &distinct, is_pinned)),
            strategy,
        )?
    };

    let top = Arc::make_mut(&mut circuit.modules.last_mut()?.body);
    let node = |root: &Lit| match distinct.binary_search(root) {
        Ok(position) => top.roots[position],
        Err(_) => NodeId::constant(*root == Lit::TRUE),
    };
    top.roots = roots.iter().map(node).collect();
    Some(circuit)
}

/// The diagrams of all the pieces of a job.
fn build(mut job: Job, strategy: &Strategy) -> Option<Circuit> {
    let budget = &strategy.budget;
    let task = shared_task(strategy, budget);
    loop {
        let pace = job.next_pace().min(budget.effort);
        let is_last = pace == budget.effort;
        job.round(&task, pace, is_last);

        if job.is_done(&task.policy) {
            return job.finish(&task.policy).function.diagrams();
        }
        if is_last || budget.is_spent() || !job.has_diagram_hope() {
            return None;
        }
    }
}
