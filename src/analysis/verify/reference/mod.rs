//! A plain interpreter of the model as it is written.
//!
//! It is a second reading of the manual, made to be simple and not fast. It takes the model's
//! definitions as data, and shares no code with lowering, the value compiler, the expansion of
//! common-cause groups or the walk through event trees. So keep it that way: a helper that both
//! sides call would hide its own faults.

mod compounds;
mod diagram;
pub mod exclusive;
mod functions;
mod laws;
mod listing;
mod parts;
mod paths;
mod rules;
mod tape;
pub mod ties;
mod values;

pub use diagram::Diagram;
pub use listing::Lister;
pub use parts::{Outcome, Part, Paths};
pub use tape::{Demand, Tape};
pub use values::Amount;

use crate::model::{Conditions, Element, ElementId, Model, Settings};
use hashbrown::HashMap;
use values::Evaluator;

/// A figure, or why the interpreter cannot give it.
pub type Known<T> = Result<T, String>;

/// Runs one level of a recursion that has no limit, such as a chain of gates.
fn deeper<T>(work: impl FnOnce() -> T) -> T {
    const RESERVE: usize = 128 << 10;
    const GROWTH: usize = 8 << 20;
    stacker::maybe_grow(RESERVE, GROWTH, work)
}

/// One phase, with everything that has been worked out for it.
pub struct Phase {
    pub name: String,
    pub fraction: f64,
    /// The probability of each basic event.
    pub events: HashMap<ElementId, Known<Amount>>,
}

pub struct Reference<'m> {
    pub model: &'m Model,
    pub phases: Vec<Phase>,
    /// The ways to all sequences and to the chosen gates.
    pub parts: Known<Vec<Part<'m>>>,
}

impl<'m> Reference<'m> {
    pub fn new(
        model: &'m Model,
        conditions: Conditions,
        gates: &[ElementId],
        has_sequences: bool,
    ) -> Self {
        let no_flags = Settings::new();
        let written: Vec<(&str, f64, &Settings)> = match model.alignments.iter().next() {
            Some((_, alignment)) => alignment
                .phases
                .iter()
                .map(|phase| (phase.name.as_str(), phase.time_fraction, &phase.settings))
                .collect(),
            None => vec![("", 1.0, &no_flags)],
        };

        let mut phases = Vec::new();
        let mut all_parts = Ok(Vec::new());
        for (position, (name, fraction, flags)) in written.into_iter().enumerate() {
            let mut evaluator = Evaluator::new(
                model,
                conditions.time * fraction,
                conditions.acceleration,
                flags.clone(),
            );

            let parts = parts::of_phase(&mut evaluator, position, gates, has_sequences);
            all_parts = all_parts.and_then(|mut all: Vec<Part>| {
                all.extend(parts?);
                Ok(all)
            });

            let mut phase = Phase {
                name: name.into(),
                fraction,
                events: HashMap::new(),
            };
            for (id, element) in model.elements.iter() {
                if matches!(element, Element::Basic(event) if !event.is_frequency) {
                    phase.events.insert(id, evaluator.event(id));
                }
            }
            phases.push(phase);
        }
        Self {
            model,
            phases,
            parts: all_parts,
        }
    }

    /// The chances, in one phase, of all the events of a tape.
    pub fn amounts(&self, phase: usize, events: &[ElementId]) -> Known<Vec<Amount>> {
        let own = events.iter().map(|id| self.phases[phase].event(*id));
        Ok(exclusive::turns(
            self.model,
            events,
            &own.collect::<Known<Vec<_>>>()?,
        ))
    }

    /// The mean over the phases of a figure, which is given each phase and its position.
    pub fn mean(&self, figure: impl Fn(usize, &Phase) -> Known<f64>) -> Known<f64> {
        let parts: Vec<f64> = self
            .phases
            .iter()
            .enumerate()
            .map(|(position, phase)| Ok(phase.fraction * figure(position, phase)?))
            .collect::<Known<_>>()?;
        Ok(parts.iter().sum::<f64>() / self.phases.iter().map(|phase| phase.fraction).sum::<f64>())
    }
}

impl Phase {
    pub fn event(&self, id: ElementId) -> Known<Amount> {
        self.events
            .get(&id)
            .cloned()
            .unwrap_or_else(|| Err("an event has no probability".into()))
    }
}
