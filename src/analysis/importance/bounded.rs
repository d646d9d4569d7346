//! Guaranteed bounds on importance, for a target that has only an enclosure.

use super::results::{EventBounds, EventImportance, GroupBounds, GroupImportance};
use super::results::{Importance, ImportanceBounds, Measures};
use crate::analysis::case::groups::{Group, groups_among};
use crate::analysis::case::review::review_importance;
use crate::analysis::case::{Case, Event};
use crate::analysis::ratio::{Between, Ratio, descending};
use crate::error::Warnings;
use crate::logic::{Target, TermId, VariableId};
use crate::model::{Id, Phase};
use crate::solve::{Bounds, EXACT_WIDTH, Enclosure, Sensitivities, Sensitivity};
use crate::strings::listed;
use hashbrown::HashMap;
use std::sync::{Arc, OnceLock};

/// A sum of terms that are each settled can be so many times as wide as they are.
const SUM_ALLOWANCE: f64 = 4.0;
/// Bounds of this relative width agree in six digits.
const PRINTED_WIDTH: f64 = 1e-6;

/// What the enclosure of a target says of importance.
pub struct BoundedImportance {
    pub bounds: ImportanceBounds,
    /// The figures themselves, if the target is exact and every criticality is known to 12 decimal
    /// places.
    pub settled: Option<Importance>,
}

struct TermBounds {
    enclosure: Arc<Enclosure>,
    top: Bounds<f64>,
    variables: HashMap<VariableId, Sensitivity>,
}

/// A term of a target.
struct WeighedTerm<'r> {
    phase: Id<Phase>,
    scale: f64,
    bounds: &'r TermBounds,
}

/// What an event or a group does to a target.
#[derive(Default)]
struct Effect {
    /// The event's own, as a mean over the phases.
    probability: f64,
    sum: Sensitivity,
    /// The chance of the event and the top together.
    with_top: Bounds<f64>,
    achievement: Bounds<f64>,
    reduction: Bounds<f64>,
}

/// Bounds on importance for the targets of one case.
pub struct BoundedRanking<'c> {
    case: &'c Case,
    terms: Vec<OnceLock<TermBounds>>,
}

impl<'c> BoundedRanking<'c> {
    pub fn new(case: &'c Case) -> Self {
        Self {
            case,
            terms: case.problem.terms.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    /// The bounds for a target, unless it has an exact function and needs none.
    pub fn of(&self, target: &Target, warnings: &mut Warnings) -> Option<BoundedImportance> {
        let case = self.case;
        if case.has_function(target) {
            return None;
        }
        review_importance(case, target, warnings);

        let mut terms = Vec::new();
        let mut top = Bounds::default();
        for (&term, scale) in target.terms.iter().zip(case.scales(target, &case.values)) {
            let bounds = self.terms[term].get_or_init(|| self.term_bounds(term));
            let phase = case.problem.terms[term].weight.phase;
            top = top.plus(bounds.top, scale);
            terms.push(WeighedTerm {
                phase,
                scale,
                bounds,
            });
        }

        let mut events = case.events(target);
        let mut groups = groups_among(&case.model, events.iter().map(|event| event.id));
        let tied: Vec<Event> = events.extract_if(.., |event| case.is_tied(event)).collect();
        if !tied.is_empty() {
            groups.retain(|group| !tied.iter().any(|event| group.members.contains(&event.id)));
            let names = tied.iter().map(|event| case.model.elements.name(event.id));
            warnings.add(format!(
                "in `{}`, the importance of {} and of their groups has no bounds: exclusive events \
                 and causes under evidence need a diagram or elimination",
                target.name,
                listed(names)
            ));
        }

        let mut is_settled = case.is_exact(target);
        let mut judge = |effect: &Effect| {
            let precision = SUM_ALLOWANCE * EXACT_WIDTH;
            is_settled &= effect
                .sum
                .is_settled(effect.reduction.over(top), top, precision);
        };

        let mut event_rows = Vec::new();
        for event in &events {
            let effect = self.event_effect(event, &terms);
            judge(&effect);
            event_rows.push((self.event_row(event, &effect, top), effect));
        }
        let mut group_rows = Vec::new();
        for group in groups {
            let effect = self.group_effect(&group, &terms, top);
            judge(&effect);
            group_rows.push(group_row(group, &effect, top));
        }

        event_rows.sort_by(|(a, _), (b, _)| {
            (rank(a.criticality), &a.event).cmp(&(rank(b.criticality), &b.event))
        });
        group_rows.sort_by_key(|row| rank(row.criticality));
        let settled = is_settled.then(|| Importance {
            events: event_rows
                .iter()
                .map(|(row, effect)| settled_event(row, effect))
                .collect(),
            modules: None,
            gates: None,
            groups: group_rows.iter().map(settled_group).collect(),
        });
        if is_settled && event_rows.iter().any(|(row, _)| is_vague(row.birnbaum)) {
            warnings.add(format!(
                "the importance of `{}` comes from an enclosure, which gives each criticality to 12 \
                 decimal places; an event that matters less has only its bounds to go by, and \
                 there is no structural importance",
                target.name
            ));
        }
        let bounds = ImportanceBounds {
            events: event_rows.into_iter().map(|(row, _)| row).collect(),
            groups: group_rows,
        };
        Some(BoundedImportance { bounds, settled })
    }

    fn term_bounds(&self, term: TermId) -> TermBounds {
        let Case {
            problem,
            solution,
            values,
            ..
        } = self.case;
        let enclosure = solution.enclosure_of(term.index());
        let Sensitivities { top, mut variables } = enclosure.sensitivities(&values.chances);

        // With no negation, no failure can help.
        if problem.graph.is_free_of_negation(problem.terms[term].root) {
            for (_, sensitivity) in &mut variables {
                sensitivity.birnbaum.lower = sensitivity.birnbaum.lower.max(0.0);
            }
        }
        TermBounds {
            enclosure,
            top,
            variables: variables.into_iter().collect(),
        }
    }

    fn event_effect(&self, event: &Event, terms: &[WeighedTerm]) -> Effect {
        let mut effect = Effect::default();
        for (phase, variable) in event.by_phase() {
            let mut sum = Sensitivity::default();
            for term in terms.iter().filter(|term| term.phase == phase) {
                let own = term.bounds.variables.get(&variable).copied();
                let own = own.unwrap_or(Sensitivity::unaffected(term.bounds.top));
                sum = sum.plus(own, term.scale);
            }

            let chance = self.case.values.chances[variable];
            effect.probability += self.case.problem.share_of(phase) * chance.yes;
            effect.sum = effect.sum.plus(sum, 1.0);
            effect.with_top = effect.with_top.plus(sum.if_failed, chance.yes);
            effect.achievement = effect.achievement.plus(sum.birnbaum, chance.no);
            effect.reduction = effect.reduction.plus(sum.birnbaum, chance.yes);
        }
        effect
    }

    fn group_effect(&self, group: &Group, terms: &[WeighedTerm], top: Bounds<f64>) -> Effect {
        let Case {
            problem, values, ..
        } = self.case;
        let is_member = |variable: &VariableId| {
            let event = problem.variables[*variable].element;
            group.members.binary_search(&event).is_ok()
        };
        let all = VariableId::all().take(problem.variables.len());
        let members: Vec<VariableId> = all.filter(is_member).collect();

        let mut effect = Effect::default();
        for term in terms {
            let own = term
                .bounds
                .enclosure
                .sensitivity_to(&members, &values.chances);
            effect.sum = effect.sum.plus(own, term.scale);
        }
        effect.reduction = top.minus(effect.sum.if_working);
        effect
    }

    fn event_row(&self, event: &Event, effect: &Effect, top: Bounds<f64>) -> EventBounds {
        let elements = &self.case.model.elements;
        EventBounds {
            event: elements.name(event.id).into(),
            label: elements.label(event.id).map(String::from),
            probability: effect.probability,
            birnbaum: effect.sum.birnbaum.into(),
            criticality: share(effect.reduction, top),
            diagnostic: share(effect.with_top, top),
            raw: effect.sum.if_failed.over(top).into(),
            rrw: top.over(effect.sum.if_working).into(),
        }
    }
}

fn group_row(group: Group, effect: &Effect, top: Bounds<f64>) -> GroupBounds {
    GroupBounds {
        group: group.name,
        events: group.members.len(),
        birnbaum: effect.sum.birnbaum.into(),
        criticality: share(effect.reduction, top),
        raw: effect.sum.if_failed.over(top).into(),
        rrw: top.over(effect.sum.if_working).into(),
    }
}

/// Bounds on a part of the top over the whole, which is at most 1.
fn share(part: Bounds<f64>, top: Bounds<f64>) -> Between {
    part.over(top).map(|bound| bound.min(1.0)).into()
}

fn rank(criticality: Between) -> impl Ord {
    [criticality.lower.0, criticality.upper.0].map(descending)
}

/// Whether bounds differ in the digits that are printed.
fn is_vague(Between { lower, upper }: Between) -> bool {
    upper.0 - lower.0 > PRINTED_WIDTH * upper.0.abs().max(lower.0.abs())
}

/// The figure that stands for close bounds: 0 if they allow it, and else their middle.
fn figure(bounds: impl Into<Between>) -> f64 {
    let Between { lower, upper } = bounds.into();
    if (lower.0..=upper.0).contains(&0.0) {
        return 0.0;
    }
    lower.0.midpoint(upper.0)
}

fn settled_event(row: &EventBounds, effect: &Effect) -> EventImportance {
    EventImportance {
        event: row.event.clone(),
        label: row.label.clone(),
        measures: Measures {
            probability: row.probability,
            birnbaum: figure(row.birnbaum),
            criticality: Ratio(figure(row.criticality)),
            diagnostic: Ratio(figure(row.diagnostic)),
            raw: Ratio(figure(row.raw)),
            rrw: Ratio(figure(row.rrw)),
            raw_difference: figure(effect.achievement),
            rrw_difference: figure(effect.reduction),
        },
        structural: None,
        further: None,
    }
}

fn settled_group(row: &GroupBounds) -> GroupImportance {
    GroupImportance {
        group: row.group.clone(),
        events: row.events,
        birnbaum: figure(row.birnbaum),
        criticality: Ratio(figure(row.criticality)),
        raw: Ratio(figure(row.raw)),
        rrw: Ratio(figure(row.rrw)),
        fussell_vesely: None,
    }
}
