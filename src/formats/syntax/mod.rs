//! The text of formulas and expressions, as our YAML format has them.

mod cursor;
mod distribution;
mod expression;
mod formula;
mod write;

#[cfg(test)]
pub use distribution::distribution_names;
pub use distribution::{Argument, distribution};
pub use expression::{RESERVED, check_dimension, hundredth, parse_expression};
pub use formula::parse_formula;
pub use write::{write_expression, write_formula};
