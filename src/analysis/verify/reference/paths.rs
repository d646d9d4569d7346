//! The paths through an event tree, by recursion.

use super::tape::Demand;
use super::values::Evaluator;
use super::{Known, deeper};
use crate::model::{
    Branch, Direction, EventTree, Expr, Id, Initiator, Instruction, Next, Sequence, Settings,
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
}

struct Follower<'e, 'm> {
    evaluator: &'e mut Evaluator<'m>,
    initiator: &'m str,
    ends: Vec<(Id<Sequence>, Path<'m>)>,
}

/// Each path from an initiator, with the sequence in which it ends.
pub fn from<'m>(
    evaluator: &mut Evaluator<'m>,
    initiator: Id<Initiator>,
) -> Known<Vec<(Id<Sequence>, Path<'m>)>> {
    let model = evaluator.model;
    let mut follower = Follower {
        evaluator,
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
        let model = self.evaluator.model;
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
                    path.demands.push(Demand {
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
                Instruction::Rule(id) => deeper(|| {
                    self.instructions(&self.evaluator.model.rules[*id].instructions, path)
                })?,
                Instruction::Link(tree) => path.link = Some(*tree),
            }
        }
        Ok(())
    }

    fn number(&mut self, expression: &Expr, path: &Path) -> Known<f64> {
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
