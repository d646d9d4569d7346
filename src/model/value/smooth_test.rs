//! PL-MODT's smooth curve for a tested component (MITNE-222, 2.5).
//!
//! It stands in for [`FixedRepair`](super::periodic::FixedRepair) with one formula, whose mean over
//! a period is the same to the first order. From instant to instant the two differ widely.

use super::exposure::{exposure, failed_within};
use super::periodic::Schedule;
use super::{Breakpoint, GaussPoint, State, gauss_rule};

/// What PL-MODT's program has in place of `2 (1 - Γ(1 + 1/k))`.
const ROUNDED_TAIL: f64 = 0.2;
/// The first panel of the mean ends at this share of the test, and each is so much longer.
const FIRST_PANEL: f64 = 1e-8;
const WIDENING: f64 = 1.1;

/// The two forms of the curve, which differ in one factor of the effective rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SmoothForm {
    /// As the report derives it.
    Derived,
    /// As its program evaluates it.
    Programmed,
}

pub struct SmoothTest {
    rate: f64,
    schedule: Schedule,
    /// The exponent with which the outage dies away.
    shape: f64,
    /// The rate that also makes up for the repair, and for the outage that the curve misses.
    effective_rate: f64,
    /// What the curve is multiplied by during a test.
    under_test: f64,
}

impl SmoothTest {
    /// Takes the arguments of the law `tested`.
    pub fn new(form: SmoothForm, arguments: &[f64]) -> Self {
        let [rate, interval, first, duration, repair, out_of_service] =
            std::array::from_fn(|i| arguments[i]);

        // Only a sample can be outside this range.
        let hazard = (rate * duration).clamp(f64::MIN_POSITIVE, 1.0);
        let shape = (3.0 - hazard.ln()).ln();
        let tail = match form {
            SmoothForm::Derived => 2.0 * (1.0 - libm::tgamma(1.0 + 1.0 / shape)),
            SmoothForm::Programmed => ROUNDED_TAIL,
        };

        let standby = (1.0 - duration / interval).max(0.0);
        let effective_rate = rate * standby * (standby + 2.0 * repair / interval)
            + tail * duration / interval / interval;
        let found = failed_within(effective_rate, interval);
        Self {
            rate,
            schedule: Schedule {
                interval,
                first,
                duration,
            },
            shape,
            effective_rate,
            under_test: out_of_service + (1.0 - out_of_service) * found,
        }
    }

    /// What is wrong with it, beyond what is wrong with any tested component.
    pub fn objection(&self) -> Option<String> {
        let hazard = self.rate * self.schedule.duration;
        (hazard <= 0.0 || hazard > 1.0).then(|| {
            format!(
                "a smooth test curve needs a rate and a test duration whose product is above 0 \
                 and at most 1; it is {hazard}"
            )
        })
    }

    pub fn breakpoints(&self) -> Vec<Breakpoint> {
        self.schedule.breakpoints(&[0.0, self.schedule.duration])
    }

    /// The fastest rate at which the curve settles.
    pub fn pace(&self) -> f64 {
        self.effective_rate + self.shape / self.schedule.duration
    }

    /// Its state at a time, or its mean over a period at an infinite one.
    pub fn state(&self, time: f64) -> State {
        if time.is_infinite() {
            return self.mean();
        }
        match self.schedule.moment(time, &[self.schedule.duration]) {
            Some(moment) => self.within_period(moment.since),
            // The report's formula for the time before the first test is undefined there.
            None => State::ageing(exposure(self.rate, time), self.rate),
        }
    }

    /// The state some hours after a test began.
    fn within_period(&self, since: f64) -> State {
        let duration = self.schedule.duration;
        let aged = State::ageing(exposure(self.effective_rate, since), self.effective_rate);

        // The return to service has the distribution of a Weibull lifetime.
        let back = if duration > 0.0 {
            super::lifetime::weibull(duration, self.shape, since)
        } else {
            State::constant(1.0)
        };

        let factor = if since < duration {
            self.under_test
        } else {
            1.0
        };
        State {
            value: factor * (aged.value + aged.complement * back.complement),
            complement: (1.0 - factor) + factor * aged.complement * back.value,
            rise: factor * aged.rise * back.value,
            fall: factor * aged.complement * back.rise,
        }
    }

    fn mean(&self) -> State {
        let Schedule {
            interval, duration, ..
        } = self.schedule;

        let mut down = 0.0;
        let mut rise = 0.0;
        let mut from = 0.0;
        while from < interval {
            let end = if from < duration { duration } else { interval };
            let least = (FIRST_PANEL * duration).max(f64::MIN_POSITIVE);
            let to = (WIDENING * from).max(least).min(end).min(interval);
            for GaussPoint { at, weight } in gauss_rule(from, to) {
                let state = self.within_period(at);
                down += weight * state.value / interval;
                rise += weight * state.rise / interval;
            }
            from = to;
        }
        State {
            rise,
            fall: rise,
            ..State::constant(down)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_frequencies_are_the_slope_of_its_curve() {
        let curve = SmoothTest::new(SmoothForm::Derived, &[1e-3, 100.0, 50.0, 2.0, 5.0, 0.6]);
        for time in [20.0, 50.5, 51.9, 53.0, 120.0] {
            let state = curve.state(time);
            let slope = (curve.state(time + 1e-5).value - curve.state(time - 1e-5).value) / 2e-5;
            assert!(
                ((state.rise - state.fall) / slope - 1.0).abs() < 1e-6,
                "{time}"
            );
            assert!((state.value + state.complement - 1.0).abs() < 1e-15);
        }
    }
}
