//! Cutting a graph into pieces that share no variable, by the visiting dates of Dutuit and Rauzy.

use super::{Graph, Lit, Op, VariableId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Variable(VariableId),
    /// The first root of an earlier piece.
    Piece(usize),
}

/// Logic that gets a diagram of its own. Its variable `i` is node `i + 1`, and stands for `inputs[i]`.
#[derive(Debug, Clone)]
pub struct Piece {
    pub graph: Graph,
    pub inputs: Vec<Input>,
    pub roots: Vec<Lit>,
    /// The number of the sealed node that it is, and whether its first root is that node's negation.
    pub seal: Option<(u32, bool)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Constant(bool),
    Root { piece: usize, root: usize },
}

/// Pieces come after the pieces that they read.
pub struct Decomposition {
    pub pieces: Vec<Piece>,
    /// One for each root of the graph.
    pub outputs: Vec<Output>,
}

/// The first and last date on which a depth-first search touched something.
#[derive(Clone, Copy)]
struct Span {
    first: u32,
    last: u32,
}

impl Span {
    const EMPTY: Self = Self {
        first: u32::MAX,
        last: 0,
    };

    fn join(self, other: Self) -> Self {
        Self {
            first: self.first.min(other.first),
            last: self.last.max(other.last),
        }
    }

    fn is_inside(self, outer: Self) -> bool {
        outer.first < self.first && self.last < outer.last
    }
}

struct Dates {
    /// From entering a node to leaving it, the first time.
    visit: Vec<Span>,
    /// Of every visit to a node or to anything under it.
    reach: Vec<Span>,
    is_module: Vec<bool>,
    /// The roots that are under no other root. Only these can keep a gate from being a module.
    tops: Vec<usize>,
}

impl Dates {
    fn new(graph: &Graph, roots: &[Lit]) -> Self {
        let mut uses = graph.uses(roots);
        roots.iter().for_each(|root| uses[root.node()] -= 1);
        let mut tops: Vec<usize> = roots
            .iter()
            .map(|root| root.node())
            .filter(|node| uses[*node] == 0 && graph.is_gate(*node))
            .collect();
        tops.sort_unstable();
        tops.dedup();
        let mut visit = vec![Span::EMPTY; graph.len()];
        let mut reach = visit.clone();
        let mut is_module = vec![false; graph.len()];
        let mut pending: Vec<(usize, bool)> = tops.iter().map(|top| (*top, false)).collect();
        let mut date = 0;
        while let Some((node, is_leaving)) = pending.pop() {
            date += 1;
            let now = Span {
                first: date,
                last: date,
            };
            if is_leaving {
                visit[node].last = date;
            } else if visit[node].last == 0 {
                visit[node] = now;
                pending.extend(graph.is_gate(node).then_some((node, true)));
                pending.extend(
                    graph
                        .operands(node)
                        .iter()
                        .map(|operand| (operand.node(), false)),
                );
            }
            reach[node] = reach[node].join(now);
        }
        for node in (1..graph.len()).filter(|node| visit[*node].last > 0 && graph.is_gate(*node)) {
            let below = graph
                .operands(node)
                .iter()
                .fold(Span::EMPTY, |span, operand| {
                    span.join(reach[operand.node()])
                });
            is_module[node] = below.is_inside(visit[node]);
            reach[node] = reach[node].join(below);
        }
        Self {
            visit,
            reach,
            is_module,
            tops,
        }
    }
}

/// Groups items whose spans overlap.
fn clusters<T>(mut items: Vec<(Span, T)>) -> Vec<(Span, Vec<T>)> {
    items.sort_by_key(|item| item.0.first);
    let mut clusters: Vec<(Span, Vec<T>)> = Vec::new();
    for (span, item) in items {
        match clusters
            .last_mut()
            .filter(|cluster| span.first <= cluster.0.last)
        {
            Some(cluster) => {
                cluster.0 = cluster.0.join(span);
                cluster.1.push(item);
            }
            None => clusters.push((span, vec![item])),
        }
    }
    clusters
}

/// Which nodes are gates whose variables reach the roots only through them.
pub fn module_nodes(graph: &Graph, roots: &[Lit]) -> Vec<bool> {
    Dates::new(graph, roots).is_module
}

/// Gives the operands of an AND that share nothing with the rest of the graph a gate of their own.
fn isolate(graph: &Graph, roots: &[Lit]) -> (Graph, Vec<Lit>) {
    let dates = Dates::new(graph, roots);
    graph.map(roots, |copy, node, operands| {
        if graph.op(node) != Op::And || operands.len() < 3 {
            return copy.apply(graph.op(node), operands);
        }
        let (mut private, mut shared, mut spans) = (Vec::new(), Vec::new(), Vec::new());
        for (old, new) in graph
            .operands(node)
            .iter()
            .map(|old| old.node())
            .zip(operands)
        {
            let is_visited_once = dates.reach[old].last == dates.visit[old].last;
            let is_alone = is_visited_once && (dates.is_module[old] || !graph.is_gate(old));
            if is_alone && dates.reach[old].is_inside(dates.visit[node]) {
                private.push(new)
            } else {
                spans.push((dates.reach[old], new))
            }
        }
        for (span, cluster) in clusters(spans) {
            if span.is_inside(dates.visit[node]) {
                private.push(copy.and(cluster))
            } else {
                shared.extend(cluster)
            }
        }
        shared.push(copy.and(private));
        copy.and(shared)
    })
}

/// Cuts the graph at every module.
pub fn decompose(graph: &Graph, roots: &[Lit]) -> Decomposition {
    let (graph, roots) = isolate(graph, roots);
    let dates = Dates::new(&graph, &roots);
    let tangled = dates
        .tops
        .iter()
        .filter(|top| !dates.is_module[**top])
        .map(|top| (dates.reach[*top], *top))
        .collect();
    let modules = (1..graph.len())
        .filter(|node| dates.is_module[*node])
        .map(|node| vec![node]);
    let heads = modules
        .chain(clusters(tangled).into_iter().map(|cluster| cluster.1))
        .collect();
    cut(&graph, &roots, heads, &dates.is_module)
}

/// The graph as one piece.
pub fn whole(graph: &Graph, roots: &[Lit]) -> Decomposition {
    let gates: Vec<usize> = roots
        .iter()
        .map(|root| root.node())
        .filter(|node| graph.is_gate(*node))
        .collect();
    cut(
        graph,
        roots,
        Vec::from_iter((!gates.is_empty()).then_some(gates)),
        &vec![false; graph.len()],
    )
}

/// Makes a piece for each list of heads, with the gates under them down to the next modules.
fn cut(graph: &Graph, roots: &[Lit], heads: Vec<Vec<usize>>, is_module: &[bool]) -> Decomposition {
    // A module is passed up with the sign that is false while everything works, as an event is.
    let at_rest = graph.simulate(|_| 0);
    let uses = graph.uses(roots);
    let mut root_uses = vec![0; graph.len()];
    roots.iter().for_each(|root| root_uses[root.node()] += 1);
    let mut pieces: Vec<Piece> = Vec::with_capacity(heads.len());
    // The piece that holds each gate, and the gate's literal there.
    let mut homes = vec![(usize::MAX, Lit::TRUE); graph.len()];
    let mut seen_by = vec![usize::MAX; graph.len()];
    let mut images = vec![Lit::TRUE; graph.len()];
    for heads in heads {
        let index = pieces.len();
        let (mut gates, mut leaves) = (heads.clone(), Vec::new());
        gates.retain(|head| std::mem::replace(&mut seen_by[*head], index) != index);
        let mut next = 0;
        while let Some(gate) = gates.get(next) {
            for node in graph.operands(*gate).iter().map(|operand| operand.node()) {
                if std::mem::replace(&mut seen_by[node], index) != index {
                    if graph.is_gate(node) && !is_module[node] {
                        gates.push(node)
                    } else {
                        leaves.push(node)
                    }
                }
            }
            next += 1;
        }
        gates.sort_unstable();
        leaves.sort_unstable();
        let mut piece = Piece {
            graph: Graph::new(),
            inputs: Vec::with_capacity(leaves.len()),
            roots: Vec::new(),
            seal: None,
        };
        for leaf in leaves {
            let local = piece
                .graph
                .push(Op::Variable(VariableId(piece.inputs.len() as u32)), []);
            images[leaf] = local.negated_if(at_rest.of(Lit::of(leaf)) != 0);
            piece
                .inputs
                .push(if let Op::Variable(variable) = graph.op(leaf) {
                    Input::Variable(variable)
                } else {
                    Input::Piece(homes[leaf].0)
                });
        }
        for gate in gates {
            images[gate] = piece.graph.push(
                graph.op(gate),
                graph
                    .operands(gate)
                    .iter()
                    .map(|operand| operand.through(&images)),
            );
            homes[gate] = (index, images[gate]);
        }
        if let [head] = heads[..]
            && is_module[head]
            && uses[head] > root_uses[head]
        {
            let is_flipped = at_rest.of(Lit::of(head)) != 0;
            piece.roots.push(images[head].negated_if(is_flipped));
            piece.seal = if let Op::Sealed(number) = graph.op(head) {
                Some((number, is_flipped))
            } else {
                None
            };
        }
        pieces.push(piece);
    }
    let outputs = roots.iter().map(|root| match graph.op(root.node()) {
        Op::True => Output::Constant(*root == Lit::TRUE),
        Op::Variable(variable) => {
            let mut graph = Graph::new();
            let roots = vec![
                graph
                    .push(Op::Variable(VariableId(0)), [])
                    .negated_if(root.is_negated()),
            ];
            pieces.push(Piece {
                graph,
                inputs: vec![Input::Variable(variable)],
                roots,
                seal: None,
            });
            Output::Root {
                piece: pieces.len() - 1,
                root: 0,
            }
        }
        _ => {
            let (piece, local) = homes[root.node()];
            let (roots, local) = (
                &mut pieces[piece].roots,
                local.negated_if(root.is_negated()),
            );
            if roots.first() != Some(&local) {
                roots.push(local);
            }
            Output::Root {
                piece,
                root: if roots[0] == local {
                    0
                } else {
                    roots.len() - 1
                },
            }
        }
    });
    let outputs = outputs.collect();
    Decomposition { pieces, outputs }
}
