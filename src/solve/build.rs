//! Carrying out a plan on a kernel, a little at a time.

use super::plan::{Plan, Step};
use crate::diagram::{Allowance, Frozen, Halt, Kernel};
use crate::logic::Lit;

/// A collection is due once the nodes are this many times those that the last one left, so that its
/// cost stays in proportion to the work.
const GROWTH_BETWEEN_COLLECTIONS: usize = 3;
/// So few nodes take too little memory to be worth a collection.
const MOST_UNCOLLECTED: usize = 1 << 18;
/// A collection with fewer steps than this to go frees nothing that would be used again.
const FEWEST_STEPS_AFTER_COLLECTION: usize = 4;
/// Small steps never ask whether to cancel, so the build does after this many.
const STEPS_BETWEEN_POLLS: usize = 1024;

/// Whether enough has been made since the last collection, which left `survivors`, to pay for
/// another.
pub fn is_worth_collecting(nodes: usize, survivors: usize) -> bool {
    nodes > (GROWTH_BETWEEN_COLLECTIONS * survivors).max(MOST_UNCOLLECTED)
}

/// Whether a collection may free enough for a step that has run out of nodes to be tried again.
pub fn is_worth_retrying(nodes: usize, survivors: usize, allowance: Allowance) -> bool {
    nodes > survivors + least_useful_gain(allowance)
}

/// A build that goes on with fewer nodes to spare than this would do little but collect.
fn least_useful_gain(allowance: Allowance) -> usize {
    allowance.nodes / 16
}

/// The value of each step, for as long as something will read it.
pub struct Registers<T> {
    /// One for each step that is done.
    values: Vec<Option<T>>,
    /// For each step, how often it has yet to be read.
    uses: Vec<u32>,
}

impl<T: Clone> Registers<T> {
    /// Registers in which only step 0, the constant `truth`, is done. That is kept to the end.
    pub fn new(plan: &Plan, truth: T) -> Self {
        let mut uses = plan.uses();
        uses[Lit::TRUE.node()] = u32::MAX;
        let mut values = Vec::with_capacity(plan.steps.len());
        values.push(Some(truth));
        Self { values, uses }
    }

    /// The index of the step to do next.
    pub fn next(&self) -> usize {
        self.values.len()
    }

    /// The value of a literal's step. The caller applies any negation.
    pub fn get(&self, lit: Lit) -> &T {
        self.values[lit.node()]
            .as_ref()
            .expect("a step is kept until its last use")
    }

    /// Records the value of the next step, and drops the operands that it was the last to read.
    pub fn finish(&mut self, step: Step, value: T) {
        let is_used = self.uses[self.next()] > 0;
        self.values.push(is_used.then_some(value));

        for operand in step.operands() {
            self.uses[operand.node()] -= 1;
            if self.uses[operand.node()] == 0 {
                self.values[operand.node()] = None;
            }
        }
    }

    /// The values that will still be read.
    pub fn live(&mut self) -> impl Iterator<Item = &mut T> {
        self.values.iter_mut().flatten()
    }
}

/// An exact build of one plan, which can be paused and resumed.
pub struct Build<K: Kernel> {
    pub plan: Plan,
    pub kernel: K,
    registers: Registers<K::Function>,
    /// The nodes that the last collection left.
    survivors: usize,
    /// The kernel is in the middle of a step, so its nodes must not move.
    is_paused: bool,
    /// The work that had been done when each gate was finished.
    pub milestones: Vec<u64>,
    /// The most nodes that the kernel has held after a step.
    pub peak: usize,
}

impl<K: Kernel> Build<K> {
    /// A build that has not started, or `None` if the kernel cannot have so many levels.
    pub fn new(plan: Plan) -> Option<Self> {
        let kernel = K::new(plan.order.len())?;
        let registers = Registers::new(&plan, kernel.constant(true));
        Some(Self {
            plan,
            kernel,
            registers,
            survivors: 0,
            is_paused: false,
            milestones: Vec::new(),
            peak: 0,
        })
    }

    /// Goes on until the plan is done or the allowance is used.
    pub fn advance(&mut self, allowance: Allowance) -> Result<(), Halt> {
        while let Some(&step) = self.plan.steps.get(self.registers.next()) {
            if !self.is_paused {
                self.collect_if_due(allowance)?;
            }
            let is_time_to_ask = self.registers.next().is_multiple_of(STEPS_BETWEEN_POLLS);
            if is_time_to_ask && (allowance.is_cancelled)() {
                return Err(Halt::Paused);
            }

            let made = self.make(step, allowance);
            let nodes = self.kernel.nodes();
            self.is_paused = matches!(made, Err(Halt::Paused));
            self.peak = self.peak.max(nodes);

            match made {
                Ok(function) => self.registers.finish(step, function),
                Err(Halt::OutOfNodes) if is_worth_retrying(nodes, self.survivors, allowance) => {
                    self.collect();
                }
                Err(halt) => return Err(halt),
            }
            self.record_milestones();
        }
        Ok(())
    }

    /// The function of an earlier step, or its negation.
    fn function(&self, lit: Lit) -> K::Function {
        let function = self.registers.get(lit);
        if lit.is_negated() {
            self.kernel.not(function)
        } else {
            function.clone()
        }
    }

    /// Does one step, or goes on with it.
    fn make(&mut self, step: Step, allowance: Allowance) -> Result<K::Function, Halt> {
        let [a, b] = step.operands().map(|lit| self.function(lit));
        match step {
            Step::Branch(level, _) => Ok(self.kernel.branch(level, &a, &b)),
            Step::And(_) => self.kernel.and(&a, &b, allowance),
        }
    }

    /// Collects if that pays, or if the nodes are over the allowance. In that case it fails unless
    /// enough are freed.
    fn collect_if_due(&mut self, allowance: Allowance) -> Result<(), Halt> {
        let nodes = self.kernel.nodes();
        if nodes > allowance.nodes {
            self.collect();
            if self.survivors > allowance.nodes - least_useful_gain(allowance) {
                return Err(Halt::OutOfNodes);
            }
            return Ok(());
        }

        let steps_left = self.plan.steps.len() - self.registers.next();
        if steps_left >= FEWEST_STEPS_AFTER_COLLECTION && is_worth_collecting(nodes, self.survivors)
        {
            self.collect();
        }
        Ok(())
    }

    fn collect(&mut self) {
        self.kernel.collect(self.registers.live());
        self.survivors = self.kernel.nodes();
    }

    /// Notes the work so far for each gate that has just been finished.
    fn record_milestones(&mut self) {
        while let Some(&end) = self.plan.gate_ends.get(self.milestones.len())
            && end <= self.registers.next()
        {
            self.milestones.push(self.kernel.work());
        }
    }

    /// A diagram of everything that is alive, part of the way through.
    pub fn snapshot(&mut self) -> Frozen {
        let live = self.registers.live();
        let functions: Vec<K::Function> = live.map(|function| function.clone()).collect();
        self.kernel.freeze(&functions)
    }

    /// The diagram of the roots, once the plan is done.
    pub fn freeze(&self) -> Frozen {
        let roots = self.plan.roots.iter();
        let functions: Vec<K::Function> = roots.map(|root| self.function(*root)).collect();
        self.kernel.freeze(&functions)
    }
}
