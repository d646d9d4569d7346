//! Walking an event tree from an initiator to each of its sequences.
//!
//! A condition whose truth can change, with time or from trial to trial, is not decided here. The
//! walk goes both ways, and each path keeps a guard that says when it is the one that is taken.

use super::{
    Branch, Direction, ElementId, EventTree, Expr, Formula, Id, Initiator, Instruction, Model,
    Next, PathValue, Sequence, Setting, Settings,
};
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
    /// How many of its formulas it had when a partition rule sent it on to another tree.
    pub before_transfer: Option<usize>,
    /// The flags for the formulas still to come.
    forward: Settings,
}

/// A whole path, and the sequence that it ends in.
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

/// All the paths from one initiator.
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
    /// The tree that it goes on in once its sequence has ended.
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

    /// Goes on at the start of another event tree.
    fn starting(path: Path<'m>, tree: &'m EventTree) -> Self {
        Self::entering(path, &tree.start)
    }

    /// Puts some instructions before those that are still to be carried out.
    fn do_first(&mut self, instructions: &'m [Instruction]) {
        self.instructions.extend(instructions.iter().rev());
    }
}

/// A depth-first walk that keeps its own stack.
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
        match self.initiators[initiator].tree {
            Some(tree) => self.walk_from(initiator, Path::default(), tree, decide),
            None => Ok(Walk::default()),
        }
    }

    /// Every way in which a whole path goes on through the tree that a partition rule sends it to.
    pub fn walk_on<'m>(
        &'m self,
        initiator: Id<Initiator>,
        path: &Path<'m>,
        tree: Id<EventTree>,
        decide: Decide,
    ) -> Result<Walk<'m>> {
        let path = Path {
            before_transfer: Some(path.formulas.len()),
            ..path.clone()
        };
        self.walk_from(initiator, path, tree, decide)
    }

    fn walk_from<'m>(
        &'m self,
        initiator: Id<Initiator>,
        path: Path<'m>,
        tree: Id<EventTree>,
        decide: Decide,
    ) -> Result<Walk<'m>> {
        let mut walker = Walker {
            model: self,
            initiator: self.initiators.name(initiator),
            decide,
            steps: 0,
            pending: vec![Position::starting(path, &self.event_trees[tree])],
            walk: Walk::default(),
        };
        while let Some(position) = walker.pending.pop() {
            walker.advance(position)?;
        }
        Ok(walker.walk)
    }

    /// The sequences in which an initiator could end, whatever the conditions of instructions say.
    pub fn possible_sequences(&self, initiator: Id<Initiator>) -> Vec<Id<Sequence>> {
        let Some(tree) = self.initiators[initiator].tree else {
            return Vec::new();
        };
        let mut seen_branches = HashSet::new();
        let mut seen_sequences = HashSet::new();
        let mut seen_trees = HashSet::new();

        let mut sequences = Vec::new();
        let mut branches = vec![&self.event_trees[tree].start];
        while let Some(branch) = branches.pop() {
            match &branch.next {
                Next::Fork { paths, .. } => {
                    branches.extend(paths.iter().rev().map(|(_, path)| path))
                }
                Next::Branch(id) if seen_branches.insert(*id) => branches.push(&self.branches[*id]),
                Next::Sequence(id) if seen_sequences.insert(*id) => {
                    sequences.push(*id);
                    for tree in self.links(*id) {
                        if seen_trees.insert(tree) {
                            branches.push(&self.event_trees[tree].start);
                        }
                    }
                }
                _ => {}
            }
        }
        sequences
    }

    /// The trees that a sequence may go on in.
    pub(super) fn links(&self, sequence: Id<Sequence>) -> Vec<Id<EventTree>> {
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
                    pending.extend(&self.rules[*rule].instructions)
                }
                _ => {}
            }
        }
        links
    }
}

impl<'m> Walker<'m, '_> {
    /// Counts one step that handles so many items, and fails if there have been too many.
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

    /// Counts the work of copying a path.
    fn count_copy(&mut self, path: &Path) -> Result<()> {
        let values = ITEMS_PER_STEP * (path.factors.len() + path.guards.len());
        self.count(path.formulas.len() * (1 + path.flags.len()) + path.states.len() + values)
    }

    /// Ends a path that makes no sense. Without a guard it is always taken, so that is an error.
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
                let initiator = self.initiator;
                let message = format!("a sequence of `{initiator}` links to two event trees");
                return self.dead_end(position.path, message);
            }
            self.carry_out(instruction, &mut position)?;
        }

        let path = position.path;
        match (position.then, position.link) {
            (Then::Next(next), None) => self.follow(path, next)?,
            (Then::Next(_), Some(_)) => {
                let message = format!(
                    "after `{}`, a link to an event tree is not in a sequence",
                    self.initiator
                );
                self.dead_end(path, message)?;
            }
            (Then::EndOf(sequence), None) => self.walk.routes.push(Route { sequence, path }),
            (Then::EndOf(_), Some(tree)) => {
                let tree = &self.model.event_trees[tree];
                self.pending.push(Position::starting(path, tree));
            }
        }
        Ok(())
    }

    /// Queues what comes at the end of a branch.
    fn follow(&mut self, path: Path<'m>, next: &'m Next) -> Result<()> {
        match next {
            Next::Branch(id) => {
                let branch = &self.model.branches[*id];
                self.pending.push(Position::entering(path, branch));
            }
            Next::Sequence(id) => {
                let instructions = &self.model.sequences[*id].instructions;
                let position = Position::new(path, instructions, Then::EndOf(*id));
                self.pending.push(position);
            }
            Next::Fork { event, paths } => {
                // The last to be queued is the first to be walked.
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
            Instruction::Collect(formula) => {
                let settings = path.forward.clone();
                path.formulas.push(Collected { formula, settings });
            }
            Instruction::Factor(factor) => path.factors.push(self.answered(factor, path)),
            Instruction::Rule(rule) => position.do_first(&self.model.rules[*rule].instructions),
            Instruction::Link(tree) => position.link = Some(*tree),
            Instruction::Set {
                target,
                setting,
                direction,
            } => self.set_flag(path, *target, *setting, *direction)?,
            Instruction::If {
                condition,
                then,
                otherwise,
            } => self.choose(position, condition, then, otherwise)?,
        }
        Ok(())
    }

    /// Puts a flag on the formulas that a path has collected, on those to come, or on both.
    fn set_flag(
        &mut self,
        path: &mut Path,
        target: ElementId,
        setting: Setting,
        direction: Direction,
    ) -> Result<()> {
        path.flags.insert(target, setting);
        if direction != Direction::Backward {
            path.forward.insert(target, setting);
        }
        if direction != Direction::Forward {
            self.count(ITEMS_PER_STEP * path.formulas.len())?;
            for collected in &mut path.formulas {
                collected.settings.insert(target, setting);
            }
        }
        Ok(())
    }

    /// Takes one side of an `if`. For an open condition, a copy of the path takes the other.
    fn choose(
        &mut self,
        position: &mut Position<'m>,
        condition: &PathValue,
        then: &'m [Instruction],
        otherwise: &'m [Instruction],
    ) -> Result<()> {
        let condition = self.answered(condition, &position.path);
        let guards = &position.path.guards;
        let decision = match guards.iter().find(|guard| guard.is_on(&condition)) {
            Some(guard) => Some(guard.holds),
            None => (self.decide)(&condition),
        };
        if let Some(holds) = decision {
            position.do_first(if holds { then } else { otherwise });
            return Ok(());
        }

        self.count_copy(&position.path)?;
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
        position.do_first(then);
        Ok(())
    }

    /// The value with what it asks about the path replaced by the answers.
    fn answered(&self, written: &PathValue, path: &Path) -> PathValue {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::parse;

    /// A model whose only initiator has a tree that starts so.
    fn model_of(start: &str) -> Model {
        parse(&format!(
            "events: {{a: 0.1, b: 0.1, c: 0.1}}\n\
             sequences: {{S: {{end-state: ok}}}}\n\
             initiators: {{I: {{event-tree: T}}}}\n\
             event-trees: {{T: {{start: {start}}}}}"
        ))
    }

    /// The routes when every condition gets the same decision.
    fn routes(model: &Model, decision: Option<bool>) -> Vec<Route<'_>> {
        model.walk(Id::new(0), &mut |_| decision).unwrap().routes
    }

    #[test]
    fn forks_give_every_combination_in_written_order() {
        let inner = "{fork: B, paths: {up: {sequence: S}, down: {sequence: S}}}";
        let model = model_of(&format!(
            "{{fork: A, paths: {{up: {inner}, down: {inner}}}}}"
        ));

        let states: Vec<Vec<&str>> = routes(&model, None)
            .iter()
            .map(|route| {
                route
                    .path
                    .states
                    .iter()
                    .map(|passed| passed.state)
                    .collect()
            })
            .collect();
        assert_eq!(
            states,
            [
                ["up", "up"],
                ["up", "down"],
                ["down", "up"],
                ["down", "down"]
            ]
        );
    }

    #[test]
    fn a_flag_reaches_the_formulas_in_its_direction() {
        for (direction, expected) in [
            ("forward", [false, true]),
            ("backward", [true, false]),
            ("both", [true, true]),
        ] {
            let flag = format!("{{set: {{c: true}}, direction: {direction}}}");
            let start = format!("{{do: [{{collect: a}}, {flag}, {{collect: b}}], sequence: S}}");
            let model = model_of(&start);

            let routes = routes(&model, None);
            let formulas = routes[0].path.formulas.iter();
            let flagged: Vec<bool> = formulas.map(|each| !each.settings.is_empty()).collect();
            assert_eq!(flagged, expected, "{direction}");
        }
    }

    #[test]
    fn an_open_condition_splits_a_path_once_however_often_it_is_asked() {
        let test = "{if: 'gt(time, 50)', then: [{collect: a}]}";
        let model = model_of(&format!("{{do: [{test}, {test}], sequence: S}}"));

        let open = routes(&model, None);
        assert_eq!(open.len(), 2);
        for (route, holds) in open.iter().zip([true, false]) {
            assert_eq!(route.path.guards.len(), 1);
            assert_eq!(route.path.guards[0].holds, holds);
            assert_eq!(route.path.formulas.len(), if holds { 2 } else { 0 });
        }

        let decided = routes(&model, Some(true));
        assert_eq!(decided.len(), 1);
        assert!(decided[0].path.guards.is_empty());
    }
}
