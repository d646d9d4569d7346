//! Values as a flat list of steps, which can be run again for each time point or sample.
//!
//! Each step comes after all that it reads, and that includes the events under a gate whose
//! probability it takes. So one pass gives every value.

use super::call::{self, Outcome};
use super::compound::{Accuracy, Integral};
use super::{Conditions, Function, GateFunction, Jump, Law, Levels, Sampler, State};
use crate::model::Place;
use std::sync::Arc;

/// Where a [`Program`] keeps one value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Slot(u32);

impl Slot {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One of a [`Program`]'s sources of random numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stream(pub(super) usize);

/// Which distributions are sampled, and at what levels. The others are at their means.
#[derive(Debug, Clone, Copy)]
pub enum Draw<'a> {
    None,
    One {
        stream: Stream,
        level: f64,
    },
    /// A level for each stream.
    All(&'a [f64]),
    /// The same, with each distribution truncated to the levels that its slot is given.
    Truncated {
        levels: &'a [f64],
        legal: &'a [Levels],
    },
}

impl Draw<'_> {
    fn level(self, wanted: Stream, slot: Slot) -> Option<f64> {
        match self {
            Self::None => None,
            Self::One { stream, level } => (stream == wanted).then_some(level),
            Self::All(levels) => Some(levels[wanted.0]),
            Self::Truncated { levels, legal } => Some(legal[slot.index()].place(levels[wanted.0])),
        }
    }
}

bitflags::bitflags! {
    /// What a value moves with, and what it is made of. It has the traits of all that it reads.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub struct Traits: u16 {
        const TIME = 1;
        const ACCELERATION = 1 << 1;
        const SAMPLE = 1 << 2;
        /// It can differ from one phase to another.
        const PHASE = 1 << 3;
        /// It reads a gate, and no solver was at hand.
        const UNKNOWN = 1 << 4;
        /// A component that is tested periodically.
        const TESTED = 1 << 5;
        /// A component that is out of service for its tests.
        const OUTAGE = 1 << 6;
        /// The mean of a component over its test interval.
        const AVERAGED = 1 << 7;
        /// It has a failure or a repair frequency, or can jump.
        const MOVING = 1 << 8;
        /// A component with a failure rate whose clock stands still, so that it has no frequency.
        const FIXED_EXPOSURE = 1 << 9;
        /// It reads a gate with an enabler that changes, which its frequencies leave out.
        const HIDDEN_ENABLER = 1 << 10;
        /// It reads a gate with an exclusive event or an observed cause that changes, which its
        /// frequencies leave out too.
        const HIDDEN_TIE = 1 << 15;

        /// What a run of the program can change.
        const VARYING = Self::TIME.bits() | Self::ACCELERATION.bits() | Self::SAMPLE.bits();
    }
}

#[derive(Clone)]
pub(super) enum Operation {
    /// The time that has passed in a phase that takes this share of the mission.
    ///
    /// Frequencies are per hour of the phase, since the weight of its terms holds the share.
    Time {
        fraction: f64,
    },
    Acceleration,
    /// The state of its one argument, in a slot that can have more traits.
    Same,
    Gate(Arc<dyn GateFunction>),
    Integral(Arc<Integral>),
    Call {
        function: Function,
        stream: Option<Stream>,
        /// Prepared once, for a distribution whose arguments never change.
        sampler: Option<Sampler>,
    },
}

#[derive(Clone)]
pub(super) struct Step {
    pub result: Slot,
    pub operation: Operation,
    pub arguments: Vec<Slot>,
}

impl Step {
    pub(super) fn call(&self) -> Option<Call<'_>> {
        match self.operation {
            Operation::Call { function, .. } => Some(Call {
                function,
                arguments: &self.arguments,
                result: self.result,
            }),
            _ => None,
        }
    }

    /// `numbers` is room for the values of the arguments.
    // As a call of its own, it takes a tenth of the time of sampling.
    #[inline(always)]
    pub(super) fn run(
        &self,
        states: &[State],
        conditions: &Conditions,
        draw: Draw,
        numbers: &mut Vec<f64>,
    ) -> Outcome {
        let state = match &self.operation {
            Operation::Time { fraction } => State {
                rise: 1.0,
                ..State::constant(conditions.time * fraction)
            },
            Operation::Acceleration => State::constant(conditions.acceleration),
            Operation::Same => states[self.arguments[0].index()],
            Operation::Gate(gate) => gate.state(
                &self
                    .arguments
                    .iter()
                    .map(|slot| states[slot.index()])
                    .collect::<Vec<_>>(),
            ),
            Operation::Integral(integral) => {
                let accuracy = match draw {
                    Draw::None => Accuracy::Full,
                    _ => Accuracy::Trial,
                };
                let argument = |position: usize| states[self.arguments[position].index()];
                numbers.clear();
                numbers.extend((0..self.arguments.len()).map(|position| argument(position).value));
                return integral.evaluate(argument, numbers, accuracy);
            }
            Operation::Call {
                function,
                stream,
                sampler,
            } => {
                let level = stream.and_then(|stream| draw.level(stream, self.result));
                match (sampler, level) {
                    (Some(sampler), Some(level)) => State::constant(sampler.quantile(level)),
                    _ => {
                        numbers.clear();
                        numbers
                            .extend(self.arguments.iter().map(|slot| states[slot.index()].value));
                        let argument = |position: usize| states[self.arguments[position].index()];
                        return call::evaluate(
                            *function,
                            argument,
                            numbers,
                            conditions.curve,
                            level,
                        );
                    }
                }
            }
        };
        Outcome {
            state,
            is_clamped: false,
        }
    }
}

/// A call of a function whose value can change.
#[derive(Clone, Copy)]
pub struct Call<'p> {
    pub function: Function,
    pub arguments: &'p [Slot],
    pub result: Slot,
}

/// Where a distribution of a program is written.
#[derive(Clone)]
pub struct WrittenDistribution {
    /// That of its own stream, before any class has joined it to others. It is the same in every
    /// phase, and in every program of the model.
    pub name: String,
    pub slot: Slot,
    pub place: Place,
    pub holder: Option<Holder>,
}

/// A definition, as a message names it.
#[derive(Clone)]
pub struct Holder {
    pub noun: &'static str,
    pub name: String,
}

#[derive(Clone)]
pub struct Program {
    pub conditions: Conditions,
    /// Every slot under `conditions`, with each distribution at its mean.
    pub states: Vec<State>,
    /// The name of each stream. Names keep the samples the same when the model is changed.
    pub streams: Vec<String>,
    pub(super) distributions: Vec<WrittenDistribution>,
    traits: Vec<Traits>,
    all_traits: Traits,
    /// Only for the slots that can change, in the order of their slots.
    pub(super) steps: Vec<Step>,
}

impl Program {
    pub(super) fn new(conditions: Conditions) -> Self {
        Self {
            conditions,
            states: Vec::new(),
            streams: Vec::new(),
            distributions: Vec::new(),
            traits: Vec::new(),
            all_traits: Traits::empty(),
            steps: Vec::new(),
        }
    }

    pub fn value(&self, slot: Slot) -> f64 {
        self.states[slot.index()].value
    }

    pub fn traits(&self, slot: Slot) -> Traits {
        self.traits[slot.index()]
    }

    /// Whether any of its values has one of these traits.
    pub fn has(&self, traits: Traits) -> bool {
        self.all_traits.intersects(traits)
    }

    pub fn calls(&self) -> impl Iterator<Item = Call<'_>> {
        self.steps.iter().filter_map(Step::call)
    }

    /// Adds a slot that keeps its state.
    pub(super) fn fixed(&mut self, state: State, traits: Traits) -> Slot {
        self.states.push(state);
        self.traits.push(traits);
        self.all_traits |= traits;
        Slot(self.states.len() as u32 - 1)
    }

    /// Adds a slot that is computed, and keeps the step if its result can change.
    pub(super) fn computed(
        &mut self,
        operation: Operation,
        arguments: Vec<Slot>,
        traits: Traits,
    ) -> Slot {
        let step = Step {
            result: Slot(self.states.len() as u32),
            operation,
            arguments,
        };
        let state = step
            .run(&self.states, &self.conditions, Draw::None, &mut Vec::new())
            .state;
        if traits.intersects(Traits::VARYING) {
            self.steps.push(step);
        }
        self.fixed(state, traits)
    }

    /// Updates a copy of `states`, and says whether an argument had to be moved into its range.
    pub fn run(&self, states: &mut [State], conditions: &Conditions, draw: Draw) -> bool {
        let mut numbers = Vec::new();
        let mut is_clamped = false;
        for step in &self.steps {
            let outcome = step.run(states, conditions, draw, &mut numbers);
            states[step.result.index()] = outcome.state;
            is_clamped |= outcome.is_clamped;
        }
        is_clamped
    }

    /// How each slot jumps between two runs that are `hours` apart; `None` if that is too costly.
    pub fn jumps(&self, before: &[State], after: &[State], hours: f64) -> Option<Vec<Jump>> {
        let mut jumps: Vec<Jump> = before
            .iter()
            .zip(after)
            .map(|(before, after)| Jump::between(*before, *after, hours))
            .collect();

        // Unlike a component, a gate can go both ways at once.
        for step in &self.steps {
            if let Operation::Gate(gate) = &step.operation {
                let events: Vec<Jump> = step
                    .arguments
                    .iter()
                    .map(|slot| jumps[slot.index()])
                    .collect();
                jumps[step.result.index()] = gate.jump(&events)?;
            }
        }
        Some(jumps)
    }

    /// The step that computes a slot, if that can change.
    pub(super) fn step(&self, slot: Slot) -> Option<&Step> {
        let position = self
            .steps
            .binary_search_by_key(&slot.0, |step| step.result.0)
            .ok()?;
        Some(&self.steps[position])
    }

    /// The hazard for each hour of the mission, if a slot is a component that has a fixed rate and
    /// no repair.
    pub fn constant_hazard(&self, slot: Slot) -> Option<f64> {
        let step = self.step(slot)?;
        let (
            Operation::Call {
                function: Function::Law(Law::Exponential),
                ..
            },
            &[rate, clock],
        ) = (&step.operation, &step.arguments[..])
        else {
            return None;
        };
        let Operation::Time { fraction } = self.step(clock)?.operation else {
            return None;
        };
        (!self.traits(rate).contains(Traits::TIME)).then(|| self.value(rate) * fraction)
    }

    /// The steps that can be sampled, of a slot and of all that it rests on.
    fn sampled_steps(&self, slot: Slot) -> Vec<&Step> {
        let mut steps = Vec::new();
        let mut seen = hashbrown::HashSet::new();
        let mut pending = vec![slot];
        while let Some(slot) = pending.pop() {
            if self.traits(slot).contains(Traits::SAMPLE)
                && seen.insert(slot.0)
                && let Some(step) = self.step(slot)
            {
                pending.extend(&step.arguments);
                steps.push(step);
            }
        }
        steps
    }

    /// The stream of each distribution and uncertain capacity that a slot rests on.
    pub fn streams_under(&self, slot: Slot) -> Vec<Stream> {
        let stream = |step: &Step| match step.operation {
            Operation::Call {
                function: Function::Law(Law::Fragility),
                ..
            } if self.value(step.arguments[2]) == 0.0 => None,
            Operation::Call { stream, .. } => stream,
            _ => None,
        };
        self.sampled_steps(slot)
            .into_iter()
            .filter_map(stream)
            .collect()
    }

    /// Those of them that are in the arguments of a fragility.
    pub fn streams_in_fragilities(&self, slot: Slot) -> Vec<Stream> {
        let mut steps = self.sampled_steps(slot);
        steps.retain(|step| {
            matches!(
                step.operation,
                Operation::Call {
                    function: Function::Law(Law::Fragility),
                    ..
                }
            )
        });
        steps
            .iter()
            .flat_map(|step| &step.arguments)
            .flat_map(|argument| self.streams_under(*argument))
            .collect()
    }
}
