//! One call of a function: its value, its complement, and how fast it moves.

use super::expression::central_difference;
use super::{Curve, Function, Law, Operator, State, TestPart, normal_quantile};

pub struct Outcome {
    pub state: State,
    /// An argument was outside its legal range, and was moved to the nearest end of it.
    pub is_clamped: bool,
}

/// Calls a function on `numbers`, the values of the states that `argument` gives.
///
/// With a `level`, a distribution or an uncertain capacity is sampled there.
pub fn evaluate(
    function: Function,
    argument: impl Fn(usize) -> State,
    numbers: &mut [f64],
    curve: Curve,
    level: Option<f64>,
) -> Outcome {
    let mut is_clamped = false;
    let state = match (function, &*numbers) {
        // These two keep the digits of `1 - exp(-x)` when `x` is small.
        (Function::Operator(Operator::Sub), &[1.0, subtracted]) => State {
            complement: subtracted,
            ..State::constant(argument(1).complement)
        },
        (Function::Operator(Operator::Exp), &[exponent]) => State {
            complement: -exponent.exp_m1(),
            ..State::constant(exponent.exp())
        },
        (Function::Operator(Operator::Excess), _) => {
            let state = excess(argument(0), argument(1));
            return Outcome { state, is_clamped };
        }
        (Function::Operator(operator), _) => State::constant(operator.apply(numbers)),
        (Function::Deviate(deviate), _) => {
            is_clamped = deviate.objection(numbers).is_some();
            State::constant(match level {
                Some(level) if !is_clamped => deviate.prepare(numbers).quantile(level),
                _ => deviate.mean(numbers),
            })
        }
        (Function::Law(law), _) => {
            is_clamped = law.clamp(numbers);
            if law == Law::Fragility {
                move_to_curve(numbers, level.map_or(curve, Curve::Confidence));
            }
            law.state(numbers)
        }
        // It needs more than the values of its arguments, so it is compiled to a step of its own.
        (Function::Compound(_), _) => State::constant(f64::NAN),
        (Function::Test(part), _) => {
            let state = if part == TestPart::Outage {
                outage(argument(0), argument(1))
            } else {
                argument(0)
            };
            return Outcome { state, is_clamped };
        }
    };
    Outcome {
        state: with_chain_rule(function, state, argument, numbers),
        is_clamped,
    }
}

/// Changes the arguments of a fragility so that its median curve is the wanted one.
fn move_to_curve(arguments: &mut [f64], curve: Curve) {
    let [median, randomness, uncertainty, _] = arguments else {
        return;
    };
    match curve {
        Curve::Median => {}
        Curve::Mean => *randomness = randomness.hypot(*uncertainty),
        Curve::Confidence(level) => *median *= (-*uncertainty * normal_quantile(level)).exp(),
    }
}

/// A component without a part of its failures. It lacks the part's failures and repairs too, where
/// a plain difference would take those failures for repairs.
fn excess(whole: State, part: State) -> State {
    if whole.value < part.value {
        return State::constant(0.0);
    }
    let rise = whole.rise - part.rise;
    let fall = whole.fall - part.fall;
    State {
        rise: rise.max(0.0) + (-fall).max(0.0),
        fall: fall.max(0.0) + (-rise).max(0.0),
        ..State::constant(whole.value - part.value)
    }
}

/// The chance that a sound component is out for a test, from its states with and without that.
fn outage(with: State, without: State) -> State {
    if without.complement <= 0.0 {
        return State::constant(0.0);
    }
    State::constant((1.0 - with.complement / without.complement).clamp(0.0, 1.0))
}

/// Adds the movement of the arguments, keeping what pushes the value up apart from what pushes it
/// down.
fn with_chain_rule(
    function: Function,
    own: State,
    argument: impl Fn(usize) -> State,
    numbers: &mut [f64],
) -> State {
    // The frequencies of a timed law are per hour of its own clock, which is its last argument.
    let has_clock = matches!(function, Function::Law(law) if law.is_timed());
    let mut state = if has_clock {
        State {
            rise: 0.0,
            fall: 0.0,
            ..own
        }
    } else {
        own
    };

    for position in 0..numbers.len() {
        let moved = argument(position);
        if !moved.is_moving() {
            continue;
        }

        let (up, down) = if has_clock && position + 1 == numbers.len() {
            (own.rise, own.fall)
        } else {
            let slope = slope(function, numbers, position);
            (slope.max(0.0), (-slope).max(0.0))
        };
        state.rise += up * moved.rise + down * moved.fall;
        state.fall += up * moved.fall + down * moved.rise;
    }
    state
}

fn slope(function: Function, numbers: &mut [f64], position: usize) -> f64 {
    match function {
        Function::Operator(operator) => operator.slope(numbers, position),
        Function::Law(law) => {
            central_difference(numbers, position, |numbers| law.state(numbers).value)
        }
        Function::Deviate(deviate) => {
            central_difference(numbers, position, |numbers| deviate.mean(numbers))
        }
        Function::Compound(_) | Function::Test(_) => 0.0,
    }
}
