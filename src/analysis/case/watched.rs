//! What the values of exclusive events and of observed groups must meet at any time and in any trial.

use super::chances::nearest_chance;
use crate::logic::Problem;
use crate::model::{
    CommonCauseGroup, Compiler, Definition, ElementId, ExclusiveGroup, Fault, Id, Model, Phase,
    Slot, State,
};

/// The values of the events of one exclusive group, in one phase.
struct Rivals {
    group: Id<ExclusiveGroup>,
    slots: Vec<Slot>,
}

/// The values of the causes that the evidence on one group rules out, in one phase.
struct RuledOut {
    group: Id<CommonCauseGroup>,
    slots: Vec<Slot>,
}

/// The slots to watch. They are of all such events, whether or not the logic has them.
pub struct Watched {
    rivals: Vec<Rivals>,
    ruled_out: Vec<RuledOut>,
}

/// An exclusive group whose probabilities add up to more than 1.
#[derive(Debug, Clone, Copy)]
pub struct Excess {
    group: Id<ExclusiveGroup>,
    sum: f64,
}

impl Excess {
    pub fn fault(self, model: &Model, time: f64) -> Fault {
        let message = format!("at {time} h, {}", ExclusiveGroup::excess(self.sum));
        model.fault_in_exclusive_group(self.group, message)
    }
}

impl Watched {
    pub fn new(model: &Model, problem: &Problem, compiler: &mut Compiler) -> Self {
        let mut slots = |events: &[ElementId], phase: Id<Phase>| {
            let events = events.iter().filter(|id| model.basic_event(**id).is_some());
            let slots = events.map(|id| compiler.definition(Definition::Element(*id), phase));
            slots.collect()
        };

        let mut rivals = Vec::new();
        let mut ruled_out = Vec::new();
        for phase in (0..problem.phases.len()).map(Id::new) {
            for (group, ExclusiveGroup { members }) in model.exclusive_groups.iter() {
                let slots = slots(members, phase);
                rivals.push(Rivals { group, slots });
            }
            for evidence in &model.evidence {
                ruled_out.push(RuledOut {
                    group: evidence.group,
                    slots: slots(&evidence.ruled_out, phase),
                });
            }
        }
        Self { rivals, ruled_out }
    }

    /// The first group that adds up to more than 1, if any does.
    pub fn excess(&self, states: &[State]) -> Option<Excess> {
        for Rivals { group, slots } in &self.rivals {
            let chances = slots
                .iter()
                .map(|slot| nearest_chance(states[slot.index()]));
            let sum = chances.map(|chance| chance.yes).sum();
            if sum > ExclusiveGroup::GREATEST_SUM {
                return Some(Excess { group: *group, sum });
            }
        }
        None
    }

    /// The first group whose evidence rules out a cause that is certain, if any does.
    pub fn contradicted(&self, states: &[State]) -> Option<Id<CommonCauseGroup>> {
        let is_certain = |slot: &Slot| nearest_chance(states[slot.index()]).no == 0.0;
        let mut all = self.ruled_out.iter();
        all.find(|own| own.slots.iter().any(is_certain))
            .map(|own| own.group)
    }
}
