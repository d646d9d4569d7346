//! Evidence as a part of a model's file: entering what one holds, and what one cannot hold.

use super::member_changes::Outcome;
use super::{Change, Element, ElementId, Fault, Model, NewValue, WrittenObservation, validate};
use crate::error::{Diagnostic, Error, Result, Severity};
use std::borrow::Cow;

impl Model {
    /// Enters the observations of a valid model's own files.
    pub(super) fn enter_observations(&mut self, written: &[WrittenObservation]) -> Result<()> {
        let Some(last) = written.last() else {
            return Ok(());
        };
        let error = |model: &Self, fault: Fault| {
            Error::Input(vec![model.sources.locate(Severity::Error, fault)])
        };

        for own in written {
            match self.observe(own.element, own.observation) {
                Ok(Outcome::Done) => {}
                Ok(Outcome::Replace) => {
                    self.elements[own.element] = Element::House(own.observation.setting());
                }
                Err(reason) => {
                    let name = self.elements.name(own.element);
                    let fault = Fault::new(own.place, reason).within("the observation of", name);
                    return Err(error(self, fault));
                }
            }
        }

        // A lumped group has got its causes only now. The warnings about values have been given.
        validate::changed_values(self)?;
        self.gather_evidence()
            .map_err(|reason| error(self, Fault::new(last.place, reason)))
    }

    /// Refuses evidence on a group that the [`Self::standalone`] model has only as gates.
    pub fn require_writable_evidence(&self) -> Result<()> {
        let Some(lost) = self.evidence.iter().find(|own| !self.is_intact(own.group)) else {
            return Ok(());
        };
        Err(Error::usage(format!(
            "the group `{}` can be written only as gates, which cannot hold the evidence {}; give \
             the evidence when the model is solved",
            self.common_causes.name(lost.group),
            self.describe_evidence(lost.group)
        )))
    }

    /// The model without the change sets whose evidence would lose its meaning in a file.
    ///
    /// Read back, such a set would only make a member true, which can be far too low.
    pub fn without_lost_evidence(&self, warnings: &mut Vec<Diagnostic>) -> Cow<'_, Self> {
        let mut model = Cow::Borrowed(self);
        for (id, entry, set) in self.change_sets.written() {
            let mut observed = set.changes.iter().flat_map(|own| self.observed_by(own));
            if let Some(member) = observed.find(|member| self.loses_its_group(*member)) {
                warnings.push(Diagnostic::warning(format!(
                    "the change set `{}` is left out: it is evidence on the common-cause group of \
                     `{}`, which the file has only as gates and events",
                    entry.name,
                    self.elements.name(member)
                )));
                model.to_mut().change_sets.entry_mut(id).is_hidden = true;
            }
        }
        model
    }

    /// The elements that a change is an observation of.
    fn observed_by(&self, change: &Change) -> Vec<ElementId> {
        if !matches!(change.value, NewValue::Observed(_)) {
            return Vec::new();
        }
        let names = self.names_meant_by(&change.name).unwrap_or_default();
        let elements = names.iter().filter_map(|name| self.elements.find(name));
        elements.collect()
    }

    /// Whether an element is a member of a group that no file can hold as one.
    fn loses_its_group(&self, member: ElementId) -> bool {
        if let Element::Member { group, .. } = self.elements[member] {
            return !self.is_intact(group);
        }
        let mut lumped = self.lumped_groups.iter();
        lumped.any(|group| group.members.contains(&member))
    }
}
