//! Importance tables.

use super::Blocks;
use crate::analysis::importance::Importance;
use crate::analysis::importance::from_sets::SetImportance;
use crate::report::document::{Bars, Block, Cell, Table};
use crate::report::numbers::plain;

const BARS: usize = 15;

pub fn exact(importance: &Importance, blocks: &mut Blocks) {
    let leaders = importance
        .events
        .iter()
        .take(BARS)
        .filter(|row| row.measures.criticality.0.is_finite());
    let bars = leaders
        .map(|row| {
            (
                row.event.clone(),
                row.measures.criticality.0,
                plain(row.measures.criticality.0, 3),
            )
        })
        .collect();
    blocks.extend([
        Block::Title("Importance, exact".into()),
        Block::Bars(Bars {
            label: "Criticality",
            is_in_text: false,
            bars,
        }),
    ]);
    // Where no repair can cause the top, failure and repair criticality say nothing new.
    let has_repairs = importance.events.iter().any(|row| {
        row.further
            .as_ref()
            .and_then(|further| further.repair_criticality)
            .is_some_and(|value| value.0 > 0.0)
    });
    blocks.push(Block::Table(Table::new(importance.events.iter().map(
        |row| {
            let (measures, further) = (&row.measures, row.further.clone().unwrap_or_default());
            [
                ("Event", Cell::text(&row.event)),
                ("Probability", Cell::small(measures.probability)),
                ("Birnbaum", Cell::small(measures.birnbaum)),
                ("Criticality", Cell::ratio(measures.criticality)),
                ("Fussell-Vesely", Cell::ratio(further.fussell_vesely)),
                ("Diagnostic", Cell::ratio(measures.diagnostic)),
                ("RAW", Cell::ratio(measures.raw)),
                ("RRW", Cell::ratio(measures.rrw)),
                ("RAW diff.", Cell::small(measures.raw_difference)),
                ("RRW diff.", Cell::small(measures.rrw_difference)),
                ("Structural", Cell::small(row.structural)),
                (
                    "By failure",
                    Cell::ratio(further.failure_criticality.filter(|_| has_repairs)),
                ),
                (
                    "By repair",
                    Cell::ratio(further.repair_criticality.filter(|_| has_repairs)),
                ),
                (
                    "Cut sets",
                    further.occurrences.map(Cell::count).unwrap_or_default(),
                ),
                ("Label", Cell::optional(&row.label)),
            ]
        },
    ))));
    if let Some(modules) = importance
        .modules
        .as_ref()
        .filter(|modules| !modules.is_empty())
    {
        let rows = modules.iter().map(|row| {
            [
                ("Gate", Cell::text(&row.gate)),
                ("Probability", Cell::small(row.measures.probability)),
                ("Birnbaum", Cell::small(row.measures.birnbaum)),
                ("Criticality", Cell::ratio(row.measures.criticality)),
                ("Fussell-Vesely", Cell::ratio(row.fussell_vesely)),
                ("RAW", Cell::ratio(row.measures.raw)),
                ("RRW", Cell::ratio(row.measures.rrw)),
                ("Label", Cell::optional(&row.label)),
            ]
        });
        blocks.extend([
            Block::Title("Importance of modules".into()),
            Block::Table(Table::new(rows)),
        ]);
    }
    if let Some(gates) = importance.gates.as_ref().filter(|gates| !gates.is_empty()) {
        let rows = gates.iter().map(|row| {
            [
                ("Gate", Cell::text(&row.gate)),
                ("Share of the result", Cell::ratio(row.share)),
                ("Label", Cell::optional(&row.label)),
            ]
        });
        blocks.extend([
            Block::Title("Importance of gates".into()),
            Block::Table(Table::new(rows)),
        ]);
    }
    if !importance.groups.is_empty() {
        let rows = importance.groups.iter().map(|row| {
            [
                ("Group", Cell::text(&row.group)),
                ("Events", Cell::count(row.events)),
                ("Birnbaum", Cell::small(row.birnbaum)),
                ("Criticality", Cell::ratio(row.criticality)),
                ("Fussell-Vesely", Cell::ratio(row.fussell_vesely)),
                ("RAW", Cell::ratio(row.raw)),
                ("RRW", Cell::ratio(row.rrw)),
            ]
        });
        blocks.extend([
            Block::Title("Importance of groups".into()),
            Block::Table(Table::new(rows)),
        ]);
    }
}

pub fn approximate(importance: &SetImportance, blocks: &mut Blocks) {
    let rows = importance.events.iter().map(|row| {
        [
            ("Event", Cell::text(&row.event)),
            ("Fussell-Vesely", Cell::ratio(row.fussell_vesely)),
            ("Criticality", Cell::ratio(row.criticality)),
            ("Probability", Cell::small(row.probability)),
            ("Birnbaum", Cell::small(row.birnbaum)),
            ("RAW", Cell::ratio(row.raw)),
            ("RRW", Cell::ratio(row.rrw)),
        ]
    });
    blocks.extend([
        Block::Title(format!(
            "Importance, APPROXIMATE: by the {} of the kept cut sets",
            importance.basis.name()
        )),
        Block::Table(Table::new(rows)),
    ]);
}
