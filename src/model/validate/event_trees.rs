//! The checks of event trees and alignments that need no walk.

use crate::model::{Branch, Expr, Fault, Model, Next, Place};
use crate::strings::did_you_mean;
use hashbrown::{HashMap, HashSet};

/// How far the time fractions of an alignment may be from adding up to 1, since people round them.
const FRACTION_TOLERANCE: f64 = 1e-4;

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
        let Some(written) = instruction.value() else {
            return;
        };
        written.value.for_each(&mut |part| match part {
            Expr::InitiatorIs(name) if model.initiators.find(name).is_none() => {
                let hint = did_you_mean(name, model.initiators.names());
                faults.push(
                    Fault::new(written.place, format!("undefined initiator `{name}`"))
                        .maybe_hint(hint),
                );
            }
            Expr::StateIs(event, _) if !forked.contains(event.as_str()) => {
                faults.push(Fault::new(
                    written.place,
                    format!("no fork is on the functional event `{event}`"),
                ));
            }
            _ => {}
        });
    });

    for (_, entry, alignment) in model.alignments.written() {
        let total: f64 = alignment.0.iter().map(|phase| phase.time_fraction).sum();
        if (total - 1.0).abs() > FRACTION_TOLERANCE
            || !alignment.0.iter().all(|phase| phase.time_fraction > 0.0)
        {
            let message = format!(
                "the time fractions must be above 0 and add up to 1; they add up to {total}"
            );
            faults.push(Fault::new(entry.place, message).within("alignment", &entry.name));
        }
    }
    faults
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
            faults.push(Fault::new(
                place,
                format!("the fork on `{event}` has no path"),
            ));
        }

        let mut seen = HashSet::new();
        for (state, _) in paths.iter().filter(|(state, _)| !seen.insert(state)) {
            faults.push(Fault::new(
                place,
                format!("the fork on `{event}` has the state `{state}` twice"),
            ));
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
                "the end states `{first}` and `{state}` differ only in letter case, and are added up separately"
            );
            warnings
                .push(Fault::new(entry.place, message).hint("spell them alike if they are one"));
        }
    }
    warnings
}
