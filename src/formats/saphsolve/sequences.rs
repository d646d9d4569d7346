//! Sequences: an initiator, and a list of systems that fail or work.

use super::events::Events;
use super::record::{Field, Key, Record, Remarks};
use crate::formats::saphire::list_sequence;
use crate::model::{Builder, ElementId, Expr, Fault, Formula, Initiator};
use hashbrown::{HashMap, HashSet};

/// An entry of `logiclist` has 32 bits: success, 13 that are 0 or 1 in every known file, and the id
/// of a fault tree.
const SUCCESS_BIT: u32 = 1 << 31;
const TREE_BITS: u32 = 18;
/// The number of the event tree, and the sizes that the solver works with.
const WITHOUT_EFFECT: [&str; 3] = ["etid", "qpasses", "blocksize"];

pub struct SequenceReader<'r, 'a> {
    pub builder: &'r mut Builder,
    pub events: &'r mut Events<'a>,
    pub remarks: &'r mut Remarks,
    /// The top of each fault tree, by its id.
    pub tops: &'r HashMap<Key, ElementId>,
    pub tree_name: &'r str,
}

impl SequenceReader<'_, '_> {
    pub fn read(&mut self, records: Vec<Record>) -> Result<(), Fault> {
        let mut seen = HashSet::new();
        for mut record in records {
            let name = record.require("seqid")?.key()?.to_string();
            let initiator = record.require("initid")?;
            if !seen.insert((name.clone(), initiator.key()?)) {
                let message = format!("two sequences of one initiator have the id {name}");
                return Err(Fault::new(record.place, message));
            }
            self.sequence(&name, &initiator, record)
                .map_err(|fault| fault.within("sequence", &name))?;
        }
        Ok(())
    }

    fn sequence(&mut self, name: &str, initiator: &Field, mut record: Record) -> Result<(), Fault> {
        let conditions = self.conditions(&record.require("logiclist")?)?;
        if let Some(count) = record.take("numlogic")?
            && count.key()? != conditions.len() as Key
        {
            let message = "`numlogic` is not the length of `logiclist`";
            return Err(Fault::new(count.place(), message));
        }
        // M is the min-cut upper bound, which is given with the cut sets.
        if let Some(method) = record.take("qmethod")?
            && !method.text()?.eq_ignore_ascii_case("M")
        {
            self.remarks.unsupported("qmethod", method.place());
        }
        record.finish(&WITHOUT_EFFECT, self.remarks);

        let initiator = self.events.require(initiator.key()?, initiator.place())?;
        let start = Initiator {
            frequency: Some(Expr::Number(initiator.value()?)),
            ..Initiator::default()
        };
        list_sequence(
            self.builder,
            initiator.place,
            [&initiator.name, self.tree_name, name],
            start,
            None,
            conditions,
        );
        Ok(())
    }

    fn conditions(&mut self, list: &Field) -> Result<Vec<Formula>, Fault> {
        let place = list.place();
        let mut conditions = Vec::new();
        for entry in list.keys()? {
            // A writer with signed integers makes a success negative.
            let entry = entry?;
            let bits = u32::try_from(entry)
                .or_else(|_| i32::try_from(entry).map(i32::cast_unsigned))
                .map_err(|_| Fault::new(place, format!("{entry} has more than 32 bits")))?;

            let tree = bits % (1 << TREE_BITS);
            let Some(top) = self.tops.get(&Key::from(tree)) else {
                let message = format!("undefined fault tree with id {tree}");
                return Err(Fault::new(place, message));
            };
            if (bits & !SUCCESS_BIT) >> TREE_BITS > 1 {
                let message = "an entry of `logiclist` has bits set that are not supported, so \
                               SAPHSOLVE's results may differ";
                self.remarks.add(Fault::new(place, message));
            }
            conditions.push(Formula::literal(*top, bits & SUCCESS_BIT != 0));
        }
        Ok(conditions)
    }
}
