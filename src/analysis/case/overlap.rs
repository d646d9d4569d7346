//! Finding sequences of one initiator that can occur together, and so are counted twice in totals.

use crate::error::{Diagnostic, Severity};
use crate::logic::{Graph, Kind, Lit, PathFormula, Problem, Term, Tier};
use crate::model::{Fault, Formula, Model, Place};
use crate::solve::{Strategy, build_together};
use rand::{RngExt, SeedableRng};
use std::borrow::Cow;

/// Pairs of terms that are compared for one initiator, and those of them that are solved.
const MOST_COMPARED: usize = 4_000_000;
const MOST_SUSPECTS: usize = 10_000;
const MOST_SOLVED: usize = 64;
/// Rounds of 64 random states. In round `n`, events are failed or working in all but `1 / 2^n` of
/// them.
const ROUNDS: u32 = 8;

/// Two terms whose paths do not exclude each other on their face.
#[derive(Clone, Copy)]
struct Suspect<'p> {
    first: &'p Term,
    second: &'p Term,
}

/// The terms of a problem that has not been tied yet, with exclusive events kept apart.
struct Logic<'p> {
    graph: Cow<'p, Graph>,
    terms: Cow<'p, [Term]>,
}

impl<'p> Logic<'p> {
    fn new(model: &Model, problem: &'p Problem) -> Self {
        let mut graph = Cow::Borrowed(&problem.graph);
        let mut terms = Cow::Borrowed(&problem.terms[..]);
        if !model.exclusive_groups.is_empty() {
            let mut variables = problem.variables.clone();
            let phases = problem.phases.len();
            let images = Tier::new(model, graph.to_mut(), &mut variables, phases).chain();
            for term in terms.to_mut() {
                term.root = term.root.through(&images);
            }
        }
        Self { graph, terms }
    }
}

/// One warning for each initiator with sequences that overlap.
///
/// An overlap that is too rare to be sampled is looked for with a small diagram, and with so many
/// further `steps` for the whole model.
pub fn warnings(
    model: &Model,
    problem: &Problem,
    steps: u64,
    strategy: &Strategy,
) -> Vec<Diagnostic> {
    let Logic { graph, terms } = Logic::new(model, problem);
    let terms: Vec<&Term> = terms
        .iter()
        .filter(|term| {
            let target = &problem.targets[term.target];
            target.kind == Kind::Sequence && !target.is_by_partition && term.root != Lit::FALSE
        })
        .collect();

    let by_initiator = terms.chunk_by(|a, b| a.weight.start == b.weight.start);
    let steps = steps / by_initiator.clone().count().max(1) as u64;
    let found = by_initiator.filter_map(|terms| {
        let suspects = suspects(terms);
        by_simulation(&graph, &suspects).or_else(|| by_solving(&graph, &suspects, steps, strategy))
    });
    found
        .map(|overlap| warning(model, problem, overlap))
        .collect()
}

fn warning(model: &Model, problem: &Problem, Suspect { first, second }: Suspect) -> Diagnostic {
    let [one, other] = [first, second].map(|term| &problem.targets[term.target].name);
    let initiator = first.weight.start.as_ref().map_or("", |start| &start.name);
    let place = model
        .sequences
        .find(other)
        .map_or(Place::NOWHERE, |id| model.sequences.entry(id).place);

    let message = format!(
        "the sequences `{one}` and `{other}` of `{initiator}` overlap: both can occur at once, \
         which a total over them counts twice"
    );
    let fault = Fault::new(place, message)
        .hint("give one of them the success of a system that fails in the other");
    model.sources.locate(Severity::Warning, fault)
}

fn suspects<'p>(terms: &[&'p Term]) -> Vec<Suspect<'p>> {
    let pairs = terms.iter().enumerate().flat_map(|(position, second)| {
        terms[..position]
            .iter()
            .map(move |first| Suspect { first, second })
    });
    pairs
        .take(MOST_COMPARED)
        .filter(is_suspect)
        .take(MOST_SUSPECTS)
        .collect()
}

fn is_suspect(Suspect { first, second }: &Suspect) -> bool {
    let (a, b) = (&first.weight, &second.weight);
    // Paths with split fractions of their own are told apart by those.
    let has_same_factors = a
        .factors
        .iter()
        .map(|factor| factor.serial)
        .eq(b.factors.iter().map(|factor| factor.serial));
    let has_same_trigger = a.cause.map(|cause| cause.trigger) == b.cause.map(|cause| cause.trigger);
    if first.target == second.target || a.phase != b.phase || !has_same_factors || !has_same_trigger
    {
        return false;
    }

    let guards_clash = a.guards.iter().any(|own| {
        b.guards
            .iter()
            .any(|other| own.is_on(&other.condition) && own.holds != other.holds)
    });
    let may_meet = |path: &Vec<PathFormula>| {
        second
            .paths
            .iter()
            .any(|other| !exclude_each_other(path, other))
    };
    // Different conditions may exclude each other in ways that cannot be seen.
    let has_same_guards =
        a.guards.len() == b.guards.len() || a.guards.is_empty() || b.guards.is_empty();
    !guards_clash && has_same_guards && first.paths.iter().any(may_meet)
}

/// Whether one path has the success of a system that fails in the other, under whatever flags.
fn exclude_each_other(path: &[PathFormula], other: &[PathFormula]) -> bool {
    let are_opposite =
        |a: &Formula, b: &Formula| a.negation_of() == Some(b) || b.negation_of() == Some(a);
    path.iter().any(|own| {
        other
            .iter()
            .any(|theirs| are_opposite(&own.formula, &theirs.formula))
    })
}

fn by_simulation<'p>(graph: &Graph, suspects: &[Suspect<'p>]) -> Option<Suspect<'p>> {
    if suspects.is_empty() {
        return None;
    }
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    for round in 0..ROUNDS {
        for is_mostly_failed in [true, false] {
            let states = graph.simulate(|_| {
                let rare = (0..=round).fold(u64::MAX, |rare, _| rare & random.random::<u64>());
                if is_mostly_failed { !rare } else { rare }
            });
            let both_occur = |suspect: &&Suspect| {
                states.of(suspect.first.root) & states.of(suspect.second.root) != 0
            };
            if let Some(found) = suspects.iter().find(both_occur) {
                return Some(*found);
            }
        }
    }
    None
}

/// Looks for what is too rare for the simulation, as far as one quick build goes.
fn by_solving<'p>(
    graph: &Graph,
    suspects: &[Suspect<'p>],
    steps: u64,
    strategy: &Strategy,
) -> Option<Suspect<'p>> {
    if suspects.is_empty() {
        return None;
    }
    let mut graph = graph.clone();
    let both = |suspect: &Suspect| graph.and(vec![suspect.first.root, suspect.second.root]);
    let roots: Vec<Lit> = suspects.iter().take(MOST_SOLVED).map(both).collect();
    let solution = build_together(&graph, &roots, steps, strategy);

    let can_occur = |position: &usize| solution.is_satisfiable(*position);
    (0..roots.len())
        .find(can_occur)
        .map(|position| suspects[position])
}
