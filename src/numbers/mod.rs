//! The kinds of number that every method of solving works with.

mod chance;
mod wide;

pub use chance::Chance;
pub use wide::Wide;
