//! Post-processing and partition rules, run on a list with one set at a time.

use super::deeper;
use crate::model::{
    Convolution, ElementId, Model, RuleName, RuleScope, RuleStage, RuleText, SetAction, SetRule,
    SetTest,
};
use hashbrown::{HashMap, HashSet};
use std::collections::BTreeSet;

/// An event of a set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal {
    pub event: ElementId,
    pub has_occurred: bool,
}

impl Literal {
    pub fn failed(event: ElementId) -> Self {
        Self {
            event,
            has_occurred: true,
        }
    }

    pub fn negated(event: ElementId) -> Self {
        Self {
            event,
            has_occurred: false,
        }
    }
}

pub type Set = BTreeSet<Literal>;

/// The texts that are for one result, in the order in which they run.
#[derive(Clone, Default)]
pub struct Texts<'m> {
    pub post_processing: Vec<&'m RuleText>,
    pub partition: Vec<&'m RuleText>,
}

impl<'m> Texts<'m> {
    pub fn of_gate(model: &'m Model, gate: &str) -> Self {
        let mut texts = Self::default();
        texts.add(
            model,
            |scope| matches!(scope, RuleScope::FaultTree(own) if own.text == gate),
        );
        texts.add(model, |scope| *scope == RuleScope::AllFaultTrees);
        texts
    }

    pub fn of_sequence(model: &'m Model, sequence: &str, tree: &str, is_safe: bool) -> Self {
        let mut texts = Self::default();
        texts.add(
            model,
            |scope| matches!(scope, RuleScope::Sequence(own) if own.text == sequence),
        );
        if !is_safe {
            texts.add(
                model,
                |scope| matches!(scope, RuleScope::EventTree(own) if own.text == tree),
            );
            texts.add(model, |scope| *scope == RuleScope::AllSequences);
        }
        texts
    }

    fn add(&mut self, model: &'m Model, is_chosen: impl Fn(&RuleScope) -> bool) {
        for text in &model.rule_texts {
            if is_chosen(&text.scope) && !text.rules.is_empty() {
                match text.stage {
                    RuleStage::PostProcessing => self.post_processing.push(text),
                    RuleStage::Partition => self.partition.push(text),
                }
            }
        }
    }

    /// The elements that they can put into a set.
    pub fn additions(&self, model: &Model) -> Vec<ElementId> {
        let mut names = Vec::new();
        for action in self.post_processing.iter().flat_map(|text| actions(text)) {
            match action {
                SetAction::AddEvent(name) | SetAction::Recovery(name) => names.push(name),
                SetAction::AddConvolutionFactor => {
                    names.extend(model.convolutions.iter().map(|own| &own.factor));
                }
                _ => {}
            }
        }
        let elements: BTreeSet<ElementId> = elements(model, names).collect();
        elements.into_iter().collect()
    }
}

fn actions(text: &RuleText) -> impl Iterator<Item = &SetAction> {
    let arms = text.rules.iter().flat_map(|rule| &rule.arms);
    arms.flat_map(|arm| &arm.actions)
}

fn elements(model: &Model, names: Vec<&RuleName>) -> impl Iterator<Item = ElementId> {
    names
        .into_iter()
        .filter_map(|name| model.elements.find(&name.text))
}

/// The elements that any rule of a model looks for in a set, or takes out of one.
pub fn sought(model: &Model) -> HashSet<ElementId> {
    let mut names = Vec::new();
    let mut tests = Vec::new();
    for text in &model.rule_texts {
        tests.extend(text.macros.iter().map(|own| &own.test));
        let arms = text.rules.iter().flat_map(|rule| &rule.arms);
        tests.extend(arms.map(|arm| &arm.test));
        for action in actions(text) {
            if let SetAction::DeleteEvent(name) = action {
                names.push(name);
            }
        }
    }

    while let Some(test) = tests.pop() {
        match test {
            SetTest::Holds(name) | SetTest::HoldsNegated(name) => names.push(name),
            SetTest::Not(inner) => tests.push(inner),
            SetTest::All(inner) | SetTest::Any(inner) => tests.extend(inner),
            _ => {}
        }
    }
    for convolution in &model.convolutions {
        names.extend(&convolution.run_failures);
        names.push(&convolution.recovery);
    }
    elements(model, names).collect()
}

/// What is the same for all the sets of one path.
pub struct Circumstances<'a> {
    pub model: &'a Model,
    /// Its initiator, and what has caused that.
    pub initiators: &'a [&'a str],
    pub failed_systems: Vec<&'a str>,
    pub working_systems: Vec<&'a str>,
    /// The elements that rules can add, and that are true or false on the path.
    pub constants: HashMap<ElementId, bool>,
}

/// One set under the conditions of one text.
struct Trial<'a> {
    text: &'a RuleText,
    set: &'a Set,
    end_state: &'a str,
    /// Whether it meets each macro, once that has been asked.
    macros: Vec<Option<bool>>,
}

impl Circumstances<'_> {
    /// What a post-processing rule makes of one set.
    pub fn edit(&self, text: &RuleText, rule: &SetRule, root: &Set) -> Vec<Set> {
        // The root, and then each further set. `None` is one that can no longer occur.
        let mut sets = vec![Some(root.clone())];
        let mut is_root_deleted = false;
        for action in self.chosen_actions(text, rule, root, "") {
            let current = sets.len() - 1;
            match action {
                SetAction::AddEvent(name) | SetAction::Recovery(name) => {
                    sets[current] = sets[current].take().and_then(|set| self.add(set, name));
                }
                SetAction::AddConvolutionFactor => {
                    sets[current] = sets[current].take().and_then(|set| self.convolve(set));
                }
                SetAction::DeleteEvent(name) => {
                    if let Some((set, event)) = sets[current].as_mut().zip(self.element(name)) {
                        set.remove(&Literal::failed(event));
                    }
                }
                SetAction::DeleteRoot => is_root_deleted = true,
                SetAction::CopyRoot => sets.push(Some(root.clone())),
                SetAction::CopyCurrent => sets.push(sets[current].clone()),
                SetAction::NewSet => sets.push(Some(Set::new())),
                SetAction::Partition(_)
                | SetAction::GlobalPartition(_)
                | SetAction::Transfer(_) => {}
            }
        }

        if is_root_deleted {
            sets[0] = None;
        }
        sets.into_iter().flatten().collect()
    }

    /// The name that some partition rules give to a set. It is empty if they give none.
    pub fn end_state(&self, texts: &[&RuleText], set: &Set) -> String {
        let mut name = String::new();
        for text in texts {
            for rule in &text.rules {
                for action in self.chosen_actions(text, rule, set, &name.clone()) {
                    match action {
                        SetAction::Partition(start) => name = written_over(&name, start),
                        SetAction::GlobalPartition(whole) => name.clone_from(whole),
                        _ => {}
                    }
                }
            }
        }
        name.trim_end().into()
    }

    /// The actions of the first arm whose condition a set meets.
    fn chosen_actions<'r>(
        &self,
        text: &RuleText,
        rule: &'r SetRule,
        set: &Set,
        end_state: &str,
    ) -> &'r [SetAction] {
        let mut trial = Trial {
            text,
            set,
            end_state,
            macros: vec![None; text.macros.len()],
        };
        let mut arms = rule.arms.iter();
        let chosen = arms.find(|arm| self.meets(&arm.test, &mut trial));
        chosen.map_or(&[], |arm| &arm.actions)
    }

    fn meets(&self, test: &SetTest, trial: &mut Trial) -> bool {
        let is_among = |names: &[&str], name: &RuleName| names.contains(&name.text.as_str());
        deeper(|| match test {
            SetTest::Always => true,
            SetTest::Holds(name) => {
                self.holds(trial.set, name, Literal::failed) || is_among(self.initiators, name)
            }
            SetTest::HoldsNegated(name) => self.holds(trial.set, name, Literal::negated),
            SetTest::Initiator(name) => is_among(self.initiators, name),
            SetTest::SystemFails(name) => is_among(&self.failed_systems, name),
            SetTest::SystemWorks(name) => is_among(&self.working_systems, name),
            SetTest::Convolvable => self.convolution_of(trial.set).is_some(),
            SetTest::CurrentPartition(pattern) => fits(trial.end_state, pattern),
            SetTest::Macro(id) => {
                let text = trial.text;
                let known = trial.macros[id.index()];
                let is_met =
                    known.unwrap_or_else(|| self.meets(&text.macros[id.index()].test, trial));
                trial.macros[id.index()] = Some(is_met);
                is_met
            }
            SetTest::Not(inner) => !self.meets(inner, trial),
            SetTest::All(tests) => tests.iter().all(|own| self.meets(own, trial)),
            SetTest::Any(tests) => tests.iter().any(|own| self.meets(own, trial)),
        })
    }

    fn element(&self, name: &RuleName) -> Option<ElementId> {
        self.model.elements.find(&name.text)
    }

    fn holds(&self, set: &Set, name: &RuleName, literal: fn(ElementId) -> Literal) -> bool {
        self.element(name)
            .is_some_and(|event| set.contains(&literal(event)))
    }

    /// A set with one more event, unless it then cannot occur.
    fn add(&self, mut set: Set, name: &RuleName) -> Option<Set> {
        let Some(event) = self.element(name) else {
            return Some(set);
        };
        if let Some(is_true) = self.constants.get(&event) {
            return is_true.then_some(set);
        }
        set.insert(Literal::failed(event));
        (!set.contains(&Literal::negated(event))).then_some(set)
    }

    fn convolve(&self, set: Set) -> Option<Set> {
        match self.convolution_of(&set) {
            Some(convolution) => self.add(set, &convolution.factor),
            None => Some(set),
        }
    }

    /// The first convolution that fits a set.
    fn convolution_of(&self, set: &Set) -> Option<&Convolution> {
        self.model.convolutions.iter().find(|convolution| {
            let is_run_failure = |literal: &&Literal| {
                let mut names = convolution.run_failures.iter();
                literal.has_occurred && names.any(|name| self.element(name) == Some(literal.event))
            };
            self.holds(set, &convolution.recovery, Literal::failed)
                && set.iter().filter(is_run_failure).count() == convolution.count
        })
    }
}

/// The character at a place of a name, which is a blank beyond its end.
fn character(name: &str, place: usize) -> char {
    name.chars().nth(place).unwrap_or(' ')
}

fn places(a: &str, b: &str) -> std::ops::Range<usize> {
    0..a.chars().count().max(b.chars().count())
}

fn fits(name: &str, pattern: &str) -> bool {
    places(name, pattern)
        .all(|place| ['?', character(name, place)].contains(&character(pattern, place)))
}

fn written_over(name: &str, start: &str) -> String {
    let at = |place| match start.chars().nth(place) {
        Some('?') | None => character(name, place),
        Some(new) => new,
    };
    places(name, start).map(at).collect()
}
