//! Gates that are copies of another under some flags. A change of that gate must reach them too.

use super::{About, Element, ElementId, Formula, Model};

/// The attribute that names the gate. It lasts through every format that has attributes.
const KEY: &str = "copy-of";

impl About {
    /// Notes the gate that this is a copy of. A copy of a copy stays one of the first gate.
    pub fn note_original(&mut self, name: &str) {
        if self.original().is_none() {
            self.attributes.push((KEY.into(), name.into()));
        }
    }

    fn original(&self) -> Option<&str> {
        let found = self.attributes.iter().find(|(key, _)| key == KEY);
        found.map(|(_, name)| name.as_str())
    }
}

impl Model {
    /// The name of an element, or of the gate that it is a copy of.
    pub fn original_name(&self, id: ElementId) -> &str {
        let entry = self.elements.entry(id);
        entry.about.original().unwrap_or(&entry.name)
    }

    pub fn copies_of(&self, gate: ElementId) -> Vec<ElementId> {
        let name = self.elements.name(gate);
        let is_copy =
            |id: &ElementId| *id != gate && self.elements.entry(*id).about.original() == Some(name);
        self.elements.ids().filter(is_copy).collect()
    }

    /// Makes the copies of a gate other names for it.
    pub(super) fn merge_copies_of(&mut self, gate: ElementId) {
        for copy in self.copies_of(gate) {
            self.elements[copy] = Element::gate(Formula::Element(gate));
        }
    }
}
