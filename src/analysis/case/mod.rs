//! A model that has been compiled once, and can now be asked many questions.

mod edits;
pub mod event_trees;
pub mod gate_values;
pub mod inputs;
mod overlap;
pub mod review;

use crate::analysis::case::gate_values::DiagramSolver;
use crate::analysis::case::inputs::{Inputs, Values};
use crate::error::{Error, OptionName, Result, Warnings};
use crate::logic::{
    Kind, Origin, Problem, Reading, Selection, Target, TermId, Variable, VariableKind,
};
use crate::model::{Compiler, Conditions, ElementId, Id, Model, Phase, Traits};
use crate::solve::{Budget, Circuit, Interval, Policy, Solution, solve};
use schemars::JsonSchema;
use serde::Serialize;
use std::sync::Arc;

/// What is to be solved, and how.
#[derive(Clone)]
pub struct Request {
    pub selection: Selection,
    pub conditions: Conditions,
    /// What the case will be asked about at other values than those of `conditions`.
    pub varying: Traits,
    pub policy: Policy,
}

/// A basic event, and its variable in each phase.
#[derive(Debug, Clone)]
pub struct Event {
    pub id: ElementId,
    pub variables: Vec<usize>,
}

pub struct Case {
    pub model: Arc<Model>,
    pub request: Request,
    pub problem: Arc<Problem>,
    pub inputs: Inputs,
    pub solution: Arc<Solution>,
    /// Under the conditions of the request.
    pub values: Values,
    /// The chance of each term's root under `values`.
    pub chances: Vec<Interval>,
    /// What its answers must be read with.
    pub warnings: Warnings,
}

/// Whether a result is known exactly, or only between bounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Exactness {
    /// The value is exact, but for rounding.
    Exact,
    /// The true value is guaranteed to lie between the lower and the upper bound.
    Bounded,
}

/// The initiating event that a result is conditional on.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Initiating {
    /// The initiator's name.
    pub name: String,
    /// How often it occurs, per year.
    pub frequency: f64,
    /// Whether the model gave no frequency, so that it was taken as 1.
    #[serde(skip)]
    pub is_assumed: bool,
}

/// How often a result occurs, per year.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Frequency {
    /// The exact frequency. It has no value if the result is only bounded.
    pub frequency: Option<f64>,
    /// A lower bound on the frequency, equal to it if it is exact.
    pub frequency_lower: f64,
    /// An upper bound on the frequency, equal to it if it is exact.
    pub frequency_upper: f64,
}

/// A result within one phase of an alignment.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PhaseAnswer {
    /// The phase's name.
    pub name: String,
    /// The share of the time that is spent in the phase.
    pub time_fraction: f64,
    /// The probability, given the phase. It has no value if the result is only bounded.
    pub probability: Option<f64>,
}

/// The value of a gate, a sequence or a total. A sum over several initiators has a frequency but no
/// probability.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Answer {
    /// The name of the gate, the sequence or the total.
    pub name: String,
    /// What it is the value of.
    pub kind: Kind,
    /// Its description in the model, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The end state that a sequence leads to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_state: Option<String>,
    /// Whether the value is exact or only bounded.
    pub method: Exactness,
    /// The exact probability, given the initiator if there is one. It has no value if the result is
    /// only bounded, or is a sum over several initiators.
    pub probability: Option<f64>,
    /// A lower bound on the probability, equal to it if it is exact.
    pub lower: Option<f64>,
    /// An upper bound on the probability, equal to it if it is exact.
    pub upper: Option<f64>,
    /// The initiator, if the result follows exactly one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initiator: Option<Initiating>,
    /// The frequency, if the result follows any initiator.
    #[serde(flatten)]
    pub frequency: Option<Frequency>,
    /// The probability within each phase, under an alignment.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub phases: Vec<PhaseAnswer>,
}

impl Answer {
    /// Bounds on the frequency if there is one, and else on the probability.
    pub fn range(&self) -> (f64, f64) {
        match &self.frequency {
            Some(frequency) => (frequency.frequency_lower, frequency.frequency_upper),
            None => (self.lower.unwrap_or(0.0), self.upper.unwrap_or(1.0)),
        }
    }

    /// The frequency if there is one, and else the probability, if it is exact.
    pub fn value(&self) -> Option<f64> {
        (self.method == Exactness::Exact).then_some(self.range().0)
    }
}

/// The logic of a request, and the numbers that go into it.
pub fn pose(
    model: &Model,
    request: &Request,
    reading: Reading,
    budget: &Budget,
) -> Result<(Problem, Inputs)> {
    let strategy = request.policy.within(budget.clone());
    let solver = DiagramSolver::new(&strategy, request.varying.contains(Traits::TIME));
    let mut compiler = Compiler::new(model, request.conditions, model.phases()?, Some(&solver));
    let mut problem = Problem::new(
        model,
        &mut compiler,
        &request.selection,
        reading,
        request.varying,
    )?;

    if reading == Reading::Exact {
        let overlaps = overlap::warnings(model, &problem, &strategy);
        problem.warnings.extend(overlaps);
    }
    let mut problem = edits::apply(problem, &strategy)?;

    let inputs = Inputs::new(model, &mut problem, compiler)?;
    Ok((problem, inputs))
}

impl Case {
    /// Takes the diagrams of `earlier` if the logic is the same.
    pub fn build(
        model: Arc<Model>,
        request: Request,
        reading: Reading,
        earlier: Option<&Self>,
        budget: &Budget,
    ) -> Result<Self> {
        let (problem, inputs) = pose(&model, &request, reading, budget)?;
        let values = inputs.checked_values(&model, &problem)?;

        let roots = problem.roots();
        let is_same = |earlier: &&Self| {
            let has_same_logic =
                earlier.problem.graph == problem.graph && earlier.problem.roots() == roots;
            has_same_logic && (earlier.is_all_exact() || earlier.values.chances == values.chances)
        };
        let solution = match earlier.filter(is_same) {
            Some(earlier) => earlier.solution.clone(),
            None => Arc::new(solve(
                &problem.graph,
                &roots,
                &values.chances,
                &request.policy.within(budget.clone()),
            )),
        };
        let chances = solution.evaluate(&values.chances);

        let mut warnings = Warnings::default();
        warnings.extend(problem.warnings.iter().cloned());
        let mut case = Self {
            model,
            request,
            problem: Arc::new(problem),
            inputs,
            solution,
            values,
            chances,
            warnings,
        };
        case.warnings
            .extend(crate::analysis::case::review::review(&case)?);
        Ok(case)
    }

    pub fn is_exact(&self, target: &Target) -> bool {
        target
            .terms
            .iter()
            .all(|term| self.solution.is_exact(term.index()))
    }

    pub fn is_all_exact(&self) -> bool {
        (0..self.problem.terms.len()).all(|term| self.solution.is_exact(term))
    }

    /// The tree of each term, or an error that says what cannot be done without them.
    pub fn trees(&self, target: &Target, purpose: &str) -> Result<Vec<Circuit>> {
        target
            .terms
            .iter()
            .map(|term| self.solution.tree(term.index()))
            .collect::<Option<_>>()
            .ok_or_else(|| self.needs_diagram(target, purpose))
    }

    pub fn needs_diagram(&self, target: &Target, purpose: &str) -> Error {
        let need = format!(
            "{purpose} needs the exact diagram of `{}`, since bounds hold for one set of probabilities only",
            target.name
        );
        match &self.solution.shortfall {
            Some(reason) => Error::Budget(format!("{need}, but {reason}; `analyze` gives bounds")),
            None => Error::option(OptionName::Method, need),
        }
    }

    /// What each term of a target is multiplied by to give its probability or, where it has none, its frequency.
    pub fn scales(&self, target: &Target, values: &Values) -> Vec<f64> {
        let is_conditional = self.problem.start(target).is_some();
        target
            .terms
            .iter()
            .map(|term| values.scale(*term, is_conditional))
            .collect()
    }

    /// The sum of the terms under [`Self::scales`]. For a target that is not exact it is the lower bound.
    pub fn level(&self, target: &Target, values: &Values, chances: &[Interval]) -> f64 {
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

    pub fn answer(&self, target: &Target) -> Answer {
        let is_exact = self.is_exact(target);
        let Values {
            weights,
            frequencies,
            ..
        } = &self.values;
        let sum = |scale: &dyn Fn(TermId) -> f64| {
            let end = |pick: fn(&Interval) -> f64| {
                target
                    .terms
                    .iter()
                    .map(|term| scale(*term) * pick(&self.chances[*term]))
                    .sum::<f64>()
                    + 0.0
            };
            // The exact terms of a bounded sum are rounded too.
            let is_single = target.terms.len() == 1 && scale(target.terms[0]) == 1.0;
            let slack = if is_exact || is_single { 0.0 } else { 1e-11 };
            (
                end(|chance| chance.lower.yes) * (1.0 - slack),
                end(|chance| chance.upper.yes) * (1.0 + slack),
            )
        };
        let (start, has_frequency) = (
            self.problem.start(target),
            self.problem.has_frequency(target),
        );
        let probability = (start.is_some() || !has_frequency).then(|| sum(&|term| weights[term]));
        let frequency = has_frequency.then(|| sum(&|term| weights[term] * frequencies[term]));
        let phases = if probability.is_some() {
            self.phases(target)
        } else {
            Vec::new()
        };

        Answer {
            name: target.name.clone(),
            kind: target.kind,
            label: target.label.clone(),
            end_state: target.end_state.clone(),
            method: if is_exact {
                Exactness::Exact
            } else {
                Exactness::Bounded
            },
            probability: probability.filter(|_| is_exact).map(|range| range.0),
            lower: probability.map(|range| range.0),
            upper: probability.map(|range| range.1),
            initiator: start.map(|start| Initiating {
                name: start.name.clone(),
                frequency: frequencies[target.terms[0]],
                is_assumed: self.is_assumed(start.origin),
            }),
            frequency: frequency.map(|(lower, upper)| Frequency {
                frequency: is_exact.then_some(lower),
                frequency_lower: lower,
                frequency_upper: upper,
            }),
            phases,
        }
    }

    /// Whether the model gives an initiator no frequency.
    fn is_assumed(&self, origin: Origin) -> bool {
        let Origin::EventTree(id) = origin else {
            return false;
        };
        let initiator = &self.model.initiators[id];
        initiator.frequency.is_none() && initiator.cause.is_none()
    }

    /// The probability of a target within each phase of the alignment.
    fn phases(&self, target: &Target) -> Vec<PhaseAnswer> {
        if !self.problem.has_alignment {
            return Vec::new();
        }

        let mut sums = vec![0.0; self.problem.phases.len()];
        for &term in &target.terms {
            sums[self.problem.terms[term].weight.phase.index()] +=
                self.inputs.weight_within_phase(&self.values, term) * self.chances[term].lower.yes;
        }

        let is_exact = self.is_exact(target);
        let answer = |(phase, sum): (&Phase, f64)| PhaseAnswer {
            name: phase.name.clone(),
            time_fraction: phase.time_fraction,
            probability: is_exact.then_some(sum),
        };
        self.problem.phases.iter().zip(sums).map(answer).collect()
    }

    /// The target without the terms whose conditions do not hold under the request's own conditions.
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
        self.model.cone(&roots, |_| false)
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
