//! Units and scales as people write them: `1e-6/h`, `per million hours`, `h⁻¹`, `%`.

use crate::formats::text::{number, number_length};
use crate::model::{Period, Unit};

pub const MEASURE_HINT: &str =
    "write it like h, days, /y, per demand, FIT, %, 1e-6/h or per 10^6 hours";

/// What people write as the unit of a plain number.
const NO_UNIT: [&str; 6] = [
    "-",
    "\u{2014}",
    "none",
    "dimensionless",
    "unitless",
    "fraction",
];
/// Words that add nothing to a unit.
const FILLERS: [&str; 13] = [
    "x",
    "in",
    "f",
    "failure",
    "failures",
    "event",
    "events",
    "occurrences",
    "calendar",
    "reactor",
    "operating",
    "flight",
    "of",
];

/// What a number counts, apart from its scale.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Base {
    #[default]
    Unstated,
    /// A part of a whole, such as per cent.
    Share,
    PerDemand,
    Unit(Unit),
}

/// A power of ten and a unit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Measure {
    pub exponent: i32,
    pub base: Base,
    /// It was written `/d`, which data books also use for "per demand".
    pub may_be_per_demand: bool,
}

impl Measure {
    pub fn parse(text: &str) -> Option<Self> {
        let text = plain_signs(text)
            .to_lowercase()
            .replace("per cent", "%")
            .replace("p.a", "/y");
        if NO_UNIT.contains(&text.trim_matches(is_padding)) {
            return Some(Self::default());
        }

        let mut parser = Parser {
            rest: &text,
            measure: Self::default(),
            is_below_line: false,
            is_complete: false,
        };
        loop {
            parser.rest = parser.rest.trim_start_matches(is_padding);
            if parser.rest.is_empty() {
                return parser.is_complete.then_some(parser.measure);
            }
            parser.token()?;
        }
    }

    pub fn is_rate(self) -> bool {
        matches!(self.base, Base::Unit(Unit::Per(_) | Unit::Fit))
    }

    /// Both together, if they agree or one is only a scale and the other only a unit.
    pub fn joined(self, other: Self) -> Option<Self> {
        let is_same = self.exponent == other.exponent && self.base == other.base;
        if is_same || other == Self::default() {
            return Some(self);
        }
        if self == Self::default() {
            return Some(other);
        }
        [[self, other], [other, self]]
            .into_iter()
            .find(|[scale, unit]| scale.base == Base::Unstated && unit.exponent == 0)
            .map(|[scale, unit]| Self {
                exponent: scale.exponent,
                ..unit
            })
    }
}

/// A number times a power of ten, rounded only once: 30 in units of 1e-6 is just 3e-5.
pub fn scaled(value: f64, exponent: i32) -> f64 {
    let text = format!("{value:e}");
    let shifted = text.split_once('e').and_then(|(digits, own)| {
        let exponent = own.parse::<i32>().ok()? + exponent;
        format!("{digits}e{exponent}").parse().ok()
    });
    shifted.unwrap_or(value)
}

/// Text with typographic signs and raised digits as a keyboard has them.
pub fn plain_signs(text: &str) -> String {
    const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";
    const LEVEL: &str = "0123456789-+";

    if text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
        return text.to_owned();
    }

    let mut plain = String::new();
    let mut was_raised = false;
    for character in text.chars() {
        let mut pairs = RAISED.chars().zip(LEVEL.chars());
        let level = pairs.find(|(raised, _)| *raised == character);
        if level.is_some() && !was_raised {
            plain.push('^');
        }
        was_raised = level.is_some();
        plain.push(match (level, character) {
            (Some((_, level)), _) => level,
            (_, '\u{2212}' | '\u{2013}') => '-',
            (_, '×' | '·' | '\u{22c5}') => 'x',
            // East Asian keyboards type ASCII at full width, in a block of the same order.
            (_, wide @ '！'..='～') => char::from(b'!' + (wide as u32 - '！' as u32) as u8),
            (_, space) if space.is_whitespace() => ' ',
            (_, other) => other,
        });
    }
    plain
}

fn is_padding(character: char) -> bool {
    " ()[]*,_.:".contains(character)
}

struct Parser<'t> {
    rest: &'t str,
    measure: Measure,
    /// A slash or `per` has been passed.
    is_below_line: bool,
    /// Something has been said since the start, or since the slash.
    is_complete: bool,
}

impl Parser<'_> {
    fn eat(&mut self, start: &str) -> bool {
        let rest = self.rest.strip_prefix(start);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn token(&mut self) -> Option<()> {
        if self.eat("/") {
            return self.pass_line();
        }
        if self.eat("%") {
            return self.share(-2);
        }
        if self.eat("‰") {
            return self.share(-3);
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            let exponent = self.power_of_ten()?;
            return self.scale(exponent);
        }

        let end = self.rest.find(|c: char| !c.is_alphabetic());
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        match word {
            "per" => self.pass_line(),
            "e" => self.exponent().and_then(|exponent| self.scale(exponent)),
            "thousand" => self.scale(3),
            "million" => self.scale(6),
            "billion" => self.scale(9),
            "percent" | "pct" => self.share(-2),
            "ppm" => self.share(-6),
            "demand" | "demands" | "dem" | "probability" => self.base(Base::PerDemand),
            "fit" | "fits" if !self.is_below_line => self.base(Base::Unit(Unit::Fit)),
            "fpmh" if !self.is_below_line => {
                self.scale(-6)?;
                self.base(Base::Unit(Unit::PER_HOUR))
            }
            _ if FILLERS.contains(&word) => {
                self.eat("-");
                Some(())
            }
            _ => self.period(word),
        }
    }

    fn pass_line(&mut self) -> Option<()> {
        let is_first = !self.is_below_line;
        self.is_below_line = true;
        self.is_complete = false;
        is_first.then_some(())
    }

    fn scale(&mut self, exponent: i32) -> Option<()> {
        const LARGEST: i32 = 300;

        self.measure.exponent += if self.is_below_line {
            -exponent
        } else {
            exponent
        };
        self.is_complete = true;
        (self.measure.exponent.abs() <= LARGEST).then_some(())
    }

    fn share(&mut self, exponent: i32) -> Option<()> {
        self.base(Base::Share)?;
        self.scale(exponent)
    }

    /// Only a share can go on to have a unit, as in `%/y`.
    fn base(&mut self, base: Base) -> Option<()> {
        let is_free = matches!(self.measure.base, Base::Unstated | Base::Share);
        self.measure.base = base;
        self.is_complete = true;
        is_free.then_some(())
    }

    fn period(&mut self, word: &str) -> Option<()> {
        let period = match word {
            "secs" | "second" | "seconds" => Period::Second,
            "mins" | "minute" | "minutes" => Period::Minute,
            "hrs" | "fh" => Period::Hour,
            "wk" | "wks" => Period::Week,
            "mth" | "mths" => Period::Month,
            "yrs" | "a" | "annum" | "ry" | "rcy" => Period::Year,
            _ => match Unit::from_suffix(word)? {
                Unit::Time(period) => period,
                _ => return None,
            },
        };

        let is_inverse = self.eat("^-1") || self.eat("^(-1)") || self.eat("-1");
        let unit = match (self.is_below_line, is_inverse) {
            (false, false) => Unit::Time(period),
            (true, true) => return None,
            _ => Unit::Per(period),
        };
        self.measure.may_be_per_demand = word == "d";
        self.base(Base::Unit(unit))
    }

    /// A whole number with an optional sign.
    fn exponent(&mut self) -> Option<i32> {
        self.eat("(");
        let sign = usize::from(self.rest.starts_with(['+', '-']));
        let digits = self.rest[sign..].bytes().take_while(u8::is_ascii_digit);
        let (text, rest) = self.rest.split_at(sign + digits.count());
        self.rest = rest;
        text.parse::<i16>().ok().map(i32::from)
    }

    fn power_of_ten(&mut self) -> Option<i32> {
        if self.eat("10^") || self.eat("10**") {
            return self.exponent();
        }
        // A raised exponent is lowered when a sheet is saved as text.
        if self.eat("10-") {
            return self.exponent().map(|exponent| -exponent);
        }
        // `10E-6` is 1e-5, but most who write it mean 1e-6.
        if self.rest.starts_with("10e") {
            return None;
        }

        let (digits, rest) = self.rest.split_at(number_length(self.rest));
        self.rest = rest;
        let text = format!("{:e}", number(digits).ok()?);
        let mut exponent: i32 = text.strip_prefix("1e")?.parse().ok()?;
        while self.eat(",000") || self.eat(" 000") {
            exponent += 3;
        }
        Some(exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_all(texts: &[&str], exponent: i32, base: Base) {
        for text in texts {
            let measure = Measure::parse(text).unwrap_or_else(|| panic!("`{text}` is not read"));
            assert_eq!((measure.exponent, measure.base), (exponent, base), "{text}");
        }
    }

    #[test]
    fn one_unit_has_many_spellings() {
        let per_million_hours = [
            "1e-6/h",
            "1.0E-06 / hr",
            "x10^-6/h",
            "×10⁻⁶ h⁻¹",
            "10-6 per hour",
            "E-6/h",
            "/10^6 h",
            "per 1,000,000 hours",
            "failures per million hours",
            "FPMH",
            "（１e－６／h）",
        ];
        assert_all(&per_million_hours, -6, Base::Unit(Unit::PER_HOUR));

        let yearly = [
            "1/y",
            "/a",
            "per reactor-year",
            "years-1",
            "p.a.",
            "[yr^-1]",
        ];
        assert_all(&yearly, 0, Base::Unit(Unit::PER_YEAR));
        assert_all(&["%/1000 h"], -5, Base::Unit(Unit::PER_HOUR));
        assert_all(&["%", "per cent", "in percent"], -2, Base::Share);
        assert_all(&["-", "[-]", "1"], 0, Base::Unstated);
    }

    #[test]
    fn what_is_not_surely_a_unit_is_not_read() {
        for text in ["", "2", "10E-6/h", "/km", "per", "/h/h", "h y", "m", "10^"] {
            assert_eq!(Measure::parse(text), None, "{text}");
        }
    }

    #[test]
    fn a_scale_adds_no_rounding() {
        assert_eq!(scaled(30.0, -6), 3e-5);
        assert_eq!(scaled(0.7, -2), 0.007);
    }
}
