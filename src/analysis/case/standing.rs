//! Where a result stands in a plant. People are shown this; it is in no data format.

use super::solved::Case;
use crate::logic::{Kind, Target, TermId};

/// What a summary of a plant needs to know of a result, beside its value.
#[derive(Debug, Clone, Default)]
pub struct Standing {
    /// Whether it is a safe end state, or a sequence that ends in one, or a sum that has either.
    pub includes_safe: bool,
    /// Whether partition rules have made it of other results, so that it is in no total.
    pub is_by_partition: bool,
    /// For a sequence, the systems that have failed on every path to it.
    pub failed_systems: Vec<String>,
}

impl Case {
    pub(super) fn standing(&self, target: &Target) -> Standing {
        let problem = &self.problem;
        let ends_safely = |term: &TermId| {
            let end_state = &problem.targets[problem.terms[*term].target].end_state;
            end_state
                .as_ref()
                .is_some_and(|own| self.model.is_safe(own))
        };
        let is_safe = target.kind == Kind::EndState && self.model.is_safe(&target.name);
        Standing {
            includes_safe: is_safe || target.terms.iter().any(ends_safely),
            is_by_partition: target.is_by_partition,
            failed_systems: self.failed_systems(target),
        }
    }

    fn failed_systems(&self, target: &Target) -> Vec<String> {
        if target.kind != Kind::Sequence {
            return Vec::new();
        }

        let mut common: Option<Vec<&str>> = None;
        for term in &target.terms {
            let term = &self.problem.terms[*term];
            // The cause of the initiator comes first on each path.
            let first = usize::from(term.weight.cause.is_some());
            for path in &term.paths {
                let mut own = Vec::new();
                for condition in path.iter().skip(first) {
                    condition
                        .formula
                        .for_each_system(true, &mut |system, has_failed| {
                            if has_failed {
                                own.push(self.model.original_name(system));
                            }
                        });
                }
                let known = common.get_or_insert_with(|| own.clone());
                known.retain(|system| own.contains(system));
            }
        }
        common.into_iter().flatten().map(String::from).collect()
    }
}
