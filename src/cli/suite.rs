//! `verify` on suites, whose cases are command lines.

use super::flags::{Cli, Command, KernelFlag, MethodFlag, Solving, Verify};
use super::job::Job;
use super::{Result, hints};
use crate::Error;
use crate::report::{Format, Report};
use crate::study::{self, Control, Limits, SetOptions};
use crate::suite::{self, Case, Suite};
use clap::Parser;
use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Runs the files of a job as suites; `None` if it is no `verify`, or they are models.
pub fn run(job: &Job, control: &Control, interrupt: &Arc<AtomicBool>) -> Result<Option<Report>> {
    let Command::Verify(flags) = job.command else {
        return Ok(None);
    };
    let files = &flags.common.files;
    let suites: Vec<Suite> = files
        .paths
        .iter()
        .filter_map(|path| Suite::open(path))
        .collect();
    if suites.is_empty() {
        return Ok(None);
    }

    if says_what_is_solved(flags) {
        return Err(Error::Usage(
            "a suite's cases say what is solved; only engine flags can be given with it".into(),
        ));
    }
    if suites.len() < files.paths.len() {
        return Err(Error::Usage(
            "give `verify` either a model or suites, not both".into(),
        ));
    }

    let engine_flags = engine_flags(&flags.common.solving);
    let mut warnings = Vec::new();
    let report = suite::run(&suites, |case| {
        let report =
            run_case(case, &engine_flags, control, interrupt).map_err(hints::with_flags)?;
        warnings.extend_from_slice(report.warnings());
        Ok(report)
    })?;
    files.admit(&warnings)?;
    Ok(Some(report))
}

fn says_what_is_solved(flags: &Verify) -> bool {
    let scope = &flags.common.scope;
    SetOptions::from(&flags.sets).is_given()
        || scope.all_gates
        || scope.steady_state
        || scope.mission_time.is_some()
        || scope.acceleration.is_some()
        || !scope.top.is_empty()
        || !scope.set.is_empty()
        || !scope.change_set.is_empty()
        || !scope.model_type.is_empty()
}

/// The engine flags that were given with a suite, which then hold for all its cases.
fn engine_flags(solving: &Solving) -> Vec<String> {
    let mut flags = Vec::new();
    if solving.kernel == KernelFlag::Biodivine {
        flags.push("--kernel=biodivine".into());
    }
    match solving.method {
        MethodFlag::Auto => {}
        MethodFlag::Exact => flags.push("--method=exact".into()),
        MethodFlag::Bounds => flags.push("--method=bounds".into()),
    }

    let options = study::Solving::from(solving);
    flags.extend(
        options
            .engine
            .map(|engine| format!("--engine={}", engine.name())),
    );
    flags.extend(
        options
            .precision
            .map(|width| format!("--precision={width:e}")),
    );
    flags.extend(
        options
            .order
            .map(|order| format!("--order={}", order.name())),
    );
    flags.extend(
        solving
            .max_nodes
            .map(|nodes| format!("--max-nodes={nodes}")),
    );
    flags.extend(
        solving
            .memory_limit
            .map(|bytes| format!("--memory-limit={bytes}")),
    );
    flags
}

/// A suite only reads, and a listing of everything may not fit in memory.
fn is_forbidden(flag: &str) -> bool {
    let writes = ["-o", "--output", "--samples"]
        .iter()
        .any(|start| flag.starts_with(start));
    writes || flag == "all" || flag == "--list=all"
}

fn run_case(
    case: &Case,
    engine_flags: &[String],
    control: &Control,
    interrupt: &Arc<AtomicBool>,
) -> Result<Report> {
    if case.flags.iter().any(|flag| is_forbidden(flag)) {
        return Err(Error::Usage(
            "a case cannot write a file, or list all sets".into(),
        ));
    }

    let mut words: Vec<OsString> = vec!["birnbaum".into(), case.command.clone().into()];
    words.extend(case.flags.iter().chain(engine_flags).map(OsString::from));
    words.push("--".into());
    words.extend(case.models.iter().map(OsString::from));
    let cli = Cli::try_parse_from(words).map_err(|error| {
        let message = error.to_string();
        let first_line = message.lines().next().unwrap_or_default();
        Error::Usage(first_line.trim_start_matches("error: ").into())
    })?;

    let Some(job) = Job::of(&cli.command) else {
        return Err(Error::Usage(format!(
            "a case cannot run `{}`",
            case.command
        )));
    };
    let control = control.for_part(Limits::from(&job.common.solving))?;
    Ok(job.run(Format::Json, &control, interrupt)?.report)
}
