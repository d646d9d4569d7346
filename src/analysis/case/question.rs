//! Putting a problem to the solver, with no more logic than its purpose needs.

use super::groups::groups_of;
use super::inputs::{Inputs, Values};
use super::large_groups::{FEWEST_MEMBERS, Logic, without_causes};
use super::request::Request;
use crate::logic::{Graph, Lit, Op, Problem, VariableId};
use crate::model::{ElementId, Id, Model, Traits};
use crate::numbers::Chance;
use crate::solve::{Budget, Demand, EXACT_WIDTH, Question, Solution, solve};

/// A problem with its numbers.
pub struct Posed<'a> {
    pub model: &'a Model,
    pub request: &'a Request,
    pub problem: &'a Problem,
    pub inputs: &'a Inputs,
    pub values: &'a Values,
    /// One for each term.
    pub roots: &'a [Lit],
}

impl Posed<'_> {
    pub fn solve(&self, budget: &Budget) -> Solution {
        let strategy = self.request.choices.within(budget.clone());
        let groups = self.groups();
        let ask = |graph: &Graph, roots: &[Lit], chances: &[Chance]| {
            let question = Question {
                chances: Some(chances),
                demand: self.demand(),
                groups: &groups,
            };
            solve(graph, roots, question, &strategy)
        };
        match self.simpler_logic() {
            Some(logic) => ask(&logic.graph, &logic.roots, &logic.chances),
            None => ask(&self.problem.graph, self.roots, &self.values.chances),
        }
    }

    /// Logic that has the same values with fewer variables, if the purpose allows any.
    fn simpler_logic(&self) -> Option<Logic> {
        let large_groups = self.causes_of_large_groups();
        let mut variables = VariableId::all().take(self.problem.variables.len());
        if large_groups.is_empty() && !variables.any(|variable| self.folded(variable).is_some()) {
            return None;
        }

        let problem = self.problem;
        let (graph, roots) = problem
            .graph
            .restrict(self.roots, |variable| self.folded(variable));
        let chances = self.values.chances.clone();
        let mut logic = Logic {
            graph,
            roots,
            chances,
        };
        for causes in large_groups {
            logic = without_causes(&logic, &causes).unwrap_or(logic);
        }
        Some(logic)
    }

    /// The variables of each large common-cause group in each phase, if only values are wanted.
    fn causes_of_large_groups(&self) -> Vec<Vec<VariableId>> {
        let purpose = self.request.purpose;
        if !purpose.may_fold || purpose.demand != Demand::VALUE {
            return Vec::new();
        }

        let mut found = Vec::new();
        for (_, group) in self.model.common_causes.iter() {
            let causes = &group.expansion.causes;
            let has_many_causes = causes.len() > group.members.len() + 1;
            if group.members.len() < FEWEST_MEMBERS || !has_many_causes {
                continue;
            }
            for phase in (0..self.problem.phases.len()).map(Id::new) {
                let variable = |cause: &ElementId| self.inputs.variable_of(*cause, phase);
                found.push(causes.iter().filter_map(variable).collect());
            }
        }
        found
    }

    /// The state of a variable that can be taken as a house event.
    fn folded(&self, variable: VariableId) -> Option<bool> {
        let purpose = self.request.purpose;
        let traits = self.inputs.traits_of(variable);
        let varies = purpose.demand.evaluations > 0 && traits.intersects(Traits::VARYING);
        if !purpose.may_fold || varies {
            return None;
        }
        let chance = self.values.chances[variable];
        [false, true]
            .into_iter()
            .find(|state| chance == Chance::certain(*state))
    }

    /// The demand of the purpose, and the diagram too if only that is sure to count all failures.
    fn demand(&self) -> Demand {
        let Request {
            purpose, choices, ..
        } = self.request;
        let is_over_time = purpose.varying.contains(Traits::TIME) && purpose.demand.evaluations > 0;
        let wants_exact = choices.precision <= EXACT_WIDTH;
        Demand {
            diagram: purpose.demand.diagram
                || (is_over_time && wants_exact && self.may_have_failures_beside_repairs()),
            ..purpose.demand
        }
    }

    /// Whether the top's failures can be more than the rise of its probability: where an event can
    /// act both ways, or some fail at an instant at which others recover.
    fn may_have_failures_beside_repairs(&self) -> bool {
        let program = &self.inputs.program;
        let roughness = program.roughness();
        let has_jumps = !roughness.breakpoints.is_empty()
            || roughness.has_unknown_breaks
            || !self.inputs.regime(self.values).is_empty();

        let graph = &self.problem.graph;
        let polarities = graph.polarities(self.roots);
        let is_negated =
            |node: usize| matches!(graph.op(node), Op::Variable(_)) && polarities[node].negative;
        program.has(Traits::MOVING) && (has_jumps || (0..graph.len()).any(is_negated))
    }

    /// The variables of each group that gets an importance.
    fn groups(&self) -> Vec<Vec<VariableId>> {
        let purpose = self.request.purpose;
        if !purpose.demand.importance || purpose.demand.evaluations > 0 {
            return Vec::new();
        }
        let variables_of = |event: ElementId| {
            let phases = (0..self.problem.phases.len()).map(Id::new);
            phases.filter_map(move |phase| self.inputs.variable_of(event, phase))
        };
        let groups = groups_of(self.model).into_iter();
        groups
            .map(|group| group.members.into_iter().flat_map(variables_of).collect())
            .collect()
    }
}
