//! Sets that hold events which exclude each other.
//!
//! A set names such an event by its variable alone. But the event occurs only if no earlier variable
//! of its chain is true, which the unions of sets have to say.

use super::WeightedFamily;
use crate::diagram::{Exhausted, Level, NodeId, Operation, SetStore};
use crate::logic::VariableId;
use crate::numbers::Chance;
use hashbrown::HashMap;

impl WeightedFamily {
    /// The same sets, where the variables of each chain stand for events that exclude each other.
    ///
    /// `own` has the probability of each event, by its variable.
    pub fn with_exclusions(mut self, chains: &[Vec<VariableId>], own: &[Chance]) -> Self {
        if chains.is_empty() {
            return self;
        }

        let levels = (0..self.layout.len() as Level).filter(|level| self.meaning(*level).state);
        let with_variable = |level: Level| Some((self.variable(level)?, level));
        let level_of: HashMap<VariableId, Level> = levels.filter_map(with_variable).collect();
        for chain in chains {
            for (position, variable) in chain.iter().enumerate().skip(1) {
                if let Some(&level) = level_of.get(variable) {
                    let earlier = chain[..position]
                        .iter()
                        .map(|own| level_of.get(own).copied());
                    self.rivals.insert(level, earlier.collect());
                    self.weights[level as usize] = own[*variable].yes;
                }
            }
        }
        self
    }

    /// Whether some sets may exclude each other, so that the MCUB is no upper bound.
    pub fn has_exclusions(&self) -> bool {
        !self.rivals.is_empty()
    }

    /// The function that is true where `without` is, or the event of a level and `with` are.
    pub(super) fn either(
        &self,
        sets: &mut SetStore,
        level: Level,
        without: NodeId,
        with: NodeId,
    ) -> Result<NodeId, Exhausted> {
        if !self.has_exclusions() {
            let either = sets.apply(Operation::Or, without, with)?;
            return sets.function(level, without, either);
        }

        let mut event = sets.function(level, NodeId::FALSE, NodeId::TRUE)?;
        if let Some(rivals) = self.rivals.get(&level) {
            for &rival in rivals.as_ref().ok_or(Exhausted)? {
                let is_absent = sets.function(rival, NodeId::TRUE, NodeId::FALSE)?;
                event = sets.apply(Operation::And, event, is_absent)?;
            }
        }
        let both = sets.apply(Operation::And, event, with)?;
        sets.apply(Operation::Or, without, both)
    }

    /// For each node of the family, the function that is true when any of its sets has occurred.
    pub(super) fn unions(&self, sets: &mut SetStore) -> Result<Vec<NodeId>, Exhausted> {
        if !self.has_exclusions() {
            return sets.unions(&self.family.diagram);
        }
        sets.fold(&self.family.diagram, |sets, level, low, high| {
            self.either(sets, level, low, high)
        })
    }
}
