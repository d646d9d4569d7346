//! The three engines against truth tables, and so against each other.

use super::{
    Bounds, Budget, Choices, Demand, Engine, Interval, Question, Sensitivities, Solution, solve,
};
use crate::logic::{Graph, Lit, VariableId};
use crate::numbers::{Chance, Number, Wide};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

const EVENTS: usize = 11;
const ENGINES: [Engine; 3] = [Engine::Diagram, Engine::Elimination, Engine::Enclosure];

#[derive(Debug, Clone)]
struct Gate {
    kind: u8,
    least: Index,
    /// Beside the gate before it. Each may be negated.
    operands: Vec<(Index, bool)>,
}

fn gates() -> impl Strategy<Value = Vec<Gate>> {
    let operands = vec((any::<Index>(), prop::bool::weighted(0.15)), 1..7);
    let gate = (0..9u8, any::<Index>(), operands);
    vec(
        gate.prop_map(|(kind, least, operands)| Gate {
            kind,
            least,
            operands,
        }),
        3..30,
    )
}

/// From 1e-30 to as near to 1, with some that are ordinary.
fn chances() -> impl Strategy<Value = Vec<Chance>> {
    let exponent = prop_oneof![-30.0..0.0f64, -3.0..0.0f64];
    let chance = |(exponent, is_likely)| Chance::of(10f64.powf(exponent)).negated_if(is_likely);
    vec(
        (exponent, prop::bool::weighted(0.1)).prop_map(chance),
        EVENTS,
    )
}

struct Tree {
    graph: Graph,
    root: Lit,
    /// By the bits of the states of the events.
    truths: Vec<bool>,
}

impl Tree {
    fn new(gates: &[Gate]) -> Self {
        let mut graph = Graph::new();
        let variables = VariableId::all().take(EVENTS);
        let mut lits: Vec<Lit> = variables.map(|event| graph.variable(event)).collect();
        let mut root = lits[0];
        for gate in gates {
            let mut operands = vec![root];
            for (index, is_negated) in &gate.operands {
                operands.push(index.get(&lits).negated_if(*is_negated));
            }
            let made = match gate.kind {
                0 => graph.xor(operands[0], operands[1]),
                1..4 => graph.at_least(1 + gate.least.index(operands.len()), operands),
                4..6 => graph.and(operands),
                _ => graph.or(operands),
            };
            if !made.is_constant() {
                root = made;
                lits.push(made);
            }
        }

        let holds = |states: u64| graph.simulate(|event| states >> event.0).of(root) & 1 == 1;
        let truths = (0..1 << EVENTS).map(holds).collect();
        Self {
            graph,
            root,
            truths,
        }
    }

    fn probability(&self, chances: &[Chance]) -> f64 {
        let mut sum = Wide::ZERO;
        for states in (0..self.truths.len()).filter(|states| self.truths[*states]) {
            let weight = |(event, own): (usize, &Chance)| own.widened()[states >> event & 1];
            let weights = chances.iter().enumerate().map(weight);
            sum = sum.plus(weights.fold(Wide::ONE, Number::times));
        }
        sum.value
    }

    fn solve(
        &self,
        chances: &[Chance],
        demand: Demand,
        choices: Choices,
        nodes: usize,
    ) -> Solution {
        let question = Question {
            chances: Some(chances),
            demand,
            groups: &[],
        };
        let strategy = choices.within(Budget::new(Some(nodes), None, None));
        solve(&self.graph, &[self.root], question, &strategy)
    }
}

fn only(engine: Engine) -> Choices {
    Choices {
        engine: Some(engine),
        ..Choices::default()
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn each_engine_gives_12_digits(gates in gates(), chances in chances()) {
        let tree = Tree::new(&gates);
        let expected = tree.probability(&chances);
        for engine in ENGINES {
            let solution = tree.solve(&chances, Demand::VALUE, only(engine), 1 << 22);
            let root = &solution.roots[0];
            let found = root.chance.lower.yes;

            prop_assert!(root.has_exact_value && root.credit.engine == engine, "{engine:?}");
            prop_assert!((found - expected).abs() <= 1e-12 * expected, "{engine:?}: {found:e}");
        }
    }

    #[test]
    fn bounds_hold_however_little_memory_the_engines_have(
        gates in gates(),
        chances in chances(),
        nodes in 20..200usize,
    ) {
        let tree = Tree::new(&gates);
        let expected = tree.probability(&chances);
        let root = &tree.solve(&chances, Demand::VALUE, Choices::default(), nodes).roots[0];

        let slack = if root.has_exact_value { 1e-12 * expected } else { 0.0 };
        let Interval { lower, upper } = root.chance;
        prop_assert!(lower.yes - slack <= expected && expected <= upper.yes + slack);
    }

    #[test]
    fn an_enclosure_holds_for_other_probabilities_and_for_each_state_of_an_event(
        gates in gates(),
        chances in chances(),
        others in chances(),
    ) {
        let tree = Tree::new(&gates);
        let loose = Choices { precision: 0.1, ..only(Engine::Enclosure) };
        let enclosure = tree.solve(&chances, Demand::VALUE, loose, 1 << 22).enclosure_of(0);

        let holds = |bounds: Bounds<f64>, chances: &[Chance]| {
            (bounds.lower..=bounds.upper).contains(&tree.probability(chances))
        };
        let Sensitivities { top, variables } = enclosure.sensitivities(&others);
        prop_assert!(holds(top, &others));
        for (variable, own) in variables {
            let mut fixed = others.clone();
            fixed[variable] = Chance::ALWAYS;
            prop_assert!(holds(own.if_failed, &fixed));
            fixed[variable] = Chance::NEVER;
            prop_assert!(holds(own.if_working, &fixed));
        }
    }
}
