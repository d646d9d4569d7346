//! The unavailability of a component, and its split into common causes.

use super::logic::Variable;
use super::values::Values;
use super::{Specified, Unspecified};
use crate::whole_models::model::{Group, GroupModel, Law, Name, Tested};

pub struct Unavailability {
    /// The probability that the component has failed.
    failure: f64,
    /// The probability that a test keeps it out of service though it has not.
    outage: f64,
}

impl Unavailability {
    pub fn total(&self) -> f64 {
        self.failure + (1.0 - self.failure) * self.outage
    }
}

pub fn unavailability(values: &Values, law: &Law) -> Specified<Unavailability> {
    let failure = match law {
        Law::Probability(probability) => values.number(probability)?,
        Law::Frequency(_) => unreachable!("a frequency is no unavailability"),
        Law::Unrepaired { rate, exposure } => fails_within(
            values.number(rate)?,
            values.number_or(exposure, values.time)?,
        ),
        Law::Repaired {
            rate,
            repair_time,
            initially_failed,
            exposure,
        } => {
            let rate = values.number(rate)?;
            let both_rates = rate + 1.0 / values.number(repair_time)?;
            let settled = fails_within(both_rates, values.number_or(exposure, values.time)?);
            settled * rate / both_rates
                + (1.0 - settled) * values.number_or(initially_failed, 0.0)?
        }
        Law::Averaged { rate, interval } => {
            let hazard = values.number(rate)? * values.number(interval)?;
            1.0 - fails_within(hazard, 1.0) / hazard
        }
        Law::Linear { rate, duration } => values.number(rate)? * values.number(duration)?,
        Law::Erlang { rate, phases } => at_least(*phases, values.number(rate)? * values.time),
        Law::LognormalLife { median, sigma } => {
            let deviations = (values.time / values.number(median)?).ln() / sigma;
            0.5 * libm::erfc(-deviations / std::f64::consts::SQRT_2)
        }
        Law::Compound(compound) => compound.probability(values.time, |expr| values.number(expr))?,
        Law::Tested(tested) => return periodically_tested(values, tested),
    };
    Ok(Unavailability {
        failure,
        outage: 0.0,
    })
}

fn fails_within(rate: f64, time: f64) -> f64 {
    -(-rate * time).exp_m1()
}

/// The chance of at least so many arrivals, where `mean` are expected.
fn at_least(arrivals: u32, mean: f64) -> f64 {
    let exactly = |count: u32| {
        let factors = (1..=count).map(|step| mean / f64::from(step));
        (-mean).exp() * factors.product::<f64>()
    };
    if mean < 1.0 {
        (arrivals..arrivals + 25).map(exactly).sum()
    } else {
        1.0 - (0..arrivals).map(exactly).sum::<f64>()
    }
}

/// When a component is tested and repaired, in hours.
pub struct Schedule {
    pub first_test: f64,
    pub interval: f64,
    pub test_duration: f64,
    pub repair_time: f64,
}

impl Schedule {
    pub fn new(values: &Values, tested: &Tested) -> Specified<Self> {
        let interval = values.number(&tested.interval)?;
        Ok(Self {
            first_test: values.number_or(&tested.first_test, interval)?,
            interval,
            test_duration: values.number_or(&tested.test_duration, 0.0)?,
            repair_time: values.number_or(&tested.repair_time, 0.0)?,
        })
    }
}

/// Follows the component from test to test. Nothing fails during a test or a repair.
fn periodically_tested(values: &Values, tested: &Tested) -> Specified<Unavailability> {
    let Schedule {
        first_test,
        interval,
        test_duration,
        repair_time,
    } = Schedule::new(values, tested)?;
    let rate = values.number(&tested.rate)?;
    let time = values.number_or(&tested.exposure, values.time)?;
    if time < first_test {
        return Ok(Unavailability {
            failure: fails_within(rate, time),
            outage: 0.0,
        });
    }

    // What the last test found failed stays so until it is repaired; the rest is back at once.
    let after_test = |found_failed: f64, since_start: f64| {
        let back_for = since_start - test_duration;
        let repaired = if back_for < repair_time {
            1.0
        } else {
            fails_within(rate, back_for - repair_time)
        };
        found_failed * repaired + (1.0 - found_failed) * fails_within(rate, back_for)
    };

    let mut found_failed = fails_within(rate, first_test);
    let mut since_start = time - first_test;
    while since_start >= interval {
        found_failed = after_test(found_failed, interval);
        since_start -= interval;
    }

    Ok(if since_start < test_duration {
        Unavailability {
            failure: found_failed,
            outage: values.number_or(&tested.outage, 1.0)?,
        }
    } else if since_start == 0.0 {
        // A test that takes no time shows, at its instant, the value just before it.
        Unavailability {
            failure: found_failed,
            outage: 0.0,
        }
    } else {
        Unavailability {
            failure: after_test(found_failed, since_start),
            outage: 0.0,
        }
    })
}

/// The probability of one cause that fails just these members.
pub fn cause(values: &Values, group: &Group, members: &[Name]) -> Specified<f64> {
    let factors = group
        .factors
        .iter()
        .map(|factor| values.number(factor))
        .collect::<Specified<Vec<f64>>>()?;
    let total_of = |member: Name| match values.logic.model.ties.totals.get(member) {
        Some(own) => unavailability(values, &Law::Probability(own.clone())),
        None => unavailability(values, &group.total),
    };

    // Only failures are shared out, and the shared causes are those of the least total.
    let mut least = f64::INFINITY;
    for member in &group.members {
        least = least.min(total_of(member)?.failure);
    }
    let [only] = members else {
        return Ok(share(group, &factors, members.len()) * least);
    };

    // A member's own cause takes the rest of its total, and its time in a test.
    let mut shared = 0.0;
    for other in &values.logic.variables {
        if let Variable::Cause(others) = other
            && others.len() > 1
            && others.contains(only)
        {
            shared += share(group, &factors, others.len());
        }
    }
    let Unavailability { failure, outage } = total_of(only)?;
    let failure = share(group, &factors, 1) * failure + shared * (failure - least);
    if failure > 1.0 {
        return Err(Unspecified(
            "phi factors give a member's own cause more than 1",
        ));
    }
    Ok(Unavailability { failure, outage }.total())
}

/// The part of a member's total that falls to one cause of this size.
fn share(group: &Group, factors: &[f64], size: usize) -> f64 {
    // How many causes of this size hold a given member.
    let others = group.members.len() - 1;
    let causes: f64 = (1..size)
        .map(|chosen| (others + 1 - chosen) as f64 / chosen as f64)
        .product();

    match group.model {
        GroupModel::Beta if size == 1 => 1.0 - factors[0],
        GroupModel::Beta => factors[0],
        GroupModel::MultipleGreekLetter => {
            let spreads_this_far: f64 = factors[..size - 1].iter().product();
            let spreads_further = factors.get(size - 1).unwrap_or(&0.0);
            spreads_this_far * (1.0 - spreads_further) / causes
        }
        GroupModel::Alpha { staggered: true } => factors[size - 1] / causes,
        GroupModel::Alpha { staggered: false } => {
            let mean_size: f64 = factors
                .iter()
                .enumerate()
                .map(|(index, alpha)| (index + 1) as f64 * alpha)
                .sum();
            size as f64 * factors[size - 1] / mean_size / causes
        }
        // As in MEF, every cause of a size gets the whole factor.
        GroupModel::Phi => factors[size - 1],
    }
}
