//! Sets by name: a few of them held in a list, or all of them produced as they are written.

use crate::analysis::sets::families::Part;
use crate::diagram::{Family, Level};
use crate::model::Model;
use schemars::JsonSchema;
use serde::ser::SerializeSeq;
use serde::{Serialize, Serializer};

/// One minimal cut set, minimal path set or prime implicant.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CutSet<'a> {
    /// The events that fail or, in a path set, that work, sorted by name.
    pub events: Vec<&'a str>,
    /// The events that must not occur, sorted by name. Left out where no set of the family can have
    /// one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub negated: Option<Vec<&'a str>>,
    /// The product of its members' probabilities, times the factors of its sequence and the share
    /// of its phase.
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

/// One family, with all that is needed to name and weigh its sets.
#[derive(Debug, Clone, Default)]
pub struct Shelf {
    /// Only while all its sets are still to be listed.
    family: Option<(Family, Vec<f64>)>,
    /// For each level in use: its place in the alphabet, its name, and whether it is negated.
    names: Vec<(u32, String, bool)>,
    pub shows_negation: bool,
    /// What turns a set's weight into its probability, its frequency and its share.
    pub weight: f64,
    pub frequency: Option<f64>,
    pub share: f64,
    pub sequence: Option<String>,
    pub initiator: Option<String>,
    pub phase: Option<String>,
}

impl Shelf {
    pub fn new(model: &Model, part: &Part) -> Self {
        let members = part
            .kept
            .used_levels()
            .into_iter()
            .filter_map(|level| Some((part.members[level as usize]?, level as usize)));
        let mut used: Vec<(&str, bool, usize)> = members
            .map(|(member, level)| {
                (
                    model.elements.name(member.element),
                    member.is_negated,
                    level,
                )
            })
            .collect();
        used.sort_unstable();
        let mut names = vec![Default::default(); part.members.len()];
        for (rank, (name, is_negated, level)) in used.iter().enumerate() {
            names[*level] = (rank as u32, name.to_string(), *is_negated);
        }
        Self {
            names,
            shows_negation: used.iter().any(|used| used.1),
            ..Self::default()
        }
    }

    /// Fills `set` in, so that its vectors are used again.
    fn describe<'a>(&'a self, levels: &mut [Level], weight: f64, set: &mut CutSet<'a>) {
        levels.sort_unstable_by_key(|level| self.names[*level as usize].0);
        let names = |negated| {
            levels
                .iter()
                .map(|level| &self.names[*level as usize])
                .filter(move |name| name.2 == negated)
                .map(|name| name.1.as_str())
        };
        set.events.clear();
        set.events.extend(names(false));
        set.negated = self.shows_negation.then(|| names(true).collect());
        set.probability = weight * self.weight;
        set.frequency = self.frequency.map(|frequency| set.probability * frequency);
        set.share = Some(weight * self.share).filter(|share| share.is_finite());
        (set.sequence, set.initiator, set.phase) = (
            self.sequence.as_deref(),
            self.initiator.as_deref(),
            self.phase.as_deref(),
        );
    }
}

/// The listed sets of one result, the most probable first. A very long list is not held in memory:
/// its sets are produced as they are visited, in no particular order.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Listing {
    shelves: Vec<Shelf>,
    /// The shelf, the levels and the weight of each set that is held.
    held: Vec<(usize, Vec<Level>, f64)>,
}

impl Listing {
    /// The most probable sets over all the parts. Equals go by order and then by name.
    pub(crate) fn most_probable(shelves: Vec<Shelf>, parts: &[&Part], count: usize) -> Self {
        let mut held = Vec::new();
        let value = |shelf: usize, weight: f64| {
            weight * shelves[shelf].weight * shelves[shelf].frequency.unwrap_or(1.0)
        };
        let mut floor = 0.0;
        for (shelf, part) in parts.iter().enumerate() {
            let sets = part.kept.family.by_weight(&part.kept.weights).take(count);
            held.extend(
                sets.take_while(|set| value(shelf, set.1) >= floor)
                    .map(|(levels, weight)| (shelf, levels, weight)),
            );
            if held.len() > count.saturating_mul(2) || shelf + 1 == parts.len() {
                held.sort_by_cached_key(|(shelf, levels, weight)| {
                    let mut ranks: Vec<u32> = levels
                        .iter()
                        .map(|level| shelves[*shelf].names[*level as usize].0)
                        .collect();
                    ranks.sort_unstable();
                    (
                        crate::analysis::ratio::descending(value(*shelf, *weight)),
                        levels.len(),
                        *shelf,
                        ranks,
                    )
                });
                held.truncate(count);
                floor = held
                    .last()
                    .filter(|_| held.len() == count)
                    .map_or(0.0, |last| value(last.0, last.2));
            }
        }
        Self { shelves, held }
    }

    /// Every set, in no particular order, and in no memory.
    pub(crate) fn all(mut shelves: Vec<Shelf>, parts: &[&Part]) -> Self {
        for (shelf, part) in shelves.iter_mut().zip(parts) {
            shelf.family = Some((part.kept.family.clone(), part.kept.weights.clone()));
        }
        Self {
            shelves,
            held: Vec::new(),
        }
    }

    /// Whether the sets are produced as they are visited, and so may be very many.
    pub(crate) fn is_streamed(&self) -> bool {
        self.shelves.iter().any(|shelf| shelf.family.is_some())
    }

    /// Visits each set in turn, and stops at the first error.
    pub fn try_for_each<'a, E>(
        &'a self,
        mut visit: impl FnMut(&CutSet<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut set, mut sorted) = (CutSet::default(), Vec::new());
        let mut show = |shelf: &'a Shelf, levels: &[Level], weight: f64| {
            sorted.clear();
            sorted.extend(levels);
            shelf.describe(&mut sorted, weight, &mut set);
            visit(&set)
        };
        for shelf in &self.shelves {
            if let Some((family, weights)) = &shelf.family {
                family.try_for_each(weights, |levels, weight| show(shelf, levels, weight))?;
            }
        }
        self.held
            .iter()
            .try_for_each(|(shelf, levels, weight)| show(&self.shelves[*shelf], levels, *weight))
    }

    /// The first sets, at most so many.
    pub fn first(&self, most: usize) -> Vec<CutSet<'_>> {
        let mut sets = Vec::new();
        let _ = self.try_for_each(|set| {
            (sets.len() < most)
                .then(|| sets.push(set.clone()))
                .ok_or(())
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
