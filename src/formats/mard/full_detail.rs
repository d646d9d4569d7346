//! Common-cause events that SAPHIRE shows in full detail: as their causes, and not as one event.

use super::causes::cause_named;
use super::values::Library;
use crate::model::{Builder, Connective, Element, ElementId, Formula};
use hashbrown::HashMap;

/// A larger group has too many products to write out, and stays one event.
const MOST_MEMBERS: usize = 8;

/// An event by which some members fail: one by itself, or several from a shared cause.
#[derive(Clone, Copy)]
struct Failure {
    event: ElementId,
    /// One bit for each of them.
    members: u32,
}

/// Makes each such event a gate over its causes, if the export has them all.
pub fn expand(builder: &mut Builder, library: &Library) {
    let model = &mut builder.model;
    let mut shared: HashMap<&str, Vec<Failure>> = HashMap::new();
    for row in &library.data.events {
        if let Some(cause) = cause_named(library, row.name)
            && let Some(event) = model.elements.find(row.name)
            && cause.positions.iter().all(|own| *own < MOST_MEMBERS)
        {
            let members = cause.positions.iter().map(|own| 1 << own).sum();
            let failures = shared.entry(cause.group).or_default();
            failures.push(Failure { event, members });
        }
    }

    for row in library
        .data
        .events
        .iter()
        .filter(|row| row.model.is_of_type("R"))
    {
        let (Some(group), Some(mut failures)) = (library.group(row.name), shared.remove(row.name))
        else {
            continue;
        };
        for (position, member) in group.members.iter().enumerate().take(MOST_MEMBERS) {
            let members = 1 << position;
            let event = model.elements.find(member.name);
            failures.extend(event.map(|event| Failure { event, members }));
        }

        let count = group.members.len();
        let is_complete = count <= MOST_MEMBERS && failures.len() + 1 == 1 << count;
        let event = model.elements.find(row.name);
        if let Some(event) = event.filter(|id| model.basic_event(*id).is_some())
            && group.is_in_full
            && is_complete
        {
            model.elements[event] = Element::gate(logic(failures, group.least));
        }
    }
}

/// The OR of the least sets of failures that have no member in common, fail enough members, and hold
/// a shared cause.
fn logic(mut failures: Vec<Failure>, least: usize) -> Formula {
    // With the largest first, a set is done as soon as it fails enough members.
    failures.sort_by_key(|failure| std::cmp::Reverse(failure.members.count_ones()));
    let shared = failures.partition_point(|failure| failure.members.count_ones() > 1);

    let mut products = Vec::new();
    let mut pending: Vec<Vec<usize>> = (0..shared).rev().map(|first| vec![first]).collect();
    while let Some(chosen) = pending.pop() {
        let failed: u32 = chosen.iter().map(|own| failures[*own].members).sum();
        if failed.count_ones() as usize >= least {
            let events = chosen
                .iter()
                .map(|own| Formula::Element(failures[*own].event));
            products.push(match chosen[..] {
                [only] => Formula::Element(failures[only].event),
                _ => Formula::Apply(Connective::And, events.collect()),
            });
            continue;
        }

        let later = chosen[chosen.len() - 1] + 1..failures.len();
        let apart = later.filter(|next| failures[*next].members & failed == 0);
        pending.extend(apart.map(|next| [&chosen[..], &[next]].concat()));
    }
    Formula::any_of(products)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_members_have_the_products_of_the_rolled_up_sum() {
        let failure = |members: u32| Failure {
            event: ElementId::new(members as usize),
            members,
        };
        let products = |least| match logic((1..16).map(failure).collect(), least) {
            Formula::Apply(Connective::Or, products) => products.len(),
            _ => 0,
        };
        // Q4 + 3 Q2² + 4 Q3 Q1 + 6 Q2 Q1², and Q4 + 4 Q3 + 6 Q2.
        assert_eq!([products(4), products(2)], [14, 11]);
    }
}
