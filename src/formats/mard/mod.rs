//! SAPHIRE's MAR-D exports: one file, or *part*, for each kind of data.
//!
//! The parts draw on each other, so they are gathered into an [`Export`] and read together. What
//! they say and cannot be applied is a warning, and a caveat on each result that it touches.

mod causes;
mod changes;
mod common_cause;
mod compound;
mod convolution;
mod declared;
mod end_states;
mod events;
mod failure_data;
mod files;
mod flags;
mod full_detail;
mod labels;
mod lending;
mod logic;
mod lumps;
mod mission;
mod multipliers;
mod part;
mod phased_tops;
mod record;
mod resolved;
mod rules;
mod sequences;
mod table;
mod unapplied;
mod values;
mod variants;
mod worksheets;

pub use files::{Named, companions, folder_contents, index_contents};
pub use logic::has_gates;
pub use part::{Export, Part};
pub use rules::read as read_rules;

use crate::model::{Builder, Fault};
use failure_data::FailureData;
use flags::FlagSets;
use values::Library;

/// Reads all the parts that were given, but for those that hold rules.
pub fn read(builder: &mut Builder, export: &Export) -> Result<(), Fault> {
    if export.is_empty() || export.is_only_for_rules() {
        return Ok(());
    }
    export.check_substance()?;

    let transfers = logic::read(builder, export)?;
    let listed = sequences::listed(export)?;
    let tops: Vec<&str> = listed.iter().flat_map(|own| &own.tops).copied().collect();
    let data = FailureData::read(builder, export, &tops)?;

    let multipliers = multipliers::among(builder, &data, &tops);
    let mut paths = sequences::paths(builder, listed, &multipliers);
    multipliers::check_logic(builder, &data);

    let wholes = variants::set_apart(builder, &data);
    let library = Library::new(builder, export, &data)?;
    let initiators = events::define(builder, export, &library)?;
    variants::define(builder, &library, &wholes);
    lumps::record(builder, &library);
    full_detail::expand(builder, &library);
    logic::warn_of_loose_transfers(builder, &transfers);
    labels::read(builder, export)?;

    let sets = changes::read(builder, export, &library)?;
    let mut flag_sets = FlagSets::new(&builder.model, sets);
    flag_sets.apply_to_trees(builder, export, &data, paths.is_empty())?;
    variants::adopt_copies(&mut builder.model);
    phased_tops::place(builder, export, &data, &mut paths)?;
    sequences::define(builder, export, &data, paths, &initiators, &mut flag_sets)?;
    flag_sets.warn_of_missing(builder);

    unapplied::report(builder, export)
}
