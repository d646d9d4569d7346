//! What a reader is shown, and in what order: the answer first.

mod bounded;
mod changes;
mod distributions;
mod ranking;
mod rules;
mod sets;
mod summary;
mod time;

use super::document::{Block, Cell, Table};
use super::numbers::{distance, range, scientific};
use super::{Entry, Report, Verification};
use crate::analysis::case::Range;
use crate::analysis::case::{Answer, Exactness};
use crate::analysis::verify::Status;
use crate::error::{Diagnostic, Severity};
use crate::logic::Kind;
use serde_json::{Map, Value};

const BOUNDED: &str = "bounded";
const UNQUANTIFIED: &str = "not quantified";

type Blocks<'r> = Vec<Block<'r>>;

pub fn document(report: &Report) -> Blocks<'_> {
    let mut blocks = Vec::new();
    let entries: Vec<&Entry> = report.entries().collect();
    match entries[..] {
        _ if entries.iter().any(|entry| entry.assessment.is_some()) => {
            changes::summary(&entries, &mut blocks)
        }
        [] => {}
        [only] => {
            blocks.push(Block::Headline(headline(&only.answer)));
            blocks.extend(only.answer.label.clone().map(Block::Note));
        }
        _ => summary::summary(&entries, &mut blocks),
    }
    blocks.extend(report.assumptions.iter().cloned().map(Block::Note));
    for entry in &entries {
        let start = blocks.len();
        // The table of a plant has the figures of its sequences and its smaller sums.
        if entries.len() == 1 || matches!(entry.answer.kind, Kind::Gate | Kind::Total) {
            rules::effect(&entry.answer, &mut blocks);
        }
        details(entry, &mut blocks);
        let has_details = blocks.len() > start;
        blocks.extend(entry.shape.map(Block::FaultTree));
        if entries.len() > 1 && (has_details || entry.shape.is_some()) {
            blocks.splice(
                start..start,
                [
                    Block::Section(title(entry)),
                    Block::Headline(headline(&entry.answer)),
                ],
            );
        }
    }
    report
        .verification
        .iter()
        .for_each(|verification| self::verification(report, verification, &mut blocks));
    report
        .diagnostics
        .iter()
        .for_each(|diagnostics| self::diagnostics(report, diagnostics, &mut blocks));
    if !report.stats.is_empty() {
        blocks.extend([
            Block::Title("Statistics".into()),
            Block::Table(pairs(&report.stats)),
        ]);
    }
    blocks
}

pub fn pairs(values: &Map<String, Value>) -> Table {
    let shown = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), String::from)
    };
    Table::new(values.iter().map(|(key, value)| {
        [
            ("Name", Cell::text(key.replace('_', " "))),
            ("Value", Cell::text(shown(value))),
        ]
    }))
}

fn kind(answer: &Answer) -> &'static str {
    match answer.kind {
        Kind::Gate => "gate",
        Kind::Sequence => "sequence",
        Kind::EndState => "end state",
        Kind::Initiator => "initiator",
        Kind::Total => "whole model",
    }
}

fn title(entry: &Entry) -> String {
    let origins = [
        entry.model.as_deref(),
        entry
            .assessment
            .as_ref()
            .map(|assessment| assessment.case.as_str()),
    ];
    let name = if entry.answer.kind == Kind::Total {
        "whole model".into()
    } else {
        format!("{} {}", kind(&entry.answer), entry.answer.name)
    };
    origins
        .into_iter()
        .flatten()
        .map(|origin| format!("{origin}: "))
        .chain([name])
        .collect()
}

/// A value, or its bounds.
fn amount(answer: &Answer, lower: f64, upper: f64) -> Cell {
    if answer.method == Exactness::Exact {
        Cell::value(lower)
    } else {
        Cell {
            text: range(lower, upper),
            number: Some(upper),
        }
    }
}

fn probability(answer: &Answer) -> Cell {
    answer
        .lower
        .zip(answer.upper)
        .map(|(lower, upper)| amount(answer, lower, upper))
        .unwrap_or_default()
}

/// Left out where it would only repeat the probability.
pub fn frequency(answer: &Answer) -> Cell {
    let frequency = answer.frequency.as_ref().filter(|_| {
        answer
            .initiator
            .as_ref()
            .is_none_or(|initiator| !initiator.is_assumed)
    });
    frequency
        .map(|frequency| amount(answer, frequency.frequency_lower, frequency.frequency_upper))
        .unwrap_or_default()
}

pub fn value(answer: &Answer) -> Cell {
    Some(frequency(answer))
        .filter(|cell| cell.number.is_some())
        .unwrap_or_else(|| probability(answer))
}

fn method(answer: &Answer) -> &'static str {
    match answer.method {
        _ if !answer.is_quantified() => UNQUANTIFIED,
        Exactness::Exact if rules::is_edited(answer) => "exact, edited",
        Exactness::Exact => "exact",
        Exactness::Bounded => BOUNDED,
    }
}

fn headline(answer: &Answer) -> String {
    let probability = probability(answer).text;
    let frequency = frequency(answer).text;
    let Range { lower, upper } = answer.range();
    let given = answer
        .initiator
        .as_ref()
        .map(|initiator| format!(" given {}", initiator.name))
        .unwrap_or_default();
    let parts = [
        (&frequency, format!("frequency {frequency} a year")),
        (&probability, format!("probability {probability}{given}")),
    ];
    let mut parts: Vec<String> = parts
        .into_iter()
        .filter(|part| !part.0.is_empty())
        .map(|part| part.1)
        .collect();
    if !answer.is_quantified() {
        parts.push(method(answer).into());
    }
    let method = match answer.method {
        _ if !answer.is_quantified() => "logic alone".into(),
        Exactness::Exact => "exact".into(),
        Exactness::Bounded => format!("guaranteed bounds, {}", distance(lower, upper)),
    };
    let mut headline = format!("{}: {} ({method}", answer.name, parts.join(", "));
    if rules::is_edited(answer) {
        headline += " for the edited cut sets";
    }
    if !answer.caveats.is_empty() {
        headline += &format!(" for an incomplete model: {}", caveats(answer));
    }
    headline + ")"
}

/// The first caveat of a result, and how many more it has.
fn caveats(answer: &Answer) -> String {
    match &answer.caveats[..] {
        [] => String::new(),
        [only] => only.clone(),
        [first, others @ ..] => format!("{first}, and {} more", others.len()),
    }
}

fn details<'r>(entry: &'r Entry, blocks: &mut Blocks<'r>) {
    if !entry.answer.phases.is_empty() {
        let phases = entry.answer.phases.iter();
        let rows = phases.map(|phase| {
            [
                ("Phase", Cell::text(&phase.name)),
                ("Share of time", Cell::plain(phase.time_fraction)),
                ("Probability", Cell::value(phase.probability)),
            ]
        });
        blocks.extend([
            Block::Title("Phases".into()),
            Block::Table(Table::new(rows)),
        ]);
    }
    entry
        .comparison
        .iter()
        .for_each(|comparison| sets::comparison(comparison, &entry.answer, blocks));
    entry
        .time_comparison
        .iter()
        .for_each(|comparison| time::comparison(comparison, blocks));
    entry
        .timeline
        .iter()
        .for_each(|timeline| time::timeline(timeline, blocks));
    entry
        .uncertainty
        .iter()
        .for_each(|uncertainty| distributions::uncertainty(uncertainty, blocks));
    entry
        .seismic
        .iter()
        .for_each(|seismic| distributions::seismic(seismic, blocks));
    entry
        .assessment
        .iter()
        .for_each(|assessment| changes::assessment(assessment, blocks));
    entry
        .reduction
        .iter()
        .for_each(|reduction| changes::reduction(reduction, blocks));
    if let Some(bounds) = &entry.timeline_bounds {
        bounded::timeline(bounds, blocks);
    }
    if let Some(bounds) = &entry.uncertainty_bounds {
        bounded::uncertainty(bounds, blocks);
    }
    if let Some(bounds) = &entry.importance_bounds {
        bounded::importance(bounds, blocks);
    } else if let Some(importance) = &entry.importance {
        ranking::exact(importance, blocks);
    }
    if let Some(importance) = &entry.approximate_importance {
        ranking::approximate(importance, blocks);
    }
    let titles = [
        "Minimal cut sets",
        "Cut sets in terms of modules",
        "Prime implicants",
        "Minimal path sets",
    ];
    for ((_, family), title) in entry.families().into_iter().zip(titles) {
        family.into_iter().for_each(|family| {
            sets::family(
                title,
                family,
                entry
                    .shape
                    .filter(|_| title == titles[0] || title == titles[2]),
                blocks,
            )
        });
    }
}

fn verification(report: &Report, verification: &Verification, blocks: &mut Blocks) {
    let Verification {
        passed,
        failed,
        not_run,
        unconfirmed,
        is_inconclusive,
        checks,
    } = verification;
    let verdict = match failed {
        0 if *is_inconclusive => "NOT VERIFIED",
        0 if !unconfirmed.is_empty() => "Partly verified",
        0 => "Verified",
        _ => "VERIFICATION FAILED",
    };
    blocks.insert(
        0,
        Block::Headline(format!(
            "{verdict}: {passed} passed, {failed} failed, {not_run} not run"
        )),
    );
    if *failed == 0 && !unconfirmed.is_empty() {
        let names = crate::strings::listed(unconfirmed.iter().map(String::as_str));
        blocks.insert(
            1,
            Block::Note(format!(
                "No check could confirm {names} from the model as written"
            )),
        );
    }

    let shown = |value: &Option<Value>| match value {
        Some(Value::Number(number)) => Cell {
            text: scientific(number.as_f64().unwrap_or(f64::NAN), 10),
            number: number.as_f64(),
        },
        Some(other) => Cell::text(
            other
                .as_str()
                .map_or_else(|| other.to_string(), String::from),
        ),
        None => Cell::default(),
    };
    let rows = checks.iter().map(|check| {
        let status = match check.status {
            Status::Passed => "passed",
            Status::Failed => "FAILED",
            Status::NotRun => "not run",
        };
        [
            ("Status", Cell::text(status)),
            ("Subject", Cell::text(&check.subject)),
            ("Check", Cell::text(&check.check)),
            ("Expected", shown(&check.expected)),
            ("Found", shown(&check.found)),
            ("Detail", Cell::text(&check.detail)),
            ("Source", Cell::optional(&check.source)),
        ]
    });
    blocks.extend([
        Block::Title("Checks".into()),
        Block::Table(Table::new(rows)),
    ]);
    blocks.extend([
        Block::Title(format!("Checked by birnbaum {}", report.tool.version)),
        Block::Table(inputs(report)),
    ]);
}

pub fn inputs(report: &Report) -> Table {
    Table::new(report.inputs.iter().map(|input| {
        [
            ("SHA-256", Cell::text(&input.sha256)),
            ("Input", Cell::text(&input.path)),
        ]
    }))
}

/// The diagnostics themselves go to standard error.
fn diagnostics(report: &Report, diagnostics: &[Diagnostic], blocks: &mut Blocks) {
    let errors = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.severity == Severity::Error)
        .count();
    let verdict = if errors == 0 { "Valid" } else { "NOT VALID" };
    blocks.push(Block::Headline(format!(
        "{verdict}: {errors} error(s), {} warning(s)",
        diagnostics.len() - errors
    )));
    blocks.extend(
        report
            .models
            .iter()
            .map(|model| Block::Table(pairs(&super::whole::as_object(model)))),
    );
}
