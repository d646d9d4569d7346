//! A solved model, and the figures that can be read from it.

use super::joint::Joint;
use super::paths::Collected;
use super::table::Table;
use super::{Specified, Unspecified};
use crate::whole_models::model::Name;
use std::collections::{BTreeMap, BTreeSet};

/// What a result is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Gate(String),
    Sequence { name: String, initiator: String },
    EndState(String),
    Initiator(String),
    Total,
}

/// It adds weight times P(table), times the frequency of its initiator, to each of its subjects.
#[derive(Clone)]
pub struct Term {
    pub subjects: Vec<Subject>,
    pub initiator: Option<Name>,
    pub weight: f64,
    pub table: Table,
    /// The formulas that the table is made of, each with all the flags that it is read under.
    pub conditions: Vec<Collected>,
}

#[derive(Clone)]
pub struct SolvedPhase {
    pub name: Name,
    pub fraction: f64,
    /// One for each variable.
    probabilities: Vec<f64>,
    joint: Joint,
    /// Per year, for each initiator.
    frequencies: BTreeMap<Name, f64>,
    terms: Vec<Term>,
    /// Weight times P(table), for each term.
    shares: Vec<f64>,
}

impl SolvedPhase {
    pub fn new(
        name: Name,
        fraction: f64,
        probabilities: Vec<f64>,
        joint: Joint,
        frequencies: BTreeMap<Name, f64>,
        terms: Vec<Term>,
    ) -> Self {
        let mut phase = Self {
            name,
            fraction,
            probabilities,
            joint,
            frequencies,
            terms,
            shares: Vec::new(),
        };
        phase.sum_tables();
        phase
    }

    fn sum_tables(&mut self) {
        let states = self.joint.states(&self.probabilities);
        self.shares = self
            .terms
            .iter()
            .map(|term| term.weight * term.table.probability(&states))
            .collect();
    }

    /// The probability in this phase, given the initiator if there is one.
    pub fn probability(&self, subject: &Subject) -> f64 {
        self.sum(subject, |_| 1.0)
    }

    fn value(&self, subject: &Subject) -> f64 {
        self.sum(subject, |term| {
            term.initiator
                .map_or(1.0, |initiator| self.frequencies[initiator])
        })
    }

    fn sum(&self, subject: &Subject, scale: impl Fn(&Term) -> f64) -> f64 {
        let mut sum = 0.0;
        for (term, share) in self.terms.iter().zip(&self.shares) {
            if term.subjects.contains(subject) {
                sum += scale(term) * share;
            }
        }
        sum
    }
}

#[derive(Clone)]
pub struct Solution {
    /// The names of the independent events.
    pub variables: Vec<String>,
    /// A model without an alignment has one phase.
    pub phases: Vec<SolvedPhase>,
}

impl Solution {
    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.phases.iter().flat_map(|phase| &phase.terms)
    }

    fn mean(&self, figure: impl Fn(&SolvedPhase) -> f64) -> f64 {
        self.phases
            .iter()
            .map(|phase| phase.fraction * figure(phase))
            .sum()
    }

    /// The tops, or all that some path reaches.
    pub fn subjects(&self) -> BTreeSet<Subject> {
        self.terms()
            .flat_map(|term| term.subjects.clone())
            .collect()
    }

    /// The initiators or frequency events that lead to the subject.
    pub fn initiators(&self, subject: &Subject) -> BTreeSet<Name> {
        self.terms()
            .filter(|term| term.subjects.contains(subject))
            .filter_map(|term| term.initiator)
            .collect()
    }

    /// The part of `value` that follows one initiator or frequency event.
    pub fn value_after(&self, subject: &Subject, initiator: &str) -> f64 {
        self.mean(|phase| {
            phase.sum(subject, |term| {
                if term.initiator == Some(initiator) {
                    phase.frequencies[initiator]
                } else {
                    0.0
                }
            })
        })
    }

    /// The frequency per year if it has one, and else the probability. What nothing reaches has 0.
    pub fn value(&self, subject: &Subject) -> f64 {
        self.mean(|phase| phase.value(subject))
    }

    /// The mean frequency of an initiator, by which a frequency is divided to give a probability.
    pub fn frequency_of(&self, initiator: &str) -> Specified<f64> {
        let frequency = self.mean(|phase| phase.frequencies[initiator]);
        if frequency < 1e-9 {
            return Err(Unspecified(
                "a probability is conditional on an initiator that never occurs",
            ));
        }
        Ok(frequency)
    }

    /// The probability of a variable, given the evidence.
    pub fn probability_of(&self, variable: usize) -> f64 {
        let table = Table::of_variables(self.variables.len()).swap_remove(variable);
        self.mean(|phase| table.probability(&phase.joint.states(&phase.probabilities)))
    }

    pub fn is_exclusive(&self, variable: usize) -> bool {
        self.phases[0].joint.exclusive.contains(&variable)
    }

    /// The solution with another table for each term.
    pub fn with_tables(&self, table: impl Fn(&Term) -> Table) -> Self {
        let mut solution = self.clone();
        for phase in &mut solution.phases {
            for term in &mut phase.terms {
                term.table = table(term);
            }
            phase.sum_tables();
        }
        solution
    }

    /// The solution with one probability replaced in every phase.
    ///
    /// Values that were read from it stay as they are: `probability()`, and that of a cause.
    pub fn with_probability(&self, variable: usize, probability: f64) -> Self {
        let mut solution = self.clone();
        for phase in &mut solution.phases {
            phase.probabilities =
                phase
                    .joint
                    .with_probability(&phase.probabilities, variable, probability);
            phase.sum_tables();
        }
        solution
    }
}
