//! Rewrites that keep the function and make its diagram cheaper to build.
//!
//! Constants and equal gates are dealt with by [`Graph`] itself. An OR is a negated AND, so each rule covers its dual.

use super::{Graph, Lit, Op};
use hashbrown::HashMap;

/// Each round is linear. Later rounds find little, and a fixed number keeps the whole linear.
const MOST_ROUNDS: usize = 6;

pub fn rewrite(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    let (mut graph, mut roots) = merge_like_gates(graph, roots);
    for _ in 0..MOST_ROUNDS {
        let size = graph.size();
        (graph, roots) = super::context::propagate(&graph, &roots);
        (graph, roots) = simplify(&graph, &roots);
        (graph, roots) = merge_like_gates(&graph, &roots);
        (graph, roots) = fold_companions(&graph, &roots);
        if graph.size().abs_diff(size) * 200 <= size {
            break;
        }
    }
    merge_like_gates(&graph, &roots)
}

/// Splices an AND into the AND that is its only user.
fn merge_like_gates(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    let uses = graph.uses(roots);
    let mut is_spliced = vec![false; graph.len()];
    for node in (1..graph.len()).filter(|node| uses[*node] > 0 && graph.op(*node) == Op::And) {
        for operand in graph
            .operands(node)
            .iter()
            .filter(|operand| !operand.is_negated())
        {
            is_spliced[operand.node()] =
                uses[operand.node()] == 1 && graph.op(operand.node()) == Op::And;
        }
    }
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
    (
        copy,
        roots.iter().map(|root| root.through(&images)).collect(),
    )
}

/// Replaces operands that always occur together, under ANDs and with one sign each, by one gate.
fn fold_companions(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    let uses = graph.uses(roots);
    // Partition refinement: two literals share a class while the same ANDs have used them.
    let mut classes = vec![0u32; 2 * graph.len()];
    let mut counts = vec![0u32; 2 * graph.len()];
    let mut successors: Vec<(usize, u32)> = vec![(0, 0)];
    for node in (1..graph.len()).filter(|node| uses[*node] > 0 && graph.op(*node) == Op::And) {
        for operand in graph.operands(node) {
            let class = classes[operand.signed_index()] as usize;
            if successors[class].0 != node {
                successors[class] = (node, successors.len() as u32);
                successors.push((0, 0));
            }
            classes[operand.signed_index()] = successors[class].1;
            counts[operand.signed_index()] += 1;
        }
    }
    let class = |lit: Lit| {
        let count = counts[lit.signed_index()];
        (count > 1 && count == uses[lit.node()]).then(|| classes[lit.signed_index()])
    };
    graph.map(roots, |copy, node, operands| {
        if graph.op(node) != Op::And {
            return copy.apply(graph.op(node), operands);
        }
        let mut classed: Vec<_> = graph
            .operands(node)
            .iter()
            .map(|old| class(*old))
            .zip(operands)
            .collect();
        classed.sort_unstable();
        let groups = classed.chunk_by(|a, b| a.0.is_some() && a.0 == b.0);
        let folded = groups.map(|group| match group {
            [only] => only.1,
            _ => copy.and(group.iter().map(|member| member.1).collect()),
        });
        let folded = folded.collect();
        copy.and(folded)
    })
}

/// The operands of the AND that a literal negates. Their negations are the alternatives of an OR.
fn negated_conjunction(graph: &Graph, lit: Lit) -> Option<&[Lit]> {
    (lit.is_negated() && graph.op(lit.node()) == Op::And).then(|| graph.operands(lit.node()))
}

/// An operand in the new graph, and whether its gate is the only user, so that changing it copies nothing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Operand {
    lit: Lit,
    is_private: bool,
}

fn simplify(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    let uses = graph.uses(roots);
    graph.map(roots, |copy, node, operands| match graph.op(node) {
        Op::And if operands.iter().any(|operand| copy.is_gate(operand.node())) => {
            let is_private = graph.operands(node).iter().map(|old| uses[old.node()] == 1);
            let mut operands: Vec<_> = operands
                .into_iter()
                .zip(is_private)
                .map(|(lit, is_private)| Operand { lit, is_private })
                .collect();
            operands.sort_unstable();
            operands.dedup_by_key(|operand| operand.lit);
            let absorbed = absorb(copy, &operands);
            let factored = factor(copy, absorbed);
            copy.and(factored)
        }
        Op::AtLeast(least) => factor_vote(copy, least as usize, operands),
        op => copy.apply(op, operands),
    })
}

/// The literals in both of two sorted lists, in time that grows with the shorter.
fn common(a: &[Lit], b: &[Lit]) -> Vec<Lit> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    short
        .iter()
        .copied()
        .filter(|lit| long.binary_search(lit).is_ok())
        .collect()
}

fn without(list: &[Lit], dropped: &[Lit]) -> Vec<Lit> {
    list.iter()
        .copied()
        .filter(|lit| dropped.binary_search(lit).is_err())
        .collect()
}

/// `a and (a or b)` is `a`; `a and (not a or b)` is `a and b`; and `a and g`, where `g` is `a and b`, is `g`.
fn absorb(graph: &mut Graph, operands: &[Operand]) -> Vec<Operand> {
    /// Looking through a shared AND is repeated for each of its users, so it must be short.
    const WIDEST_SHARED: usize = 64;
    let conjunctions = operands
        .iter()
        .filter(|operand| !operand.lit.is_negated() && graph.op(operand.lit.node()) == Op::And);
    let conjunctions = conjunctions
        .map(|operand| graph.operands(operand.lit.node()))
        .filter(|inner| inner.len() <= WIDEST_SHARED);
    let mut implied: Vec<Lit> = conjunctions.flatten().copied().collect();
    implied.sort_unstable();
    let mut known: Vec<Lit> = operands
        .iter()
        .map(|operand| operand.lit)
        .chain(implied.iter().copied())
        .collect();
    known.sort_unstable();
    known.dedup();
    if known.windows(2).any(|pair| pair[0] == !pair[1]) {
        return vec![Operand {
            lit: Lit::FALSE,
            is_private: false,
        }];
    }
    let denied: Vec<Lit> = known.iter().map(|lit| !*lit).collect();
    let mut kept = Vec::with_capacity(operands.len());
    for operand in operands
        .iter()
        .filter(|operand| implied.binary_search(&operand.lit).is_err())
    {
        let Some(inner) = negated_conjunction(graph, operand.lit) else {
            kept.push(*operand);
            continue;
        };
        if common(inner, &denied).is_empty() {
            let settled = if operand.is_private {
                common(inner, &known)
            } else {
                Vec::new()
            };
            let lit = if settled.is_empty() {
                operand.lit
            } else {
                !graph.and(without(inner, &settled))
            };
            kept.push(Operand { lit, ..*operand });
        }
    }
    kept
}

/// `(x or a) and (x or b)` is `x or (a and b)`. The alternative that most ORs share goes first.
fn factor(graph: &mut Graph, operands: Vec<Operand>) -> Vec<Lit> {
    let alternatives =
        |operand: &Operand| negated_conjunction(graph, operand.lit).filter(|_| operand.is_private);
    if operands.iter().filter_map(alternatives).nth(1).is_none() {
        return operands.into_iter().map(|operand| operand.lit).collect();
    }
    let mut holders: HashMap<Lit, Vec<usize>> = HashMap::new();
    for (index, operand) in operands.iter().enumerate() {
        alternatives(operand)
            .into_iter()
            .flatten()
            .for_each(|lit| holders.entry(*lit).or_default().push(index));
    }
    let mut candidates: Vec<_> = holders
        .into_iter()
        .filter(|(_, holders)| holders.len() > 1)
        .collect();
    candidates.sort_unstable_by_key(|(lit, holders)| std::cmp::Reverse((holders.len(), *lit)));
    let mut remaining: Vec<Option<Lit>> = operands
        .into_iter()
        .map(|operand| Some(operand.lit))
        .collect();
    let mut factored = Vec::new();
    for (_, holders) in candidates {
        if holders
            .iter()
            .filter(|index| remaining[**index].is_some())
            .count()
            > 1
        {
            let group: Vec<Lit> = holders
                .iter()
                .filter_map(|index| remaining[*index].take())
                .collect();
            factored.push(factor_vote(graph, group.len(), group));
        }
    }
    factored.extend(remaining.into_iter().flatten());
    factored
}

/// A vote over ORs that all have some alternatives in common is true with any of those, or else by the rest.
fn factor_vote(graph: &mut Graph, least: usize, operands: Vec<Lit>) -> Lit {
    let lists: Option<Vec<&[Lit]>> = operands
        .iter()
        .map(|operand| negated_conjunction(graph, *operand))
        .collect();
    let lists = lists.unwrap_or_default();
    let mut shared = lists.iter().skip(2).fold(
        if let [a, b, ..] = lists[..] {
            common(a, b)
        } else {
            Vec::new()
        },
        |shared, list| common(&shared, list),
    );
    if shared.is_empty() {
        return graph.at_least(least, operands);
    }
    let rests: Vec<Vec<Lit>> = lists.iter().map(|list| without(list, &shared)).collect();
    let rests = rests.into_iter().map(|rest| !graph.and(rest)).collect();
    shared.push(!graph.at_least(least, rests));
    !graph.and(shared)
}
