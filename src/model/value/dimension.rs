//! What is known about the dimension of an expression, and how that fits a place of use.
//!
//! A dimension is a power of time. A number with no unit is *bare*: it can be a plain factor, as
//! in `2 * rate`, or stand for a time or a rate, as in `1e-5 * time`. So an expression with a
//! bare factor can fit several places, and the place decides which is meant.

use super::{Dimension, Period, Quantity, Unit};

/// The periods in which the units of an expression are written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Periods {
    #[default]
    None,
    One(Period),
    Several,
}

impl Periods {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            _ if self == other => self,
            _ => Self::Several,
        }
    }

    /// Whether no other period is among them.
    pub fn are_all(self, period: Period) -> bool {
        self == Self::None || self == Self::One(period)
    }
}

/// The dimension of an expression, as far as its parts show it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Inferred {
    /// The power of time that its units give it.
    pub stated: f64,
    /// The power that it has from `time`. A bare factor beside it may be a rate that cancels it.
    pub clock: f64,
    /// The power of a number that counts in years and has no unit, such as `in-years(time)`.
    /// An expression with this has neither of the other two.
    pub years: f64,
    /// How many of its factors are rates, less the divisors that are, and how many of those are
    /// yearly.
    pub rates: f64,
    pub yearly_rates: f64,
    pub has_bare_factor: bool,
    pub periods: Periods,
    /// Some unit in it is neither the hour nor per hour.
    pub is_scaled: bool,
    /// It rests on a parameter that is declared in a unit other than hours. Other tools do not
    /// convert such units, so the author may have done so by hand.
    pub is_declared: bool,
}

/// How an expression fits a place that asks for some power of time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    /// It has that dimension, and its value is in hours.
    InHours,
    /// It has that dimension, and its value is in years.
    InYears,
    /// It has no dimension of its own, so it takes the unit of the place.
    Bare,
    /// It has that dimension only if a bare factor in it is a time or a rate.
    WithBare(Dimension),
    Mismatch,
}

impl Inferred {
    /// A number with no unit.
    pub fn bare() -> Self {
        Self {
            has_bare_factor: true,
            ..Self::default()
        }
    }

    /// What can only be a plain number, such as a probability.
    pub fn pure() -> Self {
        Self::default()
    }

    pub fn of_time() -> Self {
        Self {
            clock: 1.0,
            ..Self::default()
        }
    }

    pub fn counting_years(dimension: Dimension) -> Self {
        Self {
            years: dimension.power(),
            ..Self::default()
        }
    }

    pub fn of_quantity(quantity: Quantity) -> Self {
        Self {
            is_declared: false,
            ..Self::declared(quantity.unit)
        }
    }

    pub fn declared(unit: Unit) -> Self {
        Self {
            stated: unit.dimension().power(),
            periods: Periods::One(unit.period()),
            is_scaled: unit.scale() != 1.0,
            is_declared: unit.scale() != 1.0,
            ..Self::default()
        }
        .counting_itself()
    }

    /// If its units make it a rate, it counts as one rate in the products that it is a factor of.
    pub fn counting_itself(self) -> Self {
        if !self.is_rate() {
            return self;
        }
        let is_yearly = self.yearly_rates > 0.0 || self.periods == Periods::One(Period::Year);
        Self {
            rates: 1.0,
            yearly_rates: if is_yearly { 1.0 } else { 0.0 },
            ..self
        }
    }

    pub fn is_rate(self) -> bool {
        self.stated == Dimension::Rate.power() && self.clock == 0.0
    }

    /// Its power of time if every bare factor in it is a plain number.
    pub fn power(self) -> f64 {
        self.stated + self.clock + self.years
    }

    /// Whether a unit or `time` occurs in it, so that its value is in hours.
    pub fn is_in_hours(self) -> bool {
        self.periods != Periods::None || self.clock != 0.0
    }

    /// The dimension of a product.
    pub fn times(self, other: Self) -> Self {
        Self {
            stated: self.stated + other.stated,
            clock: self.clock + other.clock,
            years: self.years + other.years,
            rates: self.rates + other.rates,
            yearly_rates: self.yearly_rates + other.yearly_rates,
            has_bare_factor: self.has_bare_factor || other.has_bare_factor,
            ..self.written_with(other)
        }
    }

    pub fn raised_to(self, exponent: f64) -> Self {
        Self {
            stated: self.stated * exponent,
            clock: self.clock * exponent,
            years: self.years * exponent,
            rates: self.rates * exponent,
            yearly_rates: self.yearly_rates * exponent,
            ..self
        }
    }

    /// The same dimension, written in the units of both.
    pub fn written_with(self, other: Self) -> Self {
        Self {
            periods: self.periods.and(other.periods),
            is_scaled: self.is_scaled || other.is_scaled,
            is_declared: self.is_declared || other.is_declared,
            ..self
        }
    }

    pub fn fit(self, wanted: f64) -> Fit {
        if self.years != 0.0 && self.years == wanted {
            return Fit::InYears;
        }
        if self.is_in_hours() && self.power() == wanted {
            return Fit::InHours;
        }
        if !self.has_bare_factor {
            return if self.power() == wanted {
                Fit::Bare
            } else {
                Fit::Mismatch
            };
        }
        if self.stated == 0.0 {
            return Fit::Bare;
        }
        if self.stated == wanted {
            return Fit::InHours;
        }

        let lacking = wanted - self.power();
        [Dimension::Time, Dimension::Rate]
            .into_iter()
            .find(|dimension| dimension.power() == lacking)
            .map_or(Fit::Mismatch, Fit::WithBare)
    }
}

/// A power of time in words, such as "a rate".
pub fn describe(power: f64) -> String {
    match power {
        0.0 => "a plain number".into(),
        1.0 => "a time".into(),
        -1.0 => "a rate".into(),
        _ => format!("a time to the power {power}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate() -> Inferred {
        Inferred::declared(Unit::PER_HOUR)
    }

    #[test]
    fn a_bare_factor_is_a_plain_number_where_that_fits() {
        assert_eq!(Inferred::bare().times(rate()).fit(-1.0), Fit::InHours);
        assert_eq!(
            Inferred::bare().times(rate()).fit(0.0),
            Fit::WithBare(Dimension::Time)
        );
        assert_eq!(Inferred::bare().times(rate()).fit(1.0), Fit::Mismatch);
    }

    #[test]
    fn a_bare_factor_can_cancel_the_clock() {
        let ageing = Inferred::bare().times(Inferred::of_time());
        assert_eq!(ageing.fit(0.0), Fit::Bare);
        assert_eq!(ageing.times(rate()).fit(-1.0), Fit::InHours);
    }

    #[test]
    fn units_alone_leave_no_choice() {
        assert_eq!(rate().fit(0.0), Fit::Mismatch);
        assert_eq!(rate().times(Inferred::of_time()).fit(0.0), Fit::InHours);
        assert_eq!(Inferred::pure().fit(-1.0), Fit::Mismatch);
    }
}
