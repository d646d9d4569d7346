//! The parts of which results are sums: some logic, in one phase and after one initiator.

use super::Known;
use super::paths::{self, Path};
use super::rules::Texts;
use super::tape::{Demand, Tape};
use super::ties::{self, Observed};
use super::values::Evaluator;
use crate::model::{
    Connective, Element, ElementId, Formula, Id, Initiator, Model, Sequence, Setting, Settings,
};

/// Any of some paths, each with all its demands.
pub type Paths = Vec<Vec<Demand>>;

/// What a part is part of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Outcome {
    Gate(ElementId),
    Sequence(Id<Sequence>),
}

pub struct Part<'m> {
    pub outcome: Outcome,
    /// A position in [`super::Reference::phases`].
    pub phase: usize,
    /// Its name.
    pub initiator: Option<&'m str>,
    /// That of the initiator in this phase, or 1.
    pub frequency: f64,
    /// What turns the probability of its paths into that of the part, within its phase.
    pub factor: f64,
    /// Any of these, before the rules.
    pub ways: Vec<Way<'m>>,
    pub rules: Texts<'m>,
    /// The evidence that bears on them, or on what rules can add. The factor is over its probability.
    pub observed: Vec<Observed>,
}

/// One path, with what rules can ask about it.
pub struct Way<'m> {
    /// That its systems have failed, or work.
    pub demands: Vec<Demand>,
    /// What the substitutions demand.
    pub constraints: Vec<Demand>,
    /// All that are set on it.
    pub flags: Settings,
    /// The names of its initiator, and of what has caused that.
    pub initiators: Vec<&'m str>,
}

impl Part<'_> {
    /// Its paths before the rules.
    pub fn paths(&self) -> Paths {
        let all = |way: &Way| [&way.constraints[..], &way.demands].concat();
        self.ways.iter().map(all).collect()
    }
}

/// One way in which an initiator comes about.
struct Start {
    flags: Settings,
    /// If initiators are written into its cause, the one that has occurred.
    trigger: Option<ElementId>,
    /// A gate that must hold, and what makes the result conditional on it.
    cause: Option<ElementId>,
    factor: f64,
}

/// The parts of some gates, and of all sequences if those are wanted.
pub fn of_phase<'m>(
    evaluator: &mut Evaluator<'m>,
    phase: usize,
    gates: &[ElementId],
    has_sequences: bool,
) -> Known<Vec<Part<'m>>> {
    let mut parts = Vec::new();
    for gate in gates {
        of_gate(evaluator, phase, *gate, &mut parts)?;
    }
    for initiator in evaluator.model.initiators.ids().filter(|_| has_sequences) {
        of_initiator(evaluator, phase, initiator, &mut parts)?;
    }

    let model = evaluator.model;
    for part in parts.iter_mut().filter(|_| !model.observations.is_empty()) {
        let mut paths = part.paths();
        for way in &part.ways {
            let demand = |id| Demand {
                legs: Vec::new(),
                formula: Formula::Element(id),
                flags: way.flags.clone(),
            };
            paths.push(
                part.rules
                    .additions(model)
                    .into_iter()
                    .map(demand)
                    .collect(),
            );
        }
        part.observed = ties::observed(model, &Tape::new(model, &paths)?.events)?;
        for observed in &part.observed {
            part.factor /= evaluator.chance_of(observed)?;
        }
    }
    Ok(parts)
}

fn of_gate<'m>(
    evaluator: &mut Evaluator<'m>,
    phase: usize,
    gate: ElementId,
    parts: &mut Vec<Part<'m>>,
) -> Known<()> {
    let model = evaluator.model;
    let mut initiators: Vec<Option<ElementId>> = evaluator
        .initiators_under(gate)?
        .into_iter()
        .map(Some)
        .collect();
    if initiators.is_empty() {
        initiators.push(None);
    }

    for initiator in initiators {
        let flags = evaluator.flags_after(initiator);
        let formula = Formula::Element(gate);
        let can_be_ignored =
            flags.values().any(|flag| *flag == Setting::Ignore) || evaluator.has_ignored_house;
        let name = initiator.map(|id| model.elements.name(id));
        let mut ways = Vec::new();
        if !can_be_ignored || Tape::of_formula(model, &formula, &flags)?.result.is_some() {
            ways.push(Way {
                demands: vec![Demand {
                    legs: Vec::new(),
                    formula,
                    flags: flags.clone(),
                }],
                constraints: constraints(evaluator, &flags)?,
                flags,
                initiators: Vec::from_iter(name),
            });
        }

        parts.push(Part {
            outcome: Outcome::Gate(gate),
            phase,
            initiator: name,
            frequency: initiator.map_or(Ok(1.0), |id| evaluator.probability(id))?,
            factor: 1.0,
            ways,
            rules: Texts::of_gate(model, model.elements.name(gate)),
            observed: Vec::new(),
        });
    }
    Ok(())
}

fn of_initiator<'m>(
    evaluator: &mut Evaluator<'m>,
    phase: usize,
    id: Id<Initiator>,
    parts: &mut Vec<Part<'m>>,
) -> Known<()> {
    let initiator = Some(evaluator.model.initiators.name(id));
    let frequency = evaluator.initiator_frequency(id)?;
    let mut ends = paths::from(evaluator, id)?;
    ends.sort_by_key(|(sequence, _)| *sequence);

    for start in starts(evaluator, id)? {
        for ways in ends.chunk_by(|a, b| a.0 == b.0) {
            let outcome = Outcome::Sequence(ways[0].0);
            let rules = rules_of(evaluator.model, id, ways[0].0);
            let part = |factor: f64, ways| Part {
                outcome,
                phase,
                initiator,
                frequency,
                factor: start.factor * factor,
                ways,
                rules: rules.clone(),
                observed: Vec::new(),
            };

            let mut logical = Vec::new();
            for (_, path) in ways {
                let way = way(evaluator, id, &start, path)?;
                match path.factor {
                    Some(factor) => parts.push(part(factor, vec![way])),
                    None => logical.push(way),
                }
            }
            if !logical.is_empty() {
                parts.push(part(1.0, logical));
            }
        }
    }
    Ok(())
}

fn rules_of(model: &Model, initiator: Id<Initiator>, sequence: Id<Sequence>) -> Texts<'_> {
    let tree = model.initiators[initiator].tree;
    let end_state = model.sequences[sequence].end_state.as_ref();
    Texts::of_sequence(
        model,
        model.sequences.name(sequence),
        tree.map_or("", |tree| model.event_trees.name(tree)),
        end_state.is_some_and(|name| model.is_safe(name)),
    )
}

fn starts(evaluator: &mut Evaluator, id: Id<Initiator>) -> Known<Vec<Start>> {
    let model = evaluator.model;
    let mut flags = evaluator.flags_after(model.elements.find(model.initiators.name(id)));
    let cause = model.initiators[id].cause;

    let Some(gate) = cause.filter(|cause| !matches!(model.elements[*cause], Element::Basic(_)))
    else {
        flags.extend(cause.map(|event| (event, Setting::True)));
        return Ok(vec![Start {
            flags,
            trigger: None,
            cause: None,
            factor: 1.0,
        }]);
    };

    let whole = evaluator.probability(gate)?;
    let share = |part: f64| if whole == 0.0 { 0.0 } else { part / whole };
    let mut starts = Vec::new();
    for trigger in evaluator.initiators_under(gate)? {
        starts.push(Start {
            flags: evaluator.flags_after(Some(trigger)),
            trigger: Some(trigger),
            cause,
            factor: share(evaluator.probability(trigger)?),
        });
    }
    if starts.is_empty() {
        starts.push(Start {
            flags,
            trigger: None,
            cause,
            factor: share(1.0),
        });
    }
    Ok(starts)
}

fn way<'m>(
    evaluator: &Evaluator<'m>,
    initiator: Id<Initiator>,
    start: &Start,
    path: &Path,
) -> Known<Way<'m>> {
    let model = evaluator.model;
    let on_top = |flags: &Settings| {
        start
            .flags
            .iter()
            .chain(flags)
            .map(|(id, flag)| (*id, *flag))
            .collect::<Settings>()
    };

    let mut demands = Vec::new();
    demands.extend(start.cause.map(|gate| Demand {
        legs: Vec::new(),
        formula: Formula::Element(gate),
        flags: start.flags.clone(),
    }));
    demands.extend(path.demands.iter().map(|demand| Demand {
        legs: demand.legs.clone(),
        formula: demand.formula.clone(),
        flags: on_top(&demand.flags),
    }));

    let causes = [model.initiators[initiator].cause, start.trigger];
    let mut initiators = vec![model.initiators.name(initiator)];
    initiators.extend(causes.iter().flatten().map(|id| model.elements.name(*id)));

    let flags = on_top(&path.flags);
    Ok(Way {
        demands,
        constraints: constraints(evaluator, &flags)?,
        flags,
        initiators,
    })
}

/// What the substitutions demand under some flags.
fn constraints(evaluator: &Evaluator, flags: &Settings) -> Known<Vec<Demand>> {
    let model = evaluator.model;
    let mut demands = Vec::new();
    for (_, rule) in model.substitutions.iter() {
        if !rule.source.is_empty() {
            return Err("substitutions edit the cut sets, which the gates do not show".into());
        }
        let is_ignored =
            |formula| Tape::of_formula(model, formula, flags).map(|tape| tape.result.is_none());
        if !is_ignored(&rule.hypothesis)? && !is_ignored(&rule.target)? {
            let unmet = Formula::Apply(Connective::Not, vec![rule.hypothesis.clone()]);
            demands.push(Demand {
                legs: Vec::new(),
                formula: Formula::Apply(Connective::Or, vec![unmet, rule.target.clone()]),
                flags: flags.clone(),
            });
        }
    }
    Ok(demands)
}
