//! Checking the values that are worked out here against those that SAPHIRE has written.

use crate::model::{Definition, Element, Expr, Function, Model, Setting};
use hashbrown::HashMap;

/// Inputs and results are all written to four digits, and a fragility magnifies their rounding.
const TOLERANCE: f64 = 1e-3;
/// No real value reads others this deeply. It also ends a cycle, which is reported later.
const DEEPEST: usize = 100;

/// The point values of a model that is still being read.
pub struct Points {
    mission_time: f64,
    known: HashMap<Key, Option<f64>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Element(usize),
    Parameter(usize),
}

/// Whether a value is what SAPHIRE has written, but for rounding.
pub fn agrees(value: f64, written: f64) -> bool {
    (value - written).abs() <= TOLERANCE * value.abs().max(written.abs())
}

impl Points {
    pub fn new(mission_time: f64) -> Self {
        Self {
            mission_time,
            known: HashMap::new(),
        }
    }

    /// The point value of an expression, in the unit that it is written in. It has none if it reads
    /// a gate, or has a fault.
    pub fn of(&mut self, model: &Model, value: &Expr) -> Option<f64> {
        self.evaluate(model, value, 0)
    }

    fn evaluate(&mut self, model: &Model, value: &Expr, depth: usize) -> Option<f64> {
        let (function, arguments) = match value {
            Expr::Number(number) => return Some(*number),
            Expr::Quantity(quantity) => return Some(quantity.number),
            Expr::Time => return Some(self.mission_time),
            Expr::Parameter(id) => return self.read(model, Definition::Parameter(*id), depth),
            Expr::Probability(id) => return self.read(model, Definition::Element(*id), depth),
            Expr::Call(function, arguments) => (*function, arguments),
            _ => return None,
        };

        let number = |argument| self.evaluate(model, argument, depth);
        let numbers: Vec<f64> = arguments.iter().map(number).collect::<Option<_>>()?;
        match function {
            _ if function.objection(&numbers).is_some() => None,
            Function::Operator(operator) => Some(operator.apply(&numbers)),
            Function::Law(law) => Some(law.state(&numbers).value),
            Function::Deviate(deviate) => Some(deviate.mean(&numbers)),
            Function::Compound(_) | Function::Test(_) => None,
        }
    }

    fn read(&mut self, model: &Model, definition: Definition, depth: usize) -> Option<f64> {
        let (key, value) = match definition {
            Definition::Parameter(id) => {
                (Key::Parameter(id.index()), &model.parameters.get(id)?.value)
            }
            Definition::Element(id) => match model.elements.get(id)? {
                Element::Basic(event) => (Key::Element(id.index()), &event.value),
                Element::House(Setting::True) => return Some(1.0),
                Element::House(Setting::False) => return Some(0.0),
                _ => return None,
            },
        };
        if let Some(known) = self.known.get(&key) {
            return *known;
        }
        if depth > DEEPEST {
            return None;
        }

        let point = self.evaluate(model, value, depth + 1);
        self.known.insert(key, point);
        point
    }
}
