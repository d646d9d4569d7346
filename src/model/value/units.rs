//! Units of time and of rates. Everything is computed in hours.

pub const HOURS_PER_YEAR: f64 = 8760.0;

/// A FIT is one failure in a billion hours.
const FIT: f64 = 1e-9;

pub const SUFFIX_HINT: &str =
    "times take s, min, h, d, w, mo (720 h) or y (8760 h); rates take /h, /d, /y and so on, or FIT";

/// What kind of figure a place in a model asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    Pure,
    Time,
    Rate,
}

impl Dimension {
    /// Its power of time.
    pub fn power(self) -> f64 {
        match self {
            Self::Pure => 0.0,
            Self::Time => 1.0,
            Self::Rate => -1.0,
        }
    }
}

/// A length of time that has a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Period {
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Year,
}

impl Period {
    fn from_word(word: &str) -> Option<Self> {
        Some(match word.trim().to_ascii_lowercase().as_str() {
            "s" | "sec" => Self::Second,
            "min" => Self::Minute,
            "h" | "hr" | "hour" | "hours" => Self::Hour,
            "d" | "day" | "days" => Self::Day,
            "w" | "week" | "weeks" => Self::Week,
            "mo" | "month" | "months" => Self::Month,
            "y" | "yr" | "year" | "years" => Self::Year,
            _ => return None,
        })
    }

    fn symbol(self) -> &'static str {
        match self {
            Self::Second => "s",
            Self::Minute => "min",
            Self::Hour => "h",
            Self::Day => "d",
            Self::Week => "w",
            Self::Month => "mo",
            Self::Year => "y",
        }
    }

    pub fn hours(self) -> f64 {
        match self {
            Self::Second => 1.0 / 3600.0,
            Self::Minute => 1.0 / 60.0,
            Self::Hour => 1.0,
            Self::Day => 24.0,
            Self::Week => 168.0,
            Self::Month => 720.0,
            Self::Year => HOURS_PER_YEAR,
        }
    }
}

/// The unit of a time or of a rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Time(Period),
    Per(Period),
    Fit,
}

impl Unit {
    pub const HOURS: Self = Self::Time(Period::Hour);
    pub const PER_HOUR: Self = Self::Per(Period::Hour);
    /// The unit of frequencies.
    pub const PER_YEAR: Self = Self::Per(Period::Year);

    /// The unit that a suffix such as `d`, `/y` or `FIT` names.
    pub fn from_suffix(suffix: &str) -> Option<Self> {
        match suffix.strip_prefix('/') {
            Some(word) => Period::from_word(word).map(Self::Per),
            None if suffix.eq_ignore_ascii_case("fit") => Some(Self::Fit),
            None => Period::from_word(suffix).map(Self::Time),
        }
    }

    pub fn suffix(self) -> String {
        match self {
            Self::Time(period) => period.symbol().into(),
            Self::Per(period) => format!("/{}", period.symbol()),
            Self::Fit => " FIT".into(),
        }
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Self::Time(_) => Dimension::Time,
            Self::Per(_) | Self::Fit => Dimension::Rate,
        }
    }

    /// The period that it counts in.
    pub fn period(self) -> Period {
        match self {
            Self::Time(period) | Self::Per(period) => period,
            Self::Fit => Period::Hour,
        }
    }

    /// What turns a number in this unit into hours, or into a rate per hour.
    pub fn scale(self) -> f64 {
        match self {
            Self::Time(period) => period.hours(),
            Self::Per(period) => 1.0 / period.hours(),
            Self::Fit => FIT,
        }
    }
}

/// A number with its unit, as it was written.
#[derive(Debug, Clone, Copy)]
pub struct Quantity {
    pub number: f64,
    pub unit: Unit,
}

impl Quantity {
    /// Its number in hours, or per hour.
    pub fn in_hours(self) -> f64 {
        self.number * self.unit.scale()
    }

    /// Its number in another unit of its dimension. In its own unit, nothing is rounded.
    pub fn in_unit(self, unit: Unit) -> f64 {
        self.number * (self.unit.scale() / unit.scale())
    }
}

/// `1d` and `24h` are the same definition.
impl PartialEq for Quantity {
    fn eq(&self, other: &Self) -> bool {
        self.unit.dimension() == other.unit.dimension() && self.in_hours() == other.in_hours()
    }
}

/// The units that a parameter can be declared in, which are MEF's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DeclaredUnit {
    Bool,
    Int,
    Float,
    Demands,
    Hours,
    Years,
    PerHour,
    PerYear,
    Fit,
}

impl DeclaredUnit {
    const ALL: [Self; 9] = [
        Self::Bool,
        Self::Int,
        Self::Float,
        Self::Demands,
        Self::Hours,
        Self::Years,
        Self::PerHour,
        Self::PerYear,
        Self::Fit,
    ];

    pub const HINT: &str =
        "the units are bool, int, float, demands, hours, years, hours-1, years-1 and fit";

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|unit| unit.name().eq_ignore_ascii_case(name.trim()))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Float => "float",
            Self::Demands => "demands",
            Self::Hours => "hours",
            Self::Years => "years",
            Self::PerHour => "hours-1",
            Self::PerYear => "years-1",
            Self::Fit => "fit",
        }
    }

    /// The unit of time or of rate that it is. The others say nothing about a dimension.
    pub fn unit(self) -> Option<Unit> {
        match self {
            Self::Bool | Self::Int | Self::Float | Self::Demands => None,
            Self::Hours => Some(Unit::HOURS),
            Self::Years => Some(Unit::Time(Period::Year)),
            Self::PerHour => Some(Unit::PER_HOUR),
            Self::PerYear => Some(Unit::PER_YEAR),
            Self::Fit => Some(Unit::Fit),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suffix_reads_back_as_its_unit() {
        for suffix in ["s", "min", "hours", "d", "w", "mo", "yr", "/h", "/y", "FIT"] {
            let unit = Unit::from_suffix(suffix).unwrap();
            assert_eq!(Unit::from_suffix(unit.suffix().trim()), Some(unit));
        }
    }

    #[test]
    fn a_quantity_in_its_own_unit_is_not_rounded() {
        assert_eq!(
            Quantity {
                number: 0.1,
                unit: Unit::PER_YEAR
            }
            .in_unit(Unit::PER_YEAR),
            0.1
        );
    }
}
