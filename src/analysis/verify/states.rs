//! The checks that try states of the events on the model as written, with no diagram.

use super::reference::{Amount, Known, Tape};
use super::subject::Subject;
use super::{Finding, Status};
use crate::analysis::sets::families::Families;
use crate::diagram::WeightedSet;
use crate::model::ElementId;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// One word holds the 64 states of so many events.
const EVENTS_IN_A_WORD: usize = 6;
const MOST_ENUMERATED: usize = 22;
/// A line of a tape costs about this share of a step, as it is only one operation.
const LINES_PER_STEP: usize = 8;

/// The simulation's interval is this many standard deviations wide on each side: one false alarm in
/// 1.7 million.
const DEVIATIONS: f64 = 5.0;
const FEWEST_HITS: f64 = 100.0;
/// Rounds of 64 trials are run until about 64 times this many hits can be expected, within two
/// limits.
const HITS_SOUGHT: f64 = 400.0;
const FEWEST_ROUNDS: f64 = 2e3;
const MOST_ROUNDS: f64 = 2e5;

/// Up to this size, every subset of a cut set is tried where there is negation.
const MOST_SUBSETS_OF: usize = 12;

fn cost(tape: &Tape) -> usize {
    tape.ops.len().div_ceil(LINES_PER_STEP) + 1
}

/// The cases, out of 64 that count up from `first`, in which a bit of the case's number is set.
fn cases_with_bit(first: usize, bit: usize) -> u64 {
    if bit >= EVENTS_IN_A_WORD {
        return if first >> bit & 1 == 1 { u64::MAX } else { 0 };
    }
    (0..64)
        .filter(|case| case >> bit & 1 == 1)
        .fold(0, |word, case| word | 1 << case)
}

/// The probability of one state of some events.
fn weight(events: &[Amount], state: usize) -> f64 {
    let factor = |(bit, event): (usize, &Amount)| {
        if state >> bit & 1 == 1 {
            event.number
        } else {
            event.complement
        }
    };
    events.iter().enumerate().map(factor).product()
}

pub fn enumeration(subject: &Subject) -> Known<Finding> {
    let mut probabilities = Vec::new();
    let mut states = 0u64;
    for share in &subject.shares {
        let tape = subject.tape(share)?;
        let count = tape.events.len();
        if count > MOST_ENUMERATED
            || cost(&tape) << count.saturating_sub(EVENTS_IN_A_WORD) > subject.written.steps()
        {
            return Err(format!("{count} events have too many states"));
        }

        let events = subject
            .written
            .reference
            .amounts(share.part.phase, &tape.events)?;
        probabilities.push(sum_over_states(&tape, &events));
        states += 1 << count;
    }
    Ok(subject.judge_exact(
        &probabilities,
        format!("all {states} states of the model as written"),
    ))
}

fn sum_over_states(tape: &Tape, events: &[Amount]) -> f64 {
    let (inner, outer) = events.split_at(events.len().min(EVENTS_IN_A_WORD));
    let inner_weights: Vec<f64> = (0..1 << inner.len())
        .map(|state| weight(inner, state))
        .collect();
    let mut words: Vec<u64> = (0..events.len())
        .map(|bit| cases_with_bit(0, bit))
        .collect();

    let mut sum = 0.0;
    for state in 0..1 << outer.len() {
        for (bit, word) in words.iter_mut().enumerate().skip(EVENTS_IN_A_WORD) {
            *word = cases_with_bit(state << EVENTS_IN_A_WORD, bit);
        }
        let result = tape.run(&words);
        let holding = inner_weights
            .iter()
            .enumerate()
            .filter(|(case, _)| result >> case & 1 == 1);
        sum += weight(outer, state) * holding.map(|(_, weight)| weight).sum::<f64>();
    }
    sum
}

pub fn simulation(subject: &Subject) -> Known<Finding> {
    // A sum is seen only if its parts are, and those are about as likely as their mean.
    let scale = subject.main_figure(&vec![1.0; subject.shares.len()]);
    let reported = subject.answer.upper.unwrap_or(subject.answer.range().upper);
    let expected = if scale > 0.0 { reported / scale } else { 0.0 };

    let mut random = Pcg64Mcg::seed_from_u64(1);
    let (mut least, mut found, mut most) = (Vec::new(), Vec::new(), Vec::new());
    let mut all_trials = 0.0;
    for share in &subject.shares {
        subject.written.check_budget()?;
        let tape = subject.tape(share)?;
        let wanted = if expected > 0.0 {
            (HITS_SOUGHT / expected).clamp(FEWEST_ROUNDS, MOST_ROUNDS)
        } else {
            FEWEST_ROUNDS
        };
        let rounds =
            (subject.written.steps() / (cost(&tape) + tape.events.len())).min(wanted as usize);
        let trials = 64.0 * rounds as f64;
        if rounds == 0 || (expected > 0.0 && expected * trials < FEWEST_HITS) {
            return Err(format!(
                "the probability is too small to be seen in {trials} trials"
            ));
        }

        let events = subject
            .written
            .reference
            .amounts(share.part.phase, &tape.events)?;
        let hits = hits(&tape, &events, rounds, &mut random);
        let [lower, upper] = confidence_interval(hits, trials);
        least.push(lower);
        found.push(hits / trials);
        most.push(upper);
        all_trials += trials;
    }

    let (lower, upper) = (subject.main_figure(&least), subject.main_figure(&most));
    let detail =
        format!("{all_trials} trials; 99.9999% confidence interval {lower:.4e} to {upper:.4e}");
    Ok(subject.judge(
        subject.figures(&least),
        subject.figures(&found),
        subject.figures(&most),
        detail,
    ))
}

fn hits(tape: &Tape, events: &[Amount], rounds: usize, random: &mut Pcg64Mcg) -> f64 {
    // The trials until an event is next in its rarer state.
    let mut gap = |event: &Amount| {
        let rarer = event.number.min(event.complement).max(0.0);
        (random.sample::<f64, _>(rand::distr::Open01).ln() / (-rarer).ln_1p()).abs() as u64
    };
    let mut waits: Vec<u64> = events.iter().map(&mut gap).collect();
    let mut words = vec![0; events.len()];

    let mut hits = 0.0;
    for _ in 0..rounds {
        for ((event, wait), word) in events.iter().zip(&mut waits).zip(&mut words) {
            let mut rare = 0u64;
            while *wait < 64 {
                rare |= 1 << *wait;
                *wait = gap(event).saturating_add(*wait + 1);
            }
            *wait -= 64;
            *word = if event.number <= event.complement {
                rare
            } else {
                !rare
            };
        }
        hits += f64::from(tape.run(&words).count_ones());
    }
    hits
}

/// Wilson's interval, widened where only a few trials differ from the rest and it is too narrow.
fn confidence_interval(hits: f64, trials: f64) -> [f64; 2] {
    let square = DEVIATIONS * DEVIATIONS;
    let centre = (hits + square / 2.0) / (trials + square);
    let radius = DEVIATIONS * (hits * (trials - hits) / trials + square / 4.0).sqrt()
        / (trials + square)
        + square / trials;

    // One hit proves that the probability is not 0.
    let lower = (centre - radius).max(if hits > 0.0 { f64::EPSILON } else { 0.0 });
    [lower, (centre + radius).min(1.0)]
}

/// Whether each listed set is a minimal cut set of some part of the result, in its phase.
pub fn cut_sets(subject: &Subject, families: &Families, listed: usize) -> Known<Finding> {
    let case = subject.written.case;

    let mut checked = 0;
    for &index in &subject.target.terms {
        let (term, part) = (
            &case.problem.terms[index],
            families
                .of_term(index)
                .ok_or("the cut sets did not fit the budgets")?,
        );
        let is_coherent = case.problem.graph.is_free_of_negation(term.root);

        // Evidence that cannot bear on a term is no part of its sets.
        let premises = || case.inputs.dependence.premises_of(index.index());
        let mut tapes = Vec::new();
        for share in &subject.shares {
            if share.part.phase == term.weight.phase.index() {
                let paths =
                    share.paths_given(|own| premises().any(|premise| premise.group == own.group));
                tapes.push(Tape::new(&case.model, &paths)?);
            }
        }

        for WeightedSet { levels, .. } in part
            .kept
            .family
            .heaviest_first(&part.kept.weights)
            .take(listed)
        {
            subject.written.check_budget()?;
            let set: Vec<ElementId> = levels
                .iter()
                .filter_map(|level| Some(part.members[*level as usize]?.element))
                .collect();
            let best = tapes
                .iter()
                .map(|tape| verdict(tape, &set, is_coherent))
                .max();

            let fault = match best {
                Some(Verdict::Minimal) => {
                    checked += 1;
                    continue;
                }
                Some(Verdict::NotMinimal) => "is not minimal",
                Some(Verdict::NoCutSet) | None => "does not cause the top event",
            };
            let mut names: Vec<&str> = set.iter().map(|id| case.model.elements.name(*id)).collect();
            names.sort_unstable();
            return Ok(Finding::new(
                Status::Failed,
                format!("{{{}}} {fault}", names.join(", ")),
            ));
        }
    }

    if checked == 0 {
        return Err("there is no cut set to check".into());
    }
    Ok(Finding::new(
        Status::Passed,
        format!(
            "each of {checked} set(s) causes the top event in the model as written, and is minimal"
        ),
    ))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    NoCutSet,
    NotMinimal,
    Minimal,
}

fn verdict(tape: &Tape, set: &[ElementId], is_coherent: bool) -> Verdict {
    // Case 0 is the whole set. With negation, a subset can cause the top although none in between
    // does.
    let tries_all = !is_coherent && set.len() <= MOST_SUBSETS_OF;
    let cases = if tries_all {
        1 << set.len()
    } else {
        set.len() + 1
    };
    let members: hashbrown::HashMap<ElementId, usize> = set.iter().copied().zip(0..).collect();

    for first in (0..cases).step_by(64) {
        let dropped = |member: usize| match (member + 1).checked_sub(first) {
            _ if tries_all => cases_with_bit(first, member),
            Some(case) if case < 64 => 1 << case,
            _ => 0,
        };
        let words: Vec<u64> = tape
            .events
            .iter()
            .map(|id| members.get(id).map_or(0, |member| !dropped(*member)))
            .collect();

        let mut causing = tape.run(&words) & (u64::MAX >> (64 - (cases - first).min(64)));
        if first == 0 {
            if causing & 1 == 0 {
                return Verdict::NoCutSet;
            }
            causing &= !1;
        }
        if causing != 0 {
            return Verdict::NotMinimal;
        }
    }
    Verdict::Minimal
}
