//! The events that get an importance together.

use crate::model::{ElementId, Model};
use hashbrown::HashSet;

pub struct Group {
    pub name: String,
    pub members: Vec<ElementId>,
}

/// The model's groups of events, and two for each of its common-cause groups.
pub fn groups_of(model: &Model) -> Vec<Group> {
    let mut groups = Vec::new();
    for (id, group) in model.event_groups.iter() {
        groups.push(Group {
            name: model.event_groups.name(id).into(),
            members: model.cone(&group.members),
        });
    }

    for id in model.common_causes.ids() {
        let name = model.common_causes.name(id);
        groups.push(Group {
            name: name.into(),
            members: model.causes_of_group(id),
        });
        groups.push(Group {
            name: format!("{name} (common causes only)"),
            members: model.shared_causes_of_group(id),
        });
    }
    groups
}

/// The groups that have some of these events, with only those as members, sorted.
pub fn groups_among(model: &Model, events: impl Iterator<Item = ElementId>) -> Vec<Group> {
    let mut groups = groups_of(model);
    if groups.is_empty() {
        return groups;
    }

    let present: HashSet<ElementId> = events.collect();
    for group in &mut groups {
        group.members.retain(|id| present.contains(id));
        group.members.sort_unstable();
    }
    groups.retain(|group| !group.members.is_empty());
    groups
}
