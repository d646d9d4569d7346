//! The component models that the keys of an event stand for.

use super::compound::{read_exceeds, read_not_recovered, read_time_series};
use super::node::{Fields, Node};
use super::value::read_value;
use super::worksheet::read_worksheet;
use crate::model::{Dependence, Dimension, Expr, Fault, Law, Model, Quantity, SmoothForm};

/// The keys that say how an event fails.
pub const LAW_KEYS: [&str; 19] = [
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
    "test-curve",
    "spar-h",
    "dependence",
    "not-recovered",
    "exceeds",
    "time-series",
];

const TEST_CURVES: [(&str, Law); 3] = [
    ("exact", Law::Tested),
    ("smooth", Law::Smooth(SmoothForm::Derived)),
    ("pl-modt", Law::Smooth(SmoothForm::Programmed)),
];

const ZERO: Expr = Expr::Number(0.0);
const ONE: Expr = Expr::Number(1.0);

/// The value of an event. A key that its component model does not take is refused.
pub fn read_law(fields: &Fields, model: &mut Model) -> Result<Expr, Fault> {
    let mut reader = LawReader {
        fields,
        model,
        used: Vec::new(),
    };
    let value = reader.law()?;

    for (key, node) in &fields.found {
        if LAW_KEYS.contains(key) && !reader.used.contains(key) {
            let used = reader.used.join("`, `");
            let fault = node.fault(format!("`{key}` has no meaning beside `{used}`"));
            return Err(fault.hint("keep the keys of one component model"));
        }
    }
    Ok(value)
}

struct LawReader<'a> {
    fields: &'a Fields,
    model: &'a mut Model,
    /// The keys that have been taken.
    used: Vec<&'static str>,
}

impl<'a> LawReader<'a> {
    fn take(&mut self, key: &'static str) -> Option<&'a Node> {
        let node = self.fields.get(key)?;
        self.used.push(key);
        Some(node)
    }

    fn value(&mut self, key: &'static str, wanted: Dimension) -> Result<Option<Expr>, Fault> {
        match self.take(key) {
            Some(node) => read_value(node, self.model, wanted).map(Some),
            None => Ok(None),
        }
    }

    fn time(&mut self) -> Result<Expr, Fault> {
        let exposure = self.value("exposure", Dimension::Time)?;
        Ok(exposure.unwrap_or(Expr::Time))
    }

    fn dependence(&mut self) -> Result<Dependence, Fault> {
        match self.take("dependence") {
            Some(node) => node.choice(&Dependence::NAMES),
            None => Ok(Dependence::Zero),
        }
    }

    fn law(&mut self) -> Result<Expr, Fault> {
        if let Some(probability) = self.value("probability", Dimension::Pure)? {
            return Ok(self.dependence()?.applied_to(probability));
        }
        if let Some(node) = self.take("spar-h") {
            return read_worksheet(node, self.dependence()?, self.model);
        }
        if let Some(frequency) = self.value("frequency", Dimension::Rate)? {
            return Ok(frequency);
        }
        if let Some(node) = self.take("fragility") {
            return self.fragility(node);
        }
        if let Some(node) = self.take("not-recovered") {
            return read_not_recovered(node, self.model);
        }
        if let Some(node) = self.take("exceeds") {
            return read_exceeds(node, self.model);
        }
        if let Some(node) = self.take("time-series") {
            return read_time_series(node, self.model);
        }

        let Some(rate) = self.value("rate", Dimension::Rate)? else {
            let hint = "give it a `probability`, a `rate`, a `frequency` or a `fragility`";
            return Err(Fault::new(self.fields.place, "it has no value").hint(hint));
        };
        if let Some(duration) = self.value("duration", Dimension::Time)? {
            return Ok(Expr::law(Law::Product, [rate, duration]));
        }
        match self.value("test-interval", Dimension::Time)? {
            Some(interval) => self.tested(rate, interval),
            None => self.untested(rate),
        }
    }

    fn fragility(&mut self, node: &Node) -> Result<Expr, Fault> {
        let fields = node.fields(&["median", "randomness", "uncertainty", "acceleration"])?;
        let mut value = |node| read_value(node, self.model, Dimension::Pure);

        let uncertainty = fields.get("uncertainty").map_or(Ok(ZERO), &mut value)?;
        let median = value(fields.require("median")?)?;
        let randomness = value(fields.require("randomness")?)?;
        let own = fields.get("acceleration").map(value).transpose()?;
        let arguments = [
            median,
            randomness,
            uncertainty,
            own.unwrap_or(Expr::Acceleration),
        ];
        Ok(Expr::law(Law::Fragility, arguments))
    }

    /// A component whose failures are hidden until a test.
    fn tested(&mut self, rate: Expr, mut interval: Expr) -> Result<Expr, Fault> {
        if self.take("averaged").map_or(Ok(false), Node::boolean)? {
            return Ok(Expr::law(Law::Standby, [rate, interval]));
        }

        let first = match self.value("first-test", Dimension::Time)? {
            Some(first) => first,
            None => {
                // Written twice, a distribution would be two random quantities.
                interval = self.model.shared(interval, self.fields.place);
                interval.clone()
            }
        };
        let test = self
            .value("test-duration", Dimension::Time)?
            .unwrap_or(ZERO);
        let repair = self.value("repair-time", Dimension::Time)?.unwrap_or(ZERO);
        let outage = self.value("override", Dimension::Pure)?.unwrap_or(ONE);

        let law = match self.take("test-curve") {
            Some(node) => node.choice(&TEST_CURVES)?,
            None => Law::Tested,
        };
        let arguments = [rate, interval, first, test, repair, outage, self.time()?];
        Ok(Expr::law(law, arguments))
    }

    /// A component whose repair, if it has one, starts when it fails.
    fn untested(&mut self, rate: Expr) -> Result<Expr, Fault> {
        let repair_time = self.value("repair-time", Dimension::Time)?;
        if let Some(Expr::Number(number) | Expr::Quantity(Quantity { number, .. })) = repair_time
            && number <= 0.0
        {
            let fault = Fault::new(self.fields.place, "the repair time must be above 0");
            return Err(fault.hint("leave it out for a component that is not repaired"));
        }

        let start = self.value("initially-failed", Dimension::Pure)?;
        if start.is_none() && repair_time.is_none() {
            return Ok(Expr::law(Law::Exponential, [rate, self.time()?]));
        }

        let repair_rate = repair_time.map_or(ZERO, |time| ONE / time);
        let arguments = [start.unwrap_or(ZERO), rate, repair_rate, self.time()?];
        Ok(Expr::law(Law::Glm, arguments))
    }
}
