//! Components whose failures stay hidden until a periodic test.

use super::law::{State, exposure, failed_within, mean_failed_within};

/// Whole periods passed, and the time into the next.
fn split(elapsed: f64, interval: f64) -> (f64, f64) {
    let into = elapsed % interval;
    (((elapsed - into) / interval).round(), into)
}

/// Tests find every failure, and a repair of fixed length follows the test. At a jump the later value holds.
pub struct FixedRepair {
    rate: f64,
    interval: f64,
    first: f64,
    test: f64,
    repair: f64,
    out_of_service: f64,
}

impl FixedRepair {
    pub fn new(x: &[f64]) -> Self {
        Self { rate: x[0], interval: x[1], first: x[2], test: x[3], repair: x[4], out_of_service: x[5] }
    }

    pub fn breakpoints(&self) -> (Vec<f64>, Option<f64>) {
        (vec![self.first, self.first + self.test, self.first + self.test + self.repair], Some(self.interval))
    }

    /// The chance that a test finds a failure, after so many earlier tests.
    fn found(&self, earlier: f64) -> f64 {
        let if_sound = failed_within(self.rate, self.interval - self.test);
        let relief = if_sound - failed_within(self.rate, self.interval - self.test - self.repair);
        let settled = if_sound / (1.0 + relief);
        let memory = if earlier.is_finite() { (-relief).powf(earlier) } else { 0.0 };
        settled * (1.0 - memory) + failed_within(self.rate, self.first) * memory
    }

    pub fn state(&self, time: f64) -> State {
        if time < self.first {
            return State::ageing(exposure(self.rate, time), self.rate);
        }
        if time.is_infinite() {
            return self.settled_mean();
        }
        let (earlier, since) = split(time - self.first, self.interval);
        let found = self.found(earlier);
        let sound = 1.0 - found;
        if since < self.test {
            let complement = sound * (1.0 - self.out_of_service);
            return State { value: found + sound * self.out_of_service, complement, rise: 0.0, fall: 0.0 };
        }
        let aged = |hours: f64| State::ageing(exposure(self.rate, hours), self.rate);
        let passed = aged(since - self.test);
        let mended =
            if since < self.test + self.repair { State::constant(1.0) } else { aged(since - self.test - self.repair) };
        let complement = found * mended.complement + sound * passed.complement;
        State {
            value: found * mended.value + sound * passed.value,
            complement,
            rise: self.rate * complement,
            fall: 0.0,
        }
    }

    fn settled_mean(&self) -> State {
        let found = self.found(f64::INFINITY);
        let standby = self.interval - self.test;
        let down = |hours: f64| hours * mean_failed_within(self.rate, hours);
        let hours = self.test * (found + (1.0 - found) * self.out_of_service)
            + found * (self.repair + down(standby - self.repair))
            + (1.0 - found) * down(standby);
        State { rise: found / self.interval, fall: found / self.interval, ..State::constant(hours / self.interval) }
    }
}

/// The chances of being available, failed unnoticed, and in repair.
type Mix = [f64; 3];

/// MEF's periodic test, a Markov chain in phases. At a jump the earlier value holds.
pub struct RandomRepair {
    rate: f64,
    rate_under_test: f64,
    /// `None` if repair takes no time.
    repair_rate: Option<f64>,
    interval: f64,
    first: f64,
    broken_by_test: f64,
    test: f64,
    available_under_test: bool,
    coverage: f64,
    bad_restart: f64,
}

impl RandomRepair {
    pub fn new(x: &[f64]) -> Self {
        let instant_test = |repair_rate, interval, first| Self {
            rate: x[0],
            rate_under_test: 0.0,
            repair_rate,
            interval,
            first,
            broken_by_test: 0.0,
            test: 0.0,
            available_under_test: true,
            coverage: 1.0,
            bad_restart: 0.0,
        };
        match x.len() {
            4 => instant_test(None, x[1], x[2]),
            5 => instant_test(Some(x[1]), x[2], x[3]),
            _ => Self {
                rate_under_test: x[1],
                broken_by_test: x[5],
                test: x[6],
                available_under_test: x[7] != 0.0,
                coverage: x[8],
                bad_restart: x[9],
                ..instant_test(Some(x[2]), x[3], x[4])
            },
        }
    }

    pub fn breakpoints(&self) -> (Vec<f64>, Option<f64>) {
        (vec![self.first, self.first + self.test], Some(self.interval))
    }

    /// Where a component that starts in repair is after some hours.
    fn after_repair(&self, hours: f64) -> Mix {
        let Some(repair_rate) = self.repair_rate else {
            return [(-exposure(self.rate, hours)).exp(), failed_within(self.rate, hours), 0.0];
        };
        let (slow, fast) = (self.rate.min(repair_rate), self.rate.max(repair_rate));
        let running = repair_rate * hours * (-slow * hours).exp() * (1.0 - mean_failed_within(fast - slow, hours));
        let available = (1.0 - self.bad_restart) * running;
        [available, (failed_within(repair_rate, hours) - available).max(0.0), (-repair_rate * hours).exp()]
    }

    /// The mix some hours into a test, and the part of it that is sound and still being tested.
    fn under_test(&self, [available, failed, repair]: Mix, hours: f64) -> (Mix, f64) {
        let broken = self.broken_by_test + (1.0 - self.broken_by_test) * failed_within(self.rate_under_test, hours);
        let (sound, down) = (available * (1.0 - broken), failed + available * broken);
        let mended = self.after_repair(hours).map(|share| share * repair);
        ([sound + mended[0], down * (1.0 - self.coverage) + mended[1], down * self.coverage + mended[2]], sound)
    }

    fn in_service(&self, [available, failed, repair]: Mix, hours: f64) -> Mix {
        let aged = State::ageing(exposure(self.rate, hours), 0.0);
        let mended = self.after_repair(hours).map(|share| share * repair);
        [available * aged.complement + mended[0], failed + available * aged.value + mended[1], mended[2]]
    }

    /// The mix at the start of a test, by squaring the map of one period.
    fn before_test(&self, earlier: f64) -> Mix {
        let apply = |map: &[Mix; 3], mix: Mix| {
            let next: Mix = std::array::from_fn(|to| (0..3).map(|from| mix[from] * map[from][to]).sum());
            // Squaring would double the rounding of the total each time.
            let total: f64 = next.iter().sum();
            next.map(|share| share / total)
        };
        let mut map = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
            .map(|mix| self.in_service(self.under_test(mix, self.test).0, self.interval - self.test));
        let mut mix = self.in_service([1.0, 0.0, 0.0], self.first);
        let mut remaining = earlier as u64;
        while remaining > 0 {
            if remaining & 1 == 1 {
                mix = apply(&map, mix);
            }
            map = map.map(|row| apply(&map, row));
            remaining >>= 1;
        }
        mix
    }

    fn within_period(&self, start: Mix, since: f64) -> State {
        let mending = |repair: f64| self.repair_rate.unwrap_or(0.0) * (1.0 - self.bad_restart) * repair;
        if since > self.test {
            let [available, failed, repair] = self.in_service(self.under_test(start, self.test).0, since - self.test);
            let (rise, fall) = (self.rate * available, mending(repair));
            return State { value: failed + repair, complement: available, rise, fall };
        }
        let ([available, failed, repair], tested) = self.under_test(start, since);
        let hidden = if self.available_under_test { 0.0 } else { tested };
        State {
            value: failed + repair + hidden,
            complement: available - hidden,
            rise: self.rate * (available - tested) + self.rate_under_test * (tested - hidden),
            fall: mending(start[2] * self.after_repair(since)[2]),
        }
    }

    pub fn state(&self, time: f64) -> State {
        if time <= self.first {
            return State::ageing(exposure(self.rate, time), self.rate);
        }
        if time.is_infinite() {
            return self.settled_mean();
        }
        let (earlier, since) = split(time - self.first, self.interval);
        let (earlier, since) = if since == 0.0 { (earlier - 1.0, self.interval) } else { (earlier, since) };
        self.within_period(self.before_test(earlier), since)
    }

    fn settled_mean(&self) -> State {
        let start = self.before_test(1e15);
        let (mut down, mut rise) = (0.0, 0.0);
        for (from, to) in [(0.0, self.test), (self.test, self.interval)] {
            // Panels halve towards the start of the phase, where a quick repair is over.
            for halvings in 0..40 {
                let width = (to - from) * 0.5f64.powi(halvings + 1);
                for (at, weight) in super::gauss_rule(from + width, from + 2.0 * width) {
                    let state = self.within_period(start, at);
                    down += weight * state.value / self.interval;
                    rise += weight * state.rise / self.interval;
                }
            }
        }
        State { rise, fall: rise, ..State::constant(down) }
    }
}
