//! The sums over sequences: for each end state, for each initiator, and for the whole model.

use super::{Kind, Selection, Target, Term, TermId};
use hashbrown::HashMap;

/// The totals over some sequences and their terms. A sum over only some of its parts is left out.
pub fn over(sequences: &[Target], terms: &[Term], selection: &Selection) -> Vec<Target> {
    let mut totals: Vec<Target> = Vec::new();
    let mut positions = HashMap::new();

    for kind in [Kind::EndState, Kind::Initiator, Kind::Total] {
        for (index, term) in terms.iter().enumerate() {
            let name = match kind {
                Kind::EndState => sequences[term.target].end_state.as_deref(),
                Kind::Initiator => term.weight.start.as_ref().map(|start| start.name.as_str()),
                _ => Some("total"),
            };
            let Some(name) = name else { continue };
            let is_named =
                kind == Kind::EndState && selection.names.iter().any(|named| named == name);
            if !(selection.names.is_empty() || is_named) {
                continue;
            }

            let position = *positions.entry((kind, name)).or_insert(totals.len());
            if position == totals.len() {
                totals.push(Target {
                    name: name.into(),
                    label: None,
                    kind,
                    end_state: None,
                    terms: Vec::new(),
                });
            }
            totals[position].terms.push(TermId::new(index));
        }
    }
    totals
}
