//! The limit on nesting, which is checked first because the parser recurses.

use crate::formats::DEEPEST;
use crate::formats::file::File;
use crate::model::{Fault, Place};

pub fn too_deep(place: Place) -> Fault {
    Fault::new(
        place,
        format!("elements are nested more than {DEEPEST} deep"),
    )
}

/// Refuses a file that would overflow the parser's stack.
pub fn check(file: &File) -> Result<(), Fault> {
    let mut depth = 0usize;
    let mut rest = file.source.text.as_str();
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        let up_to = |end: &str| rest.find(end).unwrap_or(rest.len()).max(1);

        let length = match rest.as_bytes().get(1) {
            Some(b'!') if rest.starts_with("<!--") => up_to("-->"),
            Some(b'!') if rest.starts_with("<![CDATA[") => up_to("]]>"),
            // The value of an entity can hold elements, so a declaration is searched too.
            Some(b'!') => 1,
            Some(b'?') => up_to("?>"),
            Some(b'/') => {
                depth = depth.saturating_sub(1);
                1
            }
            _ => {
                let length = start_tag_length(rest);
                if !rest[..length].ends_with('/') {
                    depth += 1;
                }
                length
            }
        };

        if depth > DEEPEST {
            return Err(too_deep(file.place_of(rest)));
        }
        rest = &rest[length..];
    }
    Ok(())
}

/// The length of the tag that a text starts with, without its `>`.
fn start_tag_length(text: &str) -> usize {
    let mut quote = None;
    for (position, byte) in text.bytes().enumerate().skip(1) {
        match (byte, quote) {
            (b'<', _) | (b'>', None) => return position,
            (b'"' | b'\'', None) => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tag_does_not_end_inside_quotes() {
        assert_eq!(start_tag_length("<a/><b>"), 3);
        assert_eq!(start_tag_length(r#"<a b="/>'" c='>'>"#), 16);
        assert_eq!(start_tag_length("<a"), 2);
    }
}
