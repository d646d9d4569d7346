//! Flags in, exit status out. It uses the public library alone.

// Outside the library, its options cannot be made with a struct expression.
#![allow(clippy::field_reassign_with_default)]

mod commands;
mod extras;
mod flags;
mod format;
mod hints;
mod job;
mod options;
mod output;
mod progress;
mod suite;
mod values;
mod watchdog;

use crate::report::{Format, Report};
use crate::study::{Control, Limits};
use crate::{Error, Severity};
use clap::Parser;
use flags::{Cli, Command};
use job::Job;
use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use watchdog::Watchdog;

type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Answered = 0,
    VerificationFailed = 1,
    BadInput = 2,
    OutOfBudget = 3,
}

impl From<&Error> for Status {
    fn from(error: &Error) -> Self {
        if matches!(error, Error::Budget(_)) {
            Self::OutOfBudget
        } else {
            Self::BadInput
        }
    }
}

/// Runs the `birnbaum` program on the arguments of this process.
pub fn main() -> ExitCode {
    run(std::env::args_os())
}

/// Runs the program on the words of a command line, of which the first is its name.
pub fn run(words: impl IntoIterator<Item = OsString>) -> ExitCode {
    let status = match Cli::try_parse_from(words) {
        Ok(cli) => dispatch(&cli.command).unwrap_or_else(|error| {
            let status = Status::from(&error);
            output::complain(&hints::with_flags(error));
            status
        }),
        Err(usage) => {
            let _ = usage.print();
            if usage.use_stderr() {
                Status::BadInput
            } else {
                Status::Answered
            }
        }
    };
    ExitCode::from(status as u8)
}

fn dispatch(command: &Command) -> Result<Status> {
    if let Some(job) = Job::of(command) {
        return analyse(&job);
    }

    match command {
        Command::Check(flags) => {
            let path = flags.output.output.as_deref();
            output::refuse_inputs(path, &flags.files.paths)?;
            let format = format::of(flags.output.format, path, false)?;
            return deliver(
                &commands::check(flags),
                format,
                path,
                &AtomicBool::new(false),
            );
        }
        Command::Convert(flags) => commands::convert(flags)?,
        Command::Init { path } => extras::init(path.as_deref())?,
        Command::Schema { of } => extras::schema(*of)?,
        Command::Completions { shell } => extras::completions(*shell)?,
        Command::Man => extras::manual()?,
        // These are jobs, which have been run above.
        Command::Analyze(_)
        | Command::Compare(_)
        | Command::Verify(_)
        | Command::Timeline(_)
        | Command::Uncertainty(_)
        | Command::Assess(_)
        | Command::Reduce(_) => {}
    }
    Ok(Status::Answered)
}

/// Runs a command that solves models, and writes its report.
fn analyse(job: &Job) -> Result<Status> {
    let common = &job.common;
    let path = common.output.output.as_deref();
    let format = format::of(common.output.format, path, job.is_verification())?;
    output::refuse_inputs(path, &common.files.paths)?;

    let interrupt = Arc::new(AtomicBool::new(false));
    let limits = Limits::from(&common.solving);
    let mut control = Control::new(limits).with_cancellation(interrupt.clone());
    if let Some(threads) = common.solving.threads {
        control = control.with_threads(threads.into())?;
    }
    let display = progress::Display::start();
    let show = display.as_ref().map(progress::Display::observer);

    let outcome = if let Some(report) = suite::run(job, &control, &interrupt)? {
        job::Outcome {
            report,
            lacking: None,
        }
    } else {
        let watchdog = Watchdog::start(limits);
        let note_solving = watchdog.as_ref().map(Watchdog::observer);
        let control = control.with_progress(move |progress| {
            if let Some(note_solving) = &note_solving {
                note_solving();
            }
            if let Some(show) = &show {
                show(progress);
            }
        });
        job.run(format, &control, &interrupt)?
    };
    drop(display);

    let status = deliver(&outcome.report, format, path, &interrupt)?;
    Ok(outcome.lacking.unwrap_or(status))
}

/// Writes a report, with its warnings on standard error.
fn deliver(
    report: &Report,
    format: Format,
    path: Option<&Path>,
    interrupt: &AtomicBool,
) -> Result<Status> {
    for listed in [report.errors(), report.warnings(), report.diagnostics()] {
        output::complain_all(listed);
    }
    output::write(path, report.inputs(), interrupt, |out| {
        report.write(format, out)
    })?;

    let has_errors = report
        .diagnostics()
        .iter()
        .any(|diagnostic| diagnostic.severity == Severity::Error);
    Ok(match report.verification() {
        Some(verification) if verification.failed > 0 => Status::VerificationFailed,
        Some(verification) if verification.is_inconclusive => Status::OutOfBudget,
        _ if has_errors => Status::BadInput,
        _ => Status::Answered,
    })
}
