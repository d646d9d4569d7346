//! From rows of values to the bytes of an `.xlsx` file.

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};
use serde_json::Value;

/// Of one cell.
pub const MOST_CHARACTERS: usize = 32_767;
/// Of one sheet, under its header.
pub const MOST_ROWS: usize = 1_048_575;
const MOST_COLUMNS: usize = 16_384;
/// Of a column, in characters. The narrowest still shows six digits and an exponent.
const WIDTHS: std::ops::RangeInclusive<usize> = 12..=60;

struct Column {
    heading: String,
    width: usize,
}

/// A sheet with a header, which gains a column for each new heading.
pub struct SheetWriter {
    name: String,
    worksheet: Worksheet,
    columns: Vec<Column>,
    rows: usize,
}

impl SheetWriter {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            worksheet: Worksheet::new(),
            columns: Vec::new(),
            rows: 0,
        }
    }

    /// Adds a column, and returns its position.
    pub fn add_column(&mut self, heading: &str) -> usize {
        self.columns.push(Column {
            heading: heading.to_owned(),
            width: heading.chars().count(),
        });
        self.columns.len() - 1
    }

    pub fn start_row(&mut self) -> Result<(), String> {
        self.rows += 1;
        if self.rows > MOST_ROWS {
            let name = &self.name;
            return Err(format!(
                "`{name}` has more than the {MOST_ROWS} rows of a sheet"
            ));
        }
        Ok(())
    }

    /// Writes into the last row under a heading, which is added if it is new.
    pub fn set(&mut self, heading: &str, value: &Value) -> Result<(), String> {
        let known = self.columns.iter().position(|own| own.heading == heading);
        let position = known.unwrap_or_else(|| self.add_column(heading));
        self.set_at(position, value)
    }

    /// Writes a number, a truth value or a text into the last row. No text becomes a formula.
    pub fn set_at(&mut self, position: usize, value: &Value) -> Result<(), String> {
        if position >= MOST_COLUMNS {
            let name = &self.name;
            return Err(format!(
                "`{name}` has more than the {MOST_COLUMNS} columns of a sheet"
            ));
        }

        let row = self.rows as u32;
        let column = position as u16;
        let written = match value {
            Value::Number(number) => {
                let number = number.as_f64().unwrap_or(f64::NAN);
                self.worksheet.write_number(row, column, number)
            }
            Value::Bool(truth) => self.worksheet.write_boolean(row, column, *truth),
            Value::String(text) => {
                let width = &mut self.columns[position].width;
                *width = text.chars().count().max(*width);
                self.worksheet.write_string(row, column, text)
            }
            Value::Null => return Ok(()),
            other => self.worksheet.write_string(row, column, other.to_string()),
        };
        written.map(drop).map_err(|error| error.to_string())
    }

    fn finish(mut self) -> Result<Worksheet, XlsxError> {
        let bold = Format::new().set_bold();
        for (Column { heading, width }, column) in self.columns.iter().zip(0..) {
            let width = (width + 1).clamp(*WIDTHS.start(), *WIDTHS.end());
            self.worksheet.set_column_width(column, width as f64)?;
            self.worksheet
                .write_string_with_format(0, column, heading, &bold)?;
        }
        self.worksheet
            .set_name(&self.name)?
            .set_freeze_panes(1, 0)?;
        Ok(self.worksheet)
    }
}

/// The file that has these sheets.
pub fn save(sheets: impl IntoIterator<Item = SheetWriter>) -> Result<Vec<u8>, String> {
    let save = || {
        // With a fixed date, the same sheets give the same bytes.
        let date = ExcelDateTime::from_ymd(2000, 1, 1)?;
        let mut workbook = Workbook::new();
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&date));
        for sheet in sheets {
            workbook.push_worksheet(sheet.finish()?);
        }
        workbook.save_to_buffer()
    };
    save().map_err(|error| error.to_string())
}
