//! Exact importance of events, modules and groups.

use super::conditionals::{Conditional, conditionals};
use super::criticality::{Exact, Structure};
use super::families::Part;
use super::lanes::{Chances, Lanes, Workspace};
use super::sealed::Sealed;
use super::{Case, Families, Ratio, descending};
use crate::diagram::{Chance, Level};
use crate::logic::Target;
use crate::model::{Element, ElementId};
use crate::solve::{Circuit, Signal};
use hashbrown::HashMap;
use num_bigint::BigUint;
use serde::Serialize;
use std::sync::OnceLock;

#[derive(Debug, Clone, Serialize)]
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

impl Measures {
    fn new(chance: Chance, top: f64, Conditional { birnbaum, if_failed, if_working }: Conditional) -> Self {
        // Equal to the top's probability by definition, which summing it again would only blur.
        let (if_failed, if_working) = if birnbaum == 0.0 { (top, top) } else { (if_failed, if_working) };
        Self {
            probability: chance.yes,
            birnbaum: birnbaum + 0.0,
            criticality: Ratio::share(chance.yes * birnbaum, top),
            diagnostic: Ratio::share(chance.yes * if_failed, top),
            raw: Ratio(if_failed / top),
            rrw: Ratio(top / if_working),
            raw_difference: chance.no * birnbaum + 0.0,
            rrw_difference: chance.yes * birnbaum + 0.0,
        }
    }
}

/// The measures that cost more than one pass. Each is `None` if its budget ran out.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Further {
    pub fussell_vesely: Option<Ratio>,
    pub occurrences: Option<String>,
    pub failure_criticality: Option<Ratio>,
    pub repair_criticality: Option<Ratio>,
}

#[derive(Debug, Clone, Serialize)]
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

#[derive(Debug, Clone, Serialize)]
pub struct ModuleImportance {
    pub gate: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(flatten)]
    pub measures: Measures,
    pub fussell_vesely: Option<Ratio>,
}

/// All its events are failed together, or working together.
#[derive(Debug, Clone, Serialize)]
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

#[derive(Debug, Clone, Serialize)]
pub struct Importance {
    #[serde(rename = "importance")]
    pub events: Vec<EventImportance>,
    #[serde(rename = "module_importance", skip_serializing_if = "Option::is_none")]
    pub modules: Option<Vec<ModuleImportance>>,
    #[serde(rename = "group_importance", skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<GroupImportance>,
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
        Self { case, families, terms: case.problem.terms.iter().map(|_| OnceLock::new()).collect() }
    }

    fn of_events(&self, tree: &Circuit, chances: &[Chance]) -> HashMap<ElementId, Conditional> {
        let of_event = |(signal, conditional)| match signal {
            Signal::Variable(variable) => Some((self.case.problem.variables[variable.index()].element, conditional)),
            Signal::Module(_) => None,
        };
        conditionals(tree, chances).into_iter().filter_map(of_event).collect()
    }

    /// A target's conditional from those of its terms. A term without the event keeps its own probability.
    fn summed(&self, target: &Target, scales: &[f64], of_term: impl Fn(usize) -> Option<Conditional>) -> Conditional {
        target.terms.iter().zip(scales).enumerate().fold(Conditional::default(), |sum, (position, (term, scale))| {
            let own = self.case.chances[*term].lower.yes;
            let part = of_term(position).unwrap_or(Conditional { birnbaum: 0.0, if_failed: own, if_working: own });
            Conditional {
                birnbaum: sum.birnbaum + scale * part.birnbaum,
                if_failed: sum.if_failed + scale * part.if_failed,
                if_working: sum.if_working + scale * part.if_working,
            }
        })
    }

    /// `None` if the target is only bounded.
    pub fn of(&self, target: &Target) -> Option<Importance> {
        let (case, model) = (self.case, &self.case.model);
        let trees = case.trees(target, "importance").ok()?;
        let (scales, top) = (case.scales(target, &case.values), case.level(target, &case.values, &case.chances));
        let of_terms = || -> Vec<_> {
            target
                .terms
                .iter()
                .zip(&trees)
                .map(|(term, tree)| self.terms[*term].get_or_init(|| self.of_events(tree, &case.values.chances)))
                .collect()
        };
        let structural =
            || (trees.len() == 1).then(|| self.of_events(&trees[0], &vec![Chance::of(0.5); case.values.chances.len()]));
        let (terms, structural) =
            if trees[0].nodes() > 20_000 { rayon::join(of_terms, structural) } else { (of_terms(), structural()) };
        let events = case.events(target, &case.values);
        let mut further =
            self.families.map(|families| self.further(target, families, &trees, &events, top).into_iter());
        let mut rows: Vec<EventImportance> = (events.iter())
            .map(|(id, chance)| EventImportance {
                event: model.elements.name(*id).into(),
                label: model.elements.label(*id).map(String::from),
                measures: Measures::new(
                    *chance,
                    top,
                    self.summed(target, &scales, |position| terms[position].get(id).copied()),
                ),
                structural: structural
                    .as_ref()
                    .map(|all| all.get(id).map_or(0.0, |conditional| conditional.birnbaum + 0.0)),
                further: further.as_mut().and_then(Iterator::next),
            })
            .collect();
        let rank = |measures: &Measures| (descending(measures.criticality.0), descending(measures.birnbaum));
        rows.sort_by(|a, b| (rank(&a.measures), &a.event).cmp(&(rank(&b.measures), &b.event)));
        let mut modules = self.families.and_then(|_| self.modules(target, &scales, top));
        modules.iter_mut().for_each(|modules| {
            modules.sort_by(|a, b| (rank(&a.measures), &a.gate).cmp(&(rank(&b.measures), &b.gate)))
        });
        Some(Importance { events: rows, modules, groups: self.groups(target, &trees, &events, &scales, top) })
    }

    /// For each choice of events, the share of the top's probability in which a cut set with one of them has occurred.
    pub fn fussell_vesely(&self, target: &Target, choices: &[Vec<ElementId>]) -> Option<Vec<Ratio>> {
        let (case, families) = (self.case, self.families?);
        let mut sums = vec![0.0; choices.len()];
        let steps = (families.budget.effort / 8).min(1 << 32) / target.terms.len() as u64;
        for (part, scale) in families.parts(target)?.into_iter().zip(case.scales(target, &case.values)) {
            let levels = levels_by_event(part);
            let chosen = |choice: &Vec<ElementId>| {
                let mut chosen: Vec<Level> = choice.iter().filter_map(|id| levels.get(id).copied()).collect();
                chosen.sort_unstable();
                chosen
            };
            let chosen: Vec<_> = choices.iter().map(chosen).collect();
            let Some(unions) =
                part.all.as_ref().and_then(|all| all.unions_holding(&chosen, steps, &families.budget).ok())
            else {
                case.warn(format!("no Fussell-Vesely importance for `{}`: the unions of its cut sets are too costly; --time-limit allows more work", target.name));
                return None;
            };
            sums.iter_mut().zip(unions).for_each(|(sum, union)| *sum += scale * union);
        }
        let top = case.level(target, &case.values, &case.chances);
        Some(sums.into_iter().map(|sum| Ratio::share(sum, top)).collect())
    }

    fn further(
        &self,
        target: &Target,
        families: &Families,
        trees: &[Circuit],
        events: &[(ElementId, Chance)],
        top: f64,
    ) -> Vec<Further> {
        let case = self.case;
        let unions = self.fussell_vesely(target, &events.iter().map(|event| vec![event.0]).collect::<Vec<_>>());
        let occurrences =
            families.parts(target).filter(|parts| parts.iter().all(|part| part.all.is_some())).map(|parts| {
                let mut totals: HashMap<ElementId, BigUint> = HashMap::new();
                for part in parts {
                    let counts = part.kept.family.occurrences();
                    levels_by_event(part)
                        .into_iter()
                        .for_each(|(id, level)| *totals.entry(id).or_default() += &counts[level as usize]);
                }
                totals
            });
        let variables: Vec<Chances> = case
            .values
            .chances
            .iter()
            .map(|chance| Chances { yes: Lanes::ONE.map(|_| chance.yes), no: Lanes::ONE.map(|_| chance.no) })
            .collect();
        let criticals =
            trees.iter().zip(case.scales(target, &case.values)).try_fold(HashMap::new(), |mut sums, (tree, scale)| {
                Exact::new(tree.clone(), &families.budget).ok()?.criticals(
                    &variables,
                    &mut Workspace::default(),
                    &mut |variable, critical| {
                        let sum: &mut [f64; 2] =
                            sums.entry(case.problem.variables[variable.index()].element).or_default();
                        *sum = [sum[0] + scale * critical.by_failure.0[0], sum[1] + scale * critical.by_repair.0[0]];
                    },
                );
                Some(sums)
            });
        if criticals.is_none() {
            case.warn(format!("no failure and repair criticality for `{}`: {}", target.name, families.budget.reason()));
        }
        let row = |(index, (id, chance)): (usize, &(ElementId, Chance))| {
            let critical = criticals.as_ref().map(|all| all.get(id).copied().unwrap_or_default());
            Further {
                fussell_vesely: unions.as_ref().map(|unions| unions[index]),
                occurrences: occurrences
                    .as_ref()
                    .map(|all| all.get(id).map_or_else(|| "0".into(), ToString::to_string)),
                failure_criticality: critical.map(|critical| Ratio::share(chance.yes * critical[0], top)),
                repair_criticality: critical.map(|critical| Ratio::share(chance.no * critical[1], top)),
            }
        };
        events.iter().enumerate().map(row).collect()
    }

    /// A gate can be a module of one term and not of another, so only a single term has modules.
    fn modules(&self, target: &Target, scales: &[f64], top: f64) -> Option<Vec<ModuleImportance>> {
        const MOST_CONES: usize = 2000;
        let (case, model, &[term]) = (self.case, &self.case.model, &target.terms[..]) else { return None };
        let Some(sealed) = Sealed::new(case, term) else {
            case.warn(format!("no importance of modules for `{}`: {}", target.name, case.budget().reason()));
            return None;
        };
        let roots = sealed.tree.evaluate(&case.values.chances);
        let mut found = Vec::new();
        for (signal, Conditional { birnbaum, if_failed, if_working }) in
            conditionals(&sealed.tree, &case.values.chances)
        {
            let Signal::Module(module) = signal else { continue };
            for (gate, is_negation) in sealed.gates(module) {
                let own = if is_negation {
                    Conditional { birnbaum: -birnbaum, if_failed: if_working, if_working: if_failed }
                } else {
                    Conditional { birnbaum, if_failed, if_working }
                };
                found.push((
                    gate,
                    Measures::new(
                        roots[module][0].negated_if(is_negation),
                        top,
                        self.summed(target, scales, |_| Some(own)),
                    ),
                ));
            }
        }
        let cones = (found.len() <= MOST_CONES)
            .then(|| found.iter().map(|module| model.cone(&[module.0], |_| false)).collect::<Vec<_>>());
        let unions = cones.and_then(|cones| self.fussell_vesely(target, &cones));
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
        events: &[(ElementId, Chance)],
        scales: &[f64],
        top: f64,
    ) -> Vec<GroupImportance> {
        let (case, model) = (self.case, &self.case.model);
        let mut groups: Vec<(String, Vec<ElementId>)> = model
            .event_groups
            .iter()
            .map(|(id, group)| (model.event_groups.name(id).into(), model.cone(&group.0, |_| false)))
            .collect();
        for (id, group) in model.common_causes.iter() {
            let mut causes = Vec::new();
            group.members.iter().filter(|member| matches!(model.elements[**member], Element::Member { .. })).for_each(
                |member| {
                    model.elements[*member].for_each_operand(&mut |cause| causes.push(cause));
                },
            );
            causes.sort_unstable();
            let shared = causes.chunk_by(|a, b| a == b).filter(|run| run.len() > 1).map(|run| run[0]).collect();
            causes.dedup();
            let name = model.common_causes.name(id);
            groups.extend([(name.into(), causes), (format!("{name} (common causes only)"), shared)]);
        }
        if groups.is_empty() {
            return Vec::new();
        }
        let present: hashbrown::HashSet<ElementId> = events.iter().map(|event| event.0).collect();
        groups.retain_mut(|(_, members)| {
            members.retain(|id| present.contains(id));
            members.sort_unstable();
            !members.is_empty()
        });
        let unions = self.fussell_vesely(target, &groups.iter().map(|group| group.1.clone()).collect::<Vec<_>>());
        let row = |(index, (group, members)): (usize, (String, Vec<ElementId>))| {
            let given = |state: bool| {
                let chances = case.problem.variables.iter().zip(&case.values.chances);
                let chances: Vec<Chance> = chances
                    .map(|(variable, chance)| {
                        if members.binary_search(&variable.element).is_ok() { Chance::certain(state) } else { *chance }
                    })
                    .collect();
                trees.iter().zip(scales).map(|(tree, scale)| scale * tree.chance(&chances).yes).sum::<f64>()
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
pub(super) fn levels_by_event(part: &Part) -> HashMap<ElementId, Level> {
    let members = part
        .members
        .iter()
        .enumerate()
        .filter_map(|(level, member)| Some((member.filter(|member| !member.is_negated)?.element, level as Level)));
    members.collect()
}
