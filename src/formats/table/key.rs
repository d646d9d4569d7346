//! What a column can mean, and the headings that say so.

use crate::model::{Dimension, Unit};
use hashbrown::HashMap;
use std::sync::LazyLock;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Key {
    /// The name of an event or a gate.
    Name,
    Label,
    /// What kind of event or gate a row is.
    Type,
    GateType,
    Inputs,
    /// How many inputs of a voting gate must occur.
    Vote,
    Formula,
    /// The gates that a row is an input of.
    Parent,
    Process,
    Developed,
    /// A probability or a rate, as its unit or the row's type says.
    Value,
    /// The same, as the median of a lognormal.
    Median,
    Probability,
    Frequency,
    Rate,
    Mtbf,
    Exposure,
    RepairTime,
    RepairRate,
    InitiallyFailed,
    TestInterval,
    FirstTest,
    TestDuration,
    Override,
    Averaged,
    Duration,
    Capacity,
    Randomness,
    CapacityUncertainty,
    ErrorFactor,
    Distribution,
    /// The unit of another cell of its row.
    Unit,
    State,
    Role,
    Undeveloped,
    Zoned,
    Correlation,
    Parameter,
    Group,
    Members,
    Model,
    Staggered,
    Factors,
    ChangeSet,
    Setting,
    /// CAFTA's code for how it worked a probability out.
    Calculation,
    /// Its heading goes on with a colon and the attribute's name.
    Attribute,
    /// For people only.
    Note,
}

/// The headings of each key, parted by commas. The first is the one that is written.
const HEADINGS: &[(Key, &str)] = &[
    (
        Key::Name,
        "name, event, id, basic event, event name, event id, basic event name, basic event id, \
         be, gate, gate name, gate id, identifier, tag, code, event code, component, item, node",
    ),
    (
        Key::Label,
        "description, label, desc, event description, gate description, title",
    ),
    (Key::Type, "type, event type, node type, kind"),
    (Key::GateType, "gate type, logic, operator"),
    (
        Key::Inputs,
        "inputs, input, children, child, operands, gate inputs",
    ),
    (Key::Vote, "k, vote, votes, threshold, at least"),
    (Key::Formula, "formula, expression"),
    (Key::Parent, "parent, parents, parent gate, parent id"),
    (Key::Process, "process, process flag"),
    (Key::Developed, "developed"),
    (Key::Value, "value, mean, mean value, point estimate"),
    (Key::Median, "median, median value"),
    (
        Key::Probability,
        "probability, prob, p, q, unavailability, failure probability, probability of failure, \
         pfd",
    ),
    (Key::Frequency, "frequency, freq"),
    (Key::Rate, "rate, failure rate, lambda, λ, fr"),
    (
        Key::Mtbf,
        "mtbf, mttf, mean time between failures, mean time to failure",
    ),
    (
        Key::Exposure,
        "exposure, exposure time, mission time, time at risk",
    ),
    (
        Key::RepairTime,
        "repair time, mttr, mean time to repair, mdt, mean down time",
    ),
    (Key::RepairRate, "repair rate, mu, μ, µ"),
    (Key::InitiallyFailed, "initially failed"),
    (
        Key::TestInterval,
        "test interval, proof test interval, inspection interval, ti",
    ),
    (Key::FirstTest, "first test, time to first test"),
    (Key::TestDuration, "test duration"),
    (Key::Override, "override"),
    (Key::Averaged, "averaged"),
    (Key::Duration, "duration"),
    (Key::Capacity, "median capacity, am"),
    (Key::Randomness, "randomness, beta r, βr"),
    (Key::CapacityUncertainty, "capacity uncertainty, beta u, βu"),
    (Key::ErrorFactor, "error factor, ef"),
    (Key::Distribution, "distribution, dist"),
    (Key::Unit, "unit, units, uom"),
    (Key::State, "state, house state"),
    (Key::Role, "role"),
    (Key::Undeveloped, "undeveloped"),
    (Key::Zoned, "zoned"),
    (Key::Correlation, "correlation, correlation class"),
    (Key::Parameter, "parameter, parameter name"),
    (
        Key::Group,
        "group, group name, common cause group, ccf group",
    ),
    (Key::Members, "members, member, events"),
    (Key::Model, "model, ccf model"),
    (Key::Staggered, "staggered"),
    (Key::Factors, "factors, factor, beta, beta factor"),
    (Key::ChangeSet, "change set"),
    (Key::Setting, "setting"),
    (Key::Calculation, "c"),
    (Key::Attribute, "attribute"),
    (
        Key::Note,
        "note, notes, comment, comments, remark, remarks, source, data source, reference, \
         references, ref, system, location, author, date, revision, sym",
    ),
];

/// The letters and digits of a text in lower case, so that `Test_Interval` is `test interval`.
pub fn letters(text: &str) -> String {
    let kept = text.chars().filter(|c| c.is_alphanumeric());
    kept.flat_map(char::to_lowercase).collect()
}

impl Key {
    /// The key that some words name, however they are spaced or joined.
    pub fn named(words: &str) -> Option<Self> {
        static KEYS: LazyLock<HashMap<String, Key>> = LazyLock::new(|| {
            let mut keys = HashMap::new();
            for (key, headings) in HEADINGS {
                keys.extend(headings.split(", ").map(|heading| (letters(heading), *key)));
            }
            keys
        });
        KEYS.get(&letters(words)).copied()
    }

    pub fn all_headings<'a>() -> impl Iterator<Item = &'a str> {
        HEADINGS
            .iter()
            .flat_map(|(_, headings)| headings.split(", "))
    }

    /// Its usual heading, in lower case.
    pub fn heading(self) -> &'static str {
        let found = HEADINGS.iter().find(|(key, _)| *key == self);
        let first = found.and_then(|(_, headings)| headings.split(", ").next());
        first.unwrap_or_default()
    }

    /// The unit of a bare number under it, if it is a time or a rate.
    pub fn usual_unit(self) -> Option<Unit> {
        match self {
            Self::Frequency => Some(Unit::PER_YEAR),
            Self::Rate | Self::RepairRate => Some(Unit::PER_HOUR),
            Self::Mtbf
            | Self::Exposure
            | Self::RepairTime
            | Self::TestInterval
            | Self::FirstTest
            | Self::TestDuration
            | Self::Duration => Some(Unit::HOURS),
            _ => None,
        }
    }

    pub fn dimension(self) -> Dimension {
        self.usual_unit().map_or(Dimension::Pure, Unit::dimension)
    }

    /// Whether it holds numbers that a unit or a scale can apply to.
    pub fn is_measured(self) -> bool {
        self.usual_unit().is_some()
            || matches!(
                self,
                Self::Value
                    | Self::Median
                    | Self::Probability
                    | Self::InitiallyFailed
                    | Self::Override
                    | Self::Developed
                    | Self::Factors
            )
    }

    /// Whether it gives the figure that an event's other figures go with.
    pub fn is_main_value(self) -> bool {
        matches!(
            self,
            Self::Value
                | Self::Median
                | Self::Probability
                | Self::Frequency
                | Self::Rate
                | Self::Mtbf
        )
    }

    /// Whether it holds names or free text, so that `NA` under it need not mean "no value".
    pub fn is_literal(self) -> bool {
        matches!(
            self,
            Self::Name
                | Self::Label
                | Self::Inputs
                | Self::Parent
                | Self::Members
                | Self::Parameter
                | Self::Group
                | Self::ChangeSet
                | Self::Attribute
        )
    }

    /// Whether several columns can have it, perhaps with a number in their headings.
    pub fn can_repeat(self) -> bool {
        matches!(
            self,
            Self::Inputs
                | Self::Members
                | Self::Factors
                | Self::Unit
                | Self::Attribute
                | Self::Note
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_heading_means_two_things() {
        for (key, headings) in HEADINGS {
            for heading in headings.split(", ") {
                assert_eq!(Key::named(heading), Some(*key), "{heading}");
            }
        }
    }
}
