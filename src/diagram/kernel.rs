//! What a BDD package must offer. With free negation, conjunction is the only operation needed.

use super::{Frozen, Level};

/// How far a kernel may go before it hands control back.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    /// A value of [`Kernel::work`].
    pub work: u64,
    /// A value of [`Kernel::nodes`].
    pub nodes: usize,
    /// Asked now and then during long operations.
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    /// The same call, with more allowance, goes on from here.
    Paused,
    /// The operation was abandoned. It may fit after a collection.
    OutOfNodes,
}

pub trait Kernel: Send + Sized {
    type Function: Clone + Send;

    /// `None` if it cannot have so many levels.
    fn new(levels: usize) -> Option<Self>;

    fn constant(&self, state: bool) -> Self::Function;

    fn not(&self, function: &Self::Function) -> Self::Function;

    /// A test of `level`, which must be above all that `low` and `high` test.
    fn branch(
        &mut self,
        level: Level,
        low: &Self::Function,
        high: &Self::Function,
    ) -> Self::Function;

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

    fn freeze(&self, roots: &[Self::Function]) -> Frozen;

    /// Steps taken so far. It does not depend on the machine.
    fn work(&self) -> u64;

    /// Nodes held now, needed or not, with those that a paused operation is about to make.
    fn nodes(&self) -> usize;
}
