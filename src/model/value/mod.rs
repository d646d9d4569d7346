//! The way from a written value to a number.
//!
//! An [`Expr`] is a value as it is written. [`Conversion`] infers its dimension and takes its
//! units out. The [`Compiler`] turns that into steps of a [`Program`], which gives a [`State`] for
//! any time, phase and trial.

mod call;
mod compiler;
mod compound;
mod conditions;
mod conversion;
mod deviate;
mod dimension;
mod doubtful;
mod exposure;
mod expression;
mod gate;
mod human_error;
mod law;
mod legal;
mod lifetime;
mod measure;
mod numeric;
mod periodic;
mod program;
mod rates;
mod roughness;
mod sampler;
mod smooth_test;
mod special;
mod state;
mod streams;
mod tails;
mod units;

pub use compiler::Compiler;
pub use compound::Compound;
pub use conditions::{Conditions, Curve};
pub use conversion::{Conversion, Use};
pub use deviate::Deviate;
pub use expression::{Expr, Function, Operator, Parameter, TestPart};
pub use gate::{GateFunction, GateSolver};
pub use human_error::{
    Dependence, Multiplier, SHAPING_FACTORS, TaskPart, Worksheet, part_probability,
};
pub use law::Law;
pub use legal::{Distributions, Levels};
pub use measure::Doubt;
pub use numeric::{GaussPoint, bisect, gauss_rule};
pub use program::{Draw, Program, Slot, Stream, Traits};
pub use roughness::Breakpoint;
use sampler::Sampler;
pub use smooth_test::SmoothForm;
pub use special::normal_cdf;
use special::normal_quantile;
pub use state::{Jump, State};
pub use streams::Correlation;
pub use units::{DeclaredUnit, Dimension, HOURS_PER_YEAR, Period, Quantity, SUFFIX_HINT, Unit};
