//! What the rules of a model name.

use super::{Convolution, RuleName, RuleScope, RuleText, SetAction, SetTest};
use crate::model::{ElementId, Model};

impl SetTest {
    /// Calls `visit` on each part that has no operands. A macro is such a part.
    pub fn for_each_leaf<'t>(&'t self, visit: &mut impl FnMut(&'t Self)) {
        match self {
            Self::Not(operand) => operand.for_each_leaf(visit),
            Self::All(operands) | Self::Any(operands) => {
                for operand in operands {
                    operand.for_each_leaf(visit);
                }
            }
            leaf => visit(leaf),
        }
    }

    /// The event, initiator or system that a leaf names.
    pub fn name(&self) -> Option<&RuleName> {
        match self {
            Self::Holds(name)
            | Self::HoldsNegated(name)
            | Self::Initiator(name)
            | Self::SystemFails(name)
            | Self::SystemWorks(name) => Some(name),
            _ => None,
        }
    }
}

impl SetAction {
    /// The event that it adds or deletes by name.
    pub fn event(&self) -> Option<&RuleName> {
        match self {
            Self::AddEvent(name) | Self::Recovery(name) | Self::DeleteEvent(name) => Some(name),
            _ => None,
        }
    }
}

impl RuleText {
    /// The leaves of the conditions of its macros, and then those of its rules.
    pub fn leaves(&self) -> Vec<&SetTest> {
        let of_macros = self.macros.iter().map(|own| &own.test);
        let arms = self.rules.iter().flat_map(|rule| &rule.arms);

        let mut leaves = Vec::new();
        for test in of_macros.chain(arms.map(|arm| &arm.test)) {
            test.for_each_leaf(&mut |leaf| leaves.push(leaf));
        }
        leaves
    }

    pub fn actions(&self) -> impl Iterator<Item = &SetAction> {
        let arms = self.rules.iter().flat_map(|rule| &rule.arms);
        arms.flat_map(|arm| &arm.actions)
    }

    /// Whether it uses the [`Convolution`]s of the model.
    pub fn convolves(&self) -> bool {
        self.leaves().contains(&&SetTest::Convolvable)
            || self
                .actions()
                .any(|action| *action == SetAction::AddConvolutionFactor)
    }
}

impl Convolution {
    /// The events that it looks for in a set.
    pub fn sought(&self) -> impl Iterator<Item = &RuleName> {
        self.run_failures.iter().chain([&self.recovery])
    }
}

impl Model {
    /// The names of the events that actions add or delete, with the factors of convolutions.
    pub fn edited_by_rules(&self) -> impl Iterator<Item = &RuleName> {
        let actions = self.rule_texts.iter().flat_map(RuleText::actions);
        let factors = self.convolutions.iter().map(|own| &own.factor);
        actions.filter_map(SetAction::event).chain(factors)
    }

    /// The same, without those that are only deleted.
    pub fn added_by_rules(&self) -> impl Iterator<Item = &RuleName> {
        let actions = self.rule_texts.iter().flat_map(RuleText::actions);
        let adding = actions.filter(|action| !matches!(action, SetAction::DeleteEvent(_)));
        let factors = self.convolutions.iter().map(|own| &own.factor);
        adding.filter_map(SetAction::event).chain(factors)
    }

    /// The elements that rules name: in actions, in conditions, or as their scope.
    pub fn in_rules(&self) -> Vec<ElementId> {
        let leaves = self.rule_texts.iter().flat_map(RuleText::leaves);
        let tested = leaves.filter_map(SetTest::name);
        let sought = self.convolutions.iter().flat_map(Convolution::sought);
        let scopes = self.rule_texts.iter().filter_map(|text| match &text.scope {
            RuleScope::FaultTree(name) => Some(name),
            _ => None,
        });

        let names = self.edited_by_rules().chain(tested).chain(sought);
        names
            .chain(scopes)
            .filter_map(|name| self.elements.find(&name.text))
            .collect()
    }
}
