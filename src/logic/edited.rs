//! What the edited sets of a term can hold, as far as that shows without making them.

use super::{Composite, Graph, Lit, Op, Problem, Script, TermId};
use crate::model::ElementId;

impl Graph {
    /// Adds what each node is once the composites have made way for their logic, and returns that.
    pub fn with_logic_of(&mut self, composites: &[Composite]) -> Vec<Lit> {
        let pairs = composites.iter().map(|own| (own.variable, own.logic));
        let logic: hashbrown::HashMap<_, _> = pairs.collect();
        self.substitute(|variable| logic.get(&variable).copied())
    }
}

impl Problem {
    pub fn has_scripts(&self) -> bool {
        self.terms.iter().any(|term| term.script.is_some())
    }

    /// The composites under a script, each before those that are in its own logic.
    pub fn composites_under(&self, script: &Script) -> Vec<Composite> {
        if self.composites.is_empty() {
            return Vec::new();
        }

        let mut variables = self.graph.support(&parts_of_paths(script));
        variables.extend(script.added_variables());
        let mut found = Vec::new();
        for composite in self.composites.iter().rev() {
            if variables.contains(&composite.variable) {
                variables.extend(self.graph.support(&[composite.logic]));
                found.push(*composite);
            }
        }
        found
    }

    /// A gate or a member of a group that is one event while a script runs. It can share causes with
    /// other events, so the product of a set's events is not the chance of that set.
    pub fn dependent_event(&self, script: &Script) -> Option<ElementId> {
        let mut composites = self.composites_under(script).into_iter();
        let open = composites.find(|own| !own.logic.is_constant())?;
        Some(self.variables[open.variable].element)
    }

    /// A node that reads every variable which the edited sets of a script can, with the same signs.
    ///
    /// It is not their function, and must not be solved.
    pub(super) fn span(&mut self, script: &Script) -> Lit {
        let mut parts = parts_of_paths(script);
        let composites = self.composites_under(script);
        let replaced = composites.iter().chain(&script.ties.draws);
        parts.extend(replaced.map(|own| own.logic));
        parts.push(script.ties.given);

        let added = script.added_variables().into_iter();
        let added = added.map(|id| self.graph.variable(id)).collect();
        parts.push(self.graph.and(added));

        // The seals keep one part from cancelling another.
        parts.retain(|part| !part.is_constant());
        let seal = |part| self.graph.apply(Op::Sealed(0), vec![part]);
        let sealed = parts.into_iter().map(seal).collect();
        self.graph.and(sealed)
    }

    /// Notes that a term is no longer what its gates say.
    pub fn mark_edited(&mut self, id: TermId) {
        if let Some(script) = self.terms[id].script.clone() {
            self.terms[id].root = self.span(&script);
            self.terms[id].is_edited = true;
        }
    }
}

fn parts_of_paths(script: &Script) -> Vec<Lit> {
    let paths = script.paths.iter();
    paths
        .flat_map(|path| [path.failure, path.success, path.sequel])
        .collect()
}
