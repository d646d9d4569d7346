//! The words for a kind of gate: `AND`, `or gate`, `2 of 3`, `2oo3`.

use super::key::letters;
use crate::model::Connective;

/// Gates whose state depends on the order of events.
const DYNAMIC: [&str; 13] = [
    "pand",
    "priorityand",
    "por",
    "priorityor",
    "spare",
    "csp",
    "wsp",
    "hsp",
    "fdep",
    "pdep",
    "seq",
    "sequence",
    "sequenceenforcing",
];
const VOTES: [&str; 11] = [
    "atleast", "vote", "vot", "voting", "kn", "kofn", "koon", "koutofn", "mn", "moon", "comb",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GateType {
    Plain(Connective),
    Vote(Vote),
    /// Another name for its one input.
    Transfer,
    Dynamic,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Vote {
    pub least: Option<usize>,
    /// How many inputs it says that it has.
    pub of: Option<usize>,
    /// It is written like `1oo2`, which in functional safety counts the channels that must work.
    pub may_count_successes: bool,
}

impl GateType {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let text = text.strip_suffix("gate").unwrap_or(&text).trim();
        match text {
            "+" | "|" => return Some(Self::Plain(Connective::Or)),
            "*" | "&" => return Some(Self::Plain(Connective::And)),
            _ => {}
        }

        let word = letters(&text.replace(|c: char| c.is_ascii_digit(), ""));
        let counts = text.split(|c: char| !c.is_ascii_digit());
        let counts = counts.filter(|digits| !digits.is_empty()).map(str::parse);
        let counts: Vec<usize> = counts.collect::<Result<_, _>>().ok()?;
        let is_vote = VOTES.contains(&word.as_str());
        let is_ratio = ["of", "outof", "oo", "atleastof"].contains(&word.as_str())
            || (word.is_empty() && text.contains('/'));

        match counts[..] {
            [] if !is_vote => Self::named(&word),
            [] | [_] if is_vote => Some(Self::Vote(Vote {
                least: counts.first().copied(),
                ..Vote::default()
            })),
            [least, of] if is_vote || is_ratio => Some(Self::Vote(Vote {
                least: Some(least),
                of: Some(of),
                may_count_successes: word == "oo",
            })),
            _ => None,
        }
    }

    fn named(word: &str) -> Option<Self> {
        let connective = match word {
            "transfer" | "equ" | "pass" => return Some(Self::Transfer),
            _ if DYNAMIC.contains(&word) => return Some(Self::Dynamic),
            "exclusiveor" => Connective::Xor,
            "andnot" => Connective::AndNot,
            "ornot" => Connective::OrNot,
            // It has two counts, so only a formula can give it.
            "cardinality" => return None,
            _ => Connective::from_name(word)?,
        };
        Some(Self::Plain(connective))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vote_has_many_spellings() {
        for text in [
            "2/3",
            "2 of 3",
            "2oo3",
            "2-out-of-3",
            "Vote 2/3",
            "atleast(2)",
        ] {
            let Some(GateType::Vote(vote)) = GateType::parse(text) else {
                panic!("`{text}` is not read");
            };
            assert_eq!(vote.least, Some(2));
            assert_eq!(vote.of.unwrap_or(3), 3);
        }
        for text in ["2", "2.5", "and 2", "basic", ""] {
            assert_eq!(GateType::parse(text), None, "{text}");
        }
    }
}
