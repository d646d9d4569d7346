//! Writing the effect of flags into the gates, for formats that have no flags.

use super::walk::Collected;
use super::{
    About, Branch, Compiler, Direction, Element, ElementId, EventTree, Formula, Gate, Instruction,
    Model, Next, Phase, Place, Route, Sequence, Setting, Settings, Table, Traits,
};
use crate::error::Result;
use hashbrown::HashMap;

/// What each element has become; `None` if it is ignored.
type Images = HashMap<ElementId, Option<Formula>>;

/// A formula with its elements replaced by their images, or `None` if all are ignored.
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
            if kept.is_empty() {
                return None;
            }
            Some(Formula::Apply(connective, kept))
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

    /// A model with the same results and no flag.
    ///
    /// Each event tree lists its paths, over copies of the gates that flags change. Conditions are
    /// decided by the point values of `compiler`. The flags of phases are not followed.
    pub(crate) fn without_flags(&self, compiler: &mut Compiler) -> Result<Self> {
        let mut plain = self.clone();
        plain.event_trees = Table::new("event tree");
        plain.branches = Table::new("branch");
        plain.sequences = Table::new("sequence");
        plain.rules = Table::new("rule");

        let mut images: HashMap<Settings, Images> = HashMap::new();
        for initiator in self.initiators.ids() {
            if self.initiators[initiator].tree.is_none() {
                continue;
            }
            let walk = self.walk(initiator, &mut |condition| {
                compiler.decide(condition, Phase::FIRST, Traits::empty())
            })?;
            compiler.check_gates()?;

            let mut paths = Vec::new();
            for (route, number) in walk.routes.into_iter().zip(1..) {
                let branch = self.plain_branch(route, &mut images, &mut plain);
                paths.push((format!("path-{number}"), branch));
            }

            let mut tree = EventTree::empty_list();
            let event = EventTree::LIST.into();
            tree.start.next = Next::Fork { event, paths };
            let name = self.initiators.name(initiator);
            let trees = &mut plain.event_trees;
            let defined = trees.define(name, Place::NOWHERE, About::default(), tree);
            plain.initiators[initiator].tree = defined.ok();
        }

        // Ignored house events take operands out of gates even where no flag is set.
        let no_flags = Settings::new();
        let all: Vec<ElementId> = self.elements.ids().collect();
        let mut base = images.remove(&no_flags).unwrap_or_default();
        self.specialise(&all, &no_flags, &mut base, &mut plain);
        for (id, _) in base.iter().filter(|(_, image)| image.is_none()) {
            plain.elements[*id] = Element::House(Setting::False);
            plain.named_tops.retain(|top| top != id);
        }
        Ok(plain)
    }

    /// A route as one branch of `plain`, to which its sequence and its flagged gates are added.
    fn plain_branch(
        &self,
        route: Route,
        images: &mut HashMap<Settings, Images>,
        plain: &mut Self,
    ) -> Branch {
        let factors = route.path.factors.into_iter();
        let mut instructions: Vec<Instruction> = factors.map(Instruction::Factor).collect();
        for Collected { formula, settings } in route.path.formulas {
            let images = images.entry(settings.clone()).or_default();
            self.specialise(&formula.elements(), &settings, images, plain);
            instructions.extend(substitute(formula, images).map(Instruction::Collect));
        }

        let entry = self.sequences.entry(route.sequence);
        let sequence = Sequence {
            instructions: Vec::new(),
            end_state: self.sequences[route.sequence].end_state.clone(),
        };
        let sequences = &mut plain.sequences;
        let defined = sequences.define(&entry.name, entry.place, entry.about.clone(), sequence);
        let next = Next::Sequence(defined.unwrap_or(route.sequence));
        Branch { instructions, next }
    }

    /// Finds the images of `roots`, and of all that is under them.
    fn specialise(
        &self,
        roots: &[ElementId],
        settings: &Settings,
        images: &mut Images,
        plain: &mut Self,
    ) {
        for (id, setting) in settings {
            let image = match setting {
                Setting::True => Some(Formula::Constant(true)),
                Setting::False => Some(Formula::Constant(false)),
                Setting::Ignore => None,
            };
            images.insert(*id, image);
        }

        for id in self.cone_until(roots, |id| images.contains_key(&id)) {
            let image = match &self.elements[id] {
                Element::House(Setting::Ignore) => None,
                Element::Gate(gate) => match substitute(&gate.formula, images) {
                    Some(formula) if formula != gate.formula => {
                        Some(plain.define_image(id, Gate { formula, ..*gate }, settings))
                    }
                    Some(_) => Some(id),
                    None => None,
                },
                _ => Some(id),
            };
            images.insert(id, image.map(Formula::Element));
        }
    }

    /// Stores what a gate has become: as a copy under flags, and in place without any.
    fn define_image(&mut self, mut id: ElementId, image: Gate, settings: &Settings) -> ElementId {
        if !settings.is_empty() {
            let wanted = format!("{}-flagged", self.elements.name(id));
            let name = self.elements.fresh_name(&wanted);
            id = self.elements.mention(&name, Place::NOWHERE);
        }
        self.elements.entry_mut(id).definition = Some(Element::Gate(image));
        id
    }
}
