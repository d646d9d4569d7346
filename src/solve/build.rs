//! Carrying out a plan on a kernel, a little at a time.

use super::plan::{Plan, Step};
use crate::diagram::{Allowance, Frozen, Halt, Kernel};
use crate::logic::Lit;

/// Whether enough has been made since the last collection to pay for another.
pub fn is_worth_collecting(nodes: usize, survivors: usize) -> bool {
    nodes > (3 * survivors).max(1 << 18)
}

/// The value of each step, for as long as something will read it.
pub struct Registers<T> {
    values: Vec<Option<T>>,
    uses: Vec<u32>,
}

impl<T: Clone> Registers<T> {
    pub fn new(plan: &Plan, truth: T) -> Self {
        let mut uses = plan.uses();
        uses[0] = u32::MAX;
        let mut values = Vec::with_capacity(plan.steps.len());
        values.push(Some(truth));
        Self { values, uses }
    }

    /// The index of the step to do next.
    pub fn next(&self) -> usize {
        self.values.len()
    }

    pub fn get(&self, lit: Lit) -> &T {
        self.values[lit.node()]
            .as_ref()
            .expect("a step is kept until its last use")
    }

    pub fn finish(&mut self, step: Step, value: T) {
        self.values
            .push((self.uses[self.next()] > 0).then_some(value));
        for operand in step.operands() {
            self.uses[operand.node()] -= 1;
            if self.uses[operand.node()] == 0 {
                self.values[operand.node()] = None;
            }
        }
    }

    pub fn live(&mut self) -> impl Iterator<Item = &mut T> {
        self.values.iter_mut().flatten()
    }
}

pub struct Build<K: Kernel> {
    pub plan: Plan,
    pub kernel: K,
    registers: Registers<K::Function>,
    /// The nodes that the last collection left.
    survivors: usize,
    is_paused: bool,
    /// The work that had been done when each gate was finished.
    pub milestones: Vec<u64>,
    pub peak: usize,
}

impl<K: Kernel> Build<K> {
    /// `None` if the kernel cannot have so many variables.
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

    fn function(&self, lit: Lit) -> K::Function {
        let function = self.registers.get(lit);
        if lit.is_negated() {
            self.kernel.not(function)
        } else {
            function.clone()
        }
    }

    fn collect(&mut self) {
        self.kernel.collect(self.registers.live());
        self.survivors = self.kernel.nodes();
    }

    /// Goes on until the plan is done or the allowance is used.
    pub fn advance(&mut self, allowance: Allowance) -> Result<(), Halt> {
        while let Some(&step) = self.plan.steps.get(self.registers.next()) {
            let is_crowded = self.kernel.nodes() > allowance.nodes;
            // A collection just before the end frees nothing that would be used again.
            let is_late = self.plan.steps.len() - self.registers.next() < 4;
            if !self.is_paused
                && (is_crowded
                    || (!is_late && is_worth_collecting(self.kernel.nodes(), self.survivors)))
            {
                self.collect();
                if is_crowded && self.survivors > allowance.nodes - allowance.nodes / 16 {
                    return Err(Halt::OutOfNodes);
                }
            }
            if self.registers.next().is_multiple_of(1024) && (allowance.is_cancelled)() {
                return Err(Halt::Paused);
            }
            let [a, b] = step.operands().map(|lit| self.function(lit));
            let made = match step {
                Step::Branch(level, _) => Ok(self.kernel.branch(level, &a, &b)),
                Step::And(_) => self.kernel.and(&a, &b, allowance),
            };
            self.is_paused = matches!(made, Err(Halt::Paused));
            self.peak = self.peak.max(self.kernel.nodes());
            match made {
                Err(Halt::OutOfNodes)
                    if self.kernel.nodes() > self.survivors + allowance.nodes / 16 =>
                {
                    self.collect()
                }
                made => self.registers.finish(step, made?),
            }
            while self
                .plan
                .gate_ends
                .get(self.milestones.len())
                .is_some_and(|end| *end <= self.registers.next())
            {
                self.milestones.push(self.kernel.work());
            }
        }
        Ok(())
    }

    /// Everything that is alive, part of the way through.
    pub fn snapshot(&mut self) -> Frozen {
        self.kernel.freeze(
            &self
                .registers
                .live()
                .map(|function| function.clone())
                .collect::<Vec<_>>(),
        )
    }

    /// The roots, once the plan is done.
    pub fn freeze(&self) -> Frozen {
        self.kernel.freeze(
            &self
                .plan
                .roots
                .iter()
                .map(|root| self.function(*root))
                .collect::<Vec<_>>(),
        )
    }
}
