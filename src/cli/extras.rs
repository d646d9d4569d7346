//! The commands that help with installing and learning.

use super::Result;
use super::flags::{Cli, SchemaKind};
use super::output;
use crate::Error;
use clap::{Command, CommandFactory};
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::AtomicBool;

/// The columns of the help in the manual page.
const MANUAL_WIDTH: usize = 78;

/// Writes a model to start from, unless there is a file at the path.
pub fn init(path: Option<&Path>) -> Result<()> {
    if let Some(path) = path.filter(|path| path.symlink_metadata().is_ok()) {
        return Err(Error::Usage(format!(
            "`{}` exists already, so it will not be overwritten",
            path.display()
        )));
    }
    output::write_text(path, &[], include_str!("../../fixtures/cooling.yaml"))
}

/// Prints a JSON Schema.
pub fn schema(kind: SchemaKind) -> Result<()> {
    let schema = match kind {
        SchemaKind::Model => include_str!("../../docs/schemas/model.schema.json"),
        SchemaKind::Suite => include_str!("../../docs/schemas/suite.schema.json"),
        SchemaKind::Results => include_str!("../../docs/schemas/results.schema.json"),
    };
    output::write_text(None, &[], schema)
}

/// Prints a shell's script for completing the commands and flags.
pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    // It panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "birnbaum", &mut script);
    output::write_text(None, &[], &String::from_utf8_lossy(&script))
}

/// Prints the manual as one page, with a section for each command.
pub fn manual() -> Result<()> {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    let page = clap_mangen::Man::new(program.clone());

    output::write(None, &[], &AtomicBool::new(false), |out| {
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        write_section(out, "DESCRIPTION", &program)?;
        for command in program.get_subcommands() {
            write_section(out, &command.get_name().to_uppercase(), command)?;
        }
        page.render_version_section(out)
    })
}

/// Writes the help of a command in roff, with its lines as they are.
fn write_section(out: &mut impl Write, title: &str, command: &Command) -> io::Result<()> {
    let help = command.clone().term_width(MANUAL_WIDTH).render_long_help();
    let escaped = help.to_string().replace('\\', "\\e").replace('-', "\\-");

    writeln!(out, ".SH {title}\n.nf")?;
    for line in escaped.lines() {
        writeln!(out, "\\&{line}")?;
    }
    writeln!(out, ".fi")
}
