//! The importance of events that are taken together.

use super::further::Subject;
use super::results::GroupImportance;
use crate::analysis::case::Event;
use crate::analysis::ratio::{Ratio, descending};
use crate::error::Warnings;
use crate::model::{ElementId, Model};
use crate::numbers::Chance;
use crate::solve::Circuit;
use hashbrown::HashSet;

struct Group {
    name: String,
    members: Vec<ElementId>,
}

/// A row for each group of the model that has one of these events.
pub fn rows(
    subject: &Subject,
    circuits: &[Circuit],
    events: &[Event],
    warnings: &mut Warnings,
) -> Vec<GroupImportance> {
    let mut groups = groups_of(&subject.case.model);
    if groups.is_empty() {
        return Vec::new();
    }

    let present: HashSet<ElementId> = events.iter().map(|event| event.id).collect();
    for group in &mut groups {
        group.members.retain(|id| present.contains(id));
        group.members.sort_unstable();
    }
    groups.retain(|group| !group.members.is_empty());

    let choices: Vec<_> = groups.iter().map(|group| group.members.clone()).collect();
    let unions = subject.fussell_vesely(&choices, warnings);

    let top = subject.top;
    let mut rows = Vec::new();
    for (position, Group { name, members }) in groups.into_iter().enumerate() {
        let if_failed = top_given(subject, circuits, &members, true);
        let if_working = top_given(subject, circuits, &members, false);
        rows.push(GroupImportance {
            group: name,
            events: members.len(),
            birnbaum: if_failed - if_working,
            criticality: Ratio::share(top - if_working, top),
            raw: Ratio(if_failed / top),
            rrw: Ratio(top / if_working),
            fussell_vesely: unions.as_ref().map(|unions| unions[position]),
        });
    }
    rows.sort_by_key(|row| descending(row.criticality.0));
    rows
}

/// The model's groups of events, and two for each of its common-cause groups.
fn groups_of(model: &Model) -> Vec<Group> {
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

/// The top's value with all of some sorted events failed, or all working.
fn top_given(subject: &Subject, circuits: &[Circuit], events: &[ElementId], failed: bool) -> f64 {
    let case = subject.case;
    let mut chances = case.values.chances.clone();
    for (chance, variable) in chances.iter_mut().zip(&case.problem.variables) {
        if events.binary_search(&variable.element).is_ok() {
            *chance = Chance::certain(failed);
        }
    }

    let terms = circuits.iter().zip(&subject.scales);
    terms
        .map(|(circuit, scale)| scale * circuit.chance(&chances).yes)
        .sum()
}
