//! What a change does to a member of a common-cause group.

use super::common_cause::expand_anew;
use super::{
    About, BasicEvent, CommonCauseGroup, CommonCauseModel, Definition, Element, ElementId, Expr,
    Id, Model, NewValue, Observation, Setting,
};
use crate::error::Diagnostic;
use hashbrown::HashSet;

/// Whether a change still has to replace the element.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Done,
    Replace,
}

impl Model {
    /// Enters what has been observed of an element, or says why it cannot be.
    pub(super) fn observe(&mut self, id: ElementId, seen: Observation) -> Result<Outcome, String> {
        self.unfold_lumped_group_of(id)?;
        let name = self.elements.name(id);
        let word = seen.word();

        let Some(group) = self.group_that_lists(id) else {
            if self.component(id).is_some() {
                let parts = self.failures_of(id).into_iter();
                let parts = crate::strings::listed(parts.map(|own| self.elements.name(own)));
                return Err(format!(
                    "`{word}` is for one mission phase and model type, so name a part: {parts}"
                ));
            }
            if self.is_dependent(id) {
                return Err(format!(
                    "`{name}` follows another event, which `{word}` would say nothing about; set \
                     it true or false"
                ));
            }
            if self.is_gate(id) {
                return Err(format!(
                    "`{word}` is for events; a gate is true, false or ignored"
                ));
            }
            if seen == Observation::FailedTogether {
                return Err("it is in no common-cause group, so it shares no cause".into());
            }
            if seen != Observation::Out {
                self.tell(format!(
                    "`{name}` is in no common-cause group, so `{word}` only makes it {}",
                    seen.setting().word()
                ));
            }
            return Ok(Outcome::Replace);
        };

        if seen == Observation::Out {
            self.observations.remove(&id);
            return Ok(Outcome::Replace);
        }
        let group_name = self.common_causes.name(group);
        if !matches!(self.elements[id], Element::Member { .. }) {
            return Err(format!(
                "an earlier change has taken it out of its group `{group_name}`"
            ));
        }
        if self.common_causes[group].total.is_frequency {
            return Err(format!(
                "the group `{group_name}` has a frequency, and only probabilities can be \
                 conditioned on evidence"
            ));
        }
        self.observations.insert(id, seen);
        Ok(Outcome::Done)
    }

    /// Makes a change that is no observation, as far as a common-cause group has a say in it.
    pub(super) fn change_member(
        &mut self,
        id: ElementId,
        value: &NewValue,
    ) -> Result<Outcome, String> {
        if *value == NewValue::State(Setting::Ignore) {
            self.unfold_lumped_group_of(id)?;
        }
        let Element::Member { group, .. } = self.elements[id] else {
            if let NewValue::State(setting) = value {
                self.warn_of_lumped_group(id, *setting);
            }
            return Ok(Outcome::Replace);
        };

        let has_frequency = self.common_causes[group].total.is_frequency;
        if !has_frequency && *value == NewValue::State(Setting::Ignore) {
            self.observations.remove(&id);
            self.drop_member(group, id);
            return Ok(Outcome::Replace);
        }
        if !has_frequency && let Some(total) = self.as_total(group, id, value) {
            self.tell(format!(
                "`{}` gets a total of its own, and the shared causes of `{}` follow the least total \
                 in the group; for a failure that was observed, set it to `failed`",
                self.elements.name(id),
                self.common_causes.name(group)
            ));
            self.give_total(group, id, total);
            expand_anew(self, group);
            return Ok(Outcome::Done);
        }

        self.observations.remove(&id);
        self.tell(format!(
            "setting `{}` takes it out of its common-cause group; the other members are not \
             conditioned on it, as they are by `failed`, `failed-independently`, \
             `failed-together` and `working` (`out` says that this is meant)",
            self.elements.name(id)
        ));
        Ok(Outcome::Replace)
    }

    /// Adds a warning that has no place.
    pub(super) fn tell(&mut self, message: String) {
        self.warnings.push(Diagnostic::warning(message));
    }

    /// The group that has an element among its members, even if a change has taken it out.
    fn group_that_lists(&self, id: ElementId) -> Option<Id<CommonCauseGroup>> {
        let mut groups = self.common_causes.ids();
        groups.find(|group| self.common_causes[*group].members.contains(&id))
    }

    /// A new value as a member's total, if it can be one.
    ///
    /// A plain 1 is a state, and a value that is taken from the group cannot also define it.
    fn as_total(
        &self,
        group: Id<CommonCauseGroup>,
        member: ElementId,
        value: &NewValue,
    ) -> Option<BasicEvent> {
        let total = match value {
            NewValue::Event(event) => event.clone(),
            NewValue::Value(value) => BasicEvent {
                value: value.clone(),
                correlation: None,
                ..self.common_causes[group].total_of(self, member).clone()
            },
            NewValue::State(_) | NewValue::Observed(_) => return None,
        };
        if total.is_frequency || total.value == Expr::Number(1.0) {
            return None;
        }

        let read = self.elements_under_values(&[&total.value]);
        let mut causes = self.common_causes[group].expansion.causes.iter();
        (!causes.any(|cause| read.contains(cause))).then_some(total)
    }

    /// Gives a member a total of its own, as an event that no logic uses, and returns that.
    pub(super) fn give_total(
        &mut self,
        group: Id<CommonCauseGroup>,
        member: ElementId,
        total: BasicEvent,
    ) -> ElementId {
        let known = self.common_causes[group].expansion.totals.get(&member);
        let event = known.copied().unwrap_or_else(|| {
            let own = self.elements.name(member);
            let name = format!("{}[total of {own}]", self.common_causes.name(group));
            let about = About::labelled(&format!("{own} fails from any cause"));

            let place = self.elements.entry(member).place;
            let event = self
                .elements
                .mention(&self.elements.fresh_name(&name), place);
            self.elements.entry_mut(event).about = about;
            event
        });

        self.elements.entry_mut(event).definition = Some(Element::Basic(total));
        self.common_causes[group]
            .expansion
            .totals
            .insert(member, event);
        event
    }

    /// Makes a group one member smaller. What failed all its members now fails all the rest.
    fn drop_member(&mut self, id: Id<CommonCauseGroup>, member: ElementId) {
        let group = &mut self.common_causes[id];
        if group.members.len() == 1 {
            return;
        }
        group.members.retain(|other| *other != member);
        group.expansion.totals.remove(&member);

        // The factors are about to be rewritten, so any change to them becomes part of the group.
        let parameters = &group.expansion.parameters[1..];
        for (factor, parameter) in group.factors.iter_mut().zip(parameters) {
            factor.clone_from(&self.parameters[*parameter].value);
            self.parameters.entry_mut(*parameter).is_hidden = true;
        }

        let members = group.members.len();
        match group.model {
            _ if members == 1 => {
                group.model = CommonCauseModel::PhiFactor;
                group.factors = vec![Expr::Number(1.0)];
            }
            CommonCauseModel::BetaFactor => {}
            CommonCauseModel::MultipleGreekLetter => group.factors.truncate(members - 1),
            _ => {
                if let Some([below, highest]) = group.factors.get_mut(members - 1..) {
                    *below = below.clone() + highest.clone();
                }
                group.factors.truncate(members);
            }
        }
        expand_anew(self, id);
    }

    /// The elements that some values rest on, through other values and through logic.
    pub(super) fn elements_under_values(&self, values: &[&Expr]) -> HashSet<ElementId> {
        let mut pending = Vec::new();
        for value in values {
            pending.extend(value.parameters().into_iter().map(Definition::Parameter));
            pending.extend(value.elements().into_iter().map(Definition::Element));
        }

        let mut seen = HashSet::new();
        let mut elements = HashSet::new();
        while let Some(definition) = pending.pop() {
            if !seen.insert(definition) {
                continue;
            }
            self.for_each_value_input(definition, &mut |input| pending.push(input));
            if let Definition::Element(id) = definition {
                elements.insert(id);
                pending.extend(
                    self.elements[id]
                        .operands()
                        .into_iter()
                        .map(Definition::Element),
                );
            }
        }
        elements
    }
}
