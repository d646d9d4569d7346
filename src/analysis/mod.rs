//! Questions put to a compiled model. Each returns plain data, whose field names are the keys of the JSON output.

mod approximations;
pub mod assess;
mod case;
pub mod compare;
mod conditionals;
mod criticality;
pub mod cut_sets;
mod derivation;
pub mod drawing;
mod edits;
pub mod event_trees;
mod families;
pub mod gate_values;
pub mod importance;
mod inputs;
mod interval_measures;
mod lanes;
mod listing;
mod onsets;
mod overlap;
mod products;
mod quadrature;
pub mod reduce;
mod review;
mod sampling;
mod sealed;
pub mod seismic;
mod set_importance;
pub mod statistics;
mod system;
pub mod timeline;
pub mod uncertainty;
pub mod verify;

pub use case::{Answer, Case, Event, Exactness, Request};
pub use families::{Families, Truncation};
pub use listing::{CutSet, Listing};
pub use products::Sought;
pub use sampling::{Sampling, Scheme};
pub use set_importance::SetImportance;

use serde::{Serialize, Serializer};

/// A quotient, which may be infinite or undefined. JSON has neither, so they are written `"inf"` and `null`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ratio(pub f64);

impl Serialize for Ratio {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY => serializer.serialize_str("inf"),
            f64::NEG_INFINITY => serializer.serialize_str("-inf"),
            value => serializer.serialize_f64(value + 0.0),
        }
    }
}

impl Ratio {
    /// A share of a whole, which is undefined when the whole is zero.
    fn share(part: f64, whole: f64) -> Self {
        Self(if whole == 0.0 { f64::NAN } else { part / whole })
    }
}

/// For sorting from the largest down, with undefined values last. Values that differ only by rounding tie.
fn descending(value: f64) -> impl Ord + Copy {
    let rounded = f64::from_bits((value + 0.0).to_bits().wrapping_add(1 << 11) >> 12 << 12);
    let bits = rounded.to_bits() as i64;
    (
        value.is_nan(),
        std::cmp::Reverse(if value.is_nan() {
            0
        } else {
            bits ^ ((bits >> 63) as u64 >> 1) as i64
        }),
    )
}
