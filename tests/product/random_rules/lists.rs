//! The cut sets of one path as a list, and the rules on it, by the steps of the manual.

use super::model::*;
use std::collections::{BTreeMap, BTreeSet};

/// Some names, one to a bit.
pub type Names = u32;

pub fn bit(name: Name) -> Names {
    1 << name
}

pub fn bits(names: &[Name]) -> Names {
    names.iter().fold(0, |all, name| all | bit(*name))
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Set {
    pub failed: Names,
    pub negated: Names,
}

pub type List = BTreeSet<Set>;

impl Set {
    fn of(name: Name, has_failed: bool) -> Self {
        Self {
            failed: if has_failed { bit(name) } else { 0 },
            negated: if has_failed { 0 } else { bit(name) },
        }
    }

    /// Both sets, unless one has an event that the other has negated.
    fn with(self, other: Self) -> Option<Self> {
        let failed = self.failed | other.failed;
        let negated = self.negated | other.negated;
        (failed & negated == 0).then_some(Self { failed, negated })
    }

    fn contains(self, other: Self) -> bool {
        other.failed & !self.failed == 0 && other.negated & !self.negated == 0
    }

    /// The set that follows from two which disagree on just one event.
    fn consensus(self, other: Self) -> Option<Self> {
        let disputed = self.failed & other.negated | self.negated & other.failed;
        (disputed.count_ones() == 1).then_some(Self {
            failed: (self.failed | other.failed) & !disputed,
            negated: (self.negated | other.negated) & !disputed,
        })
    }

    pub fn has_occurred(self, occurred: Names) -> bool {
        self.failed & !occurred == 0 && self.negated & occurred == 0
    }
}

pub fn minimal(list: &List) -> List {
    let is_minimal = |set: &&Set| {
        !list
            .iter()
            .any(|other| other != *set && set.contains(*other))
    };
    list.iter().filter(is_minimal).copied().collect()
}

fn constant(state: bool) -> List {
    state.then(Set::default).into_iter().collect()
}

fn product(lists: impl Iterator<Item = List>) -> List {
    lists.fold(constant(true), |all, list| {
        let with_each = |set: &Set| {
            list.iter()
                .filter_map(|own| set.with(*own))
                .collect::<Vec<_>>()
        };
        minimal(&all.iter().flat_map(with_each).collect())
    })
}

/// The prime implicants, by consensus.
pub fn primes(mut list: List) -> List {
    loop {
        let mut more = list.clone();
        for set in &list {
            more.extend(list.iter().filter_map(|other| set.consensus(*other)));
        }
        more = minimal(&more);
        if more == list {
            return list;
        }
        list = more;
    }
}

/// One path in one phase.
#[derive(Clone)]
pub struct Scene<'m> {
    pub model: &'m Model,
    pub flags: BTreeMap<Name, bool>,
    pub systems: Vec<System>,
    /// The scopes that its result is within.
    pub scopes: Vec<Scope>,
}

/// What partition rules have said of a set.
#[derive(Debug, Clone, Default)]
pub struct Label {
    pub end_state: String,
    pub is_sent_on: bool,
}

/// How many sets each rule has matched, by its number.
pub type Matches = BTreeMap<usize, usize>;

/// A rule, with its text and its number in the model.
struct Placed<'m> {
    number: usize,
    text: &'m Text,
    rule: &'m Rule,
}

impl Test {
    fn seeks(&self, name: Name) -> bool {
        match self {
            Self::Holds(own) | Self::HoldsNegated(own) => *own == name,
            Self::Not(inner) => inner.seeks(name),
            Self::All(tests) | Self::Any(tests) => tests.iter().any(|own| own.seeks(name)),
            _ => false,
        }
    }
}

impl Model {
    fn has_rules(&self) -> bool {
        !self.post_processing.is_empty() || !self.partition.is_empty()
    }

    /// Whether some rule looks for an event.
    fn seeks(&self, name: Name) -> bool {
        let deletes = |actions: &Vec<Action>| actions.contains(&Action::Delete(name));
        let in_rule = |rule: &Rule| {
            let mut arms = rule.arms.iter();
            arms.any(|(test, actions)| test.seeks(name) || deletes(actions))
                || rule.otherwise.iter().any(deletes)
        };
        let mut texts = self.post_processing.iter().chain(&self.partition);
        texts.any(|text| text.definition.seeks(name) || text.rules.iter().any(in_rule))
            || (self.has_rules() && self.convolutions.iter().any(|own| own.recovery == name))
    }

    /// The event that a change has made true.
    pub fn set_true(&self) -> Names {
        match self.change {
            Some(Change::True(name)) if name != HOUSE => bit(name),
            _ => 0,
        }
    }

    pub fn has_clash(&self, failed: Names) -> bool {
        self.has_rivals && (failed & bits(&RIVALS)).count_ones() > 1
    }
}

impl<'m> Scene<'m> {
    /// The state of what is no event of the sets, since it is a house event or has a flag.
    fn fixed(&self, name: Name) -> Option<bool> {
        if let Some(flag) = self.flags.get(&name) {
            return Some(*flag);
        }
        let change = self.model.change;
        if name == HOUSE {
            return Some(change == Some(Change::True(HOUSE)));
        }

        let is_true = |rival: &Name| match self.flags.get(rival) {
            Some(flag) => *flag,
            None => *rival != name && change == Some(Change::True(*rival)),
        };
        let is_excluded =
            self.model.has_rivals && RIVALS.contains(&name) && RIVALS.iter().any(is_true);
        let is_observed = name == MEMBERS[0] || causes_of(MEMBERS[0]).contains(&name);
        let is_working = is_observed && change == Some(Change::Working);
        (is_excluded || is_working || change == Some(Change::False(name))).then_some(false)
    }

    /// The products in which something has failed, or has not.
    pub fn products(&self, name: Name, has_failed: bool) -> List {
        if let Some(state) = self.fixed(name) {
            return constant(state == has_failed);
        }
        if GATES.contains(&name) {
            return self.multiplied(&self.model.gates[name - GATES[0]], has_failed);
        }

        let is_whole =
            (self.has_rules() && self.model.seeks(name)) || self.model.set_true() == bit(name);
        if MEMBERS.contains(&name) && !is_whole {
            let causes = causes_of(name).map(Formula::Name);
            return self.multiplied(&Formula::Or(causes.to_vec()), has_failed);
        }
        List::from([Set::of(name, has_failed)])
    }

    fn multiplied(&self, formula: &Formula, is_true: bool) -> List {
        match formula {
            Formula::Name(name) => self.products(*name, is_true),
            Formula::Not(inner) => self.multiplied(inner, !is_true),
            Formula::And(operands) | Formula::Or(operands) => {
                let lists = operands.iter().map(|own| self.multiplied(own, is_true));
                if matches!(formula, Formula::And(_)) == is_true {
                    product(lists)
                } else {
                    minimal(&lists.flatten().collect())
                }
            }
        }
    }

    /// Whether a part of a formula is constant only since it has an event in both states.
    pub fn has_tautology(&self, formula: &Formula) -> bool {
        let is_hidden = |state: bool| {
            let products = self.multiplied(formula, state);
            products != constant(true) && primes(products) == constant(true)
        };
        let is_in_operand = match formula {
            Formula::Name(_) => false,
            Formula::Not(inner) => self.has_tautology(inner),
            Formula::And(operands) | Formula::Or(operands) => {
                operands.iter().any(|own| self.has_tautology(own))
            }
        };
        is_in_operand || is_hidden(true) || is_hidden(false)
    }

    /// The products of its failed systems, or of its working ones.
    pub fn systems(&self, has_failed: bool) -> List {
        let systems = self
            .systems
            .iter()
            .filter(|own| own.has_failed == has_failed);
        product(systems.map(|own| self.products(own.gate, has_failed)))
    }

    /// Those of some sets that can occur while its working systems work.
    pub fn possible(&self, mut sets: List) -> List {
        let set_true = self.model.set_true();
        let without_true = |set: Set| Set {
            failed: set.failed & !set_true,
            ..set
        };
        let success = self.systems(false).into_iter();
        let success = success.filter(|own| own.negated & set_true == 0);
        let success: List = success.map(without_true).collect();
        sets.retain(|set| {
            let mut together = success.iter().filter_map(|own| set.with(*own));
            together.any(|both| !self.model.has_clash(both.failed & !self.model.set_true()))
        });
        sets
    }

    /// The rules that it gets of some texts, whose first rule has the number `first`.
    fn rules(&self, texts: &'m [Text], first: usize) -> Vec<Placed<'m>> {
        let all = texts
            .iter()
            .flat_map(|text| text.rules.iter().map(move |rule| (text, rule)));
        let mut rules: Vec<Placed> = (first..)
            .zip(all)
            .map(|(number, (text, rule))| Placed { number, text, rule })
            .collect();
        rules.retain(|own| self.scopes.contains(&own.text.scope));
        rules.sort_by_key(|own| own.text.scope);
        rules
    }

    fn post_processing(&self) -> Vec<Placed<'m>> {
        self.rules(&self.model.post_processing, 1)
    }

    fn partition(&self) -> Vec<Placed<'m>> {
        let texts = self.model.post_processing.iter();
        let before: usize = texts.map(|text| text.rules.len()).sum();
        self.rules(&self.model.partition, before + 1)
    }

    /// Whether a gate or a member of the group may be one event of its sets.
    pub fn may_have_dependent_events(&self) -> bool {
        let is_dependent = |action: &Action| matches!(action, Action::Add(name) if *name != HOUSE && !EVENTS.contains(name));
        let adds_one = |placed: &Placed| {
            let arms = placed.rule.arms.iter().map(|(_, actions)| actions);
            arms.chain(&placed.rule.otherwise)
                .flatten()
                .any(is_dependent)
        };
        self.post_processing().iter().any(adds_one)
            || MEMBERS.iter().any(|member| self.model.seeks(*member))
    }

    pub fn has_partition_rules(&self) -> bool {
        !self.partition().is_empty()
    }

    pub fn has_rules(&self) -> bool {
        self.has_partition_rules() || !self.post_processing().is_empty()
    }

    /// Some sets after all the rules, each with its label.
    pub fn edited(&self, mut sets: List, matches: &mut Matches) -> BTreeMap<Set, Label> {
        for placed in self.post_processing() {
            let mut made = List::new();
            for root in sets {
                let actions = self.actions(&placed, root, "", matches);
                made.extend(self.act(root, actions));
            }
            sets = made;
        }

        let set_true = self.model.set_true();
        let without_true = |set: Set| Set {
            failed: set.failed & !set_true,
            ..set
        };
        sets.retain(|set| set.negated & set_true == 0);
        sets = minimal(&sets.into_iter().map(without_true).collect());
        sets.retain(|set| !self.model.has_clash(set.failed));

        let labelled = |set| (set, self.label(set, matches));
        sets.into_iter().map(labelled).collect()
    }

    fn label(&self, set: Set, matches: &mut Matches) -> Label {
        let mut label = Label::default();
        for placed in self.partition() {
            for action in self.actions(&placed, set, &label.end_state.clone(), matches) {
                match action {
                    Action::Global(name) => label.end_state = (*name).into(),
                    Action::Partition(text) => {
                        let mut name = padded(&label.end_state);
                        for (old, new) in name.iter_mut().zip(text.chars()) {
                            *old = if new == '?' { *old } else { new };
                        }
                        label.end_state = String::from_iter(name).trim_end().into();
                    }
                    _ => label.is_sent_on = true,
                }
            }
        }
        label
    }

    /// What a rule does to a set. If it matches, that is counted.
    fn actions(
        &self,
        placed: &Placed<'m>,
        set: Set,
        end_state: &str,
        matches: &mut Matches,
    ) -> &'m [Action] {
        let mut arms = placed.rule.arms.iter();
        let arm = arms.find(|(test, _)| self.meets(test, placed.text, set, end_state));
        let Some(actions) = arm
            .map(|(_, actions)| actions)
            .or(placed.rule.otherwise.as_ref())
        else {
            return &[];
        };
        *matches.entry(placed.number).or_default() += 1;
        actions
    }

    fn meets(&self, test: &Test, text: &Text, set: Set, end_state: &str) -> bool {
        let meets = |test: &Test| self.meets(test, text, set, end_state);
        let has_initiator = !self.model.paths.is_empty();
        match test {
            Test::Always => true,
            Test::Holds(name) => set.failed & bit(*name) != 0,
            Test::HoldsNegated(name) => set.negated & bit(*name) != 0,
            Test::Initiator(is_trip) => *is_trip && has_initiator,
            Test::BareInitiator => has_initiator,
            Test::System(system) => self.systems.contains(system),
            Test::Convolvable => self.factor(set).is_some(),
            Test::CurrentPart(pattern) => {
                let mut pairs = padded(pattern).into_iter().zip(padded(end_state));
                pairs.all(|(wanted, own)| wanted == '?' || wanted == own)
            }
            Test::Macro => meets(&text.definition),
            Test::Not(inner) => !meets(inner),
            Test::All(tests) => tests.iter().all(meets),
            Test::Any(tests) => tests.iter().any(meets),
        }
    }

    /// The factor of the first convolution that fits a set.
    fn factor(&self, set: Set) -> Option<Name> {
        let fits = |own: &&Convolution| {
            let run_failures = (set.failed & bits(&own.run_failures)).count_ones();
            set.failed & bit(own.recovery) != 0 && run_failures as usize == own.count
        };
        self.model
            .convolutions
            .iter()
            .find(fits)
            .map(|own| own.factor)
    }

    /// A set with one more event, unless it then cannot occur.
    fn add(&self, set: Set, name: Name) -> Option<Set> {
        if self.products(name, true).is_empty() {
            return None;
        }
        if self.products(name, false).is_empty() {
            return Some(set);
        }
        set.with(Set::of(name, true))
    }

    fn act(&self, root: Set, actions: &[Action]) -> Vec<Set> {
        let mut done = Vec::new();
        let mut current = Some(root);
        for action in actions {
            if matches!(
                action,
                Action::CopyRoot | Action::CopyCutset | Action::NewCutset
            ) {
                done.push(current);
            }
            current = match action {
                Action::Add(name) | Action::Recovery(name) => {
                    current.and_then(|set| self.add(set, *name))
                }
                Action::Delete(name) => current.map(|set| Set {
                    failed: set.failed & !bit(*name),
                    ..set
                }),
                Action::Convolve => current.and_then(|set| match self.factor(set) {
                    Some(factor) => self.add(set, factor),
                    None => Some(set),
                }),
                Action::CopyRoot => Some(root),
                Action::NewCutset => Some(Set::default()),
                _ => current,
            };
        }
        done.push(current);

        let deleted = usize::from(actions.contains(&Action::DeleteRoot));
        done.into_iter().skip(deleted).flatten().collect()
    }
}

pub fn causes_of(member: Name) -> [Name; 2] {
    [CAUSES[member - MEMBERS[0]], CAUSES[2]]
}

/// A name with blanks after it, longer than any that rules give.
fn padded(name: &str) -> Vec<char> {
    format!("{name:8}").chars().collect()
}
