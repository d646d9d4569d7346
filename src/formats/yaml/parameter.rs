//! Parameters, and the shares of a Dirichlet distribution.

use super::node::{Fields, Node};
use super::read::{Reader, about, is_distribution};
use super::value::{parse_value, read_value};
use crate::formats::syntax::RESERVED;
use crate::model::{
    About, DeclaredUnit, Deviate, Dimension, Expr, Fault, Operator, Parameter, Place,
};

const KEYS: [&str; 5] = ["value", "unit", "dirichlet", "label", "attributes"];

fn declared_unit(node: &Node, value: &Expr) -> Result<DeclaredUnit, Fault> {
    if value.evident_dimension().is_some() {
        return Err(node.fault("the value has a unit already"));
    }
    let word = node.text()?;
    let unknown = || node.fault(format!("unknown unit `{word}`"));
    DeclaredUnit::from_name(word).ok_or_else(|| unknown().hint(DeclaredUnit::HINT))
}

impl Reader<'_> {
    pub fn parameter(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = if is_distribution(body, &KEYS) {
            body.as_field("value")
        } else {
            body.short_or_long(&KEYS)?
        };

        if let Some(shares) = fields.get("dirichlet") {
            let read = self.dirichlet(name, shares, &fields);
            // The shares have no stand-ins.
            self.builder.is_incomplete |= read.is_err();
            return read;
        }

        let value = parse_value(fields.require("value")?, &mut self.builder.model)?;
        let unit = match fields.get("unit") {
            Some(node) => Some(declared_unit(node, &value)?),
            None => None,
        };
        let about = about(&fields)?;
        let parameter = Parameter { value, unit };
        self.builder.define_parameter(name, place, about, parameter);
        Ok(())
    }

    /// Defines `name.share` for each share: independent gamma variables, each divided by their sum.
    fn dirichlet(&mut self, name: &str, map: &Node, fields: &Fields) -> Result<(), Fault> {
        if fields.get("value").or(fields.get("unit")).is_some() {
            let message = "`dirichlet` goes without `value` and `unit`";
            return Err(Fault::new(fields.place, message));
        }
        let about = about(fields)?;
        let shares = self.by_name(map)?;
        if shares.len() < 2 {
            return Err(map.fault("a Dirichlet distribution needs at least two shares"));
        }

        let mut weights = Vec::new();
        for (share, alpha) in shares {
            let alpha = read_value(alpha, &mut self.builder.model, Dimension::Pure)?;
            let gamma = Expr::deviate(Deviate::Gamma, [alpha, Expr::Number(1.0)]);
            let name = format!("{name}.{}.weight", share.text()?);
            weights.push(self.define_part(&name, share.place, &about, gamma));
        }

        let sum = Expr::operate(Operator::Add, weights.clone());
        let total = self.define_part(&format!("{name}.total.weight"), map.place, &about, sum);
        for ((share, _), weight) in shares.iter().zip(weights) {
            let name = format!("{name}.{}", share.text()?);
            self.define_part(&name, share.place, &about, weight / total.clone());
        }
        Ok(())
    }

    /// Defines a parameter with no unit, and returns a reference to it.
    fn define_part(&mut self, name: &str, place: Place, about: &About, value: Expr) -> Expr {
        let parameter = Parameter { value, unit: None };
        let about = about.clone();
        Expr::Parameter(self.builder.define_parameter(name, place, about, parameter))
    }

    /// Warns of each parameter that no value reaches, because its name means something else.
    pub(super) fn warn_of_hidden_parameters(&mut self, sections: &Fields) {
        for (key, _) in sections.pairs("parameters").unwrap_or_default() {
            if !RESERVED.iter().any(|word| key.is_word(word)) {
                continue;
            }
            let name = key.text().unwrap_or_default();
            if self.is_read_by_a_value(name) {
                continue;
            }

            let message = format!("in a value, `{name}` is built in and is not this parameter");
            let hint = "give the parameter another name";
            self.builder.warn(key.fault(message).hint(hint));
        }
    }

    fn is_read_by_a_value(&self, parameter: &str) -> bool {
        let model = &self.builder.model;
        let Some(id) = model.parameters.find(parameter) else {
            return false;
        };

        let mut is_read = false;
        let mut visit = |value: &Expr| is_read |= value.parameters().contains(&id);
        model.for_each_value(&mut visit);
        for (_, group) in model.common_causes.iter() {
            visit(&group.total.value);
            group.factors.iter().for_each(&mut visit);
        }
        is_read
    }
}
