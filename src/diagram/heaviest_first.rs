//! Listing the sets of a family by falling weight.
//!
//! The weight of the heaviest set under each node is known, so one walk down finds the heaviest
//! set. Each branch that the walk passes by goes on a heap, whose best starts the next walk.

use super::{Frozen, Level, NodeId};
use std::collections::BinaryHeap;

/// A weight that can be sorted. Weights are not negative, so they order as their bits do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct OrderedWeight(u64);

impl OrderedWeight {
    fn new(weight: f64) -> Self {
        Self(weight.to_bits())
    }

    fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// The levels that a walk has taken so far, as an index of an [`Extension`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Prefix(usize);

impl Prefix {
    const EMPTY: Self = Self(0);
}

/// A prefix, as a shorter one and one more level. In this way walks share their beginnings.
struct Extension {
    before: Prefix,
    level: Level,
}

/// A place from which a walk can go on. The order of the fields breaks ties between equal sets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    /// The weight of the heaviest set that it leads to.
    best: OrderedWeight,
    node: NodeId,
    prefix: Prefix,
    prefix_weight: OrderedWeight,
}

/// One set of a family.
pub struct WeightedSet {
    /// Deepest first.
    pub levels: Vec<Level>,
    /// The product of their weights.
    pub weight: f64,
}

/// An iterator over the sets of a family.
pub struct HeaviestFirst<'a> {
    family: &'a Frozen,
    /// The weight of each level.
    weights: &'a [f64],
    /// For each node, the weight of its heaviest set.
    heaviest: Vec<f64>,
    extensions: Vec<Extension>,
    /// The branches that have been passed by.
    open: BinaryHeap<Branch>,
}

impl<'a> HeaviestFirst<'a> {
    /// `heaviest` holds, for each node, the weight of its heaviest set.
    pub fn new(family: &'a Frozen, weights: &'a [f64], heaviest: Vec<f64>) -> Self {
        // It only takes up the index of the empty prefix.
        let placeholder = Extension {
            before: Prefix::EMPTY,
            level: 0,
        };
        let mut listing = Self {
            family,
            weights,
            heaviest,
            extensions: vec![placeholder],
            open: BinaryHeap::new(),
        };
        listing.put_off(listing.branch(family.roots[0], Prefix::EMPTY, 1.0));
        listing
    }

    fn branch(&self, node: NodeId, prefix: Prefix, prefix_weight: f64) -> Branch {
        Branch {
            best: OrderedWeight::new(prefix_weight * self.heaviest[node.index()]),
            node,
            prefix,
            prefix_weight: OrderedWeight::new(prefix_weight),
        }
    }

    /// Keeps a branch for a later walk, unless it has no sets.
    fn put_off(&mut self, branch: Branch) {
        if branch.node != NodeId::FALSE {
            self.open.push(branch);
        }
    }

    /// Goes to the child with the heavier set, the high one of equals, and puts off the other.
    fn descend(&mut self, from: Branch) -> Branch {
        let node = self.family.nodes[from.node.index()];
        let extended = Prefix(self.extensions.len());
        self.extensions.push(Extension {
            before: from.prefix,
            level: node.level,
        });

        let weight = from.prefix_weight.get();
        let extended_weight = weight * self.weights[node.level as usize];
        let low = self.branch(node.low, from.prefix, weight);
        let high = self.branch(node.high, extended, extended_weight);
        if low.best.get() > high.best.get() {
            self.put_off(high);
            low
        } else {
            self.put_off(low);
            high
        }
    }

    fn levels(&self, mut prefix: Prefix) -> Vec<Level> {
        let mut levels = Vec::new();
        while prefix != Prefix::EMPTY {
            let extension = &self.extensions[prefix.0];
            levels.push(extension.level);
            prefix = extension.before;
        }
        levels
    }
}

impl Iterator for HeaviestFirst<'_> {
    type Item = WeightedSet;

    fn next(&mut self) -> Option<Self::Item> {
        let mut branch = self.open.pop()?;
        while branch.node != NodeId::TRUE {
            branch = self.descend(branch);
        }
        Some(WeightedSet {
            levels: self.levels(branch.prefix),
            weight: branch.prefix_weight.get(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::WeightedSet;
    use crate::diagram::Family;
    use crate::diagram::testing::*;

    #[test]
    fn every_set_comes_once_and_by_falling_weight() {
        for table in tables() {
            let mut unlisted = table;
            let mut previous = 1.0;
            for WeightedSet { levels, weight } in
                Family::from(zbdd(table)).heaviest_first(&PROBABILITIES)
            {
                let state: usize = levels.iter().map(|level| 1 << level).sum();
                assert_eq!(unlisted >> state & 1, 1);
                assert_close(weight, set_weight(state));
                assert!(weight <= previous * (1.0 + 1e-12));
                unlisted ^= 1 << state;
                previous = weight;
            }
            assert_eq!(unlisted, 0);
        }
    }

    #[test]
    fn sets_that_weigh_nothing_are_listed_too() {
        let family = Family::from(zbdd(Table::MAX));
        assert_eq!(family.heaviest_first(&[0.0; LEVELS]).count(), STATES);
    }
}
