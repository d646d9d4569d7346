//! The names that a model has although its author did not write them.
//!
//! Parts are known by their names, since a converted file lists them among its own events.

use super::{Component, ElementId, Id, Model, Parameter};
use hashbrown::HashMap;

/// What an element was made for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Generated {
    /// The failure of this event in one leg or model type.
    Failure(ElementId),
    /// Anything else that is named after this event: a recovery, a part of a dependent event, or
    /// the whole over the rows that MAR-D has for it.
    Adjunct(ElementId),
    /// It follows from other definitions: a cause or a total of a common-cause group, or a copy.
    Derived,
}

impl Model {
    pub(super) fn generated_elements(&self) -> HashMap<ElementId, Generated> {
        let mut generated = HashMap::new();
        for (whole, component) in self.components() {
            self.note_parts(whole, component, &mut generated);
        }

        for id in self.elements.ids() {
            for part in self.parts_of_dependent(id) {
                generated.insert(part, Generated::Adjunct(id));
            }
            if self.is_gate(id) && self.original_name(id) != self.elements.name(id) {
                generated.insert(id, Generated::Derived);
            }
        }

        for (_, group) in self.common_causes.iter() {
            let expansion = &group.expansion;
            for id in expansion.causes.iter().chain(expansion.totals.values()) {
                generated.insert(*id, Generated::Derived);
            }
        }
        generated
    }

    /// Whether a parameter was made for a common-cause group or for a shared distribution.
    pub(super) fn is_generated_parameter(&self, id: Id<Parameter>) -> bool {
        let mut groups = self.common_causes.iter();
        self.parameters.name(id).starts_with(Self::SHARED_PARAMETER)
            || groups.any(|(_, group)| group.expansion.parameters.contains(&id))
    }

    fn note_parts(
        &self,
        whole: ElementId,
        component: &Component,
        generated: &mut HashMap<ElementId, Generated>,
    ) {
        let failures = component.failures();
        for part in component.parts() {
            if !self.is_named_after(part, whole) {
                continue;
            }
            let role = if failures.contains(&part) {
                Generated::Failure(whole)
            } else {
                Generated::Adjunct(whole)
            };
            generated.insert(part, role);
        }

        let mut rows = self.failures_of(whole).into_iter();
        if let Some(main) = rows.find(|row| self.is_named_after(whole, *row)) {
            generated.insert(whole, Generated::Adjunct(main));
        }
    }

    /// Whether the name of an element is that of another, with `@` and a suffix.
    fn is_named_after(&self, id: ElementId, other: ElementId) -> bool {
        let name = self.elements.name(id);
        let suffix = name.strip_prefix(self.elements.name(other));
        suffix.is_some_and(|suffix| suffix.starts_with('@'))
    }
}
