//! Events that a change has made true. Unlike house events, they stay in the cut sets for as long as
//! rules run.

use crate::model::{Element, ElementId, Model, Setting};

/// The attribute that marks such an event, so that it lasts when the changed model is written.
const KEY: &str = "set-failed";

impl Model {
    pub fn is_set_failed(&self, id: ElementId) -> bool {
        let attributes = &self.elements.entry(id).about.attributes;
        self.elements.get(id) == Some(&Element::House(Setting::True))
            && attributes.iter().any(|(key, _)| key == KEY)
    }

    /// Gives an element a new definition, and notes whether that has made an event true.
    pub(in crate::model) fn redefine(&mut self, id: ElementId, element: Element) {
        let is_marked = |(key, _): &(String, String)| key == KEY;
        let was_event = match self.elements[id] {
            Element::Basic(_) | Element::Member { .. } => !self.is_frequency_event(id),
            Element::House(_) => self
                .elements
                .entry(id)
                .about
                .attributes
                .iter()
                .any(is_marked),
            Element::Gate(_) => {
                let mut failures = self.failures_of(id).into_iter();
                self.has_parts(id) && !failures.any(|part| self.is_frequency_event(part))
            }
        };
        let is_set_failed =
            was_event && element == Element::House(Setting::True) && !self.rule_texts.is_empty();

        let entry = self.elements.entry_mut(id);
        entry.definition = Some(element);
        entry.about.attributes.retain(|own| !is_marked(own));
        if is_set_failed {
            entry.about.attributes.push((KEY.into(), "true".into()));
        }
    }
}
