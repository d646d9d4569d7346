//! A model as MEF, in the subset that SCRAM accepts.

use super::tag::{Tag, constant, definition, float, identifier, own_format};
use super::write_value::WrittenValue;
use super::writer::Writer;
use super::{COMMON_CAUSE_MODELS, WHOLE_MODEL, differences};
use crate::error::{Diagnostic, Result};
use crate::formats::names::Names;
use crate::formats::{Written, with_room_to_nest, yaml};
use crate::model::{BasicEvent, CommonCauseGroup, CommonCauseModel, Compiler, Definition, Element};
use crate::model::{
    ElementId, Entry, Expr, GateSolver, Instruction, Model, Phase, Setting, Traits, Use,
};
use crate::strings::listed;
use serde_json::{Map, Value, json};

/// `solver` gives the numbers that stand in for the probabilities of gates.
pub fn write(model: &Model, solver: &dyn GateSolver) -> Result<Written> {
    let original = &model.standalone();
    let mut compiler = Compiler::without_phases(original, original.conditions(), Some(solver));
    let specialised = original
        .has_general_flags()
        .then(|| original.without_flags(&mut compiler))
        .transpose()?;

    let mut writer = Writer::new(specialised.as_ref().unwrap_or(original), compiler);
    if specialised.is_some() {
        writer.note_lost_flags(original);
    }
    writer.is_whole &= differences::lost_phase_flags(original).is_empty();

    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    with_room_to_nest(|| {
        writer
            .document(original)
            .map(|document| document.print(0, &mut text))
    })?;
    Ok(Written {
        text,
        warnings: writer.finish(original)?,
    })
}

/// Whether an event tree has a value that is more than numbers and questions about its path.
fn has_live_path_value(model: &Model, is_wanted: fn(&Instruction) -> bool) -> bool {
    let is_live = |part: &Expr| {
        matches!(
            part,
            Expr::Parameter(_) | Expr::Probability(_) | Expr::Time | Expr::Acceleration
        )
    };
    let mut found = false;
    model.for_each_instruction(&mut |_, instruction| {
        let value = instruction.value().filter(|_| is_wanted(instruction));
        found |= value
            .is_some_and(|written| written.value.any(is_live) || written.value.has_distribution());
    });
    found
}

impl<'m> Writer<'m> {
    fn new(model: &'m Model, compiler: Compiler<'m>) -> Self {
        let phases = model
            .alignments
            .iter()
            .flat_map(|(_, alignment)| &alignment.phases);
        let others = (model
            .initiators
            .names()
            .chain(model.event_trees.names())
            .chain(model.sequences.names()))
        .chain(
            model
                .rules
                .names()
                .chain(model.common_causes.names())
                .chain(model.substitutions.names()),
        )
        .chain(model.alignments.names().chain(model.name.as_deref()))
        .chain(phases.map(|phase| phase.name.as_str()));

        Self {
            model,
            compiler,
            elements: Names::new(
                identifier,
                model
                    .elements
                    .written()
                    .map(|(_, entry, _)| entry.name.as_str()),
            ),
            parameters: Names::new(
                identifier,
                model
                    .parameters
                    .written()
                    .map(|(_, entry, _)| entry.name.as_str()),
            ),
            fork_words: Names::new(
                identifier,
                super::write_event_tree::fork_words(model)
                    .iter()
                    .map(String::as_str),
            ),
            others: Names::new(identifier, others),
            extra_gates: Vec::new(),
            stand_ins: Vec::new(),
            is_whole: true,
            warnings: Vec::new(),
        }
    }

    /// Says what follows from writing the flags of a model into its gates.
    fn note_lost_flags(&mut self, original: &Model) {
        self.warnings.push(Diagnostic::warning(
            "MEF has no flags of this kind, so their effect is written into copies of the gates",
        ));
        let has_conditions = has_live_path_value(original, |instruction| {
            matches!(instruction, Instruction::If { .. })
        });
        if has_conditions {
            self.warnings.push(Diagnostic::warning(
                "with the flags, the conditions of event trees are written out too: other tools \
                 see them as they are at \
                 the end of the mission, with every distribution at its mean",
            ));
        }

        // All of these can tell a flagged gate from its copy, or one path from another.
        self.is_whole &= original.alignments.is_empty()
            && original.change_sets.is_empty()
            && original.consequences.is_empty()
            && original.substitutions.is_empty()
            && original.read_by_values().is_empty()
            && !has_live_path_value(original, |_| true);
    }

    /// All the warnings, once the document has been written.
    fn finish(mut self, original: &Model) -> Result<Vec<Diagnostic>> {
        let spaces = [&self.elements, &self.parameters, &self.others];
        self.warnings.extend(Names::warning(
            &spaces,
            "MEF",
            "; birnbaum reads the original names back",
        ));
        self.warnings
            .extend(Names::warning(&[&self.fork_words], "MEF", ""));

        if !self.stand_ins.is_empty() {
            self.compiler.check_gates()?;
            self.warnings.push(Diagnostic::warning(format!(
                "MEF cannot express {}: birnbaum reads that back from attributes, but other \
                 tools see a fixed number, \
                 the point value at {} h, in every phase and trial",
                listed(self.stand_ins.iter().map(String::as_str)),
                self.compiler.program.conditions.time
            )));
        }
        self.warnings.extend(differences::warnings(
            original,
            self.model,
            &mut self.compiler,
        ));
        Ok(self.warnings)
    }

    fn document(&mut self, original: &Model) -> Result<Tag> {
        let model = self.model;
        let (mut gates, mut data) = (Vec::new(), Vec::new());
        for (id, entry, element) in model.elements.written() {
            let definitions = if matches!(element, Element::Gate(_)) {
                &mut gates
            } else {
                &mut data
            };
            definitions.extend(self.element(id, entry, element));
        }

        for (id, entry, parameter) in model.parameters.written() {
            let WrittenValue {
                tag: body,
                is_whole,
            } = self.parameter_value(id, &entry.name);
            let annotation = (!is_whole).then(|| {
                own_format(
                    yaml::Writer(model).parameter(parameter),
                    std::slice::from_ref(&body),
                )
            });
            let mut tag = definition(
                "define-parameter",
                &self.parameters,
                &entry.name,
                &entry.about,
                Vec::from_iter(annotation),
            );
            if let Some(unit) = self
                .compiler
                .conversion
                .parameter(id)
                .unit()
                .or(parameter.unit)
            {
                tag = tag.with("unit", unit.name());
            }
            data.push(tag.holding([body]));
        }

        let groups: Vec<Tag> = model
            .common_causes
            .written()
            .map(|(_, entry, group)| self.common_cause(entry, group))
            .collect();
        let mut parts = self.event_tree_layer()?;
        gates.append(&mut self.extra_gates);
        let name = model.name.as_deref().unwrap_or("model");
        parts.push(Tag::named("define-fault-tree", self.others.get(name)).holding(gates));
        parts.extend(groups);
        parts.push(Tag::new("model-data", data));

        let settings = Some(yaml::Writer(model).settings()).filter(|settings| !settings.is_empty());
        let mut annotations = Vec::from_iter(settings.map(|settings| own_format(settings, &[])));
        if !self.is_whole {
            let mut elements = Vec::new();
            parts.iter().for_each(|part| part.list(&mut elements));
            let whole = yaml::Writer(original).document().to_string();
            annotations
                .push(Tag::annotation(WHOLE_MODEL, &whole).with("type", super::digest(elements)));
        }

        let mut root = definition("opsa-mef", &self.others, name, &model.about, annotations);
        root.attributes.retain(|_| model.name.is_some());
        Ok(root.holding(parts))
    }

    /// The definition of a gate or an event. A member of a group has none of its own.
    fn element(&mut self, id: ElementId, entry: &Entry<Element>, element: &Element) -> Option<Tag> {
        let (tag, annotation, body) = match element {
            Element::Gate(gate) => {
                let process = Some(yaml::Writer::process(gate)).filter(|fields| !fields.is_empty());
                (
                    "define-gate",
                    process.map(|fields| own_format(fields, &[])),
                    Some(self.formula(&gate.formula, &entry.name)),
                )
            }
            Element::House(setting) => (
                "define-house-event",
                None,
                Some(constant(*setting == Setting::True)),
            ),
            Element::Basic(BasicEvent {
                value: Expr::Missing,
                ..
            }) => ("define-basic-event", None, None),
            Element::Basic(event) => {
                let WrittenValue {
                    tag: body,
                    is_whole,
                } = self.event_value(event, Definition::Element(id), &entry.name);
                let annotation = (!is_whole).then(|| {
                    own_format(
                        yaml::Writer(self.model).event(event),
                        std::slice::from_ref(&body),
                    )
                });
                ("define-basic-event", annotation, Some(body))
            }
            Element::Member { .. } => {
                // MEF has no place for its attributes, by which a change can name it.
                self.is_whole &= entry.about.attributes.is_empty();
                return None;
            }
        };
        Some(
            definition(
                tag,
                &self.elements,
                &entry.name,
                &entry.about,
                Vec::from_iter(annotation),
            )
            .holding(body),
        )
    }

    /// The Greek letters that give the same probabilities as the point values of staggered alpha
    /// factors.
    fn greek_letters(&mut self, name: &str, group: &CommonCauseGroup) -> Vec<Tag> {
        let mut alphas = Vec::new();
        for parameter in &group.expansion.parameters[1..=group.factors.len()] {
            let slot = self
                .compiler
                .definition(Definition::Parameter(*parameter), Phase::FIRST);
            let can_change = self
                .compiler
                .program
                .traits(slot)
                .intersects(Traits::VARYING | Traits::PHASE);
            alphas.push(if can_change {
                self.stand_in(slot, name)
            } else {
                self.compiler.program.value(slot)
            });
        }

        let tail = |from: usize| alphas.iter().skip(from).sum::<f64>();
        let letter = |level: usize| {
            if tail(level) == 0.0 {
                0.0
            } else {
                tail(level) / tail(level - 1)
            }
        };
        (1..group.members.len())
            .map(|level| float(letter(level)))
            .collect()
    }

    fn common_cause(&mut self, entry: &Entry<CommonCauseGroup>, group: &CommonCauseGroup) -> Tag {
        let parameter =
            |position: usize| Definition::Parameter(group.expansion.parameters[position]);
        let WrittenValue {
            tag: total,
            mut is_whole,
        } = self.event_value(&group.total, parameter(0), &entry.name);

        let mut model = group.model;
        let mut factors = Vec::new();
        if model == CommonCauseModel::StaggeredAlphaFactor {
            model = CommonCauseModel::MultipleGreekLetter;
            factors = self.greek_letters(&entry.name, group);
        } else {
            for (factor, position) in group.factors.iter().zip(1..) {
                let written = self.value(factor, Use::Factor, parameter(position), &entry.name);
                is_whole &= written.is_whole;
                factors.push(written.tag);
            }
        }

        // MEF wants a factor for every level. One that is 0 would add causes that the group does
        // not have.
        let first = model.first_size(group.members.len());
        let levels = group.members.len() + 1 - first;
        is_whole &= factors.len() == levels;
        factors.resize_with(levels, || float(0.0));
        let factors = factors
            .into_iter()
            .zip(first..)
            .map(|(value, level)| Tag::new("factor", [value]).with("level", level));

        let members = Tag::new(
            "members",
            group
                .members
                .iter()
                .map(|id| Tag::named("basic-event", self.element_name(*id))),
        );
        let body = [
            members,
            Tag::new("distribution", [total]),
            Tag::new("factors", factors),
        ];
        let renamed = group
            .members
            .iter()
            .map(|id| (self.element_name(*id), self.model.elements.name(*id)));
        let renamed: Map<_, _> = renamed
            .filter(|names| names.0 != names.1)
            .map(|names| (names.0.into(), json!(names.1)))
            .collect();
        let mut annotations = Vec::from_iter(
            (!is_whole || model != group.model)
                .then(|| own_format(yaml::Writer(self.model).common_cause(group), &body)),
        );
        annotations
            .extend((!renamed.is_empty()).then(|| {
                Tag::annotation(super::MEMBER_NAMES, &Value::Object(renamed).to_string())
            }));
        let name = COMMON_CAUSE_MODELS
            .iter()
            .find(|known| known.1 == model)
            .map_or("", |known| known.0);
        definition(
            "define-CCF-group",
            &self.others,
            &entry.name,
            &entry.about,
            annotations,
        )
        .with("model", name)
        .holding(body)
    }
}
