//! The two cases behind a summary of sets.
//!
//! The sets may come from the logic as cut-set tools read it, while the values beside them are
//! those of the exact logic. Both cases pose one request, so a term's id means the same in each.

use crate::analysis::case::Case;
use crate::logic::{Problem, Target, Term};

/// Two cases with the same targets and terms. They may be one and the same.
#[derive(Clone, Copy)]
pub struct Pairing<'c> {
    exact: &'c Case,
    source: &'c Case,
}

impl<'c> Pairing<'c> {
    /// Pairs the case whose values are reported with the one that the sets come from.
    ///
    /// # Panics
    ///
    /// If their targets or terms differ, since sets would be reported under the wrong result.
    pub fn new(exact: &'c Case, source: &'c Case) -> Self {
        assert!(
            correspond(&exact.problem, &source.problem),
            "the sets are of a case with other targets or terms than the exact one"
        );
        Self { exact, source }
    }

    /// The case whose values are reported.
    pub fn exact(self) -> &'c Case {
        self.exact
    }

    /// The case that the sets are derived from.
    pub fn source(self) -> &'c Case {
        self.source
    }
}

fn correspond(a: &Problem, b: &Problem) -> bool {
    all_match(&a.targets, &b.targets, is_same_target) && all_match(&a.terms, &b.terms, is_same_term)
}

fn all_match<T>(a: &[T], b: &[T], is_same: fn(&T, &T) -> bool) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
}

fn is_same_target(a: &Target, b: &Target) -> bool {
    a.name == b.name && a.kind == b.kind && a.terms == b.terms
}

fn is_same_term(a: &Term, b: &Term) -> bool {
    a.target == b.target && a.weight.phase == b.weight.phase && a.weight.start == b.weight.start
}
