//! The end states that partition rules gather.

use super::ruled::{Fate, Ruled, RuledTerm, Share};
use crate::error::{Error, Result};
use crate::logic::{Choice, Kind, Problem, Reading, Script, Selection, Target, Term, TermId};
use crate::model::Model;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The name of the end state of the sets that get none.
const UNASSIGNED: &str = "(unassigned)";
/// What follows a name that an end state of the event trees has too.
const BY_PARTITION: &str = " (by partition)";

/// The shares of all terms.
pub fn shares(problem: &Problem, ruled: &Ruled) -> Vec<Share> {
    let mut shares = Vec::new();
    let mut unknown = Vec::new();
    for (index, own) in problem.terms.iter().enumerate() {
        let term = TermId::new(index);
        let (Some(script), Some(RuledTerm { fate, whole, .. })) = (&own.script, ruled.of(term))
        else {
            continue;
        };
        let mut add = |end_state: &str, is_whole| {
            shares.push(Share {
                term,
                end_state: end_state.into(),
                is_whole,
            });
        };

        let target = &problem.targets[own.target];
        match (whole, fate) {
            _ if script.partition.is_empty() || script.paths.is_empty() => {}
            _ if target.is_by_partition => {
                add(target.end_state.as_ref().unwrap_or(&target.name), true)
            }
            (Some(whole), _) => add(&whole.label.end_state, true),
            (None, Fate::Edited(edited)) => edited.parts.keys().for_each(|name| add(name, false)),
            (None, _) => unknown.push(term),
        }
    }

    // Sets that did not fit may belong to any end state.
    let mut names: Vec<String> = shares.iter().map(|own| own.end_state.clone()).collect();
    names.extend(unknown.first().map(|_| String::new()));
    names.sort_unstable();
    names.dedup();
    for term in unknown {
        shares.extend(names.iter().map(|name| Share {
            term,
            end_state: name.clone(),
            is_whole: false,
        }));
    }
    shares
}

/// Adds a term for each share that is not whole, and a target for each end state.
///
/// Returns, for each new term, the one that it is part of.
pub fn gather(
    model: &Model,
    problem: &mut Problem,
    ruled: &mut Ruled,
    selection: &Selection,
) -> Result<Vec<TermId>> {
    let mut wholes = Vec::new();
    let mut end_states: BTreeMap<String, Vec<TermId>> = BTreeMap::new();
    for share in &ruled.shares {
        let name = name_of(model, problem, share);
        let is_of_gate = problem.targets[problem.terms[share.term].target].kind == Kind::Gate;
        // A sum over only some of its sequences is left out.
        if !selection.names.is_empty() && !is_of_gate && !selection.names.contains(&name) {
            continue;
        }

        let mut term = share.term;
        if !share.is_whole {
            term = TermId::new(problem.terms.len());
            problem
                .terms
                .push(part_of(&problem.terms[share.term], share));
            wholes.push(share.term);

            let part = RuledTerm::new(Fate::PartOf(share.term), None);
            ruled
                .terms
                .push((problem.reading != Reading::Saphire).then_some(part));
        }
        end_states.entry(name).or_default().push(term);
    }

    for name in selection.undefined_names(model) {
        if !end_states.contains_key(name) {
            return Err(Error::usage(format!(
                "the model has no gate, sequence or end state `{name}`, and its partition rules \
                 give that name to no cut set"
            )));
        }
    }

    // They go with the other end states, which come before the wider sums.
    let is_wider = |target: &Target| matches!(target.kind, Kind::Initiator | Kind::Total);
    let mut position = problem.targets.len();
    if !problem
        .targets
        .iter()
        .any(|target| target.kind == Kind::Gate)
    {
        position = problem
            .targets
            .iter()
            .position(is_wider)
            .unwrap_or(position);
    }
    let targets = end_states.into_iter().map(|(name, terms)| Target {
        name,
        label: None,
        kind: Kind::EndState,
        end_state: None,
        terms,
        is_by_partition: true,
    });
    problem.targets.splice(position..position, targets);
    Ok(wholes)
}

fn part_of(whole: &Term, share: &Share) -> Term {
    let chosen = |script: &Arc<Script>| {
        Arc::new(Script {
            choice: Choice::Named(share.end_state.clone()),
            ..Script::clone(script)
        })
    };
    Term {
        script: whole.script.as_ref().map(chosen),
        ..whole.clone()
    }
}

/// The name of the result that a share counts towards.
fn name_of(model: &Model, problem: &Problem, share: &Share) -> String {
    let name = match share.end_state.as_str() {
        "" => UNASSIGNED,
        name => name,
    };

    // The sets of different fault trees do not add up.
    let target = &problem.targets[problem.terms[share.term].target];
    if target.kind == Kind::Gate {
        return format!("{}/{name}", target.name);
    }

    let is_drawn = |own: &Target| own.kind == Kind::EndState && own.name == name;
    let is_taken = problem.targets.iter().any(is_drawn)
        || model.sequences.find(name).is_some()
        || (!target.is_by_partition && !model.sequences_of(name).is_empty());
    if is_taken {
        format!("{name}{BY_PARTITION}")
    } else {
        name.into()
    }
}
