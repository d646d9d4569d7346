//! Elimination against enumeration.

use super::*;
use crate::logic::{Graph, Piece, VariableId, whole};
use crate::numbers::{Chance, Number, Wide};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const EVENTS: u32 = 9;

/// A piece with wide ANDs and ORs, XORs, and votes that are wide enough for counters.
fn random_piece(random: &mut Pcg64) -> Option<Piece> {
    let mut graph = Graph::new();
    let mut lits: Vec<_> = (0..EVENTS)
        .map(|event| graph.variable(VariableId(event)))
        .collect();
    for _ in 0..random.random_range(0..14) {
        let mut operands = vec![lits[lits.len() - 1]];
        for _ in 0..random.random_range(1..8) {
            operands
                .push(lits[random.random_range(0..lits.len())].negated_if(random.random_bool(0.1)));
        }
        lits.push(match random.random_range(0..8) {
            0 => graph.xor(operands[0], operands[1]),
            1 | 2 => graph.at_least(random.random_range(1..=operands.len()), operands),
            3..6 => graph.and(operands),
            _ => graph.or(operands),
        });
    }
    whole(&graph, &lits[lits.len() - 1..]).pieces.pop()
}

fn holds(piece: &Piece, states: u64) -> bool {
    let simulation = piece.graph.simulate(|input| states >> input.index());
    simulation.of(piece.roots[0]) & 1 == 1
}

fn enumerate(piece: &Piece, inputs: &[Chance]) -> Chance {
    let mut sum = Chance { yes: 0.0, no: 0.0 };
    for states in 0..1u64 << inputs.len() {
        let state = |input: usize| states >> input & 1 == 1;
        let weights = inputs.iter().enumerate();
        let weight: f64 = weights
            .map(|(input, own)| own.negated_if(!state(input)).yes)
            .product();

        if holds(piece, states) {
            sum.yes += weight;
        } else {
            sum.no += weight;
        }
    }
    sum
}

fn assert_close(found: f64, expected: f64, seed: u64) {
    assert!(
        (found - expected).abs() <= 1e-13 * expected,
        "seed {seed}: {found:e} for {expected:e}"
    );
}

/// The search after a number of trees that depends on the seed.
fn search(piece: &Piece, seed: u64) -> Search {
    let mut search = Search::new(piece);
    for _ in 0..=seed % 3 {
        if let Some(mut order) = search.try_tree(f64::INFINITY, &|| false) {
            order.sort_unstable();
            assert!(order.into_iter().eq(0..piece.inputs.len()));
        }
    }
    search
}

#[test]
fn both_passes_agree_with_enumeration_however_rare_and_however_sliced() {
    let mut sliced = 0;
    for seed in 0..200 {
        let mut random = Pcg64::seed_from_u64(seed);
        let Some(piece) = random_piece(&mut random) else {
            continue;
        };
        let mut inputs = Vec::new();
        for _ in &piece.inputs {
            let rare = Chance::of(10f64.powf(random.random_range(-30.0..0.0)));
            inputs.push(rare.negated_if(random.random_bool(0.2)));
        }

        let search = search(&piece, seed);
        let whole = search.schedule(Passes::Both, f64::INFINITY).unwrap();
        let tight = search
            .schedule(Passes::Both, 0.6 * whole.cost.numbers)
            .filter(|own| own.sliced < 5);
        sliced += usize::from(tight.is_some());
        let schedule = tight.unwrap_or(whole);

        let weights = Vec::from_iter(inputs.iter().map(|input| input.by_state()));
        let expected = enumerate(&piece, &inputs);
        let [no, yes] = schedule.weigh(&weights, &|| false).unwrap();
        assert_close(yes, expected.yes, seed);
        assert_close(no, expected.no, seed);

        let widened = Vec::from_iter(inputs.iter().map(|input| input.widened()));
        let of_true = schedule.given_each(&weights, [0.0, 1.0], &|| false);
        let of_false = schedule.given_each(&widened, [Wide::ONE, Wide::ZERO], &|| false);
        let given = of_true
            .unwrap()
            .given
            .into_iter()
            .zip(of_false.unwrap().given);
        for (input, (of_true, of_false)) in given.enumerate() {
            for state in [false, true] {
                let mut fixed = inputs.clone();
                fixed[input] = Chance::certain(state);
                let expected = enumerate(&piece, &fixed);
                assert_close(of_true[usize::from(state)], expected.yes, seed);
                assert_close(of_false[usize::from(state)].value, expected.no, seed);
            }
        }
    }
    assert!(sliced > 30, "only {sliced} were sliced");
}

#[test]
fn a_paired_schedule_gives_the_root_at_two_instants() {
    let mut compared = 0;
    for seed in 0..60 {
        let mut random = Pcg64::seed_from_u64(seed);
        let Some(piece) = random_piece(&mut random) else {
            continue;
        };
        let schedule = search(&piece, seed).schedule(Passes::Forwards, f64::INFINITY);
        let Some(paired) = schedule.unwrap().paired(1e6) else {
            continue;
        };
        let inputs: Vec<[f64; 4]> = piece.inputs.iter().map(|_| random.random()).collect();

        let truths = Vec::from_iter((0..1 << inputs.len()).map(|states| holds(&piece, states)));
        let mut expected = [Wide::ZERO; 4];
        for (earlier, held) in truths.iter().enumerate() {
            for (later, holds) in truths.iter().enumerate() {
                let state = |input: usize| (earlier >> input & 1) + 2 * (later >> input & 1);
                let weights = inputs.iter().enumerate();
                let weight = weights.map(|(input, own)| own[state(input)]).product();
                let sum = &mut expected[usize::from(*held) + 2 * usize::from(*holds)];
                *sum = sum.plus(Wide::new(weight));
            }
        }

        let found = paired.weigh(&inputs, &|| false).unwrap();
        for (found, expected) in found.into_iter().zip(expected) {
            assert_close(found, expected.value, seed);
        }
        compared += 1;
    }
    assert!(compared > 15, "only {compared} were compared");
}
