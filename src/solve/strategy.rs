//! The choices about how a model is solved.

use super::budget::Budget;
use super::interval::EXACT_WIDTH;
use crate::order::Order;
use serde::Serialize;

/// What to do about a result that cannot be had exactly within its budgets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Try for the exact value, and fall back on guaranteed bounds.
    #[default]
    Auto,
    /// Give the exact value or an error.
    Exact,
    /// Go straight to guaranteed bounds.
    Bounds,
}

/// A way to work out a probability.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// A binary decision diagram of the whole logic.
    Diagram,
    /// Summing the events and gates out along a tree decomposition.
    Elimination,
    /// A lower and an upper diagram, which leave out what is unlikely.
    Enclosure,
}

impl Engine {
    /// Its name in reports and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Diagram => "diagram",
            Self::Elimination => "elimination",
            Self::Enclosure => "enclosure",
        }
    }
}

/// The package that builds the diagrams.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum KernelChoice {
    /// Our own, which is the faster.
    #[default]
    Native,
    /// The crate `biodivine-lib-bdd`.
    Biodivine,
}

/// What a user has chosen.
#[derive(Debug, Clone, Copy)]
pub struct Choices {
    pub method: Method,
    /// `None` lets all three compete.
    pub engine: Option<Engine>,
    /// The relative width at which bounds are close enough.
    pub precision: f64,
    /// `None` races several.
    pub order: Option<Order>,
    pub kernel: KernelChoice,
}

impl Default for Choices {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            engine: None,
            precision: EXACT_WIDTH,
            order: None,
            kernel: KernelChoice::Native,
        }
    }
}

impl Choices {
    pub fn within(self, budget: Budget) -> Strategy {
        Strategy {
            choices: self,
            is_plain: false,
            budget,
        }
    }

    /// The only engine that may be used, if there is one.
    pub fn sole_engine(self) -> Option<Engine> {
        if self.method == Method::Bounds {
            return Some(Engine::Enclosure);
        }
        self.engine
    }

    pub fn allows(self, engine: Engine) -> bool {
        self.sole_engine().is_none_or(|sole| sole == engine)
    }

    /// Whether bounds may stand in for a value that is out of reach.
    pub fn accepts_bounds(self) -> bool {
        self.method != Method::Exact && self.allows(Engine::Enclosure)
    }
}

/// How one solution is found, and what it may cost.
#[derive(Clone, Default)]
pub struct Strategy {
    pub choices: Choices,
    /// Take the logic as it is, as one piece, with no rewrite.
    pub is_plain: bool,
    pub budget: Budget,
}
