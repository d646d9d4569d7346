//! A model as MEF, in the subset that SCRAM accepts.

use super::{COMMON_CAUSE_MODELS, OWN_FORMAT, TRUE_NAME};
use crate::error::{Diagnostic, Error, Result};
use crate::formats::names::Names;
use crate::formats::text::shortest;
use crate::formats::{Written, with_room_to_nest, yaml};
use crate::model::{About, BasicEvent, CommonCauseGroup, CommonCauseModel, Connective, Deviate, Element, ElementId};
use crate::model::{Entry, Expr, Formula, Function, HOURS_PER_YEAR, Model, Operator, Program, Setting, Unit};
use crate::strings::escape;
use serde_json::{Map, Value, json};
use std::fmt::Write as _;

/// An element being written.
pub struct Tag {
    name: &'static str,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<Tag>,
}

impl Tag {
    pub fn new(name: &'static str, children: impl IntoIterator<Item = Tag>) -> Self {
        Self { name, attributes: Vec::new(), text: String::new(), children: children.into_iter().collect() }
    }

    pub fn named(tag: &'static str, name: &str) -> Self {
        Self::new(tag, []).with("name", name)
    }

    pub fn with(mut self, attribute: &'static str, value: impl ToString) -> Self {
        self.attributes.push((attribute, value.to_string()));
        self
    }

    pub fn holding(mut self, children: impl IntoIterator<Item = Tag>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn annotation(name: &str, value: &str) -> Self {
        Self::named("attribute", name).with("value", value)
    }

    fn floats(&self, found: &mut Vec<String>) {
        found.extend(self.attributes.first().filter(|_| self.name == "float").map(|value| value.1.clone()));
        self.children.iter().for_each(|child| child.floats(found));
    }

    fn print(&self, depth: usize, out: &mut String) {
        let indent = " ".repeat(2 * depth.min(30));
        let _ = write!(out, "{indent}<{}", self.name);
        for (name, value) in &self.attributes {
            let _ = write!(out, " {name}=\"{}\"", escape(value));
        }
        if !self.text.is_empty() {
            let _ = writeln!(out, ">{}</{}>", escape(&self.text), self.name);
        } else if self.children.is_empty() {
            out.push_str("/>\n");
        } else {
            out.push_str(">\n");
            self.children.iter().for_each(|child| child.print(depth + 1, out));
            let _ = writeln!(out, "{indent}</{}>", self.name);
        }
    }
}

/// An XML name with no dot, and no hyphen at an end or beside another.
pub fn identifier(name: &str) -> String {
    let mut legal = String::new();
    for c in name.chars() {
        // The letters that every edition of XML allows in a name.
        let is_letter = matches!(c, 'a'..='z' | 'A'..='Z' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='ÿ' | 'А'..='я' | '\u{4e00}'..='\u{9fa5}');
        let may_follow = c.is_ascii_digit() || (c == '-' && !legal.ends_with('-'));
        if legal.is_empty() && may_follow {
            legal.push('_');
        }
        legal.push(if is_letter || may_follow { c } else { '_' });
    }
    if legal.is_empty() || legal.ends_with('-') {
        legal.push('_');
    }
    legal
}

pub struct Writer<'m> {
    pub model: &'m Model,
    elements: Names,
    parameters: Names,
    /// Everything else, for which one namespace does no harm.
    pub others: Names,
    program: Program,
    /// Made for operands that MEF would need twice.
    extra_gates: Vec<Tag>,
    /// How many values other tools will read as a plain number.
    pub stand_ins: usize,
}

pub fn write(original: &Model) -> Result<Written> {
    let mut warnings = Vec::new();
    let specialised = original.has_general_flags().then(|| original.without_flags()).transpose()?;
    if specialised.is_some() {
        warnings.push(Diagnostic::warning("MEF has no flags of this kind, so their effect is written into the gates"));
    }
    let model = specialised.as_ref().unwrap_or(original);
    let others = (model.initiators.names().chain(model.event_trees.names()).chain(model.sequences.names()))
        .chain(model.rules.names().chain(model.common_causes.names()).chain(model.substitutions.names()))
        .chain(model.alignments.names().chain(model.name.as_deref()))
        .chain(model.alignments.iter().flat_map(|(_, alignment)| alignment.0.iter().map(|phase| phase.name.as_str())));
    let mut writer = Writer {
        model,
        elements: Names::new(identifier, model.elements.written().map(|written| written.1.name.as_str())),
        parameters: Names::new(identifier, model.parameters.written().map(|written| written.1.name.as_str())),
        others: Names::new(identifier, others),
        program: Program::new(model.conditions()),
        extra_gates: Vec::new(),
        stand_ins: 0,
    };
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    with_room_to_nest(|| writer.document().map(|document| document.print(0, &mut text)))?;
    let spaces = [&writer.elements, &writer.parameters, &writer.others];
    warnings.extend(Names::warning(&spaces, "MEF", "; birnbaum reads the original names back"));
    if writer.stand_ins > 0 {
        warnings.push(Diagnostic::warning(format!(
            "MEF cannot express {} value(s): birnbaum reads them back from attributes, but other tools see a fixed number",
            writer.stand_ins
        )));
    }
    if let Some(hours) = model.mission_time.filter(|hours| *hours != HOURS_PER_YEAR) {
        warnings.push(Diagnostic::warning(format!("MEF has no mission time: give other tools {hours} h yourself")));
    }
    Ok(Written { text, warnings })
}

pub fn float(value: f64) -> Tag {
    Tag::new("float", []).with("value", shortest(value))
}

pub fn constant(state: bool) -> Tag {
    Tag::new("constant", []).with("value", state)
}

/// The attribute with a definition in our own format, and the numbers of the `body` that stands in for it.
fn own_format(fields: Map<String, Value>, body: &[Tag]) -> Tag {
    let mut floats = Vec::new();
    body.iter().for_each(|tag| tag.floats(&mut floats));
    let annotation = Tag::annotation(OWN_FORMAT, &Value::Object(fields).to_string());
    if floats.is_empty() { annotation } else { annotation.with("type", floats.join(" ")) }
}

/// A definition's element, with its label and attributes.
pub fn definition(tag: &'static str, names: &Names, name: &str, about: &About, mut annotations: Vec<Tag>) -> Tag {
    if names.get(name) != name {
        annotations.push(Tag::annotation(TRUE_NAME, name));
    }
    let given = about.attributes.iter().filter(|(_, value)| !value.trim().is_empty());
    annotations.extend(given.map(|(name, value)| Tag::annotation(&identifier(name), value)));
    let label = about.label.iter().map(|label| Tag { text: label.clone(), ..Tag::new("label", []) });
    let annotations = (!annotations.is_empty()).then(|| Tag::new("attributes", annotations));
    Tag::named(tag, names.get(name)).holding(label).holding(annotations)
}

impl Writer<'_> {
    fn document(&mut self) -> Result<Tag> {
        let model = self.model;
        let (mut gates, mut data) = (Vec::new(), Vec::new());
        for (_, entry, element) in model.elements.written() {
            let (tag, annotation, body) = match element {
                Element::Gate(gate) => {
                    let process = Some(yaml::Writer::process(gate)).filter(|fields| !fields.is_empty());
                    (
                        "define-gate",
                        process.map(|fields| own_format(fields, &[])),
                        Some(self.formula(&gate.formula, &entry.name)),
                    )
                }
                Element::House(setting) => ("define-house-event", None, Some(constant(*setting == Setting::True))),
                Element::Basic(BasicEvent { value: Expr::Missing, .. }) => ("define-basic-event", None, None),
                Element::Basic(event) => {
                    let (body, is_whole) = self.event_value(event);
                    let annotation =
                        (!is_whole).then(|| own_format(yaml::Writer(model).event(event), std::slice::from_ref(&body)));
                    ("define-basic-event", annotation, Some(body))
                }
                Element::Member { .. } => continue,
            };
            let written =
                definition(tag, &self.elements, &entry.name, &entry.about, Vec::from_iter(annotation)).holding(body);
            if tag == "define-gate" { gates.push(written) } else { data.push(written) }
        }
        for (id, entry, parameter) in model.parameters.written() {
            // Other tools ignore units, so the value goes out in hours.
            let scale = parameter.unit.map_or(1.0, Unit::scale);
            let in_hours =
                if scale == 1.0 { parameter.value.clone() } else { parameter.value.clone() * Expr::Number(scale) };
            let unit = parameter.unit.map(|unit| match unit {
                Unit::Years => Unit::Hours,
                Unit::PerYear | Unit::Fit => Unit::PerHour,
                other => other,
            });
            let (body, is_whole) = self.value(&in_hours, &Expr::Parameter(id));
            let annotation =
                (!is_whole).then(|| own_format(yaml::Writer(model).parameter(parameter), std::slice::from_ref(&body)));
            let tag =
                definition("define-parameter", &self.parameters, &entry.name, &entry.about, Vec::from_iter(annotation));
            data.push(unit.into_iter().fold(tag, |tag, unit| tag.with("unit", unit.name())).holding([body]));
        }
        let groups: Vec<Tag> =
            model.common_causes.written().map(|(_, entry, group)| self.common_cause(entry, group)).collect();
        let event_trees = self.event_tree_layer()?;
        gates.append(&mut self.extra_gates);
        let settings = Some(yaml::Writer(model).settings()).filter(|settings| !settings.is_empty());
        let settings = Vec::from_iter(settings.map(|settings| own_format(settings, &[])));
        let mut root =
            definition("opsa-mef", &self.others, model.name.as_deref().unwrap_or("model"), &model.about, settings);
        root.attributes.retain(|_| model.name.is_some());
        let tree =
            Tag::named("define-fault-tree", self.others.get(model.name.as_deref().unwrap_or("model"))).holding(gates);
        Ok(root.holding(event_trees).holding([tree]).holding(groups).holding([Tag::new("model-data", data)]))
    }

    /// An expression, or else the point value of `whole`; and whether it is the former.
    fn value(&mut self, expression: &Expr, whole: &Expr) -> (Tag, bool) {
        match self.expression(expression) {
            Ok(tag) => (tag, true),
            Err(_) => {
                self.stand_ins += 1;
                (float(self.program.point_value(self.model, whole)), false)
            }
        }
    }

    fn event_value(&mut self, event: &BasicEvent) -> (Tag, bool) {
        if event.is_frequency {
            self.stand_ins += 1;
            return (float(1.0), false);
        }
        let (body, is_whole) = self.value(&event.value, &event.value);
        (body, is_whole && *event == BasicEvent::new(event.value.clone()))
    }

    pub fn expression(&self, expression: &Expr) -> Result<Tag> {
        let lacking = |what: &str| Error::usage(format!("MEF has nothing for {what}; convert to YAML instead"));
        Ok(match expression {
            Expr::Number(value) => float(*value),
            Expr::Time => Tag::new("system-mission-time", []),
            Expr::Parameter(id) => Tag::named("parameter", self.parameters.get(self.model.parameters.name(*id))),
            Expr::InitiatorIs(name) => Tag::named("test-initiating-event", self.others.get(name)),
            Expr::StateIs(event, state) => {
                Tag::named("test-functional-event", &identifier(event)).with("state", identifier(state))
            }
            Expr::Missing | Expr::Acceleration | Expr::Probability(_) => {
                return Err(lacking("a value taken from an event or an acceleration"));
            }
            Expr::Call(Function::Operator(Operator::InYears), hours) => {
                self.expression(&(hours[0].clone() / Expr::Number(HOURS_PER_YEAR)))?
            }
            Expr::Call(Function::Deviate(Deviate::LognormalByMedian), x) => match x[1..] {
                [Expr::Number(factor), Expr::Number(level)] => {
                    let mean = x[0].clone() * Expr::Number(Deviate::LognormalByMedian.mean(&[1.0, factor, level]));
                    self.expression(&Expr::deviate(Deviate::LognormalByMean, [mean, x[1].clone(), x[2].clone()]))?
                }
                _ => return Err(lacking("a lognormal by its median")),
            },
            Expr::Call(function, arguments) => {
                let tag = super::tag(*function).ok_or_else(|| lacking(function.name()))?;
                let mut arguments =
                    arguments.iter().map(|argument| self.expression(argument)).collect::<Result<Vec<_>>>()?;
                let pairs = |tag, arguments: Vec<Tag>| {
                    let mut arguments = arguments.into_iter();
                    std::iter::from_fn(|| Some(Tag::new(tag, [arguments.next()?, arguments.next()?])))
                        .collect::<Vec<_>>()
                };
                match function {
                    Function::Deviate(Deviate::Histogram) => {
                        Tag::new(tag, [arguments.remove(0)]).holding(pairs("bin", arguments))
                    }
                    Function::Operator(Operator::Ite) if arguments.len() != 3 => {
                        let otherwise = arguments.pop();
                        Tag::new("switch", pairs("case", arguments)).holding(otherwise)
                    }
                    Function::Operator(Operator::And | Operator::Or) if arguments.len() == 1 => {
                        Tag::new("not", [Tag::new("not", arguments)])
                    }
                    _ if arguments.len() == 1 && function.accepts(2) => arguments.remove(0),
                    _ => Tag::new(tag, arguments),
                }
            }
        })
    }

    pub fn reference(&self, id: ElementId) -> Tag {
        let tag = match self.model.elements[id] {
            Element::Gate(_) => "gate",
            Element::House(_) => "house-event",
            Element::Basic(_) | Element::Member { .. } => "basic-event",
        };
        Tag::named(tag, self.element_name(id))
    }

    pub fn element_name(&self, id: ElementId) -> &str {
        self.elements.get(self.model.elements.name(id))
    }

    /// `owner` lends its name to any gate that has to be made.
    pub fn formula(&mut self, formula: &Formula, owner: &str) -> Tag {
        let (connective, operands) = match formula {
            Formula::Constant(state) => return constant(*state),
            Formula::Element(id) => return self.reference(*id),
            Formula::Apply(connective, operands) => (*connective, operands),
        };
        let mut seen = hashbrown::HashSet::new();
        let mut tags = Vec::new();
        for operand in operands {
            let tag = self.formula(operand, owner);
            // SCRAM refuses an operand that is there twice, unless it is nested.
            let is_repeated =
                tag.attributes.first().is_some_and(|first| tag.children.is_empty() && !seen.insert(first.1.clone()));
            tags.push(if is_repeated { not(not(tag)) } else { tag });
        }
        let xor = |tags: Vec<Tag>| tags.into_iter().reduce(|a, b| Tag::new("xor", [a, b])).unwrap_or(constant(false));
        match connective {
            Connective::Not | Connective::Nand => not(join("and", tags)),
            Connective::Nor => not(join("or", tags)),
            Connective::And | Connective::Inhibit => join("and", tags),
            Connective::Or => join("or", tags),
            Connective::Iff if tags.len().is_multiple_of(2) => not(xor(self.shallow(tags, owner))),
            Connective::Xor | Connective::Iff => xor(self.shallow(tags, owner)),
            Connective::Imply | Connective::AndNot | Connective::OrNot => {
                let negated = usize::from(connective != Connective::Imply);
                let tags =
                    tags.into_iter().enumerate().map(|(index, tag)| if index == negated { not(tag) } else { tag });
                Tag::new(if connective == Connective::AndNot { "and" } else { "or" }, tags)
            }
            Connective::AtLeast(least) => vote(least, tags),
            Connective::Cardinality(least, most) => {
                let names: Vec<String> = tags.into_iter().map(|tag| self.hoist(tag, owner)).collect();
                let operands = || names.iter().map(|name| Tag::named("event", name)).collect();
                join("and", vec![vote(least, operands()), not(vote(most.saturating_add(1), operands()))])
            }
        }
    }

    /// Operands for a chain of two-operand XORs, cut into gates so that the chain does not nest too deeply.
    fn shallow(&mut self, tags: Vec<Tag>, owner: &str) -> Vec<Tag> {
        let mut kept: Vec<Tag> = Vec::new();
        for tag in tags {
            if kept.len() == 20 {
                let chain = kept.drain(..).reduce(|a, b| Tag::new("xor", [a, b]));
                kept.extend(chain.map(|chain| Tag::named("gate", &self.hoist(chain, owner))));
            }
            kept.push(tag);
        }
        kept
    }

    /// A name that stands for a formula.
    fn hoist(&mut self, tag: Tag, owner: &str) -> String {
        if let Some(("name", name)) = tag.attributes.first() {
            return name.clone();
        }
        let name = self.elements.fresh(&format!("{owner}-part"));
        self.extra_gates.push(Tag::named("define-gate", &name).holding([tag]));
        name
    }

    fn common_cause(&mut self, entry: &Entry<CommonCauseGroup>, group: &CommonCauseGroup) -> Tag {
        let count = group.members.len();
        let (model, mut factors) = if group.model == CommonCauseModel::StaggeredAlphaFactor {
            // The Greek letters that give the same probabilities.
            let alphas: Vec<f64> =
                group.factors.iter().map(|alpha| self.program.point_value(self.model, alpha)).collect();
            let tail = |from: usize| alphas.iter().skip(from).sum::<f64>();
            let letters = (1..count)
                .map(|level| Expr::Number(if tail(level) == 0.0 { 0.0 } else { tail(level) / tail(level - 1) }));
            (CommonCauseModel::MultipleGreekLetter, letters.collect())
        } else {
            (group.model, group.factors.clone())
        };
        let first = model.first_level(count);
        factors.resize(count + 1 - first, Expr::Number(0.0));
        let (total, mut is_whole) = self.event_value(&group.total);
        let factors: Vec<Tag> = (factors.iter().zip(first..))
            .map(|(factor, level)| {
                let (value, is_expressed) = self.value(factor, factor);
                is_whole &= is_expressed;
                Tag::new("factor", [value]).with("level", level)
            })
            .collect();
        let members =
            Tag::new("members", group.members.iter().map(|id| Tag::named("basic-event", self.element_name(*id))));
        let body = [members, Tag::new("distribution", [total]), Tag::new("factors", factors)];
        let renamed = group.members.iter().map(|id| (self.element_name(*id), self.model.elements.name(*id)));
        let renamed: Map<_, _> =
            renamed.filter(|names| names.0 != names.1).map(|names| (names.0.into(), json!(names.1))).collect();
        let mut annotations = Vec::from_iter(
            (!is_whole || model != group.model)
                .then(|| own_format(yaml::Writer(self.model).common_cause(group), &body)),
        );
        annotations.extend(
            (!renamed.is_empty()).then(|| Tag::annotation(super::MEMBER_NAMES, &Value::Object(renamed).to_string())),
        );
        let name = COMMON_CAUSE_MODELS.iter().find(|known| known.1 == model).map_or("", |known| known.0);
        definition("define-CCF-group", &self.others, &entry.name, &entry.about, annotations)
            .with("model", name)
            .holding(body)
    }
}

fn not(tag: Tag) -> Tag {
    Tag::new("not", [tag])
}

/// SCRAM wants at least two operands.
fn join(name: &'static str, mut tags: Vec<Tag>) -> Tag {
    if tags.len() == 1 { tags.remove(0) } else { Tag::new(name, tags) }
}

/// SCRAM wants a vote that is neither an AND nor an OR.
fn vote(least: usize, tags: Vec<Tag>) -> Tag {
    match least {
        0 => Tag::new("or", [constant(true)]).holding(tags),
        _ if least > tags.len() => constant(false),
        1 => join("or", tags),
        _ if least == tags.len() => join("and", tags),
        _ => Tag::new("atleast", tags).with("min", least),
    }
}
