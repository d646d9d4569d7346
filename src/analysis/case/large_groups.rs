//! Solving a large common-cause group without a variable for each of its causes.
//!
//! A group of 16 has 65,535 causes, which tie all its members to each other. But the logic sees
//! only the members, and those are *exchangeable*: the chance that just some particular ones have
//! failed depends only on how many they are. So they can be drawn one after another, each with a
//! chance that depends only on how many have failed before it. That gives the members the same
//! joint distribution with 136 variables, whatever logic is built on them.
//!
//! The causes are gone from that logic, so it serves only for the value of a result.

use crate::logic::{Graph, Lit, Op, VariableId};
use crate::numbers::Chance;
use hashbrown::HashMap;
use statrs::function::factorial::binomial;

/// A group with fewer members than this is easy enough as it is.
pub const FEWEST_MEMBERS: usize = 9;
/// A group is never larger, unless it has only one common cause.
const MOST_MEMBERS: usize = 16;

/// Some roots, with the chances of their variables.
pub struct Logic {
    pub graph: Graph,
    pub roots: Vec<Lit>,
    pub chances: Vec<Chance>,
}

/// One bit for each member.
type Subset = u32;

/// The same logic with the members drawn one by one, if these causes act only through exchangeable
/// members.
pub fn without_causes(logic: &Logic, causes: &[VariableId]) -> Option<Logic> {
    let Members { nodes, subsets } = Members::find(logic, causes)?;
    let hazards = hazard_by_size(nodes.len(), &subsets, &logic.chances)?;
    let patterns = pattern_chances(&hazards);

    let mut chances = logic.chances.clone();
    let mut drawn = Vec::new();
    let (graph, roots) = logic.graph.map(&logic.roots, |copy, node, operands| {
        let Ok(member) = nodes.binary_search(&node) else {
            return copy.apply(logic.graph.op(node), operands);
        };
        if drawn.is_empty() {
            drawn = draw_members(copy, &patterns, &mut chances);
        }
        // The node says that none of the member's causes has occurred.
        !drawn[member]
    });
    Some(Logic {
        graph,
        roots,
        chances,
    })
}

/// The members of a group as the graph has them.
struct Members {
    /// For each, in order, the AND of the negations of its causes.
    nodes: Vec<usize>,
    /// The members that each cause fails.
    subsets: HashMap<VariableId, Subset>,
}

impl Members {
    /// `None` if a cause is used in any other way, or the members are too few.
    fn find(logic: &Logic, causes: &[VariableId]) -> Option<Self> {
        let graph = &logic.graph;
        let mut subsets: HashMap<VariableId, Subset> =
            causes.iter().map(|cause| (*cause, 0)).collect();
        let mut cause_at = vec![None; graph.len()];
        for (node, cause) in cause_at.iter_mut().enumerate() {
            if let Op::Variable(variable) = graph.op(node)
                && subsets.contains_key(&variable)
            {
                *cause = Some(variable);
            }
        }
        let is_cause = |lit: &Lit| cause_at[lit.node()].is_some();
        if logic.roots.iter().any(is_cause) {
            return None;
        }

        let uses = graph.uses(&logic.roots);
        let mut nodes = Vec::new();
        for node in (1..graph.len()).filter(|node| uses[*node] > 0) {
            let operands = graph.operands(node);
            if !operands.iter().any(is_cause) {
                continue;
            }
            if graph.op(node) != Op::And || nodes.len() == MOST_MEMBERS {
                return None;
            }
            for operand in operands {
                let cause = cause_at[operand.node()].filter(|_| operand.is_negated())?;
                *subsets.get_mut(&cause)? |= 1 << nodes.len();
            }
            nodes.push(node);
        }
        (nodes.len() >= FEWEST_MEMBERS).then_some(Self { nodes, subsets })
    }
}

/// For each size, minus the logarithm of the chance that one subset of that size has no cause of
/// its own. `None` unless it is the same for all subsets of a size.
fn hazard_by_size(
    members: usize,
    subsets: &HashMap<VariableId, Subset>,
    chances: &[Chance],
) -> Option<Vec<f64>> {
    // Where the logic lacks some members of the group, several causes fail the same ones of the
    // rest.
    let mut causes: Vec<(Subset, f64)> = Vec::new();
    for (cause, subset) in subsets.iter().filter(|(_, subset)| **subset != 0) {
        let Chance { yes, no } = chances[*cause];
        let hazard = if yes < no { -(-yes).ln_1p() } else { -no.ln() };
        causes.push((*subset, hazard));
    }
    causes.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    let mut by_subset = vec![0.0; 1 << members];
    for equal in causes.chunk_by(|a, b| a == b) {
        let (subset, hazard) = equal[0];
        by_subset[subset as usize] += equal.len() as f64 * hazard;
    }

    let by_size: Vec<f64> = (0..=members)
        .map(|size| by_subset[(1 << size) - 1])
        .collect();
    let is_usual = |(subset, own): (usize, &f64)| *own == by_size[subset.count_ones() as usize];
    by_subset
        .iter()
        .enumerate()
        .all(is_usual)
        .then_some(by_size)
}

/// What some causes do to so many members, on which they act alike.
#[derive(Clone)]
struct Effect {
    /// The chance that none of them occurs.
    none: f64,
    /// For each number, the chance that some occur and fail just so many particular members.
    some: Vec<f64>,
}

impl Effect {
    /// For each number, the chance that just so many particular members have failed.
    fn patterns(&self) -> Vec<f64> {
        let mut patterns = self.some.clone();
        patterns[0] += self.none;
        patterns
    }

    /// The effect on one more member, of these causes and of others that each fail that member too.
    fn joined_with(&self, failing_it: &Self) -> Self {
        let own = self.patterns();
        let mut some = vec![self.some[0] * failing_it.none];
        // The members are alike, so any pattern with a failure can be taken to include the new one.
        for size in 0..own.len() {
            let mut sum = 0.0;
            for (first, chance) in own[..=size].iter().enumerate() {
                for second in size - first..=size {
                    let overlap = first + second - size;
                    let ways = choose(size, first) * choose(first, overlap);
                    sum += ways * chance * failing_it.some[second];
                }
            }
            some.push(sum);
        }
        Self {
            none: self.none * failing_it.none,
            some,
        }
    }
}

fn choose(all: usize, some: usize) -> f64 {
    binomial(all as u64, some as u64)
}

/// For each number of members, the chance that just so many particular ones have failed.
///
/// It adds one member at a time, and never subtracts.
fn pattern_chances(hazards: &[f64]) -> Vec<f64> {
    // Entry `k` is for the causes that fail `k` particular members which have not been added yet.
    let alone = |hazard: &f64| Effect {
        none: (-hazard).exp(),
        some: vec![-(-hazard).exp_m1()],
    };
    let mut effects: Vec<Effect> = hazards.iter().map(alone).collect();
    while effects.len() > 1 {
        let joined = effects
            .array_windows()
            .map(|[without, with]| without.joined_with(with));
        effects = joined.collect();
    }
    effects[0].patterns()
}

/// Adds the logic that draws each member in turn, and the chances of its variables.
fn draw_members(graph: &mut Graph, patterns: &[f64], chances: &mut Vec<Chance>) -> Vec<Lit> {
    // The chances of the patterns of the first one, two and more members.
    let mut prefixes = vec![patterns.to_vec()];
    while prefixes[0].len() > 2 {
        let shorter = prefixes[0]
            .array_windows()
            .map(|[works, fails]| works + fails);
        prefixes.insert(0, shorter.collect());
    }

    let mut members = Vec::new();
    // For each number, that exactly so many have failed so far.
    let mut exactly = vec![Lit::TRUE];
    for prefix in prefixes {
        let mut stays = Vec::new();
        let mut rises = Vec::new();
        for (reached, [works, fails]) in exactly.into_iter().zip(prefix.array_windows()) {
            let mut draw = Lit::constant(*fails > 0.0);
            if *works > 0.0 && *fails > 0.0 {
                draw = graph.variable(VariableId(chances.len() as u32));
                chances.push(Chance {
                    yes: fails / (works + fails),
                    no: works / (works + fails),
                });
            }
            stays.push(graph.and(vec![reached, !draw]));
            rises.push(graph.and(vec![reached, draw]));
        }
        members.push(graph.or(rises.clone()));

        stays.push(Lit::FALSE);
        rises.insert(0, Lit::FALSE);
        let either = |(stays, rises)| graph.or(vec![stays, rises]);
        exactly = stays.into_iter().zip(rises).map(either).collect();
    }
    members
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_patterns_are_those_of_adding_one_cause_at_a_time() {
        let hazards = [0.0, 1e-3, 2e-9, 0.0, 3e-20, 0.5e-2, 1e-30];
        let mut by_subset = vec![0.0; 1 << 6];
        by_subset[0] = 1.0;
        for cause in 1..by_subset.len() {
            let hazard: f64 = hazards[cause.count_ones() as usize];
            let mut next = vec![0.0; by_subset.len()];
            for (failed, chance) in by_subset.iter().enumerate() {
                next[failed] += chance * (-hazard).exp();
                next[failed | cause] -= chance * (-hazard).exp_m1();
            }
            by_subset = next;
        }

        let patterns = pattern_chances(&hazards);
        for (failed, expected) in by_subset.into_iter().enumerate() {
            let found = patterns[failed.count_ones() as usize];
            assert!((found - expected).abs() <= 1e-13 * expected, "{failed:b}");
        }
    }
}
