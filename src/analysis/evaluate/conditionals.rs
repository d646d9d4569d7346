//! The top's probability given each variable failed and working, for all variables in one pass up
//! and one down.

use crate::diagram::{Frozen, NodeId};
use crate::numbers::{Chance, Wide};
use crate::solve::{Circuit, Signal};

/// The top's probability with one variable failed and working, and their difference.
#[derive(Debug, Clone, Copy, Default)]
pub struct Conditional {
    pub birnbaum: f64,
    pub if_failed: f64,
    pub if_working: f64,
}

impl Conditional {
    /// That of the top itself.
    const TOP: Self = Self {
        birnbaum: 1.0,
        if_failed: 1.0,
        if_working: 0.0,
    };

    /// That of a variable on which a top with this probability does not depend.
    pub fn unaffected(top: f64) -> Self {
        Self {
            birnbaum: 0.0,
            if_failed: top,
            if_working: top,
        }
    }

    /// That of the opposite event if `negate`, and otherwise this one.
    pub fn negated_if(self, negate: bool) -> Self {
        if !negate {
            return self;
        }
        Self {
            birnbaum: -self.birnbaum,
            if_failed: self.if_working,
            if_working: self.if_failed,
        }
    }

    /// The sum of this one and a multiple of another.
    pub fn plus(self, other: Self, scale: f64) -> Self {
        Self {
            birnbaum: self.birnbaum + scale * other.birnbaum,
            if_failed: self.if_failed + scale * other.if_failed,
            if_working: self.if_working + scale * other.if_working,
        }
    }
}

/// For each node, how much the chance of the root rises from its low branch to its high one.
fn rises(diagram: &Frozen, inputs: &[Chance], root: Chance) -> Vec<f64> {
    // The smaller of the chance and its complement has more digits to spare.
    let (ends, sign) = if root.yes <= root.no {
        ([0.0, 1.0], 1.0)
    } else {
        ([1.0, 0.0], -1.0)
    };
    let mut values = Vec::with_capacity(diagram.nodes.len());
    values.extend(ends.map(Wide::new));

    let mut rises = vec![0.0; diagram.nodes.len()];
    for (index, node) in diagram.decisions() {
        let low = values[node.low.index()];
        let high = values[node.high.index()];
        let test = inputs[node.level as usize];
        let rise = high.minus(low);
        values.push(if test.yes <= test.no {
            low.plus(rise.times(test.yes))
        } else {
            high.minus(rise.times(test.no))
        });
        rises[index] = sign * rise.value;
    }
    rises
}

/// Adds amounts to ranges of levels without ever subtracting, so that a level that no range covers
/// stays exactly zero. It is a disjoint sparse table, used backwards.
struct RangeSums {
    /// Row `k` is cut into blocks of `2^(k+1)`. An entry stands for the levels from it to the
    /// middle of its block.
    rows: Vec<Vec<f64>>,
    sums: Vec<f64>,
}

impl RangeSums {
    fn new(levels: usize) -> Self {
        Self {
            rows: vec![vec![0.0; levels]; levels.next_power_of_two().ilog2() as usize],
            sums: vec![0.0; levels],
        }
    }

    /// Adds to the levels from `first` up to, but not including, `end`.
    fn add(&mut self, first: u32, end: u32, amount: f64) {
        if end == first + 1 {
            self.sums[first as usize] += amount;
        } else if end > first {
            // In the row of their highest differing bit, the ends are on either side of a middle.
            let last = end - 1;
            let row = &mut self.rows[(first ^ last).ilog2() as usize];
            row[first as usize] += amount;
            row[last as usize] += amount;
        }
    }

    /// The sum at each level.
    fn finish(mut self) -> Vec<f64> {
        for (height, row) in self.rows.iter().enumerate() {
            let halves = row
                .chunks(1 << height)
                .zip(self.sums.chunks_mut(1 << height));
            for (half, (entries, sums)) in halves.enumerate() {
                // Each entry is carried towards the middle of its block.
                let mut carried = 0.0;
                for step in 0..entries.len() {
                    let is_first_half = half.is_multiple_of(2);
                    let level = if is_first_half {
                        step
                    } else {
                        entries.len() - 1 - step
                    };
                    carried += entries[level];
                    sums[level] += carried;
                }
            }
        }
        self.sums
    }
}

/// The conditionals of every variable and every module of a circuit that has one top.
pub fn conditionals(circuit: &Circuit, variables: &[Chance]) -> Vec<(Signal, Conditional)> {
    let roots = circuit.evaluate(variables);
    let mut of_modules = vec![Conditional::TOP; circuit.modules.len()];
    let mut found = Vec::new();

    for (id, module) in circuit.bottom_up().rev() {
        let inputs = module.input_chances(variables, &roots);
        let levels = of_levels(&module.diagram, &inputs, roots[id][0], of_modules[id]);
        for (&signal, conditional) in module.inputs.iter().zip(levels) {
            if let Signal::Module(child) = signal {
                of_modules[child] = conditional;
            }
            found.push((signal, conditional));
        }
    }
    found
}

/// The conditionals of each level of a diagram, whose first root has `chance` and `outer`.
fn of_levels(
    diagram: &Frozen,
    inputs: &[Chance],
    chance: Chance,
    outer: Conditional,
) -> Vec<Conditional> {
    let rises = rises(diagram, inputs, chance);
    let mut values = Vec::new();
    diagram.evaluate(inputs, &mut values);
    let level_of = |id: NodeId| diagram.nodes[id.index()].level;
    // The top's probability, once the evaluation of this diagram has come to a node.
    let top = |id: NodeId| {
        values[id.index()].yes * outer.if_failed + values[id.index()].no * outer.if_working
    };

    let root = diagram.roots[0];
    let mut reach = vec![0.0; diagram.nodes.len()];
    reach[root.index()] = 1.0;
    // A path that skips a level counts the same whatever the state of its input.
    let mut skipped = RangeSums::new(inputs.len());
    skipped.add(0, level_of(root), top(root));

    let mut levels = vec![Conditional::default(); inputs.len()];
    for (index, node) in diagram.decisions().rev() {
        let here = reach[index];
        let level = &mut levels[node.level as usize];
        level.birnbaum += here * rises[index];
        level.if_failed += here * top(node.high);
        level.if_working += here * top(node.low);

        let test = inputs[node.level as usize];
        for (child, flow) in [(node.low, here * test.no), (node.high, here * test.yes)] {
            reach[child.index()] += flow;
            skipped.add(node.level + 1, level_of(child), flow * top(child));
        }
    }

    for (level, skipped) in levels.iter_mut().zip(skipped.finish()) {
        level.birnbaum *= outer.birnbaum;
        level.if_failed += skipped;
        level.if_working += skipped;
    }
    levels
}
