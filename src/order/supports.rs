//! The support of each node: the inputs under it.

use super::numbering::{gate_nodes, input_nodes};
use crate::logic::Piece;

/// To bound the memory, the larger gates are left out beyond about this many entries in all.
const MOST_ENTRIES: usize = 8_000_000;
/// A gate with no more inputs than this is never left out, however large the piece.
const ALWAYS_KEPT: usize = 16;

/// Which inputs are under which gates. Both are known by their nodes.
pub struct Supports {
    /// For each node, the inputs under it. Empty for a gate that was left out.
    pub inputs_under: Vec<Vec<u32>>,
    /// For each node before the gates, the gates above it that were not left out.
    pub gates_above: Vec<Vec<u32>>,
}

impl Supports {
    pub fn new(piece: &Piece) -> Self {
        let leaves = input_nodes(piece).end;
        let widest = (MOST_ENTRIES / piece.graph.size()).max(ALWAYS_KEPT);
        let mut supports = Self {
            inputs_under: (0..leaves as u32).map(|node| vec![node]).collect(),
            gates_above: vec![Vec::new(); leaves],
        };

        let mut last_seen_by = vec![0; leaves];
        for gate in gate_nodes(piece) {
            let mut support = supports.union_of_operands(piece, gate, &mut last_seen_by);
            if support.len() > widest {
                support = Vec::new();
            }
            for input in &support {
                supports.gates_above[*input as usize].push(gate as u32);
            }
            supports.inputs_under.push(support);
        }
        supports
    }

    /// The inputs under a gate's operands, or none if an operand was left out.
    ///
    /// `last_seen_by` holds the last gate that took each input, so that none takes it twice.
    fn union_of_operands(
        &self,
        piece: &Piece,
        gate: usize,
        last_seen_by: &mut [usize],
    ) -> Vec<u32> {
        let operands = piece.graph.operands(gate).iter();
        let supports = operands.map(|operand| &self.inputs_under[operand.node()]);
        if supports.clone().any(Vec::is_empty) {
            return Vec::new();
        }

        let mut union = Vec::new();
        for support in supports {
            for &input in support {
                if std::mem::replace(&mut last_seen_by[input as usize], gate) != gate {
                    union.push(input);
                }
            }
        }
        union
    }

    /// How many inputs are under a node. For a gate that was left out, it guesses every leaf.
    pub fn size(&self, node: usize) -> f64 {
        let support = &self.inputs_under[node];
        if support.is_empty() {
            self.gates_above.len() as f64
        } else {
            support.len() as f64
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::testing::piece;

    #[test]
    fn a_shared_input_counts_once() {
        let supports = Supports::new(&piece(3, &[[1, 2], [2, 3], [4, 5]]));
        assert_eq!(supports.inputs_under[6], [1, 2, 3]);
        assert_eq!(supports.gates_above[1], [4, 6]);
        assert_eq!(supports.gates_above[2], [4, 5, 6]);
        assert_eq!(supports.size(6), 3.0);
    }

    #[test]
    fn a_huge_gate_is_left_out_with_the_gates_above_it() {
        let gates = [Vec::from_iter(1..=3000), vec![1, 2], vec![3001, 3002]];
        let supports = Supports::new(&piece(3000, &gates));
        assert_eq!(supports.gates_above[1], [3002]);
        assert_eq!(supports.size(3003), 3001.0);
    }
}
