//! The paths through an event tree, by recursion.

use super::tape::Demand;
use super::values::Evaluator;
use super::{Known, deeper};
use crate::model::{
    Branch, Direction, ElementId, EventTree, Expr, Id, Initiator, Instruction, Leg, Model, Next,
    Sequence, Settings,
};

/// What a path has gathered. Its flags are only those that the tree sets.
#[derive(Clone, Default)]
pub struct Path<'m> {
    pub demands: Vec<Demand>,
    /// The product of its factors, if it has any.
    pub factor: Option<f64>,
    /// All the flags that were set on it.
    pub flags: Settings,
    forward: Settings,
    /// Each functional event that it has passed, and its state.
    states: Vec<(&'m str, &'m str)>,
    link: Option<Id<EventTree>>,
    /// That of the latest top which has one.
    leg: Option<Id<Leg>>,
}

struct Follower<'e, 'm> {
    evaluator: &'e mut Evaluator<'m>,
    /// The model whose event trees are followed.
    trees: &'m Model,
    initiator: &'m str,
    ends: Vec<(Id<Sequence>, Path<'m>)>,
}

/// Each path from an initiator, with the sequence in which it ends.
pub fn from<'m>(
    evaluator: &mut Evaluator<'m>,
    initiator: Id<Initiator>,
) -> Known<Vec<(Id<Sequence>, Path<'m>)>> {
    // The engine rewrites the trees of a model with legs, so those are read as they were written.
    let mut model = evaluator.model;
    if !model.as_written().mission.legs.is_empty() {
        model = model.as_written();
    }

    let mut follower = Follower {
        evaluator,
        trees: model,
        initiator: model.initiators.name(initiator),
        ends: Vec::new(),
    };
    if let Some(tree) = model.initiators[initiator].tree {
        follower.branch(&model.event_trees[tree].start, Path::default())?;
    }
    Ok(follower.ends)
}

impl<'m> Follower<'_, 'm> {
    fn branch(&mut self, branch: &'m Branch, mut path: Path<'m>) -> Known<()> {
        let model = self.trees;
        self.instructions(&branch.instructions, &mut path)?;

        deeper(|| match &branch.next {
            Next::Branch(id) => self.branch(&model.branches[*id], path),
            Next::Fork { event, paths } => paths.iter().try_for_each(|(state, branch)| {
                let mut path = path.clone();
                path.states.push((event, state));
                self.branch(branch, path)
            }),
            Next::Sequence(id) => {
                self.instructions(&model.sequences[*id].instructions, &mut path)?;
                match path.link.take() {
                    Some(tree) => return self.branch(&model.event_trees[tree].start, path),
                    None => self.ends.push((*id, path)),
                }
                Ok(())
            }
        })
    }

    fn instructions(&mut self, instructions: &'m [Instruction], path: &mut Path<'m>) -> Known<()> {
        for instruction in instructions {
            match instruction {
                Instruction::Collect(formula) => {
                    let legs = self.legs_of_tops(&formula.elements(), path);
                    path.demands.push(Demand {
                        legs,
                        formula: formula.clone(),
                        flags: path.forward.clone(),
                    });
                }
                Instruction::Factor(factor) => {
                    path.factor =
                        Some(path.factor.unwrap_or(1.0) * self.number(&factor.value, path)?);
                }
                Instruction::Set {
                    target,
                    setting,
                    direction,
                } => {
                    path.flags.insert(*target, *setting);
                    if matches!(direction, Direction::Forward | Direction::Both) {
                        path.forward.insert(*target, *setting);
                    }
                    if matches!(direction, Direction::Backward | Direction::Both) {
                        path.demands
                            .iter_mut()
                            .for_each(|demand| demand.flags.extend([(*target, *setting)]));
                    }
                }
                Instruction::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    let chosen = if self.number(&condition.value, path)? != 0.0 {
                        then
                    } else {
                        otherwise
                    };
                    deeper(|| self.instructions(chosen, path))?;
                }
                Instruction::Rule(id) => {
                    deeper(|| self.instructions(&self.trees.rules[*id].instructions, path))?
                }
                Instruction::Link(tree) => path.link = Some(*tree),
            }
        }
        Ok(())
    }

    /// Moves a path through some tops, and gives the leg of each, if the mission has any.
    fn legs_of_tops(&self, tops: &[ElementId], path: &mut Path) -> Vec<Id<Leg>> {
        let mission = &self.trees.mission;
        let mut legs = Vec::new();
        for top in tops {
            path.leg = mission.leg_of.get(top).copied().or(path.leg);
            legs.extend(path.leg.or(mission.leg_ids().next()));
        }
        legs
    }

    fn number(&mut self, expression: &Expr, path: &Path) -> Known<f64> {
        let end_states = &self.trees.end_state_values;
        if expression
            .elements()
            .iter()
            .any(|id| end_states.contains_key(id))
        {
            return Err("an event tree with mission phases reads an end state".into());
        }
        let answered = self.answered(expression, path);
        self.evaluator.number(&answered)
    }

    /// The expression with its questions about the path answered.
    fn answered(&self, expression: &Expr, path: &Path) -> Expr {
        let truth = |holds: bool| Expr::Number(if holds { 1.0 } else { 0.0 });
        match expression {
            Expr::InitiatorIs(name) => truth(name == self.initiator),
            Expr::StateIs(event, state) => {
                let latest = path.states.iter().rev().find(|(passed, _)| passed == event);
                truth(latest.is_some_and(|(_, taken)| taken == state))
            }
            Expr::Call(function, arguments) => Expr::Call(
                *function,
                deeper(|| {
                    arguments
                        .iter()
                        .map(|argument| self.answered(argument, path))
                        .collect()
                }),
            ),
            other => other.clone(),
        }
    }
}
