//! Models that are put together in code.
//!
//! Formulas, and values that are given as strings, are written as in a YAML model. Definitions can
//! come in any order. Nothing is checked until [`ModelBuilder::build`], which lists every fault.
//!
//! ```
//! use birnbaum::build::{Event, EventTree, Initiator, Sequence};
//! use birnbaum::{Model, Options};
//!
//! let response = EventTree::new()
//!     .sequence(Sequence::new("cooled", "not no-cooling").end_state("safe"))
//!     .sequence(Sequence::new("damaged", "no-cooling").end_state("core-damage"));
//! let model = Model::builder()
//!     .mission_time("24h")
//!     .parameter("pump-rate", "lognormal(mean=1e-3/h, error-factor=3)")
//!     .gate("no-cooling", "pump and diesel")
//!     .event_with("pump", Event::unrepaired("pump-rate"))
//!     .event("diesel", 0.1)
//!     .initiator("trip", Initiator::new("response").frequency("2/y"))
//!     .event_tree("response", response)
//!     .build()?;
//!
//! let results = model.compile(&Options::default())?.results();
//! let damaged = results.iter().find(|result| result.name == "damaged").unwrap();
//! let expected = 2.0 * (1.0 - f64::exp(-0.024)) * 0.1;
//! assert!((damaged.frequency.unwrap() - expected).abs() < 1e-15);
//! # Ok::<(), birnbaum::Error>(())
//! ```

mod builder;
mod common_cause;
mod event;
mod event_tree;
mod parts;
mod rules;
mod task;
#[cfg(test)]
mod tests;
mod value;

pub use crate::model::Dependence;
pub use builder::ModelBuilder;
pub use common_cause::CommonCause;
pub use event::{Event, Test, TestCurve};
pub use event_tree::{EventTree, Flag, Initiator, Sequence};
pub use rules::{Convolution, Rules};
pub use task::Task;
pub use value::Value;

use crate::model::Place;

/// The place of everything here, since no file holds it.
const NOWHERE: Place = Place::NOWHERE;

/// A name as the model keeps it. As in a file, the white space around it does not count.
fn owned_name(name: impl AsRef<str>) -> String {
    name.as_ref().trim().to_owned()
}
