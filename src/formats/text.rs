//! The one place where bytes become text, and text becomes numbers.

use super::workbook::{self, StoredCell};
use crate::model::{Dimension, SUFFIX_HINT, Source, Unit};
use encoding_rs::{Encoding, ISO_2022_JP, REPLACEMENT, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use sha2::{Digest, Sha256};
use std::io::Read;
use std::path::Path;

/// Of all the files of one model together.
pub const MOST_BYTES: u64 = 512 << 20;
/// The byte by which the ISO 2022 encodings switch between alphabets.
const ESCAPE: u8 = 0x1b;

/// A decoded file, and the offset of the first character whose meaning had to be assumed.
pub struct Decoded {
    pub source: Source,
    pub assumed_at: Option<usize>,
    /// Those of a workbook.
    pub cells: Vec<StoredCell>,
}

/// Reads and decodes a file, or standard input for `-`.
pub fn read_source(path: &Path, encoding: Option<&'static Encoding>) -> Result<Decoded, String> {
    let name = path.display().to_string();
    let too_large = || {
        format!(
            "`{name}` is larger than the limit of {} MB",
            MOST_BYTES >> 20
        )
    };
    let mut bytes = Vec::new();
    let read = if name == "-" {
        std::io::stdin()
            .take(MOST_BYTES + 1)
            .read_to_end(&mut bytes)
    } else {
        let size = std::fs::metadata(path).map_or(0, |metadata| metadata.len());
        if size > MOST_BYTES {
            return Err(too_large());
        }
        bytes.reserve(size as usize + 1);
        std::fs::File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
    };
    match read {
        Err(error) => Err(format!("cannot read `{name}`: {error}")),
        Ok(size) if size as u64 > MOST_BYTES => Err(too_large()),
        Ok(_) => decode(name, bytes, encoding),
    }
}

/// The encoding that the file itself shows, and the length of its byte-order mark.
fn marked_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let head = &bytes[..bytes.len().min(400)];
    let zeros = |parity| {
        head.iter()
            .skip(parity)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    Encoding::for_bom(bytes)
        .or_else(|| (zeros(1) > head.len() / 4 && zeros(0) < zeros(1)).then_some((UTF_16LE, 0)))
        .or_else(|| (zeros(0) > head.len() / 4 && zeros(1) < zeros(0)).then_some((UTF_16BE, 0)))
        .or_else(|| Some((declared_encoding(bytes)?, 0)))
}

/// The encoding that an XML declaration names, unless the bytes show that it is out of date.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(400)]).to_ascii_lowercase();
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, assignment) = declaration.split_once("encoding")?;
    let label = assignment.split(['"', '\'']).nth(1)?;
    let declared = Encoding::for_label(label.as_bytes())?;

    // Editors change the encoding and leave the declaration.
    let is_code_page = declared.is_ascii_compatible() && declared != UTF_8;
    let fits = is_shifted(bytes, declared) || (is_code_page && str::from_utf8(bytes).is_err());
    fits.then_some(declared)
}

/// Whether bytes use the escapes of a seven-bit encoding. They are valid UTF-8 all the same.
fn is_shifted(bytes: &[u8], encoding: &'static Encoding) -> bool {
    (encoding == ISO_2022_JP || encoding == REPLACEMENT) && bytes.contains(&ESCAPE)
}

pub fn decode(
    name: String,
    mut bytes: Vec<u8>,
    chosen: Option<&'static Encoding>,
) -> Result<Decoded, String> {
    let sha256 = Sha256::digest(&bytes)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    if workbook::is_archive(&bytes) {
        let mut source = Source::new(name, String::new(), sha256);
        return Ok(Decoded {
            cells: workbook::read(&bytes, &mut source, MOST_BYTES)?,
            source,
            assumed_at: None,
        });
    }

    let (marked, mark) = marked_encoding(&bytes).unzip();
    bytes.drain(..mark.unwrap_or(0));
    let strictly = |encoding: &'static Encoding, bytes: &[u8]| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.map(String::from)
            .ok_or_else(|| format!("`{name}` is not valid {}", encoding.name()))
    };
    let shifted = chosen.filter(|encoding| is_shifted(&bytes, encoding));
    let (mut text, is_assumed) = match marked.or(shifted) {
        Some(encoding) if encoding == REPLACEMENT => {
            return Err(format!(
                "`{name}` is in an ISO 2022 encoding that is not supported; save it as UTF-8"
            ));
        }
        Some(encoding) => (strictly(encoding, &bytes)?, false),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, false),
            Err(error) => (
                strictly(chosen.unwrap_or(WINDOWS_1252), error.as_bytes())?,
                chosen.is_none(),
            ),
        },
    };
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    if text.contains('\0') {
        return Err(format!(
            "`{name}` is not text in UTF-8, UTF-16 or a code page; save it as UTF-8"
        ));
    }
    if text.contains('\r') {
        text = text
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n");
    }
    if text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    let assumed_at = if is_assumed {
        text.find(|c: char| !c.is_ascii())
    } else {
        None
    };
    Ok(Decoded {
        source: Source::new(name, text, sha256),
        assumed_at,
        cells: Vec::new(),
    })
}

/// A finite number, also with Fortran's `D` for the exponent or a typographic minus.
pub fn number(text: &str) -> Result<f64, String> {
    let text = text.trim();
    let parse = |text: &str| text.parse::<f64>().ok().filter(|value| value.is_finite());
    parse(text)
        .or_else(|| parse(&text.replace(['d', 'D'], "e").replace('\u{2212}', "-")))
        .ok_or_else(|| {
            if parse(&text.replace(',', ".")).is_some() {
                format!("`{text}` has a decimal comma; write a point")
            } else {
                format!("`{text}` is not a number")
            }
        })
}

/// How many bytes at the start of the text look like an unsigned number.
pub fn number_length(text: &str) -> usize {
    let digits = |from: usize, extra: u8| {
        from + text
            .bytes()
            .skip(from)
            .take_while(|b| b.is_ascii_digit() || *b == extra)
            .count()
    };
    let mantissa = digits(0, b'.');
    let after = text[mantissa..]
        .strip_prefix(['e', 'E', 'd', 'D'])
        .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    match after {
        Some(rest) if mantissa > 0 && rest.starts_with(|c: char| c.is_ascii_digit()) => {
            digits(text.len() - rest.len(), b'0')
        }
        _ => mantissa,
    }
}

/// A number with an optional unit, in hours or per hour.
pub fn quantity(text: &str) -> Result<(f64, Dimension), String> {
    let text = text.trim();
    let sign = usize::from(text.starts_with(['-', '+']));
    let (digits, suffix) = text.split_at(sign + number_length(&text[sign..]));
    if suffix.is_empty() || suffix.starts_with(',') || digits.len() == sign {
        return Ok((number(text)?, Dimension::Pure));
    }
    let unit = Unit::from_suffix(suffix.trim())
        .ok_or_else(|| format!("unknown unit `{}`; {SUFFIX_HINT}", suffix.trim()))?;
    Ok((number(digits)? * unit.scale(), unit.dimension()))
}

/// Where a slice of a text starts in it; 0 if it is a copy.
pub fn offset_in(text: &str, part: &str) -> usize {
    (part.as_ptr() as usize)
        .checked_sub(text.as_ptr() as usize)
        .filter(|offset| *offset <= text.len())
        .unwrap_or(0)
}

/// The shortest text that reads back as the same number.
pub fn shortest(value: f64) -> String {
    if value == 0.0 || (1e-3..1e7).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
