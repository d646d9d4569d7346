//! The values that flags take.

use super::flags::OrderFlag;
use crate::analysis::cut_sets::Amount;
use crate::formats::{number, quantity};
use crate::model::Dimension;
use crate::order::Order;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::time::Duration;

type Parsed<T> = Result<T, String>;

pub fn not_negative(text: &str) -> Parsed<f64> {
    number(text).and_then(|value| {
        if value >= 0.0 {
            Ok(value)
        } else {
            Err("it cannot be negative".into())
        }
    })
}

pub fn percent(text: &str) -> Parsed<f64> {
    not_negative(text.trim_end_matches('%')).and_then(|value| {
        if value <= 100.0 {
            Ok(value)
        } else {
            Err("it cannot be above 100".into())
        }
    })
}

pub fn hours(text: &str) -> Parsed<f64> {
    match quantity(text)? {
        (_, Dimension::Rate) => Err("a time is needed, not a rate".into()),
        (hours, _) if hours >= 0.0 && hours.is_finite() => Ok(hours),
        _ => Err("a time must be finite and not negative".into()),
    }
}

pub fn seconds(text: &str) -> Parsed<Duration> {
    let seconds = not_negative(text).or_else(|_| hours(text).map(|hours| hours * 3600.0))?;
    Duration::try_from_secs_f64(seconds)
        .ok()
        .filter(|limit| !limit.is_zero())
        .ok_or_else(|| "it must be above 0".into())
}

/// A whole number, which may be written like `1e6`.
pub fn count<const LEAST: usize>(text: &str) -> Parsed<usize> {
    let value = number(&text.replace('_', ""))?;
    if value.fract() == 0.0 && (LEAST as f64..1e15).contains(&value) {
        Ok(value as usize)
    } else {
        Err(format!("it must be a whole number, at least {LEAST}"))
    }
}

/// K, M, G and T are powers of 1024, with or without `B` or `iB`.
pub fn bytes(text: &str) -> Parsed<u64> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let (digits, power) = match text.chars().last().and_then(|unit| "KMGT".find(unit)) {
        Some(index) => (&text[..text.len() - 1], index as i32 + 1),
        None => (text, 0),
    };
    let bytes = not_negative(digits)? * 1024f64.powi(power);
    if bytes >= f64::from(1 << 20) {
        Ok(bytes as u64)
    } else {
        Err("it must be at least 1M; write it like 500M or 8G".into())
    }
}

pub fn assignment(text: &str) -> Parsed<(String, String)> {
    // A name may hold `=`, and so may the arguments of a distribution.
    let split = text.match_indices('=').map(|found| found.0).rfind(|at| {
        !text[..*at].contains('(')
            || text[*at..].matches(')').count() <= text[*at..].matches('(').count()
    });
    let (name, value) = split
        .map(|at| (text[..at].trim(), text[at + 1..].trim()))
        .ok_or("expected NAME=VALUE")?;
    Ok((name.into(), value.into()))
}

pub fn amount(text: &str) -> Parsed<Amount> {
    if text.eq_ignore_ascii_case("all") {
        Ok(Amount::All)
    } else {
        count::<0>(text).map(Amount::MostProbable)
    }
}

pub fn order() -> impl TypedValueParser<Value = OrderFlag> {
    let names = std::iter::once("auto").chain(Order::ALL.map(Order::name));
    PossibleValuesParser::new(names)
        .map(|name| OrderFlag(Order::ALL.into_iter().find(|order| order.name() == name)))
}

pub fn region(text: &str) -> Parsed<(f64, f64)> {
    let (step, duration) = text.split_once(':').ok_or("expected STEP:DURATION")?;
    let (step, duration) = (hours(step)?, hours(duration)?);
    if step > 0.0 && duration > 0.0 {
        Ok((step, duration))
    } else {
        Err("the step and the duration must be above 0".into())
    }
}

#[derive(Debug, Clone)]
pub struct Sweep {
    pub name: String,
    pub values: Vec<f64>,
    pub dimension: Dimension,
}

pub fn sweep(text: &str) -> Parsed<Sweep> {
    const MOST_POINTS: usize = 10_000;
    let (name, range) = assignment(text)?;
    let (from, to, points, is_logarithmic) = match range.split(':').collect::<Vec<_>>()[..] {
        [from, to, points] => (from, to, points, false),
        [from, to, points, "log"] => (from, to, points, true),
        _ => {
            return Err("expected NAME=FROM:TO:POINTS, with :log after it for equal factors".into());
        }
    };
    let ((from, dimension), (to, other), points) =
        (quantity(from)?, quantity(to)?, count::<2>(points)?);
    if points > MOST_POINTS || (is_logarithmic && from.min(to) <= 0.0) || dimension != other {
        return Err(format!(
            "a sweep has at most {MOST_POINTS} points and two ends of one kind, above 0 for :log"
        ));
    }
    let value = |point: usize| match point as f64 / (points - 1) as f64 {
        1.0 => to,
        share if is_logarithmic => from * (to / from).powf(share),
        share => from + share * (to - from),
    };
    Ok(Sweep {
        name,
        values: (0..points).map(value).collect(),
        dimension,
    })
}
