//! What the conditions of a path become under each [`Reading`].

use super::Poser;
use crate::logic::{Kind, Lit, PathFormula, Reading, VariableKind};
use crate::model::{Element, Formula, Id, Phase, Process};

/// One condition of a path, in the graph.
#[derive(Clone, Copy)]
pub(super) struct Condition {
    pub lit: Lit,
    /// It is a working system that only rules sets out, and puts no event into one.
    pub is_success: bool,
}

impl Poser<'_, '_> {
    /// The AND of a path's conditions. They are joined one at a time, so that paths share the nodes
    /// of what they have in common.
    pub(super) fn lower_path(
        &mut self,
        conditions: &[PathFormula],
        reading: Reading,
        phase: Id<Phase>,
    ) -> Lit {
        let mut root = Lit::TRUE;
        for condition in conditions {
            if let Some(condition) = self.lower_condition(condition, reading, phase) {
                root = self.lowering.graph.and(vec![root, condition.lit]);
            }
        }

        let consistency = self.lowering.consistency(root);
        self.lowering.graph.and(vec![root, consistency])
    }

    /// One condition, unless everything in it is ignored.
    pub(super) fn lower_condition(
        &mut self,
        PathFormula { formula, settings }: &PathFormula,
        reading: Reading,
        phase: Id<Phase>,
    ) -> Option<Condition> {
        let works = formula.negation_of().is_some();
        let system = formula.negation_of().unwrap_or(formula);
        let failure = self.lowering.lower(system, settings, phase)?;
        let as_written = failure.negated_if(works);

        // A process flag says how a system is read within a sequence.
        let is_gate = self
            .targets
            .last()
            .is_some_and(|own| own.kind == Kind::Gate);
        let mut lit = as_written;
        if reading != Reading::Exact && !is_gate {
            lit = self.conventional(system, failure, works, phase);
        }

        let is_success = works && lit == as_written;
        if reading == Reading::Saphire && lit == as_written {
            lit = self.lowering.with_success_events(failure).negated_if(works);
        }
        Some(Condition { lit, is_success })
    }

    /// The failure or the success of a system, as its process flag has cut-set tools read it.
    fn conventional(
        &mut self,
        system: &Formula,
        failure: Lit,
        is_success: bool,
        phase: Id<Phase>,
    ) -> Lit {
        let as_written = failure.negated_if(is_success);
        let Formula::Element(id) = system else {
            return as_written;
        };
        let gate = match &self.model.elements[*id] {
            Element::Gate(gate) => gate,
            // An event is its own logic and its own single event.
            Element::Basic(event) if event.process.keeps_success() => {
                return self.lowering.with_success_events(as_written);
            }
            _ => return as_written,
        };

        let condition = match (gate.process, is_success) {
            (Process::Logic, true) => as_written,
            (Process::Developed, _)
            | (Process::DevelopedSuccess, true)
            | (Process::DevelopedFailure, false) => {
                if failure.is_constant() {
                    return as_written;
                }
                self.lowering
                    .variable(*id, VariableKind::Developed, phase)
                    .negated_if(is_success)
            }
            _ => return as_written,
        };
        self.lowering.with_success_events(condition)
    }
}
