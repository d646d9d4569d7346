//! The importance of events that are taken together.

use super::further::Subject;
use super::results::GroupImportance;
use crate::analysis::case::Event;
use crate::analysis::case::groups::{Group, groups_among};
use crate::analysis::ratio::{Ratio, descending};
use crate::error::Warnings;
use crate::model::ElementId;
use crate::numbers::Chance;
use crate::solve::Function;

/// A row for each group of the model that has one of these events.
pub fn rows(
    subject: &Subject,
    functions: &[Function],
    events: &[Event],
    warnings: &mut Warnings,
) -> Vec<GroupImportance> {
    let groups = groups_among(&subject.case.model, events.iter().map(|event| event.id));
    if groups.is_empty() {
        return Vec::new();
    }

    let choices: Vec<_> = groups.iter().map(|group| group.members.clone()).collect();
    let unions = subject.fussell_vesely(&choices, warnings);

    let top = subject.top;
    let mut rows = Vec::new();
    for (position, Group { name, members }) in groups.into_iter().enumerate() {
        let if_failed = top_given(subject, functions, &members, true);
        let if_working = top_given(subject, functions, &members, false);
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

/// The top's value with all of some sorted events failed, or all working.
fn top_given(subject: &Subject, functions: &[Function], events: &[ElementId], failed: bool) -> f64 {
    let case = subject.case;
    let mut chances = case.values.chances.clone();
    for (chance, variable) in chances.iter_mut().zip(&case.problem.variables) {
        if events.binary_search(&variable.element).is_ok() {
            *chance = Chance::certain(failed);
        }
    }

    let terms = functions.iter().zip(&subject.scales);
    terms
        .map(|(function, scale)| scale * function.chance(&chances).yes)
        .sum()
}
