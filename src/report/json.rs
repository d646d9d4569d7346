//! JSON with one line for each row of a table, so that it can be read, and a long listing stays
//! small.

use serde::Serialize;
use serde_json::ser::{Formatter, PrettyFormatter, Serializer};
use std::io::{self, Write};

pub fn write(value: &impl Serialize, out: &mut impl Write) -> io::Result<()> {
    value.serialize(&mut Serializer::with_formatter(
        &mut *out,
        Rows {
            pretty: PrettyFormatter::new(),
            is_array: Vec::new(),
            compact_from: None,
        },
    ))?;
    writeln!(out)
}

struct Rows {
    pretty: PrettyFormatter<'static>,
    /// The open containers, outermost first.
    is_array: Vec<bool>,
    /// The depth of the row that is being written on one line.
    compact_from: Option<usize>,
}

impl Rows {
    fn open(&mut self, is_array: bool) {
        let is_row = self.is_array.len() > 2 && self.is_array.last() == Some(&true);
        self.is_array.push(is_array);
        self.compact_from = self.compact_from.or(is_row.then_some(self.is_array.len()));
    }

    /// Whether the container was on one line.
    fn close(&mut self) -> bool {
        let was_compact = self.compact_from.is_some();
        self.compact_from = self
            .compact_from
            .filter(|depth| *depth < self.is_array.len());
        self.is_array.pop();
        was_compact
    }

    fn separate<W: ?Sized + Write>(out: &mut W, is_first: bool) -> io::Result<()> {
        if is_first {
            Ok(())
        } else {
            out.write_all(b", ")
        }
    }
}

impl Formatter for Rows {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(true);
        if self.compact_from.is_some() {
            out.write_all(b"[")
        } else {
            self.pretty.begin_array(out)
        }
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        if self.close() {
            out.write_all(b"]")
        } else {
            self.pretty.end_array(out)
        }
    }

    fn begin_array_value<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        is_first: bool,
    ) -> io::Result<()> {
        if self.compact_from.is_some() {
            Self::separate(out, is_first)
        } else {
            self.pretty.begin_array_value(out, is_first)
        }
    }

    fn end_array_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.pretty.end_array_value(out)
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(false);
        if self.compact_from.is_some() {
            out.write_all(b"{")
        } else {
            self.pretty.begin_object(out)
        }
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        if self.close() {
            out.write_all(b"}")
        } else {
            self.pretty.end_object(out)
        }
    }

    fn begin_object_key<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        is_first: bool,
    ) -> io::Result<()> {
        if self.compact_from.is_some() {
            Self::separate(out, is_first)
        } else {
            self.pretty.begin_object_key(out, is_first)
        }
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn end_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.pretty.end_object_value(out)
    }
}
