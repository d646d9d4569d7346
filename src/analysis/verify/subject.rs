//! A reported result, and the parts of the model as written that add up to it.

use super::reference::ties::{Observed, with_demands};
use super::reference::{Demand, Diagram, Known, Lister, Outcome, Part, Paths, Reference, Tape};
use super::{Finding, MOST_STEPS, SMALLEST, Status, WRITTEN_TOLERANCE, is_near};
use crate::analysis::case::{Answer, Case};
use crate::analysis::evaluate::derivation::Layout;
use crate::logic::{Kind, Target, TermId};
use crate::model::{ElementId, EndStates};
use crate::solve::{Budget, Signal};
use hashbrown::HashMap;
use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// The nodes of biodivine-lib-bdd take about so many times the memory of ours.
const NODE_SIZE: usize = 8;

/// The model as written, beside the case that is checked against it.
pub struct Written<'a> {
    pub case: &'a Case,
    pub reference: &'a Reference<'a>,
    budget: Budget,
    has_doubtful_units: bool,
    /// Whether a mismatch has been put down to those.
    has_excused: AtomicBool,
    /// For each part of the reference.
    forms: Vec<Forms>,
    /// The positions of the parts of each gate and sequence.
    by_outcome: HashMap<Outcome, Vec<usize>>,
}

/// What one part comes to under its rules. Each form is worked out when it is first needed.
#[derive(Default)]
struct Forms {
    whole: OnceLock<Known<Logic>>,
    /// Its sets with each name that partition rules give.
    by_end_state: OnceLock<Known<BTreeMap<String, Logic>>>,
}

/// Some paths, and their diagram with the evidence.
struct Logic {
    paths: Paths,
    diagram: OnceLock<Known<Diagram>>,
}

impl From<Paths> for Logic {
    fn from(paths: Paths) -> Self {
        Self {
            paths,
            diagram: OnceLock::new(),
        }
    }
}

impl<'a> Written<'a> {
    pub fn new(case: &'a Case, reference: &'a Reference<'a>, budget: &Budget) -> Self {
        let parts = reference.parts.as_deref().unwrap_or_default();
        let mut by_outcome: HashMap<Outcome, Vec<usize>> = HashMap::new();
        for (position, part) in parts.iter().enumerate() {
            by_outcome.entry(part.outcome).or_default().push(position);
        }

        Self {
            case,
            reference,
            budget: budget.renewed(),
            has_doubtful_units: case.model.has_doubtful_units(),
            has_excused: AtomicBool::new(false),
            forms: parts.iter().map(|_| Forms::default()).collect(),
            by_outcome,
        }
    }

    /// The finding of a check. Where units are in doubt, two readings may differ without a fault in
    /// either.
    pub fn excusing(&self, outcome: Known<Finding>) -> Finding {
        let mut finding = Finding::of(outcome);
        if finding.status == Status::Failed && self.has_doubtful_units {
            self.has_excused.store(true, Ordering::Relaxed);
            finding.status = Status::NotRun;
            finding.detail = format!(
                "not checked, since the model's units are in doubt: {}",
                finding.detail
            );
        }
        finding
    }

    pub fn has_excused_a_mismatch(&self) -> bool {
        self.has_excused.load(Ordering::Relaxed)
    }

    /// The steps that one check may spend on one part.
    pub fn steps(&self) -> usize {
        MOST_STEPS / self.case.problem.terms.len().isqrt().max(1)
    }

    pub fn check_budget(&self) -> Known<()> {
        if self.budget.is_spent() {
            Err(self.budget.reason())
        } else {
            Ok(())
        }
    }
}

/// A part, or those of its sets that count towards a result.
struct Piece<'a> {
    part: &'a Part<'a>,
    logic: &'a Logic,
}

/// A part, and what it is multiplied by in the result's probability and in its frequency.
pub struct Share<'a> {
    pub part: &'a Part<'a>,
    /// All of it after its rules, or its sets with one end state.
    logic: &'a Logic,
    /// 0 if the result has no probability, or it is that after another initiator.
    in_probability: f64,
    in_frequency: f64,
}

impl Share<'_> {
    /// Its paths, each with the evidence that is chosen.
    pub fn paths_given(&self, is_chosen: impl Fn(&Observed) -> bool) -> Paths {
        let chosen = self.part.observed.iter().filter(|own| is_chosen(own));
        let demands: Vec<Demand> = chosen.map(|own| own.demand.clone()).collect();
        with_demands(&self.logic.paths, &demands)
    }
}

/// The figures of a result, as the model as written has them.
#[derive(Clone, Copy)]
pub struct Figures {
    pub probability: f64,
    pub frequency: f64,
}

pub struct Subject<'a> {
    pub written: &'a Written<'a>,
    pub target: &'a Target,
    pub answer: &'a Answer,
    pub shares: Vec<Share<'a>>,
    /// The mean frequency of its initiator, or 1 if it has none or several.
    pub frequency: f64,
}

impl<'a> Subject<'a> {
    pub fn new(written: &'a Written<'a>, target: &'a Target, answer: &'a Answer) -> Known<Self> {
        let reference = written.reference;
        let parts = reference.parts.as_ref().map_err(String::clone)?;
        let initiator = answer
            .initiator
            .as_ref()
            .map(|initiator| initiator.name.as_str());
        let mut subject = Self {
            written,
            target,
            answer,
            shares: Vec::new(),
            frequency: 1.0,
        };
        let pieces = if target.is_by_partition {
            subject.gathered(parts)?
        } else {
            subject.edited(parts)?
        };

        // A sequence need not be reached in every phase, but its initiator reaches something in
        // each.
        let is_of_gate = |term: &TermId| {
            let problem = &written.case.problem;
            problem.targets[problem.terms[*term].target].kind == Kind::Gate
        };
        let is_gate = target.terms.iter().any(is_of_gate);
        let is_own = |part: &&Part| {
            part.initiator == initiator && matches!(part.outcome, Outcome::Gate(_)) == is_gate
        };
        let frequency = reference.mean(|position, _| {
            let own = pieces
                .iter()
                .map(|piece| piece.part)
                .chain(parts)
                .filter(is_own);
            Ok(own
                .into_iter()
                .find(|part| part.phase == position)
                .map_or(1.0, |part| part.frequency))
        })?;

        let share = |Piece { part, logic }| {
            let in_time = reference.phases[part.phase].fraction * part.factor;
            let relative = if frequency == 0.0 {
                1.0
            } else {
                part.frequency / frequency
            };
            let in_probability = if part.initiator == initiator {
                in_time * relative
            } else {
                0.0
            };
            Share {
                part,
                logic,
                in_probability,
                in_frequency: in_time * part.frequency,
            }
        };
        subject.shares = pieces.into_iter().map(share).collect();
        subject.frequency = frequency;
        Ok(subject)
    }

    /// The parts that the result is the sum of, after their post-processing rules.
    fn edited(&self, parts: &'a [Part<'a>]) -> Known<Vec<Piece<'a>>> {
        let mut pieces = Vec::new();
        for position in positions(self.written, parts, self.answer) {
            let part = &parts[position];
            let logic = self.written.forms[position].whole.get_or_init(|| {
                if part.rules.post_processing.is_empty() {
                    return Ok(part.paths().into());
                }
                let sets: Paths = self.listed(part)?.into_values().flatten().collect();
                Ok(sets.into())
            });
            let logic = logic.as_ref().map_err(String::clone)?;
            pieces.push(Piece { part, logic });
        }
        Ok(pieces)
    }

    /// The sets that partition rules give the name of the result, in each part that has some.
    fn gathered(&self, parts: &'a [Part<'a>]) -> Known<Vec<Piece<'a>>> {
        let problem = &self.written.case.problem;
        let is_sent_on =
            |term: &TermId| problem.targets[problem.terms[*term].target].is_by_partition;
        if self.target.terms.iter().any(is_sent_on) {
            return Err(
                "the interpreter does not follow the `transfer` of a partition rule".into(),
            );
        }

        let model = self.written.reference.model;
        let name = self.answer.name.as_str();
        let in_gate = |part: &Part| match part.outcome {
            Outcome::Gate(gate) => name
                .strip_prefix(model.elements.name(gate))?
                .strip_prefix('/'),
            Outcome::Sequence(_) => None,
        };
        let is_of_gate = parts.iter().any(|part| in_gate(part).is_some());

        let mut pieces = Vec::new();
        for (part, forms) in parts.iter().zip(&self.written.forms) {
            let wanted = match part.outcome {
                Outcome::Sequence(_) if !is_of_gate => Some(name),
                _ => in_gate(part),
            };
            let Some(wanted) = wanted.filter(|_| !part.rules.partition.is_empty()) else {
                continue;
            };

            let end_states = forms.by_end_state.get_or_init(|| {
                let listed = self.listed(part)?.into_iter();
                Ok(listed.map(|(name, sets)| (name, sets.into())).collect())
            });
            for (own, logic) in end_states.as_ref().map_err(String::clone)? {
                if is_reported_as(own, wanted) {
                    pieces.push(Piece { part, logic });
                }
            }
        }
        Ok(pieces)
    }

    /// The edited sets of a part, by their end state.
    fn listed(&self, part: &Part) -> Known<BTreeMap<String, Paths>> {
        let written = self.written;
        let build = |tape: &Tape| self.build(tape);
        let may_go_on = |steps: usize| steps < written.steps() && !written.budget.is_spent();
        let lister = Lister::new(written.reference.model, &build, &may_go_on);
        let listed = lister.by_end_state(&part.ways, &part.rules);
        listed.or_else(|reason| written.check_budget().and(Err(reason)))
    }

    pub fn tape(&self, share: &Share) -> Known<Tape> {
        Tape::new(self.written.reference.model, &share.paths_given(|_| true))
    }

    pub fn diagram(&self, share: &Share<'a>) -> Known<&'a Diagram> {
        let diagram = &share.logic.diagram;
        diagram
            .get_or_init(|| self.build(&self.tape(share)?))
            .as_ref()
            .map_err(String::clone)
    }

    fn build(&self, tape: &Tape) -> Known<Diagram> {
        let written = self.written;
        let most_nodes = (written.budget.nodes / NODE_SIZE).max(MOST_STEPS / 1000);
        let most = if written.budget.is_timed {
            usize::MAX
        } else {
            written.steps()
        };
        let may_go_on = |made: usize| {
            (made < most && !written.budget.is_spent()).then(|| most_nodes.min(most - made))
        };
        Diagram::new(tape, &self.ranks(), may_go_on)
    }

    /// The probability of any of some paths, in one phase.
    pub fn probability_of(&self, paths: &[Vec<Demand>], phase: usize) -> Known<f64> {
        let reference = self.written.reference;
        let diagram = self.build(&Tape::new(reference.model, paths)?)?;
        let events = reference.amounts(phase, &diagram.events)?;
        Ok(diagram.probability(&events).number)
    }

    /// The order of events that the engine found. No order can make a result wrong.
    fn ranks(&self) -> HashMap<ElementId, usize> {
        let case = self.written.case;
        let mut ranks = HashMap::new();
        for tree in self
            .target
            .terms
            .iter()
            .filter_map(|term| case.solution.circuit_of(term.index()))
        {
            for signal in Layout::new(&tree).signals {
                if let Signal::Variable(variable) = signal {
                    let rank = ranks.len();
                    ranks
                        .entry(case.problem.variables[variable.index()].element)
                        .or_insert(rank);
                }
            }
        }
        ranks
    }

    /// The result's figures, given the probability of the paths of each share.
    pub fn figures(&self, probabilities: &[f64]) -> Figures {
        let sum = |factor: fn(&Share) -> f64| {
            self.shares
                .iter()
                .zip(probabilities)
                .map(|(share, probability)| factor(share) * probability)
                .sum::<f64>()
                + 0.0
        };
        Figures {
            probability: sum(|share| share.in_probability),
            frequency: sum(|share| share.in_frequency),
        }
    }

    /// The figure that importance is about: the probability if the result has one, and else the
    /// frequency.
    pub fn main_figure(&self, probabilities: &[f64]) -> f64 {
        let figures = self.figures(probabilities);
        if self.answer.upper.is_some() {
            figures.probability
        } else {
            figures.frequency
        }
    }

    /// Holds the reported figures against figures that are known to lie between `least` and `most`.
    pub fn judge(&self, least: Figures, found: Figures, most: Figures, detail: String) -> Finding {
        let answer = self.answer;
        let overlaps = |lower: f64, upper: f64, figure: fn(Figures) -> f64| {
            lower * (1.0 - WRITTEN_TOLERANCE) - SMALLEST <= figure(most)
                && figure(least) <= upper * (1.0 + WRITTEN_TOLERANCE) + SMALLEST
        };

        if let Some((lower, upper)) = answer.lower.zip(answer.upper)
            && !overlaps(lower, upper, |figures| figures.probability)
        {
            return Finding::mismatch(
                format!("the probability, by {detail}"),
                lower,
                found.probability,
            );
        }
        if let Some(initiator) = &answer.initiator
            && !is_near(initiator.frequency, self.frequency, WRITTEN_TOLERANCE)
        {
            return Finding::mismatch(
                format!("the frequency of `{}`", initiator.name),
                initiator.frequency,
                self.frequency,
            );
        }
        if let Some(frequency) = &answer.frequency
            && !overlaps(
                frequency.frequency_lower,
                frequency.frequency_upper,
                |figures| figures.frequency,
            )
        {
            return Finding::mismatch(
                format!("the frequency, by {detail}"),
                frequency.frequency_lower,
                found.frequency,
            );
        }

        let has_frequency = self
            .shares
            .iter()
            .any(|share| share.part.initiator.is_some());
        if has_frequency && answer.frequency.is_none() {
            return Finding::new(
                Status::Failed,
                "it has an initiator, but no frequency is reported",
            );
        }

        let (expected, found) = match &answer.frequency {
            Some(frequency) if answer.upper.is_none() => (frequency.frequency, found.frequency),
            _ => (answer.probability, found.probability),
        };
        Finding {
            status: Status::Passed,
            expected,
            found: Some(found),
            detail,
        }
    }

    /// The same, for figures that are exact.
    pub fn judge_exact(&self, probabilities: &[f64], detail: String) -> Finding {
        let figures = self.figures(probabilities);
        self.judge(figures, figures, figures, detail)
    }
}

/// The positions of the parts that a result is the sum of.
fn positions(written: &Written, parts: &[Part], answer: &Answer) -> Vec<usize> {
    let model = written.reference.model;
    let name = answer.name.as_str();
    let of_outcome = |outcome: Option<Outcome>| {
        outcome
            .and_then(|outcome| written.by_outcome.get(&outcome))
            .cloned()
            .unwrap_or_default()
    };

    match answer.kind {
        Kind::Gate => of_outcome(model.elements.find(name).map(Outcome::Gate)),
        Kind::Sequence => {
            let mut positions = of_outcome(model.sequences.find(name).map(Outcome::Sequence));
            positions.retain(|position| {
                parts[*position].initiator == answer.initiator.as_ref().map(|own| own.name.as_str())
            });
            positions
        }
        Kind::EndState | Kind::Initiator | Kind::Total => {
            let end_states = EndStates::new(model);
            let is_in_total = |part: &Part| match (part.outcome, answer.kind) {
                (Outcome::Gate(_), _) => false,
                (Outcome::Sequence(id), Kind::EndState) => {
                    let initiator = part.initiator.unwrap_or_default();
                    let own = end_states.of(initiator, model.sequences.name(id));
                    own.contains(&name)
                }
                (_, Kind::Initiator) => part.initiator == Some(name),
                _ => true,
            };
            (0..parts.len())
                .filter(|position| is_in_total(&parts[*position]))
                .collect()
        }
    }
}

/// Whether the sets to which partition rules give an end state are reported under a name.
fn is_reported_as(end_state: &str, name: &str) -> bool {
    let end_state = if end_state.is_empty() {
        "(unassigned)"
    } else {
        end_state
    };
    name == end_state || name.strip_suffix(" (by partition)") == Some(end_state)
}
