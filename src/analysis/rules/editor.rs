//! Carrying rules out on a family of sets.

use crate::analysis::evaluate::derivation::Layout;
use crate::diagram::{Exhausted, Level, NodeId, Operation, SetStore};
use crate::logic::{
    Action, Added, Label, Member, Problem, RuleBook, RuleId, RuledPath, Test, TestId, VariableId,
    deeper,
};
use crate::model::{Element, ElementId, Model};
use hashbrown::HashMap;
use std::collections::BTreeMap;

type Made = Result<NodeId, Exhausted>;

/// Names are built character by character, so a few rules can make very many.
const MOST_LABELS: usize = 10_000;

/// Where events are among the levels of a family.
pub struct Levels {
    by_member: HashMap<Member, Vec<Level>>,
    /// The level at which each variable is true.
    by_variable: HashMap<VariableId, Level>,
    /// Those of the events that a change has made true, and that are variables only for the rules.
    pub certain: Vec<ElementId>,
}

impl Levels {
    /// The levels of a family that has two for each of some variables, or for what is no variable.
    pub fn new(
        model: &Model,
        problem: &Problem,
        variables: impl Iterator<Item = Option<VariableId>>,
    ) -> Self {
        let mut levels = Self {
            by_member: HashMap::new(),
            by_variable: HashMap::new(),
            certain: Vec::new(),
        };
        for (level, id) in (0..).step_by(2).zip(variables) {
            let Some(id) = id else {
                continue;
            };
            levels.by_variable.insert(id, level);

            let variable = problem.variables[id];
            let is_certain = matches!(model.elements[variable.element], Element::House(_));
            if is_certain {
                levels.certain.push(variable.element);
            }
            if is_certain || problem.rule_book.named.contains(&variable.element) {
                for (level, is_false) in [(level, false), (Layout::opposite(level), true)] {
                    let member = Member {
                        element: variable.element,
                        is_negated: is_false != variable.is_success,
                    };
                    levels.by_member.entry(member).or_default().push(level);
                }
            }
        }
        levels
    }

    fn of(&self, member: Member) -> &[Level] {
        self.by_member.get(&member).map_or(&[], Vec::as_slice)
    }

    /// Whether the success of an event is a variable of its own.
    pub fn has_success_of(&self, event: ElementId) -> bool {
        let levels = self.of(Member::negated(event));
        levels.iter().any(|level| level.is_multiple_of(2))
    }

    /// The level at which a variable is true, if the family has one for it.
    pub fn of_variable(&self, variable: VariableId) -> Option<Level> {
        self.by_variable.get(&variable).copied()
    }
}

/// A rule, and the sets that it took: as a family, or as their number.
#[derive(Debug, Clone)]
pub struct Matched<T> {
    pub rule: RuleId,
    pub sets: T,
}

/// Some sets after some rules.
pub struct Processed {
    pub family: NodeId,
    /// Whether it has only sets that it had before.
    stays_minimal: bool,
}

/// Runs rules on the sets of one path.
pub struct Editor<'a, 's> {
    pub sets: &'a mut SetStore<'s>,
    pub book: &'a RuleBook,
    pub levels: &'a Levels,
    path: &'a RuledPath,
    /// The end state so far of the sets that are being tested.
    label: Label,
    /// Each test so far, as a function of the levels that a set holds.
    tests: HashMap<TestId, NodeId>,
    /// The rules so far that took any set.
    pub matched: Vec<Matched<NodeId>>,
}

impl<'a, 's> Editor<'a, 's> {
    pub fn new(
        sets: &'a mut SetStore<'s>,
        book: &'a RuleBook,
        levels: &'a Levels,
        path: &'a RuledPath,
    ) -> Self {
        Self {
            sets,
            book,
            levels,
            path,
            label: Label::default(),
            tests: HashMap::new(),
            matched: Vec::new(),
        }
    }

    /// A minimal family after some post-processing rules, with the certain events taken out of its
    /// sets, and minimal again.
    pub fn post_process(&mut self, family: NodeId, rules: &[RuleId]) -> Made {
        let Processed {
            mut family,
            stays_minimal,
        } = self.run(family, rules)?;
        if stays_minimal && self.levels.certain.is_empty() {
            return Ok(family);
        }

        for &event in &self.levels.certain {
            family = self.without_sets_of(family, Member::negated(event))?;
            family = self.delete(family, event)?;
        }
        self.sets.minimal_sets(family)
    }

    /// A family after some post-processing rules, and nothing more.
    pub fn run(&mut self, mut family: NodeId, rules: &[RuleId]) -> Result<Processed, Exhausted> {
        let mut stays_minimal = true;
        for &id in rules {
            let rule = &self.book.rules[id];
            let mut rest = family;
            let mut taken_by_any = NodeId::FALSE;
            let mut made = NodeId::FALSE;
            for arm in &rule.arms {
                let taken = self.take(&mut rest, arm.test)?;
                if taken == NodeId::FALSE {
                    continue;
                }
                let edited = self.act(taken, &arm.actions)?;
                made = self.union(made, edited)?;
                taken_by_any = self.union(taken_by_any, taken)?;
                stays_minimal &= edited == NodeId::FALSE || edited == taken;
            }
            self.note(id, taken_by_any);
            family = self.union(rest, made)?;
        }
        Ok(Processed {
            family,
            stays_minimal,
        })
    }

    /// The levels that some rules can put into a set or take out of one; `None` if they can any.
    pub fn levels_edited_by(&self, rules: &[RuleId]) -> Option<Vec<Level>> {
        let mut events = self.book.added_by(rules);
        for action in rules.iter().flat_map(|id| self.book.rules[*id].actions()) {
            match action {
                Action::Delete(event) => events.push(*event),
                Action::NewSet => return None,
                _ => {}
            }
        }
        let members = events.into_iter().map(Member::failed);
        Some(
            members
                .flat_map(|own| self.levels.of(own))
                .copied()
                .collect(),
        )
    }

    /// The levels that decide what some rules do to a set, each as the first of its pair.
    pub fn levels_read_by(&mut self, rules: &[RuleId]) -> Result<Vec<Level>, Exhausted> {
        let book = self.book;
        let mut tests = Vec::new();
        for arm in rules.iter().flat_map(|id| &book.rules[*id].arms) {
            tests.push(arm.test);
            if arm.actions.contains(&Action::AddConvolutionFactor) {
                tests.extend(book.convolutions.iter().map(|own| own.fits));
            }
        }

        let mut levels = Vec::new();
        for test in tests {
            let function = self.function_of(test)?;
            let own = self.sets.levels_of(function).into_iter();
            levels.extend(own.map(|level| level - level % 2));
        }
        Ok(levels)
    }

    /// The sets that hold no two exclusive events. `clash` is true where two have occurred.
    pub fn without_clashes(&mut self, family: NodeId, clash: NodeId) -> Made {
        self.sets.possible_without(family, clash, &|_| true)
    }

    /// The sets that get each label from some partition rules.
    pub fn partition(
        &mut self,
        family: NodeId,
        rules: &[RuleId],
    ) -> Result<BTreeMap<Label, NodeId>, Exhausted> {
        let mut parts = BTreeMap::new();
        self.join(&mut parts, Label::default(), family)?;

        for &id in rules {
            let mut taken_by_any = NodeId::FALSE;
            for (label, mut rest) in std::mem::take(&mut parts) {
                self.label = label.clone();
                self.tests.clear();
                for arm in &self.book.rules[id].arms {
                    let taken = self.take(&mut rest, arm.test)?;
                    taken_by_any = self.union(taken_by_any, taken)?;
                    self.join(&mut parts, label.after(&arm.actions), taken)?;
                }
                self.join(&mut parts, label, rest)?;
            }
            self.note(id, taken_by_any);
        }
        Ok(parts)
    }

    /// Adds some sets to those that have a label.
    fn join(
        &mut self,
        parts: &mut BTreeMap<Label, NodeId>,
        label: Label,
        family: NodeId,
    ) -> Result<(), Exhausted> {
        if family != NodeId::FALSE {
            let part = parts.entry(label).or_insert(NodeId::FALSE);
            *part = self.union(*part, family)?;
        }
        if parts.len() > MOST_LABELS {
            return Err(Exhausted);
        }
        Ok(())
    }

    fn note(&mut self, rule: RuleId, sets: NodeId) {
        if sets != NodeId::FALSE {
            self.matched.push(Matched { rule, sets });
        }
    }

    fn union(&mut self, a: NodeId, b: NodeId) -> Made {
        self.sets.apply(Operation::Union, a, b)
    }

    /// Takes the sets that pass a test out of a family, and returns them.
    fn take(&mut self, family: &mut NodeId, test: TestId) -> Made {
        let test = self.function_of(test)?;
        let taken = self.sets.passing(*family, test)?;
        *family = self.sets.apply(Operation::Difference, *family, taken)?;
        Ok(taken)
    }

    /// What some actions make of the sets that an arm has taken, the roots.
    pub fn act(&mut self, roots: NodeId, actions: &[Action]) -> Made {
        // The roots as they are edited, then each copy. The last is the current one.
        let mut made = vec![roots];
        let mut keeps_roots = true;
        for action in actions {
            let last = made.len() - 1;
            match action {
                Action::Add(event) => made[last] = self.add(made[last], *event)?,
                Action::Delete(event) => made[last] = self.delete(made[last], *event)?,
                Action::AddConvolutionFactor => made[last] = self.convolve(made[last])?,
                Action::DeleteRoot => keeps_roots = false,
                Action::CopyRoot => made.push(roots),
                Action::CopyCurrent => made.push(made[last]),
                Action::NewSet => made.push(NodeId::TRUE),
                Action::Rename(_) | Action::Name(_) | Action::Transfer(_) => {}
            }
        }

        let mut kept = made.into_iter().skip(usize::from(!keeps_roots));
        kept.try_fold(NodeId::FALSE, |all, own| self.union(all, own))
    }

    fn add(&mut self, family: NodeId, event: ElementId) -> Made {
        let level = match self.path.addition(event) {
            Added::Constant(true) => return Ok(family),
            Added::Constant(false) => return Ok(NodeId::FALSE),
            Added::Variable(variable) => self.levels.by_variable[&variable],
        };
        let consistent = self.without_sets_of(family, Member::negated(event))?;
        self.sets.with_level(consistent, level)
    }

    fn delete(&mut self, mut family: NodeId, event: ElementId) -> Made {
        for &level in self.levels.of(Member::failed(event)) {
            family = self.sets.without_level(family, level)?;
        }
        Ok(family)
    }

    /// The sets that do not hold a member.
    fn without_sets_of(&mut self, family: NodeId, member: Member) -> Made {
        let holds = self.holds(member)?;
        let lacks = self.sets.negation(holds)?;
        self.sets.passing(family, lacks)
    }

    /// Gives each set the factor of the first convolution that fits it.
    fn convolve(&mut self, mut rest: NodeId) -> Made {
        let mut made = NodeId::FALSE;
        for convolution in &self.book.convolutions {
            let fitting = self.take(&mut rest, convolution.fits)?;
            let with_factor = self.add(fitting, convolution.factor)?;
            made = self.union(made, with_factor)?;
        }
        self.union(made, rest)
    }

    /// A test as a function of the levels that a set holds.
    pub fn function_of(&mut self, test: TestId) -> Made {
        if let Some(known) = self.tests.get(&test) {
            return Ok(*known);
        }

        let function = deeper(|| match &self.book.tests[test] {
            Test::Holds(member) => self.holds(*member),
            Test::HoldsExactly(count, events) => self.holds_exactly(*count, events),
            Test::Fact(fact) => Ok(NodeId::constant(self.path.facts[*fact])),
            Test::CurrentPartition(pattern) => Ok(NodeId::constant(self.label.fits(pattern))),
            Test::Not(inner) => {
                let inner = self.function_of(*inner)?;
                self.sets.negation(inner)
            }
            Test::All(tests) => self.joined(Operation::And, NodeId::TRUE, tests),
            Test::Any(tests) => self.joined(Operation::Or, NodeId::FALSE, tests),
        })?;
        self.tests.insert(test, function);
        Ok(function)
    }

    fn joined(&mut self, operation: Operation, of_none: NodeId, tests: &[TestId]) -> Made {
        let mut all = of_none;
        for test in tests {
            let own = self.function_of(*test)?;
            all = self.sets.apply(operation, all, own)?;
        }
        Ok(all)
    }

    fn holds(&mut self, member: Member) -> Made {
        let mut function = NodeId::FALSE;
        for &level in self.levels.of(member).iter().rev() {
            function = self.sets.function(level, function, NodeId::TRUE)?;
        }
        Ok(function)
    }

    fn holds_exactly(&mut self, count: usize, events: &[ElementId]) -> Made {
        let members = events.iter().map(|event| Member::failed(*event));
        let mut levels: Vec<Level> = members
            .flat_map(|own| self.levels.of(own))
            .copied()
            .collect();
        levels.sort_unstable();
        if count > levels.len() {
            return Ok(NodeId::FALSE);
        }

        // For each number, whether a set holds just so many of the levels from the one at hand on.
        let mut exactly = vec![NodeId::FALSE; count + 1];
        exactly[0] = NodeId::TRUE;
        for level in levels.into_iter().rev() {
            let mut one_fewer = NodeId::FALSE;
            for function in &mut exactly {
                let without = *function;
                *function = self.sets.function(level, without, one_fewer)?;
                one_fewer = without;
            }
        }
        Ok(exactly[count])
    }
}
