//! What an enclosure gives: importance, timelines and distributions as guaranteed bounds.

use super::Blocks;
use super::time::MOST_ROWS;
use crate::report::document::{Block, Cell, Table};
use crate::report::numbers::{grouped, range, range_in, scientific};
use crate::strings::listed;
use crate::study::results::{
    Between, ImportanceBounds, Quantity, TimelineBounds, UncertaintyBounds,
};

/// The digits of a figure in a table.
const DIGITS: usize = 4;

/// One number if both bounds round to it, and else the two.
fn cell(Between { lower, upper }: Between) -> Cell {
    let rounded = scientific(lower.0, DIGITS);
    Cell {
        text: if rounded == scientific(upper.0, DIGITS) {
            rounded
        } else {
            range_in(lower.0, upper.0, DIGITS)
        },
        number: Some(lower.0),
    }
}

fn words(Between { lower, upper }: Between) -> String {
    range(lower.0, upper.0)
}

pub fn importance(bounds: &ImportanceBounds, blocks: &mut Blocks) {
    let events = bounds.events.iter().map(|row| {
        [
            ("Event", Cell::text(&row.event)),
            ("Probability", Cell::small(row.probability)),
            ("Birnbaum", cell(row.birnbaum)),
            ("Criticality", cell(row.criticality)),
            ("Diagnostic", cell(row.diagnostic)),
            ("RAW", cell(row.raw)),
            ("RRW", cell(row.rrw)),
            ("Label", Cell::optional(&row.label)),
        ]
    });
    blocks.push(Block::Title("Importance, guaranteed bounds".into()));
    blocks.push(Block::Table(Table::new(events)));
    if bounds.groups.is_empty() {
        return;
    }

    let groups = bounds.groups.iter().map(|row| {
        [
            ("Group", Cell::text(&row.group)),
            ("Events", Cell::count(row.events)),
            ("Birnbaum", cell(row.birnbaum)),
            ("Criticality", cell(row.criticality)),
            ("RAW", cell(row.raw)),
            ("RRW", cell(row.rrw)),
        ]
    });
    blocks.push(Block::Title(
        "Importance of groups, guaranteed bounds".into(),
    ));
    blocks.push(Block::Table(Table::new(groups)));
}

pub fn timeline(bounds: &TimelineBounds, blocks: &mut Blocks) {
    let mut facts = vec![
        ("Mean unavailability (PFDavg)", words(bounds.mean)),
        ("Peak unavailability", words(bounds.peak)),
    ];
    if bounds.enabling_only {
        facts.push((
            "Failure frequency",
            "none: no event under it can initiate".into(),
        ));
    } else {
        let frequency = format!("{} an hour", words(bounds.mean_failure_frequency));
        facts.push(("Mean failure frequency (PFH)", frequency));
        facts.push(("Expected failures", words(bounds.expected_failures)));
    }
    if !bounds.uncounted.is_empty() {
        facts.push((
            "Not counted",
            listed(bounds.uncounted.iter().map(String::as_str)),
        ));
    }
    facts.extend(
        bounds
            .steady_state
            .map(|steady| ("In the steady state", words(steady))),
    );
    blocks.push(Block::Title("Over the mission, guaranteed bounds".into()));
    blocks.push(Block::Facts(facts));

    let stride = bounds.points.len().div_ceil(MOST_ROWS).max(1);
    let points = bounds.points.iter().step_by(stride).map(|point| {
        [
            ("Time, h", Cell::plain(point.time)),
            ("Unavailability", cell(point.probability)),
            ("Failure frequency/h", cell(point.failure_frequency)),
        ]
    });
    blocks.push(Block::Note(String::new()));
    blocks.push(Block::Table(Table::new(points)));
    if stride > 1 {
        blocks.push(Block::Note(format!(
            "One point in {stride}; JSON and CSV have all"
        )));
    }
}

pub fn uncertainty(bounds: &UncertaintyBounds, blocks: &mut Blocks) {
    let quantity = match bounds.of {
        Quantity::Probability => "Probability",
        Quantity::Frequency => "Frequency a year",
        Quantity::SeismicFrequency => "Seismic frequency a year",
    };
    let trials = grouped(&bounds.sampling.trials.to_string());
    blocks.push(Block::Title(format!(
        "{quantity} in {trials} trials, guaranteed bounds on each"
    )));

    let error = scientific(bounds.standard_error, 2);
    let mean = format!("{} (standard error {error})", words(bounds.mean));
    blocks.push(Block::Facts(vec![("Mean", mean)]));

    let percentiles = bounds.percentiles.iter().map(|row| {
        [
            ("Percentile", Cell::plain(row.percent)),
            ("Value", cell(row.value)),
        ]
    });
    blocks.push(Block::Note(String::new()));
    blocks.push(Block::Table(Table::new(percentiles)));
}
