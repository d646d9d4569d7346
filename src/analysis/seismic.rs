//! A result against ground acceleration, and its frequency over a hazard curve.

use super::{Case, Families, Ratio};
use crate::logic::Target;
use crate::model::{Conditions, Curve, bisect};
use serde::Serialize;

const CURVE_POINTS: u32 = 30;
/// The accelerations among which a capacity is sought.
const SEARCH: (f64, f64) = (1e-6, 1e6);

#[derive(Debug, Clone, Serialize)]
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

#[derive(Debug, Clone, Serialize)]
pub struct ByCutSets {
    pub rare_event: f64,
    pub mcub: f64,
    /// The min-cut upper bound over the exact value.
    pub ratio: Ratio,
}

#[derive(Debug, Clone, Serialize)]
pub struct FragilityPoint {
    pub acceleration: f64,
    pub probability: f64,
    pub mean_probability: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct Seismic {
    /// `None` without a hazard curve.
    pub frequency: Option<f64>,
    pub mean_frequency: Option<f64>,
    /// The frequencies that the cut sets give.
    #[serde(flatten)]
    pub by_cut_sets: Option<ByCutSets>,
    /// Where the probability reaches 5% with every capacity at its 95% confidence value. `None` if it never crosses that.
    pub hclpf: Option<f64>,
    /// Where the mean curve reaches 1%, and 50%.
    pub hclpf_of_mean_curve: Option<f64>,
    pub median_capacity: Option<f64>,
    pub bins: Vec<SeismicBin>,
    pub fragility: Vec<FragilityPoint>,
}

/// `None` if nothing depends on the acceleration, or if the target is not exact.
pub fn seismic(case: &Case, target: &Target, families: Option<&Families>) -> Option<Seismic> {
    if !case.inputs.program.overall_dependence().acceleration && case.model.hazard.is_empty() {
        return None;
    }
    if !case.is_exact(target) {
        case.warn(format!("no seismic figures for `{}`: they need its exact diagram", target.name));
        return None;
    }
    let conditions = |acceleration, curve| Conditions { acceleration, curve, ..case.request.conditions };
    let at = |acceleration, curve| case.level_under(target, &conditions(acceleration, curve));
    let crossing = |curve: Curve, probability: f64| {
        // With negation a curve can fall again, so the first crossing is bracketed before it is refined.
        let grid = || (0..=96).map(|step| SEARCH.0 * (SEARCH.1 / SEARCH.0).powf(f64::from(step) / 96.0));
        let (below, above) = grid().zip(grid().skip(1)).find(|(_, above)| at(*above, curve) >= probability)?;
        (at(below, curve) < probability)
            .then(|| bisect(below, above, |acceleration| at(acceleration, curve) >= probability))
    };
    let parts = families.and_then(|families| Some((families.case, families.parts(target)?)));
    let bins = case.model.hazard.iter().map(|bin| {
        let (probability, mean_probability) = (at(bin.acceleration, Curve::Median), at(bin.acceleration, Curve::Mean));
        let by_cut_sets = parts.as_ref().map(|(case, parts)| {
            let values = case.inputs.values(&conditions(bin.acceleration, Curve::Median));
            let (rare_event, mcub) =
                parts.iter().zip(case.scales(target, &values)).fold((0.0, 0.0), |sums, (part, scale)| {
                    let kept = part.kept.clone().weighed(&values.chances);
                    (
                        sums.0 + scale * kept.family.sum(&kept.weights),
                        sums.1 + scale * kept.family.min_cut_bound(&kept.weights),
                    )
                });
            ByCutSets { rare_event, mcub, ratio: Ratio(mcub / probability) }
        });
        let (frequency, mean_frequency) = (bin.frequency * probability, bin.frequency * mean_probability);
        SeismicBin {
            acceleration: bin.acceleration,
            hazard_frequency: bin.frequency,
            probability,
            mean_probability,
            frequency,
            mean_frequency,
            by_cut_sets,
        }
    });
    let bins: Vec<SeismicBin> = bins.collect();
    let total = |pick: &dyn Fn(&SeismicBin) -> Option<f64>| {
        bins.iter().map(pick).sum::<Option<f64>>().filter(|_| !bins.is_empty())
    };
    let frequency = total(&|bin| Some(bin.frequency));
    let rare_event = total(&|bin| Some(bin.hazard_frequency * bin.by_cut_sets.as_ref()?.rare_event));
    let mcub = total(&|bin| Some(bin.hazard_frequency * bin.by_cut_sets.as_ref()?.mcub));
    let median_capacity = crossing(Curve::Mean, 0.5);
    let reach = median_capacity.map_or(0.0, |median| 2.5 * median).max(case.request.conditions.acceleration);
    let point = |step: u32| {
        let acceleration = reach * f64::from(step) / f64::from(CURVE_POINTS);
        FragilityPoint {
            acceleration,
            probability: at(acceleration, Curve::Median),
            mean_probability: at(acceleration, Curve::Mean),
        }
    };
    Some(Seismic {
        frequency,
        mean_frequency: total(&|bin| Some(bin.mean_frequency)),
        by_cut_sets: rare_event.zip(mcub).zip(frequency).map(|((rare_event, mcub), exact)| ByCutSets {
            rare_event,
            mcub,
            ratio: Ratio(mcub / exact),
        }),
        hclpf: crossing(Curve::Confidence(0.95), 0.05),
        hclpf_of_mean_curve: crossing(Curve::Mean, 0.01),
        median_capacity,
        fragility: (0..=CURVE_POINTS).map(point).collect(),
        bins,
    })
}
