//! Text that YAML has cut at its commas.
//!
//! In braces or brackets a comma ends a value, so `{formula: or(a, b)}` has the formula `or(a` and
//! a key `b)`. The pieces are joined into one node, which is refused as a whole. So they give no
//! faults of their own.

use super::{Node, Value};
use crate::model::{Fault, Place};
use saphyr_parser::Span;
use std::rc::Rc;

/// An item of a collection. In a map, keys and values take turns.
pub struct Item {
    pub node: Node,
    /// Where it stands, if it is text without quotes.
    pub plain: Option<Span>,
}

pub struct Cut {
    /// As it was meant.
    pub text: String,
    is_number: bool,
    /// In a list, the items as YAML has them.
    pub items: Vec<Node>,
}

impl Cut {
    pub fn fault(&self, place: Place) -> Fault {
        let text = &self.text;
        if self.is_number {
            return Fault::new(
                place,
                format!("`{text}` has a decimal comma; write a point"),
            );
        }
        let message = "in braces or brackets a comma ends the value, so quote the formula";
        Fault::new(place, message).hint(format!("write '{}'", text.replace('\'', "''")))
    }
}

/// The nodes of a collection in braces or brackets, with each value that was cut as one.
pub fn rejoined(items: Vec<Item>, is_map: bool) -> Vec<Node> {
    // In a map, each further piece has become a key with no value.
    let stride = if is_map { 2 } else { 1 };

    let mut nodes = Vec::with_capacity(items.len());
    let mut next = 0;
    while let Some(item) = items.get(next) {
        let is_value = next % stride == stride - 1;
        next += 1;

        let pieces = items[next..].chunks(stride).map_while(piece);
        let joined = if is_value {
            join(item, pieces, is_map)
        } else {
            None
        };

        match joined {
            Some(Joined { mut cut, pieces }) => {
                if !is_map {
                    let joined = &items[next - 1..next + pieces];
                    cut.items = joined.iter().map(|own| own.node.clone()).collect();
                }
                nodes.push(Node {
                    place: item.node.place,
                    value: Value::Cut(Rc::new(cut)),
                });
                next += pieces * stride;
            }
            None => nodes.push(item.node.clone()),
        }
    }
    nodes
}

/// An item of a list, or a key with no value, if it is text.
fn piece(entry: &[Item]) -> Option<&Item> {
    let (item, value) = entry.split_first()?;
    let is_text = matches!(item.node.value, Value::Text(_));
    (is_text && value.iter().all(|value| value.node.is_null())).then_some(item)
}

struct Joined {
    cut: Cut,
    /// How many it has taken after the first.
    pieces: usize,
}

/// Joins a value with those of the pieces after it that belong to it, if any do.
fn join<'i>(first: &Item, pieces: impl Iterator<Item = &'i Item>, is_map: bool) -> Option<Joined> {
    let mut pieces = pieces.peekable();
    let second = *pieces.peek()?;

    let end = first.plain?.end;
    let text = first.node.text().ok()?;
    let is_adjacent = second.plain.is_some_and(|Span { start, .. }| {
        start.line() == end.line() && start.col() == end.col() + 1
    });

    // In a list, `0,5` may well be two numbers.
    if is_map
        && is_adjacent
        && let Some(number) = join_number(text, second.node.text().ok()?)
    {
        return Some(number);
    }
    join_brackets(text, pieces)
}

/// Joins the digits before and after a decimal comma.
fn join_number(before: &str, after: &str) -> Option<Joined> {
    let is_digit = |c: char| c.is_ascii_digit();
    if !before.chars().all(is_digit) || !after.starts_with(is_digit) {
        return None;
    }

    let cut = Cut {
        text: format!("{before},{after}"),
        is_number: true,
        items: Vec::new(),
    };
    Some(Joined { cut, pieces: 1 })
}

/// Joins a text that leaves a bracket open with the pieces up to the one that closes it.
fn join_brackets<'i>(first: &str, pieces: impl Iterator<Item = &'i Item>) -> Option<Joined> {
    /// So that a long list of open brackets is not searched to its end from each.
    const MOST_PIECES: usize = 1000;

    let mut open = brackets_opened(first);
    if open <= 0 {
        return None;
    }

    let mut text = first.to_owned();
    for (piece, count) in pieces.zip(1..=MOST_PIECES) {
        let part = piece.node.text().ok()?;
        text.push_str(", ");
        if piece.plain.is_some() {
            text.push_str(part);
            open += brackets_opened(part);
        } else {
            text.push_str(&format!("\"{part}\""));
        }

        if open <= 0 {
            let cut = Cut {
                text,
                is_number: false,
                items: Vec::new(),
            };
            return Some(Joined { cut, pieces: count });
        }
    }
    None
}

/// How many more round brackets a text opens than it closes.
fn brackets_opened(text: &str) -> isize {
    text.matches('(').count() as isize - text.matches(')').count() as isize
}
