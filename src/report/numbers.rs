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

/// Six digits, rounded away from the value that is bounded, so that it is still a bound.
pub fn bound(value: f64, is_upper: bool) -> String {
    let nearest = scientific(value, 6);
    let shown: f64 = nearest.parse().unwrap_or(value);
    if shown == value || (shown > value) == is_upper {
        return nearest;
    }
    let unit = 10f64.powi(value.abs().log10().floor() as i32 - 5);
    scientific(shown + if is_upper { unit } else { -unit }, 6)
}

pub fn range(lower: f64, upper: f64) -> String {
    format!("{} to {}", bound(lower, false), bound(upper, true))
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
            range(9.999_999e-3, 9.999_991e-3),
            "9.99999e-3 to 1.00000e-2"
        );
        assert_eq!(range(0.0, 1.0), "0 to 1.00000e0");
    }
}
