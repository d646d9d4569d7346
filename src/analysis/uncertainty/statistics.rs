//! What is said about a sample.

use crate::analysis::ratio::Ratio;
use schemars::JsonSchema;
use serde::Serialize;

const BINS: usize = 20;
/// For 95% confidence intervals.
const DEVIATIONS: f64 = 1.959_963_984_540_054;

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Percentile {
    pub percent: f64,
    pub value: f64,
    /// Its 95% confidence interval. An end is `None` where the sample is too small to give one.
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Bin {
    pub from: f64,
    pub to: f64,
    pub count: usize,
}

/// The figures that fit in one row.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Spread {
    pub mean: f64,
    pub standard_deviation: f64,
    pub p05: f64,
    pub p50: f64,
    pub p95: f64,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Distribution {
    #[serde(flatten)]
    pub spread: Spread,
    pub standard_error: f64,
    pub skewness: Ratio,
    /// 3 for a normal distribution.
    pub kurtosis: Ratio,
    pub minimum: f64,
    pub maximum: f64,
    /// The 95th percentile over the median, and the median over the 5th.
    pub error_factor: Ratio,
    pub lower_error_factor: Ratio,
    pub percentiles: Vec<Percentile>,
    pub histogram: Vec<Bin>,
}

/// By linear interpolation between neighbours.
fn quantile(sorted: &[f64], level: f64) -> f64 {
    let position = level * (sorted.len() - 1) as f64;
    let (below, above) = (
        sorted[position.floor() as usize],
        sorted[position.ceil() as usize],
    );
    below + position.fract() * (above - below)
}

impl Spread {
    /// Sorts the sample, which must not be empty.
    pub fn new(sample: &mut [f64]) -> Self {
        sample.sort_unstable_by(f64::total_cmp);
        let (count, p50) = (sample.len() as f64, quantile(sample, 0.5));
        let mean = p50 + sample.iter().map(|value| value - p50).sum::<f64>() / count;
        // In units of the range, so that the squares of tiny probabilities do not underflow.
        let range = (sample[sample.len() - 1] - sample[0]).max(f64::MIN_POSITIVE);
        let squares: f64 = sample
            .iter()
            .map(|value| ((value - mean) / range).powi(2))
            .sum();
        Self {
            mean,
            standard_deviation: range * (squares / (count - 1.0)).sqrt(),
            p05: quantile(sample, 0.05),
            p50,
            p95: quantile(sample, 0.95),
        }
    }
}

impl Distribution {
    pub fn new(mut sample: Vec<f64>, percents: &[f64]) -> Self {
        let spread = Spread::new(&mut sample);
        let (
            count,
            Spread {
                mean,
                standard_deviation,
                p05,
                p50,
                p95,
            },
        ) = (sample.len() as f64, spread.clone());
        let moment = |power| {
            Ratio(
                sample
                    .iter()
                    .map(|value| ((value - mean) / standard_deviation).powi(power))
                    .sum::<f64>()
                    / (count - 1.0),
            )
        };
        let percentile = |percent: &f64| {
            let level = percent / 100.0;
            let radius = DEVIATIONS * (count * level * (1.0 - level)).sqrt();
            let ranked = |rank: f64| {
                (rank >= 1.0)
                    .then(|| sample.get(rank as usize - 1).copied())
                    .flatten()
            };
            Percentile {
                percent: *percent,
                value: quantile(&sample, level),
                lower: ranked((count * level - radius).floor()),
                upper: ranked((count * level + radius).ceil() + 1.0),
            }
        };
        Self {
            spread,
            standard_error: standard_deviation / count.sqrt(),
            skewness: moment(3),
            kurtosis: moment(4),
            minimum: sample[0],
            maximum: sample[sample.len() - 1],
            error_factor: Ratio(if p05 < 0.0 { f64::NAN } else { p95 / p50 }),
            lower_error_factor: Ratio(if p05 < 0.0 { f64::NAN } else { p50 / p05 }),
            percentiles: percents.iter().map(percentile).collect(),
            histogram: histogram(&sample),
        }
    }
}

/// The bins are equal on a logarithmic scale if the sample is positive and has a long upper tail.
fn histogram(sorted: &[f64]) -> Vec<Bin> {
    let (least, most) = (sorted[0], sorted[sorted.len() - 1]);
    let is_logarithmic = least > 0.0 && most > 4.0 * quantile(sorted, 0.5);
    let bins = if least == most { 1 } else { BINS };
    let edge = |index: usize| match index as f64 / bins as f64 {
        1.0 => most,
        share if is_logarithmic => least * (most / least).powf(share),
        share => least + share * (most - least),
    };
    let below = |index: usize| {
        if index == bins {
            sorted.len()
        } else {
            sorted.partition_point(|value| *value < edge(index))
        }
    };
    (0..bins)
        .map(|index| Bin {
            from: edge(index),
            to: edge(index + 1),
            count: below(index + 1).saturating_sub(below(index)),
        })
        .collect()
}
