//! Gates, events, their templates, and house events.

use super::event::{event_from, process_flag};
use super::mission::has_parts;
use super::node::{Fields, Node};
use super::read::{Reader, about, is_distribution, setting};
use crate::model::{About, BasicEvent, Element, Expr, Fault, Formula, Gate, Place, Setting};
use crate::strings::did_you_mean;

const GATE_KEYS: [&str; 8] = [
    "formula",
    "transfer",
    "expand",
    "process",
    "developed",
    "mission-phase",
    "label",
    "attributes",
];

impl Reader<'_> {
    pub(super) fn gate(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.short_or_long(&GATE_KEYS)?;
        let formula = match ["formula", "transfer", "expand"].map(|key| fields.get(key)) {
            [Some(formula), None, None] => self.formula(formula)?,
            [None, Some(target), Some(expand)] if !expand.boolean()? => {
                return self.unexpanded_transfer(name, place, &fields, target);
            }
            [None, Some(target), _] => Formula::Element(self.name(target)?),
            _ => {
                let message =
                    "a gate has either a `formula`, or a `transfer` with an optional `expand`";
                return Err(body.fault(message));
            }
        };
        self.gate_with(name, place, &fields, formula)
    }

    /// Defines an independent event that has the probability of a gate.
    fn unexpanded_transfer(
        &mut self,
        name: &str,
        place: Place,
        fields: &Fields,
        target: &Node,
    ) -> Result<(), Fault> {
        if let Some(node) = fields.get("mission-phase") {
            let fault = node.fault("a transfer that is not expanded is in no mission phase");
            return Err(fault.hint("give the phase to the gate that it names"));
        }
        self.warn_of_idle(fields, "process", "expand: false");
        self.warn_of_idle(fields, "developed", "expand: false");

        let event = Element::Basic(BasicEvent {
            is_undeveloped: true,
            ..BasicEvent::new(Expr::Probability(self.name(target)?))
        });
        self.define_element(name, place, fields, event)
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
        if let Some(value) = developed
            && !((0.0..=1.0).contains(&value) && process.needs_developed_event())
        {
            let message = "`developed` is a probability, and goes with the process flag W, X or Y";
            return Err(Fault::new(place, message));
        }

        if let Some(node) = fields.get("mission-phase") {
            let leg = self.leg(node)?;
            self.builder.give_leg(name, leg, node.place)?;
        }

        let gate = Gate {
            formula,
            process,
            developed,
        };
        self.define_element(name, place, fields, Element::Gate(gate))
    }

    pub(super) fn template(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        if self.templates.contains_key(name) {
            return Err(Fault::new(place, "it is defined twice"));
        }
        let fields = self.event_fields(body);
        self.templates.insert(name.into(), fields.clone());
        fields.map(drop)
    }

    /// The fields of an event, which may be written as just its probability.
    pub(super) fn event_fields(&self, body: &Node) -> Result<Fields, Fault> {
        if !body.is_map() || is_distribution(body, &self.event_keys) {
            return Ok(body.as_field("probability"));
        }
        self.with_template(body.fields(&self.event_keys)?)
    }

    /// Adds the fields of the template that these name, where they have none of their own.
    pub(super) fn with_template(&self, mut fields: Fields) -> Result<Fields, Fault> {
        let Some(node) = fields.get("template") else {
            return Ok(fields);
        };
        let name = node.text()?;
        let Some(template) = self.templates.get(name) else {
            let mut known: Vec<&str> = self.templates.keys().map(String::as_str).collect();
            known.sort_unstable();
            let fault = node.fault(format!("undefined template `{name}`"));
            return Err(fault.maybe_hint(did_you_mean(name, known)));
        };

        for (key, value) in template.clone()?.found {
            if fields.get(key).is_none() {
                fields.found.push((key, value));
            }
        }
        Ok(fields)
    }

    pub fn event(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        if body.is_null() {
            self.builder.declare(name, place, About::default());
            return Ok(());
        }
        if let Ok(word) = body.text()
            && Setting::from_word(word).is_some()
        {
            let fault = body.fault(format!("`{word}` is not a probability"));
            return Err(fault.hint("a switch goes under `house-events`"));
        }

        let fields = self.event_fields(body)?;
        let mut keys = fields.found.iter().map(|(key, _)| *key);
        if keys.all(|key| matches!(key, "label" | "attributes")) {
            self.builder.declare(name, place, about(&fields)?);
            return Ok(());
        }

        if has_parts(&fields) {
            return self.component(name, place, &fields);
        }
        if fields.get("follows").is_some() {
            return self.dependent_event(name, place, &fields);
        }

        let event = event_from(&fields, &mut self.builder.model)?;
        self.define_element(name, place, &fields, Element::Basic(event))
    }

    pub(super) fn house_event(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let fields = body.short_or_long(&["state", "label", "attributes"])?;
        let state = setting(fields.require("state")?)?;
        self.define_element(name, place, &fields, Element::House(state))
    }

    fn define_element(
        &mut self,
        name: &str,
        place: Place,
        fields: &Fields,
        element: Element,
    ) -> Result<(), Fault> {
        let about = about(fields)?;
        self.builder.define_element(name, place, about, element);
        Ok(())
    }
}
