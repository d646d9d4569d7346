//! Post-processing and partition rules, and the convolutions that they can use.

use super::{NOWHERE, owned_name};
use crate::formats::parse_rules;
use crate::model::{self, Fault, Model, RuleName, RuleScope, RuleStage, RuleText};

/// A text in SAPHIRE's rule language, and the results that it is for.
///
/// By default those are all sequences, or all fault trees in a model that has no sequence.
///
/// ```
/// use birnbaum::build::Rules;
///
/// let rules = Rules::post_processing("if pump then Recovery = not-repaired; endif");
/// let model = birnbaum::Model::builder()
///     .gate("top", "pump or valve")
///     .event("pump", 0.1)
///     .event("valve", 0.2)
///     .event("not-repaired", 0.3)
///     .rules(rules.for_fault_tree("top"))
///     .build()?;
/// assert!(model.warnings().is_empty());
/// # Ok::<(), birnbaum::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Rules {
    text: String,
    stage: RuleStage,
    scope: Option<RuleScope>,
}

fn named(name: impl AsRef<str>) -> RuleName {
    RuleName {
        text: owned_name(name),
        place: NOWHERE,
    }
}

impl Rules {
    /// Rules that edit cut sets.
    pub fn post_processing(text: &str) -> Self {
        Self {
            text: text.into(),
            stage: RuleStage::PostProcessing,
            scope: None,
        }
    }

    /// Rules that give each cut set an end state.
    pub fn partition(text: &str) -> Self {
        Self {
            stage: RuleStage::Partition,
            ..Self::post_processing(text)
        }
    }

    /// Makes them for one gate, where it is itself the result.
    pub fn for_fault_tree(self, gate: &str) -> Self {
        self.within(RuleScope::FaultTree(named(gate)))
    }

    /// Makes them for every gate that is a result.
    pub fn for_fault_trees(self) -> Self {
        self.within(RuleScope::AllFaultTrees)
    }

    /// Makes them for one sequence.
    pub fn for_sequence(self, sequence: &str) -> Self {
        self.within(RuleScope::Sequence(named(sequence)))
    }

    /// Makes them for the sequences of each initiator that starts an event tree.
    pub fn for_event_tree(self, tree: &str) -> Self {
        self.within(RuleScope::EventTree(named(tree)))
    }

    fn within(mut self, scope: RuleScope) -> Self {
        self.scope = Some(scope);
        self
    }

    /// The model must have its initiators already.
    pub(super) fn read(&self, model: &Model) -> Result<RuleText, Fault> {
        let scope = self.scope.clone();
        let scope = scope.unwrap_or_else(|| model.default_rule_scope());
        parse_rules(&self.text, NOWHERE, self.stage, scope).map_err(|mut fault| {
            fault.message = format!("{} rules: {}", self.stage.name(), fault.message);
            fault
        })
    }
}

/// A factor that the action `AddConvolEvent` adds to the cut sets which it fits.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Convolution(pub(super) model::Convolution);

impl Convolution {
    /// The event `factor` fits a set that holds `recovery` and exactly `count` of `run_failures`.
    pub fn new(
        factor: &str,
        count: usize,
        run_failures: impl IntoIterator<Item = impl AsRef<str>>,
        recovery: &str,
    ) -> Self {
        Self(model::Convolution {
            factor: named(factor),
            run_failures: run_failures.into_iter().map(named).collect(),
            count,
            recovery: named(recovery),
        })
    }
}
