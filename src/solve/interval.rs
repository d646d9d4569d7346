//! Guaranteed bounds on a probability, and the arithmetic that keeps them so.

use crate::diagram::Frozen;
use crate::logic::{Lit, Op, Piece};
use crate::numbers::Chance;

/// Bounds of this relative width are an exact value, which is right to about 12 digits.
pub const EXACT_WIDTH: f64 = 1e-12;

/// A generous bound on the relative error of one step, which is a few rounded operations.
const ROUNDING_PER_STEP: f64 = 8.0 * f64::EPSILON;
/// Steps that are added to every count, for the rounding of the inputs and of the margin itself.
const EXTRA_STEPS: usize = 2;
/// Under this, underflow may have taken some of the first 12 digits of a sum of products.
const SMALLEST: f64 = 1e-290;

/// Bounds on a chance and, separately, on its complement.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    /// The least `yes`, with the most `no`.
    pub lower: Chance,
    /// The most `yes`, with the least `no`.
    pub upper: Chance,
}

/// The least `yes` of two chances, with the most `no`.
fn lesser(a: Chance, b: Chance) -> Chance {
    Chance {
        yes: a.yes.min(b.yes),
        no: a.no.max(b.no),
    }
}

/// The most `yes` of two chances, with the least `no`.
fn greater(a: Chance, b: Chance) -> Chance {
    Chance {
        yes: a.yes.max(b.yes),
        no: a.no.min(b.no),
    }
}

impl Interval {
    /// From 0 to 1.
    pub const UNKNOWN: Self = Self {
        lower: Chance::NEVER,
        upper: Chance::ALWAYS,
    };

    /// The bounds on a chance that is known.
    pub fn point(chance: Chance) -> Self {
        Self {
            lower: chance,
            upper: chance,
        }
    }

    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    /// The relative error that a chain of so many rounded steps can have, on terms of one sign.
    pub fn rounding_of(steps: usize) -> f64 {
        ROUNDING_PER_STEP * (steps + EXTRA_STEPS) as f64
    }

    /// The bounds on the opposite event.
    fn negated(self) -> Self {
        Self {
            lower: self.upper.negated_if(true),
            upper: self.lower.negated_if(true),
        }
    }

    /// The bounds on the opposite event if `negate`, and otherwise these.
    pub fn negated_if(self, negate: bool) -> Self {
        if negate { self.negated() } else { self }
    }

    /// The most that the chance can be, and the most that its complement can be.
    pub fn most(self) -> Chance {
        Chance {
            yes: self.upper.yes,
            no: self.lower.no,
        }
    }

    /// The least that each can be.
    pub fn least(self) -> Chance {
        Chance {
            yes: self.lower.yes,
            no: self.upper.no,
        }
    }

    /// The chance halfway between the bounds.
    pub fn middle(self) -> Chance {
        Chance {
            yes: self.lower.yes.midpoint(self.upper.yes),
            no: self.lower.no.midpoint(self.upper.no),
        }
    }

    /// Upper over lower, less 1. It is infinite where the lower may have lost its digits.
    pub fn relative_width(self) -> f64 {
        if self.lower.yes < SMALLEST {
            return f64::INFINITY;
        }
        (self.upper.yes / self.lower.yes - 1.0).max(0.0)
    }

    /// What two intervals for the same chance say together.
    pub fn intersect(self, other: Self) -> Self {
        Self {
            lower: greater(self.lower, other.lower),
            upper: lesser(self.upper, other.upper),
        }
    }

    /// Widens it to allow for a chain of so many rounded steps on terms of one sign, and for
    /// underflow.
    pub fn rounded_outwards(self, steps: usize) -> Self {
        let slack = Self::rounding_of(steps);
        let down = |value: f64| (value * (1.0 - slack) - f64::MIN_POSITIVE).max(0.0);
        let up = |value: f64| (value * (1.0 + slack) + f64::MIN_POSITIVE).min(1.0);
        Self {
            lower: Chance {
                yes: down(self.lower.yes),
                no: up(self.lower.no),
            },
            upper: Chance {
                yes: up(self.upper.yes),
                no: down(self.upper.no),
            },
        }
    }

    /// Bounds for a function that differs from this one with a probability of at most `error`.
    pub fn give_or_take(self, error: f64) -> Self {
        let shifted = |chance: Chance, by: f64| Chance {
            yes: (chance.yes + by).clamp(0.0, 1.0),
            no: (chance.no - by).clamp(0.0, 1.0),
        };
        Self {
            lower: shifted(self.lower, -error),
            upper: shifted(self.upper, error),
        }
    }

    /// Bounds on the roots of a diagram, given those on each level. They do not allow for rounding.
    pub fn of_diagram(diagram: &Frozen, levels: &[Self]) -> Vec<Self> {
        let mut values = Vec::with_capacity(diagram.nodes.len());
        values.extend([Chance::NEVER, Chance::ALWAYS].map(Self::point));
        for (_, node) in diagram.decisions() {
            let test = levels[node.level as usize];
            values.push(test.choose(values[node.low.index()], values[node.high.index()]));
        }

        let roots = diagram.roots.iter();
        roots.map(|root| values[root.index()]).collect()
    }

    /// Bounds on `high` if this occurs, and on `low` if not.
    ///
    /// Each bound takes the worse end of this interval, so the function need not be monotone.
    #[inline]
    fn choose(self, low: Self, high: Self) -> Self {
        Self {
            lower: lesser(
                self.lower.choose(low.lower, high.lower),
                self.upper.choose(low.lower, high.lower),
            ),
            upper: greater(
                self.lower.choose(low.upper, high.upper),
                self.upper.choose(low.upper, high.upper),
            ),
        }
    }

    /// Bounds on the first root of a piece from one pass over its gates, with no diagram.
    pub fn of_gates(piece: &Piece, inputs: &[Self]) -> Self {
        let graph = &piece.graph;
        let value_of = |values: &[Self], lit: Lit| values[lit.node()].negated_if(lit.is_negated());

        // The nodes are the constant, the inputs and then the gates.
        let mut values = [&[Self::point(Chance::ALWAYS)], inputs].concat();
        let mut trends = vec![Trend::RISING; graph.len()];
        for gate in inputs.len() + 1..graph.len() {
            let lits = graph.operands(gate);
            let operands: Vec<Self> = lits.iter().map(|lit| value_of(&values, *lit)).collect();
            trends[gate] = Trend::of_gate(graph.op(gate), lits, &trends);

            let value = match graph.op(gate) {
                Op::AtLeast(least) => Self::of_vote(least as usize, &operands),
                Op::Xor => Self::of_xor(operands[0], operands[1]),
                _ if trends[gate] == Trend::MIXED => Self::of_conjunction(&operands),
                _ => Self::of_associated_conjunction(&operands),
            };
            values.push(value.rounded_outwards(operands.len()));
        }
        value_of(&values, piece.roots[0])
    }

    /// Fréchet's bounds, which hold however the operands depend on each other.
    fn of_conjunction(operands: &[Self]) -> Self {
        let any_false: f64 = operands.iter().map(|operand| operand.lower.no).sum();
        let slack = 1.0 + f64::EPSILON * operands.len() as f64;
        Self {
            lower: Chance {
                yes: (1.0 - any_false * slack).max(0.0),
                no: any_false.min(1.0),
            },
            upper: Self::least_upper(operands),
        }
    }

    /// Bounds on a conjunction whose operands all move one way with the variables. Such operands
    /// are associated, so their product is a lower bound.
    fn of_associated_conjunction(operands: &[Self]) -> Self {
        let mut lower = Chance::ALWAYS;
        for operand in operands {
            lower = Chance {
                yes: lower.yes * operand.lower.yes,
                no: lower.no + lower.yes.max(1.0 - lower.no) * operand.lower.no,
            };
        }
        lower.no = lower.no.min(1.0);

        Self {
            lower,
            upper: Self::least_upper(operands),
        }
    }

    /// An upper bound on a conjunction, which is no likelier than any of its operands.
    fn least_upper(operands: &[Self]) -> Chance {
        let uppers = operands.iter().map(|operand| operand.upper);
        uppers.fold(Chance::ALWAYS, lesser)
    }

    /// Bounds on exactly one of two operands being true.
    fn of_xor(a: Self, b: Self) -> Self {
        let only_a = Self::of_conjunction(&[a, b.negated()]);
        let only_b = Self::of_conjunction(&[a.negated(), b]);
        Self::of_conjunction(&[only_a.negated(), only_b.negated()]).negated()
    }

    /// Bounds on at least `least` operands being true, by Markov's inequality on the number of true
    /// operands and on the number of false ones.
    fn of_vote(least: usize, operands: &[Self]) -> Self {
        let slack = 1.0 + f64::EPSILON * (operands.len() + EXTRA_STEPS) as f64;
        let markov = |expected: f64, needed: usize| (expected * slack / needed as f64).min(1.0);

        let expected_true = operands.iter().map(|operand| operand.upper.yes).sum();
        let expected_false = operands.iter().map(|operand| operand.lower.no).sum();
        let most_yes = markov(expected_true, least);
        let most_no = markov(expected_false, operands.len() + 1 - least);
        Self {
            lower: Chance::of(most_no).negated_if(true),
            upper: Chance::of(most_yes),
        }
    }
}

/// Whether a node may rise with some variable, and whether it may fall with some.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Trend {
    rises: bool,
    falls: bool,
}

impl Trend {
    const RISING: Self = Self {
        rises: true,
        falls: false,
    };
    const MIXED: Self = Self {
        rises: true,
        falls: true,
    };

    /// The trend of a gate, given that of every node before it.
    fn of_gate(op: Op, operands: &[Lit], trends: &[Self]) -> Self {
        if op == Op::Xor {
            return Self::MIXED;
        }

        let mut gate = Self::default();
        for lit in operands {
            let operand = trends[lit.node()];
            if lit.is_negated() {
                gate.rises |= operand.falls;
                gate.falls |= operand.rises;
            } else {
                gate.rises |= operand.rises;
                gate.falls |= operand.falls;
            }
        }
        gate
    }
}
