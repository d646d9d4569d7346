//! Carrying out a plan while leaving out whatever weighs less than a threshold.

use super::build::{Registers, is_worth_collecting};
use super::plan::{Plan, Step};
use super::relevance::{Purpose, relevances};
use crate::diagram::{Allowance, Chance, Edge, Frozen, Halt, Measure, Pruning, Side};
use crate::logic::Lit;

/// What is kept for each gate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// A diagram that implies the gate, and one that the gate implies. Negation swaps them.
    Brackets,
    /// One diagram that is nearly right.
    Nearest,
}

pub struct Pruned {
    /// Its roots are the lower and the upper diagram, which are the same for [`Keep::Nearest`].
    pub diagram: Frozen,
    /// Under [`Keep::Nearest`], a bound on the weight of the cases in which a pruned step can have changed the root.
    pub lost: f64,
}

/// Builds the first root of a plan, and says how much work that took, whether or not it finished.
pub fn run(
    plan: &Plan,
    levels: Vec<Chance>,
    measure: Measure,
    keep: Keep,
    threshold: f64,
    allowance: Allowance,
) -> (Result<Pruned, Halt>, u64) {
    // Brackets hold however the work is spread.
    let relevances = relevances(
        plan,
        &levels,
        measure,
        if keep == Keep::Brackets {
            Purpose::Guess
        } else {
            Purpose::Bound
        },
    );
    let mut kernel = Pruning::new(levels, measure);
    let mut registers = Registers::new(plan, [Edge::TRUE; 2]);
    let ends = |registers: &Registers<[Edge; 2]>, lit: Lit| {
        let [lower, upper] = *registers.get(lit);
        if lit.is_negated() {
            [!upper, !lower]
        } else {
            [lower, upper]
        }
    };
    let (mut lost, mut survivors, mut is_short) = (0.0, 0, false);
    while let Some(&step) = plan.steps.get(registers.next()) {
        if registers.next().is_multiple_of(256) && (allowance.is_cancelled)() {
            return (Err(Halt::Paused), kernel.work);
        }
        let relevance = relevances[registers.next()].max(f64::MIN_POSITIVE);
        let [a, b] = step.operands().map(|lit| ends(&registers, lit));
        let mut and =
            |end: usize, side| kernel.and([a[end], b[end]], side, threshold / relevance, allowance);
        let made = match (step, keep) {
            (Step::Branch(level, _), _) => Ok((
                [0, 1].map(|end| kernel.branch(level, [a[end], b[end]])),
                0.0,
            )),
            (_, Keep::Nearest) => and(0, Side::Either).map(|(edge, error)| ([edge; 2], error)),
            (_, Keep::Brackets) => and(0, Side::Below).and_then(|lower| {
                and(1, Side::Above).map(|upper| ([lower.0, upper.0], lower.1 + upper.1))
            }),
        };
        // A step gets one more try, since its own first half leaves garbage each time.
        is_short = !is_short
            && matches!(made, Err(Halt::OutOfNodes))
            && kernel.nodes() > survivors + allowance.nodes / 16;
        match made {
            Ok((edges, error)) => {
                lost = measure.join(lost, error * relevance);
                registers.finish(step, edges);
            }
            Err(halt) if !is_short => return (Err(halt), kernel.work),
            Err(_) => {}
        }
        if is_short || is_worth_collecting(kernel.nodes(), survivors) {
            kernel.collect(registers.live().flatten());
            survivors = kernel.nodes();
        }
    }
    (
        Ok(Pruned {
            diagram: kernel.freeze(&ends(&registers, plan.roots[0])),
            lost,
        }),
        kernel.work,
    )
}
