//! A probability that keeps its digits near 1 as well as near 0.

/// A probability and its complement.
///
/// The smaller of the two is always computed directly, never as 1 minus the other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Chance {
    pub yes: f64,
    pub no: f64,
}

impl Chance {
    pub const NEVER: Self = Self { yes: 0.0, no: 1.0 };
    pub const ALWAYS: Self = Self { yes: 1.0, no: 0.0 };

    /// The chance of an event whose complement is not known more precisely than by subtraction.
    pub fn of(probability: f64) -> Self {
        Self {
            yes: probability,
            no: 1.0 - probability,
        }
    }

    /// The chance of an event whose state is known.
    pub fn certain(state: bool) -> Self {
        if state { Self::ALWAYS } else { Self::NEVER }
    }

    /// The chance of the opposite event if `negate`, and otherwise this one.
    pub fn negated_if(self, negate: bool) -> Self {
        if negate {
            Self {
                yes: self.no,
                no: self.yes,
            }
        } else {
            self
        }
    }

    /// The chance of `high` if this occurs, and of `low` if not.
    ///
    /// Only the smaller of its two numbers is used. The larger is rounded the same way for all like
    /// events, which would add up over a long chain.
    pub fn choose(self, low: Self, high: Self) -> Self {
        let (weight, usual, rare) = if self.yes <= self.no {
            (self.yes, low, high)
        } else {
            (self.no, high, low)
        };
        Self {
            yes: usual.yes + weight * (rare.yes - usual.yes),
            no: usual.no + weight * (rare.no - usual.no),
        }
    }
}
