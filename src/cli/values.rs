//! The values that flags take.

use crate::study::{Amount, Assignment, Dimension, Quantity, Region, Sweep};
use crate::{Error, Order};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::time::Duration;

/// Up to here, a floating-point number holds every whole number.
const MOST_COUNT: f64 = 1e15;
const LEAST_BYTES: f64 = 1024.0 * 1024.0;
const MOST_SWEEP_POINTS: usize = 10_000;
const SECONDS_PER_HOUR: f64 = 3600.0;

/// The value of `--order`. `None` races them all.
#[derive(Clone, Copy)]
pub struct OrderFlag(pub Option<Order>);

type Parsed<T> = Result<T, String>;

fn quantity(text: &str) -> Parsed<Quantity> {
    Quantity::parse(text).map_err(|error| match error {
        Error::Usage(message) => message,
        other => other.to_string(),
    })
}

fn number(text: &str) -> Parsed<f64> {
    let quantity = quantity(text)?;
    if quantity.dimension != Dimension::Plain {
        return Err(format!("`{}` is not a number", text.trim()));
    }
    Ok(quantity.value)
}

pub fn not_negative(text: &str) -> Parsed<f64> {
    let value = number(text)?;
    if value < 0.0 {
        return Err("it cannot be negative".into());
    }
    Ok(value)
}

pub fn percent(text: &str) -> Parsed<f64> {
    let value = not_negative(text.trim_end_matches('%'))?;
    if value > 100.0 {
        return Err("it cannot be above 100".into());
    }
    Ok(value)
}

/// A time, in hours unless it has a unit.
pub fn hours(text: &str) -> Parsed<f64> {
    let time = quantity(text)?;
    if time.dimension == Dimension::Rate {
        return Err("a time is needed, not a rate".into());
    }
    if time.value < 0.0 || !time.value.is_finite() {
        return Err("a time must be finite and not negative".into());
    }
    Ok(time.value)
}

/// A time, in seconds unless it has a unit.
pub fn seconds(text: &str) -> Parsed<Duration> {
    let seconds = match not_negative(text) {
        Ok(seconds) => seconds,
        Err(_) => hours(text)? * SECONDS_PER_HOUR,
    };
    match Duration::try_from_secs_f64(seconds) {
        Ok(duration) if !duration.is_zero() => Ok(duration),
        Ok(_) => Err("it must be above 0".into()),
        Err(_) => Err("it is too long".into()),
    }
}

/// A whole number, which may be written like `1e6`.
pub fn count<const LEAST: usize>(text: &str) -> Parsed<usize> {
    let value = number(&text.replace('_', ""))?;
    if value.fract() != 0.0 || !(LEAST as f64..MOST_COUNT).contains(&value) {
        return Err(format!("it must be a whole number, at least {LEAST}"));
    }
    Ok(value as usize)
}

/// A size of memory. K, M, G and T are powers of 1024, with or without `B` or `iB`.
pub fn bytes(text: &str) -> Parsed<u64> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let (digits, power) = match text.chars().last().and_then(|unit| "KMGT".find(unit)) {
        Some(position) => (&text[..text.len() - 1], position as i32 + 1),
        None => (text, 0),
    };

    let bytes = not_negative(digits)? * 1024f64.powi(power);
    if bytes < LEAST_BYTES {
        return Err("it must be at least 1M; write it like 500M or 8G".into());
    }
    Ok(bytes as u64)
}

/// `NAME=VALUE`, parted at the last `=` that is not inside brackets.
///
/// A name may hold `=`, and so may the arguments of a distribution.
pub fn assignment(text: &str) -> Parsed<Assignment> {
    for (position, _) in text.rmatch_indices('=') {
        let (name, value) = (&text[..position], &text[position + 1..]);
        let is_in_brackets =
            name.contains('(') && value.matches(')').count() > value.matches('(').count();
        if !is_in_brackets {
            return Ok(Assignment::new(name.trim(), value.trim()));
        }
    }
    Err("expected NAME=VALUE".into())
}

pub fn amount(text: &str) -> Parsed<Amount> {
    if text.eq_ignore_ascii_case("all") {
        return Ok(Amount::All);
    }
    count::<0>(text).map(Amount::MostProbable)
}

pub fn order() -> impl TypedValueParser<Value = OrderFlag> {
    let orders = || Order::ALL.iter().copied();
    let names = std::iter::once("auto").chain(orders().map(Order::name));
    PossibleValuesParser::new(names)
        .map(move |name| OrderFlag(orders().find(|order| order.name() == name)))
}

/// `STEP:DURATION`.
pub fn region(text: &str) -> Parsed<Region> {
    let (step, duration) = text.split_once(':').ok_or("expected STEP:DURATION")?;
    let region = Region::new(hours(step)?, hours(duration)?);
    if region.step == 0.0 || region.duration == 0.0 {
        return Err("the step and the duration must be above 0".into());
    }
    Ok(region)
}

/// `NAME=FROM:TO:POINTS`, with `:log` after it for equal factors.
pub fn sweep(text: &str) -> Parsed<Sweep> {
    let assignment = assignment(text)?;
    let logarithmic = assignment.value.strip_suffix(":log");
    let is_logarithmic = logarithmic.is_some();
    let parts: Vec<&str> = logarithmic
        .unwrap_or(&assignment.value)
        .split(':')
        .collect();
    let [from, to, points] = parts[..] else {
        return Err("expected NAME=FROM:TO:POINTS, with :log after it for equal factors".into());
    };

    let from = quantity(from)?;
    let to = quantity(to)?;
    let points = count::<2>(points)?;
    let crosses_zero = is_logarithmic && from.value.min(to.value) <= 0.0;
    if points > MOST_SWEEP_POINTS || crosses_zero || from.dimension != to.dimension {
        return Err(format!(
            "a sweep has at most {MOST_SWEEP_POINTS} points and two ends of one kind, above 0 for \
             :log"
        ));
    }

    let value = |point: usize| match point as f64 / (points - 1) as f64 {
        1.0 => to.value,
        share if is_logarithmic => from.value * (to.value / from.value).powf(share),
        share => from.value + share * (to.value - from.value),
    };
    Ok(Sweep::new(
        assignment.name,
        (0..points).map(value).collect(),
        from.dimension,
    ))
}
