//! The probability of each state where events exclude each other, or something has been observed.

use super::logic::{Logic, Variable};
use super::table::{Table, state_probabilities};
use super::{Specified, Unspecified};
use crate::whole_models::model::{Name, Observation};

/// How the variables of a model depend on each other.
#[derive(Clone)]
pub struct Joint {
    /// The variables that exclude each other.
    pub exclusive: Vec<usize>,
    /// The states that fit what has been observed.
    evidence: Table,
}

impl Joint {
    pub fn new(logic: &Logic) -> Self {
        let mut exclusive = Vec::new();
        for (index, variable) in logic.variables.iter().enumerate() {
            if matches!(variable, Variable::Named(name) if logic.model.ties.exclusive.contains(name))
            {
                exclusive.push(index);
            }
        }
        Self {
            exclusive,
            evidence: evidence(logic),
        }
    }

    /// Numbers that are in proportion to the probabilities of the states.
    pub fn states(&self, probabilities: &[f64]) -> Vec<f64> {
        // The exclusive events are weighed apart, so here each of their states counts alike.
        let mut others = probabilities.to_vec();
        let mut none = 1.0;
        for &variable in &self.exclusive {
            none -= std::mem::replace(&mut others[variable], 0.5);
        }

        let mut states = state_probabilities(&others);
        for (state, weight) in states.iter_mut().enumerate() {
            let mut occurred = self.exclusive.iter().filter(|own| state >> **own & 1 == 1);
            *weight *= match (occurred.next(), occurred.next()) {
                _ if !self.evidence.holds(state) => 0.0,
                (None, _) => none,
                (Some(only), None) => probabilities[*only],
                _ => 0.0,
            };
        }
        states
    }

    /// The probabilities when that of one variable is replaced, and its rivals share what is left.
    ///
    /// If the evidence is impossible with that, they stay as they are.
    pub fn with_probability(&self, probabilities: &[f64], variable: usize, new: f64) -> Vec<f64> {
        let mut changed = probabilities.to_vec();
        if self.exclusive.contains(&variable) {
            for &rival in &self.exclusive {
                changed[rival] *= (1.0 - new) / (1.0 - probabilities[variable]);
            }
        }
        changed[variable] = new;

        if self.probability_of_evidence(&changed) == 0.0 {
            return probabilities.to_vec();
        }
        changed
    }

    pub fn check(&self, probabilities: &[f64]) -> Specified<()> {
        let sum: f64 = self.exclusive.iter().map(|own| probabilities[*own]).sum();
        if sum > 0.999 {
            return Err(Unspecified("exclusive events add up to 1 or more"));
        }
        let evidence = self.probability_of_evidence(probabilities);
        if evidence < 1e-9 || evidence.is_nan() {
            return Err(Unspecified("the evidence is impossible"));
        }
        Ok(())
    }

    fn probability_of_evidence(&self, probabilities: &[f64]) -> f64 {
        self.evidence
            .probability(&state_probabilities(probabilities))
    }
}

/// The states in which all observations are true.
fn evidence(logic: &Logic) -> Table {
    let any = |is_chosen: &dyn Fn(&[Name]) -> bool| {
        let mut any = logic.constant(false);
        for variable in &logic.variables {
            if matches!(variable, Variable::Cause(members) if is_chosen(members)) {
                any = any.or(&logic.variable(variable));
            }
        }
        any
    };

    let observations = &logic.model.ties.observations;
    let fails_all_marked = |members: &[Name]| {
        let mut marked = observations
            .iter()
            .filter(|(_, own)| **own == Observation::Together);
        members.len() > 1 && marked.all(|(name, _)| members.contains(name))
    };
    let mut known = logic.constant(true);
    for (name, observation) in observations {
        let is_down = any(&|members| members.contains(name));
        let by_shared = any(&|members| members.len() > 1 && members.contains(name));
        known = known.and(&match observation {
            Observation::Failed => is_down,
            Observation::Working => is_down.not(),
            Observation::Alone => is_down.and(&by_shared.not()),
            Observation::Together => any(&fails_all_marked),
        });
    }
    known
}
