//! A smaller model, without its unimportant parts.

use super::run::{Pace, Run, rows};
use super::scope::require_not_negative;
use super::{Command, Control, Model, ModelFormat, Scope, Solving, Study, convert};
use crate::analysis::assess::counterpart;
use crate::analysis::case::{Case, Purpose};
use crate::analysis::reduce::{self, Reduction};
use crate::error::{Result, Warnings};
use std::sync::Arc;

/// Of the time limit, for the diagrams of the whole model.
const SOLVING_SHARE: f64 = 0.3;
const DEFAULT_CUTOFF: f64 = 1e-3;

/// The options of [`reduce`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReduceOptions {
    /// The results that the smaller model is to keep.
    pub scope: Scope,
    /// How they are solved.
    pub solving: Solving,
    /// The events whose Fussell-Vesely importance is under this are removed. By default 1e-3.
    pub cutoff: f64,
    /// The format of [`Reduced::text`].
    pub format: ModelFormat,
}

impl Default for ReduceOptions {
    fn default() -> Self {
        Self {
            scope: Scope::default(),
            solving: Solving::default(),
            cutoff: DEFAULT_CUTOFF,
            format: ModelFormat::default(),
        }
    }
}

/// The result of [`reduce`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reduced {
    /// Each value of the whole model, with what the reduction does to it.
    pub study: Study<Reduction>,
    /// The smaller model.
    pub model: Model,
    /// The smaller model as a file, unless it is a workbook: for that, see [`Self::bytes`].
    pub text: String,
    workbook: Option<Vec<u8>>,
}

impl Reduced {
    /// The smaller model as a file, in any format.
    pub fn bytes(&self) -> &[u8] {
        self.workbook.as_deref().unwrap_or(self.text.as_bytes())
    }
}

/// Removes the events whose Fussell-Vesely importance is under a cut-off for every result.
///
/// ```
/// use birnbaum::study::{self, Control, Model, ReduceOptions};
///
/// let model = Model::parse("{version: 1, gates: {top: a or b}, events: {a: 0.1, b: 1e-9}}")?;
/// let reduced = study::reduce(&model, &ReduceOptions::default(), &Control::default())?;
///
/// assert_eq!(reduced.study.rows[0].details.removed_events, ["b"]);
/// assert_eq!(reduced.study.rows[0].details.value, Some(0.1));
/// # Ok::<(), birnbaum::Error>(())
/// ```
///
/// # Errors
/// If the options do not fit the model, or a result has no exact diagram.
pub fn reduce(model: &Model, options: &ReduceOptions, control: &Control) -> Result<Reduced> {
    let run = Run::new(Command::Reduce, &options.scope, &options.solving, control)?;
    require_not_negative("the cut-off", [options.cutoff])?;

    control.run(|| {
        let case = run.solve(
            options.scope.apply(model)?,
            Purpose::ANYTHING,
            SOLVING_SHARE,
            None,
        )?;
        reduced(&run, &case, options)
    })
}

fn reduced(run: &Run, case: &Case, options: &ReduceOptions) -> Result<Reduced> {
    case.model.require_writable_rules()?;
    let budget = run.budget(&case.model);
    let mut warnings = Warnings::default();
    let removed = reduce::unimportant(case, options.cutoff, &budget, &mut warnings)?;

    let mut smaller = reduce::reduced(case, &removed);
    if !options.scope.is_steady_state() {
        smaller.mission_time = options.scope.mission_time.or(smaller.mission_time);
    }
    let written = convert::write(&smaller, options.format, &budget)?;
    let after = run.solve(Arc::new(smaller), Purpose::default(), 1.0, None)?;

    let mut rows = rows(case, Pace::InTurn, |_, target, _| {
        let position = counterpart(target, case, &after);
        let answer = position.map(|position| after.answer(&after.problem.targets[position]));
        Ok(Reduction::new(case, target, &removed, answer.as_ref()))
    })?;
    rows.warnings.extend(warnings);

    let mut study = run.begin(case);
    study.settings.note("cutoff", options.cutoff);
    study.warnings.extend(written.warnings);
    study.warnings.extend(case.model.warning_of_writing_out());
    run.add(&mut study, case, rows);
    Ok(Reduced {
        study,
        model: Model(after.model),
        text: written.text,
        workbook: written.workbook,
    })
}
