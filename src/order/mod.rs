//! Heuristics that order the variables of a piece. No single one wins everywhere.

mod completion;
mod depth_first;
mod force;
mod split;
mod supports;
mod weights;

use crate::logic::Piece;

/// A heuristic for the order of the variables in a diagram. It changes the time taken, never the answer.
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
}

impl Order {
    /// The likeliest winners first.
    /// Every order.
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
        }
    }

    /// The inputs of the piece, from the top of the diagram down.
    pub(crate) fn arrange(self, piece: &Piece) -> Vec<usize> {
        match self {
            Self::DepthFirst => depth_first::as_written(piece),
            Self::LightestFirst => depth_first::by_weight(piece, 1.0),
            Self::HeaviestFirst => depth_first::by_weight(piece, -1.0),
            Self::MostShared => depth_first::most_shared(piece),
            Self::Overlap => depth_first::overlap(piece),
            Self::Completion => completion::completion(piece),
            Self::DynamicWeights => weights::dynamic(piece),
            Self::Force => force::force(piece),
            Self::Split => split::shared_first(piece, depth_first::overlap(piece)),
        }
    }

    /// About how many steps of a kernel `arrange` is worth.
    pub(crate) fn cost(self, piece: &Piece) -> u64 {
        let (size, inputs) = (piece.graph.size() as u64, piece.inputs.len() as u64);
        match self {
            Self::DepthFirst | Self::LightestFirst | Self::HeaviestFirst => size,
            Self::MostShared | Self::Overlap | Self::Split => 4 * size,
            Self::Completion => 10 * size,
            Self::DynamicWeights => size + (size * inputs).min(weights::MOST_STEPS as u64) / 20,
            Self::Force => 30 * size + (size * size).min(force::MOST_STEPS as u64) / 20,
        }
    }
}
