//! From the bytes of an `.xlsx` file to its cells.

use super::{CellContent, StoredCell};
use crate::model::Source;
use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};
use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
/// That of an `.xls` file, and of a workbook with a password.
const COMPOUND_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";
/// What a cell counts for against the limit, beside its text.
const BYTES_OF_CELL: u64 = 32;

type Workbook<'b> = Xlsx<Cursor<&'b [u8]>>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Position {
    row: u32,
    column: u32,
}

#[derive(Clone)]
struct Value {
    text: String,
    content: CellContent,
}

/// Why a workbook could not be read.
enum Failure {
    TooLarge,
    Damaged(String),
}

impl From<XlsxError> for Failure {
    fn from(error: XlsxError) -> Self {
        Self::Damaged(error.to_string())
    }
}

/// What is left of the limit on the size. Shared texts and merged cells can exceed any file's.
struct Room(u64);

impl Room {
    fn take(&mut self, value: &Value) -> Result<(), Failure> {
        let needed = BYTES_OF_CELL + value.text.len() as u64;
        self.0 = self.0.checked_sub(needed).ok_or(Failure::TooLarge)?;
        Ok(())
    }
}

/// Whether bytes are one of the containers that spreadsheets save.
pub fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_SIGNATURE) || bytes.starts_with(COMPOUND_SIGNATURE)
}

/// The cells of a workbook, by sheet and row. Their texts are added to an empty source.
pub fn read(bytes: &[u8], source: &mut Source, most_bytes: u64) -> Result<Vec<StoredCell>, String> {
    let name = source.path.clone();
    if bytes.starts_with(COMPOUND_SIGNATURE) {
        return Err(format!(
            "`{name}` is an old Office file or has a password; save it as a plain .xlsx"
        ));
    }

    let read = check_size(bytes, most_bytes).and_then(|()| fill(source, bytes, most_bytes));
    read.map_err(|failure| match failure {
        Failure::TooLarge => format!(
            "`{name}` unpacks to more than the limit of {} MB",
            most_bytes >> 20
        ),
        Failure::Damaged(why) => {
            format!("`{name}` cannot be read as a workbook ({why}); save it as .xlsx")
        }
    })
}

/// Unpacks everything once, since the sizes that an archive states need not be true.
fn check_size(bytes: &[u8], most_bytes: u64) -> Result<(), Failure> {
    let damaged = |error: &dyn std::error::Error| Failure::Damaged(error.to_string());
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;

    let mut room = most_bytes;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| damaged(&error))?;
        let size = io::copy(&mut part.take(room + 1), &mut io::sink());
        let size = size.map_err(|error| damaged(&error))?;
        room = room.checked_sub(size).ok_or(Failure::TooLarge)?;
    }
    Ok(())
}

fn fill(source: &mut Source, bytes: &[u8], most_bytes: u64) -> Result<Vec<StoredCell>, Failure> {
    let mut workbook = Workbook::new(Cursor::new(bytes))?;
    let mut room = Room(most_bytes);
    let sheets = workbook.sheets_metadata().to_vec();

    let mut stored = Vec::new();
    for (position, sheet) in sheets.into_iter().enumerate() {
        if sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let mut cells = values(&mut workbook, &sheet.name, &mut room)?;
        mark_percentages(&mut workbook, &sheet.name, &mut cells)?;
        fill_merged(&mut workbook, &sheet.name, &mut cells, &mut room)?;

        let name: Arc<str> = sheet.name.into();
        for (Position { row, column }, Value { text, content }) in cells {
            stored.push(StoredCell {
                sheet: position,
                row,
                column,
                content,
                bytes: source.add_cell(&name, row, column, &text),
            });
        }
    }
    Ok(stored)
}

fn values(
    workbook: &mut Workbook,
    sheet: &str,
    room: &mut Room,
) -> Result<BTreeMap<Position, Value>, Failure> {
    let mut cells = BTreeMap::new();
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    while let Some(cell) = reader.next_cell_with_formula_metadata()? {
        let value = value(&cell.value, cell.formula.is_some());
        if !value.text.is_empty() {
            room.take(&value)?;
            let (row, column) = cell.pos;
            cells.insert(Position { row, column }, value);
        }
    }
    Ok(cells)
}

fn value(data: &DataRef, is_formula: bool) -> Value {
    let of = |text: &str, content| Value {
        text: text.trim().replace("\r\n", "\n"),
        content,
    };
    match data {
        DataRef::Float(0.0) if is_formula => of("0", CellContent::FormulaOfZero),
        // A whole number may be a name, so it is written as it was typed.
        DataRef::Float(number) if *number == 0.0 || (1e-3..1e15).contains(&number.abs()) => {
            of(&number.to_string(), CellContent::Number)
        }
        DataRef::Float(number) => of(&format!("{number:e}"), CellContent::Number),
        DataRef::Int(number) => of(&number.to_string(), CellContent::Number),
        DataRef::String(text) => of(text, CellContent::Text),
        DataRef::SharedString(text) => of(text, CellContent::Text),
        DataRef::Bool(truth) => of(&truth.to_string(), CellContent::Text),
        DataRef::DateTime(date) => of(&date.as_f64().to_string(), CellContent::Date),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => of(text, CellContent::Date),
        DataRef::Error(error) => of(&error.to_string(), CellContent::Error),
        DataRef::Empty if is_formula => of("=", CellContent::FormulaWithoutResult),
        DataRef::Empty => of("", CellContent::Text),
    }
}

fn mark_percentages(
    workbook: &mut Workbook,
    sheet: &str,
    cells: &mut BTreeMap<Position, Value>,
) -> Result<(), Failure> {
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    let formats = reader.styles().iter().map(|style| &style.number_format);
    let is_percentage: Vec<bool> = formats
        .map(|format| {
            format
                .as_ref()
                .is_some_and(|format| shows_percent(&format.format_code))
        })
        .collect();
    if !is_percentage.contains(&true) {
        return Ok(());
    }

    while let Some((row, column, style)) = reader.next_style_id()? {
        if is_percentage.get(style) == Some(&true)
            && let Some(value) = cells.get_mut(&Position { row, column })
            && value.content == CellContent::Number
        {
            value.content = CellContent::Percentage;
        }
    }
    Ok(())
}

/// Whether a number format multiplies by 100. A sign in quotes or after `\` is only shown.
fn shows_percent(format: &str) -> bool {
    let mut outside_quotes = format.split('"').step_by(2);
    outside_quotes.any(|part| part.replace("\\%", "").contains('%'))
}

/// A cell that is merged over several rows holds for each of them.
fn fill_merged(
    workbook: &mut Workbook,
    sheet: &str,
    cells: &mut BTreeMap<Position, Value>,
    room: &mut Room,
) -> Result<(), Failure> {
    let last_row = cells.keys().next_back().map_or(0, |position| position.row);
    for range in workbook.merge_cells_by_sheet_name(sheet)? {
        let (top, column) = range.start;
        let (bottom, _) = range.end;
        let Some(value) = cells.get(&Position { row: top, column }).cloned() else {
            continue;
        };
        for row in top..=bottom.min(last_row) {
            room.take(&value)?;
            cells.insert(Position { row, column }, value.clone());
        }
    }
    Ok(())
}
