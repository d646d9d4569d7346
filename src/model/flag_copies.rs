//! Letting the flags on a gate hold for the copies that are made of it.

use super::{Branch, ElementId, Instruction, Model, Next};
use hashbrown::HashMap;

/// The copies of each gate.
type Copies = HashMap<ElementId, Vec<ElementId>>;

impl Model {
    /// Repeats each flag of an event tree or an alignment for the copies of its target. Each pair
    /// is a gate and one of its copies.
    pub(super) fn extend_flags_to_copies(&mut self, pairs: &[(ElementId, ElementId)]) {
        self.extend_alignments_to_copies(pairs);

        let mut copies = Copies::new();
        for (gate, copy) in pairs {
            copies.entry(*gate).or_default().push(*copy);
        }
        self.rewrite_instructions(&mut |instructions| extend(instructions, &copies));
    }

    /// Lets `change` rewrite each list of instructions, the nested ones too.
    pub(super) fn rewrite_instructions(&mut self, change: &mut impl FnMut(&mut Vec<Instruction>)) {
        for tree in self.event_trees.definitions_mut() {
            rewrite_branch(&mut tree.start, change);
        }
        for branch in self.branches.definitions_mut() {
            rewrite_branch(branch, change);
        }
        for sequence in self.sequences.definitions_mut() {
            rewrite(&mut sequence.instructions, change);
        }
        for rule in self.rules.definitions_mut() {
            rewrite(&mut rule.instructions, change);
        }
    }

    /// Repeats each flag of an alignment for the copies of its target.
    pub(super) fn extend_alignments_to_copies(&mut self, pairs: &[(ElementId, ElementId)]) {
        let alignments = self.alignments.definitions_mut();
        for phase in alignments.flat_map(|alignment| &mut alignment.phases) {
            for (gate, copy) in pairs {
                if let Some(setting) = phase.settings.get(gate).copied() {
                    phase.settings.insert(*copy, setting);
                }
            }
        }
    }
}

fn rewrite_branch(branch: &mut Branch, change: &mut impl FnMut(&mut Vec<Instruction>)) {
    rewrite(&mut branch.instructions, change);
    if let Next::Fork { paths, .. } = &mut branch.next {
        for (_, path) in paths {
            rewrite_branch(path, change);
        }
    }
}

fn rewrite(instructions: &mut Vec<Instruction>, change: &mut impl FnMut(&mut Vec<Instruction>)) {
    change(instructions);
    for instruction in instructions {
        if let Instruction::If {
            then, otherwise, ..
        } = instruction
        {
            rewrite(then, change);
            rewrite(otherwise, change);
        }
    }
}

fn extend(instructions: &mut Vec<Instruction>, copies: &Copies) {
    for instruction in std::mem::take(instructions) {
        if let Instruction::Set {
            target,
            setting,
            direction,
        } = instruction
        {
            for &copy in copies.get(&target).into_iter().flatten() {
                instructions.push(Instruction::Set {
                    target: copy,
                    setting,
                    direction,
                });
            }
        }
        instructions.push(instruction);
    }
}
