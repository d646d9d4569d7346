//! A smaller model, without the events whose Fussell-Vesely importance is under a cut-off.

use crate::analysis::case::{Answer, Case};
use crate::analysis::evaluate::weighted_family::Sought;
use crate::analysis::importance::Ranking;
use crate::analysis::importance::from_sets::SetImportance;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::{Families, Truncation};
use crate::error::{Result, Warnings};
use crate::logic::{Kind, Reading, Target};
use crate::model::{ElementId, Model};
use crate::solve::Budget;
use hashbrown::{HashMap, HashSet};
use serde::Serialize;
use std::sync::Arc;

/// What the reduction of a model does to one result.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Reduction {
    /// The names of the events under it that were removed, sorted.
    pub removed_events: Vec<String>,
    /// The number of those that were kept.
    pub kept_events: usize,
    /// Its value in the reduced model, if that is exact.
    pub value: Option<f64>,
    /// That less its value in the original.
    pub change: Option<f64>,
    /// The change over its value in the original.
    pub relative_change: Option<Ratio>,
}

/// The Fussell-Vesely importance of an event for one target.
struct Share {
    event: ElementId,
    share: f64,
}

/// The share of each event in each gate and sequence of a case.
fn shares(case: &Case, budget: &Budget, warnings: &mut Warnings) -> Result<Vec<Share>> {
    let families = Families::new(case, Sought::CutSets, &Truncation::default(), budget)?;
    let ranking = Ranking::new(case, Some(&families), budget);

    let mut all = Vec::new();
    for target in &case.problem.targets {
        if !matches!(target.kind, Kind::Gate | Kind::Sequence) {
            continue;
        }
        if !case.may_have_diagrams(target) {
            return Err(case.needs_diagram(target, "`reduce`"));
        }

        let events: Vec<ElementId> = case.events(target).iter().map(|event| event.id).collect();
        let alone: Vec<Vec<ElementId>> = events.iter().map(|id| vec![*id]).collect();
        let shares = match ranking.fussell_vesely(target, &alone, warnings) {
            Some(shares) => shares,
            None => approximate_shares(&families, target, &events, warnings)?,
        };
        all.extend(events.into_iter().zip(shares).map(|(event, share)| Share {
            event,
            share: share.0,
        }));
    }
    Ok(all)
}

/// The shares of some events by the cut-set approximation, with a warning that says so.
fn approximate_shares(
    families: &Families,
    target: &Target,
    events: &[ElementId],
    warnings: &mut Warnings,
) -> Result<Vec<Ratio>> {
    let case = families.case;
    warnings.add(format!(
        "the events of `{}` are chosen by the cut-set approximation of \
         Fussell-Vesely importance",
        target.name
    ));

    let importance = SetImportance::new(families, target)
        .ok_or_else(|| families.budget.exhausted("cut sets to reduce by"))?;
    let shares: HashMap<String, Ratio> = importance
        .events
        .into_iter()
        .map(|row| (row.event, row.fussell_vesely))
        .collect();
    let share = |id: &ElementId| {
        let name = case.model.elements.name(*id);
        shares.get(name).copied().unwrap_or(Ratio(0.0))
    };
    Ok(events.iter().map(share).collect())
}

/// The shares for another version of a case's model, at each acceleration of its hazard curve too.
fn shares_in(
    case: &Case,
    model: Arc<Model>,
    budget: &Budget,
    warnings: &mut Warnings,
) -> Result<Vec<Share>> {
    let mut all = Vec::new();
    let bins = model.hazard.iter().map(|bin| bin.acceleration);
    for acceleration in bins.chain([case.request.conditions.acceleration]) {
        let mut request = case.request.clone();
        request.conditions.acceleration = acceleration;
        let other = Case::build(
            model.clone(),
            request,
            Reading::Exact,
            Some(case),
            &budget.renewed(),
        )?;
        all.extend(shares(&other, budget, warnings)?);
    }
    Ok(all)
}

/// The shares in the other cases that the model defines: its hazard curve and its change sets.
fn shares_elsewhere(case: &Case, budget: &Budget, warnings: &mut Warnings) -> Result<Vec<Share>> {
    let model = &case.model;
    let mut all = if model.hazard.is_empty() {
        Vec::new()
    } else {
        shares_in(case, model.clone(), budget, warnings)?
    };
    for (id, set) in model.change_sets.iter() {
        match model
            .changed(&set.changes)
            .and_then(|changed| shares_in(case, Arc::new(changed), budget, warnings))
        {
            Ok(shares) => all.extend(shares),
            Err(error) => warnings.add(format!(
                "events that matter only under the change set `{}` may have been removed: {error}",
                model.change_sets.name(id)
            )),
        }
    }
    Ok(all)
}

/// The events that are under the cut-off for every target that has them, in every case.
pub fn unimportant(
    case: &Case,
    cutoff: f64,
    budget: &Budget,
    warnings: &mut Warnings,
) -> Result<HashSet<ElementId>> {
    let mut minor = HashSet::new();
    let mut major = HashSet::new();
    for Share { event, share } in shares(case, budget, warnings)? {
        if share < cutoff {
            minor.insert(event);
        } else {
            major.insert(event);
        }
    }
    for Share { event, share } in shares_elsewhere(case, budget, warnings)? {
        if share >= cutoff {
            major.insert(event);
        }
    }

    // The events of a common-cause group stand or fall with the group, which is kept.
    let mut kept = case.model.pinned_by_values();
    for (_, group) in case.model.common_causes.iter() {
        kept.extend(&group.expansion.causes);
    }
    // A substitution can replace an unlikely event by a likely one.
    kept.extend(case.model.cone(&case.model.in_substitutions()));
    // So can a rule, and it can add an event that has no share of its own.
    let added = case.model.added_by_rules();
    let added = added.filter_map(|name| case.model.elements.find(&name.text));
    kept.extend(case.model.cone(&added.collect::<Vec<_>>()));
    kept.extend(case.model.in_rules());

    minor.retain(|id| !major.contains(id) && !kept.contains(id));
    Ok(minor)
}

/// The model with those events false, and with only what the case's targets still need.
pub fn reduced(case: &Case, removed: &HashSet<ElementId>) -> Model {
    let mut tops = Vec::new();
    for target in &case.problem.targets {
        if target.kind == Kind::Gate {
            tops.extend(case.model.elements.find(&target.name));
        }
    }
    case.model.without_events(removed, &tops)
}

impl Reduction {
    /// What removing some events does to a target, whose answer is then `after`.
    pub(crate) fn new(
        case: &Case,
        target: &Target,
        removed: &HashSet<ElementId>,
        after: Option<&Answer>,
    ) -> Self {
        let events = case.events(target);
        let mut removed_events: Vec<String> = Vec::new();
        for event in events.iter().filter(|event| removed.contains(&event.id)) {
            removed_events.push(case.model.elements.name(event.id).into());
        }
        removed_events.sort_unstable();

        let mut reduction = Self {
            kept_events: events.len() - removed_events.len(),
            removed_events,
            value: after.and_then(Answer::value),
            change: None,
            relative_change: None,
        };
        if let Some(after) = reduction.value
            && let Some(before) = case.answer(target).value()
        {
            reduction.change = Some(after - before);
            reduction.relative_change = Some(Ratio((after - before) / before));
        }
        reduction
    }
}
