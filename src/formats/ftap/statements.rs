//! From lines to statements.
//!
//! Sections come in any order and number, so a line is known by its own shape first, and only then
//! by the statement before it. Every line but a comment ends up in exactly one statement.

use super::keyword::Keyword;
use crate::formats::text::number;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A name, an operator and operands.
    Gate,
    /// A value, a name and perhaps `I`.
    Datum,
    Keyword(Keyword),
    /// A line that is not indented, after `PROCESS` or a flag. It may hold more names for that
    /// keyword, or be a statement that is not known.
    MoreNames(Keyword),
    Unknown,
}

/// A line, with the indented lines that go on from it.
#[derive(Debug)]
pub struct Statement<'a> {
    pub kind: Kind,
    /// There is at least one.
    pub words: Vec<&'a str>,
    indent: usize,
}

pub fn statements(text: &str) -> Vec<Statement<'_>> {
    let mut statements: Vec<Statement> = Vec::new();
    let mut has_import = false;
    for line in text.lines() {
        let words: Vec<&str> = line.split_whitespace().collect();
        if words.first().is_none_or(|first| first.starts_with("**")) {
            continue;
        }

        let indent = line.len() - line.trim_start().len();
        let before = Before {
            kind: statements.last().map(|last| last.kind),
            is_less_indented: statements.last().is_some_and(|last| last.indent < indent),
            has_import,
        };
        if let Some(kind) = kind_of(&words, before) {
            has_import |= kind == Kind::Keyword(Keyword::Import);
            statements.push(Statement {
                kind,
                words,
                indent,
            });
        } else if let Some(last) = statements.last_mut() {
            last.words.extend(words);
        }
    }
    statements
}

/// What comes before a line.
#[derive(Clone, Copy)]
struct Before {
    /// That of the last statement.
    kind: Option<Kind>,
    /// The line is indented further than the last statement.
    is_less_indented: bool,
    has_import: bool,
}

/// The kind of statement that a line begins, or `None` if it goes on from the last one.
fn kind_of(words: &[&str], before: Before) -> Option<Kind> {
    if matches!(words, [_, "+" | "*", ..]) {
        return Some(Kind::Gate);
    }

    // A number can be a name, and so can a keyword among the inputs of a gate.
    let keyword = Keyword::from_word(words[0]);
    let looks_like_vote = matches!(words, [_, least, _, ..] if least.parse::<usize>().is_ok());
    if before.kind == Some(Kind::Gate) && keyword != Some(Keyword::EndTree) {
        if before.is_less_indented {
            return None;
        }
        if looks_like_vote || keyword.is_none() {
            return Some(Kind::Gate);
        }
    }
    match keyword {
        // A vote of this name must not be passed over in silence.
        Some(Keyword::WithoutEffect) if looks_like_vote && number(words[2]).is_err() => {
            return Some(Kind::Gate);
        }
        Some(keyword) => return Some(Kind::Keyword(keyword)),
        None => {}
    }

    let is_in_import = matches!(
        before.kind,
        Some(Kind::Keyword(Keyword::Import) | Kind::Datum)
    );
    let looks_like_datum =
        matches!(words, [value, _] | [value, _, "I" | "i"] if number(value).is_ok());
    match before.kind {
        Some(Kind::Keyword(keyword @ (Keyword::Process | Keyword::Flag(_))))
        | Some(Kind::MoreNames(keyword)) => {
            if before.is_less_indented {
                None
            } else if looks_like_vote {
                Some(Kind::Gate)
            } else {
                Some(Kind::MoreNames(keyword))
            }
        }
        _ if looks_like_datum && before.has_import => Some(Kind::Datum),
        _ if looks_like_vote => Some(Kind::Gate),
        // A faulty datum must be refused, not passed over as a statement that is not known.
        _ if is_in_import && words.iter().take(2).any(|word| starts_like_number(word)) => {
            Some(Kind::Datum)
        }
        Some(Kind::Unknown) if before.is_less_indented => None,
        Some(Kind::Keyword(Keyword::Truncation(_) | Keyword::WithoutEffect))
            if words.iter().all(|word| number(word).is_ok()) =>
        {
            None
        }
        // A file starts with its gates, so this is one whose operator is wrong.
        None => Some(Kind::Gate),
        Some(_) => Some(Kind::Unknown),
    }
}

fn starts_like_number(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each statement as its kind and its words.
    fn parsed(text: &str) -> Vec<String> {
        let describe = |found: &Statement| format!("{:?}: {}", found.kind, found.words.join(" "));
        statements(text).iter().map(describe).collect()
    }

    #[test]
    fn an_indented_line_goes_on_from_a_gate_whatever_its_words() {
        assert_eq!(
            parsed("G + A\n  TRUE 2 B\nLIMIT 2 A B\n  ENDTREE"),
            [
                "Gate: G + A TRUE 2 B",
                "Gate: LIMIT 2 A B",
                "Keyword(EndTree): ENDTREE"
            ]
        );
    }

    #[test]
    fn indentation_counts_from_the_last_statement() {
        assert_eq!(
            parsed("  G + H\n  H 2 A B\n    C"),
            ["Gate: G + H", "Gate: H 2 A B C"]
        );
    }

    #[test]
    fn a_gate_or_a_datum_is_known_after_any_statement() {
        assert_eq!(
            parsed("IMPORT\n0.1 7 I\nLIMIT\n 1E-9\n0.2 B\n100 2 7 B"),
            [
                "Keyword(Import): IMPORT",
                "Datum: 0.1 7 I",
                "Keyword(Truncation(\"--cutoff\")): LIMIT 1E-9",
                "Datum: 0.2 B",
                "Gate: 100 2 7 B"
            ]
        );
    }
}
