//! SAPHSOLVE, FTAP and Galileo files.

mod process_flags;
