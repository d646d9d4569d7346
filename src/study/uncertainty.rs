//! The distribution of each result, by sampling.

use super::findings::Settings;
use super::run::{Pace, Run, rows};
use super::{Command, Control, Model, Scope, Solving, Study};
use crate::analysis::case::{Case, Purpose, Range};
use crate::analysis::uncertainty::sampling::{IllegalSamples, Sampling, Scheme};
use crate::analysis::uncertainty::{Samples, Uncertainty, summary};
use crate::analysis::uncertainty::{UncertaintyBounds, summary_of_bounds};
use crate::error::{Error, Result, Warnings};
use crate::model::Traits;
use crate::solve::Demand;
use serde_json::json;

/// Of the time limit, for the diagrams. The trials take the rest.
const SOLVING_SHARE: f64 = 0.5;

/// How samples are drawn, and what is said about them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SamplingOptions {
    /// At least 2. By default 10,000.
    pub trials: usize,
    /// The same seed gives the same samples. By default 1.
    pub seed: u64,
    /// By default, Monte Carlo.
    pub scheme: Scheme,
    /// By default, they are clamped.
    pub illegal_samples: IllegalSamples,
    /// In percent. By default 5, 50 and 95.
    pub percentiles: Vec<f64>,
}

impl Default for SamplingOptions {
    fn default() -> Self {
        Self {
            trials: 10_000,
            seed: 1,
            scheme: Scheme::MonteCarlo,
            illegal_samples: IllegalSamples::Clamp,
            percentiles: vec![5.0, 50.0, 95.0],
        }
    }
}

impl SamplingOptions {
    pub(super) fn sampling(&self) -> Result<Sampling> {
        if self.trials < 2 {
            return Err(Error::usage("sampling needs at least 2 trials"));
        }
        if !self
            .percentiles
            .iter()
            .all(|percent| (0.0..=100.0).contains(percent))
        {
            return Err(Error::usage("a percentile lies between 0 and 100"));
        }
        Ok(Sampling {
            trials: self.trials,
            seed: self.seed,
            scheme: self.scheme,
            illegal_samples: self.illegal_samples,
        })
    }

    pub(super) fn note_in(&self, settings: &mut Settings) {
        settings.note("trials", self.trials);
        settings.note("seed", self.seed);
        settings.note("sampling", json!(self.scheme));
        settings.note("illegal_samples", json!(self.illegal_samples));
    }
}

/// The options of [`uncertainty`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct UncertaintyOptions {
    /// What is solved. Without an acceleration, a hazard curve is sampled as a whole.
    pub scope: Scope,
    /// How it is solved.
    pub solving: Solving,
    /// How it is sampled.
    pub sampling: SamplingOptions,
    /// Asks for each event's part in the uncertainty, and the spread of its importance.
    pub importance: bool,
}

/// What [`uncertainty`] adds to a value.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sampled {
    /// `None` for a value that has only an enclosure.
    pub uncertainty: Option<Uncertainty>,
    /// Its value in each trial, in the order of the trials.
    pub samples: Vec<f64>,
    /// Guaranteed bounds, for a value that has only an enclosure.
    pub bounds: Option<UncertaintyBounds>,
    /// The bounds on such a value in each trial.
    pub sample_bounds: Vec<Range>,
}

/// Gives the distribution of each result, from one exact evaluation for each sample of the inputs.
///
/// ```
/// use birnbaum::study::{self, Control, Model, UncertaintyOptions};
///
/// let model = Model::parse(
///     "{version: 1, gates: {top: a}, events: {a: {uniform: {lower: 0.1, upper: 0.3}}}}",
/// )?;
/// let study = study::uncertainty(&model, &UncertaintyOptions::default(), &Control::default())?;
///
/// let spread = &study.rows[0].details.uncertainty.as_ref().unwrap().distribution.spread;
/// assert!((spread.mean - 0.2).abs() < 0.005);
/// assert!((spread.p95 - 0.29).abs() < 0.005);
/// # Ok::<(), birnbaum::Error>(())
/// ```
///
/// # Errors
/// If the options do not fit the model, or the trials do not fit the budget.
pub fn uncertainty(
    model: &Model,
    options: &UncertaintyOptions,
    control: &Control,
) -> Result<Study<Sampled>> {
    let run = Run::new(
        Command::Uncertainty,
        &options.scope,
        &options.solving,
        control,
    )?;
    let sampling = options.sampling.sampling()?;

    control.run(|| {
        let model = options.scope.apply(model)?;
        let purpose = Purpose {
            varying: Traits::ACCELERATION | Traits::SAMPLE,
            demand: Demand {
                importance: options.importance,
                evaluations: sampling.trials.saturating_mul(model.hazard.len().max(1)),
                diagram: false,
            },
            may_fold: !options.importance,
        };
        let case = run.solve(model, purpose, SOLVING_SHARE, None)?;
        study(&run, &case, options, sampling)
    })
}

fn study(
    run: &Run,
    case: &Case,
    options: &UncertaintyOptions,
    sampling: Sampling,
) -> Result<Study<Sampled>> {
    let budget = run.budget(&case.model);
    let over_hazard = options.scope.acceleration.is_none();
    let mut warnings = Warnings::default();
    let samples = Samples::draw(case, sampling, over_hazard, &budget, &mut warnings)?;

    let pace = if options.importance {
        Pace::InTurn
    } else {
        Pace::SideBySide
    };
    let mut rows = rows(case, pace, |id, _, warnings| {
        let uncertainty = summary(
            &samples,
            id,
            &options.sampling.percentiles,
            options.importance,
            warnings,
        )?;
        Ok(Sampled {
            uncertainty,
            samples: Vec::new(),
            bounds: summary_of_bounds(
                &samples,
                id,
                &options.sampling.percentiles,
                options.importance,
                warnings,
            ),
            sample_bounds: samples.bounds[id]
                .iter()
                .map(|trial| Range {
                    lower: trial.lower,
                    upper: trial.upper,
                })
                .collect(),
        })
    })?;
    rows.warnings.extend(warnings);
    for (row, values) in rows.rows.iter_mut().zip(samples.values) {
        row.details.samples = values;
    }

    let mut study = run.begin(case);
    options.sampling.note_in(&mut study.settings);
    run.add(&mut study, case, rows);
    Ok(study)
}
