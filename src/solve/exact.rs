//! The two forms in which a piece is known exactly, for any probabilities.

use super::circuit::{Body, Circuit};
use super::interval::Interval;
use crate::diagram::Frozen;
use crate::elimination::{Cancelled, IsCancelled, Schedule};
use crate::numbers::{ByState, Chance, Wide};
use std::sync::{Arc, OnceLock};

/// A root, or some roots, as exact modules of either form.
pub type Function = Circuit<Exact>;

/// A difference that is under this share of its two terms is only their rounding.
const PLAIN_NOISE: f64 = 1e-14;
const WIDE_NOISE: f64 = 1e-29;
/// The most terms of a schedule for two instants, which are the square of those for one.
const MOST_PAIRED_TERMS: f64 = 2e7;

#[derive(Debug, Clone)]
pub enum Exact {
    Diagram(Arc<Frozen>),
    Elimination(Arc<Eliminated>),
}

/// A piece with one root that is worked out by elimination. Its inputs are in their own order.
#[derive(Debug)]
pub struct Eliminated {
    pub schedule: Schedule,
    /// Differences are taken between numbers with twice the digits, so that they keep their own.
    pub is_wide: bool,
    paired: OnceLock<Option<Schedule>>,
}

/// The chance of one outcome of a root, given each state of one input.
#[derive(Debug, Clone, Copy)]
pub struct Given {
    pub chances: ByState<f64>,
    /// The second less the first, taken before they were rounded.
    pub rise: f64,
}

impl From<Arc<Frozen>> for Exact {
    fn from(diagram: Arc<Frozen>) -> Self {
        Self::Diagram(diagram)
    }
}

impl Body for Exact {
    fn diagram(&self) -> Option<&Arc<Frozen>> {
        match self {
            Self::Diagram(diagram) => Some(diagram),
            Self::Elimination(_) => None,
        }
    }

    fn chances(&self, inputs: &[Chance], scratch: &mut Vec<Chance>) -> Vec<Chance> {
        match self {
            Self::Diagram(diagram) => diagram.chances(inputs, scratch),
            Self::Elimination(eliminated) => {
                let chance = eliminated.chance(inputs, &|| false);
                vec![chance.expect("nothing cancels it")]
            }
        }
    }
}

impl Function {
    /// Its diagrams, unless some module has none.
    pub fn diagrams(self) -> Option<Circuit> {
        self.with_bodies(|body| body.diagram().cloned())
    }

    /// Its modules that are worked out by elimination.
    pub fn eliminations(&self) -> impl Iterator<Item = &Eliminated> {
        self.modules.iter().filter_map(|module| match &module.body {
            Exact::Elimination(eliminated) => Some(&**eliminated),
            Exact::Diagram(_) => None,
        })
    }

    /// About how many nodes would take the memory that evaluating it does.
    pub fn footprint(&self) -> usize {
        let numbers = self.eliminations().map(|own| own.schedule.cost.numbers);
        self.node_count() + numbers.fold(0.0, f64::max) as usize
    }

    /// About how many operations one evaluation takes.
    pub fn cost(&self) -> usize {
        let moves = self.eliminations().map(|own| own.schedule.cost.moves);
        self.node_count() + moves.sum::<f64>() as usize
    }
}

impl Eliminated {
    pub fn new(schedule: Schedule, is_wide: bool) -> Self {
        Self {
            schedule,
            is_wide,
            paired: OnceLock::new(),
        }
    }

    /// The schedule for the root at two instants together, unless that is too costly.
    pub fn paired(&self) -> Option<&Schedule> {
        let make = || self.schedule.paired(MOST_PAIRED_TERMS);
        self.paired.get_or_init(make).as_ref()
    }

    /// The chance of the root, given that of each input.
    pub fn chance(
        &self,
        inputs: &[Chance],
        is_cancelled: IsCancelled,
    ) -> Result<Chance, Cancelled> {
        let Chance { yes, no } = self.weigh(inputs.iter().copied(), is_cancelled)?;
        // The chances of an input add up to 1 but for rounding, which dividing takes out again.
        let total = yes + no;
        Ok(Chance {
            yes: yes / total,
            no: no / total,
        })
    }

    /// Bounds on the root, given those on each input. They do not allow for rounding.
    pub fn bounds(
        &self,
        inputs: &[Interval],
        is_cancelled: IsCancelled,
    ) -> Result<Interval, Cancelled> {
        if inputs.iter().all(|input| input.is_point()) {
            let chances: Vec<Chance> = inputs.iter().map(|input| input.lower).collect();
            return self.chance(&chances, is_cancelled).map(Interval::point);
        }

        // Each outcome is a sum of products, so it rises with the weight of every state.
        let least = self.weigh(inputs.iter().map(|input| input.least()), is_cancelled)?;
        let most = self.weigh(inputs.iter().map(|input| input.most()), is_cancelled)?;
        Ok(Interval {
            lower: Chance {
                yes: least.yes,
                no: most.no.min(1.0),
            },
            upper: Chance {
                yes: most.yes.min(1.0),
                no: least.no,
            },
        })
    }

    fn weigh(
        &self,
        inputs: impl Iterator<Item = Chance>,
        is_cancelled: IsCancelled,
    ) -> Result<Chance, Cancelled> {
        let weights: Vec<ByState<f64>> = inputs.map(Chance::by_state).collect();
        let [no, yes] = self.schedule.weigh(&weights, is_cancelled)?;
        Ok(Chance { yes, no })
    }

    /// For each input, the chance that the root is `outcome` given each of its states.
    pub fn given_each(
        &self,
        inputs: &[Chance],
        outcome: bool,
        is_cancelled: IsCancelled,
    ) -> Result<Vec<Given>, Cancelled> {
        let worth = Chance::certain(outcome);
        if !self.is_wide {
            let given = self.worth_given_each(inputs, worth.by_state(), is_cancelled)?;
            let with_rise =
                |[low, high]: ByState<f64>| Given::new([low, high], high - low, PLAIN_NOISE);
            return Ok(given.into_iter().map(with_rise).collect());
        }

        let weights: Vec<ByState<Wide>> = inputs.iter().map(|input| input.widened()).collect();
        let slopes = self
            .schedule
            .given_each(&weights, worth.widened(), is_cancelled)?;
        let rounded = |[low, high]: ByState<Wide>| {
            Given::new([low.value, high.value], high.minus(low).value, WIDE_NOISE)
        };
        Ok(slopes.given.into_iter().map(rounded).collect())
    }

    /// For each input, the mean worth of the root given each of its states.
    pub fn worth_given_each(
        &self,
        inputs: &[Chance],
        worth: ByState<f64>,
        is_cancelled: IsCancelled,
    ) -> Result<Vec<ByState<f64>>, Cancelled> {
        let weights: Vec<ByState<f64>> = inputs.iter().map(|input| input.by_state()).collect();
        let slopes = self.schedule.given_each(&weights, worth, is_cancelled)?;
        let total: f64 = slopes.root.iter().sum();
        let scaled = |given: ByState<f64>| given.map(|sum| sum / total);
        Ok(slopes.given.into_iter().map(scaled).collect())
    }
}

impl Given {
    fn new(chances: ByState<f64>, rise: f64, noise: f64) -> Self {
        let is_noise = rise.abs() <= noise * chances[0].max(chances[1]);
        Self {
            chances,
            rise: if is_noise { 0.0 } else { rise },
        }
    }
}
