//! The way from a written value to a number: expressions, units, component laws and distributions.

mod deviate;
mod expression;
mod law;
mod numeric;
mod periodic;
mod program;
mod sampler;
mod special;
mod units;

pub use deviate::Deviate;
pub use expression::{Expr, Function, Operator, Parameter};
pub use law::{Law, State};
pub use numeric::{bisect, gauss_rule};
pub use program::{Conditions, Curve, Owner, Program, Slot};
pub use units::{Dimension, HOURS_PER_YEAR, SUFFIX_HINT, Unit, suffix_scale};
