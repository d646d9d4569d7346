//! Writing the effect of flags into the gates, for formats that have no flags.

use super::walk::Collected;
use super::{
    About, Branch, Compiler, Direction, Element, ElementId, EventTree, Formula, Gate, Instruction,
    Model, Next,
};
use super::{Phase, Place, Route, Sequence, Setting, Settings, Table, Traits};
use crate::error::Result;
use hashbrown::HashMap;

/// What each element has become; `None` if it is ignored.
type Images = HashMap<ElementId, Option<Formula>>;

fn substitute(formula: &Formula, images: &Images) -> Option<Formula> {
    match formula {
        Formula::Constant(_) => Some(formula.clone()),
        Formula::Element(id) => images[id].clone(),
        Formula::Apply(connective, operands) => {
            let images: Vec<_> = operands
                .iter()
                .map(|operand| substitute(operand, images))
                .collect();
            let first_is_ignored = images.first().is_some_and(Option::is_none);
            let kept: Vec<_> = images.into_iter().flatten().collect();
            let connective =
                connective.after_ignoring(operands.len() - kept.len(), first_is_ignored);
            (!kept.is_empty()).then_some(Formula::Apply(connective, kept))
        }
    }
}

impl Model {
    /// Whether it has a flag that is more than setting a house event from some point on.
    pub(crate) fn has_general_flags(&self) -> bool {
        let mut found = self
            .elements
            .iter()
            .any(|(_, element)| *element == Element::House(Setting::Ignore));
        self.for_each_instruction(&mut |_, instruction| {
            if let Instruction::Set {
                target,
                setting,
                direction,
            } = instruction
            {
                let is_house = matches!(self.elements[*target], Element::House(_));
                found |=
                    !is_house || *setting == Setting::Ignore || *direction != Direction::Forward;
            }
        });
        found
    }

    /// The same results with no flag: each event tree lists its paths, over copies of the gates that flags change.
    ///
    /// Conditions are decided by the point values of `compiler`. The flags of phases are not followed.
    pub(crate) fn without_flags(&self, compiler: &mut Compiler) -> Result<Self> {
        let mut plain = self.clone();
        (plain.event_trees, plain.branches) = (Table::new("event tree"), Table::new("branch"));
        (plain.sequences, plain.rules) = (Table::new("sequence"), Table::new("rule"));

        let mut images: HashMap<Settings, Images> = HashMap::new();
        for initiator in self
            .initiators
            .ids()
            .filter(|id| self.initiators[*id].tree.is_some())
        {
            let mut paths = Vec::new();
            let walk = self.walk(initiator, &mut |condition| {
                compiler.decide(condition, Phase::FIRST, Traits::empty())
            })?;
            compiler.check_gates()?;
            for Route { sequence: id, path } in walk.routes {
                let mut instructions: Vec<_> =
                    path.factors.into_iter().map(Instruction::Factor).collect();
                for Collected { formula, settings } in path.formulas {
                    let images = images.entry(settings.clone()).or_default();
                    self.specialise(&formula.elements(), &settings, images, &mut plain);
                    instructions.extend(substitute(formula, images).map(Instruction::Collect));
                }
                let entry = self.sequences.entry(id);
                let sequence = Sequence {
                    instructions: Vec::new(),
                    end_state: self.sequences[id].end_state.clone(),
                };
                let id = plain
                    .sequences
                    .define(&entry.name, entry.place, entry.about.clone(), sequence)
                    .unwrap_or(id);
                paths.push((
                    format!("path-{}", paths.len() + 1),
                    Branch {
                        instructions,
                        next: Next::Sequence(id),
                    },
                ));
            }

            let mut tree = EventTree::empty_list();
            tree.start.next = Next::Fork {
                event: EventTree::LIST.into(),
                paths,
            };
            let name = self.initiators.name(initiator);
            plain.initiators[initiator].tree = plain
                .event_trees
                .define(name, Place::NOWHERE, About::default(), tree)
                .ok();
        }

        let mut base = images.remove(&Settings::new()).unwrap_or_default();
        self.specialise(
            &self.elements.ids().collect::<Vec<_>>(),
            &Settings::new(),
            &mut base,
            &mut plain,
        );
        for (id, _) in base.iter().filter(|(_, image)| image.is_none()) {
            plain.elements[*id] = Element::House(Setting::False);
            plain.named_tops.retain(|top| top != id);
        }
        Ok(plain)
    }

    /// Finds the images of `roots`. Without settings, gates are changed in place; with them, they are copied.
    fn specialise(
        &self,
        roots: &[ElementId],
        settings: &Settings,
        images: &mut Images,
        plain: &mut Self,
    ) {
        for (id, setting) in settings {
            images.insert(
                *id,
                (*setting != Setting::Ignore)
                    .then_some(Formula::Constant(*setting == Setting::True)),
            );
        }
        for id in self.cone(roots, |id| images.contains_key(&id)) {
            let image = match &self.elements[id] {
                Element::House(Setting::Ignore) => None,
                Element::Gate(gate) => substitute(&gate.formula, images).map(|formula| {
                    let mut image = id;
                    if formula != gate.formula {
                        if !settings.is_empty() {
                            let name = plain
                                .elements
                                .fresh_name(&format!("{}-flagged", self.elements.name(id)));
                            image = plain.elements.mention(&name, Place::NOWHERE);
                        }
                        plain.elements.entry_mut(image).definition =
                            Some(Element::Gate(Gate { formula, ..*gate }));
                    }
                    Formula::Element(image)
                }),
                _ => Some(Formula::Element(id)),
            };
            images.insert(id, image);
        }
    }
}
