//! A model's post-processing and partition rules, with their names looked up.

use crate::model::{
    self, Element, ElementId, EventTree, Id, Model, Place, RuleName, RuleScope, RuleStage,
    RuleText, SetAction, SetTest, index_lists_by,
};
use hashbrown::{HashMap, HashSet};

pub type RuleId = Id<Rule>;
pub type TestId = Id<Test>;
/// The position of a fact in [`RuleBook::facts`].
pub type FactId = Id<Fact>;

index_lists_by!(RuleId, TestId, FactId);

/// Something that a rule can ask, which is the same for all the cut sets of a path.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Fact {
    Initiator(String),
    SystemFails(String),
    SystemWorks(String),
}

/// An event as a member of a set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Member {
    pub element: ElementId,
    pub is_negated: bool,
}

impl Member {
    pub fn failed(element: ElementId) -> Self {
        Self {
            element,
            is_negated: false,
        }
    }

    pub fn negated(element: ElementId) -> Self {
        Self {
            element,
            is_negated: true,
        }
    }
}

/// A condition on a cut set. Its operands come before it in [`RuleBook::tests`].
#[derive(Debug, Clone, PartialEq)]
pub enum Test {
    Holds(Member),
    /// The set holds so many of these events, and no more of them.
    HoldsExactly(usize, Vec<ElementId>),
    Fact(FactId),
    CurrentPartition(String),
    Not(TestId),
    All(Vec<TestId>),
    Any(Vec<TestId>),
}

/// A [`SetAction`] with its names looked up.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Add(ElementId),
    Delete(ElementId),
    DeleteRoot,
    CopyRoot,
    CopyCurrent,
    NewSet,
    AddConvolutionFactor,
    /// Writes over the start of the set's end state.
    Rename(String),
    /// Replaces all of it.
    Name(String),
    Transfer(Id<EventTree>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Arm {
    pub test: TestId,
    pub actions: Vec<Action>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    pub place: Place,
    pub stage: RuleStage,
    pub scope: RuleScope,
    pub arms: Vec<Arm>,
}

impl Rule {
    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.arms.iter().flat_map(|arm| &arm.actions)
    }
}

/// An event that is added to the sets which pass a test.
#[derive(Debug, Clone, PartialEq)]
pub struct Convolution {
    pub fits: TestId,
    pub factor: ElementId,
}

/// A result that rules may be for.
pub enum Subject<'a> {
    FaultTree(&'a str),
    Sequence {
        name: &'a str,
        /// The one that its initiator starts.
        tree: &'a str,
        is_safe: bool,
    },
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct RuleBook {
    /// In written order.
    pub rules: Vec<Rule>,
    pub tests: Vec<Test>,
    pub facts: Vec<Fact>,
    pub convolutions: Vec<Convolution>,
    /// The elements that a rule looks for in a set, or takes out of one.
    sought: HashSet<ElementId>,
    /// Those, and the ones that a rule can add.
    pub named: HashSet<ElementId>,
}

impl RuleBook {
    pub fn new(model: &Model) -> Self {
        let mut compiler = Compiler {
            model,
            book: Self::default(),
            fact_ids: HashMap::new(),
            macros: Vec::new(),
        };
        if !model.rule_texts.is_empty() {
            compiler.add_convolutions();
        }
        for text in &model.rule_texts {
            compiler.add_text(text);
        }

        let mut book = compiler.book;
        let all: Vec<RuleId> = (0..book.rules.len()).map(RuleId::new).collect();
        book.named = book.added_by(&all).into_iter().collect();
        book.named.extend(&book.sought);
        book
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    /// The rules of one stage for a result, in the order in which they run: those with the
    /// narrowest scope first.
    pub fn rules_for(&self, subject: &Subject, stage: RuleStage) -> Vec<RuleId> {
        let mut found = Vec::new();
        for (position, rule) in self.rules.iter().enumerate() {
            if rule.stage == stage
                && let Some(breadth) = breadth(&rule.scope, subject)
            {
                found.push((breadth, RuleId::new(position)));
            }
        }
        found.sort_unstable();
        found.into_iter().map(|(_, rule)| rule).collect()
    }

    /// The elements that must each be one event of a set while rules run, though they are not basic
    /// events: the members of groups that rules look for, and events that a change has made true.
    pub fn kept_whole(&self, model: &Model) -> HashSet<ElementId> {
        if self.is_empty() {
            return HashSet::new();
        }
        let is_member = |id: &ElementId| matches!(model.elements[*id], Element::Member { .. });
        let members = self.sought.iter().copied().filter(is_member);
        let failed = model.elements.ids().filter(|id| model.is_set_failed(*id));
        members.chain(failed).collect()
    }

    /// The elements that some rules can put into a set.
    pub fn added_by(&self, rules: &[RuleId]) -> Vec<ElementId> {
        let mut added = Vec::new();
        for action in rules.iter().flat_map(|rule| self.rules[*rule].actions()) {
            match action {
                Action::Add(element) => added.push(*element),
                Action::AddConvolutionFactor => {
                    added.extend(self.convolutions.iter().map(|own| own.factor));
                }
                _ => {}
            }
        }
        added.sort_unstable();
        added.dedup();
        added
    }
}

/// How wide a scope is, if a result is within it.
///
/// SAPHIRE makes no cut sets for a safe sequence, so that has only the rules that name it.
fn breadth(scope: &RuleScope, subject: &Subject) -> Option<Breadth> {
    let (breadth, is_within) = match (scope, subject) {
        (RuleScope::FaultTree(own), Subject::FaultTree(name))
        | (RuleScope::Sequence(own), Subject::Sequence { name, .. }) => {
            (Breadth::Own, own.text == *name)
        }
        (RuleScope::EventTree(own), Subject::Sequence { tree, is_safe, .. }) => {
            (Breadth::Tree, own.text == *tree && !is_safe)
        }
        (RuleScope::AllSequences, Subject::Sequence { is_safe, .. }) => {
            (Breadth::Project, !is_safe)
        }
        (RuleScope::AllFaultTrees, Subject::FaultTree(_)) => (Breadth::Project, true),
        _ => return None,
    };
    is_within.then_some(breadth)
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Breadth {
    Own,
    Tree,
    Project,
}

/// Fills a book.
struct Compiler<'m> {
    model: &'m Model,
    book: RuleBook,
    fact_ids: HashMap<Fact, FactId>,
    /// Those of the text at hand.
    macros: Vec<TestId>,
}

impl Compiler<'_> {
    fn push(&mut self, test: Test) -> TestId {
        self.book.tests.push(test);
        TestId::new(self.book.tests.len() - 1)
    }

    fn element(&self, name: &RuleName) -> Option<ElementId> {
        self.model.elements.find(&name.text)
    }

    /// The element of a name, which is noted as one that rules look for.
    fn sought(&mut self, name: &RuleName) -> Option<ElementId> {
        let element = self.element(name)?;
        self.book.sought.insert(element);
        Some(element)
    }

    fn add_convolutions(&mut self) {
        for convolution in &self.model.convolutions {
            let Some(factor) = self.element(&convolution.factor) else {
                continue;
            };
            let failures = convolution.run_failures.iter();
            let mut failures: Vec<_> = failures.filter_map(|name| self.sought(name)).collect();
            failures.sort_unstable();
            failures.dedup();

            let recovery = self.holds(&convolution.recovery, Member::failed);
            let count = self.push(Test::HoldsExactly(convolution.count, failures));
            let fits = self.push(Test::All(vec![recovery, count]));
            self.book.convolutions.push(Convolution { fits, factor });
        }
    }

    fn add_text(&mut self, text: &RuleText) {
        self.macros.clear();
        for definition in &text.macros {
            let test = self.test(&definition.test);
            self.macros.push(test);
        }

        for rule in &text.rules {
            let arms = rule.arms.iter().map(|arm| self.arm(arm)).collect();
            self.book.rules.push(Rule {
                place: rule.place,
                stage: text.stage,
                scope: text.scope.clone(),
                arms,
            });
        }
    }

    fn arm(&mut self, arm: &model::Arm) -> Arm {
        let actions = arm.actions.iter();
        Arm {
            actions: actions.filter_map(|action| self.action(action)).collect(),
            test: self.test(&arm.test),
        }
    }

    /// An action, unless it names something that the model no longer has.
    fn action(&mut self, action: &SetAction) -> Option<Action> {
        Some(match action {
            SetAction::AddEvent(name) | SetAction::Recovery(name) => {
                Action::Add(self.element(name)?)
            }
            SetAction::DeleteEvent(name) => Action::Delete(self.sought(name)?),
            SetAction::DeleteRoot => Action::DeleteRoot,
            SetAction::CopyRoot => Action::CopyRoot,
            SetAction::CopyCurrent => Action::CopyCurrent,
            SetAction::NewSet => Action::NewSet,
            SetAction::AddConvolutionFactor => Action::AddConvolutionFactor,
            SetAction::Partition(text) => Action::Rename(text.clone()),
            SetAction::GlobalPartition(text) => Action::Name(text.clone()),
            SetAction::Transfer(name) => Action::Transfer(self.model.event_trees.find(&name.text)?),
        })
    }

    fn test(&mut self, test: &SetTest) -> TestId {
        let compiled = match test {
            SetTest::Macro(id) => return self.macros[id.index()],
            SetTest::HoldsNegated(name) => return self.holds(name, Member::negated),
            SetTest::Holds(name) => {
                let as_event = self.holds(name, Member::failed);
                let as_initiator = self.fact(Fact::Initiator(name.text.clone()));
                Test::Any(vec![as_event, self.push(as_initiator)])
            }
            SetTest::Always => Test::All(Vec::new()),
            SetTest::Initiator(name) => self.fact(Fact::Initiator(name.text.clone())),
            SetTest::SystemFails(name) => self.fact(Fact::SystemFails(name.text.clone())),
            SetTest::SystemWorks(name) => self.fact(Fact::SystemWorks(name.text.clone())),
            SetTest::Convolvable => {
                Test::Any(self.book.convolutions.iter().map(|own| own.fits).collect())
            }
            SetTest::CurrentPartition(pattern) => Test::CurrentPartition(pattern.clone()),
            SetTest::Not(inner) => Test::Not(self.test(inner)),
            SetTest::All(tests) => Test::All(tests.iter().map(|own| self.test(own)).collect()),
            SetTest::Any(tests) => Test::Any(tests.iter().map(|own| self.test(own)).collect()),
        };
        self.push(compiled)
    }

    /// The test for an event. No set holds one that the model lacks.
    fn holds(&mut self, name: &RuleName, member: fn(ElementId) -> Member) -> TestId {
        let test = match self.sought(name) {
            Some(element) => Test::Holds(member(element)),
            None => Test::Any(Vec::new()),
        };
        self.push(test)
    }

    fn fact(&mut self, fact: Fact) -> Test {
        let next = FactId::new(self.book.facts.len());
        let id = *self.fact_ids.entry(fact.clone()).or_insert(next);
        if id == next {
            self.book.facts.push(fact);
        }
        Test::Fact(id)
    }
}
