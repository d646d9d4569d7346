//! Evaluating diagrams for several time points or samples at once, one in each lane of a vector.

use crate::diagram::{Decision, Frozen};
use crate::numbers::{Chance, Chances, Lanes, WIDTH};
use crate::solve::{Eliminated, Exact, Function, Module, ModuleId, Signal};

/// Above this chance, finding its complement by subtraction would lose a digit or more.
const LIKELY: f64 = 0.9;
/// An elimination that holds more numbers than this is faster one lane at a time.
const MOST_NUMBERS_IN_LANES: f64 = 1e5;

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

    /// Sets `inputs` for a module, whose own inputs must have been evaluated.
    pub fn gather(&mut self, module: &Module<Exact>, variables: &[Chances]) {
        self.inputs.clear();
        self.inputs
            .extend(module.inputs.iter().map(|signal| match signal {
                Signal::Variable(variable) => variables[variable.index()],
                Signal::Module(module) => self.roots[self.starts[*module]],
            }));
    }

    /// Sets `values` to each node's chance of reaching the terminal `end`.
    pub fn sweep(&mut self, diagram: &Frozen, end: bool) {
        if self.values.len() < diagram.nodes.len() {
            self.values.resize(diagram.nodes.len(), Lanes::ZERO);
        }
        self.values[usize::from(end)] = Lanes::ONE;
        self.values[usize::from(!end)] = Lanes::ZERO;
        sweep_up(&diagram.nodes, &self.inputs, &mut self.values);
    }

    /// The chance of each of `inputs` in one lane.
    pub fn inputs_in(&self, lane: usize) -> Vec<Chance> {
        self.inputs.iter().map(|input| input.get(lane)).collect()
    }

    /// Evaluates every root of a function. Unless `needs_complement`, the `no` of the last module
    /// may lack digits.
    pub fn evaluate(&mut self, function: &Function, variables: &[Chances], needs_complement: bool) {
        self.roots.clear();
        self.starts.clear();
        for (id, module) in function.bottom_up() {
            self.gather(module, variables);
            self.starts.push(self.roots.len());
            match &module.body {
                Exact::Diagram(diagram) => {
                    self.add_roots(diagram, needs_complement || id < function.top());
                }
                Exact::Elimination(eliminated) => self.roots.push(self.eliminate(eliminated)),
            }
        }
    }

    fn add_roots(&mut self, diagram: &Frozen, needs_complement: bool) {
        self.sweep(diagram, true);
        let start = self.roots.len();
        for root in &diagram.roots {
            let yes = self.values[root.index()];
            let no = Lanes::ONE - yes;
            self.roots.push(Chances { yes, no });
        }

        // The complement of a likely root gets a sweep of its own.
        let is_likely = self.roots[start].yes.0.map(|yes| yes > LIKELY);
        if needs_complement && is_likely.contains(&true) {
            self.sweep(diagram, false);
            let no = self.values[diagram.roots[0].index()];
            for lane in (0..WIDTH).filter(|lane| is_likely[*lane]) {
                self.roots[start].no.0[lane] = no.0[lane];
            }
        }
    }

    fn eliminate(&self, eliminated: &Eliminated) -> Chances {
        let mut root = Chances::default();
        if eliminated.schedule.cost.numbers > MOST_NUMBERS_IN_LANES {
            for lane in 0..WIDTH {
                let chance = eliminated.chance(&self.inputs_in(lane), &|| false);
                root.set(lane, chance.expect("nothing cancels it"));
            }
            return root;
        }

        let weights: Vec<_> = self.inputs.iter().map(|input| input.by_state()).collect();
        let weighed = eliminated.schedule.weigh(&weights, &|| false);
        [root.no, root.yes] = weighed.expect("nothing cancels it");
        root
    }
}
