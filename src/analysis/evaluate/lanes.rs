//! Evaluating diagrams for several time points or samples at once, one in each lane of a vector.

use crate::diagram::{Decision, Frozen};
use crate::numbers::Chance;
use crate::solve::{Circuit, Module, ModuleId, Signal};
use std::ops::{Add, AddAssign, Mul, Sub};

/// The number of lanes: one cache line of them.
pub const WIDTH: usize = 8;

/// Above this chance, finding its complement by subtraction would lose a digit or more.
const LIKELY: f64 = 0.9;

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

/// Compiles a loop twice, and picks at run time the copy that uses AVX2. Neither fuses operations,
/// so they agree to the bit.
macro_rules! vectorised {
    ($(#[$doc:meta])* pub fn $name:ident($($argument:ident: $kind:ty),*) $body:block) => {
        $(#[$doc])*
        pub fn $name($($argument: $kind),*) {
            #[inline(always)]
            fn plain($($argument: $kind),*) $body
            #[cfg(target_arch = "x86_64")]
            if std::arch::is_x86_feature_detected!("avx2") {
                #[target_feature(enable = "avx2")]
                fn wide($($argument: $kind),*) {
                    plain($($argument),*)
                }
                // SAFETY: the processor has just been found to have AVX2.
                return unsafe { wide($($argument),*) };
            }
            plain($($argument),*)
        }
    };
}

vectorised! {
    /// Fills in the value of each node after the terminals.
    pub fn sweep_up(nodes: &[Decision], inputs: &[Chances], values: &mut [Lanes]) {
        for (index, node) in nodes.iter().enumerate().skip(2) {
            let test = &inputs[node.level as usize];
            values[index] =
                test.no * values[node.low.index()] + test.yes * values[node.high.index()];
        }
    }
}

vectorised! {
    /// Passes `reach` down from the root, and adds up for each level the rise from its low branches
    /// to its high ones.
    pub fn sweep_down(
        nodes: &[Decision],
        inputs: &[Chances],
        values: &[Lanes],
        reach: &mut [Lanes],
        slopes: &mut [Lanes]
    ) {
        for (index, node) in nodes.iter().enumerate().skip(2).rev() {
            let here = reach[index];
            let test = &inputs[node.level as usize];
            let rise = values[node.high.index()] - values[node.low.index()];
            slopes[node.level as usize] += here * rise;
            reach[node.low.index()] += here * test.no;
            reach[node.high.index()] += here * test.yes;
        }
    }
}

/// The buffers that one thread's evaluations use again and again.
#[derive(Default)]
pub struct Workspace {
    pub inputs: Vec<Chances>,
    pub values: Vec<Lanes>,
    pub reach: Vec<Lanes>,
    /// The roots of all modules, and where each module's start.
    roots: Vec<Chances>,
    starts: Vec<usize>,
}

impl Workspace {
    pub fn root(&self, module: ModuleId, root: usize) -> Chances {
        self.roots[self.starts[module] + root]
    }

    /// SetStore `inputs` for a module, whose own inputs must have been evaluated.
    pub fn gather(&mut self, module: &Module, variables: &[Chances]) {
        self.inputs.clear();
        self.inputs
            .extend(module.inputs.iter().map(|signal| match signal {
                Signal::Variable(variable) => variables[variable.index()],
                Signal::Module(module) => self.roots[self.starts[*module]],
            }));
    }

    /// SetStore `values` to each node's chance of reaching the terminal `end`.
    pub fn sweep(&mut self, diagram: &Frozen, end: bool) {
        if self.values.len() < diagram.nodes.len() {
            self.values.resize(diagram.nodes.len(), Lanes::ZERO);
        }
        self.values[usize::from(end)] = Lanes::ONE;
        self.values[usize::from(!end)] = Lanes::ZERO;
        sweep_up(&diagram.nodes, &self.inputs, &mut self.values);
    }

    /// Evaluates every root of a circuit. Unless `needs_complement`, the `no` of the last module
    /// may lack digits.
    pub fn evaluate(&mut self, circuit: &Circuit, variables: &[Chances], needs_complement: bool) {
        self.roots.clear();
        self.starts.clear();
        for (id, module) in circuit.bottom_up() {
            self.gather(module, variables);
            self.sweep(&module.diagram, true);
            let start = self.roots.len();
            self.starts.push(start);
            let chances = |yes: Lanes| Chances {
                yes,
                no: Lanes::ONE - yes,
            };
            self.roots.extend(
                module
                    .diagram
                    .roots
                    .iter()
                    .map(|root| chances(self.values[root.index()])),
            );

            // The complement of a likely root gets a sweep of its own.
            let is_likely = self.roots[start].yes.0.map(|yes| yes > LIKELY);
            if is_likely.contains(&true) && (needs_complement || id < circuit.top()) {
                self.sweep(&module.diagram, false);
                let no = self.values[module.root().index()];
                for (lane, is_likely) in is_likely.into_iter().enumerate() {
                    if is_likely {
                        self.roots[start].no.0[lane] = no.0[lane];
                    }
                }
            }
        }
    }
}
