//! Passes over solved diagrams. They know variables and chances, and nothing of a model.

pub mod conditionals;
pub mod criticality;
pub mod derivation;
pub mod lanes;
pub mod onsets;
pub mod products;
mod wide;
