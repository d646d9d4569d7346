//! A model as a workbook.
//!
//! It is made from the document of our own format, section by section and key by key. Whatever has
//! no sheet or no column is refused, so nothing that is added to that format can be lost here.

use super::grid::means_no_value;
use super::key::Key;
use super::list;
use crate::error::{Diagnostic, Error, Result};
use crate::formats::with_room_to_nest;
use crate::formats::workbook::{MOST_CHARACTERS, SheetWriter, save};
use crate::formats::yaml::Writer;
use crate::model::{Connective, Element, Formula, Model, Setting};
use crate::strings::listed;
use serde_json::{Map, Value};

type Fields = Map<String, Value>;

/// A workbook, and what it could not say in the model's own way.
pub struct WrittenWorkbook {
    pub bytes: Vec<u8>,
    pub warnings: Vec<Diagnostic>,
}

pub fn write(model: &Model) -> Result<WrittenWorkbook> {
    with_room_to_nest(|| {
        let model = model.standalone();
        let mut book = Book {
            model: &model,
            sheets: Vec::new(),
            warnings: Vec::new(),
        };
        let document = fields_of(Writer(&model).document(), "");
        let bytes = book.add_all(document).and_then(|()| save(book.sheets));

        let refusal =
            |why| Error::usage(format!("a workbook cannot hold {why}; write it as .yaml"));
        Ok(WrittenWorkbook {
            bytes: bytes.map_err(refusal)?,
            warnings: book.warnings,
        })
    })
}

/// The keys of a definition, which may be written as just the value of the key `short`.
fn fields_of(definition: Value, short: &str) -> Fields {
    match definition {
        Value::Object(fields) => fields,
        Value::Null => Fields::new(),
        value => Fields::from_iter([(short.to_owned(), value)]),
    }
}

fn take_section(document: &mut Fields, key: &str) -> Fields {
    fields_of(document.shift_remove(key).unwrap_or_default(), "")
}

fn heading(key: Key) -> String {
    let (first, rest) = key.heading().split_at(1);
    first.to_uppercase() + rest
}

fn sheet(name: &str, headings: &[&str]) -> SheetWriter {
    let mut sheet = SheetWriter::new(name);
    for heading in headings {
        sheet.add_column(heading);
    }
    sheet
}

/// What cannot be held, as the object of a sentence.
type Refusal<T = ()> = std::result::Result<T, String>;

struct Book<'m> {
    model: &'m Model,
    sheets: Vec<SheetWriter>,
    warnings: Vec<Diagnostic>,
}

impl Book<'_> {
    fn add_all(&mut self, mut document: Fields) -> Refusal {
        document.shift_remove("version");
        self.add_settings(&mut document)?;
        self.add_gates(take_section(&mut document, "gates"))?;

        let mut events = sheet("Events", &["Event", "Probability"]);
        for (key, short) in [("events", "probability"), ("house-events", "state")] {
            self.add_rows(
                &mut events,
                "Event",
                short,
                take_section(&mut document, key),
            )?;
        }
        self.sheets.push(events);

        let parameters = take_section(&mut document, "parameters");
        self.add_sheet("Parameters", ["Parameter", "Value"], "value", parameters)?;
        let common_causes = take_section(&mut document, "common-cause");
        self.add_sheet("Common cause", ["Group", "Model"], "", common_causes)?;
        let groups = take_section(&mut document, "groups");
        self.add_sheet("Groups", ["Group", "Members"], "events", groups)?;
        self.add_change_sets(take_section(&mut document, "change-sets"))?;

        let describe = |(key, section): (&String, &Value)| match section {
            Value::Object(named) => {
                format!("`{key}` ({})", listed(named.keys().map(String::as_str)))
            }
            _ => format!("`{key}`"),
        };
        let rest: Vec<String> = document.iter().map(describe).collect();
        if rest.is_empty() {
            Ok(())
        } else {
            Err(format!("this model's {}", rest.join(", ")))
        }
    }

    fn add_settings(&mut self, document: &mut Fields) -> Refusal {
        let mut settings = Fields::new();
        for (key, name) in [
            ("name", "Name"),
            ("label", "Description"),
            ("mission-time", "Mission time (h)"),
            ("tops", "Tops"),
        ] {
            settings.extend(
                document
                    .shift_remove(key)
                    .map(|value| (name.to_owned(), value)),
            );
        }
        for (name, value) in take_section(document, "attributes") {
            settings.insert(format!("Attribute: {name}"), value);
        }
        if settings.is_empty() {
            return Ok(());
        }

        let mut sheet = sheet("Model", &["Setting", "Value"]);
        for (name, value) in settings {
            let value = match value {
                Value::Array(names) => written_names(&names).join(", ").into(),
                Value::String(text) if text.trim().is_empty() || means_no_value(&text) => {
                    self.warn_of_loss(&name, "the model");
                    continue;
                }
                other => other,
            };
            sheet.start_row()?;
            sheet.set("Setting", &name.as_str().into())?;
            set(&mut sheet, "Value", &value, &name)?;
        }
        self.sheets.push(sheet);
        Ok(())
    }

    fn add_gates(&mut self, gates: Fields) -> Refusal {
        let mut sheet = sheet("Gates", &["Gate", "Type", "Inputs"]);
        for (name, definition) in gates {
            let mut fields = fields_of(definition, "formula");
            start_row(&mut sheet, "Gate", &name)?;
            if let Some(gate) = PlainGate::of(self.model, &name) {
                fields.shift_remove("formula");
                sheet.set("Type", &gate.kind.into())?;
                set_list(&mut sheet, Key::Inputs, &gate.inputs, &name)?;
            }
            self.set_fields(&mut sheet, &name, fields)?;
        }
        self.sheets.push(sheet);
        Ok(())
    }

    /// Adds a sheet for a section, unless that is empty. The first heading is over the names.
    fn add_sheet(&mut self, name: &str, headings: [&str; 2], short: &str, rows: Fields) -> Refusal {
        if !rows.is_empty() {
            let mut sheet = sheet(name, &headings);
            self.add_rows(&mut sheet, headings[0], short, rows)?;
            self.sheets.push(sheet);
        }
        Ok(())
    }

    fn add_rows(
        &mut self,
        sheet: &mut SheetWriter,
        heading: &str,
        short: &str,
        section: Fields,
    ) -> Refusal {
        for (name, definition) in section {
            start_row(sheet, heading, &name)?;
            self.set_fields(sheet, &name, fields_of(definition, short))?;
        }
        Ok(())
    }

    fn add_change_sets(&mut self, sets: Fields) -> Refusal {
        if sets.is_empty() {
            return Ok(());
        }

        let mut sheet = sheet("Change sets", &["Change set", "Name", "Value"]);
        for (set_name, definition) in sets {
            let mut about = fields_of(definition, "");
            let changes = take_section(&mut about, "set");
            start_row(&mut sheet, "Change set", &set_name)?;
            self.set_fields(&mut sheet, &set_name, about)?;

            for (position, (name, value)) in changes.into_iter().enumerate() {
                if position > 0 {
                    start_row(&mut sheet, "Change set", &set_name)?;
                }
                sheet.set("Name", &name.as_str().into())?;
                let is_state = value.is_boolean() || value == Setting::Ignore.word();
                let short = if is_state { "state" } else { "value" };
                self.set_fields(&mut sheet, &name, fields_of(value, short))?;
            }
        }
        self.sheets.push(sheet);
        Ok(())
    }

    /// Writes the keys of the definition of `name` into the last row.
    fn set_fields(&mut self, sheet: &mut SheetWriter, name: &str, mut fields: Fields) -> Refusal {
        for (key, value) in take_section(&mut fields, "fragility") {
            let key = match key.as_str() {
                "median" => Key::Capacity.heading(),
                "uncertainty" => Key::CapacityUncertainty.heading(),
                other => other,
            };
            fields.insert(key.to_owned(), value);
        }
        let attributes = take_section(&mut fields, "attributes");

        for (word, value) in fields {
            let key = Key::named(&word).ok_or_else(|| format!("the `{word}` of `{name}`"))?;
            match value {
                Value::Array(names) if key == Key::Members => {
                    set_list(sheet, key, &written_names(&names), name)?;
                }
                Value::Array(values) if key == Key::Factors => {
                    for (value, number) in values.into_iter().zip(1..) {
                        let value = unmistakable(key, value, name)?;
                        set(sheet, &format!("Factor {number}"), &value, name)?;
                    }
                }
                Value::Array(_) | Value::Object(_) => {
                    return Err(format!("the `{word}` of `{name}`"));
                }
                _ => set(sheet, &heading(key), &unmistakable(key, value, name)?, name)?,
            }
        }

        for (attribute, value) in attributes {
            let heading = format!("Attribute: {attribute}");
            if value.as_str().is_some_and(|text| text.trim().is_empty()) {
                self.warn_of_loss(&heading, &format!("`{name}`"));
            } else {
                set(sheet, &heading, &value, name)?;
            }
        }
        Ok(())
    }

    fn warn_of_loss(&mut self, what: &str, owner: &str) {
        self.warnings.push(Diagnostic::warning(format!(
            "`{what}` of {owner} is left out, since a workbook would read it as having no value"
        )));
    }
}

/// A gate that a type and a list of inputs can say.
struct PlainGate {
    kind: String,
    inputs: Vec<String>,
}

impl PlainGate {
    fn of(model: &Model, name: &str) -> Option<Self> {
        let Element::Gate(gate) = model.elements.get(model.elements.find(name)?)? else {
            return None;
        };
        let (kind, operands) = match &gate.formula {
            Formula::Element(_) => ("TRANSFER".into(), std::slice::from_ref(&gate.formula)),
            Formula::Constant(_) | Formula::Apply(Connective::Cardinality(..), _) => return None,
            Formula::Apply(Connective::AtLeast(least), operands) => {
                (format!("{least} of {}", operands.len()), &operands[..])
            }
            Formula::Apply(connective, operands) => {
                (connective.name().to_uppercase(), &operands[..])
            }
        };

        let input = |operand: &Formula| {
            let negated = operand.negation_of();
            let Formula::Element(id) = negated.unwrap_or(operand) else {
                return None;
            };
            let name = list::written(model.elements.name(*id));
            Some(if negated.is_some() {
                format!("not {name}")
            } else {
                name
            })
        };
        let inputs: Vec<String> = operands.iter().map(input).collect::<Option<_>>()?;

        // A list is read as one name if the model has that name.
        let is_a_name = |text: &String| model.elements.find(text).is_some();
        let is_mistaken = (inputs.len() > 1 && is_a_name(&inputs.join(", ")))
            || inputs
                .iter()
                .any(|input| input.contains([' ', '"']) && is_a_name(input));
        (!inputs.is_empty() && !is_mistaken).then_some(Self { kind, inputs })
    }
}

fn written_names(names: &[Value]) -> Vec<String> {
    let names = names.iter().filter_map(Value::as_str);
    names.map(list::written).collect()
}

fn start_row(sheet: &mut SheetWriter, heading: &str, name: &str) -> Refusal {
    if name.is_empty() || name.trim() != name {
        return Err(format!(
            "the name `{name}`, which is empty or has a space at one end"
        ));
    }
    sheet.start_row()?;
    set(sheet, heading, &name.into(), name)
}

fn set(sheet: &mut SheetWriter, heading: &str, value: &Value, name: &str) -> Refusal {
    if value
        .as_str()
        .is_some_and(|text| text.chars().count() > MOST_CHARACTERS)
    {
        return Err(format!(
            "the {} of `{name}`, which has more than {MOST_CHARACTERS} characters",
            heading.to_lowercase()
        ));
    }
    sheet.set(heading, value)
}

/// Writes a list, over as many columns as it needs.
fn set_list(sheet: &mut SheetWriter, key: Key, items: &[String], name: &str) -> Refusal {
    let mut cells = vec![String::new()];
    for item in items {
        match cells.last_mut() {
            Some(cell) if cell.is_empty() => cell.push_str(item),
            Some(cell) if cell.len() + item.len() + 2 <= MOST_CHARACTERS => {
                cell.extend([", ", item])
            }
            _ => cells.push(item.clone()),
        }
    }

    for (cell, number) in cells.into_iter().zip(1..) {
        let heading = match number {
            1 => heading(key),
            _ => format!("{} {number}", heading(key)),
        };
        set(sheet, &heading, &cell.into(), name)?;
    }
    Ok(())
}

/// A value that will not be read as a state, or as the lack of a value.
fn unmistakable(key: Key, value: Value, name: &str) -> Refusal<Value> {
    let Value::String(text) = &value else {
        return Ok(value);
    };
    let is_value = key.is_measured()
        || matches!(
            key,
            Key::Capacity | Key::Randomness | Key::CapacityUncertainty
        );

    if means_no_value(text) && !key.is_literal() && !is_value {
        return Err(format!("`{text}` as the {} of `{name}`", key.heading()));
    }
    if is_value && (means_no_value(text) || Setting::from_word(text).is_some()) {
        return Ok(format!("({text})").into());
    }
    Ok(value)
}
