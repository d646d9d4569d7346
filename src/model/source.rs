//! The texts that a model was read from, and places in them.

mod cells;
mod characters;
mod folding;
#[cfg(test)]
mod tests;
mod underline;

use crate::error::{Diagnostic, Excerpt, Severity};
use cells::SourceCell;
use characters::Characters;
use std::ops::Range;
use std::sync::{Arc, OnceLock};
use underline::Underline;

/// So much text is searched directly. The indexes cost a pass over the whole file, which one
/// warning about its header should not.
const SHORT: usize = 2048;

/// One decoded input file.
#[derive(Debug)]
pub struct Source {
    pub path: String,
    pub text: String,
    /// Of the bytes as saved, before decoding.
    pub sha256: String,
    /// Those of a workbook, whose texts make up its `text`.
    cells: Vec<SourceCell>,
    line_starts: OnceLock<Vec<usize>>,
    characters: OnceLock<Characters>,
}

impl Source {
    pub fn new(path: String, text: String, sha256: String) -> Self {
        Self {
            path,
            text,
            sha256,
            cells: Vec::new(),
            line_starts: OnceLock::new(),
            characters: OnceLock::new(),
        }
    }

    /// Adds the text of a workbook's cell on a line of its own, and returns where it is.
    pub fn add_cell(
        &mut self,
        sheet: &Arc<str>,
        row: u32,
        column: u32,
        text: &str,
    ) -> Range<usize> {
        let start = self.text.len();
        self.text.extend([text, "\n"]);
        self.cells.push(SourceCell {
            sheet: sheet.clone(),
            row,
            column,
            start,
        });
        start..start + text.len()
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            std::iter::once(0)
                .chain(self.text.match_indices('\n').map(|(at, _)| at + 1))
                .collect()
        })
    }

    fn characters(&self) -> &Characters {
        self.characters.get_or_init(|| Characters::of(&self.text))
    }

    /// The byte offset of a line and a byte column, both counted from 1.
    pub fn offset(&self, line: usize, column: usize) -> usize {
        let start = self
            .line_starts()
            .get(line.saturating_sub(1))
            .copied()
            .unwrap_or(self.text.len());
        start + column.saturating_sub(1)
    }

    /// The line that holds an offset.
    fn line(&self, offset: usize) -> Line {
        if let Some(line) = self.line_near_start(offset) {
            return line;
        }

        let starts = self.line_starts();
        let number = starts.partition_point(|start| *start <= offset);
        let end = starts.get(number).copied().unwrap_or(self.text.len());
        Line {
            number,
            bytes: starts[number - 1]..end,
        }
    }

    /// The line that holds an offset, if it ends near the start of the text.
    fn line_near_start(&self, offset: usize) -> Option<Line> {
        let head = &self.text.as_bytes()[..self.text.len().min(SHORT)];
        let (before, after) = head.split_at_checked(offset)?;
        let is_break = |byte: &u8| *byte == b'\n';

        let end = offset + after.iter().position(is_break)? + 1;
        let start = before.iter().rposition(is_break).map_or(0, |at| at + 1);
        Some(Line {
            number: before.iter().filter(|byte| is_break(byte)).count() + 1,
            bytes: start..end,
        })
    }

    /// How many characters start in a range of bytes.
    fn characters_in(&self, bytes: Range<usize>) -> usize {
        if bytes.len() <= SHORT
            && let Some(text) = self.text.get(bytes.clone())
        {
            return text.chars().count();
        }
        let before = |offset| self.characters().before(&self.text, offset);
        before(bytes.end) - before(bytes.start)
    }

    /// A line as JSON and CSV quote it: whole, or if it is long, the part around a place.
    fn quote(&self, line: &Line, place: Place) -> &str {
        const MOST_BYTES: usize = 160;
        const BYTES_BEFORE: usize = 30;

        let mut start = line.bytes.start;
        if line.bytes.len() > MOST_BYTES {
            let offset = (place.offset as usize).min(self.text.len());
            start = start.max(offset.saturating_sub(BYTES_BEFORE));
        }
        let end = line.bytes.end.min(start + MOST_BYTES);
        self.text[self.text.floor_char_boundary(start)..self.text.floor_char_boundary(end)].trim()
    }

    /// The byte offset that a place stands for, unless it is too far into a value to tell.
    fn exact_offset(&self, place: Place) -> Option<usize> {
        let offset = place.offset as usize;
        match place.counting {
            Counting::Bytes => Some(offset),
            Counting::Characters => Some(self.column_in_bytes(offset)),
            Counting::InValue { start } => {
                let start = start as usize;
                folding::unfolded(&self.text, self.column_in_bytes(start), offset - start)
            }
        }
    }

    /// The byte offset for the start of a line plus a number of characters.
    fn column_in_bytes(&self, offset: usize) -> usize {
        let start = self.line(offset).bytes.start;
        let first = self.characters().before(&self.text, start);
        self.characters()
            .offset(&self.text, first + (offset - start))
    }

    /// The token that a message is about, in its line.
    fn excerpt(&self, place: Place, message: &str) -> Option<Excerpt> {
        let offset = self.exact_offset(place)?;
        let Line { number, bytes } = self.line(offset);
        let underline = Underline::find(&self.text[bytes.clone()], offset - bytes.start, message);

        let column = self.characters_in(bytes.start..bytes.start + underline.start()) + 1;
        Some(underline.excerpt(number, column))
    }
}

struct Line {
    /// Counted from 1.
    number: usize,
    /// With its line break.
    bytes: Range<usize>,
}

/// A position in one of the [`Sources`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    file: u32,
    offset: u32,
    counting: Counting,
}

/// What the offset of a place counts. Few places are ever shown, so only those are converted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Counting {
    Bytes,
    /// Bytes up to the start of the line, and characters from there.
    Characters,
    /// The same up to `start`, and then bytes of the YAML value that is written there.
    InValue {
        start: u32,
    },
}

impl Place {
    /// For what was not read from a file.
    pub const NOWHERE: Self = Self {
        file: u32::MAX,
        offset: 0,
        counting: Counting::Bytes,
    };

    /// Another offset in the same file.
    pub fn at(self, offset: usize) -> Self {
        Self {
            file: self.file,
            offset: u32::try_from(offset).unwrap_or(u32::MAX),
            counting: Counting::Bytes,
        }
    }

    /// A line and a column of characters, both counted from 1, in the same file.
    pub fn at_character(self, source: &Source, line: usize, column: usize) -> Self {
        Self {
            counting: Counting::Characters,
            ..self.at(source.offset(line, column))
        }
    }

    /// A place so many bytes further on.
    pub fn plus(self, bytes: usize) -> Self {
        let counting = match self.counting {
            Counting::Characters => Counting::InValue { start: self.offset },
            other => other,
        };
        Self {
            counting,
            ..self.at(self.offset as usize + bytes)
        }
    }
}

/// A fault, before its place is turned into a file and a line.
#[derive(Debug, Clone)]
pub struct Fault {
    pub place: Place,
    pub message: String,
    pub hint: Option<String>,
    /// The innermost definition that it is in.
    pub subject: Option<Box<Subject>>,
}

/// A definition, as a message names it.
#[derive(Debug, Clone)]
pub struct Subject {
    pub kind: String,
    pub name: String,
}

impl Fault {
    pub fn new(place: Place, message: impl Into<String>) -> Self {
        Self {
            place,
            message: message.into(),
            hint: None,
            subject: None,
        }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        self.maybe_hint(Some(hint.into()))
    }

    pub fn maybe_hint(mut self, hint: Option<String>) -> Self {
        self.hint = hint.or(self.hint);
        self
    }

    /// Says which definition the fault is in.
    ///
    /// A `gate`, `event`, `house event` or `parameter` that a reader names here gets a stand-in.
    pub fn within(mut self, kind: &str, name: &str) -> Self {
        self.message = format!("{kind} `{name}`: {}", self.message);
        self.subject.get_or_insert_with(|| {
            Box::new(Subject {
                kind: kind.into(),
                name: name.into(),
            })
        });
        self
    }
}

/// All the files of one model, in the order in which they were read.
#[derive(Debug, Clone, Default)]
pub struct Sources(Vec<Arc<Source>>);

impl Sources {
    /// Adds a file and returns the place where it starts.
    pub fn add(&mut self, source: Arc<Source>) -> Place {
        self.0.push(source);
        Place {
            file: self.0.len() as u32 - 1,
            offset: 0,
            counting: Counting::Bytes,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.0.iter().map(Arc::as_ref)
    }

    /// The text of a file from a place on, with that place in a form that counts its bytes.
    pub fn text_from(&self, place: Place) -> Option<(&str, Place)> {
        let source = self.0.get(place.file as usize)?;
        let offset = source.exact_offset(place)?;
        Some((source.text.get(offset..)?, place.at(offset)))
    }

    /// `file:line`, for a message that points at a second place.
    pub fn describe(&self, place: Place) -> String {
        let Some(source) = self.0.get(place.file as usize) else {
            return "another place".into();
        };
        let offset = place.offset as usize;
        match SourceCell::at(&source.cells, offset) {
            Some(cell) => format!("{}:{cell}", source.path),
            None => format!("{}:{}", source.path, source.line(offset).number),
        }
    }

    /// Gives a fault its file, line and column, and the text that shows them.
    pub fn locate(&self, severity: Severity, fault: Fault) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(severity, fault.message);
        diagnostic.hint = fault.hint;
        let Some(source) = self.0.get(fault.place.file as usize) else {
            return diagnostic;
        };

        let line = source.line(fault.place.offset as usize);
        let quote = source.quote(&line, fault.place);
        diagnostic.file = Some(source.path.clone());
        diagnostic.text = (!quote.is_empty()).then(|| quote.to_owned());

        if let Some(cell) = SourceCell::at(&source.cells, fault.place.offset as usize) {
            diagnostic.line = Some(cell.row as usize + 1);
            diagnostic.message = format!("{cell}: {}", diagnostic.message);
            return diagnostic;
        }
        diagnostic.line = Some(line.number);

        if let Some(excerpt) = source.excerpt(fault.place, &diagnostic.message) {
            diagnostic.column = (excerpt.line == line.number).then_some(excerpt.column);
            diagnostic.excerpt = Some(Box::new(excerpt));
        }
        diagnostic
    }
}
