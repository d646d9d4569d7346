//! The importance of the gates that are modules.

use super::further::Subject;
use super::measures::InPhase;
use super::results::{Measures, ModuleImportance};
use crate::analysis::evaluate::conditionals::{Conditional, conditionals};
use crate::analysis::sets::sealed::{Sealed, SignedGate};
use crate::error::Warnings;
use crate::model::ElementId;
use crate::solve::Signal;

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
    // A gate that shares events with the evidence is no module.
    if subject.case.is_conditioned(term) {
        let has_suspect = |gate| {
            model
                .cone(&[gate])
                .into_iter()
                .any(|id| model.is_suspect(id))
        };
        modules.retain(|module| !has_suspect(module.gate));
    }
    let mut unions = None;
    if modules.len() <= MOST_UNIONS {
        let cones = modules.iter().map(|module| model.cone(&[module.gate]));
        unions = subject.fussell_vesely(&cones.collect::<Vec<_>>(), warnings);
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
