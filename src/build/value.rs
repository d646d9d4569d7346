//! Numbers and expressions, as a caller gives them.

use super::NOWHERE;
use crate::formats::{check_dimension, parse_expression};
use crate::model::{Dimension, Expr, Fault, Model};

/// A number, or an expression with units, parameters, functions and distributions.
///
/// A number with no unit takes that of its place: a time is in hours, a rate per hour and a
/// frequency per year.
///
/// ```
/// let model = birnbaum::Model::builder()
///     .parameter("demands", 3)
///     .parameter("per-demand", 1e-3)
///     .parameter("mtbf", "10y")
///     .parameter("wear", "uniform(lower=1 / mtbf, upper=2 / mtbf)");
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Value(Written);

#[derive(Debug, Clone)]
enum Written {
    Number(f64),
    Text(String),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self(Written::Number(number))
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        f64::from(number).into()
    }
}

impl From<&str> for Value {
    fn from(expression: &str) -> Self {
        expression.to_owned().into()
    }
}

impl From<String> for Value {
    fn from(expression: String) -> Self {
        Self(Written::Text(expression))
    }
}

impl Value {
    /// Its text, unless it was given as a number.
    pub(super) fn text(&self) -> Option<&str> {
        match &self.0 {
            Written::Number(_) => None,
            Written::Text(text) => Some(text.trim()),
        }
    }

    /// Its expression, of any dimension.
    pub(super) fn parse(&self, model: &mut Model) -> Result<Expr, Fault> {
        match &self.0 {
            Written::Number(number) if number.is_finite() => Ok(Expr::Number(*number)),
            Written::Number(number) => Err(Fault::new(
                NOWHERE,
                format!("{number} is not a finite number"),
            )),
            Written::Text(text) => parse_expression(text.trim(), NOWHERE, model),
        }
    }

    /// Its expression, unless that is evidently of another dimension.
    pub(super) fn read(&self, model: &mut Model, wanted: Dimension) -> Result<Expr, Fault> {
        let value = self.parse(model)?;
        match check_dimension(&value, wanted, NOWHERE) {
            Ok(()) => Ok(value),
            // The usual hint names a key of the YAML format.
            Err(fault) if wanted == Dimension::Pure => {
                Err(fault.hint("a failure rate goes to `Event::unrepaired` or its like"))
            }
            Err(fault) => Err(fault),
        }
    }
}
