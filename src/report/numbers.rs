//! Numbers for people. Full precision is for JSON and CSV.

fn special(value: f64) -> Option<String> {
    match value {
        _ if value.is_nan() => Some("undefined".into()),
        _ if value.is_infinite() => Some(if value > 0.0 { "inf" } else { "-inf" }.into()),
        0.0 => Some("0".into()),
        _ => None,
    }
}

/// With so many significant digits.
pub fn scientific(value: f64, digits: usize) -> String {
    special(value).unwrap_or_else(|| format!("{value:.*e}", digits - 1))
}

/// Without an exponent where the size allows, and without trailing zeros.
pub fn plain(value: f64, digits: usize) -> String {
    if !(1e-3..1e6).contains(&value.abs()) {
        return scientific(value, digits.min(4));
    }
    let text = format!(
        "{value:.*}",
        (digits as i32 - 1 - value.abs().log10().floor() as i32).max(0) as usize
    );
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

pub fn percent(share: f64) -> String {
    if share.is_finite() {
        format!("{}%", plain(100.0 * share, 4))
    } else {
        scientific(share, 1)
    }
}

/// The digits of a result, and the most that a number is sure to have.
const USUAL_DIGITS: usize = 6;
const MOST_DIGITS: usize = 15;
/// Bounds that are closer than this are described by their digits, and not by a percentage.
const LEAST_PERCENT_APART: f64 = 1e-4;

/// With so many digits, rounded away from the value that is bounded, so that it is still a bound.
fn rounded_outwards(value: f64, digits: usize, is_upper: bool) -> String {
    let nearest = scientific(value, digits);
    let shown: f64 = nearest.parse().unwrap_or(value);
    if shown == value || (shown > value) == is_upper {
        return nearest;
    }
    let unit = 10f64.powi(value.abs().log10().floor() as i32 + 1 - digits as i32);
    scientific(shown + if is_upper { unit } else { -unit }, digits)
}

/// The number of digits to which two bounds agree.
fn shared_digits(lower: f64, upper: f64) -> usize {
    let width = (upper - lower) / lower.abs().max(upper.abs());
    (-width.log10()).floor().min(MOST_DIGITS as f64) as usize
}

/// Two bounds, with as many digits as it takes to tell them apart.
pub fn range(lower: f64, upper: f64) -> String {
    let mut digits = USUAL_DIGITS;
    if lower < upper && upper.is_finite() {
        digits = (shared_digits(lower, upper) + 3).clamp(USUAL_DIGITS, MOST_DIGITS);
    }
    range_in(lower, upper, digits)
}

/// Two bounds with so many digits.
pub fn range_in(lower: f64, upper: f64, digits: usize) -> String {
    let lower = rounded_outwards(lower, digits, false);
    format!("{lower} to {}", rounded_outwards(upper, digits, true))
}

/// How far two bounds on a probability are from each other, in words.
pub fn distance(lower: f64, upper: f64) -> String {
    let width = upper / lower - 1.0;
    match width {
        _ if !width.is_finite() => "the lower is 0".into(),
        ..LEAST_PERCENT_APART => format!("close to {} digits", shared_digits(lower, upper)),
        ..1.0 => format!("{} apart", percent(width)),
        _ => format!("a factor of {} apart", plain(upper / lower, 3)),
    }
}

/// A decimal count with commas between thousands.
pub fn grouped(count: &str) -> String {
    let groups: Vec<_> = count
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    groups.join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_bounds_still_hold() {
        assert_eq!(
            range(1.234_569e-5, 1.234_561e-4),
            "1.23456e-5 to 1.23457e-4"
        );
        assert_eq!(
            range_in(9.999_999e-3, 9.999_991e-3, 6),
            "9.99999e-3 to 1.00000e-2"
        );
        assert_eq!(range(0.0, 1.0), "0 to 1.00000e0");
    }

    #[test]
    fn close_bounds_get_the_digits_that_part_them() {
        let (lower, upper) = (1.234_567_890_12e-7, 1.234_567_893_45e-7);
        assert_eq!(range(lower, upper), "1.2345678901e-7 to 1.2345678935e-7");
        assert_eq!(distance(lower, upper), "close to 8 digits");
        assert_eq!(distance(1.0, 1.0024), "0.24% apart");
        assert_eq!(distance(0.0, 0.5), "the lower is 0");
    }
}
