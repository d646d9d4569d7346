//! What a document type declares: entities, and default values of attributes.

use crate::formats::file::File;
use crate::model::Fault;
use hashbrown::HashMap;

const MOST_BYTES: usize = 64 << 20;
/// The parser refuses entities that are nested more deeply.
pub const DEEPEST: usize = 10;

struct Declaration<'t> {
    name: &'t str,
    /// `None` for an external entity.
    value: Option<&'t str>,
}

/// All that looks like the declaration of an entity, even in a comment.
fn declarations(text: &str) -> Vec<Declaration<'_>> {
    let mut declarations = Vec::new();
    for (start, keyword) in text.match_indices("<!ENTITY") {
        let rest = text[start + keyword.len()..].trim_start();
        let Some(end) = rest.find(|c: char| c.is_whitespace() || c == '<') else {
            break;
        };

        let (name, definition) = rest.split_at(end);
        let definition = definition.trim_start();
        let value = match definition.chars().next() {
            Some(quote @ ('"' | '\'')) => definition[1..].split(quote).next(),
            _ => None,
        };
        declarations.push(Declaration { name, value });
    }
    declarations
}

/// The bytes that the references in a text stand for, given the size of each entity.
fn referenced_bytes(text: &str, sizes: &HashMap<&str, usize>) -> usize {
    let mut total = 0usize;
    for after_ampersand in text.split('&').skip(1) {
        if let Some((name, _)) = after_ampersand.split_once(';') {
            total = total.saturating_add(sizes.get(name).copied().unwrap_or(0));
        }
    }
    total
}

/// An upper bound on the bytes that the entities of a text expand to.
fn expansion(text: &str) -> usize {
    let declarations = declarations(text);
    if declarations.is_empty() {
        return 0;
    }

    // Each round follows references one level deeper, so a cycle ends too.
    let mut sizes = HashMap::new();
    for _ in 0..=DEEPEST {
        let mut deeper = HashMap::new();
        for Declaration { name, value } in &declarations {
            let value = value.unwrap_or_default();
            let size = referenced_bytes(value, &sizes).saturating_add(value.len());
            let largest = deeper.entry(*name).or_insert(0);
            *largest = size.max(*largest);
        }
        sizes = deeper;
    }
    referenced_bytes(text, &sizes)
}

/// Refuses a file that would expand beyond reason.
pub fn check_size(file: &File) -> Result<(), Fault> {
    let text = &file.source.text;
    if expansion(text) <= MOST_BYTES {
        return Ok(());
    }

    let place = file.start.at(text.find("<!ENTITY").unwrap_or(0));
    let message = format!("entities could expand to more than {} MB", MOST_BYTES >> 20);
    Err(Fault::new(place, message))
}

/// Whether a text declares this name as an entity in another file.
pub fn is_external(text: &str, name: &str) -> bool {
    declarations(text)
        .iter()
        .any(|declaration| declaration.name == name && declaration.value.is_none())
}

/// Refuses default values of attributes, which the parser does not fill in.
///
/// `prolog` is the part of the file before its root element.
pub fn check_defaults(file: &File, prolog: &str) -> Result<(), Fault> {
    for list in prolog.split("<!ATTLIST").skip(1) {
        let declaration = list.split('>').next().unwrap_or(list);
        if declaration.contains(['"', '\'']) {
            let message = "a default value in <!ATTLIST> is not supported";
            let hint = "write the attribute on each element that it is meant for";
            return Err(Fault::new(file.place_of(list), message).hint(hint));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_references_to_declared_entities_count() {
        assert_eq!(expansion("<!ENTITY a 'R&amp;D'> &a; &amp; &#38; &a;"), 14);
        assert_eq!(expansion("&amp; &a;"), 0);
    }

    #[test]
    fn nested_references_multiply() {
        let declared = r#"<!ENTITY a "0123456789"> <!ENTITY b "&a;&a;&a;">"#;
        let per_use = expansion(&format!("{declared} &b;")) - expansion(declared);
        assert_eq!(per_use, 3 * 10 + "&a;&a;&a;".len());
    }

    #[test]
    fn an_external_entity_has_no_quoted_value() {
        let text = r#"<!ENTITY a SYSTEM "a.xml"> <!ENTITY b "SYSTEM">"#;
        assert!(is_external(text, "a"));
        assert!(!is_external(text, "b"));
    }
}
