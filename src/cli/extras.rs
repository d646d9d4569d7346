//! The commands that help with installing and learning.

use super::Result;
use super::flags::{Cli, SchemaKind};
use super::output;
use crate::Error;
use clap::CommandFactory;
use std::io::Write;
use std::path::Path;
use std::sync::atomic::AtomicBool;

pub fn init(path: Option<&Path>) -> Result<()> {
    if let Some(path) = path.filter(|path| path.symlink_metadata().is_ok()) {
        return Err(Error::Usage(format!(
            "`{}` exists already, so it will not be overwritten",
            path.display()
        )));
    }
    output::write_text(path, &[], include_str!("../../fixtures/cooling.yaml"))
}

pub fn schema(kind: SchemaKind) -> Result<()> {
    let schema = match kind {
        SchemaKind::Model => include_str!("../../docs/schemas/model.schema.json"),
        SchemaKind::Suite => include_str!("../../docs/schemas/suite.schema.json"),
        SchemaKind::Results => include_str!("../../docs/schemas/results.schema.json"),
    };
    output::write_text(None, &[], schema)
}

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    // It panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "birnbaum", &mut script);
    output::write_text(None, &[], &String::from_utf8_lossy(&script))
}

/// One page, with a section for each command.
pub fn manual() -> Result<()> {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    output::write(None, &[], &AtomicBool::new(false), |out| {
        let page = clap_mangen::Man::new(program.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        let sections = [("DESCRIPTION".to_owned(), &program)].into_iter();
        for (title, command) in sections.chain(
            program
                .get_subcommands()
                .map(|command| (command.get_name().to_uppercase(), command)),
        ) {
            let help = command
                .clone()
                .term_width(78)
                .render_long_help()
                .to_string()
                .replace('\\', "\\e")
                .replace('-', "\\-");
            writeln!(out, ".SH {title}\n.nf")?;
            help.lines()
                .try_for_each(|line| writeln!(out, "\\&{line}"))?;
            writeln!(out, ".fi")?;
        }
        page.render_version_section(out)
    })
}
