//! The static part of the Galileo format for dynamic fault trees.

use super::file::File;
use super::text::number;
use crate::model::{About, Builder, Connective, Element, Expr, Fault, Formula, Law};

const DYNAMIC: [&str; 11] = [
    "pand", "por", "seq", "wsp", "csp", "hsp", "spare", "fdep", "pdep", "mutex", "rdep",
];

/// The statements, each as its words. Quotes are dropped, and `=` is a word of its own.
fn statements(file: &File) -> Result<Vec<Vec<&str>>, Fault> {
    let mut statements = vec![Vec::new()];
    let mut rest = file.source.text.trim_start();
    while let Some(first) = rest.chars().next() {
        let unclosed =
            |what: &str| Fault::new(file.place_of(rest), format!("{what} is not closed"));
        let (word, after) = if let Some(comment) = rest.strip_prefix("//") {
            (None, comment.split_once('\n').map_or("", |split| split.1))
        } else if let Some(comment) = rest.strip_prefix("/*") {
            (
                None,
                comment
                    .split_once("*/")
                    .ok_or_else(|| unclosed("a comment"))?
                    .1,
            )
        } else if let Some(quoted) = rest.strip_prefix('"') {
            let (name, after) = quoted
                .split_once('"')
                .filter(|split| !split.0.contains('\n'))
                .ok_or_else(|| unclosed("a quote"))?;
            (Some(name), after)
        } else if first == ';' {
            statements.push(Vec::new());
            (None, &rest[1..])
        } else {
            let length = rest
                .find(|c: char| c.is_whitespace() || "\";=".contains(c))
                .unwrap_or(rest.len());
            let (word, after) = rest.split_at(length.max(1));
            (Some(word), after)
        };
        statements
            .last_mut()
            .into_iter()
            .for_each(|statement| statement.extend(word));
        rest = after.trim_start();
    }
    statements.retain(|statement| !statement.is_empty());
    Ok(statements)
}

pub fn read(builder: &mut Builder, file: &File) -> Result<(), Fault> {
    for words in statements(file)? {
        let (name, place) = (words[0], file.place_of(words[0]));
        let element = match words[1..] {
            [top] if name.eq_ignore_ascii_case("toplevel") => {
                let top = builder.mention(top, place);
                builder.model.named_tops.push(top);
                continue;
            }
            [_, "=", ..] if !words[1].eq_ignore_ascii_case("pdep") => {
                event(&words[1..]).map(Element::basic)
            }
            [kind, ref operands @ ..] => connective(kind, operands.len()).map(|connective| {
                let operands = operands
                    .iter()
                    .map(|name| Formula::Element(builder.mention(name, file.place_of(name))));
                Element::gate(Formula::Apply(connective, operands.collect()))
            }),
            [] => Err("it has no definition".into()),
        };
        let element = builder
            .note(element.map_err(|message| Fault::new(place, format!("`{name}`: {message}"))));
        builder.define_element(
            name,
            place,
            About::default(),
            element.unwrap_or(Element::basic(Expr::Number(0.0))),
        );
    }
    Ok(())
}

fn connective(kind: &str, operands: usize) -> Result<Connective, String> {
    let kind = kind.to_ascii_lowercase();
    if DYNAMIC.iter().any(|dynamic| kind.starts_with(dynamic)) {
        return Err(format!(
            "the dynamic gate `{kind}` is not supported: its result depends on the order of \
             failures"
        ));
    }
    let vote = match kind.split_once("of") {
        Some((_, of)) if of.parse().is_ok_and(|of: usize| of != operands) => {
            return Err(format!("a {kind} gate has {operands} inputs"));
        }
        Some((least, _)) => least.parse().ok(),
        None => kind
            .strip_prefix("vot")
            .and_then(|least| least.parse().ok()),
    };
    match (kind.as_str(), vote) {
        ("and", _) => Ok(Connective::And),
        ("or", _) => Ok(Connective::Or),
        ("not", _) => Ok(Connective::Not),
        ("xor", _) => Ok(Connective::Xor),
        (_, Some(least)) => Ok(Connective::AtLeast(least)),
        _ => Err(format!("the gate type `{kind}` is not supported")),
    }
}

fn event(words: &[&str]) -> Result<Expr, String> {
    let mut given: Vec<(String, f64)> = Vec::new();
    for attribute in words.chunks(3) {
        let [key, "=", value] = attribute else {
            return Err(format!(
                "expected `name=value` at `{}`; is a `;` missing?",
                attribute[0]
            ));
        };
        match (key.to_ascii_lowercase(), number(value)?) {
            // Dormancy matters only under a spare gate, and restoration only with imperfect
            // coverage.
            (key, _) if key == "dorm" || key == "res" => {}
            (key, 1.0) if ["cov", "repl", "phases"].contains(&key.as_str()) => {}
            attribute => given.push(attribute),
        }
    }
    given.sort_by(|a, b| a.0.cmp(&b.0));
    let keys: Vec<&str> = given.iter().map(|attribute| attribute.0.as_str()).collect();
    let value = |index: usize| Expr::Number(given[index].1);
    match keys[..] {
        ["prob"] => Ok(value(0)),
        ["lambda"] => Ok(Expr::law(Law::Exponential, [value(0), Expr::Time])),
        ["lambda", "repair"] => Ok(Expr::law(
            Law::Glm,
            [Expr::Number(0.0), value(0), value(1), Expr::Time],
        )),
        _ => Err(format!(
            "the attributes `{}` are not supported; an event has `prob`, or `lambda` with an \
             optional `repair`",
            keys.join("`, `")
        )),
    }
}
