//! Finding the tables in a sheet: their headers, and what each is a table of.

use super::figure::shows_decimal_commas;
use super::grid::{Cell, Medium, Row, Sheet};
use super::heading::{Detail, Heading};
use super::key::Key;

/// How far down a sheet its first header is looked for.
pub const MOST_TITLE_ROWS: usize = 50;

/// What the rows of a table are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// Events, gates, or both.
    Elements,
    /// The basic events of a CAFTA database.
    Cafta,
    Parameters,
    CommonCause,
    Groups,
    ChangeSets,
    Settings,
}

impl Subject {
    /// The subject of the table under a row, if that is a header.
    pub fn of(row: &Row) -> Option<Self> {
        let headings = row
            .cells
            .iter()
            .filter_map(|cell| Heading::parse(&cell.text));
        let keys: Vec<Key> = headings.map(|heading| heading.key).collect();
        let has = |key| keys.contains(&key);
        let says_something = |key: &Key| !matches!(key, Key::Name | Key::Note | Key::Unit);

        Some(if has(Key::ChangeSet) && has(Key::Name) {
            Self::ChangeSets
        } else if has(Key::Members) && (has(Key::Group) || has(Key::Name)) {
            if has(Key::Model) || has(Key::Factors) {
                Self::CommonCause
            } else {
                Self::Groups
            }
        } else if has(Key::Name) && has(Key::Calculation) && has(Key::Factors) {
            Self::Cafta
        } else if has(Key::Name) && keys.iter().any(says_something) {
            Self::Elements
        } else if has(Key::Parameter) && (has(Key::Value) || has(Key::ErrorFactor)) {
            Self::Parameters
        } else if has(Key::Setting) && has(Key::Value) {
            Self::Settings
        } else {
            return None;
        })
    }
}

#[derive(Debug)]
pub struct Column {
    pub cell: Cell,
    /// `None` if the heading is not understood.
    pub heading: Option<Heading>,
}

impl Column {
    pub fn key(&self) -> Option<Key> {
        self.heading.as_ref().map(|heading| heading.key)
    }

    pub fn detail(&self) -> &Detail {
        let heading = self.heading.as_ref();
        heading.map_or(&Detail::None, |heading| &heading.detail)
    }
}

#[derive(Debug)]
pub struct Table {
    pub subject: Subject,
    pub medium: Medium,
    /// What may stand between thousands in its numbers.
    pub thousands_mark: char,
    /// The position of its file among the tables' files.
    pub file: usize,
    /// The rows above its header.
    pub titles: Vec<Row>,
    /// From left to right.
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

impl Table {
    pub fn has(&self, key: Key) -> bool {
        self.column_of(key).is_some()
    }

    pub fn column_of(&self, key: Key) -> Option<&Column> {
        self.columns.iter().find(|column| column.key() == Some(key))
    }

    fn has_decimal_commas(&self) -> bool {
        let is_number = |cell: &&Cell| {
            let key = self.column_over(cell).and_then(Column::key);
            key.is_some_and(Key::is_measured)
        };
        let mut numbers = self
            .rows
            .iter()
            .flat_map(|row| &row.cells)
            .filter(is_number);
        numbers.any(|cell| shows_decimal_commas(&cell.text))
    }

    /// Whether it can define gates.
    pub fn has_logic(&self) -> bool {
        let keys = [Key::Inputs, Key::Formula, Key::Parent];
        self.subject == Subject::Elements && keys.into_iter().any(|key| self.has(key))
    }

    /// The column that a cell is in. A list goes on under any empty headings to its right.
    pub fn column_over(&self, cell: &Cell) -> Option<&Column> {
        let after = self
            .columns
            .partition_point(|column| column.cell.column <= cell.column);
        let column = &self.columns[after.checked_sub(1)?];
        let is_list = matches!(column.key(), Some(Key::Inputs | Key::Members));
        (column.cell.column == cell.column || is_list).then_some(column)
    }

    /// The cells under all the columns that have a key.
    pub fn cells_of(&self, key: Key) -> impl Iterator<Item = &Cell> {
        let cells = self.rows.iter().flat_map(|row| &row.cells);
        cells.filter(move |cell| self.column_over(cell).and_then(Column::key) == Some(key))
    }

    /// Whether a row is its header again, as at the top of each printed page.
    fn is_repeated_in(&self, row: &Row) -> bool {
        let headings = self.columns.iter().map(|column| &column.cell.text);
        headings.eq(row.cells.iter().map(|cell| &cell.text))
    }

    /// Takes off its end a row of one cell that stands apart, which is the next table's title.
    fn take_next_title(&mut self) -> Option<Row> {
        self.rows
            .pop_if(|row| row.follows_gap && row.cells.len() == 1)
    }
}

/// The position of the first header among some rows.
///
/// A title such as `Name,Value` can look like one. So where headers follow each other, it is the
/// one that has the most known headings.
pub fn first_header(rows: &[Row]) -> Option<usize> {
    let known = |row: &Row| {
        let cells = row.cells.iter();
        cells
            .filter(|cell| Heading::parse(&cell.text).is_some())
            .count()
    };

    let mut near = rows.iter().take(MOST_TITLE_ROWS);
    let mut first = near.position(|row| Subject::of(row).is_some())?;
    while let Some(next) = rows.get(first + 1)
        && Subject::of(next).is_some()
        && known(next) > known(&rows[first])
    {
        first += 1;
    }
    Some(first)
}

/// The tables of a sheet, which stand under each other with an empty row between them.
pub fn tables(sheet: Sheet, file: usize) -> Vec<Table> {
    let Some(first) = first_header(&sheet.rows) else {
        return Vec::new();
    };
    let mut titles = sheet.rows;
    let rows = titles.split_off(first);

    let mut tables: Vec<Table> = Vec::new();
    for row in rows {
        let mut subject = None;
        match tables.last_mut() {
            None => subject = Subject::of(&row),
            Some(table) if table.is_repeated_in(&row) => continue,
            Some(table) => {
                let is_after_title = table.rows.last().is_some_and(|last| last.follows_gap);
                if row.follows_gap || is_after_title {
                    subject = Subject::of(&row);
                }
                if subject.is_none() {
                    table.rows.push(row);
                    continue;
                }
                titles.extend(table.take_next_title());
            }
        }

        let columns = row.cells.into_iter().map(|cell| Column {
            heading: Heading::parse(&cell.text),
            cell,
        });
        tables.extend(subject.map(|subject| Table {
            subject,
            medium: sheet.medium,
            thousands_mark: sheet.medium.thousands_mark(),
            file,
            titles: std::mem::take(&mut titles),
            columns: columns.collect(),
            rows: Vec::new(),
        }));
    }

    for table in &mut tables {
        if table.has_decimal_commas() {
            table.thousands_mark = '.';
        }
    }
    tables
}
