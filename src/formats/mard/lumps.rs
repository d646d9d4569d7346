//! The groups behind SAPHIRE's common-cause events, kept for when a member is observed.

use super::causes::cause_named;
use super::values::Library;
use crate::model::{Builder, Lump, LumpMeaning, LumpedGroup};

/// Enters the group of each event of type R in the model. The events must have been defined.
pub fn record(builder: &mut Builder, library: &Library) {
    for row in &library.data.events {
        let cause = cause_named(library, row.name);
        let name = match &cause {
            _ if row.model.is_of_type("R") => row.name,
            Some(cause) => cause.group,
            None => continue,
        };
        let (Some(written), Some(event)) =
            (library.group(name), builder.model.elements.find(row.name))
        else {
            continue;
        };
        let Some(group) = library.lumped_group(builder, name) else {
            continue;
        };

        let meaning = match cause {
            Some(cause) if name != row.name => {
                let members = cause.positions.iter().map(|own| group.members[*own]);
                LumpMeaning::CauseOf(members.collect())
            }
            _ => LumpMeaning::AtLeast(written.least),
        };
        add(
            &mut builder.model.lumped_groups,
            group,
            Lump { event, meaning },
        );
    }
}

/// Events with the same members and factors are of one group, whatever their failure criteria.
fn add(groups: &mut Vec<LumpedGroup>, group: LumpedGroup, lump: Lump) {
    let is_same = |known: &LumpedGroup| {
        known.members == group.members
            && known.model == group.model
            && known.factors == group.factors
    };
    let position = groups.iter().position(is_same).unwrap_or(groups.len());
    if position == groups.len() {
        groups.push(group);
    }
    groups[position].lumps.push(lump);
}
