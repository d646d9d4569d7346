//! The logic of a piece as small tables over Boolean indices.
//!
//! A wide AND as one table would tie all its operands to each other. It gets a *gathering* index
//! instead, with one table for each operand and one for the gate, which leaves the grouping of its
//! operands to the tree. What that index means depends on the tables that have been joined:
//!
//! - Without the gate's own table, it is "all the operands in here are true".
//! - With it, it is "all the operands that are still outside are true".
//!
//! So two tables that share such an index are not joined where it is equal in both, but through the
//! AND that relates the three meanings. That needs no subtraction.

use crate::logic::{Lit, Op, Piece};

/// A vote on more operands than this is a chain of counters, and not one table.
const WIDEST_VOTE: usize = 5;

/// Something that is true or false: an input, a gate, a gathering or one bit of a counter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Index(pub u32);

impl Index {
    pub fn position(self) -> usize {
        self.0 as usize
    }

    /// That of a node of the piece. The inputs come first.
    fn of_node(node: usize) -> Self {
        Self(node as u32 - 1)
    }
}

/// An index or its negation.
#[derive(Debug, Clone, Copy)]
pub struct Wire {
    pub index: Index,
    pub is_negated: bool,
}

impl Wire {
    fn of(lit: Lit) -> Self {
        Self {
            index: Index::of_node(lit.node()),
            is_negated: lit.is_negated(),
        }
    }

    fn plain(index: Index) -> Self {
        Self {
            index,
            is_negated: false,
        }
    }
}

/// What a relation makes of a count.
#[derive(Debug, Clone)]
enum Verdict {
    /// This wire says whether it is at least so many.
    AtLeast(usize, Wire),
    /// This wire says whether it is odd.
    Odd(Wire),
    /// These indices hold it in binary, lowest bit first, as far as `most`.
    Count { bits: Vec<Index>, most: usize },
}

/// A table of ones and zeros, which says what follows from the number of true operands.
#[derive(Debug, Clone)]
pub struct Relation {
    /// The count that earlier operands of a vote have reached, lowest bit first.
    carried: Vec<Index>,
    operands: Vec<Wire>,
    verdict: Verdict,
}

impl Relation {
    /// Whether it allows these states of its indices.
    pub fn holds(&self, state: impl Fn(Index) -> bool) -> bool {
        let is_true = |wire: &Wire| state(wire.index) != wire.is_negated;
        let number = |bits: &[Index]| {
            let highest_first = bits.iter().rev();
            highest_first.fold(0, |number, bit| 2 * number + usize::from(state(*bit)))
        };

        let own = self.operands.iter().filter(|wire| is_true(wire)).count();
        let count = number(&self.carried) + own;
        match &self.verdict {
            Verdict::AtLeast(least, wire) => is_true(wire) == (count >= *least),
            Verdict::Odd(wire) => is_true(wire) != count.is_multiple_of(2),
            Verdict::Count { bits, most } => number(bits) == count.min(*most),
        }
    }

    fn indices(&self) -> Vec<Index> {
        let mut indices = self.carried.clone();
        indices.extend(self.operands.iter().map(|wire| wire.index));
        match &self.verdict {
            Verdict::AtLeast(_, wire) | Verdict::Odd(wire) => indices.push(wire.index),
            Verdict::Count { bits, .. } => indices.extend(bits),
        }
        indices.sort_unstable();
        indices.dedup();
        indices
    }
}

/// One of the tables that a network starts with.
#[derive(Debug, Clone)]
pub struct Factor {
    /// Sorted.
    pub indices: Vec<Index>,
    /// An input has none: its table holds its chance.
    pub relation: Option<Relation>,
}

/// The tables of a piece.
#[derive(Debug)]
pub struct Network {
    /// Input `i` has index `i` and factor `i`.
    pub factors: Vec<Factor>,
    pub inputs: usize,
    /// For each index that is a gathering, the factor of its gate.
    pub gatherers: Vec<Option<u32>>,
    /// The piece's root, which is never summed out, if it has only one.
    pub output: Option<Wire>,
}

impl Network {
    pub fn new(piece: &Piece) -> Self {
        let graph = &piece.graph;
        let inputs = piece.inputs.len();
        let of_input = |input: usize| Factor {
            indices: vec![Index(input as u32)],
            relation: None,
        };
        let mut network = Self {
            factors: (0..inputs).map(of_input).collect(),
            inputs,
            gatherers: vec![None; graph.len() - 1],
            output: match piece.roots[..] {
                [only] => Some(Wire::of(only)),
                _ => None,
            },
        };

        for node in inputs + 1..graph.len() {
            let gate = Wire::of(Lit::of(node));
            let operands: Vec<Wire> = graph.operands(node).iter().copied().map(Wire::of).collect();
            match graph.op(node) {
                Op::Xor => network.relate(operands, Verdict::Odd(gate)),
                Op::AtLeast(least) => network.add_vote(least as usize, operands, gate),
                _ => network.add_conjunction(operands, gate),
            }
        }
        network
    }

    /// About how many factors the network of a piece has, counting a wide vote's as they weigh.
    pub fn expected_factors(piece: &Piece) -> f64 {
        let graph = &piece.graph;
        let of_counters = |node: usize| match (graph.op(node), graph.operands(node).len()) {
            (Op::AtLeast(least), operands) if operands > WIDEST_VOTE => {
                operands as f64 * f64::from(least.ilog2() + 1).powi(2)
            }
            _ => 0.0,
        };
        graph.size() as f64 + (0..graph.len()).map(of_counters).sum::<f64>()
    }

    pub fn index_count(&self) -> usize {
        self.gatherers.len()
    }

    pub fn is_gathering(&self, index: Index) -> bool {
        self.gatherers[index.position()].is_some()
    }

    /// How many factors hold each index. The output counts once more, so that it stays open.
    pub fn holder_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.index_count()];
        let held = self.factors.iter().flat_map(|factor| &factor.indices);
        for index in held.chain(self.output.as_ref().map(|wire| &wire.index)) {
            counts[index.position()] += 1;
        }
        counts
    }

    fn new_index(&mut self) -> Index {
        self.gatherers.push(None);
        Index(self.gatherers.len() as u32 - 1)
    }

    fn add(&mut self, relation: Relation) {
        self.factors.push(Factor {
            indices: relation.indices(),
            relation: Some(relation),
        });
    }

    fn relate(&mut self, operands: Vec<Wire>, verdict: Verdict) {
        self.add(Relation {
            carried: Vec::new(),
            operands,
            verdict,
        });
    }

    fn add_conjunction(&mut self, operands: Vec<Wire>, gate: Wire) {
        if operands.len() <= 2 {
            let all = Verdict::AtLeast(operands.len(), gate);
            return self.relate(operands, all);
        }

        let gathering = Wire::plain(self.new_index());
        self.gatherers[gathering.index.position()] = Some(self.factors.len() as u32);
        self.relate(vec![gathering], Verdict::AtLeast(1, gate));
        for operand in operands {
            self.relate(vec![operand], Verdict::AtLeast(1, gathering));
        }
    }

    fn add_vote(&mut self, mut least: usize, mut operands: Vec<Wire>, mut gate: Wire) {
        if operands.len() <= WIDEST_VOTE {
            return self.relate(operands, Verdict::AtLeast(least, gate));
        }

        // The false operands are counted instead if fewer of them decide the vote.
        let least_false = operands.len() + 1 - least;
        if least_false < least {
            least = least_false;
            for wire in operands.iter_mut().chain([&mut gate]) {
                wire.is_negated = !wire.is_negated;
            }
        }

        let mut carried = Vec::new();
        for (position, &operand) in operands.iter().enumerate() {
            let most = least.min(position + 1);
            let mut bits = Vec::new();
            let verdict = if position + 1 == operands.len() {
                Verdict::AtLeast(least, gate)
            } else {
                bits.extend((0..=most.ilog2()).map(|_| self.new_index()));
                let bits = bits.clone();
                Verdict::Count { bits, most }
            };
            self.add(Relation {
                carried: std::mem::replace(&mut carried, bits),
                operands: vec![operand],
                verdict,
            });
        }
    }
}
