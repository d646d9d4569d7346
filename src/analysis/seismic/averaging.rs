//! Averaging over a random quantity that several capacities share.

use crate::analysis::case::Case;
use crate::error::Warnings;
use crate::logic::Target;
use crate::model::{GaussPoint, Slot, Stream, gauss_rule, normal_cdf};

/// The integral reaches so many standard deviations to each side, in panels of one.
const DEVIATIONS: i32 = 8;
/// A panel is settled once halving it changes the mean by no more than this share.
const TOLERANCE: f64 = 1e-9;
const MOST_HALVINGS: i32 = 30;
/// A level near 1 is rounded by about this much, and no halving gets under what that does.
const LEVEL_ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The random quantities that the mean of a target cannot take one event at a time.
///
/// They are those that several events of a term rest on, and those in the arguments of a fragility.
pub fn joint_streams(case: &Case, target: &Target, warnings: &mut Warnings) -> Vec<Stream> {
    let Case {
        inputs, problem, ..
    } = case;
    let mut joint = Vec::new();
    for term in &target.terms {
        let variables = problem.graph.support(&[problem.terms[*term].root]);
        let mut slots: Vec<Slot> = variables
            .iter()
            .map(|variable| inputs.slot_of(*variable))
            .collect();
        slots.push(inputs.weight_slot(*term));

        let mut streams: Vec<Stream> = slots
            .iter()
            .flat_map(|slot| inputs.program.streams_under(*slot))
            .collect();
        streams.sort_unstable();
        joint.extend(
            streams
                .chunk_by(|a, b| a == b)
                .filter(|run| run.len() > 1)
                .map(|run| run[0]),
        );

        for stream in slots
            .iter()
            .flat_map(|slot| inputs.program.streams_in_fragilities(*slot))
        {
            warnings.add(
                "the HCLPF takes the distributions in the arguments of a fragility at their \
                 means; give the uncertainty of a capacity as the fragility's `uncertainty`",
            );
            joint.push(stream);
        }
    }
    joint.sort_unstable();
    joint.dedup();
    joint
}

/// A stretch of the standard normal variable, with its part of the mean.
struct Panel {
    from: f64,
    width: f64,
    value: f64,
}

/// The mean of a function of a level, taken as an integral over the standard normal distribution.
pub fn normal_mean(mut function: impl FnMut(f64) -> f64) -> f64 {
    let density = |z: f64| (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
    let mut integral = |from: f64, to: f64| -> f64 {
        gauss_rule(from, to)
            .into_iter()
            .map(|GaussPoint { at, weight }| weight * density(at) * function(normal_cdf(at)))
            .sum()
    };

    let starts = (-DEVIATIONS..DEVIATIONS).map(f64::from);
    let mut pending: Vec<Panel> = starts
        .map(|from| Panel {
            from,
            width: 1.0,
            value: integral(from, from + 1.0),
        })
        .collect();
    let estimate: f64 = pending.iter().map(|panel| panel.value).sum();

    let mut sum = 0.0;
    while let Some(whole) = pending.pop() {
        let width = 0.5 * whole.width;
        let halves = [whole.from, whole.from + width].map(|from| Panel {
            from,
            width,
            value: integral(from, from + width),
        });
        let value = halves[0].value + halves[1].value;

        let middle = whole.from + width;
        let height = value / (whole.width * density(middle));
        let noise = LEVEL_ROUNDING * normal_cdf(middle) * height;
        let is_open = (value - whole.value).abs() > TOLERANCE * estimate.max(value) + noise;
        if is_open && width > 0.5f64.powi(MOST_HALVINGS) {
            pending.extend(halves);
        } else {
            sum += value;
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_that_lies_far_out_in_the_upper_tail_takes_few_points() {
        let mut points = 0;
        let mean = normal_mean(|level| {
            points += 1;
            assert!(points < 10_000);
            (1e-16 / (1.0 - level)).powi(2)
        });
        // The integral of 1e-32 / u² from the tail beyond 8 deviations, which is 6.22e-16.
        assert!((mean / 1.607e-17 - 1.0).abs() < 0.1, "{mean:e}");
    }
}
