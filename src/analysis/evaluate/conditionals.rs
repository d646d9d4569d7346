//! The top's probability given each variable failed and working, for all variables in one pass up
//! and one down.

use crate::analysis::evaluate::wide::Wide;
use crate::diagram::{Chance, Frozen, NodeId};
use crate::solve::{Circuit, Signal};

/// The top's probability with one variable failed and working, and their difference.
#[derive(Debug, Clone, Copy, Default)]
pub struct Conditional {
    pub birnbaum: f64,
    pub if_failed: f64,
    pub if_working: f64,
}

impl Conditional {
    /// That of a variable on which a top with this probability does not depend.
    pub fn unaffected(top: f64) -> Self {
        Self {
            birnbaum: 0.0,
            if_failed: top,
            if_working: top,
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
/// stays exactly zero.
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
            let row = &mut self.rows[(first ^ (end - 1)).ilog2() as usize];
            row[first as usize] += amount;
            row[end as usize - 1] += amount;
        }
    }

    /// The sum at each level.
    fn finish(mut self) -> Vec<f64> {
        for (height, row) in self.rows.iter().enumerate() {
            for (half, (entries, sums)) in row
                .chunks(1 << height)
                .zip(self.sums.chunks_mut(1 << height))
                .enumerate()
            {
                let pairs = entries.iter().zip(sums);
                let carry = |carried: f64, (entry, sum): (&f64, &mut f64)| {
                    *sum += carried + entry;
                    carried + entry
                };
                if half.is_multiple_of(2) {
                    pairs.fold(0.0, carry)
                } else {
                    pairs.rev().fold(0.0, carry)
                };
            }
        }
        self.sums
    }
}

/// The conditionals of every variable and every module of a tree.
pub fn conditionals(tree: &Circuit, variables: &[Chance]) -> Vec<(Signal, Conditional)> {
    let roots = tree.evaluate(variables);
    let mut of_modules = vec![
        Conditional {
            birnbaum: 1.0,
            if_failed: 1.0,
            if_working: 0.0
        };
        tree.modules.len()
    ];
    let mut found = Vec::new();
    let mut values = Vec::new();

    for (index, module) in tree.modules.iter().enumerate().rev() {
        let diagram = &module.diagram;
        let outer = of_modules[index];
        let inputs = module.input_chances(variables, &roots);
        let rises = rises(diagram, &inputs, roots[index][0]);
        diagram.evaluate(&inputs, &mut values);
        // The top's probability, once this module's evaluation has come to a node.
        let top = |id: NodeId| {
            values[id.index()].yes * outer.if_failed + values[id.index()].no * outer.if_working
        };

        // A path that skips a level counts the same whatever the state of its input.
        let mut levels = vec![Conditional::default(); inputs.len()];
        let mut skipped = RangeSums::new(inputs.len());
        let mut reach = vec![0.0; diagram.nodes.len()];
        reach[module.root().index()] = 1.0;
        skipped.add(
            0,
            diagram.nodes[module.root().index()].level,
            top(module.root()),
        );
        for (index, node) in diagram.decisions().rev() {
            let here = reach[index];
            let test = inputs[node.level as usize];
            let level = &mut levels[node.level as usize];
            level.birnbaum += here * rises[index];
            level.if_failed += here * top(node.high);
            level.if_working += here * top(node.low);
            for (child, flow) in [(node.low, here * test.no), (node.high, here * test.yes)] {
                reach[child.index()] += flow;
                skipped.add(
                    node.level + 1,
                    diagram.nodes[child.index()].level,
                    flow * top(child),
                );
            }
        }

        for ((signal, level), skipped) in module.inputs.iter().zip(levels).zip(skipped.finish()) {
            let conditional = Conditional {
                birnbaum: outer.birnbaum * level.birnbaum,
                if_failed: level.if_failed + skipped,
                if_working: level.if_working + skipped,
            };
            if let Signal::Module(child) = signal {
                of_modules[*child] = conditional;
            }
            found.push((*signal, conditional));
        }
    }
    found
}
