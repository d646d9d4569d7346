//! Strategy: budgets, the race of orders, and what to do when a diagram does not fit.

mod bounds;
mod budget;
mod build;
mod circuit;
mod compile;
mod interval;
mod job;
mod plan;
mod pruned;
mod race;
mod relevance;
mod rescue;
mod solution;
mod truncated;

pub use budget::{Budget, KernelChoice, Method, Policy, Progress, Strategy};
pub use circuit::{Circuit, Module, ModuleId, Signal};
pub use compile::{solve, solve_together};
pub use interval::Interval;
pub use solution::{Outcome, Solution};
pub use truncated::{Truncated, above_cutoff};
