//! What readers know about the rules of a model, beyond their texts.

use super::namesakes::Namesakes;
use crate::error::{Error, Result, Severity};
use crate::model::Model;
use hashbrown::HashSet;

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

    /// Leaves the post-processing and partition rules out.
    pub fn clear_rules(&mut self) {
        self.rule_texts.clear();
        self.convolutions.clear();
        self.rule_faults.clear();
    }
}
