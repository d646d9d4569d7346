//! Posing the terms that rules act on: each gets a [`Script`], and its transfers further terms.

use super::{Alternative, Onset, Poser};
use crate::error::{Error, OptionName, Result};
use crate::logic::rule_book::{Action, Fact, Member, RuleBook, RuleId, Subject};
use crate::logic::script::{Added, Addition, Choice, Foresight, RuledPath, Script, ScriptTies};
use crate::logic::{Kind, Lit, Origin, PathFormula, Problem, Reading, Target, Weight};
use crate::model::{
    ElementId, EventTree, Id, Initiator, Model, Path, Phase, Route, RuleStage, Sequence, Traits,
};
use hashbrown::HashSet;
use std::collections::BTreeMap;

/// A path's logic, in the two parts that rules tell apart.
#[derive(Clone, Copy)]
struct Halves {
    failure: Lit,
    success: Lit,
}

/// A transfer by a partition rule, while the terms beyond it are added.
#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub from: Id<Sequence>,
    pub tree: Id<EventTree>,
}

/// The rules of a result.
#[derive(Default)]
struct RuleLists {
    post_processing: Vec<RuleId>,
    partition: Vec<RuleId>,
}

/// The rules of a model, unless it has something that they cannot be used with.
pub(super) fn rule_book(model: &Model) -> Result<RuleBook> {
    let book = RuleBook::new(model);
    let mut substitutions = model.substitutions.iter();
    let with_source = substitutions.find(|(_, own)| !own.source.is_empty());
    match with_source {
        Some((id, _)) if !book.is_empty() => Err(Error::option(
            OptionName::NoRules,
            format!(
                "the substitution `{}` has a source, and so edits cut sets as the post-processing \
                 or partition rules do; write it as a rule",
                model.substitutions.name(id)
            ),
        )),
        _ => Ok(book),
    }
}

/// Fails if SAPHIRE's own sets would hold as one event something that has causes of its own.
pub(super) fn check_saphires_sets(model: &Model, problem: &Problem) -> Result<()> {
    if problem.reading != Reading::Saphire {
        return Ok(());
    }
    for term in &problem.terms {
        if let Some(script) = &term.script
            && let Some(event) = problem.dependent_event(script)
        {
            return Err(Error::usage(format!(
                "SAPHIRE's own cut sets cannot be had for `{}`: the rules take `{}` as one event, \
                 so its sets would lose the causes that it shares with others",
                problem.targets[term.target].name,
                model.elements.name(event)
            )));
        }
    }
    Ok(())
}

impl<'m> Poser<'_, 'm> {
    /// The rules of the last target, in a term of this weight.
    fn rules_of_term(&self, weight: &Weight) -> RuleLists {
        let Some(target) = self.targets.last().filter(|_| !self.book.is_empty()) else {
            return RuleLists::default();
        };
        match weight.start.as_ref().map(|start| start.origin) {
            Some(Origin::EventTree(initiator)) => {
                let own = || self.model.sequences.find(&target.name);
                let sequence = self.transfer.map(|transfer| transfer.from).or_else(own);
                sequence.map_or_else(RuleLists::default, |sequence| {
                    self.rules_of_sequence(initiator, sequence)
                })
            }
            _ => self.rules_of(&Subject::FaultTree(&target.name)),
        }
    }

    fn rules_of_sequence(&self, initiator: Id<Initiator>, sequence: Id<Sequence>) -> RuleLists {
        let model = self.model;
        let tree = model.initiators[initiator].tree;
        let end_state = model.sequences[sequence].end_state.as_deref();
        self.rules_of(&Subject::Sequence {
            name: model.sequences.name(sequence),
            tree: tree.map_or("", |tree| model.event_trees.name(tree)),
            is_safe: end_state.is_some_and(|name| model.is_safe(name)),
        })
    }

    fn rules_of(&self, subject: &Subject) -> RuleLists {
        RuleLists {
            post_processing: self.book.rules_for(subject, RuleStage::PostProcessing),
            partition: self.book.rules_for(subject, RuleStage::Partition),
        }
    }

    /// The script of the next term, if it has rules.
    pub(super) fn script(
        &mut self,
        alternatives: &[Alternative],
        reading: Reading,
        weight: &Weight,
    ) -> Option<Script> {
        let rules = self.rules_of_term(weight);
        if rules.post_processing.is_empty() && rules.partition.is_empty() {
            return None;
        }

        let added = self.book.added_by(&rules.post_processing);
        let mut paths = Vec::new();
        for alternative in alternatives {
            let constraints = self.constraints(&alternative.settings, weight.phase);
            let own = alternative.conditions.len() - alternative.beyond_transfer;
            let (conditions, sequel) = alternative.conditions.split_at(own);

            let Halves { failure, success } = self.halves(conditions, reading, weight.phase);
            let constraints = self.lower_path(&constraints, Reading::Exact, weight.phase);
            paths.push(RuledPath {
                failure,
                success: self.lowering.graph.and(vec![success, constraints]),
                sequel: self.lower_path(sequel, Reading::Exact, weight.phase),
                facts: self.facts(conditions, weight),
                additions: self.additions(&added, alternative, weight.phase),
            });
        }

        Some(Script {
            post_processing: rules.post_processing,
            partition: rules.partition,
            paths,
            choice: match self.transfer {
                Some(transfer) => Choice::Transferred(transfer.tree),
                None => Choice::All,
            },
            ties: ScriptTies::NONE,
        })
    }

    /// Puts the logic of the composites into the roots, since only scripts read those as events.
    ///
    /// SAPHIRE's own cut sets are edited later, so their roots keep the composites.
    pub(super) fn finish_scripts(&mut self) -> Result<()> {
        let graph = &mut self.lowering.graph;
        let images = graph.with_logic_of(&self.lowering.composites);
        for gate in &mut self.lowering.gates {
            gate.lit = gate.lit.through(&images);
        }

        for term in &mut self.terms {
            let Some(script) = term
                .script
                .as_ref()
                .filter(|_| self.reading == Reading::Saphire)
            else {
                term.root = term.root.through(&images);
                continue;
            };

            if !script.paths.is_sorted_by(RuledPath::is_edited_like) {
                return Err(Error::usage(format!(
                    "SAPHIRE's own cut sets cannot be had for `{}`: its rules tell its paths apart",
                    self.targets[term.target].name
                )));
            }
            let mut paths = Vec::new();
            for path in &script.paths {
                let success = path.success.through(&images);
                paths.push(graph.and(vec![path.failure, path.success, success]));
            }
            term.root = graph.or(paths);
        }
        Ok(())
    }

    fn halves(&mut self, conditions: &[PathFormula], reading: Reading, phase: Id<Phase>) -> Halves {
        let mut failure = Lit::TRUE;
        let mut success = Lit::TRUE;
        for condition in conditions {
            let Some(condition) = self.lower_condition(condition, reading, phase) else {
                continue;
            };
            let half = if condition.is_success {
                &mut success
            } else {
                &mut failure
            };
            *half = self.lowering.graph.and(vec![*half, condition.lit]);
        }

        let consistency = self.lowering.consistency(failure);
        Halves {
            failure,
            success: self.lowering.graph.and(vec![success, consistency]),
        }
    }

    /// Whether each fact that rules ask about is true of a path.
    fn facts(&self, conditions: &[PathFormula], weight: &Weight) -> Vec<bool> {
        let model = self.model;
        let mut initiators = Vec::new();
        if let Some(start) = &weight.start {
            initiators.push(start.name.as_str());
            if let Origin::EventTree(id) = start.origin {
                let cause = model.initiators[id].cause;
                initiators.extend(cause.map(|cause| model.elements.name(cause)));
            }
        }
        let trigger = weight.cause.and_then(|cause| cause.trigger);
        initiators.extend(trigger.map(|trigger| model.elements.name(trigger)));

        let mut failed = HashSet::new();
        let mut working = HashSet::new();
        for condition in conditions {
            condition
                .formula
                .for_each_system(true, &mut |system, has_failed| {
                    let names = if has_failed {
                        &mut failed
                    } else {
                        &mut working
                    };
                    names.insert(model.original_name(system));
                });
        }

        let is_true = |fact: &Fact| match fact {
            Fact::Initiator(name) => initiators.contains(&name.as_str()),
            Fact::SystemFails(name) => failed.contains(name.as_str()),
            Fact::SystemWorks(name) => working.contains(name.as_str()),
        };
        self.book.facts.iter().map(is_true).collect()
    }

    fn additions(
        &mut self,
        elements: &[ElementId],
        alternative: &Alternative,
        phase: Id<Phase>,
    ) -> Vec<Addition> {
        let added = self
            .lowering
            .as_single_events(elements, &alternative.settings, phase);
        let addition = |(element, added): (&ElementId, Added)| Addition {
            element: *element,
            added,
        };
        elements.iter().zip(added).map(addition).collect()
    }

    /// Adds a sequence for each way through the trees that partition rules send the sets of a
    /// sequence on to. `paths` has those of the sequence in each phase.
    pub(super) fn add_transfers(
        &mut self,
        initiator: Id<Initiator>,
        from: Id<Sequence>,
        paths: &[Vec<&Path<'m>>],
        varying: Traits,
    ) -> Result<()> {
        if self.book.is_empty() {
            return Ok(());
        }
        let rules = self.rules_of_sequence(initiator, from).partition;
        let actions = rules.iter().flat_map(|id| self.book.rules[*id].actions());
        let mut trees: Vec<Id<EventTree>> = actions
            .filter_map(|action| match action {
                Action::Transfer(tree) => Some(*tree),
                _ => None,
            })
            .collect();
        trees.sort_unstable();
        trees.dedup();

        for tree in trees {
            if self.reading == Reading::Saphire {
                return Err(Error::usage(
                    "SAPHIRE's own cut sets cannot be had where a partition rule has a `transfer`",
                ));
            }
            self.transfer = Some(Transfer { from, tree });
            self.add_transfer(initiator, Transfer { from, tree }, paths, varying)?;
            self.transfer = None;
        }
        Ok(())
    }

    fn add_transfer(
        &mut self,
        initiator: Id<Initiator>,
        Transfer { from, tree }: Transfer,
        paths: &[Vec<&Path<'m>>],
        varying: Traits,
    ) -> Result<()> {
        let model = self.model;
        let mut onward: BTreeMap<Id<Sequence>, Vec<Vec<Path>>> = BTreeMap::new();
        for (phase, paths) in self.phase_ids().zip(paths) {
            for path in paths {
                if !self.may_transfer(initiator, path, phase) {
                    continue;
                }
                let walk = model.walk_on(initiator, path, tree, &mut |condition| {
                    self.compiler.decide(condition, phase, varying)
                })?;
                for Route { sequence, path } in self.routes_of(walk, phase) {
                    let no_paths = || vec![Vec::new(); self.phases.len()];
                    onward.entry(sequence).or_insert_with(no_paths)[phase.index()].push(path);
                }
            }
        }

        for (sequence, paths) in onward {
            let names = [from, sequence].map(|id| model.sequences.name(id));
            self.targets.push(Target {
                name: names.join(" > "),
                label: model.sequences.label(sequence).map(String::from),
                kind: Kind::Sequence,
                end_state: model.sequences[sequence].end_state.clone(),
                terms: Vec::new(),
                is_by_partition: true,
            });
            let paths: Vec<Vec<&Path>> = paths.iter().map(|own| own.iter().collect()).collect();
            self.add_terms_of_sequence(initiator, &paths)?;
        }
        Ok(())
    }

    /// Whether some sets of a path may be sent on by the transfer at hand.
    fn may_transfer(&self, initiator: Id<Initiator>, path: &Path, phase: Id<Phase>) -> bool {
        let Some(Transfer { from, tree }) = self.transfer else {
            return false;
        };
        let rules = self.rules_of_sequence(initiator, from).partition;
        let may_transfer = |onset: &Onset| {
            let weight = Weight {
                cause: onset.cause,
                ..self.plain_weight(initiator, phase)
            };
            let facts = self.facts(&onset.alternative(path).conditions, &weight);
            let whole = Foresight::new(&self.book, &facts, &|_: Member| true).label(&rules);
            whole.is_none_or(|whole| whole.label.transfer == Some(tree))
        };
        self.onsets(initiator, phase).iter().any(may_transfer)
    }
}
