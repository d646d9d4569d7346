//! The uniform numbers behind each trial.
//!
//! A number depends only on the seed, the name of its stream and its trial. So threads can take
//! trials in any order, and a changed model gets the same numbers as the original for all that the
//! two have in common.

use rand::distr::Open01;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::Serialize;
use sha2::{Digest, Sha256};

/// Trials are drawn in blocks of this many.
pub const BLOCK: usize = 256;
/// An odd number with well-mixed bits.
const MULTIPLIER: u64 = 0xd6e8_feb8_6659_fd93;
const SHUFFLE_ROUNDS: u64 = 6;
/// The number of a round fits in so many bits.
const ROUND_BITS: u32 = 3;

/// How the trials are spread.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheme {
    /// Each trial is independent of the others.
    #[default]
    MonteCarlo,
    /// Each distribution is cut into as many equally likely parts as there are trials, and each
    /// part is sampled once.
    LatinHypercube,
}

/// What is done about a sample that is out of its legal range, such as a probability above 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum IllegalSamples {
    /// It is moved to the nearest legal value.
    #[default]
    Clamp,
    /// Each distribution is sampled only where it is legal, which is the same as drawing again.
    /// A value that rests on several distributions is still clamped.
    Redraw,
}

/// How the samples were drawn.
#[derive(Debug, Clone, Copy, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Sampling {
    /// Their number.
    pub trials: usize,
    /// The same seed gives the same samples.
    pub seed: u64,
    /// How they are spread.
    #[serde(rename = "sampling")]
    pub scheme: Scheme,
    /// What is done about those that are out of range.
    pub illegal_samples: IllegalSamples,
}

/// One stream of numbers for each random quantity of a model.
pub struct Streams {
    sampling: Sampling,
    keys: Vec<u64>,
}

/// The trials of one block, in order.
pub struct Draws<'s> {
    streams: &'s Streams,
    generators: Vec<Pcg64Mcg>,
    next: usize,
    levels: Vec<f64>,
}

impl Streams {
    pub fn new(sampling: Sampling, names: &[String]) -> Self {
        let keys = names.iter().map(|name| key(sampling.seed, name)).collect();
        Self { sampling, keys }
    }

    /// The trials of the block with this number.
    pub fn block(&self, block: usize) -> Draws<'_> {
        let generator = |key: &u64| Pcg64Mcg::seed_from_u64(key ^ scramble(block as u64));
        Draws {
            streams: self,
            generators: self.keys.iter().map(generator).collect(),
            next: block * BLOCK,
            levels: vec![0.0; self.keys.len()],
        }
    }
}

impl Draws<'_> {
    /// The next trial's number for each stream, strictly between 0 and 1.
    pub fn next_trial(&mut self) -> &[f64] {
        for (level, generator) in self.levels.iter_mut().zip(&mut self.generators) {
            *level = generator.sample(Open01);
        }

        let Sampling { trials, scheme, .. } = self.streams.sampling;
        if scheme == Scheme::LatinHypercube {
            for (level, key) in self.levels.iter_mut().zip(&self.streams.keys) {
                let stratum = shuffled(self.next, trials, *key) as f64;
                *level = ((stratum + *level) / trials as f64).min(1.0 - f64::EPSILON);
            }
        }
        self.next += 1;
        &self.levels
    }
}

/// What tells the stream of this name from all others.
fn key(seed: u64, name: &str) -> u64 {
    let digest = Sha256::new()
        .chain_update(seed.to_le_bytes())
        .chain_update(name)
        .finalize();
    u64::from_be_bytes(std::array::from_fn(|byte| digest[byte]))
}

/// Mixes the bits of a number.
fn scramble(value: u64) -> u64 {
    let fold = |value: u64| value ^ (value >> u32::BITS);
    let once = fold(value).wrapping_mul(MULTIPLIER);
    let twice = fold(once).wrapping_mul(MULTIPLIER);
    fold(twice)
}

/// Where a keyed shuffle of `0..count` puts an index.
///
/// A Feistel network shuffles a power of four with no table. It is applied until the index is back
/// in range.
fn shuffled(index: usize, count: usize, key: u64) -> usize {
    let half_bits = count.next_power_of_two().ilog2().div_ceil(2).max(2);
    let half_mask = (1 << half_bits) - 1;

    let mut value = index as u64;
    loop {
        let mut left = value >> half_bits;
        let mut right = value & half_mask;
        for round in 0..SHUFFLE_ROUNDS {
            left ^= scramble(key ^ (right << ROUND_BITS | round)) & half_mask;
            std::mem::swap(&mut left, &mut right);
        }

        value = left << half_bits | right;
        if value < count as u64 {
            return value as usize;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_gives_each_stratum_once() {
        for count in [2, 3, 17, 1000] {
            let mut strata: Vec<usize> =
                (0..count).map(|index| shuffled(index, count, 7)).collect();
            strata.sort_unstable();
            assert!(strata.into_iter().eq(0..count));
        }
    }
}
