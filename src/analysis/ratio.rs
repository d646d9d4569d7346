//! Figures that may be undefined, and their order in a ranking.

use crate::solve::Bounds;
use serde::{Serialize, Serializer};
use std::cmp::Reverse;

/// A quotient, which may be infinite or undefined. JSON has neither, so they are written `"inf"`
/// and `null`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ratio(
    /// The value, which is NaN if it is undefined.
    pub f64,
);

impl Serialize for Ratio {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY => serializer.serialize_str("inf"),
            f64::NEG_INFINITY => serializer.serialize_str("-inf"),
            value => serializer.serialize_f64(value + 0.0),
        }
    }
}

#[cfg(test)]
impl schemars::JsonSchema for Ratio {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Ratio".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"anyOf": [{"type": ["number", "null"]}, {"enum": ["inf", "-inf"]}]})
    }
}

impl Ratio {
    /// A share of a whole, which is undefined when the whole is zero.
    pub(crate) fn share(part: f64, whole: f64) -> Self {
        Self(if whole == 0.0 { f64::NAN } else { part / whole })
    }
}

/// Guaranteed bounds on a figure.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Between {
    /// It is no less than this.
    pub lower: Ratio,
    /// It is no more than this.
    pub upper: Ratio,
}

impl From<Bounds<f64>> for Between {
    fn from(bounds: Bounds<f64>) -> Self {
        Self {
            lower: Ratio(bounds.lower),
            upper: Ratio(bounds.upper),
        }
    }
}

/// So many of the last bits of a value are taken to be rounding.
const NOISE_BITS: u32 = 12;

/// A key that sorts from the largest value down, with undefined values last.
///
/// Values that differ only by rounding tie.
pub fn descending(value: f64) -> impl Ord + Copy {
    if value.is_nan() {
        return (true, Reverse(0));
    }

    // Adding 0 makes -0 tie with 0.
    let bits = (value + 0.0).to_bits();
    let half = 1 << (NOISE_BITS - 1);
    let rounded = (bits.wrapping_add(half) >> NOISE_BITS << NOISE_BITS) as i64;

    // The bits of a negative number grow as it falls, so all but its sign are flipped.
    let ordered = if rounded < 0 {
        rounded ^ i64::MAX
    } else {
        rounded
    };
    (false, Reverse(ordered))
}
