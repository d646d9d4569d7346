//! The sections of a model file.

use super::VERSION;
use super::event::{
    event_from, event_keys, parse_value, process_flag, read_number, read_value, setting_or_value,
};
use super::node::{Fields, Node};
use crate::formats::file::File;
use crate::formats::includes::{Includes, included_path};
use crate::formats::syntax::parse_formula;
use crate::model::{
    About, BasicEvent, Builder, Change, ChangeSet, CommonCauseGroup, CommonCauseModel, Deviate,
};
use crate::model::{DeclaredUnit, Expansion, Model};
use crate::model::{
    Dimension, Element, ElementId, EventGroup, Expr, Fault, Formula, Gate, HazardBin, NewValue,
};
use crate::model::{Operator, Parameter, Place, Setting, Unit};
use crate::strings::did_you_mean;
use hashbrown::HashMap;

/// Reads one definition: its name, the place of the name, and its body.
type Definer<'b> = fn(&mut Reader<'b>, &str, Place, &Node) -> Result<(), Fault>;

const KEYS: [&str; 23] = [
    "version",
    "name",
    "label",
    "attributes",
    "mission-time",
    "include",
    "tops",
    "gates",
    "events",
    "house-events",
    "parameters",
    "templates",
    "common-cause",
    "groups",
    "initiators",
    "event-trees",
    "branches",
    "sequences",
    "rules",
    "substitutions",
    "alignments",
    "change-sets",
    "hazard",
];

pub(super) const COMMON_CAUSE_MODELS: [(&str, CommonCauseModel); 4] = [
    ("beta-factor", CommonCauseModel::BetaFactor),
    ("mgl", CommonCauseModel::MultipleGreekLetter),
    ("alpha-factor", CommonCauseModel::AlphaFactor),
    ("phi-factor", CommonCauseModel::PhiFactor),
];

fn section<'n>(document: &'n Node, key: &str) -> Option<&'n Node> {
    let is_key = |node: &Node| node.text().is_ok_and(|text| text.eq_ignore_ascii_case(key));
    document
        .pairs()
        .ok()?
        .iter()
        .find(|pair| is_key(&pair.0))
        .map(|pair| &pair.1)
}

/// Parses a file and checks its version.
pub fn parse(file: &File) -> Result<Node, Fault> {
    let document = Node::parse(&file.source.text, &|line, column| {
        file.start.at_character(&file.source, line, column)
    })?;
    document.pairs()?;
    let missing = || {
        document
            .fault("the key `version` is missing")
            .hint(format!("start the file with `version: {VERSION}`"))
    };
    let version = section(&document, "version").ok_or_else(missing)?;
    if version.number()? != f64::from(VERSION) {
        let fault = version.fault(format!("format version {} is not known", version.text()?));
        return Err(fault.hint(format!(
            "this release reads version {VERSION}; a newer one may read this file"
        )));
    }
    Ok(document)
}

/// Has the files that a document includes read into the model.
pub fn read_includes(
    includes: &mut impl Includes,
    file: &File,
    document: &Node,
) -> Result<(), Fault> {
    for include in section(document, "include").map_or(&[][..], Node::items) {
        includes.read_path(
            &included_path(file, include.text()?, include.place)?,
            include.place,
        )?;
    }
    Ok(())
}

/// Reads the documents of one model. Templates come first and change sets last, whichever file they
/// are in.
pub fn read(builder: &mut Builder, documents: &[Node]) {
    let mut reader = Reader::new(builder);
    let mut all_fields = Vec::new();
    for document in documents {
        let mut fields = Fields {
            place: document.place,
            found: Vec::new(),
        };
        for (key, value) in document.pairs().unwrap_or_default() {
            let added = fields.add(key, value, &KEYS);
            reader.builder.note(added);
        }
        reader.each(&fields, "templates", "template", Reader::template);
        all_fields.push(fields);
    }
    // A parameter that is made for a shared distribution must not take a name that a file defines.
    for (name, _) in all_fields
        .iter()
        .flat_map(|fields| fields.pairs("parameters").unwrap_or_default())
    {
        if let Some(text) = name
            .text()
            .ok()
            .filter(|text| text.starts_with(Model::SHARED_PARAMETER))
        {
            reader.builder.model.parameters.mention(text, name.place);
        }
    }
    all_fields.iter().for_each(|fields| reader.sections(fields));
    all_fields
        .iter()
        .for_each(|fields| reader.each(fields, "change-sets", "change set", Reader::change_set));
}

pub struct Reader<'b> {
    pub builder: &'b mut Builder,
    templates: HashMap<String, Fields>,
    event_keys: Vec<&'static str>,
}

pub(super) fn about(fields: &Fields) -> Result<About, Fault> {
    let attribute =
        |(key, value): &(Node, Node)| Ok((key.text()?.to_owned(), value.raw_text()?.to_owned()));
    let attributes = fields
        .pairs("attributes")?
        .iter()
        .map(attribute)
        .collect::<Result<_, Fault>>()?;
    let label = fields
        .get("label")
        .filter(|label| !label.is_null())
        .map(Node::text)
        .transpose()?;
    Ok(About {
        attributes,
        ..About::labelled(label.unwrap_or_default())
    })
}

/// The fields of a definition that may also be written as just the value of its first key.
pub(super) fn short_or_long(node: &Node, keys: &[&'static str]) -> Result<Fields, Fault> {
    if node.is_map() {
        node.fields(keys)
    } else {
        Ok(Fields {
            place: node.place,
            found: vec![(keys[0], node.clone())],
        })
    }
}

pub(super) fn setting(node: &Node) -> Result<Setting, Fault> {
    node.choice(&[
        ("true", Setting::True),
        ("false", Setting::False),
        ("ignore", Setting::Ignore),
    ])
}

/// Whether a map is a distribution, where it could also hold some of these keys.
fn is_distribution(node: &Node, keys: &[&str]) -> bool {
    let is_key = |key: &Node| {
        key.text()
            .is_ok_and(|text| keys.iter().any(|key| key.eq_ignore_ascii_case(text)))
    };
    matches!(node.pairs(), Ok([(key, value)]) if !is_key(key) && value.raw_text().is_err())
}

impl<'b> Reader<'b> {
    pub fn new(builder: &'b mut Builder) -> Self {
        Self {
            builder,
            templates: HashMap::new(),
            event_keys: event_keys(),
        }
    }

    fn each(&mut self, fields: &Fields, key: &str, noun: &str, define: Definer<'b>) {
        for (name_node, body) in self.builder.note(fields.pairs(key)).unwrap_or_default() {
            let Some(name) = self.builder.note(name_node.text()) else {
                continue;
            };
            if let Err(fault) = define(self, name, name_node.place, body) {
                self.builder.error(fault.within(noun, name));
                self.stand_in(key, name, name_node.place);
            }
        }
    }

    /// Keeps a faulty definition from also being reported as undefined.
    fn stand_in(&mut self, section: &str, name: &str, place: Place) {
        let model = &mut self.builder.model;
        match section {
            "gates" => drop(model.elements.define(
                name,
                place,
                About::default(),
                Element::gate(Formula::Constant(false)),
            )),
            "events" => drop(model.elements.define(
                name,
                place,
                About::default(),
                Element::basic(Expr::Number(0.0)),
            )),
            "house-events" => drop(model.elements.define(
                name,
                place,
                About::default(),
                Element::House(Setting::False),
            )),
            "groups" | "change-sets" | "alignments" | "substitutions" => {}
            _ => self.builder.is_incomplete = true,
        }
    }

    fn sections(&mut self, fields: &Fields) {
        self.each(fields, "gates", "gate", Self::gate);
        self.each(fields, "events", "event", Self::event);
        self.each(fields, "house-events", "house event", Self::house_event);
        self.each(fields, "parameters", "parameter", Self::parameter);
        self.each(
            fields,
            "common-cause",
            "common-cause group",
            Self::common_cause,
        );
        self.each(fields, "groups", "group", Self::group);
        self.each(fields, "initiators", "initiator", Self::initiator);
        self.each(fields, "event-trees", "event tree", Self::event_tree);
        self.each(fields, "branches", "branch", Self::named_branch);
        self.each(
            fields,
            "sequences",
            "sequence",
            |reader, name, place, body| reader.sequence(name, place, body, None),
        );
        self.each(fields, "rules", "rule", Self::rule);
        self.each(fields, "substitutions", "substitution", Self::substitution);
        self.each(fields, "alignments", "alignment", Self::alignment);
        let read = self.model_settings(fields);
        self.builder.note(read);
    }

    fn model_settings(&mut self, fields: &Fields) -> Result<(), Fault> {
        if let Some(node) = fields.get("mission-time") {
            match read_number(node, &mut self.builder.model, Unit::HOURS)? {
                Some(hours) => self.builder.set_mission_time(hours, node.place),
                None => {
                    return Err(
                        node.fault("the mission time must be a number, with or without a unit")
                    );
                }
            }
        }
        let tops = self.names(fields.items("tops"))?;
        let model = &mut self.builder.model;
        model.named_tops.extend(tops);
        model.name = model.name.take().or(fields.text("name")?);
        if model.about == About::default() {
            model.about = about(fields)?;
        }
        if let Some(hazard) = fields.get("hazard").filter(|_| !model.hazard.is_empty()) {
            return Err(hazard.fault("another file gives a hazard curve already"));
        }
        for node in fields.items("hazard") {
            let bin = node.fields(&["acceleration", "frequency"])?;
            match (
                bin.require("acceleration")?.number()?,
                read_number(bin.require("frequency")?, model, Unit::PER_YEAR)?,
            ) {
                (acceleration, Some(frequency)) if acceleration > 0.0 && frequency >= 0.0 => {
                    model.hazard.push(HazardBin {
                        acceleration,
                        frequency,
                    });
                }
                _ => {
                    return Err(node.fault(
                        "a hazard bin needs an acceleration above 0 and a frequency that is a \
                         number, not negative",
                    ));
                }
            }
        }
        Ok(())
    }

    pub(super) fn name(&mut self, node: &Node) -> Result<ElementId, Fault> {
        Ok(self.builder.mention(node.text()?, node.place))
    }

    pub(super) fn names(&mut self, nodes: &[Node]) -> Result<Vec<ElementId>, Fault> {
        nodes.iter().map(|node| self.name(node)).collect()
    }

    pub(super) fn formula(&mut self, node: &Node) -> Result<Formula, Fault> {
        parse_formula(node.text()?, node.place, &mut self.builder.model.elements)
    }

    fn gate(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = short_or_long(
            body,
            &[
                "formula",
                "transfer",
                "expand",
                "process",
                "developed",
                "label",
                "attributes",
            ],
        )?;
        let formula = match (
            fields.get("formula"),
            fields.get("transfer"),
            fields.get("expand"),
        ) {
            (Some(formula), None, None) => self.formula(formula)?,
            (None, Some(target), Some(expand)) if !expand.boolean()? => {
                let event = BasicEvent {
                    is_undeveloped: true,
                    ..BasicEvent::new(Expr::Probability(self.name(target)?))
                };
                self.builder
                    .define_element(name, place, about(&fields)?, Element::Basic(event));
                return Ok(());
            }
            (None, Some(target), _) => Formula::Element(self.name(target)?),
            _ => {
                return Err(body.fault(
                    "a gate has either a `formula`, or a `transfer` with an optional `expand`",
                ));
            }
        };
        self.gate_with(name, place, &fields, formula)
    }

    /// Defines a gate from its formula and its other fields.
    pub fn gate_with(
        &mut self,
        name: &str,
        place: Place,
        fields: &Fields,
        formula: Formula,
    ) -> Result<(), Fault> {
        let process = process_flag(fields)?;
        let developed = fields.get("developed").map(Node::number).transpose()?;
        if developed
            .is_some_and(|value| !(0.0..=1.0).contains(&value) || !process.needs_developed_event())
        {
            return Err(Fault::new(
                place,
                "`developed` is a probability, and goes with the process flag W, X or Y",
            ));
        }
        self.builder.define_element(
            name,
            place,
            about(fields)?,
            Element::Gate(Gate {
                formula,
                process,
                developed,
            }),
        );
        Ok(())
    }

    fn template(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = self.event_fields(body, &[])?;
        match self.templates.insert(name.into(), fields) {
            Some(_) => Err(Fault::new(place, "it is defined twice")),
            None => Ok(()),
        }
    }

    /// The fields of an event, with those of its template where it has none of its own.
    fn event_fields(&self, body: &Node, extra_keys: &[&'static str]) -> Result<Fields, Fault> {
        if extra_keys.is_empty() && (!body.is_map() || is_distribution(body, &self.event_keys)) {
            return Ok(Fields {
                place: body.place,
                found: vec![("probability", body.clone())],
            });
        }
        let mut fields = body.fields(&[&self.event_keys, extra_keys].concat())?;
        if let Some(node) = fields.get("template") {
            let name = node.text()?;
            let mut known: Vec<&str> = self.templates.keys().map(String::as_str).collect();
            known.sort_unstable();
            let unknown = || {
                node.fault(format!("undefined template `{name}`"))
                    .maybe_hint(did_you_mean(name, known))
            };
            let lent = self.templates.get(name).ok_or_else(unknown)?.found.iter();
            let lent: Vec<_> = lent
                .filter(|field| fields.get(field.0).is_none())
                .cloned()
                .collect();
            fields.found.extend(lent);
        }
        Ok(fields)
    }

    pub fn event(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        if body.is_null() {
            self.builder.declare(name, place, About::default());
            return Ok(());
        }
        if let Some(word) = body
            .text()
            .ok()
            .filter(|text| Setting::from_word(text).is_some())
        {
            return Err(body
                .fault(format!("`{word}` is not a probability"))
                .hint("a switch goes under `house-events`"));
        }
        let fields = self.event_fields(body, &[])?;
        if fields
            .found
            .iter()
            .all(|field| ["label", "attributes"].contains(&field.0))
        {
            self.builder.declare(name, place, about(&fields)?);
            return Ok(());
        }
        let event = event_from(&fields, &mut self.builder.model)?;
        self.builder
            .define_element(name, place, about(&fields)?, Element::Basic(event));
        Ok(())
    }

    fn house_event(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = short_or_long(body, &["state", "label", "attributes"])?;
        self.builder.define_element(
            name,
            place,
            about(&fields)?,
            Element::House(setting(fields.require("state")?)?),
        );
        Ok(())
    }

    pub fn parameter(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        const KEYS: [&str; 5] = ["value", "unit", "dirichlet", "label", "attributes"];
        let fields = if is_distribution(body, &KEYS) {
            Fields {
                place,
                found: vec![("value", body.clone())],
            }
        } else {
            short_or_long(body, &KEYS)?
        };
        if let Some(shares) = fields.get("dirichlet") {
            if fields.get("value").or(fields.get("unit")).is_some() {
                return Err(body.fault("`dirichlet` goes without `value` and `unit`"));
            }
            return self.dirichlet(name, shares, about(&fields)?);
        }

        let value = parse_value(fields.require("value")?, &mut self.builder.model)?;
        let declared = |node: &Node| {
            if value.evident_dimension().is_some() {
                return Err(node.fault("the value has a unit already"));
            }
            let word = node.text()?;
            DeclaredUnit::from_name(word).ok_or_else(|| {
                node.fault(format!("unknown unit `{word}`"))
                    .hint(DeclaredUnit::HINT)
            })
        };
        let unit = fields.get("unit").map(declared).transpose()?;
        self.builder
            .define_parameter(name, place, about(&fields)?, Parameter { value, unit });
        Ok(())
    }

    /// Defines `name.share` for each share: independent gamma variables, each divided by their sum.
    fn dirichlet(&mut self, name: &str, shares: &Node, about: About) -> Result<(), Fault> {
        let define = |builder: &mut Builder, name: String, place, value| {
            Expr::Parameter(builder.define_parameter(
                &name,
                place,
                about.clone(),
                Parameter { value, unit: None },
            ))
        };
        let mut weights = Vec::new();
        for (share, alpha) in shares.pairs()? {
            let alpha = read_value(alpha, &mut self.builder.model, Dimension::Pure)?;
            let gamma = Expr::deviate(Deviate::Gamma, [alpha, Expr::Number(1.0)]);
            weights.push(define(
                self.builder,
                format!("{name}.{}.weight", share.text()?),
                share.place,
                gamma,
            ));
        }
        if weights.len() < 2 {
            return Err(shares.fault("a Dirichlet distribution needs at least two shares"));
        }
        let total = define(
            self.builder,
            format!("{name}.total.weight"),
            shares.place,
            Expr::operate(Operator::Add, weights.clone()),
        );
        for ((share, _), weight) in shares.pairs()?.iter().zip(weights) {
            define(
                self.builder,
                format!("{name}.{}", share.text()?),
                share.place,
                weight / total.clone(),
            );
        }
        Ok(())
    }

    pub fn common_cause(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = self.event_fields(body, &["model", "members", "factors", "staggered"])?;
        let model = match (
            fields.require("model")?.choice(&COMMON_CAUSE_MODELS)?,
            fields.get("staggered"),
        ) {
            (CommonCauseModel::AlphaFactor, Some(staggered)) if staggered.boolean()? => {
                CommonCauseModel::StaggeredAlphaFactor
            }
            (CommonCauseModel::AlphaFactor, Some(_)) => CommonCauseModel::AlphaFactor,
            (CommonCauseModel::AlphaFactor, None) => {
                return Err(body
                    .fault("an alpha-factor group must say how it is tested")
                    .hint("add `staggered: true` or `staggered: false`"));
            }
            (_, Some(staggered)) => {
                return Err(staggered.fault("`staggered` is only for the alpha-factor model"));
            }
            (model, None) => model,
        };
        if let Some(flag) = fields.get("process") {
            return Err(flag.fault("a common-cause group cannot have a process flag"));
        }
        let members = self.names(fields.require("members")?.items())?;
        let total = event_from(&fields, &mut self.builder.model)?;
        let factors = fields
            .require("factors")?
            .items()
            .iter()
            .map(|node| read_value(node, &mut self.builder.model, Dimension::Pure));
        let group = CommonCauseGroup {
            model,
            members,
            total,
            factors: factors.collect::<Result<_, _>>()?,
            expansion: Expansion::default(),
        };
        self.builder
            .define_common_cause(name, place, about(&fields)?, group);
        Ok(())
    }

    fn group(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = short_or_long(body, &["events", "label", "attributes"])?;
        let group = EventGroup {
            members: self.names(fields.require("events")?.items())?,
        };
        self.builder.define(
            |model| &mut model.event_groups,
            name,
            place,
            about(&fields)?,
            group,
        );
        Ok(())
    }

    fn change_set(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.fields(&["set", "label", "attributes"])?;
        let mut changes = Vec::new();
        for (target, node) in fields.require("set")?.pairs()? {
            let name = target.text()?.to_owned();
            let value = if !node.is_map() {
                setting_or_value(&name, node.text()?, node.place, &mut self.builder.model)?
            } else if is_distribution(node, &self.event_keys) {
                NewValue::Value(parse_value(node, &mut self.builder.model)?)
            } else {
                NewValue::Event(event_from(
                    &self.event_fields(node, &[])?,
                    &mut self.builder.model,
                )?)
            };
            changes.push(Change {
                name,
                value,
                place: target.place,
            });
        }
        self.builder.define(
            |model| &mut model.change_sets,
            name,
            place,
            about(&fields)?,
            ChangeSet { changes },
        );
        Ok(())
    }
}
