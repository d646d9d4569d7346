//! The checks of event trees and alignments that need no walk.

use super::findings::Findings;
use crate::model::{
    Alignment, Branch, Expr, Fault, Instruction, Model, Next, PathValue, Place, RuleText, SetAction,
};
use crate::strings::{did_you_mean, listed};
use hashbrown::{HashMap, HashSet};

/// How far the time fractions of an alignment may be from adding up to 1, since people round them.
const FRACTION_TOLERANCE: f64 = 1e-4;

/// For each functional event, the states that forks give it.
type States<'m> = HashMap<&'m str, Vec<&'m str>>;

/// Checks forks, questions about the path, time fractions and end states.
pub fn check(model: &Model, findings: &mut Findings) {
    let mut states = States::new();
    for (_, entry, tree) in model.event_trees.written() {
        for (event, _) in &tree.functional_events {
            states.entry(event.as_str()).or_default();
        }
        check_forks(&tree.start, entry.place, &mut states, &mut findings.errors);
    }
    for (_, entry, branch) in model.branches.written() {
        check_forks(branch, entry.place, &mut states, &mut findings.errors);
    }

    model.for_each_instruction(&mut |_, instruction| {
        if let Some(written) = instruction.value() {
            check_questions(model, written, &states, findings);
        }
    });

    check_alignments(model, &mut findings.errors);
    findings.warnings.extend(split_end_states(model));
    findings.warnings.extend(trees_never_started(model));
}

/// Checks that the initiators, functional events and states that a value asks about exist.
fn check_questions(model: &Model, written: &PathValue, states: &States, findings: &mut Findings) {
    let place = written.place;
    written.value.for_each(&mut |part| match part {
        Expr::InitiatorIs(name) if model.initiators.find(name).is_none() => {
            let fault = Fault::new(place, format!("undefined initiator `{name}`"));
            let hint = did_you_mean(name, model.initiators.names());
            findings.errors.push(fault.maybe_hint(hint));
        }
        Expr::StateIs(event, state) => match states.get(event.as_str()) {
            None => {
                let message = format!("no fork is on the functional event `{event}`");
                findings.errors.push(Fault::new(place, message));
            }
            Some(known) if !known.contains(&state.as_str()) => {
                findings
                    .warnings
                    .push(never_true(place, event, state, known));
            }
            Some(_) => {}
        },
        _ => {}
    });
}

/// The warning for a test of a state that is none of the `known` ones.
fn never_true(place: Place, event: &str, state: &str, known: &[&str]) -> Fault {
    let message =
        format!("no path gives `{event}` the state `{state}`, so the test of it is always false");
    let hint = match known {
        [] => "no fork is on this functional event".into(),
        _ => format!("its states are {}", listed(known.iter().copied())),
    };
    Fault::new(place, message).hint(hint)
}

/// A warning for each event tree that no initiator, link or partition rule leads to.
fn trees_never_started(model: &Model) -> Vec<Fault> {
    let initiators = model.initiators.iter();
    let mut started: HashSet<_> = initiators.filter_map(|(_, each)| each.tree).collect();
    model.for_each_instruction(&mut |_, instruction| {
        if let Instruction::Link(tree) = instruction {
            started.insert(*tree);
        }
    });
    for action in model.rule_texts.iter().flat_map(RuleText::actions) {
        if let SetAction::Transfer(tree) = action {
            started.extend(model.event_trees.find(&tree.text));
        }
    }

    let mut warnings = Vec::new();
    for (id, entry, _) in model.event_trees.written() {
        if !started.contains(&id) {
            let name = &entry.name;
            let message =
                format!("no initiator starts the event tree `{name}`, so it is not solved");
            let hint = "define an initiator that has it as its `event-tree`";
            warnings.push(Fault::new(entry.place, message).hint(hint));
        }
    }
    warnings
}

fn check_alignments(model: &Model, faults: &mut Vec<Fault>) {
    for (_, entry, Alignment { phases }) in model.alignments.written() {
        let total: f64 = phases.iter().map(|phase| phase.time_fraction).sum();
        let are_positive = phases.iter().all(|phase| phase.time_fraction > 0.0);
        if (total - 1.0).abs() > FRACTION_TOLERANCE || !are_positive {
            let message = format!(
                "the time fractions must be above 0 and add up to 1; they add up to {total}"
            );
            faults.push(Fault::new(entry.place, message).within("alignment", &entry.name));
        }
    }
}

/// Checks the forks in a branch, and adds their states to `states`.
fn check_forks<'m>(
    start: &'m Branch,
    place: Place,
    states: &mut States<'m>,
    faults: &mut Vec<Fault>,
) {
    start.for_each(&mut |branch| {
        let Next::Fork { event, paths } = &branch.next else {
            return;
        };
        let known = states.entry(event.as_str()).or_default();
        known.extend(paths.iter().map(|(state, _)| state.as_str()));
        if paths.is_empty() {
            let message = format!("the fork on `{event}` has no path");
            faults.push(Fault::new(place, message));
        }

        let mut seen = HashSet::new();
        for (state, _) in paths {
            if !seen.insert(state) {
                let message = format!("the fork on `{event}` has the state `{state}` twice");
                faults.push(Fault::new(place, message));
            }
        }
    });
}

/// A warning for each end state that differs from an earlier one only in letter case.
fn split_end_states(model: &Model) -> Vec<Fault> {
    let mut first_spellings: HashMap<String, &str> = HashMap::new();
    let mut reported = HashSet::new();

    let mut warnings = Vec::new();
    for (_, entry, sequence) in model.sequences.written() {
        let Some(state) = sequence.end_state.as_deref() else {
            continue;
        };
        let first = *first_spellings.entry(state.to_lowercase()).or_insert(state);
        if first != state && reported.insert(state) {
            let message = format!(
                "the end states `{first}` and `{state}` differ only in letter case, \
                 and are added up separately"
            );
            let hint = "spell them alike if they are one";
            warnings.push(Fault::new(entry.place, message).hint(hint));
        }
    }
    warnings
}
