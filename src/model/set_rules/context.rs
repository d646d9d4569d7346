//! The rules of a model as a whole: what readers know of them, and whether they can be used.

use super::namesakes::Namesakes;
use super::{RuleScope, RuleStage, RuleText, SetAction};
use crate::error::{Error, Result, Severity};
use crate::model::{Element, Model};
use hashbrown::HashSet;

/// What readers know about the rules, beyond their texts.
#[derive(Default)]
pub struct RuleContext {
    /// Whether some rules came with a SAPHIRE export.
    ///
    /// Their errors become [`Model::rule_faults`]: its user may be unable to mend them.
    pub is_imported: bool,
    /// The events of the whole plant, where the model is only a part of it.
    pub plant_events: HashSet<String>,
    pub namesakes: Namesakes,
}

impl Model {
    /// Fails with the [`Self::rule_faults`].
    pub fn require_sound_rules(&self) -> Result<()> {
        if self.rule_faults.is_empty() {
            return Ok(());
        }

        let mut errors = Vec::new();
        for fault in &self.rule_faults {
            let mut fault = fault.clone();
            let way_out = "--no-rules leaves the rules out";
            fault.hint = Some(match fault.hint {
                Some(hint) => format!("{hint} ({way_out})"),
                None => way_out.into(),
            });
            errors.push(self.sources.locate(Severity::Error, fault));
        }
        errors.dedup();
        Err(Error::Input(errors))
    }

    /// Refuses rules that would mean something else in the [`Self::standalone`] model.
    pub fn require_writable_rules(&self) -> Result<()> {
        self.require_sound_rules()?;

        let named = self.in_rules().into_iter();
        for id in named.flat_map(|id| self.failures_of(id)) {
            if let Element::Member { group, .. } = self.elements[id]
                && !self.is_intact(group)
            {
                return Err(Error::usage(format!(
                    "the changed group `{}` can be written only as gates, and a rule would not \
                     find its member `{}` among those; make the change when the model is solved",
                    self.common_causes.name(group),
                    self.elements.name(id)
                )));
            }
        }
        Ok(())
    }

    /// What rules are for if they do not say.
    pub fn default_rule_scope(&self) -> RuleScope {
        if self.has_sequences() {
            RuleScope::AllSequences
        } else {
            RuleScope::AllFaultTrees
        }
    }

    pub fn has_partition_rules(&self) -> bool {
        let mut texts = self.rule_texts.iter();
        texts.any(|text| text.stage == RuleStage::Partition)
    }

    /// Whether a partition rule starts an event tree.
    pub fn has_transfer_rules(&self) -> bool {
        let mut actions = self.rule_texts.iter().flat_map(RuleText::actions);
        actions.any(|action| matches!(action, SetAction::Transfer(_)))
    }

    /// Leaves the post-processing and partition rules out.
    pub fn clear_rules(&mut self) {
        self.rule_texts.clear();
        self.convolutions.clear();
        self.rule_faults.clear();
    }
}
