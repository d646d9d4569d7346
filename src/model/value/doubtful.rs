//! Distributions that are legal, but are seldom what their author meant.

use super::legal::{Demands, Distributions, PlainUse, Role};
use super::program::Operation;
use super::special::noninformative_prior;
use super::{Deviate, Function, Program, Sampler, Slot, Traits};
use crate::error::{Diagnostic, Severity};
use crate::model::{Fault, Model, Phase};
use hashbrown::HashSet;

/// With more than this outside the legal range, the samples no longer have the written mean.
const MOST_ILLEGAL_MASS: f64 = 5e-4;
/// The variance of a gamma distribution of shape 1/2, over the square of its mean.
const NONINFORMATIVE_RATE: f64 = 2.0;
/// A variance may pass that of the noninformative prior by this factor, since the published
/// shapes of that are rounded to three digits.
const VARIANCE_SLACK: f64 = 1.002;

impl Model {
    /// The warnings about its distributions, over the whole mission.
    pub(crate) fn doubts_about_distributions(&self) -> Vec<Diagnostic> {
        let phases = vec![Phase::whole_mission()];
        let doubts = Distributions::of(self, self.conditions(), phases).doubts();
        let locate = |fault| self.sources.locate(Severity::Warning, fault);
        doubts.into_iter().map(locate).collect()
    }
}

impl Distributions {
    /// The warnings about each distribution, in the order in which they are first used.
    fn doubts(&self) -> Vec<Fault> {
        let mut seen = HashSet::new();
        let mut warnings = Vec::new();
        for written in &self.program.distributions {
            // It is compiled once for each phase.
            if !seen.insert(&written.name) {
                continue;
            }
            let demands = self.demands.get(&written.name);
            let mut warn = |message: String, hint: &str| {
                let fault = Fault::new(written.place, message).hint(hint);
                warnings.push(match &written.holder {
                    Some(holder) => fault.within(holder.noun, &holder.name),
                    None => fault,
                });
            };

            let illegal = demands.map_or(0.0, |demands| 1.0 - demands.legal.mass());
            if illegal > MOST_ILLEGAL_MASS {
                let percent = 100.0 * illegal;
                warn(
                    format!("{percent:.2}% of its distribution is outside the legal range"),
                    "the samples will not have its mean; for a probability, use a beta",
                );
            }

            let Some(sampler) = sampler(&self.program, written.slot) else {
                continue;
            };
            let relative_variance = sampler.relative_variance(self.program.value(written.slot));
            if sampler.is_constant() {
                warn(
                    "its distribution has no spread".into(),
                    "give it a spread, or write the number",
                );
            } else if let Some(variance) = relative_variance
                && let Some(most) = demands.and_then(noninformative_variance)
                && variance > most * VARIANCE_SLACK
            {
                let times = variance / most;
                warn(
                    format!(
                        "its distribution has {times:.3} times the variance of the constrained \
                         noninformative one"
                    ),
                    "that is the spread of a value of which only the mean is known",
                );
            }
        }
        warnings
    }
}

/// The distribution in a slot, unless its own arguments are sampled or its spread is not in doubt.
fn sampler(program: &Program, slot: Slot) -> Option<Sampler> {
    let step = program.step(slot)?;
    let Operation::Call {
        function: Function::Deviate(deviate),
        ..
    } = step.operation
    else {
        return None;
    };

    let mut arguments = Vec::new();
    for &argument in &step.arguments {
        if program.traits(argument).contains(Traits::SAMPLE) {
            return None;
        }
        arguments.push(program.value(argument));
    }
    // This one has no spread to choose, so its author cannot have got that wrong.
    if deviate == Deviate::Noninformative && matches!(arguments[..], [0.0 | 1.0]) {
        return None;
    }
    Some(deviate.prepare(&arguments))
}

/// The variance of the constrained noninformative prior over its squared mean, for the use of a
/// distribution in which that is least. Only a probability or a rate has such a prior.
fn noninformative_variance(demands: &Demands) -> Option<f64> {
    let of_use = |&PlainUse { role, mean }: &PlainUse| match role {
        Role::Probability if mean > 0.0 && mean < 1.0 => {
            Some(noninformative_prior(mean).relative_variance())
        }
        Role::Rate if mean > 0.0 => Some(NONINFORMATIVE_RATE),
        _ => None,
    };
    let variances = demands.plain_uses.iter().filter_map(of_use);
    variances.min_by(f64::total_cmp)
}

impl Sampler {
    /// Whether every sample is the same.
    fn is_constant(&self) -> bool {
        match *self {
            Self::Constant(_) => true,
            Self::Normal { spread, .. } => spread == 0.0,
            Self::ProbitNormal { mean, spread } => spread == 0.0 || mean.is_infinite(),
            Self::Lognormal { scale, spread, .. } => scale == 0.0 || spread == 0.0,
            Self::Bins(ref bins) => bins.iter().all(|bin| bin.upper == bins[0].lower),
            _ => false,
        }
    }

    /// Its variance over the square of its `mean`, where that has a closed form.
    fn relative_variance(&self, mean: f64) -> Option<f64> {
        let relative = |length: f64| (length / mean).powi(2);
        Some(match *self {
            Self::Constant(_) => 0.0,
            Self::Normal { spread, .. } => relative(spread),
            Self::Lognormal { spread, .. } => (spread * spread).exp_m1(),
            Self::Gamma(ref gamma) => gamma.relative_variance(),
            Self::Weibull { shape, .. } => {
                let ln_moment = |order: f64| libm::lgamma(1.0 + order / shape);
                (ln_moment(2.0) - 2.0 * ln_moment(1.0)).exp_m1()
            }
            Self::Beta(ref beta) => beta.relative_variance(),
            Self::Triangular { lower, upper, mode } => {
                relative(upper - lower) * (1.0 - mode.part * mode.rest) / 18.0
            }
            Self::Exponential { scale, .. } => relative(scale),
            Self::Bins(ref bins) => {
                let mut sum = 0.0;
                for bin in bins {
                    let within = relative(bin.upper - bin.lower) / 12.0;
                    let between = relative(bin.lower.midpoint(bin.upper) - mean);
                    sum += bin.weight * (within + between);
                }
                sum
            }
            // The first is no state of ignorance, and the second is narrower than an exponential.
            Self::ProbitNormal { .. } | Self::Decaying { .. } => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::model::value::Deviate;
    use crate::model::value::special::assert_close;

    #[test]
    fn relative_variances_have_their_closed_forms() {
        for (deviate, arguments, expected) in [
            (Deviate::Uniform, &[0.0, 2.0][..], 1.0 / 3.0),
            (Deviate::Normal, &[2.0, 1.0], 0.25),
            (Deviate::LognormalByLog, &[-3.0, 1.0], 1f64.exp_m1()),
            (Deviate::Gamma, &[0.25, 3.0], 4.0),
            (Deviate::Weibull, &[3.0, 0.5], 5.0),
            (Deviate::Beta, &[1.0, 9.0], 9.0 / 11.0),
            (Deviate::Triangular, &[0.0, 0.0, 3.0], 0.5),
            (Deviate::Discrete, &[0.0, 9.0, 0.5, 1.0], 9.0),
        ] {
            let sampler = deviate.prepare(arguments);
            let found = sampler.relative_variance(deviate.mean(arguments));
            assert_close(found.unwrap(), expected);
        }
    }
}
