//! Choosing the format of results, of which one is not text.

use super::flags::FormatFlag;
use super::{Result, output};
use crate::Error;
use crate::report::Format;
use std::io::{self, IsTerminal};
use std::path::Path;

/// The format that the flag names, or else the extension of the output.
pub fn of(flag: Option<FormatFlag>, path: Option<&Path>, is_verification: bool) -> Result<Format> {
    match (flag, path.map(output::extension).as_deref()) {
        (Some(FormatFlag::Xlsx), _) | (None, Some("xlsx")) => {
            refuse_terminal(path)?;
            Ok(Format::Xlsx)
        }
        (None, Some(other @ ("xls" | "xlsm" | "xlsb" | "ods"))) => Err(Error::Usage(format!(
            "results cannot be written as .{other}; name the output .xlsx"
        ))),
        _ => output::format(flag, path, is_verification),
    }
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
