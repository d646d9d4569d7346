//! Counting and summing the families of an edited core, with the sets of a term's modules in them.
//!
//! Counts and sums of powers multiply, so the sets of a module need not be put in its place.

use crate::analysis::evaluate::derivation::{Derivation, Layout, Meaning, Sought};
use crate::diagram::{Exhausted, Family, Frozen, Level, NodeId, SetStore};
use crate::numbers::Chance;
use crate::solve::{Circuit, Signal};
use hashbrown::HashMap;
use num_bigint::BigUint;

/// So many terms of `ln(1 - w) = -(w + w^2/2 + ...)` give all digits, up to the heaviest weight.
const POWERS: usize = 8;
const HEAVIEST: f64 = 0.01;

/// The figures of some sets.
#[derive(Clone, Copy)]
struct Tally {
    /// It stays at its largest value once it has reached that.
    count: u128,
    heaviest: f64,
    /// The sums of the first powers of the weights.
    sums: [f64; POWERS],
}

impl Tally {
    const NO_SET: Self = Self {
        count: 0,
        heaviest: 0.0,
        sums: [0.0; POWERS],
    };

    fn of_one_set(weight: f64) -> Self {
        Self {
            count: 1,
            heaviest: weight,
            sums: std::array::from_fn(|lower| weight.powi(lower as i32 + 1)),
        }
    }

    /// These sets, and each of `first` joined with each of `second`.
    fn plus_product(&self, first: &Self, second: &Self) -> Self {
        let product = first.count.saturating_mul(second.count);
        Self {
            count: self.count.saturating_add(product),
            heaviest: self.heaviest.max(first.heaviest * second.heaviest),
            sums: std::array::from_fn(|own| self.sums[own] + first.sums[own] * second.sums[own]),
        }
    }
}

/// The figures of every family in a frozen diagram.
pub struct Tallies<'a, 's> {
    circuit: &'a Circuit,
    layout: &'a Layout,
    derivation: Derivation<'a, 's>,
    chances: &'a [Chance],
    families: &'a Frozen,
    /// By node of the families, and by node of the store.
    of_families: Vec<Tally>,
    of_modules: HashMap<NodeId, Tally>,
}

impl<'a, 's> Tallies<'a, 's> {
    /// The families have two levels for each input of the circuit's top module.
    pub fn new(
        families: &'a Frozen,
        circuit: &'a Circuit,
        layout: &'a Layout,
        chances: &'a [Chance],
        sets: &'a mut SetStore<'s>,
    ) -> Result<Self, Exhausted> {
        let ends = [Tally::NO_SET, Tally::of_one_set(1.0)];
        let mut tallies = Self {
            circuit,
            layout,
            derivation: Derivation::new(circuit, layout, sets, Sought::PrimeImplicants),
            chances,
            families,
            of_families: ends.to_vec(),
            of_modules: HashMap::from([(NodeId::FALSE, ends[0]), (NodeId::TRUE, ends[1])]),
        };

        let decisions = &families.nodes[Frozen::TERMINALS..];
        for nodes in decisions.chunk_by(|a, b| a.level == b.level) {
            let own = tallies.of_level(tallies.in_layout(nodes[0].level))?;
            for node in nodes {
                let known = &mut tallies.of_families;
                known.push(known[node.low.index()].plus_product(&own, &known[node.high.index()]));
            }
        }
        Ok(tallies)
    }

    /// The number of the sets of a family.
    pub fn count(&mut self, family: NodeId) -> Result<BigUint, Exhausted> {
        match self.of_families[family.index()].count {
            u128::MAX => Ok(self.expanded(family)?.count()),
            count => Ok(count.into()),
        }
    }

    /// The min-cut upper bound of a family.
    pub fn min_cut_bound(&mut self, family: NodeId) -> Result<f64, Exhausted> {
        let Tally { heaviest, sums, .. } = self.of_families[family.index()];
        if heaviest > HEAVIEST {
            let levels = 0..self.layout.len() as Level;
            let weights: Vec<f64> = levels.map(|level| self.weight(level)).collect();
            return Ok(self.expanded(family)?.min_cut_bound(&weights));
        }

        let terms = (1..).zip(sums).map(|(power, sum)| sum / f64::from(power));
        // Unlike a negation, a subtraction never gives a negative zero.
        Ok(0.0 - (-terms.sum::<f64>()).exp_m1())
    }

    fn in_layout(&self, level: Level) -> Level {
        let state = level.is_multiple_of(2);
        self.layout.level(self.circuit.top(), level / 2, state)
    }

    /// That of a module is 1, since its own sets take its place.
    fn weight(&self, level: Level) -> f64 {
        match self.layout.meaning(level) {
            Meaning {
                signal: Signal::Variable(variable),
                state,
            } => self.chances[variable].negated_if(!state).yes,
            _ => 1.0,
        }
    }

    /// The sets that a level of the layout stands for.
    fn of_level(&mut self, level: Level) -> Result<Tally, Exhausted> {
        let Meaning { signal, state } = self.layout.meaning(level);
        let Signal::Module(module) = signal else {
            return Ok(Tally::of_one_set(self.weight(level)));
        };
        let family = self.derivation.module_sets(module, state)?;
        self.of_module_sets(family)
    }

    fn of_module_sets(&mut self, family: NodeId) -> Result<Tally, Exhausted> {
        if let Some(known) = self.of_modules.get(&family) {
            return Ok(*known);
        }

        let node = self.derivation.sets.node(family);
        let low = self.of_module_sets(node.low)?;
        let high = self.of_module_sets(node.high)?;
        let tally = low.plus_product(&self.of_level(node.level)?, &high);
        self.of_modules.insert(family, tally);
        Ok(tally)
    }

    /// A family with the sets of each module in its place.
    fn expanded(&mut self, family: NodeId) -> Result<Family, Exhausted> {
        let own = Frozen::new(&self.families.nodes, &[family]);
        let levels = (0..own.levels() as Level).map(|level| self.in_layout(level));
        let levels: Vec<Level> = levels.collect();
        let copies = self.derivation.sets.fold(&own, |sets, level, low, high| {
            sets.family(levels[level as usize], low, high)
        })?;

        let copy = copies[own.roots[0].index()];
        let expanded = self.derivation.expand(copy, NodeId::TRUE)?;
        Ok(Family::from(self.derivation.sets.freeze(&[expanded])))
    }
}
