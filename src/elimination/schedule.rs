//! A tree laid out for the kernel: all that is needed to work out a piece for any probabilities.

use super::axis::{Axis, OUT, ROLES, Role, X, Y, rank, sum_length, term_count};
use super::blocks;
use super::kernel::LONGEST_SUM;
use super::network::Index;
use super::slicing::{Cost, Slicing};
use super::tree::TableId;
use std::cmp::Reverse;
use std::ops::Range;

/// How one table is made.
#[derive(Debug, Clone)]
pub(super) enum Step {
    /// From the weights of the input with this number.
    Input(u32, Part),
    /// From the ones and zeros of a relation, which start here in [`Schedule::truths`].
    Relation(u32, Part),
    /// By joining the tables of two earlier steps, along these of [`Schedule::axes`].
    Join([u32; 2], Range<u32>),
}

/// The part of a factor's table that one slice takes. The sliced indices are its highest.
#[derive(Debug, Clone, Copy)]
pub(super) struct Part {
    /// The number of its indices that are not sliced.
    pub rank: u8,
    /// A bit for each sliced index, which is set if the factor has it.
    pub sliced: u32,
}

impl Part {
    /// Its positions in the whole table, given the state of each sliced index.
    pub fn range(self, states: u32) -> Range<usize> {
        let mut number = 0;
        let mut left = self.sliced;
        while left != 0 {
            let highest = 1 << left.ilog2();
            number = 2 * number + usize::from(states & highest != 0);
            left ^= highest;
        }
        number << self.rank..(number + 1) << self.rank
    }
}

/// The steps that give the weights of a piece's root from those of its inputs.
#[derive(Debug, Default)]
pub struct Schedule {
    pub(super) steps: Vec<Step>,
    pub(super) axes: Vec<Axis>,
    pub(super) truths: Vec<bool>,
    /// The number of indices that are sliced.
    pub(super) sliced: u32,
    /// The last table is that of the root's negation.
    pub(super) is_negated: bool,
    pub cost: Cost,
}

impl Schedule {
    pub(super) fn new(slicing: &Slicing) -> Self {
        let layouts = Layouts::new(slicing);
        let mut schedule = Self {
            steps: Vec::with_capacity(slicing.order.len()),
            sliced: slicing.sliced.len() as u32,
            is_negated: slicing.network.output.is_some_and(|wire| wire.is_negated),
            cost: slicing.cost,
            ..Self::default()
        };

        let mut step_of = vec![0; slicing.order.len()];
        for (step, id) in slicing.order.iter().enumerate() {
            step_of[id.position()] = step;
        }

        // The first of the steps that go into each step's table. The others follow it.
        let mut firsts: Vec<usize> = Vec::with_capacity(slicing.order.len());
        for (step, &id) in slicing.order.iter().enumerate() {
            let Some([left, right]) = slicing.tree.table(id).operands else {
                firsts.push(step);
                schedule.add_factor(slicing, id, layouts.of(id));
                continue;
            };
            let [x, y] = [left, right].map(|operand| step_of[operand.position()]);
            firsts.push(firsts[x]);

            let table_with_gate = |index: Index| {
                let factor = slicing.network.gatherers[index.position()]?;
                Some(match step_of[factor as usize] {
                    made if (firsts[x]..=x).contains(&made) => X,
                    made if (firsts[y]..=y).contains(&made) => Y,
                    _ => OUT,
                })
            };
            let tables = [left, right, id].map(|table| layouts.of(table));
            schedule.add_join([x as u32, y as u32], axes(tables, table_with_gate));
        }
        schedule.axes.shrink_to_fit();
        schedule
    }

    fn add_factor(&mut self, slicing: &Slicing, id: TableId, layout: &[Index]) {
        let factor = &slicing.network.factors[id.position()];
        let mut part = Part {
            rank: layout.len() as u8,
            sliced: 0,
        };
        let mut whole = layout.to_vec();
        for (bit, index) in slicing.sliced.iter().enumerate() {
            if factor.indices.contains(index) {
                part.sliced |= 1 << bit;
                whole.push(*index);
            }
        }

        let Some(relation) = &factor.relation else {
            return self.steps.push(Step::Input(id.0, part));
        };
        let start = self.truths.len() as u32;
        self.steps.push(Step::Relation(start, part));
        for entry in 0..1usize << whole.len() {
            let is_set = |bit: usize| entry >> bit & 1 == 1;
            let state = |index| {
                whole
                    .iter()
                    .position(|own| *own == index)
                    .is_some_and(is_set)
            };
            self.truths.push(relation.holds(state));
        }
    }

    fn add_join(&mut self, operands: [u32; 2], axes: impl Iterator<Item = Axis>) {
        let start = self.axes.len() as u32;
        self.axes.extend(axes);
        let range = start..self.axes.len() as u32;
        self.steps.push(Step::Join(operands, range));
    }

    pub(super) fn axes_in(&self, range: &Range<u32>) -> &[Axis] {
        &self.axes[range.start as usize..range.end as usize]
    }

    /// The axes of each join.
    fn joins(&self) -> impl Iterator<Item = &[Axis]> {
        self.steps.iter().filter_map(|step| match step {
            Step::Join(_, range) => Some(self.axes_in(range)),
            Step::Input(..) | Step::Relation(..) => None,
        })
    }

    /// A bound on the roundings that any one product of weights goes through, in either pass.
    pub fn roundings(&self) -> usize {
        let of_join = |axes: &[Axis]| {
            let as_result = |table: Role| {
                let others = [(table + 1) % ROLES.len(), (table + 2) % ROLES.len()];
                let turn = |axis: &Axis| axis.with_roles([others[0], others[1], table]);
                let turned: Vec<Axis> = axes.iter().map(turn).collect();

                // Only the sums over indices that the result lacks are made in halves.
                let (kept, summed): (Vec<Axis>, _) =
                    turned.iter().partition(|axis| axis.is_in(OUT));
                sum_length(&kept).saturating_mul(sum_length(&summed).min(LONGEST_SUM))
            };
            ROLES.map(as_result).into_iter().max().unwrap_or(0) as usize + axes.len() + 1
        };
        self.joins().map(of_join).sum::<usize>() + (1 << self.sliced)
    }

    /// The schedule for the root at two instants together, unless it has more than so many terms.
    ///
    /// Every index is there twice, with its later state above all the earlier ones. So an input and
    /// the root have four weights: for false at both instants, for true only at the first, for true
    /// only at the second, and for true at both.
    pub fn paired(&self, most_terms: f64) -> Option<Self> {
        let squared = |axes: &[Axis]| (term_count(axes) as f64).powi(2);
        let terms: f64 = self.joins().map(squared).sum();
        if self.sliced > 0 || terms > most_terms {
            return None;
        }

        let mut paired = Self {
            is_negated: self.is_negated,
            cost: Cost {
                moves: terms + self.cost.moves,
                numbers: terms,
            },
            ..Self::default()
        };
        let doubled = |part: &Part| Part {
            rank: 2 * part.rank,
            sliced: 0,
        };
        for step in &self.steps {
            match step {
                Step::Input(input, part) => paired.steps.push(Step::Input(*input, doubled(part))),
                Step::Relation(start, part) => {
                    let new_start = paired.truths.len() as u32;
                    paired.steps.push(Step::Relation(new_start, doubled(part)));
                    let truths = &self.truths[*start as usize..][part.range(0)];
                    for later in truths {
                        let with_later = |earlier: &bool| *earlier && *later;
                        paired.truths.extend(truths.iter().map(with_later));
                    }
                }
                Step::Join(operands, range) => {
                    let earlier = self.axes_in(range);
                    let ranks = ROLES.map(|table| rank(earlier, table));
                    let later = earlier.iter().map(|axis| axis.raised_by(ranks));
                    paired.add_join(*operands, earlier.iter().copied().chain(later));
                }
            }
        }
        Some(paired)
    }
}

/// The indices of each table, from the lowest stride up.
struct Layouts {
    indices: Vec<Index>,
    /// Table `t` has those from `starts[t]` to `starts[t + 1]`.
    starts: Vec<usize>,
}

impl Layouts {
    fn new(slicing: &Slicing) -> Self {
        // The last step whose table holds each index.
        let mut last_use = vec![0; slicing.network.index_count()];
        for (step, &id) in slicing.order.iter().enumerate() {
            for index in slicing.indices(id) {
                last_use[index.position()] = step;
            }
        }

        // A block has one state of each batched index, so those go highest, and it reads whole
        // cache lines. Of the others, one that is summed out sooner is higher in every table.
        let batched = batched_indices(slicing);
        let mut layouts = Self {
            indices: Vec::new(),
            starts: vec![0],
        };
        for id in (0..slicing.order.len() as u32).map(TableId) {
            let start = layouts.indices.len();
            layouts.indices.extend(slicing.indices(id));
            layouts.indices[start..].sort_by_key(|index| {
                let is_batched = batched[id.position()].contains(index);
                (is_batched, Reverse(last_use[index.position()]))
            });
            layouts.starts.push(layouts.indices.len());
        }
        layouts
    }

    fn of(&self, id: TableId) -> &[Index] {
        &self.indices[self.starts[id.position()]..self.starts[id.position() + 1]]
    }
}

/// For each table, the indices that are in all three tables of a matrix product that it is one of.
fn batched_indices(slicing: &Slicing) -> Vec<Vec<Index>> {
    let tree = slicing.tree;
    let mut batched = vec![Vec::new(); slicing.order.len()];
    for &id in &slicing.order {
        let table = tree.table(id);
        let (Some([x, y]), false) = (table.operands, table.is_settled) else {
            continue;
        };
        let shape = slicing.shape(id);
        if !blocks::suits(shape.left, shape.right) {
            continue;
        }

        let is_in_both = |index: &Index| tree.table(x).holds(*index) && tree.table(y).holds(*index);
        for own in [x, y, id] {
            batched[own.position()].extend(slicing.indices(id).filter(is_in_both));
        }
    }
    batched
}

/// The axes of a join whose three tables have these layouts.
///
/// For a gathering, `table_with_gate` gives the operand that the gate's own table has gone into,
/// or else the result. In that table the gathering is the AND of what it is in the other two.
fn axes(
    layouts: [&[Index]; 3],
    table_with_gate: impl Fn(Index) -> Option<Role>,
) -> impl Iterator<Item = Axis> {
    let axis = move |index: &Index| {
        let bits = layouts.map(|layout| layout.iter().position(|own| own == index));
        if bits.contains(&None) {
            Axis::new(bits, None)
        } else {
            Axis::new(bits, table_with_gate(*index))
        }
    };
    let is_only_in_y = move |index: &&Index| !layouts[X].contains(index);
    let only_in_y = layouts[Y].iter().filter(is_only_in_y);
    layouts[X].iter().chain(only_in_y).map(axis)
}
