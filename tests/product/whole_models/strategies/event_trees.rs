//! Random initiators and event trees.
//!
//! There are two trees. The first can transfer to the second, and both can enter the named branch.

use super::components::class;
use super::logic::{flags, formula, literal, negation};
use super::names::{self, EARLY_GATES, FREQUENCY_EVENTS, FREQUENCY_GATE, INITIATORS, LATE_GATES};
use super::values::{Expressions, Kind, Scope};
use crate::whole_models::model::{
    Branch, Direction, EventTrees, Expr, Flags, Formula, Function, Initiator, Instruction, Listed,
    Name, Next, Sequence, Shape, Tree,
};
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use std::collections::BTreeMap;

const FIRST_TREE: Name = "first";
const SECOND_TREE: Name = "second";

pub struct Fork {
    pub name: Name,
    /// What it mostly asks about. If all forks asked the same, most paths could not occur.
    systems: &'static [Name],
}

// The forks of the first tree, of the second, and of the named branch.
const FIRST_FORKS: &[Fork] = &[
    Fork {
        name: "x0",
        systems: &["g3", "g0", "g1"],
    },
    Fork {
        name: "x1",
        systems: &["e4", "g2", "e2"],
    },
];
const SECOND_FORKS: &[Fork] = &[Fork {
    name: "y0",
    systems: &["g4", "e3", "e0"],
}];
pub const BRANCH_FORK: Fork = Fork {
    name: "z0",
    systems: &["e5", "e1"],
};

const WORKS: Name = "works";
const FAILS: Name = "fails";

// The sequences that forks end in. They are few, so that paths often share one.
const FINAL_SEQUENCES: &[Name] = &["s0", "s1", "s2"];
const TRANSFERRING_SEQUENCE: Name = "s3";

pub fn event_trees(expressions: Expressions) -> impl Strategy<Value = EventTrees> {
    let parts = Parts::new(expressions);

    let in_final_sequence = select(FINAL_SEQUENCES).prop_map(Next::Sequence).boxed();
    let from_second =
        prop_oneof![4 => in_final_sequence.clone(), 1 => Just(Next::NamedBranch)].boxed();
    let from_first =
        prop_oneof![4 => from_second.clone(), 1 => Just(Next::Sequence(TRANSFERRING_SEQUENCE))]
            .boxed();

    let may_transfer =
        prop_oneof![3 => parts.final_sequence(), 1 => parts.transferring_sequence()].boxed();
    let first = parts.tree(
        parts.list(&["a0", "a1", "a2"], may_transfer),
        parts.fork(FIRST_FORKS, from_first),
    );
    let second = parts.tree(
        parts.list(&["b0", "b1"], parts.final_sequence()),
        parts.fork(SECOND_FORKS, from_second),
    );
    let branch = parts.fork(&[BRANCH_FORK], in_final_sequence);
    let sequences = (
        vec(parts.final_sequence(), FINAL_SEQUENCES.len()),
        parts.transferring_sequence(),
    );
    let rule = vec(parts.without_rule.clone(), 1..=2);

    (
        initiators(expressions),
        first,
        second,
        branch,
        sequences,
        rule,
    )
        .prop_map(
            |(initiators, first, second, branch, (finals, transferring), rule)| {
                let mut sequences: BTreeMap<Name, Sequence> =
                    FINAL_SEQUENCES.iter().copied().zip(finals).collect();
                sequences.insert(TRANSFERRING_SEQUENCE, transferring);
                EventTrees {
                    initiators,
                    trees: BTreeMap::from([(FIRST_TREE, first), (SECOND_TREE, second)]),
                    sequences,
                    branch: Branch {
                        instructions: Vec::new(),
                        next: branch,
                    },
                    rule,
                }
            },
        )
}

fn initiators(expressions: Expressions) -> impl Strategy<Value = Vec<Initiator>> {
    let first = initiator(
        expressions,
        vec![INITIATORS[0], FREQUENCY_EVENTS[0]],
        vec![FIRST_TREE],
    );
    let second = initiator(
        expressions,
        vec![INITIATORS[1]],
        vec![FIRST_TREE, SECOND_TREE],
    );
    (first, weighted(0.5, second))
        .prop_map(|(first, second)| [first].into_iter().chain(second).collect())
}

fn initiator(
    expressions: Expressions,
    names: Vec<Name>,
    trees: Vec<Name>,
) -> impl Strategy<Value = Initiator> {
    let causes = [
        &["e3", "e4", FREQUENCY_EVENTS[1]],
        EARLY_GATES,
        &[LATE_GATES[0], FREQUENCY_GATE],
    ]
    .concat();
    let cause = weighted(0.4, select(causes));

    (
        select(names),
        select(trees),
        expressions.initiator_frequency(),
        cause,
        any::<bool>(),
        class(),
    )
        .prop_map(
            |(name, tree, frequency, cause, takes_value_of_cause, class)| {
                let frequency = if cause.is_some() && takes_value_of_cause {
                    None
                } else {
                    Some(frequency)
                };
                Initiator {
                    name,
                    tree,
                    frequency,
                    cause,
                    class,
                }
            },
        )
}

/// The strategies that trees are put together from.
struct Parts {
    system: BoxedStrategy<Formula>,
    condition: BoxedStrategy<Expr>,
    without_rule: BoxedStrategy<Instruction>,
    /// Mostly none.
    instructions: BoxedStrategy<Vec<Instruction>>,
}

impl Parts {
    fn new(expressions: Expressions) -> Self {
        let system = prop_oneof![
            8 => literal(names::events_and_gates()),
            2 => literal(LATE_GATES.to_vec()),
            2 => formula(names::events_and_gates()),
            1 => literal([FREQUENCY_EVENTS, &[FREQUENCY_GATE]].concat()),
        ]
        .boxed();
        let condition = condition(expressions);

        let direction = select(vec![
            Direction::Forward,
            Direction::Backward,
            Direction::Both,
        ]);
        let simple = prop_oneof![
            1 => system.clone().prop_map(Instruction::Collect),
            3 => expressions.value(Kind::Probability, Scope::EarlyGates).prop_map(Instruction::Factor),
            3 => (flags(1..=2), direction).prop_map(|(flags, direction)| Instruction::Set { flags, direction }),
        ];
        let conditional = (
            condition.clone(),
            vec(simple.clone(), 1..=2),
            vec(simple.clone(), 0..=1),
        )
            .prop_map(|(condition, then, otherwise)| Instruction::If {
                condition,
                then,
                otherwise,
            });
        let without_rule = prop_oneof![3 => simple, 2 => conditional].boxed();

        let any = prop_oneof![6 => without_rule.clone(), 1 => Just(Instruction::Rule)];
        let instructions = prop_oneof![3 => Just(Vec::new()), 2 => vec(any, 1..=2)].boxed();
        Self {
            system,
            condition,
            without_rule,
            instructions,
        }
    }

    fn final_sequence(&self) -> BoxedStrategy<Sequence> {
        (
            weighted(0.8, select(vec!["damage", "safe"])),
            self.instructions.clone(),
            rare_flags(),
        )
            .prop_map(|(end_state, instructions, flags)| Sequence {
                end_state,
                instructions,
                flags,
                transfer: None,
            })
            .boxed()
    }

    /// It goes on in the second tree, always or on a condition.
    fn transferring_sequence(&self) -> BoxedStrategy<Sequence> {
        (self.final_sequence(), weighted(0.3, self.condition.clone()))
            .prop_map(|(mut sequence, condition)| {
                if let Some(condition) = condition {
                    let then = vec![Instruction::Transfer(SECOND_TREE)];
                    sequence.instructions.push(Instruction::If {
                        condition,
                        then,
                        otherwise: Vec::new(),
                    });
                } else {
                    sequence.end_state = None;
                    sequence.transfer = Some(SECOND_TREE);
                }
                sequence
            })
            .boxed()
    }

    fn list(
        &self,
        names: &'static [Name],
        sequence: BoxedStrategy<Sequence>,
    ) -> BoxedStrategy<Vec<Listed>> {
        vec((vec(self.system.clone(), 1..=2), sequence), 1..=names.len())
            .prop_map(move |list| {
                let named = names.iter().zip(list);
                named
                    .map(|(name, (path, sequence))| Listed {
                        name,
                        path,
                        sequence,
                    })
                    .collect()
            })
            .boxed()
    }

    /// The first of the forks. Its paths can meet the later ones before they end.
    fn fork(&self, forks: &'static [Fork], end: BoxedStrategy<Next>) -> BoxedStrategy<Next> {
        let next = match &forks[1..] {
            [] => end,
            later => prop_oneof![end.clone(), self.fork(later, end)].boxed(),
        };
        let path = (self.instructions.clone(), next)
            .prop_map(|(instructions, next)| Branch { instructions, next });

        let system = prop_oneof![3 => literal(forks[0].systems.to_vec()), 1 => self.system.clone()];

        (system, path.clone(), path)
            .prop_map(move |(system, mut works, mut fails)| {
                works
                    .instructions
                    .insert(0, Instruction::Collect(negation(system.clone())));
                fails.instructions.insert(0, Instruction::Collect(system));
                Next::Fork {
                    name: forks[0].name,
                    paths: BTreeMap::from([(WORKS, works), (FAILS, fails)]),
                }
            })
            .boxed()
    }

    fn tree(
        &self,
        list: BoxedStrategy<Vec<Listed>>,
        fork: BoxedStrategy<Next>,
    ) -> BoxedStrategy<Tree> {
        let start = (self.instructions.clone(), fork)
            .prop_map(|(instructions, next)| Branch { instructions, next });
        let shape = prop_oneof![2 => list.prop_map(Shape::List), 3 => start.prop_map(Shape::Forks)];
        (rare_flags(), shape)
            .prop_map(|(flags, shape)| Tree { flags, shape })
            .boxed()
    }
}

fn rare_flags() -> impl Strategy<Value = Flags> {
    prop_oneof![3 => Just(Flags::new()), 1 => flags(1..=2)]
}

fn condition(expressions: Expressions) -> BoxedStrategy<Expr> {
    let fork = select(
        FIRST_FORKS
            .iter()
            .chain(SECOND_FORKS)
            .map(|fork| fork.name)
            .collect::<Vec<_>>(),
    );
    let simple = prop_oneof![
        3 => expressions.on_time(Scope::DerivedParameters),
        3 => expressions.on_value(),
        2 => select(INITIATORS).prop_map(Expr::InitiatorIs),
        2 => (fork, select(vec![WORKS, FAILS])).prop_map(|(fork, state)| Expr::StateIs { fork, state }),
    ]
    .boxed();

    let joined = (
        select(vec![Function::And, Function::Or]),
        simple.clone(),
        simple.clone(),
    )
        .prop_map(|(function, left, right)| function.of([left, right]));
    prop_oneof![6 => simple.clone(), 1 => simple.prop_map(|operand| Function::Not.of([operand])), 1 => joined].boxed()
}
