//! The text at the top of a column: a key, and perhaps a unit.

use super::key::Key;
use super::measure::{Measure, plain_signs};

/// A longer text is no heading, and is not searched for one.
const LONGEST: usize = 200;

#[derive(Debug, Clone, PartialEq)]
pub struct Heading {
    pub key: Key,
    pub measure: Measure,
    pub detail: Detail,
}

/// What else a heading says.
#[derive(Debug, Clone, PartialEq)]
pub enum Detail {
    None,
    /// The name of the attribute in this column.
    Attribute(String),
    /// This column holds the units of that one.
    UnitOf(Key),
    /// What stands in the place of a unit, and is not one.
    UnknownUnit(String),
}

impl Heading {
    pub fn of(key: Key) -> Self {
        Self {
            key,
            measure: Measure::default(),
            detail: Detail::None,
        }
    }

    fn with(key: Key, detail: Detail) -> Self {
        Self {
            detail,
            ..Self::of(key)
        }
    }

    pub fn parse(text: &str) -> Option<Self> {
        if let Some((word, name)) = text.split_once(':')
            && Key::named(word) == Some(Key::Attribute)
        {
            let name = Detail::Attribute(name.trim().to_owned());
            return Some(Self::with(Key::Attribute, name));
        }
        if text.len() > LONGEST {
            return None;
        }
        let text = &plain_signs(text);

        // The longest start that is a key comes first, since `repair rate` is not a `repair`.
        let mut ends: Vec<usize> = text
            .char_indices()
            .filter(|(_, character)| !character.is_alphabetic())
            .map(|(end, _)| end)
            .collect();
        ends.push(text.len());
        for end in ends.into_iter().rev() {
            let (words, rest) = text.split_at(end);
            if words.ends_with(char::is_alphabetic)
                && !words.contains(['(', '[', '/', '%'])
                && let Some(key) = Key::named(words).filter(|key| *key != Key::Attribute)
                && let Some(heading) = Self::qualified(key, rest)
            {
                return Some(heading);
            }
        }

        // `FIT` and `Failures per year` need no other word.
        let measure = Measure::parse(text).filter(|measure| measure.is_rate())?;
        Some(Self {
            measure,
            ..Self::of(Key::Rate)
        })
    }

    /// A key with the rest of its heading, unless that makes it mean something else.
    fn qualified(key: Key, rest: &str) -> Option<Self> {
        let rest = rest.trim_matches(|c: char| c.is_whitespace() || "_-.,:*#".contains(c));
        let is_bracketed = rest.starts_with(['(', '[']);
        let is_number = rest.bytes().all(|byte| byte.is_ascii_digit());
        if rest.is_empty() || (is_number && key.can_repeat()) {
            return Some(Self::of(key));
        }
        if !key.is_measured() {
            return is_bracketed.then(|| Self::of(key));
        }

        if !is_number && let Some(measure) = Measure::parse(rest) {
            return Some(Self {
                measure,
                ..Self::of(key)
            });
        }
        if Key::named(rest) == Some(Key::Unit) {
            return Some(Self::with(Key::Unit, Detail::UnitOf(key)));
        }

        // As in `Failure rate λ (1/h)` and `Probability (mean)`.
        let inner = rest.trim_start_matches(['(', '[']);
        if let Some(again) = Self::parse(inner.trim_end_matches([')', ']']))
            && (again.key == key || again.key == Key::Value)
        {
            return Some(Self { key, ..again });
        }
        if rest.starts_with([')', ']']) {
            return Self::qualified(key, &rest[1..]);
        }

        let looks_like_unit = is_bracketed || rest.starts_with('/') || rest.starts_with("per ");
        looks_like_unit.then(|| Self::with(key, Detail::UnknownUnit(rest.to_owned())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_follows_its_key_with_or_without_brackets() {
        let expected = Heading {
            measure: Measure::parse("1e-6/h").unwrap(),
            ..Heading::of(Key::Rate)
        };
        for text in [
            "Rate (1e-6/h)",
            "Failure rate λ [10^-6/h]",
            "Failure rate (λ) (1e-6/h)",
            "failure_rate_per_million_hours",
            "Lambda, 1e-6/h",
            "Failure\nrate x1E-6/hr",
            "FPMH",
        ] {
            assert_eq!(Heading::parse(text).as_ref(), Some(&expected), "{text}");
        }
    }

    #[test]
    fn further_words_make_another_heading() {
        let key = |text| Heading::parse(text).map(|heading| heading.key);
        assert_eq!(key("Input 12"), Some(Key::Inputs));
        assert_eq!(key("MTTR unit"), Some(Key::Unit));
        assert_eq!(key("Probability (mean)"), Some(Key::Probability));
        assert_eq!(key("Probability 2019"), None);
        assert_eq!(key("Probability of detection"), None);
    }
}
