//! What is wanted of some roots, which decides the engines that can answer.

use crate::logic::VariableId;
use crate::numbers::Chance;

/// What will be asked of a solution, beside the probability of each root.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Demand {
    /// The probability given each event failed and working.
    pub importance: bool,
    /// About so many evaluations under other probabilities: at time points, or in trials.
    pub evaluations: usize,
    /// What only a diagram gives, such as a whole family of cut sets.
    pub diagram: bool,
}

impl Demand {
    /// Only the probability.
    pub const VALUE: Self = Self {
        importance: false,
        evaluations: 0,
        diagram: false,
    };
    pub const DIAGRAM: Self = Self {
        diagram: true,
        ..Self::VALUE
    };
}

/// The numbers that some roots are solved for, and what will be asked.
#[derive(Clone, Copy, Default)]
pub struct Question<'a> {
    /// By variable. `None` if only the diagrams are wanted.
    pub chances: Option<&'a [Chance]>,
    pub demand: Demand,
    /// The variables that get an importance together.
    pub groups: &'a [Vec<VariableId>],
}
