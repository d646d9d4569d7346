//! A model that has been compiled once, and can now be asked many questions.

use super::inputs::{Inputs, Values};
use crate::error::{Diagnostic, Error, Result};
use crate::logic::{Kind, Problem, Reading, Selection, Target, Variable, VariableKind};
use crate::model::{Conditions, Element, ElementId, Model};
use crate::solve::{Budget, Circuit, Interval, Method, Solution, Strategy, solve};
use serde::Serialize;
use std::sync::{Arc, Mutex, PoisonError};

/// What is to be solved, and how.
#[derive(Clone)]
pub struct Request {
    pub selection: Selection,
    pub conditions: Conditions,
    pub strategy: Strategy,
}

pub struct Case {
    pub model: Arc<Model>,
    pub request: Request,
    pub problem: Problem,
    pub inputs: Inputs,
    pub solution: Arc<Solution>,
    /// Under the conditions of the request.
    pub values: Values,
    /// The chance of each term's root under `values`.
    pub chances: Vec<Interval>,
    warnings: Mutex<Vec<Diagnostic>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Exactness {
    Exact,
    Bounded,
}

#[derive(Debug, Clone, Serialize)]
pub struct Initiating {
    pub name: String,
    pub frequency: f64,
    /// The model gave none, so it was taken as 1.
    #[serde(skip)]
    pub is_assumed: bool,
}

#[derive(Debug, Clone, Serialize)]
pub struct Frequency {
    pub frequency: Option<f64>,
    pub frequency_lower: f64,
    pub frequency_upper: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct PhaseAnswer {
    pub name: String,
    pub time_fraction: f64,
    pub probability: Option<f64>,
}

/// The value of one target. A sum over several initiators has a frequency but no probability.
#[derive(Debug, Clone, Serialize)]
pub struct Answer {
    pub name: String,
    pub kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_state: Option<String>,
    pub method: Exactness,
    pub probability: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initiator: Option<Initiating>,
    #[serde(flatten)]
    pub frequency: Option<Frequency>,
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

impl Case {
    /// Takes the diagrams of `earlier` if the logic is the same.
    pub fn build(model: Arc<Model>, request: Request, reading: Reading, earlier: Option<&Self>) -> Result<Self> {
        let mut problem = Problem::new(&model, &request.selection, reading, request.conditions)?;
        let inputs = Inputs::new(&model, &problem, &request)?;
        let values = inputs.checked_values(&model, &problem)?;
        if !problem.edits.is_empty() {
            super::edits::apply(&mut problem, &values.chances, &request.strategy)?;
        }
        let roots = problem.roots();
        let is_same = |earlier: &&Self| {
            let has_same_logic = earlier.problem.graph == problem.graph && earlier.problem.roots() == roots;
            has_same_logic && (earlier.is_all_exact() || earlier.values.chances == values.chances)
        };
        let solution = match earlier.filter(is_same) {
            Some(earlier) => earlier.solution.clone(),
            None => Arc::new(solve(&problem.graph, &roots, &values.chances, &request.strategy)),
        };
        let chances = solution.evaluate(&values.chances);
        let warnings = Mutex::new(problem.warnings.clone());
        let case = Self { model, request, problem, inputs, solution, values, chances, warnings };
        case.review()?;
        Ok(case)
    }

    /// Says what the user should know about the answers, or refuses if there is none.
    fn review(&self) -> Result<()> {
        let open: Vec<&Target> = self.problem.targets.iter().filter(|target| !self.is_exact(target)).collect();
        if let Some((reason, first)) = self.solution.shortfall.as_ref().zip(open.first()) {
            let others = if open.len() > 1 { format!(" and {} more", open.len() - 1) } else { String::new() };
            let message = format!("no exact value for `{}`{others}: {reason}", first.name);
            if self.request.strategy.method == Method::Exact && open.len() == self.problem.targets.len() {
                return Err(Error::Budget(format!(
                    "{message}; raise --time-limit, --memory-limit or --max-nodes, or use --method auto for guaranteed bounds"
                )));
            }
            self.warn(format!("{message}, so guaranteed bounds are given instead"));
        }
        if self.chances.iter().any(|chance| chance.upper.yes < 1e-300) {
            let is_possible = self.solution.possibilities(&self.values.chances);
            let is_lost = |term: &usize| is_possible[*term] && self.chances[*term].upper.yes < 1e-300;
            for target in self.problem.targets.iter().filter(|target| target.terms.iter().all(is_lost)) {
                self.warn(format!(
                    "`{}` is possible, but its probability is under 1e-300 and has lost digits or become 0",
                    target.name
                ));
            }
        }
        if self.request.conditions.time.is_infinite() && self.inputs.program.periodic_laws() > 1 {
            self.warn("periodically tested events have no steady state: each is at its own mean, so the result is not the system's mean; use `timeline` for that");
        }
        Ok(())
    }

    pub fn warn(&self, message: impl Into<String>) {
        let (mut warnings, warning) =
            (self.warnings.lock().unwrap_or_else(PoisonError::into_inner), Diagnostic::warning(message));
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// Sorted, since several threads may have added them.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone();
        warnings.sort_by(|a, b| a.message.cmp(&b.message));
        warnings
    }

    pub fn budget(&self) -> &Budget {
        &self.request.strategy.budget
    }

    pub fn is_exact(&self, target: &Target) -> bool {
        target.terms.iter().all(|term| self.solution.is_exact(*term))
    }

    pub fn is_all_exact(&self) -> bool {
        (0..self.problem.terms.len()).all(|term| self.solution.is_exact(term))
    }

    /// The tree of each term, or an error that says what cannot be done without them.
    pub fn trees(&self, target: &Target, purpose: &str) -> Result<Vec<Circuit>> {
        target
            .terms
            .iter()
            .map(|term| self.solution.tree(*term))
            .collect::<Option<_>>()
            .ok_or_else(|| self.needs_diagram(target, purpose))
    }

    pub fn needs_diagram(&self, target: &Target, purpose: &str) -> Error {
        let need = format!(
            "{purpose} needs the exact diagram of `{}`, since bounds hold for one set of probabilities only",
            target.name
        );
        match &self.solution.shortfall {
            Some(reason) => Error::Budget(format!(
                "{need}, but {reason}; raise --time-limit, --memory-limit or --max-nodes, or use `analyze` for bounds"
            )),
            None => Error::usage(format!("{need}; leave out --method bounds")),
        }
    }

    /// What each term of a target is multiplied by to give its probability or, where it has none, its frequency.
    pub fn scales(&self, target: &Target, values: &Values) -> Vec<f64> {
        let is_conditional = self.problem.start(target).is_some();
        target
            .terms
            .iter()
            .map(|term| values.weights[*term] * if is_conditional { 1.0 } else { values.frequencies[*term] })
            .collect()
    }

    /// The sum of the terms under [`Self::scales`]. For a target that is not exact it is the lower bound.
    pub fn level(&self, target: &Target, values: &Values, chances: &[Interval]) -> f64 {
        target.terms.iter().zip(self.scales(target, values)).map(|(term, scale)| scale * chances[*term].lower.yes).sum()
    }

    /// [`Self::level`] of an exact target under other conditions.
    pub fn level_under(&self, target: &Target, conditions: &Conditions) -> f64 {
        let values = self.inputs.values(conditions);
        self.level(target, &values, &self.solution.evaluate(&values.chances))
    }

    /// Whether process flags have put events into a term that the exact logic does not have.
    pub fn has_success_events(&self, term: usize) -> bool {
        let is_added = |variable: &Variable| variable.is_success || variable.kind == VariableKind::Developed;
        let Problem { variables, graph, terms, .. } = &self.problem;
        variables.iter().any(is_added)
            && graph.support(&[terms[term].root]).iter().any(|id| is_added(&variables[id.index()]))
    }

    pub fn answer(&self, target: &Target) -> Answer {
        let is_exact = self.is_exact(target);
        let Values { weights, frequencies, .. } = &self.values;
        let sum = |scale: &dyn Fn(usize) -> f64| {
            let end = |pick: fn(&Interval) -> f64| {
                target.terms.iter().map(|term| scale(*term) * pick(&self.chances[*term])).sum::<f64>() + 0.0
            };
            // The exact terms of a bounded sum are rounded too.
            let is_single = target.terms.len() == 1 && scale(target.terms[0]) == 1.0;
            let slack = if is_exact || is_single { 0.0 } else { 1e-11 };
            (end(|chance| chance.lower.yes) * (1.0 - slack), end(|chance| chance.upper.yes) * (1.0 + slack))
        };
        let (start, has_frequency) = (self.problem.start(target), self.problem.has_frequency(target));
        let probability = (start.is_some() || !has_frequency).then(|| sum(&|term| weights[term]));
        let frequency = has_frequency.then(|| sum(&|term| weights[term] * frequencies[term]));
        let mut phases: Vec<PhaseAnswer> = Vec::new();
        for term in target.terms.iter().filter(|_| probability.is_some()) {
            let Some((name, time_fraction)) = self.problem.terms[*term].phase.clone() else { continue };
            let part = weights[*term] / time_fraction * self.chances[*term].lower.yes;
            match phases.iter_mut().find(|phase| phase.name == name) {
                Some(phase) => phase.probability = phase.probability.map(|sum| sum + part),
                None => phases.push(PhaseAnswer { name, time_fraction, probability: is_exact.then_some(part) }),
            }
        }
        Answer {
            name: target.name.clone(),
            kind: target.kind,
            label: target.label.clone(),
            end_state: target.end_state.clone(),
            method: if is_exact { Exactness::Exact } else { Exactness::Bounded },
            probability: probability.filter(|_| is_exact).map(|range| range.0),
            lower: probability.map(|range| range.0),
            upper: probability.map(|range| range.1),
            initiator: start.map(|start| Initiating {
                name: start.name.clone(),
                frequency: frequencies[target.terms[0]],
                is_assumed: start.frequency.is_none(),
            }),
            frequency: frequency.map(|(lower, upper)| Frequency {
                frequency: is_exact.then_some(lower),
                frequency_lower: lower,
                frequency_upper: upper,
            }),
            phases,
        }
    }

    /// Everything under a target in the model, each after its operands.
    pub fn cone(&self, target: &Target) -> Vec<ElementId> {
        let conditions = target.terms.iter().flat_map(|term| self.problem.terms[*term].paths.iter().flatten());
        let mut roots: Vec<ElementId> = conditions.flat_map(|condition| condition.0.elements()).collect();
        roots.extend(self.model.substitutions.iter().flat_map(|(_, rule)| rule.target.elements()));
        self.model.cone(&roots, |_| false)
    }

    /// The basic events of a target, with their probabilities, including those that turn out not to matter.
    pub fn events(&self, target: &Target, values: &Values) -> Vec<(ElementId, crate::diagram::Chance)> {
        let is_event = |id: &ElementId| matches!(self.model.elements[*id], Element::Basic(_));
        self.cone(target)
            .into_iter()
            .filter(is_event)
            .filter_map(|id| Some((id, values.chances[*self.inputs.variable_of.get(&id)?])))
            .collect()
    }
}
