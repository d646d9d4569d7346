//! Compound events: recovery, load against capacity, and time series.

use super::node::{Fields, Node};
use super::value::{parse_value, read_value};
use crate::model::{Compound, Dimension, Expr, Fault, Function, Model};

fn call(compound: Compound, arguments: Vec<Expr>) -> Expr {
    Expr::Call(Function::Compound(compound), arguments)
}

/// The time that is available, which by default is the mission time.
fn within(fields: &Fields, model: &mut Model) -> Result<Expr, Fault> {
    match fields.get("within") {
        Some(node) => read_value(node, model, Dimension::Time),
        None => Ok(Expr::Time),
    }
}

pub fn read_not_recovered(node: &Node, model: &mut Model) -> Result<Expr, Fault> {
    let fields = node.fields(&["within", "given", "duration", "classes"])?;
    let given = match fields.get("given") {
        Some(node) => read_value(node, model, Dimension::Time)?,
        None => Expr::Number(0.0),
    };
    let mut arguments = vec![within(&fields, model)?, given];

    match (fields.get("duration"), fields.pairs("classes")?) {
        (Some(duration), []) => {
            arguments.push(Expr::Number(1.0));
            arguments.push(read_value(duration, model, Dimension::Time)?);
        }
        (None, classes @ [_, ..]) => {
            for (_, class) in classes {
                let class = class.fields(&["frequency", "duration"])?;
                arguments.push(read_value(
                    class.require("frequency")?,
                    model,
                    Dimension::Rate,
                )?);
                arguments.push(read_value(
                    class.require("duration")?,
                    model,
                    Dimension::Time,
                )?);
            }
        }
        _ => {
            let message = "a recovery has either the `duration` of the loss, or `classes` of loss";
            return Err(node.fault(message));
        }
    }
    Ok(call(Compound::NotRecovered, arguments))
}

pub fn read_exceeds(node: &Node, model: &mut Model) -> Result<Expr, Fault> {
    let fields = node.fields(&["load", "capacity"])?;
    let load = parse_value(fields.require("load")?, model)?;
    let capacity = parse_value(fields.require("capacity")?, model)?;

    if let (Some(own), Some(other)) = (load.evident_dimension(), capacity.evident_dimension())
        && own != other
    {
        return Err(node.fault("a time and a rate cannot be compared"));
    }
    Ok(call(Compound::Exceeds, vec![load, capacity]))
}

pub fn read_time_series(node: &Node, model: &mut Model) -> Result<Expr, Fault> {
    let fields = node.fields(&["within", "steps"])?;
    let mut arguments = vec![within(&fields, model)?];

    let steps = fields.require("steps")?;
    for step in steps.items() {
        arguments.push(read_value(step, model, Dimension::Time)?);
    }
    if !Compound::TimeSeries.accepts(arguments.len()) {
        return Err(steps.fault(format!(
            "a time series has from 1 to {} steps, and this has {}",
            Compound::MOST_STEPS,
            steps.items().len()
        )));
    }
    Ok(call(Compound::TimeSeries, arguments))
}
