//! From the script of a term to the diagrams of its edited sets.
//!
//! A module that holds no event which a rule names is one level all the way through. Its sets would
//! each meet the same fate, so they are put in its place only to be counted and summed.

use super::editor::{Editor, Levels, Matched};
use super::joint::{Joint, PathRoots, Replacement, Roots};
use crate::analysis::evaluate::derivation::{Derivation, Layout, Meaning, Sought};
use crate::analysis::evaluate::weighted_family::with_sets;
use crate::diagram::{Exhausted, Family, Frozen, Level, NodeId, Operation, SetStore};
use crate::logic::{Choice, Label, Lit, Polarity, Problem, RuledPath, Script};
use crate::model::Model;
use crate::numbers::Chance;
use crate::solve::{Circuit, Module, Signal, Strategy};
use num_bigint::BigUint;
use std::collections::BTreeMap;
use std::sync::Arc;

type Made = Result<NodeId, Exhausted>;

/// The chances of the variables.
#[derive(Clone, Copy)]
pub struct Chances<'a> {
    /// As the diagrams take them.
    pub of_variables: &'a [Chance],
    /// As the members of a set have them. Only exclusive events differ.
    pub of_events: &'a [Chance],
}

/// All that rules have made of one term.
#[derive(Debug, Clone)]
pub struct Edited {
    /// The chance of the term without them.
    pub before: Chance,
    /// The sets that the term stands for.
    pub own: Edition,
    /// The sets of each end state that partition rules have named.
    pub parts: BTreeMap<String, Edition>,
    pub matched: Vec<Matched<BigUint>>,
    /// Whether the term's function is not that of its gates.
    pub is_changed: bool,
    /// Whether a rule has left a set with no event.
    pub has_emptied_a_set: bool,
    /// Whether an event that is negated in a failed system can bear on what the rules do.
    pub has_negation: bool,
}

/// Some edited sets.
#[derive(Debug, Clone)]
pub struct Edition {
    /// True where one of them has occurred, and the working systems work.
    pub circuit: Circuit,
    pub figures: Figures,
}

/// What a cut-set tool would say of some sets.
#[derive(Debug, Clone)]
pub struct Figures {
    pub count: BigUint,
    pub mcub: f64,
}

/// Runs a script with no truncation; `None` if that does not fit the budget.
pub fn edit(
    model: &Model,
    problem: &Problem,
    script: &Script,
    chances: Chances,
    strategy: &Strategy,
) -> Option<Edited> {
    let joint = Joint::build(problem, script, strategy)?;
    let layout = Layout::new(&joint.circuit);
    let levels = Levels::new(model, problem, &layout);

    let budget = &strategy.budget;
    let edited = with_sets(layout.len(), budget.effort, budget, |sets| {
        let mut editing = Editing {
            problem,
            script,
            joint: &joint,
            circuit: &joint.circuit,
            layout: &layout,
            levels: &levels,
            chances,
            roots: joint.copy_into(sets, &layout)?,
            sets,
        };
        editing.run()
    });
    edited.ok()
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

/// The work on one script, in one store.
struct Editing<'a, 's> {
    problem: &'a Problem,
    script: &'a Script,
    joint: &'a Joint,
    circuit: &'a Circuit,
    layout: &'a Layout,
    levels: &'a Levels,
    chances: Chances<'a>,
    /// The roots of the joint diagram, in the store.
    roots: Roots,
    sets: &'a mut SetStore<'s>,
}

impl<'s> Editing<'_, 's> {
    fn top(&self) -> &Module {
        &self.circuit.modules[self.circuit.top()]
    }

    fn derivation(&mut self) -> Derivation<'_, 's> {
        Derivation::new(
            self.circuit,
            self.layout,
            self.sets,
            Sought::PrimeImplicants,
        )
    }

    fn run(&mut self) -> Result<Edited, Exhausted> {
        let mut progress = Progress {
            before: NodeId::FALSE,
            own: Gathered::NONE,
            parts: BTreeMap::new(),
            matched: Vec::new(),
            is_changed: false,
            has_emptied_a_set: false,
        };
        for position in 0..self.script.paths.len() {
            self.edit_path(position, &mut progress)?;
        }
        self.finish(progress)
    }

    fn edit_path(&mut self, position: usize, progress: &mut Progress) -> Result<(), Exhausted> {
        let script = self.script;
        let PathRoots {
            failure,
            ruled_out,
            sequel,
        } = self.roots.paths[position];
        let clash = self.roots.clash;

        let success = self.sets.negation(ruled_out)?;
        let rest = self.sets.apply(Operation::And, success, sequel)?;
        let unedited = self.sets.apply(Operation::And, failure, rest)?;
        progress.before = self.sets.apply(Operation::Or, progress.before, unedited)?;

        let primes = self.derivation().primes(failure, true)?;
        let is_monotone = |level| !self.layout.polarity(level).negative;
        let impossible = self.sets.apply(Operation::Or, ruled_out, clash)?;
        let sets = self
            .sets
            .possible_without(primes, impossible, &is_monotone)?;

        let book = &self.problem.rule_book;
        let mut editor = Editor::new(self.sets, book, self.levels, &script.paths[position]);
        let edited = editor.post_process(sets, &script.post_processing)?;
        let edited = editor.without_clashes(edited, clash)?;
        let has_matched = !editor.matched.is_empty();
        let labelled = editor.partition(edited, &script.partition)?;
        progress.matched.append(&mut editor.matched);
        progress.has_emptied_a_set |= has_matched && edited == NodeId::TRUE && sets != edited;

        // The sets of a path add up to it, so those that are as they were need no new function.
        let gather = |own: &mut Self, gathered: &mut Gathered, family: NodeId| {
            let function = if family == sets || (family == edited && !has_matched) {
                unedited
            } else {
                let occurrence = own.sets.occurrence(family)?;
                own.sets.apply(Operation::And, occurrence, rest)?
            };
            gathered.family = own.sets.apply(Operation::Union, gathered.family, family)?;
            gathered.function = own.sets.apply(Operation::Or, gathered.function, function)?;
            Ok(())
        };

        let chosen = self.chosen(&labelled, &script.choice)?;
        gather(self, &mut progress.own, chosen)?;
        progress.is_changed |= chosen != edited || (has_matched && edited != sets);

        if script.choice == Choice::All && !script.partition.is_empty() {
            let mut names: Vec<&String> = labelled.keys().map(|label| &label.end_state).collect();
            names.dedup();
            for name in names {
                let family = self.chosen(&labelled, &Choice::Named(name.clone()))?;
                let part = progress.parts.entry(name.clone());
                gather(self, part.or_insert(Gathered::NONE), family)?;
            }
        }
        Ok(())
    }

    fn chosen(&mut self, labelled: &BTreeMap<Label, NodeId>, choice: &Choice) -> Made {
        let mut chosen = NodeId::FALSE;
        for (label, family) in labelled {
            if label.is_chosen_by(choice) {
                chosen = self.sets.apply(Operation::Union, chosen, *family)?;
            }
        }
        Ok(chosen)
    }

    fn finish(&mut self, progress: Progress) -> Result<Edited, Exhausted> {
        let mut all = vec![progress.own];
        all.extend(progress.parts.values());

        let mut functions = Vec::new();
        let mut figures = Vec::new();
        for gathered in &all {
            functions.push(self.over_variables(gathered.function)?);
            figures.push(self.figures(gathered.family)?);
        }
        functions.push(self.over_variables(progress.before)?);

        let circuit = self.circuit_with(&functions);
        let top = circuit.top();
        let mut editions = figures
            .into_iter()
            .enumerate()
            .map(|(root, figures)| Edition {
                circuit: circuit.extract(top, root),
                figures,
            });
        let own = editions.next().ok_or(Exhausted)?;

        let mut matched = Vec::new();
        let mut derivation = self.derivation();
        for Matched { rule, sets } in progress.matched {
            let sets = derivation.count(sets)?;
            matched.push(Matched { rule, sets });
        }

        Ok(Edited {
            before: circuit.evaluate(self.chances.of_variables)[top][all.len()],
            own,
            parts: progress.parts.into_keys().zip(editions).collect(),
            matched,
            is_changed: progress.is_changed,
            has_emptied_a_set: progress.has_emptied_a_set,
            has_negation: self.joint.has_negation,
        })
    }

    /// A function of events as one of independent variables, joined with the evidence.
    fn over_variables(&mut self, mut function: NodeId) -> Made {
        for &Replacement { variable, logic } in &self.roots.replacements {
            if let Some(level) = self.levels.of_variable(variable) {
                function = self.sets.composition(function, level, logic)?;
            }
        }
        self.sets.apply(Operation::And, function, self.roots.given)
    }

    fn figures(&mut self, mut family: NodeId) -> Result<Figures, Exhausted> {
        if self.script.paths.len() > 1 {
            family = self.sets.minimal_sets(family)?;
        }
        let mut derivation = self.derivation();
        let count = derivation.count(family)?;
        let expanded = derivation.expand(family, NodeId::TRUE)?;

        let weight = |level| match self.layout.meaning(level) {
            Meaning {
                signal: Signal::Variable(variable),
                state,
            } => self.chances.of_events[variable].negated_if(!state).yes,
            // Every module has made way for its own sets.
            _ => 1.0,
        };
        let weights: Vec<f64> = (0..self.layout.len() as Level).map(weight).collect();
        let mcub = Family::from(self.sets.freeze(&[expanded])).min_cut_bound(&weights);
        Ok(Figures { count, mcub })
    }

    /// The joint circuit with some functions as the roots of its top module.
    fn circuit_with(&self, functions: &[NodeId]) -> Circuit {
        let top = self.circuit.top();
        let inputs = self.top().inputs.len() as Level;
        let mut input_at = vec![inputs; self.layout.len() + 1];
        for input in 0..inputs {
            input_at[self.layout.level(top, input, true) as usize] = input;
        }

        let mut diagram: Frozen = self.sets.freeze(functions);
        for node in &mut diagram.nodes {
            node.level = input_at[node.level as usize];
        }

        let mut circuit = self.circuit.clone();
        circuit.modules[top].body = Arc::new(diagram);
        if !self.is_coherent() {
            circuit.modules[top].polarities.fill(Polarity::BOTH);
        }
        circuit
    }

    /// Whether no input of the joint diagram can prevent the term.
    fn is_coherent(&self) -> bool {
        let has_no_success = |path: &RuledPath| path.success == Lit::TRUE;
        self.script.paths.iter().all(has_no_success)
            && self.top().polarities.iter().all(|own| !own.negative)
    }
}
