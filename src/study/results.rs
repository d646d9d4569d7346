//! The parts that the results of the analyses are made of.
//!
//! The name of each field is its key in the JSON output.

pub use super::check::Contents;
pub use super::compare::TimeComparison;
pub use crate::analysis::assess::{Assessment, Condition, Driver, Paired, SweepPoint};
pub use crate::analysis::case::{
    Answer, Exactness, Frequency, Initiating, PhaseAnswer, Range, RuleEffect, RuleMatch,
};
pub use crate::analysis::compare::{Approximation, Bound, Comparison, ImportanceRow, SweepRow};
pub use crate::analysis::importance::from_sets::{Basis, SetImportance, SetMeasures};
pub use crate::analysis::importance::{
    EventBounds, EventImportance, Further, GateImportance, GroupBounds, GroupImportance,
    Importance, ImportanceBounds, Measures, ModuleImportance,
};
pub use crate::analysis::ratio::{Between, Ratio};
pub use crate::analysis::reduce::Reduction;
pub use crate::analysis::seismic::{ByCutSets, FragilityPoint, Seismic, SeismicBin};
pub use crate::analysis::sets::listing::{CutSet, Listing};
pub use crate::analysis::sets::summary::{Coverage, CutSets};
pub use crate::analysis::timeline::{
    Bracket, EventPoint, EventShare, GateShare, HazardEvent, HazardPoint, HazardSet,
    IntegrityLevels, ModuleCurve, ModulePoint, Peak, Point, PointBounds, SetShare, SteadyState,
    Timeline, TimelineBounds,
};
pub use crate::analysis::uncertainty::sampling::Sampling;
pub use crate::analysis::uncertainty::statistics::{Bin, Distribution, Percentile, Spread};
pub use crate::analysis::uncertainty::{
    EventUncertainty, PercentileBounds, Quantity, Uncertainty, UncertaintyBounds,
};
pub use crate::analysis::verify::{Check, Status, Verification};
pub use crate::logic::Kind;
