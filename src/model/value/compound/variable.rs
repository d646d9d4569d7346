//! One random quantity that a compound event integrates over.

use crate::model::value::Deviate;
use crate::model::value::sampler::Sampler;
use crate::model::value::special::Share;

/// A tail with less than this is left out. It is near the end of the range of numbers.
pub const LEAST_LEVEL: f64 = 1e-305;
/// Values are kept below this size, so that sums of them do not overflow.
const LARGEST: f64 = 1e300;
/// From this size of its shapes on, the tails of a gamma or a beta take too many terms.
const NARROWEST_SHAPE: f64 = 1e7;
/// A distribution whose median is more quartile ranges than this from its end is smooth there.
const FAR_FROM_END: f64 = 6.0;

/// A value that has a probability of its own.
#[derive(Debug, Clone, Copy)]
pub struct Atom {
    pub value: f64,
    pub weight: f64,
}

#[derive(Debug, Clone)]
pub enum Variable {
    /// A fixed value is one atom.
    Discrete(Vec<Atom>),
    Continuous(Continuous),
}

/// A multiple of a distribution that has a density.
#[derive(Debug, Clone)]
pub struct Continuous {
    sampler: Sampler,
    /// It can be negative, but not 0.
    factor: f64,
}

/// Where the values of a variable, or of a sum, lie.
#[derive(Debug, Clone)]
pub struct Outline {
    /// Less than [`LEAST_LEVEL`] lies beyond each of these.
    pub lowest: f64,
    pub highest: f64,
    /// About the median, and about the range between the quartiles.
    pub centre: f64,
    pub spread: f64,
    /// The values near which the distribution function turns a corner, in rising order.
    pub corners: Vec<f64>,
}

impl Outline {
    /// Its corners, and values at rising distances from its centre. Between two of them, the
    /// distribution function has no feature that a rule of quadrature could miss.
    pub fn landmarks(&self) -> Vec<f64> {
        const SPREADS: [f64; 9] = [-16.0, -4.0, -1.0, 0.0, 1.0, 4.0, 16.0, 64.0, 256.0];

        let mut landmarks = self.corners.clone();
        landmarks.extend(SPREADS.map(|spreads| self.centre + spreads * self.spread));
        landmarks.retain(|value| (self.lowest..=self.highest).contains(value));
        landmarks
    }
}

impl Variable {
    pub fn fixed(value: f64) -> Self {
        Self::Discrete(vec![Atom { value, weight: 1.0 }])
    }

    /// A multiple of a distribution, or what is wrong with it.
    pub fn new(deviate: Deviate, arguments: &[f64], factor: f64) -> Result<Self, String> {
        if let Some(objection) = deviate.objection(arguments) {
            return Err(objection);
        }
        if !factor.is_finite() {
            return Err(format!("a distribution is multiplied by {factor}"));
        }

        let sampler = match (deviate, arguments) {
            // This is an exponential, whose quantiles need no search.
            (Deviate::Gamma, &[1.0, scale]) => Sampler::Exponential { near: 0.0, scale },
            _ => deviate.prepare(arguments),
        };
        let least_shape = match &sampler {
            Sampler::Gamma(gamma) => gamma.shape(),
            Sampler::Beta(beta) => beta.least_shape(),
            _ => 0.0,
        };
        if least_shape >= NARROWEST_SHAPE {
            let name = deviate.name();
            return Err(format!(
                "this {name} distribution is too narrow to integrate over; write it as a normal"
            ));
        }

        if let Sampler::Bins(bins) = &sampler {
            let atoms = bins.iter().filter(|bin| bin.lower == bin.upper);
            let atoms = atoms.map(|bin| Atom {
                value: factor * bin.lower,
                weight: bin.weight,
            });
            let atoms: Vec<Atom> = atoms.collect();
            if atoms.len() == bins.len() {
                return Ok(Self::Discrete(atoms));
            }
            if !atoms.is_empty() {
                return Err("a histogram that is integrated over needs a width in each bin".into());
            }
        }

        let variable = Continuous { sampler, factor };
        let least = Share::new(LEAST_LEVEL);
        let lowest = variable.quantile(least);
        if lowest == variable.quantile(least.flipped()) {
            return Ok(Self::fixed(lowest));
        }
        Ok(Self::Continuous(variable))
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Continuous(own) => Self::Continuous(own.negated()),
            Self::Discrete(atoms) => {
                let negated = |atom: &Atom| Atom {
                    value: -atom.value,
                    ..*atom
                };
                Self::Discrete(atoms.iter().map(negated).collect())
            }
        }
    }

    /// The chance of not exceeding a value, and as its rest the chance of exceeding it.
    pub fn tails(&self, value: f64) -> Share {
        let atoms = match self {
            Self::Continuous(own) => return own.tails(value),
            Self::Discrete(atoms) => atoms,
        };

        let mut below = 0.0;
        let mut above = 0.0;
        for atom in atoms {
            if atom.value > value {
                above += atom.weight;
            } else {
                below += atom.weight;
            }
        }
        Share::of(below, above)
    }
}

impl Continuous {
    pub fn negated(&self) -> Self {
        Self {
            factor: -self.factor,
            ..self.clone()
        }
    }

    /// The sum of two normal variables, which is normal too.
    pub fn plus_normal(&self, other: &Self) -> Option<Self> {
        let moments = |variable: &Self| match variable.sampler {
            Sampler::Normal { mean, spread } => Some([mean, spread].map(|x| variable.factor * x)),
            _ => None,
        };
        let [mean, spread] = moments(self)?;
        let [other_mean, other_spread] = moments(other)?;

        let sampler = Sampler::Normal {
            mean: mean + other_mean,
            spread: spread.hypot(other_spread),
        };
        Some(Self {
            sampler,
            factor: 1.0,
        })
    }

    pub fn tails(&self, value: f64) -> Share {
        self.facing(self.sampler.tails(value / self.factor))
    }

    pub fn quantile(&self, level: Share) -> f64 {
        let own = self.sampler.quantile_at(self.facing(level));
        (self.factor * own.clamp(-LARGEST, LARGEST)).clamp(-LARGEST, LARGEST)
    }

    /// A negative factor exchanges the tails.
    fn facing(&self, share: Share) -> Share {
        if self.factor < 0.0 {
            share.flipped()
        } else {
            share
        }
    }

    pub fn outline(&self) -> Outline {
        let at = |level: f64| self.quantile(Share::new(level));
        let centre = at(0.5);
        let spread = at(0.75) - at(0.25);

        let scaled = |ends: Vec<f64>| ends.iter().map(|end| self.factor * end).collect();
        let mut corners: Vec<f64> = match self.sampler {
            Sampler::Bins(ref bins) => {
                scaled(bins.iter().flat_map(|bin| [bin.lower, bin.upper]).collect())
            }
            Sampler::Triangular { lower, upper, mode } => {
                scaled(vec![lower, mode.between(lower, upper), upper])
            }
            Sampler::Decaying { near, far, .. } => scaled(vec![near, far]),
            Sampler::Exponential { near, .. } => scaled(vec![near]),
            Sampler::Beta(_) | Sampler::ProbitNormal { .. } => scaled(vec![0.0, 1.0]),
            // A peak has no corner, but it carries those of a wider variable that it is added to.
            Sampler::Normal { .. } => vec![centre],
            _ if centre.abs() > FAR_FROM_END * spread => vec![centre],
            _ => vec![0.0],
        };
        corners.sort_by(f64::total_cmp);
        corners.dedup();

        Outline {
            lowest: at(LEAST_LEVEL),
            highest: self.quantile(Share::new(LEAST_LEVEL).flipped()),
            centre,
            spread,
            corners,
        }
    }
}
