//! Rules for a model in which one name of the plant has become several.
//!
//! The SAPHSOLVE files of a plant can give one event different values, or one fault tree different
//! logic, and each then gets a name of its own. A rule means them all, so it is made to name each.

use super::{Convolution, RuleName, RuleScope, RuleText, SetAction, SetTest};
use crate::model::{Fault, Model};
use crate::strings::listed;
use hashbrown::HashMap;

/// For a name as the files have it, the further names that it has in the model.
#[derive(Default)]
pub struct Namesakes(HashMap<String, Vec<String>>);

impl Namesakes {
    pub fn add(&mut self, written: &str, given: &str) {
        self.0.entry_ref(written).or_default().push(given.into());
    }

    /// Every name that has namesakes, and those.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let given = self.0.values().flatten();
        self.0.keys().chain(given).map(String::as_str)
    }

    /// A name, and then its namesakes.
    fn of(&self, name: &RuleName) -> Vec<RuleName> {
        let others = self.0.get(&name.text).into_iter().flatten();
        let at_same_place = |text: &String| RuleName {
            text: text.clone(),
            place: name.place,
        };
        let texts = [&name.text].into_iter().chain(others);
        texts.map(at_same_place).collect()
    }

    /// Makes the rules of a model name the namesakes too, and returns where they cannot.
    pub fn spell_out(&self, model: &mut Model) -> Vec<Fault> {
        if self.0.is_empty() {
            return Vec::new();
        }

        let mut faults = Vec::new();
        for mut text in std::mem::take(&mut model.rule_texts) {
            for own in &mut text.macros {
                self.widen(&mut own.test);
            }
            for arm in text.rules.iter_mut().flat_map(|rule| &mut rule.arms) {
                self.widen(&mut arm.test);
                arm.actions = self.actions(&arm.actions, &mut faults);
            }
            for scope in self.scopes(&text.scope, model) {
                let rules = text.clone();
                model.rule_texts.push(RuleText { scope, ..rules });
            }
        }

        for convolution in std::mem::take(&mut model.convolutions) {
            faults.extend(self.ambiguity(&convolution.factor));
            let run_failures = convolution.run_failures.iter();
            let run_failures: Vec<RuleName> = run_failures.flat_map(|own| self.of(own)).collect();
            for recovery in self.of(&convolution.recovery) {
                model.convolutions.push(Convolution {
                    run_failures: run_failures.clone(),
                    recovery,
                    ..convolution.clone()
                });
            }
        }
        faults
    }

    /// A scope, and those of the other fault trees that have its name.
    fn scopes(&self, scope: &RuleScope, model: &Model) -> Vec<RuleScope> {
        let mut scopes = vec![scope.clone()];
        if let RuleScope::FaultTree(tree) = scope {
            for name in self.of(tree).into_iter().skip(1) {
                if model
                    .elements
                    .find(&name.text)
                    .is_some_and(|id| model.is_gate(id))
                {
                    scopes.push(RuleScope::FaultTree(name));
                }
            }
        }
        scopes
    }

    fn widen(&self, test: &mut SetTest) {
        let (name, leaf): (&RuleName, fn(RuleName) -> SetTest) = match test {
            SetTest::Not(operand) => return self.widen(operand),
            SetTest::All(operands) | SetTest::Any(operands) => {
                for operand in operands {
                    self.widen(operand);
                }
                return;
            }
            SetTest::Holds(name) => (name, SetTest::Holds),
            SetTest::HoldsNegated(name) => (name, SetTest::HoldsNegated),
            SetTest::SystemFails(name) => (name, SetTest::SystemFails),
            SetTest::SystemWorks(name) => (name, SetTest::SystemWorks),
            _ => return,
        };
        if self.0.contains_key(&name.text) {
            *test = SetTest::Any(self.of(name).into_iter().map(leaf).collect());
        }
    }

    fn actions(&self, written: &[SetAction], faults: &mut Vec<Fault>) -> Vec<SetAction> {
        let mut actions = Vec::new();
        for action in written {
            if let SetAction::DeleteEvent(name) = action {
                actions.extend(self.of(name).into_iter().map(SetAction::DeleteEvent));
            } else {
                faults.extend(action.event().and_then(|name| self.ambiguity(name)));
                actions.push(action.clone());
            }
        }
        actions
    }

    /// The fault in adding an event that has namesakes.
    fn ambiguity(&self, name: &RuleName) -> Option<Fault> {
        let others = self.0.get(&name.text)?;
        let message = format!(
            "`{}` cannot be added to a set, since the files differ on it: it is also {}",
            name.text,
            listed(others.iter().map(String::as_str))
        );
        Some(Fault::new(name.place, message).hint("solve those files one at a time"))
    }
}
