//! How much each event, module and group matters to a result.

mod bounded;
pub mod from_sets;
mod further;
mod groups;
mod measures;
mod modules;
mod ranking;
mod results;

pub use bounded::BoundedRanking;
pub use ranking::Ranking;
pub use results::{
    EventBounds, EventImportance, Further, GroupBounds, GroupImportance, Importance,
    ImportanceBounds, Measures, ModuleImportance,
};
