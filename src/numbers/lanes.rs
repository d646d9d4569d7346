//! Numbers for several time points or samples at once, one in each lane of a vector.

use super::chance::Chance;
use std::ops::{Add, AddAssign, Mul, Sub};

/// The number of lanes: one cache line of them.
pub const WIDTH: usize = 8;

/// One number for each of several times or samples.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [f64; WIDTH]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; WIDTH]);
    pub const ONE: Self = Self([1.0; WIDTH]);

    pub fn everywhere(value: f64) -> Self {
        Self([value; WIDTH])
    }

    pub fn first(self) -> f64 {
        self.0[0]
    }

    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self(self.0.map(change))
    }
}

macro_rules! lanewise {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..WIDTH {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A [`Chance`] in each lane.
#[derive(Debug, Clone, Copy, Default)]
pub struct Chances {
    pub yes: Lanes,
    pub no: Lanes,
}

impl Chances {
    pub fn certain(state: bool) -> Self {
        if state {
            Self {
                yes: Lanes::ONE,
                no: Lanes::ZERO,
            }
        } else {
            Self {
                yes: Lanes::ZERO,
                no: Lanes::ONE,
            }
        }
    }

    /// The same chance in every lane.
    pub fn everywhere(chance: Chance) -> Self {
        Self {
            yes: Lanes::everywhere(chance.yes),
            no: Lanes::everywhere(chance.no),
        }
    }

    pub fn get(&self, lane: usize) -> Chance {
        Chance {
            yes: self.yes.0[lane],
            no: self.no.0[lane],
        }
    }

    pub fn set(&mut self, lane: usize, chance: Chance) {
        self.yes.0[lane] = chance.yes;
        self.no.0[lane] = chance.no;
    }
}
