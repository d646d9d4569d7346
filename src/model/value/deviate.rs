//! Uncertainty distributions as a model writes them: their arguments, rules and point values.

use super::sampler::{Bin, Sampler};
use super::special::{
    Beta, Gamma, Share, noninformative_prior, normal_cdf, normal_quantile, scaled_exp,
};

/// A family of distributions. Each variant lists its arguments.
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
    /// Scale, shape.
    Weibull,
    /// The two shapes.
    Beta,
    /// Mean, second shape.
    BetaByMean,
    /// Lower end, mode, upper end.
    Triangular,
    /// Mean, lower end, upper end.
    MaximumEntropy,
    /// Mean. Atwood's constrained noninformative prior, as the beta with its variance. That of a
    /// rate becomes a gamma when its units are converted.
    Noninformative,
    /// Median capacity, randomness, uncertainty, acceleration. The chance of failing in that
    /// earthquake, which is uncertain since the capacity is.
    SeismicLognormal,
    /// Lower end, then the upper end and the weight of each bin.
    Histogram,
    /// Pairs of a value and its weight.
    Discrete,
}

impl Deviate {
    /// Every distribution.
    pub const ALL: [Self; 15] = [
        Self::Uniform,
        Self::Normal,
        Self::LognormalByMean,
        Self::LognormalByMedian,
        Self::LognormalByLog,
        Self::Gamma,
        Self::Weibull,
        Self::Beta,
        Self::BetaByMean,
        Self::Triangular,
        Self::MaximumEntropy,
        Self::Noninformative,
        Self::SeismicLognormal,
        Self::Histogram,
        Self::Discrete,
    ];

    /// Its name in a model.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Normal => "normal",
            Self::LognormalByMean | Self::LognormalByMedian | Self::LognormalByLog => "lognormal",
            Self::Gamma => "gamma",
            Self::Weibull => "weibull",
            Self::Beta | Self::BetaByMean => "beta",
            Self::Triangular => "triangular",
            Self::MaximumEntropy => "maximum-entropy",
            Self::Noninformative => "constrained-noninformative",
            Self::SeismicLognormal => "seismic-lognormal",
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
            Self::Weibull => &["scale", "shape"],
            Self::Beta => &["alpha", "beta"],
            Self::BetaByMean => &["mean", "beta"],
            Self::Triangular => &["lower", "mode", "upper"],
            Self::MaximumEntropy => &["mean", "lower", "upper"],
            Self::Noninformative => &["mean"],
            Self::SeismicLognormal => &["median", "randomness", "uncertainty", "acceleration"],
            Self::Histogram | Self::Discrete => &[],
        }
    }

    /// Whether it can take this many arguments.
    pub fn accepts(self, count: usize) -> bool {
        match self {
            Self::Histogram => count >= 3 && count % 2 == 1,
            Self::Discrete => count >= 2 && count.is_multiple_of(2),
            _ => count == self.argument_names().len(),
        }
    }

    /// What is wrong with these arguments, if anything.
    pub fn objection(self, arguments: &[f64]) -> Option<String> {
        let rule = self.broken_rule(arguments)?;
        Some(format!(
            "a {} distribution needs {rule}; it has {arguments:?}",
            self.name()
        ))
    }

    /// The rule that these arguments break, if any.
    fn broken_rule(self, arguments: &[f64]) -> Option<&'static str> {
        if arguments.iter().any(|value| !value.is_finite()) {
            return Some("finite arguments");
        }

        let require = |is_met: bool, rule: &'static str| if is_met { None } else { Some(rule) };
        match (self, arguments) {
            (Self::Uniform, &[lower, upper]) => {
                require(lower <= upper, "a lower end that is not above the upper")
            }
            (Self::Normal | Self::LognormalByLog, &[_, spread]) => {
                require(spread >= 0.0, "a spread that is not negative")
            }
            (Self::LognormalByMean | Self::LognormalByMedian, &[centre, error_factor, level]) => {
                require(
                    centre >= 0.0 && error_factor >= 1.0 && level > 0.5 && level < 1.0,
                    "a centre that is not negative, an error factor of at least 1 \
                     and a level between 0.5 and 1",
                )
            }
            (Self::Gamma | Self::Weibull | Self::Beta, &[first, second]) => {
                require(first > 0.0 && second > 0.0, "arguments above 0")
            }
            (Self::BetaByMean, &[mean, beta]) => require(
                mean < 1.0
                    && beta > 0.0
                    && first_shape(mean, beta) > 0.0
                    && first_shape(mean, beta).is_finite(),
                "a mean between 0 and 1, and a second shape above 0",
            ),
            (Self::Triangular, &[lower, mode, upper]) => {
                require(lower <= mode && mode <= upper, "a mode between its ends")
            }
            (Self::MaximumEntropy, &[mean, lower, upper]) => {
                require(lower < mean && mean < upper, "a mean between its ends")
            }
            (Self::Noninformative, &[mean]) => {
                require((0.0..=1.0).contains(&mean), "a mean between 0 and 1")
            }
            (Self::SeismicLognormal, &[median, randomness, uncertainty, acceleration]) => require(
                median > 0.0 && randomness > 0.0 && uncertainty >= 0.0 && acceleration >= 0.0,
                "a median and a randomness above 0, and no negative argument",
            ),
            (Self::Histogram | Self::Discrete, _) => {
                let bins = self.bins(arguments);
                let are_legal = bins
                    .iter()
                    .all(|bin| bin.lower <= bin.upper && bin.weight >= 0.0);
                let has_weight = bins.iter().any(|bin| bin.weight > 0.0);
                require(
                    are_legal && has_weight,
                    "rising bounds, and weights that are not negative and not all 0",
                )
            }
            _ => Some("another number of arguments"),
        }
    }

    /// The point value. There must be as many arguments as it [accepts](Self::accepts).
    pub fn mean(self, arguments: &[f64]) -> f64 {
        match (self, arguments) {
            (Self::Uniform, &[lower, upper]) => lower.midpoint(upper),
            (
                Self::Normal | Self::LognormalByMean | Self::MaximumEntropy | Self::Noninformative,
                &[mean, ..],
            ) => mean,
            (Self::LognormalByMedian, &[median, error_factor, level]) => {
                let spread = log_spread(error_factor, level);
                // A sampled median may be negative, though that is not legal.
                scaled_exp(median.abs(), 0.5 * spread * spread).copysign(median)
            }
            (Self::LognormalByLog, &[mu, sigma]) => (mu + 0.5 * sigma * sigma).exp(),
            (Self::Gamma, &[shape, scale]) => shape * scale,
            (Self::Weibull, &[scale, shape]) => scale * libm::tgamma(1.0 + 1.0 / shape),
            (Self::Beta, &[alpha, beta]) => Share::of(alpha, beta).part,
            (Self::BetaByMean, &[mean, _]) => mean,
            (Self::Triangular, &[lower, mode, upper]) => (lower + mode + upper) / 3.0,
            (Self::SeismicLognormal, &[median, randomness, uncertainty, acceleration]) => {
                normal_cdf((acceleration / median).ln() / randomness.hypot(uncertainty))
            }
            (Self::Histogram | Self::Discrete, _) => {
                let bins = normalised(self.bins(arguments));
                let moment: f64 = bins
                    .iter()
                    .map(|bin| bin.lower.midpoint(bin.upper) * bin.weight)
                    .sum();
                // The rounded weights may add up to just over 1, and so might a mean probability.
                moment / total_weight(&bins)
            }
            _ => self.miscounted(arguments),
        }
    }

    /// Does once what does not depend on the sample. The arguments must be legal.
    pub fn prepare(self, arguments: &[f64]) -> Sampler {
        match (self, arguments) {
            (Self::Uniform, &[lower, upper]) => Sampler::uniform(lower, upper),
            (Self::Normal, &[mean, spread]) => Sampler::Normal { mean, spread },
            (Self::LognormalByMean, &[mean, error_factor, level]) => {
                let spread = log_spread(error_factor, level);
                Sampler::Lognormal {
                    scale: mean,
                    log_mean: -0.5 * spread * spread,
                    spread,
                }
            }
            (Self::LognormalByMedian, &[median, error_factor, level]) => Sampler::Lognormal {
                scale: median,
                log_mean: 0.0,
                spread: log_spread(error_factor, level),
            },
            (Self::LognormalByLog, &[mu, sigma]) => Sampler::Lognormal {
                scale: 1.0,
                log_mean: mu,
                spread: sigma,
            },
            (Self::Gamma, &[shape, scale]) => Sampler::Gamma(Gamma::new(shape, scale)),
            (Self::Weibull, &[scale, shape]) => Sampler::Weibull { scale, shape },
            (Self::Beta, &[alpha, beta]) => Sampler::Beta(Beta::new(alpha, beta)),
            (Self::BetaByMean, &[mean, beta]) => {
                Sampler::Beta(Beta::new(first_shape(mean, beta), beta))
            }
            (Self::Triangular, &[lower, mode, upper]) => Sampler::triangular(lower, mode, upper),
            (Self::MaximumEntropy, &[mean, lower, upper]) => {
                Sampler::maximum_entropy(mean, lower, upper)
            }
            (Self::Noninformative, &[mean @ (0.0 | 1.0)]) => Sampler::Constant(mean),
            (Self::Noninformative, &[mean]) => Sampler::Beta(noninformative_prior(mean)),
            (Self::SeismicLognormal, &[median, randomness, uncertainty, acceleration]) => {
                Sampler::ProbitNormal {
                    mean: (acceleration / median).ln() / randomness,
                    spread: uncertainty / randomness,
                }
            }
            (Self::Histogram | Self::Discrete, _) => {
                let mut bins = normalised(self.bins(arguments));
                bins.retain(|bin| bin.weight > 0.0);
                bins.sort_by(|first, second| first.lower.total_cmp(&second.lower));
                Sampler::Bins(bins)
            }
            _ => self.miscounted(arguments),
        }
    }

    /// The bins of a histogram or a discrete distribution, as they are written.
    fn bins(self, arguments: &[f64]) -> Vec<Bin> {
        let mut bins = Vec::with_capacity(arguments.len() / 2);
        match (self, arguments) {
            (Self::Histogram, &[mut lower, ref pairs @ ..]) => {
                for &[upper, weight] in pairs.as_chunks().0 {
                    bins.push(Bin {
                        lower,
                        upper,
                        weight,
                    });
                    lower = upper;
                }
            }
            (_, pairs) => {
                for &[value, weight] in pairs.as_chunks().0 {
                    bins.push(Bin {
                        lower: value,
                        upper: value,
                        weight,
                    });
                }
            }
        }
        bins
    }

    /// Panics over a number of arguments that [`Self::objection`] would have refused.
    fn miscounted(self, arguments: &[f64]) -> ! {
        panic!(
            "a {} distribution cannot take {} arguments",
            self.name(),
            arguments.len()
        )
    }
}

/// The standard deviation of the logarithm of a lognormal variable with this error factor.
fn log_spread(error_factor: f64, level: f64) -> f64 {
    error_factor.ln() / normal_quantile(level)
}

/// The first shape of the beta distribution with this mean and this second shape.
fn first_shape(mean: f64, beta: f64) -> f64 {
    mean * beta / (1.0 - mean)
}

fn total_weight(bins: &[Bin]) -> f64 {
    bins.iter().map(|bin| bin.weight).sum()
}

/// The bins with their weights scaled to add up to 1.
fn normalised(mut bins: Vec<Bin>) -> Vec<Bin> {
    // Huge weights are scaled down first, by a power of 2 so that none is rounded.
    const SHRINK: f64 = f64::EPSILON;

    if total_weight(&bins).is_infinite() {
        for bin in &mut bins {
            bin.weight *= SHRINK;
        }
    }

    let total = total_weight(&bins);
    for bin in &mut bins {
        bin.weight /= total;
    }
    bins
}

#[cfg(test)]
mod tests {
    // Expected values with many digits are from mpmath, at 60 digits or more.

    use super::*;
    use crate::model::value::special::assert_close;

    /// Every list of one to three numbers from the edges of the floats and of the methods.
    fn extreme_arguments() -> Vec<Vec<f64>> {
        let below_one = [
            -f64::MAX,
            -1.0,
            0.0,
            5e-324,
            1e-300,
            1e-17,
            1e-3,
            0.1,
            0.5,
            0.95,
            1.0 - 1e-16,
        ];
        let from_one = [1.0, 2.0, 9.9e7, 1e8, 1e17, 1e300, f64::MAX];
        let numbers = [below_one.as_slice(), &from_one].concat();

        let mut lists = Vec::new();
        for &first in &numbers {
            lists.push(vec![first]);
            for &second in &numbers {
                lists.push(vec![first, second]);
                for &third in &numbers {
                    lists.push(vec![first, second, third]);
                }
            }
        }
        lists
    }

    #[test]
    fn a_distribution_without_spread_gives_its_one_value() {
        let level = 0.9;
        assert_eq!(Deviate::Uniform.prepare(&[0.3, 0.3]).quantile(level), 0.3);
        assert_eq!(Deviate::Normal.prepare(&[0.3, 0.0]).quantile(level), 0.3);
        assert_eq!(
            Deviate::LognormalByMean
                .prepare(&[0.3, 1.0, 0.95])
                .quantile(level),
            0.3
        );
        assert_eq!(
            Deviate::LognormalByMedian
                .prepare(&[0.0, 1e300, 0.6])
                .quantile(level),
            0.0
        );
        assert_eq!(
            Deviate::Triangular
                .prepare(&[0.3, 0.3, 0.3])
                .quantile(level),
            0.3
        );
        assert_eq!(
            Deviate::Discrete
                .prepare(&[0.3, 2.0, 0.7, 0.0])
                .quantile(level),
            0.3
        );
    }

    #[test]
    fn a_lognormal_whose_median_underflows_keeps_its_upper_tail() {
        assert_close(
            Deviate::LognormalByLog
                .prepare(&[-800.0, 300.0])
                .quantile(0.99),
            4.57538751093538e-45,
        );
    }

    #[test]
    fn huge_weights_do_not_overflow() {
        let arguments = [1.0, f64::MAX, 3.0, f64::MAX];
        assert_eq!(Deviate::Discrete.mean(&arguments), 2.0);
        assert_eq!(Deviate::Discrete.prepare(&arguments).quantile(0.6), 3.0);
    }

    #[test]
    fn extreme_arguments_give_rising_quantiles() {
        const LEVELS: [f64; 9] = [
            1e-300,
            1e-16,
            1e-3,
            0.3,
            0.5,
            0.6,
            0.95,
            1.0 - 1e-9,
            1.0 - 1e-16,
        ];

        for deviate in Deviate::ALL {
            for arguments in extreme_arguments() {
                if !deviate.accepts(arguments.len()) || deviate.objection(&arguments).is_some() {
                    continue;
                }

                // A quantile that is not a number fails the comparison too.
                let sampler = deviate.prepare(&arguments);
                let quantiles = LEVELS.map(|level| sampler.quantile(level));
                assert!(
                    quantiles.is_sorted(),
                    "{deviate:?} of {arguments:?} gives {quantiles:?}"
                );
                assert!(
                    !deviate.mean(&arguments).is_nan(),
                    "{deviate:?} of {arguments:?}"
                );
            }
        }
    }
}
