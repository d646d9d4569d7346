//! Random trees with their truth tables.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Bit `i` of a state says whether event `e{i}` has occurred.
pub type State = usize;

pub struct Tree {
    pub probabilities: Vec<f64>,
    pub formulas: Vec<String>,
    /// For each gate, whether it is true in each state.
    pub tables: Vec<Vec<bool>>,
}

pub fn generator(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

impl Tree {
    /// Every third seed gives a tree without negation.
    pub fn new(seed: u64, events: usize, gates: usize) -> Self {
        let mut random = generator(seed);
        let is_coherent = seed.is_multiple_of(3);
        let probabilities = (0..events)
            .map(|_| 0.8 * random.random::<f64>().powi(3) + 1e-3)
            .collect();
        let mut nodes: Vec<(String, Vec<bool>)> = (0..events)
            .map(|event| {
                (
                    format!("e{event}"),
                    (0..1 << events)
                        .map(|state| state >> event & 1 == 1)
                        .collect(),
                )
            })
            .collect();
        let mut formulas = Vec::new();
        for gate in 0..gates {
            let kinds = [
                "and",
                "or",
                "and",
                "or",
                "atleast",
                "xor",
                "nand",
                "nor",
                "imply",
                "iff",
                "cardinality",
            ];
            let kind = *kinds[..if is_coherent || random.random_bool(0.5) {
                5
            } else {
                11
            }]
                .choose(&mut random)
                .unwrap();
            let count = if ["xor", "imply", "iff"].contains(&kind) {
                2
            } else {
                random.random_range(2..=4)
            };
            let mut operands: Vec<(String, Vec<bool>)> =
                nodes.sample(&mut random, count).cloned().collect();
            // Each gate builds on a recent one, so that the last is over most of the tree.
            let recent = &nodes[nodes.len() - 1 - random.random_range(0..2)];
            if !operands.contains(recent) {
                operands[0] = recent.clone();
            }
            for (name, table) in operands
                .iter_mut()
                .filter(|_| !is_coherent && random.random_bool(0.15))
            {
                *name = format!("not {name}");
                table.iter_mut().for_each(|value| *value = !*value);
            }
            let value = |state: State| {
                let on = operands.iter().filter(|operand| operand.1[state]).count();
                match kind {
                    "and" => on == count,
                    "or" => on > 0,
                    "atleast" => on >= 2,
                    "xor" => on == 1,
                    "nand" => on < count,
                    "nor" => on == 0,
                    "imply" => !operands[0].1[state] || operands[1].1[state],
                    "iff" => on != 1,
                    _ => (1..=2).contains(&on),
                }
            };
            let counts = match kind {
                "atleast" => "2, ",
                "cardinality" => "1, 2, ",
                _ => "",
            };
            let names: Vec<&str> = operands.iter().map(|operand| operand.0.as_str()).collect();
            formulas.push(format!("{kind}({counts}{})", names.join(", ")));
            nodes.push((format!("g{gate}"), (0..1 << events).map(value).collect()));
        }
        Self {
            probabilities,
            formulas,
            tables: nodes.drain(events..).map(|node| node.1).collect(),
        }
    }

    pub fn gates_yaml(&self) -> String {
        let gates = self
            .formulas
            .iter()
            .enumerate()
            .map(|(gate, formula)| format!("  g{gate}: {formula}\n"));
        format!("version: 1\ngates:\n{}", gates.collect::<String>())
    }

    pub fn yaml(&self) -> String {
        let events = self
            .probabilities
            .iter()
            .enumerate()
            .map(|(event, value)| format!("  e{event}: {value:e}\n"));
        format!(
            "{}events:\n{}",
            self.gates_yaml(),
            events.collect::<String>()
        )
    }

    pub fn top(&self) -> String {
        format!("g{}", self.formulas.len() - 1)
    }

    pub fn top_table(&self) -> &[bool] {
        &self.tables[self.tables.len() - 1]
    }

    pub fn states(&self) -> std::ops::Range<State> {
        0..1 << self.probabilities.len()
    }

    pub fn members(&self, state: State) -> impl Iterator<Item = usize> + use<> {
        (0..self.probabilities.len()).filter(move |event| state >> event & 1 == 1)
    }

    pub fn probability(&self, holds: impl Fn(State) -> bool) -> f64 {
        let weight = |state: State| -> f64 {
            let factor =
                |(event, p): (usize, &f64)| if state >> event & 1 == 1 { *p } else { 1.0 - p };
            self.probabilities.iter().enumerate().map(factor).product()
        };
        self.states()
            .filter(|state| holds(*state))
            .map(weight)
            .sum()
    }

    /// The states with a property that no subset of theirs has.
    pub fn minimal(&self, holds: impl Fn(State) -> bool) -> Vec<State> {
        let mut found: Vec<State> = Vec::new();
        for state in self.states().filter(|state| holds(*state)) {
            if found.iter().all(|subset| subset & state != *subset) {
                found.push(state);
            }
        }
        found
    }

    /// Products, each as its true and its false events, in the form of [`crate::program::sets`].
    pub fn named(&self, products: impl IntoIterator<Item = (State, State)>) -> Vec<String> {
        let text = |(on, off)| {
            let mut names: Vec<String> =
                self.members(on).map(|event| format!("e{event}")).collect();
            names.extend(self.members(off).map(|event| format!("/e{event}")));
            names.sort();
            names.join(" ")
        };
        let mut texts: Vec<String> = products.into_iter().map(text).collect();
        texts.sort();
        texts
    }
}
