//! The importance of the gates that are modules.

use super::further::Subject;
use super::measures::InPhase;
use super::results::{Measures, ModuleImportance};
use crate::analysis::case::Case;
use crate::analysis::evaluate::conditionals::{Conditional, conditionals};
use crate::analysis::sets::sealed::{Sealed, SignedGate, module_gates};
use crate::error::Warnings;
use crate::logic::{Op, Problem, TermId};
use crate::model::ElementId;
use crate::solve::Signal;
use hashbrown::HashSet;
use std::collections::BTreeMap;

/// Of more modules than this, none gets a Fussell-Vesely importance.
const MOST_UNIONS: usize = 2000;

struct Measured {
    gate: ElementId,
    measures: Measures,
}

/// A row for each module, if the further measures are wanted.
///
/// A gate can be a module of one term and not of another, so only a single term has modules.
pub fn rows(subject: &Subject, warnings: &mut Warnings) -> Option<Vec<ModuleImportance>> {
    let budget = &subject.families?.budget;
    let [term] = subject.target.terms[..] else {
        return None;
    };
    if subject.case.problem.terms[term].is_edited {
        warnings.add(format!(
            "no importance of modules for `{}`: rules have edited its cut sets",
            subject.target.name
        ));
        return None;
    }
    let Some(sealed) = Sealed::new(subject.case, term, budget) else {
        warnings.add(format!(
            "no importance of modules for `{}`: {}",
            subject.target.name,
            budget.reason()
        ));
        return None;
    };

    let model = &subject.case.model;
    let mut modules = measure(subject, &sealed);
    let events = module_events(subject.case, term);
    modules.retain(|module| events.contains_key(&module.gate));
    let mut unions = None;
    if modules.len() <= MOST_UNIONS {
        let choices = modules.iter().map(|module| events[&module.gate].clone());
        unions = subject.fussell_vesely(&choices.collect::<Vec<_>>(), warnings);
    }

    let mut rows = Vec::new();
    for (position, Measured { gate, measures }) in modules.into_iter().enumerate() {
        rows.push(ModuleImportance {
            gate: model.elements.name(gate).into(),
            label: model.elements.label(gate).map(String::from),
            measures,
            fussell_vesely: unions.as_ref().map(|unions| unions[position]),
        });
    }
    rows.sort_by(|a, b| (a.measures.rank(), &a.gate).cmp(&(b.measures.rank(), &b.gate)));
    Some(rows)
}

/// The events of each gate that is a module of a term.
///
/// They are those of its logic. What a flag has cut off from it may well be in other cut sets.
pub fn module_events(case: &Case, term: TermId) -> BTreeMap<ElementId, Vec<ElementId>> {
    let is_conditioned = case.is_conditioned(term);
    let mut modules: BTreeMap<ElementId, Vec<ElementId>> = BTreeMap::new();
    for (node, gates) in module_gates(case, term) {
        let events = events_under(&case.problem, node as usize);
        // A gate that shares events with the evidence is no module.
        if is_conditioned && events.iter().any(|id| case.model.is_suspect(*id)) {
            continue;
        }
        for SignedGate { gate, .. } in gates {
            modules.entry(gate).or_default().extend(&events);
        }
    }
    modules
}

/// The events under a node. It visits no other node, since a plant has many small modules.
fn events_under(problem: &Problem, top: usize) -> Vec<ElementId> {
    let mut events = Vec::new();
    let mut seen = HashSet::new();
    let mut pending = vec![top];
    while let Some(node) = pending.pop() {
        if let Op::Variable(variable) = problem.graph.op(node) {
            events.push(problem.variables[variable].element);
            continue;
        }
        let operands = problem.graph.operands(node).iter().map(|lit| lit.node());
        pending.extend(operands.filter(|operand| seen.insert(*operand)));
    }
    events
}

/// The measures of each gate that has a module of its own in the sealed circuit.
fn measure(subject: &Subject, sealed: &Sealed) -> Vec<Measured> {
    let chances = &subject.case.values.chances;
    let roots = sealed.circuit.evaluate(chances);

    let mut measured = Vec::new();
    for (signal, conditional) in conditionals(&sealed.circuit.clone().generalised(), chances) {
        let Signal::Module(module) = signal else {
            continue;
        };
        for SignedGate { gate, is_negated } in sealed.gates(module) {
            let own = conditional.negated_if(is_negated);
            let only_phase = InPhase {
                share: 1.0,
                chance: roots[module][0].negated_if(is_negated),
                top: subject.top,
                conditional: Conditional::default().plus(own, subject.scales[0]),
            };
            let measures = Measures::new(subject.top, [only_phase]);
            measured.push(Measured { gate, measures });
        }
    }
    measured
}
