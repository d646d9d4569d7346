//! A report as headings, tables and charts, which the text and the HTML writer both render.

use super::numbers;
use crate::analysis::ratio::Ratio;
use crate::analysis::sets::listing::{CutSet, Listing};

pub enum Block<'r> {
    /// Starts the part about one result.
    Section(String),
    /// The answer.
    Headline(String),
    Note(String),
    Title(String),
    Facts(Vec<(&'static str, String)>),
    Table(Table),
    /// With the fault tree in which a set can be lit up.
    Sets(&'r Listing, Option<usize>),
    Chart(Chart),
    Bars(Bars),
    FaultTree(usize),
}

#[derive(Clone, Default)]
pub struct Cell {
    pub text: String,
    /// What it is sorted by, if it is a number.
    pub number: Option<f64>,
}

impl Cell {
    fn of(value: Option<f64>, show: impl Fn(f64) -> String) -> Self {
        Self {
            text: value.map(show).unwrap_or_default(),
            number: value,
        }
    }

    /// A result: six digits.
    pub fn value(value: impl Into<Option<f64>>) -> Self {
        Self::of(value.into(), |value| numbers::scientific(value, 6))
    }

    /// A lesser figure: four digits.
    pub fn small(value: impl Into<Option<f64>>) -> Self {
        Self::of(value.into(), |value| numbers::scientific(value, 4))
    }

    pub fn plain(value: impl Into<Option<f64>>) -> Self {
        Self::of(value.into(), |value| numbers::plain(value, 6))
    }

    pub fn ratio(value: impl Into<Option<Ratio>>) -> Self {
        Self::of(value.into().map(|ratio| ratio.0), |value| {
            numbers::plain(value, 4)
        })
    }

    pub fn percent(share: impl Into<Option<Ratio>>) -> Self {
        Self::of(share.into().map(|ratio| ratio.0), numbers::percent)
    }

    pub fn count(count: impl ToString) -> Self {
        let count = count.to_string();
        Self {
            text: numbers::grouped(&count),
            number: count.parse().ok(),
        }
    }

    pub fn text(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            number: None,
        }
    }

    pub fn optional(text: &Option<String>) -> Self {
        Self::text(text.clone().unwrap_or_default())
    }
}

pub struct Table {
    pub headings: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    /// Each row is its cells with their headings. A column that is empty throughout is left out.
    pub fn new<const N: usize>(rows: impl IntoIterator<Item = [(&'static str, Cell); N]>) -> Self {
        let rows: Vec<_> = rows.into_iter().collect();
        let is_used: [bool; N] =
            std::array::from_fn(|column| rows.iter().any(|row| !row[column].1.text.is_empty()));
        let headings = rows
            .iter()
            .take(1)
            .flatten()
            .zip(is_used)
            .filter(|cell| cell.1)
            .map(|cell| cell.0.0)
            .collect();
        let rows = rows.into_iter().map(|row| {
            row.into_iter()
                .zip(is_used)
                .filter(|cell| cell.1)
                .map(|cell| cell.0.1)
                .collect()
        });
        Self {
            headings,
            rows: rows.collect(),
        }
    }

    pub fn of_sets(sets: &[CutSet]) -> Self {
        Self::new(sets.iter().map(|set| {
            let probability = (!set.probability.is_nan()).then_some(set.probability);
            [
                ("Probability", Cell::value(probability)),
                ("Frequency", Cell::value(set.frequency)),
                ("Share", Cell::percent(set.share.map(Ratio))),
                ("Initiator", Cell::text(set.initiator.unwrap_or_default())),
                ("Sequence", Cell::text(set.sequence.unwrap_or_default())),
                ("Phase", Cell::text(set.phase.unwrap_or_default())),
                (
                    "Events",
                    Cell::text(members(
                        &set.events,
                        set.negated.as_deref().unwrap_or_default(),
                    )),
                ),
            ]
        }))
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row[column].number.is_some())
    }
}

/// A set as people read it.
pub fn members(events: &[impl AsRef<str>], negated: &[impl AsRef<str>]) -> String {
    let mut text = String::new();
    write_members(events, negated, &mut text);
    text
}

/// The same in place of what `text` held, so that a long listing needs only one buffer.
pub fn write_members(events: &[impl AsRef<str>], negated: &[impl AsRef<str>], text: &mut String) {
    text.clear();
    for name in events {
        text.push_str(name.as_ref());
        text.push_str(", ");
    }
    negated
        .iter()
        .for_each(|name| text.extend(["not ", name.as_ref(), ", "]));
    match text.len().checked_sub(2) {
        Some(length) => text.truncate(length),
        None => text.push_str("(empty set)"),
    }
}

/// Curves over one axis.
pub struct Chart {
    pub x_label: &'static str,
    pub y_label: &'static str,
    /// The x axis is logarithmic, and runs from large to small, as cut-offs do.
    pub is_sweep: bool,
    /// Only some charts are worth their space in a terminal. There, the first series is drawn.
    pub is_in_text: bool,
    pub series: Vec<(String, Vec<(f64, f64)>)>,
}

pub struct Bars {
    pub label: &'static str,
    pub is_in_text: bool,
    /// Each with its value as text.
    pub bars: Vec<(String, f64, String)>,
}
