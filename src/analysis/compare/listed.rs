//! The rows of the methods that go through the cut sets one by one.

use super::comparer::{Comparer, IS_UNFAITHFUL};
use super::results::{Approximation, Bound};
use super::set_list::{Ffta, MOST_SETS, SetList};
use crate::analysis::ratio::descending;
use crate::analysis::sets::families::TermSets;
use crate::diagram::{Level, WeightedSet};
use crate::model::Model;
use std::collections::BTreeSet;

/// One pass of inclusion-exclusion is the rare-event sum, which has a row of its own.
const FEWEST_PASSES: usize = 2;

/// The rows of inclusion-exclusion and of Matsuoka's approximations.
pub fn rows(comparer: &Comparer) -> Vec<Approximation> {
    let case = comparer.families.case;
    let counts = comparer
        .terms
        .iter()
        .map(|sets| sets.kept.family.rounded_count());
    let count: f64 = counts.sum();

    let is_few = count <= MOST_SETS / (case.problem.terms.len() as f64).sqrt();
    let has_successes = is_few && comparer.terms.iter().any(|sets| has_successes(sets));
    let reason = if has_successes {
        IS_UNFAITHFUL.into()
    } else {
        format!("too costly for {count} sets; a cut-off would leave fewer")
    };

    let can_list = is_few && !has_successes;
    let mut lists = Vec::new();
    if can_list {
        lists.extend(comparer.terms.iter().map(|sets| list(sets, &case.model)));
    }
    let row = |method: &str, bound: Bound, values: Vec<Option<f64>>| {
        let value = if can_list { comparer.sum(values) } else { None };
        comparer.row(method, value, bound, &reason)
    };

    let mut rows = Vec::new();
    let series: Vec<_> = lists.iter().map(SetList::inclusion_exclusion).collect();
    let most_passes = series.iter().map(|own| own.passes()).max().unwrap_or(0);
    for passes in FEWEST_PASSES..=most_passes.max(FEWEST_PASSES) {
        // The series takes the events as independent.
        let bound = if comparer.terms.iter().any(|sets| sets.kept.has_exclusions()) {
            Bound::None
        } else if passes.is_multiple_of(2) {
            comparer.lower()
        } else {
            comparer.upper()
        };
        let values = series.iter().map(|own| own.after(passes)).collect();
        rows.push(row(&format!("inclusion-exclusion-{passes}"), bound, values));
    }

    for (method, order) in [("ffta-second", Ffta::Second), ("ffta-third", Ffta::Third)] {
        let values = lists.iter().map(|list| list.ffta(order)).collect();
        rows.push(row(method, Bound::None, values));
    }
    rows
}

fn has_successes(sets: &TermSets) -> bool {
    let is_negated = |level: Level| sets.members[level as usize].is_some_and(|own| own.is_negated);
    sets.kept.used_levels().into_iter().any(is_negated)
}

/// The kept sets, most probable first. Names break ties, so that the variable order does not.
fn list<'s>(sets: &'s TermSets, model: &Model) -> SetList<'s> {
    let name = |level: &Level| {
        sets.members[*level as usize].map(|member| model.elements.name(member.element))
    };

    let weights = &sets.kept.weights;
    let mut listed: Vec<WeightedSet> = sets.kept.family.heaviest_first(weights).collect();
    listed.sort_by_cached_key(|set| {
        let names: BTreeSet<_> = set.levels.iter().map(name).collect();
        (descending(set.weight), names)
    });
    SetList {
        sets: listed.into_iter().map(|set| set.levels).collect(),
        weights,
    }
}
