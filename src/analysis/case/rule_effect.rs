//! What is reported about the rules of a target, and what a reader must be told of them.

use super::ruled::Fate;
use super::solved::Case;
use crate::analysis::rules::Matched;
use crate::error::Warnings;
use crate::logic::{Choice, Reading, RuleId, Target, TermId};
use crate::strings::listed;
use num_bigint::BigUint;
use serde::Serialize;
use std::collections::BTreeMap;

/// What post-processing and partition rules have done to a result.
///
/// The result's own value is exact for the edited cut sets: it is the probability that one of them
/// has occurred and the working systems work.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct RuleEffect {
    /// Whether the value is that of edited cut sets, and not that of the gates.
    pub edited: bool,
    /// The exact probability without the rules. It has no value if that is only bounded, or for an
    /// end state that partition rules gather.
    pub probability_before: Option<f64>,
    /// The same as a frequency per year, after an initiator.
    pub frequency_before: Option<f64>,
    /// The number of the edited sets, in decimal digits. It has no value if they did not fit, or in
    /// a sum over some sequences that have no rules.
    pub count: Option<String>,
    /// The min-cut upper bound of all the edited sets, which is the figure of a cut-set tool. It has
    /// no value under evidence, or where the rules take a gate or a member of a group as one event.
    pub mcub: Option<f64>,
    /// The same as a frequency per year, after an initiator.
    pub mcub_frequency: Option<f64>,
    /// The rules that matched any set, in written order.
    pub matched: Vec<RuleMatch>,
}

/// How many sets one rule matched.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct RuleMatch {
    /// Its number among all the rules of the model, from 1.
    pub rule: usize,
    /// Its file and line.
    pub place: String,
    /// The number of sets, in decimal digits.
    pub sets: String,
}

impl RuleEffect {
    /// Leaves only what follows from the logic.
    pub(super) fn clear_numbers(&mut self) {
        self.probability_before = None;
        self.frequency_before = None;
        self.mcub = None;
        self.mcub_frequency = None;
    }
}

impl Case {
    /// What rules have done to a target, if it has any.
    pub(super) fn rule_effect(&self, whole: &Target) -> Option<RuleEffect> {
        if whole
            .terms
            .iter()
            .all(|term| self.ruled.of(*term).is_none())
        {
            return None;
        }
        let target = &self.active_part(whole);
        let problem = &self.problem;

        let before = |term: TermId| {
            let chance = self
                .ruled
                .of(term)
                .map_or(self.root_chances[term], |own| own.before);
            (chance.is_point() && !whole.is_by_partition).then_some(chance.lower.yes)
        };
        let figures = |term: TermId| {
            let script = problem.terms[term].script.as_ref()?;
            // Beyond a transfer, the sets are only the first part of the logic.
            let is_whole = !matches!(script.choice, Choice::Transferred(_));
            Some(
                &self
                    .ruled
                    .edition(problem, term)
                    .filter(|_| is_whole)?
                    .figures,
            )
        };
        // It takes the events of a set as independent, each with its own probability.
        let mcub = |term: TermId| {
            let script = problem.terms[term].script.as_ref()?;
            let holds = !self.is_conditioned(term) && problem.dependent_event(script).is_none();
            Some(figures(term).filter(|_| holds)?.mcub)
        };
        let counts = target.terms.iter().map(|term| Some(&figures(*term)?.count));

        let has_frequency = problem.has_frequency(whole);
        let has_probability = !has_frequency || problem.sole_initiator(whole).is_some();
        let sum = |value: &dyn Fn(TermId) -> Option<f64>, is_conditional: bool| {
            let scaled =
                |term: &TermId| Some(self.values.scale(*term, is_conditional) * value(*term)?);
            let is_reported = if is_conditional {
                has_probability
            } else {
                has_frequency
            };
            let sum: Option<f64> = target.terms.iter().map(scaled).sum();
            // An empty sum is -0, which adding 0 makes 0.
            sum.filter(|_| is_reported).map(|sum| sum + 0.0)
        };

        Some(RuleEffect {
            edited: problem.is_edited(target),
            probability_before: sum(&before, true),
            frequency_before: sum(&before, false),
            count: counts
                .sum::<Option<BigUint>>()
                .map(|count| count.to_string()),
            mcub: sum(&mcub, true),
            mcub_frequency: sum(&mcub, false),
            matched: self.matches(target),
        })
    }

    fn matches(&self, target: &Target) -> Vec<RuleMatch> {
        let mut counts: BTreeMap<RuleId, BigUint> = BTreeMap::new();
        for term in target.terms.iter().filter(|_| !target.is_by_partition) {
            if let Some(Fate::Edited(edited)) = self.ruled.fate(*term) {
                for Matched { rule, sets } in &edited.matched {
                    *counts.entry(*rule).or_default() += sets;
                }
            }
        }

        let row = |(rule, sets): (RuleId, BigUint)| RuleMatch {
            rule: rule.index() + 1,
            place: self.place_of(rule),
            sets: sets.to_string(),
        };
        counts.into_iter().map(row).collect()
    }

    fn place_of(&self, rule: RuleId) -> String {
        let place = self.problem.rule_book.rules[rule].place;
        self.model.sources.describe(place)
    }

    /// The names of the gates and sequences that have a term whose fate passes a test.
    fn names_where(&self, test: impl Fn(TermId, &Fate) -> bool) -> Option<String> {
        let problem = &self.problem;
        let mut names = Vec::new();
        for (index, term) in problem.terms.iter().enumerate() {
            let id = TermId::new(index);
            if self.ruled.fate(id).is_some_and(|fate| test(id, fate)) {
                names.push(problem.targets[term.target].name.as_str());
            }
        }
        names.dedup();
        (!names.is_empty()).then(|| listed(names))
    }
}

/// What the edited results of a case must be read with.
pub fn review_rules(case: &Case) -> Warnings {
    let mut warnings = Warnings::default();
    let problem = &case.problem;
    if problem.reading != Reading::Exact || problem.rule_book.is_empty() {
        return warnings;
    }

    let has_emptied = |_, fate: &Fate| matches!(fate, Fate::Edited(own) if own.has_emptied_a_set);
    if let Some(names) = case.names_where(has_emptied) {
        warnings.add(format!(
            "the rules leave a cut set with no event in {names}, so its failed systems are certain"
        ));
    }

    let has_negation =
        |_, fate: &Fate| matches!(fate, Fate::Edited(own) if own.has_negation && own.is_changed);
    if let Some(names) = case.names_where(has_negation) {
        warnings.add(format!(
            "with negation in {names}, the rules edit prime implicants; SAPHIRE's products are not \
             prime, so a rule may match other sets there"
        ));
    }

    let is_unbounded = |term: TermId, fate: &Fate| {
        let script = problem.terms[term].script.as_ref();
        matches!(fate, Fate::TooLarge)
            && script.is_some_and(|own| !own.only_narrows(&problem.rule_book))
    };
    if let Some(names) = case.names_where(is_unbounded) {
        warnings.add(format!(
            "there is no upper bound for {names}: the cut sets did not fit, and a rule can make a \
             set more probable"
        ));
    }

    let is_split = |_, fate: &Fate| matches!(fate, Fate::PartOf(_));
    if case.names_where(is_split).is_some() {
        warnings.add(
            "end states that partition rules gather from the cut sets can occur together, so they \
             add up to more than their sequences; take totals from the sequences",
        );
    }
    idle_rules(case, &mut warnings);
    warnings
}

/// Warns of rules that were run on all the sets that they are for, and matched none.
fn idle_rules(case: &Case, warnings: &mut Warnings) {
    let problem = &case.problem;
    if !case.request.selection.names.is_empty() {
        return;
    }

    let mut has_matched: BTreeMap<RuleId, bool> = BTreeMap::new();
    for (index, term) in problem.terms.iter().enumerate() {
        let (Some(script), Some(own)) = (&term.script, case.ruled.of(TermId::new(index))) else {
            continue;
        };
        for rule in script.post_processing.iter().chain(&script.partition) {
            *has_matched.entry(*rule).or_default() |= matches!(own.fate, Fate::TooLarge);
        }

        let mut matched: Vec<RuleId> = own
            .whole
            .iter()
            .flat_map(|own| &own.matched)
            .copied()
            .collect();
        if let Fate::Edited(edited) = &own.fate {
            matched.extend(edited.matched.iter().map(|own| own.rule));
        }
        has_matched.extend(matched.into_iter().map(|rule| (rule, true)));
    }

    has_matched.retain(|_, has_matched| !*has_matched);
    let places: Vec<String> = has_matched
        .keys()
        .map(|rule| case.place_of(*rule))
        .collect();
    if !places.is_empty() {
        warnings.add(format!(
            "no cut set matches the rule(s) at {}",
            listed(places.iter().map(String::as_str))
        ));
    }
}
