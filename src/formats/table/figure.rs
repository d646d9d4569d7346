//! Numbers as people type them: `0,5`, `1 000 000`, `3×10⁻⁶ per hour`, `5%`.

use super::measure::{Base, Measure, plain_signs, scaled};
use crate::formats::text::{number, number_length};

/// What can stand between groups of three digits, and never marks decimals.
const GAPS: [char; 3] = [' ', '\'', '\u{2019}'];

/// A number, and the unit that its own cell gives it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Figure {
    pub number: f64,
    pub base: Base,
}

/// The figure in a text, or `None` for what can only be an expression.
///
/// One `thousands_mark` before three digits could also mark decimals, and is refused.
pub fn figure(text: &str, thousands_mark: Option<char>) -> Result<Option<Figure>, String> {
    let mut plain = plain_signs(text);
    if plain.starts_with("10^") {
        plain.insert_str(0, "1x");
    }
    let plain = plain.replace("*10^", "x10^");

    let (digits, rest) = plain.split_at(digits_length(&plain));
    if !digits.contains(|c: char| c.is_ascii_digit()) {
        return Ok(None);
    }
    let (exponent, rest) = rest.split_at(number_length(&format!("1{rest}")) - 1);

    let is_digit = |c: char| c.is_ascii_digit();
    if rest
        .strip_prefix('-')
        .is_some_and(|end| end.starts_with(is_digit))
    {
        return Err(format!(
            "`{text}` could be a range, a difference or a power of ten; write it like 5e-3"
        ));
    }
    // With these, a word such as `h` is the name of a parameter.
    if rest.contains('*') || rest.starts_with(" / ") || rest.trim_start().starts_with('-') {
        return Ok(None);
    }
    let measure = match Measure::parse(rest) {
        Some(measure) => measure,
        None if rest.is_empty() => Measure::default(),
        None => return Ok(None),
    };
    if !is_joined_to_number(rest, measure) {
        return Ok(None);
    }

    let thousands_mark = thousands_mark.filter(|_| exponent.is_empty());
    let digits =
        with_decimal_point(digits, thousands_mark).map_err(|why| format!("`{text}` {why}"))?;
    Ok(Some(Figure {
        number: scaled(number(&format!("{digits}{exponent}"))?, measure.exponent),
        base: measure.base,
    }))
}

/// Whether what follows a number is its unit. Nothing but a sign of multiplication or division
/// makes a second number a scale: `1 in 100` and `0.01 (0.001)` are no products.
fn is_joined_to_number(rest: &str, measure: Measure) -> bool {
    let rest = rest.to_lowercase();
    let is_ratio = |word: &str| ["in", "of"].contains(&word);
    if measure.exponent != 0 && measure.base != Base::Share && rest.split(' ').any(is_ratio) {
        return false;
    }

    let Some(second) = rest.find(|c: char| c.is_ascii_digit()) else {
        return true;
    };
    match rest[..second].trim() {
        "" => measure.base != Base::Unstated,
        between => between.ends_with(|c: char| c.is_alphabetic() || "/^-+".contains(c)),
    }
}

/// Whether a text is a number that can only have been written with decimal commas.
pub fn shows_decimal_commas(text: &str) -> bool {
    if !text.chars().all(|c| c.is_ascii_digit() || ".,".contains(c)) {
        return false;
    }
    match text.matches(',').count() {
        0 => text.matches('.').count() > 1 && is_grouped(text, '.'),
        1 => !is_grouped(text, ',') && text.rfind(',') > text.rfind('.'),
        _ => false,
    }
}

/// How many bytes at the start are a sign, digits and the marks among them.
fn digits_length(text: &str) -> usize {
    let mut rest = text.strip_prefix(['+', '-']).unwrap_or(text);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.' || c == ',');
        match rest.strip_prefix(GAPS) {
            Some(group) if group.bytes().take_while(u8::is_ascii_digit).count() == 3 => {
                rest = group;
            }
            _ => return text.len() - rest.len(),
        }
    }
}

/// Whether a mark parts these digits into thousands.
fn is_grouped(digits: &str, mark: char) -> bool {
    let Some((first, groups)) = digits.trim_start_matches(['+', '-']).split_once(mark) else {
        return false;
    };
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.split(mark).all(|group| group.len() == 3)
}

fn with_decimal_point(digits: &str, thousands_mark: Option<char>) -> Result<String, String> {
    let digits = digits.replace(GAPS, "");
    let marks: Vec<char> = digits.chars().filter(|c| ".,".contains(*c)).collect();
    let malformed = || "is not a number".to_owned();

    match marks[..] {
        [] => Ok(digits),
        [mark] if Some(mark) == thousands_mark && is_grouped(&digits, mark) => Err(format!(
            "has a `{mark}` that could mark decimals or thousands; write the number without it"
        )),
        [_] => Ok(digits.replace(',', ".")),
        [first, .., last] if first == last && is_grouped(&digits, first) => {
            Ok(digits.replace(first, ""))
        }
        [first, .., last] => {
            let (whole, decimals) = digits.split_once(last).ok_or_else(malformed)?;
            if !is_grouped(whole, first) {
                return Err(malformed());
            }
            Ok(format!("{}.{decimals}", whole.replace(first, "")))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Unit;

    fn read(text: &str) -> Result<Option<f64>, String> {
        figure(text, Some(',')).map(|figure| figure.map(|figure| figure.number))
    }

    #[test]
    fn numbers_are_read_in_each_notation() {
        for text in [
            "0,0015",
            "1,500E-03",
            "1.5D-3",
            "1.5 × 10⁻³",
            "1.5*10^-3",
            "0.15 %",
        ] {
            assert_eq!(read(text), Ok(Some(1.5e-3)), "{text}");
        }
        for text in [
            "1,500,000",
            "1.500.000,0",
            "1,500,000.00",
            "1 500 000",
            "1'500'000",
        ] {
            assert_eq!(read(text), Ok(Some(1.5e6)), "{text}");
        }
        assert_eq!(read("10^-6"), Ok(Some(1e-6)));

        let yearly = Figure {
            number: 0.2,
            base: Base::Unit(Unit::PER_YEAR),
        };
        assert_eq!(figure("0,2 per year", None), Ok(Some(yearly)));
    }

    #[test]
    fn a_number_that_could_mean_two_things_is_refused() {
        for text in ["50,000", "10-6", "1.2.3", "1,2.3"] {
            assert!(read(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_second_number_is_no_scale_without_a_sign() {
        for text in [
            "1 in 100",
            "1 in million",
            "1:100",
            "0.01 (0.001)",
            "1e-3..1e-2",
        ] {
            assert_eq!(read(text), Ok(None), "{text}");
        }
        assert_eq!(read("1 per 100"), Ok(Some(0.01)));
    }

    #[test]
    fn an_expression_is_left_alone() {
        for text in ["lambda", "2 * h", "1 / d", "1 - p", "1/3", "-x", "5 10"] {
            assert_eq!(read(text), Ok(None), "{text}");
        }
    }
}
