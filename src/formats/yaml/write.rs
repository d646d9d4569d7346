//! A model in our own format.

use super::VERSION;
use super::group::COMMON_CAUSE_MODELS;
use super::set_rules::rule_sections;
use super::write_mission;
use crate::error::Result;
use crate::formats::syntax::{write_expression, write_formula};
use crate::formats::{Written, with_room_to_nest};
use crate::model::{
    About, BasicEvent, Branch, ChangeSet, CommonCauseGroup, CommonCauseModel, Consequence,
    Direction, Element,
};
use crate::model::{
    ElementId, EventTree, Expr, Formula, Function, Gate, Id, Instruction, Law, Model, NewValue,
    Next,
};
use crate::model::{Operator, Parameter, Sequence, Setting, Table};
use hashbrown::HashSet;
use serde_json::{Map, Value, json};

pub fn write(model: &Model) -> Result<Written> {
    let text =
        with_room_to_nest(|| super::serde::to_text(&Writer(&model.standalone()).document()))?;
    Ok(Written {
        text,
        warnings: Vec::new(),
    })
}

/// A map without the entries that say nothing.
fn map<'k>(entries: impl IntoIterator<Item = (&'k str, Value)>) -> Map<String, Value> {
    let is_empty = |value: &Value| match value {
        Value::Null => true,
        Value::Array(items) => items.is_empty(),
        Value::Object(entries) => entries.is_empty(),
        _ => false,
    };
    entries
        .into_iter()
        .filter(|entry| !is_empty(&entry.1))
        .map(|(key, value)| (key.to_owned(), value))
        .collect()
}

fn described(mut fields: Map<String, Value>, about: &About) -> Map<String, Value> {
    let attributes = about
        .attributes
        .iter()
        .map(|(key, value)| (key.clone(), json!(value)))
        .collect();
    fields.extend(map([
        ("label", json!(about.label)),
        ("attributes", Value::Object(attributes)),
    ]));
    fields
}

/// A section. A definition that has only the key `short` is written as that key's value.
fn section<T>(
    table: &Table<T>,
    short: &str,
    fields: impl Fn(Id<T>, &T) -> Option<Map<String, Value>>,
) -> Value {
    let entry = |(id, entry, definition): (_, &crate::model::Entry<T>, _)| {
        let mut fields = described(fields(id, definition)?, &entry.about);
        let value = if fields.len() == 1 {
            fields.remove(short)
        } else {
            None
        };
        Some((entry.name.clone(), value.unwrap_or(Value::Object(fields))))
    };
    Value::Object(table.written().filter_map(entry).collect())
}

fn state(setting: Setting) -> Value {
    if setting == Setting::Ignore {
        json!("ignore")
    } else {
        json!(setting == Setting::True)
    }
}

/// Writes the parts of a model as plain data.
pub struct Writer<'m>(pub &'m Model);

impl Writer<'_> {
    pub fn document(&self) -> Value {
        let model = self.0;
        let mut listed = HashSet::new();
        let trees = model.event_trees.written().map(|(_, entry, tree)| {
            (
                entry.name.clone(),
                Value::Object(described(self.event_tree(tree, &mut listed), &entry.about)),
            )
        });
        let trees = Value::Object(trees.collect());
        let elements = |short, fields: &dyn Fn(ElementId, &Element) -> Option<_>| {
            section(&model.elements, short, fields)
        };
        let mut document = described(
            map([("version", json!(VERSION)), ("name", json!(model.name))]),
            &model.about,
        );
        document.extend(write_mission::settings(model));
        document.extend(self.settings());
        document.extend(map([
            (
                "gates",
                elements("formula", &|id, element| match element {
                    Element::Gate(gate) if model.is_written_as_gate(id) => Some(
                        map([("formula", self.formula(&gate.formula))])
                            .into_iter()
                            .chain(Self::process(gate))
                            .chain(write_mission::leg_of(model, id))
                            .collect(),
                    ),
                    _ => None,
                }),
            ),
            (
                "events",
                elements("probability", &|id, element| match element {
                    Element::Basic(event) => Some(self.event(event)),
                    Element::Gate(gate) => {
                        let mut keys = write_mission::component(model, model.component(id)?);
                        keys.extend(Self::process(gate));
                        Some(keys)
                    }
                    Element::Member { .. }
                        if model.elements.entry(id).about != About::default() =>
                    {
                        Some(Map::new())
                    }
                    _ => None,
                }),
            ),
            (
                "house-events",
                elements("state", &|_, element| match element {
                    Element::House(setting) => Some(map([("state", state(*setting))])),
                    _ => None,
                }),
            ),
            (
                "parameters",
                section(&model.parameters, "value", |_, parameter| {
                    Some(self.parameter(parameter))
                }),
            ),
            (
                "common-cause",
                section(&model.common_causes, "", |_, group| {
                    Some(self.common_cause(group))
                }),
            ),
            ("observed", self.observations()),
            (
                "exclusive",
                section(&model.exclusive_groups, "events", |_, group| {
                    Some(map([("events", self.names(&group.members))]))
                }),
            ),
            (
                "initiators",
                section(&model.initiators, "", |_, initiator| {
                    let mut fields = map([
                        (
                            "frequency",
                            json!(initiator.frequency.as_ref().map(|value| self.value(value))),
                        ),
                        (
                            "cause",
                            json!(initiator.cause.map(|cause| model.elements.name(cause))),
                        ),
                        ("correlation", json!(initiator.correlation)),
                    ]);
                    fields.insert(
                        "event-tree".into(),
                        json!(initiator.tree.map(|tree| model.event_trees.name(tree))),
                    );
                    Some(fields)
                }),
            ),
            ("event-trees", trees),
            (
                "branches",
                Value::Object(
                    model
                        .branches
                        .written()
                        .map(|(_, entry, branch)| (entry.name.clone(), self.branch(branch)))
                        .collect(),
                ),
            ),
            (
                "sequences",
                section(&model.sequences, "", |id, sequence| {
                    (!listed.contains(&id)).then(|| self.sequence(sequence))
                }),
            ),
            (
                "rules",
                section(&model.rules, "do", |_, rule| {
                    Some(map([("do", self.instructions(&rule.instructions))]))
                }),
            ),
            (
                "substitutions",
                section(&model.substitutions, "", |_, rule| {
                    let (hypothesis, target) =
                        (self.formula(&rule.hypothesis), self.formula(&rule.target));
                    Some(map([
                        ("hypothesis", hypothesis),
                        ("source", self.names(&rule.source)),
                        ("target", target),
                    ]))
                }),
            ),
            (
                "alignments",
                section(&model.alignments, "", |_, alignment| {
                    let phases = alignment.phases.iter().map(|phase| {
                        let flags = phase
                            .settings
                            .iter()
                            .map(|(id, setting)| (model.elements.name(*id), state(*setting)));
                        (
                            phase.name.as_str(),
                            json!(map([
                                ("fraction", json!(phase.time_fraction)),
                                ("flags", json!(map(flags)))
                            ])),
                        )
                    });
                    Some(map([("phases", json!(map(phases)))]))
                }),
            ),
        ]));
        document.extend(map(rule_sections(model)));
        Value::Object(document)
    }

    fn observations(&self) -> Value {
        let model = self.0;
        let observations = model.observations.iter();
        let entries = observations.map(|(id, own)| (model.elements.name(*id), json!(own.word())));
        Value::Object(map(entries))
    }

    /// What a model says about how it is to be analysed.
    pub fn settings(&self) -> Map<String, Value> {
        let model = self.0;
        let hazard = model
            .hazard
            .iter()
            .map(|bin| json!({"acceleration": bin.acceleration, "frequency": bin.frequency}));
        map([
            ("mission-time", json!(model.mission_time)),
            ("tops", self.names(&model.named_tops)),
            ("hazard", hazard.collect()),
            (
                "groups",
                section(&model.event_groups, "events", |_, group| {
                    Some(
                        [("events".into(), self.names(&group.members))]
                            .into_iter()
                            .collect(),
                    )
                }),
            ),
            (
                "consequences",
                section(&model.consequences, "members", |_, consequence| {
                    Some(self.consequence(consequence))
                }),
            ),
            (
                "change-sets",
                section(&model.change_sets, "", |_, changes| {
                    Some(self.change_set(changes))
                }),
            ),
        ])
    }

    fn consequence(&self, consequence: &Consequence) -> Map<String, Value> {
        match consequence {
            Consequence::Sequence {
                initiator,
                sequence,
            } => map([
                ("initiator", json!(initiator)),
                ("sequence", json!(sequence)),
            ]),
            Consequence::Group(members) => {
                let names = members.iter().map(|id| self.0.consequences.name(*id));
                map([("members", names.collect())])
            }
        }
    }

    fn change_set(&self, changes: &ChangeSet) -> Map<String, Value> {
        let changes = changes.changes.iter().map(|change| {
            let value = match &change.value {
                NewValue::State(setting) => state(*setting),
                NewValue::Observed(observation) => json!(observation.word()),
                NewValue::Value(value) => self.value(value),
                NewValue::Event(event) => Value::Object(self.event(event)),
            };
            (change.name.clone(), value)
        });
        [("set".into(), Value::Object(changes.collect()))]
            .into_iter()
            .collect()
    }

    fn names(&self, ids: &[ElementId]) -> Value {
        ids.iter()
            .map(|id| json!(self.0.elements.name(*id)))
            .collect()
    }

    fn formula(&self, formula: &Formula) -> Value {
        json!(write_formula(formula, &self.0.elements))
    }

    fn value(&self, expression: &Expr) -> Value {
        match expression {
            Expr::Number(value) => json!(value),
            Expr::Missing => Value::Null,
            _ => json!(write_expression(expression, self.0)),
        }
    }

    pub fn process(gate: &Gate) -> Map<String, Value> {
        let letter = Some(gate.process.letter()).filter(|letter| !letter.is_empty());
        map([
            ("process", json!(letter)),
            ("developed", json!(gate.developed)),
        ])
    }

    /// A component model by its keys, where it has a form with keys.
    fn law(&self, value: &Expr) -> Option<Map<String, Value>> {
        let Expr::Call(Function::Law(law), arguments) = value else {
            return None;
        };
        let keyed = |keys: &[&str], arguments: &[Expr]| {
            let written = keys
                .iter()
                .copied()
                .zip(arguments)
                .filter(|(key, value)| (*key, *value) != ("exposure", &Expr::Time));
            map(written.map(|(key, value)| (key, self.value(value))))
        };
        Some(match (law, &arguments[..]) {
            (Law::Exponential, _) => keyed(&["rate", "exposure"], arguments),
            (Law::Product, _) => keyed(&["rate", "duration"], arguments),
            (Law::Standby, _) => keyed(&["rate", "test-interval"], arguments)
                .into_iter()
                .chain(map([("averaged", json!(true))]))
                .collect(),
            (Law::Tested, _) => keyed(
                &[
                    "rate",
                    "test-interval",
                    "first-test",
                    "test-duration",
                    "repair-time",
                    "override",
                    "exposure",
                ],
                arguments,
            ),
            (
                Law::Glm,
                [
                    Expr::Number(0.0),
                    rate,
                    Expr::Call(Function::Operator(Operator::Div), ratio),
                    time,
                ],
            ) => match &ratio[..] {
                [Expr::Number(1.0), hours] => keyed(
                    &["rate", "repair-time", "exposure"],
                    &[rate.clone(), hours.clone(), time.clone()],
                ),
                _ => return None,
            },
            (Law::Fragility, [.., Expr::Acceleration]) => map([(
                "fragility",
                json!(keyed(&["median", "randomness", "uncertainty"], arguments)),
            )]),
            _ => return None,
        })
    }

    pub fn event(&self, event: &BasicEvent) -> Map<String, Value> {
        let key = if event.is_frequency {
            "frequency"
        } else {
            "probability"
        };
        let law = self.law(&event.value).filter(|_| !event.is_frequency);
        let mut fields = law.unwrap_or_else(|| map([(key, self.value(&event.value))]));
        let letter = Some(event.process.letter()).filter(|letter| !letter.is_empty());
        fields.extend(map([
            ("role", json!(event.is_enabler.then_some("enabler"))),
            ("undeveloped", json!(event.is_undeveloped.then_some(true))),
            ("zoned", json!(event.is_zoned.then_some(true))),
            ("process", json!(letter)),
            ("correlation", json!(event.correlation)),
        ]));
        fields
    }

    pub fn parameter(&self, parameter: &Parameter) -> Map<String, Value> {
        map([
            ("value", self.value(&parameter.value)),
            ("unit", json!(parameter.unit.map(|unit| unit.name()))),
        ])
    }

    pub fn common_cause(&self, group: &CommonCauseGroup) -> Map<String, Value> {
        let (model, staggered) = match group.model {
            CommonCauseModel::StaggeredAlphaFactor => (CommonCauseModel::AlphaFactor, Some(true)),
            model => (
                model,
                (model == CommonCauseModel::AlphaFactor).then_some(false),
            ),
        };
        let mut fields = map([
            (
                "model",
                json!(
                    COMMON_CAUSE_MODELS
                        .iter()
                        .find(|known| known.1 == model)
                        .map(|known| known.0)
                ),
            ),
            ("staggered", json!(staggered)),
            ("members", self.names(&group.members)),
            (
                "factors",
                group
                    .factors
                    .iter()
                    .map(|factor| self.value(factor))
                    .collect(),
            ),
        ]);
        fields.extend(self.event(&group.total));
        fields
    }

    /// The sequences of a tree that is only a list, each with its conditions.
    fn as_list(&self, tree: &EventTree) -> Option<Vec<(Id<Sequence>, Vec<Value>)>> {
        let Next::Fork { event, paths } = &tree.start.next else {
            return None;
        };
        let row = |(state, branch): &(String, Branch)| {
            let Next::Sequence(id) = branch.next else {
                return None;
            };
            let conditions = branch
                .instructions
                .iter()
                .map(|instruction| match instruction {
                    Instruction::Collect(formula) => Some(self.formula(formula)),
                    _ => None,
                });
            Some((id, conditions.collect::<Option<_>>()?))
                .filter(|_| self.0.sequences.name(id) == state)
        };
        (event == EventTree::LIST && tree.start.instructions.is_empty())
            .then(|| paths.iter().map(row).collect())?
    }

    fn event_tree(
        &self,
        tree: &EventTree,
        listed: &mut HashSet<Id<Sequence>>,
    ) -> Map<String, Value> {
        let Some(rows) = self.as_list(tree) else {
            let events = tree
                .functional_events
                .iter()
                .map(|(name, label)| (name.as_str(), json!(label)));
            return map([
                ("functional-events", json!(map(events))),
                ("start", self.branch(&tree.start)),
            ]);
        };
        let rows = rows.into_iter().map(|(id, conditions)| {
            listed.insert(id);
            let mut fields: Map<_, _> = [("path".into(), json!(conditions))].into_iter().collect();
            fields.extend(self.sequence(&self.0.sequences[id]));
            (
                self.0.sequences.name(id),
                json!(described(fields, &self.0.sequences.entry(id).about)),
            )
        });
        map([("sequences", json!(map(rows)))])
    }

    fn sequence(&self, sequence: &Sequence) -> Map<String, Value> {
        map([
            ("end-state", json!(sequence.end_state)),
            ("do", self.instructions(&sequence.instructions)),
        ])
    }

    fn branch(&self, branch: &Branch) -> Value {
        let mut fields = match &branch.instructions[..] {
            [only @ (Instruction::Collect(_) | Instruction::Factor(_))] => self.instruction(only),
            all => map([("do", self.instructions(all))]),
        };
        fields.extend(match &branch.next {
            Next::Sequence(id) => map([("sequence", json!(self.0.sequences.name(*id)))]),
            Next::Branch(id) => map([("branch", json!(self.0.branches.name(*id)))]),
            Next::Fork { event, paths } => {
                let paths = paths
                    .iter()
                    .map(|(state, path)| (state.as_str(), self.branch(path)));
                map([("fork", json!(event)), ("paths", Value::Object(map(paths)))])
            }
        });
        Value::Object(fields)
    }

    fn instructions(&self, instructions: &[Instruction]) -> Value {
        instructions
            .iter()
            .map(|instruction| Value::Object(self.instruction(instruction)))
            .collect()
    }

    fn instruction(&self, instruction: &Instruction) -> Map<String, Value> {
        match instruction {
            Instruction::Collect(formula) => map([("collect", self.formula(formula))]),
            Instruction::Factor(factor) => map([("factor", self.value(&factor.value))]),
            Instruction::Rule(rule) => map([("rule", json!(self.0.rules.name(*rule)))]),
            Instruction::Link(tree) => map([("transfer", json!(self.0.event_trees.name(*tree)))]),
            Instruction::Set {
                target,
                setting,
                direction,
            } => map([
                (
                    "set",
                    json!({self.0.elements.name(*target): state(*setting)}),
                ),
                (
                    "direction",
                    json!((*direction != Direction::Forward).then(|| direction.name())),
                ),
            ]),
            Instruction::If {
                condition,
                then,
                otherwise,
            } => {
                let parts = [
                    ("if", self.value(&condition.value)),
                    ("then", self.instructions(then)),
                    ("else", self.instructions(otherwise)),
                ];
                parts
                    .into_iter()
                    .map(|(key, value)| (key.to_owned(), value))
                    .collect()
            }
        }
    }
}
