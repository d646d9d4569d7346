//! How much each event, module and group matters to a result.

pub mod from_sets;
mod further;
mod groups;
mod measures;
mod modules;
mod ranking;
mod results;

pub use ranking::Ranking;
pub use results::{
    EventImportance, Further, GroupImportance, Importance, Measures, ModuleImportance,
};
