//! The paths through the event trees that follow one initiator.

use super::Specified;
use super::values::{Position, Values};
use crate::whole_models::model::{
    Branch, Direction, EventTrees, Flags, Formula, Initiator, Instruction, Name, Next, Sequence,
    Shape,
};

#[derive(Clone, Default)]
pub struct Path {
    pub collected: Vec<Collected>,
    /// The product of its factors, or `None` if it has met none.
    pub factor: Option<f64>,
    /// Every flag that is set anywhere on it. The last wins.
    pub all_flags: Flags,
    /// The flags for what is collected from here on.
    forward_flags: Flags,
    /// The tree that it enters when its sequence has ended.
    transfer: Option<Name>,
    position: Position,
}

#[derive(Clone)]
pub struct Collected {
    pub formula: Formula,
    /// The flags of the path that reach this formula.
    pub flags: Flags,
}

impl Path {
    /// The path that asks for one gate and nothing else.
    pub fn of_gate(name: Name) -> Self {
        let mut path = Self::default();
        path.collect(&Formula::Name(name));
        path
    }

    fn collect(&mut self, formula: &Formula) {
        self.collected.push(Collected {
            formula: formula.clone(),
            flags: self.forward_flags.clone(),
        });
    }

    fn set(&mut self, flags: &Flags, direction: Direction) {
        self.all_flags.extend(flags);
        if direction != Direction::Backward {
            self.forward_flags.extend(flags);
        }
        if direction != Direction::Forward {
            for collected in &mut self.collected {
                collected.flags.extend(flags);
            }
        }
    }
}

/// A sequence, with all the paths that end in it.
pub struct Ending {
    pub sequence: Name,
    pub end_state: Option<Name>,
    pub paths: Vec<Path>,
}

pub fn endings(
    values: &Values,
    trees: &EventTrees,
    initiator: &Initiator,
) -> Specified<Vec<Ending>> {
    let mut path = Path::default();
    path.position.initiator = Some(initiator.name);

    let mut walk = Walk {
        values,
        trees,
        endings: Vec::new(),
    };
    walk.tree(initiator.tree, path)?;
    Ok(walk.endings)
}

struct Walk<'w> {
    values: &'w Values<'w>,
    trees: &'w EventTrees,
    endings: Vec<Ending>,
}

impl Walk<'_> {
    fn tree(&mut self, name: Name, mut path: Path) -> Specified<()> {
        let tree = &self.trees.trees[name];
        path.set(&tree.flags, Direction::Forward);

        match &tree.shape {
            Shape::Forks(start) => self.branch(start, path)?,
            Shape::List(list) => {
                for listed in list {
                    let mut path = path.clone();
                    for formula in &listed.path {
                        path.collect(formula);
                    }
                    self.sequence(listed.name, &listed.sequence, path)?;
                }
            }
        }
        Ok(())
    }

    fn branch(&mut self, branch: &Branch, mut path: Path) -> Specified<()> {
        self.follow(&branch.instructions, &mut path)?;

        match &branch.next {
            Next::Sequence(name) => self.sequence(name, &self.trees.sequences[name], path)?,
            Next::NamedBranch => self.branch(&self.trees.branch, path)?,
            Next::Fork { name, paths } => {
                for (state, next) in paths {
                    let mut path = path.clone();
                    path.position.states.insert(name, state);
                    self.branch(next, path)?;
                }
            }
        }
        Ok(())
    }

    fn sequence(&mut self, name: Name, sequence: &Sequence, mut path: Path) -> Specified<()> {
        self.follow(&sequence.instructions, &mut path)?;
        path.set(&sequence.flags, Direction::Both);
        if let Some(tree) = path.transfer.take().or(sequence.transfer) {
            return self.tree(tree, path);
        }

        match self
            .endings
            .iter_mut()
            .find(|ending| ending.sequence == name)
        {
            Some(ending) => ending.paths.push(path),
            None => self.endings.push(Ending {
                sequence: name,
                end_state: sequence.end_state,
                paths: vec![path],
            }),
        }
        Ok(())
    }

    fn follow(&self, instructions: &[Instruction], path: &mut Path) -> Specified<()> {
        for instruction in instructions {
            match instruction {
                Instruction::Collect(formula) => path.collect(formula),
                Instruction::Factor(factor) => {
                    path.factor = Some(path.factor.unwrap_or(1.0) * self.values.number(factor)?);
                }
                Instruction::Set { flags, direction } => path.set(flags, *direction),
                Instruction::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    let chosen = if self.values.holds(condition, &path.position)? {
                        then
                    } else {
                        otherwise
                    };
                    self.follow(chosen, path)?;
                }
                Instruction::Rule => self.follow(&self.trees.rule, path)?,
                Instruction::Transfer(tree) => path.transfer = Some(tree),
            }
        }
        Ok(())
    }
}
