//! What is said about a sample.

use crate::analysis::ratio::Ratio;
use serde::Serialize;

const BINS: usize = 20;
/// A sample has a long tail if its maximum is more than this many times its median.
const LONG_TAIL: f64 = 4.0;
/// A 95% confidence interval reaches so many standard deviations to each side.
const DEVIATIONS: f64 = 1.959_963_984_540_054;

/// A percentile of a sample.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Percentile {
    /// Which one it is, from 0 to 100.
    pub percent: f64,
    /// Its value.
    pub value: f64,
    /// The lower end of its 95% confidence interval, if the sample is large enough to give one.
    pub lower: Option<f64>,
    /// The upper end, likewise.
    pub upper: Option<f64>,
}

/// A bar of a histogram.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Bin {
    /// Its lower end, which belongs to it.
    pub from: f64,
    /// Its upper end, which belongs to the next bin if there is one.
    pub to: f64,
    /// The number of trials in it.
    pub count: usize,
}

/// The figures of a sample that fit in one row.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Spread {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub standard_deviation: f64,
    /// The 5th percentile.
    pub p05: f64,
    /// The median.
    pub p50: f64,
    /// The 95th percentile.
    pub p95: f64,
}

/// All the figures of a sample.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Distribution {
    /// The main ones.
    #[serde(flatten)]
    pub spread: Spread,
    /// The standard error of the mean.
    pub standard_error: f64,
    /// The third standardised moment.
    pub skewness: Ratio,
    /// The fourth, which is 3 for a normal distribution.
    pub kurtosis: Ratio,
    /// The least value.
    pub minimum: f64,
    /// The greatest value.
    pub maximum: f64,
    /// The 95th percentile over the median. It is undefined if the 5th is negative.
    pub error_factor: Ratio,
    /// The median over the 5th percentile, likewise.
    pub lower_error_factor: Ratio,
    /// The percentiles that were asked for.
    pub percentiles: Vec<Percentile>,
    /// Bins that cover the sample, from its least value up.
    pub histogram: Vec<Bin>,
}

impl Spread {
    /// The spread of a sample, which must not be empty. The sample is sorted.
    pub(crate) fn new(sample: &mut [f64]) -> Self {
        sample.sort_unstable_by(f64::total_cmp);
        let count = sample.len() as f64;
        let median = quantile(sample, 0.5);
        let mean = median + sample.iter().map(|value| value - median).sum::<f64>() / count;

        // In units of the range, so that the squares of tiny probabilities do not underflow.
        let range = (sample[sample.len() - 1] - sample[0]).max(f64::MIN_POSITIVE);
        let square = |value: &f64| ((value - mean) / range).powi(2);
        let squares: f64 = sample.iter().map(square).sum();

        Self {
            mean,
            standard_deviation: range * (squares / (count - 1.0)).sqrt(),
            p05: quantile(sample, 0.05),
            p50: median,
            p95: quantile(sample, 0.95),
        }
    }
}

impl Distribution {
    /// The figures of a sample, which must not be empty.
    pub(crate) fn new(mut sample: Vec<f64>, percents: &[f64]) -> Self {
        let spread = Spread::new(&mut sample);
        let count = sample.len() as f64;

        let standardised = |value: &f64| (value - spread.mean) / spread.standard_deviation;
        let moment = |power| {
            let powers = sample.iter().map(|value| standardised(value).powi(power));
            Ratio(powers.sum::<f64>() / (count - 1.0))
        };
        let factor = |higher: f64, lower: f64| {
            Ratio(if spread.p05 < 0.0 {
                f64::NAN
            } else {
                higher / lower
            })
        };
        let percentile = |percent: &f64| Percentile::new(&sample, *percent);

        Self {
            standard_error: spread.standard_deviation / count.sqrt(),
            skewness: moment(3),
            kurtosis: moment(4),
            minimum: sample[0],
            maximum: sample[sample.len() - 1],
            error_factor: factor(spread.p95, spread.p50),
            lower_error_factor: factor(spread.p50, spread.p05),
            percentiles: percents.iter().map(percentile).collect(),
            histogram: histogram(&sample),
            spread,
        }
    }
}

impl Percentile {
    fn new(sorted: &[f64], percent: f64) -> Self {
        // The number of values under the true percentile is binomial, and so nearly normal.
        let level = percent / 100.0;
        let expected = sorted.len() as f64 * level;
        let radius = DEVIATIONS * (expected * (1.0 - level)).sqrt();
        let at_rank = |rank: f64| sorted.get((rank as usize).checked_sub(1)?).copied();

        Self {
            percent,
            value: quantile(sorted, level),
            lower: at_rank((expected - radius).floor()),
            upper: at_rank((expected + radius).ceil() + 1.0),
        }
    }
}

/// The value with a share `level` of a sample under it, interpolated between its neighbours.
fn quantile(sorted: &[f64], level: f64) -> f64 {
    let position = level * (sorted.len() - 1) as f64;
    let below = sorted[position.floor() as usize];
    let above = sorted[position.ceil() as usize];
    below + position.fract() * (above - below)
}

/// Bins of equal width, on a logarithmic scale if the sample is positive and has a long tail.
fn histogram(sorted: &[f64]) -> Vec<Bin> {
    let least = sorted[0];
    let most = sorted[sorted.len() - 1];
    let is_logarithmic = least > 0.0 && most > LONG_TAIL * quantile(sorted, 0.5);
    let bins = if least == most { 1 } else { BINS };

    let edge = |index: usize| match index as f64 / bins as f64 {
        1.0 => most,
        share if is_logarithmic => least * (most / least).powf(share),
        share => least + share * (most - least),
    };
    let count_below = |index: usize| {
        if index == bins {
            sorted.len()
        } else {
            sorted.partition_point(|value| *value < edge(index))
        }
    };

    let bin = |index| Bin {
        from: edge(index),
        to: edge(index + 1),
        count: count_below(index + 1).saturating_sub(count_below(index)),
    };
    (0..bins).map(bin).collect()
}
