//! Numbers with twice the digits.
//!
//! Birnbaum importance is a difference of probabilities that may agree in all the usual ones.

/// 2^27 + 1, which cuts a number into two halves whose products are exact.
const SPLITTER: f64 = 134_217_729.0;

/// A rounded value, and what the rounding has left out.
#[derive(Debug, Clone, Copy)]
pub struct Wide {
    pub value: f64,
    error: f64,
}

impl Wide {
    pub const fn new(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    /// Knuth's exact sum.
    fn sum(a: f64, b: f64) -> Self {
        let value = a + b;
        let from_b = value - a;
        Self {
            value,
            error: (a - (value - from_b)) + (b - from_b),
        }
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let Self { value, error } = Self::sum(self.value, other.value);
        Self::sum(value, error + self.error + other.error)
    }

    #[inline]
    pub fn minus(self, other: Self) -> Self {
        self.plus(Self {
            value: -other.value,
            error: -other.error,
        })
    }

    /// Dekker's product, which needs no fused multiply-add.
    #[inline]
    pub fn times(self, factor: f64) -> Self {
        let value = self.value * factor;
        let (a, b) = halves(self.value);
        let (c, d) = halves(factor);
        Self {
            value,
            error: ((a * c - value) + a * d + b * c) + b * d + self.error * factor,
        }
    }

    /// The product with another wide number.
    #[inline]
    pub fn times_wide(self, other: Self) -> Self {
        let mut product = self.times(other.value);
        product.error += self.value * other.error;
        product
    }
}

/// The leading digits of a number, and the rest.
fn halves(value: f64) -> (f64, f64) {
    let spread = SPLITTER * value;
    let high = spread - (spread - value);
    (high, value - high)
}
