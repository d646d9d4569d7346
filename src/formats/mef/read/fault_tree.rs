//! The fault-tree layer: gates, events, formulas and substitutions.

use super::annotations::{self, about};
use super::leftovers::unsupported;
use super::reader::Reader;
use super::scope::Space;
use super::values::{boolean, constant, count};
use crate::formats::mef::OWN_FORMAT;
use crate::formats::mef::xml::Xml;
use crate::formats::yaml;
use crate::model::{Connective, Element, ElementId, Fault, Formula, Substitution};
use hashbrown::HashSet;

const BASIC_EVENT: &str = "basic event";

impl Reader<'_> {
    pub fn gate(&mut self, node: Xml) -> Result<(), Fault> {
        let name = self.scope.name_of(node)?;
        let formula = self.formula(node.take_only_child()?)?;
        let Some(annotation) = annotations::find(node, OWN_FORMAT) else {
            self.define(|model| &mut model.elements, node, Element::gate(formula))?;
            return Ok(());
        };

        let process = annotations::take_yaml(annotation)?;
        let fields = process.fields(&["process", "developed"])?;
        yaml::Reader::new(self.builder).gate_with(&name, node.place(), &fields, formula)?;
        self.describe(|model| &mut model.elements, &name, node);
        Ok(())
    }

    pub fn house_event(&mut self, node: Xml) -> Result<(), Fault> {
        let state = match node.take_optional_child()? {
            Some(child) => constant(child)?,
            None => false,
        };
        let element = Element::House(state.into());
        self.define(|model| &mut model.elements, node, element)?;
        Ok(())
    }

    pub fn basic_event(&mut self, node: Xml) -> Result<(), Fault> {
        let name = self.scope.name_of(node)?;
        if let Some(body) = annotations::take_definition(node)? {
            yaml::Reader::new(self.builder).event(&name, node.place(), &body)?;
            self.describe(|model| &mut model.elements, &name, node);
        } else if let Some(value) = node.take_optional_child()? {
            let event = Element::basic(self.expression(value)?);
            self.define(|model| &mut model.elements, node, event)?;
        } else {
            let id = self.builder.declare(&name, node.place(), about(node));
            self.pending.without_value.push((id, node.place()));
        }
        Ok(())
    }

    /// Checks the basic events that have no value, and declares those that only formulas name.
    pub fn settle_basic_events(&mut self) {
        for (id, place) in std::mem::take(&mut self.pending.without_value) {
            let model = &self.builder.model;
            let entry = model.elements.entry(id);
            match &entry.definition {
                Some(other) if other.noun() != BASIC_EVENT => {
                    let message = format!(
                        "`{}` is defined as a basic event, and as a {} at {}",
                        entry.name,
                        other.noun(),
                        model.sources.describe(entry.place)
                    );
                    let hint = "gates and events share their names; rename or remove one";
                    self.builder.error(Fault::new(place, message).hint(hint));
                }
                Some(_) => {}
                // A file of another format may yet define it.
                None => self.builder.expectations.push((id, BASIC_EVENT, place)),
            }
        }

        // The standard needs no declaration of an event that has no value. But where others have
        // values, an undefined name is a slip of the pen.
        let model = &self.builder.model;
        if model
            .elements
            .ids()
            .any(|id| model.basic_event(id).is_some())
        {
            return;
        }
        let mut declared: HashSet<_> = self.builder.declared.iter().map(|(id, _)| *id).collect();
        for (id, place) in std::mem::take(&mut self.pending.maybe_undeclared) {
            if model.elements.get(id).is_none() && declared.insert(id) {
                self.builder.declared.push((id, place));
            }
        }
    }

    /// The gate or the event that a reference names.
    pub fn reference(&mut self, node: Xml) -> Result<ElementId, Fault> {
        let kind = match node.tag() {
            "event" => node.take_attribute("type"),
            "set-house-event" => Some("house-event"),
            tag => Some(tag),
        };
        let expected = match kind {
            None => None,
            Some("gate") => Some("gate"),
            Some("basic-event") => Some(BASIC_EVENT),
            Some("house-event") => Some("house event"),
            Some(other) => return Err(node.fault(format!("`{other}` is not a kind of event"))),
        };

        let name = self.referent(Space::Event, node)?;
        let place = node.place();
        let id = self.builder.mention(&name, place);
        if let Some(noun) = expected {
            self.builder.expectations.push((id, noun, place));
        }
        let is_undefined = self.builder.model.elements.get(id).is_none();
        if is_undefined && matches!(expected, None | Some(BASIC_EVENT)) {
            self.pending.maybe_undeclared.push((id, place));
        }
        Ok(id)
    }

    /// The events that are listed in the children of this tag.
    pub fn references_in(&mut self, node: Xml, tag: &str) -> Result<Vec<ElementId>, Fault> {
        let listed = node.take_all(tag).flat_map(Xml::take_body);
        listed.map(|event| self.reference(event)).collect()
    }

    pub fn formula(&mut self, node: Xml) -> Result<Formula, Fault> {
        let connective = match node.tag() {
            "event" | "gate" | "basic-event" | "house-event" => {
                return Ok(Formula::Element(self.reference(node)?));
            }
            "constant" => return Ok(Formula::Constant(boolean(node)?)),
            "atleast" => Connective::AtLeast(count(node, "min")?),
            "cardinality" => Connective::Cardinality(count(node, "min")?, count(node, "max")?),
            tag => Connective::from_name(tag).ok_or_else(|| {
                unsupported(node).hint(
                    "the gates are and, or, not, xor, nand, nor, iff, imply, atleast and \
                     cardinality; dynamic gates are not supported",
                )
            })?,
        };

        let mut operands = Vec::new();
        for child in node.take_body() {
            operands.push(self.formula(child)?);
        }
        Ok(Formula::Apply(connective, operands))
    }

    pub fn substitution(&mut self, node: Xml) -> Result<(), Fault> {
        let hypothesis = node.take_one("hypothesis")?.take_only_child()?;
        let target = node.take_one("target")?.take_only_child()?;
        let substitution = Substitution {
            hypothesis: self.formula(hypothesis)?,
            source: self.references_in(node, "source")?,
            target: self.formula(target)?,
        };
        if matches!(substitution.target, Formula::Apply(..)) {
            return Err(target.fault("a <target> is an event or a constant"));
        }
        self.check_type(node, &substitution)?;

        let name = match node.attribute("name") {
            Some(_) => self.scope.name_of(node)?,
            None => self.builder.model.substitutions.fresh_name("substitution"),
        };
        self.builder.define(
            |model| &mut model.substitutions,
            &name,
            node.place(),
            about(node),
            substitution,
        );
        Ok(())
    }

    /// Warns if a substitution is not of the type that it claims. Its parts say what it does.
    fn check_type(&mut self, node: Xml, substitution: &Substitution) -> Result<(), Fault> {
        let Some(claimed) = node.take_attribute("type") else {
            return Ok(());
        };

        let Substitution { source, target, .. } = substitution;
        let adds_event = matches!(target, Formula::Element(_));
        let fits = match claimed {
            "delete-terms" => *target == Formula::Constant(false),
            "recovery-rule" => adds_event,
            "exchange-event" => adds_event && source.len() == 1,
            _ => {
                let hint = "use delete-terms, recovery-rule or exchange-event";
                return Err(node.fault(format!("unknown type `{claimed}`")).hint(hint));
            }
        };
        if !fits {
            let message = format!(
                "the source and the target of a substitution are not those of its type \
                 `{claimed}`, and are applied as they are written"
            );
            self.warnings.add(node.fault(message));
        }
        Ok(())
    }
}
