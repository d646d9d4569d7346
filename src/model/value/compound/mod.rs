//! Compound events: probabilities that are integrals over distributions.
//!
//! Such a distribution is the natural variation of a duration, a load or a capacity, so it is never
//! sampled. Its arguments can be uncertain, and the integral is then taken again in each trial.

mod quadrature;
mod recovery;
mod sum;
mod table;
mod variable;

use super::call::Outcome;
use super::expression::central_difference;
use super::special::Share;
use super::{Deviate, State};
use recovery::{Class, not_recovered};
use sum::{Exceedance, Sum};
use variable::Variable;

/// A function that integrates over some of its arguments. Each variant lists them all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Compound {
    /// The time, that of an earlier failed recovery, and each class's frequency and duration.
    NotRecovered,
    /// Load, capacity.
    Exceeds,
    /// The time that is available, and the duration of each step.
    TimeSeries,
}

/// What an argument of a [`Compound`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Time,
    Frequency,
    /// A time that is integrated over.
    Duration,
    /// A load or a capacity, which is integrated over. The two can have any one dimension.
    Stress,
}

impl Role {
    pub fn is_integrated(self) -> bool {
        matches!(self, Self::Duration | Self::Stress)
    }
}

impl Compound {
    pub const ALL: [Self; 3] = [Self::NotRecovered, Self::Exceeds, Self::TimeSeries];
    pub const MOST_STEPS: usize = 19;

    pub fn name(self) -> &'static str {
        match self {
            Self::NotRecovered => "not-recovered",
            Self::Exceeds => "exceeds",
            Self::TimeSeries => "time-series",
        }
    }

    /// Whether it can take so many arguments.
    pub fn accepts(self, count: usize) -> bool {
        match self {
            Self::NotRecovered => count >= 4 && count.is_multiple_of(2),
            Self::Exceeds => count == 2,
            Self::TimeSeries => (2..=Self::MOST_STEPS + 1).contains(&count),
        }
    }

    pub fn role(self, position: usize) -> Role {
        match (self, position) {
            (Self::Exceeds, _) => Role::Stress,
            (_, 0) | (Self::NotRecovered, 1) => Role::Time,
            (Self::NotRecovered, _) if position.is_multiple_of(2) => Role::Frequency,
            _ => Role::Duration,
        }
    }
}

/// How closely an integral is worked out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Accuracy {
    Full,
    /// Far closer than sampling can tell, in a fraction of the time.
    Trial,
}

impl Accuracy {
    /// The relative error that each integration and each table may add.
    fn tolerance(self) -> f64 {
        match self {
            Self::Full => 2e-13,
            Self::Trial => 1e-7,
        }
    }

    /// That of the polynomials in a table.
    fn degree(self) -> usize {
        match self {
            Self::Full => 20,
            Self::Trial => 12,
        }
    }
}

/// How one argument of a [`Compound`] is laid out among the numbers of an [`Integral`].
#[derive(Debug, Clone, Copy)]
pub enum Input {
    /// One number.
    Value,
    /// The arguments of a distribution, and then a factor that multiplies it.
    Distribution { deviate: Deviate, arguments: usize },
}

/// What a compiler wants to know of an integral at its point values.
pub struct Review {
    /// An estimate of the relative error.
    pub error: f64,
    /// It moves in steps as its arguments move.
    pub can_jump: bool,
}

/// One call of a [`Compound`].
pub struct Integral {
    compound: Compound,
    inputs: Vec<Input>,
    prepared: Option<Prepared>,
}

/// A sum whose tables serve every time and trial that leaves its variables as they are.
struct Prepared {
    /// The numbers of those variables.
    numbers: Vec<f64>,
    sum: Sum,
}

impl Integral {
    pub fn new(compound: Compound, inputs: Vec<Input>) -> Self {
        Self {
            compound,
            inputs,
            prepared: None,
        }
    }

    /// Keeps what is worked out for the distributions that these numbers give.
    pub fn prepared_for(mut self, numbers: &[f64]) -> Self {
        if self.compound != Compound::NotRecovered
            && let Ok(sum) = self.sum(numbers, Accuracy::Full)
        {
            let numbers = self.numbers_of_sum(numbers).to_vec();
            self.prepared = Some(Prepared { numbers, sum });
        }
        self
    }

    fn numbers_of_sum<'n>(&self, numbers: &'n [f64]) -> &'n [f64] {
        match self.compound {
            Compound::TimeSeries => &numbers[1..],
            _ => numbers,
        }
    }

    /// The times around which it changes, if its first number is a time.
    pub fn landmarks(&self, numbers: &[f64]) -> Vec<f64> {
        match self.compound {
            Compound::Exceeds => Vec::new(),
            Compound::TimeSeries => match self.sum(numbers, Accuracy::Full) {
                Ok(sum) => sum.landmarks(),
                Err(_) => Vec::new(),
            },
            Compound::NotRecovered => {
                let mut landmarks = vec![numbers[1]];
                for class in self.classes(numbers).unwrap_or_default() {
                    if let Variable::Continuous(duration) = class.duration {
                        landmarks.extend(duration.outline().landmarks());
                    }
                }
                landmarks
            }
        }
    }

    /// Tries it on some numbers, and says what is wrong with them if it fails.
    pub fn review(&self, numbers: &[f64]) -> Result<Review, String> {
        let error = self.chance(numbers, Accuracy::Full)?.error;
        let can_jump = if self.compound == Compound::NotRecovered {
            let is_discrete = |class: &Class| matches!(class.duration, Variable::Discrete(_));
            self.classes(numbers)?.iter().any(is_discrete)
        } else {
            self.sum(numbers, Accuracy::Full)?.is_discrete()
        };
        Ok(Review { error, can_jump })
    }

    /// Its state for `numbers`, the values of the states that `argument` gives.
    pub fn evaluate(
        &self,
        argument: impl Fn(usize) -> State,
        numbers: &mut [f64],
        accuracy: Accuracy,
    ) -> Outcome {
        let found = self.chance(numbers, accuracy);
        let is_clamped = found.as_ref().map_or(true, Exceedance::has_failed);
        let chance = match found {
            Ok(found) if !is_clamped => found.chance,
            // A trial goes on, on the safe side, and is counted. Anything else has no value.
            Ok(_) if accuracy == Accuracy::Trial => Share::new(1.0),
            Ok(_) => Share::new(f64::NAN),
            Err(_) => self.nearest_legal(numbers, accuracy),
        };
        let mut state = State {
            complement: chance.rest,
            ..State::constant(chance.part)
        };

        // The slope is that of the smaller side, in which a difference keeps its digits.
        let smaller_side = |numbers: &[f64]| {
            let moved = match self.chance(numbers, accuracy) {
                Ok(moved) => moved.chance,
                Err(_) => chance,
            };
            if chance.part < 0.5 {
                moved.part
            } else {
                -moved.rest
            }
        };
        for position in 0..numbers.len() {
            let moved = argument(position);
            if moved.is_moving() && numbers[position].is_finite() {
                let slope = central_difference(numbers, position, smaller_side);
                let up = slope.max(0.0);
                let down = (-slope).max(0.0);
                state.rise += up * moved.rise + down * moved.fall;
                state.fall += up * moved.fall + down * moved.rise;
            }
        }
        Outcome { state, is_clamped }
    }

    fn chance(&self, numbers: &[f64], accuracy: Accuracy) -> Result<Exceedance, String> {
        if numbers.iter().any(|number| number.is_nan()) {
            let name = self.compound.name();
            return Err(format!("an argument of `{name}` is not a number"));
        }

        let limit = match self.compound {
            Compound::NotRecovered => {
                let chance = not_recovered(numbers[0], numbers[1], &self.classes(numbers)?)?;
                return Ok(Exceedance { chance, error: 0.0 });
            }
            Compound::Exceeds => 0.0,
            Compound::TimeSeries => numbers[0],
        };
        Ok(match &self.prepared {
            Some(own) if own.numbers == self.numbers_of_sum(numbers) => own.sum.exceeds(limit),
            _ => self.sum(numbers, accuracy)?.exceeds(limit),
        })
    }

    /// The chance for sampled numbers that are illegal.
    ///
    /// As elsewhere, a distribution with illegal arguments is its mean, and a negative time or
    /// frequency is 0. If that does not help, the event is taken as certain, which is the safe side.
    fn nearest_legal(&self, numbers: &[f64], accuracy: Accuracy) -> Share {
        let mut inputs = Vec::new();
        let mut legal = Vec::new();
        for (position, (input, own)) in self.layout(numbers).enumerate() {
            match (input, own) {
                (Input::Distribution { deviate, .. }, [arguments @ .., factor])
                    if Variable::new(deviate, arguments, *factor).is_err() =>
                {
                    inputs.push(Input::Value);
                    legal.push(factor * deviate.mean(arguments));
                }
                (Input::Value, [number]) if !self.compound.role(position).is_integrated() => {
                    inputs.push(input);
                    legal.push(number.max(0.0));
                }
                _ => {
                    inputs.push(input);
                    legal.extend(own);
                }
            }
        }

        let found = Self::new(self.compound, inputs).chance(&legal, accuracy);
        found.map_or(Share::new(1.0), |found| found.chance)
    }

    /// Each argument with its own numbers.
    fn layout<'n>(&self, mut numbers: &'n [f64]) -> impl Iterator<Item = (Input, &'n [f64])> {
        self.inputs.iter().map(move |input| {
            let count = match input {
                Input::Value => 1,
                Input::Distribution { arguments, .. } => arguments + 1,
            };
            let (own, rest) = numbers.split_at(count);
            numbers = rest;
            (*input, own)
        })
    }

    /// The arguments as variables. A plain value is one that is fixed.
    fn variables(&self, numbers: &[f64]) -> Result<Vec<Variable>, String> {
        let variable = |(input, own): (Input, &[f64])| match input {
            Input::Value => Ok(Variable::fixed(own[0])),
            Input::Distribution { deviate, arguments } => {
                Variable::new(deviate, &own[..arguments], own[arguments])
            }
        };
        self.layout(numbers).map(variable).collect()
    }

    fn classes(&self, numbers: &[f64]) -> Result<Vec<Class>, String> {
        let frequencies = self.layout(numbers).skip(2).step_by(2);
        let durations = self.variables(numbers)?.into_iter().skip(3).step_by(2);
        let classes = frequencies
            .zip(durations)
            .map(|((_, own), duration)| Class {
                frequency: own[0],
                duration,
            });
        Ok(classes.collect())
    }

    /// The steps of a time series, or a load less its capacity.
    fn sum(&self, numbers: &[f64], accuracy: Accuracy) -> Result<Sum, String> {
        let mut variables = self.variables(numbers)?;
        if self.compound == Compound::Exceeds {
            variables[1] = variables[1].negated();
        } else {
            variables.remove(0);
        }
        Sum::new(variables, accuracy)
    }
}
