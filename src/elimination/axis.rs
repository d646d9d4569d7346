//! The indices of one join, and the terms that they give.
//!
//! A join is `out[c] += x[a] * y[b]` over every term. That is symmetric in the three tables, so the
//! pass backwards is the same join with their roles changed.

/// The work was stopped from outside.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cancelled;

pub type IsCancelled<'a> = &'a (dyn Fn() -> bool + Sync);

/// One of the three tables of a join.
pub type Role = usize;
pub const X: Role = 0;
pub const Y: Role = 1;
pub const OUT: Role = 2;
pub const ROLES: [Role; 3] = [X, Y, OUT];

/// A position in each of the three tables.
pub type Offsets = [usize; 3];

/// One index of a join.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    /// The bit that it has in the positions of each table, or [`Self::ABSENT`].
    bits: [u8; 3],
    /// For a gathering that all three hold, the table in which it is the AND of the other two.
    conjunction: u8,
}

impl Axis {
    const ABSENT: u8 = u8::MAX;

    pub fn new(bits: [Option<usize>; 3], conjunction: Option<Role>) -> Self {
        let packed = |number: Option<usize>| number.map_or(Self::ABSENT, |number| number as u8);
        Self {
            bits: bits.map(packed),
            conjunction: packed(conjunction),
        }
    }

    /// Whether a table has this index.
    #[inline]
    pub fn is_in(self, table: Role) -> bool {
        self.bits[table] != Self::ABSENT
    }

    /// How far it moves a table, which is 0 for one that lacks it.
    #[inline]
    pub fn stride(self, table: Role) -> usize {
        if self.is_in(table) {
            1 << self.bits[table]
        } else {
            0
        }
    }

    /// The least that it moves any of its tables, as a power of two.
    pub fn lowest_bit(self) -> u8 {
        self.bits[X].min(self.bits[Y]).min(self.bits[OUT])
    }

    fn conjunction(self) -> Option<Role> {
        (self.conjunction != Self::ABSENT).then_some(self.conjunction.into())
    }

    /// The same index for a join whose tables are these of this one.
    pub fn with_roles(self, roles: [Role; 3]) -> Self {
        let role_of = |table| roles.iter().position(|role| *role == table);
        let conjunction = self.conjunction().and_then(role_of);
        Self {
            bits: roles.map(|role| self.bits[role]),
            conjunction: conjunction.map_or(Self::ABSENT, |role| role as u8),
        }
    }

    /// A copy of it that is above so many other indices in each table.
    pub fn raised_by(mut self, ranks: [u8; 3]) -> Self {
        for table in ROLES {
            if self.is_in(table) {
                self.bits[table] += ranks[table];
            }
        }
        self
    }

    /// The offsets of each state in which it adds a product. The first are all zero.
    #[inline]
    pub fn terms(self) -> impl Iterator<Item = Offsets> {
        let strides = ROLES.map(|table| self.stride(table));
        let mut terms = [[0; 3], strides, [0; 3], [0; 3]];
        if let Some(conjunction) = self.conjunction() {
            // One of the two may be true while their AND is not.
            for (term, step) in terms[2..].iter_mut().zip([1, 2]) {
                let table = (conjunction + step) % ROLES.len();
                term[table] = strides[table];
            }
        }
        terms.into_iter().take(self.term_count() as usize)
    }

    #[inline]
    fn term_count(self) -> u64 {
        if self.conjunction().is_some() { 4 } else { 2 }
    }

    /// The most of its terms that go to one number of the result.
    fn sum_length(self) -> u64 {
        match self.conjunction() {
            Some(OUT) => 3,
            Some(_) => 2,
            None if self.is_in(OUT) => 1,
            None => 2,
        }
    }
}

/// The number of indices that a table of a join has.
pub fn rank(axes: &[Axis], table: Role) -> u8 {
    axes.iter().filter(|axis| axis.is_in(table)).count() as u8
}

/// The number of products in a join.
pub fn term_count(axes: &[Axis]) -> u64 {
    let counts = axes.iter().map(|axis| axis.term_count());
    counts.fold(1, u64::saturating_mul)
}

/// The most of them that go to one number of the result.
pub fn sum_length(axes: &[Axis]) -> u64 {
    let lengths = axes.iter().map(|axis| axis.sum_length());
    lengths.fold(1, u64::saturating_mul)
}

#[inline]
fn shifted(a: Offsets, b: Offsets) -> Offsets {
    [a[X] + b[X], a[Y] + b[Y], a[OUT] + b[OUT]]
}

/// Fills `terms` with the offsets of all the terms of some axes. The first axis changes fastest.
pub fn list_terms(axes: &[Axis], terms: &mut Vec<Offsets>) {
    terms.clear();
    terms.resize(term_count(axes) as usize, [0; 3]);

    let mut listed = 1;
    for axis in axes {
        let (earlier, rest) = terms.split_at_mut(listed);
        for (step, copies) in axis.terms().skip(1).zip(rest.chunks_mut(listed)) {
            for (copy, term) in copies.iter_mut().zip(&*earlier) {
                *copy = shifted(*term, step);
            }
        }
        listed *= axis.term_count() as usize;
    }
}

/// Calls `visit` on the same offsets in the same order, moved by `start`, with no list.
///
/// It leaves some out once `is_cancelled` says so, which it asks before each run through the first
/// `unpolled` axes.
pub fn visit_terms(
    axes: &[Axis],
    start: Offsets,
    unpolled: usize,
    is_cancelled: IsCancelled,
    visit: &mut impl FnMut(Offsets),
) {
    let Some((slowest, rest)) = axes.split_last() else {
        return visit(start);
    };
    if axes.len() == unpolled && is_cancelled() {
        return;
    }
    for step in slowest.terms() {
        visit_terms(rest, shifted(start, step), unpolled, is_cancelled, visit);
    }
}
