//! The parts of which results are sums: some logic, in one phase and after one initiator.

use super::Known;
use super::paths::{self, Path};
use super::tape::{Demand, Tape};
use super::ties::{self, Observed};
use super::values::Evaluator;
use crate::model::{
    Connective, Element, ElementId, Formula, Id, Initiator, Sequence, Setting, Settings,
};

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
    /// Any of these, each with all its demands.
    pub paths: Vec<Vec<Demand>>,
    /// The evidence that bears on them. The factor is over its probability.
    pub observed: Vec<Observed>,
}

impl Part<'_> {
    /// Its paths, each with the evidence that is chosen.
    pub fn paths_given(&self, is_chosen: impl Fn(&Observed) -> bool) -> Vec<Vec<Demand>> {
        let chosen = self.observed.iter().filter(|own| is_chosen(own));
        let demands: Vec<Demand> = chosen.map(|own| own.demand.clone()).collect();
        ties::with_demands(&self.paths, &demands)
    }
}

/// One way in which an initiator comes about.
struct Start {
    flags: Settings,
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
        part.observed = ties::observed(model, &Tape::new(model, &part.paths)?.events)?;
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
        let mut paths = Vec::new();
        if !can_be_ignored || Tape::of_formula(model, &formula, &flags)?.result.is_some() {
            paths.push(
                [
                    vec![Demand {
                        formula,
                        flags: flags.clone(),
                    }],
                    constraints(evaluator, &flags)?,
                ]
                .concat(),
            );
        }

        parts.push(Part {
            outcome: Outcome::Gate(gate),
            phase,
            initiator: initiator.map(|id| model.elements.name(id)),
            frequency: initiator.map_or(Ok(1.0), |id| evaluator.probability(id))?,
            factor: 1.0,
            paths,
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
            let part = |factor: f64, paths| Part {
                outcome,
                phase,
                initiator,
                frequency,
                factor: start.factor * factor,
                paths,
                observed: Vec::new(),
            };

            let mut logical = Vec::new();
            for (_, path) in ways {
                let demands = demands(evaluator, &start, path)?;
                match path.factor {
                    Some(factor) => parts.push(part(factor, vec![demands])),
                    None => logical.push(demands),
                }
            }
            if !logical.is_empty() {
                parts.push(part(1.0, logical));
            }
        }
    }
    Ok(())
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
            cause,
            factor: share(evaluator.probability(trigger)?),
        });
    }
    if starts.is_empty() {
        starts.push(Start {
            flags,
            cause,
            factor: share(1.0),
        });
    }
    Ok(starts)
}

fn demands(evaluator: &Evaluator, start: &Start, path: &Path) -> Known<Vec<Demand>> {
    let on_top = |flags: &Settings| {
        start
            .flags
            .iter()
            .chain(flags)
            .map(|(id, flag)| (*id, *flag))
            .collect::<Settings>()
    };

    let mut demands = constraints(evaluator, &on_top(&path.flags))?;
    demands.extend(start.cause.map(|gate| Demand {
        formula: Formula::Element(gate),
        flags: start.flags.clone(),
    }));
    demands.extend(path.demands.iter().map(|demand| Demand {
        formula: demand.formula.clone(),
        flags: on_top(&demand.flags),
    }));
    Ok(demands)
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
                formula: Formula::Apply(Connective::Or, vec![unmet, rule.target.clone()]),
                flags: flags.clone(),
            });
        }
    }
    Ok(demands)
}
