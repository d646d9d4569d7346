//! What a join costs, from how many of its indices are of each kind.

/// So many multiply-adds of a large matrix product take the time of moving one number.
const PRODUCTS_PER_MOVE: f64 = 12.0;
/// Making a table costs so many moves for each number, since its memory is new.
const MOVES_PER_NEW_NUMBER: f64 = 2.0;
/// Setting up one table costs so many moves, however small it is.
pub const MOVES_PER_TABLE: f64 = 150.0;
/// Above this power, costs are all the same, and never infinite.
const HIGHEST_POWER: u32 = 900;

/// The indices of a join, by the tables that hold them.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shape {
    /// In the left table and the result.
    pub left: u32,
    /// In the right table and the result.
    pub right: u32,
    /// In both tables, and summed out.
    pub summed: u32,
    /// In all three.
    pub shared: u32,
    /// Those of the shared ones that are gatherings, and so have four terms and not two.
    pub gathered: u32,
}

/// 2 to some power.
pub fn power_of_two(power: u32) -> f64 {
    const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let exponent = 1f64.to_bits() + (u64::from(power.min(HIGHEST_POWER)) << MANTISSA_BITS);
    f64::from_bits(exponent)
}

impl Shape {
    /// The number of indices of the result.
    pub fn rank(self) -> u32 {
        self.left + self.right + self.shared
    }

    /// Its multiply-adds.
    pub fn products(self) -> f64 {
        power_of_two(self.rank() + self.summed + self.gathered)
    }

    /// Its time, in units of moving one number, which takes a little under a nanosecond.
    ///
    /// Each term of the shared indices is one matrix product, whose three matrices are moved.
    pub fn moves(self) -> f64 {
        let batch = self.shared + self.gathered;
        let matrices = power_of_two(batch + self.left + self.summed)
            + power_of_two(batch + self.right + self.summed)
            + power_of_two(batch + self.left + self.right);
        self.products() / PRODUCTS_PER_MOVE
            + matrices
            + MOVES_PER_NEW_NUMBER * power_of_two(self.rank())
    }
}
