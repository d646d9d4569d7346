//! From a core to the diagrams of its edited sets.

use super::editor::{Editor, Levels, Matched};
use super::joint::{Core, PathRoots, Replacement, Roots};
use super::union::{Unedited, union_of_edited};
use crate::analysis::evaluate::derivation::{Derivation, Layout, Sought};
use crate::analysis::evaluate::weighted_family::with_sets;
use crate::diagram::{Exhausted, Frozen, NodeId, Operation, SetStore};
use crate::logic::{Choice, Label, Polarity, Problem};
use crate::model::Model;
use crate::solve::{Circuit, Module, Signal, Strategy};
use std::collections::BTreeMap;
use std::sync::Arc;

type Made = Result<NodeId, Exhausted>;

/// All that rules have made of one core. The variables of its modules are the positions of its inputs.
pub struct EditedCore {
    /// Its function without the rules.
    pub before: Module,
    /// The sets that its terms stand for.
    pub own: Part,
    /// The sets of each end state that partition rules have named.
    pub parts: BTreeMap<String, Part>,
    pub matched: Vec<Matched<NodeId>>,
    /// The families of the above. They have two levels for each of `signals`.
    pub families: Frozen,
    pub signals: Vec<Signal>,
    /// Whether its function is not that of its gates.
    pub is_changed: bool,
    /// Whether a rule has left a set with no event.
    pub has_emptied_a_set: bool,
}

/// Some edited sets of a core.
pub struct Part {
    /// True where one of them has occurred, and the working systems work.
    pub function: Module,
    /// A node of [`EditedCore::families`].
    pub family: NodeId,
}

impl EditedCore {
    /// Runs the script of a core with no truncation; `None` if that does not fit the budget.
    pub fn new(model: &Model, problem: &Problem, core: &Core, strategy: &Strategy) -> Option<Self> {
        let circuit = core.build(strategy)?;
        let layout = Layout::new(&circuit);
        let name = |signal: &Signal| match signal {
            Signal::Variable(position) => core.names[position.index()],
            Signal::Module(_) => None,
        };
        let levels = Levels::new(model, problem, layout.signals.iter().map(name));

        let budget = &strategy.budget;
        let edited = with_sets(layout.len(), budget.effort, budget, |sets| {
            let mut editing = Editing {
                problem,
                core,
                circuit: &circuit,
                layout: &layout,
                levels: &levels,
                roots: core.copy_into(&circuit, &layout, sets)?,
                sets,
                progress: Progress::NONE,
            };
            for position in 0..core.script.paths.len() {
                editing.edit_path(position)?;
            }
            editing.finish()
        });
        edited.ok()
    }

    /// The nodes of all its diagrams.
    pub fn node_count(&self) -> usize {
        let parts = self.parts.values().chain([&self.own]);
        let modules = parts.map(|part| &part.function).chain([&self.before]);
        let in_modules: usize = modules.map(|module| module.body.nodes.len()).sum();
        in_modules + self.families.nodes.len()
    }
}

/// Some sets, and where they make the term occur.
#[derive(Clone, Copy)]
struct Gathered {
    family: NodeId,
    function: NodeId,
}

impl Gathered {
    const NONE: Self = Self {
        family: NodeId::FALSE,
        function: NodeId::FALSE,
    };

    fn add(&mut self, other: Self, sets: &mut SetStore) -> Result<(), Exhausted> {
        self.family = sets.apply(Operation::Union, self.family, other.family)?;
        self.function = sets.apply(Operation::Or, self.function, other.function)?;
        Ok(())
    }
}

/// What the paths so far have come to.
struct Progress {
    before: NodeId,
    own: Gathered,
    parts: BTreeMap<String, Gathered>,
    matched: Vec<Matched<NodeId>>,
    is_changed: bool,
    has_emptied_a_set: bool,
}

impl Progress {
    const NONE: Self = Self {
        before: NodeId::FALSE,
        own: Gathered::NONE,
        parts: BTreeMap::new(),
        matched: Vec::new(),
        is_changed: false,
        has_emptied_a_set: false,
    };
}

/// The work on one core, in one store.
struct Editing<'a, 's> {
    problem: &'a Problem,
    core: &'a Core,
    circuit: &'a Circuit,
    layout: &'a Layout,
    levels: &'a Levels,
    roots: Roots,
    sets: &'a mut SetStore<'s>,
    progress: Progress,
}

impl Editing<'_, '_> {
    /// The prime implicants of a path's failure, less those that cannot be.
    fn sets_of(&mut self, path: PathRoots) -> Made {
        let sought = Sought::PrimeImplicants;
        let mut derivation = Derivation::new(self.circuit, self.layout, self.sets, sought);
        let primes = derivation.primes(path.failure, true)?;

        // An event that is set true fails a working system, whether or not a set holds it.
        let mut ruled_out = path.ruled_out;
        for &Replacement { variable, logic } in &self.roots.replacements {
            if let Some(level) = self.levels.of_variable(variable)
                && logic == NodeId::TRUE
            {
                ruled_out = self.sets.restriction(ruled_out, level, true)?;
            }
        }

        let clash = self.roots.clash;
        let impossible = self.sets.apply(Operation::Or, ruled_out, clash)?;
        let is_monotone = |level| !self.layout.polarity(level).negative;
        self.sets.possible_without(primes, impossible, &is_monotone)
    }

    fn edit_path(&mut self, position: usize) -> Result<(), Exhausted> {
        let script = &self.core.script;
        let path = self.roots.paths[position];
        let success = self.sets.negation(path.ruled_out)?;
        let rest = self.sets.apply(Operation::And, success, path.sequel)?;
        let unedited = self.sets.apply(Operation::And, path.failure, rest)?;
        let given = self.sets_of(path)?;

        let book = &self.problem.rule_book;
        let mut editor = Editor::new(self.sets, book, self.levels, &script.paths[position]);
        let edited = editor.post_process(given, &script.post_processing)?;
        let edited = editor.without_clashes(edited, self.roots.clash)?;
        let acting: Vec<_> = editor.matched.iter().map(|own| own.rule).collect();
        let labelled = editor.partition(edited, &script.partition)?;
        self.progress.matched.append(&mut editor.matched);

        // The sets of a path add up to it, so those that are as they were need no new function.
        let is_changed = !acting.is_empty() && edited != given;
        let mut all = Gathered {
            family: edited,
            function: unedited,
        };
        if is_changed {
            let before = Unedited {
                sets: given,
                failure: path.failure,
                success,
            };
            let union = union_of_edited(&mut editor, self.layout, before, &acting)?;
            all.function = self.sets.apply(Operation::And, union, rest)?;
        }

        let chosen = self.chosen(&labelled, &script.choice, all, rest)?;
        let progress = &mut self.progress;
        progress.before = self.sets.apply(Operation::Or, progress.before, unedited)?;
        progress.own.add(chosen, self.sets)?;
        progress.is_changed |= is_changed || chosen.family != edited;
        progress.has_emptied_a_set |= is_changed && edited == NodeId::TRUE && unedited != rest;

        if script.choice == Choice::All && !script.partition.is_empty() {
            let mut names: Vec<&String> = labelled.keys().map(|label| &label.end_state).collect();
            names.dedup();
            for name in names {
                let named = self.chosen(&labelled, &Choice::Named(name.clone()), all, rest)?;
                let part = self.progress.parts.entry(name.clone());
                part.or_insert(Gathered::NONE).add(named, self.sets)?;
            }
        }
        Ok(())
    }

    /// Some of `all` the edited sets of a path, by their labels. `rest` must hold beside them.
    fn chosen(
        &mut self,
        labelled: &BTreeMap<Label, NodeId>,
        choice: &Choice,
        all: Gathered,
        rest: NodeId,
    ) -> Result<Gathered, Exhausted> {
        let mut family = NodeId::FALSE;
        for (label, own) in labelled {
            if label.is_chosen_by(choice) {
                family = self.sets.apply(Operation::Union, family, *own)?;
            }
        }
        if family == all.family {
            return Ok(all);
        }

        let occurrence = self.sets.occurrence(family)?;
        let function = self.sets.apply(Operation::And, occurrence, rest)?;
        Ok(Gathered { family, function })
    }

    fn finish(mut self) -> Result<EditedCore, Exhausted> {
        let mut progress = std::mem::replace(&mut self.progress, Progress::NONE);
        let mut own = self.part(progress.own)?;
        let mut parts = BTreeMap::new();
        for (name, gathered) in progress.parts {
            parts.insert(name, self.part(gathered)?);
        }

        let mut families = vec![&mut own.family];
        families.extend(parts.values_mut().map(|part| &mut part.family));
        families.extend(progress.matched.iter_mut().map(|own| &mut own.sets));
        let in_store: Vec<NodeId> = families.iter().map(|family| **family).collect();
        let frozen = self.sets.freeze(&in_store);
        for (family, root) in families.into_iter().zip(&frozen.roots) {
            *family = *root;
        }

        Ok(EditedCore {
            before: self.module(progress.before)?,
            own,
            parts,
            matched: progress.matched,
            families: frozen,
            signals: self.layout.signals.clone(),
            is_changed: progress.is_changed,
            has_emptied_a_set: progress.has_emptied_a_set,
        })
    }

    /// A part whose family is still in the store.
    fn part(&mut self, gathered: Gathered) -> Result<Part, Exhausted> {
        let mut family = gathered.family;
        if self.roots.paths.len() > 1 {
            family = self.sets.minimal_sets(family)?;
        }
        let function = self.module(gathered.function)?;
        Ok(Part { function, family })
    }

    /// A function of events as a module of independent variables, joined with the evidence.
    fn module(&mut self, mut function: NodeId) -> Result<Module, Exhausted> {
        for &Replacement { variable, logic } in &self.roots.replacements {
            if let Some(level) = self.levels.of_variable(variable) {
                function = self.sets.composition(function, level, logic)?;
            }
        }
        let given = self.roots.given;
        function = self.sets.apply(Operation::And, function, given)?;

        // Each input has two levels in the store, and a function tests only the first.
        let mut diagram = self.sets.freeze(&[function]);
        for node in &mut diagram.nodes {
            node.level /= 2;
        }
        let mut module = Module {
            body: Arc::new(diagram),
            ..self.circuit.modules[self.circuit.top()].clone()
        };

        let has_success = |path: &PathRoots| path.ruled_out != NodeId::FALSE;
        let has_negation = module.polarities.iter().any(|own| own.negative);
        if has_negation || self.roots.paths.iter().any(has_success) {
            module.polarities.fill(Polarity::BOTH);
        }
        Ok(module.without_idle_inputs())
    }
}
