//! The reported figures against the model as written: values, results, totals and importance.

use super::reference::{Amount, Diagram, Known, ties};
use super::subject::{Subject, Written};
use super::tied;
use super::{ENGINE_TOLERANCE, Finding, Reported, SMALLEST, Status, WRITTEN_TOLERANCE, is_near};
use crate::analysis::case::Answer;
use crate::analysis::case::Range;
use crate::analysis::importance::{EventImportance, Importance};
use crate::logic::{Kind, VariableKind};
use crate::model::{ElementId, EndStates};

/// So many importance rows are checked, however costly they are.
const FEWEST_ROWS: usize = 3;

/// The probability of each event in each phase.
pub fn event_values(written: &Written) -> Known<Finding> {
    let (case, reference) = (written.case, written.reference);
    let mut checked = 0;
    let mut left_out = None;

    for (variable, chance) in case.problem.variables.iter().zip(case.values.own_chances()) {
        if variable.kind != VariableKind::Event {
            continue;
        }
        let name = case.model.elements.name(variable.element);
        match reference.phases[variable.phase.index()].event(variable.element) {
            Ok(amount) if is_near(chance.yes, amount.number, WRITTEN_TOLERANCE) => checked += 1,
            Ok(amount) => {
                return Ok(Finding::mismatch(
                    format!("the probability of `{name}`"),
                    chance.yes,
                    amount.number,
                ));
            }
            Err(reason) => left_out = Some(format!("`{name}` was not checked: {reason}")),
        }
    }

    match left_out {
        Some(reason) => Err(reason),
        None if checked == 0 => Err("no event has a probability".into()),
        None => Ok(Finding::new(
            Status::Passed,
            format!("{checked} value(s), each from its definition as written"),
        )),
    }
}

/// A share's diagram, with the probability of each of its events.
struct Solved<'a> {
    diagram: &'a Diagram,
    events: Vec<Amount>,
    probability: f64,
}

impl Solved<'_> {
    /// Its probability with an event at some value.
    fn given(&self, event: ElementId, value: f64) -> f64 {
        let Some(level) = self.diagram.events.iter().position(|own| *own == event) else {
            return self.probability;
        };
        let mut events = self.events.clone();
        events[level] = Amount::plain(value);
        self.diagram.probability(&events).number
    }
}

fn solve<'a>(subject: &Subject<'a>) -> Known<Vec<Solved<'a>>> {
    let mut solved = Vec::new();
    for share in &subject.shares {
        let diagram = subject.diagram(share)?;
        let events = subject
            .written
            .reference
            .amounts(share.part.phase, &diagram.events)?;
        solved.push(Solved {
            diagram,
            probability: diagram.probability(&events).number,
            events,
        });
    }
    Ok(solved)
}

/// The probability, the frequency and the phases of a result.
pub fn probability(subject: &Subject) -> Known<Finding> {
    let probabilities: Vec<f64> = solve(subject)?
        .iter()
        .map(|solved| solved.probability)
        .collect();

    for reported in &subject.answer.phases {
        let initiator = subject
            .answer
            .initiator
            .as_ref()
            .map(|initiator| initiator.name.as_str());
        let parts = subject
            .shares
            .iter()
            .map(|share| share.part)
            .zip(&probabilities)
            .filter(|(part, _)| {
                part.initiator == initiator
                    && subject.written.reference.phases[part.phase].name == reported.name
            });
        let found: f64 = parts
            .map(|(part, probability)| part.factor * probability)
            .sum();
        if let Some(value) = reported
            .probability
            .filter(|value| !is_near(*value, found, WRITTEN_TOLERANCE))
        {
            return Ok(Finding::mismatch(
                format!("the probability in the phase `{}`", reported.name),
                value,
                found,
            ));
        }
    }
    Ok(subject.judge_exact(
        &probabilities,
        "a diagram of the model as written, with its own values".into(),
    ))
}

/// A total against the reported rows of its sequences.
pub fn sum_of_rows(written: &Written, total: &Answer, all: &[Reported]) -> Finding {
    let end_states = EndStates::new(&written.case.model);
    let belongs = |row: &&Answer| match total.kind {
        Kind::EndState => row.initiator.as_ref().is_some_and(|initiator| {
            let own = end_states.of(&initiator.name, &row.name);
            own.contains(&total.name.as_str())
        }),
        Kind::Initiator => row
            .initiator
            .as_ref()
            .is_some_and(|initiator| initiator.name == total.name),
        _ => true,
    };
    let targets = written.case.problem.targets.iter();
    let rows = targets
        .zip(all)
        .filter(|(target, _)| target.kind == Kind::Sequence && !target.is_by_partition)
        .map(|(_, reported)| &reported.answer);
    let rows: Vec<&Answer> = rows.filter(belongs).collect();

    let Range { lower, upper } = total.range();
    let least: f64 = rows.iter().map(|row| row.range().lower).sum();
    let most: f64 = rows.iter().map(|row| row.range().upper).sum();
    let holds = is_near(lower, least, ENGINE_TOLERANCE) && is_near(upper, most, ENGINE_TOLERANCE);
    Finding {
        status: if holds {
            Status::Passed
        } else {
            Status::Failed
        },
        expected: total.value(),
        found: total.value().map(|_| least),
        detail: format!("the frequencies of its {} sequence(s)", rows.len()),
    }
}

/// Each measure of the importance rows, from the result with the event failed and working.
pub fn importance(subject: &Subject, reported: Option<&Importance>) -> Known<Finding> {
    let rows = &reported.ok_or("it needs the exact diagram")?.events;
    let solved = solve(subject)?;

    let model = subject.written.reference.model;
    let listed: hashbrown::HashSet<&str> = rows.iter().map(|row| row.event.as_str()).collect();
    for &event in solved.iter().flat_map(|solved| &solved.diagram.events) {
        // Evidence can settle a cause, which then has no row.
        let name = model.elements.name(event);
        if !listed.contains(name) && ties::observed(model, &[event])?.is_empty() {
            return Ok(Finding::new(Status::Failed, format!("`{name}` has no row")));
        }
    }

    // The first rows matter most. The others are spread over the rest of the table.
    let size: usize = solved
        .iter()
        .map(|solved| solved.diagram.size() + solved.events.len())
        .sum();
    let affordable = (subject.written.steps() / size.max(1)).max(FEWEST_ROWS);
    let stride = rows.len().div_ceil(affordable).max(1);
    let chosen = rows
        .iter()
        .enumerate()
        .filter(|(position, _)| *position < FEWEST_ROWS || position % stride == 0);

    let mut checked = 0;
    for (_, row) in chosen {
        subject.written.check_budget()?;
        if let Some(mismatch) = importance_row(subject, &solved, row)? {
            return Ok(mismatch);
        }
        checked += 1;
    }
    if checked == 0 {
        return Err("it has no event".into());
    }
    Ok(Finding::new(
        Status::Passed,
        format!(
            "{checked} of {} row(s), on the model as written",
            rows.len()
        ),
    ))
}

/// The shares given the state of an event, or `None` if that state cannot be.
fn given(
    subject: &Subject,
    solved: &[Solved],
    event: ElementId,
    has_occurred: bool,
) -> Known<Option<tied::Given>> {
    let reference = subject.written.reference;
    if tied::is_tied(reference.model, event)? {
        let plain: Vec<f64> = solved.iter().map(|solved| solved.probability).collect();
        return tied::given(subject, &plain, event, has_occurred);
    }

    let mut chances = Vec::new();
    for phase in &reference.phases {
        let amount = phase.event(event)?;
        chances.push(if has_occurred {
            amount.number
        } else {
            amount.complement
        });
    }
    let value = f64::from(u8::from(has_occurred));
    Ok(Some(tied::Given {
        chances,
        probabilities: solved
            .iter()
            .map(|solved| solved.given(event, value))
            .collect(),
    }))
}

/// The first measure of a row that is wrong, if any is.
fn importance_row(
    subject: &Subject,
    solved: &[Solved],
    row: &EventImportance,
) -> Known<Option<Finding>> {
    let reference = subject.written.reference;
    let event = reference
        .model
        .elements
        .find(&row.event)
        .ok_or("a row is of no event")?;
    let figure = |probabilities: Vec<f64>| subject.main_figure(&probabilities);

    let plain: Vec<f64> = solved.iter().map(|solved| solved.probability).collect();
    let (Some(failed), Some(working)) = (
        given(subject, solved, event, true)?,
        given(subject, solved, event, false)?,
    ) else {
        return Ok(None);
    };
    let mut with_event = Vec::new();
    for (share, probability) in subject.shares.iter().zip(&failed.probabilities) {
        with_event.push(failed.chances[share.part.phase] * probability);
    }

    let top = figure(plain);
    let with_event = figure(with_event);
    let if_working = figure(working.probabilities);
    let if_failed = figure(failed.probabilities);
    let probability = reference.mean(|phase, _| Ok(failed.chances[phase]))?;

    // A difference has the error of the larger of its two terms.
    let (own, drop_size) = (&row.measures, top.max(if_working));
    let measures = [
        ("probability", own.probability, probability, probability),
        (
            "Birnbaum importance",
            own.birnbaum,
            if_failed - if_working,
            if_failed.max(if_working),
        ),
        (
            "RAW difference",
            own.raw_difference,
            if_failed - top,
            if_failed.max(top),
        ),
        (
            "RRW difference",
            own.rrw_difference,
            top - if_working,
            drop_size,
        ),
        (
            "criticality",
            own.criticality.0,
            (top - if_working) / top,
            drop_size / top,
        ),
        (
            "diagnostic importance",
            own.diagnostic.0,
            with_event / top,
            with_event / top,
        ),
        ("RAW", own.raw.0, if_failed / top, if_failed / top),
        ("RRW", own.rrw.0, top / if_working, top / if_working),
    ];
    let defined = if top > SMALLEST {
        &measures[..]
    } else {
        &measures[..4]
    };

    for &(name, reported, found, size) in defined {
        let agrees = reported == found
            || (found.is_finite()
                && (reported - found).abs() <= WRITTEN_TOLERANCE * size + SMALLEST);
        if !agrees {
            return Ok(Some(Finding::mismatch(
                format!("the {name} of `{}`", row.event),
                reported,
                found,
            )));
        }
    }
    Ok(None)
}
