//! References to the nodes of the native kernel. A complemented one stands for the node's negation.

use super::Level;

/// A node and whether it is complemented: twice the node's index, plus one if so.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Link(pub u32);

impl Link {
    /// Node 0 is the only terminal.
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    /// The link to a node that is not complemented.
    #[inline(always)]
    pub fn to(index: usize) -> Self {
        Self((index as u32) << 1)
    }

    /// The index of its node.
    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// An index over both signs of every node.
    #[inline(always)]
    pub fn signed_index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub fn is_complemented(self) -> bool {
        self.0 & 1 == 1
    }
}

/// A function: a [`Link`], with its node's level in the upper half.
///
/// So edges sort from the top of the diagram down, and ordering two functions reads no node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u64);

impl Edge {
    pub const TRUE: Self = Self::new(Level::MAX, Link::TRUE);
    pub const FALSE: Self = Self::new(Level::MAX, Link::FALSE);

    #[inline(always)]
    pub const fn new(level: Level, link: Link) -> Self {
        Self((level as u64) << 32 | link.0 as u64)
    }

    /// The level that it tests first. The constants are below every level.
    #[inline(always)]
    pub fn level(self) -> Level {
        (self.0 >> 32) as Level
    }

    #[inline(always)]
    pub fn link(self) -> Link {
        Link(self.0 as u32)
    }

    /// The index of its node.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.link().index()
    }

    #[inline(always)]
    pub fn is_complemented(self) -> bool {
        self.link().is_complemented()
    }

    #[inline(always)]
    pub fn complemented_if(self, complement: bool) -> Self {
        Self(self.0 ^ u64::from(complement))
    }
}

impl std::ops::Not for Edge {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self.complemented_if(true)
    }
}
