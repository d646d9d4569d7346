//! Event data from a spreadsheet, laid over a model.

use super::file::File;
use super::text::{number, quantity};
use super::yaml::{Node, read_event};
use crate::model::{BasicEvent, Builder, Element, Expr, Fault, Place, Setting};
use crate::strings::did_you_mean;
use hashbrown::HashMap;

/// Each column, which is a key of our YAML format unless it is the first three, and the headings
/// that mean it.
const COLUMNS: [(&str, &[&str]); 16] = [
    (
        "name",
        &["event", "id", "basic-event", "event-name", "event-id"],
    ),
    ("label", &["description"]),
    ("error-factor", &["ef"]),
    (
        "probability",
        &[
            "prob",
            "p",
            "q",
            "value",
            "unavailability",
            "failure-probability",
        ],
    ),
    ("frequency", &[]),
    ("rate", &["lambda", "failure-rate"]),
    ("exposure", &["exposure-time", "mission-time"]),
    ("repair-time", &["mttr"]),
    ("test-interval", &[]),
    ("first-test", &[]),
    ("test-duration", &[]),
    ("override", &[]),
    ("duration", &[]),
    ("averaged", &[]),
    ("role", &[]),
    ("correlation", &[]),
];
const VALUE_COLUMNS: [&str; 3] = ["probability", "frequency", "rate"];

/// A column, and the unit that its heading gives in brackets.
type Column = (&'static str, String);

fn column(heading: &str) -> Option<Column> {
    let (name, unit) = heading.split_once(['(', '[']).unwrap_or((heading, ""));
    let words: Vec<&str> = name
        .split(|c: char| c.is_whitespace() || c == '_' || c == '-')
        .filter(|word| !word.is_empty())
        .collect();
    let name = words.join("-").to_lowercase();
    let unit = unit
        .trim_end_matches([')', ']'])
        .trim()
        .replace("per ", "/")
        .replace("1/", "/");
    COLUMNS
        .iter()
        .find(|(key, others)| *key == name || others.contains(&&*name))
        .map(|(key, _)| (*key, unit))
}

struct Sheet {
    delimiter: u8,
    /// From the header on, each with its offset.
    rows: Vec<(usize, Vec<String>)>,
}

/// The table under the first row that names the events and a value, with whichever delimiter finds
/// one.
fn sheet(text: &str) -> Option<Sheet> {
    [b',', b';', b'\t', b'|'].into_iter().find_map(|delimiter| {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let rows = reader.records().flatten().map(|row| {
            let start = row
                .position()
                .map_or(0, |position| position.byte() as usize);
            let blank_lines = text
                .bytes()
                .skip(start)
                .take_while(|byte| *byte == b'\n')
                .count();
            (
                start + blank_lines,
                row.iter()
                    .map(|cell| cell.trim().trim_matches('"').trim().to_owned())
                    .collect::<Vec<_>>(),
            )
        });
        let mut rows = rows.filter(|row| row.1.iter().any(|cell| !cell.is_empty()));
        let header = rows.by_ref().take(50).find(|row| {
            let keys: Vec<&str> = row
                .1
                .iter()
                .filter_map(|cell| Some(column(cell)?.0))
                .collect();
            keys.contains(&"name")
                && keys
                    .iter()
                    .any(|key| VALUE_COLUMNS.contains(key) || *key == "label")
        })?;
        Some(Sheet {
            delimiter,
            rows: std::iter::once(header).chain(rows).collect(),
        })
    })
}

pub fn has_header(text: &str) -> bool {
    sheet(&text[..text.floor_char_boundary(1 << 16)]).is_some()
}

/// A cell with a point for its decimals, unless a separator could also be one between thousands.
fn with_decimal_point(cell: &str, key: &str, delimiter: u8) -> Result<String, String> {
    let pointed = cell.replace(',', ".").replace('\u{2212}', "-");
    if let Some(percent) = pointed.strip_suffix('%') {
        return number(percent).map(|value| (value / 100.0).to_string());
    }
    if quantity(&pointed).is_err() {
        return Ok(cell.into());
    }
    let foreign = if delimiter == b';' { '.' } else { ',' };
    let groups_thousands = cell.split_once(foreign).is_some_and(|(whole, rest)| {
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && digits == 3
            && !rest[3..].starts_with(['e', 'E'])
    });
    if groups_thousands && key != "probability" {
        return Err(format!(
            "in `{cell}` the `{foreign}` could mark decimals or thousands; write the number \
             without it"
        ));
    }
    Ok(pointed)
}

pub fn overlay(builder: &mut Builder, file: &File) -> Result<(), Fault> {
    let Sheet { delimiter, rows } = sheet(&file.source.text).ok_or_else(|| {
        Fault::new(file.start, "no header row was found")
            .hint("name the columns `name` and one of `probability`, `rate` and `frequency`")
    })?;
    let (header_place, headings) = (file.start.at(rows[0].0), &rows[0].1);
    let columns: Vec<Option<Column>> = headings.iter().map(|heading| column(heading)).collect();
    for (index, heading) in headings
        .iter()
        .enumerate()
        .filter(|heading| !heading.1.is_empty())
    {
        match &columns[index] {
            None => {
                let hint = did_you_mean(heading, COLUMNS.iter().map(|column| column.0));
                builder.warn(
                    Fault::new(header_place, format!("the column `{heading}` is not used"))
                        .maybe_hint(hint),
                );
            }
            Some((key, _))
                if columns[..index]
                    .iter()
                    .flatten()
                    .any(|earlier| earlier.0 == *key) =>
            {
                return Err(Fault::new(
                    header_place,
                    format!("two columns give the {key}"),
                ));
            }
            Some(_) => {}
        }
    }
    let mut seen: HashMap<String, &[String]> = HashMap::new();
    for (offset, cells) in rows[1..].iter().filter(|row| row.1 != *headings) {
        let place = file.start.at(*offset);
        if cells.iter().enumerate().any(|(index, cell)| {
            !cell.is_empty() && headings.get(index).is_none_or(String::is_empty)
        }) {
            builder.error(
                Fault::new(place, "a cell has no heading")
                    .hint("with commas between cells, a decimal comma needs quotes"),
            );
            continue;
        }
        let filled = columns.iter().zip(cells).filter_map(|(column, cell)| {
            column.as_ref().zip(Some(cell)).filter(|_| !cell.is_empty())
        });
        let mut row: Vec<(&Column, &String)> = filled.collect();
        let Some(name) = row
            .iter()
            .position(|cell| cell.0.0 == "name")
            .map(|index| row.remove(index).1)
        else {
            builder.error(Fault::new(place, "the row has no event name"));
            continue;
        };
        if seen
            .insert(name.clone(), cells)
            .is_some_and(|earlier| earlier != cells)
        {
            builder.error(
                Fault::new(place, format!("conflicting definition of event `{name}`"))
                    .hint("an earlier row differs; keep one"),
            );
        }
        let read = read_row(builder, name, &row, delimiter, place);
        builder.note(read.map_err(|fault| fault.within("event", name)));
    }
    // A row may turn a house event into a basic event, or the reverse.
    let elements = &builder.model.elements;
    builder
        .expectations
        .retain(|(id, expected, _)| *expected == "gate" || !seen.contains_key(elements.name(*id)));
    Ok(())
}

fn read_row(
    builder: &mut Builder,
    name: &str,
    row: &[(&Column, &String)],
    delimiter: u8,
    place: Place,
) -> Result<(), Fault> {
    let model = &mut builder.model;
    let (element, initiator) = (model.elements.find(name), model.initiators.find(name));
    if element.is_none() && initiator.is_none() {
        let hint = (model.elements.len() < 20_000)
            .then(|| did_you_mean(name, model.elements.ids().map(|id| model.elements.name(id))));
        builder.warn(
            Fault::new(
                place,
                format!("the model has no event `{name}`, so the row is not used"),
            )
            .maybe_hint(hint.flatten()),
        );
        return Ok(());
    }
    let cell = |key: &str| {
        row.iter()
            .find(|cell| cell.0.0 == key)
            .map(|cell| cell.1.as_str())
    };
    if let Some((id, label)) = element.zip(cell("label")) {
        model.elements.entry_mut(id).about.label = Some(label.into());
    }
    let earlier = element.and_then(|id| model.basic_event(id)).cloned();
    let is_frequency =
        initiator.is_some() || earlier.as_ref().is_some_and(|event| event.is_frequency);
    let text = |text: &str| Node::from_text(text, place);
    let mut pairs = Vec::new();
    for ((key, unit), given) in row
        .iter()
        .filter(|cell| !["label", "error-factor"].contains(&cell.0.0))
    {
        let pointed = |cell: &str| {
            with_decimal_point(cell, key, delimiter).map_err(|message| Fault::new(place, message))
        };
        let has_no_unit = number(&given.replace(',', ".")).is_ok();
        let mut value = text(&pointed(&if has_no_unit && unit != "-" {
            format!("{given}{unit}")
        } else {
            given.to_string()
        })?);
        if let Some(factor) = cell("error-factor").filter(|_| VALUE_COLUMNS.contains(key)) {
            let arguments = Node::from_pairs(
                vec![
                    (text("mean"), value),
                    (text("error-factor"), text(&pointed(factor)?)),
                ],
                place,
            );
            value = Node::from_pairs(vec![(text("lognormal"), arguments)], place);
        }
        pairs.push((
            text(if is_frequency && *key == "probability" {
                "frequency"
            } else {
                key
            }),
            value,
        ));
    }
    if pairs.is_empty() {
        if cell("label").is_none() {
            builder.warn(Fault::new(
                place,
                format!("the row of `{name}` has no value, so the model's own is used"),
            ));
        }
        return Ok(());
    }
    let definition = match cell("probability").and_then(Setting::from_word) {
        Some(setting) => Element::House(setting),
        None => {
            let new = read_event(&Node::from_pairs(pairs, place), model)?;
            if let Some(id) = initiator {
                let initiator = &mut model.initiators[id];
                initiator.frequency = Some(new.value.clone());
                initiator.correlation = new.correlation.clone().or(initiator.correlation.take());
            }
            let old = earlier.unwrap_or(BasicEvent::new(Expr::Missing));
            let is_enabler = if cell("role").is_some() {
                new.is_enabler
            } else {
                old.is_enabler
            };
            Element::Basic(BasicEvent {
                value: new.value,
                is_frequency: new.is_frequency,
                is_enabler,
                correlation: new.correlation.or(old.correlation),
                ..old
            })
        }
    };
    let Some(entry) = element.map(|id| model.elements.entry_mut(id)) else {
        return Ok(());
    };
    match entry.definition {
        Some(Element::Gate(_)) => {
            return Err(Fault::new(place, "it is a gate").hint("override a gate with a change set"));
        }
        Some(Element::Member { .. }) => {
            return Err(Fault::new(
                place,
                "its value comes from its common-cause group",
            ));
        }
        _ => (entry.definition, entry.place) = (Some(definition), place),
    }
    Ok(())
}
