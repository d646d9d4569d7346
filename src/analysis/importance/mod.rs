//! How much each event, gate and group matters to a result.

mod bounded;
pub mod from_sets;
mod further;
mod gates;
mod groups;
mod measures;
mod modules;
mod ranking;
mod results;
mod tied;

pub use bounded::BoundedRanking;
pub use further::steps_for_each_term;
pub use gates::{TermGates, has_own_gates, warn_of_cost};
pub use modules::module_events;
pub use ranking::Ranking;
pub use results::{
    EventBounds, EventImportance, Further, GateImportance, GroupBounds, GroupImportance,
    Importance, ImportanceBounds, Measures, ModuleImportance,
};
