//! SAPHSOLVE, FTAP and Galileo files.
