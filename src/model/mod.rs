//! The named, validated model. It knows no file format and no algorithm.

mod apply;
mod builder;
mod caveat;
mod change;
mod common_cause;
mod consequence;
mod copies;
mod dependent;
mod element;
mod end_state_values;
mod event_tree;
mod evidence;
mod evidence_in_files;
mod exclusive;
mod flag_copies;
mod frequency_events;
mod generated;
mod lumped;
mod member_changes;
mod missing_values;
mod mission;
mod pattern;
mod plain;
mod prune;
mod references;
mod set_rules;
mod source;
mod specialise;
mod standalone;
mod table;
#[cfg(test)]
pub mod testing;
mod validate;
mod value;
mod walk;

pub use builder::{Builder, DependentEvent};
pub use change::{Change, ChangeSet, NewValue};
pub use common_cause::{CommonCauseGroup, CommonCauseModel, Expansion};
pub use consequence::{Consequence, EndStates};
pub use element::{
    BasicEvent, Connective, Element, ElementId, Formula, Gate, Process, Setting, Settings,
};
pub use event_tree::{
    Alignment, Branch, Direction, EventTree, Initiator, Instruction, Next, PathValue, Phase, Rule,
    Sequence, Substitution,
};
pub use evidence::{Evidence, Observation, WrittenObservation};
pub use exclusive::ExclusiveGroup;
pub use frequency_events::FrequencyEvents;
pub use lumped::{Lump, LumpMeaning, LumpedGroup};
pub use missing_values::MissingValue;
pub use mission::{
    Component, Failure, GroupOutline, InLeg, Leg, LegEvents, Mission, ModelType, Variant, part_name,
};
pub use pattern::Matched;
pub use set_rules::{
    Arm, Convolution, Macro, RuleContext, RuleName, RuleScope, RuleStage, RuleText, SetAction,
    SetRule, SetTest,
};
pub use source::{Fault, Place, Source, Sources};
pub(crate) use table::index_lists_by;
pub use table::{About, Entry, Id, Table};
pub use value::*;
pub use walk::{DeadEnd, Guard, Path, Route, Walk};

use crate::error::{Diagnostic, Error, OptionName, Result};

/// Events whose importance is wanted together.
#[derive(Debug, Clone, PartialEq)]
pub struct EventGroup {
    pub members: Vec<ElementId>,
}

/// One bin of a seismic hazard curve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HazardBin {
    pub acceleration: f64,
    /// Of the bin, per year; not of exceedance.
    pub frequency: f64,
}

/// Anything that has a value, or logic, which other definitions can read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Definition {
    Element(ElementId),
    Parameter(Id<Parameter>),
}

/// All the definitions of a model, in a table for each namespace.
///
/// A [`Builder`] makes one. Once that has finished, every name is defined and there is no cycle.
#[derive(Debug, Clone)]
pub struct Model {
    pub name: Option<String>,
    pub about: About,
    pub sources: Sources,
    pub elements: Table<Element>,
    pub parameters: Table<Parameter>,
    pub common_causes: Table<CommonCauseGroup>,
    /// The groups that get their causes only when a member is observed.
    pub lumped_groups: Vec<LumpedGroup>,
    /// What changes say is known of members of common-cause groups.
    pub observations: std::collections::BTreeMap<ElementId, Observation>,
    /// What follows from that for the causes of each group.
    pub evidence: Vec<Evidence>,
    pub exclusive_groups: Table<ExclusiveGroup>,
    pub event_groups: Table<EventGroup>,
    pub initiators: Table<Initiator>,
    pub event_trees: Table<EventTree>,
    pub branches: Table<Branch>,
    pub sequences: Table<Sequence>,
    pub consequences: Table<Consequence>,
    pub rules: Table<Rule>,
    pub substitutions: Table<Substitution>,
    pub alignments: Table<Alignment>,
    pub change_sets: Table<ChangeSet>,
    /// The post-processing and partition rules, in written order.
    pub rule_texts: Vec<RuleText>,
    pub convolutions: Vec<Convolution>,
    /// The errors in the rules of a SAPHIRE export. The model can still be used without its rules.
    pub rule_faults: Vec<Fault>,
    pub hazard: Vec<HazardBin>,
    pub mission: Mission,
    /// The hidden gates that values read in place of end states, with the names of those.
    pub end_state_values: std::collections::BTreeMap<ElementId, String>,
    /// The model that this one was made [plain](Self::plain) from.
    written: Option<std::sync::Arc<Self>>,
    /// In hours, if the files give one.
    pub mission_time: Option<f64>,
    /// The tops that the files ask for.
    pub named_tops: Vec<ElementId>,
    /// The gates that nothing uses.
    pub unreferenced_gates: Vec<ElementId>,
    pub unused_events: Vec<ElementId>,
    /// Empty if no event has a value, since the model is then logic alone.
    pub missing_values: Vec<MissingValue>,
    /// What the patterns stood for in the changes that have been made.
    pub matches: Vec<Matched>,
    pub warnings: Vec<Diagnostic>,
}

impl Model {
    /// How the names of the parameters that [`Self::shared`] makes begin.
    pub const SHARED_PARAMETER: &str = "shared[distribution]";

    fn empty() -> Self {
        Self {
            name: None,
            about: About::default(),
            sources: Sources::default(),
            elements: Table::new("name"),
            parameters: Table::new("parameter"),
            common_causes: Table::new("common-cause group"),
            lumped_groups: Vec::new(),
            observations: Default::default(),
            evidence: Vec::new(),
            exclusive_groups: Table::new("exclusive group"),
            event_groups: Table::new("group"),
            initiators: Table::new("initiator"),
            event_trees: Table::new("event tree"),
            branches: Table::new("branch"),
            sequences: Table::new("sequence"),
            consequences: Table::new("consequence"),
            rules: Table::new("rule"),
            substitutions: Table::new("substitution"),
            alignments: Table::new("alignment"),
            change_sets: Table::new("change set"),
            rule_texts: Vec::new(),
            convolutions: Vec::new(),
            rule_faults: Vec::new(),
            hazard: Vec::new(),
            mission: Mission::default(),
            end_state_values: Default::default(),
            written: None,
            mission_time: None,
            named_tops: Vec::new(),
            unreferenced_gates: Vec::new(),
            unused_events: Vec::new(),
            missing_values: Vec::new(),
            matches: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The conditions that hold unless the user gives others.
    ///
    /// The acceleration is the highest of the hazard curve, or 0 if there is none.
    pub fn conditions(&self) -> Conditions {
        let accelerations = self.hazard.iter().map(|bin| bin.acceleration);
        Conditions {
            time: self.mission_time.unwrap_or(HOURS_PER_YEAR),
            acceleration: accelerations.fold(0.0, f64::max),
            curve: Curve::Median,
        }
    }

    /// The phases of its alignment, or else one phase that is the whole mission.
    pub fn phases(&self) -> Result<Vec<Phase>> {
        let alignments: Vec<&Alignment> = self
            .alignments
            .iter()
            .map(|(_, alignment)| alignment)
            .collect();
        match alignments[..] {
            [] => Ok(vec![Phase::whole_mission()]),
            [only] => Ok(only.phases.clone()),
            _ => {
                let names = self.alignments.names().collect::<Vec<_>>().join(", ");
                Err(Error::option(
                    OptionName::Alignment,
                    format!("the model has several alignments ({names})"),
                ))
            }
        }
    }

    /// An expression that can be written in several places and still be one random quantity.
    ///
    /// If it holds a distribution, it becomes a parameter.
    pub fn shared(&mut self, value: Expr, place: Place) -> Expr {
        let asks_about_path =
            value.any(|part| matches!(part, Expr::InitiatorIs(_) | Expr::StateIs(..)));
        if !value.has_distribution() || asks_about_path {
            return value;
        }

        let name = self.parameters.fresh_name(Self::SHARED_PARAMETER);
        let id = self.parameters.mention(&name, place);
        self.parameters.entry_mut(id).definition = Some(Parameter { value, unit: None });
        Expr::Parameter(id)
    }

    /// Whether some initiator has an event tree.
    pub fn has_sequences(&self) -> bool {
        self.initiators
            .iter()
            .any(|(_, initiator)| initiator.tree.is_some())
    }

    pub fn is_gate(&self, id: ElementId) -> bool {
        matches!(self.elements.get(id), Some(Element::Gate(_)))
    }

    pub fn basic_event(&self, id: ElementId) -> Option<&BasicEvent> {
        match self.elements.get(id) {
            Some(Element::Basic(event)) => Some(event),
            _ => None,
        }
    }

    /// Whether it is an initiator that is written into fault trees.
    pub fn is_frequency_event(&self, id: ElementId) -> bool {
        self.basic_event(id).is_some_and(|event| event.is_frequency)
    }

    /// What an element is another name for, through any gates that only name one other element.
    pub fn behind_aliases(&self, mut id: ElementId) -> ElementId {
        while let Element::Gate(Gate {
            formula: Formula::Element(other),
            ..
        }) = &self.elements[id]
        {
            id = *other;
        }
        id
    }

    /// What a value is, through any parameters that it only names.
    pub fn behind_parameters<'m>(&'m self, mut value: &'m Expr) -> &'m Expr {
        while let Expr::Parameter(id) = value {
            value = &self.parameters[*id].value;
        }
        value
    }

    /// Every element, each after its operands.
    pub fn operands_first(&self) -> Vec<ElementId> {
        self.cone(&self.elements.ids().collect::<Vec<_>>())
    }

    /// The elements under `roots`, and the roots themselves, each after its operands.
    pub fn cone(&self, roots: &[ElementId]) -> Vec<ElementId> {
        self.cone_until(roots, |_| false)
    }

    /// The same, but an element that `is_closed` accepts is left out, and is not searched.
    pub fn cone_until(
        &self,
        roots: &[ElementId],
        is_closed: impl Fn(ElementId) -> bool,
    ) -> Vec<ElementId> {
        enum Step {
            Enter(ElementId),
            Leave(ElementId),
        }

        let mut seen = hashbrown::HashSet::new();
        let mut order = Vec::new();
        let mut pending: Vec<Step> = roots.iter().rev().copied().map(Step::Enter).collect();
        while let Some(step) = pending.pop() {
            match step {
                Step::Enter(id) if !is_closed(id) && seen.insert(id) => {
                    pending.push(Step::Leave(id));
                    // Reversed on the stack, the operands come off in their written order.
                    let floor = pending.len();
                    let mut push = |operand| pending.push(Step::Enter(operand));
                    self.elements[id].for_each_operand(&mut push);
                    pending[floor..].reverse();
                }
                Step::Enter(_) => {}
                Step::Leave(id) => order.push(id),
            }
        }
        order
    }

    /// One index over elements and parameters together.
    fn position(&self, definition: Definition) -> usize {
        match definition {
            Definition::Element(id) => id.index(),
            Definition::Parameter(id) => self.elements.len() + id.index(),
        }
    }

    /// The definition that has this [`Self::position`].
    fn definition_at(&self, position: usize) -> Definition {
        match position.checked_sub(self.elements.len()) {
            None => Definition::Element(Id::new(position)),
            Some(index) => Definition::Parameter(Id::new(index)),
        }
    }

    /// Calls `visit` on each definition that this one's expression reads.
    fn for_each_value_input(&self, definition: Definition, visit: &mut impl FnMut(Definition)) {
        let expression = match definition {
            Definition::Element(id) => self.basic_event(id).map(|event| &event.value),
            Definition::Parameter(id) => self.parameters.get(id).map(|parameter| &parameter.value),
        };
        if let Some(expression) = expression {
            expression.for_each(&mut |part| match part {
                Expr::Parameter(id) => visit(Definition::Parameter(*id)),
                Expr::Probability(id) => visit(Definition::Element(*id)),
                _ => {}
            });
        }
    }

    /// For each definition, those whose logic or value reads it.
    pub fn readers(&self) -> hashbrown::HashMap<Definition, Vec<Definition>> {
        let mut readers = hashbrown::HashMap::<_, Vec<_>>::new();
        for position in 0..self.elements.len() + self.parameters.len() {
            let reader = self.definition_at(position);
            let mut note = |read| readers.entry(read).or_default().push(reader);
            self.for_each_value_input(reader, &mut note);
            if let Definition::Element(id) = reader
                && let Some(element) = self.elements.get(id)
            {
                element.for_each_operand(&mut |operand| note(Definition::Element(operand)));
            }
        }
        readers
    }

    /// Calls `visit` on every instruction, with the place of the definition that holds it.
    pub fn for_each_instruction<'a>(&'a self, visit: &mut impl FnMut(Place, &'a Instruction)) {
        let mut visit_all = |place, instructions: &'a [Instruction]| {
            for outer in instructions {
                outer.for_each(&mut |instruction| visit(place, instruction));
            }
        };

        for (id, tree) in self.event_trees.iter() {
            let place = self.event_trees.entry(id).place;
            tree.start
                .for_each(&mut |branch| visit_all(place, &branch.instructions));
        }
        for (id, start) in self.branches.iter() {
            let place = self.branches.entry(id).place;
            start.for_each(&mut |branch| visit_all(place, &branch.instructions));
        }
        for (id, sequence) in self.sequences.iter() {
            visit_all(self.sequences.entry(id).place, &sequence.instructions);
        }
        for (id, rule) in self.rules.iter() {
            visit_all(self.rules.entry(id).place, &rule.instructions);
        }
    }
}
