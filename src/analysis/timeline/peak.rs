//! The highest point of a curve.

use super::breakpoints::Sides;
use super::curve::points;
use super::quadrature::Panel;
use super::results::Peak;
use crate::analysis::system::System;
use crate::error::Result;
use crate::numbers::WIDTH;

/// A later peak must be higher by this share to count, so that of equal ones the first is reported.
const TIE: f64 = 1e-9;
/// The rounds of the search for a smooth peak.
const ROUNDS: usize = 10;
/// Each round narrows the search by this factor.
const NARROWING: f64 = 3.0;

/// The highest probability: beside a breakpoint, or near one of the quadrature's points.
pub fn peak(system: &System, breakpoints: &[f64], panels: &[Panel]) -> Result<Peak> {
    let at_corner = beside_breakpoints(system, breakpoints)?;
    let highest = panels
        .iter()
        .max_by(|a, b| a.peak.probability.total_cmp(&b.peak.probability));
    match highest {
        Some(panel) if panel.peak.probability > at_corner.probability * (1.0 + TIE) => {
            inside(system, panel)
        }
        _ => Ok(at_corner),
    }
}

fn beside_breakpoints(system: &System, breakpoints: &[f64]) -> Result<Peak> {
    let horizon = system.horizon();
    // The value is taken beside a breakpoint, but reported at the breakpoint itself.
    let mut taken = vec![0.0, horizon];
    let mut reported = taken.clone();
    for time in breakpoints {
        let Sides { before, after } = Sides::of(*time);
        for side in [before, after].into_iter().filter(|side| *side <= horizon) {
            taken.push(side);
            reported.push(*time);
        }
    }

    let mut best = Peak {
        time: 0.0,
        probability: f64::NEG_INFINITY,
    };
    for (point, time) in points(system, &taken)?.into_iter().zip(reported) {
        if point.probability > best.probability + TIE * best.probability.max(0.0) {
            best = Peak {
                time,
                probability: point.probability,
            };
        }
    }
    Ok(best)
}

/// Closes in on the peak near the highest point of a panel.
fn inside(system: &System, panel: &Panel) -> Result<Peak> {
    let horizon = system.horizon();
    let mut best = panel.peak;
    let mut radius = 0.5 * panel.span.width();

    for _ in 0..ROUNDS {
        let offset = |lane: usize| radius * (2.0 * lane as f64 / (WIDTH - 1) as f64 - 1.0);
        let around: Vec<f64> = (0..WIDTH)
            .map(|lane| (best.time + offset(lane)).clamp(0.0, horizon))
            .collect();
        for point in points(system, &around)? {
            if point.probability > best.probability {
                best = Peak {
                    time: point.time,
                    probability: point.probability,
                };
            }
        }
        radius /= NARROWING;
    }
    Ok(best)
}
