//! The diagrams of logic that has been cut into pieces already.

use super::circuit::Circuit;
use super::job::Job;
use super::scheduler::shared_task;
use super::strategy::Strategy;
use crate::diagram::NodeId;
use crate::logic::{Decomposition, Lit, Output, Piece};
use std::sync::Arc;

/// A module for each piece, in their order; `None` if they do not fit.
pub fn build_pieces(pieces: Vec<Piece>, strategy: &Strategy) -> Option<Circuit> {
    let budget = &strategy.budget;
    let task = shared_task(strategy, budget);
    // A solution keeps its modules only if it has some root.
    let outputs = vec![Output::Constant(false)];

    let mut job = Job::new(Decomposition { pieces, outputs });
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

/// One module for a piece that reads only variables. Its roots may be constant or repeated.
pub fn build_roots(mut piece: Piece, strategy: &Strategy) -> Option<Circuit> {
    let roots = piece.roots.clone();
    piece.roots.retain(|root| !root.is_constant());
    piece.roots.sort_unstable();
    piece.roots.dedup();
    let distinct = piece.roots.clone();

    let mut circuit = if distinct.is_empty() {
        Circuit::constant(false)
    } else {
        build_pieces(vec![piece], strategy)?
    };

    let diagram = Arc::make_mut(&mut circuit.modules.last_mut()?.body);
    let node = |root: &Lit| match distinct.binary_search(root) {
        Ok(position) => diagram.roots[position],
        Err(_) => NodeId::constant(*root == Lit::TRUE),
    };
    diagram.roots = roots.iter().map(node).collect();
    Some(circuit)
}
