//! Passes over solved diagrams. They know variables and their chances, but no name or target.

pub mod conditionals;
pub mod criticality;
pub mod derivation;
pub mod lanes;
pub mod onsets;
pub mod weighted_family;
