//! Depth-first orders, which differ in the operand that they enter first.

use super::supports::Supports;
use crate::logic::{Lit, Piece};

/// The nodes as a search leaves them, when it enters the operand with the least key first.
pub fn postorder(piece: &Piece, key: impl Fn(usize) -> (f64, f64)) -> Vec<usize> {
    let mut is_seen = vec![false; piece.graph.len()];
    let mut pending: Vec<(usize, bool)> = Vec::new();
    let push = |pending: &mut Vec<(usize, bool)>, operands: &[Lit]| {
        let floor = pending.len();
        pending.extend(operands.iter().rev().map(|operand| (operand.node(), false)));
        pending[floor..].sort_by(|a, b| {
            key(b.0)
                .partial_cmp(&key(a.0))
                .unwrap_or(std::cmp::Ordering::Equal)
        });
    };
    push(&mut pending, &piece.roots);
    let mut order = Vec::with_capacity(piece.graph.len());
    while let Some((node, is_leaving)) = pending.pop() {
        if is_leaving {
            order.push(node);
        } else if !std::mem::replace(&mut is_seen[node], true) {
            pending.push((node, true));
            push(&mut pending, piece.graph.operands(node));
        }
    }
    order
}

/// The inputs among some nodes.
pub fn inputs(piece: &Piece, nodes: impl IntoIterator<Item = usize>) -> Vec<usize> {
    nodes
        .into_iter()
        .filter(|node| (1..=piece.inputs.len()).contains(node))
        .map(|node| node - 1)
        .collect()
}

/// How many leaves each node would have if nothing were shared.
pub fn weights(piece: &Piece) -> Vec<f64> {
    let mut weights = vec![1.0; piece.graph.len()];
    for node in piece.inputs.len() + 1..piece.graph.len() {
        weights[node] = piece
            .graph
            .operands(node)
            .iter()
            .map(|operand| weights[operand.node()])
            .sum();
    }
    weights
}

pub fn as_written(piece: &Piece) -> Vec<usize> {
    inputs(piece, postorder(piece, |_| (0.0, 0.0)))
}

/// Lightest first if `sign` is positive.
pub fn by_weight(piece: &Piece, sign: f64) -> Vec<usize> {
    let (weights, uses) = (weights(piece), piece.graph.uses(&piece.roots));
    inputs(
        piece,
        postorder(piece, |node| (sign * weights[node], -f64::from(uses[node]))),
    )
}

pub fn most_shared(piece: &Piece) -> Vec<usize> {
    let (supports, uses) = (Supports::new(piece), piece.graph.uses(&piece.roots));
    inputs(
        piece,
        postorder(piece, |node| {
            (
                -f64::from(uses[node]) * supports.size(node),
                -f64::from(uses[node]),
            )
        }),
    )
}

/// The choice is made again after each operand, since placing one changes how much the others overlap.
pub fn overlap(piece: &Piece) -> Vec<usize> {
    /// A wide gate chooses among this many operands at a time, to stay linear.
    const WINDOW: usize = 200;
    let (supports, uses) = (Supports::new(piece), piece.graph.uses(&piece.roots));
    let mut lacking: Vec<f64> = (0..piece.graph.len())
        .map(|node| supports.size(node))
        .collect();
    let mut is_seen = vec![false; piece.graph.len()];
    let nodes = |operands: &[Lit]| {
        operands
            .iter()
            .rev()
            .map(|operand| operand.node())
            .collect::<Vec<_>>()
    };
    let mut open = vec![nodes(&piece.roots)];
    let mut order = Vec::with_capacity(piece.inputs.len());
    while let Some(operands) = open.last_mut() {
        let key = |node: usize| {
            lacking[node] / supports.size(node) + 1e-4 * supports.size(node)
                - 1e-6 * f64::from(uses[node])
        };
        let window = (operands.len().saturating_sub(WINDOW)..operands.len()).rev();
        let Some(best) = window.min_by(|a, b| key(operands[*a]).total_cmp(&key(operands[*b])))
        else {
            open.pop();
            continue;
        };
        let node = operands.remove(best);
        if std::mem::replace(&mut is_seen[node], true) {
            continue;
        }
        match supports.gates.get(node) {
            Some(gates) => {
                gates.iter().for_each(|gate| lacking[*gate as usize] -= 1.0);
                order.push(node - 1);
            }
            None => open.push(nodes(piece.graph.operands(node))),
        }
    }
    order
}
