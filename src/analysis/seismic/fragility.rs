//! One target's probability as a function of the ground acceleration.

use super::averaging::{joint_streams, normal_mean};
use super::results::{ByCutSets, FragilityPoint, SeismicBin};
use crate::analysis::case::Case;
use crate::analysis::case::inputs::Values;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::Families;
use crate::error::Warnings;
use crate::logic::Target;
use crate::model::{Conditions, Curve, Draw, HazardBin, Stream, bisect};
use crate::solve::Budget;

/// The accelerations among which a capacity is sought, in so many steps of equal ratio.
const LEAST_CAPACITY: f64 = 1e-6;
const GREATEST_CAPACITY: f64 = 1e6;
const SEARCH_STEPS: u32 = 96;

/// Nodes and values, times targets, up to which a shared quantity is integrated over.
const MOST_WORK: usize = 20_000;

/// The probability of an exact target, given an earthquake.
pub fn given_earthquake(case: &Case, target: &Target, values: &Values) -> f64 {
    let chances = case.solution.evaluate(&values.chances);
    target
        .terms
        .iter()
        .map(|term| values.weights[*term] * chances[*term].lower.yes)
        .sum()
}

/// The curves of one exact target.
pub struct Fragility<'c> {
    case: &'c Case,
    target: &'c Target,
    /// The random quantity over which the mean curve is integrated; see [`joint_streams`].
    shared: Option<Stream>,
    budget: &'c Budget,
}

impl<'c> Fragility<'c> {
    pub fn new(
        case: &'c Case,
        target: &'c Target,
        budget: &'c Budget,
        warnings: &mut Warnings,
    ) -> Self {
        let work = (case.solution.function.cost() + case.inputs.program.states.len())
            * case.problem.targets.len();
        let shared = match joint_streams(case, target, warnings)[..] {
            [] => None,
            [only] if work <= MOST_WORK => Some(only),
            _ => {
                warnings.add(
                    "the seismic mean takes correlated capacities as independent, and \
                     distributions at their means, which can be far off; `uncertainty` gives the \
                     mean frequency with their correlation",
                );
                None
            }
        };
        Self {
            case,
            target,
            shared,
            budget,
        }
    }

    /// Whether the user's time is up. The curves are then no longer worked out, and mean nothing.
    pub fn is_cancelled(&self) -> bool {
        self.budget.check_requested("seismic figures").is_err()
    }

    fn conditions(&self, acceleration: f64, curve: Curve) -> Conditions {
        Conditions {
            acceleration,
            curve,
            ..self.case.request.conditions
        }
    }

    /// The probability on one curve.
    ///
    /// It is NaN where the evidence is impossible, or exclusive events add up to more than 1.
    fn at(&self, acceleration: f64, curve: Curve) -> f64 {
        if self.is_cancelled() {
            return f64::NAN;
        }

        let inputs = &self.case.inputs;
        let conditions = self.conditions(acceleration, curve);
        let mut values = inputs.blank();
        let mut is_undefined = false;
        let mut with = |draw: Draw| {
            inputs.update(&mut values, &conditions, draw);
            is_undefined |= values.is_illegal && !inputs.dependence.is_empty();
            given_earthquake(self.case, self.target, &values)
        };
        let probability = match self.shared {
            Some(stream) if curve == Curve::Mean => {
                normal_mean(|level| with(Draw::One { stream, level }))
            }
            _ => with(Draw::None),
        };
        if is_undefined { f64::NAN } else { probability }
    }

    pub fn point(&self, acceleration: f64) -> FragilityPoint {
        FragilityPoint {
            acceleration,
            probability: self.at(acceleration, Curve::Median),
            mean_probability: self.at(acceleration, Curve::Mean),
        }
    }

    /// The least acceleration at which a curve rises through a probability.
    pub fn crossing(&self, curve: Curve, probability: f64) -> Option<f64> {
        let is_past = |acceleration: f64| self.at(acceleration, curve) >= probability;
        let step = |step: u32| {
            LEAST_CAPACITY
                * (GREATEST_CAPACITY / LEAST_CAPACITY)
                    .powf(f64::from(step) / f64::from(SEARCH_STEPS))
        };

        // With negation a curve can fall again, so the first crossing is bracketed first.
        let first = (1..=SEARCH_STEPS).find(|above| is_past(step(*above)))?;
        let starts_below = self.at(step(first - 1), curve) < probability;
        starts_below.then(|| bisect(step(first - 1), step(first), is_past))
    }

    /// The figures in one bin, with those of the cut sets if there are any.
    pub fn bin(&self, bin: &HazardBin, families: Option<&Families>) -> SeismicBin {
        let FragilityPoint {
            acceleration,
            probability,
            mean_probability,
        } = self.point(bin.acceleration);
        SeismicBin {
            acceleration,
            hazard_frequency: bin.frequency,
            probability,
            mean_probability,
            frequency: bin.frequency * probability,
            mean_frequency: bin.frequency * mean_probability,
            by_cut_sets: families
                .and_then(|families| self.by_cut_sets(families, acceleration, probability)),
        }
    }

    fn by_cut_sets(&self, families: &Families, acceleration: f64, exact: f64) -> Option<ByCutSets> {
        let conditions = self.conditions(acceleration, Curve::Median);
        let values = families.case.inputs.values(&conditions);

        let mut rare_event = 0.0;
        let mut mcub = 0.0;
        for (sets, &term) in families
            .of_target(self.target)?
            .iter()
            .zip(&self.target.terms)
        {
            let kept = sets.kept.clone().weighed(&values.chances);
            let kept = families.case.with_exclusions(kept, &values);
            rare_event += values.weights[term] * kept.family.sum(&kept.weights);
            mcub += values.weights[term] * kept.family.min_cut_bound(&kept.weights);
        }
        Some(ByCutSets {
            rare_event,
            mcub,
            ratio: Ratio(mcub / exact),
        })
    }
}
