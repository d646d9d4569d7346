//! The results of a model, from its lists and every state of its events.

use super::lists::{
    Label, List, Matches, Names, Scene, Set, bit, bits, causes_of, minimal, primes,
};
use super::model::*;
use std::collections::{BTreeMap, BTreeSet};

/// Some paths in one phase, which are one summand of a result.
pub struct Summand<'m> {
    /// The result, and the end state that it is drawn to if it is a sequence.
    pub name: &'static str,
    pub end_state: Option<&'static str>,
    /// Its share of the time, and its factor.
    pub weight: f64,
    pub scenes: Vec<Scene<'m>>,
}

pub fn summands(model: &Model) -> Vec<Summand<'_>> {
    let mut phases = vec![(1.0, BTreeMap::new())];
    if model.has_phases {
        phases = vec![
            (FIRST_PHASE, BTreeMap::from([(HOUSE, true)])),
            (1.0 - FIRST_PHASE, BTreeMap::new()),
        ];
    }

    let mut summands = Vec::new();
    for (weight, flags) in phases {
        for &gate in GATES[2..].iter().filter(|_| model.paths.is_empty()) {
            let scene = Scene {
                model,
                flags: flags.clone(),
                systems: vec![System {
                    gate,
                    has_failed: true,
                }],
                scopes: vec![Scope::Gate(gate), Scope::FaultTrees],
            };
            summands.push(Summand {
                name: NAMES[gate],
                end_state: None,
                weight,
                scenes: vec![scene],
            });
        }

        for (sequence, (name, end_state)) in SEQUENCES.into_iter().enumerate() {
            let mut scopes = vec![Scope::Sequence(sequence)];
            if end_state != "ok" {
                scopes.extend([Scope::EventTree, Scope::Sequences]);
            }
            let mut add = |weight, scenes| {
                summands.push(Summand {
                    name,
                    end_state: Some(end_state),
                    weight,
                    scenes,
                })
            };

            let mut logical = Vec::new();
            for path in model.paths.iter().filter(|path| path.sequence == sequence) {
                let scene = Scene {
                    model,
                    flags: flags.clone().into_iter().chain(path.flag).collect(),
                    systems: path.systems.clone(),
                    scopes: scopes.clone(),
                };
                match path.factor {
                    Some(factor) => add(weight * factor, vec![scene]),
                    None => logical.push(scene),
                }
            }
            if !logical.is_empty() {
                add(weight, logical);
            }
        }
    }
    summands
}

impl Summand<'_> {
    /// The name of the result for its sets that have a label.
    pub fn name_for(&self, label: &Label) -> String {
        let name = match label.end_state.as_str() {
            "" => "(unassigned)",
            name => name,
        };
        match self.end_state {
            None => format!("{}/{name}", self.name),
            Some(_) if name == "CD" => "CD (by partition)".into(),
            Some(_) => name.into(),
        }
    }
}

/// A state of the events and the causes that can be, with its probability given the evidence.
#[derive(Clone, Copy)]
pub struct State {
    pub failed: Names,
    pub probability: f64,
}

pub fn states(model: &Model) -> Vec<State> {
    let mut choices: Vec<Vec<Name>> = Vec::new();
    let is_rival = |name: &Name| model.has_rivals && RIVALS.contains(name);
    choices.extend(
        EVENTS
            .iter()
            .chain(&CAUSES)
            .filter(|name| !is_rival(name))
            .map(|name| vec![*name]),
    );
    choices.push(RIVALS.into_iter().filter(is_rival).collect());

    let mut states = vec![State {
        failed: 0,
        probability: 1.0,
    }];
    for mut choice in choices {
        choice.retain(|name| {
            ![Change::True(*name), Change::False(*name)]
                .map(Some)
                .contains(&model.change)
        });
        let of_none = 1.0 - choice.iter().map(|name| probability(*name)).sum::<f64>();
        let mut outcomes = vec![(0, of_none)];
        outcomes.extend(choice.iter().map(|name| (bit(*name), probability(*name))));

        let mut longer = Vec::new();
        for (failed, probability) in outcomes {
            longer.extend(states.iter().map(|state| State {
                failed: state.failed | failed,
                probability: state.probability * probability,
            }));
        }
        states = longer;
    }

    let has_failed = |state: &State| state.failed & bits(&causes_of(MEMBERS[0])) != 0;
    match model.change {
        Some(Change::Failed) => states.retain(has_failed),
        Some(Change::Working) => states.retain(|state| !has_failed(state)),
        _ => {}
    }
    let total: f64 = states.iter().map(|state| state.probability).sum();
    states
        .iter_mut()
        .for_each(|state| state.probability /= total);
    states
}

/// Some sets of one path, and what must hold beside one of them.
#[derive(Clone)]
struct Way {
    sets: List,
    beside: Vec<List>,
    /// The products of the gate that rules can add.
    added_gate: List,
    set_true: Names,
}

impl Way {
    fn new(scene: &Scene, sets: List) -> Self {
        Self {
            sets,
            beside: vec![scene.systems(false)],
            added_gate: scene.products(GATES[0], true),
            set_true: scene.model.set_true(),
        }
    }

    /// All that has occurred when some events and causes have.
    fn occurred(&self, failed: Names) -> Names {
        let mut occurred = failed | self.set_true;
        for member in MEMBERS {
            if failed & bits(&causes_of(member)) != 0 {
                occurred |= bit(member);
            }
        }
        if self.added_gate.iter().any(|set| set.has_occurred(occurred)) {
            occurred |= bit(GATES[0]);
        }
        occurred
    }

    fn holds(&self, failed: Names) -> bool {
        let occurred = self.occurred(failed);
        let holds = |list: &List| list.iter().any(|set| set.has_occurred(occurred));
        holds(&self.sets) && self.beside.iter().all(holds)
    }
}

/// The product of the probabilities of a set's events, each taken alone.
pub fn product(scene: &Scene, set: Set, states: &[State]) -> f64 {
    let way = Way::new(scene, List::new());
    let mut product = 1.0;
    for name in (0..NAMES.len()).filter(|name| (set.failed | set.negated) & bit(*name) != 0) {
        let is_met = |state: &&State| (way.occurred(state.failed) ^ set.negated) & bit(name) != 0;
        product *= states
            .iter()
            .filter(is_met)
            .map(|state| state.probability)
            .sum::<f64>();
    }
    product
}

/// Any of some ways, with a weight.
#[derive(Clone)]
struct Term {
    weight: f64,
    ways: Vec<Way>,
}

impl Term {
    fn holds(&self, failed: Names) -> bool {
        self.ways.iter().any(|way| way.holds(failed))
    }
}

/// What is known of one result.
#[derive(Clone, Default)]
pub struct Expected {
    terms: Vec<Term>,
    /// Of a gate or a sequence that has rules.
    pub listing: Option<Listing>,
}

/// What a cut-set tool would say of a result.
#[derive(Clone, Default)]
pub struct Listing {
    pub matches: Matches,
    pub count: usize,
    pub mcub: f64,
    /// The gate that rules add is in the sets of paths that can read it differently.
    pub has_namesakes: bool,
    /// The events of its sets need not be independent.
    pub may_be_dependent: bool,
}

impl Expected {
    /// Its probability over some states, given that one of those holds.
    pub fn probability(&self, states: &[State]) -> f64 {
        let mut sum = 0.0;
        for state in states {
            let holding = self.terms.iter().filter(|term| term.holds(state.failed));
            sum += state.probability * holding.map(|term| term.weight).sum::<f64>();
        }
        sum / states.iter().map(|state| state.probability).sum::<f64>()
    }

    /// The least states in which each of its terms holds.
    pub fn cut_sets(&self, states: &[State]) -> BTreeSet<Set> {
        let mut all = BTreeSet::new();
        for term in &self.terms {
            let holding = states.iter().filter(|state| term.holds(state.failed));
            let sets = holding.map(|state| Set {
                failed: state.failed,
                negated: 0,
            });
            all.extend(minimal(&sets.collect()));
        }
        all
    }
}

pub type Results = BTreeMap<String, Expected>;

/// Every result that a model can have. Some can never occur, and need not be reported.
pub fn results(model: &Model) -> Results {
    let states = states(model);
    let mut results = Results::new();
    for summand in summands(model) {
        let mut ways: BTreeMap<String, Vec<Way>> = BTreeMap::new();
        let mut listing = results
            .entry(summand.name.into())
            .or_default()
            .listing
            .take()
            .unwrap_or_default();
        let mut all_sets = List::new();
        for scene in &summand.scenes {
            let sets = scene.possible(primes(scene.systems(true)));
            let edited = scene.edited(sets, &mut listing.matches);
            all_sets.extend(edited.keys());
            for (name, way) in named_ways(&summand, scene, &edited) {
                ways.entry(name).or_default().push(way);
            }
        }

        let scene = &summand.scenes[0];
        let sets = minimal(&all_sets);
        let of_none: f64 = sets
            .iter()
            .map(|set| 1.0 - product(scene, *set, &states))
            .product();
        listing.may_be_dependent |= scene.may_have_dependent_events();
        listing.count += sets.len();
        listing.mcub += summand.weight * (1.0 - of_none);
        listing.has_namesakes |=
            summand.scenes.len() > 1 && all_sets.iter().any(|set| set.failed & bit(GATES[0]) != 0);

        for (name, ways) in ways {
            let result = results.entry(name.clone()).or_default();
            result.terms.push(Term {
                weight: summand.weight,
                ways,
            });
            if name == summand.name && scene.has_rules() {
                result.listing = Some(listing.clone());
            }
        }
    }
    results
}

/// What the edited sets of a path add to each result.
fn named_ways(
    summand: &Summand,
    scene: &Scene,
    edited: &BTreeMap<Set, Label>,
) -> Vec<(String, Way)> {
    let chosen = |is_chosen: &dyn Fn(&Label) -> bool| {
        let sets = edited.iter().filter(|(_, label)| is_chosen(label));
        Way::new(scene, sets.map(|(set, _)| *set).collect())
    };

    let mut names = vec![summand.name];
    if let Some(end_state) = summand.end_state {
        names.extend([end_state, "trip", "total"]);
    }
    let mut ways: Vec<_> = names
        .into_iter()
        .map(|name| (name.into(), chosen(&|_| true)))
        .collect();

    if scene.has_partition_rules() {
        let names: BTreeSet<String> = edited
            .values()
            .map(|label| summand.name_for(label))
            .collect();
        for name in names {
            let way = chosen(&|label| summand.name_for(label) == name);
            ways.push((name, way));
        }
    }
    for (name, end_state, system) in ONWARD {
        let mut way = chosen(&|label| label.is_sent_on);
        way.beside
            .push(scene.products(system.gate, system.has_failed));
        ways.push((format!("{} > {name}", summand.name), way.clone()));
        ways.push((end_state.into(), way));
    }
    ways
}
