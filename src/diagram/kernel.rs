//! What a BDD package must offer. With free negation, conjunction is the only operation needed.

use super::{Frozen, Level};

/// How far a kernel may go before it hands control back.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    /// The value of [`Kernel::work`] at which it pauses.
    pub work: u64,
    /// The value of [`Kernel::nodes`] beyond which it gives up.
    pub nodes: usize,
    /// Whether to pause anyway. It is asked now and then during long operations.
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

/// Why an operation has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    /// The same call, with more allowance, goes on from here.
    Paused,
    /// The operation was abandoned. It may fit after a collection.
    OutOfNodes,
}

/// A package that builds exact BDDs in a fixed variable order.
pub trait Kernel: Send + Sized {
    /// A handle to a Boolean function.
    type Function: Clone + Send;

    /// An empty kernel, or `None` if it cannot have so many levels.
    fn new(levels: usize) -> Option<Self>;

    /// The function that is always true, or always false.
    fn constant(&self, state: bool) -> Self::Function;

    /// The negation of a function, which takes no work.
    fn not(&self, function: &Self::Function) -> Self::Function;

    /// A test of `level`, which must be above all that `low` and `high` test.
    fn branch(
        &mut self,
        level: Level,
        low: &Self::Function,
        high: &Self::Function,
    ) -> Self::Function;

    /// The conjunction of two functions, unless the allowance runs out first.
    fn and(
        &mut self,
        a: &Self::Function,
        b: &Self::Function,
        allowance: Allowance,
    ) -> Result<Self::Function, Halt>;

    /// Frees every node that these functions do not need, and updates them.
    fn collect<'f>(&mut self, live: impl Iterator<Item = &'f mut Self::Function>)
    where
        Self::Function: 'f;

    /// A copy of some functions, in the form that analyses read.
    fn freeze(&self, roots: &[Self::Function]) -> Frozen;

    /// Steps taken so far. It does not depend on the machine.
    fn work(&self) -> u64;

    /// Nodes held now, needed or not, with those that a paused operation is about to make.
    fn nodes(&self) -> usize;
}

/// What every kernel must do, tested on each.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::testing::*;
    use crate::diagram::{Biodivine, Native};

    fn function<K: Kernel>(kernel: &mut K, table: Table) -> K::Function {
        let constants = [kernel.constant(false), kernel.constant(true)];
        expand(
            table,
            |state| constants[usize::from(state)].clone(),
            |level, low, high| kernel.branch(level, &low, &high),
        )
    }

    fn check_conjunctions<K: Kernel>() {
        let mut kernel = K::new(LEVELS).unwrap();
        for (a, b) in pairs() {
            let first = function(&mut kernel, a);
            let second = function(&mut kernel, b);
            let both = kernel.and(&first, &kernel.not(&second), UNLIMITED);

            let diagram = kernel.freeze(&[both.unwrap()]);
            assert_eq!(table_of_bdd(&diagram), a & !b);
            assert_eq!(diagram.nodes.len(), bdd(a & !b).nodes.len());
        }
    }

    #[test]
    fn a_conjunction_is_right_and_reduced() {
        check_conjunctions::<Native>();
        check_conjunctions::<Biodivine>();
    }

    fn check_halts<K: Kernel>() {
        let [a, b] = [tables()[4], tables()[7]];
        let mut kernel = K::new(LEVELS).unwrap();
        let first = function(&mut kernel, a);
        let second = function(&mut kernel, b);

        let mut few_nodes = UNLIMITED;
        few_nodes.nodes = kernel.nodes() + 4;
        let outcome = kernel.and(&first, &second, few_nodes);
        assert_eq!(outcome.err(), Some(Halt::OutOfNodes));

        let mut no_work = UNLIMITED;
        no_work.work = kernel.work();
        let outcome = kernel.and(&first, &second, no_work);
        assert_eq!(outcome.err(), Some(Halt::Paused));

        let both = kernel.and(&first, &second, UNLIMITED).unwrap();
        assert_eq!(table_of_bdd(&kernel.freeze(&[both])), a & b);
    }

    #[test]
    fn a_kernel_can_go_on_after_either_halt() {
        check_halts::<Native>();
        check_halts::<Biodivine>();
    }
}
