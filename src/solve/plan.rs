//! A piece and a variable order as a list of steps that any kernel can carry out.

use crate::diagram::Level;
use crate::logic::{Lit, Op, Piece};
use hashbrown::HashMap;

/// Its operands are earlier steps, as literals. Step 0 is the constant true.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    And([Lit; 2]),
    /// A test of a level that is above both branches, low first.
    Branch(Level, [Lit; 2]),
}

impl Step {
    pub fn operands(self) -> [Lit; 2] {
        let (Self::And(operands) | Self::Branch(_, operands)) = self;
        operands
    }
}

#[derive(Clone)]
pub struct Plan {
    pub steps: Vec<Step>,
    pub roots: Vec<Lit>,
    /// The input at each level.
    pub order: Vec<usize>,
    /// For each gate, the number of steps up to its last. Unlike steps, gates are the same under
    /// every order.
    pub gate_ends: Vec<usize>,
}

struct Planner {
    steps: Vec<Step>,
    /// The highest level that each step can test.
    tops: Vec<Level>,
    /// Leaves under each step, as a guess at its size.
    weights: Vec<f32>,
    /// Gates that share their first operands share those steps.
    known: HashMap<[Lit; 2], Lit>,
    levels: usize,
}

impl Plan {
    pub fn new(piece: &Piece, order: Vec<usize>) -> Self {
        Self::with(piece, order, false)
    }

    /// A plan in which the events of an AND come last, so that their small weights count for all
    /// its other operands.
    pub fn for_pruning(piece: &Piece, order: Vec<usize>) -> Self {
        Self::with(piece, order, true)
    }

    fn with(piece: &Piece, order: Vec<usize>, defers_events: bool) -> Self {
        let graph = &piece.graph;
        let mut planner = Planner {
            steps: vec![Step::And([Lit::TRUE; 2])],
            tops: vec![Level::MAX],
            weights: vec![0.0],
            known: HashMap::new(),
            levels: order.len(),
        };
        let mut images = vec![Lit::TRUE; graph.len()];
        for (level, input) in order.iter().enumerate() {
            images[input + 1] = planner.push(Step::Branch(level as Level, [Lit::FALSE, Lit::TRUE]));
        }
        let mut gate_ends = Vec::new();
        for node in order.len() + 1..graph.len() {
            let mut operands: Vec<Lit> = graph
                .operands(node)
                .iter()
                .map(|operand| operand.through(&images))
                .collect();
            operands.sort_by_key(|operand| std::cmp::Reverse(planner.tops[operand.node()]));
            images[node] = match graph.op(node) {
                Op::AtLeast(least) => planner.vote(least as usize, &operands),
                Op::Xor => planner.choose(operands[1], [operands[0], !operands[0]]),
                _ if defers_events => {
                    let events = operands
                        .extract_if(.., |operand| {
                            operand.node() <= order.len() && !operand.is_negated()
                        })
                        .collect();
                    let parts = [events, operands].map(|operands| planner.conjunction(operands));
                    planner.and(parts[0], parts[1])
                }
                _ => planner.conjunction(operands),
            };
            gate_ends.push(planner.steps.len());
        }
        Self {
            gate_ends,
            steps: planner.steps,
            roots: piece
                .roots
                .iter()
                .map(|root| root.through(&images))
                .collect(),
            order,
        }
    }

    /// How many later steps and roots read each step.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.steps.len()];
        self.steps
            .iter()
            .flat_map(|step| step.operands())
            .chain(self.roots.iter().copied())
            .for_each(|lit| uses[lit.node()] += 1);
        uses
    }
}

impl Planner {
    fn push(&mut self, step: Step) -> Lit {
        let [a, b] = step.operands().map(Lit::node);
        self.tops.push(if let Step::Branch(level, _) = step {
            level
        } else {
            self.tops[a].min(self.tops[b])
        });
        self.weights.push(
            self.weights[a]
                + self.weights[b]
                + if let Step::Branch(..) = step {
                    1.0
                } else {
                    0.0
                },
        );
        self.steps.push(step);
        Lit::of(self.steps.len() - 1)
    }

    /// The test as one step, if it is a variable above both branches.
    fn branch(&mut self, test: Lit, [low, high]: [Lit; 2]) -> Option<Lit> {
        let level = self.tops[test.node()];
        let is_above =
            test.node() <= self.levels && level < self.tops[low.node()].min(self.tops[high.node()]);
        is_above.then(|| {
            self.push(Step::Branch(
                level,
                if test.is_negated() {
                    [high, low]
                } else {
                    [low, high]
                },
            ))
        })
    }

    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let pair = [a.min(b), a.max(b)];
        match pair {
            [Lit::TRUE, other] => other,
            [Lit::FALSE, _] => Lit::FALSE,
            _ => self
                .branch(b, [Lit::FALSE, a])
                .or_else(|| self.known.get(&pair).copied())
                .unwrap_or_else(|| {
                    let step = self.push(Step::And(pair));
                    self.known.insert(pair, step);
                    step
                }),
        }
    }

    fn choose(&mut self, test: Lit, [low, high]: [Lit; 2]) -> Lit {
        self.branch(test, [low, high]).unwrap_or_else(|| {
            let sides = [self.and(!test, low), self.and(test, high)];
            !self.and(!sides[0], !sides[1])
        })
    }

    /// Variables go in deepest first, which costs one node each. Then the two lightest parts are
    /// joined, again and again.
    fn conjunction(&mut self, mut operands: Vec<Lit>) -> Lit {
        let levels = self.levels;
        let variables: Vec<Lit> = operands
            .extract_if(.., |operand| operand.node() <= levels)
            .collect();
        operands.push(
            variables
                .into_iter()
                .fold(Lit::TRUE, |all, operand| self.and(all, operand)),
        );
        // Wide gates are joined in the order of their levels instead, so that each join sees few
        // levels of the other part.
        while operands.len() > 16 {
            operands = operands
                .chunks(2)
                .map(|pair| {
                    pair.iter()
                        .fold(Lit::TRUE, |all, operand| self.and(all, *operand))
                })
                .collect();
        }
        loop {
            operands.sort_by(|a, b| self.weights[b.node()].total_cmp(&self.weights[a.node()]));
            match (operands.pop(), operands.pop()) {
                (Some(a), Some(b)) => operands.push(self.and(a, b)),
                (last, _) => return last.unwrap_or(Lit::TRUE),
            }
        }
    }

    /// `reached[count]` is "at least `count` of the operands so far", for the counts that can still
    /// matter.
    fn vote(&mut self, least: usize, operands: &[Lit]) -> Lit {
        let mut reached = vec![Lit::FALSE; least + 1];
        reached[0] = Lit::TRUE;
        for (index, operand) in operands.iter().enumerate() {
            let fewest = least.saturating_sub(operands.len() - 1 - index).max(1);
            for count in (fewest..=least.min(index + 1)).rev() {
                reached[count] = self
                    .branch(*operand, [reached[count], reached[count - 1]])
                    .unwrap_or_else(|| {
                        let completed = self.and(*operand, reached[count - 1]);
                        !self.and(!reached[count], !completed)
                    });
            }
        }
        reached[least]
    }
}
