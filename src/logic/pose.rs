//! From a model to its [`Problem`]: a term for each phase, initiator and way to a sequence.

mod readings;
mod scripts;

use super::lower::Lowering;
use super::{
    Cause, Edit, EditRule, Kind, Lit, Origin, PathFormula, Problem, Reading, Selection, Start,
    Target, Term,
};
use super::{PhasedDeadEnd, RuleBook, Weight, totals};
use crate::error::{Diagnostic, Error, Result};
use crate::model::{
    Compiler, Connective, ElementId, EndStates, Formula, Guard, Id, Initiator, Model, Path,
};
use crate::model::{Phase, Route, Sequence, Settings, Traits, Walk};
use hashbrown::{HashMap, HashSet};
use scripts::Transfer;
use std::sync::Arc;

/// Each combination of open conditions on the paths to one sequence is a term of its own.
const MOST_COMBINATIONS: usize = 10_000;

/// One way to a target, ready to be lowered.
struct Alternative {
    conditions: Vec<PathFormula>,
    /// All its settings together. Substitutions are read under these.
    settings: Settings,
    /// So many of its conditions, the last, come after a transfer by a partition rule.
    beyond_transfer: usize,
}

/// A gate in one phase, after one of the initiators under it or with none.
struct Way {
    /// The flags and the initiator do not rule it out.
    is_possible: bool,
    initiator: Option<ElementId>,
    phase: Id<Phase>,
    settings: Settings,
}

/// One way in which an initiator comes about.
struct Onset {
    settings: Settings,
    cause: Option<Cause>,
    /// It never occurs, and is there only so that every reading has the same terms.
    is_void: bool,
}

impl Onset {
    fn new(settings: Settings, cause: Option<Cause>) -> Self {
        Self {
            settings,
            cause,
            is_void: false,
        }
    }

    /// A path after this onset.
    fn alternative(&self, path: &Path) -> Alternative {
        let mut start = self.cause.map(|cause| Formula::Element(cause.gate));
        if self.is_void {
            start = Some(Formula::Constant(false));
        }
        let start = start.map(|formula| PathFormula {
            formula,
            settings: self.settings.clone(),
        });
        let collected = path.formulas.iter().map(|collected| PathFormula {
            formula: collected.formula.clone(),
            settings: with_flags(&self.settings, &collected.settings),
        });
        let count = path.formulas.len();
        Alternative {
            conditions: start.into_iter().chain(collected).collect(),
            settings: with_flags(&self.settings, &path.flags),
            beyond_transfer: count - path.before_transfer.unwrap_or(count),
        }
    }
}

/// Paths that are all taken when some open conditions have some truths.
struct Combination<'p, 'm> {
    guards: Vec<Guard>,
    paths: Vec<&'p Path<'m>>,
}

struct Poser<'c, 'm> {
    model: &'m Model,
    compiler: &'c mut Compiler<'m>,
    reading: Reading,
    lowering: Lowering<'m>,
    book: RuleBook,
    /// The one whose terms are being added.
    transfer: Option<Transfer>,
    end_states: EndStates<'m>,
    phases: Vec<Phase>,
    terms: Vec<Term>,
    targets: Vec<Target>,
    dead_ends: Vec<PhasedDeadEnd>,
    edits: Vec<Edit>,
    warnings: Vec<Diagnostic>,
}

impl Problem {
    /// Conditions of event trees that can change with one of `varying` are left open.
    pub fn new<'m>(
        model: &'m Model,
        compiler: &mut Compiler<'m>,
        selection: &Selection,
        reading: Reading,
        varying: Traits,
    ) -> Result<Self> {
        let selected = selection.look_up(model)?;
        let book = scripts::rule_book(model)?;
        let mut poser = Poser {
            model,
            phases: compiler.phases().to_vec(),
            compiler,
            reading,
            lowering: Lowering::keeping_whole(model, book.kept_whole(model)),
            book,
            transfer: None,
            end_states: EndStates::new(model),
            terms: Vec::new(),
            targets: Vec::new(),
            dead_ends: Vec::new(),
            edits: Vec::new(),
            warnings: Vec::new(),
        };

        for initiator in model.initiators.ids() {
            let walks = poser.walks(initiator, varying)?;
            poser.add_sequences(
                initiator,
                &walks,
                &selected.sequences,
                selection.lists_unreached,
                varying,
            )?;
        }
        let totals = totals::over(model, &poser.targets, &poser.terms, selection);
        poser.targets.extend(totals);
        for gate in selected.gates {
            poser.add_gate(gate);
        }

        let problem = poser.finish()?;
        scripts::check_saphires_sets(model, &problem)?;
        Ok(problem)
    }
}

/// The settings with some flags on top of them.
fn with_flags(settings: &Settings, flags: &Settings) -> Settings {
    let mut all = settings.clone();
    all.extend(flags);
    all
}

impl<'m> Poser<'_, 'm> {
    fn phase_ids(&self) -> impl Iterator<Item = Id<Phase>> + use<> {
        (0..self.phases.len()).map(Id::new)
    }

    /// The settings of a phase in which only this initiator, of those in fault trees, has occurred.
    fn after(&self, occurred: Option<ElementId>, phase: Id<Phase>) -> Settings {
        self.compiler
            .frequency_events
            .after(occurred, &self.phases[phase.index()].settings)
    }

    /// The ways in which a gate is reached: one for each phase and each initiator under it.
    fn ways_to_gate(&mut self, gate: ElementId, initiators: &[ElementId]) -> Vec<Way> {
        let mut ways = Vec::new();
        for phase in self.phase_ids() {
            for &initiator in initiators {
                ways.extend(self.way_to_gate(gate, Some(initiator), phase));
            }

            let unprompted = self.way_to_gate(gate, None, phase);
            if initiators.is_empty() {
                ways.extend(unprompted);
            } else if unprompted.is_some_and(|way| way.is_possible) {
                self.warnings.push(Diagnostic::warning(format!(
                    "`{}` may also occur with no initiator; its frequency counts only the \
                     occasions on which one occurs",
                    self.model.elements.name(gate)
                )));
            }
        }
        ways
    }

    /// The way to a gate after one initiator or none, unless everything under it is ignored.
    fn way_to_gate(
        &mut self,
        gate: ElementId,
        initiator: Option<ElementId>,
        phase: Id<Phase>,
    ) -> Option<Way> {
        let settings = self.after(initiator, phase);
        let root = self
            .lowering
            .lower(&Formula::Element(gate), &settings, phase)?;
        Some(Way {
            is_possible: root != Lit::FALSE,
            initiator,
            phase,
            settings,
        })
    }

    /// Adds a gate as a target, with a term for each way to it.
    fn add_gate(&mut self, gate: ElementId) {
        let model = self.model;
        let name = model.elements.name(gate);
        let initiators = self.compiler.frequency_events.under(model, gate);

        let mut ways = self.ways_to_gate(gate, &initiators);
        if ways.is_empty() {
            self.warnings.push(Diagnostic::warning(format!(
                "`{name}` has no result: everything under it is ignored"
            )));
            return;
        }
        // If no way is possible they all stay, so that the result is still a frequency.
        if initiators.len() > 1 && ways.iter().any(|way| way.is_possible) {
            ways.retain(|way| way.is_possible);
        }

        let label = model.elements.label(gate).map(String::from);
        self.targets.push(Target {
            name: name.into(),
            label,
            kind: Kind::Gate,
            end_state: None,
            terms: Vec::new(),
            is_by_partition: false,
        });
        for Way {
            initiator,
            phase,
            settings,
            ..
        } in ways
        {
            let start = initiator.map(|id| Start {
                name: model.elements.name(id).into(),
                origin: Origin::FaultTree(id),
            });
            let conditions = vec![PathFormula {
                formula: Formula::Element(gate),
                settings: settings.clone(),
            }];
            let weight = Weight {
                phase,
                start,
                cause: None,
                factors: Vec::new(),
                guards: Vec::new(),
            };
            self.add_term(
                vec![Alternative {
                    conditions,
                    settings,
                    beyond_transfer: 0,
                }],
                weight,
            );
        }
    }

    /// The paths from an initiator in each phase.
    fn walks(&mut self, initiator: Id<Initiator>, varying: Traits) -> Result<Vec<Vec<Route<'m>>>> {
        let mut walks = Vec::new();
        for phase in self.phase_ids() {
            let walk = self.model.walk(initiator, &mut |condition| {
                self.compiler.decide(condition, phase, varying)
            })?;
            walks.push(self.routes_of(walk, phase));
        }
        Ok(walks)
    }

    /// The routes of a walk. Its dead ends are noted.
    fn routes_of(&mut self, walk: Walk<'m>, phase: Id<Phase>) -> Vec<Route<'m>> {
        for dead_end in walk.dead_ends {
            self.dead_ends.push(PhasedDeadEnd { phase, dead_end });
        }
        walk.routes
    }

    /// Adds the wanted sequences of one initiator as targets, given its paths in each phase.
    fn add_sequences(
        &mut self,
        initiator: Id<Initiator>,
        walks: &[Vec<Route<'m>>],
        wanted: &HashSet<Id<Sequence>>,
        lists_unreached: bool,
        varying: Traits,
    ) -> Result<()> {
        let model = self.model;
        let mut paths: HashMap<(Id<Sequence>, Id<Phase>), Vec<&Path>> = HashMap::new();
        let mut order = Vec::new();
        for (phase, routes) in self.phase_ids().zip(walks) {
            for route in routes {
                paths
                    .entry((route.sequence, phase))
                    .or_default()
                    .push(&route.path);
                order.push(route.sequence);
            }
        }
        if lists_unreached {
            order.extend(model.possible_sequences(initiator));
        }
        let mut seen = HashSet::new();
        order.retain(|sequence| wanted.contains(sequence) && seen.insert(*sequence));

        for sequence in order {
            let name = model.sequences.name(sequence);
            let end_states = self.end_states.of(model.initiators.name(initiator), name);
            self.targets.push(Target {
                name: name.into(),
                label: model.sequences.label(sequence).map(String::from),
                kind: Kind::Sequence,
                end_state: end_states.first().map(|name| (*name).into()),
                terms: Vec::new(),
                is_by_partition: false,
            });

            let in_phase = |phase| paths.remove(&(sequence, phase)).unwrap_or_default();
            let paths: Vec<Vec<&Path>> = self.phase_ids().map(in_phase).collect();
            self.add_terms_of_sequence(initiator, &paths)?;
            self.add_transfers(initiator, sequence, &paths, varying)?;
        }
        Ok(())
    }

    /// Adds the terms of the last target, given its paths in each phase.
    fn add_terms_of_sequence(
        &mut self,
        initiator: Id<Initiator>,
        paths: &[Vec<&Path<'m>>],
    ) -> Result<()> {
        for (phase, paths) in self.phase_ids().zip(paths) {
            let plain = self.plain_weight(initiator, phase);
            if paths.is_empty() {
                self.add_term(Vec::new(), plain);
                continue;
            }
            for onset in self.onsets(initiator, phase) {
                self.add_paths(paths, &onset, &plain)?;
            }
        }
        Ok(())
    }

    /// The weight of a path that has no factor and no guard.
    fn plain_weight(&self, initiator: Id<Initiator>, phase: Id<Phase>) -> Weight {
        let start = Start {
            name: self.model.initiators.name(initiator).into(),
            origin: Origin::EventTree(initiator),
        };
        Weight {
            phase,
            start: Some(start),
            cause: None,
            factors: Vec::new(),
            guards: Vec::new(),
        }
    }

    /// The ways in which an initiator comes about in a phase.
    fn onsets(&self, initiator: Id<Initiator>, phase: Id<Phase>) -> Vec<Onset> {
        let model = self.model;
        let namesake = model.elements.find(model.initiators.name(initiator));
        let mut settings = self.after(namesake, phase);

        let Some(gate) = model.initiators[initiator].cause else {
            return vec![Onset::new(settings, None)];
        };
        if model.basic_event(gate).is_some() {
            settings.insert(gate, true.into());
            return vec![Onset::new(settings, None)];
        }

        let triggers = self.compiler.frequency_events.under(model, gate);
        if self.reading == Reading::Saphire {
            // SAPHIRE takes the initiator as one event, with the value of its tree.
            let onset = |position: usize| Onset {
                is_void: position > 0,
                ..Onset::new(settings.clone(), None)
            };
            return (0..triggers.len().max(1)).map(onset).collect();
        }
        if triggers.is_empty() {
            let trigger = None;
            return vec![Onset::new(settings, Some(Cause { gate, trigger }))];
        }
        let onset = |trigger: Option<ElementId>| {
            Onset::new(self.after(trigger, phase), Some(Cause { gate, trigger }))
        };
        triggers.into_iter().map(Some).map(onset).collect()
    }

    /// Adds the terms of the paths to one sequence in one phase.
    fn add_paths(&mut self, paths: &[&Path<'m>], onset: &Onset, plain: &Weight) -> Result<()> {
        let alternative = |path: &Path| onset.alternative(path);
        let plain = Weight {
            cause: onset.cause,
            ..plain.clone()
        };

        // A split fraction is the chance of a path of its own. Paths of pure logic may overlap.
        let (logical, split): (Vec<&Path>, Vec<&Path>) =
            paths.iter().partition(|path| path.factors.is_empty());
        for path in split {
            let weight = Weight {
                factors: path.factors.clone(),
                guards: path.guards.clone(),
                ..plain.clone()
            };
            self.add_term(vec![alternative(path)], weight);
        }

        let too_many = || {
            let sequence = self.targets.last().map_or("", |target| &target.name);
            Error::usage(format!(
                "the paths to `{sequence}` depend on more than {MOST_COMBINATIONS} combinations \
                 of conditions that can change"
            ))
        };
        for Combination { guards, paths } in combinations(logical).ok_or_else(too_many)? {
            self.add_term(
                paths.into_iter().map(alternative).collect(),
                Weight {
                    guards,
                    ..plain.clone()
                },
            );
        }
        Ok(())
    }

    /// Adds a term to the last target.
    fn add_term(&mut self, alternatives: Vec<Alternative>, weight: Weight) {
        let target: Id<Target> = Id::new(self.targets.len() - 1);
        let is_gate = self.targets[target].kind == Kind::Gate;
        let reading = match self.reading {
            Reading::Conventional if is_gate => Reading::Exact,
            reading => reading,
        };
        let script = self.script(&alternatives, reading, &weight);

        let mut roots = Vec::new();
        let mut paths = Vec::new();
        for Alternative {
            mut conditions,
            settings,
            ..
        } in alternatives
        {
            conditions.extend(self.constraints(&settings, weight.phase));
            roots.push((
                self.lower_path(&conditions, reading, weight.phase),
                settings,
            ));
            paths.push(conditions);
        }
        self.plan_edits(&roots, weight.phase);

        let root = self
            .lowering
            .graph
            .or(roots.into_iter().map(|(root, _)| root).collect());
        self.targets[target].terms.push(Id::new(self.terms.len()));
        self.terms.push(Term {
            root,
            paths,
            weight,
            target,
            script: script.map(Arc::new),
            is_edited: false,
        });
    }

    /// What the substitutions without a source demand. One that is ignored demands nothing.
    fn constraints(&mut self, settings: &Settings, phase: Id<Phase>) -> Vec<PathFormula> {
        let mut constraints = Vec::new();
        for (_, rule) in self
            .model
            .substitutions
            .iter()
            .filter(|(_, rule)| rule.source.is_empty())
        {
            let parts = vec![rule.hypothesis.clone(), rule.target.clone()];
            if parts
                .iter()
                .all(|part| self.lowering.lower(part, settings, phase).is_some())
            {
                constraints.push(PathFormula {
                    formula: Formula::Apply(Connective::Imply, parts),
                    settings: settings.clone(),
                });
            }
        }
        constraints
    }

    /// Notes how the substitutions with a source are to edit the paths of the next term.
    fn plan_edits(&mut self, paths: &[(Lit, Settings)], phase: Id<Phase>) {
        let model = self.model;
        let rules = || {
            model
                .substitutions
                .iter()
                .map(|(_, rule)| rule)
                .filter(|rule| !rule.source.is_empty())
        };
        if rules().next().is_none() {
            return;
        }

        let mut by_settings: std::collections::BTreeMap<&Settings, Vec<Lit>> = Default::default();
        for (root, settings) in paths {
            by_settings.entry(settings).or_default().push(*root);
        }
        for (settings, roots) in by_settings {
            let mut lowered = Vec::new();
            for rule in rules() {
                let hypothesis = self.lowering.lower(&rule.hypothesis, settings, phase);
                let target = self.lowering.lower(&rule.target, settings, phase);
                if let (Some(hypothesis), Some(target)) = (hypothesis, target) {
                    let sources = rule
                        .source
                        .iter()
                        .map(|source| model.behind_aliases(*source))
                        .collect();
                    lowered.push(EditRule {
                        hypothesis,
                        sources,
                        replacement: target,
                    });
                }
            }
            self.edits.push(Edit {
                term: Id::new(self.terms.len()),
                root: self.lowering.graph.or(roots),
                rules: lowered,
            });
        }
    }

    fn finish(mut self) -> Result<Problem> {
        if self.targets.is_empty() {
            let reason = self.warnings.pop().map(|warning| warning.message);
            let reason = reason
                .as_deref()
                .unwrap_or("the model has no gate and no sequence");
            return Err(Error::usage(format!("there is nothing to solve: {reason}")));
        }

        if !self.book.is_empty() {
            self.finish_scripts()?;
        }
        self.lowering.extend_to_all_phases(self.phases.len());
        Ok(Problem {
            graph: self.lowering.graph,
            variables: self.lowering.variables,
            gates: self.lowering.gates,
            composites: self.lowering.composites,
            terms: self.terms,
            targets: self.targets,
            phases: self.phases,
            has_alignment: !self.model.alignments.is_empty(),
            dead_ends: self.dead_ends,
            edits: self.edits,
            rule_book: self.book,
            reading: self.reading,
            warnings: self.warnings,
        })
    }
}

/// Splits paths by the truths of their open conditions; `None` if there are too many ways.
fn combinations<'p, 'm>(paths: Vec<&'p Path<'m>>) -> Option<Vec<Combination<'p, 'm>>> {
    let mut done = Vec::new();
    let mut pending = vec![Combination {
        guards: Vec::new(),
        paths,
    }];
    while let Some(combination) = pending.pop() {
        if combination.paths.is_empty() {
            continue;
        }
        let is_open = |guard: &&Guard| {
            !combination
                .guards
                .iter()
                .any(|known| known.is_on(&guard.condition))
        };
        let Some(open) = combination
            .paths
            .iter()
            .flat_map(|path| &path.guards)
            .find(is_open)
        else {
            done.push(combination);
            if done.len() > MOST_COMBINATIONS {
                return None;
            }
            continue;
        };

        for holds in [false, true] {
            let contradicts = |guard: &Guard| guard.is_on(&open.condition) && guard.holds != holds;
            let paths = combination
                .paths
                .iter()
                .copied()
                .filter(|path| !path.guards.iter().any(contradicts))
                .collect();
            let mut guards = combination.guards.clone();
            guards.push(Guard {
                condition: open.condition.clone(),
                holds,
            });
            pending.push(Combination { guards, paths });
        }
    }
    Some(done)
}
