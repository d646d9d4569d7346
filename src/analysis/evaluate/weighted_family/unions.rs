//! The unions of chosen cut sets, as diagrams that can be evaluated at any probabilities.

use super::{Meaning, Sought, WeightedFamily, union_holding, with_sets};
use crate::analysis::evaluate::coming_about::{ComingAbout, Motion};
use crate::analysis::evaluate::derivation::Derivation;
use crate::analysis::evaluate::gate_sets::GateSets;
use crate::diagram::{Exhausted, Frozen, Level, NodeId, Operation, SetStore};
use crate::logic::{Graph, Lit, VariableId};
use crate::numbers::{Chance, Chances};
use crate::solve::{Budget, Signal};
use hashbrown::HashMap;

/// Some gates under a term. One that is read under several sets of flags has a literal for each.
pub struct Gates<'g> {
    pub graph: &'g Graph,
    pub literals: &'g [Vec<Lit>],
    /// Whether the term is free of negation, so that each of its cut sets implies it.
    pub is_coherent: bool,
}

/// What has been made of the nodes of a store so far.
type Known = HashMap<NodeId, NodeId>;

impl WeightedFamily {
    /// The variable whose failure a level stands for, if it does stand for one.
    pub fn failing_at(&self, level: Level) -> Option<VariableId> {
        match self.meaning(level) {
            Meaning {
                signal: Signal::Variable(variable),
                state: true,
            } => Some(variable),
            _ => None,
        }
    }

    /// What `of` says of each level's variable, or `otherwise` for a level that no union tests.
    pub fn by_level<T: Copy>(&self, of: impl Fn(VariableId) -> T, otherwise: T) -> Vec<T> {
        let levels = 0..self.layout.len() as Level;
        levels
            .map(|level| self.failing_at(level).map_or(otherwise, &of))
            .collect()
    }

    /// The chances of the levels that unions of cut sets test, from those of the variables.
    pub fn level_chances(&self, variables: &[Chances]) -> Vec<Chances> {
        self.by_level(|variable| variables[variable], Chances::certain(true))
    }

    /// For each sorted choice of levels, the function that is true where a cut set with one of
    /// them has occurred.
    pub fn union_diagrams(
        &self,
        choices: &[Vec<Level>],
        most_steps: u64,
        budget: &Budget,
    ) -> Result<Vec<Frozen>, Exhausted> {
        with_sets(self.layout.len(), most_steps, budget, |sets| {
            let all = self.unions(sets)?;
            let mut holding = vec![NodeId::FALSE; all.len()];
            let mut diagrams = Vec::new();
            let mut nodes = 0;
            for levels in choices {
                let mark = sets.len();
                let union = union_holding(sets, self, &all, levels, &mut holding)?;
                let diagram = sets.freeze(&[union]);

                nodes += diagram.nodes.len();
                if nodes > budget.nodes {
                    return Err(Exhausted);
                }
                diagrams.push(diagram);

                if sets.len() - mark > mark / 4 + super::SPARE_NODES {
                    sets.forget_from(mark);
                }
            }
            Ok(diagrams)
        })
    }

    /// For each gate, the probability that the top holds, and that a cut set has occurred which
    /// makes the gate true.
    pub fn through_gates(
        &self,
        gates: &Gates,
        most_steps: u64,
        budget: &Budget,
    ) -> Result<Vec<f64>, Exhausted> {
        with_sets(self.layout.len(), most_steps, budget, |sets| {
            let functions = self.gate_functions(gates, sets)?;

            let diagram = sets.freeze(&functions);
            let mut values: Vec<Chance> = Vec::new();
            diagram.evaluate(&self.chances, &mut values);
            let probability = |root: &NodeId| values[root.index()].yes;
            Ok(diagram.roots.iter().map(probability).collect())
        })
    }

    /// The same for the instant at which the top comes about.
    pub fn onsets_through_gates(
        &self,
        gates: &Gates,
        motion: &Motion,
        most_steps: u64,
        budget: &Budget,
    ) -> Result<ComingAbout, Exhausted> {
        with_sets(self.layout.len(), most_steps, budget, |sets| {
            let functions = self.gate_functions(gates, sets)?;
            let top = self.top_function(sets)?;
            ComingAbout::new(sets, top, &functions, motion, budget.set_nodes())
        })
    }

    fn top_function(&self, sets: &mut SetStore) -> Result<NodeId, Exhausted> {
        Derivation::new(&self.circuit, &self.layout, sets, Sought::CutSets).function()
    }

    /// For each gate, the part of the top in which a cut set has occurred that makes it true.
    fn gate_functions(&self, gates: &Gates, sets: &mut SetStore) -> Result<Vec<NodeId>, Exhausted> {
        let mut levels = HashMap::new();
        for level in self.used_levels() {
            levels.extend(self.failing_at(level).map(|variable| (variable, level)));
        }
        let family = &self.family.diagram;
        let chosen = GateSets::new(sets, family, gates.graph, &levels)?.of(gates.literals)?;

        // Under a negation, other events can undo what a cut set does.
        let within = if gates.is_coherent {
            NodeId::TRUE
        } else {
            self.top_function(sets)?
        };

        let mut known = Known::new();
        let mut functions = Vec::new();
        for family in chosen {
            let union = union_of(sets, self, family, &mut known)?;
            functions.push(sets.apply(Operation::And, union, within)?);
        }
        Ok(functions)
    }
}

/// The function that is true where a set of a family has occurred.
fn union_of(
    sets: &mut SetStore,
    products: &WeightedFamily,
    family: NodeId,
    known: &mut Known,
) -> Result<NodeId, Exhausted> {
    if family.is_terminal() {
        return Ok(family);
    }
    if let Some(union) = known.get(&family) {
        return Ok(*union);
    }

    sets.step()?;
    let node = sets.node(family);
    let low = union_of(sets, products, node.low, known)?;
    let high = union_of(sets, products, node.high, known)?;
    let union = products.either(sets, node.level, low, high)?;
    known.insert(family, union);
    Ok(union)
}
