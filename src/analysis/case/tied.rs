//! What a case says of exclusive events, and of the causes that evidence bears on.

use super::inputs::Values;
use super::solved::{Case, Event};
use crate::analysis::evaluate::dependence::under;
use crate::analysis::evaluate::weighted_family::{Sought, WeightedFamily};
use crate::error::{Error, Result};
use crate::logic::{Target, TermId, VariableId};
use crate::solve::Function;

impl Case {
    /// Whether an event is not independent of all others.
    pub fn is_tied(&self, event: &Event) -> bool {
        let mut variables = event.variables.iter();
        variables.any(|variable| self.inputs.dependence.is_tied(*variable))
    }

    /// The variables under a target that are not independent.
    pub fn tied_variables(&self, target: &Target) -> Vec<VariableId> {
        let dependence = &self.inputs.dependence;
        if dependence.is_empty() {
            return Vec::new();
        }
        let mut variables = self.problem.support(target);
        variables.retain(|variable| dependence.is_tied(*variable));
        variables
    }

    pub fn has_tied_events(&self, target: &Target) -> bool {
        !self.tied_variables(target).is_empty()
    }

    /// Whether exclusive events are under a target.
    pub fn has_exclusive_events(&self, target: &Target) -> bool {
        let mut variables = self.tied_variables(target).into_iter();
        variables.any(|variable| self.inputs.dependence.is_chained(variable))
    }

    /// Whether a term has been conditioned on evidence.
    pub fn is_conditioned(&self, term: TermId) -> bool {
        let mut premises = self.inputs.dependence.premises_of(term.index());
        premises.next().is_some()
    }

    /// The value of each term of a target, with its scale, given that the events of some sorted
    /// variables have all occurred or that none has. `None` if that cannot be.
    pub fn terms_given(
        &self,
        target: &Target,
        functions: &[Function],
        variables: &[VariableId],
        has_occurred: bool,
    ) -> Option<Vec<f64>> {
        let dependence = &self.inputs.dependence;
        let mut chances = self.values.chances.clone();
        let supposition = dependence.suppose(&mut chances, variables, has_occurred)?;

        let mut values = self.scales(target, &self.values);
        under(&supposition.changes, &mut chances, |chances| {
            for ((value, term), function) in values.iter_mut().zip(&target.terms).zip(functions) {
                *value *= dependence.rescaling(&supposition, term.index());
                *value *= function.chance(chances).yes;
            }
        });
        Some(values)
    }

    /// Some sets in which each exclusive event has its own probability, and none beside a rival.
    pub fn with_exclusions(&self, sets: WeightedFamily, values: &Values) -> WeightedFamily {
        sets.with_exclusions(&self.inputs.dependence.chains, values.own_chances())
    }

    /// Fails for a kind of set that has no meaning among the tied events of some target.
    pub fn check_sought(&self, sought: Sought) -> Result<()> {
        if self.inputs.dependence.is_empty() {
            return Ok(());
        }
        for target in &self.problem.targets {
            let is_conditioned = target.terms.iter().any(|term| self.is_conditioned(*term));
            let reason = match sought {
                Sought::PathSets | Sought::PrimeImplicants if self.has_exclusive_events(target) => {
                    "it has exclusive events"
                }
                Sought::PathSets if is_conditioned => "it is conditioned on evidence",
                _ => continue,
            };
            return Err(Error::usage(format!(
                "there are no {} for `{}`, since {reason}; cut sets can be had",
                sought.name(),
                target.name
            )));
        }
        Ok(())
    }
}
