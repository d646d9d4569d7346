//! Decision diagrams: two kernels that build them, and the frozen form that analyses read.
//!
//! - A [`Kernel`] builds exact BDDs. [`Native`] is the fast one, and [`Biodivine`] checks it.
//! - [`Pruning`] builds BDDs that are wrong only where little weight is at stake.
//! - [`Frozen`] is a finished diagram, from which [`sift()`] can learn a better order.
//! - [`Sets`] operates on families of sets (ZBDDs), and [`Family`] is a finished one.

mod biodivine;
mod edge;
mod editing;
mod family;
mod frozen;
mod hashing;
mod heaviest_first;
mod kernel;
mod native;
mod pruning;
mod sets;
mod sift;
mod store;
mod sweep;
#[cfg(test)]
mod testing;
mod trimming;

pub use biodivine::Biodivine;
pub use edge::Edge;
pub use family::Family;
pub use frozen::{Decision, Frozen, NodeId};
pub use heaviest_first::WeightedSet;
pub use kernel::{Allowance, Halt, Kernel};
pub use native::Native;
pub use pruning::{Measure, Pruning, Side};
pub use sets::{Exhausted, Operation, SetStore};
pub use sift::sift;

/// A position in a variable order; 0 is tested first.
pub type Level = u32;
