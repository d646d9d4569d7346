//! Choosing the format of results, of which one is not text.

use super::flags::FormatFlag;
use super::{Result, output};
use crate::Error;
use crate::report::Format;
use std::io::{self, IsTerminal};
use std::path::Path;

/// The format that the flag names, or else the extension of the output.
pub fn of(flag: Option<FormatFlag>, path: Option<&Path>, is_verification: bool) -> Result<Format> {
    Ok(match (flag, path.map(output::extension).as_deref()) {
        (Some(FormatFlag::Json), _) | (None, Some("json")) => Format::Json,
        (Some(FormatFlag::Csv), _) | (None, Some("csv")) => Format::Csv,
        (Some(FormatFlag::Html), _) | (None, Some("html" | "htm")) => Format::Html,
        (Some(FormatFlag::Xlsx), _) | (None, Some("xlsx")) => {
            refuse_terminal(path)?;
            Format::Xlsx
        }
        (None, Some(other @ ("xls" | "xlsm" | "xlsb" | "ods"))) => {
            return Err(Error::Usage(format!(
                "results cannot be written as .{other}; name the output .xlsx"
            )));
        }
        (Some(FormatFlag::Junit), _) | (None, Some("xml")) if is_verification => Format::Junit,
        (Some(FormatFlag::Junit), _) => {
            return Err(Error::Usage("only `verify` writes JUnit XML".into()));
        }
        (None, Some(other @ ("xml" | "yaml" | "yml" | "ftp" | "svg" | "dot"))) => {
            return Err(Error::Usage(format!(
                "results cannot be written as .{other}; use `convert` for a model or a picture, \
                 or give --format"
            )));
        }
        _ => Format::Text,
    })
}

/// Fails if a workbook would be written to a terminal.
pub fn refuse_terminal(path: Option<&Path>) -> Result<()> {
    if path.is_none_or(|path| path == Path::new("-")) && io::stdout().is_terminal() {
        return Err(Error::Usage(
            "a workbook is not text; name a file for it with -o".into(),
        ));
    }
    Ok(())
}
