//! Other ways to write a model, none of which may change a result.

use super::model::{Expr, Function, Model, Name, Unit};
use proptest::sample::Index;

/// The names for new parameters.
pub const NEW_NAMES: [Name; 4] = ["named-a", "named-b", "named-c", "named-d"];

/// An amount in hours or per hour, in the chosen one of the units that can express it.
pub fn quantity(amount: f64, power: i32, choice: Index) -> Expr {
    let mut forms = Vec::new();
    for unit in Unit::ALL.into_iter().filter(|unit| unit.power == power) {
        // A time must be written exactly, or it would move off the instant of a test.
        let converted = amount / unit.size;
        let is_exact = (converted * 64.0).fract() == 0.0 && converted * unit.size == amount;
        if power < 0 || is_exact || unit == Unit::HOUR {
            forms.push(Expr::Quantity {
                amount: converted,
                unit,
            });
        }
    }
    choice.get(&forms).clone()
}

/// Moves the chosen subexpression into a new parameter.
pub fn name_subexpression(model: &mut Model, choice: Index, name: Name) {
    let mut count = 0;
    model.visit_expressions(|expr| count += usize::from(can_be_named(expr)));
    let chosen = choice.index(count);

    let mut seen = 0;
    let mut moved = None;
    model.visit_expressions(|expr| {
        if moved.is_none() && can_be_named(expr) {
            if seen == chosen {
                moved = Some(std::mem::replace(expr, Expr::Parameter(name)));
            }
            seen += 1;
        }
    });
    model.parameters.insert(name, moved.unwrap());
}

/// A question about the path has no meaning outside an event tree.
fn can_be_named(expr: &Expr) -> bool {
    match expr {
        Expr::InitiatorIs(_) | Expr::StateIs { .. } => false,
        Expr::Call { arguments, .. } => arguments.iter().all(can_be_named),
        _ => true,
    }
}

/// How to write a quantity anew.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    pub unit: Index,
    /// Whether a rate becomes one over a mean time between failures.
    pub inverts: bool,
}

/// Rewrites every quantity, taking the conversions in turn.
pub fn convert_units(model: &mut Model, conversions: &[Conversion]) {
    let mut conversions = conversions.iter().cycle();
    let mut convert = |expr: &mut Expr| {
        let Expr::Quantity { amount, unit } = *expr else {
            return;
        };
        let conversion = conversions.next().unwrap();
        let amount = amount * unit.size;

        *expr = if unit.power < 0 && conversion.inverts {
            let times: Vec<Unit> = Unit::ALL
                .into_iter()
                .filter(|unit| unit.power > 0)
                .collect();
            let unit = *conversion.unit.get(&times);
            Function::Divide.of([
                Expr::Number(1.0),
                Expr::Quantity {
                    amount: 1.0 / amount / unit.size,
                    unit,
                },
            ])
        } else {
            quantity(amount, unit.power, conversion.unit)
        };
    };

    convert(&mut model.mission_time);
    model.visit_expressions(convert);
}
