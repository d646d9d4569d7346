//! A result against ground acceleration, and its frequency over a hazard curve.
//!
//! The hazard curve takes the place of the initiators' own frequencies. So a sequence is taken
//! given its initiator, and a total is the plain sum of its sequences.

mod averaging;
mod fragility;
mod results;

pub use fragility::given_earthquake;
pub use results::{ByCutSets, FragilityPoint, Seismic, SeismicBin};

use crate::analysis::case::Case;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::families::Families;
use crate::error::Warnings;
use crate::logic::Target;
use crate::model::{Curve, Traits};
use crate::solve::Budget;
use fragility::Fragility;

const CURVE_POINTS: u32 = 30;
/// The reported curve goes up to so many times the median capacity.
const CURVE_REACH: f64 = 2.5;

/// The HCLPF capacity is where there is this confidence of no more than this probability.
const HIGH_CONFIDENCE: f64 = 0.95;
const LOW_PROBABILITY: f64 = 0.05;
/// On the mean curve, that is usually taken to be at this probability.
const LOW_MEAN_PROBABILITY: f64 = 0.01;

/// The seismic figures of a target, if the model has any and the target is exact.
pub fn seismic(
    case: &Case,
    target: &Target,
    families: Option<&Families>,
    budget: &Budget,
    warnings: &mut Warnings,
) -> Option<Seismic> {
    if !case.inputs.program.has(Traits::ACCELERATION) && case.model.hazard.is_empty() {
        return None;
    }
    if !case.has_function(target) {
        warnings.add(format!(
            "no seismic figures for `{}`: they need more than bounds on it",
            target.name
        ));
        return None;
    }

    let fragility = Fragility::new(case, target, budget, warnings);
    let bins: Vec<SeismicBin> = case
        .model
        .hazard
        .iter()
        .map(|bin| fragility.bin(bin, families))
        .collect();
    let is_undefined = |bin: &&SeismicBin| (bin.probability + bin.mean_probability).is_nan();
    if let Some(bin) = bins.iter().find(is_undefined)
        && !case.inputs.dependence.is_empty()
        && !fragility.is_cancelled()
    {
        warnings.add(format!(
            "no seismic figures for `{}`: at the acceleration {} the evidence is impossible, or \
             exclusive events add up to more than 1",
            target.name, bin.acceleration
        ));
        return None;
    }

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
        .map(|step| fragility.point(reach * f64::from(step) / f64::from(CURVE_POINTS)))
        .filter(|point| !(point.probability + point.mean_probability).is_nan());

    let figures = Seismic {
        frequency,
        mean_frequency: total(|bin| Some(bin.mean_frequency)),
        by_cut_sets,
        hclpf: fragility.crossing(Curve::Confidence(HIGH_CONFIDENCE), LOW_PROBABILITY),
        hclpf_of_mean_curve: fragility.crossing(Curve::Mean, LOW_MEAN_PROBABILITY),
        median_capacity,
        fragility: points.collect(),
        bins,
    };

    if fragility.is_cancelled() {
        let reason = budget.reason();
        warnings.add(format!(
            "no seismic figures for `{}`: {reason}",
            target.name
        ));
        return None;
    }
    Some(figures)
}
