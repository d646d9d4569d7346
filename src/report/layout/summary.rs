//! The start of a report with many results. For a plant it is the undesired end states, and then the
//! initiators and the sequences by how much they add to those.

use super::{BOUNDED, Blocks, UNQUANTIFIED};
use super::{caveats, frequency, headline, kind, method, probability, rules};
use crate::analysis::case::{Answer, Exactness, Initiating};
use crate::analysis::ratio::Ratio;
use crate::logic::Kind;
use crate::report::Entry;
use crate::report::document::{Block, Cell, Table};
use crate::report::numbers::range;

pub fn summary(entries: &[&Entry], blocks: &mut Blocks) {
    let is_one_model = entries.iter().all(|entry| entry.model.is_none());
    let is_sequence = |entry: &&Entry| entry.answer.kind == Kind::Sequence;
    let is_quantified = entries.iter().all(|entry| entry.answer.is_quantified());
    if is_one_model && is_quantified && entries.iter().any(is_sequence) {
        plant(entries, blocks);
        return;
    }

    blocks.push(Block::Headline(overview(entries)));
    let has_kinds = entries.iter().any(|entry| entry.answer.kind != Kind::Gate);
    let rows = entries.iter().map(|entry| Row {
        shows_kind: has_kinds,
        ..Row::new(entry)
    });
    blocks.push(Block::Table(table(rows)));
}

fn plant(entries: &[&Entry], blocks: &mut Blocks) {
    let end_states = ranked(entries, Kind::EndState);
    let sequences = ranked(entries, Kind::Sequence);
    let mut totals = ranked(entries, Kind::Total);
    totals.retain(|total| !total.answer.standing.includes_safe);

    // A sum with a safe sequence in it says little more than how often the initiators occur.
    let mut leading = end_states.clone();
    leading.retain(|entry| !entry.answer.standing.includes_safe);
    leading.extend(totals);
    let headlines = leading.iter().map(|entry| headline(&entry.answer));
    blocks.extend(headlines.map(Block::Headline));
    blocks.push(Block::Headline(overview(entries)));

    let undesired: Vec<&Answer> = sequences
        .iter()
        .map(|entry| &entry.answer)
        .filter(|answer| is_undesired(answer))
        .collect();
    let mut shares = Shares::of(&undesired);
    let sequence_rows = sequences.iter().map(|entry| Row {
        share: is_undesired(&entry.answer).then(|| shares.next(entry.answer.range().upper)),
        ..Row::new(entry)
    });

    let gates = entries
        .iter()
        .filter(|entry| entry.answer.kind == Kind::Gate);
    for (title, table) in [
        (
            "End states",
            table(end_states.iter().map(|own| Row::new(own))),
        ),
        (
            "Initiators, by their undesired sequences",
            initiators(&undesired),
        ),
        ("Sequences", table(sequence_rows)),
        ("Gates", table(gates.map(|own| Row::new(own)))),
    ] {
        if !table.rows.is_empty() {
            blocks.extend([Block::Title(title.into()), Block::Table(table)]);
        }
    }
}

/// The results of one kind: those with no safe sequence first, and then the most frequent.
fn ranked<'e>(entries: &[&'e Entry], kind: Kind) -> Vec<&'e Entry> {
    let mut chosen = entries.to_vec();
    chosen.retain(|entry| entry.answer.kind == kind);
    chosen.sort_by(|a, b| b.answer.range().upper.total_cmp(&a.answer.range().upper));
    chosen.sort_by_key(|entry| entry.answer.standing.includes_safe);
    chosen
}

/// Whether a sequence is part of the sum that shares are taken of.
fn is_undesired(sequence: &Answer) -> bool {
    !sequence.standing.includes_safe && !sequence.standing.is_by_partition
}

/// How many results there are, and what they must be read with.
fn overview(entries: &[&Entry]) -> String {
    let count = |test: &dyn Fn(&Answer) -> bool| {
        let answers = entries.iter().map(|entry| &entry.answer);
        answers.filter(|answer| test(answer)).count()
    };
    let bounded = count(&|answer| method(answer) == BOUNDED);
    let unquantified = count(&|answer| method(answer) == UNQUANTIFIED);
    let edited = count(&rules::is_edited);
    let marked = count(&|answer| !answer.caveats.is_empty());

    let mut text = format!("{} results, ", entries.len());
    text += &match (bounded, unquantified) {
        (0, 0) => "all exact".into(),
        (_, 0) => format!("{bounded} of them with guaranteed bounds only"),
        (0, _) => format!("{unquantified} of them {UNQUANTIFIED}"),
        _ => format!(
            "{bounded} of them with guaranteed bounds only, and {unquantified} {UNQUANTIFIED}"
        ),
    };
    if edited > 0 {
        text += &format!("; {edited} are for the cut sets as rules have edited them");
    }
    if marked > 0 {
        text += &format!("; the model is incomplete for {marked}");
    }
    text
}

/// The share of one row in a sum, and that of all the rows down to it.
#[derive(Clone, Copy, Default)]
struct Share {
    own: Option<Ratio>,
    cumulative: Option<Ratio>,
}

/// Gives the rows of a ranking their shares, from the top down.
struct Shares {
    /// `None` if it is 0 or only bounded, since a share would then mean nothing.
    whole: Option<f64>,
    so_far: f64,
}

impl Shares {
    fn of(sequences: &[&Answer]) -> Self {
        let whole: Option<f64> = sequences.iter().map(|answer| answer.value()).sum();
        Self {
            whole: whole.filter(|whole| *whole > 0.0),
            so_far: 0.0,
        }
    }

    fn next(&mut self, frequency: f64) -> Share {
        self.so_far += frequency;
        Share {
            own: self.whole.map(|whole| Ratio(frequency / whole)),
            cumulative: self.whole.map(|whole| Ratio(self.so_far / whole)),
        }
    }
}

/// The undesired sequences of one initiator, together.
struct Contribution<'a> {
    initiator: &'a Initiating,
    lower: f64,
    upper: f64,
    is_exact: bool,
}

fn initiators(undesired: &[&Answer]) -> Table {
    let mut all: Vec<Contribution> = Vec::new();
    for sequence in undesired {
        let Some(initiator) = &sequence.initiator else {
            continue;
        };
        let known = all
            .iter()
            .position(|own| own.initiator.name == initiator.name);
        let position = known.unwrap_or(all.len());
        if known.is_none() {
            all.push(Contribution {
                initiator,
                lower: 0.0,
                upper: 0.0,
                is_exact: true,
            });
        }
        all[position].lower += sequence.range().lower;
        all[position].upper += sequence.range().upper;
        all[position].is_exact &= sequence.method == Exactness::Exact;
    }
    all.sort_by(|a, b| b.upper.total_cmp(&a.upper));

    let mut shares = Shares::of(undesired);
    Table::new(all.iter().map(|own| {
        let share = shares.next(own.upper);
        let occurs = (!own.initiator.is_assumed).then_some(own.initiator.frequency);
        let mut undesired = Cell::value(own.upper);
        if !own.is_exact {
            undesired.text = range(own.lower, own.upper);
        }
        [
            ("Name", Cell::text(&own.initiator.name)),
            ("Occurs/y", Cell::value(occurs)),
            ("Undesired", undesired),
            ("Share", Cell::percent(share.own)),
            ("Cumulative", Cell::percent(share.cumulative)),
        ]
    }))
}

/// One result in a table.
struct Row<'e> {
    entry: &'e Entry,
    shows_kind: bool,
    share: Option<Share>,
}

impl<'e> Row<'e> {
    fn new(entry: &'e Entry) -> Self {
        Self {
            entry,
            shows_kind: false,
            share: None,
        }
    }
}

fn table<'e>(rows: impl Iterator<Item = Row<'e>>) -> Table {
    Table::new(rows.map(|row| {
        let answer = &row.entry.answer;
        let comparison = row.entry.comparison.as_ref();
        let initiator = answer.initiator.as_ref().map(|own| own.name.clone());
        let share = row.share.unwrap_or_default();
        [
            ("Model", Cell::optional(&row.entry.model)),
            ("Name", Cell::text(&answer.name)),
            (
                "Kind",
                Cell::text(if row.shows_kind { kind(answer) } else { "" }),
            ),
            ("Initiator", Cell::optional(&initiator)),
            ("End state", Cell::optional(&answer.end_state)),
            ("Probability", probability(answer)),
            ("Frequency/y", frequency(answer)),
            ("Share", Cell::percent(share.own)),
            ("Cumulative", Cell::percent(share.cumulative)),
            ("Method", Cell::text(method(answer))),
            ("Before rules", rules::before(answer)),
            ("Edited MCUB", rules::min_cut_bound(answer)),
            ("Caveat", Cell::text(caveats(answer))),
            (
                "Conventional",
                Cell::value(comparison.map(|own| own.conventional)),
            ),
            ("Ratio", Cell::ratio(comparison.and_then(|own| own.ratio))),
            (
                "Failed",
                Cell::text(answer.standing.failed_systems.join(", ")),
            ),
            ("Label", Cell::optional(&answer.label)),
        ]
    }))
}
