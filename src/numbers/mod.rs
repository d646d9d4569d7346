//! The kinds of number that every method of solving works with.

mod chance;
mod lanes;
mod number;
mod range_sums;
mod wide;

pub use chance::Chance;
pub use lanes::{Chances, Lanes, WIDTH};
pub use number::{ByState, Number};
pub use range_sums::RangeSums;
pub use wide::Wide;
