//! Evidence on common-cause groups, and exclusive events, from their definitions.

use super::tape::{Cause, Demand, Op, Tape, causes};
use super::{Amount, Known};
use crate::model::{
    CommonCauseGroup, Connective, Element, ElementId, Formula, Id, Model, Observation, Setting,
    Settings,
};

/// What has been observed of one group, as a statement about its causes.
#[derive(Clone)]
pub struct Observed {
    pub group: Id<CommonCauseGroup>,
    pub demand: Demand,
}

/// The observations of each group that has a cause among some events.
pub fn observed(model: &Model, events: &[ElementId]) -> Known<Vec<Observed>> {
    let mut found = Vec::new();
    for (id, group) in model.common_causes.iter() {
        if !group
            .members
            .iter()
            .any(|member| model.observations.contains_key(member))
        {
            continue;
        }
        let causes = causes(model, id)?;
        if causes.iter().any(|cause| events.contains(&cause.event)) {
            let demand = Demand {
                legs: Vec::new(),
                formula: statement(model, group, &causes),
                flags: Settings::new(),
            };
            found.push(Observed { group: id, demand });
        }
    }
    Ok(found)
}

fn statement(model: &Model, group: &CommonCauseGroup, causes: &[Cause]) -> Formula {
    let any = |is_chosen: &dyn Fn(&[ElementId]) -> bool| {
        let mut operands = vec![Formula::Constant(false)];
        for cause in causes.iter().filter(|cause| is_chosen(&cause.members)) {
            operands.push(Formula::Element(cause.event));
        }
        Formula::Apply(Connective::Or, operands)
    };
    let mut together = group.members.clone();
    together.retain(|id| model.observations.get(id) == Some(&Observation::FailedTogether));

    let mut parts = Vec::new();
    for member in &group.members {
        match model.observations.get(member) {
            Some(Observation::Failed) => parts.push(any(&|hit| hit.contains(member))),
            Some(Observation::Working) => parts.push(any(&|hit| hit.contains(member)).negated()),
            Some(Observation::FailedIndependently) => {
                parts.push(any(&|hit| hit == [*member]));
                parts.push(any(&|hit| hit.len() > 1 && hit.contains(member)).negated());
            }
            Some(Observation::FailedTogether) => parts.push(any(&|hit| {
                hit.len() > 1 && together.iter().all(|other| hit.contains(other))
            })),
            Some(Observation::Out) | None => {}
        }
    }
    Formula::Apply(Connective::And, parts)
}

/// Some paths, each with some further demands.
pub fn with_demands(paths: &[Vec<Demand>], demands: &[Demand]) -> Vec<Vec<Demand>> {
    paths.iter().map(|path| [path, demands].concat()).collect()
}

/// The other events of an exclusive group, if an event is in one.
pub fn rivals(model: &Model, event: ElementId) -> Vec<ElementId> {
    let mut groups = model.exclusive_groups.iter();
    let group = groups.find(|(_, group)| group.members.contains(&event));
    let mut others = group.map_or(Vec::new(), |(_, group)| group.members.clone());
    others.retain(|other| *other != event);
    others
}

/// Whether an event that has no flag is false because a rival is true.
pub fn is_excluded(model: &Model, event: ElementId, flags: &Settings) -> bool {
    let is_defined_true = |id: ElementId| model.elements[id] == Element::House(Setting::True);
    let is_true = |rival: ElementId| match flags.get(&rival) {
        Some(flag) => *flag == Setting::True,
        None => is_defined_true(rival) && !is_defined_true(event),
    };
    !flags.contains_key(&event) && rivals(model, event).into_iter().any(is_true)
}

/// The rivals of an event that get their turn before it: those of a list that were defined later.
fn earlier(model: &Model, event: ElementId, events: &[ElementId]) -> Vec<usize> {
    let rivals = rivals(model, event).into_iter();
    rivals
        .filter(|rival| *rival > event)
        .filter_map(|rival| events.iter().position(|own| *own == rival))
        .collect()
}

/// The tape on which each exclusive event gets a turn, and occurs only if none before it did.
pub fn in_turns(model: &Model, tape: Tape) -> Tape {
    if model.exclusive_groups.is_empty() {
        return tape;
    }

    // The first lines are the turns themselves, so an event's position is also its line.
    let mut ops: Vec<Op> = (0..tape.events.len()).map(Op::Event).collect();
    let mut push = |op: Op| {
        ops.push(op);
        ops.len() - 1
    };
    let mut lines = Vec::new();
    for op in tape.ops {
        let line = match op {
            Op::Event(event) => {
                let mut line = event;
                for rival in earlier(model, tape.events[event], &tape.events) {
                    let passed = push(Op::Not(rival));
                    line = push(Op::And(line, passed));
                }
                line
            }
            Op::Constant(_) => push(op),
            Op::Not(a) => push(Op::Not(lines[a])),
            Op::And(a, b) => push(Op::And(lines[a], lines[b])),
            Op::Or(a, b) => push(Op::Or(lines[a], lines[b])),
        };
        lines.push(line);
    }

    Tape {
        ops,
        events: tape.events,
        result: tape.result.map(|line| lines[line]),
    }
}

/// The chance that each event of a tape takes its turn, from the probabilities of those events.
pub fn turns(model: &Model, events: &[ElementId], own: &[Amount]) -> Vec<Amount> {
    let mut amounts = own.to_vec();
    for (amount, event) in amounts.iter_mut().zip(events) {
        let before = earlier(model, *event, events).into_iter();
        let taken: f64 = before.map(|rival| own[rival].number).sum();
        if taken > 0.0 && amount.number > 0.0 {
            let left = (amount.complement - taken).max(0.0);
            *amount = Amount {
                number: amount.number / (amount.number + left),
                complement: left / (amount.number + left),
            };
        }
    }
    amounts
}
