//! From the scripts of many terms to their edited sets, with each core edited once.

use super::diagrams::{EditedCore, Part};
use super::editor::Matched;
use super::joint::{Core, Joint};
use super::tally::Tallies;
use crate::analysis::evaluate::derivation::Layout;
use crate::analysis::evaluate::schedule::side_by_side;
use crate::analysis::evaluate::weighted_family::with_sets;
use crate::diagram::Exhausted;
use crate::logic::{Input, Polarity, Problem, Script};
use crate::model::Model;
use crate::numbers::Chance;
use crate::order::Order;
use crate::solve::{Budget, Choices, Circuit, FROZEN_PER_NODE, Module, ModuleId, Signal};
use crate::solve::{Strategy, build_pieces};
use hashbrown::HashMap;
use num_bigint::BigUint;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Of the time, for the cores. The rest is for the modules and the figures of each term.
const CORE_SHARE: f64 = 0.85;
/// The orders that a core is first tried with, each briefly. `None` is the race.
///
/// The race finds a small diagram of the logic, which says little of the size of the edited sets. On
/// the generic reactor the first of these takes half its time, and has no bad case.
const FIRST_ORDERS: [Option<Order>; 3] =
    [Some(Order::HeaviestFirst), None, Some(Order::MostShared)];
/// Such a try gets one in so many of the nodes.
const FIRST_TRY_PART: usize = 16;

/// A script that is to be run.
pub struct Errand<'a> {
    pub script: &'a Script,
    /// Whether the value of its term depends on it. If not, it gets only a brief try.
    pub is_needed: bool,
}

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
    /// Whether an event is negated in a failed system.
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

/// A core that some scripts have.
struct Shared<'a> {
    core: &'a Core,
    is_needed: bool,
}

/// Runs some scripts with no truncation. One whose sets do not fit the budget has `None`.
pub fn edit_all(
    model: &Model,
    problem: &Problem,
    errands: &[Errand],
    chances: Chances,
    choices: Choices,
    budget: &Budget,
) -> Vec<Option<Edited>> {
    let joints: Vec<Joint> = errands
        .par_iter()
        .map(|errand| Joint::new(problem, errand.script, budget))
        .collect();

    let mut shared: Vec<Shared> = Vec::new();
    let mut positions: HashMap<&Core, usize> = HashMap::new();
    let mut core_of = Vec::new();
    for (Joint { core, .. }, errand) in joints.iter().zip(errands) {
        let position = *positions.entry(core).or_insert(shared.len());
        if position == shared.len() {
            let is_needed = false;
            shared.push(Shared { core, is_needed });
        }
        shared[position].is_needed |= errand.is_needed;
        core_of.push(position);
    }

    let for_cores = budget.share_of_time(CORE_SHARE);
    let cores = edit_cores(model, problem, &shared, choices, &for_cores);
    side_by_side(joints.len(), budget, |position, budget, _| {
        let core = cores[core_of[position]].as_ref()?;
        let strategy = within(choices, budget, errands[position].is_needed);
        Edited::new(&joints[position], core, chances, &strategy)
    })
}

fn within(choices: Choices, budget: &Budget, is_needed: bool) -> Strategy {
    if is_needed {
        choices.within(budget.clone())
    } else {
        choices.within(budget.brief())
    }
}

/// Edits some cores, for as long as the results fit the memory.
fn edit_cores(
    model: &Model,
    problem: &Problem,
    shared: &[Shared],
    choices: Choices,
    whole: &Budget,
) -> Vec<Option<EditedCore>> {
    let held = AtomicUsize::new(0);
    side_by_side(shared.len(), whole, |position, budget, is_alone| {
        let taken = held.load(Ordering::Relaxed) / FROZEN_PER_NODE;
        if taken > whole.nodes || budget.is_spent() {
            return None;
        }

        let Shared { core, is_needed } = shared[position];
        let edit = |strategy: Strategy| EditedCore::new(model, problem, core, &strategy);
        let brief = budget.with_nodes(whole.nodes / FIRST_TRY_PART).brief();
        let briefly = |order| edit(Choices { order, ..choices }.within(brief.clone()));

        // A lone core has had no try beside others.
        let mut edited = None;
        if !is_alone || shared.len() == 1 {
            edited = match choices.order {
                None => FIRST_ORDERS.into_iter().find_map(briefly),
                chosen => briefly(chosen),
            };
        }
        if is_alone && edited.is_none() {
            edited = edit(within(choices, &budget.beside(taken), is_needed));
        }

        let edited = edited?;
        held.fetch_add(edited.node_count(), Ordering::Relaxed);
        Some(edited)
    })
}

impl Edited {
    /// Puts the modules of a script under its edited core; `None` if they do not fit.
    fn new(
        joint: &Joint,
        core: &EditedCore,
        chances: Chances,
        strategy: &Strategy,
    ) -> Option<Self> {
        let modules = Modules {
            circuit: build_pieces(joint.modules.clone(), strategy)?,
            inputs: &joint.inputs,
        };
        let before = modules.under(&core.before).chance(chances.of_variables);
        let all = modules.under(&reading_all(&core.signals));
        let layout = Layout::new(&all);

        let budget = &strategy.budget;
        let edited = with_sets(layout.len(), budget.effort, budget, |sets| {
            let mut tallies = Tallies::new(&core.families, &all, &layout, chances.of_events, sets)?;
            let mut matched = Vec::new();
            for &Matched { rule, sets } in &core.matched {
                let sets = tallies.count(sets)?;
                matched.push(Matched { rule, sets });
            }
            let mut parts = BTreeMap::new();
            for (name, part) in &core.parts {
                parts.insert(name.clone(), modules.edition(part, &mut tallies)?);
            }

            Ok(Self {
                before,
                own: modules.edition(&core.own, &mut tallies)?,
                parts,
                matched,
                is_changed: core.is_changed,
                has_emptied_a_set: core.has_emptied_a_set,
                has_negation: joint.has_negation,
            })
        });
        edited.ok()
    }
}

/// A module that has some inputs and tests none.
fn reading_all(signals: &[Signal]) -> Module {
    Module {
        inputs: signals.to_vec(),
        polarities: vec![Polarity::BOTH; signals.len()],
        ..Circuit::constant(false).modules.remove(0)
    }
}

/// The modules of one script, and what the inputs of its core stand for.
struct Modules<'a> {
    circuit: Circuit,
    inputs: &'a [Input],
}

impl Modules<'_> {
    /// A module of the core, with those that it reads under it.
    fn under(&self, top: &Module) -> Circuit {
        let mut top = top.clone();
        for signal in &mut top.inputs {
            if let Signal::Variable(position) = *signal {
                *signal = match self.inputs[position.index()] {
                    Input::Variable(variable) => Signal::Variable(variable),
                    Input::Piece(piece) => Signal::Module(ModuleId::new(piece)),
                };
            }
        }

        let mut circuit = self.circuit.clone();
        circuit.modules.push(top);
        circuit.extract(circuit.top(), 0)
    }

    fn edition(&self, part: &Part, tallies: &mut Tallies) -> Result<Edition, Exhausted> {
        Ok(Edition {
            circuit: self.under(&part.function),
            figures: Figures {
                count: tallies.count(part.family)?,
                mcub: tallies.min_cut_bound(part.family)?,
            },
        })
    }
}
