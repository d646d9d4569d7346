//! A tail probability that is costly to work out, kept as polynomials.
//!
//! What is interpolated is its logarithm, so the relative error is the same far out in the tail.
//! A panel is fitted when it is first asked for, and is halved if its polynomial does not settle.
//! The panels do not depend on what is asked, so neither does an answer.

use super::Accuracy;
use super::quadrature::Estimate;
use super::variable::Outline;
use std::f64::consts::PI;
use std::sync::OnceLock;

/// A panel whose probabilities are all below this is taken as 0.
const NEGLIGIBLE: f64 = 1e-280;
/// One that also has probabilities below this is halved, since they have lost digits.
const LEAST_FITTED: f64 = 1e-290;
/// A few roundings of a number, as a share of it.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A panel that is narrower than this share of its ends has too few numbers in it to be halved.
const NARROWEST: f64 = 64.0 * f64::EPSILON;
/// There is no use in going below this share of the error that the values bring with them.
const BELOW_INHERITED: f64 = 0.1;
/// A panel has one error, so it is halved if those of its values differ by more than this factor.
/// Else the errors of the far tail would spread inwards with each variable that is added.
const UNEVEN: f64 = 100.0;

/// The probability that a table keeps. It falls as its argument rises.
pub trait Source {
    fn exceeds(&self, value: f64) -> Estimate;

    /// Whether so much work has been done that no panel should be halved any more.
    fn is_exhausted(&self) -> bool;
}

pub struct Table {
    /// In rising order, without gaps.
    panels: Vec<Panel>,
    accuracy: Accuracy,
}

struct Panel {
    from: f64,
    to: f64,
    content: OnceLock<Content>,
}

enum Content {
    /// The Chebyshev coefficients of the logarithm, and the relative error.
    Polynomial {
        terms: Vec<f64>,
        error: f64,
    },
    Constant(Estimate),
    Halves(Box<[Panel; 2]>),
}

impl Table {
    /// A table whose panels end at the corners, and double in width away from the centre.
    pub fn new(outline: &Outline, accuracy: Accuracy) -> Self {
        let Outline {
            lowest,
            highest,
            centre,
            spread,
            ..
        } = *outline;

        let mut ends = outline.corners.clone();
        let mut distance = spread;
        while distance > 0.0 && distance < highest - lowest {
            ends.extend([centre - distance, centre + distance]);
            distance *= 2.0;
        }

        // A panel asks the table before it for values up to its own end. With these ends in common
        // that goes no further, where else each table would reach deeper into the tail.
        let mut power = spread.log2().floor().exp2();
        while power > 0.0 && power < highest {
            ends.push(power);
            power *= 2.0;
        }

        ends.retain(|end| lowest < *end && *end < highest);
        ends.extend([lowest, highest]);
        ends.sort_by(f64::total_cmp);
        ends.dedup();

        let panels = ends.array_windows().map(|&[from, to]| Panel::new(from, to));
        Self {
            panels: panels.collect(),
            accuracy,
        }
    }

    /// The probability at a value strictly between the ends of the outline.
    pub fn look_up(&self, value: f64, source: &impl Source) -> Estimate {
        let position = self.panels.partition_point(|panel| panel.to < value);
        let mut panel = &self.panels[position];
        loop {
            match panel
                .content
                .get_or_init(|| panel.fit(source, self.accuracy))
            {
                Content::Halves(halves) => panel = &halves[usize::from(value > halves[0].to)],
                Content::Constant(estimate) => return *estimate,
                Content::Polynomial { terms, error } => {
                    let width = panel.to - panel.from;
                    let position = ((value - panel.from) - (panel.to - value)) / width;
                    let value = chebyshev_sum(terms, position).exp().min(1.0);
                    return Estimate {
                        value,
                        error: error * value,
                    };
                }
            }
        }
    }
}

impl Panel {
    fn new(from: f64, to: f64) -> Self {
        Self {
            from,
            to,
            content: OnceLock::new(),
        }
    }

    fn halves(&self) -> Content {
        let middle = self.from.midpoint(self.to);
        let halves = [Self::new(self.from, middle), Self::new(middle, self.to)];
        Content::Halves(Box::new(halves))
    }

    fn fit(&self, source: &impl Source, accuracy: Accuracy) -> Content {
        let width = self.to - self.from;
        let size = self.from.abs().max(self.to.abs());
        let can_halve = width > (NARROWEST * size).max(LEAST_FITTED) && !source.is_exhausted();

        let highest = source.exceeds(self.from);
        if highest.value < NEGLIGIBLE {
            return Content::Constant(Estimate {
                value: 0.0,
                error: highest.value,
            });
        }
        let lowest = source.exceeds(self.to);
        if lowest.value < LEAST_FITTED && can_halve {
            return self.halves();
        }

        // Since the probability only falls, its two ends may settle it.
        let fall = (highest.value - lowest.value).abs();
        if lowest.value < LEAST_FITTED || fall <= ROUNDING * lowest.value {
            return Content::Constant(Estimate {
                value: highest.value.midpoint(lowest.value),
                error: 0.5 * fall + highest.error.max(lowest.error),
            });
        }

        let degree = accuracy.degree();
        let mut values = vec![lowest];
        for point in 1..degree {
            let share = (0.5 * PI * point as f64 / degree as f64).sin().powi(2);
            values.push(source.exceeds(self.to - share * width));
        }
        values.push(highest);

        let relative_errors = values.iter().map(|own| own.error / own.value);
        let inherited = relative_errors.clone().fold(0.0, f64::max);
        let least_inherited = relative_errors.fold(inherited, f64::min);
        if can_halve && inherited > UNEVEN * (least_inherited + accuracy.tolerance()) {
            return self.halves();
        }

        let logarithms: Vec<f64> = values
            .iter()
            .map(|own| own.value.max(LEAST_FITTED).ln())
            .collect();
        let terms = chebyshev_terms(&logarithms);
        let own_error = terms[degree].abs() + terms[degree - 1].abs();

        // Halving does nothing against the rounding of the logarithms, and of their arguments.
        let steepness = (logarithms[degree] - logarithms[0]).abs() / width;
        let noise = ROUNDING * (logarithms[0].abs() + size * steepness);
        if can_halve && own_error > accuracy.tolerance() + noise + BELOW_INHERITED * inherited {
            return self.halves();
        }
        Content::Polynomial {
            terms,
            error: own_error + inherited,
        }
    }
}

/// The coefficients of the polynomial through values at `cos(pi * k / degree)`, from k = 0 on.
fn chebyshev_terms(values: &[f64]) -> Vec<f64> {
    let degree = values.len() - 1;
    let weight = |index: usize| {
        if index.is_multiple_of(degree) {
            0.5
        } else {
            1.0
        }
    };
    let cosines: Vec<f64> = (0..2 * degree)
        .map(|step| (PI * step as f64 / degree as f64).cos())
        .collect();

    // Without their common part, the values bring less rounding into the higher terms.
    let common = values[degree / 2];
    let mut terms = Vec::new();
    for order in 0..=degree {
        let mut sum = 0.0;
        for (point, value) in values.iter().enumerate() {
            sum += weight(point) * (value - common) * cosines[order * point % cosines.len()];
        }
        terms.push(weight(order) * 2.0 * sum / degree as f64);
    }
    terms[0] += common;
    terms
}

/// The polynomial at a position from -1 to 1, by Clenshaw's recurrence.
fn chebyshev_sum(terms: &[f64], position: f64) -> f64 {
    let mut latest = 0.0;
    let mut earlier = 0.0;
    for term in terms[1..].iter().rev() {
        let next = term + 2.0 * position * latest - earlier;
        earlier = latest;
        latest = next;
    }
    terms[0] + (position * latest - earlier)
}
