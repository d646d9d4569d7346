//! The times at which a curve jumps or turns a corner.

use crate::analysis::system::System;
use crate::error::{Error, Result, Warnings};
use crate::model::{Breakpoint, bisect};
use std::cmp::Ordering;

pub const MOST_BREAKPOINTS: usize = 2_000_000;
/// One that has to be searched for costs so much more that fewer are allowed.
const MOST_WITH_SEARCH: usize = MOST_BREAKPOINTS / 20;
/// Where arithmetic can make a curve jump, so many equal steps are searched for the jumps.
const SEARCH_STEPS: u32 = 4096;
/// Breakpoints that differ by no more than this share are one.
const ROUNDING: f64 = 1e-13;
/// How far to each side of a breakpoint its two values are taken: far more than its rounding.
const SIDE: f64 = 1e-12;

/// The times just before and just after a breakpoint.
#[derive(Clone, Copy)]
pub struct Sides {
    pub before: f64,
    pub after: f64,
}

impl Sides {
    pub fn of(time: f64) -> Self {
        Self {
            before: time * (1.0 - SIDE),
            after: (time * (1.0 + SIDE)).max(f64::MIN_POSITIVE),
        }
    }
}

/// The breakpoints from 0 to the end of the mission, in order, with both ends.
pub fn breakpoints(system: &System, warnings: &mut Warnings) -> Result<Vec<f64>> {
    let horizon = system.horizon();
    let roughness = system.case.inputs.program.roughness();
    let mut times = vec![0.0, horizon];

    add_scheduled(&mut times, roughness.breakpoints, horizon)?;
    if roughness.has_unknown_breaks {
        warnings.add(
            "a tested component has an uneven clock, so its jumps are not known and the mean may \
             have fewer correct digits",
        );
        times.extend((1..SEARCH_STEPS).map(|step| end_of_step(step, horizon)));
    }
    add_searched(&mut times, system)?;

    times.retain(|time| (0.0..=horizon).contains(time));
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier <= ROUNDING * *later);
    Ok(times)
}

/// Adds the tests and repairs, whose times are known.
fn add_scheduled(times: &mut Vec<f64>, mut schedules: Vec<Breakpoint>, horizon: f64) -> Result<()> {
    schedules.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
    schedules.dedup();

    for Breakpoint { first, period } in schedules {
        let repeats = period.map_or(0.0, |period| ((horizon - first) / period).floor().max(0.0));
        if repeats + times.len() as f64 > MOST_BREAKPOINTS as f64 {
            return Err(too_many());
        }
        let period = period.unwrap_or(0.0);
        times.extend((0..=repeats as u32).map(|repeat| first + f64::from(repeat) * period));
    }
    Ok(())
}

/// Adds the times at which a comparison or a rounding in the model changes its outcome.
fn add_searched(times: &mut Vec<f64>, system: &System) -> Result<()> {
    let case = system.case;
    if case.inputs.regime(&case.values).is_empty() {
        return Ok(());
    }

    let regime_at = |time: f64| case.inputs.regime(&case.values_at(time));
    let mut searched_to = 0.0;
    let mut regime = regime_at(0.0);
    for step in 1..=SEARCH_STEPS {
        let end = end_of_step(step, system.horizon());
        let regime_at_end = regime_at(end);
        while regime != regime_at_end {
            searched_to = bisect(searched_to, end, |time| regime_at(time) != regime);
            regime = regime_at(searched_to);
            times.push(searched_to);
            if times.len() > MOST_WITH_SEARCH {
                return Err(too_many());
            }
        }
        searched_to = end;
    }
    Ok(())
}

fn end_of_step(step: u32, horizon: f64) -> f64 {
    horizon * f64::from(step) / f64::from(SEARCH_STEPS)
}

fn too_many() -> Error {
    Error::usage(format!(
        "the mission holds more than {MOST_BREAKPOINTS} tests and repairs; shorten it"
    ))
}
