//! The stage at which rules edit the terms of a problem, and what it leaves for the reports.

use super::inputs::Values;
use crate::analysis::rules::{self, Chances, Edited, Edition, Errand};
use crate::logic::{
    Choice, Foresight, Lit, Member, Problem, Reading, RuleId, Script, TermId, VariableId,
    WholeLabel,
};
use crate::model::{ElementId, Model};
use crate::numbers::Chance;
use crate::solve::{Budget, Choices, Interval, Root, Solution};
use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;
use std::sync::Arc;

/// Of the time, for the edited sets. The rest is for the terms that they leave open.
const EDITING_SHARE: f64 = 0.6;

/// What has become of a term that has rules.
#[derive(Debug, Clone)]
pub enum Fate {
    Edited(Arc<Edited>),
    /// Its sets were not at hand, but no post-processing rule can match one.
    Untouched,
    /// Its sets did not fit.
    TooLarge,
    /// It stands for those sets of another term that partition rules give one end state.
    PartOf(TermId),
}

/// One term under its rules.
#[derive(Debug, Clone)]
pub struct RuledTerm {
    pub fate: Fate,
    /// What partition rules do, if it is plain without the sets that they treat all alike.
    pub whole: Option<Arc<WholeLabel>>,
    /// Its chance without the rules.
    pub before: Interval,
}

/// The terms of a problem under their rules.
#[derive(Debug, Clone, Default)]
pub struct Ruled {
    /// `None` for a term that has no rules.
    pub terms: Vec<Option<RuledTerm>>,
    /// What counts towards the end states that partition rules gather.
    pub shares: Vec<Share>,
}

/// Some sets of a term, which count towards an end state.
#[derive(Debug, Clone, PartialEq)]
pub struct Share {
    pub term: TermId,
    /// As the rules give it.
    pub end_state: String,
    /// They are all the sets of the term.
    pub is_whole: bool,
}

impl Ruled {
    /// Runs the script of each term. For SAPHIRE's own cut sets that comes later, after truncation.
    pub fn new(
        model: &Model,
        problem: &Problem,
        values: &Values,
        choices: Choices,
        budget: &Budget,
    ) -> Self {
        let chances = Chances {
            of_variables: &values.chances,
            of_events: values.own_chances(),
        };
        let mut scripts: Vec<&Script> = Vec::new();
        let mut positions: HashMap<&Script, usize> = HashMap::new();
        let all = problem.terms.iter().filter_map(|own| own.script.as_deref());
        for script in all.filter(|_| problem.reading != Reading::Saphire) {
            positions.entry(script).or_insert_with(|| {
                scripts.push(script);
                scripts.len() - 1
            });
        }

        if !scripts.is_empty() {
            budget.report("applying the rules", None);
        }
        let outlooks: Vec<Outlook> = scripts
            .par_iter()
            .map(|script| Outlook::new(problem, script))
            .collect();
        let errand = |(script, outlook): (_, &Outlook)| Errand {
            script,
            is_needed: outlook.needs_sets,
        };
        let errands: Vec<Errand> = scripts.into_iter().zip(&outlooks).map(errand).collect();
        let budget = budget.share_of_time(EDITING_SHARE);
        let edited = rules::edit_all(model, problem, &errands, chances, choices, &budget);

        let mut done = Vec::new();
        for (edited, outlook) in edited.into_iter().zip(outlooks) {
            let fate = match edited {
                Some(edited) => Fate::Edited(Arc::new(edited)),
                None if outlook.needs_sets => Fate::TooLarge,
                None => Fate::Untouched,
            };
            done.push(RuledTerm::new(fate, outlook.whole.map(Arc::new)));
        }

        let of_script = |script: &Script| Some(done[*positions.get(script)?].clone());
        let terms = problem.terms.iter();
        Self {
            terms: terms
                .map(|term| of_script(term.script.as_deref()?))
                .collect(),
            shares: Vec::new(),
        }
    }

    pub fn of(&self, term: TermId) -> Option<&RuledTerm> {
        self.terms.get(term.index())?.as_ref()
    }

    pub fn fate(&self, term: TermId) -> Option<&Fate> {
        self.of(term).map(|own| &own.fate)
    }

    /// The edited sets that a term stands for, if they are at hand.
    pub fn edition<'r>(&'r self, problem: &Problem, term: TermId) -> Option<&'r Edition> {
        match self.fate(term)? {
            Fate::Edited(edited) => Some(&edited.own),
            Fate::PartOf(whole) => {
                let Fate::Edited(edited) = self.fate(*whole)? else {
                    return None;
                };
                let Choice::Named(name) = &problem.terms[term].script.as_ref()?.choice else {
                    return None;
                };
                edited.parts.get(name)
            }
            Fate::Untouched | Fate::TooLarge => None,
        }
    }

    /// The rules that matched some set of a term, if that is known.
    pub fn rules_that_acted(&self, term: TermId) -> Option<Vec<RuleId>> {
        match self.fate(term)? {
            Fate::Edited(edited) => Some(edited.matched.iter().map(|own| own.rule).collect()),
            Fate::Untouched => Some(Vec::new()),
            Fate::PartOf(whole) => self.rules_that_acted(*whole),
            Fate::TooLarge => None,
        }
    }

    /// The roots that are still to be solved, with a constant in the place of each other one.
    pub fn open_roots(&self, problem: &Problem) -> Vec<Lit> {
        let root = |(term, root): (TermId, Lit)| match self.fate(term) {
            Some(Fate::Edited(_) | Fate::PartOf(_)) => Lit::FALSE,
            Some(Fate::Untouched | Fate::TooLarge) | None => root,
        };
        (0..)
            .map(TermId::new)
            .zip(problem.roots())
            .map(root)
            .collect()
    }

    pub fn too_large_terms(&self) -> usize {
        let terms = self.terms.iter().flatten();
        terms
            .filter(|own| matches!(own.fate, Fate::TooLarge))
            .count()
    }

    /// Tells the problem which of its terms are no longer what their gates say.
    pub fn mark(&self, problem: &mut Problem) {
        for id in (0..problem.terms.len()).map(TermId::new) {
            let is_edited = match self.fate(id) {
                Some(Fate::Edited(edited)) => edited.is_changed,
                Some(Fate::TooLarge | Fate::PartOf(_)) => true,
                Some(Fate::Untouched) | None => false,
            };
            if is_edited {
                problem.mark_edited(id);
            }
        }
    }

    /// Puts the edited terms of a marked problem into a solution of the [`Self::open_roots`].
    pub fn complete(
        &mut self,
        solution: &mut Solution,
        model: &Model,
        problem: &Problem,
        chances: &[Chance],
        budget: &Budget,
    ) {
        let mut waiting = self.too_large_terms();
        for (index, term) in problem.terms.iter().enumerate() {
            let id = TermId::new(index);
            let (Some(fate), Some(script)) = (self.fate(id), term.script.as_deref()) else {
                continue;
            };
            let unedited = solution.roots[id].chance;
            let between = |lower: Chance, upper: Chance| {
                Root::between(
                    Interval { lower, upper },
                    problem.graph.support(&[term.root]),
                )
            };

            solution.roots[id] = match (self.edition(problem, id), fate) {
                (Some(edition), _) => solution.add_diagrams(edition.circuit.clone(), chances),
                (None, Fate::TooLarge) => {
                    solution.shortfall = Some(budget.reason());
                    let share = budget.share_of_time(1.0 / waiting as f64);
                    waiting -= 1;

                    let lower = rules::lower_bound(model, problem, script, chances, &share);
                    if script.only_narrows(&problem.rule_book) {
                        between(lower, unedited.upper)
                    } else {
                        between(lower, Chance::ALWAYS)
                    }
                }
                (None, Fate::PartOf(whole)) if !solution.roots[*whole].has_function() => {
                    between(Chance::NEVER, solution.roots[*whole].chance.upper)
                }
                _ => solution.roots[id].clone(),
            };

            if let Some(own) = &mut self.terms[index]
                && matches!(own.fate, Fate::Untouched | Fate::TooLarge)
            {
                own.before = unedited;
            }
        }
    }
}

impl RuledTerm {
    pub fn new(fate: Fate, whole: Option<Arc<WholeLabel>>) -> Self {
        let before = match &fate {
            Fate::Edited(edited) => Interval::point(edited.before),
            _ => Interval::UNKNOWN,
        };
        Self {
            fate,
            whole,
            before,
        }
    }
}

/// What can be told of a script from the events under it.
struct Outlook {
    /// What the term is can be found only from its sets.
    needs_sets: bool,
    whole: Option<WholeLabel>,
}

impl Outlook {
    fn new(problem: &Problem, script: &Script) -> Self {
        let failures: Vec<Lit> = script.paths.iter().map(|path| path.failure).collect();
        let element = |id: VariableId| problem.variables[id].element;
        let support = problem.graph.support(&failures);
        let mut events: HashSet<ElementId> = support.into_iter().map(element).collect();

        let book = &problem.rule_book;
        let may_match = script.paths.iter().any(|path| {
            let can_hold = |member: Member| events.contains(&member.element);
            Foresight::new(book, &path.facts, &can_hold).may_match(&script.post_processing)
        });
        if may_match {
            events.extend(script.added_variables().into_iter().map(element));
        }

        let can_hold = |member: Member| events.contains(&member.element);
        let mut labels = script
            .paths
            .iter()
            .map(|path| Foresight::new(book, &path.facts, &can_hold).label(&script.partition));
        let first = labels.next().flatten();
        let whole = first.filter(|first| labels.all(|own| own.as_ref() == Some(first)));

        let takes_all = |whole: &WholeLabel| whole.label.is_chosen_by(&script.choice);
        Self {
            needs_sets: may_match || !whole.as_ref().is_some_and(takes_all),
            whole,
        }
    }
}
