//! Component models, with tested components followed from one test to the next.

use super::{Amount, Known};
use crate::model::{Law, SmoothForm};
use statrs::distribution::{ContinuousCDF, Normal};

const MOST_TESTS: f64 = 1e6;
/// Times that differ by less than this share are the same instant.
const ROUNDING: f64 = 4e-15;

/// Whether a law is to count the time for which a test takes its component out of service.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Outages {
    Counted,
    LeftOut,
}

/// The unavailability of a component. The times and rates of `arguments` are all in one unit.
pub fn unavailability(law: Law, arguments: &[f64], outages: Outages) -> Known<Amount> {
    let is_counted = outages == Outages::Counted;
    Ok(match (law, arguments) {
        (Law::Exponential, &[rate, time]) => worn(rate, time),
        (Law::Glm, &[at_start, rate, repair_rate, time]) => {
            let pace = rate + repair_rate;
            let settled = worn(pace, time);
            let mixed = |limit: f64, start: f64| {
                if pace == 0.0 {
                    start
                } else {
                    limit / pace * settled.number + start * settled.complement
                }
            };
            Amount {
                number: mixed(rate, at_start),
                complement: mixed(repair_rate, 1.0 - at_start),
            }
        }
        (Law::Weibull, &[scale, shape, shift, time]) => {
            worn(1.0, ((time - shift).max(0.0) / scale).powf(shape))
        }
        (Law::Erlang, &[rate, phases, time]) => through_phases(rate, phases, time),
        (Law::LognormalLife, &[median, sigma, time]) => {
            let deviations = (time.max(0.0).ln() - median.ln()) / sigma;
            Amount {
                number: Normal::standard().cdf(deviations),
                complement: Normal::standard().sf(deviations),
            }
        }
        (Law::Standby, &[rate, interval]) => Amount::plain(mean_worn(rate * interval)),
        (Law::Product, &[rate, duration]) => Amount::plain(rate * duration),
        (Law::Fragility, &[median, randomness, _, acceleration]) => {
            let deviations = if acceleration == median {
                0.0
            } else {
                (acceleration / median).ln() / randomness
            };
            Amount {
                number: Normal::standard().cdf(deviations),
                complement: Normal::standard().sf(deviations),
            }
        }
        (Law::Tested, &[rate, interval, first, test, repair, out, time]) => {
            let schedule = Schedule {
                interval,
                first,
                test,
            };
            tested(
                rate,
                schedule,
                repair,
                if is_counted { out } else { 0.0 },
                time,
            )?
        }
        (Law::Smooth(form), &[rate, interval, first, test, repair, out, time]) if is_counted => {
            let schedule = Schedule {
                interval,
                first,
                test,
            };
            smooth(form, rate, schedule, repair, out, time)?
        }
        (Law::PeriodicTest, &[rate, interval, first, time]) => tested(
            rate,
            Schedule {
                interval,
                first,
                test: 0.0,
            },
            0.0,
            0.0,
            time,
        )?,
        (Law::PeriodicTest, &[rate, repair_rate, interval, first, time]) => unavailability(
            law,
            &[
                rate,
                0.0,
                repair_rate,
                interval,
                first,
                0.0,
                0.0,
                1.0,
                1.0,
                0.0,
                time,
            ],
            outages,
        )?,
        (
            Law::PeriodicTest,
            &[
                rate,
                test_rate,
                repair_rate,
                interval,
                first,
                breaks,
                test,
                available,
                coverage,
                bad_restart,
                time,
            ],
        ) => {
            let component = Chain {
                rate,
                test_rate,
                repair_rate,
                breaks,
                coverage,
                bad_restart,
            };
            component.at(
                Schedule {
                    interval,
                    first,
                    test,
                },
                is_counted && available == 0.0,
                time,
            )?
        }
        _ => {
            return Err(format!(
                "`{}` cannot take {} arguments",
                law.name(),
                arguments.len()
            ));
        }
    })
}

/// The chance of failing within a time.
fn worn(rate: f64, time: f64) -> Amount {
    let hazard = if rate == 0.0 {
        0.0
    } else {
        rate * time.max(0.0)
    };
    Amount {
        number: -(-hazard).exp_m1(),
        complement: (-hazard).exp(),
    }
}

/// The chance of going through so many phases within a time.
fn through_phases(rate: f64, phases: f64, time: f64) -> Amount {
    if rate == 0.0 || time <= 0.0 || time.is_infinite() {
        return worn(rate, time);
    }

    let mean = rate * time;
    let exactly = |count: u32| {
        let count = f64::from(count);
        (count * mean.ln() - mean - libm::lgamma(count + 1.0)).exp()
    };
    let phases = phases.round() as u32;
    let working: f64 = (0..phases).map(exactly).sum();
    if working < 0.5 {
        return Amount::plain(working).opposite();
    }
    // The mean is below the number of phases, so the terms that are left out are negligible.
    Amount::plain((phases..2 * phases + 50).map(exactly).sum())
}

/// The mean of the chance of failing up to a cumulative hazard.
fn mean_worn(hazard: f64) -> f64 {
    const SERIES_LIMIT: f64 = 1e-4;
    if hazard < SERIES_LIMIT {
        return hazard / 2.0 - hazard * hazard / 6.0 + hazard.powi(3) / 24.0;
    }
    1.0 + (-hazard).exp_m1() / hazard
}

#[derive(Clone, Copy)]
struct Schedule {
    interval: f64,
    first: f64,
    test: f64,
}

impl Schedule {
    /// How many tests have begun by a time. One that takes no time has not at its own instant.
    fn begun(self, time: f64) -> Known<u32> {
        let slack = if self.test > 0.0 {
            ROUNDING * time
        } else {
            -ROUNDING * time
        };
        let elapsed = (time + slack - self.first) / self.interval;
        match elapsed {
            _ if elapsed.is_nan() || elapsed > MOST_TESTS => {
                Err("a tested component has too many tests to follow".into())
            }
            _ if elapsed < 0.0 || (elapsed == 0.0 && self.test == 0.0) => Ok(0),
            _ => Ok(elapsed as u32 + 1),
        }
    }

    /// The time since the last of so many tests began.
    fn since(self, tests: u32, time: f64) -> f64 {
        (time - self.first - f64::from(tests - 1) * self.interval).max(0.0)
    }
}

/// A component whose repair takes a fixed time.
fn tested(
    rate: f64,
    schedule: Schedule,
    repair: f64,
    out_of_service: f64,
    time: f64,
) -> Known<Amount> {
    let tests = schedule.begun(time)?;
    if tests == 0 {
        return Ok(worn(rate, time));
    }

    let after = |found: f64, since: f64| {
        let has_passed = |moment: f64| since + ROUNDING * time >= moment;
        let if_sound = if has_passed(schedule.test) {
            worn(rate, since - schedule.test)
        } else {
            Amount::plain(out_of_service)
        };
        let mended = schedule.test + repair;
        let if_found = if has_passed(mended) {
            worn(rate, since - mended)
        } else {
            Amount::plain(1.0)
        };
        Amount {
            number: found * if_found.number + (1.0 - found) * if_sound.number,
            complement: found * if_found.complement + (1.0 - found) * if_sound.complement,
        }
    };

    let mut found = worn(rate, schedule.first).number;
    for _ in 1..tests {
        found = after(found, schedule.interval).number;
    }
    Ok(after(found, schedule.since(tests, time)))
}

/// The same component, by PL-MODT's formula.
fn smooth(
    form: SmoothForm,
    rate: f64,
    schedule: Schedule,
    repair: f64,
    out_of_service: f64,
    time: f64,
) -> Known<Amount> {
    let tests = schedule.begun(time)?;
    if tests == 0 {
        return Ok(worn(rate, time));
    }

    let Schedule { interval, test, .. } = schedule;
    let power = (3.0 - (rate * test).ln()).ln();
    let missed = match form {
        SmoothForm::Derived => 2.0 - 2.0 * libm::tgamma(1.0 / power) / power,
        SmoothForm::Programmed => 0.2,
    };
    let standby = interval - test;
    let rate = (rate * standby * (standby + 2.0 * repair) + missed * test) / interval.powi(2);

    let since = schedule.since(tests, time);
    let failed = worn(rate, since);
    let back = worn(1.0, (since / test).powf(power));
    let spared = if since + ROUNDING * time < test {
        (1.0 - out_of_service) * worn(rate, interval).complement
    } else {
        0.0
    };
    let down = back.complement + back.number * failed.number;
    Ok(Amount {
        number: (1.0 - spared) * down,
        complement: failed.complement * back.number + spared * down,
    })
}

/// MEF's component with a repair rate.
struct Chain {
    rate: f64,
    test_rate: f64,
    repair_rate: f64,
    breaks: f64,
    coverage: f64,
    bad_restart: f64,
}

#[derive(Clone, Copy)]
struct Chances {
    working: f64,
    hidden: f64,
    in_repair: f64,
}

impl Chain {
    /// What becomes of the chance `in_repair` over some time.
    fn repairing(&self, in_repair: f64, time: f64) -> Chances {
        let done = worn(self.repair_rate, time);
        let gap = (self.repair_rate - self.rate).abs() * time;
        let still_running = self.repair_rate
            * time
            * (-self.rate.min(self.repair_rate) * time).exp()
            * (1.0 - mean_worn(gap));
        let working = (1.0 - self.bad_restart) * still_running;
        Chances {
            working: in_repair * working,
            hidden: in_repair * (done.number - working).max(0.0),
            in_repair: in_repair * done.complement,
        }
    }

    fn in_service(&self, start: Chances, time: f64) -> Chances {
        let (wear, repaired) = (worn(self.rate, time), self.repairing(start.in_repair, time));
        Chances {
            working: repaired.working + start.working * wear.complement,
            hidden: repaired.hidden + start.hidden + start.working * wear.number,
            in_repair: repaired.in_repair,
        }
    }

    /// The chance that a component is being tested and has not broken, some time into the test.
    fn sound_under_test(&self, start: Chances, time: f64) -> f64 {
        start.working * (1.0 - self.breaks) * worn(self.test_rate, time).complement
    }

    fn under_test(&self, start: Chances, time: f64) -> Chances {
        let broken =
            start.working * (self.breaks + (1.0 - self.breaks) * worn(self.test_rate, time).number);
        let repaired = self.repairing(start.in_repair, time);
        Chances {
            working: repaired.working + self.sound_under_test(start, time),
            hidden: repaired.hidden + (start.hidden + broken) * (1.0 - self.coverage),
            in_repair: repaired.in_repair + (start.hidden + broken) * self.coverage,
        }
    }

    fn at(&self, schedule: Schedule, is_out_for_test: bool, time: f64) -> Known<Amount> {
        let tests = schedule.begun(time)?;
        if tests == 0 || time - schedule.first <= ROUNDING * time {
            return Ok(worn(self.rate, time));
        }

        let after_test = |start, since: f64| {
            self.in_service(self.under_test(start, schedule.test), since - schedule.test)
        };
        let mut start = self.in_service(
            Chances {
                working: 1.0,
                hidden: 0.0,
                in_repair: 0.0,
            },
            schedule.first,
        );
        for _ in 1..tests {
            start = after_test(start, schedule.interval);
        }

        let since = schedule.since(tests, time);
        let is_over = since - ROUNDING * time > schedule.test;
        let now = if is_over {
            after_test(start, since)
        } else {
            self.under_test(start, since)
        };
        let out = if is_out_for_test && !is_over {
            self.sound_under_test(start, since)
        } else {
            0.0
        };
        Ok(Amount {
            number: now.hidden + now.in_repair + out,
            complement: now.working - out,
        })
    }
}
