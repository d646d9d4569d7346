//! Guaranteed bounds on a timeline, for a target that has only an enclosure.
//!
//! The mission is gone through twice: with a lower bound in place of every probability and
//! criticality, and with an upper one. Only the figures that rise with those are kept.

use super::mission::{self, Options, QUADRATURE_MARGIN};
use super::results::Timeline;
use crate::analysis::case::Case;
use crate::analysis::evaluate::bounded::{Enclosed, OneSide};
use crate::analysis::evaluate::criticality::Structure;
use crate::analysis::ratio::Between;
use crate::analysis::system::System;
use crate::error::{Result, Warnings};
use crate::logic::Target;
use crate::solve::{Bounds, Budget, Side};
use serde::Serialize;

/// Guaranteed bounds on the top at one time.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct PointBounds {
    /// In hours.
    pub time: f64,
    /// On the probability that it holds.
    pub probability: Between,
    /// On how often it comes about, per hour.
    pub failure_frequency: Between,
}

/// Guaranteed bounds on one result over the mission; see [`Timeline`].
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct TimelineBounds {
    /// On its mean probability, PFDavg.
    pub mean: Between,
    /// On its highest probability.
    pub peak: Between,
    /// Whether no event under it can initiate, so that it has no frequency.
    pub enabling_only: bool,
    /// What can bring the top about but is not counted. Its failures then have no upper bound.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub uncounted: Vec<String>,
    /// On how often it comes about during the mission.
    pub expected_failures: Between,
    /// On the expected failures per hour, PFH.
    pub mean_failure_frequency: Between,
    /// On the probability that it tends to, if there is such a state.
    pub steady_state: Option<Between>,
    /// On its state at each reported time.
    pub points: Vec<PointBounds>,
}

/// The bounds that the enclosure of a target gives.
pub fn bounded(
    case: &Case,
    target: &Target,
    options: &Options,
    budget: &Budget,
    warnings: &mut Warnings,
) -> Result<TimelineBounds> {
    if options.importance || !options.top_probabilities.is_empty() {
        warnings.add(format!(
            "no importance over time for `{}`: it needs more than bounds; `analyze` gives bounds \
             on importance at one time",
            target.name
        ));
    }

    let budget = budget.renewed();
    let only_times = Options {
        times: options.times.clone(),
        ..Options::default()
    };
    let mut on = |side: Side| {
        let mut structures: Vec<Box<dyn Structure>> = Vec::new();
        for &term in &target.terms {
            let enclosed = Enclosed::new(case.solution.enclosure_of(term.index()));
            let root = case.problem.terms[term].root;
            structures.push(Box::new(OneSide::new(
                enclosed,
                side,
                &case.problem.graph,
                root,
            )));
        }
        let system = System::new(case, target, structures, &budget);
        mission::timeline(
            &system,
            mission::Sets::products(None),
            &only_times,
            warnings,
        )
    };
    Ok(TimelineBounds::new(on(Side::Lower)?, on(Side::Upper)?))
}

impl TimelineBounds {
    fn new(lower: Timeline, upper: Timeline) -> Self {
        let both = |figure: fn(&Timeline) -> f64| {
            let bounds = Bounds {
                lower: figure(&lower),
                upper: figure(&upper),
            };
            bounds.loosened(QUADRATURE_MARGIN)
        };
        let of_failures = |mut bounds: Bounds<f64>| {
            if !upper.uncounted.is_empty() {
                bounds.upper = f64::INFINITY;
            }
            Between::from(bounds)
        };
        let between = |lower: f64, upper: f64| Bounds { lower, upper };

        let mut points = Vec::with_capacity(lower.points.len());
        for (low, high) in lower.points.iter().zip(&upper.points) {
            points.push(PointBounds {
                time: low.time,
                probability: between(low.probability, high.probability).into(),
                failure_frequency: of_failures(between(
                    low.failure_frequency.0,
                    high.failure_frequency.0,
                )),
            });
        }
        let steady = lower.steady_state.as_ref().zip(upper.steady_state.as_ref());

        Self {
            mean: both(|side| side.mean).into(),
            peak: both(|side| side.peak.probability).into(),
            enabling_only: upper.enabling_only,
            expected_failures: of_failures(both(|side| side.expected_failures)),
            mean_failure_frequency: of_failures(both(|side| side.mean_failure_frequency)),
            steady_state: steady
                .map(|(low, high)| between(low.probability, high.probability).into()),
            uncounted: upper.uncounted,
            points,
        }
    }
}
