//! The truncated family of each term: from its diagram where it has one, and else straight from its gates.

use crate::analysis::case::Case;
use crate::analysis::evaluate::products::{Products, Sought};
use crate::analysis::sets::sealed::Sealed;
use crate::diagram::{Exhausted, Level};
use crate::error::{Error, Result, Warnings};
use crate::logic::{Target, TermId};
use crate::model::ElementId;
use crate::solve::{Budget, Signal, above_cutoff};
use crate::strings::or_did_you_mean;
use rayon::prelude::*;

/// Without a cut-off from the user, the fallback tightens its own until it has this many sets or a step costs this much.
const FALLBACK_ENOUGH: (f64, u64) = (100_000.0, 10_000_000);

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

pub struct Part {
    pub kept: Products,
    /// All the sets; `None` if they came from the fallback.
    pub all: Option<Products>,
    /// What each level of the family is; `None` for the levels that no set can hold.
    pub members: Vec<Option<Member>>,
    /// The cut-off that the fallback reached, if that is above the one that was asked for.
    pub reached: Option<f64>,
}

impl Part {
    pub fn is_truncated(&self) -> bool {
        self.all.as_ref().is_none_or(|all| {
            all.family.0.nodes != self.kept.family.0.nodes
                || all.family.0.roots != self.kept.family.0.roots
        })
    }
}

pub struct Families<'c> {
    pub case: &'c Case,
    pub sought: Sought,
    pub truncation: Truncation,
    /// For each term; `None` if the budget ran out.
    parts: Vec<Option<Part>>,
    pub budget: Budget,
}

/// Does a job for each item: first on all cores with a share of the nodes each, then in turn for those that need more.
pub fn side_by_side<T: Send>(
    count: usize,
    budget: &Budget,
    job: impl Fn(usize, &Budget, bool) -> Option<T> + Sync,
) -> Vec<Option<T>> {
    const WIDTH: usize = 16;
    let share = budget.with_nodes(budget.nodes / WIDTH);
    let mut results: Vec<Option<T>> = Vec::with_capacity(count);
    for start in (0..count).step_by(WIDTH).filter(|_| count > 1) {
        results.par_extend(
            (start..count.min(start + WIDTH))
                .into_par_iter()
                .with_max_len(1)
                .map(|item| job(item, &share, false)),
        );
    }
    results.resize_with(count, || None);
    let mut waiting = results.iter().filter(|result| result.is_none()).count();
    for (item, result) in results
        .iter_mut()
        .enumerate()
        .filter(|(_, result)| result.is_none())
    {
        *result = job(
            item,
            &budget.share_of_time(if waiting > 1 {
                (2.0 / waiting as f64).min(0.7)
            } else {
                1.0
            }),
            true,
        );
        waiting -= 1;
    }
    results
}

impl<'c> Families<'c> {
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
        let elements = &case.model.elements;
        for name in truncation.with.iter().chain(&truncation.without) {
            let is_member = |id| {
                case.model.basic_event(id).is_some()
                    || (sought == Sought::ModularCutSets && case.model.is_gate(id))
            };
            if !elements.find(name).is_some_and(|id| {
                is_member(id) || matches!(elements[id], crate::model::Element::Member { .. })
            }) {
                let hint = or_did_you_mean(name, elements.names());
                return Err(Error::usage(format!(
                    "the model has no basic event `{name}` to filter by{hint}"
                )));
            }
        }
        budget.report("deriving cut sets", None);
        let mut families = Self {
            case,
            sought,
            truncation: truncation.clone(),
            parts: Vec::new(),
            budget,
        };
        let derive = |position, budget: &Budget, is_last_try: bool| {
            let term = TermId::new(position);
            is_wanted(term).then_some(())?;
            let direct = families.derive(
                term,
                &if is_last_try {
                    budget.share_of_time(0.6)
                } else {
                    budget.clone()
                },
            );
            direct.or_else(|| {
                is_last_try
                    .then(|| families.fall_back(term, budget))
                    .flatten()
            })
        };
        families.parts = side_by_side(
            case.problem.terms.len(),
            &families.budget.share_of_time(0.85),
            derive,
        );
        Ok(families)
    }

    /// The part of each term of a target, or `None` if one is missing.
    pub fn parts(&self, target: &Target) -> Option<Vec<&Part>> {
        target
            .terms
            .iter()
            .map(|term| self.parts[*term].as_ref())
            .collect()
    }

    /// Says why, for each target whose sets are missing.
    pub fn warnings(&self) -> Warnings {
        let mut warnings = Warnings::default();
        for target in self
            .case
            .problem
            .targets
            .iter()
            .filter(|target| self.parts(target).is_none())
        {
            let reason = if self.case.is_exact(target) || self.sought == Sought::CutSets {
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

    pub fn part(&self, term: TermId) -> Option<&Part> {
        self.parts[term].as_ref()
    }

    /// What a set's probability is multiplied by before it is compared with a cut-off.
    pub fn cutoff_scale(&self, term: TermId) -> f64 {
        self.case.values.weights[term] * self.case.values.frequencies[term]
    }

    fn threshold(&self, term: TermId) -> f64 {
        if self.truncation.cutoff > 0.0 {
            self.truncation.cutoff / self.cutoff_scale(term)
        } else {
            0.0
        }
    }

    fn members(&self, products: &Products, sealed: Option<&Sealed>) -> Vec<Option<Member>> {
        let member = |level: Level| {
            let (element, is_negated) = match products.meaning(level) {
                (Signal::Variable(variable), state) => {
                    let variable = self.case.problem.variables[variable.index()];
                    (variable.element, variable.is_success == state)
                }
                (Signal::Module(module), state) => sealed?
                    .gates(module)
                    .last()
                    .map(|(gate, is_negation)| (gate, is_negation == state))?,
            };
            // A path set is all successes, so its members are not marked.
            Some(Member {
                element,
                is_negated: is_negated && self.sought != Sought::PathSets,
            })
        };
        (0..products.weights.len() as Level).map(member).collect()
    }

    fn derive(&self, term: TermId, budget: &Budget) -> Option<Part> {
        let tree = self.case.solution.tree(term.index())?;
        let sealed = if self.sought == Sought::ModularCutSets {
            Some(Sealed::new(self.case, term, &self.budget)?)
        } else {
            None
        };
        let all = Products::derive(
            sealed.as_ref().map_or(&tree, |sealed| &sealed.tree),
            self.sought,
            &self.case.values.chances,
            budget,
        )
        .ok()?;
        let members = self.members(&all, sealed.as_ref());
        let kept = self
            .truncate(&all, &members, self.threshold(term), budget)
            .ok()?;
        Some(Part {
            kept,
            all: Some(all),
            members,
            reached: None,
        })
    }

    fn truncate(
        &self,
        all: &Products,
        members: &[Option<Member>],
        threshold: f64,
        budget: &Budget,
    ) -> std::result::Result<Products, Exhausted> {
        let (
            Truncation {
                max_order,
                max_zones,
                with,
                without,
                ..
            },
            model,
        ) = (&self.truncation, &self.case.model);
        let element = |level: Level| members[level as usize].map(|member| member.element);
        let mut kept = all.clone();
        for (name, wanted) in with
            .iter()
            .map(|name| (name, true))
            .chain(without.iter().map(|name| (name, false)))
        {
            // A member of a common-cause group is in a set through any of its causes.
            let mut named = Vec::from_iter(model.elements.find(name));
            if let Some(crate::model::Element::Member { causes, .. }) =
                named.first().map(|id| &model.elements[*id])
            {
                named.clone_from(causes);
            }
            kept = kept.select(
                |level| element(level).is_some_and(|id| named.contains(&id)),
                wanted,
                budget,
            )?;
        }
        if let Some(most) = max_order {
            kept = kept.up_to(*most, |_| true, budget)?;
        }
        if let Some(most) = max_zones {
            kept = kept.up_to(
                *most,
                |level| {
                    element(level)
                        .and_then(|id| model.basic_event(id))
                        .is_some_and(|event| event.is_zoned)
                },
                budget,
            )?;
        }
        kept.above(threshold, budget)
    }

    /// Tries the truncation that was asked for, and failing that tightens a cut-off step by step.
    fn fall_back(&self, term: TermId, budget: &Budget) -> Option<Part> {
        if self.sought != Sought::CutSets {
            return None;
        }
        let (problem, chances) = (&self.case.problem, &self.case.values.chances);
        let probabilities: Vec<f64> = chances.iter().map(|chance| chance.yes).collect();
        let wanted = self.threshold(term);
        let attempt =
            |weights: &[f64], cutoff: f64, threshold: f64, effort: u64, budget: &Budget| {
                let (tree, work) = above_cutoff(
                    &problem.graph,
                    problem.terms[term].root,
                    weights,
                    cutoff.min(1.0),
                    effort,
                    budget,
                )?;
                let found = Products::derive(&tree, Sought::CutSets, chances, budget).ok()?;
                let members = self.members(&found, None);
                let kept = self.truncate(&found, &members, threshold, budget).ok()?;
                Some((
                    Part {
                        kept,
                        all: None,
                        members,
                        reached: (threshold > wanted).then(|| threshold * self.cutoff_scale(term)),
                    },
                    work,
                ))
            };
        let (effort, first_try) = (budget.effort / 3, budget.share_of_time(0.7));
        let asked = match self.truncation.max_order {
            _ if wanted > 0.0 => attempt(&probabilities, wanted, wanted, effort, &first_try),
            // With every weight a half, the cut-off is a limit on the order.
            Some(most) if most < 1000 => attempt(
                &vec![0.5; chances.len()],
                0.5f64.powi(most as i32),
                0.0,
                effort,
                &first_try,
            ),
            _ => None,
        };
        if let Some((part, _)) = asked {
            return Some(part);
        }
        let mut best: Option<Part> = None;
        let mut exponent = 1;
        while exponent < 300 && 10f64.powi(-exponent) > wanted {
            let cutoff: f64 = format!("1e-{exponent}").parse().ok()?;
            let Some((part, work)) = attempt(
                &probabilities,
                cutoff,
                cutoff,
                effort.min(8 * FALLBACK_ENOUGH.1),
                budget,
            ) else {
                break;
            };
            let size = part.kept.family.size();
            best = Some(part);
            if wanted == 0.0
                && (size >= FALLBACK_ENOUGH.0 || (size > 0.0 && work >= FALLBACK_ENOUGH.1))
            {
                break;
            }
            exponent += 1 + exponent / 20;
        }
        best
    }
}
