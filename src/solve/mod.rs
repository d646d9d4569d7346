//! From a graph to answers, by diagrams, elimination and enclosures. [`policy`] says which gets how
//! much work.

mod bounds;
mod budget;
mod build;
mod circuit;
mod contest;
mod enclosure;
mod exact;
mod interval;
mod job;
mod jointly;
mod part;
mod plan;
mod policy;
mod pruned;
mod question;
mod race;
mod relevance;
mod rescue;
mod scheduler;
mod sensitivity;
mod solution;
mod strategy;
#[cfg(test)]
mod tests;
mod truncated;

pub use budget::{Budget, FROZEN_PER_NODE, Progress};
pub use circuit::{Body, Circuit, Module, ModuleId, Signal};
pub use enclosure::{Bounds, Enclosure, Side};
pub use exact::{Eliminated, Exact, Function};
pub use interval::{EXACT_WIDTH, Interval};
pub use jointly::{build_pieces, build_roots};
pub use question::{Demand, Question};
pub use scheduler::{build_diagrams, build_together, solve};
pub use sensitivity::{Sensitivities, Sensitivity};
pub use solution::{Outcome, Root, Solution};
pub use strategy::{Choices, Engine, KernelChoice, Method, Strategy};
pub use truncated::{Truncated, above_cutoff};
