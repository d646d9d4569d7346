//! Trimming a family to the sets whose levels cost no more than an allowance.
//!
//! A node is reached with many different allowances left, most of which give the same result.
//! Remembering a range of allowances with each result, after Minato, keeps the work near the size
//! of the answer.

use super::{Exhausted, Frozen, NodeId, SetStore};

impl SetStore<'_> {
    /// The sets of a family whose levels cost `allowed` or less together.
    pub fn trim(
        &mut self,
        family: &Frozen,
        costs: &[f64],
        allowed: f64,
    ) -> Result<NodeId, Exhausted> {
        let mut trimming = Trimming {
            family,
            costs,
            ranges: cost_ranges(family, costs),
            copies: self.fold(family, Self::family)?,
            known: vec![Vec::new(); family.nodes.len()],
        };
        Ok(trimming.trim(self, family.roots[0], allowed)?.result)
    }
}

/// The costs of a family's cheapest and dearest set.
#[derive(Clone, Copy)]
struct CostRange {
    cheapest: f64,
    dearest: f64,
}

/// The range of each node.
fn cost_ranges(family: &Frozen, costs: &[f64]) -> Vec<CostRange> {
    let of_no_set = CostRange {
        cheapest: f64::INFINITY,
        dearest: f64::NEG_INFINITY,
    };
    let of_empty_set = CostRange {
        cheapest: 0.0,
        dearest: 0.0,
    };

    let mut ranges = vec![of_no_set, of_empty_set];
    for (_, node) in family.decisions() {
        let low = ranges[node.low.index()];
        let high = ranges[node.high.index()];
        let cost = costs[node.level as usize];
        ranges.push(CostRange {
            cheapest: low.cheapest.min(high.cheapest + cost),
            dearest: low.dearest.max(high.dearest + cost),
        });
    }
    ranges
}

/// A trimmed family, which is the same for every allowance from `least` to just under `limit`.
#[derive(Clone, Copy)]
struct Trimmed {
    result: NodeId,
    least: f64,
    limit: f64,
}

struct Trimming<'a> {
    family: &'a Frozen,
    /// The cost of each level.
    costs: &'a [f64],
    /// For each node, the costs of its sets.
    ranges: Vec<CostRange>,
    /// For each node, its untrimmed copy among the [`Sets`].
    copies: Vec<NodeId>,
    /// For each node, its results so far, sorted by allowance.
    known: Vec<Vec<Trimmed>>,
}

impl Trimming<'_> {
    /// The sets of one node that cost `allowed` or less.
    fn trim(
        &mut self,
        sets: &mut SetStore,
        id: NodeId,
        allowed: f64,
    ) -> Result<Trimmed, Exhausted> {
        let CostRange { cheapest, dearest } = self.ranges[id.index()];
        if allowed < cheapest {
            return Ok(Trimmed {
                result: NodeId::FALSE,
                least: f64::NEG_INFINITY,
                limit: cheapest,
            });
        }
        if allowed >= dearest {
            return Ok(Trimmed {
                result: self.copies[id.index()],
                least: dearest,
                limit: f64::INFINITY,
            });
        }

        let known = &self.known[id.index()];
        let at = known.partition_point(|trimmed| trimmed.limit <= allowed);
        if let Some(trimmed) = known.get(at)
            && trimmed.least <= allowed
        {
            return Ok(*trimmed);
        }
        sets.step()?;

        let node = self.family.nodes[id.index()];
        let cost = self.costs[node.level as usize];
        let low = self.trim(sets, node.low, allowed)?;
        let high = self.trim(sets, node.high, allowed - cost)?;
        let trimmed = Trimmed {
            result: sets.family(node.level, low.result, high.result)?,
            // `max` passes over the undefined sum that an event of infinite cost gives.
            least: low.least.max(high.least + cost),
            limit: low.limit.min(high.limit + cost),
        };
        self.known[id.index()].insert(at, trimmed);
        Ok(trimmed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::testing::*;

    #[test]
    fn exactly_the_affordable_sets_are_kept() {
        let costs = [1.0, 2.5, 0.0, f64::INFINITY, 4.0, 1.5];
        let cost = |state: usize| -> f64 {
            let levels = levels_in(state).into_iter();
            levels.map(|level| costs[level as usize]).sum()
        };

        let mut sets = SetStore::new(LEVELS, usize::MAX, &|| false);
        for table in tables() {
            for allowed in [-1.0, 0.0, 2.5, 4.2, 6.5, 100.0] {
                let root = sets.trim(&zbdd(table), &costs, allowed).unwrap();
                let expected = table & table_where(|state| cost(state) <= allowed);
                assert_eq!(table_of_zbdd(&sets.freeze(&[root])), expected);
            }
        }
    }
}
