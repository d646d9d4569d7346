//! The numbers of a model in one phase at one time: expressions, and the variables' probabilities.

use super::joint::Joint;
use super::logic::{Logic, Variable, frequency_events_in, with_occurrence};
use super::table::Table;
use super::{Specified, Unspecified, laws};
use crate::whole_models::model::{
    Expr, Flags, Formula, Function, HOURS_IN_A_YEAR, Law, Name, Node,
};
use std::collections::BTreeMap;

/// A value, with hours as the unit of time.
#[derive(Clone, Copy)]
struct Measure {
    amount: f64,
    /// The power of time. It is 0 for a bare number.
    power: i32,
}

impl Measure {
    fn bare(amount: f64) -> Self {
        Self { amount, power: 0 }
    }

    fn truth(holds: bool) -> Self {
        Self::bare(f64::from(holds))
    }
}

/// How far a path has come, for the conditions that ask.
#[derive(Clone, Default)]
pub struct Position {
    pub initiator: Option<Name>,
    /// The state that the path took at each fork.
    pub states: BTreeMap<Name, Name>,
}

/// One frequency event under a gate.
pub struct Occurrence {
    pub event: Name,
    pub frequency: f64,
    /// The phase's flags, with this event true and the other frequency events false.
    pub flags: Flags,
}

pub struct Values<'m> {
    pub logic: &'m Logic<'m>,
    pub time: f64,
    /// Those of the phase.
    pub flags: &'m Flags,
    /// One for each variable.
    pub probabilities: Vec<f64>,
    pub joint: Joint,
    /// Events that never occur, whatever their law.
    removed: &'m [String],
}

impl<'m> Values<'m> {
    pub fn new(
        logic: &'m Logic<'m>,
        time: f64,
        flags: &'m Flags,
        removed: &'m [String],
    ) -> Specified<Self> {
        let mut values = Self {
            logic,
            time,
            flags,
            probabilities: vec![0.0; logic.variables.len()],
            joint: Joint::new(logic),
            removed,
        };
        for (index, variable) in logic.variables.iter().enumerate() {
            if !removed.contains(&variable.name()) {
                values.probabilities[index] = values.probability_of_variable(variable)?;
            }
        }
        values.joint.check(&values.probabilities)?;
        Ok(values)
    }

    fn probability_of_variable(&self, variable: &Variable) -> Specified<f64> {
        let model = self.logic.model;
        match variable {
            Variable::Cause(members) => laws::cause(self, model.group.as_ref().unwrap(), members),
            Variable::Named(name) => match model.node(name) {
                Node::Event(event) => Ok(laws::unavailability(self, model.law_of(event))?.total()),
                Node::Transfer { target, .. } => self.value_of(target),
                _ => unreachable!("`{name}` is no variable"),
            },
        }
    }

    pub fn probability(&self, table: &Table) -> f64 {
        table.probability(&self.joint.states(&self.probabilities))
    }

    /// What `probability(NAME)` gives: a probability, or else a frequency per year.
    pub fn value_of(&self, name: Name) -> Specified<f64> {
        let under = |flags: &Flags| {
            self.logic
                .named(name, flags)
                .map_or(0.0, |table| self.probability(&table))
        };

        let occurrences = self.occurrences(name)?;
        if occurrences.is_empty() {
            return Ok(under(self.flags));
        }
        Ok(occurrences
            .iter()
            .map(|occurrence| occurrence.frequency * under(&occurrence.flags))
            .sum())
    }

    /// The frequency events under an event or gate.
    pub fn occurrences(&self, name: Name) -> Specified<Vec<Occurrence>> {
        let model = self.logic.model;
        let events = frequency_events_in(model, &Formula::Name(name), &Flags::new());
        let is_hidden = events != frequency_events_in(model, &Formula::Name(name), self.flags);
        if is_hidden || events.iter().any(|event| self.flags.contains_key(event)) {
            return Err(Unspecified(
                "a phase flags the frequency events of a gate whose frequency is needed",
            ));
        }

        let mut occurrences = Vec::new();
        for event in events {
            let Node::Event(definition) = model.node(event) else {
                unreachable!()
            };
            let Law::Frequency(written) = model.law_of(definition) else {
                unreachable!()
            };
            let is_removed = self.removed.iter().any(|removed| removed == event);
            let frequency = if is_removed {
                0.0
            } else {
                self.per_year(written)?
            };
            occurrences.push(Occurrence {
                event,
                frequency,
                flags: with_occurrence(model, self.flags, event),
            });
        }
        Ok(occurrences)
    }

    /// A pure number, a time in hours or a rate per hour. A bare number has these units already.
    pub fn number(&self, expr: &Expr) -> Specified<f64> {
        Ok(self.measure(expr, &Position::default())?.amount)
    }

    pub fn number_or(&self, expr: &Option<Expr>, default: f64) -> Specified<f64> {
        expr.as_ref().map_or(Ok(default), |expr| self.number(expr))
    }

    pub fn per_year(&self, expr: &Expr) -> Specified<f64> {
        let frequency = self.measure(expr, &Position::default())?;
        match frequency.power {
            0 => Ok(frequency.amount),
            -1 => Ok(frequency.amount * HOURS_IN_A_YEAR),
            _ => panic!("{expr:?} is no frequency"),
        }
    }

    pub fn holds(&self, condition: &Expr, position: &Position) -> Specified<bool> {
        Ok(self.measure(condition, position)?.amount != 0.0)
    }

    fn measure(&self, expr: &Expr, position: &Position) -> Specified<Measure> {
        Ok(match expr {
            Expr::Number(number) => Measure::bare(*number),
            Expr::Quantity { amount, unit } => Measure {
                amount: amount * unit.size,
                power: unit.power,
            },
            Expr::Time => Measure {
                amount: self.time,
                power: 1,
            },
            Expr::Parameter(name) => self.measure(&self.logic.model.parameters[name], position)?,
            Expr::ProbabilityOf(name) => Measure::bare(self.value_of(name)?),
            Expr::InitiatorIs(name) => Measure::truth(position.initiator == Some(name)),
            Expr::StateIs { fork, state } => {
                Measure::truth(position.states.get(fork) == Some(state))
            }
            Expr::Discrete(discrete) => {
                let low = self.measure(&discrete.low, position)?;
                let high = self.measure(&discrete.high, position)?;
                let weight = f64::from(discrete.low_quarters) / 4.0;
                alike(
                    low,
                    high,
                    weight * low.amount + (1.0 - weight) * high.amount,
                )
            }
            Expr::Call {
                function,
                arguments,
            } => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.measure(argument, position));
                call(*function, &arguments.collect::<Specified<Vec<Measure>>>()?)
            }
        })
    }
}

fn call(function: Function, arguments: &[Measure]) -> Measure {
    let first = arguments[0];
    let last = arguments[arguments.len() - 1];
    let difference = || alike(first, last, first.amount - last.amount);

    match function {
        Function::Add => alike(first, last, first.amount + last.amount),
        Function::Subtract => difference(),
        Function::Multiply => Measure {
            amount: first.amount * last.amount,
            power: first.power + last.power,
        },
        Function::Divide => Measure {
            amount: first.amount / last.amount,
            power: first.power - last.power,
        },
        Function::Exp => alike(first, Measure::bare(1.0), first.amount.exp()),
        Function::Min => alike(first, last, first.amount.min(last.amount)),
        Function::Max => alike(first, last, first.amount.max(last.amount)),
        Function::IfThenElse if first.amount != 0.0 => {
            alike(arguments[1], last, arguments[1].amount)
        }
        Function::IfThenElse => alike(arguments[1], last, last.amount),
        Function::Less => Measure::truth(difference().amount < 0.0),
        Function::AtMost => Measure::truth(difference().amount <= 0.0),
        Function::Greater => Measure::truth(difference().amount > 0.0),
        Function::Not => Measure::truth(first.amount == 0.0),
        Function::And => Measure::truth(first.amount != 0.0 && last.amount != 0.0),
        Function::Or => Measure::truth(first.amount != 0.0 || last.amount != 0.0),
    }
}

/// An amount with the dimension that two values must share.
fn alike(left: Measure, right: Measure, amount: f64) -> Measure {
    assert_eq!(left.power, right.power, "the generator mixed dimensions");
    Measure {
        amount,
        power: left.power,
    }
}
