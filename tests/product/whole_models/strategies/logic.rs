//! Random formulas, flags, substitutions and phases.

use super::names::{
    self, EARLY_EVENTS, EARLY_GATES, FREQUENCY_EVENTS, HOUSES, LATE_GATES, TRANSFER,
};
use crate::whole_models::model::{
    Connective, Flags, Formula, Name, Phase, State, Substitution, Target,
};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use std::ops::RangeInclusive;

pub fn state() -> impl Strategy<Value = State> {
    prop_oneof![3 => Just(State::True), 3 => Just(State::False), 2 => Just(State::Ignore)]
}

pub fn flags(count: RangeInclusive<usize>) -> impl Strategy<Value = Flags> {
    let name = prop_oneof![
        6 => select(HOUSES),
        10 => select(names::events()),
        4 => select([EARLY_GATES, &[TRANSFER]].concat()),
        1 => select(LATE_GATES),
        1 => select(FREQUENCY_EVENTS),
    ];
    btree_map(name, state(), count)
}

/// A name, or its negation.
pub fn literal(names: Vec<Name>) -> BoxedStrategy<Formula> {
    let name = select(names).prop_map(Formula::Name);
    prop_oneof![6 => name.clone(), 1 => name.prop_map(negation)].boxed()
}

pub fn negation(formula: Formula) -> Formula {
    match formula {
        Formula::Not(operand) => *operand,
        _ => Formula::Not(Box::new(formula)),
    }
}

/// A formula with up to two levels of connectives.
pub fn formula(names: Vec<Name>) -> BoxedStrategy<Formula> {
    let literal = literal(names);
    let nested = connected(literal.clone());
    connected(
        prop_oneof![10 => literal, 2 => nested.clone(), 1 => nested.prop_map(negation)].boxed(),
    )
}

fn connected(operand: BoxedStrategy<Formula>) -> BoxedStrategy<Formula> {
    let of_two = vec![
        Connective::Iff,
        Connective::Imply,
        Connective::Inhibit,
        Connective::AndNot,
        Connective::OrNot,
    ];
    let connective = prop_oneof![
        7 => Just(Connective::Or),
        4 => Just(Connective::And),
        2 => (1..=3usize).prop_map(Connective::AtLeast),
        3 => select(vec![Connective::Xor, Connective::Nand, Connective::Nor]),
        1 => (0..=2usize, 0..=1usize).prop_map(|(least, more)| Connective::Cardinality { least, most: least + more }),
        4 => select(of_two),
    ];
    (connective, vec(operand, 2..=3))
        .prop_map(|(connective, operands)| apply(connective, operands))
        .boxed()
}

/// Joins the operands, after fitting them and the connective's counts to each other.
fn apply(connective: Connective, candidates: Vec<Formula>) -> Formula {
    // The program refuses an operand that would count twice.
    let mut operands = Vec::new();
    for candidate in candidates {
        if !operands.contains(&candidate) {
            operands.push(candidate);
        }
    }
    let count = operands.len();
    if count == 1 {
        return operands.remove(0);
    }

    let connective = match connective {
        Connective::AtLeast(least) => Connective::AtLeast(least.min(count)),
        Connective::Cardinality { least, most } => Connective::Cardinality {
            least,
            most: most.min(count),
        },
        Connective::Iff
        | Connective::Imply
        | Connective::Inhibit
        | Connective::AndNot
        | Connective::OrNot => {
            operands.truncate(2);
            connective
        }
        _ => connective,
    };
    Formula::Apply {
        connective,
        operands,
    }
}

/// Mostly frequency events with the failures that make them count, and at times any logic of them.
pub fn frequency_formula() -> impl Strategy<Value = Formula> {
    let enabled = |event: Name| {
        literal(names::events_and_gates())
            .prop_map(move |enabler| apply(Connective::And, vec![Formula::Name(event), enabler]))
    };
    prop_oneof![
        2 => enabled(FREQUENCY_EVENTS[0]),
        3 => vec![enabled(FREQUENCY_EVENTS[0]), enabled(FREQUENCY_EVENTS[1])]
            .prop_map(|either| apply(Connective::Or, either)),
        2 => formula([FREQUENCY_EVENTS, FREQUENCY_EVENTS, &EARLY_EVENTS[2..], EARLY_GATES, HOUSES].concat()),
    ]
}

pub fn substitutions() -> impl Strategy<Value = Vec<Substitution>> {
    let any_target = prop_oneof![
        4 => select(names::events()).prop_map(Target::Event),
        1 => any::<bool>().prop_map(Target::Constant),
    ];
    let any_hypothesis = literal([&names::events(), EARLY_GATES, HOUSES].concat());
    let any_hypothesis = prop_oneof![any_hypothesis.clone(), connected(any_hypothesis)];
    let sources = subsequence(names::events(), 1..=2);

    let constraint =
        (any_hypothesis.clone(), any_target.clone()).prop_map(|(hypothesis, target)| {
            Substitution {
                hypothesis,
                sources: Vec::new(),
                target,
            }
        });
    // As in a recovery rule, the hypothesis is that the sources have all occurred.
    let exchange = (sources.clone(), any_target.clone()).prop_map(|(sources, target)| {
        let hypothesis = apply(
            Connective::And,
            sources.iter().copied().map(Formula::Name).collect(),
        );
        Substitution {
            hypothesis,
            sources,
            target,
        }
    });
    let any_edit =
        (any_hypothesis, sources, any_target).prop_map(|(hypothesis, sources, target)| {
            Substitution {
                hypothesis,
                sources,
                target,
            }
        });

    let substitution = prop_oneof![3 => constraint, 2 => exchange, 1 => any_edit];
    prop_oneof![2 => Just(Vec::new()), 1 => vec(substitution, 1..=2)]
}

/// The first fraction is a power of two, so that a mission time can put that phase on a test.
pub fn phases() -> impl Strategy<Value = Vec<Phase>> {
    let fractions = select(vec![
        vec![0.5, 0.5],
        vec![0.25, 0.75],
        vec![0.5, 0.125, 0.375],
    ]);
    let phases = (fractions, vec(flags(0..=2), 3)).prop_map(|(fractions, flags)| {
        let mut phases = Vec::new();
        for (index, flags) in flags.into_iter().take(fractions.len()).enumerate() {
            phases.push(Phase {
                name: ["running", "standby", "outage"][index],
                fraction: fractions[index],
                flags,
            });
        }
        phases
    });
    prop_oneof![3 => Just(Vec::new()), 2 => phases]
}
