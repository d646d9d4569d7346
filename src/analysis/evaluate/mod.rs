//! Passes over solved diagrams. They know variables and their chances, but no name or target.

pub mod bounded;
pub mod coming_about;
pub mod conditionals;
pub mod criticality;
pub mod dependence;
pub mod derivation;
mod gate_sets;
pub mod lanes;
pub mod min_cut_bound;
pub mod onsets;
pub mod schedule;
pub mod weighted_family;
