//! The cut sets, path sets and prime implicants of a case: truncated, summed and listed.

pub mod families;
mod figures;
pub mod listing;
mod pairing;
pub mod sealed;
pub mod summary;
