//! Heuristics that order the variables of a piece. No single one wins everywhere.
//!
//! Each returns the indices of the piece's inputs, from the top of the diagram down.

mod completion;
mod decomposition;
mod depth_first;
mod force;
mod numbering;
mod split;
mod supports;
#[cfg(test)]
mod testing;
mod weights;

use crate::logic::Piece;

/// A step of a heuristic's inner loop is about this much cheaper than a step of a kernel.
const STEPS_PER_KERNEL_STEP: u64 = 20;
/// The steps of a kernel that finding the supports, and completing, cost for each node and edge.
const SUPPORT_STEPS: u64 = 4;
const COMPLETION_STEPS: u64 = 10;
/// The same for finding a few trees.
const DECOMPOSITION_STEPS: u64 = 200;

/// A heuristic for the order of the variables in a diagram.
///
/// It changes the time taken, never the answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// As a depth-first search meets them.
    DepthFirst,
    /// Depth-first, into the operand with the fewest leaves first.
    LightestFirst,
    /// Depth-first, into the operand with the most leaves first.
    HeaviestFirst,
    /// Depth-first, into the operand with the most users times variables first.
    MostShared,
    /// Depth-first, into the operand that has the largest share of its variables placed already.
    Overlap,
    /// Again and again, the variable that does most to finish the gates that have been started.
    Completion,
    /// Again and again, the variable that gets most of a weight poured in at the top.
    DynamicWeights,
    /// Each gate pulls its operands together.
    Force,
    /// The few variables that most gates share, and then as `Overlap`.
    Split,
    /// As a walk down a tree decomposition meets them.
    Decomposition,
}

impl Order {
    /// Every order, the likeliest winners first.
    pub const ALL: &[Self] = &[
        Self::Completion,
        Self::Overlap,
        Self::Force,
        Self::MostShared,
        Self::DynamicWeights,
        Self::DepthFirst,
        Self::LightestFirst,
        Self::HeaviestFirst,
        Self::Split,
        Self::Decomposition,
    ];

    /// Its name in reports and on the command line, such as `depth-first`.
    pub fn name(self) -> &'static str {
        match self {
            Self::DepthFirst => "depth-first",
            Self::LightestFirst => "lightest-first",
            Self::HeaviestFirst => "heaviest-first",
            Self::MostShared => "most-shared",
            Self::Overlap => "overlap",
            Self::Completion => "completion",
            Self::DynamicWeights => "dynamic-weights",
            Self::Force => "force",
            Self::Split => "split",
            Self::Decomposition => "decomposition",
        }
    }

    /// The inputs of the piece, from the top of the diagram down.
    pub(crate) fn arrange(self, piece: &Piece) -> Vec<usize> {
        match self {
            Self::DepthFirst => depth_first::as_written(piece),
            Self::LightestFirst => depth_first::lightest_first(piece),
            Self::HeaviestFirst => depth_first::heaviest_first(piece),
            Self::MostShared => depth_first::most_shared(piece),
            Self::Overlap => depth_first::overlap(piece),
            Self::Completion => completion::completion(piece),
            Self::DynamicWeights => weights::dynamic(piece),
            Self::Force => force::force(piece),
            Self::Split => split::shared_first(piece, depth_first::overlap(piece)),
            Self::Decomposition => decomposition::from_tree(piece),
        }
    }

    /// About how many steps of a kernel `arrange` is worth.
    pub(crate) fn cost(self, piece: &Piece) -> u64 {
        let size = piece.graph.size() as u64;
        let inputs = piece.inputs.len() as u64;
        match self {
            Self::DepthFirst | Self::LightestFirst | Self::HeaviestFirst => size,
            Self::MostShared | Self::Overlap | Self::Split => SUPPORT_STEPS * size,
            Self::Completion => COMPLETION_STEPS * size,
            Self::Decomposition => DECOMPOSITION_STEPS * size,
            Self::DynamicWeights => {
                let passes = (size * inputs).min(weights::MOST_STEPS as u64);
                size + passes / STEPS_PER_KERNEL_STEP
            }
            Self::Force => {
                let polishing = (size * size).min(force::MOST_STEPS as u64);
                force::ROUNDS as u64 * size + polishing / STEPS_PER_KERNEL_STEP
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::testing::random_piece;
    use super::*;

    #[test]
    fn every_heuristic_places_each_input_once() {
        for seed in 0..20 {
            let piece = random_piece(seed);
            for heuristic in Order::ALL {
                let mut order = heuristic.arrange(&piece);
                order.sort_unstable();
                let inputs = Vec::from_iter(0..piece.inputs.len());
                assert_eq!(order, inputs, "{heuristic:?}, seed {seed}");
            }
        }
    }
}
