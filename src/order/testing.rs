//! Small pieces to try the heuristics on.

use crate::logic::{Graph, Input, Lit, Op, Piece, VariableId};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// A piece whose root is its last gate.
///
/// Each gate is a list of nodes. The inputs are the nodes from 1, and the gates follow them.
pub fn piece(inputs: u32, gates: &[impl AsRef<[usize]>]) -> Piece {
    let mut graph = Graph::new();
    let variables = (0..inputs).map(VariableId);
    for variable in variables.clone() {
        graph.variable(variable);
    }
    for gate in gates {
        graph.push(Op::And, gate.as_ref().iter().map(|node| Lit::of(*node)));
    }
    Piece {
        roots: vec![Lit::of(graph.len() - 1)],
        graph,
        inputs: variables.map(Input::Variable).collect(),
        seal: None,
    }
}

/// Three gates under the root, which join the inputs 0 and 3, 1 and 4, and 2 and 5.
pub fn three_pairs() -> Piece {
    piece(6, &[vec![1, 4], vec![2, 5], vec![3, 6], vec![7, 8, 9]])
}

/// Whether an order of [`three_pairs`] has each input beside its partner, as the best orders do.
pub fn keeps_pairs_together(order: &[usize]) -> bool {
    order.len() == 6 && order.chunks(2).all(|pair| pair[0].abs_diff(pair[1]) == 3)
}

/// A piece with much sharing, whose root reaches every node.
pub fn random_piece(seed: u64) -> Piece {
    const INPUTS: usize = 15;
    let mut random = Pcg64::seed_from_u64(seed);
    let mut gates = Vec::new();
    for gate in INPUTS + 1..3 * INPUTS {
        let mut operands = vec![gate - INPUTS, gate - 1, random.random_range(1..gate)];
        operands.sort_unstable();
        operands.dedup();
        gates.push(operands);
    }
    piece(INPUTS as u32, &gates)
}
