//! The cut sets whose value changes most between two cases.

use super::results::Driver;
use crate::analysis::ratio::descending;
use crate::analysis::sets::families::{Families, Member, TermSets};
use crate::diagram::Level;
use crate::error::Warnings;
use crate::logic::Target;
use crate::model::Model;
use hashbrown::HashMap;

/// How many sets of each term, in each case, are looked at.
const MOST_SEARCHED: usize = 20_000;

/// What a term is known by in both cases.
#[derive(Clone, Copy, PartialEq, Eq)]
struct TermName<'a> {
    sequence: &'a str,
    phase: Option<&'a str>,
}

struct Term<'a> {
    name: TermName<'a>,
    scale: f64,
    sets: &'a TermSets,
    level_of: HashMap<Member, Level>,
}

/// The cut sets of one target in one case.
pub struct Side<'a> {
    model: &'a Model,
    target: &'a Target,
    terms: Vec<Term<'a>>,
}

impl<'a> Side<'a> {
    /// The side of a target; `None` if its sets are missing.
    pub fn new(families: &'a Families, target: &'a Target) -> Option<Self> {
        let problem = &families.case.problem;
        let mut terms = Vec::new();
        for (&id, sets) in target.terms.iter().zip(families.of_target(target)?) {
            let term = &problem.terms[id];
            let with_member = |level: Level| Some((sets.members[level as usize]?, level));
            terms.push(Term {
                name: TermName {
                    sequence: &problem.targets[term.target].name,
                    phase: problem.phase(term).map(|phase| phase.name.as_str()),
                },
                scale: families.cutoff_scale(id),
                sets,
                level_of: sets
                    .kept
                    .used_levels()
                    .into_iter()
                    .filter_map(with_member)
                    .collect(),
            });
        }

        Some(Self {
            model: &families.case.model,
            target,
            terms,
        })
    }

    /// The value of a set in the terms of one name. It is 0 where it is no minimal cut set.
    fn value(&self, name: TermName, members: &[Member]) -> f64 {
        let mut sum = 0.0;
        for term in self.terms.iter().filter(|term| term.name == name) {
            sum += term.value(members).unwrap_or(0.0);
        }
        sum
    }
}

impl Term<'_> {
    /// The value of a set, if it is one of this term's.
    fn value(&self, members: &[Member]) -> Option<f64> {
        let kept = &self.sets.kept;
        let levels = members
            .iter()
            .map(|member| self.level_of.get(member).copied());
        let mut levels: Vec<Level> = levels.collect::<Option<_>>()?;
        let weight: f64 = levels
            .iter()
            .map(|level| kept.weights[*level as usize])
            .product();

        levels.sort_unstable();
        kept.family.contains(&levels).then_some(self.scale * weight)
    }

    /// The sorted members of the set with these levels.
    fn members(&self, levels: &[Level]) -> Vec<Member> {
        let members = levels
            .iter()
            .filter_map(|level| self.sets.members[*level as usize]);
        let mut members: Vec<Member> = members.collect();
        members.sort_unstable();
        members
    }
}

/// A set with its value in each case.
struct Candidate<'a> {
    term: TermName<'a>,
    members: Vec<Member>,
    base: f64,
    changed: f64,
}

impl Candidate<'_> {
    fn change(&self) -> f64 {
        (self.changed - self.base).abs()
    }

    fn report(&self, side: &Side) -> Driver {
        let names = |is_negated: bool| {
            let members = self
                .members
                .iter()
                .filter(|own| own.is_negated == is_negated);
            let names = members.map(|member| side.model.elements.name(member.element).into());
            let mut names: Vec<String> = names.collect();
            names.sort_unstable();
            names.dedup();
            names
        };
        let sequence = self.term.sequence;
        Driver {
            events: names(false),
            negated: names(true),
            sequence: (sequence != side.target.name).then(|| sequence.into()),
            base: self.base,
            changed: self.changed,
            difference: self.changed - self.base,
        }
    }
}

/// So many of the sets whose value changes most, in that order.
pub fn drivers(base: &Side, changed: &Side, count: usize, warnings: &mut Warnings) -> Vec<Driver> {
    if count == 0 {
        return Vec::new();
    }

    let mut best: Vec<Candidate> = Vec::new();
    for term in base.terms.iter().chain(&changed.terms) {
        let kept = &term.sets.kept;
        for (searched, set) in kept.family.heaviest_first(&kept.weights).enumerate() {
            // No set can change by more than its larger value, which ends the search.
            let least_change = best.get(count - 1).map_or(0.0, Candidate::change);
            if term.scale * set.weight <= least_change {
                break;
            }
            if searched == MOST_SEARCHED {
                warnings.add(format!(
                    "only the {MOST_SEARCHED} most probable cut sets of each result were searched \
                     for those that change most"
                ));
                break;
            }

            let members = term.members(&set.levels);
            let candidate = Candidate {
                term: term.name,
                base: base.value(term.name, &members),
                changed: changed.value(term.name, &members),
                members,
            };
            enter(&mut best, candidate);
            best.truncate(count);
        }
    }
    best.iter()
        .map(|candidate| candidate.report(changed))
        .collect()
}

/// Puts a set in its place in the ranking, if it changes at all and is not there yet.
fn enter<'a>(best: &mut Vec<Candidate<'a>>, new: Candidate<'a>) {
    let is_same = |known: &Candidate| known.term == new.term && known.members == new.members;
    if new.change() > 0.0 && !best.iter().any(is_same) {
        let is_ahead = |known: &Candidate| descending(known.change()) <= descending(new.change());
        best.insert(best.partition_point(is_ahead), new);
    }
}
