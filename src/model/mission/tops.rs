//! Putting each top of an event tree in its leg: its own, or else that of the top before it.
//!
//! A tree, a branch or a rule can be entered in several legs. It is rewritten in place for the
//! first, and gets a copy for each other.

use super::images::{FIRST_LEG, Images};
use super::{Leg, add_new, part_name};
use crate::model::{
    Branch, EventTree, Fault, Formula, Id, Instruction, Model, Next, Rule, Sequence, Table,
};
use hashbrown::HashMap;

const STACK_RESERVE: usize = 64 << 10;
const STACK_GROWTH: usize = 4 << 20;

/// The leg that a path is in, or `None` if that depends on a condition.
type Reached = Option<Id<Leg>>;

/// What a definition has become for the paths that enter it in one leg.
struct Version<T> {
    entered: Reached,
    id: Id<T>,
    /// The leg after it. Only that of a rule is of use.
    left: Reached,
}

/// The versions of each definition of one table. The first has taken its place.
type Versions<T> = HashMap<Id<T>, Vec<Version<T>>>;

/// Rewrites all that an initiator can reach.
pub fn rewrite(images: &mut Images) -> Result<(), Fault> {
    let written = images.written;
    let mut rewriter = Rewriter {
        images,
        trees: Versions::new(),
        branches: Versions::new(),
        sequences: Versions::new(),
        rules: Versions::new(),
    };

    // These keep their names, even if a transfer comes to one of them first.
    let mut started = Vec::new();
    for id in written.initiators.iter().filter_map(|(_, own)| own.tree) {
        let version = Version {
            entered: Some(FIRST_LEG),
            id,
            left: None,
        };
        if rewriter.trees.insert(id, vec![version]).is_none() {
            started.push(id);
        }
    }

    for id in started {
        let start = rewriter.branch(&written.event_trees[id].start, Some(FIRST_LEG))?;
        rewriter.images.plain.event_trees[id].start = start;
    }
    Ok(())
}

fn find<T>(versions: &Versions<T>, id: Id<T>, entered: Reached) -> Option<&Version<T>> {
    versions.get(&id)?.iter().find(|own| own.entered == entered)
}

/// Stores a rewritten definition, in place or as a copy. `version` has the id of the original.
fn store<T>(
    versions: &mut Versions<T>,
    table: &mut Table<T>,
    mut version: Version<T>,
    definition: T,
    written: &Model,
) -> Id<T> {
    let original = version.id;
    let earlier = versions.entry(original).or_default();
    if earlier.is_empty() {
        table[original] = definition;
    } else {
        let leg = version.entered.map(|leg| &written.mission.leg(leg).name);
        let name = part_name(table.name(original), leg.map_or("any", String::as_str));
        let place = table.entry(original).place;
        version.id = add_new(table, &name, place, definition);
    }

    let id = version.id;
    earlier.push(version);
    id
}

struct Rewriter<'i, 'm> {
    images: &'i mut Images<'m>,
    trees: Versions<EventTree>,
    branches: Versions<Branch>,
    sequences: Versions<Sequence>,
    rules: Versions<Rule>,
}

impl Rewriter<'_, '_> {
    fn branch(&mut self, branch: &Branch, mut leg: Reached) -> Result<Branch, Fault> {
        // A chain of named branches and transfers has no limit.
        stacker::maybe_grow(STACK_RESERVE, STACK_GROWTH, || {
            let instructions = self.instructions(&branch.instructions, &mut leg)?;
            let next = match &branch.next {
                Next::Sequence(id) => Next::Sequence(self.sequence(*id, leg)?),
                Next::Branch(id) => Next::Branch(self.named_branch(*id, leg)?),
                Next::Fork { event, paths } => {
                    let mut rewritten = Vec::new();
                    for (state, path) in paths {
                        rewritten.push((state.clone(), self.branch(path, leg)?));
                    }
                    Next::Fork {
                        event: event.clone(),
                        paths: rewritten,
                    }
                }
            };
            Ok(Branch { instructions, next })
        })
    }

    fn named_branch(&mut self, id: Id<Branch>, entered: Reached) -> Result<Id<Branch>, Fault> {
        if let Some(known) = find(&self.branches, id, entered) {
            return Ok(known.id);
        }
        let written = self.images.written;
        let branch = self.branch(&written.branches[id], entered)?;

        let left = None;
        let version = Version { entered, id, left };
        let table = &mut self.images.plain.branches;
        Ok(store(&mut self.branches, table, version, branch, written))
    }

    fn tree(&mut self, id: Id<EventTree>, entered: Reached) -> Result<Id<EventTree>, Fault> {
        if let Some(known) = find(&self.trees, id, entered) {
            return Ok(known.id);
        }
        let written = self.images.written;
        let mut tree = written.event_trees[id].clone();
        tree.start = self.branch(&tree.start, entered)?;

        let left = None;
        let version = Version { entered, id, left };
        let table = &mut self.images.plain.event_trees;
        Ok(store(&mut self.trees, table, version, tree, written))
    }

    fn rule(&mut self, id: Id<Rule>, leg: &mut Reached) -> Result<Id<Rule>, Fault> {
        let entered = *leg;
        if let Some(known) = find(&self.rules, id, entered) {
            *leg = known.left;
            return Ok(known.id);
        }
        let written = self.images.written;
        let instructions = stacker::maybe_grow(STACK_RESERVE, STACK_GROWTH, || {
            self.instructions(&written.rules[id].instructions, leg)
        })?;

        let left = *leg;
        let version = Version { entered, id, left };
        let table = &mut self.images.plain.rules;
        let rule = Rule { instructions };
        Ok(store(&mut self.rules, table, version, rule, written))
    }

    fn sequence(&mut self, id: Id<Sequence>, entered: Reached) -> Result<Id<Sequence>, Fault> {
        if let Some(known) = find(&self.sequences, id, entered) {
            return Ok(known.id);
        }
        let written = self.images.written;
        let mut sequence = written.sequences[id].clone();

        // A transfer starts when the sequence has ended, wherever in it it is written.
        let is_link = |instruction: &Instruction| matches!(instruction, Instruction::Link(_));
        sequence.instructions.sort_by_key(is_link);
        let mut left = entered;
        sequence.instructions = self.instructions(&sequence.instructions, &mut left)?;

        let entry = written.sequences.entry(id);
        let refuse = |message| {
            let fault = Fault::new(entry.place, message).hint("ask its tops on its paths");
            Err(fault.within("sequence", &entry.name))
        };
        let direct_links = sequence
            .instructions
            .iter()
            .filter(|own| is_link(own))
            .count();
        if left != entered && written.links(id).len() > direct_links {
            return refuse("it moves to another mission phase, and transfers in an `if` or a rule");
        }

        // A result has one name, so only a sequence that goes on elsewhere can have a copy.
        if self.sequences.contains_key(&id) && direct_links == 0 {
            if self.images.plain.sequences[id] == sequence {
                return Ok(id);
            }
            return refuse(
                "it is reached in several mission phases, and what it does depends on which",
            );
        }

        let left = None;
        let version = Version { entered, id, left };
        let table = &mut self.images.plain.sequences;
        Ok(store(
            &mut self.sequences,
            table,
            version,
            sequence,
            written,
        ))
    }

    fn instructions(
        &mut self,
        instructions: &[Instruction],
        leg: &mut Reached,
    ) -> Result<Vec<Instruction>, Fault> {
        let mut rewritten = Vec::new();
        for instruction in instructions {
            rewritten.push(self.instruction(instruction, leg)?);
        }
        Ok(rewritten)
    }

    fn instruction(
        &mut self,
        instruction: &Instruction,
        leg: &mut Reached,
    ) -> Result<Instruction, Fault> {
        Ok(match instruction {
            Instruction::Collect(formula) => Instruction::Collect(self.tops(formula, leg)?),
            Instruction::Rule(id) => Instruction::Rule(self.rule(*id, leg)?),
            Instruction::Link(id) => Instruction::Link(self.tree(*id, *leg)?),
            Instruction::If {
                condition,
                then,
                otherwise,
            } => {
                let mut other_leg = *leg;
                let rewritten = Instruction::If {
                    condition: condition.clone(),
                    then: self.instructions(then, leg)?,
                    otherwise: self.instructions(otherwise, &mut other_leg)?,
                };
                if *leg != other_leg {
                    *leg = None;
                }
                rewritten
            }
            Instruction::Factor(_) | Instruction::Set { .. } => instruction.clone(),
        })
    }

    /// A collected formula. Each name in it is a top, from left to right.
    fn tops(&mut self, formula: &Formula, leg: &mut Reached) -> Result<Formula, Fault> {
        let written = self.images.written;
        let mut adrift = None;
        let rewritten = formula.mapped(&mut |top| {
            *leg = written.mission.leg_of.get(&top).copied().or(*leg);
            if leg.is_none() && self.images.varies(top) {
                adrift = Some(top);
            }
            leg.map_or(top, |leg| self.images.of(top, leg))
        });

        let Some(top) = adrift else {
            return Ok(rewritten);
        };
        let entry = written.elements.entry(top);
        let message = format!(
            "the mission phase in which `{}` is asked depends on the outcome of an `if`",
            entry.name
        );
        Err(Fault::new(entry.place, message).hint("ask a gate that has a `mission-phase`"))
    }
}
