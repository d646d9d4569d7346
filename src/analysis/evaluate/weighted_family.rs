//! One term's cut sets, path sets or prime implicants, with the probability of each of their
//! members.

mod exclusions;
mod unions;

pub use unions::Gates;

use crate::analysis::evaluate::derivation::{Derivation, Layout};
pub use crate::analysis::evaluate::derivation::{Meaning, Sought};
use crate::diagram::{Exhausted, Family, Frozen, Level, NodeId, Operation, SetStore};
use crate::logic::VariableId;
use crate::numbers::Chance;
use crate::solve::{Budget, Circuit, Signal};
use hashbrown::HashMap;
use std::sync::Arc;

/// A product that equals the cut-off is kept, however it was rounded.
const CUTOFF_SLACK: f64 = 1e-11;

/// The nodes made for one choice of levels are dropped if they are over a quarter of the store
/// and this many more. Fewer are worth keeping, since the next choice may need them too.
const SPARE_NODES: usize = 50_000;

/// Truncating or filtering may take so many steps for each node of the budget. Each step can leave
/// an entry in a table.
const STEPS_PER_NODE: u64 = 2;

/// A family of sets, with the meaning and the probability of each level.
#[derive(Clone)]
pub struct WeightedFamily {
    pub family: Family,
    pub weights: Vec<f64>,
    /// The chance of each level's signal.
    chances: Vec<Chance>,
    pub circuit: Arc<Circuit>,
    layout: Arc<Layout>,
    /// For the level of each exclusive event that is not the first of its chain, the levels of
    /// those before it; `None` if the circuit lacks one.
    rivals: HashMap<Level, Option<Vec<Level>>>,
}

/// Runs some work on a store of sets of its own, and frees that afterwards.
pub fn with_sets<T>(
    levels: usize,
    most_steps: u64,
    budget: &Budget,
    work: impl FnOnce(&mut SetStore) -> Result<T, Exhausted>,
) -> Result<T, Exhausted> {
    let is_spent = || budget.is_spent();
    let mut sets = SetStore::new(levels, budget.set_nodes(), &is_spent);
    sets.most_steps = most_steps;
    SetStore::with_stack(levels, || work(&mut sets))
}

impl WeightedFamily {
    /// All the sets of one kind that a circuit has, weighed by the chances of its variables.
    pub fn derive(
        circuit: &Circuit,
        sought: Sought,
        variables: &[Chance],
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let layout = Layout::new(circuit);
        let family = with_sets(layout.len(), budget.effort, budget, |sets| {
            let root = Derivation::new(circuit, &layout, sets, sought).family()?;
            Ok(Family::from(sets.freeze(&[root])))
        })?;
        let products = Self {
            family,
            weights: Vec::new(),
            chances: Vec::new(),
            circuit: Arc::new(circuit.clone()),
            layout: Arc::new(layout),
            rivals: HashMap::new(),
        };
        Ok(products.weighed(variables))
    }

    /// The same sets with other probabilities.
    pub fn weighed(mut self, variables: &[Chance]) -> Self {
        let has_seals = self
            .circuit
            .modules
            .iter()
            .any(|module| module.seal.is_some());
        let modules = if has_seals {
            self.circuit.evaluate(variables)
        } else {
            Vec::new()
        };
        let chance = |level| {
            let Meaning { signal, state } = self.layout.meaning(level);
            match signal {
                Signal::Variable(variable) => variables[variable].negated_if(!state),
                Signal::Module(module) if has_seals => modules[module][0].negated_if(!state),
                // Only a sealed module is ever in a set.
                Signal::Module(_) => Chance::ALWAYS,
            }
        };
        self.chances = (0..self.layout.len() as Level).map(chance).collect();
        self.weights = self.chances.iter().map(|chance| chance.yes).collect();
        self
    }

    /// The same sets, with levels for some further variables after all the others.
    pub fn with_levels_for(&self, added: &[VariableId], variables: &[Chance]) -> Self {
        let mut circuit = Circuit::clone(&self.circuit);
        circuit.add_inputs(added);
        let widened = Self {
            layout: Arc::new(Layout::new(&circuit)),
            circuit: Arc::new(circuit),
            ..self.clone()
        };
        widened.weighed(variables)
    }

    /// Whether it has just the sets of another family over the same levels.
    pub fn has_sets_of(&self, other: &Self) -> bool {
        let (own, other) = (&self.family.diagram, &other.family.diagram);
        own.nodes == other.nodes && own.roots == other.roots
    }

    /// What a level stands for.
    pub fn meaning(&self, level: Level) -> Meaning {
        self.layout.meaning(level)
    }

    /// The variable that a level stands for, unless it stands for a module.
    pub fn variable(&self, level: Level) -> Option<VariableId> {
        match self.meaning(level).signal {
            Signal::Variable(variable) => Some(variable),
            Signal::Module(_) => None,
        }
    }

    /// The variables that some levels stand for.
    pub fn variables(&self, levels: &[Level]) -> Vec<VariableId> {
        levels
            .iter()
            .filter_map(|level| self.variable(*level))
            .collect()
    }

    /// The variables of each set, from the most probable set down.
    pub fn variable_sets(&self) -> impl Iterator<Item = Vec<VariableId>> {
        let sets = self.family.heaviest_first(&self.weights);
        sets.map(|set| self.variables(&set.levels))
    }

    /// The levels that some set holds, in order.
    pub fn used_levels(&self) -> Vec<Level> {
        let top_down = self.family.diagram.decisions().rev();
        let mut levels: Vec<Level> = top_down.map(|(_, node)| node.level).collect();
        levels.dedup();
        levels
    }

    /// The family that `work` makes, over the same levels.
    pub fn reshaped(
        &self,
        budget: &Budget,
        work: impl FnOnce(&mut SetStore) -> Result<NodeId, Exhausted>,
    ) -> Result<Self, Exhausted> {
        let family = with_sets(
            self.layout.len(),
            budget.effort.min(budget.nodes as u64 * STEPS_PER_NODE),
            budget,
            |sets| {
                let root = work(sets)?;
                Ok(Family::from(sets.freeze(&[root])))
            },
        )?;
        let Self {
            weights,
            chances,
            circuit,
            layout,
            ..
        } = self;
        Ok(Self {
            family,
            weights: weights.clone(),
            chances: chances.clone(),
            circuit: circuit.clone(),
            layout: layout.clone(),
            rivals: self.rivals.clone(),
        })
    }

    /// The sets of this probability or more.
    pub fn above(&self, cutoff: f64, budget: &Budget) -> Result<Self, Exhausted> {
        if cutoff <= 0.0 {
            return Ok(self.clone());
        }
        let costs: Vec<f64> = self.weights.iter().map(|weight| -weight.ln()).collect();
        self.reshaped(budget, |sets| {
            sets.trim(&self.family.diagram, &costs, CUTOFF_SLACK - cutoff.ln())
        })
    }

    /// The sets with at most so many of the levels that count.
    pub fn up_to(
        &self,
        most: usize,
        counts: impl Fn(Level) -> bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let costs: Vec<f64> = (0..self.layout.len() as Level)
            .map(|level| f64::from(u8::from(counts(level))))
            .collect();
        self.reshaped(budget, |sets| {
            sets.trim(&self.family.diagram, &costs, most as f64)
        })
    }

    /// The sets that hold one of the chosen levels.
    pub fn holding_any(
        &self,
        is_chosen: impl Fn(Level) -> bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        self.reshaped(budget, |sets| {
            sets.select(&self.family.diagram, is_chosen, true)
        })
    }

    /// The sets that hold none of the chosen levels.
    pub fn holding_none(
        &self,
        is_chosen: impl Fn(Level) -> bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        self.reshaped(budget, |sets| {
            sets.select(&self.family.diagram, is_chosen, false)
        })
    }

    fn probability(&self, sets: &SetStore, function: NodeId) -> f64 {
        let diagram = sets.freeze(&[function]);
        let mut values = Vec::new();
        diagram.evaluate(&self.chances, &mut values);
        values[diagram.roots[0].index()].yes
    }

    /// The exact probability that any of these cut sets has occurred and, if `with_top`, the top
    /// too.
    pub fn union(
        &self,
        with_top: bool,
        most_steps: u64,
        budget: &Budget,
    ) -> Result<f64, Exhausted> {
        with_sets(self.layout.len(), most_steps, budget, |sets| {
            let mut function = self.unions(sets)?[self.family.diagram.roots[0].index()];
            if with_top {
                let top = Derivation::new(&self.circuit, &self.layout, sets, Sought::CutSets)
                    .function()?;
                function = sets.apply(Operation::And, function, top)?;
            }
            Ok(self.probability(sets, function))
        })
    }

    /// For each sorted choice of levels, the exact probability that a cut set which holds one of
    /// them has occurred.
    ///
    /// The unions below the chosen levels are the same for every choice, so they are made once.
    pub fn unions_holding(
        &self,
        choices: &[Vec<Level>],
        most_steps: u64,
        budget: &Budget,
    ) -> Result<Vec<f64>, Exhausted> {
        with_sets(self.layout.len(), most_steps, budget, |sets| {
            let all = self.unions(sets)?;
            let mut holding = vec![NodeId::FALSE; all.len()];
            let mut chances = vec![Chance::NEVER, Chance::ALWAYS];
            let mut probabilities = Vec::new();
            for levels in choices {
                let mark = sets.len();

                let union = union_holding(sets, self, &all, levels, &mut holding)?;

                // Only the new nodes have yet to be evaluated.
                for index in chances.len()..sets.len() {
                    let node = sets.node(NodeId(index as u32));
                    chances.push(
                        self.chances[node.level as usize]
                            .choose(chances[node.low.index()], chances[node.high.index()]),
                    );
                }
                probabilities.push(chances[union.index()].yes);

                if sets.len() - mark > mark / 4 + SPARE_NODES {
                    sets.forget_from(mark);
                    chances.truncate(mark);
                }
            }
            Ok(probabilities)
        })
    }
}

/// The function that is true where a set with one of some sorted levels has occurred.
///
/// `all` has, for each node of the family, the union of all its sets. `holding` is working space.
fn union_holding(
    sets: &mut SetStore,
    products: &WeightedFamily,
    all: &[NodeId],
    levels: &[Level],
    holding: &mut [NodeId],
) -> Result<NodeId, Exhausted> {
    let family = &products.family.diagram;
    // No set holds a chosen level below the deepest of them.
    let deepest = levels.last().copied().unwrap_or(0);
    let below = family.nodes.partition_point(|node| node.level > deepest);
    let first = below.max(Frozen::TERMINALS);
    holding[..first].fill(NodeId::FALSE);

    for (index, node) in family.nodes.iter().enumerate().skip(first) {
        sets.step()?;
        let low = holding[node.low.index()];
        let high = if levels.binary_search(&node.level).is_ok() {
            all[node.high.index()]
        } else {
            holding[node.high.index()]
        };
        holding[index] = products.either(sets, node.level, low, high)?;
    }
    Ok(holding[family.roots[0].index()])
}
