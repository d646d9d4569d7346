//! The options for cut sets, and the logic that they are taken from.

use super::findings::Settings;
use super::run::Run;
use super::scope::require_not_negative;
use crate::analysis::case::Case;
use crate::analysis::sets::families::Truncation;
use crate::analysis::sets::summary::{Amount, DEFAULT_LISTED};
use crate::error::Result;
use crate::logic::Reading;
use crate::model::Model;

/// Of the time that is left, for solving the logic a second time as cut-set tools read it.
const CONVENTIONAL_SHARE: f64 = 0.5;

/// How the cut sets of a sequence treat the systems that work.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Success {
    /// The minimal cut sets of the whole logic, whatever the process flags.
    Exact,
    /// Those of the failed systems, less any that fail a working one, under the process flags.
    DeleteTerm,
    /// SAPHIRE's own: by delete-term, with the negated events of a failed system or a gate kept, and
    /// truncated both before and after the rules.
    Saphire,
}

/// Which cut sets are kept and listed. Giving any of these asks for cut sets.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SetOptions {
    /// Asks for the minimal cut sets, and nothing more.
    pub cut_sets: bool,
    /// Keeps the sets of at least this probability, or frequency after an initiator.
    pub cutoff: Option<f64>,
    /// Keeps the sets of at most so many events.
    pub max_order: Option<usize>,
    /// Keeps the sets with at most so many zoned events.
    pub max_zones: Option<usize>,
    /// Keeps the sets that hold all these events.
    pub with: Vec<String>,
    /// Keeps the sets that hold none of these events.
    pub without: Vec<String>,
    /// How many sets are listed. If `None`, the 20 most probable.
    pub list: Option<Amount>,
    /// If `None`, delete-term.
    pub success: Option<Success>,
}

impl SetOptions {
    /// Whether any option is given.
    pub fn is_given(&self) -> bool {
        self.cut_sets || self.is_shaped()
    }

    /// Whether an option is given that says what the sets are to be like.
    pub(super) fn is_shaped(&self) -> bool {
        self.cutoff.is_some()
            || self.max_order.is_some()
            || self.max_zones.is_some()
            || !self.with.is_empty()
            || !self.without.is_empty()
            || self.list.is_some()
            || self.success.is_some()
    }

    pub(super) fn truncation(&self) -> Result<Truncation> {
        require_not_negative("the cut-off", self.cutoff)?;
        Ok(Truncation {
            cutoff: self.cutoff.unwrap_or(0.0),
            max_order: self.max_order,
            max_zones: self.max_zones,
            with: self.with.clone(),
            without: self.without.clone(),
        })
    }

    pub(super) fn amount(&self) -> Amount {
        self.list.unwrap_or(Amount::MostProbable(DEFAULT_LISTED))
    }

    /// The most sets that are listed.
    pub(super) fn count(&self) -> usize {
        match self.amount() {
            Amount::MostProbable(count) => count,
            Amount::All => usize::MAX,
        }
    }

    /// The case whose cut sets are the ones asked for, unless that is the exact case itself.
    pub(super) fn conventional_case(&self, exact: &Case, run: &Run) -> Result<Option<Case>> {
        let reading = match self.success.unwrap_or(Success::DeleteTerm) {
            Success::Saphire => Reading::Saphire,
            Success::DeleteTerm if exact.model.has_sequences() => Reading::Conventional,
            Success::DeleteTerm | Success::Exact => return Ok(None),
        };
        let budget = run
            .budget(&exact.model)
            .renewed()
            .share_of_time(CONVENTIONAL_SHARE);
        Case::build(
            exact.model.clone(),
            exact.request.clone(),
            reading,
            Some(exact),
            &budget,
        )
        .map(Some)
    }

    pub(super) fn note_in(&self, settings: &mut Settings, model: &Model) {
        settings.note("cutoff", self.cutoff);
        settings.note("max_order", self.max_order);
        settings.note("max_zones", self.max_zones);
        settings.note("with", self.with.clone());
        settings.note("without", self.without.clone());

        match self.success.unwrap_or(Success::DeleteTerm) {
            Success::Saphire => settings.note("success", "saphire"),
            _ if !model.has_sequences() => {}
            Success::Exact => settings.note("success", "exact"),
            Success::DeleteTerm => settings.note("success", "delete-term"),
        }
    }
}
