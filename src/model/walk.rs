//! Walking an event tree from an initiator to each of its sequences.

use super::{Branch, Direction, ElementId, EventTree, Expr, Formula, Id, Initiator, Instruction, Model, Next};
use super::{Sequence, Setting};
use crate::error::{Error, Result};
use std::collections::BTreeMap;

/// Named branches and rules let a small file describe exponentially many paths.
const MOST_STEPS: usize = 5_000_000;

pub type Settings = BTreeMap<ElementId, Setting>;

/// What one path has gathered.
#[derive(Clone, Default)]
pub struct Path<'m> {
    /// Each formula with the settings under which it is read.
    pub formulas: Vec<(&'m Formula, Settings)>,
    pub factors: Vec<Expr>,
    /// The functional events passed, and their states.
    pub states: Vec<(&'m str, &'m str)>,
    settings: Settings,
}

struct Walker<'m, 'e> {
    model: &'m Model,
    initiator: &'m str,
    evaluate: &'e mut dyn FnMut(&Expr) -> f64,
    steps: usize,
}

impl Model {
    /// Whether every event tree can be walked to its end.
    pub(crate) fn check_walks(&self) -> Result<()> {
        let mut program = super::Program::new(self.conditions());
        self.initiators.ids().try_for_each(|initiator| {
            self.walk(initiator, &mut |condition| program.point_value(self, condition)).map(drop)
        })
    }

    /// Every path from an initiator, in the tree's order. `evaluate` decides the conditions of instructions.
    pub(crate) fn walk(
        &self,
        initiator: Id<Initiator>,
        evaluate: &mut dyn FnMut(&Expr) -> f64,
    ) -> Result<Vec<(Id<Sequence>, Path<'_>)>> {
        let mut walker = Walker { model: self, initiator: self.initiators.name(initiator), evaluate, steps: 0 };
        let mut pending: Vec<(&Branch, Path)> = Vec::new();
        pending.extend(self.initiators[initiator].tree.map(|tree| (&self.event_trees[tree].start, Path::default())));
        let mut ended = Vec::new();
        while let Some((branch, mut path)) = pending.pop() {
            if walker.follow(&branch.instructions, &mut path)?.is_some() {
                let initiator = walker.initiator;
                return Err(Error::input(format!("after `{initiator}`, a link to an event tree is not in a sequence")));
            }
            match &branch.next {
                Next::Branch(named) => pending.push((&self.branches[*named], path)),
                Next::Sequence(id) => match walker.follow(&self.sequences[*id].instructions, &mut path)? {
                    Some(tree) => pending.push((&self.event_trees[tree].start, path)),
                    None => ended.push((*id, path)),
                },
                Next::Fork { event, paths } => {
                    for (state, branch) in paths.iter().rev() {
                        walker.count(path.formulas.len() * (1 + path.settings.len()) / 8 + path.states.len() / 8)?;
                        let mut path = path.clone();
                        path.states.push((event, state));
                        pending.push((branch, path));
                    }
                }
            }
        }
        Ok(ended)
    }
}

impl<'m> Walker<'m, '_> {
    fn count(&mut self, extra: usize) -> Result<()> {
        self.steps += 1 + extra;
        if self.steps > MOST_STEPS {
            let initiator = self.initiator;
            return Err(Error::input(format!(
                "the event tree of `{initiator}` takes more than {MOST_STEPS} steps to walk"
            )));
        }
        Ok(())
    }

    /// Carries out instructions, and returns the tree that they link to, if any.
    fn follow(&mut self, instructions: &'m [Instruction], path: &mut Path<'m>) -> Result<Option<Id<EventTree>>> {
        self.count(0)?;
        let mut link = None;
        let mut pending: Vec<&Instruction> = instructions.iter().rev().collect();
        while let Some(instruction) = pending.pop() {
            self.count(path.settings.len() / 8)?;
            match instruction {
                Instruction::Collect(formula) => path.formulas.push((formula, path.settings.clone())),
                Instruction::Factor(factor) => path.factors.push(self.with_tests_decided(factor, path)),
                Instruction::Set { target, setting, direction } => {
                    if *direction != Direction::Backward {
                        path.settings.insert(*target, *setting);
                    }
                    if *direction != Direction::Forward {
                        self.count(path.formulas.len())?;
                        path.formulas.iter_mut().for_each(|(_, settings)| settings.extend([(*target, *setting)]));
                    }
                }
                Instruction::If { condition, then, otherwise } => {
                    let condition = self.with_tests_decided(condition, path);
                    pending.extend(if (self.evaluate)(&condition) != 0.0 { then } else { otherwise }.iter().rev());
                }
                Instruction::Rule(rule) => pending.extend(self.model.rules[*rule].0.iter().rev()),
                Instruction::Link(tree) => {
                    if link.replace(*tree).is_some() {
                        let initiator = self.initiator;
                        return Err(Error::input(format!("a sequence of `{initiator}` links to two event trees")));
                    }
                }
            }
        }
        Ok(link)
    }

    fn with_tests_decided(&self, expression: &Expr, path: &Path) -> Expr {
        let mut expression = expression.clone();
        expression.rewrite(&mut |part| {
            let holds = match part {
                Expr::InitiatorIs(name) => name == self.initiator,
                Expr::StateIs(event, state) => {
                    path.states.iter().rfind(|passed| passed.0 == event).is_some_and(|passed| passed.1 == state)
                }
                _ => return,
            };
            *part = Expr::Number(f64::from(u8::from(holds)));
        });
        expression
    }
}
