//! A smaller model, without the events whose Fussell-Vesely importance is under a cut-off.

use crate::analysis::case::{Answer, Case};
use crate::analysis::evaluate::products::Sought;
use crate::analysis::importance::Ranking;
use crate::analysis::importance::from_sets::SetImportance;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::{Families, Truncation};
use crate::error::{Result, Warnings};
use crate::logic::{Kind, Reading, Target};
use crate::model::{ElementId, Model};
use crate::solve::Budget;
use hashbrown::{HashMap, HashSet};
use schemars::JsonSchema;
use serde::Serialize;
use std::sync::Arc;

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Reduction {
    pub removed_events: Vec<String>,
    pub kept_events: usize,
    /// The exact value of the reduced model, less the original's, and that over the original's.
    pub value: Option<f64>,
    pub change: Option<f64>,
    pub relative_change: Option<Ratio>,
}

/// The Fussell-Vesely importance of an event for one target.
struct Share {
    event: ElementId,
    share: f64,
}

fn shares(case: &Case, budget: &Budget, warnings: &mut Warnings) -> Result<Vec<Share>> {
    let families = Families::new(case, Sought::CutSets, &Truncation::default(), budget)?;
    let ranking = Ranking::new(case, Some(&families));

    let mut all = Vec::new();
    for target in case
        .problem
        .targets
        .iter()
        .filter(|target| matches!(target.kind, Kind::Gate | Kind::Sequence))
    {
        case.trees(target, "`reduce`")?;
        let events: Vec<ElementId> = case
            .events(target)
            .into_iter()
            .map(|event| event.id)
            .collect();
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

fn approximate_shares(
    families: &Families,
    target: &Target,
    events: &[ElementId],
    warnings: &mut Warnings,
) -> Result<Vec<Ratio>> {
    let case = families.case;
    warnings.add(format!(
        "the events of `{}` are chosen by the cut-set approximation of Fussell-Vesely importance",
        target.name
    ));

    let importance = SetImportance::new(families, target)
        .ok_or_else(|| families.budget.exhausted("cut sets to reduce by"))?;
    let shares: HashMap<String, Ratio> = importance
        .events
        .into_iter()
        .map(|row| (row.event, row.fussell_vesely))
        .collect();
    Ok(events
        .iter()
        .map(|id| {
            shares
                .get(case.model.elements.name(*id))
                .copied()
                .unwrap_or(Ratio(0.0))
        })
        .collect())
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
            .changed(&set.0)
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

/// The events that are under the cut-off for every target that has them, in every case of the model.
pub fn unimportant(
    case: &Case,
    cutoff: f64,
    budget: &Budget,
    warnings: &mut Warnings,
) -> Result<HashSet<ElementId>> {
    let (mut minor, mut major) = (HashSet::new(), HashSet::new());
    for Share { event, share } in shares(case, budget, warnings)? {
        if share < cutoff {
            minor.insert(event);
        } else {
            major.insert(event);
        }
    }
    major.extend(
        shares_elsewhere(case, budget, warnings)?
            .iter()
            .filter(|row| row.share >= cutoff)
            .map(|row| row.event),
    );

    // The events of a common-cause group stand or fall with the group, which is kept.
    let mut kept = case.model.pinned_by_values();
    kept.extend(
        case.model
            .common_causes
            .iter()
            .flat_map(|(_, group)| &group.expansion.causes),
    );
    // A substitution can replace an unlikely event by a likely one.
    kept.extend(case.model.cone(&case.model.in_substitutions(), |_| false));
    minor.retain(|id| !major.contains(id) && !kept.contains(id));
    Ok(minor)
}

/// The model with those events false, and with only what the case's targets still need.
pub fn reduced(case: &Case, removed: &HashSet<ElementId>) -> Model {
    let gates = case
        .problem
        .targets
        .iter()
        .filter(|target| target.kind == Kind::Gate);
    case.model.without_events(
        removed,
        &gates
            .filter_map(|target| case.model.elements.find(&target.name))
            .collect::<Vec<_>>(),
    )
}

impl Reduction {
    pub fn new(
        case: &Case,
        target: &Target,
        removed: &HashSet<ElementId>,
        after: Option<&Answer>,
    ) -> Self {
        let (gone, kept): (Vec<_>, Vec<_>) = case
            .events(target)
            .into_iter()
            .partition(|event| removed.contains(&event.id));
        let mut removed_events: Vec<String> = gone
            .iter()
            .map(|event| case.model.elements.name(event.id).into())
            .collect();
        removed_events.sort_unstable();
        let value = after.and_then(Answer::value);
        let pair = value.zip(case.answer(target).value());
        Self {
            removed_events,
            kept_events: kept.len(),
            value,
            change: pair.map(|(after, before)| after - before),
            relative_change: pair.map(|(after, before)| Ratio((after - before) / before)),
        }
    }
}
