//! Rewrites that keep the function and make its diagram cheaper to build.
//!
//! Constants and equal gates are dealt with by [`Graph`] itself. An OR is a negated AND, so each
//! rule covers its dual.

use super::context::propagate;
use super::graph::{has_opposites, images_of};
use super::{Graph, Lit, Op};
use hashbrown::HashMap;
use std::cmp::Reverse;

/// Each round is linear. Later rounds find little, and a fixed number keeps the whole linear.
const MOST_ROUNDS: usize = 6;
/// A round that changes the size by at most one part in so many has found too little to go on.
const SETTLED_PARTS: usize = 200;
/// Looking through a shared AND is repeated for each of its users, so it must be short.
const WIDEST_SHARED: usize = 64;

/// A simpler graph for the same functions, and the roots in it.
pub fn rewrite(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    rewrite_until(graph, roots, || false)
}

/// The same, but it starts no further round once `is_cancelled` says so.
pub fn rewrite_until(
    graph: &Graph,
    roots: &[Lit],
    is_cancelled: impl Fn() -> bool,
) -> (Graph, Vec<Lit>) {
    let (mut graph, mut roots) = merge_like_gates(graph, roots);
    for _ in 0..MOST_ROUNDS {
        if is_cancelled() {
            return (graph, roots);
        }
        let size = graph.size();
        (graph, roots) = propagate(&graph, &roots);
        (graph, roots) = simplify(&graph, &roots);
        (graph, roots) = merge_like_gates(&graph, &roots);
        (graph, roots) = fold_companions(&graph, &roots);
        if graph.size().abs_diff(size) * SETTLED_PARTS <= size {
            break;
        }
    }
    merge_like_gates(&graph, &roots)
}

/// The ANDs that are in use, given how often each node is.
fn used_ands(graph: &Graph, uses: &[u32]) -> impl Iterator<Item = usize> {
    (1..graph.len()).filter(|node| uses[*node] > 0 && graph.op(*node) == Op::And)
}

/// The operands of a literal, if it is an AND that is not negated.
fn conjunction(graph: &Graph, lit: Lit) -> Option<&[Lit]> {
    if lit.is_negated() || graph.op(lit.node()) != Op::And {
        return None;
    }
    Some(graph.operands(lit.node()))
}

/// The negated alternatives of a literal, if it is an OR: the operands of the AND that it negates.
fn disjunction(graph: &Graph, lit: Lit) -> Option<&[Lit]> {
    conjunction(graph, !lit)
}

/// Splices an AND into the AND that is its only user.
fn merge_like_gates(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    let uses = graph.uses(roots);
    let mut is_spliced = vec![false; graph.len()];
    for node in used_ands(graph, &uses) {
        for operand in graph.operands(node) {
            if uses[operand.node()] == 1 && conjunction(graph, *operand).is_some() {
                is_spliced[operand.node()] = true;
            }
        }
    }

    // `Graph::map` would build each spliced AND too, which is quadratic in a chain of them.
    let mut copy = Graph::new();
    let mut images = vec![Lit::TRUE; graph.len()];
    let mut pending: Vec<Lit> = Vec::new();
    for node in (1..graph.len()).filter(|node| uses[*node] > 0 && !is_spliced[*node]) {
        let mut operands = Vec::with_capacity(graph.operands(node).len());
        pending.extend(graph.operands(node));
        while let Some(operand) = pending.pop() {
            if is_spliced[operand.node()] {
                pending.extend(graph.operands(operand.node()));
            } else {
                operands.push(operand.through(&images));
            }
        }
        images[node] = copy.apply(graph.op(node), operands);
    }
    (copy, images_of(roots, &images))
}

/// Sorts literals into classes of *companions*: those that exactly the same ANDs use.
struct Companions {
    /// How often each node is used, by anything.
    uses: Vec<u32>,
    /// The class of each literal, by its signed index.
    classes: Vec<u32>,
    /// How many ANDs use each literal, by its signed index.
    and_uses: Vec<u32>,
}

/// The latest AND that took members out of a class, and the class that they went to.
#[derive(Clone, Copy, Default)]
struct Split {
    by: usize,
    into: u32,
}

impl Companions {
    /// By partition refinement: all start in one class, and each AND splits off what it uses.
    fn new(graph: &Graph, roots: &[Lit]) -> Self {
        let uses = graph.uses(roots);
        let mut classes = vec![0; 2 * graph.len()];
        let mut and_uses = vec![0; 2 * graph.len()];
        let mut splits = vec![Split::default()];

        for node in used_ands(graph, &uses) {
            for operand in graph.operands(node) {
                let class = classes[operand.signed_index()] as usize;
                if splits[class].by != node {
                    splits[class] = Split {
                        by: node,
                        into: splits.len() as u32,
                    };
                    splits.push(Split::default());
                }
                classes[operand.signed_index()] = splits[class].into;
                and_uses[operand.signed_index()] += 1;
            }
        }
        Self {
            uses,
            classes,
            and_uses,
        }
    }

    /// The class of a literal, if several ANDs use it and its node has no other use.
    fn class(&self, lit: Lit) -> Option<u32> {
        let and_uses = self.and_uses[lit.signed_index()];
        if and_uses > 1 && and_uses == self.uses[lit.node()] {
            Some(self.classes[lit.signed_index()])
        } else {
            None
        }
    }
}

/// An operand in the new graph, with its class among the [`Companions`] of the old one.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Classed {
    class: Option<u32>,
    lit: Lit,
}

/// Replaces operands that always occur together, under ANDs and with one sign each, by one gate.
fn fold_companions(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    let companions = Companions::new(graph, roots);
    graph.map(roots, |copy, node, operands| {
        if graph.op(node) != Op::And {
            return copy.apply(graph.op(node), operands);
        }

        let mut classed = Vec::with_capacity(operands.len());
        for (old, lit) in graph.operands(node).iter().zip(operands) {
            classed.push(Classed {
                class: companions.class(*old),
                lit,
            });
        }
        classed.sort_unstable();

        let mut folded = Vec::with_capacity(classed.len());
        for group in classed.chunk_by(|a, b| a.class.is_some() && a.class == b.class) {
            folded.push(match group {
                [only] => only.lit,
                _ => copy.and(group.iter().map(|member| member.lit).collect()),
            });
        }
        copy.and(folded)
    })
}

/// An operand in the new graph.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Operand {
    lit: Lit,
    /// Whether its gate is its only user, so that changing it copies nothing.
    is_private: bool,
}

/// Absorbs and factors among the operands of each gate.
fn simplify(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    let uses = graph.uses(roots);
    graph.map(roots, |copy, node, lits| match graph.op(node) {
        Op::And if lits.iter().any(|lit| copy.is_gate(lit.node())) => {
            let mut operands = Vec::with_capacity(lits.len());
            for (old, lit) in graph.operands(node).iter().zip(lits) {
                let is_private = uses[old.node()] == 1;
                operands.push(Operand { lit, is_private });
            }
            operands.sort_unstable();
            operands.dedup_by_key(|operand| operand.lit);

            let absorbed = absorb(copy, &operands);
            let factored = factor(copy, &absorbed);
            copy.and(factored)
        }
        Op::AtLeast(least) => factor_vote(copy, least as usize, lits),
        op => copy.apply(op, lits),
    })
}

/// The literals in both of two sorted lists, in time that grows with the shorter.
fn intersection(a: &[Lit], b: &[Lit]) -> Vec<Lit> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    short
        .iter()
        .copied()
        .filter(|lit| long.binary_search(lit).is_ok())
        .collect()
}

/// The literals of a list that are not in `dropped`, which is sorted.
fn difference(list: &[Lit], dropped: &[Lit]) -> Vec<Lit> {
    list.iter()
        .copied()
        .filter(|lit| dropped.binary_search(lit).is_err())
        .collect()
}

/// What the ANDs among some operands require, sorted.
fn implied_by(graph: &Graph, operands: &[Operand]) -> Vec<Lit> {
    let mut implied = Vec::new();
    for operand in operands {
        if let Some(inner) = conjunction(graph, operand.lit)
            && inner.len() <= WIDEST_SHARED
        {
            implied.extend_from_slice(inner);
        }
    }
    implied.sort_unstable();
    implied
}

/// Simplifies each operand of an AND by what the others require.
///
/// - `a and g`, where `g` is `a and b`, is `g`.
/// - `a and (a or b)` is `a`.
/// - `a and (not a or b)` is `a and b`.
fn absorb(graph: &mut Graph, operands: &[Operand]) -> Vec<Operand> {
    let implied = implied_by(graph, operands);
    let own = operands.iter().map(|operand| operand.lit);
    let mut known: Vec<Lit> = own.chain(implied.iter().copied()).collect();
    known.sort_unstable();
    known.dedup();
    if has_opposites(&known) {
        return vec![Operand {
            lit: Lit::FALSE,
            is_private: false,
        }];
    }
    // No node is there twice, so negating keeps the order.
    let denied: Vec<Lit> = known.iter().map(|lit| !*lit).collect();

    let mut kept = Vec::with_capacity(operands.len());
    for mut operand in operands.iter().copied() {
        if implied.binary_search(&operand.lit).is_ok() {
            continue;
        }
        if let Some(negated_alternatives) = disjunction(graph, operand.lit) {
            let is_true = !intersection(negated_alternatives, &denied).is_empty();
            if is_true {
                continue;
            }
            if operand.is_private {
                let ruled_out = intersection(negated_alternatives, &known);
                if !ruled_out.is_empty() {
                    operand.lit = !graph.and(difference(negated_alternatives, &ruled_out));
                }
            }
        }
        kept.push(operand);
    }
    kept
}

/// An alternative that several ORs among the operands of an AND have.
struct SharedAlternative {
    negated: Lit,
    /// The positions of those ORs.
    holders: Vec<usize>,
}

/// The alternatives that private ORs share. The one that most of them have comes first.
fn shared_alternatives(graph: &Graph, operands: &[Operand]) -> Vec<SharedAlternative> {
    let private_or = |operand: &Operand| {
        if operand.is_private {
            disjunction(graph, operand.lit)
        } else {
            None
        }
    };
    // Most gates have fewer than two, and need no map.
    if operands.iter().filter_map(private_or).nth(1).is_none() {
        return Vec::new();
    }

    let mut holders: HashMap<Lit, Vec<usize>> = HashMap::new();
    for (position, operand) in operands.iter().enumerate() {
        for negated in private_or(operand).unwrap_or_default() {
            holders.entry(*negated).or_default().push(position);
        }
    }

    let mut shared = Vec::new();
    for (negated, holders) in holders {
        if holders.len() > 1 {
            shared.push(SharedAlternative { negated, holders });
        }
    }
    shared.sort_unstable_by_key(|shared| Reverse((shared.holders.len(), shared.negated)));
    shared
}

/// Factors the ORs among the operands of an AND: `(x or a) and (x or b)` is `x or (a and b)`.
fn factor(graph: &mut Graph, operands: &[Operand]) -> Vec<Lit> {
    let alternatives = shared_alternatives(graph, operands);
    if alternatives.is_empty() {
        return operands.iter().map(|operand| operand.lit).collect();
    }

    // Each OR goes into one group at most.
    let mut remaining: Vec<Option<Lit>> =
        operands.iter().map(|operand| Some(operand.lit)).collect();
    let mut factored = Vec::new();
    for SharedAlternative { holders, .. } in alternatives {
        let free = holders.iter().filter_map(|holder| remaining[*holder]);
        if free.count() > 1 {
            let group: Vec<Lit> = holders
                .iter()
                .filter_map(|holder| remaining[*holder].take())
                .collect();
            factored.push(factor_vote(graph, group.len(), group));
        }
    }

    factored.extend(remaining.into_iter().flatten());
    factored
}

/// Builds a vote. If all its operands are ORs, the alternatives that they all have are taken out:
/// `atleast(k, x or a, x or b, ...)` is `x or atleast(k, a, b, ...)`.
fn factor_vote(graph: &mut Graph, least: usize, operands: Vec<Lit>) -> Lit {
    let ors: Option<Vec<&[Lit]>> = operands
        .iter()
        .map(|operand| disjunction(graph, *operand))
        .collect();
    let Some(ors @ [first, second, others @ ..]) = ors.as_deref() else {
        return graph.at_least(least, operands);
    };

    let mut shared = intersection(first, second);
    for other in others {
        shared = intersection(&shared, other);
    }
    if shared.is_empty() {
        return graph.at_least(least, operands);
    }

    let rests: Vec<Vec<Lit>> = ors.iter().map(|or| difference(or, &shared)).collect();
    let shorter_ors = rests.into_iter().map(|rest| !graph.and(rest)).collect();
    shared.push(!graph.at_least(least, shorter_ors));
    !graph.and(shared)
}

#[cfg(test)]
mod tests {
    use super::super::testing::{random_graph, truth_tables, variables};
    use super::*;

    /// The rewritten graph must have each variable once, and so many variables in all.
    fn assert_becomes_a_tree(graph: &Graph, root: Lit, variables: usize) {
        let (copy, roots) = rewrite(graph, &[root]);
        assert_eq!(truth_tables(&copy, &roots), truth_tables(graph, &[root]));
        assert!(copy.uses(&roots).iter().all(|uses| *uses <= 1));
        assert_eq!(copy.support(&roots).len(), variables);
    }

    #[test]
    fn each_pass_keeps_every_function() {
        for seed in 0..300 {
            let (graph, roots) = random_graph(seed);
            let expected = truth_tables(&graph, &roots);
            for pass in [merge_like_gates, fold_companions, simplify, rewrite] {
                let (copy, copied_roots) = pass(&graph, &roots);
                assert_eq!(truth_tables(&copy, &copied_roots), expected, "seed {seed}");
            }
        }
    }

    #[test]
    fn a_chain_of_ands_becomes_one() {
        let mut graph = Graph::new();
        let [mut chain, others @ ..] = variables(&mut graph);
        for other in others {
            chain = graph.and(vec![chain, other]);
        }

        let (copy, roots) = merge_like_gates(&graph, &[chain]);
        assert_eq!(copy.operands(roots[0].node()).len(), 6);
    }

    #[test]
    fn companions_get_one_gate() {
        let mut graph = Graph::new();
        let [a, b, c, d, ..] = variables(&mut graph);
        let roots = [graph.and(vec![a, b, c]), graph.and(vec![a, b, d])];

        let (mut copy, roots) = fold_companions(&graph, &roots);
        let [a, b, ..] = variables(&mut copy);
        let pair = copy.and(vec![a, b]);
        for root in roots {
            assert!(copy.operands(root.node()).contains(&pair));
        }
    }

    #[test]
    fn an_operand_absorbs_or_shortens_the_ors_beside_it() {
        let mut graph = Graph::new();
        let [a, b, c, ..] = variables(&mut graph);
        let operands = vec![a, graph.or(vec![a, b]), graph.or(vec![!a, c])];
        let top = graph.and(operands);
        assert_becomes_a_tree(&graph, top, 2);
    }

    #[test]
    fn a_shared_alternative_is_taken_out_of_an_and_and_of_a_vote() {
        for least in [2, 3] {
            let mut graph = Graph::new();
            let [support, a, b, c, ..] = variables(&mut graph);
            let trains = [a, b, c].map(|own| graph.or(vec![support, own]));
            let top = graph.at_least(least, trains.to_vec());
            assert_becomes_a_tree(&graph, top, 4);
        }
    }
}
