//! The questions that a model poses.
//!
//! Each answer, a *target*, is a weighted sum of *terms*. A term is the probability of one root of
//! a graph that all terms share.

use super::{Graph, Lit, RuleBook, Script, Variable, VariableId};
use crate::error::Diagnostic;
use crate::model::{
    DeadEnd, ElementId, Formula, Guard, Id, Initiator, PathValue, Phase, Settings, index_lists_by,
};
use std::sync::Arc;

/// The position of a term in [`Problem::terms`], and in every list that has one item for each term.
pub type TermId = Id<Term>;
/// The same for a target.
pub type TargetId = Id<Target>;

index_lists_by!(TermId, TargetId);

/// How a sequence's logic is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Exact,
    /// As cut-set tools read it: by delete-term, and by each system's process flag.
    Conventional,
    /// As SAPHIRE reads it: the same, and with a negated event as an event of its own, in a gate too.
    /// Rules run only once the cut sets have been truncated.
    Saphire,
}

/// What a result is the value of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// A gate of a fault tree.
    Gate,
    /// One sequence after one initiator.
    Sequence,
    /// All the sequences that end in one state.
    EndState,
    /// All the sequences of one initiator.
    Initiator,
    /// All the sequences of the model.
    Total,
}

/// Where an initiator is defined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    EventTree(Id<Initiator>),
    /// It is written into fault trees.
    FaultTree(ElementId),
}

/// The initiator of a term.
#[derive(Debug, Clone, PartialEq)]
pub struct Start {
    pub name: String,
    pub origin: Origin,
}

/// The gate that causes a term's initiator. The root holds it, so the weight divides it out.
#[derive(Debug, Clone, Copy)]
pub struct Cause {
    pub gate: ElementId,
    /// If initiators are written into the gate, the one that has occurred in this term.
    pub trigger: Option<ElementId>,
}

/// A formula, and the settings under which it is read.
#[derive(Debug, Clone)]
pub struct PathFormula {
    pub formula: Formula,
    pub settings: Settings,
}

/// What the probability of a term's root is multiplied by.
#[derive(Debug, Clone)]
pub struct Weight {
    pub phase: Id<Phase>,
    pub start: Option<Start>,
    pub cause: Option<Cause>,
    pub factors: Vec<PathValue>,
    /// The term counts only while all of these hold.
    pub guards: Vec<Guard>,
}

/// One summand of a target.
#[derive(Debug, Clone)]
pub struct Term {
    /// The logic that is solved: `paths` under the problem's [`Reading`]. If the problem has
    /// [`Problem::edits`], it is final only after the stage that applies them, which makes it the
    /// OR of the edited cut sets. If the term `is_edited`, it has only the variables and the signs
    /// of its function, which is in the solution.
    pub root: Lit,
    /// The logic as the model has it: any of these paths, each with all its conditions. Neither
    /// the reading nor the edits change it, so it need not be equivalent to `root`.
    pub paths: Vec<Vec<PathFormula>>,
    pub weight: Weight,
    /// The gate or sequence that it is part of.
    pub target: TargetId,
    /// Its post-processing and partition rules, if it has any.
    pub script: Option<Arc<Script>>,
    /// Whether those have made it something else than its gates say.
    pub is_edited: bool,
}

/// Something that gets a result.
#[derive(Debug, Clone)]
pub struct Target {
    pub name: String,
    pub label: Option<String>,
    pub kind: Kind,
    pub end_state: Option<String>,
    pub terms: Vec<TermId>,
    /// Partition rules have made it of the sets of other targets, so it is in no total.
    pub is_by_partition: bool,
}

/// A substitution with a source, under the flags of some paths.
#[derive(Debug, Clone)]
pub struct EditRule {
    pub hypothesis: Lit,
    pub sources: Vec<ElementId>,
    /// What takes the place of the sources in a cut set.
    pub replacement: Lit,
}

/// Some paths of a term, whose cut sets have yet to be edited.
#[derive(Debug, Clone)]
pub struct Edit {
    pub term: TermId,
    pub root: Lit,
    pub rules: Vec<EditRule>,
}

/// A variable that stands for a whole gate or group member while cut sets are edited.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Composite {
    pub variable: VariableId,
    pub logic: Lit,
}

/// What a gate became under one set of settings.
#[derive(Debug, Clone)]
pub struct LoweredGate {
    pub gate: ElementId,
    pub lit: Lit,
    pub settings: Arc<Settings>,
}

/// A fault of an event tree that a path comes to in one phase, if its guards hold.
#[derive(Debug, Clone)]
pub struct PhasedDeadEnd {
    pub phase: Id<Phase>,
    pub dead_end: DeadEnd,
}

/// All that is to be solved for one request, as one graph and the sums over its roots.
pub struct Problem {
    pub graph: Graph,
    /// What each variable of the graph stands for.
    pub variables: Vec<Variable>,
    /// Where the model's gates are in the graph.
    pub gates: Vec<LoweredGate>,
    pub terms: Vec<Term>,
    pub targets: Vec<Target>,
    /// Those of the alignment. Without one, there is a single phase with no name.
    pub phases: Vec<Phase>,
    pub has_alignment: bool,
    pub dead_ends: Vec<PhasedDeadEnd>,
    /// What the substitutions with a source have yet to do.
    pub edits: Vec<Edit>,
    /// The variables that exist only for those edits, or for the rules.
    pub composites: Vec<Composite>,
    pub rule_book: RuleBook,
    pub reading: Reading,
    pub warnings: Vec<Diagnostic>,
}

impl Problem {
    /// The root of each term.
    pub fn roots(&self) -> Vec<Lit> {
        self.terms.iter().map(|term| term.root).collect()
    }

    /// The variables under the terms of a target.
    pub fn support(&self, target: &Target) -> Vec<VariableId> {
        let roots: Vec<Lit> = target
            .terms
            .iter()
            .map(|term| self.terms[*term].root)
            .collect();
        self.graph.support(&roots)
    }

    /// Whether rules have made a target something else than its gates say.
    pub fn is_edited(&self, target: &Target) -> bool {
        target.terms.iter().any(|term| self.terms[*term].is_edited)
    }

    /// Whether every term of a target is free of negation.
    pub fn is_coherent(&self, target: &Target) -> bool {
        let is_coherent = |term: &TermId| self.graph.is_free_of_negation(self.terms[*term].root);
        target.terms.iter().all(is_coherent)
    }

    /// The initiator of a target, if all its terms have the same one.
    pub fn sole_initiator(&self, target: &Target) -> Option<&Start> {
        let first = self.terms[*target.terms.first()?].weight.start.as_ref()?;
        target
            .terms
            .iter()
            .all(|term| self.terms[*term].weight.start.as_ref() == Some(first))
            .then_some(first)
    }

    /// Whether a target's value is a frequency.
    pub fn has_frequency(&self, target: &Target) -> bool {
        target
            .terms
            .iter()
            .any(|term| self.terms[*term].weight.start.is_some())
    }

    /// Whether any path leads to a target; see [`super::Selection::lists_unreached`].
    pub fn is_reached(&self, target: &Target) -> bool {
        target
            .terms
            .iter()
            .any(|term| !self.terms[*term].paths.is_empty())
    }

    /// The phase of a term, if the model has an alignment.
    pub fn phase(&self, term: &Term) -> Option<&Phase> {
        self.has_alignment
            .then(|| &self.phases[term.weight.phase.index()])
    }

    /// The share of the mission that a phase takes, such that the shares add up to exactly 1.
    pub fn share_of(&self, phase: Id<Phase>) -> f64 {
        self.phases[phase.index()].time_fraction
            / self
                .phases
                .iter()
                .map(|phase| phase.time_fraction)
                .sum::<f64>()
    }
}
