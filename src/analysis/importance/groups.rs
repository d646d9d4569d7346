//! The importance of events that are taken together.

use super::further::Subject;
use super::results::GroupImportance;
use crate::analysis::case::Event;
use crate::analysis::case::groups::{Group, groups_among};
use crate::analysis::ratio::{Ratio, descending};
use crate::error::Warnings;
use crate::logic::VariableId;
use crate::model::ElementId;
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
        let given = |failed: bool| top_given(subject, functions, &members, failed);
        let (Some(if_failed), Some(if_working)) = (given(true), given(false)) else {
            // The causes of a member that has failed can never all work, which is no news.
            if !members.iter().any(|id| subject.case.model.is_suspect(*id)) {
                warnings.add(format!(
                    "no importance for the group `{name}`: its events exclude each other, so they \
                     cannot all fail"
                ));
            }
            continue;
        };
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

/// The top's value given that all of some sorted events have failed, or that all work, if that can
/// be.
fn top_given(
    subject: &Subject,
    functions: &[Function],
    events: &[ElementId],
    failed: bool,
) -> Option<f64> {
    let case = subject.case;
    let mut variables = Vec::new();
    for (id, variable) in VariableId::all().zip(&case.problem.variables) {
        if events.binary_search(&variable.element).is_ok() {
            variables.push(id);
        }
    }

    let terms = case.terms_given(subject.target, functions, &variables, failed)?;
    Some(terms.into_iter().sum())
}
