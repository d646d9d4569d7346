//! Running a command on one model or, with `--each`, on every file as a model of its own.

use super::flags::{Common, Files};
use super::setup::Run;
use crate::error::{Diagnostic, Error, Result, Severity};
use crate::model::Traits;
use crate::report::Report;
use crate::solve::Budget;
use rayon::prelude::*;
use std::time::Instant;

/// Models get a first try so many at a time, each with its share of the memory. It is fixed, so that threads change no result.
const WIDTH: usize = 4;

pub type Job<'a> = Box<dyn Fn(&Run) -> Result<Report> + Sync + 'a>;

pub fn one_by_one(files: &Files) -> Vec<Files> {
    files
        .paths
        .iter()
        .map(|path| Files {
            paths: vec![path.clone()],
            encoding: files.encoding.clone(),
            strict: files.strict,
        })
        .collect()
}

/// The report, and the worst error of any model that it lacks.
pub fn run(
    command: &'static str,
    common: &Common,
    budget: Budget,
    draws: bool,
    job: &Job,
) -> (Result<Report>, Option<Error>) {
    let Common {
        files,
        scope,
        engine,
        output,
    } = common;
    let run = |files: &Files, budget, is_trial| {
        let report = job(&Run {
            command,
            files: files.clone(),
            scope,
            engine,
            budget,
            draws,
            is_trial,
            started: Instant::now(),
            varying: Traits::empty(),
            lists_unreached: false,
        })?;
        files.admit(&report.warnings)?;
        Ok(report)
    };
    if !output.each {
        return (run(files, budget, false), None);
    }
    let models = one_by_one(files);
    let may_try = |files: &&Files| models.len() > 1 && !budget.is_timed && files.paths[0].is_file();
    let share = budget.with_nodes(budget.nodes / WIDTH);
    let mut outcomes: Vec<Option<Result<Report>>> = models.iter().map(|_| None).collect();
    let queue = std::sync::Mutex::new(outcomes.iter_mut().zip(&models));
    let next = || queue.lock().ok()?.next();
    (0..WIDTH.min(rayon::current_num_threads()))
        .into_par_iter()
        .with_max_len(1)
        .for_each(|_| {
            while let Some((outcome, files)) = next() {
                *outcome = Some(files)
                    .filter(may_try)
                    .map(|files| run(files, share.clone(), true))
                    .filter(|outcome| !matches!(outcome, Err(Error::Budget(_))));
            }
        });
    let (mut report, mut worst) = (Report::new(command), None);
    for (done, (outcome, files)) in outcomes.into_iter().zip(&models).enumerate() {
        let name = files.paths[0].display().to_string();
        let time = if done + 1 == models.len() {
            1.0
        } else {
            (4.0 / (models.len() - done) as f64).min(0.5)
        };
        match outcome.unwrap_or_else(|| run(files, budget.share_of_time(time), false)) {
            Ok(own) => report.absorb(own, &name),
            Err(error) => {
                let diagnostics = match &error {
                    Error::Input(diagnostics) => diagnostics.clone(),
                    Error::Usage(message) | Error::Budget(message) => {
                        vec![Diagnostic::new(Severity::Error, message)]
                    }
                };
                report
                    .errors
                    .extend(diagnostics.into_iter().map(|diagnostic| Diagnostic {
                        file: diagnostic.file.or_else(|| Some(name.clone())),
                        ..diagnostic
                    }));
                worst = worst
                    .filter(|known| !matches!(known, Error::Budget(_)))
                    .or(Some(error));
            }
        }
    }
    (Ok(report), worst)
}
