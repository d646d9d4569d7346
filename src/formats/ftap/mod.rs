//! The flat files of FTAP, which CAFTA writes and FTREX reads.

mod read;
mod write;

pub use read::read;
pub use write::write;
