//! Compiling a compound event: finding the distributions that it integrates over.
//!
//! The event reads the arguments of such a distribution, and not its value. So it does not move
//! when the distribution is sampled for something else.

use super::{Compiler, Context};
use crate::model::value::compound::{Input, Integral, Review, Role};
use crate::model::value::program::Operation;
use crate::model::value::{Compound, Deviate, Function, Operator, Slot, Traits};
use std::sync::Arc;

/// An estimated error up to this leaves about 12 digits, since the estimate is a cautious one.
const FULL_ACCURACY: f64 = 2e-11;
/// A larger error than this could show in the digits that a report prints.
const WORST_ACCURACY: f64 = 1e-6;

/// A multiple of one distribution.
struct Multiple {
    deviate: Deviate,
    arguments: Vec<Slot>,
    factor: Slot,
}

impl Compiler<'_> {
    pub(super) fn compound(
        &mut self,
        compound: Compound,
        written: &[Slot],
        context: &Context,
    ) -> Slot {
        match self.integral(compound, written, context) {
            Ok(slot) => slot,
            Err(objection) => self.record_objection(objection, context),
        }
    }

    fn integral(
        &mut self,
        compound: Compound,
        written: &[Slot],
        context: &Context,
    ) -> Result<Slot, String> {
        let name = compound.name();
        let mut inputs = Vec::new();
        let mut arguments = Vec::new();
        for (position, &slot) in written.iter().enumerate() {
            let role = compound.role(position);
            if role.is_integrated() && self.program.traits(slot).contains(Traits::SAMPLE) {
                let multiple = self.multiple(slot).ok_or_else(|| {
                    format!(
                        "what `{name}` integrates over must be one distribution, a fixed multiple \
                         of one, or a fixed value"
                    )
                })?;
                inputs.push(Input::Distribution {
                    deviate: multiple.deviate,
                    arguments: multiple.arguments.len(),
                });
                arguments.extend(multiple.arguments);
                arguments.push(multiple.factor);
            } else {
                inputs.push(Input::Value);
                arguments.push(slot);
            }

            if role == Role::Time && self.program.value(slot) < 0.0 {
                return Err(format!("a time in `{name}` is negative"));
            }
        }

        let traits = self.traits_of(&arguments);
        let numbers: Vec<f64> = arguments
            .iter()
            .map(|own| self.program.value(*own))
            .collect();
        let integral = Integral::new(compound, inputs).prepared_for(&numbers);

        let Review { error, can_jump } = integral.review(&numbers)?;
        if can_jump && traits.contains(Traits::TIME) {
            return Err(format!(
                "`{name}` of fixed or discrete values would jump as time passes, so it needs a \
                 fixed time"
            ));
        }
        if error > WORST_ACCURACY || error.is_nan() {
            return Err(format!(
                "the integral of `{name}` does not settle to 6 digits; it has a distribution that \
                 is too narrow, or too many corners"
            ));
        }

        if error > FULL_ACCURACY {
            let digits = -error.log10().ceil();
            let message = format!(
                "the integral of `{name}` is good to only about {digits} digits, and so is any \
                 result that rests on it"
            );
            self.warn(message, context);
        }
        if compound == Compound::NotRecovered && numbers[0] < numbers[1] {
            let message = "the recovery that has failed comes after this one, which is then \
                           certain to have failed too";
            self.warn(message.into(), context);
        }

        let operation = Operation::Integral(Arc::new(integral));
        Ok(self.program.computed(operation, arguments, traits))
    }

    /// The distribution that a sampled slot is a fixed multiple of, if there is one.
    fn multiple(&mut self, mut slot: Slot) -> Option<Multiple> {
        let mut factor = self.constant(1.0);
        loop {
            let call = self.program.step(slot)?.call()?;
            let mut arguments = call.arguments.to_vec();
            let operator = match call.function {
                Function::Deviate(deviate) => {
                    return Some(Multiple {
                        deviate,
                        arguments,
                        factor,
                    });
                }
                Function::Operator(operator @ (Operator::Mul | Operator::Div)) => operator,
                _ => return None,
            };

            // The same arithmetic gives the factor, with the one so far in the distribution's place.
            let is_sampled = |own: &Slot| self.program.traits(*own).contains(Traits::SAMPLE);
            let position = arguments.iter().position(is_sampled)?;
            let is_divisor = operator == Operator::Div && position > 0;
            if is_divisor || arguments[position + 1..].iter().any(is_sampled) {
                return None;
            }
            slot = std::mem::replace(&mut arguments[position], factor);
            factor = self.operate(operator, arguments);
        }
    }
}
