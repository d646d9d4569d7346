//! What an undefined name may have been meant to say, where it is no misspelling.

use crate::model::{Model, Unit};

/// What other notations put before a name to negate it.
const NEGATIONS: [&str; 9] = ["/", "!", "~", "-", "\\", "¬", "not-", "not_", "not."];
/// What other notations have for our operators.
const OPERATORS: [(char, &str); 5] = [
    ('&', "and"),
    ('*', "and"),
    ('|', "or"),
    ('+', "or"),
    ('^', "xor"),
];
/// What people write where they have no value.
const BLANKS: [&str; 7] = ["null", "none", "na", "nan", "tbd", "unknown", "todo"];

/// A hint for an undefined gate or event.
pub fn in_logic(name: &str, model: &Model) -> Option<String> {
    let is_element = |name: &str| {
        let id = model.elements.find(name);
        id.is_some_and(|id| model.elements.get(id).is_some())
    };

    if let Some(operand) = negated(name)
        && is_element(operand)
    {
        return Some(format!("to negate `{operand}`, write `not {operand}`"));
    }

    let is_operator = |c: char| OPERATORS.iter().any(|(sign, _)| *sign == c);
    let mut operands = name.split(is_operator).filter(|part| !part.is_empty());
    if let Some((sign, word)) = OPERATORS.iter().find(|(sign, _)| name.contains(*sign))
        && operands.all(|operand| is_element(negated(operand).unwrap_or(operand)))
    {
        return Some(format!(
            "for `{sign}` write `{word}`, with spaces around it"
        ));
    }

    if name.contains(", ") {
        return Some(format!("write a list in brackets: [{name}]"));
    }
    if model.parameters.names().any(|known| known == name) {
        return Some("it is a parameter; define an event that has it as its value".into());
    }
    let mut groups = model
        .event_groups
        .names()
        .chain(model.common_causes.names());
    if groups.any(|known| known == name) {
        return Some("it is a group; name its members".into());
    }
    None
}

/// What a name is the negation of in another notation, if anything.
///
/// A close name must not be suggested for it, since that would invert the logic.
pub fn negated(name: &str) -> Option<&str> {
    for mark in NEGATIONS {
        if let Some((start, operand)) = name.split_at_checked(mark.len())
            && start.eq_ignore_ascii_case(mark)
        {
            return Some(operand);
        }
    }
    name.strip_suffix('\'')
}

/// A hint for an undefined parameter.
pub fn in_value(name: &str, model: &Model) -> Option<String> {
    if model.elements.names().any(|known| known == name) {
        return Some(format!(
            "for the value of an event or a gate, write `probability({name})`"
        ));
    }

    let is_operand = |text: &str| {
        text.parse::<f64>().is_ok() || model.parameters.names().any(|known| known == text)
    };
    if let Some((left, right)) = name.rsplit_once('-')
        && is_operand(left)
        && is_operand(right)
    {
        return Some(format!("to subtract, write `{left} - {right}`"));
    }

    if BLANKS.contains(&name.to_lowercase().as_str()) {
        return Some("give a number, or leave the value out".into());
    }
    if Unit::from_suffix(name).is_some() {
        return Some(format!(
            "a unit follows its number with no space after the slash, as in `1e-5/{name}`"
        ));
    }
    None
}
