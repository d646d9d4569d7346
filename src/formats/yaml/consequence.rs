//! End states that are one sequence after one initiator, and groups of them.

use super::node::Node;
use super::read::Reader;
use crate::model::{Consequence, Fault, Place};

const KEYS: [&str; 5] = ["members", "initiator", "sequence", "label", "attributes"];

impl Reader<'_> {
    pub(super) fn consequence(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let fields = body.short_or_long(&KEYS)?;
        let read = match (fields.text("initiator")?, fields.text("sequence")?) {
            (Some(initiator), Some(sequence)) if fields.get("members").is_none() => {
                Consequence::Sequence {
                    initiator,
                    sequence,
                }
            }
            (None, None) => self.consequence_group(fields.items("members"))?,
            _ => return Err(body.fault("it needs `initiator` and `sequence`, or else `members`")),
        };
        self.define(|model| &mut model.consequences, name, place, &fields, read)
    }

    fn consequence_group(&mut self, members: &[Node]) -> Result<Consequence, Fault> {
        let consequences = &mut self.builder.model.consequences;
        let mut ids = Vec::new();
        for member in members {
            ids.push(consequences.mention(member.text()?, member.place));
        }
        Ok(Consequence::Group(ids))
    }
}
