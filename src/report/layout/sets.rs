//! Families of sets, and the approximations that rest on them.

use super::Blocks;
use crate::analysis::case::Answer;
use crate::analysis::compare::{Bound, Comparison};
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::summary::{Coverage, CutSets};
use crate::report::document::{Bars, Block, Cell, Chart, Table};
use crate::report::numbers::{grouped, percent, range, scientific};

pub fn family<'r>(title: &str, family: &'r CutSets, shape: Option<usize>, blocks: &mut Blocks<'r>) {
    let before = family
        .count_before_truncation
        .as_ref()
        .map(|count| format!(" kept of {}", grouped(count)));
    let mut facts = vec![(
        "Count",
        grouped(&family.count) + &before.unwrap_or_default(),
    )];
    let orders = family
        .by_order
        .iter()
        .flatten()
        .enumerate()
        .filter(|(_, count)| *count != "0");
    let orders: Vec<String> = orders
        .map(|(order, count)| format!("{order}: {}", grouped(count)))
        .collect();
    facts.extend((!orders.is_empty()).then(|| ("By order", orders.join("; "))));
    facts.extend(
        family
            .cutoff
            .map(|cutoff| ("Cut-off", format!("{cutoff:e}"))),
    );
    let approximation = |value: f64, frequency: Option<f64>| match frequency {
        Some(frequency) if frequency == value => format!("{} (approximate)", scientific(value, 6)),
        Some(frequency) => format!(
            "{}, or {} a year (approximate)",
            scientific(value, 6),
            scientific(frequency, 6)
        ),
        None => format!("{} (approximate)", scientific(value, 6)),
    };
    if !family.mcub.is_nan() {
        facts.push((
            "Rare-event sum",
            approximation(family.rare_event.0, family.rare_event_frequency),
        ));
        facts.push(("MCUB", approximation(family.mcub, family.mcub_frequency)));
    }
    facts.extend(family.coverage.as_ref().map(|coverage| match coverage {
        Coverage {
            exact: Some(exact), ..
        } => (
            "Coverage",
            format!(
                "{}% of the exact value",
                crate::report::numbers::plain(100.0 * exact.0, 8)
            ),
        ),
        Coverage { lower, upper, .. } => (
            "Coverage",
            format!("a share of {} of the exact value", range(lower.0, upper.0)),
        ),
    }));
    let source = if family.fallback {
        ", truncated and built from the gates, without the whole diagram"
    } else {
        ""
    };
    blocks.extend([
        Block::Title(format!("{title}{source}")),
        Block::Facts(facts),
        Block::Note(String::new()),
        Block::Sets(&family.listed, shape),
    ]);
}

pub fn comparison(comparison: &Comparison, answer: &Answer, blocks: &mut Blocks) {
    let rows = comparison.approximations.iter().map(|row| {
        let bound = match row.bound {
            _ if row.value.is_none() => "",
            Bound::Upper => "upper",
            Bound::Lower => "lower",
            Bound::None => "no",
        };
        [
            ("Method", Cell::text(&row.method)),
            ("Value", Cell::value(row.value)),
            ("Error", Cell::percent(beyond_rounding(row.relative_error))),
            ("Bound", Cell::text(bound)),
            ("Skipped", Cell::optional(&row.skipped)),
        ]
    });
    let errors = comparison
        .approximations
        .iter()
        .filter_map(|row| Some((row.method.clone(), beyond_rounding(row.relative_error)?.0)))
        .filter(|error| error.1.is_finite());
    let bars = errors
        .map(|(method, error)| (method, error, percent(error)))
        .collect();
    blocks.push(Block::Title(format!(
        "Cut-set approximations of a tree {} negation",
        if comparison.coherent {
            "without"
        } else {
            "with"
        }
    )));
    blocks.extend([
        Block::Table(Table::new(rows)),
        Block::Bars(Bars {
            label: "Relative error",
            is_in_text: false,
            bars,
        }),
    ]);
    if !comparison.sweep.is_empty() {
        let rows = comparison.sweep.iter().map(|row| {
            [
                (
                    "Cut-off",
                    Cell {
                        text: format!("{:e}", row.cutoff),
                        number: Some(row.cutoff),
                    },
                ),
                ("Sets kept", Cell::count(&row.count)),
                ("Rare-event sum", Cell::value(row.rare_event)),
                ("MCUB", Cell::value(row.mcub)),
                (
                    "Error of MCUB",
                    Cell::percent(beyond_rounding(row.relative_error)),
                ),
            ]
        });
        let curve = |value: &dyn Fn(f64) -> f64| {
            comparison
                .sweep
                .iter()
                .map(|row| (row.cutoff, value(row.mcub)))
                .collect()
        };
        let mut series = vec![("MCUB of the kept sets".to_owned(), curve(&|mcub| mcub))];
        series.extend(
            answer
                .probability
                .or(answer.value())
                .map(|exact| ("exact".to_owned(), curve(&|_| exact))),
        );
        blocks.extend([
            Block::Title("Truncation".into()),
            Block::Table(Table::new(rows)),
        ]);
        blocks.push(Block::Chart(Chart {
            x_label: "cut-off",
            y_label: "Value",
            is_sweep: true,
            is_in_text: false,
            series,
        }));
    }
    if let Some(basis) = comparison.importance_basis {
        let rows = comparison.importance.iter().map(|row| {
            let moved = row.cut_set_rank.map_or("in no kept set", |rank| {
                if rank == row.rank { "" } else { "rank differs" }
            });
            [
                ("Event", Cell::text(&row.event)),
                ("Rank", Cell::count(row.rank)),
                (
                    "by sets",
                    row.cut_set_rank.map(Cell::count).unwrap_or_default(),
                ),
                ("Criticality", Cell::ratio(row.criticality)),
                ("by sets", Cell::ratio(row.cut_set_criticality)),
                ("FV by sets", Cell::ratio(row.cut_set_fussell_vesely)),
                ("Birnbaum", Cell::small(row.birnbaum)),
                ("by sets", Cell::small(row.cut_set_birnbaum)),
                ("RAW", Cell::ratio(row.raw)),
                ("by sets", Cell::ratio(row.cut_set_raw)),
                ("RRW", Cell::ratio(row.rrw)),
                ("by sets", Cell::ratio(row.cut_set_rrw)),
                ("Remark", Cell::text(moved)),
            ]
        });
        blocks.extend([
            Block::Title(format!(
                "Importance: exact, and by the {} of the kept sets",
                basis.name()
            )),
            Block::Table(Table::new(rows)),
        ]);
    }
}

/// An error that is only that of the arithmetic is shown as none.
fn beyond_rounding(error: impl Into<Option<Ratio>>) -> Option<Ratio> {
    error.into().map(|error| {
        if error.0.abs() < 1e-13 {
            Ratio(0.0)
        } else {
            error
        }
    })
}
