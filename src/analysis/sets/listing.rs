//! Sets by name: a few of them held in a list, or all of them produced as they are written.

use crate::analysis::ratio::descending;
use crate::analysis::sets::families::TermSets;
use crate::diagram::WeightedSet;
use crate::diagram::{Family, Level};
use crate::model::Model;
use serde::ser::SerializeSeq;
use serde::{Serialize, Serializer};

/// One minimal cut set, minimal path set or prime implicant.
#[derive(Debug, Clone, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct CutSet<'a> {
    /// The events that fail or, in a path set, that work, sorted by name.
    pub events: Vec<&'a str>,
    /// The events that must not occur, sorted by name. Left out where no set of the family can have
    /// one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub negated: Option<Vec<&'a str>>,
    /// The product of its members' probabilities, times the factors of its sequence and the share
    /// of its phase. It is undefined if the model's events lack values.
    #[cfg_attr(test, schemars(with = "Option<f64>"))]
    pub probability: f64,
    /// Its probability times its initiator's frequency, per year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<f64>,
    /// Its share of the sum over the kept sets. It has no value if that sum is zero.
    pub share: Option<f64>,
    /// In a total, the sequence that it comes from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sequence: Option<&'a str>,
    /// In a sum over several initiators, the one that it follows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initiator: Option<&'a str>,
    /// Under an alignment, the phase that it belongs to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phase: Option<&'a str>,
}

/// How one level of a family is shown.
#[derive(Debug, Clone, Default)]
struct Name {
    /// Its place in the alphabet, among the levels in use.
    rank: u32,
    text: String,
    is_negated: bool,
}

/// A family whose sets are produced as they are visited.
#[derive(Debug, Clone)]
struct Stream {
    family: Family,
    weights: Vec<f64>,
}

/// A set that is held in memory.
#[derive(Debug, Clone)]
struct HeldSet {
    /// The position of its family's legend.
    legend: usize,
    levels: Vec<Level>,
    weight: f64,
}

/// All that is needed to name and weigh the sets of one family.
#[derive(Debug, Clone, Default)]
pub struct Legend {
    /// By level. Those that no set holds are blank.
    names: Vec<Name>,
    pub shows_negation: bool,
    /// What a set's weight is multiplied by to give its probability.
    pub to_probability: f64,
    /// That of the initiator, if there is one.
    pub frequency: Option<f64>,
    /// What a set's weight is multiplied by to give its share of the result.
    pub to_share: f64,
    pub sequence: Option<String>,
    pub initiator: Option<String>,
    pub phase: Option<String>,
}

impl Legend {
    /// The names of a term's members. The weights and the origin are left to the caller.
    pub fn new(model: &Model, term_sets: &TermSets) -> Self {
        let mut used = Vec::new();
        for level in term_sets.kept.used_levels() {
            if let Some(member) = term_sets.members[level as usize] {
                used.push((
                    model.elements.name(member.element),
                    member.is_negated,
                    level,
                ));
            }
        }
        used.sort_unstable();

        let mut legend = Self {
            names: vec![Name::default(); term_sets.members.len()],
            ..Self::default()
        };
        for (rank, (text, is_negated, level)) in used.into_iter().enumerate() {
            legend.shows_negation |= is_negated;
            legend.names[level as usize] = Name {
                rank: rank as u32,
                text: text.to_string(),
                is_negated,
            };
        }
        legend
    }

    /// What a set of this weight is ranked by: its frequency, or else its probability.
    fn value(&self, weight: f64) -> f64 {
        weight * self.to_probability * self.frequency.unwrap_or(1.0)
    }

    /// Fills `set` in, so that its vectors are used again.
    fn describe<'a>(&'a self, levels: &mut [Level], weight: f64, set: &mut CutSet<'a>) {
        levels.sort_unstable_by_key(|level| self.names[*level as usize].rank);
        let names = |is_negated| {
            levels
                .iter()
                .map(|level| &self.names[*level as usize])
                .filter(move |name| name.is_negated == is_negated)
                .map(|name| name.text.as_str())
        };
        set.events.clear();
        set.events.extend(names(false));
        set.negated = self.shows_negation.then(|| names(true).collect());

        let share = weight * self.to_share;
        set.probability = weight * self.to_probability;
        set.frequency = self.frequency.map(|frequency| set.probability * frequency);
        set.share = share.is_finite().then_some(share);

        set.sequence = self.sequence.as_deref();
        set.initiator = self.initiator.as_deref();
        set.phase = self.phase.as_deref();
    }
}

impl HeldSet {
    /// Its place in a listing: by value, and equals by order, by family and then by name.
    fn sort_key(&self, legends: &[Legend]) -> impl Ord + use<> {
        let legend = &legends[self.legend];
        let rank = |level: &Level| legend.names[*level as usize].rank;
        let mut ranks: Vec<u32> = self.levels.iter().map(rank).collect();
        ranks.sort_unstable();

        let value = descending(legend.value(self.weight));
        (value, self.levels.len(), self.legend, ranks)
    }
}

/// The listed sets of one result, the most probable first. A very long list is not held in memory:
/// its sets are produced as they are visited, in no particular order.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Listing {
    legends: Vec<Legend>,
    /// One for each legend if the sets are streamed, and else none.
    streams: Vec<Stream>,
    held: Vec<HeldSet>,
}

impl Listing {
    /// The most probable sets over all the terms, each of which has a legend.
    pub(crate) fn most_probable(legends: Vec<Legend>, by_term: &[&TermSets], count: usize) -> Self {
        let mut held = Vec::new();
        // Once the list is full, a set under this value cannot enter it.
        let mut floor = 0.0;
        for (position, term_sets) in by_term.iter().enumerate() {
            let sets = term_sets
                .kept
                .family
                .heaviest_first(&term_sets.kept.weights)
                .take(count);
            held.extend(
                sets.map(|WeightedSet { levels, weight }| HeldSet {
                    legend: position,
                    levels,
                    weight,
                })
                .take_while(|set| legends[position].value(set.weight) >= floor),
            );

            // Sorting after every part would be slow for a total over many.
            let is_last = position + 1 == by_term.len();
            if held.len() > count.saturating_mul(2) || is_last {
                held.sort_by_cached_key(|set| set.sort_key(&legends));
                held.truncate(count);
                floor = match held.last() {
                    Some(last) if held.len() == count => legends[last.legend].value(last.weight),
                    _ => 0.0,
                };
            }
        }
        Self {
            legends,
            streams: Vec::new(),
            held,
        }
    }

    /// Every set, in no particular order, and in no memory.
    pub(crate) fn all(legends: Vec<Legend>, by_term: &[&TermSets]) -> Self {
        let stream = |term_sets: &&TermSets| Stream {
            family: term_sets.kept.family.clone(),
            weights: term_sets.kept.weights.clone(),
        };
        Self {
            legends,
            streams: by_term.iter().map(stream).collect(),
            held: Vec::new(),
        }
    }

    /// Makes the probability of each set undefined. Their order stays.
    pub(crate) fn clear_numbers(&mut self) {
        for legend in &mut self.legends {
            legend.to_probability = f64::NAN;
            legend.to_share = f64::NAN;
            legend.frequency = None;
        }
    }

    /// Whether the sets are produced as they are visited, and so may be very many.
    pub(crate) fn is_streamed(&self) -> bool {
        !self.streams.is_empty()
    }

    /// Visits each set in turn, and stops at the first error.
    pub fn try_for_each<'a, E>(
        &'a self,
        mut visit: impl FnMut(&CutSet<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut set = CutSet::default();
        let mut sorted = Vec::new();
        let mut show = |legend: &'a Legend, levels: &[Level], weight: f64| {
            sorted.clear();
            sorted.extend(levels);
            legend.describe(&mut sorted, weight, &mut set);
            visit(&set)
        };

        for (legend, Stream { family, weights }) in self.legends.iter().zip(&self.streams) {
            family.try_for_each(weights, |levels, weight| show(legend, levels, weight))?;
        }
        for held in &self.held {
            show(&self.legends[held.legend], &held.levels, held.weight)?;
        }
        Ok(())
    }

    /// The first sets, at most so many.
    pub fn first(&self, most: usize) -> Vec<CutSet<'_>> {
        let mut sets = Vec::new();
        // The error only stops the visit.
        let _ = self.try_for_each(|set| {
            if sets.len() == most {
                return Err(());
            }
            sets.push(set.clone());
            Ok(())
        });
        sets
    }
}

impl Serialize for Listing {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut sequence = serializer.serialize_seq(None)?;
        self.try_for_each(|set| sequence.serialize_element(set))?;
        sequence.end()
    }
}
