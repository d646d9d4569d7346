//! The texts that a model was read from, and places in them.

use crate::error::{Diagnostic, Severity};
use std::sync::{Arc, OnceLock};

/// One decoded input file.
#[derive(Debug)]
pub struct Source {
    pub path: String,
    pub text: String,
    /// Of the bytes as saved, before decoding.
    pub sha256: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn new(path: String, text: String, sha256: String) -> Self {
        Self {
            path,
            text,
            sha256,
            line_starts: OnceLock::new(),
        }
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            std::iter::once(0)
                .chain(self.text.match_indices('\n').map(|(at, _)| at + 1))
                .collect()
        })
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

    /// The number of the line that holds an offset, and the text around the offset on that line.
    fn line(&self, offset: usize) -> (usize, &str) {
        let offset = offset.min(self.text.len());
        let starts = self.line_starts();
        let number = starts.partition_point(|start| *start <= offset);
        let start = starts[number - 1];
        let end = starts.get(number).copied().unwrap_or(self.text.len());
        let from = if end - start > 160 {
            start.max(offset.saturating_sub(30))
        } else {
            start
        };
        let range =
            self.text.floor_char_boundary(from)..self.text.floor_char_boundary(end.min(from + 160));
        (number, self.text[range].trim())
    }
}

/// A position in one of the [`Sources`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    file: u32,
    offset: u32,
}

impl Place {
    /// For what was not read from a file.
    pub const NOWHERE: Self = Self {
        file: u32::MAX,
        offset: 0,
    };

    /// Another offset in the same file.
    pub fn at(self, offset: usize) -> Self {
        Self {
            file: self.file,
            offset: u32::try_from(offset).unwrap_or(u32::MAX),
        }
    }

    /// A place so many bytes further on.
    pub fn plus(self, bytes: usize) -> Self {
        self.at(self.offset as usize + bytes)
    }
}

/// A fault, before its place is turned into a file and a line.
#[derive(Debug, Clone)]
pub struct Fault {
    pub place: Place,
    pub message: String,
    pub hint: Option<String>,
}

impl Fault {
    pub fn new(place: Place, message: impl Into<String>) -> Self {
        Self {
            place,
            message: message.into(),
            hint: None,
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
    pub fn within(mut self, kind: &str, name: &str) -> Self {
        self.message = format!("{kind} `{name}`: {}", self.message);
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
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.0.iter().map(Arc::as_ref)
    }

    /// `file:line`, for a message that points at a second place.
    pub fn describe(&self, place: Place) -> String {
        match self.0.get(place.file as usize) {
            Some(source) => format!("{}:{}", source.path, source.line(place.offset as usize).0),
            None => "another definition".into(),
        }
    }

    pub fn locate(&self, severity: Severity, fault: Fault) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(severity, fault.message);
        diagnostic.hint = fault.hint;
        if let Some(source) = self.0.get(fault.place.file as usize) {
            let (line, text) = source.line(fault.place.offset as usize);
            diagnostic.file = Some(source.path.clone());
            diagnostic.line = Some(line);
            diagnostic.text = (!text.is_empty()).then(|| text.to_owned());
        }
        diagnostic
    }
}
