//! The values of events: numbers, distributions and component models.

use super::node::{Fields, Node};
use crate::formats::syntax::{Argument, check_dimension, distribution, parse_expression};
use crate::model::{
    BasicEvent, Deviate, Dimension, Expr, Fault, Law, Model, NewValue, Place, Process, Quantity,
    Setting, Unit,
};

/// The keys that say how an event fails.
const LAW_KEYS: [&str; 13] = [
    "probability",
    "frequency",
    "rate",
    "fragility",
    "exposure",
    "repair-time",
    "initially-failed",
    "test-interval",
    "first-test",
    "test-duration",
    "override",
    "averaged",
    "duration",
];
const OTHER_KEYS: [&str; 8] = [
    "role",
    "undeveloped",
    "zoned",
    "process",
    "correlation",
    "template",
    "label",
    "attributes",
];

pub fn event_keys() -> Vec<&'static str> {
    [&LAW_KEYS[..], &OTHER_KEYS].concat()
}

/// A number, an expression, or a distribution as a map.
pub fn parse_value(node: &Node, model: &mut Model) -> Result<Expr, Fault> {
    if !node.is_map() {
        return parse_expression(node.text()?, node.place, model);
    }
    let [(name, arguments)] = node.pairs()? else {
        return Err(node
            .fault("a distribution is one name with its arguments")
            .hint("write `lognormal: {mean: 1e-3, error-factor: 3}`"));
    };
    let name = name.text()?.to_lowercase();

    if let Some(deviate) = [Deviate::Histogram, Deviate::Discrete]
        .into_iter()
        .find(|deviate| deviate.name() == name)
    {
        let items = arguments.items().iter().flat_map(Node::items);
        let listed = items
            .map(|item| parse_value(item, model))
            .collect::<Result<Vec<_>, _>>()?;
        if !deviate.accepts(listed.len()) {
            return Err(node.fault(format!("`{name}` cannot take {} number(s)", listed.len())));
        }
        return Ok(Expr::deviate(deviate, listed));
    }

    let mut named = Vec::new();
    for (key, value) in arguments.pairs()? {
        named.push(Argument {
            key: key.text()?.to_lowercase(),
            value: parse_value(value, model)?,
        });
    }
    distribution(&name, &named, node.place, model).map_err(|message| node.fault(message))
}

/// A value, which is refused if it is evidently of another dimension than the wanted one.
pub fn read_value(node: &Node, model: &mut Model, wanted: Dimension) -> Result<Expr, Fault> {
    let value = parse_value(node, model)?;
    check_dimension(&value, wanted, node.place)?;
    Ok(value)
}

/// A value in a unit, if it is just a number. A bare one is in that unit already.
pub fn read_number(node: &Node, model: &mut Model, unit: Unit) -> Result<Option<f64>, Fault> {
    Ok(match read_value(node, model, unit.dimension())? {
        Expr::Number(number) => Some(number),
        Expr::Quantity(quantity) => Some(quantity.in_unit(unit)),
        _ => None,
    })
}

/// The right-hand side of `--set` or of a change set.
pub fn setting_or_value(
    name: &str,
    text: &str,
    place: Place,
    model: &mut Model,
) -> Result<NewValue, Fault> {
    if let Some(setting) = Setting::from_word(text) {
        return Ok(NewValue::State(setting));
    }

    let event = model.elements.find(name);
    let is_frequency = model.initiators.find(name).is_some()
        || event.is_some_and(|id| model.is_frequency_event(id));
    let node = Node::from_text(text, place);
    Ok(NewValue::Value(match event {
        _ if is_frequency => read_value(&node, model, Dimension::Rate)?,
        Some(_) => read_value(&node, model, Dimension::Pure)?,
        None => parse_value(&node, model)?,
    }))
}

/// An event from the entries of its map.
pub fn read_event(pairs: &Node, model: &mut Model) -> Result<BasicEvent, Fault> {
    event_from(&pairs.fields(&event_keys())?, model)
}

pub fn event_from(fields: &Fields, model: &mut Model) -> Result<BasicEvent, Fault> {
    let mut reader = LawReader {
        fields,
        model,
        used: Vec::new(),
    };
    let value = reader.law()?;
    if let Some((key, node)) = fields
        .found
        .iter()
        .find(|(key, _)| LAW_KEYS.contains(key) && !reader.used.contains(key))
    {
        let fault = node.fault(format!(
            "`{key}` has no meaning beside `{}`",
            reader.used.join("`, `")
        ));
        return Err(fault.hint("keep the keys of one component model"));
    }
    let role = |node: &Node| node.choice(&[("initiator", false), ("enabler", true)]);
    Ok(BasicEvent {
        value,
        is_frequency: fields.get("frequency").is_some(),
        is_enabler: fields.get("role").map_or(Ok(false), role)?,
        is_undeveloped: fields.flag("undeveloped")?,
        is_zoned: fields.flag("zoned")?,
        process: process_flag(fields)?,
        correlation: fields.text("correlation")?,
    })
}

/// The process flag of a gate or an event.
pub fn process_flag(fields: &Fields) -> Result<Process, Fault> {
    let Some(node) = fields.get("process") else {
        return Ok(Process::DeleteTerm);
    };
    Process::from_letter(node.text()?)
        .ok_or_else(|| node.fault("the process flags are I, W, X and Y"))
}

/// Notes which keys a component model took, so that one which it ignored can be refused.
struct LawReader<'a> {
    fields: &'a Fields,
    model: &'a mut Model,
    used: Vec<&'static str>,
}

impl LawReader<'_> {
    fn node(&mut self, key: &'static str) -> Option<Node> {
        let node = self.fields.get(key)?.clone();
        self.used.push(key);
        Some(node)
    }

    fn value(&mut self, key: &'static str, wanted: Dimension) -> Result<Option<Expr>, Fault> {
        self.node(key)
            .map(|node| read_value(&node, self.model, wanted))
            .transpose()
    }

    fn value_or(
        &mut self,
        key: &'static str,
        wanted: Dimension,
        default: f64,
    ) -> Result<Expr, Fault> {
        Ok(self.value(key, wanted)?.unwrap_or(Expr::Number(default)))
    }

    fn time(&mut self) -> Result<Expr, Fault> {
        Ok(self
            .value("exposure", Dimension::Time)?
            .unwrap_or(Expr::Time))
    }

    fn law(&mut self) -> Result<Expr, Fault> {
        if let Some(probability) = self.value("probability", Dimension::Pure)? {
            return Ok(probability);
        }
        if let Some(frequency) = self.value("frequency", Dimension::Rate)? {
            return Ok(frequency);
        }
        if let Some(node) = self.node("fragility") {
            let fields = node.fields(&["median", "randomness", "uncertainty"])?;
            let mut value = |node| read_value(node, self.model, Dimension::Pure);
            let uncertainty = fields
                .get("uncertainty")
                .map_or(Ok(Expr::Number(0.0)), &mut value)?;
            let (median, randomness) = (
                value(fields.require("median")?)?,
                value(fields.require("randomness")?)?,
            );
            return Ok(Expr::law(
                Law::Fragility,
                [median, randomness, uncertainty, Expr::Acceleration],
            ));
        }
        let rate = self.value("rate", Dimension::Rate)?.ok_or_else(|| {
            Fault::new(self.fields.place, "it has no value")
                .hint("give it a `probability`, a `rate`, a `frequency` or a `fragility`")
        })?;
        if let Some(duration) = self.value("duration", Dimension::Time)? {
            return Ok(Expr::law(Law::Product, [rate, duration]));
        }
        if let Some(mut interval) = self.value("test-interval", Dimension::Time)? {
            if self
                .node("averaged")
                .map_or(Ok(false), |node| node.boolean())?
            {
                return Ok(Expr::law(Law::Standby, [rate, interval]));
            }
            let first = match self.value("first-test", Dimension::Time)? {
                Some(first) => first,
                None => {
                    interval = self.model.shared(interval, self.fields.place);
                    interval.clone()
                }
            };
            let test = self.value_or("test-duration", Dimension::Time, 0.0)?;
            let repair = self.value_or("repair-time", Dimension::Time, 0.0)?;
            let out_of_service = self.value_or("override", Dimension::Pure, 1.0)?;
            return Ok(Expr::law(
                Law::Tested,
                [
                    rate,
                    interval,
                    first,
                    test,
                    repair,
                    out_of_service,
                    self.time()?,
                ],
            ));
        }
        let repair_rate = match self.value("repair-time", Dimension::Time)? {
            Some(Expr::Number(number) | Expr::Quantity(Quantity { number, .. }))
                if number <= 0.0 =>
            {
                let fault = Fault::new(self.fields.place, "the repair time must be above 0");
                return Err(fault.hint("leave it out for a component that is not repaired"));
            }
            Some(hours) => Some(Expr::Number(1.0) / hours),
            None => None,
        };
        Ok(
            match (
                self.value("initially-failed", Dimension::Pure)?,
                repair_rate,
            ) {
                (None, None) => Expr::law(Law::Exponential, [rate, self.time()?]),
                (start, repair_rate) => {
                    let [start, repair_rate] =
                        [start, repair_rate].map(|value| value.unwrap_or(Expr::Number(0.0)));
                    Expr::law(Law::Glm, [start, rate, repair_rate, self.time()?])
                }
            },
        )
    }
}
