//! Several names, or several values, in one cell.

use super::grid::{Cell, means_no_value};
use crate::model::{Fault, Place};
use hashbrown::HashSet;

/// What parts the names of a list.
const SEPARATORS: [char; 4] = [',', ';', '|', '\n'];
/// What other tools put before a negated input.
const NEGATIONS: [char; 5] = ['-', '/', '~', '!', '¬'];

/// The names that have a row or a definition. They settle what a list leaves in doubt.
pub type KnownNames = HashSet<String>;

pub struct Item {
    pub name: String,
    pub is_negated: bool,
    pub place: Place,
}

/// The parts of a cell, which is cut wherever `is_cut` says, outside quotes and brackets.
///
/// `is_cut` is given the text from a character on.
pub fn parts(cell: &Cell, is_cut: impl Fn(&str) -> bool) -> Result<Vec<Cell>, Fault> {
    let mut parts = Vec::new();
    let mut add = |start: usize, end: usize| {
        let text = cell.text[start..end].trim_start();
        if !text.is_empty() {
            parts.push(Cell {
                text: text.trim_end().to_owned(),
                place: cell.place.plus(end - text.len()),
                ..*cell
            });
        }
    };

    let mut start = 0;
    let mut depth = 0_usize;
    let mut is_quoted = false;
    for (offset, character) in cell.text.char_indices() {
        match character {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ if depth == 0 && is_cut(&cell.text[offset..]) => {
                add(start, offset);
                start = offset + character.len_utf8();
            }
            _ => {}
        }
    }
    if is_quoted {
        return Err(cell.fault("a quote is not closed"));
    }
    add(start, cell.text.len());
    Ok(parts)
}

/// The names in the cells of one list.
///
/// Spaces part them only in a list of one cell that has no other separator.
pub fn names(cells: &[&Cell], known: &KnownNames) -> Result<Vec<Item>, Fault> {
    let mut items = Vec::new();
    for cell in cells {
        let whole = item(cell, known);
        if known.contains(&whole.name) {
            items.push(whole);
            continue;
        }
        if means_no_value(&cell.text) {
            continue;
        }

        let listed = parts(cell, |rest| rest.starts_with(SEPARATORS))?;
        let has_no_separator = matches!(&listed[..], [only] if only.text == cell.text);
        if cells.len() == 1 && has_no_separator {
            items.extend(words(cell, known)?);
        } else {
            items.extend(listed.iter().map(|part| item(part, known)));
        }
    }
    Ok(items)
}

fn words(cell: &Cell, known: &KnownNames) -> Result<Vec<Item>, Fault> {
    let words = parts(cell, |rest| rest.starts_with(char::is_whitespace))?;
    let mut words = words.iter().peekable();

    let mut items = Vec::new();
    while let Some(word) = words.next() {
        let negated = words.next_if(|_| word.text.eq_ignore_ascii_case("not"));
        let mut item = item(negated.unwrap_or(word), known);
        item.is_negated ^= negated.is_some();
        items.push(item);
    }
    Ok(items)
}

/// Names among which none may be negated.
pub fn plain_names(cells: &[&Cell], known: &KnownNames) -> Result<Vec<Item>, Fault> {
    let items = names(cells, known)?;
    match items.iter().find(|item| item.is_negated) {
        Some(item) => Err(Fault::new(
            item.place,
            format!("`{}` cannot be negated here", item.name),
        )),
        None => Ok(items),
    }
}

fn item(part: &Cell, known: &KnownNames) -> Item {
    let text = part.text.as_str();
    let after_word = text
        .split_once(char::is_whitespace)
        .filter(|(word, _)| word.eq_ignore_ascii_case("not"))
        .map(|(_, rest)| rest);
    let negated = after_word
        // With a space after it, a dash is as likely a bullet.
        .or(text
            .strip_prefix(NEGATIONS)
            .filter(|_| !text.starts_with("- ")))
        .filter(|rest| !rest.is_empty() && !known.contains(text));

    let name = negated.unwrap_or(text).trim_start();
    let quoted = name
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    Item {
        name: quoted.map_or_else(|| name.to_owned(), |name| name.replace("\"\"", "\"")),
        is_negated: negated.is_some(),
        place: part.place,
    }
}

/// A name as it must be written in a list.
pub fn written(name: &str) -> String {
    let is_word = name.starts_with(char::is_alphanumeric)
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || "_-.".contains(c));
    if is_word && !name.eq_ignore_ascii_case("not") && !means_no_value(name) {
        name.to_owned()
    } else {
        format!("\"{}\"", name.replace('"', "\"\""))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::workbook::CellContent;

    fn read(text: &str, known: &[&str]) -> Vec<String> {
        let cell = Cell {
            column: 0,
            text: text.into(),
            content: CellContent::Text,
            place: Place::NOWHERE,
        };
        let known = known.iter().map(|name| (*name).to_owned()).collect();
        let show = |item: Item| format!("{}{}", if item.is_negated { "!" } else { "" }, item.name);
        names(&[&cell], &known)
            .unwrap()
            .into_iter()
            .map(show)
            .collect()
    }

    #[test]
    fn spaces_part_names_only_where_nothing_else_does() {
        assert_eq!(read("a not b -c", &[]), ["a", "!b", "!c"]);
        assert_eq!(read("pump a; not pump b,", &[]), ["pump a", "!pump b"]);
        assert_eq!(read("- a\n- b", &[]), ["- a", "- b"]);
        assert_eq!(read("g[a,b], c", &[]), ["g[a,b]", "c"]);
    }

    #[test]
    fn a_known_name_is_taken_as_it_is() {
        assert_eq!(read("pump a", &["pump a"]), ["pump a"]);
        assert_eq!(
            read("-5V, not ready", &["-5V", "not ready"]),
            ["-5V", "not ready"]
        );
        assert_eq!(read("NA", &["NA"]), ["NA"]);
        assert!(read("NA", &[]).is_empty());
    }

    #[test]
    fn a_written_name_reads_back() {
        for name in ["a", "not", "a, b", "3\" valve", "-x", "N/A", "(", "a;"] {
            assert_eq!(read(&written(name), &[]), [name]);
        }
    }
}
