//! The top's state at given times.

use super::results::Point;
use crate::analysis::ratio::Ratio;
use crate::analysis::system::System;
use crate::error::Result;
use crate::numbers::WIDTH;

/// One point for each time.
pub fn points(system: &System, times: &[f64]) -> Result<Vec<Point>> {
    let mut points = Vec::with_capacity(times.len());
    for (instant, times) in system.instants(times)?.iter().zip(times.chunks(WIDTH)) {
        for (lane, &time) in times.iter().enumerate() {
            points.push(Point {
                time,
                probability: instant.down.0[lane],
                failure_frequency: Ratio(instant.rate.0[lane]),
            });
        }
    }
    Ok(points)
}

/// The mean probability by trapezoids, if the points span any time.
pub fn mean_by_trapezoids(points: &[Point]) -> Option<f64> {
    let span = points.last()?.time - points.first()?.time;
    let area =
        |[from, to]: &[Point; 2]| 0.5 * (from.probability + to.probability) * (to.time - from.time);
    (span > 0.0).then(|| points.array_windows().map(area).sum::<f64>() / span)
}
