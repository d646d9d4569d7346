//! The value of a target, as it is reported.

use super::rule_effect::RuleEffect;
use super::solved::Case;
use super::standing::Standing;
use crate::logic::{Kind, Origin, Target, TermId};
use crate::model::Phase;
use crate::solve::{Engine, Interval};
use serde::Serialize;

/// A sum of bounds is widened by this share, since its exact terms are rounded too.
const ROUNDING_SLACK: f64 = 1e-11;

/// Whether a result is known exactly, or only between bounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Exactness {
    /// The value is exact, but for rounding.
    Exact,
    /// The true value is guaranteed to lie between the lower and the upper bound.
    Bounded,
}

/// The initiating event that a result is conditional on.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Initiating {
    /// The initiator's name.
    pub name: String,
    /// How often it occurs, per year. It is undefined if the model's events lack values.
    #[cfg_attr(test, schemars(with = "Option<f64>"))]
    pub frequency: f64,
    /// Whether the model gave no frequency, so that it was taken as 1.
    #[serde(skip)]
    pub is_assumed: bool,
}

/// How often a result occurs, per year.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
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
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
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
/// probability. If the model's events lack values, it has neither, and no bounds.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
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
    /// What solved its hardest part.
    pub engine: Engine,
    /// What is known to be wrong with the model under it, such as a flag set that is not defined.
    /// The value is that of the model as it was read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<String>,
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
    /// What post-processing and partition rules have done to it, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rules: Option<RuleEffect>,
    #[serde(skip)]
    pub(crate) standing: Standing,
}

/// Bounds on a value, which are equal if it is exact.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Range {
    /// The value is no less than this.
    pub lower: f64,
    /// The value is no more than this.
    pub upper: f64,
}

impl Range {
    /// That of a result which cannot occur.
    pub(crate) const NEVER: Self = Self {
        lower: 0.0,
        upper: 0.0,
    };
}

impl Answer {
    /// Bounds on the frequency if there is one, and else on the probability.
    pub fn range(&self) -> Range {
        match &self.frequency {
            Some(frequency) => Range {
                lower: frequency.frequency_lower,
                upper: frequency.frequency_upper,
            },
            None => Range {
                lower: self.lower.unwrap_or(0.0),
                upper: self.upper.unwrap_or(1.0),
            },
        }
    }

    /// The frequency if there is one, and else the probability, if it is exact.
    pub fn value(&self) -> Option<f64> {
        (self.method == Exactness::Exact).then_some(self.range().lower)
    }

    /// Whether it has a value or bounds. It has not if the model's events lack values.
    pub fn is_quantified(&self) -> bool {
        self.lower.is_some() || self.frequency.is_some()
    }

    /// Leaves only what it is the value of.
    pub(crate) fn clear_numbers(&mut self) {
        self.method = Exactness::Bounded;
        self.probability = None;
        self.lower = None;
        self.upper = None;
        self.frequency = None;
        self.phases.clear();
        if let Some(rules) = &mut self.rules {
            rules.clear_numbers();
        }
        if let Some(initiator) = &mut self.initiator {
            initiator.frequency = f64::NAN;
        }
    }
}

impl Case {
    /// The value of a target under the request's own conditions.
    pub fn answer(&self, target: &Target) -> Answer {
        let is_exact = self.is_exact(target);
        let weights = &self.values.weights;
        let frequencies = &self.values.frequencies;
        let start = self.problem.sole_initiator(target);
        let has_frequency = self.problem.has_frequency(target);

        let mut answer = Answer {
            name: target.name.clone(),
            kind: target.kind,
            label: target.label.clone(),
            end_state: target.end_state.clone(),
            method: if is_exact {
                Exactness::Exact
            } else {
                Exactness::Bounded
            },
            engine: self.engine(target),
            caveats: self.caveats.of(target),
            probability: None,
            lower: None,
            upper: None,
            initiator: start.map(|start| Initiating {
                name: start.name.clone(),
                frequency: frequencies[target.terms[0]],
                is_assumed: self.is_assumed(start.origin),
            }),
            frequency: None,
            phases: Vec::new(),
            rules: self.rule_effect(target),
            standing: self.standing(target),
        };

        // Probabilities that are conditional on different initiators do not add up.
        if start.is_some() || !has_frequency {
            let mut bounds = self.sum_of_terms(target, |term| weights[term]);
            // Dividing by the chance of the evidence can round a certainty to just over 1.
            let is_conditioned = target.terms.iter().any(|term| self.is_conditioned(*term));
            if is_conditioned && bounds.upper <= 1.0 + ROUNDING_SLACK {
                bounds.lower = bounds.lower.min(1.0);
                bounds.upper = bounds.upper.min(1.0);
            }
            answer.probability = is_exact.then_some(bounds.lower);
            answer.lower = Some(bounds.lower);
            answer.upper = Some(bounds.upper);
            answer.phases = self.phases(target);
        }

        if has_frequency {
            let bounds = self.sum_of_terms(target, |term| weights[term] * frequencies[term]);
            answer.frequency = Some(Frequency {
                frequency: is_exact.then_some(bounds.lower),
                frequency_lower: bounds.lower,
                frequency_upper: bounds.upper,
            });
        }
        answer
    }

    fn engine(&self, target: &Target) -> Engine {
        let hardest = self.roots(target).map(|root| root.credit).max();
        // Rules run on diagrams, whatever was chosen.
        let is_from_sets = |term: &TermId| self.ruled.edition(&self.problem, *term).is_some();
        let mut chosen = self.request.choices.sole_engine();
        if target.terms.iter().any(is_from_sets) {
            chosen = None;
        }
        chosen
            .or(hardest.map(|credit| credit.engine))
            .unwrap_or(Engine::Diagram)
    }

    /// Bounds on the sum of a target's terms, each multiplied by its scale.
    fn sum_of_terms(&self, target: &Target, scale: impl Fn(TermId) -> f64) -> Range {
        let sum = |end: fn(&Interval) -> f64| {
            let scaled = |term: &TermId| scale(*term) * end(&self.root_chances[*term]);
            // An empty sum is -0, which adding 0 makes 0.
            target.terms.iter().map(scaled).sum::<f64>() + 0.0
        };

        let is_single = target.terms.len() == 1 && scale(target.terms[0]) == 1.0;
        let slack = if self.is_exact(target) || is_single {
            0.0
        } else {
            ROUNDING_SLACK
        };
        Range {
            lower: sum(|chance| chance.lower.yes) * (1.0 - slack),
            upper: sum(|chance| chance.upper.yes) * (1.0 + slack),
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
                self.inputs.weight_within_phase(&self.values, term)
                    * self.root_chances[term].lower.yes;
        }

        let is_exact = self.is_exact(target);
        let answer = |(phase, sum): (&Phase, f64)| PhaseAnswer {
            name: phase.name.clone(),
            time_fraction: phase.time_fraction,
            probability: is_exact.then_some(sum),
        };
        self.problem.phases.iter().zip(sums).map(answer).collect()
    }
}
