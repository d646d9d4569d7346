//! `uncertainty`.

use crate::analysis::uncertainty::Samples;
use crate::analysis::{Sampling, Scheme};
use crate::cli::flags::{SchemeFlag, Scope, Trials, Uncertainty};
use crate::cli::output;
use crate::cli::setup::{Run, note_settings};
use crate::error::{Error, Result};
use crate::model::Traits;
use crate::report::{Report, write_samples};
use serde_json::json;

impl Trials {
    pub fn is_given(&self) -> bool {
        self.trials.is_some()
            || self.seed.is_some()
            || self.sampling.is_some()
            || !self.percentiles.is_empty()
    }

    pub fn sampling(&self) -> Sampling {
        let scheme = if self.sampling == Some(SchemeFlag::LatinHypercube) {
            Scheme::LatinHypercube
        } else {
            Scheme::MonteCarlo
        };
        Sampling {
            trials: self.trials.unwrap_or(10_000),
            seed: self.seed.unwrap_or(1),
            scheme,
        }
    }

    pub fn percents(&self) -> &[f64] {
        if self.percentiles.is_empty() {
            &[5.0, 50.0, 95.0]
        } else {
            &self.percentiles
        }
    }

    pub fn describe(&self, report: &mut Report) {
        let Sampling {
            trials,
            seed,
            scheme,
        } = self.sampling();
        note_settings(
            report,
            [
                ("trials", json!(trials)),
                ("seed", json!(seed)),
                ("sampling", json!(scheme)),
            ],
        );
    }
}

pub fn run(flags: &Uncertainty, run: &Run) -> Result<Report> {
    let run = &run.over(Traits::ACCELERATION | Traits::SAMPLE);
    if flags.samples.is_some() && flags.samples == flags.common.output.output {
        return Err(Error::usage("--samples and -o name the same file"));
    }
    let case = run.solve(run.load(Scope::model)?, 0.5, None)?;
    let samples = Samples::draw(
        &case,
        flags.trials.sampling(),
        run.scope.acceleration.is_none(),
    )?;
    let importance = flags.importance.importance.is_some();
    let entries = super::entries(&case, !importance, |index, _, entry| {
        entry.uncertainty = samples.summary(index, flags.trials.percents(), importance)?;
        Ok(())
    })?;
    let mut report = run.report(&case);
    flags.trials.describe(&mut report);
    run.finish(&mut report, &case, &[], entries);

    run.files.admit(&report.warnings)?;
    if let Some(path) = &flags.samples {
        let sampled = case
            .problem
            .targets
            .iter()
            .zip(&samples.values)
            .filter(|column| !column.1.is_empty());
        let (names, columns): (Vec<String>, Vec<&[f64]>) = sampled
            .map(|(target, values)| (target.name.clone(), &values[..]))
            .unzip();
        output::write(Some(path), &report.inputs, &run.budget.interrupt, |out| {
            write_samples(&names, &columns, out)
        })?;
    }
    Ok(report)
}
