//! Assessments and reductions: a case against another.

use super::{Blocks, distributions, kind};
use crate::analysis::assess::Assessment;
use crate::analysis::reduce::Reduction;
use crate::report::Entry;
use crate::report::document::{Block, Cell, Chart, Table, members};
use crate::report::numbers::{percent, plain, range, scientific};

pub fn summary(entries: &[&Entry], blocks: &mut Blocks) {
    let rows = entries.iter().filter_map(|entry| {
        let (assessment, answer) = (entry.assessment.as_ref()?, &entry.answer);
        let bounded = Cell::text(range(
            assessment.difference_lower,
            assessment.difference_upper,
        ));
        Some([
            ("Model", Cell::optional(&entry.model)),
            ("Case", Cell::text(&assessment.case)),
            ("Name", Cell::text(&answer.name)),
            ("Kind", Cell::text(kind(answer))),
            (
                "Of",
                Cell::text(if answer.frequency.is_some() {
                    "frequency"
                } else {
                    "probability"
                }),
            ),
            (
                "Base",
                assessment.base.map_or(Cell::text("bounded"), Cell::value),
            ),
            ("Changed", super::value(answer)),
            (
                "Difference",
                assessment.difference.map_or(bounded, Cell::value),
            ),
            ("Ratio", Cell::ratio(assessment.ratio)),
            (
                "Given the initiator",
                Cell::value(assessment.conditional_probability),
            ),
            (
                "Base probability",
                Cell::value(
                    assessment
                        .condition
                        .as_ref()
                        .map(|condition| condition.base_probability),
                ),
            ),
            (
                "Conditional probability",
                Cell::value(
                    assessment
                        .condition
                        .as_ref()
                        .map(|condition| condition.conditional_probability),
                ),
            ),
            (
                "Increase",
                Cell::value(
                    assessment
                        .condition
                        .as_ref()
                        .map(|condition| condition.increase),
                ),
            ),
        ])
    });
    let is_exact = entries
        .iter()
        .flat_map(|entry| &entry.assessment)
        .all(|assessment| assessment.difference.is_some());
    let method = if is_exact {
        "all exact"
    } else {
        "with guaranteed bounds where a range is shown"
    };
    blocks.extend([
        Block::Headline(format!("The changed case against the base case, {method}")),
        Block::Table(Table::new(rows)),
    ]);
}

pub fn assessment(assessment: &Assessment, blocks: &mut Blocks) {
    if let Some(drivers) = assessment
        .cut_sets
        .as_ref()
        .filter(|drivers| !drivers.is_empty())
    {
        let rows = drivers.iter().map(|driver| {
            [
                ("Difference", Cell::value(driver.difference)),
                ("Base", Cell::value(driver.base)),
                ("Changed", Cell::value(driver.changed)),
                ("Sequence", Cell::optional(&driver.sequence)),
                (
                    "Events",
                    Cell::text(members(&driver.events, &driver.negated)),
                ),
            ]
        });
        blocks.extend([
            Block::Title("The cut sets that change most".into()),
            Block::Table(Table::new(rows)),
        ]);
    }
    if let Some(paired) = &assessment.uncertainty {
        let spreads = [
            ("base", Some(&paired.base)),
            ("changed", Some(&paired.changed)),
            ("difference", Some(&paired.difference.spread)),
            ("base probability", paired.base_probability.as_ref()),
            (
                "conditional probability",
                paired.conditional_probability.as_ref(),
            ),
            (
                "increase",
                paired.increase.as_ref().map(|increase| &increase.spread),
            ),
        ];
        let rows = spreads.into_iter().filter_map(|(name, spread)| {
            let [mean, p05, p50, p95] = spread
                .map(|spread| [spread.mean, spread.p05, spread.p50, spread.p95].map(Cell::small))?;
            Some([
                ("Figure", Cell::text(name)),
                ("Mean", mean),
                ("5%", p05),
                ("Median", p50),
                ("95%", p95),
            ])
        });
        blocks.extend([
            Block::Title("Uncertainty, estimated from paired trials".into()),
            Block::Table(Table::new(rows)),
        ]);
        blocks.push(Block::Title(format!(
            "Distribution of the {}",
            if paired.increase.is_some() {
                "increase"
            } else {
                "difference"
            }
        )));
        distributions::distribution(
            paired.increase.as_ref().unwrap_or(&paired.difference),
            blocks,
        );
    }
    if !assessment.sweep.is_empty() {
        let rows = assessment.sweep.iter().map(|point| {
            let result = point
                .result
                .map_or_else(|| Cell::text(range(point.lower, point.upper)), Cell::value);
            [
                (
                    "Value",
                    Cell {
                        text: plain(point.value, 6),
                        number: Some(point.value),
                    },
                ),
                ("Result", result),
            ]
        });
        let series = vec![(
            "result".into(),
            assessment
                .sweep
                .iter()
                .filter_map(|point| Some((point.value, point.result?)))
                .collect(),
        )];
        blocks.extend([Block::Title("Sweep".into()), Block::Table(Table::new(rows))]);
        blocks.push(Block::Chart(Chart {
            x_label: "value",
            y_label: "Result",
            is_sweep: false,
            is_in_text: false,
            series,
        }));
    }
}

pub fn reduction(reduction: &Reduction, blocks: &mut Blocks) {
    let removed = reduction.removed_events.len();
    let mut facts = vec![(
        "Events",
        format!("{} kept, {removed} removed", reduction.kept_events),
    )];
    facts.extend(
        reduction
            .value
            .map(|value| ("Reduced model", format!("{} (exact)", scientific(value, 6)))),
    );
    facts.extend(
        reduction
            .change
            .zip(reduction.relative_change)
            .map(|(change, relative)| {
                (
                    "Change",
                    format!("{} ({})", scientific(change, 6), percent(relative.0)),
                )
            }),
    );
    facts.extend((removed > 0).then(|| ("Removed", reduction.removed_events.join(", "))));
    blocks.extend([Block::Title("Reduction".into()), Block::Facts(facts)]);
}
