//! The sums over sequences: for each end state, for each initiator, and for the whole model.

use super::{Kind, Selection, Target, Term, TermId};
use crate::model::{EndStates, Model};
use hashbrown::HashMap;

/// The totals over some sequences and their terms. A sum over only some of its parts is left out.
pub fn over(
    model: &Model,
    sequences: &[Target],
    terms: &[Term],
    selection: &Selection,
) -> Vec<Target> {
    let end_states = EndStates::new(model);
    let is_whole = |kind: Kind, name: &str| {
        let is_named = kind == Kind::EndState && selection.names.iter().any(|named| named == name);
        selection.names.is_empty() || is_named
    };

    let mut totals: Vec<Target> = Vec::new();
    let mut positions = HashMap::new();
    for kind in [Kind::EndState, Kind::Initiator, Kind::Total] {
        for (index, term) in terms.iter().enumerate() {
            if sequences[term.target].is_by_partition {
                continue;
            }
            let initiator = term.weight.start.as_ref().map(|start| start.name.as_str());
            let names = match (kind, initiator) {
                (Kind::EndState, Some(initiator)) => {
                    end_states.of(initiator, &sequences[term.target].name)
                }
                (Kind::Total, _) => vec!["total"],
                _ => Vec::from_iter(initiator),
            };

            for name in names.into_iter().filter(|name| is_whole(kind, name)) {
                let position = *positions.entry((kind, name)).or_insert(totals.len());
                if position == totals.len() {
                    totals.push(empty_total(model, kind, name));
                }
                totals[position].terms.push(TermId::new(index));
            }
        }
    }
    totals
}

fn empty_total(model: &Model, kind: Kind, name: &str) -> Target {
    let label = match (kind, model.consequences.find(name)) {
        (Kind::EndState, Some(id)) => model.consequences.label(id),
        _ => None,
    };
    Target {
        name: name.into(),
        label: label.map(String::from),
        kind,
        end_state: None,
        terms: Vec::new(),
        is_by_partition: false,
    }
}
