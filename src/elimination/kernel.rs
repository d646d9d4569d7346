//! Carrying out one join, on all cores if it is large.
//!
//! The order of each sum depends on the join alone, so a result is the same on any machine and any
//! number of threads.

use super::axis::{Axis, Cancelled, IsCancelled, OUT, Offsets, ROLES, X, Y};
use super::axis::{list_terms, rank, sum_length, term_count, visit_terms};
use super::blocks;
use crate::numbers::{Lanes, Number, Wide};

/// A join of more terms than this is cut in halves, which any thread may take.
const LEAST_TASK: u64 = 1 << 19;
/// It is cut only so many times, since each half moves the smaller operand again.
const MOST_CUTS: u32 = 4;
/// No more products than this are added to one number in turn. Longer sums are made in halves, or
/// the small terms would be lost.
pub const LONGEST_SUM: u64 = 1 << 12;
/// The innermost loop runs over at most so many terms, whose offsets are listed once.
const INNER_TERMS: u64 = 1 << 7;
/// So many axes around it take a fraction of a millisecond.
const UNPOLLED_AXES: usize = 9;

/// What a table can hold.
pub trait Entry: Number {
    /// Adds a join that one thread does to `out`.
    fn join(axes: &[Axis], x: &[Self], y: &[Self], out: &mut [Self], is_cancelled: IsCancelled) {
        term_by_term(axes, x, y, out, is_cancelled);
    }
}

impl Entry for f64 {
    fn join(axes: &[Axis], x: &[Self], y: &[Self], out: &mut [Self], is_cancelled: IsCancelled) {
        if !blocks::join(axes, x, y, out, is_cancelled) {
            term_by_term(axes, x, y, out, is_cancelled);
        }
    }
}

impl Entry for Wide {}
impl Entry for Lanes {}
impl Entry for bool {}

/// Does joins, and keeps the memory that small ones need between them.
pub struct Kernel<'a> {
    terms: Vec<Offsets>,
    pub is_cancelled: IsCancelled<'a>,
}

impl<'a> Kernel<'a> {
    pub fn new(is_cancelled: IsCancelled<'a>) -> Self {
        Self {
            terms: Vec::new(),
            is_cancelled,
        }
    }

    /// The result of joining two tables.
    pub fn join<T: Entry>(&mut self, axes: &[Axis], x: &[T], y: &[T]) -> Result<Vec<T>, Cancelled> {
        let mut out = vec![T::ZERO; 1 << rank(axes, OUT)];
        if term_count(axes) <= INNER_TERMS {
            list_terms(axes, &mut self.terms);
            add_products(&self.terms, x, y, &mut out);
            return Ok(out);
        }

        let is_cancelled = self.is_cancelled;
        Operands { x, y, is_cancelled }.add_to(&mut out, axes, 0);
        if is_cancelled() {
            return Err(Cancelled);
        }
        Ok(out)
    }
}

/// The two tables of a join, or the parts of them that some of its terms read.
#[derive(Clone, Copy)]
struct Operands<'a, T> {
    x: &'a [T],
    y: &'a [T],
    is_cancelled: IsCancelled<'a>,
}

impl<T: Entry> Operands<'_, T> {
    fn moved_by(self, offsets: Offsets) -> Self {
        Self {
            x: &self.x[offsets[X]..],
            y: &self.y[offsets[Y]..],
            ..self
        }
    }

    /// Adds the terms of some axes to `out`, which has been cut so many times already.
    fn add_to(self, out: &mut [T], axes: &[Axis], cuts: u32) {
        let parts_halves = |axis: &Axis| 2 * axis.stride(OUT) == out.len();
        if is_worth_cutting(axes, cuts)
            && let Some(highest) = axes.iter().position(parts_halves)
        {
            return self.add_to_halves(out, axes, highest, cuts);
        }

        let summed = (0..axes.len()).filter(|axis| !axes[*axis].is_in(OUT));
        match summed.max_by_key(|axis| axes[*axis].lowest_bit()) {
            Some(highest) if sum_length(axes) > LONGEST_SUM => {
                self.add_in_pairs(out, axes, highest, cuts);
            }
            _ => T::join(axes, self.x, self.y, out, self.is_cancelled),
        }
    }

    /// Cuts `out` along the axis that parts its halves.
    fn add_to_halves(self, out: &mut [T], axes: &[Axis], parting: usize, cuts: u32) {
        let mut rest = axes.to_vec();
        let axis = rest.remove(parting);
        let fill = |half: &mut [T], start: usize| {
            for term in axis.terms().filter(|term| term[OUT] == start) {
                self.moved_by(term).add_to(half, &rest, cuts + 1);
            }
        };

        let middle = axis.stride(OUT);
        let (low, high) = out.split_at_mut(middle);
        rayon::join(|| fill(low, 0), || fill(high, middle));
    }

    /// Sums over each state of one axis apart, and then adds the two sums.
    fn add_in_pairs(self, out: &mut [T], axes: &[Axis], summed: usize, cuts: u32) {
        if (self.is_cancelled)() {
            return;
        }
        let mut rest = axes.to_vec();
        let axis = rest.remove(summed);
        let strides = ROLES.map(|table| axis.stride(table));
        let mut other = vec![T::ZERO; out.len()];

        let mut if_false = || self.add_to(out, &rest, cuts + 1);
        let mut if_true = || self.moved_by(strides).add_to(&mut other, &rest, cuts + 1);
        if is_worth_cutting(axes, cuts) {
            rayon::join(if_false, if_true);
        } else {
            if_false();
            if_true();
        }

        for (sum, part) in out.iter_mut().zip(other) {
            *sum = sum.plus(part);
        }
    }
}

fn is_worth_cutting(axes: &[Axis], cuts: u32) -> bool {
    cuts < MOST_CUTS && term_count(axes) > LEAST_TASK
}

#[inline]
fn add_products<T: Number>(terms: &[Offsets], x: &[T], y: &[T], out: &mut [T]) {
    for term in terms {
        out[term[OUT]] = out[term[OUT]].plus(x[term[X]].times(y[term[Y]]));
    }
}

/// A join that is too far from a matrix product for blocks to pay.
fn term_by_term<T: Number>(
    axes: &[Axis],
    x: &[T],
    y: &[T],
    out: &mut [T],
    is_cancelled: IsCancelled,
) {
    // The largest table is gone through in its own order, and only once.
    let by_rank = ROLES.into_iter().max_by_key(|table| rank(axes, *table));
    let largest = by_rank.unwrap_or(OUT);
    let mut axes = axes.to_vec();
    axes.sort_by_key(|axis| (axis.stride(largest), axis.lowest_bit()));

    let fits = |count: &usize| term_count(&axes[..*count]) <= INNER_TERMS;
    let inner_count = (1..=axes.len()).take_while(fits).count();
    let (inner, outer) = axes.split_at_mut(inner_count);

    // With the terms of one sum far apart, none has to wait for the one before.
    inner.sort_by_key(|axis| !axis.is_in(OUT));
    let mut terms = Vec::new();
    list_terms(inner, &mut terms);

    visit_terms(outer, [0; 3], UNPOLLED_AXES, is_cancelled, &mut |start| {
        let out = &mut out[start[OUT]..];
        add_products(&terms, &x[start[X]..], &y[start[Y]..], out);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::seq::SliceRandom;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    /// The kind of an index that is a gathering. The first three lack one table each.
    const GATHERING: usize = 4;

    fn shuffled_axes(counts: [usize; 5], random: &mut Pcg64) -> Vec<Axis> {
        let mut kinds: Vec<usize> = (0..5).flat_map(|kind| vec![kind; counts[kind]]).collect();
        kinds.shuffle(random);

        let mut axes: Vec<Axis> = Vec::new();
        for kind in kinds {
            let bit = |table| (table != kind).then(|| usize::from(rank(&axes, table)));
            let conjunction = (kind == GATHERING).then(|| random.random_range(0..3));
            axes.push(Axis::new(ROLES.map(bit), conjunction));
        }
        axes
    }

    #[test]
    fn blocks_halves_and_pairs_give_the_plain_sum() {
        let shapes = [
            [3, 9, 4, 1, 2],
            [9, 2, 9, 1, 0],
            [0, 0, 20, 1, 0],
            [2, 4, 14, 0, 0],
            [1, 1, 1, 8, 5],
            [9, 11, 0, 0, 0],
        ];
        for counts in shapes {
            let mut random = Pcg64::seed_from_u64(1);
            let axes = shuffled_axes(counts, &mut random);

            // Small whole numbers add up exactly in any order. Runs of zeros are skipped.
            let [x, y] = [X, Y].map(|table| {
                let mut numbers = vec![0.0; 1 << rank(&axes, table)];
                for (position, number) in numbers.iter_mut().enumerate() {
                    if position & 0b10_0100_1000 != 0 {
                        *number = f64::from(random.random::<u8>());
                    }
                }
                numbers
            });
            let mut expected = vec![0.0; 1 << rank(&axes, OUT)];
            visit_terms(&axes, [0; 3], 0, &|| false, &mut |term| {
                expected[term[OUT]] += x[term[X]] * y[term[Y]];
            });

            let found = Kernel::new(&|| false).join(&axes, &x, &y);
            assert!(found == Ok(expected), "{counts:?}");
            assert_eq!(Kernel::new(&|| true).join(&axes, &x, &y), Err(Cancelled));
        }
    }
}
