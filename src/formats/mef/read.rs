//! The fault-tree layer of MEF, with its containers and scopes.

use super::xml::{Tree, Xml};
use super::{
    CAUSE, COMMON_CAUSE_MODELS, CORRELATION, END_STATE, FREQUENCY, MEMBER_NAMES, OWN_FORMAT,
    TRUE_NAME, WHOLE_MODEL,
};
use crate::formats::file::File;
use crate::formats::{text, yaml};
use crate::model::{
    About, BasicEvent, Builder, CommonCauseGroup, Connective, DeclaredUnit, Element, ElementId,
    Expr, Fault,
};
use crate::model::{Expansion, Formula, Parameter, Setting};
use hashbrown::HashMap;

/// Which of MEF's namespaces a name is in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Event,
    Parameter,
    Initiator,
    EventTree,
    Sequence,
    Other,
}

/// A container's full path, and whether what it holds is private by default.
#[derive(Clone, Default)]
struct Scope {
    path: String,
    is_private: bool,
}

impl Scope {
    fn join(&self, name: &str) -> String {
        if self.path.is_empty() {
            name.into()
        } else {
            format!("{}.{name}", self.path)
        }
    }

    fn is_private(&self, node: Xml) -> Result<bool, Fault> {
        match node
            .attribute("role")
            .map(str::to_ascii_lowercase)
            .as_deref()
        {
            None => Ok(self.is_private),
            Some(role @ ("private" | "public")) => Ok(role == "private"),
            Some(role) => Err(node
                .fault(format!("unknown role `{role}`"))
                .hint("a role is private or public")),
        }
    }
}

pub struct Reader<'b> {
    pub builder: &'b mut Builder,
    scope: Scope,
    /// The model's name for what a path or a name stands for in this file, where the two differ.
    names: HashMap<(Space, String), String>,
}

/// Reads the tree of a file. What it holds in our own format is added to `yaml_documents`.
pub fn read(
    builder: &mut Builder,
    file: &File,
    tree: &Tree,
    yaml_documents: &mut Vec<yaml::Node>,
) -> Result<(), Fault> {
    let Some(root) = tree
        .root()
        .filter(|root| matches!(root.tag(), "opsa-mef" | "open-psa"))
    else {
        return Err(Fault::new(file.start, "this is XML, but not Open-PSA MEF")
            .hint("the root element must be <opsa-mef>"));
    };
    if let Some(model) = whole_model(root)? {
        yaml_documents.push(model);
        return Ok(());
    }
    if let Some(settings) = own_format(root)? {
        yaml_documents.push(settings);
    }
    let mut reader = Reader {
        builder,
        scope: Scope::default(),
        names: HashMap::new(),
    };
    for node in root
        .descendants()
        .filter(|node| !node.text().is_empty() && node.tag() != "label")
    {
        reader.builder.error(
            node.fault(format!("<{}> cannot hold text", node.tag()))
                .hint("a value is written as <float value=\"...\"/>"),
        );
    }
    reader.survey(root, &Scope::default())?;
    if root.attribute("name").is_some() && reader.builder.model.name.is_none() {
        reader.builder.model.name = Some(reader.own_name(root)?);
    }
    reader.describe_model(root);
    reader.container(root);
    Ok(())
}

pub fn about(node: Xml) -> About {
    let label = node
        .children()
        .find(|child| child.tag() == "label")
        .map_or("", Xml::text);
    let is_ours = |name: &str| match name {
        FREQUENCY => node.tag() == "define-initiating-event",
        END_STATE => node.tag() == "define-sequence",
        _ => [OWN_FORMAT, TRUE_NAME, MEMBER_NAMES, CAUSE, CORRELATION].contains(&name),
    };
    let attributes = node
        .annotations()
        .filter_map(|item| item.attribute("name").zip(item.attribute("value")));
    let attributes = attributes
        .filter(|(name, _)| !is_ours(name))
        .map(|(name, value)| (name.into(), value.into()));
    About {
        attributes: attributes.collect(),
        ..About::labelled(&label.split_whitespace().collect::<Vec<_>>().join(" "))
    }
}

/// The definition in our own format that an element carries, unless its stand-in has been edited
/// since.
fn own_format(node: Xml) -> Result<Option<yaml::Node>, Fault> {
    let Some(annotation) = node.annotation(OWN_FORMAT) else {
        return Ok(None);
    };
    if let Some(written) = annotation.attribute("type") {
        let present = node
            .descendants()
            .filter(|part| part.tag() == "float")
            .filter_map(|part| part.attribute("value"));
        if !present
            .map(text::number)
            .eq(written.split_whitespace().map(text::number))
        {
            let fault = node.fault(format!(
                "its value was edited, but its attribute `{OWN_FORMAT}` still holds the earlier \
                 definition"
            ));
            return Err(fault.hint(
                "remove that attribute to use the new value, or edit the attribute instead",
            ));
        }
    }
    yaml::Node::parse(annotation.require("value")?, &|_, _| annotation.place()).map(Some)
}

/// The model in our own format that the root carries, unless the rest has been edited since.
fn whole_model(root: Xml) -> Result<Option<yaml::Node>, Fault> {
    let Some(annotation) = root.annotation(WHOLE_MODEL) else {
        return Ok(None);
    };
    let elements = root
        .descendants()
        .map(|node| (node.tag(), node.attributes().collect()));
    if annotation.attribute("type") != Some(&super::digest(elements)) {
        let fault = annotation.fault(format!(
            "the file was edited, but its attribute `{WHOLE_MODEL}` still holds the earlier model"
        ));
        return Err(fault.hint(
            "remove that attribute to read the file as other tools do, or edit the model that it \
             was written from",
        ));
    }
    yaml::Node::parse(annotation.require("value")?, &|_, _| annotation.place()).map(Some)
}

pub fn unit(node: Xml) -> Result<Option<DeclaredUnit>, Fault> {
    let known = |name| {
        DeclaredUnit::from_name(name).ok_or_else(|| {
            node.fault(format!("unknown unit `{name}`"))
                .hint(DeclaredUnit::HINT)
        })
    };
    node.attribute("unit").map(known).transpose()
}

pub fn boolean(node: Xml) -> Result<bool, Fault> {
    match node.require("value")?.to_ascii_lowercase().as_str() {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        other => Err(node.fault(format!("expected true or false, found `{other}`"))),
    }
}

pub fn constant(node: Xml) -> Result<bool, Fault> {
    if matches!(node.tag(), "constant" | "bool") {
        boolean(node)
    } else {
        Err(node.unsupported())
    }
}

fn count(node: Xml, attribute: &str) -> Result<usize, Fault> {
    let text = node.require(attribute)?;
    text.parse().map_err(|_| {
        node.fault(format!(
            "`{attribute}` must be a whole number that is not negative, not `{text}`"
        ))
    })
}

fn is_container(node: Xml) -> bool {
    matches!(node.tag(), "define-fault-tree" | "define-component")
}

impl Reader<'_> {
    /// Finds the private and the renamed definitions, since a reference may come before them.
    fn survey(&mut self, container: Xml, scope: &Scope) -> Result<(), Fault> {
        for node in container.body() {
            let Some(name) = node.attribute("name") else {
                if node.tag() == "model-data" {
                    self.survey(node, scope)?;
                }
                continue;
            };
            let is_private = scope.is_private(node)?;
            let space = match node.tag() {
                _ if is_container(node) => {
                    self.survey(
                        node,
                        &Scope {
                            path: scope.join(name),
                            is_private,
                        },
                    )?;
                    continue;
                }
                "define-gate" | "define-basic-event" | "define-house-event" => Space::Event,
                "define-parameter" => Space::Parameter,
                "define-initiating-event" => Space::Initiator,
                "define-sequence" => Space::Sequence,
                "define-event-tree" => {
                    self.survey(node, scope)?;
                    Space::EventTree
                }
                "define-ccf-group" => {
                    for member in node
                        .body()
                        .filter(|part| part.tag() == "members")
                        .flat_map(Xml::children)
                    {
                        self.record(Space::Event, member, scope, is_private)?;
                    }
                    if let Some(renamed) = node.annotation(MEMBER_NAMES) {
                        for (name, true_name) in
                            yaml::Node::parse(renamed.require("value")?, &|_, _| renamed.place())?
                                .pairs()?
                        {
                            self.names.insert(
                                (Space::Event, name.text()?.into()),
                                true_name.text()?.into(),
                            );
                        }
                    }
                    Space::Other
                }
                _ => Space::Other,
            };
            self.record(space, node, scope, is_private)?;
        }
        Ok(())
    }

    fn record(
        &mut self,
        space: Space,
        node: Xml,
        scope: &Scope,
        is_private: bool,
    ) -> Result<(), Fault> {
        let name = node.require("name")?;
        if let Some(annotation) = node.annotation(TRUE_NAME) {
            let true_name = annotation.require("value")?;
            self.names.insert((space, name.into()), true_name.into());
            self.builder.aliases.insert(name.into(), true_name.into());
        } else if is_private {
            self.names
                .insert((space, scope.join(name)), scope.join(name));
        }
        if !is_private && !scope.path.is_empty() {
            self.builder.aliases.insert(scope.join(name), name.into());
        }
        Ok(())
    }

    /// The model's name for a reference, looking from the innermost container outwards.
    pub fn resolve(&self, space: Space, reference: &str) -> String {
        if !self.names.is_empty() {
            let mut path = Some(self.scope.path.as_str()).filter(|path| !path.is_empty());
            while let Some(container) = path {
                if let Some(name) = self.names.get(&(space, format!("{container}.{reference}"))) {
                    return name.clone();
                }
                if self
                    .builder
                    .aliases
                    .contains_key(&format!("{container}.{reference}"))
                {
                    break;
                }
                path = container.rsplit_once('.').map(|(outer, _)| outer);
            }
            if let Some(name) = self.names.get(&(space, reference.to_owned())) {
                return name.clone();
            }
        }
        if !reference.contains('.') {
            return reference.into();
        }
        let public = self
            .builder
            .aliases
            .get(&self.scope.join(reference))
            .or_else(|| self.builder.aliases.get(reference));
        public.map_or(reference, String::as_str).into()
    }

    /// The model's name for what an element defines.
    pub fn own_name(&self, node: Xml) -> Result<String, Fault> {
        let name = node.require("name")?;
        Ok(match node.annotation(TRUE_NAME) {
            Some(annotation) => annotation.require("value")?.into(),
            None if self.scope.is_private(node)? => self.scope.join(name),
            None => name.into(),
        })
    }

    fn describe_model(&mut self, node: Xml) {
        if self.builder.model.about == About::default() {
            self.builder.model.about = about(node);
        }
    }

    fn container(&mut self, container: Xml) {
        for node in container.body() {
            let Err(fault) = self.definition(node) else {
                continue;
            };
            let noun = node
                .tag()
                .strip_prefix("define-")
                .map(|noun| noun.replace('-', " "));
            let name = self.own_name(node).ok();
            self.builder.error(match noun.zip(name.as_ref()) {
                Some((noun, name)) => fault.within(&noun, name),
                None => fault,
            });
            // A stand-in keeps the name from also being reported as undefined.
            let stand_in = match node.tag() {
                "define-gate" => Some(Element::gate(Formula::Constant(false))),
                "define-basic-event" => Some(Element::basic(Expr::Number(0.0))),
                "define-house-event" => Some(Element::House(Setting::False)),
                _ => None,
            };
            match name.zip(stand_in) {
                Some((name, element)) => drop(self.builder.model.elements.define(
                    &name,
                    node.place(),
                    About::default(),
                    element,
                )),
                None => self.builder.is_incomplete = true,
            }
        }
    }

    fn definition(&mut self, node: Xml) -> Result<(), Fault> {
        let place = node.place();
        match node.tag() {
            "model-data" => self.container(node),
            _ if is_container(node) => {
                self.describe_model(node);
                let inner = Scope {
                    path: self.scope.join(node.require("name")?),
                    is_private: self.scope.is_private(node)?,
                };
                let outer = std::mem::replace(&mut self.scope, inner);
                self.container(node);
                self.scope = outer;
            }
            "define-gate" => {
                let (name, formula) = (self.own_name(node)?, self.formula(node.only_child()?)?);
                if let Some(process) = own_format(node)? {
                    yaml::Reader::new(self.builder).gate_with(
                        &name,
                        place,
                        &process.fields(&["process", "developed"])?,
                        formula,
                    )?;
                    self.describe(|model| &mut model.elements, &name, node);
                } else {
                    self.builder
                        .define_element(&name, place, about(node), Element::gate(formula));
                }
            }
            "define-house-event" => {
                let state = node.optional_child()?.map_or(Ok(false), constant)?;
                self.builder.define_element(
                    &self.own_name(node)?,
                    place,
                    about(node),
                    Element::House(state.into()),
                );
            }
            "define-basic-event" => {
                let name = self.own_name(node)?;
                if let Some(body) = own_format(node)? {
                    yaml::Reader::new(self.builder).event(&name, place, &body)?;
                    self.describe(|model| &mut model.elements, &name, node);
                } else if let Some(value) = node.optional_child()? {
                    let event = Element::basic(self.expression(value)?);
                    self.builder
                        .define_element(&name, place, about(node), event);
                } else {
                    self.builder.declare(&name, place, about(node));
                }
            }
            "define-parameter" => {
                let name = self.own_name(node)?;
                if let Some(body) = own_format(node)? {
                    yaml::Reader::new(self.builder).parameter(&name, place, &body)?;
                    self.describe(|model| &mut model.parameters, &name, node);
                } else {
                    let parameter = Parameter {
                        value: self.expression(node.only_child()?)?,
                        unit: unit(node)?,
                    };
                    self.builder
                        .define_parameter(&name, place, about(node), parameter);
                }
            }
            "define-ccf-group" => self.common_cause(node)?,
            "define-initiating-event" => self.initiator(node)?,
            "define-event-tree" => self.event_tree(node)?,
            "define-rule" => self.rule(node)?,
            "define-alignment" => self.alignment(node)?,
            "define-substitution" => self.substitution(node)?,
            _ => return Err(node.unsupported()),
        }
        Ok(())
    }

    /// Gives an element's label and attributes to a definition that was read from our own format.
    fn describe<T>(
        &mut self,
        table: fn(&mut crate::model::Model) -> &mut crate::model::Table<T>,
        name: &str,
        node: Xml,
    ) {
        let table = table(&mut self.builder.model);
        let id = table.mention(name, node.place());
        table.entry_mut(id).about = about(node);
    }

    /// The element that a reference names.
    pub fn reference(&mut self, node: Xml) -> Result<ElementId, Fault> {
        let name = node.require("name")?;
        let id = if self.names.is_empty() && !name.contains('.') {
            self.builder.mention(name, node.place())
        } else {
            self.builder
                .mention(&self.resolve(Space::Event, name), node.place())
        };
        let kind = if node.tag() == "event" {
            node.attribute("type")
        } else {
            Some(node.tag())
        };
        let expected = match kind {
            None => return Ok(id),
            Some("gate") => "gate",
            Some("basic-event") => "basic event",
            Some("house-event" | "set-house-event") => "house event",
            Some(other) => return Err(node.fault(format!("`{other}` is not a kind of event"))),
        };
        self.builder.expectations.push((id, expected, node.place()));
        Ok(id)
    }

    pub fn formula(&mut self, node: Xml) -> Result<Formula, Fault> {
        let connective = match node.tag() {
            "event" | "gate" | "basic-event" | "house-event" | "constant" => {
                return match node.body().next() {
                    Some(child) => Err(child.unsupported()),
                    None if node.tag() == "constant" => Ok(Formula::Constant(boolean(node)?)),
                    None => Ok(Formula::Element(self.reference(node)?)),
                };
            }
            "atleast" => Connective::AtLeast(count(node, "min")?),
            "cardinality" => Connective::Cardinality(count(node, "min")?, count(node, "max")?),
            tag => Connective::from_name(tag).ok_or_else(|| {
                let hint = "the gates are and, or, not, xor, nand, nor, iff, imply, atleast and cardinality; dynamic gates are not supported";
                node.unsupported().hint(hint)
            })?,
        };
        Ok(Formula::Apply(
            connective,
            node.children()
                .map(|child| self.formula(child))
                .collect::<Result<_, _>>()?,
        ))
    }

    fn common_cause(&mut self, node: Xml) -> Result<(), Fault> {
        let name = self.own_name(node)?;
        if let Some(body) = own_format(node)? {
            yaml::Reader::new(self.builder).common_cause(&name, node.place(), &body)?;
            self.describe(|model| &mut model.common_causes, &name, node);
            return Ok(());
        }
        let wanted = node.require("model")?;
        let model = COMMON_CAUSE_MODELS
            .iter()
            .find(|known| known.0.eq_ignore_ascii_case(wanted))
            .map(|known| known.1);
        let model = model.ok_or_else(|| {
            node.fault(format!("unknown model `{wanted}`"))
                .hint("use beta-factor, MGL, alpha-factor or phi-factor")
        })?;
        let (mut members, mut total, mut listed) = (Vec::new(), None, Vec::new());
        for part in node.body() {
            match part.tag() {
                "members" => members.extend(
                    part.children()
                        .map(|member| self.reference(member))
                        .collect::<Result<Vec<_>, _>>()?,
                ),
                "distribution" if total.is_none() => {
                    total = Some(self.expression(part.only_child()?)?)
                }
                "factors" => listed.extend(part.children()),
                "factor" => listed.push(part),
                _ => return Err(part.unsupported()),
            }
        }
        let first = model.first_size(members.len());
        let (mut factors, mut level) = (Vec::new(), first);
        for factor in listed {
            if factor.attribute("level").is_some() {
                level = count(factor, "level")?;
            }
            if !(first..=members.len()).contains(&level) {
                return Err(factor.fault(format!(
                    "the level {level} is not between {first} and {}",
                    members.len()
                )));
            }
            factors.resize(factors.len().max(level - first + 1), None);
            if factors[level - first]
                .replace(self.expression(factor.only_child()?)?)
                .is_some()
            {
                return Err(factor.fault(format!("the level {level} has two factors")));
            }
            level += 1;
        }
        let factors = factors
            .into_iter()
            .collect::<Option<_>>()
            .ok_or_else(|| node.fault("a level below the highest has no factor"))?;
        let total = BasicEvent::new(total.ok_or_else(|| node.fault("it has no <distribution>"))?);
        self.builder.define_common_cause(
            &name,
            node.place(),
            about(node),
            CommonCauseGroup {
                model,
                members,
                total,
                factors,
                expansion: Expansion::default(),
            },
        );
        Ok(())
    }
}
