//! Guaranteed bounds on a probability, and the arithmetic that keeps them so.

use crate::diagram::{Chance, Frozen};
use crate::logic::{Op, Piece};

/// Bounds on a chance and, separately, on its complement.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    /// The least `yes`, with the most `no`.
    pub lower: Chance,
    /// The most `yes`, with the least `no`.
    pub upper: Chance,
}

impl Interval {
    pub const UNKNOWN: Self = Self {
        lower: Chance::NEVER,
        upper: Chance::ALWAYS,
    };

    pub fn point(chance: Chance) -> Self {
        Self {
            lower: chance,
            upper: chance,
        }
    }

    pub fn negated_if(self, negate: bool) -> Self {
        if negate {
            Self {
                lower: self.upper.negated_if(true),
                upper: self.lower.negated_if(true),
            }
        } else {
            self
        }
    }

    /// The most that the chance can be, and the most that its complement can be.
    pub fn most(self) -> Chance {
        Chance {
            yes: self.upper.yes,
            no: self.lower.no,
        }
    }

    /// Upper over lower, less 1.
    pub fn relative_width(self) -> f64 {
        if self.upper.yes <= self.lower.yes {
            0.0
        } else {
            self.upper.yes / self.lower.yes - 1.0
        }
    }

    pub fn intersect(self, other: Self) -> Self {
        Self {
            lower: Chance {
                yes: self.lower.yes.max(other.lower.yes),
                no: self.lower.no.min(other.lower.no),
            },
            upper: Chance {
                yes: self.upper.yes.min(other.upper.yes),
                no: self.upper.no.max(other.upper.no),
            },
        }
    }

    /// Allows for a chain of so many rounded steps on terms of one sign, and for underflow.
    pub fn rounded_outwards(self, steps: usize) -> Self {
        let slack = 8.0 * f64::EPSILON * (steps + 2) as f64;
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

    /// For a function that differs from this one with at most that probability.
    pub fn give_or_take(self, error: f64) -> Self {
        let shifted = |chance: Chance, by: f64| Chance {
            yes: (chance.yes + by).clamp(0.0, 1.0),
            no: (chance.no - by).clamp(0.0, 1.0),
        };
        Self {
            lower: shifted(self.lower, -error),
            upper: shifted(self.upper, error),
        }
        .rounded_outwards(1)
    }

    /// Bounds on the roots of a diagram. Each node takes the worse end of its input, so monotony is not needed.
    pub fn of_diagram(diagram: &Frozen, levels: &[Self]) -> Vec<Self> {
        let mut values = Vec::with_capacity(diagram.nodes.len());
        values.extend([Chance::NEVER, Chance::ALWAYS].map(Self::point));
        for (_, node) in diagram.decisions() {
            let (test, low, high) = (
                levels[node.level as usize],
                values[node.low.index()],
                values[node.high.index()],
            );
            let ends = |low, high| Self {
                lower: test.lower.choose(low, high),
                upper: test.upper.choose(low, high),
            };
            let (least, most) = (ends(low.lower, high.lower), ends(low.upper, high.upper));
            values.push(Self {
                lower: Chance {
                    yes: least.lower.yes.min(least.upper.yes),
                    no: least.lower.no.max(least.upper.no),
                },
                upper: Chance {
                    yes: most.lower.yes.max(most.upper.yes),
                    no: most.lower.no.min(most.upper.no),
                },
            });
        }
        diagram
            .roots
            .iter()
            .map(|root| values[root.index()].rounded_outwards(diagram.levels()))
            .collect()
    }

    /// Bounds on the first root of a piece from one pass over its gates, with no diagram.
    pub fn of_gates(piece: &Piece, inputs: &[Self]) -> Self {
        let graph = &piece.graph;
        // Whether each node rises with some variable, and whether it falls with some.
        let mut trends = vec![(true, false); graph.len()];
        let mut values = [&[Self::point(Chance::ALWAYS)], inputs].concat();
        for gate in inputs.len() + 1..graph.len() {
            let operands: Vec<Self> = graph
                .operands(gate)
                .iter()
                .map(|lit| values[lit.node()].negated_if(lit.is_negated()))
                .collect();
            trends[gate] =
                graph
                    .operands(gate)
                    .iter()
                    .fold((false, false), |(rises, falls), lit| {
                        let (up, down) = trends[lit.node()];
                        if lit.is_negated() {
                            (rises | down, falls | up)
                        } else {
                            (rises | up, falls | down)
                        }
                    });
            let value = match graph.op(gate) {
                Op::AtLeast(least) => Self::of_vote(least as usize, &operands),
                Op::Xor => {
                    trends[gate] = (true, true);
                    let sides = [false, true].map(|flip| {
                        Self::of_conjunction(
                            &[operands[0].negated_if(flip), operands[1].negated_if(!flip)],
                            false,
                        )
                    });
                    Self::of_conjunction(&sides.map(|side| side.negated_if(true)), false)
                        .negated_if(true)
                }
                _ => Self::of_conjunction(&operands, trends[gate] != (true, true)),
            };
            values.push(value.rounded_outwards(operands.len()));
        }
        values[piece.roots[0].node()].negated_if(piece.roots[0].is_negated())
    }

    /// Fréchet's bounds. Operands that all move one way with the variables are associated, so their product is a lower bound.
    fn of_conjunction(operands: &[Self], are_associated: bool) -> Self {
        let upper = operands
            .iter()
            .fold(Self::UNKNOWN, |all, operand| {
                all.intersect(Self {
                    lower: Chance::NEVER,
                    ..*operand
                })
            })
            .upper;
        let lower = if are_associated {
            operands.iter().fold(Chance::ALWAYS, |all, operand| Chance {
                yes: all.yes * operand.lower.yes,
                no: all.no + all.yes.max(1.0 - all.no) * operand.lower.no,
            })
        } else {
            let no: f64 = operands.iter().map(|operand| operand.lower.no).sum();
            Chance {
                yes: (1.0 - no * (1.0 + f64::EPSILON * operands.len() as f64)).max(0.0),
                no,
            }
        };
        Self {
            lower: Chance {
                no: lower.no.min(1.0),
                ..lower
            },
            upper,
        }
    }

    /// Markov's inequality on the number of true operands, and on the number of false ones.
    fn of_vote(least: usize, operands: &[Self]) -> Self {
        let slack = 1.0 + f64::EPSILON * (operands.len() + 2) as f64;
        let yes = (operands
            .iter()
            .map(|operand| operand.upper.yes)
            .sum::<f64>()
            * slack
            / least as f64)
            .min(1.0);
        let no = (operands.iter().map(|operand| operand.lower.no).sum::<f64>() * slack
            / (operands.len() + 1 - least) as f64)
            .min(1.0);
        Self {
            lower: Chance { yes: 1.0 - no, no },
            upper: Chance::of(yes),
        }
    }
}
