//! Components whose failures stay hidden until a periodic test.
//!
//! A test that takes no time has not happened yet at its own instant, so a mission that ends on a
//! test shows what the test would find. A test that takes time is under way from its first instant.

use super::exposure::{exposure, failed_within, mean_failed_within};
use super::{Breakpoint, GaussPoint, State, gauss_rule};

/// Times that differ by less than this share are the same instant, written in two ways.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// After so many tests, each of which shrinks it by this factor or more, the first leaves no trace.
const TESTS_TO_FORGET: f64 = 16.0;
const SLIGHT_RELIEF: f64 = 0.01;
/// After so many tests, the state before a test no longer changes.
const SETTLED_TESTS: f64 = 1e15;
/// How often a phase is halved towards its start, where a quick repair is over.
const HALVINGS: i32 = 40;

/// Where a time falls in the schedule of tests.
pub struct Moment {
    /// How many tests came before the latest one.
    earlier_tests: f64,
    /// The hours since the latest test began.
    pub since: f64,
}

/// When tests take place, in hours.
pub struct Schedule {
    pub interval: f64,
    /// The start of the first test.
    pub first: f64,
    pub duration: f64,
}

impl Schedule {
    /// The instants that come so many hours after the start of each test.
    pub fn breakpoints(&self, offsets: &[f64]) -> Vec<Breakpoint> {
        let breakpoint = |offset: &f64| Breakpoint {
            first: self.first + offset,
            period: Some(self.interval),
        };
        offsets.iter().map(breakpoint).collect()
    }

    /// The moment of a finite time, or `None` before the first test.
    ///
    /// A time within rounding of the start of a test, or of one of `offsets` after it, is moved
    /// there.
    pub fn moment(&self, time: f64, offsets: &[f64]) -> Option<Moment> {
        let slack = ROUNDING * time;
        let elapsed = time - self.first;
        if elapsed < -slack {
            return None;
        }

        let into = elapsed.max(0.0) % self.interval;
        let mut earlier_tests = ((elapsed - into) / self.interval).round().max(0.0);
        let is_near = |offset: &f64| (into - offset).abs() <= slack;
        let mut since = if self.interval - into <= slack {
            earlier_tests += 1.0;
            0.0
        } else if is_near(&0.0) {
            0.0
        } else {
            offsets.iter().copied().find(is_near).unwrap_or(into)
        };

        // A test that takes no time has not happened at its own instant: the period before it ends.
        let has_begun = since > 0.0 || self.duration > 0.0;
        if !has_begun {
            if earlier_tests == 0.0 {
                return None;
            }
            earlier_tests -= 1.0;
            since = self.interval;
        }
        Some(Moment {
            earlier_tests,
            since,
        })
    }
}

/// Tests find every failure, and a repair of fixed length follows the test.
///
/// At the end of a test or of a repair, the later value holds.
pub struct FixedRepair {
    rate: f64,
    schedule: Schedule,
    /// The hours that a repair takes.
    repair: f64,
    /// The chance that a sound component cannot answer a demand during its test.
    out_of_service: f64,
}

impl FixedRepair {
    /// Takes the arguments of the law `tested`.
    pub fn new(arguments: &[f64]) -> Self {
        let [rate, interval, first, duration, repair, out_of_service] =
            std::array::from_fn(|i| arguments[i]);
        Self {
            rate,
            schedule: Schedule {
                interval,
                first,
                duration,
            },
            repair,
            out_of_service,
        }
    }

    /// What is wrong with its schedule, if anything.
    pub fn objection(&self) -> Option<String> {
        let interval = self.schedule.interval;
        let duration = self.schedule.duration;
        let repair = self.repair;
        if duration + repair >= interval {
            return Some(format!(
                "the test ({duration} h) and the repair ({repair} h) together must be shorter \
                 than the test interval ({interval} h)"
            ));
        }
        None
    }

    pub fn breakpoints(&self) -> Vec<Breakpoint> {
        let test = self.schedule.duration;
        self.schedule.breakpoints(&[0.0, test, test + self.repair])
    }

    /// The chance that a test finds a failure, after so many earlier tests.
    fn found(&self, earlier_tests: f64) -> f64 {
        let standby = self.schedule.interval - self.schedule.duration;
        let if_sound = failed_within(self.rate, standby);
        if self.repair == 0.0 && earlier_tests > 0.0 {
            return if_sound;
        }
        // A component that had to be repaired has had less time to fail again.
        let relief = if_sound - failed_within(self.rate, standby - self.repair);

        // From test to test, the chance goes from `p` to `if_sound - relief * p`. So its distance
        // from the fixed point shrinks by the factor `-relief`.
        let settled = if_sound / (1.0 + relief);
        let is_forgotten = relief < SLIGHT_RELIEF && earlier_tests > TESTS_TO_FORGET;
        if is_forgotten || earlier_tests.is_infinite() {
            return settled;
        }
        let memory = (-relief).powf(earlier_tests);
        settled * (1.0 - memory) + failed_within(self.rate, self.schedule.first) * memory
    }

    /// Its state at a time, or its long-run mean at an infinite one.
    pub fn state(&self, time: f64) -> State {
        if time.is_infinite() {
            return self.settled_mean();
        }
        let aged = |hours: f64| State::ageing(exposure(self.rate, hours), self.rate);
        let test = self.schedule.duration;
        let Some(moment) = self.schedule.moment(time, &[test, test + self.repair]) else {
            return aged(time);
        };

        let since = moment.since;
        let found = self.found(moment.earlier_tests);
        let sound = 1.0 - found;
        if since < test {
            let complement = sound * (1.0 - self.out_of_service);
            return State {
                complement,
                ..State::constant(found + sound * self.out_of_service)
            };
        }

        let passed = aged(since - test);
        let mended = if since < test + self.repair {
            State::constant(1.0)
        } else if self.repair == 0.0 {
            passed
        } else {
            aged(since - test - self.repair)
        };
        let complement = found * mended.complement + sound * passed.complement;
        State {
            value: found * mended.value + sound * passed.value,
            complement,
            rise: self.rate * complement,
            fall: 0.0,
        }
    }

    /// The mean over one period, after so many tests that all periods are alike.
    fn settled_mean(&self) -> State {
        let Schedule {
            interval, duration, ..
        } = self.schedule;
        let found = self.found(f64::INFINITY);
        let standby = interval - duration;
        let hours_down = |hours: f64| hours * mean_failed_within(self.rate, hours);

        let in_test = duration * (found + (1.0 - found) * self.out_of_service);
        let after_finding = found * (self.repair + hours_down(standby - self.repair));
        let after_passing = (1.0 - found) * hours_down(standby);
        let hours = in_test + after_finding + after_passing;
        State {
            rise: found / interval,
            fall: found / interval,
            ..State::constant(hours / interval)
        }
    }
}

/// The chances of the three states of a component.
#[derive(Debug, Clone, Copy, Default)]
struct Mix {
    available: f64,
    /// Failed, and not noticed.
    failed: f64,
    in_repair: f64,
}

impl Mix {
    const AVAILABLE: Self = Self {
        available: 1.0,
        failed: 0.0,
        in_repair: 0.0,
    };
    const FAILED: Self = Self {
        available: 0.0,
        failed: 1.0,
        in_repair: 0.0,
    };
    const IN_REPAIR: Self = Self {
        available: 0.0,
        failed: 0.0,
        in_repair: 1.0,
    };

    fn times(self, share: f64) -> Self {
        Self {
            available: self.available * share,
            failed: self.failed * share,
            in_repair: self.in_repair * share,
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            available: self.available + other.available,
            failed: self.failed + other.failed,
            in_repair: self.in_repair + other.in_repair,
        }
    }

    /// The mix that it becomes by a transition.
    fn through(self, transition: Transition) -> Self {
        let next = transition
            .if_available
            .times(self.available)
            .plus(transition.if_failed.times(self.failed))
            .plus(transition.if_in_repair.times(self.in_repair));
        // Without this, each squaring of a transition would double the rounding of the total.
        next.times(1.0 / (next.available + next.failed + next.in_repair))
    }
}

/// Where a component is after some time, for each state that it can start in.
#[derive(Clone, Copy)]
struct Transition {
    if_available: Mix,
    if_failed: Mix,
    if_in_repair: Mix,
}

impl Transition {
    /// The transition over twice the time.
    fn squared(self) -> Self {
        Self {
            if_available: self.if_available.through(self),
            if_failed: self.if_failed.through(self),
            if_in_repair: self.if_in_repair.through(self),
        }
    }
}

/// MEF's periodic test, a Markov chain in phases.
///
/// As in SCRAM, the earlier value holds at the end of a test, and at the start of the first one.
pub struct RandomRepair {
    rate: f64,
    rate_under_test: f64,
    /// `None` if repair takes no time.
    repair_rate: Option<f64>,
    schedule: Schedule,
    /// The chance that the start of a test breaks it.
    broken_by_test: f64,
    is_available_under_test: bool,
    /// The chance that a test finds a failure.
    coverage: f64,
    /// The chance that a repair leaves it failed.
    bad_restart: f64,
}

impl RandomRepair {
    /// Takes the arguments of the law `periodic-test`, in any of its three forms.
    pub fn new(arguments: &[f64]) -> Self {
        match *arguments {
            [rate, interval, first, _time] => Self::with_instant_test(rate, None, interval, first),
            [rate, repair_rate, interval, first, _time] => {
                Self::with_instant_test(rate, Some(repair_rate), interval, first)
            }
            [
                rate,
                rate_under_test,
                repair_rate,
                interval,
                first,
                broken_by_test,
                duration,
                available_under_test,
                coverage,
                bad_restart,
                ..,
            ] => Self {
                rate,
                rate_under_test,
                repair_rate: Some(repair_rate),
                schedule: Schedule {
                    interval,
                    first,
                    duration,
                },
                broken_by_test,
                is_available_under_test: available_under_test != 0.0,
                coverage,
                bad_restart,
            },
            _ => unreachable!("readers accept no other number of arguments"),
        }
    }

    /// The short forms: a test takes no time, does no harm and finds every failure.
    fn with_instant_test(rate: f64, repair_rate: Option<f64>, interval: f64, first: f64) -> Self {
        Self {
            rate,
            rate_under_test: 0.0,
            repair_rate,
            schedule: Schedule {
                interval,
                first,
                duration: 0.0,
            },
            broken_by_test: 0.0,
            is_available_under_test: true,
            coverage: 1.0,
            bad_restart: 0.0,
        }
    }

    /// What is wrong with its schedule, if anything.
    pub fn objection(&self) -> Option<String> {
        let interval = self.schedule.interval;
        let duration = self.schedule.duration;
        if duration > interval {
            return Some(format!(
                "the test ({duration} h) is longer than the test interval ({interval} h)"
            ));
        }
        None
    }

    pub fn breakpoints(&self) -> Vec<Breakpoint> {
        self.schedule.breakpoints(&[0.0, self.schedule.duration])
    }

    /// Where a component that starts in repair is after some hours.
    fn after_repair(&self, hours: f64) -> Mix {
        let Some(repair_rate) = self.repair_rate else {
            let aged = State::ageing(exposure(self.rate, hours), 0.0);
            return Mix {
                available: aged.complement,
                failed: aged.value,
                in_repair: 0.0,
            };
        };

        // The chance of being repaired and not failing again, in a form that holds for equal rates.
        let slow = self.rate.min(repair_rate);
        let fast = self.rate.max(repair_rate);
        let running = repair_rate
            * hours
            * (-slow * hours).exp()
            * (1.0 - mean_failed_within(fast - slow, hours));

        let available = (1.0 - self.bad_restart) * running;
        let failed = (failed_within(repair_rate, hours) - available).max(0.0);
        Mix {
            available,
            failed,
            in_repair: (-repair_rate * hours).exp(),
        }
    }

    /// The chance that a component which was available has broken some hours into its test.
    fn broken_under_test(&self, hours: f64) -> f64 {
        self.broken_by_test
            + (1.0 - self.broken_by_test) * failed_within(self.rate_under_test, hours)
    }

    /// The mix some hours into a test, with what the test finds sent to repair.
    fn under_test(&self, start: Mix, hours: f64) -> Mix {
        let broken = self.broken_under_test(hours);
        let down = start.failed + start.available * broken;
        let tested = Mix {
            available: start.available * (1.0 - broken),
            failed: down * (1.0 - self.coverage),
            in_repair: down * self.coverage,
        };
        tested.plus(self.after_repair(hours).times(start.in_repair))
    }

    /// The mix after some hours without a test.
    fn in_service(&self, start: Mix, hours: f64) -> Mix {
        let aged = State::ageing(exposure(self.rate, hours), 0.0);
        let running = Mix {
            available: start.available * aged.complement,
            failed: start.failed + start.available * aged.value,
            in_repair: 0.0,
        };
        running.plus(self.after_repair(hours).times(start.in_repair))
    }

    /// The mix at the start of a test, by squaring the transition of one period.
    fn before_test(&self, earlier_tests: f64) -> Mix {
        let Schedule {
            interval,
            first,
            duration,
        } = self.schedule;
        let after_period =
            |start| self.in_service(self.under_test(start, duration), interval - duration);
        let mut transition = Transition {
            if_available: after_period(Mix::AVAILABLE),
            if_failed: after_period(Mix::FAILED),
            if_in_repair: after_period(Mix::IN_REPAIR),
        };

        let mut mix = self.in_service(Mix::AVAILABLE, first);
        let mut remaining = earlier_tests as u64;
        while remaining > 0 {
            if remaining & 1 == 1 {
                mix = mix.through(transition);
            }
            transition = transition.squared();
            remaining >>= 1;
        }
        mix
    }

    /// The state some hours after a test began with this mix.
    fn within_period(&self, start: Mix, since: f64) -> State {
        let mending =
            |in_repair: f64| self.repair_rate.unwrap_or(0.0) * (1.0 - self.bad_restart) * in_repair;
        let test = self.schedule.duration;
        if since > test {
            let now = self.in_service(self.under_test(start, test), since - test);
            return State {
                value: now.failed + now.in_repair,
                complement: now.available,
                rise: self.rate * now.available,
                fall: mending(now.in_repair),
            };
        }

        let now = self.under_test(start, since);
        // A component that was in repair when the test began is not tested.
        let being_tested = start.available * (1.0 - self.broken_under_test(since));
        let out_of_service = if self.is_available_under_test {
            0.0
        } else {
            being_tested
        };
        State {
            value: now.failed + now.in_repair + out_of_service,
            complement: now.available - out_of_service,
            rise: self.rate * (now.available - being_tested)
                + self.rate_under_test * (being_tested - out_of_service),
            fall: mending(start.in_repair * self.after_repair(since).in_repair),
        }
    }

    /// Its state at a time, or its long-run mean at an infinite one.
    pub fn state(&self, time: f64) -> State {
        if time.is_infinite() {
            return self.settled_mean();
        }
        match self.schedule.moment(time, &[self.schedule.duration]) {
            Some(moment) if moment.earlier_tests != 0.0 || moment.since != 0.0 => {
                self.within_period(self.before_test(moment.earlier_tests), moment.since)
            }
            // Up to the very start of the first test, it only ages.
            _ => State::ageing(exposure(self.rate, time), self.rate),
        }
    }

    /// The mean over one period, after so many tests that all periods are alike.
    fn settled_mean(&self) -> State {
        let Schedule {
            interval, duration, ..
        } = self.schedule;
        let start = self.before_test(SETTLED_TESTS);

        let mut down = 0.0;
        let mut rise = 0.0;
        for (from, to) in [(0.0, duration), (duration, interval)] {
            for halvings in 1..=HALVINGS {
                let width = (to - from) * 0.5f64.powi(halvings);
                for GaussPoint { at: since, weight } in gauss_rule(from + width, from + 2.0 * width)
                {
                    let state = self.within_period(start, since);
                    down += weight * state.value / interval;
                    rise += weight * state.rise / interval;
                }
            }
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

    const RATE: f64 = 1e-4;

    fn assert_close(found: f64, expected: f64) {
        assert!(
            (found - expected).abs() <= 1e-12 * expected,
            "found {found:e}, expected {expected:e}"
        );
    }

    #[test]
    fn a_test_that_takes_no_time_has_not_happened_at_its_own_instant() {
        for tests in [1.0, 3.0, 7.0, 10.0] {
            // Neither the interval nor most of its multiples are exact in binary.
            let (interval, time) = (0.1 * 8760.0, tests / 10.0 * 8760.0);
            let expected = -(-RATE * interval).exp_m1();
            assert_close(
                FixedRepair::new(&[RATE, interval, interval, 0.0, 0.0, 1.0])
                    .state(time)
                    .value,
                expected,
            );
            assert_close(
                RandomRepair::new(&[RATE, interval, interval, time])
                    .state(time)
                    .value,
                expected,
            );
        }
    }

    #[test]
    fn a_test_that_takes_time_is_under_way_from_its_first_instant() {
        assert_close(
            FixedRepair::new(&[RATE, 100.0, 100.0, 2.0, 0.0, 1.0])
                .state(300.0)
                .value,
            1.0,
        );
        let arguments = [
            RATE, RATE, 0.1, 100.0, 100.0, 0.0, 2.0, 0.0, 1.0, 0.0, 300.0,
        ];
        assert!(RandomRepair::new(&arguments).state(300.0).value > 0.999);
    }

    #[test]
    fn a_failure_that_a_test_finds_lasts_through_the_repair() {
        let component = FixedRepair::new(&[RATE, 100.0, 100.0, 0.0, 10.0, 1.0]);
        assert_close(component.state(105.0).value, -(-RATE * 105.0).exp_m1());
    }
}
