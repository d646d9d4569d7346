//! From the text of a Galileo file to its statements.

use crate::formats::file::File;
use crate::model::Fault;

/// A name, a keyword, a number or `=`.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    /// Without its quotes.
    pub text: &'a str,
    pub is_quoted: bool,
}

impl Word<'_> {
    /// Whether it is this keyword. What is in quotes never is.
    pub fn is(self, keyword: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(keyword)
    }
}

/// The words up to a `;`.
pub struct Statement<'a> {
    pub first: Word<'a>,
    pub rest: Vec<Word<'a>>,
    /// Only the last statement of a file can lack its `;`.
    pub is_closed: bool,
}

pub fn statements(file: &File) -> Result<Vec<Statement<'_>>, Fault> {
    let mut statements: Vec<Statement> = Vec::new();
    let mut rest = skip_comments(file, &file.source.text)?;
    while !rest.is_empty() {
        let open = statements.last_mut().filter(|last| !last.is_closed);
        if let Some(after) = rest.strip_prefix(';') {
            if let Some(statement) = open {
                statement.is_closed = true;
            }
            rest = skip_comments(file, after)?;
            continue;
        }

        let (word, after) = split_word(file, rest)?;
        match open {
            Some(statement) => statement.rest.push(word),
            None => statements.push(Statement {
                first: word,
                rest: Vec::new(),
                is_closed: false,
            }),
        }
        rest = skip_comments(file, after)?;
    }
    Ok(statements)
}

/// The text from its first character that is neither a space nor in a comment.
fn skip_comments<'a>(file: &File, mut text: &'a str) -> Result<&'a str, Fault> {
    loop {
        text = text.trim_start();
        if let Some(comment) = text.strip_prefix("//") {
            text = comment.trim_start_matches(|c| c != '\n');
        } else if let Some(comment) = text.strip_prefix("/*") {
            let Some((_, after)) = comment.split_once("*/") else {
                return Err(Fault::new(file.place_of(text), "a comment is not closed"));
            };
            text = after;
        } else {
            return Ok(text);
        }
    }
}

/// The word that the text starts with, and what follows it.
fn split_word<'a>(file: &File, text: &'a str) -> Result<(Word<'a>, &'a str), Fault> {
    if let Some(quoted) = text.strip_prefix('"') {
        return match quoted.split_once('"') {
            Some((text, after)) if !text.contains('\n') => {
                let is_quoted = true;
                Ok((Word { text, is_quoted }, after))
            }
            _ => Err(Fault::new(file.place_of(text), "a quote is not closed")),
        };
    }

    let ends_word = |&(at, c): &(usize, char)| {
        let starts_comment = text[at..].starts_with("//") || text[at..].starts_with("/*");
        c.is_whitespace() || "\";=".contains(c) || starts_comment
    };
    let end = text.char_indices().find(ends_word);
    // Only `=` can end a word before it has begun, and that is a word of its own.
    let (text, after) = text.split_at(end.map_or(text.len(), |(at, _)| at.max(1)));
    let is_quoted = false;
    Ok((Word { text, is_quoted }, after))
}
