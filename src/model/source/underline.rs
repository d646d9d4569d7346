//! Which part of a line a diagnostic underlines, and how much of the line it shows.
//!
//! A place is only a start. The end of the token is found here, by rules that fit every format.

use crate::error::Excerpt;
use crate::strings::printable;
use std::ops::Range;
use unicode_width::UnicodeWidthChar;

/// No more bytes than this are looked at on either side of a place, however long the line is.
const REACH: usize = 400;
/// The most columns of a line that are shown.
const WIDTH: usize = 100;
/// How many of those come before the token, where the line is cut on both sides.
const WIDTH_BEFORE: usize = 30;
const ELLIPSIS: &str = "...";

/// A token in a line.
pub struct Underline<'l> {
    line: &'l str,
    /// The bytes of the line that are within reach, less the white space at their ends.
    near: Range<usize>,
    /// It lies in `near`, and is empty if the fault is at the end of the line.
    token: Range<usize>,
}

impl<'l> Underline<'l> {
    /// The token at a byte offset of a line. A name that the message quotes is preferred.
    pub fn find(line: &'l str, offset: usize, message: &str) -> Self {
        let offset = line.floor_char_boundary(offset);
        let from = line.floor_char_boundary(offset.saturating_sub(REACH));
        let to = line.floor_char_boundary(offset + REACH);
        let end = from + line[from..to].trim_end().len();
        let near = end - line[from..end].trim_start().len()..end;

        let offset = offset.clamp(near.start, near.end);
        let start = end - line[offset..end].trim_start().len();
        let token = match quoted_name(&line[..end], start, message) {
            Some(name) => name,
            None => start..start + token_length(&line[start..end]),
        };
        Self { line, near, token }
    }

    /// How many bytes of the line come before the token.
    pub fn start(&self) -> usize {
        self.token.start
    }

    /// The token with as much of its line as fits.
    pub fn excerpt(&self, line: usize, column: usize) -> Excerpt {
        let before = &self.line[self.near.start..self.token.start];
        let after = &self.line[self.token.start..self.near.end];
        let room_before = WIDTH.saturating_sub(width(after)).max(WIDTH_BEFORE);
        let start = self.token.start - fitting(before.chars().rev(), room_before);
        let room_after = WIDTH - width(&self.line[start..self.token.start]);
        let end = self.token.start + fitting(after.chars(), room_after);
        let token_end = self.token.end.min(end);

        // Piece by piece, since a control character and its stand-in can differ in length.
        let mut text = String::new();
        if start > self.near.start {
            text.push_str(ELLIPSIS);
        }
        text.push_str(&printable(&self.line[start..self.token.start]));
        let token_start = text.len();
        text.push_str(&printable(&self.line[self.token.start..token_end]));
        let token = token_start..text.len();
        text.push_str(&printable(&self.line[token_end..end]));
        if end < self.near.end {
            text.push_str(ELLIPSIS);
        }
        Excerpt {
            line,
            column,
            text,
            token,
        }
    }
}

/// A control character is shown as a space.
fn character_width(character: char) -> usize {
    character.width().unwrap_or(1)
}

fn width(text: &str) -> usize {
    text.chars().map(character_width).sum()
}

/// How many bytes of these characters fit in so many columns.
fn fitting(characters: impl Iterator<Item = char>, room: usize) -> usize {
    let mut bytes = 0;
    let mut columns = 0;
    for character in characters {
        columns += character_width(character);
        if columns > room {
            break;
        }
        bytes += character.len_utf8();
    }
    bytes
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "_-.".contains(character)
}

/// Where a name that the message has in backticks stands, if it is at `start` or just after it.
///
/// A place can be at the quotes around a name, or a little early after an escape.
fn quoted_name(line: &str, start: usize, message: &str) -> Option<Range<usize>> {
    const MOST_EARLY: usize = 2;

    for at in start..=start + MOST_EARLY {
        let Some((before, rest)) = line.split_at_checked(at) else {
            continue;
        };
        // Neither the tail of a longer name, nor a later name than the one at the place.
        if before.ends_with(is_in_name) || before[start..].contains(is_in_name) {
            continue;
        }
        for name in message.split('`').skip(1).step_by(2) {
            let after = rest.strip_prefix(name);
            if !name.is_empty() && after.is_some_and(|after| !after.starts_with(is_in_name)) {
                return Some(at..at + name.len());
            }
        }
    }
    None
}

/// The length of the word, the quoted text, the brackets or the XML tag that starts a text.
fn token_length(text: &str) -> usize {
    let Some(first) = text.chars().next() else {
        return 0;
    };
    let length = match first {
        '"' | '\'' => text[1..].find(first).map(|inside| inside + 2),
        '<' => bracketed_length(text, '<', '>'),
        '(' => bracketed_length(text, '(', ')'),
        '[' => bracketed_length(text, '[', ']'),
        '{' => bracketed_length(text, '{', '}'),
        _ => {
            let ends_word = |c: char| c.is_whitespace() || ",;()[]{}<>\"'".contains(c);
            let word = text.split(ends_word).next().unwrap_or_default();
            Some(word.trim_end_matches(':').len())
        }
    };
    length.unwrap_or(0).max(first.len_utf8())
}

/// The length up to the bracket that closes the first one, if the text has it.
fn bracketed_length(text: &str, open: char, close: char) -> Option<usize> {
    let mut depth = 0;
    for (at, character) in text.char_indices() {
        if character == open {
            depth += 1;
        } else if character == close {
            depth -= 1;
            if depth == 0 {
                return Some(at + 1);
            }
        }
    }
    None
}
