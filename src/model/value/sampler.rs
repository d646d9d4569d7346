//! Distributions that are ready to be sampled.
//!
//! Each is sampled through its quantile function, which Latin hypercubes need. A value is measured
//! from the nearer end of its range, so that it keeps its digits next to an end at 0.

use super::bisect;
use super::special::{Beta, Gamma, Share, normal_cdf, normal_quantile_at, scaled_exp};

/// A distribution that is ready to be sampled.
#[derive(Debug, Clone)]
pub enum Sampler {
    Constant(f64),
    Normal {
        mean: f64,
        spread: f64,
    },
    /// `scale` times the exponential of a normal variable.
    Lognormal {
        scale: f64,
        log_mean: f64,
        spread: f64,
    },
    /// The standard normal distribution function of a normal variable.
    ProbitNormal {
        mean: f64,
        spread: f64,
    },
    Gamma(Gamma),
    Weibull {
        scale: f64,
        shape: f64,
    },
    Beta(Beta),
    Triangular {
        lower: f64,
        upper: f64,
        /// How far the mode is along the range.
        mode: Share,
    },
    /// A density that falls by the factor `exp(decay)` from the `near` end to the `far` one.
    Decaying {
        near: f64,
        far: f64,
        decay: f64,
    },
    /// A density that falls away from `near` without end; downwards if `scale` is negative.
    Exponential {
        near: f64,
        scale: f64,
    },
    /// In rising order, with weights that are above 0 and add up to 1.
    Bins(Vec<Bin>),
}

/// A range of evenly likely values. A discrete value is a bin of no width.
#[derive(Debug, Clone, Copy)]
pub struct Bin {
    pub lower: f64,
    pub upper: f64,
    pub weight: f64,
}

impl Sampler {
    /// The uniform distribution on a range.
    pub(super) fn uniform(lower: f64, upper: f64) -> Self {
        Self::Bins(vec![Bin {
            lower,
            upper,
            weight: 1.0,
        }])
    }

    /// The triangular distribution on a range, which may have no width.
    pub(super) fn triangular(lower: f64, mode: f64, upper: f64) -> Self {
        if lower == upper {
            return Self::Constant(mode);
        }
        Self::Triangular {
            lower,
            upper,
            mode: Share::along(lower, mode, upper),
        }
    }

    /// The distribution of greatest entropy with this mean, which is strictly inside the range.
    pub(super) fn maximum_entropy(mean: f64, lower: f64, upper: f64) -> Self {
        /// With the mean this near to one end, no level that a float can hold reaches the other.
        const STEEP_SHARE: f64 = 1e-3;

        let position = Share::along(lower, mean, upper);
        let share = position.part.min(position.rest);
        if share >= 0.5 - f64::EPSILON {
            return Self::uniform(lower, upper);
        }

        let (near, far) = if position.part < position.rest {
            (lower, upper)
        } else {
            (upper, lower)
        };
        if share < STEEP_SHARE {
            return Self::Exponential {
                near,
                scale: mean - near,
            };
        }

        let decay = bisect(0.0, 1.0 / share, |decay| decaying_mean(decay) <= share);
        Self::Decaying { near, far, decay }
    }

    /// The value that is not exceeded with probability `level`, which is strictly between 0 and 1.
    pub fn quantile(&self, level: f64) -> f64 {
        self.quantile_at(Share::new(level))
    }

    /// The same for a level that can be nearer to 1 than a number can show.
    pub(super) fn quantile_at(&self, share: Share) -> f64 {
        match *self {
            Self::Constant(value) => value,
            Self::Normal { mean, spread } => mean + spread * normal_quantile_at(share),
            Self::ProbitNormal { mean, spread } => {
                normal_cdf(mean + spread * normal_quantile_at(share))
            }
            Self::Lognormal {
                scale,
                log_mean,
                spread,
            } => scaled_exp(scale, log_mean + spread * normal_quantile_at(share)),
            Self::Gamma(ref gamma) => gamma.quantile_at(share),
            Self::Weibull { scale, shape } => scale * (-share.flipped().ln()).powf(shape.recip()),
            Self::Beta(ref beta) => beta.quantile_at(share),
            Self::Triangular { lower, upper, mode } => {
                triangular_position(mode, share).between(lower, upper)
            }
            Self::Decaying { near, far, decay } => {
                let from_near = if near < far { share } else { share.flipped() };
                decaying_position(decay, from_near).between(near, far)
            }
            Self::Exponential { near, scale } => {
                let beyond = if scale > 0.0 { share.flipped() } else { share };
                near - scale * beyond.ln()
            }
            Self::Bins(ref bins) => binned_quantile(bins, share),
        }
    }
}

/// How far along its range a triangular distribution reaches a level.
fn triangular_position(mode: Share, level: Share) -> Share {
    let on_rising_side = |mode: Share, level: Share| {
        let part = level.part.sqrt() * mode.part.sqrt();
        // This is `1 - part`, in a form that does not cancel.
        let rest = (level.rest + level.part * mode.rest) / (1.0 + part);
        Share { part, rest }
    };

    if level.part * mode.rest < level.rest * mode.part {
        on_rising_side(mode, level)
    } else {
        on_rising_side(mode.flipped(), level.flipped()).flipped()
    }
}

/// The mean of a density proportional to `exp(-decay * x)` between 0 and 1.
fn decaying_mean(decay: f64) -> f64 {
    /// The coefficients of the odd powers of the decay: `-B(2k) / (2k)!`, of Bernoulli numbers.
    const SERIES: [f64; 5] = [
        -1.0 / 12.0,
        1.0 / 720.0,
        -1.0 / 30_240.0,
        1.0 / 1_209_600.0,
        -1.0 / 47_900_160.0,
    ];
    /// Below this the closed form cancels, and the first term that the series omits is 1e-16.
    const SERIES_UP_TO: f64 = 0.25;

    if decay > SERIES_UP_TO {
        return 1.0 / decay - 1.0 / decay.exp_m1();
    }

    let mut sum = 0.0;
    for coefficient in SERIES.iter().rev() {
        sum = coefficient + sum * decay * decay;
    }
    0.5 + sum * decay
}

/// Where a density proportional to `exp(-decay * x)` between 0 and 1 reaches a level.
fn decaying_position(decay: f64, level: Share) -> Share {
    let part = -level.ln_grown(-decay) / decay;
    if part <= 0.5 {
        return Share::new(part);
    }

    // Seen from the far end, the density grows.
    Share::new(level.flipped().ln_grown(decay) / decay).flipped()
}

/// The quantile of a list of bins.
fn binned_quantile(bins: &[Bin], level: Share) -> f64 {
    // Counting from the nearer end keeps a rare bin there from being lost in rounding.
    if level.part <= level.rest {
        let mut remaining = level.part;
        for bin in bins {
            if remaining <= bin.weight {
                return Share::new(remaining / bin.weight).between(bin.lower, bin.upper);
            }
            remaining -= bin.weight;
        }
    } else {
        let mut remaining = level.rest;
        for bin in bins.iter().rev() {
            if remaining < bin.weight {
                return Share::new(remaining / bin.weight).between(bin.upper, bin.lower);
            }
            remaining -= bin.weight;
        }
    }

    // Only a level that is not a number gets here, since the weights add up to 1.
    f64::NAN
}

#[cfg(test)]
mod tests {
    // Expected values with many digits are from mpmath, at 60 digits or more.

    use super::*;
    use crate::model::value::special::assert_close;

    #[test]
    fn triangular_near_its_ends() {
        assert_close(Sampler::triangular(0.0, 0.0, 1.0).quantile(1e-16), 5e-17);
        assert_close(
            Sampler::triangular(0.0, 1e-20, 1.0).quantile(1e-16),
            5.0005e-17,
        );
        assert_close(
            Sampler::triangular(-3.0, 0.0, 0.0).quantile(1.0 - 1e-16),
            -1.66533453693773e-16,
        );
        assert_close(
            Sampler::triangular(0.0, 1e-200, 3e-200).quantile(0.1),
            5.47722557505166e-201,
        );
        assert_close(
            Sampler::triangular(0.0, 1e300, 3e300).quantile(0.9),
            2.22540333075852e300,
        );
    }

    #[test]
    fn maximum_entropy_from_the_middle_to_the_ends() {
        assert_close(
            Sampler::maximum_entropy(0.5, 0.0, 1.0).quantile(1e-16),
            1e-16,
        );
        assert_close(
            Sampler::maximum_entropy(0.49999, 0.0, 1.0).quantile(0.3),
            2.99987400201601e-1,
        );
        assert_close(
            Sampler::maximum_entropy(0.48, 0.0, 1.0).quantile(0.3),
            2.75611734580594e-1,
        );
        assert_close(
            Sampler::maximum_entropy(0.7, 0.0, 1.0).quantile(1e-16),
            5.04111423331179e-16,
        );
        assert_close(
            Sampler::maximum_entropy(0.02, 0.0, 1.0).quantile(1.0 - 1e-16),
            7.34735976648304e-1,
        );
        assert_close(
            Sampler::maximum_entropy(1e-300, 0.0, 1e300).quantile(1.0 - 1e-16),
            3.67368005696771e-299,
        );
        assert_close(
            Sampler::maximum_entropy(0.9999, 0.0, 1.0).quantile(1e-16),
            9.9631586385121e-1,
        );
    }

    #[test]
    fn a_rare_last_bin_is_not_lost() {
        let rare = 2.0 * f64::EPSILON;
        let bins = vec![
            Bin {
                lower: 0.0,
                upper: 1.0,
                weight: 1.0,
            },
            Bin {
                lower: 1.0,
                upper: 2.0,
                weight: rare,
            },
        ];
        assert_close(Sampler::Bins(bins).quantile(1.0 - 0.25 * rare), 1.75);
    }
}
