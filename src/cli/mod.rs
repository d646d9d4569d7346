//! Flags in, exit status out. No mathematics.

mod commands;
mod each;
mod extras;
mod flags;
mod output;
mod progress;
mod setup;
mod suite;
mod values;

use crate::error::{Error, Result, Severity};
use crate::report::{Format, Report};
use crate::solve::Budget;
use clap::Parser;
use flags::{Cli, Command, Common, Engine};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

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
    let status = match Cli::try_parse() {
        Ok(cli) => dispatch(&cli.command).unwrap_or_else(|error| {
            output::complain(&error);
            Status::from(&error)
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

/// The name, the common flags and the work of a command that analyses a model and writes nothing else.
fn analysis(command: &Command) -> Option<(&'static str, &Common, each::Job<'_>)> {
    Some(match command {
        Command::Analyze(flags) => (
            "analyze",
            &flags.common,
            Box::new(|run| commands::analyze::run(flags, run)),
        ),
        Command::Compare(flags) => (
            "compare",
            &flags.common,
            Box::new(|run| commands::compare::run(flags, run)),
        ),
        Command::Verify(flags) => (
            "verify",
            &flags.common,
            Box::new(|run| commands::verify::run(flags, run)),
        ),
        Command::Timeline(flags) => (
            "timeline",
            &flags.common,
            Box::new(|run| commands::timeline::run(flags, run)),
        ),
        Command::Uncertainty(flags) => (
            "uncertainty",
            &flags.common,
            Box::new(|run| commands::uncertainty::run(flags, run)),
        ),
        Command::Assess(flags) => (
            "assess",
            &flags.common,
            Box::new(|run| commands::assess::run(flags, run)),
        ),
        _ => return None,
    })
}

fn dispatch(command: &Command) -> Result<Status> {
    if let Command::Verify(flags::Verify { sets, common }) = command
        && (sets.cut_sets || sets.is_shaped() || sets.success.is_some())
        && common
            .files
            .paths
            .iter()
            .any(|path| suite::open(path).is_some())
    {
        return Err(only_engine_flags());
    }
    if let Some((name, common, job)) = analysis(command) {
        return analyse(name, common, &job);
    }
    match command {
        Command::Check(flags) => {
            let mut report = if flags.output.each {
                Report::new("check")
            } else {
                commands::check::run(&flags.files)
            };
            for files in each::one_by_one(&flags.files)
                .iter()
                .filter(|_| flags.output.each)
            {
                report.absorb(
                    commands::check::run(files),
                    &files.paths[0].display().to_string(),
                );
            }
            let path = flags.output.output.as_deref();
            output::refuse_inputs(path, flags.files.paths.iter().map(PathBuf::as_path))?;
            return deliver(
                &report,
                output::format(flags.output.format, path, false)?,
                path,
                &AtomicBool::new(false),
            );
        }
        Command::Reduce(flags) => {
            let output = flags::Output {
                format: flags.format,
                output: None,
                each: false,
            };
            let common = Common {
                files: flags.files.clone(),
                scope: flags.scope.clone(),
                engine: flags.engine.clone(),
                output,
            };
            return analyse(
                "reduce",
                &common,
                &(Box::new(|run: &setup::Run| commands::reduce::run(flags, run)) as each::Job),
            );
        }
        Command::Convert(flags) => commands::convert::run(flags)?,
        Command::Init { path } => extras::init(path.as_deref())?,
        Command::Schema { of } => extras::schema(*of)?,
        Command::Completions { shell } => extras::completions(*shell)?,
        _ => extras::manual()?,
    }
    Ok(Status::Answered)
}

fn budget(engine: &Engine) -> Budget {
    Budget::new(engine.max_nodes, engine.memory_limit, engine.time_limit)
}

/// The first interrupt sets the flag. A second, while the first has not been dealt with, ends the program.
fn catch_interrupts(flag: &Arc<AtomicBool>) {
    let flag = flag.clone();
    // Setting it again for a further model fails, and does no harm.
    let _ = ctrlc::set_handler(move || {
        if flag.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    });
}

fn analyse(name: &'static str, common: &Common, job: &each::Job) -> Result<Status> {
    let (mut budget, path) = (budget(&common.engine), common.output.output.as_deref());
    let format = output::format(common.output.format, path, name == "verify")?;
    output::refuse_inputs(path, common.files.paths.iter().map(PathBuf::as_path))?;
    if let Some(threads) = common.engine.threads {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .build_global();
        pool.map_err(|error| Error::usage(format!("cannot start {threads} threads: {error}")))?;
    }
    let display = progress::Display::start();
    budget.observer = display.as_ref().map(progress::Display::observer);
    let interrupt = budget.interrupt.clone();
    let suites: Vec<_> = common
        .files
        .paths
        .iter()
        .filter(|_| name == "verify")
        .filter_map(|path| suite::open(path))
        .collect();
    let (report, lacking) = match suites.len() {
        0 => each::run(name, common, budget, format == Format::Html, job),
        count if count == common.files.paths.len() => (
            suite::run(suites, &common.files, &flags_for_cases(common)?, &budget),
            None,
        ),
        _ => (
            Err(Error::usage(
                "give `verify` either a model or suites, not both",
            )),
            None,
        ),
    };
    drop(display);
    let status = deliver(&report?, format, path, &interrupt)?;
    Ok(lacking.map_or(status, |error| Status::from(&error)))
}

fn only_engine_flags() -> Error {
    Error::usage("a suite's cases say what is solved; only engine flags can be given with it")
}

/// The engine flags that were given with a suite, which then hold for all its cases.
fn flags_for_cases(Common { scope, engine, .. }: &Common) -> Result<Vec<OsString>> {
    if scope.all_gates
        || scope.steady_state
        || scope.mission_time.or(scope.acceleration).is_some()
        || [scope.top.len(), scope.set.len(), scope.change_set.len()] != [0; 3]
    {
        return Err(only_engine_flags());
    }
    let flags = [
        (engine.kernel == flags::KernelFlag::Biodivine).then(|| "--kernel=biodivine".into()),
        (engine.method != flags::MethodFlag::Auto).then(|| {
            format!(
                "--method={}",
                if engine.method == flags::MethodFlag::Exact {
                    "exact"
                } else {
                    "bounds"
                }
            )
        }),
        engine
            .order
            .0
            .map(|order| format!("--order={}", order.name())),
        engine.max_nodes.map(|nodes| format!("--max-nodes={nodes}")),
        engine
            .memory_limit
            .map(|bytes| format!("--memory-limit={bytes}")),
    ];
    Ok(flags.into_iter().flatten().map(OsString::from).collect())
}

/// Writes a report, with its warnings on standard error.
fn deliver(
    report: &Report,
    format: Format,
    path: Option<&Path>,
    interrupt: &AtomicBool,
) -> Result<Status> {
    let diagnostics = report.diagnostics.as_deref().unwrap_or_default();
    for listed in [&report.errors, &report.warnings, diagnostics] {
        output::complain_all(listed);
    }
    output::write(path, &report.inputs, interrupt, |out| {
        report.write(format, out)
    })?;
    Ok(match &report.verification {
        Some(verification) if verification.failed > 0 => Status::VerificationFailed,
        Some(verification) if verification.is_inconclusive => Status::OutOfBudget,
        _ if diagnostics
            .iter()
            .any(|diagnostic| diagnostic.severity == Severity::Error) =>
        {
            Status::BadInput
        }
        _ => Status::Answered,
    })
}
