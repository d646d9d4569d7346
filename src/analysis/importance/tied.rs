//! The importance of events that are not independent: exclusive ones, and causes under evidence.
//!
//! Q1 and Q0 are the top *given* that the event has occurred, and given that it has not. What is
//! tied to the event moves with it, so each takes an evaluation of its own.

use super::further::Subject;
use super::measures::InPhase;
use super::results::Measures;
use crate::analysis::case::Event;
use crate::analysis::evaluate::conditionals::Conditional;
use crate::analysis::evaluate::dependence::difference;
use crate::solve::Function;

/// The measures of a tied event.
pub fn measures(subject: &Subject, functions: &[Function], event: &Event) -> Measures {
    let Subject { case, target, .. } = *subject;
    let mut terms = subject.scales.clone();
    for (value, term) in terms.iter_mut().zip(&target.terms) {
        *value *= case.root_chances[*term].lower.yes;
    }

    let mut phases = Vec::new();
    for (phase, variable) in event.by_phase() {
        let in_phase = |values: &[f64]| -> f64 {
            let all = values.iter().zip(&target.terms);
            let own = all.filter(|(_, term)| case.problem.terms[**term].weight.phase == phase);
            own.map(|(value, _)| value).sum()
        };
        let top = in_phase(&terms);

        // Where evidence leaves an event only one state, nothing hangs on it.
        let given = |state| case.terms_given(target, functions, &[variable], state);
        let conditional = match (given(true), given(false)) {
            (Some(failed), Some(working)) => {
                let if_failed = in_phase(&failed);
                let if_working = in_phase(&working);
                Conditional {
                    birnbaum: difference(if_failed, if_working),
                    if_failed,
                    if_working,
                }
            }
            _ => Conditional::unaffected(top),
        };

        phases.push(InPhase {
            share: case.problem.share_of(phase),
            chance: case.values.marginal(variable),
            top,
            conditional,
        });
    }
    Measures::new(subject.top, phases)
}
