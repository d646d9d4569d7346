//! The checks of event trees and alignments that need no walk.

use crate::model::{Alignment, Branch, Expr, Fault, Model, Next, PathValue, Place};
use crate::strings::did_you_mean;
use hashbrown::{HashMap, HashSet};

/// How far the time fractions of an alignment may be from adding up to 1, since people round them.
const FRACTION_TOLERANCE: f64 = 1e-4;

/// The errors in forks, in questions about the path, and in time fractions.
pub fn faults(model: &Model) -> Vec<Fault> {
    let mut faults = Vec::new();
    let mut forked = HashSet::new();
    for (_, entry, tree) in model.event_trees.written() {
        check_forks(&tree.start, entry.place, &mut forked, &mut faults);
    }
    for (_, entry, branch) in model.branches.written() {
        check_forks(branch, entry.place, &mut forked, &mut faults);
    }

    model.for_each_instruction(&mut |_, instruction| {
        if let Some(written) = instruction.value() {
            check_questions(model, written, &forked, &mut faults);
        }
    });

    check_alignments(model, &mut faults);
    faults
}

/// Checks that the initiators and functional events that a value asks about exist.
fn check_questions(
    model: &Model,
    written: &PathValue,
    forked: &HashSet<&str>,
    faults: &mut Vec<Fault>,
) {
    written.value.for_each(&mut |part| match part {
        Expr::InitiatorIs(name) if model.initiators.find(name).is_none() => {
            let message = format!("undefined initiator `{name}`");
            let hint = did_you_mean(name, model.initiators.names());
            faults.push(Fault::new(written.place, message).maybe_hint(hint));
        }
        Expr::StateIs(event, _) if !forked.contains(event.as_str()) => {
            let message = format!("no fork is on the functional event `{event}`");
            faults.push(Fault::new(written.place, message));
        }
        _ => {}
    });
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

/// Checks the forks in a branch, and adds their functional events to `forked`.
fn check_forks<'m>(
    start: &'m Branch,
    place: Place,
    forked: &mut HashSet<&'m str>,
    faults: &mut Vec<Fault>,
) {
    start.for_each(&mut |branch| {
        let Next::Fork { event, paths } = &branch.next else {
            return;
        };
        forked.insert(event);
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
pub fn split_end_states(model: &Model) -> Vec<Fault> {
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
