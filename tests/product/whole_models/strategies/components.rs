//! Random events and common-cause groups.

use super::names::{CLASSES, EARLY_EVENTS};
use super::values::{Expressions, Kind, Scope, complement, number, uncertain};
use crate::whole_models::compound::compound;
use crate::whole_models::model::{Event, Expr, Function, Group, GroupModel, Law, Name, Tested};
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;

pub fn law(expressions: Expressions, scope: Scope) -> BoxedStrategy<Law> {
    let rate = expressions.value(Kind::Rate, scope);
    let long = expressions.value(Kind::LongTime, scope);
    let short = expressions.value(Kind::ShortTime, scope);
    let exposure = weighted(0.25, long.clone());
    let initially_failed = weighted(0.3, number(Kind::Probability));

    // Only a plain probability can read a gate, so it is more common where that is allowed.
    let plain = if scope == Scope::EarlyGates { 12 } else { 6 };
    prop_oneof![
        plain => expressions.value(Kind::Probability, scope).prop_map(Law::Probability),
        2 => (rate.clone(), exposure.clone()).prop_map(|(rate, exposure)| Law::Unrepaired { rate, exposure }),
        1 => (rate.clone(), long.clone(), initially_failed, exposure).prop_map(
            |(rate, repair_time, initially_failed, exposure)| {
                Law::Repaired { rate, repair_time, initially_failed, exposure }
            }
        ),
        1 => lifetime(expressions, scope),
        1 => (rate.clone(), long).prop_map(|(rate, interval)| Law::Averaged { rate, interval }),
        1 => (rate, short).prop_map(|(rate, duration)| Law::Linear { rate, duration }),
        3 => tested(expressions, scope),
    ]
    .boxed()
}

fn lifetime(expressions: Expressions, scope: Scope) -> impl Strategy<Value = Law> {
    let rate = expressions.value(Kind::Rate, scope);
    let median = expressions.value(Kind::LongTime, scope);
    prop_oneof![
        (rate, 1..=3u32).prop_map(|(rate, phases)| Law::Erlang { rate, phases }),
        (median, select(vec![1.5, 3.0]))
            .prop_map(|(median, sigma)| Law::LognormalLife { median, sigma }),
    ]
}

fn tested(expressions: Expressions, scope: Scope) -> impl Strategy<Value = Law> {
    let rate = expressions.value(Kind::Rate, scope);
    let long = expressions.value(Kind::LongTime, scope);
    let short = expressions.value(Kind::ShortTime, scope);
    let first_test = weighted(0.4, prop_oneof![long.clone(), short.clone()]);
    let test_duration = weighted(
        0.7,
        prop_oneof![1 => Just(Expr::Number(0.0)), 6 => short.clone()],
    );
    let outage = weighted(0.5, select(vec![0.0, 0.3, 1.0]).prop_map(Expr::Number));

    (
        rate,
        long.clone(),
        first_test,
        test_duration,
        weighted(0.4, short),
        outage,
        weighted(0.1, long),
    )
        .prop_map(
            |(rate, interval, first_test, test_duration, repair_time, outage, exposure)| {
                let outage = if test_duration.is_some() {
                    outage
                } else {
                    None
                };
                Law::Tested(Box::new(Tested {
                    rate,
                    interval,
                    first_test,
                    test_duration,
                    repair_time,
                    outage,
                    exposure,
                }))
            },
        )
}

/// Most are dropped again, as a class needs exactly one distribution under it.
pub fn class() -> impl Strategy<Value = Option<Name>> {
    weighted(
        0.7,
        prop_oneof![4 => Just(CLASSES[0]), 1 => Just(CLASSES[1])],
    )
}

pub fn event(expressions: Expressions, scope: Scope) -> impl Strategy<Value = Event> {
    let compound = compound(
        expressions.value(Kind::Probability, scope),
        expressions.value(Kind::LongTime, scope),
    );
    let law = prop_oneof![
        8 => compound.prop_map(|compound| Some(Law::Compound(compound))),
        80 => law(expressions, scope).prop_map(Some),
        16 => Just(None),
        expressions.percent_uncertain => uncertain(Kind::Probability).prop_map(|value| Some(Law::Probability(value))),
    ];
    (law, class()).prop_map(|(law, class)| Event { law, class })
}

pub fn frequency_event(expressions: Expressions) -> impl Strategy<Value = Event> {
    (
        expressions.value(Kind::Frequency, Scope::DerivedParameters),
        class(),
    )
        .prop_map(|(frequency, class)| Event {
            law: Some(Law::Frequency(frequency)),
            class,
        })
}

pub fn group(expressions: Expressions) -> impl Strategy<Value = Group> {
    let model = select(vec![
        GroupModel::Beta,
        GroupModel::MultipleGreekLetter,
        GroupModel::Alpha { staggered: true },
        GroupModel::Alpha { staggered: false },
        GroupModel::Phi,
    ]);
    let scope = Scope::DerivedParameters;
    let total = prop_oneof![3 => law(expressions, scope), 1 => tested(expressions, scope)];

    // A share is written several times, so it can be uncertain only through a parameter.
    let parameters = Kind::Probability.parameters();
    let parameter = select(vec![parameters.base, parameters.derived]).prop_map(Expr::Parameter);
    let share = prop_oneof![2 => number(Kind::Probability), 1 => parameter].boxed();

    (model, 2..=3usize, [share.clone(), share], total, class()).prop_map(
        |(model, size, shares, total, class)| Group {
            model,
            members: EARLY_EVENTS[..size].to_vec(),
            factors: factors(model, size, shares),
            total,
            class,
        },
    )
}

/// Legal factors from any two probabilities.
fn factors(model: GroupModel, size: usize, [common, of_all]: [Expr; 2]) -> Vec<Expr> {
    match model {
        GroupModel::Beta => vec![common],
        GroupModel::MultipleGreekLetter => [common, of_all][..size - 1].to_vec(),
        GroupModel::Alpha { .. } | GroupModel::Phi if size == 2 => {
            vec![complement(common.clone()), common]
        }
        GroupModel::Alpha { .. } | GroupModel::Phi => vec![
            complement(common.clone()),
            Function::Multiply.of([common.clone(), complement(of_all.clone())]),
            Function::Multiply.of([common, of_all]),
        ],
    }
}
