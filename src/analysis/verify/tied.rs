//! A result given the state of an event that is not independent, by the definition of "given".

use super::reference::exclusive::rivals;
use super::reference::ties::{observed, with_demands};
use super::reference::{Demand, Known};
use super::subject::Subject;
use crate::model::{ElementId, Formula, Model, Settings};

/// An event in one of its states.
pub struct Given {
    /// The chance of that state, in each phase.
    pub chances: Vec<f64>,
    /// For each share, what stands in for the probability of its paths.
    pub probabilities: Vec<f64>,
}

/// Whether an event has rivals, or is a cause of a group that has been observed.
pub fn is_tied(model: &Model, event: ElementId) -> Known<bool> {
    Ok(!rivals(model, event).is_empty() || !observed(model, &[event])?.is_empty())
}

/// The shares given the state of an event, or `None` if that state cannot be.
///
/// `plain` has the probability of each share's paths and evidence.
pub fn given(
    subject: &Subject,
    plain: &[f64],
    event: ElementId,
    has_occurred: bool,
) -> Known<Option<Given>> {
    let reference = subject.written.reference;
    let state = Demand {
        legs: Vec::new(),
        formula: Formula::literal(event, !has_occurred),
        flags: Settings::new(),
    };
    let own = observed(reference.model, &[event])?.pop();
    let evidence = vec![Vec::from_iter(own.iter().map(|own| own.demand.clone()))];

    let mut chances = Vec::new();
    for phase in 0..reference.phases.len() {
        let with_state = with_demands(&evidence, std::slice::from_ref(&state));
        let chance = subject.probability_of(&with_state, phase)?;
        if chance == 0.0 {
            return Ok(None);
        }
        chances.push(chance / subject.probability_of(&evidence, phase)?);
    }

    let mut probabilities = plain.to_vec();
    for (probability, share) in probabilities.iter_mut().zip(&subject.shares) {
        let part = share.part;
        let is_apart = own
            .as_ref()
            .is_some_and(|own| part.observed.iter().all(|other| other.group != own.group));
        if !is_apart {
            let paths = with_demands(&share.paths_given(|_| true), std::slice::from_ref(&state));
            *probability = subject.probability_of(&paths, part.phase)? / chances[part.phase];
        }
    }
    Ok(Some(Given {
        chances,
        probabilities,
    }))
}
