//! Questions put to a solved model.
//!
//! Each returns plain data, whose field names are the keys of the JSON output. The folders depend
//! on each other in this order: `evaluate`, `rules`, `case`, `sets`, `importance`, and then the others.

pub mod assess;
pub mod case;
pub mod compare;
pub mod evaluate;
pub mod importance;
pub mod ratio;
pub mod reduce;
mod rules;
pub mod seismic;
pub mod sets;
mod system;
pub mod timeline;
pub mod uncertainty;
pub mod verify;
