//! Decision diagrams: two kernels that build them, and the frozen form that analyses read.

mod biodivine;
mod family;
mod frozen;
mod heaviest_first;
mod kernel;
mod native;
mod pruning;
mod sets;
mod sift;
mod store;
#[cfg(test)]
mod testing;

pub use biodivine::Biodivine;
pub use family::Family;
pub use frozen::{Chance, Decision, Frozen, NodeId};
pub use kernel::{Allowance, Halt, Kernel};
pub use native::Native;
pub use pruning::{Measure, Pruning, Side};
pub use sets::{Exhausted, Operation, Sets};
pub use sift::sift;
pub use store::Edge;

/// A position in a variable order; 0 is tested first.
pub type Level = u32;
