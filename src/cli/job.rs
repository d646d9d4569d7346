//! Running a command on one model or, with `--each`, on every file as a model of its own.

use super::flags::{Command, Common, Output};
use super::{Result, Status, commands, hints};
use crate::report::{Format, Report};
use crate::study::{self, Control, Model};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Of the time limit, for the analysis, if the report has trees to draw afterwards.
const SHARE_BEFORE_DRAWING: f64 = 0.8;
/// The status of a process that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

/// A command that solves models.
pub struct Job<'a> {
    pub command: &'a Command,
    pub common: Common,
    name: study::Command,
}

pub struct Outcome {
    pub report: Report,
    /// The status of the worst error of any model that the report lacks.
    pub lacking: Option<Status>,
}

impl<'a> Job<'a> {
    /// The job of a command, unless it solves nothing.
    pub fn of(command: &'a Command) -> Option<Self> {
        let job = |name, common: &Common| {
            Some(Self {
                command,
                common: common.clone(),
                name,
            })
        };
        match command {
            Command::Analyze(flags) => job(study::Command::Analyze, &flags.common),
            Command::Compare(flags) => job(study::Command::Compare, &flags.common),
            Command::Verify(flags) => job(study::Command::Verify, &flags.common),
            Command::Timeline(flags) => job(study::Command::Timeline, &flags.common),
            Command::Uncertainty(flags) => job(study::Command::Uncertainty, &flags.common),
            Command::Assess(flags) => job(study::Command::Assess, &flags.common),
            Command::Reduce(flags) => {
                // Its `-o` is the smaller model, and its report goes to standard output.
                let common = Common {
                    files: flags.files.clone(),
                    scope: flags.scope.clone(),
                    solving: flags.solving.clone(),
                    output: Output {
                        format: flags.format,
                        output: None,
                        each: false,
                    },
                };
                job(study::Command::Reduce, &common)
            }
            _ => None,
        }
    }

    pub fn is_verification(&self) -> bool {
        self.name == study::Command::Verify
    }

    /// `interrupt` is the flag that cancels `control`.
    pub fn run(
        &self,
        format: Format,
        control: &Control,
        interrupt: &Arc<AtomicBool>,
    ) -> Result<Outcome> {
        let files = &self.common.files;
        if !self.common.output.each {
            let report = self.report(files.load(&files.paths)?, format, control, interrupt)?;
            return Ok(Outcome {
                report,
                lacking: None,
            });
        }

        let reports = study::each(&files.paths, control, |path, control| {
            self.report(files.load(&[path])?, format, control, interrupt)
        });
        let mut outcome = Outcome {
            report: Report::new(self.name),
            lacking: None,
        };
        for (path, report) in files.paths.iter().zip(reports) {
            let name = path.display().to_string();
            match report {
                Ok(report) => outcome.report.absorb(report, &name),
                Err(error) => {
                    // Bad input is worse than a budget that has run out.
                    if outcome.lacking != Some(Status::BadInput) {
                        outcome.lacking = Some(Status::from(&error));
                    }
                    outcome
                        .report
                        .absorb_error(&hints::with_flags(error), &name);
                }
            }
        }
        Ok(outcome)
    }

    fn report(
        &self,
        model: Model,
        format: Format,
        control: &Control,
        interrupt: &Arc<AtomicBool>,
    ) -> Result<Report> {
        let files = &self.common.files;
        if files.strict {
            study::deny_warnings(&model.warnings())?;
        }
        // Until the model has been read there is nothing to show, and Ctrl-C just ends the program.
        catch_interrupts(interrupt);

        let share = if format == Format::Html {
            SHARE_BEFORE_DRAWING
        } else {
            1.0
        };
        let report = commands::solve(
            self.command,
            &model,
            &control.with_share_of_time(share),
            interrupt,
        )?;
        files.admit(report.warnings())?;
        Ok(report.prepared_for(format, control))
    }
}

/// The first Ctrl-C sets the flag. A second, before the first is dealt with, ends the program.
fn catch_interrupts(flag: &Arc<AtomicBool>) {
    let flag = flag.clone();
    // Setting it again for a further model fails, and does no harm.
    let _ = ctrlc::set_handler(move || {
        if flag.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED);
        }
    });
}
