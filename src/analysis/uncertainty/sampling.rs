//! The uniform numbers behind each trial.
//!
//! A number depends only on the seed, the name of its stream and its trial. So threads can take trials in any order,
//! and a changed model gets the same numbers as the original for all that the two have in common.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use schemars::JsonSchema;
use serde::Serialize;
use sha2::{Digest, Sha256};

/// Trials are drawn in blocks of this many.
pub const BLOCK: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    #[default]
    MonteCarlo,
    LatinHypercube,
}

#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
pub struct Sampling {
    pub trials: usize,
    pub seed: u64,
    #[serde(rename = "sampling")]
    pub scheme: Scheme,
}

pub struct Streams {
    sampling: Sampling,
    keys: Vec<u64>,
}

fn scramble(value: u64) -> u64 {
    let value = (value ^ value >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let value = (value ^ value >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    value ^ value >> 32
}

/// Where a keyed shuffle of `0..count` puts an index. A Feistel network needs no table of all the trials.
fn shuffled(index: usize, count: usize, key: u64) -> usize {
    let half = count.next_power_of_two().ilog2().div_ceil(2).max(2);
    let mask = (1 << half) - 1;
    let mut value = index as u64;
    loop {
        let (left, right) = (0..6).fold((value >> half, value & mask), |(left, right), round| {
            (right, left ^ scramble(key ^ (right << 3 | round)) & mask)
        });
        value = left << half | right;
        if value < count as u64 {
            return value as usize;
        }
    }
}

impl Streams {
    pub fn new(sampling: Sampling, names: &[String]) -> Self {
        let key = |name: &String| {
            let digest = Sha256::new()
                .chain_update(sampling.seed.to_le_bytes())
                .chain_update(name)
                .finalize();
            digest
                .iter()
                .take(8)
                .fold(0, |key, byte| key << 8 | u64::from(*byte))
        };
        Self {
            sampling,
            keys: names.iter().map(key).collect(),
        }
    }

    /// The trials of one block, in order.
    pub fn block(&self, block: usize) -> Trials<'_> {
        let generators = self
            .keys
            .iter()
            .map(|key| Pcg64Mcg::seed_from_u64(key ^ scramble(block as u64)))
            .collect();
        Trials {
            streams: self,
            generators,
            next: block * BLOCK,
            levels: Vec::new(),
        }
    }
}

pub struct Trials<'s> {
    streams: &'s Streams,
    generators: Vec<Pcg64Mcg>,
    next: usize,
    levels: Vec<f64>,
}

impl Trials<'_> {
    /// The next trial's number for each stream, strictly between 0 and 1.
    pub fn draw(&mut self) -> &[f64] {
        let Sampling { trials, scheme, .. } = self.streams.sampling;
        self.levels.clear();
        self.levels
            .extend(
                self.generators
                    .iter_mut()
                    .zip(&self.streams.keys)
                    .map(|(generator, key)| {
                        let uniform: f64 = generator.sample(rand::distr::Open01);
                        match scheme {
                            Scheme::MonteCarlo => uniform,
                            Scheme::LatinHypercube => ((shuffled(self.next, trials, *key) as f64
                                + uniform)
                                / trials as f64)
                                .min(1.0 - f64::EPSILON),
                        }
                    }),
            );
        self.next += 1;
        &self.levels
    }
}
