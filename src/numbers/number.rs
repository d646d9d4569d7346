//! What sums of products need of a number, so that one pass serves every kind.

use super::{Chance, Chances, Lanes, Wide};

/// Something for the state false, and for the state true.
pub type ByState<T> = [T; 2];

/// A weight that is never negative.
pub trait Number: Copy + Send + Sync {
    const ZERO: Self;
    const ONE: Self;
    /// A bound on the relative error of one sum or product.
    const EPSILON: f64;

    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// The lesser of itself and 1.
    fn capped(self) -> Self;
}

impl Number for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;
    const EPSILON: f64 = f64::EPSILON;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn capped(self) -> Self {
        if self < 1.0 { self } else { 1.0 }
    }
}

impl Number for Lanes {
    const ZERO: Self = Self::ZERO;
    const ONE: Self = Self::ONE;
    const EPSILON: f64 = f64::EPSILON;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn capped(self) -> Self {
        self.map(f64::capped)
    }
}

impl Number for Wide {
    const ZERO: Self = Self::new(0.0);
    const ONE: Self = Self::new(1.0);
    const EPSILON: f64 = 16.0 * f64::EPSILON * f64::EPSILON;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Wide::plus(self, other)
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self.times_wide(other)
    }

    #[inline(always)]
    fn capped(self) -> Self {
        // What has been rounded to exactly 1 may be just under it.
        if self.value <= 1.0 { self } else { Self::ONE }
    }
}

/// Whether a weight is above zero. Unlike the weight itself, that cannot underflow.
impl Number for bool {
    const ZERO: Self = false;
    const ONE: Self = true;
    const EPSILON: f64 = 0.0;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self | other
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self & other
    }

    fn capped(self) -> Self {
        self
    }
}

impl Chance {
    pub fn by_state(self) -> ByState<f64> {
        [self.no, self.yes]
    }

    /// Its two numbers, with the larger made such that they add up to 1 in all their digits.
    pub fn widened(self) -> ByState<Wide> {
        if self.yes <= self.no {
            let yes = Wide::new(self.yes);
            [Wide::ONE.minus(yes), yes]
        } else {
            let no = Wide::new(self.no);
            [no, Wide::ONE.minus(no)]
        }
    }
}

impl Chances {
    pub fn by_state(self) -> ByState<Lanes> {
        [self.no, self.yes]
    }
}
