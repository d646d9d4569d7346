//! Adding amounts to ranges of levels without ever subtracting, so that a level that no range
//! covers stays exactly zero. It is a disjoint sparse table, used backwards.

use super::Number;

pub struct RangeSums<T> {
    /// Row `k` is cut into blocks of `2^(k+1)`. An entry stands for the levels from it to the
    /// middle of its block.
    rows: Vec<Vec<T>>,
    sums: Vec<T>,
}

impl<T: Number> RangeSums<T> {
    pub fn new(levels: usize) -> Self {
        Self {
            rows: vec![vec![T::ZERO; levels]; levels.next_power_of_two().ilog2() as usize],
            sums: vec![T::ZERO; levels],
        }
    }

    /// Adds to the levels from `first` up to, but not including, `end`.
    #[inline]
    pub fn add(&mut self, first: u32, end: u32, amount: T) {
        let raise = |sum: &mut T| *sum = sum.plus(amount);
        if end == first + 1 {
            raise(&mut self.sums[first as usize]);
        } else if end > first {
            // In the row of their highest differing bit, the ends are on either side of a middle.
            let last = end - 1;
            let row = &mut self.rows[(first ^ last).ilog2() as usize];
            raise(&mut row[first as usize]);
            raise(&mut row[last as usize]);
        }
    }

    /// The sum at each level.
    pub fn finish(mut self) -> Vec<T> {
        for (height, row) in self.rows.iter().enumerate() {
            let halves = row
                .chunks(1 << height)
                .zip(self.sums.chunks_mut(1 << height));
            for (half, (entries, sums)) in halves.enumerate() {
                // Each entry is carried towards the middle of its block.
                let mut carried = T::ZERO;
                for step in 0..entries.len() {
                    let is_first_half = half.is_multiple_of(2);
                    let level = if is_first_half {
                        step
                    } else {
                        entries.len() - 1 - step
                    };
                    carried = carried.plus(entries[level]);
                    sums[level] = sums[level].plus(carried);
                }
            }
        }
        self.sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_reaches_its_own_levels_and_no_other() {
        for first in 0..=11 {
            for end in first..=11 {
                let mut sums = RangeSums::new(11);
                sums.add(first, end, 1.0);
                let expected = (0..11).map(|level| f64::from((first..end).contains(&level)));
                assert!(sums.finish().into_iter().eq(expected), "{first}..{end}");
            }
        }
    }
}
