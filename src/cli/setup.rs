//! From flags to a loaded model and a request, and from a solved case to the frame of its report.

use super::flags::{Engine, Files, KernelFlag, MethodFlag, Scope, SetFlags, Success};
use crate::analysis::cut_sets::{Amount, DEFAULT_LISTED};
use crate::analysis::{Case, Ratio, Request, Truncation, drawing};
use crate::error::{Diagnostic, Error, Result, Severity};
use crate::formats::{Input, load, setting_or_value};
use crate::logic::{Kind, Reading, Selection};
use crate::model::{Change, Conditions, Model, Place, Table, Traits};
use crate::report::{Entry, InputFile, Report};
use crate::solve::{Budget, KernelChoice, Method, Strategy};
use crate::strings::or_did_you_mean;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Instant;

/// One model's run of a command.
#[derive(Clone)]
pub struct Run<'a> {
    pub command: &'static str,
    pub files: Files,
    pub scope: &'a Scope,
    pub engine: &'a Engine,
    pub budget: Budget,
    /// The report will show the trees.
    pub draws: bool,
    /// A quick try beside other models. It gives up where a run of its own would fall back or go on.
    pub is_trial: bool,
    pub started: Instant,
    /// See [`Request::varying`].
    pub varying: Traits,
    /// See [`Selection::lists_unreached`].
    pub lists_unreached: bool,
}

pub fn read(files: &Files) -> Result<Model> {
    load(
        &files
            .paths
            .iter()
            .map(|path| Input::Path(path))
            .collect::<Vec<_>>(),
        files.encoding.as_deref(),
    )
}

pub fn inputs(model: &Model) -> impl Iterator<Item = InputFile> {
    model.sources.iter().map(|source| InputFile {
        path: source.path.clone(),
        sha256: source.sha256.clone(),
    })
}

pub fn find<'m, T>(table: &'m Table<T>, name: &str) -> Result<&'m T> {
    let unknown = || {
        Error::usage(format!(
            "the model has no {} `{name}`{}",
            table.noun,
            or_did_you_mean(name, table.names())
        ))
    };
    table.find(name).map(|id| &table[id]).ok_or_else(unknown)
}

/// The model under some of its change sets, and then under some assignments.
pub fn changed(
    mut model: Model,
    change_sets: &[String],
    assignments: &[(String, String)],
) -> Result<Model> {
    let mut changes: Vec<Change> = Vec::new();
    for name in change_sets {
        changes.extend(find(&model.change_sets, name)?.0.iter().cloned());
    }
    for (name, text) in assignments {
        let refuse =
            |reason: &str| Error::usage(format!("cannot set `{name}` to `{text}`: {reason}"));
        let value = setting_or_value(name, text, Place::NOWHERE, &mut model)
            .map_err(|fault| refuse(&fault.message))?;
        if !model.elements.is_complete() || !model.parameters.is_complete() {
            return Err(refuse(
                "expected true, false, ignore, a number, or an expression over the model's own names",
            ));
        }
        changes.push(Change::new(name, value));
    }
    if changes.is_empty() {
        Ok(model)
    } else {
        model.changed(&changes)
    }
}

impl Files {
    /// Under `--strict`, turns warnings into errors.
    pub fn admit(&self, warnings: &[Diagnostic]) -> Result<()> {
        if !self.strict || warnings.is_empty() {
            return Ok(());
        }
        let as_error = |warning: &Diagnostic| Diagnostic {
            severity: Severity::Error,
            ..warning.clone()
        };
        Err(Error::Input(warnings.iter().map(as_error).collect()))
    }
}

impl Scope {
    /// The model as read, with only the chosen alignment.
    pub fn aligned(&self, mut model: Model) -> Result<Model> {
        if let Some(name) = &self.alignment {
            let chosen = find(&model.alignments, name)?.clone();
            model.alignments = Table::new(model.alignments.noun);
            let _ = model
                .alignments
                .define(name, Place::NOWHERE, Default::default(), chosen);
        }
        Ok(model)
    }

    pub fn model(&self, files: &Files) -> Result<Model> {
        changed(self.aligned(read(files)?)?, &self.change_set, &self.set)
    }

    pub fn request(&self, model: &Model, strategy: Strategy) -> Request {
        let usual = model.conditions();
        let time = if self.steady_state {
            f64::INFINITY
        } else {
            self.mission_time.unwrap_or(usual.time)
        };
        let conditions = Conditions {
            time,
            acceleration: self.acceleration.unwrap_or(usual.acceleration),
            ..usual
        };
        let selection = Selection {
            names: self.top.clone(),
            all_gates: self.all_gates,
            lists_unreached: false,
        };
        Request {
            selection,
            conditions,
            varying: Traits::empty(),
            strategy,
        }
    }
}

impl SetFlags {
    /// Whether a flag other than `--cut-sets` itself is about sets.
    pub fn is_shaped(&self) -> bool {
        let Self {
            cutoff,
            max_order,
            max_zones,
            with,
            without,
            list,
            success,
            ..
        } = self;
        cutoff.is_some()
            || max_order.or(*max_zones).is_some()
            || list.is_some()
            || success.is_some()
            || !(with.is_empty() && without.is_empty())
    }

    pub fn truncation(&self) -> Truncation {
        let Self {
            cutoff,
            max_order,
            max_zones,
            with,
            without,
            ..
        } = self.clone();
        Truncation {
            cutoff: cutoff.unwrap_or(0.0),
            max_order,
            max_zones,
            with,
            without,
        }
    }

    pub fn amount(&self) -> Amount {
        self.list.unwrap_or(Amount::MostProbable(DEFAULT_LISTED))
    }

    pub fn count(&self) -> usize {
        if let Amount::MostProbable(count) = self.amount() {
            count
        } else {
            usize::MAX
        }
    }

    /// The case whose cut sets are the ones asked for, where that is not the exact case itself.
    pub fn conventional(&self, case: &Case) -> Result<Option<Case>> {
        let request = || Request {
            strategy: Strategy {
                budget: case.budget().renewed().share_of_time(0.5),
                ..case.request.strategy.clone()
            },
            ..case.request.clone()
        };
        let differs = self.success != Some(Success::Exact) && case.model.has_sequences();
        let conventional = differs
            .then(|| {
                Case::build(
                    case.model.clone(),
                    request(),
                    Reading::Conventional,
                    Some(case),
                )
            })
            .transpose()?;
        Ok(conventional.map(|mut conventional| {
            conventional.request.strategy.budget = case.budget().clone();
            conventional
        }))
    }

    pub fn describe(&self, report: &mut Report, model: &Model) {
        let success = if self.success == Some(Success::Exact) {
            "exact"
        } else {
            "delete-term"
        };
        let settings = [
            ("cutoff", json!(self.cutoff)),
            ("max_order", json!(self.max_order)),
            ("max_zones", json!(self.max_zones)),
            ("with", json!(self.with)),
            ("without", json!(self.without)),
            ("success", json!(model.has_sequences().then_some(success))),
        ];
        note_settings(report, settings);
    }
}

/// Adds the settings that say something.
pub fn note_settings<const N: usize>(report: &mut Report, settings: [(&str, Value); N]) {
    let given = settings.into_iter().filter(|(_, value)| {
        !value.is_null() && value.as_array().is_none_or(|items| !items.is_empty())
    });
    report
        .settings
        .extend(given.map(|(key, value)| (key.to_owned(), value)));
}

impl Run<'_> {
    /// The same run, for a command that looks at other times, accelerations or samples.
    pub fn over(&self, varying: Traits) -> Self {
        Self {
            varying,
            ..self.clone()
        }
    }

    /// Loads the model, after which an interrupt asks for the results so far.
    pub fn load(&self, load: impl FnOnce(&Scope, &Files) -> Result<Model>) -> Result<Model> {
        let model = load(self.scope, &self.files)?;
        self.files.admit(&model.warnings)?;
        super::catch_interrupts(&self.budget.interrupt);
        Ok(model)
    }

    pub fn request(&self, model: &Model) -> Request {
        let method = match self.engine.method {
            MethodFlag::Auto if !self.is_trial => Method::Auto,
            MethodFlag::Auto | MethodFlag::Exact => Method::Exact,
            MethodFlag::Bounds => Method::Bounds,
        };
        let kernel = if self.engine.kernel == KernelFlag::Native {
            KernelChoice::Native
        } else {
            KernelChoice::Biodivine
        };
        let budget = self
            .budget
            .beside_model(model.sources.iter().map(|source| source.text.len()).sum());
        let strategy = Strategy {
            method,
            order: self.engine.order.0,
            kernel,
            is_plain: false,
            budget,
        };

        let mut request = self.scope.request(model, strategy);
        request.varying = self.varying;
        request.selection.lists_unreached = self.lists_unreached;
        request
    }

    /// Solves a model within a share of the time, and keeps the rest for what is asked of it afterwards.
    pub fn solve(&self, model: Model, share_of_time: f64, earlier: Option<&Case>) -> Result<Case> {
        let mut request = self.request(&model);
        let whole = request.strategy.budget.clone();
        request.strategy.budget = match (self.is_trial, whole.is_timed) {
            (true, _) => whole.brief(),
            (false, true) => {
                whole.share_of_time(share_of_time * if self.draws { 0.8 } else { 1.0 })
            }
            (false, false) => whole.renewed(),
        };
        let mut case = Case::build(Arc::new(model), request, Reading::Exact, earlier)?;
        case.request.strategy.budget = whole;
        if self.is_trial && case.solution.shortfall.is_some() {
            return Err(case.budget().exhausted("answer"));
        }
        if case.inputs.program.has(Traits::ACCELERATION)
            && case.model.hazard.is_empty()
            && self.scope.acceleration.is_none()
        {
            return Err(Error::usage(
                "the model has fragilities but no `hazard` curve; add one, or give --acceleration",
            ));
        }
        Ok(case)
    }

    /// A report with the inputs, the settings and what the results rest on.
    pub fn report(&self, case: &Case) -> Report {
        let (model, conditions, program) =
            (&case.model, case.request.conditions, &case.inputs.program);
        let (mut report, engine) = (Report::new(self.command), self.engine);
        report.add_inputs(inputs(model));
        let name = |value: Option<clap::builder::PossibleValue>| {
            json!(value.as_ref().map(|value| value.get_name()))
        };
        let groups = model
            .common_causes
            .iter()
            .map(|(id, group)| (model.common_causes.name(id), group.model.description()));
        let groups: Vec<(&str, &str)> = groups.collect();
        let settings = [
            (
                "mission_time",
                if conditions.time.fract() == 0.0 && conditions.time < 1e15 {
                    json!(conditions.time as u64)
                } else {
                    json!(Ratio(conditions.time))
                },
            ),
            (
                "acceleration",
                json!(
                    program
                        .has(Traits::ACCELERATION)
                        .then_some(conditions.acceleration)
                ),
            ),
            (
                "method",
                name(clap::ValueEnum::to_possible_value(&engine.method)),
            ),
            (
                "order",
                json!(engine.order.0.map_or("auto", |order| order.name())),
            ),
            (
                "kernel",
                name(clap::ValueEnum::to_possible_value(&engine.kernel)),
            ),
            ("max_nodes", json!(engine.max_nodes)),
            ("memory_limit", json!(engine.memory_limit)),
            (
                "time_limit",
                json!(engine.time_limit.map(|limit| limit.as_secs_f64())),
            ),
            ("alignment", json!(model.alignments.names().next())),
            ("change_sets", json!(self.scope.change_set)),
            (
                "set",
                self.scope
                    .set
                    .iter()
                    .map(|(name, value)| format!("{name}={value}"))
                    .collect(),
            ),
            (
                "common_cause",
                groups
                    .iter()
                    .map(|(group, model)| json!({"group": group, "model": model}))
                    .collect(),
            ),
        ];
        note_settings(&mut report, settings);
        let time = if conditions.time.is_finite() {
            format!("Mission time: {} h", conditions.time)
        } else {
            "In the steady state".into()
        };
        report
            .assumptions
            .extend((program.has(Traits::TIME) || self.command == "timeline").then_some(time));
        report
            .assumptions
            .extend(program.has(Traits::ACCELERATION).then(|| {
                format!(
                    "Acceleration: {}, with every component at its median capacity",
                    conditions.acceleration
                )
            }));
        report.assumptions.extend(
            groups
                .iter()
                .map(|(group, model)| format!("Common-cause group {group}: {model}")),
        );
        report
            .warnings
            .extend(model.warnings.iter().cloned().chain(unused_events(model)));
        report
    }

    /// Adds one entry for each of the case's targets, its trees if they are to be shown, and its warnings.
    pub fn finish(
        &self,
        report: &mut Report,
        case: &Case,
        others: &[&Case],
        mut entries: Vec<Entry>,
    ) {
        if self.draws {
            let tops = report
                .fault_trees
                .add(&case.model, &case.problem, &case.request);
            for (entry, top) in entries.iter_mut().zip(tops) {
                entry.shape = top;
                top.into_iter().for_each(|top| {
                    report.fault_trees.shapes[top].probability = entry.answer.probability
                });
            }
            if report.results.is_empty() {
                report.event_trees = drawing::event_trees(case);
            }
        }
        for entry in entries.into_iter().filter(|entry| entry.is_listed) {
            if matches!(entry.answer.kind, Kind::Initiator | Kind::Total) {
                report.totals.push(entry)
            } else {
                report.results.push(entry)
            }
        }
        for warning in others
            .iter()
            .chain([&case])
            .flat_map(|case| case.warnings())
        {
            if !report.warnings.contains(&warning) {
                report.warnings.push(warning);
            }
        }
        if self.engine.stats {
            let statistics = &case.solution.statistics;
            let stats = json!({
                "seconds": self.started.elapsed().as_secs_f64(),
                "solve_seconds": statistics.seconds,
                "variables": case.problem.variables.len(),
                "modules": statistics.modules,
                "nodes": statistics.nodes,
                "peak_nodes": statistics.peak_nodes,
                "steps": statistics.work,
                "order": statistics.hardest.map(|hardest| hardest.1),
            });
            report.stats = stats.as_object().cloned().unwrap_or_default();
        }
    }
}

/// One warning for all of them, since a data library may have thousands.
fn unused_events(model: &Model) -> Option<Diagnostic> {
    let names: Vec<String> = model
        .unused_events
        .iter()
        .take(3)
        .map(|id| format!("`{}`", model.elements.name(*id)))
        .collect();
    let more = if model.unused_events.len() > 3 {
        format!(
            " and {} more, which `check` lists",
            model.unused_events.len() - 3
        )
    } else {
        String::new()
    };
    (!names.is_empty())
        .then(|| Diagnostic::warning(format!("unused event(s): {}{more}", names.join(", "))))
}
