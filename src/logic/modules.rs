//! Cutting a graph into pieces that share no variable, by the visiting dates of Dutuit and Rauzy.
//!
//! A *module* is a gate whose variables reach the roots only through it. It can be solved alone,
//! and then stands in the gates above it as one variable. A depth-first search finds them all: a
//! gate is a module if nothing under it is touched before the search enters it or after it leaves.

use super::graph::{Simulation, images_of};
use super::{Graph, Lit, Op, VariableId};

/// What a variable of a piece stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Variable(VariableId),
    /// The first root of an earlier piece.
    Piece(usize),
}

/// Logic that gets a diagram of its own.
///
/// Its variable `i` is node `i + 1`, and stands for `inputs[i]`.
#[derive(Debug, Clone)]
pub struct Piece {
    pub graph: Graph,
    pub inputs: Vec<Input>,
    pub roots: Vec<Lit>,
    pub seal: Option<Seal>,
}

/// What a piece knows of the sealed node that it is.
#[derive(Debug, Clone, Copy)]
pub struct Seal {
    /// That of [`Op::Sealed`].
    pub number: u32,
    /// The first root of the piece is the node's negation.
    pub is_flipped: bool,
}

/// Where a root of the graph has gone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Constant(bool),
    Root { piece: usize, root: usize },
}

/// A graph in pieces.
pub struct Decomposition {
    /// Each comes after the pieces that it reads.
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

    fn on(date: u32) -> Self {
        Self {
            first: date,
            last: date,
        }
    }

    fn is_empty(self) -> bool {
        self.last == Self::EMPTY.last
    }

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

/// What a depth-first search from the roots found, for each node.
struct Dates {
    /// From entering a node to leaving it, the first time.
    visit: Vec<Span>,
    /// Of every visit to a node or to anything under it.
    reach: Vec<Span>,
    is_module: Vec<bool>,
    /// The roots that are under no other root. Only these can keep a gate from being a module.
    tops: Vec<usize>,
}

/// A step of a depth-first search.
#[derive(Clone, Copy)]
enum Step {
    Enter(usize),
    Leave(usize),
}

impl Dates {
    fn new(graph: &Graph, roots: &[Lit]) -> Self {
        let mut dates = Self {
            visit: vec![Span::EMPTY; graph.len()],
            reach: vec![Span::EMPTY; graph.len()],
            is_module: vec![false; graph.len()],
            tops: tops(graph, roots),
        };
        dates.search(graph);
        dates.find_modules(graph);
        dates
    }

    /// Dates each visit. The reach of a node is then that of the visits to the node itself.
    fn search(&mut self, graph: &Graph) {
        let mut pending: Vec<Step> = self.tops.iter().copied().map(Step::Enter).collect();
        let mut date = 0;
        while let Some(step) = pending.pop() {
            date += 1;
            let (Step::Enter(node) | Step::Leave(node)) = step;
            self.reach[node] = self.reach[node].join(Span::on(date));

            match step {
                Step::Leave(_) => self.visit[node].last = date,
                Step::Enter(_) if self.visit[node].is_empty() => {
                    self.visit[node] = Span::on(date);
                    if graph.is_gate(node) {
                        pending.push(Step::Leave(node));
                        let operands = graph.operands(node).iter();
                        pending.extend(operands.map(|operand| Step::Enter(operand.node())));
                    }
                }
                Step::Enter(_) => {}
            }
        }
    }

    /// Passes each reach up to the gates above, and compares it with their first visit.
    fn find_modules(&mut self, graph: &Graph) {
        for node in 1..graph.len() {
            if self.visit[node].is_empty() || !graph.is_gate(node) {
                continue;
            }

            let mut below = Span::EMPTY;
            for operand in graph.operands(node) {
                below = below.join(self.reach[operand.node()]);
            }
            self.is_module[node] = below.is_inside(self.visit[node]);
            self.reach[node] = self.reach[node].join(below);
        }
    }

    /// Whether an operand is a variable or a module that nothing but this gate uses.
    fn is_private(&self, graph: &Graph, operand: usize, gate: usize) -> bool {
        let is_visited_once = self.reach[operand].last == self.visit[operand].last;
        is_visited_once
            && (self.is_module[operand] || !graph.is_gate(operand))
            && self.reach[operand].is_inside(self.visit[gate])
    }
}

/// The gates among the roots that are under no other root, sorted.
fn tops(graph: &Graph, roots: &[Lit]) -> Vec<usize> {
    let uses = uses_by_gates(graph, roots);
    let mut tops = gates_among(graph, roots);
    tops.retain(|gate| uses[*gate] == 0);
    tops.sort_unstable();
    tops.dedup();
    tops
}

fn gates_among(graph: &Graph, roots: &[Lit]) -> Vec<usize> {
    let nodes = roots.iter().map(|root| root.node());
    nodes.filter(|node| graph.is_gate(*node)).collect()
}

/// How often each node is an operand of a gate under the roots.
fn uses_by_gates(graph: &Graph, roots: &[Lit]) -> Vec<u32> {
    let mut uses = graph.uses(roots);
    for root in roots {
        uses[root.node()] -= 1;
    }
    uses
}

/// Something with the span of dates on which it was touched.
struct Dated<T> {
    span: Span,
    item: T,
}

/// Items that may share variables with each other, but share none with another cluster.
struct Cluster<T> {
    span: Span,
    items: Vec<T>,
}

/// Groups items whose spans overlap.
fn clusters<T>(mut dated: Vec<Dated<T>>) -> Vec<Cluster<T>> {
    dated.sort_by_key(|dated| dated.span.first);

    let mut clusters: Vec<Cluster<T>> = Vec::new();
    for Dated { span, item } in dated {
        match clusters.last_mut() {
            Some(cluster) if span.first <= cluster.span.last => {
                cluster.span = cluster.span.join(span);
                cluster.items.push(item);
            }
            _ => clusters.push(Cluster {
                span,
                items: vec![item],
            }),
        }
    }
    clusters
}

/// Which nodes are gates whose variables reach the roots only through them.
pub fn module_nodes(graph: &Graph, roots: &[Lit]) -> Vec<bool> {
    Dates::new(graph, roots).is_module
}

/// Gives the operands of an AND that share nothing with the rest of the graph a gate of their own.
fn isolate(graph: &Graph, roots: &[Lit], dates: &Dates) -> (Graph, Vec<Lit>) {
    graph.map(roots, |copy, node, operands| {
        // A part of two operands is one of them or the whole, and needs no new gate.
        if graph.op(node) != Op::And || operands.len() <= 2 {
            return copy.apply(graph.op(node), operands);
        }

        let mut private = Vec::new();
        let mut others = Vec::new();
        for (old, new) in graph.operands(node).iter().zip(operands) {
            if dates.is_private(graph, old.node(), node) {
                private.push(new);
            } else {
                others.push(Dated {
                    span: dates.reach[old.node()],
                    item: new,
                });
            }
        }

        // Operands that share variables only with each other are a module together.
        let mut shared = Vec::new();
        for cluster in clusters(others) {
            if cluster.span.is_inside(dates.visit[node]) {
                private.push(copy.and(cluster.items));
            } else {
                shared.extend(cluster.items);
            }
        }

        shared.push(copy.and(private));
        copy.and(shared)
    })
}

/// Cuts the graph at every module.
pub fn decompose(graph: &Graph, roots: &[Lit]) -> Decomposition {
    let (graph, roots) = isolate(graph, roots, &Dates::new(graph, roots));
    let dates = Dates::new(&graph, &roots);

    let mut cutter = Cutter::new(&graph, &roots, &dates.is_module);
    for module in (1..graph.len()).filter(|node| dates.is_module[*node]) {
        cutter.add_piece(&[module]);
    }

    // Tops that share variables go into one piece.
    let mut tangled = Vec::new();
    for &top in &dates.tops {
        if !dates.is_module[top] {
            tangled.push(Dated {
                span: dates.reach[top],
                item: top,
            });
        }
    }
    for cluster in clusters(tangled) {
        cutter.add_piece(&cluster.items);
    }
    cutter.finish(&roots)
}

/// One piece for some roots together, and the modules under it.
pub struct JointPieces {
    /// It has the roots in their order, also those that are constant or only an input.
    pub top: Piece,
    pub modules: Vec<Piece>,
}

/// Cuts the graph at the modules that hold no pinned variable and no root.
pub fn decompose_jointly(
    mut graph: Graph,
    roots: &[Lit],
    is_pinned: impl Fn(VariableId) -> bool,
) -> JointPieces {
    // What a gate over everything reads too can be inside no module.
    let add_anchor = |graph: &mut Graph, roots: &[Lit]| {
        let mut operands = roots.to_vec();
        operands.retain(|root| !root.is_constant());
        for variable in graph.support(roots) {
            if is_pinned(variable) {
                operands.push(graph.variable(variable));
            }
        }
        graph.push(Op::And, operands)
    };
    let anchor = add_anchor(&mut graph, roots);
    let (mut graph, roots) = isolate(&graph, roots, &Dates::new(&graph, &[anchor]));
    let anchor = add_anchor(&mut graph, &roots);
    let dates = Dates::new(&graph, &[anchor]);

    let mut cutter = Cutter::new(&graph, &[anchor], &dates.is_module);
    for module in (1..anchor.node()).filter(|node| dates.is_module[*node]) {
        cutter.add_piece(&[module]);
    }
    let mut contents = cutter.contents(&[anchor.node()]);
    contents.gates.retain(|gate| *gate != anchor.node());
    let mut top = cutter.copy(contents);
    top.roots = images_of(&roots, &cutter.images);
    JointPieces {
        top,
        modules: cutter.pieces,
    }
}

/// The graph as one piece.
pub fn whole(graph: &Graph, roots: &[Lit]) -> Decomposition {
    let no_modules = vec![false; graph.len()];
    let mut cutter = Cutter::new(graph, roots, &no_modules);

    let gates = gates_among(graph, roots);
    if !gates.is_empty() {
        cutter.add_piece(&gates);
    }
    cutter.finish(roots)
}

/// Stands for the index of a piece until there is one.
const NO_PIECE: usize = usize::MAX;

/// The piece that holds a gate, and the gate's literal there.
#[derive(Clone, Copy)]
struct Home {
    piece: usize,
    lit: Lit,
}

/// The nodes of the graph that go into one piece, sorted.
struct Contents {
    gates: Vec<usize>,
    /// The variables and modules that those gates read.
    leaves: Vec<usize>,
}

/// Copies a graph into pieces, from the bottom up.
struct Cutter<'g> {
    graph: &'g Graph,
    is_module: &'g [bool],
    uses_by_gates: Vec<u32>,
    /// The state of each node while every variable is false.
    at_rest: Simulation,
    pieces: Vec<Piece>,
    homes: Vec<Home>,
    /// The latest piece whose search met each node.
    seen_by: Vec<usize>,
    /// What each node is in the piece that is being made.
    images: Vec<Lit>,
}

impl<'g> Cutter<'g> {
    fn new(graph: &'g Graph, roots: &[Lit], is_module: &'g [bool]) -> Self {
        let nowhere = Home {
            piece: NO_PIECE,
            lit: Lit::TRUE,
        };
        Self {
            graph,
            is_module,
            uses_by_gates: uses_by_gates(graph, roots),
            at_rest: graph.simulate(|_| 0),
            pieces: Vec::new(),
            homes: vec![nowhere; graph.len()],
            seen_by: vec![NO_PIECE; graph.len()],
            images: vec![Lit::TRUE; graph.len()],
        }
    }

    /// Whether a module is passed up negated, so that it is false while everything works, as an
    /// event is.
    fn is_flipped(&self, node: usize) -> bool {
        self.at_rest.of(Lit::of(node)) != 0
    }

    /// Marks a node as met for the piece that is being made, and says whether that is new.
    fn meet(&mut self, node: usize) -> bool {
        let piece = self.pieces.len();
        let is_new = self.seen_by[node] != piece;
        self.seen_by[node] = piece;
        is_new
    }

    /// The heads, and what is under them down to the next modules.
    fn contents(&mut self, heads: &[usize]) -> Contents {
        let graph = self.graph;
        let mut gates = heads.to_vec();
        gates.retain(|head| self.meet(*head));
        let mut leaves = Vec::new();

        let mut next = 0;
        while let Some(&gate) = gates.get(next) {
            next += 1;
            for operand in graph.operands(gate) {
                let node = operand.node();
                if !self.meet(node) {
                    continue;
                }
                if graph.is_gate(node) && !self.is_module[node] {
                    gates.push(node);
                } else {
                    leaves.push(node);
                }
            }
        }

        gates.sort_unstable();
        leaves.sort_unstable();
        Contents { gates, leaves }
    }

    /// The next piece, with no root yet. The modules among its leaves must have theirs already.
    fn copy(&mut self, Contents { gates, leaves }: Contents) -> Piece {
        let mut piece = Piece {
            graph: Graph::new(),
            inputs: Vec::with_capacity(leaves.len()),
            roots: Vec::new(),
            seal: None,
        };

        for leaf in leaves {
            let variable = VariableId(piece.inputs.len() as u32);
            let lit = piece.graph.push(Op::Variable(variable), []);
            self.images[leaf] = lit.negated_if(self.is_flipped(leaf));
            piece.inputs.push(match self.graph.op(leaf) {
                Op::Variable(variable) => Input::Variable(variable),
                _ => Input::Piece(self.homes[leaf].piece),
            });
        }

        for gate in gates {
            let operands = self.graph.operands(gate).iter();
            let images = operands.map(|operand| operand.through(&self.images));
            let lit = piece.graph.push(self.graph.op(gate), images);
            self.images[gate] = lit;
            self.homes[gate] = Home {
                piece: self.pieces.len(),
                lit,
            };
        }
        piece
    }

    /// Makes a piece for some gates, its heads.
    fn add_piece(&mut self, heads: &[usize]) {
        let contents = self.contents(heads);
        let mut piece = self.copy(contents);

        // A module that another piece reads is the first root of its own.
        if let [head] = *heads
            && self.is_module[head]
            && self.uses_by_gates[head] > 0
        {
            let is_flipped = self.is_flipped(head);
            piece.roots.push(self.images[head].negated_if(is_flipped));
            if let Op::Sealed(number) = self.graph.op(head) {
                piece.seal = Some(Seal { number, is_flipped });
            }
        }
        self.pieces.push(piece);
    }

    /// Makes each root of the graph a root of the piece that holds it.
    fn finish(mut self, roots: &[Lit]) -> Decomposition {
        let mut outputs = Vec::with_capacity(roots.len());
        for &root in roots {
            outputs.push(match self.graph.op(root.node()) {
                Op::True => Output::Constant(root == Lit::TRUE),
                Op::Variable(variable) => self.variable_output(variable, root.is_negated()),
                _ => self.gate_output(root),
            });
        }
        Decomposition {
            pieces: self.pieces,
            outputs,
        }
    }

    /// A root that is only a variable gets a piece of its own.
    fn variable_output(&mut self, variable: VariableId, is_negated: bool) -> Output {
        let mut graph = Graph::new();
        let lit = graph.push(Op::Variable(VariableId(0)), []);

        let piece = self.pieces.len();
        self.pieces.push(Piece {
            graph,
            inputs: vec![Input::Variable(variable)],
            roots: vec![lit.negated_if(is_negated)],
            seal: None,
        });
        Output::Root { piece, root: 0 }
    }

    /// A root that is a gate is added to the roots of its piece, unless it is the first of them.
    fn gate_output(&mut self, root: Lit) -> Output {
        let Home { piece, lit } = self.homes[root.node()];
        let lit = lit.negated_if(root.is_negated());
        let roots = &mut self.pieces[piece].roots;
        if roots.first() == Some(&lit) {
            return Output::Root { piece, root: 0 };
        }

        roots.push(lit);
        Output::Root {
            piece,
            root: roots.len() - 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{column, random_graph, truth_tables, variables};
    use super::*;

    /// The truth table of each output, found piece by piece.
    fn evaluate(decomposition: &Decomposition) -> Vec<u64> {
        let mut tables: Vec<Vec<u64>> = Vec::new();
        for piece in &decomposition.pieces {
            let simulation = piece.graph.simulate(|id| match piece.inputs[id.index()] {
                Input::Variable(variable) => column(variable),
                Input::Piece(earlier) => tables[earlier][0],
            });
            tables.push(
                piece
                    .roots
                    .iter()
                    .map(|root| simulation.of(*root))
                    .collect(),
            );
        }

        let table = |output: &Output| match *output {
            Output::Constant(true) => u64::MAX,
            Output::Constant(false) => 0,
            Output::Root { piece, root } => tables[piece][root],
        };
        decomposition.outputs.iter().map(table).collect()
    }

    #[test]
    fn the_pieces_together_give_every_function() {
        for seed in 0..300 {
            let (graph, roots) = random_graph(seed);
            let expected = truth_tables(&graph, &roots);
            assert_eq!(
                evaluate(&decompose(&graph, &roots)),
                expected,
                "seed {seed}"
            );
            assert_eq!(evaluate(&whole(&graph, &roots)), expected, "seed {seed}");
        }
    }

    #[test]
    fn a_module_is_a_gate_without_which_its_variables_are_out_of_reach() {
        for seed in 0..300 {
            let (graph, roots) = random_graph(seed);
            let roots = &roots[..1];
            let is_module = module_nodes(&graph, roots);
            let uses = graph.uses(roots);

            for gate in (1..graph.len()).filter(|node| graph.is_gate(*node) && uses[*node] > 0) {
                let (rest, rest_roots) = graph.map(roots, |copy, node, operands| {
                    if node == gate {
                        Lit::TRUE
                    } else {
                        copy.push(graph.op(node), operands)
                    }
                });
                let outside = rest.support(&rest_roots);
                let inside = graph.support(&[Lit::of(gate)]);
                let is_apart = inside.iter().all(|variable| !outside.contains(variable));
                assert_eq!(is_module[gate], is_apart, "seed {seed}");
            }
        }
    }

    #[test]
    fn operands_that_share_only_with_each_other_become_a_piece() {
        let mut graph = Graph::new();
        let [a, b, c, d, ..] = variables(&mut graph);
        let operands = vec![graph.or(vec![a, b]), graph.or(vec![a, c]), d];
        let top = graph.and(operands);

        let pieces = decompose(&graph, &[top]).pieces;
        let shared = [0, 1, 2].map(|index| Input::Variable(VariableId(index)));
        assert_eq!(pieces.len(), 2);
        assert_eq!(pieces[0].inputs, shared);
        assert!(pieces[1].inputs.contains(&Input::Piece(0)));
    }
}
