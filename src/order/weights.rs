//! Minato's dynamic weights.
//!
//! Each root gets a weight of 1, and each gate divides its weight equally among its operands. The
//! input that gets most is placed next and taken out of the graph, and the weights are found again.

use super::numbering::{CONSTANT_NODE, gate_nodes, input_nodes, input_of_node};
use crate::logic::Piece;

/// Each round is a pass over the graph. To stay near this many steps, a large piece places several
/// inputs in one.
pub const MOST_STEPS: usize = 20_000_000;

/// The inputs, each the heaviest of those that were left.
pub fn dynamic(piece: &Piece) -> Vec<usize> {
    let inputs = piece.inputs.len();
    let per_round = (inputs * piece.graph.size()).div_ceil(MOST_STEPS).max(1);

    let mut remainder = Remainder::new(piece);
    let mut unplaced: Vec<usize> = input_nodes(piece).collect();
    let mut weights = vec![0.0; piece.graph.len()];
    let mut order = Vec::with_capacity(inputs);
    while !unplaced.is_empty() {
        remainder.drop_finished_gates();
        remainder.distribute(&mut weights);

        // The heaviest go to the end. Of equals, the earlier input counts as heavier.
        let by_weight = |a: &usize, b: &usize| weights[*a].total_cmp(&weights[*b]).then(b.cmp(a));
        let staying = unplaced.len().saturating_sub(per_round);
        unplaced.select_nth_unstable_by(staying, by_weight);
        unplaced[staying..].sort_unstable_by(by_weight);

        for node in unplaced.drain(staying..).rev() {
            remainder.open[node] = 0;
            order.push(input_of_node(node));
        }
    }
    order
}

/// The part of a piece that is still open: the inputs without a place, and the gates above them.
struct Remainder<'a> {
    piece: &'a Piece,
    /// For a gate, how many of its operands are open. For an input, 1 if it is open.
    open: Vec<u32>,
    /// The open gates, each after its operands.
    gates: Vec<usize>,
}

impl<'a> Remainder<'a> {
    fn new(piece: &'a Piece) -> Self {
        let mut open = vec![1; piece.graph.len()];
        open[CONSTANT_NODE] = 0;
        Self {
            piece,
            open,
            gates: gate_nodes(piece).collect(),
        }
    }

    /// Counts the open operands of each gate again, and drops the gates that have none.
    fn drop_finished_gates(&mut self) {
        let graph = &self.piece.graph;
        let open = &mut self.open[..];
        self.gates.retain(|&gate| {
            let operands = graph.operands(gate).iter();
            open[gate] = operands.filter(|lit| open[lit.node()] > 0).count() as u32;
            open[gate] > 0
        });
    }

    /// Finds the weight of every open node. Those of the others mean nothing.
    fn distribute(&self, weights: &mut [f64]) {
        weights.fill(0.0);
        for root in &self.piece.roots {
            weights[root.node()] += 1.0;
        }
        for &gate in self.gates.iter().rev() {
            let share = weights[gate] / f64::from(self.open[gate]);
            for operand in self.piece.graph.operands(gate) {
                weights[operand.node()] += share;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::testing::*;

    #[test]
    fn a_shared_input_gathers_weight_from_each_gate() {
        // The weights are 1/4, 1/4 and 1/2.
        assert_eq!(dynamic(&piece(3, &[[1, 3], [2, 3], [4, 5]])), [2, 0, 1]);
    }

    #[test]
    fn a_placed_input_leaves_its_weight_to_its_partner() {
        assert_eq!(dynamic(&three_pairs()), [0, 3, 1, 4, 2, 5]);
    }
}
