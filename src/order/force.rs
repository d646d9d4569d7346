//! The FORCE placement of Aloul, Markov and Sakallah, then polished by moving one node at a time.

use super::depth_first::{inputs, postorder, weights};
use crate::logic::Piece;

const ROUNDS: usize = 30;
const POLISHES: usize = 3;
pub const MOST_STEPS: usize = 40_000_000;

pub fn force(piece: &Piece) -> Vec<usize> {
    let graph = &piece.graph;
    let gates = piece.inputs.len() + 1..graph.len();
    let nets: Vec<Vec<usize>> = gates
        .map(|gate| {
            graph
                .operands(gate)
                .iter()
                .map(|operand| operand.node())
                .chain([gate])
                .collect()
        })
        .collect();
    let weights = weights(piece);
    let mut nodes = postorder(piece, |node| (-weights[node], 0.0));
    let mut positions = vec![0; graph.len()];
    for _ in 0..ROUNDS {
        nodes
            .iter()
            .enumerate()
            .for_each(|(position, node)| positions[*node] = position);
        let mut pulls = vec![(0.0, 0.0); graph.len()];
        for net in &nets {
            let centre =
                net.iter().map(|node| positions[*node]).sum::<usize>() as f64 / net.len() as f64;
            net.iter()
                .for_each(|node| pulls[*node] = (pulls[*node].0 + centre, pulls[*node].1 + 1.0));
        }
        let targets: Vec<f64> = pulls.into_iter().map(|(sum, count)| sum / count).collect();
        nodes.sort_by(|a, b| targets[*a].total_cmp(&targets[*b]));
    }
    for _ in 0..POLISHES.min(MOST_STEPS / (graph.len() * graph.size())) {
        for node in nodes.clone() {
            reinsert(&mut nodes, node, &nets, &mut positions);
        }
    }
    inputs(piece, nodes)
}

/// Moves a node to where the spans of all nets add up to least.
fn reinsert(nodes: &mut Vec<usize>, moved: usize, nets: &[Vec<usize>], positions: &mut [usize]) {
    let Some(from) = nodes.iter().position(|node| *node == moved) else {
        return;
    };
    nodes.remove(from);
    nodes
        .iter()
        .enumerate()
        .for_each(|(position, node)| positions[*node] = position);
    // Going right, other nets add steps to the cost, and the node's own nets change its slope.
    let mut changes = vec![(0i64, 0i64); nodes.len() + 2];
    for net in nets {
        let others = net
            .iter()
            .filter(|node| **node != moved)
            .map(|node| positions[*node]);
        let (first, last, count) = others.fold((usize::MAX, 0, 0), |(first, last, count), at| {
            (first.min(at), last.max(at), count + 1)
        });
        if count == net.len() {
            changes[first + 1].0 += 1;
            changes[last + 1].0 -= 1;
        } else {
            changes[0].1 -= 1;
            changes[first].1 += 1;
            changes[last + 1].1 += 1;
        }
    }
    let (mut cost, mut slope, mut best) = (0, 0, (i64::MAX, 0, 0));
    for (to, (step, turn)) in changes[..=nodes.len()].iter().enumerate() {
        cost += step;
        best = best.min((cost, to.abs_diff(from), to));
        slope += turn;
        cost += slope;
    }
    nodes.insert(best.2, moved);
}
