//! The distribution of each result, from one exact evaluation for each sample of the inputs.

mod importance;
mod results;
mod samples;
pub mod sampling;
pub mod statistics;

pub use results::{EventUncertainty, PercentileBounds, Quantity, Uncertainty, UncertaintyBounds};
pub use samples::Samples;

use crate::analysis::case::review::review_importance;
use crate::error::{Error, OptionName, Result, Warnings};
use crate::logic::TargetId;
use crate::solve::Bounds;
use statistics::Distribution;

/// What is said of a target's samples. One with no exact function gets `None`.
pub fn summary(
    samples: &Samples,
    id: TargetId,
    percents: &[f64],
    wants_importance: bool,
    warnings: &mut Warnings,
) -> Result<Option<Uncertainty>> {
    let case = samples.case;
    let target = &case.problem.targets[id];
    if !case.has_function(target) {
        return Ok(None);
    }
    if wants_importance && samples.is_seismic {
        return Err(Error::option(
            OptionName::Acceleration,
            "importance is for one acceleration, not for a whole hazard curve",
        ));
    }

    let mut uncertainty = Uncertainty {
        of: samples.quantity(target),
        sampling: samples.sampling,
        point_value: samples.point_value(target),
        distribution: Distribution::new(samples.values[id].clone(), percents),
        clamped_trials: samples.clamped,
        importance_trials: None,
        importance: Vec::new(),
    };
    if wants_importance {
        review_importance(case, target, warnings);
        let deviation = uncertainty.distribution.spread.standard_deviation;
        let ranking = importance::rank(samples, target, deviation)?;
        uncertainty.importance_trials = Some(ranking.trials);
        uncertainty.importance = ranking.rows;
    }
    Ok(Some(uncertainty))
}

/// What is said of the samples of a target that has only an enclosure. Any other gets `None`.
pub fn summary_of_bounds(
    samples: &Samples,
    id: TargetId,
    percents: &[f64],
    wants_importance: bool,
    warnings: &mut Warnings,
) -> Option<UncertaintyBounds> {
    let target = &samples.case.problem.targets[id];
    if samples.case.has_function(target) {
        return None;
    }
    if wants_importance {
        warnings.add(format!(
            "no uncertainty importance for `{}`: it needs more than bounds",
            target.name
        ));
    }

    // The mean and each percentile rise with every trial, so those of the two sides bound them.
    let sides = Bounds::from_sides(|side| {
        let values = samples.bounds[id].iter().map(|trial| trial.on(side));
        Distribution::new(values.collect(), percents)
    });
    let Bounds { lower, upper } = sides;
    let between = |lower: f64, upper: f64| Bounds { lower, upper }.into();

    let mut percentiles = Vec::new();
    for (low, high) in lower.percentiles.iter().zip(&upper.percentiles) {
        percentiles.push(PercentileBounds {
            percent: low.percent,
            value: between(low.value, high.value),
        });
    }
    Some(UncertaintyBounds {
        of: samples.quantity(target),
        sampling: samples.sampling,
        mean: between(lower.spread.mean, upper.spread.mean),
        standard_error: lower.standard_error.max(upper.standard_error),
        percentiles,
        clamped_trials: samples.clamped,
    })
}
