//! A result against ground acceleration, and its frequency over a hazard curve.
//!
//! The hazard curve takes the place of the initiators' own frequencies. So a sequence is taken
//! given its initiator, and a total is the plain sum of its sequences.

use crate::analysis::case::Case;
use crate::analysis::case::inputs::Values;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::Families;
use crate::error::Warnings;
use crate::logic::Target;
use crate::model::{
    Conditions, Curve, Draw, HazardBin, Slot, Stream, Traits, bisect, gauss_rule, normal_cdf,
};
use schemars::JsonSchema;
use serde::Serialize;

const CURVE_POINTS: u32 = 30;
/// The reported curve goes up to so many times the median capacity.
const CURVE_REACH: f64 = 2.5;

/// The accelerations among which a capacity is sought, in so many steps of equal ratio.
const LEAST_CAPACITY: f64 = 1e-6;
const GREATEST_CAPACITY: f64 = 1e6;
const SEARCH_STEPS: u32 = 96;

/// A shared quantity is integrated over so many standard deviations to each side, in panels of one.
const DEVIATIONS: i32 = 8;
const TOLERANCE: f64 = 1e-9;
const MOST_HALVINGS: u32 = 30;
/// Nodes and values, times targets, up to which that is affordable.
const MOST_WORK: usize = 20_000;

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct SeismicBin {
    pub acceleration: f64,
    pub hazard_frequency: f64,
    /// With every component at its median capacity, and averaged over the uncertainty of the capacities.
    pub probability: f64,
    pub mean_probability: f64,
    pub frequency: f64,
    pub mean_frequency: f64,
    #[serde(flatten)]
    pub by_cut_sets: Option<ByCutSets>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct ByCutSets {
    pub rare_event: f64,
    pub mcub: f64,
    /// The min-cut upper bound over the exact value.
    pub ratio: Ratio,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct FragilityPoint {
    pub acceleration: f64,
    pub probability: f64,
    pub mean_probability: f64,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Seismic {
    /// `None` without a hazard curve.
    pub frequency: Option<f64>,
    pub mean_frequency: Option<f64>,
    /// The frequencies that the cut sets give.
    #[serde(flatten)]
    pub by_cut_sets: Option<ByCutSets>,
    /// Where the probability reaches 5% with every capacity at its 95% confidence value.
    /// `None` if it never crosses that.
    pub hclpf: Option<f64>,
    /// Where the mean curve reaches 1%, and 50%.
    pub hclpf_of_mean_curve: Option<f64>,
    pub median_capacity: Option<f64>,
    pub bins: Vec<SeismicBin>,
    pub fragility: Vec<FragilityPoint>,
}

/// The seismic figures of a target, if the model has any and the target is exact.
pub fn seismic(
    case: &Case,
    target: &Target,
    families: Option<&Families>,
    warnings: &mut Warnings,
) -> Option<Seismic> {
    if !case.inputs.program.has(Traits::ACCELERATION) && case.model.hazard.is_empty() {
        return None;
    }
    if !case.is_exact(target) {
        warnings.add(format!(
            "no seismic figures for `{}`: they need its exact diagram",
            target.name
        ));
        return None;
    }

    let fragility = Fragility::new(case, target, warnings);
    let bins: Vec<SeismicBin> = case
        .model
        .hazard
        .iter()
        .map(|bin| fragility.bin(bin, families))
        .collect();
    let total = |part: fn(&SeismicBin) -> Option<f64>| {
        bins.iter()
            .map(part)
            .sum::<Option<f64>>()
            .filter(|_| !bins.is_empty())
    };
    let frequency = total(|bin| Some(bin.frequency));
    let rare_event = total(|bin| Some(bin.hazard_frequency * bin.by_cut_sets.as_ref()?.rare_event));
    let mcub = total(|bin| Some(bin.hazard_frequency * bin.by_cut_sets.as_ref()?.mcub));
    let by_cut_sets = match (rare_event, mcub, frequency) {
        (Some(rare_event), Some(mcub), Some(exact)) => Some(ByCutSets {
            rare_event,
            mcub,
            ratio: Ratio(mcub / exact),
        }),
        _ => None,
    };

    let median_capacity = fragility.crossing(Curve::Mean, 0.5);
    let reach = median_capacity
        .map_or(0.0, |median| CURVE_REACH * median)
        .max(case.request.conditions.acceleration);
    let points = (0..=CURVE_POINTS)
        .map(|step| fragility.point(reach * f64::from(step) / f64::from(CURVE_POINTS)));

    Some(Seismic {
        frequency,
        mean_frequency: total(|bin| Some(bin.mean_frequency)),
        by_cut_sets,
        hclpf: fragility.crossing(Curve::Confidence(0.95), 0.05),
        hclpf_of_mean_curve: fragility.crossing(Curve::Mean, 0.01),
        median_capacity,
        fragility: points.collect(),
        bins,
    })
}

/// The probability of an exact target, given an earthquake.
pub fn given_earthquake(case: &Case, target: &Target, values: &Values) -> f64 {
    let chances = case.solution.evaluate(&values.chances);
    target
        .terms
        .iter()
        .map(|term| values.weights[*term] * chances[*term].lower.yes)
        .sum()
}

/// One target's probability as a function of the acceleration.
struct Fragility<'c> {
    case: &'c Case,
    target: &'c Target,
    /// The random quantity over which the mean curve is integrated; see [`joint_streams`].
    shared: Option<Stream>,
}

impl<'c> Fragility<'c> {
    fn new(case: &'c Case, target: &'c Target, warnings: &mut Warnings) -> Self {
        let work = (case.solution.circuit.nodes() + case.inputs.program.states.len())
            * case.problem.targets.len();
        let shared = match joint_streams(case, target, warnings)[..] {
            [] => None,
            [only] if work <= MOST_WORK => Some(only),
            _ => {
                warnings.add(
                    "the seismic mean takes correlated capacities as independent, and distributions at their means, \
                     which can be far off; `uncertainty` gives the mean frequency with their correlation",
                );
                None
            }
        };
        Self {
            case,
            target,
            shared,
        }
    }

    fn conditions(&self, acceleration: f64, curve: Curve) -> Conditions {
        Conditions {
            acceleration,
            curve,
            ..self.case.request.conditions
        }
    }

    fn at(&self, acceleration: f64, curve: Curve) -> f64 {
        let (inputs, conditions) = (&self.case.inputs, self.conditions(acceleration, curve));
        let mut values = inputs.blank();
        let mut with = |draw: Draw| {
            inputs.update(&mut values, &conditions, draw);
            given_earthquake(self.case, self.target, &values)
        };
        match self.shared {
            Some(stream) if curve == Curve::Mean => {
                normal_mean(|level| with(Draw::One { stream, level }))
            }
            _ => with(Draw::None),
        }
    }

    fn point(&self, acceleration: f64) -> FragilityPoint {
        FragilityPoint {
            acceleration,
            probability: self.at(acceleration, Curve::Median),
            mean_probability: self.at(acceleration, Curve::Mean),
        }
    }

    /// The least acceleration at which a curve rises through a probability.
    fn crossing(&self, curve: Curve, probability: f64) -> Option<f64> {
        let is_past = |acceleration: f64| self.at(acceleration, curve) >= probability;
        let step = |step: u32| {
            LEAST_CAPACITY
                * (GREATEST_CAPACITY / LEAST_CAPACITY)
                    .powf(f64::from(step) / f64::from(SEARCH_STEPS))
        };

        // With negation a curve can fall again, so the first crossing is bracketed before it is refined.
        let first = (1..=SEARCH_STEPS).find(|above| is_past(step(*above)))?;
        (!is_past(step(first - 1))).then(|| bisect(step(first - 1), step(first), is_past))
    }

    fn bin(&self, bin: &HazardBin, families: Option<&Families>) -> SeismicBin {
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
        let values = families
            .case
            .inputs
            .values(&self.conditions(acceleration, Curve::Median));
        let (mut rare_event, mut mcub) = (0.0, 0.0);
        for (part, term) in families
            .parts(self.target)?
            .into_iter()
            .zip(&self.target.terms)
        {
            let kept = part.kept.clone().weighed(&values.chances);
            rare_event += values.weights[*term] * kept.family.sum(&kept.weights);
            mcub += values.weights[*term] * kept.family.min_cut_bound(&kept.weights);
        }
        Some(ByCutSets {
            rare_event,
            mcub,
            ratio: Ratio(mcub / exact),
        })
    }
}

/// The random quantities that the mean of a target cannot take one event at a time.
///
/// They are those that several events of a term rest on, and those in the arguments of a fragility.
fn joint_streams(case: &Case, target: &Target, warnings: &mut Warnings) -> Vec<Stream> {
    let (inputs, problem) = (&case.inputs, &case.problem);
    let mut joint = Vec::new();
    for term in &target.terms {
        let variables = problem.graph.support(&[problem.terms[*term].root]);
        let mut slots: Vec<Slot> = variables
            .iter()
            .map(|variable| inputs.slot_of(variable.index()))
            .collect();
        slots.push(inputs.weight_slot(*term));

        let mut streams: Vec<Stream> = slots
            .iter()
            .flat_map(|slot| inputs.program.streams_under(*slot))
            .collect();
        streams.sort_unstable();
        joint.extend(
            streams
                .chunk_by(|a, b| a == b)
                .filter(|run| run.len() > 1)
                .map(|run| run[0]),
        );

        for stream in slots
            .iter()
            .flat_map(|slot| inputs.program.streams_in_fragilities(*slot))
        {
            warnings.add(
                "the HCLPF takes the distributions in the arguments of a fragility at their means; \
                 give the uncertainty of a capacity as the fragility's `uncertainty`",
            );
            joint.push(stream);
        }
    }
    joint.sort_unstable();
    joint.dedup();
    joint
}

/// The mean of a function of a level, taken as an integral over the standard normal distribution.
fn normal_mean(mut function: impl FnMut(f64) -> f64) -> f64 {
    let mut integral = |from: f64, to: f64| -> f64 {
        let density = |z: f64| (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
        gauss_rule(from, to)
            .into_iter()
            .map(|(z, weight)| weight * density(z) * function(normal_cdf(z)))
            .sum()
    };

    struct Panel {
        from: f64,
        width: f64,
        value: f64,
    }
    let starts = (-DEVIATIONS..DEVIATIONS).map(f64::from);
    let mut pending: Vec<Panel> = starts
        .map(|from| Panel {
            from,
            width: 1.0,
            value: integral(from, from + 1.0),
        })
        .collect();
    let estimate: f64 = pending.iter().map(|panel| panel.value).sum();

    let mut sum = 0.0;
    while let Some(whole) = pending.pop() {
        let width = 0.5 * whole.width;
        let halves = [whole.from, whole.from + width].map(|from| Panel {
            from,
            width,
            value: integral(from, from + width),
        });
        let value = halves[0].value + halves[1].value;
        let is_open = (value - whole.value).abs() > TOLERANCE * estimate.max(value);
        if is_open && width > 0.5f64.powi(MOST_HALVINGS as i32) {
            pending.extend(halves);
        } else {
            sum += value;
        }
    }
    sum
}
