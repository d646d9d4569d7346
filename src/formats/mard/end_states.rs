//! Events of the calculation type E, which take the value of the end state of their name.

use super::failure_data::{EventRow, FailureData};
use super::part::Export;
use super::record::rule_records;
use super::sequences;
use crate::model::{Builder, Expr, Fault};
use hashbrown::HashSet;

/// What decides whether the value of an end state can be worked out.
#[derive(Default)]
pub struct EndStateValues<'f> {
    names: HashSet<&'f str>,
    has_rules: bool,
}

impl<'f> EndStateValues<'f> {
    pub fn read(
        builder: &mut Builder,
        export: &'f Export,
        data: &FailureData,
    ) -> Result<Self, Fault> {
        if !data.events.iter().any(|row| row.model.is_of_type("E")) {
            return Ok(Self::default());
        }
        Ok(Self {
            names: sequences::end_states(builder, export, data)?,
            has_rules: export.rule_files().flat_map(rule_records).next().is_some(),
        })
    }

    /// The value of a row, or why it cannot be worked out.
    pub fn value(&self, builder: &mut Builder, row: &EventRow) -> Result<Expr, String> {
        if !self.names.contains(row.name) {
            return Err("it takes the value of an end state that no sequence has".into());
        }
        if self.has_rules {
            return Err("it takes the value of an end state, whose cut sets rules can edit".into());
        }

        let message = "it takes the exact frequency of its end state, over the sequences that are \
                       given, in place of its `Calc. Prob`";
        builder.warn(Fault::new(row.place, message).within("event", row.name));
        Ok(Expr::Probability(builder.mention(row.name, row.place)))
    }
}
