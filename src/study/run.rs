//! The steps that every analysis takes: solve a case, work on each target, and gather the rows.

use super::findings::{Settings, Sketch};
use super::{Command, Control, InputFile, Row, Scope, Solving, Statistics, Study};
use crate::analysis::case::{Case, Purpose};
use crate::analysis::ratio::Ratio;
use crate::error::{Diagnostic, Error, OptionName, Result, Warnings};
use crate::logic::{Reading, Target, TargetId};
use crate::model::{Model, ModelType, Traits};
use crate::order::Order;
use crate::solve::{Budget, Engine, KernelChoice, Method};
use rayon::prelude::*;
use serde_json::{Value, json};
use std::sync::Arc;

/// A mission time of whole hours is written without a fraction up to here.
const MOST_WHOLE_HOURS: f64 = 1e15;
/// A data library may have thousands of unused events, so a warning names only so many.
const MOST_UNUSED_NAMED: usize = 3;

/// One call of an analysis.
pub struct Run<'a> {
    command: Command,
    pub scope: &'a Scope,
    solving: &'a Solving,
    control: &'a Control,
}

/// How the targets of a case are worked on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// On all cores, which only work that needs little memory can afford.
    SideBySide,
    InTurn,
}

/// A row for each target of a case, and what the case and the work on it warn of.
pub struct Rows<T> {
    pub rows: Vec<Row<T>>,
    pub warnings: Warnings,
}

impl<'a> Run<'a> {
    pub fn new(
        command: Command,
        scope: &'a Scope,
        solving: &'a Solving,
        control: &'a Control,
    ) -> Result<Self> {
        scope.validate()?;
        solving.validate()?;
        Ok(Self {
            command,
            scope,
            solving,
            control,
        })
    }

    /// What may be spent on a model, beside the memory that the model itself takes.
    pub fn budget(&self, model: &Model) -> Budget {
        self.control.budget_beside(model)
    }

    /// Solves a model within a share of the time limit. The rest is for what is asked of it then.
    ///
    /// The solution of `earlier` is used if the logic is the same.
    pub fn solve(
        &self,
        model: Arc<Model>,
        purpose: Purpose,
        share_of_time: f64,
        earlier: Option<&Case>,
    ) -> Result<Case> {
        let model = model.plain()?;
        model.require_values()?;
        model.require_sound_rules()?;
        let is_first_try = self.control.is_first_try;
        let mut request = self.scope.request(&model, self.solving.choices());
        request.purpose = purpose;
        request.selection.lists_unreached = self.command == Command::Assess;

        let whole = self.budget(&model);
        let budget = if is_first_try {
            whole.brief()
        } else if whole.is_timed {
            whole.share_of_time(share_of_time)
        } else {
            whole.renewed()
        };
        let case = Case::build(model, request, Reading::Exact, earlier, &budget)?;

        if is_first_try && case.solution.shortfall.is_some() {
            return Err(whole.exhausted("answer"));
        }
        let has_acceleration = !case.model.hazard.is_empty() || self.scope.acceleration.is_some();
        if case.inputs.program.has(Traits::ACCELERATION) && !has_acceleration {
            return Err(Error::option(
                OptionName::Acceleration,
                "the model has fragilities but no `hazard` curve",
            ));
        }
        Ok(case)
    }

    /// A study with no row yet, but with all that the results of a case rest on.
    pub fn begin<T>(&self, case: &Case) -> Study<T> {
        let model = &case.model;
        let mut inputs = Vec::new();
        for input in model.sources.iter().map(InputFile::of) {
            if !inputs.contains(&input) {
                inputs.push(input);
            }
        }

        Study {
            rows: Vec::new(),
            warnings: model
                .warnings
                .iter()
                .cloned()
                .chain(unused_events(model))
                .collect(),
            assumptions: self.assumptions(case),
            inputs,
            statistics: None,
            command: self.command,
            settings: self.settings(case),
            sketches: Vec::new(),
        }
    }

    /// Adds the rows of a case to a study, with its warnings.
    pub fn add<T>(&self, study: &mut Study<T>, case: &Case, rows: Rows<T>) {
        self.add_some(study, case, rows, |_| true);
    }

    /// Adds those rows of a case whose positions pass a test.
    pub fn add_some<T>(
        &self,
        study: &mut Study<T>,
        case: &Case,
        rows: Rows<T>,
        is_listed: impl Fn(usize) -> bool,
    ) {
        let mut positions = Vec::new();
        for (position, row) in rows.rows.into_iter().enumerate() {
            if is_listed(position) {
                positions.push(Some(study.rows.len()));
                study.rows.push(row);
            } else {
                positions.push(None);
            }
        }

        study.sketches.push(Sketch {
            model: case.model.clone(),
            request: case.request.clone(),
            problem: case.problem.clone(),
            rows: positions,
        });
        study.note_matches(&case.model.matches);
        study.warn(rows.warnings);
        if self.solving.statistics {
            study.statistics = Some(self.statistics(case));
        }
    }

    fn settings(&self, case: &Case) -> Settings {
        let (model, conditions) = (&case.model, case.request.conditions);
        let limits = self.control.limits;
        let mut settings = Settings::default();

        if conditions.time.fract() == 0.0 && conditions.time < MOST_WHOLE_HOURS {
            settings.note("mission_time", conditions.time as u64);
        } else {
            settings.note("mission_time", json!(Ratio(conditions.time)));
        }
        if case.inputs.program.has(Traits::ACCELERATION) {
            settings.note("acceleration", conditions.acceleration);
        }

        let method = match self.solving.method {
            Method::Auto => "auto",
            Method::Exact => "exact",
            Method::Bounds => "bounds",
        };
        let kernel = match self.solving.kernel {
            KernelChoice::Native => "native",
            KernelChoice::Biodivine => "biodivine",
        };
        settings.note("method", method);
        settings.note("engine", self.solving.engine.map(Engine::name));
        settings.note("precision", self.solving.precision);
        settings.note("order", self.solving.order.map_or("auto", Order::name));
        settings.note("kernel", kernel);
        settings.note("max_nodes", limits.max_nodes);
        settings.note("memory_limit", limits.memory_limit);
        settings.note(
            "time_limit",
            limits.time_limit.map(|limit| limit.as_secs_f64()),
        );

        let groups = model.common_causes.iter().map(|(id, group)| {
            let name = model.common_causes.name(id);
            json!({"group": name, "model": group.model.description()})
        });
        settings.note("alignment", model.alignments.names().next());
        let mission = &model.as_written().mission;
        if mission.has_types() {
            let solved = mission.solved_types();
            settings.note(
                "model_types",
                Value::from_iter(solved.iter().map(ModelType::name)),
            );
        }
        settings.note("change_sets", self.scope.change_sets.clone());
        settings.note(
            "set",
            Value::from_iter(self.scope.set.iter().map(ToString::to_string)),
        );
        if self.scope.no_rules {
            settings.note("no_rules", true);
        }
        settings.note("common_cause", Value::from_iter(groups));
        settings
    }

    fn assumptions(&self, case: &Case) -> Vec<String> {
        let (program, conditions) = (&case.inputs.program, case.request.conditions);
        let mut assumptions = Vec::new();

        if program.has(Traits::TIME) || self.command == Command::Timeline {
            assumptions.push(if conditions.time.is_finite() {
                format!("Mission time: {} h", conditions.time)
            } else {
                "In the steady state".into()
            });
        }
        assumptions.extend(case.model.as_written().mission.assumptions());
        if program.has(Traits::ACCELERATION) {
            assumptions.push(format!(
                "Acceleration: {}, with every component at its median capacity",
                conditions.acceleration
            ));
        }
        for (id, group) in case.model.common_causes.iter() {
            let name = case.model.common_causes.name(id);
            assumptions.push(format!(
                "Common-cause group {name}: {}",
                group.model.description()
            ));
        }
        if self.scope.no_rules {
            assumptions.push("Without post-processing and partition rules".into());
        }
        for evidence in &case.model.evidence {
            let observations = case.model.describe_evidence(evidence.group);
            assumptions.push(format!("Given the evidence {observations}"));
        }
        assumptions
    }

    fn statistics(&self, case: &Case) -> Statistics {
        let solving = &case.solution.statistics;
        Statistics {
            seconds: self.control.started.elapsed().as_secs_f64(),
            solve_seconds: solving.seconds,
            variables: case.problem.variables.len(),
            modules: solving.modules,
            nodes: solving.nodes,
            peak_nodes: solving.peak_nodes,
            steps: solving.work,
            order: solving.hardest.map(|(_, order)| order),
        }
    }
}

/// A row for each target of a case. `details` gets the target's id too.
pub fn rows<T: Send>(
    case: &Case,
    pace: Pace,
    details: impl Fn(TargetId, &Target, &mut Warnings) -> Result<T> + Sync,
) -> Result<Rows<T>> {
    let targets = &case.problem.targets;
    let work = |(position, target): (usize, &Target)| {
        let mut warnings = Warnings::default();
        let details = details(TargetId::new(position), target, &mut warnings)?;
        Ok((
            Row {
                answer: case.answer(target),
                details,
            },
            warnings,
        ))
    };

    let done: Result<Vec<(Row<T>, Warnings)>> = if pace == Pace::SideBySide && targets.len() > 1 {
        // Collected in full, so that the error is the earliest on any number of threads.
        let outcomes: Vec<_> = targets.par_iter().enumerate().map(work).collect();
        outcomes.into_iter().collect()
    } else {
        targets.iter().enumerate().map(work).collect()
    };

    let mut all = Rows {
        rows: Vec::new(),
        warnings: case.warnings.clone(),
    };
    for (row, warnings) in done? {
        all.rows.push(row);
        all.warnings.extend(warnings);
    }
    Ok(all)
}

/// One warning for all the events that nothing uses.
fn unused_events(model: &Model) -> Option<Diagnostic> {
    let unused = &model.unused_events;
    if unused.is_empty() {
        return None;
    }

    let names: Vec<String> = unused
        .iter()
        .take(MOST_UNUSED_NAMED)
        .map(|id| format!("`{}`", model.elements.name(*id)))
        .collect();
    let mut message = format!("unused event(s): {}", names.join(", "));
    if unused.len() > names.len() {
        message += &format!(
            " and {} more, which `check` lists",
            unused.len() - names.len()
        );
    }
    Some(Diagnostic::warning(message))
}
