//! The importance of every gate, as Lambert and Davis propose it.
//!
//! A gate's part of a result is that in which a minimal cut set *of the result* has occurred that
//! makes the gate true. A gate that is true only by chance, beside the real cause, gets nothing.

use super::further::{Subject, steps_for_each_term};
use super::results::GateImportance;
use crate::analysis::case::Case;
use crate::analysis::evaluate::weighted_family::Gates;
use crate::analysis::ratio::{Ratio, descending};
use crate::error::Warnings;
use crate::logic::{Graph, Lit, LoweredGate, Target, TermId, lower_term};
use crate::model::ElementId;
use std::collections::BTreeMap;

/// The gates under one term, each as the flags of its paths leave it.
pub struct TermGates {
    pub ids: Vec<ElementId>,
    /// For each of them.
    literals: Vec<Vec<Lit>>,
    graph: Graph,
    is_coherent: bool,
}

impl TermGates {
    pub fn new(case: &Case, term: TermId) -> Self {
        let problem = &case.problem;
        let logic = lower_term(&case.model, problem, term);

        let mut by_gate: BTreeMap<ElementId, Vec<Lit>> = BTreeMap::new();
        for LoweredGate { gate, lit, .. } in logic.gates {
            if !case.model.elements.entry(gate).is_hidden {
                by_gate.entry(gate).or_default().push(lit);
            }
        }
        Self {
            ids: by_gate.keys().copied().collect(),
            literals: by_gate.into_values().collect(),
            graph: logic.graph,
            is_coherent: problem.graph.is_free_of_negation(problem.terms[term].root),
        }
    }

    pub fn logic(&self) -> Gates<'_> {
        Gates {
            graph: &self.graph,
            literals: &self.literals,
            is_coherent: self.is_coherent,
        }
    }
}

/// Whether the logic of a target is still that of the model's gates. If not, it warns.
pub fn has_own_gates(case: &Case, target: &Target, warnings: &mut Warnings) -> bool {
    let edits = &case.problem.edits;
    let is_edited = case.problem.is_edited(target)
        || edits.iter().any(|edit| target.terms.contains(&edit.term));
    if is_edited {
        warnings.add(format!(
            "no importance of gates for `{}`: its cut sets are edited, so its logic is no longer \
             that of the gates",
            target.name
        ));
    }
    !is_edited
}

/// Says that the importance of gates was given up.
pub fn warn_of_cost(target: &Target, warnings: &mut Warnings) {
    warnings.add(format!(
        "no importance of gates for `{}`: the unions of its cut sets are too costly; \
         --time-limit allows more work",
        target.name
    ));
}

/// A row for each gate under a subject, if the further measures are wanted.
pub(super) fn rows(subject: &Subject, warnings: &mut Warnings) -> Option<Vec<GateImportance>> {
    let Subject { case, target, .. } = *subject;
    let families = subject.families?;
    let terms = families.of_target(target)?;
    if !has_own_gates(case, target, warnings) {
        return None;
    }

    let budget = &families.budget;
    let steps = steps_for_each_term(target, budget);
    let mut sums: BTreeMap<ElementId, f64> = BTreeMap::new();
    for (position, sets) in terms.into_iter().enumerate() {
        let gates = TermGates::new(case, target.terms[position]);
        let all = sets.all.as_ref();
        let Some(Ok(parts)) = all.map(|all| all.through_gates(&gates.logic(), steps, budget))
        else {
            warn_of_cost(target, warnings);
            return None;
        };
        for (gate, part) in gates.ids.iter().zip(parts) {
            *sums.entry(*gate).or_default() += subject.scales[position] * part;
        }
    }

    let elements = &case.model.elements;
    let mut rows = Vec::new();
    for (gate, sum) in sums {
        rows.push(GateImportance {
            gate: elements.name(gate).into(),
            label: elements.label(gate).map(String::from),
            share: Ratio::share(sum, subject.top),
        });
    }
    rows.sort_by(|a, b| (descending(a.share.0), &a.gate).cmp(&(descending(b.share.0), &b.gate)));
    Some(rows)
}
