//! A large join as matrix products, on blocks that are copied out of the tables.
//!
//! The indices of only one operand are the rows and the columns, and those that are summed out are
//! the depth. The logic of gates rules out most states, so the tables are mostly zero, and the
//! product skips the steps of the depth at which a whole tile is.
//!
//! The product is compiled for three sets of vector instructions, and one is chosen at run time.
//! None fuses a multiplication with an addition, so they agree to the bit.

use super::axis::{Axis, IsCancelled, OUT, Role, X, Y, term_count, visit_terms};

/// The rows and the columns whose sums are held in registers at once.
const TILE_ROWS: usize = 16;
const TILE_COLUMNS: usize = 4;
/// A block has at most so many indices along its columns and its depth, so that it stays in the
/// cache.
const COLUMN_AXES: usize = 7;
const DEPTH_AXES: usize = 7;
/// The same for its rows together with either of those.
const FACE_AXES: usize = 14;
/// A join of fewer terms than this does not repay the lists and the buffers.
const LEAST_TERMS: u64 = 1 << 12;
/// So many axes around a block take some milliseconds at most.
const UNPOLLED_AXES: usize = 3;
/// So many indices span a cache line.
const LINE_AXES: usize = 3;

/// One bit for each step of the depth of a block.
type Steps = u128;

/// Whether a join fills a tile, given how many indices each operand alone brings to the result.
pub fn suits(left: u32, right: u32) -> bool {
    left.max(right) >= TILE_ROWS.ilog2() && left.min(right) >= TILE_COLUMNS.ilog2()
}

/// Adds a join to `out` if it is near enough to a matrix product, and says whether it was.
pub fn join(
    axes: &[Axis],
    x: &[f64],
    y: &[f64],
    out: &mut [f64],
    is_cancelled: IsCancelled,
) -> bool {
    let lacking = |table: Role| axes.iter().filter(|axis| !axis.is_in(table)).count() as u32;
    if term_count(axes) < LEAST_TERMS || !suits(lacking(X), lacking(Y)) {
        return false;
    }
    if lacking(X) > lacking(Y) {
        let swap = |axis: &Axis| axis.with_roles([Y, X, OUT]);
        let swapped: Vec<Axis> = axes.iter().map(swap).collect();
        return join(&swapped, y, x, out, is_cancelled);
    }

    // A block takes the indices that move the tables least, so that it reads whole cache lines.
    let mut outer = axes.to_vec();
    outer.sort_by_key(|axis| axis.lowest_bit());
    let mut take = |lacked_by: Role, most: usize| -> Vec<Axis> {
        let side = outer.extract_if(.., |axis| !axis.is_in(lacked_by));
        side.take(most).collect()
    };
    let columns = take(X, COLUMN_AXES);
    let depth = take(OUT, DEPTH_AXES);
    let rows = take(Y, FACE_AXES - columns.len().max(depth.len()));
    let mut block = Block::new(&rows, &columns, &depth);

    // The further depth goes first, since it adds to the same sums. The further rows are next,
    // since one copy of `y` may serve them all.
    outer.sort_by_key(|axis| (axis.is_in(OUT), axis.is_in(Y)));
    visit_terms(&outer, [0; 3], UNPOLLED_AXES, is_cancelled, &mut |start| {
        if block.y.load(y, start[Y]) && block.x.load(x, start[X]) {
            block.sums.aim_at(out, start[OUT]);
            block.multiply();
        }
    });
    block.sums.flush(out);
    true
}

/// A position in a table, with that of the same number in a buffer.
#[derive(Clone, Copy, Default, PartialEq)]
struct Link {
    table: usize,
    buffer: usize,
}

/// The positions of all the numbers of one face of a block, as each outer plus each inner one.
struct Links {
    inner: Vec<Link>,
    outer: Vec<Link>,
}

impl Links {
    /// For a buffer that has these groups of axes, from its lowest stride up.
    fn new(table: Role, groups: &[&[Axis]]) -> Self {
        let link = |(bit, axis): (usize, &Axis)| Link {
            table: axis.stride(table),
            buffer: 1 << bit,
        };
        let axes = groups.iter().copied().flatten();
        let mut strides: Vec<Link> = axes.enumerate().map(link).collect();
        strides.sort_by_key(|stride| stride.table);

        // The inner loop takes whole cache lines of both.
        let mut outer = strides.split_off(LINE_AXES.min(strides.len()));
        strides.extend(outer.extract_if(.., |stride| stride.buffer < 1 << LINE_AXES));
        Self {
            inner: sums_of(&strides),
            outer: sums_of(&outer),
        }
    }

    fn len(&self) -> usize {
        self.inner.len() * self.outer.len()
    }
}

/// The sum of each subset of some strides.
fn sums_of(strides: &[Link]) -> Vec<Link> {
    let mut sums = Vec::with_capacity(1 << strides.len());
    sums.push(Link::default());
    for stride in strides {
        for earlier in 0..sums.len() {
            sums.push(Link {
                table: sums[earlier].table + stride.table,
                buffer: sums[earlier].buffer + stride.buffer,
            });
        }
    }
    sums
}

/// A copy of one operand of a block, in tiles of so many rows or columns.
struct Face<const WIDTH: usize> {
    links: Links,
    /// For each tile, and then each step of the depth.
    numbers: Vec<[f64; WIDTH]>,
    /// For each tile, the steps at which it is not all zero.
    occupied: Vec<Steps>,
    /// Where in its table the copy starts.
    start: Option<usize>,
}

impl<const WIDTH: usize> Face<WIDTH> {
    fn new(table: Role, side: &[Axis], depth: &[Axis]) -> Self {
        let (in_tile, of_tiles) = side.split_at(WIDTH.ilog2() as usize);
        let links = Links::new(table, &[in_tile, depth, of_tiles]);
        Self {
            numbers: vec![[0.0; WIDTH]; links.len() / WIDTH],
            occupied: vec![0; 1 << of_tiles.len()],
            start: None,
            links,
        }
    }

    /// Copies the block that starts here, unless it has that one. Says whether any number is not 0.
    fn load(&mut self, table: &[f64], start: usize) -> bool {
        if self.start.replace(start) != Some(start) {
            let buffer = self.numbers.as_flattened_mut();
            for outer in &self.links.outer {
                let table = &table[start + outer.table..];
                let buffer = &mut buffer[outer.buffer..];
                for inner in &self.links.inner {
                    buffer[inner.buffer] = table[inner.table];
                }
            }
            self.find_occupied();
        }
        self.occupied.iter().any(|steps| *steps != 0)
    }

    fn find_occupied(&mut self) {
        let depth = self.numbers.len() / self.occupied.len();
        for (steps, tile) in self.occupied.iter_mut().zip(self.numbers.chunks(depth)) {
            *steps = 0;
            for numbers in tile.iter().rev() {
                let bits = numbers.iter().fold(0, |bits, own| bits | own.to_bits());
                *steps = *steps << 1 | Steps::from(bits != 0);
            }
        }
    }

    /// Each tile, with the steps at which it is not all zero.
    #[inline(always)]
    fn tiles(&self) -> impl Iterator<Item = (&[[f64; WIDTH]], Steps)> {
        let depth = self.numbers.len() / self.occupied.len();
        self.numbers
            .chunks(depth)
            .zip(self.occupied.iter().copied())
    }
}

type Tile = [[f64; TILE_ROWS]; TILE_COLUMNS];

/// The sums of a block that have not been added to the result yet.
struct Sums {
    links: Links,
    /// For each tile of columns, and then each tile of rows.
    tiles: Vec<Tile>,
    /// Where in the result they belong.
    start: Option<usize>,
}

impl Sums {
    fn new(rows: &[Axis], columns: &[Axis]) -> Self {
        let (rows_in_tile, row_tiles) = rows.split_at(TILE_ROWS.ilog2() as usize);
        let (columns_in_tile, column_tiles) = columns.split_at(TILE_COLUMNS.ilog2() as usize);
        Self {
            links: Links::new(
                OUT,
                &[rows_in_tile, columns_in_tile, row_tiles, column_tiles],
            ),
            tiles: vec![Tile::default(); 1 << (row_tiles.len() + column_tiles.len())],
            start: None,
        }
    }

    /// Makes them the sums of the block that starts here.
    fn aim_at(&mut self, out: &mut [f64], start: usize) {
        if self.start != Some(start) {
            self.flush(out);
            self.start = Some(start);
        }
    }

    /// Adds them to the result, and starts again from zero.
    fn flush(&mut self, out: &mut [f64]) {
        let Some(start) = self.start.take() else {
            return;
        };
        let buffer = self.tiles.as_flattened_mut().as_flattened_mut();
        for outer in &self.links.outer {
            let out = &mut out[start + outer.table..];
            let buffer = &buffer[outer.buffer..];
            for inner in &self.links.inner {
                out[inner.table] += buffer[inner.buffer];
            }
        }
        buffer.fill(0.0);
    }
}

struct Block {
    x: Face<TILE_ROWS>,
    y: Face<TILE_COLUMNS>,
    sums: Sums,
}

impl Block {
    fn new(rows: &[Axis], columns: &[Axis], depth: &[Axis]) -> Self {
        Self {
            x: Face::new(X, rows, depth),
            y: Face::new(Y, columns, depth),
            sums: Sums::new(rows, columns),
        }
    }

    /// Adds the product of the two copies to the sums, with the widest instructions at hand.
    fn multiply(&mut self) {
        #[cfg(target_arch = "x86_64")]
        {
            #[target_feature(enable = "avx512f")]
            fn widest(block: &mut Block) {
                block.multiply_in_parts::<TILE_ROWS>();
            }
            #[target_feature(enable = "avx2")]
            fn wide(block: &mut Block) {
                block.multiply_in_parts::<{ TILE_ROWS / 2 }>();
            }

            if std::arch::is_x86_feature_detected!("avx512f") {
                // SAFETY: the processor has just been found to have AVX-512.
                return unsafe { widest(self) };
            }
            if std::arch::is_x86_feature_detected!("avx2") {
                // SAFETY: the processor has just been found to have AVX2.
                return unsafe { wide(self) };
            }
        }
        self.multiply_in_parts::<{ TILE_ROWS / 4 }>();
    }

    /// The product, taking as many rows of a tile at once as the registers hold.
    #[inline(always)]
    fn multiply_in_parts<const PART: usize>(&mut self) {
        let row_tiles = self.x.occupied.len();
        for (row, (x, of_x)) in self.x.tiles().enumerate() {
            for (column, (y, of_y)) in self.y.tiles().enumerate() {
                let steps = of_x & of_y;
                if steps == 0 {
                    continue;
                }
                let sums = &mut self.sums.tiles[column * row_tiles + row];
                for first in (0..TILE_ROWS).step_by(PART) {
                    add_product::<PART>(sums, x, y, steps, first);
                }
            }
        }
    }
}

/// Adds to each column of a tile its products with the rows from `first` on, at some steps.
#[inline(always)]
fn add_product<const PART: usize>(
    tile: &mut Tile,
    x: &[[f64; TILE_ROWS]],
    y: &[[f64; TILE_COLUMNS]],
    steps: Steps,
    first: usize,
) {
    let mut sums = [[0.0; PART]; TILE_COLUMNS];
    for start in [0, u64::BITS] {
        let mut left = (steps >> start) as u64;
        while left != 0 {
            let step = (start + left.trailing_zeros()) as usize;
            left &= left - 1;

            let rows = &x[step][first..first + PART];
            for (sums, factor) in sums.iter_mut().zip(&y[step]) {
                for row in 0..PART {
                    sums[row] += rows[row] * factor;
                }
            }
        }
    }

    for (column, sums) in tile.iter_mut().zip(&sums) {
        for row in 0..PART {
            column[first + row] += sums[row];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn every_width_of_vector_gives_the_same_bits() {
        let axis = |bits| Axis::new(bits, None);
        let rows = Vec::from_iter((0..5).map(|bit| axis([Some(bit), None, Some(bit)])));
        let columns = Vec::from_iter((0..3).map(|bit| axis([None, Some(bit), Some(5 + bit)])));
        let depth = Vec::from_iter((0..7).map(|bit| axis([Some(5 + bit), Some(3 + bit), None])));

        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        let table: Vec<f64> = (0..1 << 12).map(|_| random.random()).collect();
        let product = |multiply: fn(&mut Block)| {
            let mut block = Block::new(&rows, &columns, &depth);
            assert!(block.x.load(&table, 0) && block.y.load(&table, 7));
            multiply(&mut block);
            block.sums.tiles
        };

        let chosen = product(Block::multiply);
        assert_eq!(product(Block::multiply_in_parts::<4>), chosen);
        assert_eq!(product(Block::multiply_in_parts::<8>), chosen);
        assert_eq!(product(Block::multiply_in_parts::<16>), chosen);
    }
}
