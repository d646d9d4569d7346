//! Readers and writers, one for each file format.

mod file;
mod ftap;
mod galileo;
mod includes;
mod loader;
mod mard;
mod mef;
mod names;
mod rules;
mod saphire;
mod saphsolve;
mod syntax;
mod table;
mod text;
pub mod workbook;
mod yaml;

pub use ftap::write as write_ftap;
pub use loader::{Input, load};
pub use mef::write as write_mef;
pub use rules::parse_rules;
pub use syntax::{check_dimension, parse_expression, parse_formula};
pub use table::write as write_workbook;
pub use text::{number, quantity, read_source};
#[cfg(test)]
pub use yaml::model_schema;
pub use yaml::{parse_as, setting_or_value, write as write_yaml};

use crate::error::Diagnostic;
use std::path::Path;

/// How deeply XML elements, YAML collections, formulas and expressions may nest.
const DEEPEST: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Mef,
    Yaml,
    Saphsolve,
    Ftap,
    MardIndex,
    MardPart(mard::Part),
    Galileo,
    /// Delimited text.
    Table,
    Workbook,
}

impl Format {
    pub fn from_extension(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        Some(match extension.as_str() {
            "xml" | "opsa" | "mef" => Self::Mef,
            "yaml" | "yml" => Self::Yaml,
            "jsinp" => Self::Saphsolve,
            "ftp" | "ftap" => Self::Ftap,
            "mard" => Self::MardIndex,
            "dft" => Self::Galileo,
            "csv" | "tsv" => Self::Table,
            "xlsx" => Self::Workbook,
            other => Self::MardPart(mard::Part::from_extension(other)?),
        })
    }

    fn from_content(text: &str) -> Option<Self> {
        let has_line = |start: &str| {
            let begins = |line: &str| {
                line.get(..start.len())
                    .is_some_and(|head| head.eq_ignore_ascii_case(start))
            };
            text.lines().any(|line| begins(line.trim_start()))
        };
        Some(match text.trim_start().chars().next()? {
            '<' => Self::Mef,
            '{' if text.contains("saphiresolveinput") => Self::Saphsolve,
            '{' => Self::Yaml,
            _ if ["version:", "gates:", "events:"].into_iter().any(has_line) => Self::Yaml,
            _ if has_line("toplevel") => Self::Galileo,
            _ if has_line("endtree") => Self::Ftap,
            _ if table::has_header(text) => Self::Table,
            _ if text.contains("FdT") => Self::MardPart(mard::Part::EventData),
            _ if has_line("^eos") && mard::has_gates(text) => Self::MardPart(mard::Part::Logic),
            _ => return None,
        })
    }
}

/// A model as text, and what the format could not say in the model's own way.
pub struct Written {
    pub text: String,
    pub warnings: Vec<Diagnostic>,
}

/// Runs a recursion that goes as deep as [`DEEPEST`], whatever stack the caller has.
pub fn with_room_to_nest<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(6 << 20, 64 << 20, work)
}
