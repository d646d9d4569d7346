//! The truncated family of each term: from its diagram where it has one, and else straight from its
//! gates.

use crate::analysis::case::Case;
use crate::analysis::evaluate::schedule::side_by_side;
use crate::analysis::evaluate::weighted_family::{Meaning, Sought, WeightedFamily};
use crate::analysis::rules::edit_family;
use crate::analysis::sets::sealed::Sealed;
use crate::diagram::{Exhausted, Level};
use crate::error::{Error, Result, Warnings};
use crate::logic::{Reading, Target, TermId};
use crate::model::{Element, ElementId, Model};
use crate::solve::{Budget, Signal, Truncated, above_cutoff};
use crate::strings::or_did_you_mean;
use hashbrown::HashMap;

/// Of the time, for deriving the sets. The rest is for counting and summing them.
const DERIVING_SHARE: f64 = 0.85;
/// Of a term's last try, for its diagram. The rest is for the fallback.
const DIAGRAM_SHARE: f64 = 0.6;
/// Of the fallback's time, for the truncation that was asked for. The rest is for coarser ones.
const ASKED_SHARE: f64 = 0.7;
/// One attempt of the fallback gets the effort divided by this, since there may be several.
const EFFORT_DIVISOR: u64 = 3;
/// Without a cut-off from the user, the fallback tightens its own until it has this many sets.
const ENOUGH_SETS: f64 = 100_000.0;
/// It also stops once an attempt has cost this much, since the next would cost more.
const ENOUGH_WORK: u64 = 10_000_000;
/// An attempt at a cut-off that was not asked for is given up at this cost.
const MOST_WORK: u64 = 8 * ENOUGH_WORK;
/// A half to a higher power than this is too near the end of the range of numbers.
const ORDER_LIMIT: usize = 1000;
/// The same for a tenth.
const EXPONENT_LIMIT: i32 = 300;
/// The cut-off falls by one more decade at a time for every so many that it has fallen.
const DECADES_PER_STRIDE: i32 = 20;

/// Which sets are kept.
#[derive(Debug, Clone, Default)]
pub struct Truncation {
    /// On the frequency, where there is an initiator.
    pub cutoff: f64,
    pub max_order: Option<usize>,
    pub max_zones: Option<usize>,
    /// Each set must hold all of these.
    pub with: Vec<String>,
    pub without: Vec<String>,
}

/// One member of a set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Member {
    pub element: ElementId,
    pub is_negated: bool,
}

/// The sets of one term.
pub struct TermSets {
    pub kept: WeightedFamily,
    /// All the sets; `None` if they came from the fallback, or some were cut off before the rules.
    pub all: Option<WeightedFamily>,
    pub is_from_fallback: bool,
    /// What each level of the family is; `None` for the levels that no set can hold.
    pub members: Vec<Option<Member>>,
    /// The cut-off that the fallback reached, if that is above the one that was asked for.
    pub reached: Option<f64>,
}

impl TermSets {
    /// The level at which each event stands, failed.
    pub fn levels_by_event(&self) -> HashMap<ElementId, Level> {
        let mut levels = HashMap::new();
        for (level, member) in (0..).zip(&self.members) {
            if let Some(member) = member
                && !member.is_negated
            {
                levels.insert(member.element, level);
            }
        }
        levels
    }

    /// For each choice of events, the levels at which they stand, sorted.
    pub fn levels_of(&self, choices: &[Vec<ElementId>]) -> Vec<Vec<Level>> {
        let level_of = self.levels_by_event();
        let mut chosen = Vec::new();
        for choice in choices {
            let levels = choice.iter().filter_map(|event| level_of.get(event));
            let mut levels: Vec<Level> = levels.copied().collect();
            levels.sort_unstable();
            chosen.push(levels);
        }
        chosen
    }

    /// Whether sets were left out, or may have been.
    pub fn is_truncated(&self) -> bool {
        self.all
            .as_ref()
            .is_none_or(|all| !all.has_sets_of(&self.kept))
    }
}

/// The sets of one kind, for each term of a case.
pub struct Families<'c> {
    pub case: &'c Case,
    pub sought: Sought,
    pub truncation: Truncation,
    /// For each term; `None` if the budget ran out.
    by_term: Vec<Option<TermSets>>,
    pub budget: Budget,
}

impl<'c> Families<'c> {
    /// The families of all the terms, under a renewed budget.
    pub fn new(
        case: &'c Case,
        sought: Sought,
        truncation: &Truncation,
        budget: &Budget,
    ) -> Result<Self> {
        let budget = if budget.is_interrupted() {
            budget.grace()
        } else {
            budget.renewed()
        };
        Self::of_terms(case, sought, truncation, budget, |_| true)
    }

    /// The families of only some terms.
    pub fn of_terms(
        case: &'c Case,
        sought: Sought,
        truncation: &Truncation,
        budget: Budget,
        is_wanted: impl Fn(TermId) -> bool + Sync,
    ) -> Result<Self> {
        check_filters(&case.model, sought, truncation)?;

        budget.report("deriving cut sets", None);
        let mut families = Self {
            case,
            sought,
            truncation: truncation.clone(),
            by_term: Vec::new(),
            budget,
        };
        let derive = |position, budget: &Budget, is_last_try: bool| {
            let term = TermId::new(position);
            if !is_wanted(term) {
                return None;
            }
            if !is_last_try {
                return families.derive(term, budget);
            }
            families
                .derive(term, &budget.share_of_time(DIAGRAM_SHARE))
                .or_else(|| families.fall_back(term, budget))
        };
        let budget = families.budget.share_of_time(DERIVING_SHARE);
        families.by_term = side_by_side(case.problem.terms.len(), &budget, derive);
        Ok(families)
    }

    /// The sets of each term of a target, or `None` if some are missing.
    pub fn of_target(&self, target: &Target) -> Option<Vec<&TermSets>> {
        target
            .terms
            .iter()
            .map(|term| self.by_term[*term].as_ref())
            .collect()
    }

    /// Says why, for each target whose sets are missing.
    pub fn warnings(&self) -> Warnings {
        let mut warnings = Warnings::default();
        for target in &self.case.problem.targets {
            if self.of_target(target).is_some() {
                continue;
            }
            let is_edited = self.case.problem.is_edited(target);
            let reason = if is_edited && self.sought == Sought::ModularCutSets {
                "rules have edited its cut sets, so its gates are no modules of them".into()
            } else if self.case.may_have_diagrams(target) || self.sought == Sought::CutSets {
                self.budget.reason()
            } else {
                "they need the exact diagram".into()
            };
            warnings.add(format!(
                "no {} for `{}`: {reason}",
                self.sought.name(),
                target.name
            ));
        }
        warnings
    }

    /// The sets of one term, unless they are missing.
    pub fn of_term(&self, term: TermId) -> Option<&TermSets> {
        self.by_term[term].as_ref()
    }

    /// What a set's probability is multiplied by before it is compared with a cut-off.
    pub fn cutoff_scale(&self, term: TermId) -> f64 {
        self.case.values.weights[term] * self.case.values.frequencies[term]
    }

    /// The cut-off that was asked for, as one on the product of a set of this term.
    fn cutoff_on_product(&self, term: TermId) -> f64 {
        if self.truncation.cutoff > 0.0 {
            self.truncation.cutoff / self.cutoff_scale(term)
        } else {
            0.0
        }
    }

    fn members(&self, products: &WeightedFamily, sealed: Option<&Sealed>) -> Vec<Option<Member>> {
        let member = |level: Level| {
            let Meaning { signal, state } = products.meaning(level);
            let (element, is_negated) = match signal {
                Signal::Variable(variable) => {
                    let variable = self.case.problem.variables[variable];
                    let has_occurred = state != variable.is_success;
                    (variable.element, !has_occurred)
                }
                Signal::Module(module) => {
                    let outermost = sealed?.gates(module).last()?;
                    let has_occurred = state != outermost.is_negated;
                    (outermost.gate, !has_occurred)
                }
            };
            // A path set is all successes, so its members are not marked.
            Some(Member {
                element,
                is_negated: is_negated && self.sought != Sought::PathSets,
            })
        };
        (0..products.weights.len() as Level).map(member).collect()
    }

    /// The sets of a term from its exact diagram; `None` if it has none, or they do not fit.
    fn derive(&self, term: TermId, budget: &Budget) -> Option<TermSets> {
        let circuit = self.case.diagrams_of(term, budget)?;
        let sealed = if self.sought == Sought::ModularCutSets {
            Some(Sealed::new(self.case, term, budget)?)
        } else {
            None
        };
        let all = WeightedFamily::derive(
            sealed.as_ref().map_or(&circuit, |sealed| &sealed.circuit),
            self.sought,
            &self.case.values.chances,
            budget,
        )
        .ok()?;
        let least_kept = self.cutoff_on_product(term);
        self.keep(term, all, sealed.as_ref(), least_kept, budget)
            .ok()
    }

    /// What is kept of some sets of a term.
    fn keep(
        &self,
        term: TermId,
        sets: WeightedFamily,
        sealed: Option<&Sealed>,
        least_kept: f64,
        budget: &Budget,
    ) -> std::result::Result<TermSets, Exhausted> {
        let Case {
            model,
            problem,
            values,
            ..
        } = self.case;
        let mut sets = self.case.with_exclusions(sets, values);
        let mut are_all = true;

        // SAPHIRE truncates before the rules too, and so loses sets that they would have raised.
        if problem.reading == Reading::Saphire
            && let Some(script) = &problem.terms[term].script
            && let Some(path) = script.paths.first()
        {
            let given = self.truncate(&sets, &self.members(&sets, None), least_kept, budget)?;
            are_all = given.has_sets_of(&sets);
            let edited = edit_family(
                &given,
                model,
                problem,
                script,
                path,
                &values.chances,
                budget,
            )?;
            sets = self.case.with_exclusions(edited, values);
        }

        let members = self.members(&sets, sealed);
        let chosen = self.filter(&sets, &members, budget)?;
        Ok(TermSets {
            kept: self.truncate(&chosen, &members, least_kept, budget)?,
            all: are_all.then_some(sets),
            is_from_fallback: false,
            members,
            reached: None,
        })
    }

    /// The sets that hold the events which they must, and none that they must not.
    fn filter(
        &self,
        all: &WeightedFamily,
        members: &[Option<Member>],
        budget: &Budget,
    ) -> std::result::Result<WeightedFamily, Exhausted> {
        let model = &self.case.model;
        let truncation = &self.truncation;
        let element = |level: Level| members[level as usize].map(|member| member.element);
        let mut kept = all.clone();

        let is_among =
            |named: &[ElementId], level| element(level).is_some_and(|id| named.contains(&id));
        for name in &truncation.with {
            let named = elements_named(model, name);
            kept = kept.holding_any(|level| is_among(&named, level), budget)?;
        }
        for name in &truncation.without {
            let named = elements_named(model, name);
            kept = kept.holding_none(|level| is_among(&named, level), budget)?;
        }
        Ok(kept)
    }

    /// The sets that are small and probable enough.
    fn truncate(
        &self,
        all: &WeightedFamily,
        members: &[Option<Member>],
        least_kept: f64,
        budget: &Budget,
    ) -> std::result::Result<WeightedFamily, Exhausted> {
        let model = &self.case.model;
        let truncation = &self.truncation;
        let element = |level: Level| members[level as usize].map(|member| member.element);
        let mut kept = all.clone();

        if let Some(most) = truncation.max_order {
            kept = kept.up_to(most, |_| true, budget)?;
        }
        if let Some(most) = truncation.max_zones {
            let is_zoned = |level| {
                element(level)
                    .and_then(|id| model.basic_event(id))
                    .is_some_and(|event| event.is_zoned)
            };
            kept = kept.up_to(most, is_zoned, budget)?;
        }
        kept.above(least_kept, budget)
    }

    /// The cut sets of a term straight from its gates.
    ///
    /// Tries the truncation that was asked for, and failing that tightens a cut-off step by step.
    fn fall_back(&self, term: TermId, budget: &Budget) -> Option<TermSets> {
        if self.sought != Sought::CutSets || self.case.problem.terms[term].is_edited {
            return None;
        }
        let chances = self.case.values.own_chances();
        let probabilities: Vec<f64> = chances.iter().map(|chance| chance.yes).collect();
        self.as_asked(term, &probabilities, budget)
            .or_else(|| self.by_tightening(term, &probabilities, budget))
    }

    /// The sets down to the cut-off, or else up to the order, that was asked for.
    fn as_asked(&self, term: TermId, probabilities: &[f64], budget: &Budget) -> Option<TermSets> {
        let least_kept = self.cutoff_on_product(term);
        let effort = budget.effort / EFFORT_DIVISOR;
        let halves = vec![0.5; probabilities.len()];

        let attempt = match self.truncation.max_order {
            _ if least_kept > 0.0 => Attempt {
                weights: probabilities,
                diagram_cutoff: least_kept,
                least_kept,
                effort,
            },
            // With every weight a half, the cut-off is a limit on the order.
            Some(most) if most < ORDER_LIMIT => Attempt {
                weights: &halves,
                diagram_cutoff: 0.5f64.powi(most as i32),
                least_kept: 0.0,
                effort,
            },
            _ => return None,
        };
        let found = self.attempt(term, &attempt, &budget.share_of_time(ASKED_SHARE))?;
        Some(found.term_sets)
    }

    /// The sets down to the lowest power of ten that can be afforded.
    fn by_tightening(
        &self,
        term: TermId,
        probabilities: &[f64],
        budget: &Budget,
    ) -> Option<TermSets> {
        let wanted = self.cutoff_on_product(term);
        let effort = (budget.effort / EFFORT_DIVISOR).min(MOST_WORK);

        let mut best = None;
        let mut exponent = 1;
        while exponent < EXPONENT_LIMIT && 10f64.powi(-exponent) > wanted {
            // Parsing gives the number nearest to the power, which `powi` may miss.
            let cutoff: f64 = format!("1e-{exponent}").parse().ok()?;
            let attempt = Attempt {
                weights: probabilities,
                diagram_cutoff: cutoff,
                least_kept: cutoff,
                effort,
            };
            let Some(Found { term_sets, work }) = self.attempt(term, &attempt, budget) else {
                break;
            };

            let size = term_sets.kept.family.rounded_count();
            best = Some(term_sets);
            let is_enough = size >= ENOUGH_SETS || (size > 0.0 && work >= ENOUGH_WORK);
            if wanted == 0.0 && is_enough {
                break;
            }
            exponent += 1 + exponent / DECADES_PER_STRIDE;
        }
        best
    }

    /// Builds a diagram that is right above a cut-off, and takes its sets; `None` if too costly.
    fn attempt(&self, term: TermId, attempt: &Attempt, budget: &Budget) -> Option<Found> {
        let Attempt {
            weights,
            diagram_cutoff,
            least_kept,
            effort,
        } = *attempt;
        let problem = &self.case.problem;
        let root = problem.terms[term].root;
        let Truncated { circuit, work } = above_cutoff(
            &problem.graph,
            root,
            weights,
            diagram_cutoff.min(1.0),
            effort,
            budget,
        )?;

        let chances = &self.case.values.chances;
        let sets = WeightedFamily::derive(&circuit, Sought::CutSets, chances, budget).ok()?;
        let term_sets = self.keep(term, sets, None, least_kept, budget).ok()?;

        let falls_short = least_kept > self.cutoff_on_product(term);
        let reached = falls_short.then(|| least_kept * self.cutoff_scale(term));
        Some(Found {
            term_sets: TermSets {
                all: None,
                is_from_fallback: true,
                reached,
                ..term_sets
            },
            work,
        })
    }
}

/// One try of the fallback.
struct Attempt<'a> {
    /// By variable.
    weights: &'a [f64],
    /// The diagram is right on the sets whose product of `weights` is at least this.
    diagram_cutoff: f64,
    /// The least probability of a set that is kept.
    least_kept: f64,
    effort: u64,
}

/// The sets that an attempt found, and the steps that it took.
struct Found {
    term_sets: TermSets,
    work: u64,
}

/// Fails if the sets are to be filtered by a name that cannot be in one.
pub fn check_filters(model: &Model, sought: Sought, truncation: &Truncation) -> Result<()> {
    let elements = &model.elements;
    let can_be_member = |id| {
        model.basic_event(id).is_some()
            || (sought == Sought::ModularCutSets && model.is_gate(id))
            || matches!(elements[id], Element::Member { .. })
    };

    for name in truncation.with.iter().chain(&truncation.without) {
        if !elements.find(name).is_some_and(can_be_member) {
            let hint = or_did_you_mean(name, elements.names());
            return Err(Error::usage(format!(
                "the model has no basic event `{name}` to filter by{hint}"
            )));
        }
    }
    Ok(())
}

/// The elements by which something of this name can be in a set.
fn elements_named(model: &Model, name: &str) -> Vec<ElementId> {
    let Some(id) = model.elements.find(name) else {
        return Vec::new();
    };
    match &model.elements[id] {
        // A member of a common-cause group is in a set through any of its causes.
        Element::Member { causes, .. } => causes.clone(),
        _ => vec![id],
    }
}
