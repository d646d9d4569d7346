//! What a model says about how it is to be analysed: its tops, time, hazard and change sets.

use super::event::event_from;
use super::mission::has_parts;
use super::node::{Fields, Node};
use super::read::{Reader, about, is_distribution};
use super::value::{parse_value, read_number, setting_or_value};
use crate::model::{About, Change, ChangeSet, Fault, HazardBin, NewValue, Place, Unit};

impl Reader<'_> {
    pub(super) fn model_settings(&mut self, sections: &Fields) {
        for read in [
            Self::mission_time,
            Self::chosen_types,
            Self::tops,
            Self::description,
            Self::hazard,
        ] {
            let outcome = read(self, sections);
            self.builder.note(outcome);
        }
    }

    fn mission_time(&mut self, sections: &Fields) -> Result<(), Fault> {
        let Some(node) = sections.get("mission-time") else {
            return Ok(());
        };
        let Some(hours) = read_number(node, &mut self.builder.model, Unit::HOURS)? else {
            return Err(node.fault("the mission time must be a number, with or without a unit"));
        };
        self.builder.set_mission_time(hours, node.place);
        Ok(())
    }

    fn tops(&mut self, sections: &Fields) -> Result<(), Fault> {
        let tops = self.names(sections.items("tops"))?;
        self.builder.model.named_tops.extend(tops);
        Ok(())
    }

    /// The first file that names or describes the model does so for all.
    fn description(&mut self, sections: &Fields) -> Result<(), Fault> {
        let model = &mut self.builder.model;
        model.name = model.name.take().or(sections.text("name")?);
        if model.about == About::default() {
            model.about = about(sections)?;
        }
        Ok(())
    }

    fn hazard(&mut self, sections: &Fields) -> Result<(), Fault> {
        let Some(curve) = sections.get("hazard") else {
            return Ok(());
        };
        let model = &mut self.builder.model;
        if !model.hazard.is_empty() {
            return Err(curve.fault("another file gives a hazard curve already"));
        }

        for node in curve.items() {
            let bin = node.fields(&["acceleration", "frequency"])?;
            let acceleration = bin.require("acceleration")?.number()?;
            match read_number(bin.require("frequency")?, model, Unit::PER_YEAR)? {
                Some(frequency) if acceleration > 0.0 && frequency >= 0.0 => {
                    model.hazard.push(HazardBin {
                        acceleration,
                        frequency,
                    });
                }
                _ => {
                    return Err(node.fault(
                        "a hazard bin needs an acceleration above 0 and a frequency that is a \
                         number, not negative",
                    ));
                }
            }
        }
        Ok(())
    }

    pub(super) fn change_set(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let fields = body.fields(&["set", "label", "attributes"])?;
        let mut changes = Vec::new();
        for (target, node) in self.by_name(fields.require("set")?)? {
            let name = target.text()?;
            changes.push(Change {
                name: name.into(),
                value: self.new_value(name, node)?,
                place: target.place,
            });
        }

        let set = ChangeSet { changes };
        self.define(|model| &mut model.change_sets, name, place, &fields, set)
    }

    fn new_value(&mut self, name: &str, node: &Node) -> Result<NewValue, Fault> {
        if !node.is_map() {
            return setting_or_value(name, node.text()?, node.place, &mut self.builder.model);
        }
        if is_distribution(node, &self.event_keys) {
            return parse_value(node, &mut self.builder.model).map(NewValue::Value);
        }
        let fields = self.event_fields(node)?;
        if has_parts(&fields) {
            let fault = node.fault("a change cannot give an event mission phases or model types");
            return Err(fault.hint(format!("change its parts, such as `{name}@fire`")));
        }
        event_from(&fields, &mut self.builder.model).map(NewValue::Event)
    }
}
