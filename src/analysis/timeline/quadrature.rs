//! Integrating a system over time, between the points at which its curve jumps or turns a corner.

use super::breakpoints::MOST_BREAKPOINTS;
use super::results::Peak;
use crate::analysis::system::{Instant, System};
use crate::error::{Result, Warnings};
use crate::model::gauss_rule;
use crate::numbers::{Lanes, WIDTH};

/// A panel is settled once halving it changes its integrals by no more than this share.
const TOLERANCE: f64 = 1e-8;
/// A panel with less than this share of an average one is only settled to the digits of that.
const SLIGHT: f64 = 0.01;
/// A panel needs no halving if the two highest terms of the polynomial through its points are under
/// this share of its mean. The rule is exact to twice that degree.
const FLAT: f64 = 1e-11;
const FEW_PANELS: usize = 100;
const MOST_HALVINGS: usize = 200;
const MOST_PANELS: usize = 4 * MOST_BREAKPOINTS;
/// A panel that is shorter than this share of its own time is lost in the rounding of that time.
const SHORTEST: f64 = 1e-12;
/// The first panel after a breakpoint is so many times as long as the fastest transient takes.
const FIRST_WIDTH: f64 = 8.0;
/// Each further one is so many times as long as the last.
const WIDENING: f64 = 3.0;

/// A stretch of time.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub from: f64,
    pub to: f64,
}

impl Span {
    pub fn width(self) -> f64 {
        self.to - self.from
    }

    /// The times at which the Gauss rule needs a curve, one for each lane.
    pub fn times(self) -> [f64; WIDTH] {
        gauss_rule(self.from, self.to).map(|point| point.at)
    }

    /// The integral of a curve, from its values at those times.
    pub fn integral(self, values: Lanes) -> f64 {
        let points = gauss_rule(self.from, self.to).into_iter().zip(values.0);
        points.map(|(point, value)| point.weight * value).sum()
    }

    /// Whether the values of a curve at those times lie on a polynomial of low degree.
    fn is_flat(values: Lanes) -> bool {
        // The Legendre polynomials of the two highest degrees that so many points can tell apart.
        let mut highest = [0.0; 2];
        let mut mean = 0.0;
        for (point, value) in gauss_rule(-1.0, 1.0).into_iter().zip(values.0) {
            let mut legendre = [1.0, point.at];
            for degree in 2..WIDTH {
                let [older, old] = legendre;
                let n = degree as f64;
                legendre = [
                    old,
                    ((2.0 * n - 1.0) * point.at * old - (n - 1.0) * older) / n,
                ];
            }
            highest[0] += point.weight * value * legendre[0];
            highest[1] += point.weight * value * legendre[1];
            mean += point.weight * value;
        }
        highest[0].abs() + highest[1].abs() <= FLAT * mean.abs()
    }

    fn halves(self) -> [Self; 2] {
        let middle = 0.5 * (self.from + self.to);
        [
            Self { to: middle, ..self },
            Self {
                from: middle,
                ..self
            },
        ]
    }
}

/// What a system gathers over some time, between its jumps.
#[derive(Debug, Clone, Copy, Default)]
pub struct Integrals {
    /// The hours in which the top holds.
    pub downtime: f64,
    /// Those in which it does not. A subtraction would lose them where they are few.
    pub uptime: f64,
    /// How often it comes about through an initiator.
    pub failures: f64,
    /// How often it comes about through any event.
    pub failures_of_all: f64,
}

impl Integrals {
    /// Their sum over some panels.
    pub fn over<'p>(panels: impl IntoIterator<Item = &'p Panel>) -> Self {
        let mut sum = Self::default();
        for panel in panels {
            sum.downtime += panel.integrals.downtime;
            sum.uptime += panel.integrals.uptime;
            sum.failures += panel.integrals.failures;
            sum.failures_of_all += panel.integrals.failures_of_all;
        }
        sum
    }

    /// Whether a coarser estimate agrees with these, in a mission of so many panels.
    fn confirm(self, coarse: Self, mission: Self, panels: f64) -> bool {
        let agrees = |of: fn(Self) -> f64| {
            (of(self) - of(coarse)).abs() <= TOLERANCE * (of(self) + SLIGHT * of(mission) / panels)
        };
        agrees(|own| own.downtime)
            && agrees(|own| own.failures)
            && agrees(|own| own.failures_of_all)
    }
}

/// A stretch of time on which one Gauss rule has been applied.
#[derive(Debug, Clone, Copy)]
pub struct Panel {
    pub span: Span,
    pub integrals: Integrals,
    /// The highest probability at the rule's points.
    pub peak: Peak,
    /// Its curves are so smooth that the rule has all their digits.
    is_flat: bool,
}

impl Panel {
    fn new(span: Span, instant: Instant) -> Self {
        let mut highest = 0;
        for lane in 1..WIDTH {
            if instant.down.0[lane] > instant.down.0[highest] {
                highest = lane;
            }
        }

        Self {
            span,
            is_flat: [instant.down, instant.rate, instant.rate_of_all]
                .into_iter()
                .all(Span::is_flat),
            integrals: Integrals {
                downtime: span.integral(instant.down),
                uptime: span.integral(instant.up),
                failures: span.integral(instant.rate),
                failures_of_all: span.integral(instant.rate_of_all),
            },
            peak: Peak {
                time: span.times()[highest],
                probability: instant.down.0[highest],
            },
        }
    }
}

/// Panels that cover the mission, each halved until halving no longer changes its integrals.
pub fn panels(system: &System, breakpoints: &[f64], warnings: &mut Warnings) -> Result<Vec<Panel>> {
    let mut open = evaluate(system, first_spans(system, breakpoints))?;
    let first_count = open.len() as f64;

    // Many tests leave many short panels, most of them flat. A few long ones are cheap to halve,
    // which also looks at more points.
    let has_many = open.len() > FEW_PANELS;
    let mut done: Vec<Panel> = open
        .extract_if(.., |panel| has_many && panel.is_flat)
        .collect();

    let mut halvings = 0;
    while !open.is_empty() {
        let wholes = std::mem::take(&mut open);
        let spans = wholes.iter().flat_map(|whole| whole.span.halves());
        let all_halves = evaluate(system, spans.collect())?;
        let mission = Integrals::over(done.iter().chain(&all_halves));
        let is_out_of_reach = halvings == MOST_HALVINGS || all_halves.len() > MOST_PANELS;

        for (whole, halves) in wholes.iter().zip(all_halves.chunks(2)) {
            let is_settled = Integrals::over(halves).confirm(whole.integrals, mission, first_count);
            let is_too_short = whole.span.width() <= SHORTEST * whole.span.to;
            if is_settled || is_too_short || is_out_of_reach {
                done.extend(halves);
            } else {
                open.extend(halves);
            }

            if !is_settled && is_out_of_reach {
                warnings.add(format!(
                    "the integrals of `{}` did not settle to six digits",
                    system.target.name
                ));
            }
        }
        halvings += 1;
    }
    Ok(done)
}

/// Spans that start short after each breakpoint, since a transient that is over before a rule's
/// first point would go unseen.
fn first_spans(system: &System, breakpoints: &[f64]) -> Vec<Span> {
    let first_width = FIRST_WIDTH / system.case.inputs.program.roughness().pace;
    let mut spans = Vec::new();
    for &[start, end] in breakpoints.array_windows() {
        let mut from = start;
        let mut width = first_width.max(SHORTEST * end);
        while from + 2.0 * width < end {
            let to = from + width;
            spans.push(Span { from, to });
            from = to;
            width *= WIDENING;
        }
        spans.push(Span { from, to: end });
    }
    spans
}

fn evaluate(system: &System, spans: Vec<Span>) -> Result<Vec<Panel>> {
    let times: Vec<f64> = spans.iter().flat_map(|span| span.times()).collect();
    let instants = system.instants(&times)?;
    let panel = |(span, instant)| Panel::new(span, instant);
    Ok(spans.into_iter().zip(instants).map(panel).collect())
}
