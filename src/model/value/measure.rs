//! Taking the units out of one expression, and noting where they do not fit.
//!
//! The result is an expression of plain numbers. It is in hours if the written one has a
//! dimension, and otherwise bare, so that the place of use converts it exactly once.

use super::compound::Role;
use super::dimension::{Fit, Inferred, Periods, describe};
use super::rates::is_rate_at;
use super::{
    Compound, Deviate, Dimension, Expr, Function, HOURS_PER_YEAR, Law, Operator, Parameter, Period,
    Unit,
};
use crate::model::{ElementId, Id};

/// The numbers by which people turn hours or days into years by hand.
const YEAR_IN_HOURS: [f64; 2] = [HOURS_PER_YEAR, 8766.0];
const YEAR_IN_DAYS: [f64; 2] = [365.0, 365.25];
/// The same for FIT.
const FIT_SCALES: [f64; 2] = [1e-9, 1e9];

/// The constrained noninformative distribution of a rate is a gamma of this shape.
const NONINFORMATIVE_SHAPE: f64 = 0.5;

const GIVE_A_UNIT: &str =
    "write the number with its unit, such as 24h or 0.1/y, or declare it as a parameter with one";

/// A mismatch or an ambiguity of units.
#[derive(Debug, Clone, PartialEq)]
pub struct Doubt {
    pub message: String,
    pub hint: &'static str,
}

/// An expression without units, and the dimension that it had.
#[derive(Debug, Clone, PartialEq)]
pub struct Measured {
    pub value: Expr,
    pub dimension: Inferred,
}

/// What a measurement needs to know about the names in an expression.
pub trait Names {
    fn dimension_of(&self, parameter: Id<Parameter>) -> Inferred;

    /// The value of a parameter that is a bare number and nothing more.
    fn number_of(&self, parameter: Id<Parameter>) -> Option<f64>;

    /// Whether a parameter is a rate, or is made from one.
    fn has_rate(&self, parameter: Id<Parameter>) -> bool;

    /// Whether the value of an event or a gate is a frequency.
    fn is_frequency(&self, element: ElementId) -> bool;
}

pub struct Measurer<'n> {
    names: &'n dyn Names,
    /// The unit of the place of use, which a bare term of the same dimension takes.
    place: Option<Unit>,
    /// Whether what is being measured stands for a rate or a frequency, even if it has no unit.
    pub stands_for_rate: bool,
    pub doubts: Vec<Doubt>,
    /// Whether something that has been measured is a rate, or is made from one.
    pub has_met_rate: bool,
}

/// `value * factor`, with nothing left to compute for a number.
pub fn scaled(value: Expr, factor: f64) -> Expr {
    match value {
        _ if factor == 1.0 => value,
        Expr::Number(number) => Expr::Number(number * factor),
        _ => value * Expr::Number(factor),
    }
}

fn hours_in_years(power: f64) -> f64 {
    HOURS_PER_YEAR.powf(power)
}

/// Whether a term is a bare number whose unit matters.
fn needs_a_unit(term: &Measured, power: f64) -> bool {
    power != 0.0 && term.dimension.fit(power) == Fit::Bare && term.value != Expr::Number(0.0)
}

impl<'n> Measurer<'n> {
    pub fn new(names: &'n dyn Names, place: Option<Unit>) -> Self {
        Self {
            names,
            place,
            stands_for_rate: false,
            doubts: Vec::new(),
            has_met_rate: false,
        }
    }

    fn doubt(&mut self, message: String, hint: &'static str) {
        self.doubts.push(Doubt { message, hint });
    }

    /// The unit of the place, if it is of this power.
    fn place_of_power(&self, power: f64) -> Option<Unit> {
        self.place.filter(|unit| unit.dimension().power() == power)
    }

    /// How a term fits where `what` is asked for. Anything doubtful about that is noted.
    pub fn fit(&mut self, dimension: Inferred, power: f64, what: &str) -> Fit {
        let is_frequency = self.place_of_power(power) == Some(Unit::PER_YEAR);
        // The probability of something in a year is commonly given as its frequency.
        if is_frequency && dimension == Inferred::pure() {
            return Fit::Bare;
        }
        if is_frequency
            && dimension.has_bare_factor
            && dimension.periods != Periods::None
            && dimension.power() == 0.0
        {
            return self.fit_cancelled_units(dimension, what);
        }

        let fit = dimension.fit(power);
        match fit {
            Fit::Mismatch => self.doubt(
                format!(
                    "{what} should be {}, but it is {}",
                    describe(power),
                    describe(dimension.power())
                ),
                "check its units; times are taken in hours, and rates per hour",
            ),
            // A bare rate is per hour, which nobody doubts beside a time in hours.
            Fit::WithBare(Dimension::Rate) if dimension.periods.are_all(Period::Hour) => {}
            Fit::WithBare(taken) => self.doubt(
                format!(
                    "{what} is {}, so a number with no unit in it is taken as {}",
                    describe(dimension.power()),
                    if taken == Dimension::Time {
                        "a time in hours"
                    } else {
                        "a rate per hour"
                    }
                ),
                GIVE_A_UNIT,
            ),
            Fit::InHours if is_frequency && dimension.power() != power => self.doubt(
                format!(
                    "in {what}, a number with no unit beside `time` is taken as a rate per hour"
                ),
                GIVE_A_UNIT,
            ),
            Fit::InHours | Fit::InYears | Fit::Bare => {}
        }
        fit
    }

    /// How a frequency fits whose units cancel, so that a bare factor in it must be a rate.
    ///
    /// That is the frequency itself in `0.5 * 30d / 1y`, but a failure rate in `12/y * 1e-5 * 30d`.
    fn fit_cancelled_units(&mut self, dimension: Inferred, what: &str) -> Fit {
        let has_frequency = dimension.yearly_rates > 0.0;
        if dimension.rates > 0.0 {
            let period = if has_frequency { "hour" } else { "year" };
            self.doubt(
                format!(
                    "the units in {what} cancel, so a number with no unit in it is taken \
                     as a rate per {period}"
                ),
                GIVE_A_UNIT,
            );
        }
        if has_frequency {
            Fit::WithBare(Dimension::Rate)
        } else {
            Fit::Bare
        }
    }

    /// A term in hours, where `what` is asked for with this power of time.
    pub fn in_hours(&mut self, term: Measured, power: f64, what: &str) -> Expr {
        match self.fit(term.dimension, power, what) {
            Fit::InYears => scaled(term.value, hours_in_years(power)),
            Fit::Bare => scaled(
                term.value,
                self.place_of_power(power).map_or(1.0, Unit::scale),
            ),
            Fit::InHours | Fit::WithBare(_) | Fit::Mismatch => term.value,
        }
    }

    pub fn measure(&mut self, expression: &Expr) -> Measured {
        let measured = self.without_units(expression);
        self.has_met_rate |= measured.dimension.is_rate()
            || matches!(expression, Expr::Parameter(id) if self.names.has_rate(*id));
        measured
    }

    fn without_units(&mut self, expression: &Expr) -> Measured {
        let dimension = match expression {
            Expr::Call(function, arguments) => return self.call(*function, arguments),
            Expr::Quantity(quantity) => {
                let value = Expr::Number(quantity.in_hours());
                return Measured {
                    value,
                    dimension: Inferred::of_quantity(*quantity),
                };
            }
            Expr::Time => Inferred::of_time(),
            Expr::Parameter(id) => self.names.dimension_of(*id),
            Expr::Probability(id) if self.names.is_frequency(*id) => {
                Inferred::counting_years(Dimension::Rate)
            }
            Expr::Probability(_) | Expr::InitiatorIs(_) | Expr::StateIs(..) => Inferred::pure(),
            Expr::Number(_) | Expr::Missing | Expr::Acceleration => Inferred::bare(),
        };
        Measured {
            value: expression.clone(),
            dimension,
        }
    }

    fn measure_all(&mut self, function: Function, arguments: &[Expr]) -> Vec<Measured> {
        let is_rate = self.stands_for_rate;
        let mut terms = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            self.stands_for_rate = is_rate_at(function, position, arguments.len(), is_rate);
            terms.push(self.measure(argument));
        }
        self.stands_for_rate = is_rate;
        terms
    }

    fn call(&mut self, function: Function, arguments: &[Expr]) -> Measured {
        if let Function::Law(law) = function {
            // Whatever the law's value is used for, its own bare arguments are in hours.
            let place = self.place.take();
            let measured = self.law(law, arguments);
            self.place = place;
            return measured;
        }

        if let Function::Compound(compound) = function {
            // Its frequencies are only weights, so they do not make it a component with a rate.
            let place = self.place.take();
            let has_met_rate = self.has_met_rate;
            let measured = self.compound(compound, arguments);
            self.place = place;
            self.has_met_rate = has_met_rate;
            return measured;
        }

        let terms = self.measure_all(function, arguments);
        match function {
            Function::Operator(operator) => self.operator(operator, terms),
            Function::Deviate(deviate) => self.deviate(deviate, terms),
            _ => self.alike(function, terms, |_| true),
        }
    }

    fn operator(&mut self, operator: Operator, mut terms: Vec<Measured>) -> Measured {
        use Operator::*;
        let function = Function::Operator(operator);
        let count = terms.len();
        match operator {
            Ceil | Floor => self.rounded(operator, terms.remove(0)),
            Neg | Abs | Add | Sub | Min | Max | Mean | Mod => self.alike(function, terms, |_| true),
            Ite => self.alike(function, terms, |position| {
                position % 2 == 1 || position + 1 == count
            }),
            Eq | Df | Lt | Gt | Leq | Geq => Measured {
                dimension: Inferred::pure(),
                ..self.alike(function, terms, |_| true)
            },
            Not | And | Or => {
                let arguments = terms.into_iter().map(|term| term.value).collect();
                Measured {
                    value: Expr::Call(function, arguments),
                    dimension: Inferred::pure(),
                }
            }
            Mul | Div => self.product(operator, terms),
            Sqrt => self.power(function, terms, Some(0.5)),
            Pow => {
                let exponent = self.number(&terms[1]);
                self.power(function, terms, exponent)
            }
            InYears => {
                let hours = self.in_hours(terms.remove(0), 1.0, "the argument of `in-years`");
                Measured {
                    value: Expr::operate(InYears, [hours]),
                    dimension: Inferred::counting_years(Dimension::Time),
                }
            }
            Acos | Asin | Atan | Cos | Cosh | Exp | Log | Log10 | Sin | Sinh | Tan | Tanh | Any
            | Excess | NormalCdf | SparH | HumanError => self.of_plain_numbers(function, terms),
        }
    }

    /// The value of a term that is a bare number and nothing more.
    fn number(&self, term: &Measured) -> Option<f64> {
        match term.value {
            Expr::Number(number) if term.dimension == Inferred::bare() => Some(number),
            Expr::Parameter(id) => self.names.number_of(id),
            _ => None,
        }
    }

    /// The unit that the place gives to a value of this dimension, if that value is in hours.
    fn unit_of_place(&self, dimension: Inferred) -> Option<Unit> {
        if !dimension.is_in_hours() {
            return None;
        }
        self.place_of_power(dimension.power())
    }

    fn plain_argument(&mut self, function: Function, term: Measured) -> Expr {
        let what = format!("an argument of `{}`", function.name());
        // `log(0.1/y)` in a frequency is most likely meant to be the logarithm of 0.1.
        let unit = self.unit_of_place(term.dimension);
        match (self.fit(term.dimension, 0.0, &what), unit) {
            (Fit::Mismatch, Some(unit)) => scaled(term.value, 1.0 / unit.scale()),
            _ => term.value,
        }
    }

    fn of_plain_numbers(&mut self, function: Function, terms: Vec<Measured>) -> Measured {
        let is_bare = terms
            .iter()
            .any(|term| term.dimension.has_bare_factor || term.dimension.power() != 0.0);
        let arguments = terms
            .into_iter()
            .map(|term| self.plain_argument(function, term))
            .collect();
        let dimension = if is_bare {
            Inferred::bare()
        } else {
            Inferred::pure()
        };
        Measured {
            value: Expr::Call(function, arguments),
            dimension,
        }
    }

    /// A time or a rate is rounded in the unit of the place, and else in hours.
    fn rounded(&mut self, operator: Operator, term: Measured) -> Measured {
        let Measured { value, dimension } = term;
        let unit = self.unit_of_place(dimension);
        let period = unit.map_or(Period::Hour, Unit::period);
        if dimension.power() != 0.0 && !dimension.periods.are_all(period) {
            let name = Function::Operator(operator).name();
            let counted = if period == Period::Year {
                "years"
            } else {
                "hours"
            };
            self.doubt(
                format!(
                    "`{name}` of {} depends on its unit; it counts in {counted}",
                    describe(dimension.power())
                ),
                "divide by the unit that is meant, as in `floor(time / 1d) * 1d`",
            );
        }

        // A division, so that a whole number of the unit stays whole.
        let value = match unit.map(Unit::scale).filter(|scale| *scale != 1.0) {
            Some(scale) => scaled(
                Expr::operate(operator, [value / Expr::Number(scale)]),
                scale,
            ),
            None => Expr::operate(operator, [value]),
        };
        Measured { value, dimension }
    }

    fn power(
        &mut self,
        function: Function,
        mut terms: Vec<Measured>,
        exponent: Option<f64>,
    ) -> Measured {
        if exponent.is_none() && terms[0].dimension.stated == 0.0 {
            // In `a * time ^ b`, the bare `a` has whatever dimension is needed.
            terms[0].dimension = Inferred::bare();
        }
        let Some(exponent) = exponent else {
            return self.of_plain_numbers(function, terms);
        };

        let dimension = terms[0].dimension.raised_to(exponent);
        let arguments = terms.into_iter().map(|term| term.value).collect();
        Measured {
            value: Expr::Call(function, arguments),
            dimension,
        }
    }

    fn product(&mut self, operator: Operator, terms: Vec<Measured>) -> Measured {
        let is_in_hours = terms.iter().any(|term| term.dimension.is_in_hours());
        let numbers: Vec<f64> = terms.iter().filter_map(|term| self.number(term)).collect();
        let multipliers = if operator == Operator::Div {
            &terms[..1]
        } else {
            &terms[..]
        };
        let has_year = multipliers
            .iter()
            .filter_map(|term| self.number(term))
            .any(|number| YEAR_IN_HOURS.contains(&number));

        let mut dimension = Inferred::pure();
        let mut arguments = Vec::new();
        for (position, mut term) in terms.into_iter().enumerate() {
            let years = term.dimension.years;
            if is_in_hours && years != 0.0 {
                term.value = scaled(term.value, hours_in_years(years));
                let in_hours = Inferred::declared(Unit::Time(Period::Year)).raised_to(years);
                term.dimension = Inferred {
                    has_bare_factor: term.dimension.has_bare_factor,
                    ..in_hours
                };
            }
            let is_divisor = operator == Operator::Div && position > 0;
            dimension =
                dimension.times(
                    term.dimension
                        .raised_to(if is_divisor { -1.0 } else { 1.0 }),
                );
            arguments.push(term.value);
        }

        let value = Expr::operate(operator, arguments);
        if has_year
            && self.place == Some(Unit::PER_YEAR)
            && dimension.is_rate()
            && dimension.periods.are_all(Period::Hour)
        {
            self.doubt(
                "a rate is multiplied by the hours of a year; that is taken as a change of unit, \
                 and no other is made"
                    .into(),
                "leave the factor out, since units are converted already",
            );
            return Measured {
                value,
                dimension: Inferred::bare(),
            };
        }

        let converts = |number: &&f64| {
            YEAR_IN_HOURS.contains(number)
                || YEAR_IN_DAYS.contains(number)
                || (dimension.is_declared && FIT_SCALES.contains(number))
        };
        if dimension.power() != 0.0
            && dimension.stated != 0.0
            && let Some(number) = numbers.iter().find(converts)
        {
            self.doubt(
                format!(
                    "the factor {number} looks like a change of unit, \
                     but units are converted already"
                ),
                "leave it out if it is one; if it is a time or a rate, write it with its unit",
            );
        }
        Measured {
            value,
            dimension: dimension.counting_itself(),
        }
    }

    /// How little a term says about the dimension of a sum. The term that says most decides it.
    fn vagueness(&self, dimension: Inferred) -> u8 {
        if dimension == Inferred::pure() && self.place == Some(Unit::PER_YEAR) {
            return 6;
        }
        match (
            dimension.has_bare_factor,
            dimension.stated != 0.0,
            dimension.clock != 0.0,
        ) {
            (false, ..) if dimension.is_in_hours() => 0,
            (false, ..) => 1,
            (true, true, false) => 2,
            (true, true, true) => 3,
            (true, false, _) if dimension.power() != 0.0 => 4,
            (true, false, _) => 5,
        }
    }

    /// A call whose arguments at some positions must have one dimension, which is also its own.
    fn alike(
        &mut self,
        function: Function,
        terms: Vec<Measured>,
        is_alike: impl Fn(usize) -> bool,
    ) -> Measured {
        let alike = || {
            terms
                .iter()
                .enumerate()
                .filter(|(position, _)| is_alike(*position))
                .map(|(_, term)| term)
        };
        let is_in_hours = alike().any(|term| term.dimension.is_in_hours());
        let deciding = alike()
            .map(|term| term.dimension)
            .min_by_key(|dimension| self.vagueness(*dimension));
        let mut dimension = deciding.unwrap_or(Inferred::bare());
        // In `1 + 1e-5 * time`, the bare factor may cancel the clock.
        let is_bare_number =
            |term: &Measured| term.dimension == Inferred::bare() && term.value != Expr::Number(0.0);
        if dimension.has_bare_factor
            && dimension.periods == Periods::None
            && alike().any(is_bare_number)
        {
            dimension.clock = 0.0;
        }
        let power = dimension.power();

        if dimension.years != 0.0 && is_in_hours {
            dimension = Inferred::declared(Unit::Time(Period::Year)).raised_to(power);
        }
        dimension = alike().fold(dimension, |all, term| all.written_with(term.dimension));

        let period = self
            .place_of_power(power)
            .map_or(Period::Hour, Unit::period);
        if !dimension.periods.are_all(period) && alike().any(|term| needs_a_unit(term, power)) {
            let unit = if period == Period::Year {
                "years"
            } else {
                "hours"
            };
            let name = function.name();
            self.doubt(
                format!(
                    "in `{name}`, a number with no unit stands beside one in another unit; \
                     it counts in {unit}"
                ),
                GIVE_A_UNIT,
            );
        }

        let what = format!("an argument of `{}`", function.name());
        let mut arguments = Vec::new();
        for (position, term) in terms.into_iter().enumerate() {
            arguments.push(match function {
                _ if is_alike(position) && is_in_hours => self.in_hours(term, power, &what),
                Function::Deviate(_) if !is_alike(position) => self.plain_argument(function, term),
                _ => term.value,
            });
        }
        Measured {
            value: Expr::Call(function, arguments),
            dimension,
        }
    }

    fn deviate(&mut self, deviate: Deviate, terms: Vec<Measured>) -> Measured {
        let function = Function::Deviate(deviate);
        let mut measured = self.alike(function, terms, |position| {
            is_on_the_axis(deviate, position)
        });

        if deviate == Deviate::Noninformative
            && (self.stands_for_rate || measured.dimension.is_rate())
            && let Expr::Call(_, arguments) = &mut measured.value
        {
            let shape = Expr::Number(NONINFORMATIVE_SHAPE);
            let scale = scaled(arguments.remove(0), NONINFORMATIVE_SHAPE.recip());
            measured.value = Expr::deviate(Deviate::Gamma, [shape, scale]);
            return measured;
        }

        // These lie between 0 and 1, so their shape depends on the unit. They take that of the
        // place.
        let unit = self.unit_of_place(measured.dimension);
        if let (
            Deviate::Noninformative | Deviate::BetaByMean,
            Some(unit),
            Expr::Call(_, arguments),
        ) = (deviate, unit, &mut measured.value)
        {
            arguments[0] = scaled(arguments[0].clone(), 1.0 / unit.scale());
            measured.value = scaled(measured.value, unit.scale());
        }
        measured
    }

    fn compound(&mut self, compound: Compound, arguments: &[Expr]) -> Measured {
        let function = Function::Compound(compound);
        let terms = self.measure_all(function, arguments);
        if compound == Compound::Exceeds {
            return Measured {
                dimension: Inferred::pure(),
                ..self.alike(function, terms, |_| true)
            };
        }

        let mut values = Vec::new();
        for (position, term) in terms.into_iter().enumerate() {
            let (unit, noun) = match compound.role(position) {
                Role::Frequency => (Unit::PER_YEAR, "frequency"),
                _ => (Unit::HOURS, "time"),
            };
            let what = format!("a {noun} in `{}`", compound.name());
            self.place = Some(unit);
            values.push(self.in_hours(term, unit.dimension().power(), &what));
        }
        Measured {
            value: Expr::Call(function, values),
            dimension: Inferred::pure(),
        }
    }

    fn law(&mut self, law: Law, arguments: &[Expr]) -> Measured {
        let terms = self.measure_all(Function::Law(law), arguments);
        let wanted = law.arguments(terms.len());

        // With its time in years and no unit anywhere, all its times and rates count in years.
        let counts_years = terms.last().is_some_and(|time| time.dimension.years != 0.0)
            && !terms.iter().any(|term| term.dimension.is_in_hours());

        let is_in_years = |term: &Measured| {
            term.dimension.years > 0.0
                || (term.dimension.is_declared && !term.dimension.periods.are_all(Period::Hour))
        };
        let has_years = terms.iter().any(is_in_years);

        let mut values = Vec::new();
        for (term, wanted) in terms.into_iter().zip(wanted) {
            let what = format!("the {}", wanted.name);
            let power = wanted.dimension.power();
            if counts_years {
                values.push(term.value);
                continue;
            }
            if has_years && needs_a_unit(&term, power) {
                self.doubt(
                    format!(
                        "{what} has no unit, so it counts in hours, \
                         but it stands beside a value in years"
                    ),
                    "give it a unit; a tool that does not convert units would count it in years",
                );
            }
            values.push(self.in_hours(term, power, &what));
        }
        Measured {
            value: Expr::law(law, values),
            dimension: Inferred::pure(),
        }
    }
}

/// Whether an argument of a distribution has the dimension of its values.
fn is_on_the_axis(deviate: Deviate, position: usize) -> bool {
    match deviate {
        Deviate::Uniform | Deviate::Normal | Deviate::Triangular | Deviate::MaximumEntropy => true,
        Deviate::LognormalByMean
        | Deviate::LognormalByMedian
        | Deviate::Weibull
        | Deviate::Noninformative
        | Deviate::BetaByMean => position == 0,
        Deviate::Gamma => position == 1,
        Deviate::LognormalByLog | Deviate::Beta | Deviate::SeismicLognormal => false,
        Deviate::Histogram => position == 0 || position % 2 == 1,
        Deviate::Discrete => position.is_multiple_of(2),
    }
}
