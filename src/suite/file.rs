//! A suite as it is written.

use crate::error::{Error, Result};
use crate::formats::parse_as;
use crate::model::Source;
use serde::Deserialize;
use serde_json::{Map, Value};
use std::sync::Arc;

const VERSION: u32 = 1;
#[cfg(test)]
const COMMANDS: [&str; 6] = [
    "analyze",
    "compare",
    "verify",
    "timeline",
    "uncertainty",
    "assess",
];

/// Commands to run, and the values that their results must have.
#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[cfg_attr(test, schemars(title = "A birnbaum verification suite"))]
pub struct SuiteFile {
    /// The version of this format.
    #[cfg_attr(test, schemars(extend("const" = VERSION)))]
    version: u32,
    /// Relative. The default is 1e-9.
    pub tolerance: Option<f64>,
    #[cfg_attr(test, schemars(length(min = 1)))]
    pub cases: Vec<WrittenCase>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct WrittenCase {
    pub name: String,
    /// Where the expected values come from.
    pub source: Option<String>,
    /// Paths from the folder of the suite.
    pub models: Vec<String>,
    /// The default is `analyze`.
    #[cfg_attr(test, schemars(extend("enum" = COMMANDS)))]
    pub command: Option<String>,
    #[serde(default)]
    #[cfg_attr(test, schemars(extend("items" = {"type": ["string", "number"]})))]
    pub flags: Vec<Value>,
    /// Relative. The default is that of the suite.
    pub tolerance: Option<f64>,
    #[serde(default, rename = "absolute-tolerance")]
    pub absolute_tolerance: f64,
    /// Values by their path in the JSON output, such as `TOP > importance > B1 > birnbaum`.
    #[cfg_attr(test, schemars(extend("minProperties" = 1)))]
    pub expect: Map<String, Value>,
}

impl SuiteFile {
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let file: Self = parse_as(source.clone())?;
        let refuse = |reason: &str| Err(Error::usage(format!("{}: {reason}", source.path)));

        if file.version != VERSION {
            let version = file.version;
            return refuse(&format!(
                "suite version {version} is not known; this release reads version {VERSION}"
            ));
        }
        if file.cases.is_empty() || file.cases.iter().any(|case| case.expect.is_empty()) {
            return refuse("a suite needs cases, and each case needs something under `expect`");
        }
        Ok(file)
    }
}
