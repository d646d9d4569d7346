//! Laying a row over a component, so that only the keys that it gives are changed.
//!
//! If the component's law has a place for each of them, they are put there. If not, it becomes
//! another kind of component, which keeps those of its old keys that still have a meaning.

use super::given::{Argument, Given, inverse, plain};
use super::key::Key::{self, *};
use super::spread::Change;
use crate::formats::syntax::write_expression;
use crate::formats::yaml::{Node, read_event};
use crate::model::{BasicEvent, Builder, Expr, Fault, Function, Law, Model, Operator};

/// The place of an argument that no heading names.
const UNNAMED: Key = Note;

/// The laws that a row can choose among by its keys, the simplest first.
const BY_RATE: [Law; 4] = [Law::Exponential, Law::Glm, Law::Tested, Law::Product];

/// The key of each argument of a law.
fn keys(law: Law, arguments: usize) -> &'static [Key] {
    match (law, arguments) {
        (Law::Exponential, _) => &[Rate, Exposure],
        (Law::Glm, _) => &[InitiallyFailed, Rate, RepairRate, Exposure],
        (Law::Weibull, _) => &[UNNAMED, UNNAMED, UNNAMED, Exposure],
        (Law::Erlang, _) => &[Rate, UNNAMED, Exposure],
        (Law::LognormalLife, _) => &[UNNAMED, UNNAMED, Exposure],
        (Law::PeriodicTest, 4) => &[Rate, TestInterval, FirstTest, Exposure],
        (Law::PeriodicTest, 5) => &[Rate, RepairRate, TestInterval, FirstTest, Exposure],
        (Law::PeriodicTest, _) => &[
            Rate,
            UNNAMED,
            RepairRate,
            TestInterval,
            FirstTest,
            UNNAMED,
            TestDuration,
            UNNAMED,
            UNNAMED,
            UNNAMED,
            Exposure,
        ],
        (Law::Tested | Law::Smooth(_), _) => &[
            Rate,
            TestInterval,
            FirstTest,
            TestDuration,
            RepairTime,
            Override,
            Exposure,
        ],
        (Law::Standby, _) => &[Rate, TestInterval],
        (Law::Product, _) => &[Rate, Duration],
        (Law::Fragility, _) => &[Capacity, Randomness, CapacityUncertainty, UNNAMED],
    }
}

/// Where a key goes among some. A repair time goes where the law has a repair rate.
fn position(keys: &[Key], key: Key) -> Option<usize> {
    let is_its_place = |own: &Key| *own == key || (*own == RepairRate && key == RepairTime);
    keys.iter().position(is_its_place)
}

/// What messages call an event's kind of component.
pub fn kind(event: &BasicEvent) -> &'static str {
    match &event.value {
        _ if event.is_frequency => "a frequency",
        Expr::Call(Function::Law(law), _) => match law {
            Law::Exponential => "a failure rate with no repair",
            Law::Glm => "a repairable component",
            Law::Weibull => "a Weibull lifetime",
            Law::Erlang => "an Erlang lifetime",
            Law::LognormalLife => "a lognormal lifetime",
            Law::PeriodicTest => "a periodic test with random repair",
            Law::Tested => "a tested component",
            Law::Smooth(_) => "a tested component with a smooth curve",
            Law::Standby => "an average over a test interval",
            Law::Product => "a rate times a duration",
            Law::Fragility => "a fragility",
        },
        _ => "a probability",
    }
}

/// Changes an event's value. One that has none yet has [`Expr::Missing`].
pub fn change(
    name: &str,
    event: &mut BasicEvent,
    mut given: Given,
    builder: &mut Builder,
) -> Result<(), Fault> {
    let known = arguments_of(event);
    join_error_factor(name, &mut given, &known, builder)?;

    let was_averaged = matches!(event.value, Expr::Call(Function::Law(Law::Standby), _));
    let keeps_averaging = given.is_averaged.unwrap_or(was_averaged) == was_averaged;
    if keeps_averaging && given.arguments.is_empty() {
        return Ok(());
    }
    if keeps_averaging
        && !event.is_frequency
        && let Expr::Call(Function::Law(law), arguments) = &mut event.value
    {
        let keys = keys(*law, arguments.len());
        let has_place = |argument: &Argument| position(keys, argument.key).is_some();
        if given.arguments.iter().all(has_place) {
            return replace(keys, arguments, given, &mut builder.model);
        }
    }

    let kept = kept(&given, known);
    given.arguments.extend(kept);
    let mut new = build(given, &mut builder.model)?;
    // No heading names the curve, so a component that is still tested keeps it.
    if let Expr::Call(smooth @ Function::Law(Law::Smooth(_)), _) = event.value
        && let Expr::Call(law @ Function::Law(Law::Tested), _) = &mut new.value
    {
        *law = smooth;
    }
    event.value = new.value;
    event.is_frequency = new.is_frequency;
    Ok(())
}

/// The keys that an event would be written with, less those that have their defaults.
fn arguments_of(event: &BasicEvent) -> Vec<Argument> {
    let whole = |key| {
        let value = event.value.clone();
        vec![Argument { key, value }]
    };
    let (keys, values) = match &event.value {
        Expr::Missing => return Vec::new(),
        _ if event.is_frequency => return whole(Frequency),
        Expr::Call(Function::Law(law), values) => (keys(*law, values.len()), values),
        _ => return whole(Probability),
    };

    let mut arguments = Vec::new();
    for (&key, value) in keys.iter().zip(values) {
        let is_default = match key {
            UNNAMED => true,
            Exposure => *value == Expr::Time,
            InitiallyFailed | RepairRate | RepairTime | TestDuration => plain(value) == Some(0.0),
            Override => plain(value) == Some(1.0),
            FirstTest => position(keys, TestInterval).is_some_and(|at| values[at] == *value),
            _ => false,
        };
        if is_default {
            continue;
        }

        arguments.push(match (key, value) {
            (RepairRate, Expr::Call(Function::Operator(Operator::Div), ratio))
                if ratio.len() == 2 && ratio[0] == Expr::Number(1.0) =>
            {
                Argument {
                    key: RepairTime,
                    value: ratio[1].clone(),
                }
            }
            (RepairRate, _) => Argument {
                key: RepairTime,
                value: inverse(value.clone(), RepairTime),
            },
            _ => Argument {
                key,
                value: value.clone(),
            },
        });
    }
    arguments
}

/// Puts the row's main value and its error factor together, with whichever of them is known.
fn join_error_factor(
    name: &str,
    given: &mut Given,
    known: &[Argument],
    builder: &mut Builder,
) -> Result<(), Fault> {
    let is_main = |argument: &&Argument| argument.key.is_main_value();
    let new = given.arguments.iter().find(is_main);
    if new.is_none() && given.error_factor.is_none() {
        return Ok(());
    }

    let old = known.iter().find(is_main);
    let key = new.or(old).map_or(Probability, |argument| argument.key);
    let change = Change {
        name,
        place: given.place,
        mean: new.map(|argument| &argument.value),
        error_factor: given.error_factor.as_ref(),
    };
    let earlier = old.filter(|old| old.key == key).map(|old| &old.value);
    let value = change.applied_to(earlier, builder)?;

    given.arguments.retain(|argument| argument.key != key);
    given.arguments.insert(0, Argument { key, value });
    Ok(())
}

/// Puts each given argument in its place in a law.
fn replace(
    keys: &[Key],
    values: &mut [Expr],
    given: Given,
    model: &mut Model,
) -> Result<(), Fault> {
    // By default the first test comes after one interval, so it moves with the interval.
    let first_test = position(keys, FirstTest).filter(|first| {
        let interval = position(keys, TestInterval);
        given.get(FirstTest).is_none() && interval.is_some_and(|at| values[at] == values[*first])
    });

    for Argument { key, mut value } in given.arguments {
        let Some(at) = position(keys, key) else {
            continue;
        };
        if keys[at] == RepairRate {
            if plain(&value).is_some_and(|hours| hours <= 0.0) {
                let fault = Fault::new(given.place, "the repair time must be above 0");
                return Err(fault.hint("leave it out for a component that is not repaired"));
            }
            value = Expr::Number(1.0) / value;
        }
        if let (TestInterval, Some(first)) = (key, first_test) {
            value = model.shared(value, given.place);
            values[first] = value.clone();
        }
        values[at] = value;
    }
    Ok(())
}

/// The known arguments that the row does not give, and that have a meaning beside those it does.
fn kept(given: &Given, mut known: Vec<Argument>) -> Vec<Argument> {
    known.retain(|argument| given.get(argument.key).is_none());
    let count_held = |keys: &[Key], arguments: &[Argument]| {
        let held = |argument: &&Argument| position(keys, argument.key).is_some();
        arguments.iter().filter(held).count()
    };

    let laws: &[Law] = match given.is_averaged {
        Some(true) => &[Law::Standby],
        _ => &BY_RATE,
    };
    let best = laws
        .iter()
        .map(|law| keys(*law, 0))
        .filter(|keys| count_held(keys, &given.arguments) == given.arguments.len())
        .min_by_key(|keys| known.len() - count_held(keys, &known));

    known.retain(|argument| best.is_some_and(|keys| position(keys, argument.key).is_some()));
    known
}

/// An event from its keys alone, by the rules of our own format.
fn build(given: Given, model: &mut Model) -> Result<BasicEvent, Fault> {
    let place = given.place;
    if let [
        Argument {
            key: key @ (Probability | Frequency),
            value,
        },
    ] = &given.arguments[..]
        && given.is_averaged != Some(true)
    {
        return Ok(BasicEvent {
            is_frequency: *key == Frequency,
            ..BasicEvent::new(value.clone())
        });
    }

    let text = |text: &str| Node::from_text(text, place);
    let mut pairs = Vec::new();
    let mut fragility = Vec::new();
    for Argument { key, value } in &given.arguments {
        let value = text(&write_expression(value, model));
        match key {
            Capacity => fragility.push((text("median"), value)),
            Randomness => fragility.push((text("randomness"), value)),
            CapacityUncertainty => fragility.push((text("uncertainty"), value)),
            _ => pairs.push((text(&key.heading().replace(' ', "-")), value)),
        }
    }

    let has_main_value = given
        .arguments
        .iter()
        .any(|given| given.key.is_main_value());
    if !fragility.is_empty() {
        pairs.push((text("fragility"), Node::from_pairs(fragility, place)));
    } else if !has_main_value {
        let key = given.arguments.first().map_or(Averaged, |first| first.key);
        let message = format!("`{}` needs a failure rate, and it has none", key.heading());
        return Err(Fault::new(place, message));
    }
    if given.is_averaged == Some(true) {
        pairs.push((text("averaged"), text("true")));
    }
    read_event(&Node::from_pairs(pairs, place), model)
}
