//! Carrying out a plan while leaving out whatever weighs less than a threshold.

use super::build::{Registers, is_worth_collecting, is_worth_retrying};
use super::plan::{Plan, Step};
use super::relevance::{Purpose, relevances};
use crate::diagram::{Allowance, Edge, Frozen, Halt, Measure, Pruning, Side};
use crate::logic::Lit;
use crate::numbers::Chance;

/// Small steps never ask whether to cancel, so the run does after this many.
const STEPS_BETWEEN_POLLS: usize = 256;

/// What is kept for each gate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// A diagram that implies the gate, and one that the gate implies. Negation swaps them.
    Brackets,
    /// One diagram that is nearly right.
    Nearest,
}

/// How a run prunes.
#[derive(Clone, Copy)]
pub struct Settings {
    pub measure: Measure,
    pub keep: Keep,
    /// An error that weighs less than this at the root is accepted.
    pub threshold: f64,
}

/// What a finished run has built.
pub struct Pruned {
    /// Its roots are the lower and the upper diagram, which are the same for [`Keep::Nearest`].
    pub diagram: Frozen,
    /// Under [`Keep::Nearest`], a bound on the weight of the cases in which a pruned step can have
    /// changed the root.
    pub error: f64,
}

/// How a run ended.
pub struct Run {
    pub outcome: Result<Pruned, Halt>,
    /// The steps of the kernel that it took, whether or not it finished.
    pub work: u64,
}

/// The nodes that a run may hold, out of a budget of exact ones. Each carries its weights too.
pub fn node_allowance(budget: usize) -> usize {
    budget - budget / 4
}

/// Builds the first root of a plan, given the weights of the two branches of each level.
pub fn run(
    plan: &Plan,
    level_weights: Vec<Chance>,
    settings: Settings,
    allowance: Allowance,
) -> Run {
    let purpose = match settings.keep {
        // Brackets hold however the work is spread.
        Keep::Brackets => Purpose::Guess,
        Keep::Nearest => Purpose::Bound,
    };
    let relevances = relevances(plan, &level_weights, settings.measure, purpose);

    let mut build = PrunedBuild {
        kernel: Pruning::new(level_weights, settings.measure),
        registers: Registers::new(plan, Bracket::point(Edge::TRUE)),
        settings,
        allowance,
    };
    let outcome = build.carry_out(plan, &relevances);
    Run {
        outcome,
        work: build.kernel.work,
    }
}

/// The value of a step. Under [`Keep::Nearest`] its two ends are the same.
#[derive(Clone, Copy)]
struct Bracket {
    lower: Edge,
    upper: Edge,
}

impl Bracket {
    fn point(edge: Edge) -> Self {
        Self {
            lower: edge,
            upper: edge,
        }
    }
}

/// A step that has been carried out.
struct Made {
    value: Bracket,
    /// The weight of what this step has pruned.
    error: f64,
}

struct PrunedBuild<'a> {
    kernel: Pruning,
    registers: Registers<Bracket>,
    settings: Settings,
    allowance: Allowance<'a>,
}

impl PrunedBuild<'_> {
    /// Does every step. The more relevant a step is, the less of it is pruned.
    fn carry_out(&mut self, plan: &Plan, relevances: &[f64]) -> Result<Pruned, Halt> {
        let mut error = 0.0;
        let mut survivors = 0;
        let mut is_retrying = false;
        while let Some(&step) = plan.steps.get(self.registers.next()) {
            let index = self.registers.next();
            if index.is_multiple_of(STEPS_BETWEEN_POLLS) && (self.allowance.is_cancelled)() {
                return Err(Halt::Paused);
            }

            let relevance = relevances[index].max(f64::MIN_POSITIVE);
            match self.make(step, self.settings.threshold / relevance) {
                Ok(made) => {
                    error = self.settings.measure.join(error, made.error * relevance);
                    self.registers.finish(step, made.value);
                    is_retrying = false;
                }
                // A step gets only one more try, since its own first half leaves garbage each time.
                Err(Halt::OutOfNodes)
                    if !is_retrying
                        && is_worth_retrying(self.kernel.nodes(), survivors, self.allowance) =>
                {
                    is_retrying = true;
                }
                Err(halt) => return Err(halt),
            }

            if is_retrying || is_worth_collecting(self.kernel.nodes(), survivors) {
                self.collect();
                survivors = self.kernel.nodes();
            }
        }

        let root = self.value(plan.roots[0]);
        Ok(Pruned {
            diagram: self.kernel.freeze(&[root.lower, root.upper]),
            error,
        })
    }

    /// The value of an earlier step, or of its negation.
    fn value(&self, lit: Lit) -> Bracket {
        let value = *self.registers.get(lit);
        if lit.is_negated() {
            Bracket {
                lower: !value.upper,
                upper: !value.lower,
            }
        } else {
            value
        }
    }

    /// Does one step, pruning what weighs less than `threshold` within it.
    fn make(&mut self, step: Step, threshold: f64) -> Result<Made, Halt> {
        let [a, b] = step.operands().map(|lit| self.value(lit));
        let lowers = [a.lower, b.lower];
        let uppers = [a.upper, b.upper];

        if let Step::Branch(level, _) = step {
            let value = Bracket {
                lower: self.kernel.branch(level, lowers),
                upper: self.kernel.branch(level, uppers),
            };
            return Ok(Made { value, error: 0.0 });
        }

        let mut and = |operands, side| self.kernel.and(operands, side, threshold, self.allowance);
        match self.settings.keep {
            Keep::Nearest => {
                let nearest = and(lowers, Side::Either)?;
                Ok(Made {
                    value: Bracket::point(nearest.edge),
                    error: nearest.error,
                })
            }
            Keep::Brackets => {
                let lower = and(lowers, Side::Below)?;
                let upper = and(uppers, Side::Above)?;
                Ok(Made {
                    value: Bracket {
                        lower: lower.edge,
                        upper: upper.edge,
                    },
                    error: lower.error + upper.error,
                })
            }
        }
    }

    fn collect(&mut self) {
        let live = self.registers.live();
        let edges = live.flat_map(|value| [&mut value.lower, &mut value.upper]);
        self.kernel.collect(edges);
    }
}
