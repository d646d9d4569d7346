//! How the nodes of a piece's graph are numbered: the constant, then the inputs, then the gates.

use crate::logic::Piece;
use std::ops::Range;

/// The node of the constant.
pub const CONSTANT_NODE: usize = 0;

pub fn node_of_input(input: usize) -> usize {
    input + 1
}

pub fn input_of_node(node: usize) -> usize {
    node - 1
}

pub fn input_nodes(piece: &Piece) -> Range<usize> {
    node_of_input(0)..node_of_input(piece.inputs.len())
}

/// The gates, each after its operands.
pub fn gate_nodes(piece: &Piece) -> Range<usize> {
    input_nodes(piece).end..piece.graph.len()
}

/// The inputs among some nodes, in the same order.
pub fn inputs_among(piece: &Piece, nodes: Vec<usize>) -> Vec<usize> {
    let inputs = input_nodes(piece);
    nodes
        .into_iter()
        .filter(|node| inputs.contains(node))
        .map(input_of_node)
        .collect()
}
