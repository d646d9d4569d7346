//! One term's cut sets, path sets or prime implicants, with the probability of each of their
//! members.

pub use crate::analysis::evaluate::derivation::Sought;
use crate::analysis::evaluate::derivation::{Derivation, Layout};
use crate::diagram::{Chance, Exhausted, Family, Level, NodeId, Operation, Sets};
use crate::logic::VariableId;
use crate::solve::{Budget, Circuit, Signal};
use std::sync::Arc;

/// A product that equals the cut-off is kept, however it was rounded.
const CUTOFF_SLACK: f64 = 1e-11;

/// The nodes made for one choice of levels are dropped if they are over a quarter of the store
/// and this many more. Fewer are worth keeping, since the next choice may need them too.
const SPARE_NODES: usize = 50_000;

/// A family of sets, with the meaning and the probability of each level.
#[derive(Clone)]
pub struct Products {
    pub family: Family,
    pub weights: Vec<f64>,
    /// The chance of each level's signal.
    chances: Vec<Chance>,
    pub tree: Arc<Circuit>,
    layout: Arc<Layout>,
}

/// Runs some work on a store of sets of its own, and frees that afterwards.
fn with_sets<T>(
    levels: usize,
    most_steps: u64,
    budget: &Budget,
    work: impl FnOnce(&mut Sets) -> Result<T, Exhausted>,
) -> Result<T, Exhausted> {
    let is_spent = || budget.is_spent();
    let mut sets = Sets::new(levels, budget.nodes / 2, &is_spent);
    sets.most_steps = most_steps;
    Sets::with_room(levels, || work(&mut sets))
}

impl Products {
    /// All the sets of one kind that a tree has, weighed by the chances of its variables.
    pub fn derive(
        tree: &Circuit,
        sought: Sought,
        variables: &[Chance],
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let layout = Layout::new(tree);
        let family = with_sets(layout.len(), budget.effort, budget, |sets| {
            let root = Derivation::new(tree, &layout, sets, sought).family()?;
            Ok(Family(sets.freeze(&[root])))
        })?;
        let products = Self {
            family,
            weights: Vec::new(),
            chances: Vec::new(),
            tree: Arc::new(tree.clone()),
            layout: Arc::new(layout),
        };
        Ok(products.weighed(variables))
    }

    /// The same sets with other probabilities.
    pub fn weighed(mut self, variables: &[Chance]) -> Self {
        let has_seals = self.tree.modules.iter().any(|module| module.seal.is_some());
        let modules = if has_seals {
            self.tree.evaluate(variables)
        } else {
            Vec::new()
        };
        let chance = |level| match self.layout.meaning(level) {
            (Signal::Variable(variable), state) => variables[variable.index()].negated_if(!state),
            (Signal::Module(module), state) => modules
                .get(module)
                .map_or(Chance::ALWAYS, |roots| roots[0].negated_if(!state)),
        };
        self.chances = (0..self.layout.len() as Level).map(chance).collect();
        self.weights = self.chances.iter().map(|chance| chance.yes).collect();
        self
    }

    /// What a level stands for, and whether for its being true.
    pub fn meaning(&self, level: Level) -> (Signal, bool) {
        self.layout.meaning(level)
    }

    /// The variable that a level stands for, unless it stands for a module.
    pub fn variable(&self, level: Level) -> Option<VariableId> {
        if let (Signal::Variable(variable), _) = self.meaning(level) {
            Some(variable)
        } else {
            None
        }
    }

    /// The levels that some set holds, in order.
    pub fn used_levels(&self) -> Vec<Level> {
        let mut levels: Vec<Level> = self
            .family
            .0
            .decisions()
            .rev()
            .map(|(_, node)| node.level)
            .collect();
        levels.dedup();
        levels
    }

    /// The family that `work` makes, over the same levels.
    fn reshaped(
        &self,
        budget: &Budget,
        work: impl FnOnce(&mut Sets) -> Result<NodeId, Exhausted>,
    ) -> Result<Self, Exhausted> {
        let family = with_sets(
            self.layout.len(),
            budget.effort.min(budget.nodes as u64 * 2),
            budget,
            |sets| {
                let root = work(sets)?;
                Ok(Family(sets.freeze(&[root])))
            },
        )?;
        let Self {
            weights,
            chances,
            tree,
            layout,
            ..
        } = self;
        Ok(Self {
            family,
            weights: weights.clone(),
            chances: chances.clone(),
            tree: tree.clone(),
            layout: layout.clone(),
        })
    }

    /// The sets of this probability or more.
    pub fn above(&self, cutoff: f64, budget: &Budget) -> Result<Self, Exhausted> {
        if cutoff <= 0.0 {
            return Ok(self.clone());
        }
        let costs: Vec<f64> = self.weights.iter().map(|weight| -weight.ln()).collect();
        self.reshaped(budget, |sets| {
            sets.within(&self.family.0, &costs, CUTOFF_SLACK - cutoff.ln())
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
            sets.within(&self.family.0, &costs, most as f64)
        })
    }

    /// The sets that hold one of the chosen levels, or those that hold none.
    pub fn select(
        &self,
        is_chosen: impl Fn(Level) -> bool,
        wanted: bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        self.reshaped(budget, |sets| {
            sets.select(&self.family.0, is_chosen, wanted)
        })
    }

    fn probability(&self, sets: &Sets, function: NodeId) -> f64 {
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
            let mut function = sets.unions(&self.family.0)?[self.family.0.roots[0].index()];
            if with_top {
                let top =
                    Derivation::new(&self.tree, &self.layout, sets, Sought::CutSets).function()?;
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
        let family = &self.family.0;
        with_sets(self.layout.len(), most_steps, budget, |sets| {
            let all = sets.unions(family)?;
            let mut holding = vec![NodeId::FALSE; all.len()];
            let mut chances = vec![Chance::NEVER, Chance::ALWAYS];
            let mut probabilities = Vec::new();
            for levels in choices {
                let mark = sets.len();

                // No set holds a chosen level below the deepest of them.
                let deepest = levels.iter().max().copied().unwrap_or(0);
                let first = family
                    .nodes
                    .partition_point(|node| node.level > deepest)
                    .max(2);
                holding[..first].fill(NodeId::FALSE);
                for (index, node) in family.nodes.iter().enumerate().skip(first) {
                    sets.step()?;
                    let is_chosen = levels.binary_search(&node.level).is_ok();
                    let low = holding[node.low.index()];
                    let high = if is_chosen {
                        all[node.high.index()]
                    } else {
                        holding[node.high.index()]
                    };
                    let either = sets.apply(Operation::Or, low, high)?;
                    holding[index] = sets.function(node.level, low, either)?;
                }

                // Only the new nodes have yet to be evaluated.
                for index in chances.len()..sets.len() {
                    let node = sets.node(NodeId(index as u32));
                    chances.push(
                        self.chances[node.level as usize]
                            .choose(chances[node.low.index()], chances[node.high.index()]),
                    );
                }
                probabilities.push(chances[holding[family.roots[0].index()].index()].yes);

                if sets.len() - mark > mark / 4 + SPARE_NODES {
                    sets.forget_from(mark);
                    chances.truncate(mark);
                }
            }
            Ok(probabilities)
        })
    }
}
