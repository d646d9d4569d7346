//! JSON as a tree that borrows from its text, so that each key has a place.

use crate::formats::file::File;
use crate::formats::text::offset_in;
use crate::model::{Fault, Place};
use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use std::borrow::Cow;

/// Room for the keys of a gate or an event, which are nearly all the objects of a file.
const USUAL_MEMBERS: usize = 8;

pub enum Json<'a> {
    Null,
    Boolean(bool),
    Number(f64),
    Text(Cow<'a, str>),
    List(Vec<Json<'a>>),
    Object(Vec<Member<'a>>),
}

pub struct Member<'a> {
    pub key: Cow<'a, str>,
    pub value: Json<'a>,
}

/// The text of a file, made into JSON where it has Windows paths with single backslashes.
pub struct Document<'f> {
    file: &'f File,
    text: Cow<'f, str>,
    /// The offsets in `text` of the backslashes that were added.
    added: Vec<usize>,
}

impl<'f> Document<'f> {
    pub fn new(file: &'f File) -> Self {
        let original = &file.source.text;
        let literal = literal_backslashes(original);
        let mut text = Cow::Borrowed(original.as_str());
        let mut added = Vec::new();

        if !literal.is_empty() {
            let mut mended = String::with_capacity(original.len() + literal.len());
            let mut copied = 0;
            for offset in literal {
                mended.push_str(&original[copied..offset]);
                added.push(mended.len());
                mended.push('\\');
                copied = offset;
            }
            mended.push_str(&original[copied..]);
            text = Cow::Owned(mended);
        }
        Self { file, text, added }
    }

    pub fn parse(&self) -> Result<Json<'_>, Fault> {
        serde_json::from_str(&self.text).map_err(|error| {
            let lines_before = self.text.split('\n').take(error.line().saturating_sub(1));
            let line_start: usize = lines_before.map(|line| line.len() + 1).sum();
            let place = self.place_at(line_start + error.column().saturating_sub(1));

            let fault = Fault::new(place, format!("the file is not valid JSON: {error}"));
            if error.is_eof() {
                fault.hint("was the file cut short?")
            } else {
                fault
            }
        })
    }

    pub fn start(&self) -> Place {
        self.file.start
    }

    /// The place of a key or a string of the parsed tree.
    pub fn place_of(&self, part: &str) -> Place {
        self.place_at(offset_in(&self.text, part))
    }

    fn place_at(&self, offset: usize) -> Place {
        let added_before = self.added.partition_point(|added| *added < offset);
        self.file.start.at(offset - added_before)
    }
}

/// The offsets of the backslashes that stand for themselves.
///
/// A string with one escape that JSON lacks was written without escapes, so that is all of its
/// backslashes, also the one of `\temp` and one before its closing quote.
fn literal_backslashes(text: &str) -> Vec<usize> {
    let mut literal = Vec::new();
    let mut from = 0;
    while let Some(found) = text[from..].find('\\') {
        let at = from + found;
        if let Some(length) = escape_length(&text.as_bytes()[at + 1..]) {
            from = at + 1 + length;
            continue;
        }

        let start = text[..at].rfind('"').unwrap_or(0);
        let end = text[at..].find('"').map_or(text.len(), |quote| at + quote);
        let backslashes = text[start..end].match_indices('\\');
        literal.extend(backslashes.map(|(offset, _)| start + offset));
        from = end;
    }
    literal
}

/// How many of the bytes after a backslash make an escape, if any do.
fn escape_length(after: &[u8]) -> Option<usize> {
    match after {
        [b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => Some(1),
        [b'u', digits @ ..] if digits.get(..4)?.iter().all(u8::is_ascii_hexdigit) => Some(5),
        _ => None,
    }
}

impl<'a> Deserialize<'a> for Json<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(JsonVisitor)
    }
}

struct JsonVisitor;

impl<'a> Visitor<'a> for JsonVisitor {
    type Value = Json<'a>;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_unit<E: Error>(self) -> Result<Json<'a>, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<Json<'a>, E> {
        Ok(Json::Boolean(value))
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<Json<'a>, E> {
        Ok(Json::Number(value as f64))
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<Json<'a>, E> {
        Ok(Json::Number(value as f64))
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<Json<'a>, E> {
        Ok(Json::Number(value))
    }

    fn visit_borrowed_str<E: Error>(self, text: &'a str) -> Result<Json<'a>, E> {
        Ok(Json::Text(Cow::Borrowed(text)))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Json<'a>, E> {
        Ok(Json::Text(Cow::Owned(text.to_owned())))
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Json<'a>, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element()? {
            items.push(item);
        }
        Ok(Json::List(items))
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<Json<'a>, A::Error> {
        let mut members = Vec::with_capacity(USUAL_MEMBERS);
        while let Some((key, value)) = object.next_entry()? {
            let Json::Text(key) = key else {
                return Err(A::Error::custom("a key must be a string"));
            };
            members.push(Member { key, value });
        }
        Ok(Json::Object(members))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_escapes_of_json_are_left_alone() {
        assert_eq!(literal_backslashes(r#"["2\/3", "C:\\U\u00e4\"x"]"#), [0; 0]);
    }

    #[test]
    fn one_bad_escape_makes_all_backslashes_of_its_string_literal() {
        assert_eq!(literal_backslashes(r#"["\t\u\", "\n"]"#), [2, 4, 6]);
    }
}
