//! What a row says about how a component fails, in the keys of our own format.

use super::field::Field;
use super::key::{Key, letters};
use super::measure::Base;
use super::record::Record;
use crate::model::{Builder, Deviate, Dimension, Expr, Fault, Period, Place, Quantity, Unit};

/// The keys that are arguments of a component's law just as they are written.
const ARGUMENTS: [Key; 11] = [
    Key::Exposure,
    Key::RepairTime,
    Key::InitiallyFailed,
    Key::TestInterval,
    Key::FirstTest,
    Key::TestDuration,
    Key::Override,
    Key::Duration,
    Key::Capacity,
    Key::Randomness,
    Key::CapacityUncertainty,
];
/// The one-sided confidence that an error factor has unless a model says otherwise.
pub const USUAL_LEVEL: f64 = 0.95;
/// How far a rate and its mean time may differ, since one is often rounded from the other.
const ROUNDING: f64 = 0.01;

#[derive(Debug, Clone)]
pub struct Argument {
    pub key: Key,
    pub value: Expr,
}

/// What the `Type` of an event says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EventType {
    Basic,
    Undeveloped,
    House,
    /// It says which key the row's value has.
    Valued(Key),
}

impl EventType {
    pub fn parse(text: &str) -> Option<Self> {
        let word = letters(text);
        Some(match word.strip_suffix("event").unwrap_or(&word) {
            "" | "basic" | "be" | "primary" | "conditioning" | "conditional" => Self::Basic,
            "undeveloped" => Self::Undeveloped,
            "house" | "flag" => Self::House,
            "probability" | "fixed" | "demand" => Self::Valued(Key::Probability),
            "rate" | "failurerate" | "exponential" => Self::Valued(Key::Rate),
            "mtbf" | "mttf" => Self::Valued(Key::Mtbf),
            "frequency" | "initiator" | "initiating" | "ie" => Self::Valued(Key::Frequency),
            _ => return None,
        })
    }
}

#[derive(Debug)]
pub struct Given {
    pub place: Place,
    pub arguments: Vec<Argument>,
    pub error_factor: Option<Expr>,
    pub is_averaged: Option<bool>,
}

impl Given {
    /// `meant` is the key that the row's type, or the event as it is known, gives a mere value.
    pub fn take(
        record: &mut Record,
        meant: Option<Key>,
        builder: &mut Builder,
    ) -> Result<Self, Fault> {
        record.apply_units()?;
        let mut given = Self {
            place: record.place,
            arguments: Vec::new(),
            error_factor: take_error_factor(record, builder)?,
            is_averaged: record.take_boolean(Key::Averaged)?,
        };

        for key in [
            Key::Value,
            Key::Probability,
            Key::Frequency,
            Key::Rate,
            Key::Mtbf,
        ] {
            if let Some(mut field) = record.take(key) {
                field.key = meaning(&field, meant);
                given.add(&field, builder)?;
            }
        }
        if given.arguments.is_empty()
            && let Some(field) = record.take(Key::Median)
        {
            given.add_median(field, meant, builder)?;
        }

        // Sheets often fill in one mission time for all rows. Beside a mere `Value` it may instead
        // show that the value is a rate, so there it is left to be refused.
        let is_timeless = given.get(Key::Rate).is_none() && !given.arguments.is_empty();
        let ignores_time =
            is_timeless && !record.table.has(Key::Value) && !record.table.has(Key::Median);
        for key in ARGUMENTS.into_iter().chain([Key::RepairRate]) {
            if key == Key::Exposure && ignores_time {
                continue;
            }
            if let Some(field) = record.take(key) {
                given.add(&field, builder)?;
            }
        }

        if meant == Some(Key::Frequency) {
            given.read_rate_as_frequency()?;
        }
        given.warn_of_mixed_units(builder);
        Ok(given)
    }

    /// A bare number is in hours, which is seldom meant beside a value in years.
    fn warn_of_mixed_units(&self, builder: &mut Builder) {
        let is_in_years = |argument: &Argument| match argument.value {
            Expr::Quantity(Quantity { unit, .. }) => {
                matches!(unit, Unit::Time(Period::Year) | Unit::Per(Period::Year))
            }
            _ => false,
        };
        let is_bare = |argument: &&Argument| {
            let unit = argument.key.usual_unit();
            matches!(unit, Some(Unit::HOURS | Unit::PER_HOUR))
                && matches!(argument.value, Expr::Number(number) if number != 0.0)
        };

        if self.arguments.iter().any(is_in_years)
            && let Some(bare) = self.arguments.iter().find(is_bare)
        {
            let message = format!(
                "the {} has no unit, so it counts in hours, but it stands beside a value in years",
                bare.key.heading()
            );
            builder.warn(Fault::new(self.place, message).hint("give its column a unit"));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.arguments.is_empty() && self.error_factor.is_none() && self.is_averaged.is_none()
    }

    pub fn get(&self, key: Key) -> Option<&Expr> {
        let found = self.arguments.iter().find(|argument| argument.key == key);
        found.map(|argument| &argument.value)
    }

    fn add(&mut self, field: &Field, builder: &mut Builder) -> Result<(), Fault> {
        let mut value = field.value(builder)?;
        let key = match field.key {
            Key::Mtbf => Key::Rate,
            Key::RepairRate => Key::RepairTime,
            key => key,
        };
        if key != field.key {
            value = match plain(&value) {
                // A repair rate of 0 is the usual way to say that there is no repair.
                Some(0.0) if key == Key::RepairTime => return Ok(()),
                Some(..=0.0) => {
                    let heading = &field.column.cell.text;
                    return Err(field.fault(format!("`{heading}` must be above 0")));
                }
                _ => inverse(value, key),
            };
        }

        let Some(earlier) = self.get(key) else {
            self.arguments.push(Argument { key, value });
            return Ok(());
        };
        match plain(earlier).zip(plain(&value)) {
            Some((earlier, later)) if (earlier - later).abs() <= ROUNDING * earlier => Ok(()),
            _ => {
                let message = format!("two cells give the {}, and they differ", key.heading());
                Err(field.fault(message).hint("keep one"))
            }
        }
    }

    fn add_median(
        &mut self,
        mut field: Field,
        meant: Option<Key>,
        builder: &mut Builder,
    ) -> Result<(), Fault> {
        let Some(error_factor) = self.error_factor.take() else {
            return Err(field.fault("a median needs an error factor"));
        };
        field.key = Key::Value;
        field.key = match meaning(&field, meant) {
            Key::Mtbf => {
                return Err(field.fault("a median is a probability, a frequency or a rate"));
            }
            key => key,
        };

        let arguments = [
            field.value(builder)?,
            error_factor,
            Expr::Number(USUAL_LEVEL),
        ];
        self.arguments.push(Argument {
            key: field.key,
            value: Expr::deviate(Deviate::LognormalByMedian, arguments),
        });
        Ok(())
    }

    /// The rate of an initiator is its frequency.
    fn read_rate_as_frequency(&mut self) -> Result<(), Fault> {
        if let [Argument { key, value }] = &mut self.arguments[..]
            && *key == Key::Rate
        {
            if value.evident_dimension().is_none() {
                let message = "the rate of an initiator could be per hour or per year";
                let hint = "give it a unit, or put it under `Frequency`";
                return Err(Fault::new(self.place, message).hint(hint));
            }
            *key = Key::Frequency;
        }
        Ok(())
    }
}

/// The key of one of a row's main values, in the light of its unit.
fn meaning(field: &Field, meant: Option<Key>) -> Key {
    let is_frequency = meant == Some(Key::Frequency);
    match (field.key, field.base()) {
        (Key::Value | Key::Probability, _) if is_frequency => Key::Frequency,
        (Key::Value | Key::Rate, Base::PerDemand) => Key::Probability,
        (Key::Value, Base::Unit(unit)) if unit.dimension() == Dimension::Rate => Key::Rate,
        (Key::Value, _) => meant.unwrap_or(Key::Probability),
        (key, _) => key,
    }
}

/// The error factor of a row, if its distribution is the lognormal that has one.
pub fn take_error_factor(
    record: &mut Record,
    builder: &mut Builder,
) -> Result<Option<Expr>, Fault> {
    let is_one_of = |text: &str, words: &[&str]| words.contains(&letters(text).as_str());
    let Some(factor) = record.take(Key::ErrorFactor) else {
        let is_none = |text: &str| is_one_of(text, &["none", "point", "pointvalue", "fixed"]);
        record.take_if(Key::Distribution, |text| is_none(text).then_some(()));
        return Ok(None);
    };

    if let Some(name) = record.take(Key::Distribution)
        && !is_one_of(name.text(), &["lognormal", "logn", "ln", "l"])
    {
        let message = format!(
            "an error factor goes with a lognormal, not `{}`",
            name.text()
        );
        let hint = "write any other distribution as the value, like gamma(mean=1e-5, shape=0.5)";
        return Err(name.fault(message).hint(hint));
    }
    factor.value(builder).map(Some)
}

/// The number of a value that is just a number, in hours or per hour.
pub fn plain(value: &Expr) -> Option<f64> {
    match value {
        Expr::Number(number) => Some(*number),
        Expr::Quantity(quantity) => Some(quantity.in_hours()),
        _ => None,
    }
}

/// The rate of a mean time, or the mean time of a rate. `key` is that of the result.
pub fn inverse(value: Expr, key: Key) -> Expr {
    match (plain(&value), key.usual_unit()) {
        (Some(number), Some(unit @ (Unit::HOURS | Unit::PER_HOUR))) => Expr::Quantity(Quantity {
            number: 1.0 / number,
            unit,
        }),
        _ => Expr::Number(1.0) / value,
    }
}
