//! Figures that may be undefined, and their order in a ranking.

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};
use std::borrow::Cow;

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

impl JsonSchema for Ratio {
    fn schema_name() -> Cow<'static, str> {
        "Ratio".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"anyOf": [{"type": ["number", "null"]}, {"enum": ["inf", "-inf"]}]})
    }
}

impl Ratio {
    /// A share of a whole, which is undefined when the whole is zero.
    pub(crate) fn share(part: f64, whole: f64) -> Self {
        Self(if whole == 0.0 { f64::NAN } else { part / whole })
    }
}

/// For sorting from the largest down, with undefined values last. Values that differ only by rounding tie.
pub fn descending(value: f64) -> impl Ord + Copy {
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
