//! The flat files of FTAP, which CAFTA writes and FTREX reads.

mod flat;
mod keyword;
mod read;
mod statements;
mod write;

pub use read::read;
pub use write::write;
