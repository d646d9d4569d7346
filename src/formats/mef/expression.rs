//! The stochastic layer of MEF.

use super::read::{Reader, Space, boolean, unit};
use super::xml::Xml;
use crate::formats::text;
use crate::model::{DeclaredUnit, Expr, Fault, Function, Operator};

impl Reader<'_> {
    pub fn expression(&mut self, node: Xml) -> Result<Expr, Fault> {
        let leaf = match node.tag() {
            "float" | "int" => Expr::Number(
                text::number(node.require("value")?).map_err(|message| node.fault(message))?,
            ),
            "bool" | "constant" => Expr::Number(f64::from(u8::from(boolean(node)?))),
            "pi" => Expr::Number(std::f64::consts::PI),
            "parameter" => {
                let name = self.resolve(Space::Parameter, node.require("name")?);
                let id = self.builder.model.parameters.mention(&name, node.place());
                self.builder
                    .expected_units
                    .extend(unit(node)?.map(|unit| (id, unit, node.place())));
                Expr::Parameter(id)
            }
            "system-mission-time" | "mission-time" => match unit(node)? {
                None | Some(DeclaredUnit::Hours) => Expr::Time,
                Some(DeclaredUnit::Years) => Expr::operate(Operator::InYears, [Expr::Time]),
                Some(other) => {
                    return Err(node.fault(format!("`{}` is not a unit of time", other.name())));
                }
            },
            "test-initiating-event" => {
                Expr::InitiatorIs(self.resolve(Space::Initiator, node.require("name")?))
            }
            "test-functional-event" => {
                Expr::StateIs(node.require("name")?.into(), node.require("state")?.into())
            }
            _ => return self.call(node),
        };
        node.children()
            .next()
            .map_or(Ok(leaf), |child| Err(child.unsupported()))
    }

    fn call(&mut self, node: Xml) -> Result<Expr, Fault> {
        let tag = if node.tag() == "switch" {
            "ite"
        } else {
            node.tag()
        };
        let named = || {
            Function::all().filter(|function| {
                super::tag(*function).is_some_and(|known| known.eq_ignore_ascii_case(tag))
            })
        };
        if named().next().is_none() {
            return Err(node.unsupported());
        }
        let mut arguments = Vec::new();
        for child in node.children() {
            if !matches!(
                (node.tag(), child.tag()),
                ("switch", "case") | ("histogram", "bin")
            ) {
                arguments.push(self.expression(child)?);
            } else if child.children().count() == 2 {
                for part in child.children() {
                    arguments.push(self.expression(part)?);
                }
            } else {
                return Err(child.fault(format!("<{}> needs two expressions", child.tag())));
            }
        }
        match named().find(|function| function.accepts(arguments.len())) {
            Some(function) => Ok(Expr::Call(function, arguments)),
            None => Err(node.fault(format!(
                "<{}> cannot take {} argument(s)",
                node.tag(),
                arguments.len()
            ))),
        }
    }
}
