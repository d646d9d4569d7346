//! Integrating a system over time, between the points at which its curve jumps or turns a corner.

use crate::analysis::evaluate::lanes::{Lanes, WIDTH};
use crate::analysis::system::{Instant, System};
use crate::analysis::timeline::Peak;
use crate::error::{Error, Result, Warnings};
use crate::model::{Breakpoint, Conditions, bisect, gauss_rule};

const TOLERANCE: f64 = 1e-8;
const MOST_BREAKPOINTS: usize = 2_000_000;
const MOST_HALVINGS: usize = 200;
/// Where arithmetic can make a curve jump, so many equal steps are searched for the jumps.
const SEARCH_STEPS: u32 = 4096;

/// A stretch of time on which one Gauss rule is accurate.
#[derive(Debug, Clone, Copy)]
pub struct Panel {
    pub from: f64,
    pub to: f64,
    /// Of the probability, the rate through initiators, and the rate through all events.
    pub integrals: [f64; 3],
    /// The highest probability at the rule's points.
    pub peak: Peak,
}

pub fn times(spans: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
    spans
        .flat_map(|(from, to)| gauss_rule(from, to).map(|point| point.0))
        .collect()
}

pub fn integral(from: f64, to: f64, values: Lanes) -> f64 {
    gauss_rule(from, to)
        .iter()
        .zip(values.0)
        .map(|(point, value)| point.1 * value)
        .sum()
}

/// The breakpoints from 0 to the horizon, in order, with both ends.
pub fn breakpoints(system: &System, horizon: f64, warnings: &mut Warnings) -> Result<Vec<f64>> {
    let (case, roughness) = (system.case, system.case.inputs.program.roughness());
    let mut schedules = roughness.breakpoints;
    schedules.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    schedules.dedup();
    let mut times = vec![0.0, horizon];
    let too_many = || {
        Error::usage(format!(
            "the mission holds more than {MOST_BREAKPOINTS} tests and repairs; shorten it"
        ))
    };
    for Breakpoint { first, period } in schedules {
        let repeats = period.map_or(0.0, |period| ((horizon - first) / period).floor().max(0.0));
        if repeats + times.len() as f64 > MOST_BREAKPOINTS as f64 {
            return Err(too_many());
        }
        times.extend(
            (0..=repeats as u32).map(|repeat| first + f64::from(repeat) * period.unwrap_or(0.0)),
        );
    }
    let regime = |time: f64| {
        case.inputs.regime(&case.inputs.values(&Conditions {
            time,
            ..case.request.conditions
        }))
    };
    if roughness.has_unknown_breaks {
        warnings.add("a tested component has an uneven clock, so its jumps are not known and the mean may have fewer correct digits");
        times.extend(
            (1..SEARCH_STEPS).map(|step| horizon * f64::from(step) / f64::from(SEARCH_STEPS)),
        );
    }
    let mut known = (0.0, regime(0.0));
    for step in (1..=SEARCH_STEPS).filter(|_| !case.inputs.regime(&case.values).is_empty()) {
        let end = horizon * f64::from(step) / f64::from(SEARCH_STEPS);
        let at_end = regime(end);
        while known.1 != at_end {
            let jump = bisect(known.0, end, |time| regime(time) != known.1);
            times.push(jump);
            known = (jump, regime(jump));
            if times.len() > MOST_BREAKPOINTS / 20 {
                return Err(too_many());
            }
        }
        known.0 = end;
    }
    times.retain(|time| (0.0..=horizon).contains(time));
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier <= 1e-13 * *later);
    Ok(times)
}

fn evaluate(system: &System, spans: &[(f64, f64)]) -> Result<Vec<Panel>> {
    let instants = system.at_times(&times(spans.iter().copied()), |batch, room| {
        let Instant {
            down,
            rate,
            rate_of_all,
            ..
        } = system.instant(batch, &batch.variables, room, &mut |_, _| {});
        [down, rate, rate_of_all]
    })?;
    let panel = |(&(from, to), curves): (&(f64, f64), [Lanes; 3])| {
        let highest = (0..WIDTH).fold(0, |best, lane| {
            if curves[0].0[lane] > curves[0].0[best] {
                lane
            } else {
                best
            }
        });
        Panel {
            from,
            to,
            integrals: curves.map(|curve| integral(from, to, curve)),
            peak: Peak {
                time: gauss_rule(from, to)[highest].0,
                probability: curves[0].0[highest],
            },
        }
    };
    Ok(spans.iter().zip(instants).map(panel).collect())
}

/// Panels that cover the breakpoints' range, each halved until halving no longer changes its integrals.
pub fn panels(system: &System, breakpoints: &[f64], warnings: &mut Warnings) -> Result<Vec<Panel>> {
    // A transient that is over before a rule's first point would go unseen, so panels start short after each breakpoint.
    let first_width = 8.0 / system.case.inputs.program.roughness().pace;
    let mut spans = Vec::new();
    for pair in breakpoints.windows(2) {
        let (mut from, mut width) = (pair[0], first_width.max(1e-12 * pair[1]));
        while from + 2.0 * width < pair[1] {
            spans.push((from, from + width));
            (from, width) = (from + width, 3.0 * width);
        }
        spans.push((from, pair[1]));
    }
    let (mut open, mut done) = (evaluate(system, &spans)?, Vec::new());
    let count = open.len() as f64;
    for halvings in 0..=MOST_HALVINGS {
        let halves = open.iter().flat_map(|panel| {
            [
                (panel.from, 0.5 * (panel.from + panel.to)),
                (0.5 * (panel.from + panel.to), panel.to),
            ]
        });
        let halves = evaluate(system, &halves.collect::<Vec<_>>())?;
        let totals: [f64; 3] = std::array::from_fn(|curve| {
            done.iter()
                .chain(&halves)
                .map(|panel: &Panel| panel.integrals[curve])
                .sum()
        });
        let is_out_of_reach = halvings == MOST_HALVINGS || halves.len() > 4 * MOST_BREAKPOINTS;
        for (whole, parts) in std::mem::take(&mut open).iter().zip(halves.chunks(2)) {
            let is_settled = (0..3).all(|curve| {
                let sum = parts[0].integrals[curve] + parts[1].integrals[curve];
                (sum - whole.integrals[curve]).abs()
                    <= TOLERANCE * (sum + 0.01 * totals[curve] / count)
            });
            let is_too_short = whole.to - whole.from <= 1e-12 * whole.to;
            if is_settled || is_too_short || is_out_of_reach {
                done.extend(parts)
            } else {
                open.extend(parts)
            }
            if !is_settled && is_out_of_reach {
                warnings.add(format!(
                    "the integrals of `{}` did not settle to six digits",
                    system.target.name
                ));
            }
        }
        if open.is_empty() {
            break;
        }
    }
    Ok(done)
}
