//! The distribution of each result, from one exact evaluation for each sample of the inputs.

mod importance;
mod results;
mod samples;
pub mod sampling;
pub mod statistics;

pub use results::{EventUncertainty, Quantity, Uncertainty};
pub use samples::Samples;

use crate::analysis::case::review::review_importance;
use crate::error::{Error, OptionName, Result, Warnings};
use crate::logic::TargetId;
use statistics::Distribution;

/// What is said of a target's samples. One that is not exact gets a warning and `None`.
pub fn summary(
    samples: &Samples,
    id: TargetId,
    percents: &[f64],
    wants_importance: bool,
    warnings: &mut Warnings,
) -> Result<Option<Uncertainty>> {
    let case = samples.case;
    let target = &case.problem.targets[id];
    if !case.is_exact(target) {
        warnings.add(format!(
            "no distribution for `{}`: sampling needs its exact diagram",
            target.name
        ));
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
