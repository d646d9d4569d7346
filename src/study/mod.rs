//! Every analysis, as one function of a model, its options and a [`Control`].
//!
//! | Function | Question |
//! |---|---|
//! | [`analyze()`] | How likely is each top and sequence, and what matters to it? |
//! | [`compare()`] | How far off are the cut-set approximations? |
//! | [`verify()`] | Do independent means give the same figures? |
//! | [`check()`] | What is wrong or doubtful in the model? |
//! | [`convert()`] | What is the model in another format? |
//! | [`timeline()`] | How do the results move over the mission? |
//! | [`uncertainty()`] | How sure are they? |
//! | [`assess()`] | What does a change, a condition or an initiator do to them? |
//! | [`reduce()`] | What is the model without its unimportant parts? |
//!
//! Options start from their `default()`, which is that of the command line. Most functions return a
//! [`Study`]: a [`Row`] for each value, and the warnings that it must be read with. It owns all its
//! data, and a [`Report`](crate::report::Report) writes it in any output format.
//!
//! A value is exact, or else has `probability: None` and guaranteed bounds. No estimate is ever
//! given as either.

mod analyze;
mod assess;
mod check;
mod compare;
pub(crate) mod compiled;
mod control;
mod convert;
mod each;
pub(crate) mod findings;
mod model;
mod quantity;
mod reduce;
pub mod results;
mod run;
mod scope;
mod sets;
mod sweep;
mod timeline;
mod uncertainty;
mod unquantified;
mod verify;

pub use crate::analysis::sets::summary::Amount;
pub use crate::analysis::uncertainty::sampling::{IllegalSamples, Scheme};
pub use crate::model::Observation;
pub use crate::solve::{Engine, KernelChoice};
pub use analyze::{AnalyzeOptions, Analyzed, Depth, Group, analyze};
pub use assess::{AssessOptions, assess};
pub use check::{CheckOptions, Checked, check};
pub use compare::{CompareOptions, Compared, compare};
pub use control::{Control, Limits, Progress};
pub use convert::{ConvertOptions, Converted, ModelFormat, convert};
pub use each::each;
pub use findings::{Command, Row, Statistics, Study, deny_warnings};
pub use model::{InputFile, Model};
pub use quantity::{Dimension, Quantity};
pub use reduce::{ReduceOptions, Reduced, reduce};
pub use scope::{Assignment, Scope, Solving};
pub use sets::{SetOptions, Success};
pub use sweep::Sweep;
pub use timeline::{OverTime, Region, TimelineOptions, Times, timeline};
pub use uncertainty::{Sampled, SamplingOptions, UncertaintyOptions, uncertainty};
pub use verify::{CheckedSets, Verified, VerifyOptions, verify};
