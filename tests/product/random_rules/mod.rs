//! Random models with random rules, run through the program and compared with a list of sets.
//!
//! `strategies` makes a `model`, which writes itself for the program. `lists` finds its cut sets by
//! multiplying out and edits them one by one, and `oracle` adds up the states in which one of them
//! has occurred. Start reading at `properties`.
//!
//! The cases are the same on every run. For more of them, or for others:
//!
//!     PROPTEST_CASES=2000 PROPTEST_RNG_SEED=7 cargo test --test product random_rules

mod lists;
mod model;
mod oracle;
mod properties;
mod strategies;
