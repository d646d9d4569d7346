//! From the conditional values of a top to the measures of importance.

use super::results::Measures;
use crate::analysis::evaluate::conditionals::Conditional;
use crate::analysis::ratio::{Ratio, descending};
use crate::numbers::Chance;

/// An event or a module in one phase.
pub struct InPhase {
    /// The share of the time that the phase takes.
    pub share: f64,
    pub chance: Chance,
    /// The phase's part of the top.
    pub top: f64,
    /// The phase's part of the top's conditional values.
    pub conditional: Conditional,
}

impl Measures {
    /// The measures for a top of this value, summed over the phases.
    pub(super) fn new(top: f64, phases: impl IntoIterator<Item = InPhase>) -> Self {
        let mut sum = Conditional::default();
        let mut probability = 0.0;
        let mut with_top = 0.0;
        let mut achievement = 0.0;
        let mut reduction = 0.0;

        for phase in phases {
            let conditional = if phase.conditional.birnbaum == 0.0 {
                // They are equal by definition, which summing them again would only blur.
                Conditional::unaffected(phase.top)
            } else {
                phase.conditional
            };
            sum = sum.plus(conditional, 1.0);
            probability += phase.share * phase.chance.yes;
            with_top += phase.chance.yes * conditional.if_failed;
            achievement += phase.chance.no * conditional.birnbaum;
            reduction += phase.chance.yes * conditional.birnbaum;
        }

        Self {
            probability,
            birnbaum: sum.birnbaum,
            criticality: Ratio::share(reduction, top),
            diagnostic: Ratio::share(with_top, top),
            raw: Ratio(sum.if_failed / top),
            rrw: Ratio(top / sum.if_working),
            raw_difference: achievement,
            rrw_difference: reduction,
        }
    }

    /// A key that sorts from the most important down.
    pub(super) fn rank(&self) -> impl Ord + use<> {
        [self.criticality.0, self.birnbaum].map(descending)
    }
}
