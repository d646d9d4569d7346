//! The FORCE placement of Aloul, Markov and Sakallah, then polished by moving one node at a time.
//!
//! All nodes, gates too, are put in a row. A *net* is a gate with its operands, and its *span* is
//! the distance from its first node to its last. Both stages try to make the spans short.

use super::depth_first::{Rank, leaf_counts, postorder};
use super::numbering::{gate_nodes, inputs_among};
use crate::logic::Piece;

/// How often every node is moved to the centre of its nets.
pub const ROUNDS: usize = 30;
/// How often every node is then moved to its best position, if the piece is small.
const MOST_POLISHES: usize = 3;
/// Polishing is quadratic, so a piece gets only as many polishes as fit in this many steps.
pub const MOST_STEPS: usize = 40_000_000;

/// The nodes of a gate's operands, and its own.
type Net = Vec<usize>;

/// The inputs as they lie in a row with short spans.
pub fn force(piece: &Piece) -> Vec<usize> {
    let graph = &piece.graph;
    let nets = nets(piece);
    let leaves = leaf_counts(piece);
    let heaviest_first = |node: usize| Rank {
        key: -leaves[node],
        tie_break: 0.0,
    };
    let mut row = Row {
        nodes: postorder(piece, heaviest_first),
        positions: vec![0; graph.len()],
    };

    for _ in 0..ROUNDS {
        row.move_to_centres(&nets);
    }

    let affordable = MOST_STEPS / (graph.len() * graph.size());
    for _ in 0..MOST_POLISHES.min(affordable) {
        for node in row.nodes.clone() {
            row.reinsert(node, &nets);
        }
    }
    inputs_among(piece, row.nodes)
}

fn nets(piece: &Piece) -> Vec<Net> {
    let net = |gate: usize| {
        let operands = piece.graph.operands(gate).iter();
        operands.map(|lit| lit.node()).chain([gate]).collect()
    };
    gate_nodes(piece).map(net).collect()
}

/// The centres of the nets that a node is in.
#[derive(Clone, Copy, Default)]
struct Centres {
    sum: f64,
    count: f64,
}

/// How the sum of spans changes at a position, as a node is tried from left to right.
#[derive(Clone, Copy, Default)]
struct Change {
    /// By a jump, as the node enters or leaves the span of a net that it is not in.
    jump: i64,
    /// In its slope from here on, as the node passes the first or last other node of its own net.
    slope: i64,
}

/// A position for a node. The least is the best, so of equal costs the nearest wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The sum of spans, less a constant.
    cost: i64,
    distance: usize,
    position: usize,
}

struct Row {
    /// From left to right.
    nodes: Vec<usize>,
    /// For each node, where it was at the last [`Self::note_positions`].
    positions: Vec<usize>,
}

impl Row {
    fn note_positions(&mut self) {
        for (position, node) in self.nodes.iter().enumerate() {
            self.positions[*node] = position;
        }
    }

    /// One round of FORCE: sorts the nodes by the mean of the centres of their nets.
    fn move_to_centres(&mut self, nets: &[Net]) {
        self.note_positions();

        let mut centres = vec![Centres::default(); self.positions.len()];
        for net in nets {
            let total: usize = net.iter().map(|node| self.positions[*node]).sum();
            let centre = total as f64 / net.len() as f64;
            for node in net {
                let of_node = &mut centres[*node];
                of_node.sum += centre;
                of_node.count += 1.0;
            }
        }

        let means: Vec<f64> = centres
            .into_iter()
            .map(|of_node| of_node.sum / of_node.count)
            .collect();
        self.nodes.sort_by(|a, b| means[*a].total_cmp(&means[*b]));
    }

    /// Moves a node to where the spans of all nets add up to least.
    fn reinsert(&mut self, moved: usize, nets: &[Net]) {
        let Some(from) = self.nodes.iter().position(|node| *node == moved) else {
            return;
        };
        self.nodes.remove(from);
        self.note_positions();
        let changes = self.changes(moved, nets);

        let mut best = Candidate {
            cost: i64::MAX,
            distance: 0,
            position: 0,
        };
        let mut cost = 0;
        let mut slope = 0;
        for (position, change) in changes[..=self.nodes.len()].iter().enumerate() {
            cost += change.jump;
            best = best.min(Candidate {
                cost,
                distance: position.abs_diff(from),
                position,
            });
            slope += change.slope;
            cost += slope;
        }
        self.nodes.insert(best.position, moved);
    }

    /// The change at each position, for a node that has been taken out of the row.
    fn changes(&self, moved: usize, nets: &[Net]) -> Vec<Change> {
        let mut changes = vec![Change::default(); self.nodes.len() + 2];
        let positions = &self.positions[..];
        for net in nets {
            let mut first = usize::MAX;
            let mut last = 0;
            let mut is_member = false;
            for &node in net {
                if node == moved {
                    is_member = true;
                } else {
                    first = first.min(positions[node]);
                    last = last.max(positions[node]);
                }
            }

            if is_member {
                // The span shrinks until the node reaches the others, and grows once it is past.
                changes[0].slope -= 1;
                changes[first].slope += 1;
                changes[last + 1].slope += 1;
            } else {
                changes[first + 1].jump += 1;
                changes[last + 1].jump -= 1;
            }
        }
        changes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::testing::*;

    fn sum_of_spans(nodes: &[usize], nets: &[Net]) -> usize {
        let span = |net: &Net| {
            let first = nodes.iter().position(|node| net.contains(node));
            let last = nodes.iter().rposition(|node| net.contains(node));
            last.unwrap() - first.unwrap()
        };
        nets.iter().map(span).sum()
    }

    #[test]
    fn reinsertion_finds_the_best_of_all_positions() {
        let piece = random_piece(0);
        let nets = nets(&piece);
        let mut row = Row {
            nodes: (1..piece.graph.len()).collect(),
            positions: vec![0; piece.graph.len()],
        };
        for moved in (1..piece.graph.len()).step_by(3) {
            let cost_at = |position: usize| {
                let mut nodes = row.nodes.clone();
                nodes.retain(|node| *node != moved);
                nodes.insert(position, moved);
                sum_of_spans(&nodes, &nets)
            };
            let least = (0..row.nodes.len()).map(cost_at).min();

            row.reinsert(moved, &nets);
            assert_eq!(Some(sum_of_spans(&row.nodes, &nets)), least);
        }
    }

    #[test]
    fn the_operands_of_a_gate_end_up_together() {
        assert!(keeps_pairs_together(&force(&three_pairs())));
    }
}
