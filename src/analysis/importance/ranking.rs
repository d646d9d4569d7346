//! The exact importance of the events of each target.

use super::further::{self, Subject};
use super::measures::InPhase;
use super::results::{EventImportance, Importance, Measures};
use super::{groups, modules};
use crate::analysis::case::review::review_importance;
use crate::analysis::case::{Case, Event};
use crate::analysis::evaluate::conditionals::{Conditional, conditionals};
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::Families;
use crate::error::Warnings;
use crate::logic::Target;
use crate::model::{ElementId, Id, Phase};
use crate::numbers::Chance;
use crate::solve::{Circuit, Signal};
use hashbrown::HashMap;
use std::sync::OnceLock;

/// From so many nodes on, structural importance is worked out beside the other.
const WORTH_A_THREAD: usize = 20_000;

type ByEvent = HashMap<ElementId, Conditional>;

/// A term of a target, with the conditionals of its events.
struct WeighedTerm<'r> {
    phase: Id<Phase>,
    scale: f64,
    probability: f64,
    conditionals: &'r ByEvent,
}

/// Importance for the targets of one case.
///
/// What is found for a term serves its sequence and every total over it.
pub struct Ranking<'c> {
    case: &'c Case,
    /// The whole family of cut sets, if the further measures are wanted.
    families: Option<&'c Families<'c>>,
    terms: Vec<OnceLock<ByEvent>>,
}

impl<'c> Ranking<'c> {
    pub fn new(case: &'c Case, families: Option<&'c Families<'c>>) -> Self {
        Self {
            case,
            families,
            terms: case.problem.terms.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    /// The importance of a target's events, modules and groups, unless it is only bounded.
    pub fn of(&self, target: &Target, warnings: &mut Warnings) -> Option<Importance> {
        let case = self.case;
        let circuits = case.circuits(target, "importance").ok()?;
        review_importance(case, target, warnings);

        let subject = Subject::new(case, target, self.families);
        let events = case.events(target);
        Some(Importance {
            events: self.event_rows(&subject, &circuits, &events, warnings),
            modules: modules::rows(&subject, warnings),
            groups: groups::rows(&subject, &circuits, &events, warnings),
        })
    }

    /// For each choice of events, the share of a target in which a cut set with one of them has
    /// occurred. `None` if there are no cut sets at hand, or if it is too costly.
    pub fn fussell_vesely(
        &self,
        target: &Target,
        choices: &[Vec<ElementId>],
        warnings: &mut Warnings,
    ) -> Option<Vec<Ratio>> {
        Subject::new(self.case, target, self.families).fussell_vesely(choices, warnings)
    }

    fn event_rows(
        &self,
        subject: &Subject,
        circuits: &[Circuit],
        events: &[Event],
        warnings: &mut Warnings,
    ) -> Vec<EventImportance> {
        let terms = || self.weighed_terms(subject, circuits);
        let structural = || self.structural(circuits);
        let (terms, structural) = if circuits[0].node_count() > WORTH_A_THREAD {
            rayon::join(terms, structural)
        } else {
            (terms(), structural())
        };
        let mut further = further::measures(subject, circuits, events, warnings).into_iter();

        let elements = &self.case.model.elements;
        let mut rows = Vec::with_capacity(events.len());
        for event in events {
            // Adding 0 makes -0 into 0.
            let birnbaum_in =
                |all: &ByEvent| all.get(&event.id).map_or(0.0, |own| own.birnbaum + 0.0);
            rows.push(EventImportance {
                event: elements.name(event.id).into(),
                label: elements.label(event.id).map(String::from),
                measures: self.measures(event, &terms, subject.top),
                structural: structural.as_ref().map(birnbaum_in),
                further: further.next(),
            });
        }
        rows.sort_by(|a, b| (a.measures.rank(), &a.event).cmp(&(b.measures.rank(), &b.event)));
        rows
    }

    fn weighed_terms(&self, subject: &Subject, circuits: &[Circuit]) -> Vec<WeighedTerm<'_>> {
        let case = self.case;
        let mut terms = Vec::new();
        for (position, &term) in subject.target.terms.iter().enumerate() {
            let work_out = || self.by_event(&circuits[position], &case.values.chances);
            terms.push(WeighedTerm {
                phase: case.problem.terms[term].weight.phase,
                scale: subject.scales[position],
                probability: case.root_chances[term].lower.yes,
                conditionals: self.terms[term].get_or_init(work_out),
            });
        }
        terms
    }

    /// The conditionals with every probability at a half, if there is a single term.
    fn structural(&self, circuits: &[Circuit]) -> Option<ByEvent> {
        let [only] = circuits else { return None };
        let halves = vec![Chance::of(0.5); self.case.values.chances.len()];
        Some(self.by_event(only, &halves))
    }

    fn by_event(&self, circuit: &Circuit, chances: &[Chance]) -> ByEvent {
        let mut by_event = ByEvent::new();
        for (signal, conditional) in conditionals(circuit, chances) {
            if let Signal::Variable(variable) = signal {
                by_event.insert(self.case.problem.variables[variable].element, conditional);
            }
        }
        by_event
    }

    /// The measures of an event, from its conditionals in the terms of a target.
    fn measures(&self, event: &Event, terms: &[WeighedTerm], top: f64) -> Measures {
        let in_phase = |(phase, variable)| {
            let mut part = InPhase {
                share: self.case.problem.share_of(phase),
                chance: self.case.values.chances[variable],
                top: 0.0,
                conditional: Conditional::default(),
            };
            for term in terms.iter().filter(|term| term.phase == phase) {
                let own = match term.conditionals.get(&event.id) {
                    Some(own) => *own,
                    None => Conditional::unaffected(term.probability),
                };
                part.top += term.scale * term.probability;
                part.conditional = part.conditional.plus(own, term.scale);
            }
            part
        };
        Measures::new(top, event.by_phase().map(in_phase))
    }
}
