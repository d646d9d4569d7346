//! The units of a whole model: each parameter's dimension, and each value in the unit of its place.

use super::dimension::{Fit, Inferred, describe};
use super::measure::{Doubt, Measured, Measurer, Names, scaled};
use super::rates::rate_parameters;
use super::{DeclaredUnit, Dimension, Expr, Function, HOURS_PER_YEAR, Parameter, Unit};
use crate::model::{BasicEvent, ElementId, FrequencyEvents, Id, Model};
use hashbrown::HashSet;
use std::cell::OnceCell;

/// What a value is used as, which gives a bare number its unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Probability,
    /// A split fraction, or a factor of a common-cause group.
    Factor,
    /// Anything but 0 is true, in any unit.
    Condition,
    /// Per year.
    Frequency,
}

impl Use {
    pub fn of_event(event: &BasicEvent) -> Self {
        if event.is_frequency {
            Self::Frequency
        } else {
            Self::Probability
        }
    }
}

/// A value as plain numbers, and what was doubtful about its units.
#[derive(Debug, Clone, PartialEq)]
pub struct Converted {
    pub value: Expr,
    pub doubts: Vec<Doubt>,
    /// It is made from something whose unit is that of a rate.
    pub has_rate: bool,
}

impl Converted {
    /// Whether the two give the same number and the same warnings, and are counted alike in a
    /// timeline.
    pub fn is_like(&self, other: &Self) -> bool {
        // A component law says for itself whether it is counted.
        let is_law = matches!(self.value, Expr::Call(Function::Law(_), _));
        self.value == other.value
            && self.doubts == other.doubts
            && (is_law || self.has_rate == other.has_rate)
    }
}

/// A parameter as plain numbers: in hours if it has a dimension.
#[derive(Debug, Clone, PartialEq)]
pub struct ConvertedParameter {
    pub converted: Converted,
    dimension: Inferred,
    /// Its value, if it is a bare number and nothing more.
    number: Option<f64>,
}

impl ConvertedParameter {
    /// Hours or per hour, if it is a time or a rate.
    pub fn unit(&self) -> Option<DeclaredUnit> {
        match self.dimension.power() {
            _ if self.dimension.stated == 0.0
                && (self.dimension.has_bare_factor || self.dimension.clock == 0.0) =>
            {
                None
            }
            1.0 => Some(DeclaredUnit::Hours),
            -1.0 => Some(DeclaredUnit::PerHour),
            _ => None,
        }
    }

    /// Whether every unit in it is the hour, so that a bare number in its place can mean only one
    /// thing.
    pub fn is_written_in_hours(&self) -> bool {
        !self.dimension.is_scaled && self.dimension.years == 0.0
    }

    /// Whether the two have the same value, and mean the same wherever they are used or replaced.
    pub fn is_like(&self, other: &Self) -> bool {
        // With no bare number in doubt, a multiple of a time is just a time.
        let closed = |dimension: Inferred| Inferred {
            has_bare_factor: dimension.has_bare_factor && dimension.stated == 0.0,
            ..dimension
        };
        self.converted.is_like(&other.converted)
            && closed(self.dimension) == closed(other.dimension)
    }

    /// The doubt that it raises by taking the place of a parameter of another dimension.
    pub fn doubt_about_replacing(&self, earlier: &Self) -> Option<Doubt> {
        let before = earlier.dimension.power();
        let after = self.dimension.power();
        (earlier.unit().is_some() && self.dimension.stated != 0.0 && before != after).then(|| {
            Doubt {
                message: format!(
                    "it was {}, and becomes {}",
                    describe(before),
                    describe(after)
                ),
                hint: "check its units",
            }
        })
    }
}

pub struct Conversion<'m> {
    model: &'m Model,
    /// By parameter. All are there once [`Self::new`] has returned.
    parameters: Vec<Option<ConvertedParameter>>,
    /// The parameters that frequencies are made of. A bare term of theirs is per year.
    yearly: HashSet<Id<Parameter>>,
    /// The parameters that stand for a rate or a frequency somewhere.
    rates: HashSet<Id<Parameter>>,
    /// The initiators that are written into fault trees, and the gates over them.
    frequencies: OnceCell<HashSet<ElementId>>,
}

impl<'m> Conversion<'m> {
    /// The model must have no cycle.
    pub fn new(model: &'m Model) -> Self {
        let mut conversion = Self {
            model,
            parameters: vec![None; model.parameters.len()],
            yearly: parameters_of_frequencies(model),
            rates: rate_parameters(model),
            frequencies: OnceCell::new(),
        };

        // Each after those that it reads. A chain of parameters can be too long for recursion.
        let mut pending: Vec<Id<Parameter>> = model.parameters.ids().collect();
        while let Some(&id) = pending.last() {
            let waiting = pending.len();
            if conversion.parameters[id.index()].is_none() {
                let is_open =
                    |input: &Id<Parameter>| conversion.parameters[input.index()].is_none();
                pending.extend(
                    model.parameters[id]
                        .value
                        .parameters()
                        .into_iter()
                        .filter(is_open),
                );
            }
            if pending.len() == waiting {
                pending.pop();
                if conversion.parameters[id.index()].is_none() {
                    conversion.parameters[id.index()] =
                        Some(conversion.define(id, &model.parameters[id]));
                }
            }
        }
        conversion
    }

    pub fn parameter(&self, id: Id<Parameter>) -> &ConvertedParameter {
        self.parameters[id.index()]
            .as_ref()
            .expect("a parameter is converted before those that read it")
    }

    /// What a parameter would be with this definition.
    pub fn define(&self, id: Id<Parameter>, parameter: &Parameter) -> ConvertedParameter {
        let declared = parameter.unit.and_then(DeclaredUnit::unit);
        let place = declared.or(self.yearly.contains(&id).then_some(Unit::PER_YEAR));
        let mut measurer = Measurer::new(self, place);
        measurer.stands_for_rate = self.rates.contains(&id)
            || declared.is_some_and(|unit| unit.dimension() == Dimension::Rate);
        let mut measured = measurer.measure(&parameter.value);

        if let Some(unit) = declared {
            let value = measurer.in_hours(measured, unit.dimension().power(), "the value");
            measured = Measured {
                value,
                dimension: Inferred::declared(unit),
            };
        }

        let number = match measured.value {
            Expr::Number(number) if measured.dimension == Inferred::bare() => Some(number),
            Expr::Parameter(other) if declared.is_none() => self.number_of(other),
            _ => None,
        };
        let converted = Converted {
            value: measured.value,
            doubts: measurer.doubts,
            has_rate: measurer.has_met_rate,
        };
        ConvertedParameter {
            converted,
            dimension: measured.dimension,
            number,
        }
    }

    /// A value in the unit of its use: a frequency per year, and anything else as a plain number.
    pub fn convert(&self, expression: &Expr, usage: Use) -> Converted {
        let place = (usage == Use::Frequency).then_some(Unit::PER_YEAR);
        let mut measurer = Measurer::new(self, place);
        measurer.stands_for_rate = usage == Use::Frequency;
        let Measured { value, dimension } = measurer.measure(expression);

        let fit = match usage {
            Use::Probability => measurer.fit(dimension, 0.0, "the probability"),
            Use::Factor => measurer.fit(dimension, 0.0, "the factor"),
            Use::Frequency => measurer.fit(dimension, Dimension::Rate.power(), "the frequency"),
            Use::Condition => Fit::Bare,
        };
        let value = match (usage, fit, expression) {
            (Use::Frequency, Fit::InHours, Expr::Quantity(rate)) => {
                Expr::Number(rate.in_unit(Unit::PER_YEAR))
            }
            (Use::Frequency, Fit::InHours | Fit::WithBare(_), _) => scaled(value, HOURS_PER_YEAR),
            _ => value,
        };
        Converted {
            value,
            doubts: measurer.doubts,
            has_rate: measurer.has_met_rate,
        }
    }

    /// Whether the units of an expression make it a rate.
    pub fn is_rate(&self, expression: &Expr) -> bool {
        let dimension = Measurer::new(self, None).measure(expression).dimension;
        dimension.stated != 0.0 && dimension.power() == Dimension::Rate.power()
    }
}

impl Names for Conversion<'_> {
    fn dimension_of(&self, parameter: Id<Parameter>) -> Inferred {
        self.parameter(parameter).dimension
    }

    fn number_of(&self, parameter: Id<Parameter>) -> Option<f64> {
        self.parameter(parameter).number
    }

    fn has_rate(&self, parameter: Id<Parameter>) -> bool {
        self.parameter(parameter).converted.has_rate
    }

    fn is_frequency(&self, element: ElementId) -> bool {
        self.frequencies
            .get_or_init(|| FrequencyEvents::of(self.model).with_gates_over(self.model))
            .contains(&element)
    }
}

/// The parameters that some frequency reads, other than through a law or a declared unit.
fn parameters_of_frequencies(model: &Model) -> HashSet<Id<Parameter>> {
    let mut found = HashSet::new();
    if model.parameters.is_empty() {
        return found;
    }

    let mut pending: Vec<&Expr> = model
        .initiators
        .iter()
        .flat_map(|(_, initiator)| &initiator.frequency)
        .collect();
    pending.extend(
        FrequencyEvents::of(model)
            .all()
            .iter()
            .filter_map(|id| Some(&model.basic_event(*id)?.value)),
    );

    while let Some(expression) = pending.pop() {
        match expression {
            Expr::Call(Function::Law(_) | Function::Compound(_), _) => {}
            Expr::Call(_, arguments) => pending.extend(arguments),
            Expr::Parameter(id) => {
                let parameter = &model.parameters[*id];
                if parameter.unit.and_then(DeclaredUnit::unit).is_none() && found.insert(*id) {
                    pending.push(&parameter.value);
                }
            }
            _ => {}
        }
    }
    found
}
