//! Shares, logarithms and exponentials in forms that neither cancel nor overflow.

/// `exp` is an ordinary float, with all its digits, for exponents up to this size.
const SAFE_EXPONENT: f64 = 700.0;

/// `scale * exp(exponent)`, also where the exponential alone is too large or too small for a float.
pub fn scaled_exp(scale: f64, exponent: f64) -> f64 {
    if exponent.abs() <= SAFE_EXPONENT {
        scale * exponent.exp()
    } else {
        (scale.ln() + exponent).exp()
    }
}

/// A number between 0 and 1 with its complement, so that the smaller one keeps all its digits.
#[derive(Debug, Clone, Copy)]
pub struct Share {
    pub part: f64,
    pub rest: f64,
}

impl Share {
    /// A share that is known exactly. The smaller of its two numbers is then exact as well.
    pub fn new(part: f64) -> Self {
        Self {
            part,
            rest: 1.0 - part,
        }
    }

    /// The share of the first of two amounts in their sum, which must be above 0.
    pub fn of(amount: f64, other: f64) -> Self {
        let sum = amount + other;
        if sum.is_finite() {
            return Self {
                part: amount / sum,
                rest: other / sum,
            };
        }

        let half_sum = amount.midpoint(other);
        Self {
            part: 0.5 * amount / half_sum,
            rest: 0.5 * other / half_sum,
        }
    }

    /// How far `value` is along the way between two different ends.
    pub fn along(from: f64, value: f64, to: f64) -> Self {
        if (to - from).is_finite() {
            Self::of((value - from).abs(), (to - value).abs())
        } else {
            Self::of(value.midpoint(-from).abs(), to.midpoint(-value).abs())
        }
    }

    /// The value that is this far along the way between two ends, measured from the nearer one.
    pub fn between(self, from: f64, to: f64) -> f64 {
        let width = to - from;
        if !width.is_finite() {
            self.rest * from + self.part * to
        } else if self.part <= self.rest {
            from + self.part * width
        } else {
            to - self.rest * width
        }
    }

    /// The same share seen from the other end.
    pub fn flipped(self) -> Self {
        Self {
            part: self.rest,
            rest: self.part,
        }
    }

    /// The logarithm of the part.
    pub fn ln(self) -> f64 {
        if self.part <= self.rest {
            self.part.ln()
        } else {
            (-self.rest).ln_1p()
        }
    }

    /// The logarithm of the whole after the part has grown: `ln(part * exp(growth) + rest)`.
    pub fn ln_grown(self, growth: f64) -> f64 {
        if growth > SAFE_EXPONENT {
            return growth + (self.part + self.rest * (-growth).exp()).ln();
        }

        let change = self.part * growth.exp_m1();
        if change > -0.5 {
            change.ln_1p()
        } else {
            (self.part * growth.exp() + self.rest).ln()
        }
    }

    /// The share whose odds are `exp(shift)` times those of this one.
    pub fn shifted(self, shift: f64) -> Self {
        if shift <= 0.0 {
            Self::of(self.part * shift.exp(), self.rest)
        } else {
            Self::of(self.part, self.rest * (-shift).exp())
        }
    }
}
