//! One self-contained page. Everything but the fault trees is there without scripts.

mod charts;
mod event_tree;

use super::document::{Block, Table};
use super::{Report, escape, layout, pictures};
use crate::analysis::sets::listing::{CutSet, Listing};
use crate::error::abridged;
use std::io::{self, Write};

/// A browser cannot show more with ease. JSON and CSV have them all.
const MOST_SETS: usize = 5000;
/// Up to so many sections start out open.
const MOST_OPEN: usize = 3;

pub fn write(report: &Report, blocks: &[Block], out: &mut impl Write) -> io::Result<()> {
    let subject = report
        .inputs
        .first()
        .map(|input| escape(input.path.rsplit(['/', '\\']).next().unwrap_or_default()))
        .unwrap_or_default();
    let (command, version) = (report.command, report.tool.version);
    write!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    )?;
    writeln!(
        out,
        r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">"#
    )?;
    writeln!(
        out,
        r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#
    )?;
    writeln!(
        out,
        "<title>{subject}: birnbaum {command}</title>\n<style>\n{}{}</style>\n</head>\n<body>",
        include_str!("report.css"),
        pictures::STYLE
    )?;
    writeln!(
        out,
        "<header><h1>{subject}</h1><p>birnbaum {version} &middot; {command}</p></header>\n<main>"
    )?;
    let (front, sections) = blocks.split_at(
        blocks
            .iter()
            .position(|block| matches!(block, Block::Section(_)))
            .unwrap_or(blocks.len()),
    );
    let answers = front
        .iter()
        .take_while(|block| matches!(block, Block::Headline(_) | Block::Note(_)))
        .count();
    front[..answers]
        .iter()
        .try_for_each(|block| self::block(block, out))?;
    let diagnostics = report.errors.iter().chain(&report.warnings);
    for diagnostic in abridged(diagnostics.chain(report.diagnostics())) {
        writeln!(
            out,
            "<p class=\"warning\">{}</p>",
            diagnostic
                .to_string()
                .lines()
                .map(escape)
                .collect::<Vec<_>>()
                .join("<br>")
        )?;
    }
    front[answers..]
        .iter()
        .try_for_each(|block| self::block(block, out))?;
    for (initiator, routes) in &report.event_trees {
        writeln!(
            out,
            "<h3>Event tree of {}</h3>\n<div class=\"scroll\">{}</div>",
            escape(initiator),
            event_tree::draw(initiator, routes)
        )?;
    }
    let sections: Vec<&[Block]> = sections
        .chunk_by(|_, next| !matches!(next, Block::Section(_)))
        .collect();
    for section in &sections {
        writeln!(
            out,
            "<details{}>",
            if sections.len() <= MOST_OPEN {
                " open"
            } else {
                ""
            }
        )?;
        section
            .iter()
            .try_for_each(|block| self::block(block, out))?;
        writeln!(out, "</details>")?;
    }
    writeln!(out, "<h2>Inputs and settings</h2>")?;
    table(&layout::inputs(report), &[], out)?;
    table(&layout::pairs(&report.settings), &[], out)?;
    // `<` in a name could otherwise end the element.
    let shapes = serde_json::to_string(&report.fault_trees.shapes)?.replace('<', "\\u003c");
    writeln!(
        out,
        "</main>\n<svg width=\"0\" height=\"0\" aria-hidden=\"true\">{}</svg>",
        pictures::symbols()
    )?;
    writeln!(
        out,
        "<script type=\"application/json\" id=\"shapes\">{shapes}</script>\n<script>\n{}</script>\n</body>\n</html>",
        include_str!("report.js")
    )
}

fn block(block: &Block, out: &mut impl Write) -> io::Result<()> {
    match block {
        Block::Section(title) => writeln!(out, "<summary>{}</summary>", escape(title)),
        Block::Headline(text) => writeln!(out, "<p class=\"answer\">{}</p>", escape(text)),
        Block::Note(text) if text.is_empty() => Ok(()),
        Block::Note(text) => writeln!(out, "<p>{}</p>", escape(text)),
        Block::Title(title) => writeln!(out, "<h3>{}</h3>", escape(title)),
        Block::Facts(facts) => {
            let items: String = facts
                .iter()
                .map(|(name, value)| format!("<dt>{}</dt><dd>{}</dd>", escape(name), escape(value)))
                .collect();
            writeln!(out, "<dl>{items}</dl>")
        }
        Block::Table(rows) => table(rows, &[], out),
        Block::Sets(listing, shape) => sets(listing, *shape, out),
        Block::Chart(chart) => writeln!(out, "{}", charts::lines(chart)),
        Block::Bars(chart) => writeln!(out, "{}", charts::bars(chart)),
        Block::FaultTree(shape) => writeln!(
            out,
            "<h3>Fault tree</h3>\n<div class=\"tree\" data-top=\"{shape}\"><noscript>Drawing the tree needs scripts.</noscript></div>"
        ),
    }
}

fn sets(listing: &Listing, shape: Option<usize>, out: &mut impl Write) -> io::Result<()> {
    let mut sets = listing.first(MOST_SETS + 1);
    if sets.len() > MOST_SETS {
        sets.pop();
        writeln!(
            out,
            "<p class=\"warning\">Only {MOST_SETS} sets are shown here. JSON, CSV and text list \
             them all.</p>"
        )?;
    }
    let attributes = |set: &CutSet| {
        shape.map(|top| {
            format!(
                " tabindex=\"0\" data-top=\"{top}\" data-set=\"{}\"",
                escape(&serde_json::json!(set.events).to_string())
            )
        })
    };
    let attributes: Vec<String> = sets.iter().filter_map(attributes).collect();
    if !attributes.is_empty() {
        writeln!(
            out,
            "<p class=\"hint\">Choose a set to light it up in the fault tree.</p>"
        )?;
    }
    table(&Table::of_sets(&sets), &attributes, out)
}

/// `attributes` are those of the first rows.
fn table(table: &Table, attributes: &[String], out: &mut impl Write) -> io::Result<()> {
    if table.rows.is_empty() {
        return Ok(());
    }
    let classes: Vec<&str> = (0..table.headings.len())
        .map(|column| {
            if table.is_numeric(column) {
                " class=\"n\""
            } else {
                ""
            }
        })
        .collect();
    let headings: String = table
        .headings
        .iter()
        .zip(&classes)
        .map(|(heading, class)| format!("<th{class} tabindex=\"0\">{}</th>", escape(heading)))
        .collect();
    writeln!(
        out,
        "<div class=\"scroll\"><table><thead><tr>{headings}</tr></thead><tbody>"
    )?;
    for (index, row) in table.rows.iter().enumerate() {
        write!(
            out,
            "<tr{}>",
            attributes.get(index).map_or("", String::as_str)
        )?;
        for (cell, class) in row.iter().zip(&classes) {
            let value = cell
                .number
                .map(|number| format!(" data-value=\"{:e}\"", number.clamp(f64::MIN, f64::MAX)))
                .unwrap_or_default();
            write!(out, "<td{class}{value}>{}</td>", escape(&cell.text))?;
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")
}
