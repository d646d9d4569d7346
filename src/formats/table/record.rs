//! A row as fields that a reader takes out, so that what it leaves can be reported.

use super::field::Field;
use super::grid::{Cell, Medium, Row, means_no_value};
use super::heading::Detail;
use super::key::Key;
use super::layout::{Column, Table};
use super::unit_column;
use crate::formats::workbook::CellContent;
use crate::model::{About, Builder, Fault, Place};

#[derive(Debug, Clone)]
pub struct Record<'t> {
    pub table: &'t Table,
    pub place: Place,
    fields: Vec<Field<'t>>,
}

impl<'t> Record<'t> {
    pub fn new(table: &'t Table, row: &'t Row, builder: &mut Builder) -> Result<Self, Fault> {
        let mut fields = Vec::new();
        for cell in &row.cells {
            let Some(column) = table.column_over(cell) else {
                let fault = cell.fault(format!("the cell `{}` has no heading", cell.text));
                if table.medium == Medium::Workbook {
                    builder.warn(fault.hint("it is not used"));
                    continue;
                }
                // In text, it shows that the cells before it may have shifted.
                return Err(fault.hint("a cell that holds the delimiter needs quotes"));
            };

            warn_of_spilt_digits(table, row, cell, builder);

            // A column that is not understood has been reported with the header.
            let Some(heading) = &column.heading else {
                continue;
            };
            let key = heading.key;
            if key == Key::Note || (!key.is_literal() && means_no_value(&cell.text)) {
                continue;
            }
            if !matches!(key, Key::Label | Key::Attribute) {
                check_content(cell)?;
            }
            fields.push(Field {
                key,
                column,
                cell,
                measure: heading.measure,
                has_unit_beside: false,
                thousands_mark: table.thousands_mark,
            });
        }

        Ok(Self {
            table,
            place: row.place(),
            fields,
        })
    }

    pub fn fields(&self) -> &[Field<'t>] {
        &self.fields
    }

    pub fn peek(&self, key: Key) -> Option<&Field<'t>> {
        self.fields.iter().find(|field| field.key == key)
    }

    pub fn take(&mut self, key: Key) -> Option<Field<'t>> {
        let position = self.fields.iter().position(|field| field.key == key)?;
        Some(self.fields.remove(position))
    }

    pub fn take_all(&mut self, key: Key) -> Vec<Field<'t>> {
        let taken = self.fields.extract_if(.., |field| field.key == key);
        taken.collect()
    }

    /// Adds a field that a reader has given another key.
    pub fn put_back(&mut self, field: Field<'t>) {
        self.fields.push(field);
    }

    /// Takes a field only if `read` understands its text.
    pub fn take_if<T>(&mut self, key: Key, read: impl Fn(&str) -> Option<T>) -> Option<T> {
        let understood = read(self.peek(key)?.text())?;
        self.take(key);
        Some(understood)
    }

    pub fn require(&mut self, key: Key) -> Result<Field<'t>, Fault> {
        let missing = || Fault::new(self.place, format!("the row has no {}", key.heading()));
        let position = self.fields.iter().position(|field| field.key == key);
        let position = position.ok_or_else(missing)?;
        Ok(self.fields.remove(position))
    }

    pub fn take_boolean(&mut self, key: Key) -> Result<Option<bool>, Fault> {
        self.take(key).map(|field| field.boolean()).transpose()
    }

    /// Lays its label and its attributes over those that are known.
    pub fn take_about(&mut self, about: &mut About) {
        if let Some(label) = self.take(Key::Label)
            && (about.label.is_none() || !means_no_value(label.text()))
        {
            about.label = Some(label.text().to_owned());
        }

        for field in self.take_all(Key::Attribute) {
            if let Detail::Attribute(name) = field.column.detail() {
                about.attributes.retain(|(known, _)| known != name);
                about.attributes.push((name.clone(), field.text().into()));
            }
        }
    }

    /// Gives the unit in each column of units to the fields that it is about.
    pub fn apply_units(&mut self) -> Result<(), Fault> {
        for unit in self.take_all(Key::Unit) {
            // `Unit 2` is a part of the plant.
            if unit.text().to_lowercase().starts_with("unit ") {
                self.put_back(unit);
                continue;
            }
            unit_column::apply(&unit, self.table, &mut self.fields)?;
        }
        Ok(())
    }
}

/// Warns of digits in a column of text that follow a whole number, as an unquoted `0,01` leaves
/// them.
fn warn_of_spilt_digits(table: &Table, row: &Row, cell: &Cell, builder: &mut Builder) {
    let key_of = |cell: &Cell| table.column_over(cell).and_then(Column::key);
    let is_digits = |cell: &Cell| cell.text.bytes().all(|byte| byte.is_ascii_digit());
    let is_text = matches!(key_of(cell), None | Some(Key::Note | Key::Label));
    if table.medium != Medium::Delimited(',') || !is_text || !is_digits(cell) {
        return;
    }

    let before = cell
        .column
        .checked_sub(1)
        .and_then(|column| row.cell(column));
    let is_number =
        |before: &&Cell| is_digits(before) && key_of(before).is_some_and(Key::is_measured);
    if let Some(before) = before.filter(is_number) {
        let message = format!("`{},{}` is read as two cells", before.text, cell.text);
        builder.warn(
            cell.fault(message)
                .hint("if it is one number, put it in quotes"),
        );
    }
}

/// Refuses a cell whose stored value is not what was typed or meant.
fn check_content(cell: &Cell) -> Result<(), Fault> {
    match cell.content {
        CellContent::Date => Err(cell
            .fault("the cell holds a date or a time of day")
            .hint("a spreadsheet makes one of 2/3 or 8:00; write `2 of 3` or `8 h`")),
        CellContent::Error => Err(cell.fault(format!("the cell holds the error {}", cell.text))),
        CellContent::FormulaWithoutResult => Err(cell
            .fault("the cell holds a formula whose result was not saved")
            .hint("open the workbook in a spreadsheet and save it")),
        _ => Ok(()),
    }
}

/// The cells that no reader took, counted by their columns.
#[derive(Default)]
pub struct Leftovers<'t>(Vec<Leftover<'t>>);

struct Leftover<'t> {
    first: Field<'t>,
    others: usize,
}

impl<'t> Leftovers<'t> {
    pub fn add(&mut self, record: Record<'t>) {
        for field in record.fields {
            if means_no_value(field.text()) {
                continue;
            }
            let is_same = |known: &&mut Leftover| std::ptr::eq(known.first.column, field.column);
            match self.0.iter_mut().find(is_same) {
                Some(known) => known.others += 1,
                None => self.0.push(Leftover {
                    first: field,
                    others: 0,
                }),
            }
        }
    }

    pub fn report(self, builder: &mut Builder) {
        for Leftover { first, others } in self.0 {
            let heading = &first.column.cell.text;
            let mut message = format!("`{}` under `{heading}` is not used", first.text());
            if others > 0 {
                message += &format!(", like {others} more of that column");
            }
            builder.warn(first.fault(message));
        }
    }
}
