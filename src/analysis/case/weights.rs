//! Compiling what the probability of each term's root is multiplied by.

use crate::error::{Error, Result, Severity};
use crate::logic::{Cause, Origin, Problem, Term};
use crate::model::{Compiler, Fault, Guard, Id, Model, Operator, Phase, Slot, Traits, Use};
use hashbrown::HashMap;

/// Where the program keeps the numbers of one term.
#[derive(Clone, Copy)]
pub struct TermSlots {
    /// What turns the probability of its root into that of the term within its phase.
    pub within_phase: Slot,
    /// That, times the share of the initiator's occurrences, or of the time, that fall in its
    /// phase.
    pub weight: Slot,
    /// The mean frequency of its initiator over all phases, or 1.
    pub frequency: Slot,
    /// Whether all its guards hold.
    pub is_active: Slot,
}

/// How an initiator's occurrences are spread over the phases.
#[derive(Clone)]
struct Occurrences {
    mean_frequency: Slot,
    /// By phase.
    shares: Vec<Slot>,
}

/// Compiles what the terms of a problem are multiplied by.
pub struct Weigher<'a, 'm> {
    compiler: &'a mut Compiler<'m>,
    problem: &'a Problem,
    occurrences: HashMap<Option<Origin>, Occurrences>,
}

impl<'a, 'm> Weigher<'a, 'm> {
    pub fn new(compiler: &'a mut Compiler<'m>, problem: &'a Problem) -> Self {
        Self {
            compiler,
            problem,
            occurrences: HashMap::new(),
        }
    }

    /// `part / whole`, or `otherwise` where the whole is 0.
    fn share(&mut self, part: Slot, whole: Slot, otherwise: f64) -> Slot {
        let quotient = self.compiler.operate(Operator::Div, vec![part, whole]);
        let otherwise = self.compiler.constant(otherwise);
        self.compiler
            .operate(Operator::Ite, vec![whole, quotient, otherwise])
    }

    /// An initiator's frequency in a phase, or 1 where there is no initiator.
    fn frequency(&mut self, origin: Option<Origin>, phase: Id<Phase>) -> Slot {
        match origin {
            Some(Origin::EventTree(id)) => self.compiler.initiator_frequency(id, phase),
            Some(Origin::FaultTree(id)) => self.compiler.event_frequency(id, phase),
            None => self.compiler.constant(1.0),
        }
    }

    fn occurrences(&mut self, origin: Option<Origin>) -> Occurrences {
        if let Some(known) = self.occurrences.get(&origin) {
            return known.clone();
        }
        let phases: Vec<Id<Phase>> = (0..self.problem.phases.len()).map(Id::new).collect();
        let frequencies: Vec<Slot> = phases
            .iter()
            .map(|phase| self.frequency(origin, *phase))
            .collect();
        let mut occurrences = Occurrences {
            mean_frequency: frequencies[0],
            shares: self
                .problem
                .phases
                .iter()
                .map(|phase| self.compiler.constant(phase.time_fraction))
                .collect(),
        };

        let differs = |frequency: &Slot| {
            self.compiler
                .program
                .traits(*frequency)
                .contains(Traits::PHASE)
        };
        if phases.len() > 1 && frequencies.iter().any(differs) {
            let mut parts = Vec::new();
            for (phase, frequency) in phases.iter().zip(&frequencies) {
                let share = self.compiler.constant(self.problem.share_of(*phase));
                parts.push(self.compiler.product(vec![share, *frequency]));
            }
            occurrences.mean_frequency = self.compiler.operate(Operator::Add, parts);

            for (share, frequency) in occurrences.shares.iter_mut().zip(frequencies) {
                let relative = self.share(frequency, occurrences.mean_frequency, 1.0);
                *share = self.compiler.product(vec![*share, relative]);
            }
        }
        self.occurrences.insert(origin, occurrences.clone());
        occurrences
    }

    /// Whether all the guards hold, as 1 or 0.
    pub fn all_hold(&mut self, guards: &[Guard], phase: Id<Phase>) -> Slot {
        let mut truths = vec![self.compiler.constant(1.0)];
        for Guard { condition, holds } in guards {
            let truth = self.compiler.path_value(condition, Use::Condition, phase);
            truths.push(if *holds {
                truth
            } else {
                self.compiler.operate(Operator::Not, vec![truth])
            });
        }
        if guards.is_empty() {
            truths[0]
        } else {
            self.compiler.operate(Operator::And, truths)
        }
    }

    /// What makes a root that holds an initiator's cause conditional on it.
    fn given(&mut self, cause: Cause, phase: Id<Phase>) -> Slot {
        let part = self.frequency(cause.trigger.map(Origin::FaultTree), phase);
        let whole = self.compiler.probability(cause.gate, phase);
        self.share(part, whole, 0.0)
    }

    /// Compiles the weight of a term. Fails if a factor on its way is known to be out of range.
    pub fn term(&mut self, model: &Model, term: &Term) -> Result<TermSlots> {
        let phase = term.weight.phase;
        let is_active = self.all_hold(&term.weight.guards, phase);

        let mut factors = Vec::new();
        for factor in &term.weight.factors {
            let slot = self.compiler.path_value(factor, Use::Factor, phase);
            if let Some(value) = self.compiler.known_value(slot)
                && self.compiler.program.value(is_active) != 0.0
                && !(value >= 0.0 && value.is_finite())
            {
                let sequence = &self.problem.targets[term.target].name;
                let message = format!(
                    "on the way to `{sequence}`, the collected value {value} is out of range"
                );
                return Err(Error::Input(vec![
                    model
                        .sources
                        .locate(Severity::Error, Fault::new(factor.place, message)),
                ]));
            }
            factors.push(slot);
        }
        factors.extend(term.weight.cause.map(|cause| self.given(cause, phase)));

        let mut within_phase = self.compiler.product(factors);
        if !term.weight.guards.is_empty() {
            let never = self.compiler.constant(0.0);
            within_phase = self
                .compiler
                .operate(Operator::Ite, vec![is_active, within_phase, never]);
        }

        let occurrences = self.occurrences(term.weight.start.as_ref().map(|start| start.origin));
        let weight = self
            .compiler
            .product(vec![occurrences.shares[phase.index()], within_phase]);
        Ok(TermSlots {
            within_phase,
            weight,
            frequency: occurrences.mean_frequency,
            is_active,
        })
    }
}
