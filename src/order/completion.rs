//! A diagram must remember something about every gate that it has started and not finished, so
//! finish them early.
//!
//! Each gate pulls on the inputs that it still lacks, the harder the nearer it is to being
//! finished. The input with the most pull in all is placed next.

use super::numbering::{CONSTANT_NODE, gate_nodes, input_nodes, input_of_node};
use super::supports::Supports;
use crate::logic::Piece;

/// A gate costs the square of its number of inputs. Beyond this total, the largest are ignored.
const MOST_STEPS: usize = 60_000_000;
/// A gate counts as having this many more inputs placed, so that it pulls before it is started.
const HEAD_START: f64 = 0.1;

/// The inputs, each the one that did most to finish the gates that had been started.
pub fn completion(piece: &Piece) -> Vec<usize> {
    let Supports {
        inputs_under: mut lacking,
        gates_above,
    } = Supports::new(piece);
    let sizes: Vec<f64> = lacking.iter().map(|inputs| inputs.len() as f64).collect();
    clear_largest(&mut lacking);

    let mut scores = Scores::new(input_nodes(piece).end);
    for gate in gate_nodes(piece) {
        let first_pull = pull(sizes[gate], lacking[gate].len());
        scores.add_to_each(&lacking[gate], first_pull);
    }
    scores.exclude(CONSTANT_NODE);

    let mut order = Vec::with_capacity(piece.inputs.len());
    for _ in 0..piece.inputs.len() {
        let node = scores.take_best();
        order.push(input_of_node(node));

        for &gate in &gates_above[node] {
            let size = sizes[gate as usize];
            let others = &mut lacking[gate as usize];
            others.retain(|other| *other as usize != node);
            let gain = pull(size, others.len()) - pull(size, others.len() + 1);
            scores.add_to_each(others, gain);
        }
    }
    order
}

/// What a gate of `size` inputs adds to the score of each one that it lacks: the share of its
/// inputs that are placed, divided among the others.
fn pull(size: f64, lacking: usize) -> f64 {
    let placed = size - lacking as f64;
    (placed + HEAD_START) / size / lacking as f64
}

/// Empties the supports that cannot be afforded. The largest say least about what should come next.
fn clear_largest(supports: &mut [Vec<u32>]) {
    let mut sizes: Vec<usize> = supports.iter().map(Vec::len).collect();
    sizes.sort_unstable();

    let mut steps = 0;
    let mut largest_kept = 0;
    for size in sizes {
        steps += size * size;
        if steps > MOST_STEPS {
            break;
        }
        largest_kept = size;
    }

    for support in supports {
        if support.len() > largest_kept {
            support.clear();
        }
    }
}

/// A score for each node, in blocks, so that finding the best rescans only the blocks that changed.
struct Scores {
    scores: Vec<f64>,
    /// The best node of each block, unless the block has changed since that was found.
    best_of_block: Vec<Option<usize>>,
}

impl Scores {
    const BLOCK: usize = 256;

    fn new(count: usize) -> Self {
        Self {
            scores: vec![0.0; count],
            best_of_block: vec![None; count.div_ceil(Self::BLOCK)],
        }
    }

    fn add(&mut self, node: usize, gain: f64) {
        self.scores[node] += gain;
        self.best_of_block[node / Self::BLOCK] = None;
    }

    fn add_to_each(&mut self, nodes: &[u32], gain: f64) {
        for node in nodes {
            self.add(*node as usize, gain);
        }
    }

    /// Puts a node behind all others for good.
    fn exclude(&mut self, node: usize) {
        self.add(node, f64::NEG_INFINITY);
    }

    /// Finds the node with the highest score, the last of equals, and excludes it.
    fn take_best(&mut self) -> usize {
        let scores = &self.scores;
        let better = |a: usize, b: usize| if scores[b] >= scores[a] { b } else { a };

        let mut best = 0;
        for (block, known) in self.best_of_block.iter_mut().enumerate() {
            let best_of_block = known.get_or_insert_with(|| {
                let start = block * Self::BLOCK;
                let end = scores.len().min(start + Self::BLOCK);
                (start..end).fold(start, better)
            });
            best = better(best, *best_of_block);
        }

        self.exclude(best);
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::order::testing::*;

    #[test]
    fn a_started_gate_is_finished_before_the_next() {
        assert!(keeps_pairs_together(&completion(&three_pairs())));
    }

    #[test]
    fn scores_come_out_highest_first_across_blocks() {
        let count = 2 * Scores::BLOCK + 10;
        let score = |node: usize| node * 37 % 101;
        let mut scores = Scores::new(count);
        for node in 0..count {
            scores.add(node, score(node) as f64);
        }

        let mut ascending = Vec::from_iter(0..count);
        ascending.sort_by_key(|node| score(*node));
        for node in ascending.into_iter().rev() {
            assert_eq!(scores.take_best(), node);
        }
    }

    #[test]
    fn only_a_support_beyond_the_limit_is_cleared() {
        let mut supports = [vec![1; 8000], vec![1; 5000], vec![1; 2]];
        clear_largest(&mut supports);
        assert_eq!(supports.map(|support| support.len()), [0, 5000, 2]);
    }
}
