//! Distribution functions, with all their digits in both tails.

use super::sampler::{Bin, Sampler};
use super::special::{Share, normal_quantile, normal_tails};

const NOTHING: Share = Share {
    part: 0.0,
    rest: 1.0,
};
const EVERYTHING: Share = Share {
    part: 1.0,
    rest: 0.0,
};

impl Sampler {
    /// The chance of not exceeding a value, and as its rest the chance of exceeding it.
    ///
    /// A distribution that is not a list of bins must have a spread.
    pub(super) fn tails(&self, value: f64) -> Share {
        match *self {
            Self::Constant(own) if value < own => NOTHING,
            Self::Constant(_) => EVERYTHING,
            Self::Normal { mean, spread } => normal_tails((value - mean) / spread),
            Self::Bins(ref bins) => binned_tails(bins, value),

            Self::Triangular { lower, .. } if value <= lower => NOTHING,
            Self::Triangular { upper, .. } if value >= upper => EVERYTHING,
            Self::Triangular { lower, upper, mode } => {
                triangular_tails(mode, Share::along(lower, value, upper))
            }

            Self::Decaying { near, far, .. } if value <= near.min(far) => NOTHING,
            Self::Decaying { near, far, .. } if value >= near.max(far) => EVERYTHING,
            Self::Decaying { near, far, decay } => {
                let nearer = decaying_tails(decay, Share::along(near, value, far));
                if near < far { nearer } else { nearer.flipped() }
            }
            Self::Exponential { near, scale } => {
                let nearer = after_hazard(((value - near) / scale).max(0.0));
                if scale > 0.0 {
                    nearer
                } else {
                    nearer.flipped()
                }
            }

            // The others have no negative values.
            _ if value <= 0.0 => NOTHING,
            Self::Lognormal {
                scale,
                log_mean,
                spread,
            } => normal_tails(((value / scale).ln() - log_mean) / spread),
            Self::Weibull { scale, shape } => after_hazard((value / scale).powf(shape)),
            Self::Gamma(ref gamma) => gamma.tails(value),

            Self::ProbitNormal { .. } | Self::Beta(_) if value >= 1.0 => EVERYTHING,
            Self::ProbitNormal { mean, spread } => {
                normal_tails((normal_quantile(value) - mean) / spread)
            }
            Self::Beta(ref beta) => beta.tails(value),
        }
    }
}

/// The chance that something has happened by this cumulative hazard.
fn after_hazard(hazard: f64) -> Share {
    Share {
        part: -(-hazard).exp_m1(),
        rest: (-hazard).exp(),
    }
}

fn binned_tails(bins: &[Bin], value: f64) -> Share {
    let mut below = 0.0;
    let mut above = 0.0;
    for bin in bins {
        let share = if value >= bin.upper {
            EVERYTHING
        } else if value <= bin.lower {
            NOTHING
        } else {
            Share::along(bin.lower, value, bin.upper)
        };
        below += bin.weight * share.part;
        above += bin.weight * share.rest;
    }
    Share::of(below, above)
}

/// The tails at a position strictly inside the range.
fn triangular_tails(mode: Share, position: Share) -> Share {
    let on_rising_side = |mode: Share, position: Share| {
        let part = position.part * position.part / mode.part;
        if part <= 0.5 {
            return Share::new(part);
        }
        // This is `1 - part`, in a form that keeps its digits if the mode is at the far end.
        let rest = (position.rest * (1.0 + position.part) - mode.rest) / mode.part;
        Share { part, rest }
    };

    if position.part * mode.rest < position.rest * mode.part {
        on_rising_side(mode, position)
    } else {
        on_rising_side(mode.flipped(), position.flipped()).flipped()
    }
}

/// The tails of a density proportional to `exp(-decay * x)` between 0 and 1.
fn decaying_tails(decay: f64, position: Share) -> Share {
    let before = after_hazard(decay * position.part);
    let after = after_hazard(decay * position.rest);
    Share::of(before.part, before.rest * after.part)
}

#[cfg(test)]
mod tests {
    use crate::model::Deviate;
    use crate::model::value::special::assert_close;

    #[test]
    fn the_tails_undo_the_quantiles() {
        let distributions: [(Deviate, &[f64]); 14] = [
            (Deviate::Uniform, &[1.0, 3.0]),
            (Deviate::Normal, &[1.0, 3.0]),
            (Deviate::LognormalByMean, &[2.0, 10.0, 0.95]),
            (Deviate::Weibull, &[20.0, 0.7]),
            (Deviate::Gamma, &[0.5, 2.0]),
            (Deviate::Gamma, &[0.05, 2.0]),
            (Deviate::Gamma, &[300.0, 2.0]),
            (Deviate::Beta, &[2.0, 50.0]),
            (Deviate::Triangular, &[0.0, 1.0, 4.0]),
            (Deviate::Triangular, &[0.0, 4.0, 4.0]),
            (Deviate::MaximumEntropy, &[0.8, 0.0, 1.0]),
            (Deviate::MaximumEntropy, &[1e-4, 0.0, 1.0]),
            (Deviate::SeismicLognormal, &[1.0, 0.3, 0.2, 0.7]),
            (Deviate::Histogram, &[0.0, 1.0, 2.0, 3.0, 0.0, 4.0, 5.0]),
        ];
        for (deviate, arguments) in distributions {
            let sampler = deviate.prepare(arguments);
            for level in [1e-3, 0.2, 0.5, 0.9, 0.999] {
                let tails = sampler.tails(sampler.quantile(level));
                let error =
                    (tails.part / level - 1.0).abs() + (tails.rest / (1.0 - level) - 1.0).abs();
                assert!(
                    error < 1e-11,
                    "{deviate:?} of {arguments:?} at {level}: {tails:?}"
                );
            }
        }
    }

    #[test]
    fn a_gamma_keeps_its_digits_far_out() {
        // With a shape of 2, the upper tail is (1 + x) exp(-x).
        let gamma = Deviate::Gamma.prepare(&[2.0, 1.0]);
        assert_close(gamma.tails(200.0).rest, 201.0 * (-200.0f64).exp());
        assert_close(gamma.tails(1e-20).part, 5e-41);
        assert_eq!(gamma.tails(1e300).rest, 0.0);
    }
}
