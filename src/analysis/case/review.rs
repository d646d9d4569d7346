//! What a reader must be told about the answers of a case.

use super::solved::Case;
use crate::error::{Error, Result, Warnings};
use crate::logic::{Kind, Lit, Op, Origin, Start, Target, TermId};
use crate::model::Traits;
use crate::solve::Root;

/// Under this, a probability is close enough to the end of the range of numbers to lose digits.
const SMALLEST: f64 = 1e-300;
/// Split fractions that have been rounded by hand can add up to this much over 1.
const ROUNDED_FACTORS: f64 = 1e-3;

/// The warnings of a case, or a refusal if it has no answer.
pub fn review(case: &Case) -> Result<Warnings> {
    let mut warnings = Warnings::default();
    bounded_answers(case, &mut warnings)?;
    lost_digits(case, &mut warnings);
    tested_components(case, &mut warnings);
    products_of_means(case, &mut warnings);
    excess_of_factors(case, &mut warnings);
    Ok(warnings)
}

/// Adds the warnings that go with the importance of events for a target.
pub fn review_importance(case: &Case, target: &Target, warnings: &mut Warnings) {
    for &term in &target.terms {
        let term = &case.problem.terms[term];
        if let Some(Start {
            name,
            origin: Origin::EventTree(id),
        }) = &term.weight.start
            && term.weight.cause.is_some()
            && case.model.initiators[*id].frequency.is_some()
        {
            warnings.add(format!(
                "`{name}` has a frequency of its own, and importance holds the value of its cause \
                 fixed, so it is approximate for the events under that cause; `assess --set` \
                 gives their exact effect"
            ));
        }
    }
}

/// Warns where factors make the sequences of an initiator more than certain.
fn excess_of_factors(case: &Case, warnings: &mut Warnings) {
    for target in &case.problem.targets {
        if target.kind != Kind::Initiator {
            continue;
        }
        let has_factors = target
            .terms
            .iter()
            .any(|term| !case.problem.terms[*term].weight.factors.is_empty());
        let sum = case.weighted_sum(target, &case.values, &case.root_chances);
        if has_factors && sum > 1.0 + ROUNDED_FACTORS {
            warnings.add(format!(
                "the probabilities of the sequences of `{}` add up to {sum:.4}, which is over 1",
                target.name
            ));
        }
    }
}

/// What follows the name of the first of so many targets.
fn and_more(count: usize) -> String {
    if count > 1 {
        format!(" and {} more", count - 1)
    } else {
        String::new()
    }
}

/// Warns of targets that are only bounded. Fails if all are, and only exact values were wanted.
fn bounded_answers(case: &Case, warnings: &mut Warnings) -> Result<()> {
    // Bounds of the precision that was asked for are no shortfall.
    let choices = case.request.choices;
    let falls_short =
        |root: &Root| !root.has_exact_value && root.chance.relative_width() > choices.precision;
    let mut open: Vec<&Target> = case.problem.targets.iter().collect();
    open.retain(|target| case.roots(target).any(falls_short));
    let (Some(reason), Some(first)) = (&case.solution.shortfall, open.first()) else {
        return Ok(());
    };

    let others = and_more(open.len());
    let message = format!("no exact value for `{}`{others}: {reason}", first.name);
    if !choices.accepts_bounds() && open.len() == case.problem.targets.len() {
        let choice = if choices.engine.is_some() {
            "engine"
        } else {
            "method"
        };
        return Err(Error::Budget(format!(
            "{message}; the {choice} `auto` gives guaranteed bounds"
        )));
    }
    warnings.add(format!("{message}, so guaranteed bounds are given instead"));
    Ok(())
}

/// Warns of targets that are possible, but too improbable for the range of numbers.
fn lost_digits(case: &Case, warnings: &mut Warnings) {
    let is_tiny = |term: TermId| case.root_chances[term].upper.yes < SMALLEST;
    let is_possible = |term: TermId| {
        case.solution
            .is_possible(term.index(), &case.values.chances)
    };
    for target in &case.problem.targets {
        let terms = || target.terms.iter().copied();
        if !target.terms.is_empty() && terms().all(is_tiny) && terms().all(is_possible) {
            warnings.add(format!(
                "`{}` is possible, but its probability is under {SMALLEST:e} and has lost digits \
                 or become 0",
                target.name
            ));
        }
    }
}

/// Warns where the value at one instant says little, because events are tested periodically.
fn tested_components(case: &Case, warnings: &mut Warnings) {
    let program = &case.inputs.program;
    let time = case.request.conditions.time;
    if time.is_infinite() {
        if program.periodic_laws() > 1 {
            warnings.add(
                "periodically tested events have no steady state: each is at its own mean, so the \
                 result is not the system's mean; use `timeline` for that",
            );
        }
    } else if program.has(Traits::TESTED) && !case.request.purpose.varying.contains(Traits::TIME) {
        warnings.add(format!(
            "periodically tested events rise and fall between their tests, so the value at {time} \
             h is a poor summary; `timeline` gives the mean over the mission (PFDavg)"
        ));
    }
}

/// How many averaged events, up to two, can be needed together to make something true.
#[derive(Clone, Copy, Default)]
struct Averaged {
    if_true: u8,
    if_false: u8,
}

impl Averaged {
    /// The counts of a literal, given those of the nodes.
    fn of(counts: &[Self], lit: Lit) -> Self {
        let node = counts[lit.node()];
        if lit.is_negated() {
            Self {
                if_true: node.if_false,
                if_false: node.if_true,
            }
        } else {
            node
        }
    }
}

/// The counts of every node of a case's graph.
fn count_averaged(case: &Case) -> Vec<Averaged> {
    let graph = &case.problem.graph;
    let mut counts = vec![Averaged::default(); graph.len()];
    for node in 1..graph.len() {
        let operands: Vec<Averaged> = graph
            .operands(node)
            .iter()
            .map(|operand| Averaged::of(&counts, *operand))
            .collect();
        let together = |pick: fn(&Averaged) -> u8| {
            operands
                .iter()
                .map(pick)
                .fold(0, |sum, count| (sum + count).min(2))
        };
        counts[node] = match graph.op(node) {
            Op::Variable(variable) => {
                let is_averaged = case.inputs.traits_of(variable).contains(Traits::AVERAGED);
                Averaged {
                    if_true: u8::from(is_averaged),
                    if_false: 0,
                }
            }
            Op::And | Op::Sealed(_) | Op::True => Averaged {
                if_true: together(|operand| operand.if_true),
                if_false: operands
                    .iter()
                    .map(|operand| operand.if_false)
                    .max()
                    .unwrap_or(0),
            },
            Op::AtLeast(_) => Averaged {
                if_true: together(|operand| operand.if_true),
                if_false: together(|operand| operand.if_false),
            },
            Op::Xor => {
                let most = together(|operand| operand.if_true.max(operand.if_false));
                Averaged {
                    if_true: most,
                    if_false: most,
                }
            }
        };
    }
    counts
}

/// Warns where an averaged event is multiplied by another one.
fn products_of_means(case: &Case, warnings: &mut Warnings) {
    if !case.inputs.program.has(Traits::AVERAGED) {
        return;
    }

    let counts = count_averaged(case);
    let is_product =
        |term: &TermId| Averaged::of(&counts, case.problem.terms[*term].root).if_true > 1;
    let subjects = case
        .problem
        .targets
        .iter()
        .filter(|target| matches!(target.kind, Kind::Gate | Kind::Sequence));
    let affected: Vec<&Target> = subjects
        .filter(|target| target.terms.iter().any(is_product))
        .collect();
    if let Some(first) = affected.first() {
        let others = and_more(affected.len());
        warnings.add(format!(
            "in `{}`{others}, averaged events are multiplied, and a product of means is not the \
             mean: it is too low if they are tested together; without `averaged`, `timeline` \
             gives the true mean",
            first.name
        ));
    }
}
