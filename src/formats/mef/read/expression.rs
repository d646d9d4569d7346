//! The stochastic layer: parameters and expressions.

use super::annotations;
use super::leftovers::unsupported;
use super::reader::Reader;
use super::scope::Space;
use super::values::{boolean, number, unit};
use crate::formats::mef::xml::Xml;
use crate::formats::{mef, yaml};
use crate::model::{DeclaredUnit, Deviate, Expr, Fault, Function, Law, Operator, Parameter};

impl Reader<'_> {
    pub fn parameter(&mut self, node: Xml) -> Result<(), Fault> {
        let name = self.scope.name_of(node)?;
        let unit = unit(node)?;
        if let Some(body) = annotations::take_definition(node)? {
            yaml::Reader::new(self.builder).parameter(&name, node.place(), &body)?;
            self.describe(|model| &mut model.parameters, &name, node);
            return Ok(());
        }

        let value = self.expression(node.take_only_child()?)?;
        let parameter = Parameter { value, unit };
        self.define(|model| &mut model.parameters, node, parameter)?;
        Ok(())
    }

    pub fn expression(&mut self, node: Xml) -> Result<Expr, Fault> {
        Ok(match node.tag() {
            "float" | "int" => Expr::Number(number(node, "value")?),
            "bool" | "constant" => Expr::Number(f64::from(u8::from(boolean(node)?))),
            "pi" => Expr::Number(std::f64::consts::PI),
            "parameter" => self.parameter_reference(node)?,
            "system-mission-time" | "mission-time" => mission_time(node)?,
            "test-initiating-event" => Expr::InitiatorIs(self.referent(Space::Initiator, node)?),
            "test-functional-event" => {
                Expr::StateIs(node.require("name")?.into(), node.require("state")?.into())
            }
            "switch" => self.switch(node)?,
            "histogram" => self.histogram(node)?,
            _ => self.call(node)?,
        })
    }

    fn parameter_reference(&mut self, node: Xml) -> Result<Expr, Fault> {
        let name = self.referent(Space::Parameter, node)?;
        let id = self.builder.model.parameters.mention(&name, node.place());
        if let Some(unit) = unit(node)? {
            self.builder.expected_units.push((id, unit, node.place()));
        }
        Ok(Expr::Parameter(id))
    }

    /// The expressions that are the body of an element.
    fn arguments(&mut self, node: Xml) -> Result<Vec<Expr>, Fault> {
        node.take_body()
            .map(|child| self.expression(child))
            .collect()
    }

    /// The expressions of some elements that must have this tag, and hold two each.
    fn pairs(&mut self, nodes: &[Xml], tag: &str) -> Result<Vec<Expr>, Fault> {
        let mut arguments = Vec::new();
        for node in nodes {
            if node.tag() != tag {
                return Err(node.fault(format!("expected <{tag}>, found <{}>", node.tag())));
            }
            let pair = self.arguments(*node)?;
            if pair.len() != 2 {
                return Err(node.fault(format!("<{tag}> needs two expressions")));
            }
            arguments.extend(pair);
        }
        Ok(arguments)
    }

    fn switch(&mut self, node: Xml) -> Result<Expr, Fault> {
        let body: Vec<Xml> = node.take_body().collect();
        match &body[..] {
            [cases @ .., default] if default.tag() != "case" => {
                let mut arguments = self.pairs(cases, "case")?;
                arguments.push(self.expression(*default)?);
                Ok(Expr::Call(Function::Operator(Operator::Ite), arguments))
            }
            _ => Err(node.fault("a <switch> must end in the value for when no case holds")),
        }
    }

    fn histogram(&mut self, node: Xml) -> Result<Expr, Fault> {
        let body: Vec<Xml> = node.take_body().collect();
        let (lower, bins) = match &body[..] {
            [lower, bins @ ..] if lower.tag() != "bin" && !bins.is_empty() => (*lower, bins),
            _ => return Err(node.fault("a <histogram> holds its lower bound, and then its bins")),
        };
        let mut arguments = vec![self.expression(lower)?];
        arguments.extend(self.pairs(bins, "bin")?);

        let message = "a <bin> is read as an upper bound of the value and a weight, as in SCRAM; \
                       in the standard its second number is the value";
        let hint = "for the standard's meaning, use a `discrete` distribution in a YAML file, \
                    with the width of each bin as its weight";
        self.warnings.add(node.fault(message).hint(hint));
        Ok(Expr::Call(Function::Deviate(Deviate::Histogram), arguments))
    }

    /// An operation, a built-in or a deviate. Some tags stand for several, by their arguments.
    fn call(&mut self, node: Xml) -> Result<Expr, Fault> {
        let tag = node.tag();
        let has_tag = |function: &Function| {
            mef::tag(*function).is_some_and(|known| known.eq_ignore_ascii_case(tag))
        };
        let mut candidates: Vec<Function> = Function::all().filter(has_tag).collect();
        if candidates.is_empty() {
            return Err(unsupported(node));
        }
        // The standard's table of built-ins has GLM as the exponential of four arguments.
        if tag == "exponential" {
            candidates.push(Function::Law(Law::Glm));
        }

        let arguments = self.arguments(node)?;
        let count = arguments.len();
        match candidates.iter().find(|function| function.accepts(count)) {
            Some(function) => Ok(Expr::Call(*function, arguments)),
            None => Err(node.fault(format!("<{tag}> cannot take {count} argument(s)"))),
        }
    }
}

fn mission_time(node: Xml) -> Result<Expr, Fault> {
    match unit(node)? {
        None | Some(DeclaredUnit::Hours) => Ok(Expr::Time),
        Some(DeclaredUnit::Years) => Ok(Expr::operate(Operator::InYears, [Expr::Time])),
        Some(other) => Err(node.fault(format!("`{}` is not a unit of time", other.name()))),
    }
}
