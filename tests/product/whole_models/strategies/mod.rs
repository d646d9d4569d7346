//! Random models. Among the choices of a strategy the simplest comes first: shrinking goes there.

mod components;
mod event_trees;
mod logic;
mod names;
mod tidy;
mod values;

use super::model::{Change, Definition, Model, Name, Node};
use super::oracle::schedules;
use super::rewrites::quantity;
use names::{
    EARLY_EVENTS, EARLY_GATES, FREQUENCY_EVENTS, FREQUENCY_GATE, HOUSES, INITIATORS, LATE_EVENTS,
    LATE_GATES, TRANSFER,
};
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::strategy::Union;
use std::collections::BTreeMap;
use values::{Expressions, Kind, Scope};

pub fn models() -> impl Strategy<Value = Model> {
    model(Expressions {
        percent_uncertain: 5,
    })
}

/// Models with more distributions.
pub fn uncertain_models() -> impl Strategy<Value = Model> {
    model(Expressions {
        percent_uncertain: 14,
    })
}

fn model(expressions: Expressions) -> impl Strategy<Value = Model> {
    // Parts are shrunk in this order, so those that can vanish whole come first.
    let optional = (
        weighted(0.65, event_trees::event_trees(expressions)),
        logic::substitutions(),
        logic::phases(),
        weighted(0.55, components::group(expressions)),
    );
    let required = (
        definitions(expressions),
        changes(),
        components::law(expressions, Scope::DerivedParameters),
        expressions.parameters(),
        any::<bool>(),
    );

    (optional, required, mission_time()).prop_map(|(optional, required, mission_time)| {
        let (event_trees, substitutions, phases, group) = optional;
        let (definitions, changes, template, parameters, declares_units) = required;
        let mut model = Model {
            mission_time: quantity(mission_time.hours, 1, mission_time.unit),
            parameters,
            declares_units,
            template,
            group,
            definitions,
            tops: [LATE_GATES, &[FREQUENCY_GATE]].concat(),
            event_trees,
            substitutions,
            phases,
            changes,
            ties: Default::default(),
        };
        tidy::tidy(&mut model);

        let instants = instants_of_tests(&model);
        if let Some(instant) = mission_time.instant
            && !instants.is_empty()
        {
            model.mission_time = quantity(*instant.get(&instants), 1, mission_time.unit);
        }
        model
    })
}

#[derive(Debug)]
struct MissionTime {
    hours: f64,
    unit: Index,
    /// An instant of a test, which replaces `hours` if the model has a tested component.
    instant: Option<Index>,
}

fn mission_time() -> impl Strategy<Value = MissionTime> {
    (
        select(vec![168.0, 48.0, 100.0, 336.0, 720.0, 1095.0]),
        any::<Index>(),
        weighted(0.7, any::<Index>()),
    )
        .prop_map(|(hours, unit, instant)| MissionTime {
            hours,
            unit,
            instant,
        })
}

/// The times that put the first phase on an edge of an early test or repair, or inside one.
pub fn instants_of_tests(model: &Model) -> Vec<f64> {
    let fraction = model.phases.first().map_or(1.0, |phase| phase.fraction);

    let mut instants = Vec::new();
    for schedule in schedules(model).unwrap_or_default() {
        let test = schedule.test_duration;
        let repair = schedule.repair_time;
        for earlier_tests in [0.0, 1.0, 2.0] {
            let start = schedule.first_test + earlier_tests * schedule.interval;
            for offset in [
                0.0,
                test / 4.0,
                test / 2.0,
                test,
                test + repair / 2.0,
                test + repair,
            ] {
                instants.push((start + offset) / fraction);
            }
        }
    }
    instants
}

/// The events and gates, in the layers of `names`.
fn definitions(expressions: Expressions) -> impl Strategy<Value = Vec<Definition>> {
    let mut definitions = Vec::new();
    let mut define = |name: Name, node: BoxedStrategy<Node>| {
        definitions.push(node.prop_map(move |node| Definition { name, node }));
    };
    let event = |scope: Scope| {
        components::event(expressions, scope)
            .prop_map(Node::Event)
            .boxed()
    };
    let gate = |operands: &[&[Name]]| {
        logic::formula(operands.concat())
            .prop_map(Node::Gate)
            .boxed()
    };

    for name in HOUSES {
        define(name, logic::state().prop_map(Node::House).boxed());
    }
    for name in EARLY_EVENTS {
        define(name, event(Scope::DerivedParameters));
    }
    for (index, name) in EARLY_GATES.iter().enumerate() {
        // The events are repeated, as too many houses would make most gates constant.
        define(
            name,
            gate(&[
                EARLY_EVENTS,
                EARLY_EVENTS,
                EARLY_EVENTS,
                HOUSES,
                &EARLY_GATES[..index],
            ]),
        );
    }

    let transfer =
        (select(EARLY_GATES), any::<bool>()).prop_map(|(target, is_independent)| Node::Transfer {
            target,
            expand: !is_independent,
        });
    define(TRANSFER, transfer.boxed());
    for name in LATE_EVENTS {
        define(name, event(Scope::EarlyGates));
    }
    for (index, name) in LATE_GATES.iter().enumerate() {
        let late = [LATE_EVENTS, EARLY_GATES, &[TRANSFER], &LATE_GATES[..index]].concat();
        define(
            name,
            gate(&[EARLY_EVENTS, LATE_EVENTS, &late, &late, &late, HOUSES]),
        );
    }

    for name in FREQUENCY_EVENTS {
        define(
            name,
            components::frequency_event(expressions)
                .prop_map(Node::Event)
                .boxed(),
        );
    }
    define(
        FREQUENCY_GATE,
        logic::frequency_formula().prop_map(Node::Gate).boxed(),
    );
    definitions
}

/// At least one change of an event or gate, which every model has, and some of other things.
fn changes() -> impl Strategy<Value = BTreeMap<Name, Change>> {
    let expressions = Expressions {
        percent_uncertain: 5,
    };
    let value = |kind: Kind| {
        expressions
            .value(kind, Scope::DerivedParameters)
            .prop_map(Change::Value)
    };
    let inner = [&names::events(), EARLY_GATES].concat();

    let of_logic = prop_oneof![
        (select(inner.clone()), value(Kind::Probability)),
        (
            select([&inner, HOUSES, &[TRANSFER]].concat()),
            logic::state().prop_map(Change::State)
        ),
    ];

    // A parameter keeps its unit or its lack of one, as the sums that use it must stay sound.
    let mut of_parameters = Vec::new();
    for kind in Kind::ALL {
        let names = kind.parameters();
        let with_unit = select(vec![names.base, names.derived]);
        of_parameters.push((with_unit, values::literal(kind).prop_map(Change::Value)).boxed());
        of_parameters.push(
            (
                Just(names.bare),
                values::number(kind).prop_map(Change::Value),
            )
                .boxed(),
        );
    }
    let other = prop_oneof![
        1 => of_logic.clone(),
        4 => Union::new(of_parameters),
        2 => (select([INITIATORS, &FREQUENCY_EVENTS[1..]].concat()), value(Kind::Frequency)),
    ];

    (of_logic, vec(other, 0..=3))
        .prop_map(|(first, others)| others.into_iter().chain([first]).collect())
}
