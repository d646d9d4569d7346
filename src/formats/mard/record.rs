//! The framing of a part: records, each a header that ends in `=`, some lines, and `^EOS`.

use super::part::{Export, Part};
use crate::formats::file::File;
use crate::formats::text::offset_in;
use crate::model::{Fault, Place};

pub struct Record<'f> {
    pub file: &'f File,
    /// The project, and what the record is about. One with no header has that of the one before.
    pub header: Vec<&'f str>,
    /// Without their `*`. One of them may name the columns.
    pub comments: Vec<&'f str>,
    /// Those that are not blank.
    pub lines: Vec<&'f str>,
}

impl<'f> Record<'f> {
    fn new(file: &'f File, header: Vec<&'f str>) -> Self {
        Self {
            file,
            header,
            comments: Vec::new(),
            lines: Vec::new(),
        }
    }

    pub fn place(&self) -> Place {
        let first = self.header.first().or(self.lines.first());
        first.map_or(self.file.start, |text| self.file.place_of(text))
    }

    /// The names in its header after the project, of which there must be so many.
    pub fn subject<const N: usize>(&self, expected: &str) -> Result<[&'f str; N], Fault> {
        let names = self.header.get(1..).and_then(|rest| rest.first_chunk());
        let fault = || Fault::new(self.place(), format!("expected the header `{expected} =`"));
        names.copied().ok_or_else(fault)
    }
}

/// The cells of a line. Commas are never quoted in MAR-D.
pub fn cells(line: &str) -> Vec<&str> {
    line.split(',').map(str::trim).collect()
}

/// A line without the white space around it, or the empty cells that a spreadsheet pads it with.
/// Some parts have a byte-order mark before each record.
fn trimmed(line: &str) -> &str {
    let is_blank = |character: char| character.is_whitespace() || character == '\u{feff}';
    line.trim_start_matches(is_blank)
        .trim_end_matches(|character| is_blank(character) || character == ',')
}

fn is_end(line: &str) -> bool {
    line.eq_ignore_ascii_case("^EOS")
}

/// The records of all files of one part.
pub fn records(export: &Export, part: Part) -> Result<Vec<Record<'_>>, Fault> {
    let mut all = Vec::new();
    for file in export.files(part) {
        let own = records_of(file, part);
        let needs_header = part != Part::Templates;
        let is_stray = |record: &&Record| record.header.is_empty() && !record.lines.is_empty();
        if let Some(stray) = own.iter().find(is_stray).filter(|_| needs_header) {
            let message = "expected a header that ends in `=`, as in a SAPHIRE MAR-D file";
            return Err(Fault::new(stray.place(), message)
                .hint("the extension says that this is one; no other format has it here"));
        }
        all.extend(own);
    }
    Ok(all)
}

fn records_of(file: &File, part: Part) -> Vec<Record<'_>> {
    let mut records = Vec::new();
    let mut open = Record::new(file, Vec::new());
    let mut lines = file.source.text.lines().peekable();

    while let Some(line) = lines.next() {
        let text = trimmed(line);
        if text.is_empty() {
            continue;
        }
        if let Some(comment) = text.strip_prefix('*') {
            open.comments.push(comment);
            continue;
        }
        if is_end(text) {
            let next = Record::new(file, open.header.clone());
            records.push(std::mem::replace(&mut open, next));
            continue;
        }

        // A description is free text, so it may end in `=` too.
        let may_be_header = part != Part::Descriptions || open.lines.is_empty();
        let is_continued = lines.next_if(|next| trimmed(next) == "=").is_some();
        if !may_be_header || !(is_continued || text.ends_with('=')) {
            open.lines.push(line);
            continue;
        }

        let header = cells(text.trim_end_matches('='));
        if open.lines.is_empty() {
            open.header = header;
        } else {
            records.push(std::mem::replace(&mut open, Record::new(file, header)));
        }
    }

    if !open.lines.is_empty() {
        records.push(open);
    }
    records
}

/// One record of a part that holds rules.
pub struct RuleRecord<'f> {
    /// The project, and what the rules are for. It is empty if the record has no header.
    pub header: Vec<&'f str>,
    /// All that follows the header, as it is written, and where that starts.
    pub text: &'f str,
    pub start: Place,
    /// Of the header, and of the first line that is no comment.
    pub place: Place,
    pub first_statement: Place,
}

impl RuleRecord<'_> {
    /// Its lines without their comments. There is at least one.
    pub fn statements(&self) -> impl Iterator<Item = &str> {
        statements(self.text)
    }
}

fn statements(text: &str) -> impl Iterator<Item = &str> {
    let before_comment = |line| trimmed(str::split(line, '|').next().unwrap_or_default());
    let lines = text.lines().map(before_comment);
    lines.filter(|line| !line.is_empty())
}

/// The records of a file that hold any rule.
///
/// In a rule `*` is AND and `=` is assignment, so only the first line of a record is a header.
pub fn rule_records(file: &File) -> Vec<RuleRecord<'_>> {
    let text = &file.source.text;
    let mut found = Vec::new();
    let mut start = 0;
    for line in text.lines().filter(|line| is_end(trimmed(line))) {
        let end = offset_in(text, line);
        found.extend(rule_record(file, &text[start..end]));
        start = end + line.len();
    }
    found.extend(rule_record(file, &text[start..]));
    found
}

fn rule_record<'f>(file: &'f File, written: &'f str) -> Option<RuleRecord<'f>> {
    let mut lines = statements(written).skip_while(|line| line.starts_with('*'));
    let first = lines.next()?;
    let sign = if first.ends_with('=') {
        Some(first)
    } else {
        lines.next().filter(|line| *line == "=")
    };

    let mut header = Vec::new();
    let mut text = written;
    if let Some(sign) = sign {
        header = cells(first.trim_end_matches('='));
        text = written[offset_in(written, sign) + sign.len()..].trim_start_matches(',');
    }
    Some(RuleRecord {
        header,
        text,
        start: file.place_of(text),
        place: file.place_of(first),
        first_statement: file.place_of(statements(text).next()?),
    })
}
