//! A Boolean graph in which equal gates are one node, and an OR is an AND between negations.

use hashbrown::HashTable;

/// A variable of a [`Graph`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(pub u32);

impl VariableId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A node, or its negation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Op {
    True,
    Variable(VariableId),
    And,
    /// An operand that is there twice counts twice.
    AtLeast(u32),
    /// Of two operands.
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

/// Operands always come before the nodes that use them.
#[derive(Debug, Clone)]
pub struct Graph {
    ops: Vec<Op>,
    /// Node `n` has the operands from `starts[n]` to `starts[n + 1]`, sorted.
    starts: Vec<u32>,
    operands: Vec<Lit>,
    /// The hash and the index of each node.
    unique: HashTable<(u32, u32)>,
}

impl PartialEq for Graph {
    fn eq(&self, other: &Self) -> bool {
        (&self.ops, &self.starts, &self.operands) == (&other.ops, &other.starts, &other.operands)
    }
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Graph {
    pub fn new() -> Self {
        Self {
            ops: vec![Op::True],
            starts: vec![0, 0],
            operands: Vec::new(),
            unique: HashTable::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.ops.len()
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

    fn intern(&mut self, op: Op, operands: &[Lit]) -> Lit {
        let seed = match op {
            Op::Variable(VariableId(number)) | Op::AtLeast(number) | Op::Sealed(number) => number,
            _ => 0,
        };
        let mixed = operands.iter().fold(spread(seed), |hash, lit| {
            (hash.rotate_left(26) ^ u64::from(lit.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let hash = (mixed >> 32) as u32;
        let is_equal = |&(known, node): &(u32, u32)| {
            known == hash
                && self.op(node as usize) == op
                && self.operands(node as usize) == operands
        };
        if let Some((_, node)) = self.unique.find(spread(hash), is_equal) {
            return Lit::of(*node as usize);
        }
        let lit = self.push(op, operands.iter().copied());
        self.unique
            .insert_unique(spread(hash), (hash, lit.node() as u32), |entry| {
                spread(entry.0)
            });
        lit
    }

    pub fn variable(&mut self, variable: VariableId) -> Lit {
        self.intern(Op::Variable(variable), &[])
    }

    pub fn and(&mut self, mut operands: Vec<Lit>) -> Lit {
        operands.retain(|operand| *operand != Lit::TRUE);
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => Lit::TRUE,
            [only] => only,
            [Lit::FALSE, ..] => Lit::FALSE,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => self.intern(Op::And, &operands),
        }
    }

    pub fn or(&mut self, operands: Vec<Lit>) -> Lit {
        !self.and(operands.into_iter().map(|operand| !operand).collect())
    }

    pub fn at_least(&mut self, least: usize, mut operands: Vec<Lit>) -> Lit {
        let least = least.saturating_sub(
            operands
                .iter()
                .filter(|operand| **operand == Lit::TRUE)
                .count(),
        );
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

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let (first, second) = (
            Lit::of(a.node().min(b.node())),
            Lit::of(a.node().max(b.node())),
        );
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
        roots.iter().for_each(|root| uses[root.node()] += 1);
        for node in (1..self.len()).rev() {
            if uses[node] > 0 {
                self.operands(node)
                    .iter()
                    .for_each(|operand| uses[operand.node()] += 1);
            }
        }
        uses
    }

    /// A copy of what is under the roots. `rebuild` makes each node from its old index and its new operands.
    pub fn map(
        &self,
        roots: &[Lit],
        mut rebuild: impl FnMut(&mut Self, usize, Vec<Lit>) -> Lit,
    ) -> (Self, Vec<Lit>) {
        let uses = self.uses(roots);
        let mut copy = Self::new();
        let mut images = vec![Lit::TRUE; self.len()];
        for node in (1..self.len()).filter(|node| uses[*node] > 0) {
            let operands = self
                .operands(node)
                .iter()
                .map(|operand| operand.through(&images))
                .collect();
            images[node] = rebuild(&mut copy, node, operands);
        }
        (
            copy,
            roots.iter().map(|root| root.through(&images)).collect(),
        )
    }

    /// A copy of what is under the roots, with some variables fixed.
    pub fn restrict(
        &self,
        roots: &[Lit],
        state: impl Fn(VariableId) -> Option<bool>,
    ) -> (Self, Vec<Lit>) {
        self.map(roots, |copy, node, operands| match self.op(node) {
            Op::Variable(variable) => {
                state(variable).map_or_else(|| copy.variable(variable), Lit::constant)
            }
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
                Op::Variable(variable) => {
                    replacement(variable).map_or(Lit::of(node), |lit| lit.through(&images))
                }
                op => self.apply(
                    op,
                    self.operands(node)
                        .iter()
                        .map(|operand| operand.through(&images))
                        .collect(),
                ),
            };
        }
        images
    }

    /// The variables under the roots.
    pub fn support(&self, roots: &[Lit]) -> Vec<VariableId> {
        let uses = self.uses(roots);
        let variable = |node| {
            if let Op::Variable(variable) = self.op(node) {
                Some(variable)
            } else {
                None
            }
        };
        (1..self.len())
            .filter(|node| uses[*node] > 0)
            .filter_map(variable)
            .collect()
    }

    pub fn polarities(&self, roots: &[Lit]) -> Vec<Polarity> {
        let mut polarities = vec![Polarity::default(); self.len()];
        let reach = |polarities: &mut [Polarity], lit: Lit, Polarity { positive, negative }| {
            let (positive, negative) = if lit.is_negated() {
                (negative, positive)
            } else {
                (positive, negative)
            };
            polarities[lit.node()].positive |= positive;
            polarities[lit.node()].negative |= negative;
        };
        roots.iter().for_each(|root| {
            reach(
                &mut polarities,
                *root,
                Polarity {
                    positive: true,
                    negative: false,
                },
            )
        });
        for node in (1..self.len()).rev() {
            let own = polarities[node];
            let either = own.positive || own.negative;
            let passed = if self.op(node) == Op::Xor {
                Polarity {
                    positive: either,
                    negative: either,
                }
            } else {
                own
            };
            self.operands(node)
                .iter()
                .for_each(|operand| reach(&mut polarities, *operand, passed));
        }
        polarities
    }

    /// Whether no variable is negated on its way to the root. If so, the function is coherent.
    pub fn is_free_of_negation(&self, root: Lit) -> bool {
        self.polarities(&[root])
            .iter()
            .enumerate()
            .all(|(node, polarity)| !polarity.negative || node == 0 || self.is_gate(node))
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
                Op::AtLeast(least) => {
                    reached.clear();
                    reached.resize(least as usize + 1, 0);
                    reached[0] = u64::MAX;
                    operands.for_each(|word| {
                        (1..reached.len())
                            .rev()
                            .for_each(|count| reached[count] |= reached[count - 1] & word)
                    });
                    reached[least as usize]
                }
            };
            words.0.push(word);
        }
        words
    }
}

/// What [`Graph::simulate`] found.
pub struct Simulation(Vec<u64>);

impl Simulation {
    pub fn of(&self, lit: Lit) -> u64 {
        if lit.is_negated() {
            !self.0[lit.node()]
        } else {
            self.0[lit.node()]
        }
    }
}
