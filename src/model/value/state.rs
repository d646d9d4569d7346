//! The state of a component at an instant, and how it jumps.

/// A value with its complement, each computed directly, and how fast it moves per hour.
///
/// For a component these are its unavailability, availability, failure frequency and repair
/// frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    pub value: f64,
    pub complement: f64,
    pub rise: f64,
    pub fall: f64,
}

impl State {
    pub fn constant(value: f64) -> Self {
        Self {
            value,
            complement: 1.0 - value,
            rise: 0.0,
            fall: 0.0,
        }
    }

    /// An unrepaired component with this cumulative hazard and this hazard rate.
    pub fn ageing(hazard: f64, rate: f64) -> Self {
        let complement = (-hazard).exp();
        let rise = if complement == 0.0 {
            0.0
        } else {
            rate * complement
        };
        Self {
            value: -(-hazard).exp_m1(),
            complement,
            rise,
            fall: 0.0,
        }
    }

    /// A component that fails at this rate while it works, and is restored as often as it fails.
    pub fn cycling(value: f64, rate: f64) -> Self {
        let frequency = rate * (1.0 - value).max(0.0);
        Self {
            rise: frequency,
            fall: frequency,
            ..Self::constant(value)
        }
    }

    pub fn is_moving(&self) -> bool {
        self.rise != 0.0 || self.fall != 0.0
    }
}

/// The chances of the four things that can happen to a component at an instant such as a test.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Jump {
    pub keeps_working: f64,
    pub fails: f64,
    pub recovers: f64,
    pub stays_failed: f64,
}

impl Jump {
    /// How many times its own drift, or its rounding, a change must be to count as a jump.
    const MARGIN: f64 = 16.0;

    /// No jump, for a component in this state.
    pub fn none(state: State) -> Self {
        Self {
            keeps_working: state.complement,
            stays_failed: state.value,
            ..Self::default()
        }
    }

    /// The jump between two states that are `hours` apart.
    ///
    /// A component law moves only one way at an instant: a test takes components out of service,
    /// or puts them back.
    pub fn between(before: State, after: State, hours: f64) -> Self {
        let increase = if before.value < 0.5 {
            after.value - before.value
        } else {
            before.complement - after.complement
        };
        let drift = (before.rise + before.fall + after.rise + after.fall) * hours;
        if increase.abs() <= Self::MARGIN * (drift + f64::EPSILON * before.value) {
            return Self::none(after);
        }

        Self {
            keeps_working: before.complement.min(after.complement),
            fails: increase.max(0.0),
            recovers: (-increase).max(0.0),
            stays_failed: before.value.min(after.value),
        }
    }

    /// The same component, had it been in its later state all along.
    pub fn settled(self) -> Self {
        Self {
            keeps_working: self.keeps_working + self.recovers,
            stays_failed: self.stays_failed + self.fails,
            ..Self::default()
        }
    }
}
