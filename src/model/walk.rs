//! Walking an event tree from an initiator to each of its sequences.
//!
//! A condition whose truth can change, with time or from trial to trial, is not decided here. The
//! walk goes both ways, and each path keeps a guard that says when it is the one that is taken.

use super::{
    Branch, Direction, EventTree, Expr, Formula, Id, Initiator, Instruction, Model, Next, PathValue,
};
use super::{Sequence, Settings};
use crate::error::{Error, Result};
use hashbrown::HashSet;

/// Named branches and rules let a small file describe exponentially many paths.
const MOST_STEPS: usize = 5_000_000;
/// So many items of a path are copied in about the time of one step.
const ITEMS_PER_STEP: usize = 8;

/// Says whether a condition holds, or `None` if that must stay open.
pub type Decide<'a> = &'a mut dyn FnMut(&PathValue) -> Option<bool>;

/// An open condition, and the truth that it must have.
#[derive(Debug, Clone, PartialEq)]
pub struct Guard {
    pub condition: PathValue,
    pub holds: bool,
}

impl Guard {
    /// Whether another condition always has the same truth as this one's.
    pub fn is_on(&self, condition: &PathValue) -> bool {
        let own = &self.condition;
        own.value == condition.value
            && (own.serial == condition.serial || !own.value.has_distribution())
    }
}

/// A formula that a path requires, and the flags under which it is read.
#[derive(Clone)]
pub struct Collected<'m> {
    pub formula: &'m Formula,
    pub settings: Settings,
}

/// A functional event that a path has passed.
#[derive(Clone, Copy)]
pub struct Passed<'m> {
    pub event: &'m str,
    pub state: &'m str,
}

/// What one path has gathered.
#[derive(Clone, Default)]
pub struct Path<'m> {
    pub formulas: Vec<Collected<'m>>,
    pub factors: Vec<PathValue>,
    pub guards: Vec<Guard>,
    pub states: Vec<Passed<'m>>,
    /// Every flag that was set on it, in any direction. The last one wins.
    pub flags: Settings,
    /// The flags for the formulas still to come.
    forward: Settings,
}

pub struct Route<'m> {
    pub sequence: Id<Sequence>,
    pub path: Path<'m>,
}

/// A path that makes no sense. Its guards may well exclude each other, so it is a fault only if
/// they all hold.
#[derive(Debug, Clone)]
pub struct DeadEnd {
    pub guards: Vec<Guard>,
    pub message: String,
}

#[derive(Default)]
pub struct Walk<'m> {
    /// In the tree's order.
    pub routes: Vec<Route<'m>>,
    pub dead_ends: Vec<DeadEnd>,
}

/// What comes when the instructions at hand have been carried out.
#[derive(Clone, Copy)]
enum Then<'m> {
    Next(&'m Next),
    EndOf(Id<Sequence>),
}

/// A path that is under way.
#[derive(Clone)]
struct Position<'m> {
    path: Path<'m>,
    /// The last is carried out first.
    instructions: Vec<&'m Instruction>,
    link: Option<Id<EventTree>>,
    then: Then<'m>,
}

impl<'m> Position<'m> {
    fn new(path: Path<'m>, instructions: &'m [Instruction], then: Then<'m>) -> Self {
        Self {
            path,
            instructions: instructions.iter().rev().collect(),
            link: None,
            then,
        }
    }

    fn entering(path: Path<'m>, branch: &'m Branch) -> Self {
        Self::new(path, &branch.instructions, Then::Next(&branch.next))
    }

    fn do_first(&mut self, instructions: &'m [Instruction]) {
        self.instructions.extend(instructions.iter().rev());
    }
}

struct Walker<'m, 'd> {
    model: &'m Model,
    initiator: &'m str,
    decide: Decide<'d>,
    steps: usize,
    pending: Vec<Position<'m>>,
    walk: Walk<'m>,
}

impl Model {
    /// Every path from an initiator.
    pub fn walk(&self, initiator: Id<Initiator>, decide: Decide) -> Result<Walk<'_>> {
        let start = self.initiators[initiator]
            .tree
            .map(|tree| &self.event_trees[tree].start);
        let mut walker = Walker {
            model: self,
            initiator: self.initiators.name(initiator),
            decide,
            steps: 0,
            pending: start
                .map(|start| Position::entering(Path::default(), start))
                .into_iter()
                .collect(),
            walk: Walk::default(),
        };
        while let Some(position) = walker.pending.pop() {
            walker.advance(position)?;
        }
        Ok(walker.walk)
    }

    /// The sequences in which an initiator could end, whatever the conditions of instructions say.
    pub fn possible_sequences(&self, initiator: Id<Initiator>) -> Vec<Id<Sequence>> {
        let mut branches: Vec<&Branch> = self.initiators[initiator]
            .tree
            .iter()
            .map(|tree| &self.event_trees[*tree].start)
            .collect();
        let (mut seen_branches, mut seen_sequences, mut seen_trees) =
            (HashSet::new(), HashSet::new(), HashSet::new());

        let mut sequences = Vec::new();
        while let Some(branch) = branches.pop() {
            match &branch.next {
                Next::Fork { paths, .. } => {
                    branches.extend(paths.iter().rev().map(|(_, path)| path))
                }
                Next::Branch(id) if seen_branches.insert(*id) => branches.push(&self.branches[*id]),
                Next::Sequence(id) if seen_sequences.insert(*id) => {
                    sequences.push(*id);
                    let trees = self
                        .links(*id)
                        .into_iter()
                        .filter(|tree| seen_trees.insert(*tree));
                    branches.extend(trees.map(|tree| &self.event_trees[tree].start));
                }
                _ => {}
            }
        }
        sequences
    }

    /// The trees that a sequence may go on in.
    fn links(&self, sequence: Id<Sequence>) -> Vec<Id<EventTree>> {
        let mut links = Vec::new();
        let mut seen_rules = HashSet::new();
        let mut pending: Vec<&Instruction> = self.sequences[sequence].instructions.iter().collect();
        while let Some(instruction) = pending.pop() {
            match instruction {
                Instruction::Link(tree) => links.push(*tree),
                Instruction::If {
                    then, otherwise, ..
                } => pending.extend(then.iter().chain(otherwise)),
                Instruction::Rule(rule) if seen_rules.insert(*rule) => {
                    pending.extend(&self.rules[*rule].0)
                }
                _ => {}
            }
        }
        links
    }
}

impl<'m> Walker<'m, '_> {
    /// Counts one step that handles so many items.
    fn count(&mut self, items: usize) -> Result<()> {
        self.steps += 1 + items / ITEMS_PER_STEP;
        if self.steps > MOST_STEPS {
            let message = format!(
                "the event tree of `{}` takes more than {MOST_STEPS} steps to walk",
                self.initiator
            );
            return Err(Error::input(message));
        }
        Ok(())
    }

    fn count_copy(&mut self, path: &Path) -> Result<()> {
        let values = ITEMS_PER_STEP * (path.factors.len() + path.guards.len());
        self.count(path.formulas.len() * (1 + path.flags.len()) + path.states.len() + values)
    }

    fn dead_end(&mut self, path: Path, message: String) -> Result<()> {
        if path.guards.is_empty() {
            return Err(Error::input(message));
        }
        self.walk.dead_ends.push(DeadEnd {
            guards: path.guards,
            message,
        });
        Ok(())
    }

    /// Carries out the instructions at a position, and queues whatever comes after them.
    fn advance(&mut self, mut position: Position<'m>) -> Result<()> {
        self.count(0)?;
        while let Some(instruction) = position.instructions.pop() {
            if matches!(instruction, Instruction::Link(_)) && position.link.is_some() {
                return self.dead_end(
                    position.path,
                    format!(
                        "a sequence of `{}` links to two event trees",
                        self.initiator
                    ),
                );
            }
            self.carry_out(instruction, &mut position)?;
        }

        let (
            model,
            Position {
                path, link, then, ..
            },
        ) = (self.model, position);
        match (then, link) {
            (Then::EndOf(sequence), None) => self.walk.routes.push(Route { sequence, path }),
            (Then::EndOf(_), Some(tree)) => self
                .pending
                .push(Position::entering(path, &model.event_trees[tree].start)),
            (Then::Next(_), Some(_)) => {
                let message = format!(
                    "after `{}`, a link to an event tree is not in a sequence",
                    self.initiator
                );
                return self.dead_end(path, message);
            }
            (Then::Next(Next::Branch(id)), None) => self
                .pending
                .push(Position::entering(path, &model.branches[*id])),
            (Then::Next(Next::Sequence(id)), None) => {
                self.pending.push(Position::new(
                    path,
                    &model.sequences[*id].instructions,
                    Then::EndOf(*id),
                ));
            }
            (Then::Next(Next::Fork { event, paths }), None) => {
                for (state, branch) in paths.iter().rev() {
                    self.count_copy(&path)?;
                    let mut path = path.clone();
                    path.states.push(Passed { event, state });
                    self.pending.push(Position::entering(path, branch));
                }
            }
        }
        Ok(())
    }

    fn carry_out(
        &mut self,
        instruction: &'m Instruction,
        position: &mut Position<'m>,
    ) -> Result<()> {
        let path = &mut position.path;
        self.count(path.forward.len())?;

        match instruction {
            Instruction::Collect(formula) => path.formulas.push(Collected {
                formula,
                settings: path.forward.clone(),
            }),
            Instruction::Factor(factor) => {
                path.factors.push(self.with_tests_answered(factor, path))
            }
            Instruction::Rule(rule) => position.do_first(&self.model.rules[*rule].0),
            Instruction::Link(tree) => position.link = Some(*tree),
            Instruction::Set {
                target,
                setting,
                direction,
            } => {
                path.flags.insert(*target, *setting);
                if *direction != Direction::Backward {
                    path.forward.insert(*target, *setting);
                }
                if *direction != Direction::Forward {
                    self.count(ITEMS_PER_STEP * path.formulas.len())?;
                    for collected in &mut path.formulas {
                        collected.settings.insert(*target, *setting);
                    }
                }
            }
            Instruction::If {
                condition,
                then,
                otherwise,
            } => {
                let condition = self.with_tests_answered(condition, path);
                let guarded = path
                    .guards
                    .iter()
                    .find(|guard| guard.is_on(&condition))
                    .map(|guard| guard.holds);
                let holds = guarded.or_else(|| (self.decide)(&condition));

                if holds.is_none() {
                    self.count_copy(path)?;
                    let mut other = position.clone();
                    other.path.guards.push(Guard {
                        condition: condition.clone(),
                        holds: false,
                    });
                    other.do_first(otherwise);
                    self.pending.push(other);
                    position.path.guards.push(Guard {
                        condition,
                        holds: true,
                    });
                }
                position.do_first(if holds == Some(false) {
                    otherwise
                } else {
                    then
                });
            }
        }
        Ok(())
    }

    /// The value with what it asks about the path replaced by the answers.
    fn with_tests_answered(&self, written: &PathValue, path: &Path) -> PathValue {
        let mut answered = written.clone();
        answered.value.rewrite(&mut |part| {
            let holds = match part {
                Expr::InitiatorIs(name) => name == self.initiator,
                Expr::StateIs(event, state) => {
                    let latest = path.states.iter().rfind(|passed| passed.event == event);
                    latest.is_some_and(|passed| passed.state == state)
                }
                _ => return,
            };
            *part = Expr::truth(holds);
        });
        answered
    }
}
