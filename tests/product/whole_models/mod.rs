//! Random whole models, run through the program and compared with brute force.
//!
//! Features that are right alone can be wrong together: a flag on a member of a group, in one
//! phase, under a gate that a factor reads. So each model here mixes them all. `strategies` makes
//! a `model`, `yaml` writes it for the program, `oracle` solves it by listing every state, and
//! `compare` holds the two answers against each other. Start reading at `properties`.
//!
//! The cases are the same on every run. For more of them, or for others:
//!
//!     PROPTEST_CASES=2000 PROPTEST_RNG_SEED=7 cargo test --test product whole_models
//!
//! A failure is shrunk, and shown as the files and commands that repeat it.

mod compare;
mod compound;
mod consequences;
mod coverage;
mod cut_set_shares;
mod end_state_values;
mod missions;
mod model;
mod oracle;
mod patterns;
mod properties;
mod redrawing;
mod rewrites;
pub mod runner;
mod strategies;
mod ties;
mod visit;
mod yaml;
