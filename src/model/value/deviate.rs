//! Uncertainty distributions. Each is sampled through its quantile function, which Latin hypercubes need.

use super::{bisect, gauss_rule};
use statrs::function::{beta, erf, gamma};

pub fn normal_quantile(level: f64) -> f64 {
    -std::f64::consts::SQRT_2 * erf::erfc_inv(2.0 * level)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Deviate {
    /// Lower end, upper end.
    Uniform,
    /// Mean, standard deviation.
    Normal,
    /// Mean, error factor, its one-sided level.
    LognormalByMean,
    /// Median, error factor, its one-sided level.
    LognormalByMedian,
    /// Mean and standard deviation of the logarithm.
    LognormalByLog,
    /// Shape, scale.
    Gamma,
    /// The two shapes.
    Beta,
    /// Lower end, mode, upper end.
    Triangular,
    /// Mean, lower end, upper end.
    MaximumEntropy,
    /// Mean. Atwood's constrained noninformative prior, as the beta with its variance.
    Noninformative,
    /// Lower end, then the upper end and the weight of each bin.
    Histogram,
    /// Pairs of a value and its weight.
    Discrete,
}

impl Deviate {
    pub const ALL: [Self; 12] = [
        Self::Uniform,
        Self::Normal,
        Self::LognormalByMean,
        Self::LognormalByMedian,
        Self::LognormalByLog,
        Self::Gamma,
        Self::Beta,
        Self::Triangular,
        Self::MaximumEntropy,
        Self::Noninformative,
        Self::Histogram,
        Self::Discrete,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Normal => "normal",
            Self::LognormalByMean | Self::LognormalByMedian | Self::LognormalByLog => "lognormal",
            Self::Gamma => "gamma",
            Self::Beta => "beta",
            Self::Triangular => "triangular",
            Self::MaximumEntropy => "maximum-entropy",
            Self::Noninformative => "constrained-noninformative",
            Self::Histogram => "histogram",
            Self::Discrete => "discrete",
        }
    }

    /// The names of its arguments; none if it takes a list.
    pub fn argument_names(self) -> &'static [&'static str] {
        match self {
            Self::Uniform => &["lower", "upper"],
            Self::Normal => &["mean", "standard-deviation"],
            Self::LognormalByMean => &["mean", "error-factor", "level"],
            Self::LognormalByMedian => &["median", "error-factor", "level"],
            Self::LognormalByLog => &["mu", "sigma"],
            Self::Gamma => &["shape", "scale"],
            Self::Beta => &["alpha", "beta"],
            Self::Triangular => &["lower", "mode", "upper"],
            Self::MaximumEntropy => &["mean", "lower", "upper"],
            Self::Noninformative => &["mean"],
            Self::Histogram | Self::Discrete => &[],
        }
    }

    pub fn accepts(self, count: usize) -> bool {
        match self {
            Self::Histogram => count >= 3 && count % 2 == 1,
            Self::Discrete => count >= 2 && count.is_multiple_of(2),
            _ => count == self.argument_names().len(),
        }
    }

    /// Lower end, upper end and weight of each bin. A discrete value is a bin of no width.
    fn bins(self, x: &[f64]) -> impl Iterator<Item = (f64, f64, f64)> {
        let skip = usize::from(self == Self::Histogram);
        (skip..x.len()).step_by(2).map(move |i| (if skip == 0 { x[i] } else { x[i.saturating_sub(2)] }, x[i], x[i + 1]))
    }

    /// What is wrong with these arguments, if anything.
    pub fn objection(self, x: &[f64]) -> Option<String> {
        let (legal, rule) = match self {
            _ if x.iter().any(|value| !value.is_finite()) => (false, "finite arguments"),
            Self::Uniform => (x[0] <= x[1], "a lower end that is not above the upper"),
            Self::Normal | Self::LognormalByLog => (x[1] >= 0.0, "a spread that is not negative"),
            Self::LognormalByMean | Self::LognormalByMedian => (
                x[0] >= 0.0 && x[1] >= 1.0 && x[2] > 0.5 && x[2] < 1.0,
                "a centre that is not negative, an error factor of at least 1 and a level between 0.5 and 1",
            ),
            Self::Gamma | Self::Beta => (x[0] > 0.0 && x[1] > 0.0, "arguments above 0"),
            Self::Triangular => (x[0] <= x[1] && x[1] <= x[2], "a mode between its ends"),
            Self::MaximumEntropy => (x[1] < x[0] && x[0] < x[2], "a mean between its ends"),
            Self::Noninformative => (x[0] > 0.0 && x[0] < 1.0, "a mean between 0 and 1"),
            Self::Histogram | Self::Discrete => (
                self.bins(x).all(|(lower, upper, weight)| lower <= upper && weight >= 0.0)
                    && self.bins(x).any(|bin| bin.2 > 0.0),
                "rising bounds, and weights that are not negative and not all 0",
            ),
        };
        (!legal).then(|| format!("a {} distribution needs {rule}; it has {x:?}", self.name()))
    }

    /// The point value.
    pub fn mean(self, x: &[f64]) -> f64 {
        match self {
            Self::Uniform => 0.5 * (x[0] + x[1]),
            Self::Normal | Self::LognormalByMean | Self::MaximumEntropy | Self::Noninformative => x[0],
            Self::LognormalByMedian => x[0] * (0.5 * log_spread(x).powi(2)).exp(),
            Self::LognormalByLog => (x[0] + 0.5 * x[1] * x[1]).exp(),
            Self::Gamma => x[0] * x[1],
            Self::Beta => x[0] / (x[0] + x[1]),
            Self::Triangular => (x[0] + x[1] + x[2]) / 3.0,
            Self::Histogram | Self::Discrete => {
                let moment: f64 = self.bins(x).map(|(lower, upper, weight)| 0.5 * (lower + upper) * weight).sum();
                moment / self.bins(x).map(|bin| bin.2).sum::<f64>()
            }
        }
    }

    /// Does once what does not depend on the sample. The arguments must be legal.
    pub fn prepare(self, x: &[f64]) -> Sampler {
        match self {
            Self::Uniform => Sampler::Bins(vec![(x[0], x[1], 1.0)]),
            Self::Normal => Sampler::Normal { mean: x[0], spread: x[1] },
            Self::LognormalByMean => {
                let spread = log_spread(x);
                Sampler::Lognormal { median: x[0] * (-0.5 * spread * spread).exp(), spread }
            }
            Self::LognormalByMedian => Sampler::Lognormal { median: x[0], spread: log_spread(x) },
            Self::LognormalByLog => Sampler::Lognormal { median: x[0].exp(), spread: x[1] },
            Self::Gamma => Sampler::Gamma { shape: x[0], scale: x[1] },
            Self::Beta => Sampler::Beta(x[0], x[1]),
            Self::Triangular => Sampler::Triangular { lower: x[0], mode: x[1], upper: x[2] },
            Self::MaximumEntropy => {
                // Measured from the nearer end, so that the density falls and nothing overflows.
                let (near, far) = if x[0] - x[1] <= x[2] - x[0] { (x[1], x[2]) } else { (x[2], x[1]) };
                let share = (x[0] - near) / (far - near);
                let mean =
                    |decay: f64| if decay < 1e-4 { 0.5 - decay / 12.0 } else { 1.0 / decay - 1.0 / decay.exp_m1() };
                Sampler::Decaying { near, far, decay: bisect(0.0, 1.0 / share, |decay| mean(decay) <= share) }
            }
            Self::Noninformative => {
                let size = noninformative_size(x[0].min(1.0 - x[0]));
                Sampler::Beta(size * x[0], size * (1.0 - x[0]))
            }
            Self::Histogram | Self::Discrete => {
                let total: f64 = self.bins(x).map(|bin| bin.2).sum();
                let bins = self.bins(x).filter(|bin| bin.2 > 0.0);
                let mut bins: Vec<_> = bins.map(|(lower, upper, weight)| (lower, upper, weight / total)).collect();
                bins.sort_by(|a, b| a.0.total_cmp(&b.0));
                Sampler::Bins(bins)
            }
        }
    }
}

fn log_spread(x: &[f64]) -> f64 {
    x[1].ln() / normal_quantile(x[2])
}

/// The sum of the shapes of the beta that has the variance of `exp(-c p) / sqrt(p (1 - p))` with this mean.
fn noninformative_size(mean: f64) -> f64 {
    // With p = sin^2(angle) the density is smooth.
    let moments = |decay: f64| {
        let reach = (60.0 / decay).min(1.0).sqrt().asin();
        let mut sums = [0.0; 3];
        for panel in 0..8 {
            for (angle, weight) in gauss_rule(reach * f64::from(panel) / 8.0, reach * f64::from(panel + 1) / 8.0) {
                let p = angle.sin().powi(2);
                let mass = weight * (-decay * p).exp();
                sums = [sums[0] + mass, sums[1] + mass * p, sums[2] + mass * p * p];
            }
        }
        (sums[1] / sums[0], sums[2] / sums[0])
    };
    let decay = bisect(0.0, 2.0 / mean, |decay| moments(decay).0 <= mean);
    mean * (1.0 - mean) / (moments(decay).1 - mean * mean) - 1.0
}

/// A distribution that is ready to be sampled.
#[derive(Debug, Clone)]
pub enum Sampler {
    Normal {
        mean: f64,
        spread: f64,
    },
    Lognormal {
        median: f64,
        spread: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    Beta(f64, f64),
    Triangular {
        lower: f64,
        mode: f64,
        upper: f64,
    },
    Decaying {
        near: f64,
        far: f64,
        decay: f64,
    },
    /// Lower end, upper end and probability of each bin.
    Bins(Vec<(f64, f64, f64)>),
}

impl Sampler {
    /// The value that is not exceeded with probability `level`, which is strictly between 0 and 1.
    pub fn quantile(&self, level: f64) -> f64 {
        match *self {
            Self::Normal { mean, spread } => mean + spread * normal_quantile(level),
            Self::Lognormal { median, spread } => median * (spread * normal_quantile(level)).exp(),
            Self::Gamma { shape, scale } => {
                let log_norm = gamma::ln_gamma(shape);
                let cdf = |x| gamma::checked_gamma_lr(shape, x).unwrap_or(f64::NAN);
                scale * invert(level, shape, 60.0 * shape + 800.0, cdf, |x| (shape * x.ln() - x - log_norm).exp())
            }
            Self::Beta(a, b) => {
                let log_norm = beta::checked_ln_beta(a, b).unwrap_or(f64::NAN);
                let cdf = |x| beta::checked_beta_reg(a, b, x).unwrap_or(f64::NAN);
                invert(level, a / (a + b), 1.0, cdf, |x| (a * x.ln() + (b - 1.0) * (-x).ln_1p() - log_norm).exp())
            }
            Self::Triangular { lower, mode, upper } if level * (upper - lower) <= mode - lower => {
                lower + (level * (upper - lower) * (mode - lower)).sqrt()
            }
            Self::Triangular { lower, mode, upper } => {
                upper - ((1.0 - level) * (upper - lower) * (upper - mode)).sqrt()
            }
            Self::Decaying { near, far, decay } => {
                let level = if near < far { level } else { 1.0 - level };
                near - (far - near) * (level * (-decay).exp_m1()).ln_1p() / decay
            }
            Self::Bins(ref bins) => {
                let mut rest = level;
                for &(lower, upper, share) in bins {
                    if rest <= share {
                        return lower + (upper - lower) * rest / share;
                    }
                    rest -= share;
                }
                bins.last().map_or(f64::NAN, |bin| bin.1)
            }
        }
    }
}

/// Solves `cdf(x) = level` by Newton's method on the logarithms, kept inside a bracket.
///
/// Failure data sit many decades below 1, where an inverse with an absolute tolerance has no correct digit.
/// `log_slope` is `x` times the density.
fn invert(level: f64, start: f64, end: f64, cdf: impl Fn(f64) -> f64, log_slope: impl Fn(f64) -> f64) -> f64 {
    let (mut below, mut above, mut at) = (-700.0, end.ln(), start.ln());
    for _ in 0..200 {
        let x = at.exp();
        let reached = cdf(x);
        if reached < level {
            below = at
        } else {
            above = at
        }
        let step = (level / reached).ln() * reached / log_slope(x);
        if step.abs() < 1e-9 && x < end {
            return (at + step).exp().min(end);
        }
        at = if at + step > below && at + step < above { at + step } else { 0.5 * (below + above) };
        if above - below < 1e-14 {
            break;
        }
    }
    at.exp()
}
