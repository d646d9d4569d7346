//! SAPHSOLVE, FTAP and Galileo files.

mod ftap;
mod galileo;
mod lifetimes;
mod process_flags;
mod saphsolve;
