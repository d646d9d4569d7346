//! Numbers as users type them.

use crate::error::{Error, Result};
use crate::formats;
use crate::model;

/// What a number measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dimension {
    /// Nothing: it has no unit.
    Plain,
    /// A time, in hours.
    Time,
    /// A rate, per hour.
    Rate,
}

/// A number in hours, per hour, or with no unit.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// The number.
    pub value: f64,
    /// What it measures.
    pub dimension: Dimension,
}

impl Quantity {
    /// Reads a number with an optional unit, as models write it.
    ///
    /// ```
    /// use birnbaum::study::{Dimension, Quantity};
    ///
    /// let month = Quantity::parse("30d")?;
    /// assert_eq!((month.value, month.dimension), (720.0, Dimension::Time));
    /// # Ok::<(), birnbaum::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Usage`] if it is no finite number, or its unit is not known.
    pub fn parse(text: &str) -> Result<Self> {
        let (value, dimension) = formats::quantity(text).map_err(Error::Usage)?;
        let dimension = match dimension {
            model::Dimension::Pure => Dimension::Plain,
            model::Dimension::Time => Dimension::Time,
            model::Dimension::Rate => Dimension::Rate,
        };
        Ok(Self { value, dimension })
    }
}
