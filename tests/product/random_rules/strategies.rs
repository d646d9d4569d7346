//! Random models, in which every feature is common.

use super::model::*;
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

/// What the gates of a model may have.
#[derive(Clone, Copy)]
pub struct Logic {
    pub has_negation: bool,
    pub has_members: bool,
}

/// The events that gates read.
const READ: &[Name] = &[0, 1, 2, 3, 4];

impl Logic {
    /// What a rule looks for, or takes out of a set.
    fn sought(self) -> impl Strategy<Value = Name> + Clone {
        let mut names = [READ, READ, &EVENTS].concat();
        names.extend(MEMBERS.iter().filter(|_| self.has_members));
        select(names)
    }

    fn formula(self, gates_before: usize) -> impl Strategy<Value = Formula> {
        let mut names = [READ, READ, &[HOUSE], &GATES[..gates_before]].concat();
        if self.has_members {
            names.extend([MEMBERS, MEMBERS].concat());
        }
        let negated = move |(formula, is_negated): (Formula, bool)| {
            if is_negated && self.has_negation {
                Formula::Not(Box::new(formula))
            } else {
                formula
            }
        };
        let sign = || proptest::bool::weighted(0.15);
        let leaf = (select(names).prop_map(Formula::Name), sign()).prop_map(negated);
        let product = vec(leaf.clone(), 1..4).prop_map(Formula::And);
        let sum = (vec(leaf, 1..4).prop_map(Formula::Or), sign()).prop_map(negated);
        prop_oneof![
            vec(product, 2..4).prop_map(Formula::Or),
            vec(sum, 2..3).prop_map(Formula::And)
        ]
    }

    fn test(self, more: Vec<Test>) -> impl Strategy<Value = Test> + Clone {
        let negated = if self.has_negation { 3 } else { 1 };
        let leaf = prop_oneof![
            16 => self.sought().prop_map(Test::Holds),
            negated => self.sought().prop_map(Test::HoldsNegated),
            3 => fact(true),
            4 => select([vec![Test::Convolvable], more].concat()),
        ];
        leaf.prop_recursive(2, 5, 2, |inner| {
            prop_oneof![
                inner.clone().prop_map(|own| Test::Not(Box::new(own))),
                vec(inner.clone(), 2..3).prop_map(Test::All),
                vec(inner, 2..4).prop_map(Test::Any),
            ]
        })
    }

    fn edit(self) -> impl Strategy<Value = Action> + Clone {
        let mut others = vec![HOUSE, GATES[0]];
        others.extend(MEMBERS.iter().filter(|_| self.has_members));
        prop_oneof![
            6 => select(&EVENTS[..]).prop_map(Action::Add),
            1 => select(others).prop_map(Action::Add),
            3 => select(&EVENTS[READ.len()..]).prop_map(Action::Recovery),
            5 => self.sought().prop_map(Action::Delete),
            2 => Just(Action::DeleteRoot),
            2 => Just(Action::CopyRoot),
            2 => Just(Action::CopyCutset),
            1 => Just(Action::NewCutset),
            2 => Just(Action::Convolve),
        ]
    }

    fn text(
        self,
        has_sequences: bool,
        rule: impl Strategy<Value = Rule>,
    ) -> impl Strategy<Value = Text> {
        let scopes = if has_sequences {
            let mut scopes = vec![
                Scope::Sequences,
                Scope::Sequences,
                Scope::EventTree,
                Scope::FaultTrees,
            ];
            scopes.extend((0..SEQUENCES.len()).map(Scope::Sequence));
            scopes
        } else {
            vec![
                Scope::FaultTrees,
                Scope::FaultTrees,
                Scope::Gate(GATES[3]),
                Scope::Gate(GATES[2]),
            ]
        };
        (select(scopes), self.test(Vec::new()), vec(rule, 1..4)).prop_map(
            |(scope, definition, rules)| Text {
                scope,
                definition,
                rules,
            },
        )
    }

    fn partition_rule(self, has_sequences: bool) -> impl Strategy<Value = Rule> {
        let mut actions = ["CD", "AB", "?X", "B", "??Z"]
            .map(Action::Partition)
            .to_vec();
        actions.extend(has_sequences.then_some(Action::Transfer));
        let mut more = ["CD", "?B", "A??", "?"].map(Test::CurrentPart).to_vec();
        more.push(Test::Macro);

        let global = select(&["CD", "WHOLE"][..]).prop_map(Action::Global);
        prop_oneof![4 => rule(self.test(more), select(actions)), 1 => rule(fact(has_sequences), global)]
    }

    fn convolution(self) -> impl Strategy<Value = Convolution> {
        let parts = (
            select(&EVENTS[..]),
            subsequence(READ, 2..4),
            1..3usize,
            self.sought(),
        );
        parts.prop_map(|(factor, mut run_failures, count, recovery)| {
            run_failures.retain(|name| *name != recovery);
            Convolution {
                factor,
                count: count.min(run_failures.len()),
                run_failures,
                recovery,
            }
        })
    }

    pub fn model(self, has_sequences: bool) -> impl Strategy<Value = Model> {
        let gates: Vec<_> = (0..GATES.len())
            .map(|before| self.formula(before))
            .collect();
        let paths = vec(path(), if has_sequences { 2..5 } else { 0..1 });
        let edits = rule(self.test(vec![Test::Macro]), self.edit());
        let rules = (
            vec(self.text(has_sequences, edits), 0..4),
            vec(
                self.text(has_sequences, self.partition_rule(has_sequences)),
                0..3,
            ),
            vec(self.convolution(), 0..3),
        );
        let sometimes = || proptest::bool::weighted(0.25);

        let parts = (
            gates,
            paths,
            sometimes(),
            sometimes(),
            weighted(0.4, change()),
            rules,
        );
        parts.prop_map(|(gates, paths, has_phases, has_rivals, change, rules)| {
            let (post_processing, partition, convolutions) = rules;
            Model {
                gates,
                paths,
                has_phases,
                has_rivals,
                change,
                post_processing,
                partition,
                convolutions,
            }
        })
    }
}

fn system() -> impl Strategy<Value = System> + Clone {
    let parts = (select(&GATES[..]), proptest::bool::weighted(0.65));
    parts.prop_map(|(gate, has_failed)| System { gate, has_failed })
}

/// A condition that is the same for all the sets of a path.
fn fact(may_name_initiator: bool) -> impl Strategy<Value = Test> + Clone {
    prop_oneof![
        2 => Just(Test::Always),
        1 => any::<bool>().prop_map(Test::Initiator),
        1 => Just(if may_name_initiator { Test::BareInitiator } else { Test::Always }),
        4 => system().prop_map(Test::System),
    ]
}

fn rule(
    test: impl Strategy<Value = Test>,
    action: impl Strategy<Value = Action> + Clone,
) -> impl Strategy<Value = Rule> {
    let arms = vec((test, vec(action.clone(), 1..4)), 1..3);
    (arms, weighted(0.15, vec(action, 1..3))).prop_map(|(arms, otherwise)| Rule { arms, otherwise })
}

fn path() -> impl Strategy<Value = Path> {
    let flagged = select([READ, &[HOUSE, MEMBERS[1], 5]].concat());
    let parts = (
        weighted(0.3, (flagged, any::<bool>())),
        vec(system(), 1..3),
        weighted(0.15, Just(0.4)),
        select(&[0, 0, 1, 1, 2][..]),
    );
    parts.prop_map(|(flag, systems, factor, sequence)| Path {
        flag,
        systems,
        factor,
        sequence,
    })
}

fn change() -> impl Strategy<Value = Change> {
    prop_oneof![
        4 => select([&EVENTS[..], &[HOUSE, MEMBERS[0]]].concat()).prop_map(Change::True),
        1 => select(&EVENTS[..]).prop_map(Change::False),
        2 => Just(Change::Failed),
        1 => Just(Change::Working),
    ]
}

/// Any model.
pub fn model() -> impl Strategy<Value = Model> {
    let mut kinds = Vec::new();
    for has_negation in [false, true] {
        for has_members in [false, true] {
            let logic = Logic {
                has_negation,
                has_members,
            };
            kinds.extend([false, true].map(|has_sequences| logic.model(has_sequences).boxed()));
        }
    }
    proptest::strategy::Union::new(kinds)
}
