//! Exact importance of events, modules and groups.

pub mod from_sets;

use crate::analysis::case::review::review_importance;
use crate::analysis::case::{Case, Event};
use crate::analysis::evaluate::conditionals::{Conditional, conditionals};
use crate::analysis::evaluate::criticality::{Exact, Structure};
use crate::analysis::evaluate::lanes::{Chances, Workspace};
use crate::analysis::ratio::{Ratio, descending};
use crate::analysis::sets::families::{Families, Part};
use crate::analysis::sets::sealed::Sealed;
use crate::diagram::{Chance, Level};
use crate::error::Warnings;
use crate::logic::{Target, TermId};
use crate::model::{ElementId, Id};
use crate::solve::{Circuit, Signal};
use hashbrown::HashMap;
use num_bigint::BigUint;
use schemars::JsonSchema;
use serde::Serialize;
use std::sync::OnceLock;

/// From so many nodes on, structural importance is worked out beside the other.
const WORTH_A_THREAD: usize = 20_000;

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Measures {
    pub probability: f64,
    pub birnbaum: f64,
    pub criticality: Ratio,
    pub diagnostic: Ratio,
    pub raw: Ratio,
    pub rrw: Ratio,
    pub raw_difference: f64,
    pub rrw_difference: f64,
}

/// An event or a module in one phase.
struct InPhase {
    /// The share of the time that the phase takes.
    share: f64,
    chance: Chance,
    /// The phase's part of the top, and of the top's conditionals.
    top: f64,
    conditional: Conditional,
}

impl Measures {
    fn new(top: f64, phases: impl IntoIterator<Item = InPhase>) -> Self {
        let mut sum = Conditional::default();
        let (mut probability, mut with_top, mut achievement, mut reduction) = (0.0, 0.0, 0.0, 0.0);
        for InPhase {
            share,
            chance,
            top,
            mut conditional,
        } in phases
        {
            if conditional.birnbaum == 0.0 {
                // Equal by definition, which summing them again would only blur.
                conditional = Conditional::unaffected(top);
            }
            sum = sum.plus(conditional, 1.0);
            probability += share * chance.yes;
            with_top += chance.yes * conditional.if_failed;
            achievement += chance.no * conditional.birnbaum;
            reduction += chance.yes * conditional.birnbaum;
        }

        Self {
            probability,
            birnbaum: sum.birnbaum,
            criticality: Ratio::share(reduction, top),
            diagnostic: Ratio::share(with_top, top),
            raw: Ratio(sum.if_failed / top),
            rrw: Ratio(top / sum.if_working),
            raw_difference: achievement,
            rrw_difference: reduction,
        }
    }

    /// For sorting from the most important down.
    fn rank(&self) -> impl Ord + use<> {
        [self.criticality.0, self.birnbaum].map(descending)
    }
}

/// The measures that cost more than one pass. Each is `None` if its budget ran out.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
pub struct Further {
    pub fussell_vesely: Option<Ratio>,
    pub occurrences: Option<String>,
    pub failure_criticality: Option<Ratio>,
    pub repair_criticality: Option<Ratio>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct EventImportance {
    pub event: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(flatten)]
    pub measures: Measures,
    /// Undefined for a sum of several terms.
    pub structural: Option<f64>,
    #[serde(flatten)]
    pub further: Option<Further>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct ModuleImportance {
    pub gate: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(flatten)]
    pub measures: Measures,
    pub fussell_vesely: Option<Ratio>,
}

/// All its events are failed together, or working together.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct GroupImportance {
    pub group: String,
    pub events: usize,
    pub birnbaum: f64,
    pub criticality: Ratio,
    pub raw: Ratio,
    pub rrw: Ratio,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fussell_vesely: Option<Ratio>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Importance {
    #[serde(rename = "importance")]
    pub events: Vec<EventImportance>,
    #[serde(rename = "module_importance", skip_serializing_if = "Option::is_none")]
    pub modules: Option<Vec<ModuleImportance>>,
    #[serde(rename = "group_importance", skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<GroupImportance>,
}

/// The chance that the top holds only because an event has failed, and only because it works.
#[derive(Clone, Copy, Default)]
struct Hanging {
    failed: f64,
    working: f64,
}

/// A term of a target, with the conditionals of its events.
struct WeighedTerm<'r> {
    phase: usize,
    scale: f64,
    probability: f64,
    conditionals: &'r HashMap<ElementId, Conditional>,
}

/// Importance for the targets of one case. What is found for a term serves its sequence and every total over it.
pub struct Ranking<'c> {
    case: &'c Case,
    /// The whole family of cut sets, if the further measures are wanted.
    families: Option<&'c Families<'c>>,
    terms: Vec<OnceLock<HashMap<ElementId, Conditional>>>,
}

impl<'c> Ranking<'c> {
    pub fn new(case: &'c Case, families: Option<&'c Families<'c>>) -> Self {
        Self {
            case,
            families,
            terms: case.problem.terms.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    fn of_events(&self, tree: &Circuit, chances: &[Chance]) -> HashMap<ElementId, Conditional> {
        let of_event = |(signal, conditional)| match signal {
            Signal::Variable(variable) => Some((
                self.case.problem.variables[variable.index()].element,
                conditional,
            )),
            Signal::Module(_) => None,
        };
        conditionals(tree, chances)
            .into_iter()
            .filter_map(of_event)
            .collect()
    }

    /// The measures of an event, from its conditionals in the terms of a target.
    fn measures(&self, event: &Event, terms: &[WeighedTerm], top: f64) -> Measures {
        let in_phase = |(phase, variable): (usize, &usize)| {
            let mut part = InPhase {
                share: self.case.problem.share_of(Id::new(phase)),
                chance: self.case.values.chances[*variable],
                top: 0.0,
                conditional: Conditional::default(),
            };
            for term in terms.iter().filter(|term| term.phase == phase) {
                let own = term
                    .conditionals
                    .get(&event.id)
                    .copied()
                    .unwrap_or(Conditional::unaffected(term.probability));
                part.top += term.scale * term.probability;
                part.conditional = part.conditional.plus(own, term.scale);
            }
            part
        };
        Measures::new(top, event.variables.iter().enumerate().map(in_phase))
    }

    fn weighed_terms(
        &self,
        target: &Target,
        trees: &[Circuit],
        scales: &[f64],
    ) -> Vec<WeighedTerm<'_>> {
        let case = self.case;
        let weighed = |((term, tree), scale): ((&TermId, &Circuit), &f64)| WeighedTerm {
            phase: case.problem.terms[*term].weight.phase.index(),
            scale: *scale,
            probability: case.chances[*term].lower.yes,
            conditionals: self.terms[*term]
                .get_or_init(|| self.of_events(tree, &case.values.chances)),
        };
        target
            .terms
            .iter()
            .zip(trees)
            .zip(scales)
            .map(weighed)
            .collect()
    }

    /// The importance of a target's events, modules and groups, unless it is only bounded.
    pub fn of(&self, target: &Target, warnings: &mut Warnings) -> Option<Importance> {
        let (case, model) = (self.case, &self.case.model);
        let trees = case.trees(target, "importance").ok()?;
        review_importance(case, target, warnings);
        let scales = case.scales(target, &case.values);
        let top = case.level(target, &case.values, &case.chances);

        let terms = || self.weighed_terms(target, &trees, &scales);
        let structural = || match &trees[..] {
            [only] => Some(self.of_events(only, &vec![Chance::of(0.5); case.values.chances.len()])),
            _ => None,
        };
        let (terms, structural) = if trees[0].nodes() > WORTH_A_THREAD {
            rayon::join(terms, structural)
        } else {
            (terms(), structural())
        };

        let events = case.events(target);
        let mut further = self.families.map(|families| {
            self.further(target, families, &trees, &events, top, warnings)
                .into_iter()
        });
        let row = |event: &Event| EventImportance {
            event: model.elements.name(event.id).into(),
            label: model.elements.label(event.id).map(String::from),
            measures: self.measures(event, &terms, top),
            structural: structural
                .as_ref()
                .map(|all| all.get(&event.id).map_or(0.0, |own| own.birnbaum + 0.0)),
            further: further.as_mut().and_then(Iterator::next),
        };
        let mut rows: Vec<EventImportance> = events.iter().map(row).collect();
        rows.sort_by(|a, b| (a.measures.rank(), &a.event).cmp(&(b.measures.rank(), &b.event)));

        let mut modules = self
            .families
            .and_then(|_| self.modules(target, &scales, top, warnings));
        if let Some(modules) = &mut modules {
            modules.sort_by(|a, b| (a.measures.rank(), &a.gate).cmp(&(b.measures.rank(), &b.gate)));
        }
        Some(Importance {
            events: rows,
            modules,
            groups: self.groups(target, &trees, &events, &scales, top, warnings),
        })
    }

    /// For each choice of events, the share of the top's probability in which a cut set with one of them has occurred.
    pub fn fussell_vesely(
        &self,
        target: &Target,
        choices: &[Vec<ElementId>],
        warnings: &mut Warnings,
    ) -> Option<Vec<Ratio>> {
        let (case, families) = (self.case, self.families?);
        let mut sums = vec![0.0; choices.len()];
        let steps = (families.budget.effort / 8).min(1 << 32) / target.terms.len() as u64;
        for (part, scale) in families
            .parts(target)?
            .into_iter()
            .zip(case.scales(target, &case.values))
        {
            let levels = levels_by_event(part);
            let chosen = |choice: &Vec<ElementId>| {
                let mut chosen: Vec<Level> = choice
                    .iter()
                    .filter_map(|id| levels.get(id).copied())
                    .collect();
                chosen.sort_unstable();
                chosen
            };
            let chosen: Vec<_> = choices.iter().map(chosen).collect();
            let Some(unions) = part
                .all
                .as_ref()
                .and_then(|all| all.unions_holding(&chosen, steps, &families.budget).ok())
            else {
                warnings.add(format!("no Fussell-Vesely importance for `{}`: the unions of its cut sets are too costly; --time-limit allows more work", target.name));
                return None;
            };
            sums.iter_mut()
                .zip(unions)
                .for_each(|(sum, union)| *sum += scale * union);
        }
        let top = case.level(target, &case.values, &case.chances);
        Some(sums.into_iter().map(|sum| Ratio::share(sum, top)).collect())
    }

    fn further(
        &self,
        target: &Target,
        families: &Families,
        trees: &[Circuit],
        events: &[Event],
        top: f64,
        warnings: &mut Warnings,
    ) -> Vec<Further> {
        let unions = self.fussell_vesely(
            target,
            &events
                .iter()
                .map(|event| vec![event.id])
                .collect::<Vec<_>>(),
            warnings,
        );
        let occurrences = families
            .parts(target)
            .filter(|parts| parts.iter().all(|part| part.all.is_some()))
            .map(|parts| {
                let mut totals: HashMap<ElementId, BigUint> = HashMap::new();
                for part in parts {
                    let counts = part.kept.family.occurrences();
                    levels_by_event(part).into_iter().for_each(|(id, level)| {
                        *totals.entry(id).or_default() += &counts[level as usize]
                    });
                }
                totals
            });
        let criticals = self.criticals(target, trees, families);
        if criticals.is_none() {
            warnings.add(format!(
                "no failure and repair criticality for `{}`: {}",
                target.name,
                families.budget.reason()
            ));
        }

        let row = |(index, event): (usize, &Event)| {
            let critical = criticals
                .as_ref()
                .map(|all| all.get(&event.id).copied().unwrap_or_default());
            Further {
                fussell_vesely: unions.as_ref().map(|unions| unions[index]),
                occurrences: occurrences.as_ref().map(|all| {
                    all.get(&event.id)
                        .map_or_else(|| "0".into(), ToString::to_string)
                }),
                failure_criticality: critical.map(|critical| Ratio::share(critical.failed, top)),
                repair_criticality: critical.map(|critical| Ratio::share(critical.working, top)),
            }
        };
        events.iter().enumerate().map(row).collect()
    }

    /// For each event, the part of the top that hangs on its state; `None` if the budget ran out.
    fn criticals(
        &self,
        target: &Target,
        trees: &[Circuit],
        families: &Families,
    ) -> Option<HashMap<ElementId, Hanging>> {
        let case = self.case;
        let variables: Vec<Chances> = case
            .values
            .chances
            .iter()
            .map(|chance| Chances::everywhere(*chance))
            .collect();

        let mut sums: HashMap<ElementId, Hanging> = HashMap::new();
        for (tree, scale) in trees.iter().zip(case.scales(target, &case.values)) {
            let structure = Exact::new(tree.clone(), &families.budget).ok()?;
            structure.criticals(
                &variables,
                &mut Workspace::default(),
                &mut |variable, critical| {
                    let chance = case.values.chances[variable.index()];
                    let sum = sums
                        .entry(case.problem.variables[variable.index()].element)
                        .or_default();
                    sum.failed += chance.yes * (scale * critical.by_failure.first());
                    sum.working += chance.no * (scale * critical.by_repair.first());
                },
            );
        }
        Some(sums)
    }

    /// A gate can be a module of one term and not of another, so only a single term has modules.
    fn modules(
        &self,
        target: &Target,
        scales: &[f64],
        top: f64,
        warnings: &mut Warnings,
    ) -> Option<Vec<ModuleImportance>> {
        const MOST_CONES: usize = 2000;
        let (case, model, &[term]) = (self.case, &self.case.model, &target.terms[..]) else {
            return None;
        };
        let budget = &self.families?.budget;
        let Some(sealed) = Sealed::new(case, term, budget) else {
            warnings.add(format!(
                "no importance of modules for `{}`: {}",
                target.name,
                budget.reason()
            ));
            return None;
        };
        let roots = sealed.tree.evaluate(&case.values.chances);
        let mut found = Vec::new();
        for (
            signal,
            Conditional {
                birnbaum,
                if_failed,
                if_working,
            },
        ) in conditionals(&sealed.tree, &case.values.chances)
        {
            let Signal::Module(module) = signal else {
                continue;
            };
            for (gate, is_negation) in sealed.gates(module) {
                let own = if is_negation {
                    Conditional {
                        birnbaum: -birnbaum,
                        if_failed: if_working,
                        if_working: if_failed,
                    }
                } else {
                    Conditional {
                        birnbaum,
                        if_failed,
                        if_working,
                    }
                };
                let chance = roots[module][0].negated_if(is_negation);
                let conditional = Conditional::default().plus(own, scales[0]);
                found.push((
                    gate,
                    Measures::new(
                        top,
                        [InPhase {
                            share: 1.0,
                            chance,
                            top,
                            conditional,
                        }],
                    ),
                ));
            }
        }
        let cones = (found.len() <= MOST_CONES).then(|| {
            found
                .iter()
                .map(|module| model.cone(&[module.0], |_| false))
                .collect::<Vec<_>>()
        });
        let unions = cones.and_then(|cones| self.fussell_vesely(target, &cones, warnings));
        let row = |(index, (gate, measures)): (usize, (ElementId, Measures))| ModuleImportance {
            gate: model.elements.name(gate).into(),
            label: model.elements.label(gate).map(String::from),
            measures,
            fussell_vesely: unions.as_ref().map(|unions| unions[index]),
        };
        Some(found.into_iter().enumerate().map(row).collect())
    }

    fn groups(
        &self,
        target: &Target,
        trees: &[Circuit],
        events: &[Event],
        scales: &[f64],
        top: f64,
        warnings: &mut Warnings,
    ) -> Vec<GroupImportance> {
        let (case, model) = (self.case, &self.case.model);
        let mut groups: Vec<(String, Vec<ElementId>)> = model
            .event_groups
            .iter()
            .map(|(id, group)| {
                (
                    model.event_groups.name(id).into(),
                    model.cone(&group.0, |_| false),
                )
            })
            .collect();
        for id in model.common_causes.ids() {
            let name = model.common_causes.name(id);
            groups.push((name.into(), model.causes_of_group(id)));
            groups.push((
                format!("{name} (common causes only)"),
                model.shared_causes_of_group(id),
            ));
        }
        if groups.is_empty() {
            return Vec::new();
        }
        let present: hashbrown::HashSet<ElementId> = events.iter().map(|event| event.id).collect();
        groups.retain_mut(|(_, members)| {
            members.retain(|id| present.contains(id));
            members.sort_unstable();
            !members.is_empty()
        });
        let unions = self.fussell_vesely(
            target,
            &groups
                .iter()
                .map(|group| group.1.clone())
                .collect::<Vec<_>>(),
            warnings,
        );
        let row = |(index, (group, members)): (usize, (String, Vec<ElementId>))| {
            let given = |state: bool| {
                let chances = case.problem.variables.iter().zip(&case.values.chances);
                let chances: Vec<Chance> = chances
                    .map(|(variable, chance)| {
                        if members.binary_search(&variable.element).is_ok() {
                            Chance::certain(state)
                        } else {
                            *chance
                        }
                    })
                    .collect();
                trees
                    .iter()
                    .zip(scales)
                    .map(|(tree, scale)| scale * tree.chance(&chances).yes)
                    .sum::<f64>()
            };
            let (if_failed, if_working) = (given(true), given(false));
            GroupImportance {
                group,
                events: members.len(),
                birnbaum: if_failed - if_working,
                criticality: Ratio::share(top - if_working, top),
                raw: Ratio(if_failed / top),
                rrw: Ratio(top / if_working),
                fussell_vesely: unions.as_ref().map(|unions| unions[index]),
            }
        };
        let mut rows: Vec<_> = groups.into_iter().enumerate().map(row).collect();
        rows.sort_by_key(|row| descending(row.criticality.0));
        rows
    }
}

/// The level at which each event stands, failed, in a family.
pub(crate) fn levels_by_event(part: &Part) -> HashMap<ElementId, Level> {
    let members = part
        .members
        .iter()
        .enumerate()
        .filter_map(|(level, member)| {
            Some((
                member.filter(|member| !member.is_negated)?.element,
                level as Level,
            ))
        });
    members.collect()
}
