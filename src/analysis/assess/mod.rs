//! A changed case against the base case.

mod drivers;
mod paired;
mod results;

pub use drivers::{Side, drivers};
pub use results::{Assessment, Condition, Driver, Paired, SweepPoint};

use crate::analysis::case::{Answer, Case, Range};
use crate::analysis::ratio::Ratio;
use crate::logic::{Kind, Target, TargetId};

impl Assessment {
    /// The figures that two answers give. There is no `base` for a sequence that only the changed
    /// case reaches.
    ///
    /// `duration` is that of a condition, in hours. It applies only to a frequency.
    pub(crate) fn new(
        case: &str,
        base: Option<&Answer>,
        changed: &Answer,
        diagram_reused: bool,
        duration: Option<f64>,
    ) -> Self {
        let before = base.map_or(Range::NEVER, Answer::range);
        let after = changed.range();
        let mut assessment = Self {
            case: case.into(),
            base: base.map_or(Some(0.0), Answer::value),
            changed: changed.value(),
            difference: None,
            difference_lower: after.lower - before.upper,
            difference_upper: after.upper - before.lower,
            ratio: None,
            diagram_reused,
            conditional_probability: None,
            condition: None,
            cut_sets: None,
            uncertainty: None,
            sweep: Vec::new(),
        };

        if let Some(before) = assessment.base
            && let Some(after) = assessment.changed
        {
            assessment.difference = Some(after - before);
            assessment.ratio = Some(Ratio(after / before));
            if changed.frequency.is_some() {
                assessment.condition = duration.map(|hours| Condition::new(before, after, hours));
            }
        }
        assessment
    }
}

/// The target of the case `within` that is this target of the case `of`.
pub fn counterpart(target: &Target, of: &Case, within: &Case) -> Option<TargetId> {
    // Two initiators can lead to sequences of one name.
    fn initiator<'c>(case: &'c Case, target: &Target) -> Option<&'c str> {
        let start = case.problem.sole_initiator(target)?;
        (target.kind == Kind::Sequence).then_some(&start.name)
    }

    let is_same = |other: &Target| {
        other.name == target.name
            && other.kind == target.kind
            && initiator(within, other) == initiator(of, target)
    };
    let position = within.problem.targets.iter().position(is_same)?;
    Some(TargetId::new(position))
}
