//! The arguments of functions that SCRAM refuses, or reads differently.

use crate::model::{Deviate, Expr, Function, Law, Model, Operator, Program, Slot, State, Traits};

/// A mission that ends this close to a test, as a share of the interval, ends at the test.
const ROUNDING: f64 = 1e-9;

/// `extremes` are the states of the program at the ends of what SCRAM takes to be sampled.
pub fn differences(model: &Model, program: &Program, extremes: &[Vec<State>]) -> Vec<&'static str> {
    let mut found = Vec::new();
    let mut has_mod = false;
    model.for_each_value(&mut |value| {
        has_mod |=
            value.any(|part| matches!(part, Expr::Call(Function::Operator(Operator::Mod), _)));
    });
    if has_mod {
        found.push("SCRAM cuts the arguments of `mod` down to whole numbers");
    }

    for call in program.calls() {
        let numbers = values(call.arguments, &program.states);
        found.extend(at_point_values(call.function, &numbers));

        match call.function {
            Function::Law(law)
                if extremes
                    .iter()
                    .any(|states| law.objection(&values(call.arguments, states)).is_some()) =>
            {
                found.push("SCRAM refuses a rate or a time whose distribution reaches outside its range; birnbaum clamps the samples");
            }
            Function::Operator(Operator::Div)
                if call.arguments[1..]
                    .iter()
                    .any(|slot| program.traits(*slot).contains(Traits::SAMPLE)) =>
            {
                found.push(
                    "SCRAM refuses a division by a distribution that reaches down to 0, as \
                     lognormal and gamma ones do",
                );
            }
            _ => {}
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

fn values(slots: &[Slot], states: &[State]) -> Vec<f64> {
    slots
        .iter()
        .map(|slot| states[slot.index()].value)
        .collect()
}

fn at_point_values(function: Function, arguments: &[f64]) -> Option<&'static str> {
    const NO_SPREAD: &str = "SCRAM refuses a distribution with no spread";
    const NO_RATE: &str =
        "SCRAM refuses a failure rate of 0 for a component that is repaired or tested";
    const AT_TEST: &str =
        "the mission ends at a test, where other tools may give the value just after it";

    match (function, arguments) {
        (Function::Deviate(Deviate::Uniform), [lower, upper]) if lower == upper => Some(NO_SPREAD),
        (Function::Deviate(Deviate::Normal | Deviate::LognormalByLog), [_, 0.0])
        | (Function::Deviate(Deviate::LognormalByMean | Deviate::LognormalByMedian), [_, 1.0, _]) => {
            Some(NO_SPREAD)
        }
        (Function::Law(Law::Glm), [_, 0.0, ..])
        | (Function::Law(Law::PeriodicTest | Law::Tested), [0.0, ..]) => Some(NO_RATE),
        (Function::Law(Law::Tested), &[_, interval, first, .., time])
        | (
            Function::Law(Law::PeriodicTest),
            &[_, interval, first, time] | &[_, _, interval, first, time],
        ) => {
            // At exactly the instant, SCRAM gives the earlier value too.
            let since = (time - first) % interval;
            (since > 0.0 && since < ROUNDING * interval).then_some(AT_TEST)
        }
        (Function::Law(Law::PeriodicTest), &[_, _, _, interval, first, .., time]) => {
            let since = (time - first) % interval;
            (time > first && since < ROUNDING * interval).then_some(AT_TEST)
        }
        _ => None,
    }
}
