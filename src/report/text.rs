//! A document for a terminal.

use super::document::{Bars, Block, Chart, Table, write_members};
use super::numbers::{plain, scientific};
use crate::analysis::sets::listing::Listing;
use crate::strings::printable;
use std::io::{self, Write};
use unicode_width::UnicodeWidthStr;

const PLOT: (usize, usize) = (64, 10);
const LONGEST_BAR: f64 = 40.0;

pub fn write(blocks: &[Block], out: &mut impl Write) -> io::Result<()> {
    for block in blocks {
        match block {
            Block::Section(title) => writeln!(out, "\n== {} ==", printable(title))?,
            Block::Headline(text) | Block::Note(text) => writeln!(out, "{}", printable(text))?,
            Block::Title(title) => writeln!(out, "\n{}", printable(title))?,
            Block::Facts(facts) => {
                let width = facts.iter().map(|fact| fact.0.len()).max().unwrap_or(0);
                facts.iter().try_for_each(|(name, value)| {
                    writeln!(out, "  {name:width$}  {}", printable(value))
                })?;
            }
            Block::Table(rows) => table(rows, out)?,
            Block::Sets(listing, _) if listing.is_streamed() => stream(listing, out)?,
            Block::Sets(listing, _) => table(&Table::of_sets(&listing.first(usize::MAX)), out)?,
            Block::Chart(chart) if chart.is_in_text => plot(chart, out)?,
            Block::Bars(chart) if chart.is_in_text => bars(chart, out)?,
            Block::Chart(_) | Block::Bars(_) | Block::FaultTree(_) => {}
        }
    }
    Ok(())
}

fn table(table: &Table, out: &mut impl Write) -> io::Result<()> {
    let headings = table
        .headings
        .iter()
        .map(|heading| heading.to_string())
        .collect();
    let rows: Vec<Vec<String>> = std::iter::once(headings)
        .chain(
            table
                .rows
                .iter()
                .map(|row| row.iter().map(|cell| printable(&cell.text)).collect()),
        )
        .collect();
    let columns: Vec<(usize, bool)> = (0..table.headings.len())
        .map(|column| {
            (
                rows.iter()
                    .map(|row| row[column].width())
                    .max()
                    .unwrap_or(0),
                table.is_numeric(column),
            )
        })
        .collect();
    for row in rows.iter().filter(|row| !row.is_empty()) {
        let mut line = String::new();
        for (text, (width, is_numeric)) in row.iter().zip(&columns) {
            let padding = " ".repeat(width - text.width());
            line.extend(if *is_numeric {
                ["  ", &padding, text]
            } else {
                ["  ", text, &padding]
            });
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

fn stream(listing: &Listing, out: &mut impl Write) -> io::Result<()> {
    let heading = match listing.first(1).first() {
        Some(set) if set.frequency.is_some() => "   Frequency  ",
        Some(set) if set.probability.is_nan() => "",
        _ => " Probability  ",
    };
    writeln!(out, "  {heading}Events")?;

    // Neighbours often have the same value, and formatting it is most of the work.
    let (mut value, mut start, mut names) = (f64::NAN, String::from("  "), String::new());
    listing.try_for_each(|set| {
        let own = set.frequency.unwrap_or(set.probability);
        if value != own && !own.is_nan() {
            value = own;
            start = format!("  {value:>12.5e}  ");
        }
        write_members(
            &set.events,
            set.negated.as_deref().unwrap_or_default(),
            &mut names,
        );
        if !names.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            names = printable(&names);
        }
        [start.as_bytes(), names.as_bytes(), b"\n"]
            .into_iter()
            .try_for_each(|part| out.write_all(part))
    })
}

fn plot(chart: &Chart, out: &mut impl Write) -> io::Result<()> {
    let (width, height) = PLOT;
    let Some((_, points)) = chart.series.first().filter(|series| series.1.len() > 1) else {
        return Ok(());
    };
    let (start, end) = (points[0].0, points[points.len() - 1].0);
    let top = points.iter().map(|point| point.1).fold(0.0, f64::max);
    let mut grid = vec![vec![' '; width]; height];
    for (x, y) in points {
        let place =
            |share: f64, size: usize| ((share * (size - 1) as f64).round() as usize).min(size - 1);
        grid[place(y / top, height)][place((x - start) / (end - start), width)] = '*';
    }
    writeln!(out, "\n  {}", chart.y_label)?;
    for (row, cells) in grid.iter().enumerate().rev() {
        let label = if row == height - 1 {
            scientific(top, 3)
        } else {
            if row == 0 { "0" } else { "" }.into()
        };
        writeln!(
            out,
            "  {label:>9} |{}",
            cells.iter().collect::<String>().trim_end()
        )?;
    }
    let last = format!("{} {}", plain(end, 6), chart.x_label);
    writeln!(
        out,
        "  {:9} +{}\n  {:9}  {:12}{last:>rest$}",
        "",
        "-".repeat(width),
        "",
        plain(start, 6),
        rest = width - 12
    )
}

fn bars(chart: &Bars, out: &mut impl Write) -> io::Result<()> {
    let longest = chart.bars.iter().map(|bar| bar.1).fold(0.0, f64::max);
    let width = chart.bars.iter().map(|bar| bar.0.len()).max().unwrap_or(0);
    writeln!(out, "\n  {}", chart.label)?;
    let length = |value: f64| (LONGEST_BAR * value / longest).round() as usize;
    chart.bars.iter().try_for_each(|(name, value, text)| {
        writeln!(
            out,
            "  {name:>width$} |{} {text}",
            "#".repeat(length(*value))
        )
    })
}
