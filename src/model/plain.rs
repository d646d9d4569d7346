//! From a written model to a plain one, whose gates and values say all that it means.
//!
//! Changes are made to the written model, and our own format writes that. All else sees only the
//! plain one. Each definition has the same id in both.

use super::mission::{self, Mission};
use super::{Fault, Model, end_state_values, validate};
use crate::error::{Diagnostic, Error, Result, Severity};
use std::sync::Arc;

impl Model {
    /// Whether its logic, its values and its rules all mean just what they say.
    pub fn is_plain(&self) -> bool {
        self.written.is_some() || (self.has_plain_logic() && !mission::rules_name_dependents(self))
    }

    /// Whether it has no legs, no model types and no value that reads an end state.
    pub(super) fn has_plain_logic(&self) -> bool {
        self.mission.is_plain() && self.end_state_values.is_empty()
    }

    /// The model that this one was made plain from, or else itself.
    pub fn as_written(&self) -> &Self {
        self.written.as_deref().unwrap_or(self)
    }

    /// The plain model that means the same.
    pub fn plain(self: &Arc<Self>) -> Result<Arc<Self>> {
        if self.is_plain() {
            return Ok(self.clone());
        }

        self.made_plain().map(Arc::new)
    }

    pub(super) fn made_plain(self: &Arc<Self>) -> Result<Self> {
        let mut plain = self.expanded().map_err(|faults| self.refusal(faults))?;
        plain.written = Some(self.clone());
        Ok(plain)
    }

    /// The error that lists some faults.
    pub(super) fn refusal(&self, faults: Vec<Fault>) -> Error {
        let locate = |fault| self.sources.locate(Severity::Error, fault);
        Error::Input(faults.into_iter().map(locate).collect())
    }

    /// What keeps a model that is otherwise valid from having a plain form.
    pub(super) fn faults_of_plain_form(&self) -> Vec<Fault> {
        if self.is_plain() {
            return Vec::new();
        }
        self.expanded().err().unwrap_or_default()
    }

    /// What a file of this model loses against the one that it was made plain from, if anything.
    pub fn warning_of_writing_out(&self) -> Option<Diagnostic> {
        if self.written.as_ref()?.has_plain_logic() {
            return None;
        }
        Some(Diagnostic::warning(
            "mission phases, the chosen model types and values of end states are written out as \
             plain gates and events, on which later changes and flags act one by one",
        ))
    }

    /// The plain form of a valid model, or the faults that keep it from having one.
    fn expanded(&self) -> std::result::Result<Self, Vec<Fault>> {
        let mut faults = mission::hidden_clocks(self);
        faults.extend(self.initiators_with_parts());
        if !faults.is_empty() {
            return Err(faults);
        }

        let mut model = self.clone();
        mission::spell_out_rules(&mut model);
        mission::expand_model_types(&mut model).map_err(|fault| vec![fault])?;
        mission::expand_legs(&mut model).map_err(|fault| vec![fault])?;
        model.group_parts();
        model.mission = Mission::default();

        end_state_values::expand(&mut model).map_err(|fault| vec![fault])?;
        let cycles = validate::cycles_in_definitions(&model);
        if cycles.is_empty() {
            Ok(model)
        } else {
            Err(cycles)
        }
    }
}
