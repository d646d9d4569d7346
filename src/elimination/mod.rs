//! The probability of a piece by summing its variables out along a tree.
//!
//! A diagram pays for the width of a linear order. Elimination pays for the width of a tree, which
//! in real plants is far smaller, and its cost is known before it runs.
//!
//! 1. A [`network`] has an *index* for each input and gate, and a small *table* for each of their
//!    relations. The probability is the sum, over all states of the indices, of the product of the
//!    tables.
//! 2. A [`tree`] says in which order the tables are *joined*, two at a time. An index is summed out
//!    at the join that brings its last tables together. [`min_fill`] finds a first tree, and
//!    [`anneal`] improves it, as far as the [`Search`] is asked to go.
//! 3. [`slicing`] fixes some indices if the tables do not fit, and a [`Schedule`] lays them out.
//! 4. Its [`passes`] do the joins with the [`kernel`]: forwards for the probability, and then
//!    backwards for that probability given each input.
//!
//! Nothing is ever subtracted, so a result keeps its digits however small it is.

mod anneal;
mod axis;
mod blocks;
mod cost;
mod kernel;
mod min_fill;
mod network;
mod passes;
mod schedule;
mod search;
mod slicing;
#[cfg(test)]
mod tests;
mod tree;

pub use axis::{Cancelled, IsCancelled};
pub use kernel::Entry;
pub use schedule::Schedule;
pub use search::Search;
pub use slicing::Passes;
