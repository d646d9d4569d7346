//! What post-processing and partition rules have done to a result.

use super::{Blocks, frequency};
use crate::analysis::case::Answer;
use crate::report::document::{Block, Cell, Table};

/// Whether its value is that of edited cut sets.
pub fn is_edited(answer: &Answer) -> bool {
    answer.rules.as_ref().is_some_and(|rules| rules.edited)
}

/// The figure that is in the same unit as the result is shown in.
fn in_unit_of(answer: &Answer, probability: Option<f64>, per_year: Option<f64>) -> Cell {
    let is_frequency = frequency(answer).number.is_some();
    Cell::value(if is_frequency { per_year } else { probability })
}

/// Its value without the rules.
pub fn before(answer: &Answer) -> Cell {
    let Some(rules) = &answer.rules else {
        return Cell::default();
    };
    in_unit_of(answer, rules.probability_before, rules.frequency_before)
}

/// The min-cut upper bound of its edited sets.
pub fn min_cut_bound(answer: &Answer) -> Cell {
    let Some(rules) = &answer.rules else {
        return Cell::default();
    };
    in_unit_of(answer, rules.mcub, rules.mcub_frequency)
}

/// The figures beside its value, and what each rule matched.
pub fn effect(answer: &Answer, blocks: &mut Blocks) {
    let Some(rules) = &answer.rules else {
        return;
    };
    let count = rules.count.as_ref().map(Cell::count).unwrap_or_default();
    let mut facts = vec![
        ("Exact, before the rules", before(answer).text),
        ("Edited cut sets", count.text),
        ("Their min-cut upper bound", min_cut_bound(answer).text),
    ];
    facts.retain(|(_, value)| !value.is_empty());
    blocks.extend([Block::Title("Rules".into()), Block::Facts(facts)]);

    if rules.matched.is_empty() {
        return;
    }
    let rows = rules.matched.iter().map(|matched| {
        [
            ("Rule", Cell::count(matched.rule)),
            ("Sets matched", Cell::count(&matched.sets)),
            ("Place", Cell::text(&matched.place)),
        ]
    });
    blocks.push(Block::Table(Table::new(rows)));
}
