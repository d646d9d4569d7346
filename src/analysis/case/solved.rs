//! A solved case, and what can be looked up in it.

use super::caveats::Caveats;
use super::inputs::{Inputs, Values};
use super::request::Request;
use super::ruled::Ruled;
use crate::error::{Error, OptionName, Warnings};
use crate::logic::{Origin, Problem, Reading, Target, TermId, Variable, VariableId, VariableKind};
use crate::model::{Conditions, ElementId, Id, Model, Phase};
use crate::solve::{
    Budget, Circuit, Engine, Function, Interval, Method, Root, Solution, build_diagrams,
};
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
    /// What post-processing and partition rules have made of its terms.
    pub(super) ruled: Ruled,
    pub caveats: Caveats,
    /// What its answers must be read with.
    pub warnings: Warnings,
}

impl Case {
    /// What is known of the root of each term of a target.
    pub fn roots<'c>(&'c self, target: &'c Target) -> impl Iterator<Item = &'c Root> {
        target.terms.iter().map(|term| &self.solution.roots[*term])
    }

    /// Whether the value of a target is exact, under the request's own conditions.
    pub fn is_exact(&self, target: &Target) -> bool {
        self.roots(target).all(|root| root.has_exact_value)
    }

    /// Whether a target is known exactly for any probabilities.
    pub fn has_function(&self, target: &Target) -> bool {
        self.roots(target).all(Root::has_function)
    }

    /// Whether a target has its diagrams, or may yet get them because none has been tried for.
    pub fn may_have_diagrams(&self, target: &Target) -> bool {
        self.has_left_diagrams_out() || self.roots(target).all(|root| root.has_diagrams)
    }

    fn has_left_diagrams_out(&self) -> bool {
        self.request.choices.engine == Some(Engine::Elimination)
    }

    /// The diagrams of a term. If none has been tried for, they are built now.
    pub fn diagrams_of(&self, term: TermId, budget: &Budget) -> Option<Circuit> {
        if !self.has_left_diagrams_out() || self.problem.terms[term].is_edited {
            return self.solution.circuit_of(term.index());
        }
        let strategy = self.request.choices.within(budget.clone());
        let root = self.problem.terms[term].root;
        build_diagrams(&self.problem.graph, &[root], &strategy).circuit_of(0)
    }

    /// The function of each term, unless some term has none.
    pub fn functions(&self, target: &Target) -> Option<Vec<Function>> {
        let terms = target.terms.iter();
        terms
            .map(|term| self.solution.function_of(term.index()))
            .collect()
    }

    /// The error for a `purpose` that the bounds on a target cannot serve.
    pub fn needs_diagram(&self, target: &Target, purpose: &str) -> Error {
        let need = format!("{purpose} needs the exact diagram of `{}`", target.name);
        match &self.solution.shortfall {
            Some(reason) => Error::Budget(format!("{need}, but {reason}; `analyze` gives bounds")),
            None if self.request.choices.method == Method::Bounds => {
                Error::option(OptionName::Method, need)
            }
            None if self.request.choices.engine.is_some() => {
                Error::option(OptionName::Engine, need)
            }
            None => Error::option(OptionName::Precision, need),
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

    /// Whether the sets of a term follow conventions that the exact logic does not: they hold events
    /// that it lacks, lack those of the initiator's cause, or meet the rules only after truncation.
    pub fn departs_from_logic(&self, term: TermId) -> bool {
        let own = &self.problem.terms[term];
        let has_cause = match own.weight.start.as_ref().map(|start| start.origin) {
            Some(Origin::EventTree(id)) => self.model.initiators[id].cause.is_some(),
            _ => false,
        };
        if self.problem.reading == Reading::Saphire && (own.script.is_some() || has_cause) {
            return true;
        }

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
        for term in &target.terms {
            let premises = self.inputs.dependence.premises_of(term.index());
            let variables = premises.flat_map(|premise| &premise.variables);
            roots.extend(variables.map(|id| self.problem.variables[*id].element));
            roots.extend(self.added_by_rules(*term));
        }
        self.model.cone(&roots)
    }

    /// The elements that rules have put into some set of a term, or may have.
    fn added_by_rules(&self, term: TermId) -> Vec<ElementId> {
        let Some(script) = &self.problem.terms[term].script else {
            return Vec::new();
        };
        let rules = self.ruled.rules_that_acted(term);
        let book = &self.problem.rule_book;
        let mut added = book.added_by(rules.as_ref().unwrap_or(&script.post_processing));

        // Flags can make one a constant.
        let variables = script.added_variables().into_iter();
        let variables: Vec<_> = variables
            .map(|id| self.problem.variables[id].element)
            .collect();
        added.retain(|id| variables.contains(id));
        added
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
            Some(self.problem.share_of(Id::new(phase)) * self.values.marginal(variable).yes)
        };
        (0..self.problem.phases.len()).map(in_phase).sum()
    }
}
