//! The text of SAPHIRE's post-processing and partition rules.
//!
//! ```text
//! text      = { macro | rule | "End_Rule_Section" }
//! macro     = NAME "=" condition ";"
//! rule      = "if" condition "then" { action }
//!             { "elsif" condition "then" { action } } [ "else" { action } ] "endif"
//! condition = term { "+" term }
//! term      = factor { "*" factor }
//! factor    = "~" factor | "(" condition ")" | ["/"] NAME | KEYWORD [ "(" ["/"] NAME ")" ]
//! action    = KEYWORD [ "=" NAME ] ";"
//! ```

mod actions;
mod conditions;
mod keyword;
mod parse;
#[cfg(test)]
mod tests;
mod tokens;
mod write;

pub use parse::parse_rules;
pub use tokens::comments;
pub use write::write_rules;
