//! A Boolean graph in which equal gates are one node, and an OR is an AND between negations.

use crate::model::index_lists_by;
use hashbrown::HashTable;

/// 2^64 divided by the golden ratio. Multiplying by it carries every bit into the high ones.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
/// Brings the well-mixed high bits of a hash down to where the next operand goes in.
const HASH_ROTATION: u32 = 26;

/// A variable of a [`Graph`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub u32);

impl VariableId {
    /// Every id, in order, to be zipped with a list by variable.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..).map(Self)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

index_lists_by!(VariableId);

/// A literal: a node, or its negation. The lowest bit is the sign, and the rest is the node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    /// The literal of a node that is not negated.
    pub fn of(node: usize) -> Self {
        Self((node as u32) << 1)
    }

    pub fn constant(state: bool) -> Self {
        Self::TRUE.negated_if(!state)
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// An index over both signs of every node.
    pub fn signed_index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.node() == 0
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    /// What this literal has become, given what each node has.
    pub fn through(self, images: &[Self]) -> Self {
        images[self.node()].negated_if(self.is_negated())
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

/// What a node computes from its operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Op {
    /// The constant. Node 0 is the only one.
    True,
    Variable(VariableId),
    And,
    /// A vote. An operand that is there twice counts twice.
    AtLeast(u32),
    /// The exclusive OR of two operands.
    Xor,
    /// Its one operand, which no rewrite may look into. The number is the caller's.
    Sealed(u32),
}

/// The signs with which a node reaches the roots.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Polarity {
    pub positive: bool,
    pub negative: bool,
}

impl Polarity {
    pub const POSITIVE: Self = Self {
        positive: true,
        negative: false,
    };
    pub const BOTH: Self = Self {
        positive: true,
        negative: true,
    };

    /// Whether it can both cause a root and prevent one.
    pub fn acts_both_ways(self) -> bool {
        self == Self::BOTH
    }

    /// Adds the signs that come down an edge, which swaps them if it is negated.
    fn receive(&mut self, signs: Self, edge: Lit) {
        if edge.is_negated() {
            self.positive |= signs.negative;
            self.negative |= signs.positive;
        } else {
            self.positive |= signs.positive;
            self.negative |= signs.negative;
        }
    }
}

/// An entry of the unique table. It keeps its hash, so that growing the table reads no operand.
#[derive(Debug, Clone, Copy)]
struct Interned {
    hash: u32,
    node: u32,
}

/// Nodes in the order in which they were added, so operands come before the nodes that use them.
#[derive(Debug, Clone)]
pub struct Graph {
    ops: Vec<Op>,
    /// Node `n` has the operands from `starts[n]` to `starts[n + 1]`, sorted.
    starts: Vec<u32>,
    operands: Vec<Lit>,
    /// Finds a node by its operation and operands.
    unique: HashTable<Interned>,
}

impl PartialEq for Graph {
    fn eq(&self, other: &Self) -> bool {
        self.ops == other.ops && self.starts == other.starts && self.operands == other.operands
    }
}

impl Eq for Graph {}

impl std::hash::Hash for Graph {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.operands.hash(state);
    }
}

/// Widens a hash to the 64 bits that the table wants.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(HASH_MULTIPLIER)
}

fn hash_node(op: Op, operands: &[Lit]) -> u32 {
    let seed = match op {
        Op::Variable(VariableId(number)) | Op::AtLeast(number) | Op::Sealed(number) => number,
        Op::True | Op::And | Op::Xor => 0,
    };

    let mut hash = spread(seed);
    for operand in operands {
        hash = hash.rotate_left(HASH_ROTATION) ^ u64::from(operand.0);
        hash = hash.wrapping_mul(HASH_MULTIPLIER);
    }
    (hash >> u32::BITS) as u32
}

/// Whether a sorted list holds a literal and its negation, which sort next to each other.
pub(super) fn has_opposites(sorted: &[Lit]) -> bool {
    sorted.windows(2).any(|pair| pair[0] == !pair[1])
}

/// What each literal has become, given what each node has.
pub(super) fn images_of(lits: &[Lit], images: &[Lit]) -> Vec<Lit> {
    lits.iter().map(|lit| lit.through(images)).collect()
}

impl Graph {
    /// A graph that holds only the constant.
    pub fn new() -> Self {
        Self {
            ops: vec![Op::True],
            starts: vec![0, 0],
            operands: Vec::new(),
            unique: HashTable::new(),
        }
    }

    /// The number of nodes, with the constant.
    pub fn len(&self) -> usize {
        self.ops.len()
    }

    /// Whether its first nodes are those of another graph.
    pub fn starts_with(&self, other: &Self) -> bool {
        self.ops.starts_with(&other.ops)
            && self.starts.starts_with(&other.starts)
            && self.operands.starts_with(&other.operands)
    }

    /// Nodes and edges together.
    pub fn size(&self) -> usize {
        self.ops.len() + self.operands.len()
    }

    pub fn op(&self, node: usize) -> Op {
        self.ops[node]
    }

    pub fn operands(&self, node: usize) -> &[Lit] {
        &self.operands[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// Whether a node has operands, and so is neither a variable nor the constant.
    pub fn is_gate(&self, node: usize) -> bool {
        self.starts[node] != self.starts[node + 1]
    }

    /// Adds a node as it is, without looking for an equal one.
    pub fn push(&mut self, op: Op, operands: impl IntoIterator<Item = Lit>) -> Lit {
        self.ops.push(op);
        self.operands.extend(operands);
        self.starts.push(self.operands.len() as u32);
        Lit::of(self.ops.len() - 1)
    }

    /// The node with this operation and these operands, which is added if there is none yet.
    fn intern(&mut self, op: Op, operands: &[Lit]) -> Lit {
        let hash = hash_node(op, operands);
        let is_equal = |known: &Interned| {
            let node = known.node as usize;
            known.hash == hash && self.op(node) == op && self.operands(node) == operands
        };
        if let Some(known) = self.unique.find(spread(hash), is_equal) {
            return Lit::of(known.node as usize);
        }

        let lit = self.push(op, operands.iter().copied());
        let entry = Interned {
            hash,
            node: lit.node() as u32,
        };
        self.unique
            .insert_unique(spread(hash), entry, |known| spread(known.hash));
        lit
    }

    pub fn variable(&mut self, variable: VariableId) -> Lit {
        self.intern(Op::Variable(variable), &[])
    }

    /// The conjunction of some literals, without constants and repeats.
    pub fn and(&mut self, mut operands: Vec<Lit>) -> Lit {
        operands.retain(|operand| *operand != Lit::TRUE);
        operands.sort_unstable();
        operands.dedup();

        match operands[..] {
            [] => Lit::TRUE,
            [only] => only,
            [Lit::FALSE, ..] => Lit::FALSE,
            _ if has_opposites(&operands) => Lit::FALSE,
            _ => self.intern(Op::And, &operands),
        }
    }

    /// The disjunction of some literals, as the negated AND of their negations.
    pub fn or(&mut self, operands: Vec<Lit>) -> Lit {
        !self.and(operands.into_iter().map(|operand| !operand).collect())
    }

    /// A vote, which becomes a constant, an OR or an AND where it is one.
    pub fn at_least(&mut self, least: usize, mut operands: Vec<Lit>) -> Lit {
        let trues = operands.iter().filter(|lit| **lit == Lit::TRUE).count();
        let least = least.saturating_sub(trues);
        operands.retain(|operand| !operand.is_constant());
        operands.sort_unstable();

        match least {
            0 => Lit::TRUE,
            _ if least > operands.len() => Lit::FALSE,
            1 => self.or(operands),
            _ if least == operands.len() => self.and(operands),
            _ => self.intern(Op::AtLeast(least as u32), &operands),
        }
    }

    /// The exclusive OR. The signs go on the result, so that all four ways to sign it share a node.
    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let first = Lit::of(a.node().min(b.node()));
        let second = Lit::of(a.node().max(b.node()));
        let plain = match first {
            _ if first == second => Lit::FALSE,
            Lit::TRUE => !second,
            _ => self.intern(Op::Xor, &[first, second]),
        };
        plain.negated_if(a.is_negated() != b.is_negated())
    }

    /// A node of any kind, simplified as far as its own operands allow.
    pub fn apply(&mut self, op: Op, operands: Vec<Lit>) -> Lit {
        match op {
            Op::True => Lit::TRUE,
            Op::And => self.and(operands),
            Op::AtLeast(least) => self.at_least(least as usize, operands),
            Op::Xor => self.xor(operands[0], operands[1]),
            Op::Sealed(_) if operands[0].is_constant() => operands[0],
            Op::Variable(_) | Op::Sealed(_) => self.intern(op, &operands),
        }
    }

    /// How often each node is used by the roots and by the nodes under them.
    pub fn uses(&self, roots: &[Lit]) -> Vec<u32> {
        let mut uses = vec![0; self.len()];
        for root in roots {
            uses[root.node()] += 1;
        }

        for node in (1..self.len()).rev() {
            if uses[node] > 0 {
                for operand in self.operands(node) {
                    uses[operand.node()] += 1;
                }
            }
        }
        uses
    }

    /// A copy of what is under the roots, and the roots in that copy.
    ///
    /// `rebuild` makes each node from its old index and its new operands, in the order of the
    /// nodes.
    pub fn map(
        &self,
        roots: &[Lit],
        mut rebuild: impl FnMut(&mut Self, usize, Vec<Lit>) -> Lit,
    ) -> (Self, Vec<Lit>) {
        let uses = self.uses(roots);
        let mut copy = Self::new();
        let mut images = vec![Lit::TRUE; self.len()];

        for node in (1..self.len()).filter(|node| uses[*node] > 0) {
            let operands = images_of(self.operands(node), &images);
            images[node] = rebuild(&mut copy, node, operands);
        }
        (copy, images_of(roots, &images))
    }

    /// A copy of what is under the roots, with some variables fixed.
    pub fn restrict(
        &self,
        roots: &[Lit],
        state: impl Fn(VariableId) -> Option<bool>,
    ) -> (Self, Vec<Lit>) {
        self.map(roots, |copy, node, operands| match self.op(node) {
            Op::Variable(variable) => match state(variable) {
                Some(fixed) => Lit::constant(fixed),
                None => copy.variable(variable),
            },
            op => copy.apply(op, operands),
        })
    }

    /// Adds what each node becomes when some variables are replaced, and returns those images.
    ///
    /// What replaces a variable must be older than the variable's own node.
    pub fn substitute(&mut self, replacement: impl Fn(VariableId) -> Option<Lit>) -> Vec<Lit> {
        let mut images = vec![Lit::TRUE; self.len()];
        for node in 1..images.len() {
            images[node] = match self.op(node) {
                Op::Variable(variable) => match replacement(variable) {
                    Some(lit) => lit.through(&images),
                    None => Lit::of(node),
                },
                op => self.apply(op, images_of(self.operands(node), &images)),
            };
        }
        images
    }

    /// The variables under the roots.
    pub fn support(&self, roots: &[Lit]) -> Vec<VariableId> {
        let mut variables = Vec::new();
        for (op, uses) in self.ops.iter().zip(self.uses(roots)) {
            if let Op::Variable(variable) = op
                && uses > 0
            {
                variables.push(*variable);
            }
        }
        variables
    }

    /// For each node, the signs with which it reaches the roots.
    pub fn polarities(&self, roots: &[Lit]) -> Vec<Polarity> {
        let mut polarities = vec![Polarity::default(); self.len()];
        for root in roots {
            polarities[root.node()].receive(Polarity::POSITIVE, *root);
        }

        for node in (1..self.len()).rev() {
            let mut signs = polarities[node];
            // An operand of an XOR can turn it either way.
            if self.op(node) == Op::Xor && (signs.positive || signs.negative) {
                signs = Polarity::BOTH;
            }
            for operand in self.operands(node) {
                polarities[operand.node()].receive(signs, *operand);
            }
        }
        polarities
    }

    /// Whether no variable is negated on its way to the root. If so, the function is coherent.
    pub fn is_free_of_negation(&self, root: Lit) -> bool {
        let polarities = self.polarities(&[root]);
        (1..self.len()).all(|node| !polarities[node].negative || self.is_gate(node))
    }

    /// The state of every node in 64 cases at once, one to a bit.
    pub fn simulate(&self, mut state: impl FnMut(VariableId) -> u64) -> Simulation {
        let mut words = Simulation(Vec::with_capacity(self.len()));
        let mut reached = Vec::new();

        for node in 0..self.len() {
            let operands = self.operands(node).iter().map(|operand| words.of(*operand));
            let word = match self.op(node) {
                Op::Variable(variable) => state(variable),
                Op::True | Op::And | Op::Sealed(_) => {
                    operands.fold(u64::MAX, |all, word| all & word)
                }
                Op::Xor => operands.fold(0, |parity, word| parity ^ word),
                Op::AtLeast(least) => simulate_vote(least as usize, operands, &mut reached),
            };
            words.0.push(word);
        }
        words
    }
}

/// The cases in which at least so many operands are true. `reached` is working space.
fn simulate_vote(least: usize, operands: impl Iterator<Item = u64>, reached: &mut Vec<u64>) -> u64 {
    // Entry `count` has the cases in which at least `count` of the operands so far are true.
    reached.clear();
    reached.resize(least + 1, 0);
    reached[0] = u64::MAX;

    for word in operands {
        for count in (1..=least).rev() {
            reached[count] |= reached[count - 1] & word;
        }
    }
    reached[least]
}

/// What [`Graph::simulate`] found.
pub struct Simulation(Vec<u64>);

impl Simulation {
    /// The cases in which a literal is true, one to a bit.
    pub fn of(&self, lit: Lit) -> u64 {
        if lit.is_negated() {
            !self.0[lit.node()]
        } else {
            self.0[lit.node()]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{VARIABLES, column, random_graph, truth_tables, variables};
    use super::*;

    #[test]
    fn equal_gates_are_one_node() {
        let mut graph = Graph::new();
        let [a, b, ..] = variables(&mut graph);

        let both = graph.and(vec![a, b]);
        assert_eq!(graph.and(vec![b, Lit::TRUE, a, b]), both);
        assert_eq!(graph.or(vec![!a, !b]), !both);
        assert_eq!(graph.at_least(2, vec![a, b]), both);

        let differ = graph.xor(a, b);
        assert_eq!(graph.xor(!b, a), !differ);
    }

    #[test]
    fn gates_have_their_truth_tables_whatever_their_operands() {
        let mut graph = Graph::new();
        let [x, y, z, ..] = variables(&mut graph);
        let choices = [Lit::TRUE, Lit::FALSE, x, !x, y, z];

        for choice in 0..6 * 6 * 6 {
            let operands = [choice % 6, choice / 6 % 6, choice / 36].map(|index| choices[index]);
            let mut gates = vec![
                graph.and(operands.to_vec()),
                graph.or(operands.to_vec()),
                graph.xor(operands[0], operands[1]),
            ];
            gates.extend((0..=4).map(|least| graph.at_least(least, operands.to_vec())));

            let simulation = graph.simulate(column);
            let [a, b, c] = operands.map(|operand| simulation.of(operand));
            let all = a & b & c;
            let any = a | b | c;
            let most = (a & b) | (a & c) | (b & c);
            let expected = [all, any, a ^ b, u64::MAX, any, most, all, 0];
            assert_eq!(truth_tables(&graph, &gates), expected, "{operands:?}");
        }
    }

    #[test]
    fn restricting_and_substituting_give_the_cofactor() {
        let fixed = VariableId(2);
        for seed in 0..100 {
            let (mut graph, roots) = random_graph(seed);
            let simulation = graph.simulate(|id| if id == fixed { u64::MAX } else { column(id) });
            let expected: Vec<u64> = roots.iter().map(|root| simulation.of(*root)).collect();

            let (copy, copied_roots) = graph.restrict(&roots, |id| (id == fixed).then_some(true));
            assert_eq!(truth_tables(&copy, &copied_roots), expected, "seed {seed}");
            assert!(!copy.support(&copied_roots).contains(&fixed));

            let images = graph.substitute(|id| (id == fixed).then_some(Lit::TRUE));
            assert_eq!(truth_tables(&graph, &images_of(&roots, &images)), expected);
        }
    }

    #[test]
    fn a_variable_acts_only_with_the_signs_of_its_polarity() {
        for seed in 0..100 {
            let (mut graph, roots) = random_graph(seed);
            let polarities = graph.polarities(&roots[..1]);

            for variable in (0..VARIABLES).map(VariableId) {
                let polarity = polarities[graph.variable(variable).node()];
                let [if_false, if_true] = [0, u64::MAX].map(|word| {
                    let state = |id| if id == variable { word } else { column(id) };
                    graph.simulate(state).of(roots[0])
                });
                assert!(polarity.positive || if_true & !if_false == 0, "seed {seed}");
                assert!(polarity.negative || if_false & !if_true == 0, "seed {seed}");
            }
        }
    }

    #[test]
    fn the_negations_inside_an_or_do_not_count_as_negation() {
        let mut graph = Graph::new();
        let [a, b, ..] = variables(&mut graph);
        let either = graph.or(vec![a, b]);
        let only_first = graph.and(vec![a, !b]);

        assert!(graph.is_free_of_negation(either));
        assert!(graph.is_free_of_negation(Lit::FALSE));
        assert!(!graph.is_free_of_negation(only_first));
    }
}
