//! Units of time and of rates. Everything is computed in hours.

pub const HOURS_PER_YEAR: f64 = 8760.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    Pure,
    Time,
    Rate,
}

/// The units that a parameter can be declared in, which are MEF's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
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

impl Unit {
    const FACTS: [(Self, &str, Dimension, f64); 9] = [
        (Self::Bool, "bool", Dimension::Pure, 1.0),
        (Self::Int, "int", Dimension::Pure, 1.0),
        (Self::Float, "float", Dimension::Pure, 1.0),
        (Self::Demands, "demands", Dimension::Pure, 1.0),
        (Self::Hours, "hours", Dimension::Time, 1.0),
        (Self::Years, "years", Dimension::Time, HOURS_PER_YEAR),
        (Self::PerHour, "hours-1", Dimension::Rate, 1.0),
        (Self::PerYear, "years-1", Dimension::Rate, 1.0 / HOURS_PER_YEAR),
        (Self::Fit, "fit", Dimension::Rate, 1e-9),
    ];

    pub const HINT: &str = "the units are bool, int, float, demands, hours, years, hours-1, years-1 and fit";

    pub fn from_name(name: &str) -> Option<Self> {
        Self::FACTS.iter().find(|facts| facts.1.eq_ignore_ascii_case(name.trim())).map(|facts| facts.0)
    }

    pub fn name(self) -> &'static str {
        Self::FACTS[self as usize].1
    }

    pub fn dimension(self) -> Dimension {
        Self::FACTS[self as usize].2
    }

    /// What turns a value in this unit into hours, or into a rate per hour.
    pub fn scale(self) -> f64 {
        Self::FACTS[self as usize].3
    }
}

pub const SUFFIX_HINT: &str =
    "times take s, min, h, d, w, mo (720 h) or y (8760 h); rates take /h, /d, /y and so on, or FIT";

/// The dimension and the scale of a suffix such as `d`, `/y` or `FIT`.
pub fn suffix_scale(suffix: &str) -> Option<(Dimension, f64)> {
    let hours = |word: &str| match word.trim().to_ascii_lowercase().as_str() {
        "s" | "sec" => Some(1.0 / 3600.0),
        "min" => Some(1.0 / 60.0),
        "h" | "hr" | "hour" | "hours" => Some(1.0),
        "d" | "day" | "days" => Some(24.0),
        "w" | "week" | "weeks" => Some(168.0),
        "mo" | "month" | "months" => Some(720.0),
        "y" | "yr" | "year" | "years" => Some(HOURS_PER_YEAR),
        _ => None,
    };
    match suffix.strip_prefix('/') {
        Some(word) => hours(word).map(|hours| (Dimension::Rate, 1.0 / hours)),
        None if suffix.eq_ignore_ascii_case("fit") => Some((Dimension::Rate, 1e-9)),
        None => hours(suffix).map(|hours| (Dimension::Time, hours)),
    }
}
