//! The parts of the hash tables here, which all use open addressing with linear probing.

/// A hash of two numbers: multiply, fold the upper half down, and multiply again.
#[inline(always)]
pub fn hash_pair(a: u32, b: u32) -> u32 {
    // Both are odd, with well-mixed bits. The first is 2^64 over the golden ratio.
    const FIRST_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    const SECOND_MULTIPLIER: u64 = 0xd6e8_feb8_6659_fd93;

    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(FIRST_MULTIPLIER);
    ((mixed ^ mixed >> 32).wrapping_mul(SECOND_MULTIPLIER) >> 32) as u32
}

/// The position at which the search for a hash starts, in a table of any size.
#[inline(always)]
pub fn home(hash: u32, size: usize) -> usize {
    ((u64::from(hash) * size as u64) >> 32) as usize
}

/// The position to try after `at`.
#[inline(always)]
pub fn next_position(at: usize, size: usize) -> usize {
    if at + 1 == size { 0 } else { at + 1 }
}

/// Starts loading what will be needed a few steps from now.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that never faults, whatever the address, and every x86-64 has
    // SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// An entry of a unique table: a node's index, with its hash so that growing the table and most
/// misses read no node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot(u64);

impl Slot {
    /// Node 0 is a terminal, which is in no table.
    pub const EMPTY: Self = Self(0);

    #[inline(always)]
    pub fn new(hash: u32, index: usize) -> Self {
        Self(u64::from(hash) << 32 | index as u64)
    }

    #[inline(always)]
    pub fn hash(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as u32 as usize
    }
}
