//! A solved case, and what can be looked up in it.

use super::inputs::{Inputs, Values};
use super::request::Request;
use crate::error::{Error, OptionName, Result, Warnings};
use crate::logic::{Problem, Target, TermId, Variable, VariableId, VariableKind};
use crate::model::{Conditions, ElementId, Id, Model, Phase};
use crate::solve::{Circuit, Interval, Solution};
use std::sync::Arc;

/// A basic event, and its variable in each phase.
#[derive(Debug, Clone)]
pub struct Event {
    pub id: ElementId,
    pub variables: Vec<VariableId>,
}

impl Event {
    /// Each phase, with the event's variable in it.
    pub fn by_phase(&self) -> impl Iterator<Item = (Id<Phase>, VariableId)> {
        (0..).map(Id::new).zip(self.variables.iter().copied())
    }
}

/// A request with its logic solved, and evaluated under its own conditions.
pub struct Case {
    pub model: Arc<Model>,
    pub request: Request,
    pub problem: Arc<Problem>,
    pub inputs: Inputs,
    pub solution: Arc<Solution>,
    /// Under the conditions of the request.
    pub values: Values,
    /// The chance of each term's root under `values`.
    pub root_chances: Vec<Interval>,
    /// What its answers must be read with.
    pub warnings: Warnings,
}

impl Case {
    /// Whether every term of a target has its exact diagram.
    pub fn is_exact(&self, target: &Target) -> bool {
        target
            .terms
            .iter()
            .all(|term| self.solution.is_exact(term.index()))
    }

    /// Whether every term of the problem has its exact diagram.
    pub fn is_all_exact(&self) -> bool {
        (0..self.problem.terms.len()).all(|term| self.solution.is_exact(term))
    }

    /// The circuit of each term, or an error that says what cannot be done without them.
    pub fn circuits(&self, target: &Target, purpose: &str) -> Result<Vec<Circuit>> {
        target
            .terms
            .iter()
            .map(|term| self.solution.circuit_of(term.index()))
            .collect::<Option<_>>()
            .ok_or_else(|| self.needs_diagram(target, purpose))
    }

    /// The error for a `purpose` that the bounds on a target cannot serve.
    pub fn needs_diagram(&self, target: &Target, purpose: &str) -> Error {
        let need = format!(
            "{purpose} needs the exact diagram of `{}`, since bounds hold for one set of \
             probabilities only",
            target.name
        );
        match &self.solution.shortfall {
            Some(reason) => Error::Budget(format!("{need}, but {reason}; `analyze` gives bounds")),
            None => Error::option(OptionName::Method, need),
        }
    }

    /// The inputs at another time.
    pub fn values_at(&self, time: f64) -> Values {
        self.inputs.values(&Conditions {
            time,
            ..self.request.conditions
        })
    }

    /// What each term of a target is multiplied by to give its probability or, where it has none,
    /// its frequency.
    pub fn scales(&self, target: &Target, values: &Values) -> Vec<f64> {
        let is_conditional = self.problem.sole_initiator(target).is_some();
        target
            .terms
            .iter()
            .map(|term| values.scale(*term, is_conditional))
            .collect()
    }

    /// The sum of the terms under [`Self::scales`]. For a target that is not exact it is the lower
    /// bound.
    pub fn weighted_sum(&self, target: &Target, values: &Values, chances: &[Interval]) -> f64 {
        target
            .terms
            .iter()
            .zip(self.scales(target, values))
            .map(|(term, scale)| scale * chances[*term].lower.yes)
            .sum()
    }

    /// Whether process flags have put events into a term that the exact logic does not have.
    pub fn has_success_events(&self, term: TermId) -> bool {
        let is_added =
            |variable: &Variable| variable.is_success || variable.kind == VariableKind::Developed;
        let Problem {
            variables,
            graph,
            terms,
            ..
        } = &*self.problem;
        variables.iter().any(is_added)
            && graph
                .support(&[terms[term].root])
                .iter()
                .any(|id| is_added(&variables[id.index()]))
    }

    /// The target without the terms whose conditions do not hold under the request's own
    /// conditions.
    pub fn active_part(&self, target: &Target) -> Target {
        let mut active = target.clone();
        active
            .terms
            .retain(|term| self.inputs.is_active(&self.values, *term));
        active
    }

    /// Everything under a target in the model, each after its operands.
    pub fn cone(&self, target: &Target) -> Vec<ElementId> {
        let conditions = target
            .terms
            .iter()
            .flat_map(|term| self.problem.terms[*term].paths.iter().flatten());
        let mut roots: Vec<ElementId> = conditions
            .flat_map(|condition| condition.formula.elements())
            .collect();
        roots.extend(
            self.model
                .substitutions
                .iter()
                .flat_map(|(_, rule)| rule.target.elements()),
        );
        self.model.cone(&roots)
    }

    /// The basic events of a target, including those that turn out not to matter.
    pub fn events(&self, target: &Target) -> Vec<Event> {
        let event = |id: ElementId| {
            let phases = 0..self.problem.phases.len();
            let variables = phases
                .map(|phase| self.inputs.variable_of(id, Id::new(phase)))
                .collect::<Option<_>>()?;
            Some(Event { id, variables })
        };
        self.cone(target).into_iter().filter_map(event).collect()
    }

    /// The probability of an event, as a mean over the phases.
    pub fn probability_of(&self, event: ElementId) -> Option<f64> {
        let in_phase = |phase: usize| {
            let variable = self.inputs.variable_of(event, Id::new(phase))?;
            Some(self.problem.share_of(Id::new(phase)) * self.values.chances[variable].yes)
        };
        (0..self.problem.phases.len()).map(in_phase).sum()
    }
}
