//! Where the curves of a program jump or turn a corner, for whoever integrates them.

use super::program::{Call, Operation};
use super::{Conditions, Draw, Function, Law, Program, Slot, State, Traits};

/// A component's clock counts as even if it has run at one mean speed by both of these hours.
const EARLY_PROBE: f64 = 1.0;
const LATE_PROBE: f64 = 1024.0;
const EVENNESS: f64 = 1e-9;

/// A time at which a curve is rough.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Breakpoint {
    pub first: f64,
    /// The period with which it comes again, if it does.
    pub period: Option<f64>,
}

#[derive(Default)]
pub struct Roughness {
    pub breakpoints: Vec<Breakpoint>,
    /// The fastest rate at which anything settles.
    pub pace: f64,
    /// A tested component has an uneven clock or schedule, so it also jumps at other times.
    pub has_unknown_breaks: bool,
}

/// The states of a program at the times at which clocks are read.
struct Probes {
    start: Vec<State>,
    early: Vec<State>,
    late: Vec<State>,
}

/// A component's own clock, which may be shifted or scaled.
struct Clock {
    origin: f64,
    speed: f64,
    is_even: bool,
}

impl Probes {
    fn clock(&self, slot: Slot) -> Clock {
        let [origin, early, late] =
            [&self.start, &self.early, &self.late].map(|states| states[slot.index()].value);
        let speed = (late - origin) / LATE_PROBE;
        let is_even = speed > 0.0
            && (origin + EARLY_PROBE * speed - early).abs() < EVENNESS * early.abs().max(speed);
        Clock {
            origin,
            speed,
            is_even,
        }
    }
}

impl Clock {
    /// A breakpoint on this clock, as it is on that of the mission.
    fn in_mission(&self, own: Breakpoint) -> Breakpoint {
        Breakpoint {
            first: (own.first - self.origin) / self.speed,
            period: own.period.map(|period| period / self.speed),
        }
    }
}

fn values(slots: &[Slot], states: &[State]) -> Vec<f64> {
    slots
        .iter()
        .map(|slot| states[slot.index()].value)
        .collect()
}

impl Program {
    fn timed_calls(&self) -> impl Iterator<Item = Call<'_>> {
        self.calls()
            .filter(|call| self.traits(call.result).contains(Traits::TIME))
    }

    /// How many components are tested periodically.
    pub fn periodic_laws(&self) -> usize {
        self.timed_calls()
            .filter(|call| matches!(call.function, Function::Law(law) if law.is_periodic()))
            .count()
    }

    /// Which side of its jump or corner each rough operator is on.
    ///
    /// It changes at the breakpoints that arithmetic causes.
    pub fn regime(&self, states: &[State]) -> Vec<i64> {
        let side = |call: Call| match call.function {
            Function::Operator(operator) => operator.side(&values(call.arguments, states)),
            _ => None,
        };
        self.timed_calls().filter_map(side).collect()
    }

    pub fn roughness(&self) -> Roughness {
        let states_at = |time: f64| {
            let mut states = self.states.clone();
            self.run(
                &mut states,
                &Conditions {
                    time,
                    ..self.conditions
                },
                Draw::None,
            );
            states
        };
        let probes = Probes {
            start: states_at(0.0),
            early: states_at(EARLY_PROBE),
            late: states_at(LATE_PROBE),
        };

        let mut roughness = Roughness::default();
        for call in self.timed_calls() {
            if let Function::Law(law) = call.function
                && law.is_timed()
            {
                self.add_law(&mut roughness, law, call.arguments, &probes);
            }
        }
        for step in &self.steps {
            if let Operation::Integral(integral) = &step.operation
                && let clock = probes.clock(step.arguments[0])
                && clock.is_even
            {
                let landmarks = integral.landmarks(&values(&step.arguments, &probes.start));
                let once = |first| {
                    clock.in_mission(Breakpoint {
                        first,
                        period: None,
                    })
                };
                roughness
                    .breakpoints
                    .extend(landmarks.into_iter().map(once));
            }
        }
        roughness
    }

    fn add_law(&self, roughness: &mut Roughness, law: Law, arguments: &[Slot], probes: &Probes) {
        let Some((clock, others)) = arguments.split_last() else {
            return;
        };
        let numbers = values(arguments, &probes.start);

        let clock = probes.clock(*clock);
        roughness.pace = roughness.pace.max(law.pace(&numbers) * clock.speed.abs());

        let breakpoints = law.breakpoints(&numbers);
        let schedule_moves = others
            .iter()
            .any(|slot| self.traits(*slot).contains(Traits::TIME));
        roughness.has_unknown_breaks |=
            !breakpoints.is_empty() && (!clock.is_even || schedule_moves);
        if clock.is_even {
            let moved = breakpoints.into_iter().map(|own| clock.in_mission(own));
            roughness.breakpoints.extend(moved);
        }
    }
}
