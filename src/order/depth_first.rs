//! Depth-first orders, which differ in the operand that they enter first.

use super::numbering::{gate_nodes, input_of_node, inputs_among};
use super::supports::Supports;
use crate::logic::{Lit, Piece};
use std::cmp::Ordering;

/// In [`overlap`], a wide gate chooses among this many operands at a time, to stay linear.
const WINDOW: usize = 200;
/// Between operands that overlap about equally, the one with fewer inputs goes first.
const PENALTY_PER_INPUT: f64 = 1e-4;
/// Between those that also have as many inputs, the one with more uses goes first.
const BONUS_PER_USE: f64 = 1e-6;

/// How early a search enters an operand. The least goes first, and equals go as they are written.
#[derive(Default, PartialEq, PartialOrd)]
pub struct Rank {
    pub key: f64,
    pub tie_break: f64,
}

/// What a search has yet to do with a node.
#[derive(Clone, Copy)]
struct Visit {
    node: usize,
    is_leaving: bool,
}

/// The nodes as a search leaves them, when it enters the operand of the least rank first.
pub fn postorder(piece: &Piece, rank: impl Fn(usize) -> Rank) -> Vec<usize> {
    // The stack is popped from its end, so the operand to enter first goes last.
    let push_operands = |stack: &mut Vec<Visit>, operands: &[Lit]| {
        let start = stack.len();
        stack.extend(operands.iter().rev().map(|operand| Visit {
            node: operand.node(),
            is_leaving: false,
        }));
        stack[start..].sort_by(|a, b| {
            let falling = rank(b.node).partial_cmp(&rank(a.node));
            falling.unwrap_or(Ordering::Equal)
        });
    };

    let mut is_seen = vec![false; piece.graph.len()];
    let mut nodes = Vec::with_capacity(piece.graph.len());
    let mut stack = Vec::new();
    push_operands(&mut stack, &piece.roots);
    while let Some(Visit { node, is_leaving }) = stack.pop() {
        if is_leaving {
            nodes.push(node);
        } else if !is_seen[node] {
            is_seen[node] = true;
            stack.push(Visit {
                node,
                is_leaving: true,
            });
            push_operands(&mut stack, piece.graph.operands(node));
        }
    }
    nodes
}

/// The inputs as such a search meets them.
fn inputs_by_rank(piece: &Piece, rank: impl Fn(usize) -> Rank) -> Vec<usize> {
    inputs_among(piece, postorder(piece, rank))
}

/// How many leaves each node would have if nothing were shared.
pub fn leaf_counts(piece: &Piece) -> Vec<f64> {
    let mut counts = vec![1.0; piece.graph.len()];
    for gate in gate_nodes(piece) {
        let operands = piece.graph.operands(gate).iter();
        counts[gate] = operands.map(|operand| counts[operand.node()]).sum();
    }
    counts
}

/// Enters the operands in the order that the graph has them.
pub fn as_written(piece: &Piece) -> Vec<usize> {
    inputs_by_rank(piece, |_| Rank::default())
}

/// Enters first the operand with the fewest leaves, and of equals the most used.
pub fn lightest_first(piece: &Piece) -> Vec<usize> {
    let leaves = leaf_counts(piece);
    let uses = piece.graph.uses(&piece.roots);
    inputs_by_rank(piece, |node| Rank {
        key: leaves[node],
        tie_break: -f64::from(uses[node]),
    })
}

/// Enters first the operand with the most leaves, and of equals the most used.
pub fn heaviest_first(piece: &Piece) -> Vec<usize> {
    let leaves = leaf_counts(piece);
    let uses = piece.graph.uses(&piece.roots);
    inputs_by_rank(piece, |node| Rank {
        key: -leaves[node],
        tie_break: -f64::from(uses[node]),
    })
}

/// Enters first the operand with the most uses times inputs, and of equals the most used.
pub fn most_shared(piece: &Piece) -> Vec<usize> {
    let supports = Supports::new(piece);
    let uses = piece.graph.uses(&piece.roots);
    inputs_by_rank(piece, |node| Rank {
        key: -f64::from(uses[node]) * supports.size(node),
        tie_break: -f64::from(uses[node]),
    })
}

/// Enters first the operand that has the largest share of its inputs placed already.
///
/// The choice is made again after each operand, since placing one changes how much the others
/// overlap.
pub fn overlap(piece: &Piece) -> Vec<usize> {
    let supports = Supports::new(piece);
    let uses = piece.graph.uses(&piece.roots);
    let mut unplaced: Vec<f64> = (0..piece.graph.len())
        .map(|node| supports.size(node))
        .collect();

    let mut is_seen = vec![false; piece.graph.len()];
    let mut order = Vec::with_capacity(piece.inputs.len());
    // For each gate that the search is in, the operands that it has not entered.
    let mut stack = vec![reversed_nodes(&piece.roots)];
    while let Some(operands) = stack.last_mut() {
        let key = |node: usize| {
            let size = supports.size(node);
            unplaced[node] / size + PENALTY_PER_INPUT * size - BONUS_PER_USE * f64::from(uses[node])
        };
        let Some(node) = take_least(operands, key) else {
            stack.pop();
            continue;
        };
        if is_seen[node] {
            continue;
        }
        is_seen[node] = true;

        if gate_nodes(piece).contains(&node) {
            stack.push(reversed_nodes(piece.graph.operands(node)));
        } else {
            order.push(input_of_node(node));
            for gate in &supports.gates_above[node] {
                unplaced[*gate as usize] -= 1.0;
            }
        }
    }
    order
}

/// The nodes of some operands, last first, since taking from the end of a list is cheap.
fn reversed_nodes(operands: &[Lit]) -> Vec<usize> {
    operands.iter().rev().map(|lit| lit.node()).collect()
}

/// Removes the node with the least key among the last [`WINDOW`]. Of equals, it takes the last.
fn take_least(nodes: &mut Vec<usize>, key: impl Fn(usize) -> f64) -> Option<usize> {
    let window = nodes.len().saturating_sub(WINDOW)..nodes.len();
    let least = window
        .rev()
        .min_by(|a, b| key(nodes[*a]).total_cmp(&key(nodes[*b])))?;
    Some(nodes.remove(least))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::testing::piece;

    #[test]
    fn the_number_of_leaves_decides_which_operand_is_entered() {
        // The root's operands have two, one and three leaves.
        let piece = piece(6, &[vec![1, 2], vec![4, 5, 6], vec![7, 3, 8]]);
        assert_eq!(leaf_counts(&piece)[7..], [2.0, 3.0, 6.0]);
        assert_eq!(as_written(&piece), [0, 1, 2, 3, 4, 5]);
        assert_eq!(lightest_first(&piece), [2, 0, 1, 3, 4, 5]);
        assert_eq!(heaviest_first(&piece), [3, 4, 5, 0, 1, 2]);
    }

    #[test]
    fn a_shared_operand_is_entered_first() {
        let piece = piece(3, &[[1, 3], [2, 3], [4, 5]]);
        assert_eq!(most_shared(&piece), [2, 0, 1]);
    }

    #[test]
    fn overlap_goes_on_with_the_gate_that_is_partly_placed() {
        // The first and the third gate share input 1.
        let piece = piece(5, &[vec![1, 2], vec![3, 4], vec![2, 5], vec![6, 7, 8]]);
        assert_eq!(overlap(&piece), [1, 0, 4, 2, 3]);
    }
}
