//! The exact importance of the events of each target.

use super::further::{self, Subject};
use super::measures::InPhase;
use super::results::{EventImportance, Importance, Measures};
use super::{gates, groups, modules, tied};
use crate::analysis::case::review::review_importance;
use crate::analysis::case::{Case, Event};
use crate::analysis::evaluate::conditionals::{Conditional, Conditioning};
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::Families;
use crate::error::Warnings;
use crate::logic::Target;
use crate::model::{ElementId, Id, Phase};
use crate::numbers::Chance;
use crate::solve::{Budget, Function, Signal};
use hashbrown::HashMap;
use std::sync::OnceLock;

/// From so many nodes on, structural importance is worked out beside the other.
const WORTH_A_THREAD: usize = 20_000;
/// A Birnbaum value under this share of the top has lost half its digits in a plain subtraction.
const FAINT: f64 = 1e-9;
/// The same with twice the digits.
const FAINT_WHEN_WIDE: f64 = 1e-23;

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
    budget: &'c Budget,
    /// `None` inside for one that the time did not suffice for.
    terms: Vec<OnceLock<Option<ByEvent>>>,
}

impl<'c> Ranking<'c> {
    pub fn new(case: &'c Case, families: Option<&'c Families<'c>>, budget: &'c Budget) -> Self {
        Self {
            budget,
            case,
            families,
            terms: case.problem.terms.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    /// The importance of a target's events, gates and groups, unless it has no exact function.
    pub fn of(&self, target: &Target, warnings: &mut Warnings) -> Option<Importance> {
        let case = self.case;
        let functions = case.functions(target)?;
        review_importance(case, target, warnings);

        let families = self.families.filter(|_| case.may_have_diagrams(target));
        let subject = Subject::new(case, target, families);
        let events = case.events(target);
        let Some(rows) = self.event_rows(&subject, &functions, &events, warnings) else {
            let reason = self.budget.reason();
            warnings.add(format!(
                "no exact importance for `{}`: {reason}",
                target.name
            ));
            return None;
        };

        warn_of_lost_digits(&functions, &rows, subject.top, warnings);
        Some(Importance {
            events: rows,
            modules: modules::rows(&subject, warnings),
            gates: gates::rows(&subject, warnings),
            groups: groups::rows(&subject, &functions, &events, warnings),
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
        functions: &[Function],
        events: &[Event],
        warnings: &mut Warnings,
    ) -> Option<Vec<EventImportance>> {
        let terms = || self.weighed_terms(subject, functions);
        // Not every probability can be a half where events are tied.
        let has_ties = self.case.has_tied_events(subject.target);
        let structural = || {
            if has_ties {
                None
            } else {
                self.structural(functions)
            }
        };
        let (terms, structural) = if functions[0].node_count() > WORTH_A_THREAD {
            rayon::join(terms, structural)
        } else {
            (terms(), structural())
        };
        let terms = terms?;
        let mut further = further::measures(subject, functions, events, warnings).into_iter();

        let elements = &self.case.model.elements;
        let mut rows = Vec::with_capacity(events.len());
        for event in events {
            // Adding 0 makes -0 into 0.
            let birnbaum_in =
                |all: &ByEvent| all.get(&event.id).map_or(0.0, |own| own.birnbaum + 0.0);
            let measures = if self.case.is_tied(event) {
                self.budget.check_requested("importance").ok()?;
                tied::measures(subject, functions, event)
            } else {
                self.measures(event, &terms, subject.top)
            };
            rows.push(EventImportance {
                event: elements.name(event.id).into(),
                label: elements.label(event.id).map(String::from),
                measures,
                structural: structural.as_ref().map(birnbaum_in),
                further: further.next(),
            });
        }
        rows.sort_by(|a, b| (a.measures.rank(), &a.event).cmp(&(b.measures.rank(), &b.event)));
        Some(rows)
    }

    fn weighed_terms(
        &self,
        subject: &Subject,
        functions: &[Function],
    ) -> Option<Vec<WeighedTerm<'_>>> {
        let case = self.case;
        let mut terms = Vec::new();
        for (position, &term) in subject.target.terms.iter().enumerate() {
            let top = case.root_chances[term].lower;
            let work_out = || self.by_event(&functions[position], &case.values.chances, Some(top));
            terms.push(WeighedTerm {
                phase: case.problem.terms[term].weight.phase,
                scale: subject.scales[position],
                probability: case.root_chances[term].lower.yes,
                conditionals: self.terms[term].get_or_init(work_out).as_ref()?,
            });
        }
        Some(terms)
    }

    /// The conditionals with every probability at a half, if there is a single term.
    fn structural(&self, functions: &[Function]) -> Option<ByEvent> {
        let [only] = functions else { return None };
        let halves = vec![Chance::of(0.5); self.case.values.chances.len()];
        self.by_event(only, &halves, None)
    }

    /// The conditionals of each event, unless the time runs out. Without the chance of the `top`,
    /// only the Birnbaum values are worked out.
    fn by_event(
        &self,
        function: &Function,
        chances: &[Chance],
        top: Option<Chance>,
    ) -> Option<ByEvent> {
        let conditioning = Conditioning {
            top,
            wants_states: top.is_some(),
            is_cancelled: &|| self.budget.check_requested("importance").is_err(),
        };
        let found = conditioning.of(function, chances).ok()?;

        let mut by_event = ByEvent::with_capacity(found.len());
        for (signal, conditional) in found {
            if let Signal::Variable(variable) = signal {
                by_event.insert(self.case.problem.variables[variable].element, conditional);
            }
        }
        Some(by_event)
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

/// Elimination finds a Birnbaum value as a difference, which has no digits far below the top.
fn warn_of_lost_digits(
    functions: &[Function],
    rows: &[EventImportance],
    top: f64,
    warnings: &mut Warnings,
) {
    let eliminations = || functions.iter().flat_map(Function::eliminations);
    let sizes = || rows.iter().map(|row| row.measures.birnbaum.abs());
    let digits = if eliminations().any(|own| !own.is_wide) && sizes().any(|size| size < FAINT * top)
    {
        14
    } else if eliminations().next().is_some()
        && sizes().any(|size| size > 0.0 && size < FAINT_WHEN_WIDE * top)
    {
        29
    } else {
        return;
    };
    warnings.add(format!(
        "Birnbaum values from elimination are right to {digits} digits of their result's value, \
         so those far below that have fewer digits of their own, or are given as 0"
    ));
}
