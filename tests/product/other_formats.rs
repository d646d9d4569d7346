//! SAPHSOLVE, FTAP and Galileo files.

mod galileo;
mod lifetimes;
mod process_flags;
