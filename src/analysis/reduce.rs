//! A smaller model, without the events whose Fussell-Vesely importance is under a cut-off.

use super::importance::Ranking;
use super::{Answer, Case, Families, Ratio, SetImportance, Sought, Truncation};
use crate::error::Result;
use crate::logic::Kind;
use crate::model::{ElementId, Model};
use hashbrown::HashSet;
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct Reduction {
    pub removed_events: Vec<String>,
    pub kept_events: usize,
    /// The exact value of the reduced model, less the original's, and that over the original's.
    pub value: Option<f64>,
    pub change: Option<f64>,
    pub relative_change: Option<Ratio>,
}

/// The events that are under the cut-off for every target that has them.
pub fn unimportant(case: &Case, cutoff: f64) -> Result<HashSet<ElementId>> {
    let families = Families::new(case, Sought::CutSets, &Truncation::default())?;
    let ranking = Ranking::new(case, Some(&families));
    let (mut minor, mut major) = (HashSet::new(), HashSet::new());
    for target in case.problem.targets.iter().filter(|target| matches!(target.kind, Kind::Gate | Kind::Sequence)) {
        case.trees(target, "`reduce`")?;
        let events: Vec<ElementId> = case.events(target).into_iter().map(|event| event.id).collect();
        let shares = match ranking.fussell_vesely(target, &events.iter().map(|id| vec![*id]).collect::<Vec<_>>()) {
            Some(shares) => shares,
            None => {
                case.warn(format!(
                    "the events of `{}` are chosen by the cut-set approximation of Fussell-Vesely importance",
                    target.name
                ));
                let rows = SetImportance::new(&families, target)
                    .ok_or_else(|| families.budget.exhausted("cut sets to reduce by"))?
                    .events;
                let shares: hashbrown::HashMap<String, Ratio> =
                    rows.into_iter().map(|row| (row.event, row.fussell_vesely)).collect();
                events
                    .iter()
                    .map(|id| shares.get(case.model.elements.name(*id)).copied().unwrap_or(Ratio(0.0)))
                    .collect()
            }
        };
        for (id, share) in events.into_iter().zip(shares) {
            if share.0 < cutoff {
                minor.insert(id)
            } else {
                major.insert(id)
            };
        }
    }

    // The events of a common-cause group stand or fall with the group, which is kept.
    let mut kept = case.model.pinned_by_values();
    kept.extend(case.model.common_causes.iter().flat_map(|(_, group)| &group.expansion.causes));
    // A substitution can replace an unlikely event by a likely one.
    kept.extend(case.model.cone(&case.model.in_substitutions(), |_| false));
    minor.retain(|id| !major.contains(id) && !kept.contains(id));
    Ok(minor)
}

/// The model with those events false, and with only what the case's targets still need.
pub fn reduced(case: &Case, removed: &HashSet<ElementId>) -> Model {
    let gates = case.problem.targets.iter().filter(|target| target.kind == Kind::Gate);
    case.model
        .without_events(removed, &gates.filter_map(|target| case.model.elements.find(&target.name)).collect::<Vec<_>>())
}

impl Reduction {
    pub fn new(
        case: &Case,
        target: &crate::logic::Target,
        removed: &HashSet<ElementId>,
        after: Option<&Answer>,
    ) -> Self {
        let (gone, kept): (Vec<_>, Vec<_>) =
            case.events(target).into_iter().partition(|event| removed.contains(&event.id));
        let mut removed_events: Vec<String> =
            gone.iter().map(|event| case.model.elements.name(event.id).into()).collect();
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
