//! Working a schedule through for one set of weights.
//!
//! An input has a weight for each of its `STATES`, and so has the root. There are two, or four in a
//! [paired](Schedule::paired) schedule. The weights need not add up to 1.

use super::axis::{Axis, Cancelled, IsCancelled, OUT, Role, X, Y};
use super::kernel::{Entry, Kernel};
use super::schedule::{Schedule, Step};
use super::slicing::Passes;

/// What both passes give.
pub struct Slopes<T, const STATES: usize> {
    /// The weights of the root.
    pub root: [T; STATES],
    /// For each input, the worth of the root given each state of that input.
    pub given: Vec<[T; STATES]>,
}

impl Schedule {
    /// The weights of the root, given those of each input.
    pub fn weigh<T: Entry, const STATES: usize>(
        &self,
        inputs: &[[T; STATES]],
        is_cancelled: IsCancelled,
    ) -> Result<[T; STATES], Cancelled> {
        let mut kernel = Kernel::new(is_cancelled);
        let mut root = [T::ZERO; STATES];
        for slice in self.slices(inputs) {
            let tables = slice.forwards(Passes::Forwards, &mut kernel)?;
            add_to(&mut root, &tables[tables.len() - 1]);
        }
        Ok(self.signed(root))
    }

    /// What the root is worth given each state of each input, if its own states have this `worth`.
    pub fn given_each<T: Entry, const STATES: usize>(
        &self,
        inputs: &[[T; STATES]],
        worth: [T; STATES],
        is_cancelled: IsCancelled,
    ) -> Result<Slopes<T, STATES>, Cancelled> {
        let mut kernel = Kernel::new(is_cancelled);
        let mut root = [T::ZERO; STATES];
        let mut given = vec![[T::ZERO; STATES]; inputs.len()];
        for slice in self.slices(inputs) {
            let mut tables = slice.forwards(Passes::Both, &mut kernel)?;
            let last = tables.len() - 1;
            add_to(&mut root, &tables[last]);

            tables[last] = self.signed(worth).to_vec();
            slice.backwards(tables, &mut given, &mut kernel)?;
        }
        Ok(Slopes {
            root: self.signed(root),
            given,
        })
    }

    /// From the states of the last table to those of the root, or back.
    fn signed<T, const STATES: usize>(&self, mut weights: [T; STATES]) -> [T; STATES] {
        if self.is_negated {
            weights.reverse();
        }
        weights
    }

    fn slices<'a, T, const STATES: usize>(
        &'a self,
        inputs: &'a [[T; STATES]],
    ) -> impl Iterator<Item = Slice<'a, T, STATES>> {
        (0..1 << self.sliced).map(move |states| Slice {
            schedule: self,
            states,
            inputs,
        })
    }
}

fn add_to<T: Entry>(sums: &mut [T], parts: &[T]) {
    for (sum, part) in sums.iter_mut().zip(parts) {
        *sum = sum.plus(*part);
    }
}

/// A schedule with one state for each sliced index.
struct Slice<'a, T, const STATES: usize> {
    schedule: &'a Schedule,
    /// One bit for each.
    states: u32,
    inputs: &'a [[T; STATES]],
}

impl<T: Entry, const STATES: usize> Slice<'_, T, STATES> {
    /// The table of each step. Those that no pass needs any more are empty.
    fn forwards(&self, passes: Passes, kernel: &mut Kernel) -> Result<Vec<Vec<T>>, Cancelled> {
        let schedule = self.schedule;
        if self.states > 0 && (kernel.is_cancelled)() {
            return Err(Cancelled);
        }

        let mut tables: Vec<Vec<T>> = Vec::with_capacity(schedule.steps.len());
        for step in &schedule.steps {
            let table = match step {
                Step::Input(input, part) => {
                    self.inputs[*input as usize][part.range(self.states)].to_vec()
                }
                Step::Relation(start, part) => {
                    let truths = &schedule.truths[*start as usize..][part.range(self.states)];
                    let weight = |holds: &bool| if *holds { T::ONE } else { T::ZERO };
                    truths.iter().map(weight).collect()
                }
                Step::Join(operands, axes) => {
                    let [x, y] = operands.map(|step| step as usize);
                    let joined = kernel.join(schedule.axes_in(axes), &tables[x], &tables[y])?;
                    if passes == Passes::Forwards {
                        tables[x] = Vec::new();
                        tables[y] = Vec::new();
                    }
                    joined
                }
            };
            tables.push(table);
        }
        Ok(tables)
    }

    /// Replaces each table by what the rest of the network makes of each of its entries, from the
    /// root down. For an input, that is the worth of the root given each of its states.
    fn backwards(
        &self,
        mut tables: Vec<Vec<T>>,
        given: &mut [[T; STATES]],
        kernel: &mut Kernel,
    ) -> Result<(), Cancelled> {
        let steps = &self.schedule.steps;
        let mut turned: Vec<Axis> = Vec::new();
        for (position, step) in steps.iter().enumerate().rev() {
            let rest = std::mem::take(&mut tables[position]);
            match step {
                Step::Input(input, part) => {
                    add_to(&mut given[*input as usize][part.range(self.states)], &rest);
                }
                Step::Relation(..) => {}
                Step::Join(operands, axes) => {
                    let [x, y] = operands.map(|step| step as usize);
                    let mut towards = |step: usize, roles: [Role; 3], other: Vec<T>| {
                        // Nothing is asked about the entries of a relation.
                        if matches!(steps[step], Step::Relation(..)) {
                            return Ok(Vec::new());
                        }
                        let axes = self.schedule.axes_in(axes).iter();
                        turned.clear();
                        turned.extend(axes.map(|axis| axis.with_roles(roles)));
                        kernel.join(&turned, &rest, &other)
                    };
                    let for_x = towards(x, [OUT, Y, X], std::mem::take(&mut tables[y]))?;
                    tables[y] = towards(y, [OUT, X, Y], std::mem::take(&mut tables[x]))?;
                    tables[x] = for_x;
                }
            }
        }
        Ok(())
    }
}
