//! What rules are to do to the cut sets of one term, and what can be told without those sets.

use super::rule_book::{Action, Member, RuleBook, RuleId, Test, TestId};
use super::{Composite, Lit, VariableId};
use crate::model::{ElementId, EventTree, Id};
use hashbrown::HashMap;

/// Stands for any one character in a pattern, and keeps the one under it in a new name.
const WILDCARD: char = '?';
/// A chain of macros has no limit, so the stack grows by so many bytes when it has so few left.
const STACK_RESERVE: usize = 128 << 10;
const STACK_GROWTH: usize = 4 << 20;

/// The rules of a term, and the logic that they act on.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Script {
    pub post_processing: Vec<RuleId>,
    pub partition: Vec<RuleId>,
    /// The term occurs if any of these does.
    pub paths: Vec<RuledPath>,
    pub choice: Choice,
    pub ties: ScriptTies,
}

/// What is done to the edited sets because their events are not independent; see [`super::Ties`].
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct ScriptTies {
    /// True where two exclusive events have occurred. No set may say so.
    pub clash: Lit,
    /// What each exclusive event is in terms of the variables of its chain, in their order.
    pub draws: Vec<Composite>,
    /// The evidence that the term is conditioned on.
    pub given: Lit,
}

impl ScriptTies {
    pub const NONE: Self = Self {
        clash: Lit::FALSE,
        draws: Vec::new(),
        given: Lit::TRUE,
    };
}

impl Script {
    /// The variables that it can add to a set, sorted.
    pub fn added_variables(&self) -> Vec<VariableId> {
        let mut variables = Vec::new();
        for addition in self.paths.iter().flat_map(|path| &path.additions) {
            if let Added::Variable(variable) = addition.added {
                variables.push(variable);
            }
        }
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// Whether each set that it makes contains one that it was given.
    pub fn only_narrows(&self, book: &RuleBook) -> bool {
        let rules = self.post_processing.iter();
        let mut actions = rules.flat_map(|rule| book.rules[*rule].actions());
        !actions.any(|action| matches!(action, Action::Delete(_) | Action::NewSet))
    }
}

/// Which of the edited sets a term stands for.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Choice {
    All,
    /// Those that partition rules give this end state. It is empty for those that get none.
    Named(String),
    /// Those that partition rules send on to this tree.
    Transferred(Id<EventTree>),
}

/// One path, in the parts that rules treat differently.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct RuledPath {
    /// Its failed systems, whose cut sets are edited.
    pub failure: Lit,
    /// Its working systems and its constraints. A set that rules them out is dropped at the start.
    pub success: Lit,
    /// What it asks for after a transfer by a partition rule. Rules do not see that.
    pub sequel: Lit,
    /// Whether each of [`RuleBook::facts`] is true of it.
    pub facts: Vec<bool>,
    /// What each element that its rules can add is under its flags, sorted by element.
    pub additions: Vec<Addition>,
}

/// An element that a rule can add to a set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Addition {
    pub element: ElementId,
    pub added: Added,
}

/// What an element is as a member of a set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Added {
    Constant(bool),
    Variable(VariableId),
}

impl RuledPath {
    pub fn addition(&self, element: ElementId) -> Added {
        let found = self
            .additions
            .binary_search_by_key(&element, |own| own.element);
        found.map_or(Added::Constant(true), |position| {
            self.additions[position].added
        })
    }

    /// Whether rules treat its sets as they would those of another path.
    pub fn is_edited_like(&self, other: &Self) -> bool {
        self.facts == other.facts && self.additions == other.additions
    }
}

/// What partition rules have said of a set so far.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    /// With no blanks at its end.
    pub end_state: String,
    pub transfer: Option<Id<EventTree>>,
}

impl Label {
    /// The label after the actions of a partition rule.
    pub fn after(&self, actions: &[Action]) -> Self {
        let mut label = self.clone();
        for action in actions {
            match action {
                Action::Rename(text) => label.end_state = overwritten(&label.end_state, text),
                Action::Name(text) => label.end_state = text.trim_end().into(),
                Action::Transfer(tree) => label.transfer = Some(*tree),
                _ => {}
            }
        }
        label
    }

    /// Whether the end state fits a pattern, once the shorter of the two is padded with blanks.
    pub fn fits(&self, pattern: &str) -> bool {
        let length = pattern.chars().count().max(self.end_state.chars().count());
        let mut pairs = padded(pattern).zip(padded(&self.end_state)).take(length);
        pairs.all(|(wanted, own)| wanted == WILDCARD || wanted == own)
    }

    pub fn is_chosen_by(&self, choice: &Choice) -> bool {
        match choice {
            Choice::All => true,
            Choice::Named(name) => self.end_state == *name,
            Choice::Transferred(tree) => self.transfer == Some(*tree),
        }
    }
}

fn padded(text: &str) -> impl Iterator<Item = char> {
    text.chars().chain(std::iter::repeat(' '))
}

/// A name with a text written over its start.
fn overwritten(name: &str, text: &str) -> String {
    let choose = |(new, old)| if new == WILDCARD { old } else { new };
    let mut written: String = text.chars().zip(padded(name)).map(choose).collect();
    written.extend(name.chars().skip(text.chars().count()));
    written.trim_end().into()
}

/// Runs one level of a recursion through tests.
pub fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_RESERVE, STACK_GROWTH, work)
}

/// Decides tests for all the sets of a path at once, where that needs only to know which events
/// can be in one.
pub struct Foresight<'a> {
    book: &'a RuleBook,
    facts: &'a [bool],
    can_hold: &'a dyn Fn(Member) -> bool,
    label: Label,
    known: HashMap<TestId, Option<bool>>,
}

/// What partition rules do to a path whose sets they all treat alike.
#[derive(Debug, PartialEq)]
pub struct WholeLabel {
    pub label: Label,
    pub matched: Vec<RuleId>,
}

impl<'a> Foresight<'a> {
    pub fn new(
        book: &'a RuleBook,
        facts: &'a [bool],
        can_hold: &'a dyn Fn(Member) -> bool,
    ) -> Self {
        Self {
            book,
            facts,
            can_hold,
            label: Label::default(),
            known: HashMap::new(),
        }
    }

    /// Whether any of some post-processing rules may match a set.
    pub fn may_match(&mut self, rules: &[RuleId]) -> bool {
        let book = self.book;
        let mut arms = rules.iter().flat_map(|rule| &book.rules[*rule].arms);
        arms.any(|arm| self.outcome(arm.test) != Some(false))
    }

    /// The label that some partition rules give to every set, unless it depends on the set.
    pub fn label(mut self, rules: &[RuleId]) -> Option<WholeLabel> {
        let mut matched = Vec::new();
        for &rule in rules {
            for arm in &self.book.rules[rule].arms {
                if self.outcome(arm.test)? {
                    self.label = self.label.after(&arm.actions);
                    self.known.clear();
                    matched.push(rule);
                    break;
                }
            }
        }
        Some(WholeLabel {
            label: self.label,
            matched,
        })
    }

    /// Whether the sets pass a test; `None` if some may and some may not.
    fn outcome(&mut self, test: TestId) -> Option<bool> {
        if let Some(known) = self.known.get(&test) {
            return *known;
        }

        let outcome = deeper(|| match &self.book.tests[test] {
            Test::Holds(member) => (!(self.can_hold)(*member)).then_some(false),
            Test::HoldsExactly(count, events) => {
                let can_hold = |event: &&ElementId| (self.can_hold)(Member::failed(**event));
                let most = events.iter().filter(can_hold).count();
                (most == 0 || most < *count).then_some(most == *count)
            }
            Test::Fact(fact) => Some(self.facts[*fact]),
            Test::CurrentPartition(pattern) => Some(self.label.fits(pattern)),
            Test::Not(inner) => self.outcome(*inner).map(|passes| !passes),
            Test::All(tests) => self.decided_by(false, tests),
            Test::Any(tests) => self.decided_by(true, tests),
        });
        self.known.insert(test, outcome);
        outcome
    }

    /// The outcome of an AND or an OR, which one operand with the `decisive` outcome settles.
    fn decided_by(&mut self, decisive: bool, tests: &[TestId]) -> Option<bool> {
        let mut outcome = Some(!decisive);
        for test in tests {
            match self.outcome(*test) {
                Some(own) if own == decisive => return Some(decisive),
                Some(_) => {}
                None => outcome = None,
            }
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_overwrites_the_start_of_a_name() {
        assert_eq!(overwritten("CD-RND", "???MNT"), "CD-MNT");
        assert_eq!(overwritten("END", "???-SBO"), "END-SBO");
        assert_eq!(overwritten("CD-RND", "X"), "XD-RND");
        assert_eq!(overwritten("", "??B??"), "  B");
    }

    #[test]
    fn a_pattern_is_compared_after_padding() {
        let label = Label::default().after(&[Action::Name("CD-A".into())]);
        for (pattern, fits) in [
            ("CD-A", true),
            ("CD-?", true),
            ("CD-A??", true),
            ("CD", false),
            ("CD-AB", false),
        ] {
            assert_eq!(label.fits(pattern), fits, "{pattern}");
        }
    }
}
