//! Fault trees as SVG and Graphviz, and diagrams as Graphviz.

use super::escape;
use super::numbers::scientific;
use crate::diagram::Frozen;
use crate::report::drawing::{FaultTrees, Shape, Symbol};
use std::fmt::Write as _;

const COLUMN: f64 = 150.0;
const ROW: f64 = 125.0;

pub(super) const STYLE: &str = "\
.wire { fill: none; stroke: #1b1f24; }
.fault-tree rect, .fault-tree use { fill: #fff; stroke: #1b1f24; stroke-width: 1.3; }
.fault-tree text { font: 11px sans-serif; text-anchor: middle; }
.fault-tree .name { font-weight: bold; font-size: 12px; }
.fault-tree .vote { font-size: 10px; }
.fault-tree .lit rect, .fault-tree .lit use { fill: #ffd3c4; stroke: #c2301a; }
";

/// The standard symbols, each hanging from the origin.
pub(super) fn symbols() -> String {
    const AND: &str = "M-17 34V17a17 17 0 0 1 34 0V34Z";
    const OR: &str = "M-18 35Q-19 9 0 0Q19 9 18 35Q0 23-18 35Z";
    const BAR: &str = "M-18 40Q0 28 18 40Q0 28-18 40";
    const BUBBLE: &str = "M0 0a3.5 3.5 0 0 1 0-7a3.5 3.5 0 0 1 0 7";
    let paths: [(&str, &[&str]); 13] = [
        ("and", &[AND]),
        ("or", &[OR]),
        ("vote", &[OR]),
        ("nand", &[AND, BUBBLE]),
        ("nor", &[OR, BUBBLE]),
        ("xor", &[OR, BAR]),
        ("xnor", &[OR, BAR, BUBBLE]),
        ("not", &["M0 0L15 30H-15Z", BUBBLE]),
        ("inhibit", &["M0 0L16 9V26L0 35L-16 26V9Z"]),
        ("basic", &["M0 0a16 16 0 0 1 0 32a16 16 0 0 1 0-32"]),
        ("undeveloped", &["M0 0L22 16L0 32L-22 16Z"]),
        ("house", &["M0 0L16 12V32H-16V12Z"]),
        ("transfer", &["M0-6V0L11 17H-11L0 0"]),
    ];
    format!(
        "<defs>{}</defs>",
        paths
            .map(|(id, parts)| format!(r#"<path id="{id}" d="{}"/>"#, parts.concat()))
            .concat()
    )
}

pub(super) fn shortened(text: &str, length: usize) -> String {
    if text.chars().count() > length {
        text.chars().take(length - 1).chain(['…']).collect()
    } else {
        text.into()
    }
}

fn symbol_name(symbol: Symbol) -> String {
    format!("{symbol:?}").to_lowercase()
}

fn vote(shape: &Shape) -> Option<String> {
    let count = shape.operands.len();
    shape.range.map(|(least, most)| {
        if most < count {
            format!("{least}-{most}/{count}")
        } else {
            format!("{least}/{count}")
        }
    })
}

fn value(shape: &Shape) -> String {
    shape
        .state
        .map(String::from)
        .or(shape
            .probability
            .map(|probability| scientific(probability, 4)))
        .unwrap_or_default()
}

/// One appearance of a shape.
struct Placed {
    shape: usize,
    depth: usize,
    parent: Option<usize>,
    /// The least and the greatest x of its children, or its own.
    span: (f64, f64),
    /// It is a gate that is drawn in full elsewhere.
    is_transfer: bool,
}

pub fn fault_tree_svg(trees: &FaultTrees, tops: &[usize]) -> String {
    let mut is_drawn = vec![false; trees.shapes.len()];
    let mut pending: Vec<(usize, Option<usize>)> =
        tops.iter().rev().map(|top| (*top, None)).collect();
    let (mut placed, mut columns): (Vec<Placed>, f64) = (Vec::new(), 0.0);
    while let Some((shape, parent)) = pending.pop() {
        let operands = &trees.shapes[shape].operands;
        let is_transfer = std::mem::replace(&mut is_drawn[shape], true) && !operands.is_empty();
        let mut span = (f64::INFINITY, f64::NEG_INFINITY);
        if is_transfer || operands.is_empty() {
            span = (COLUMN * (columns + 0.5), COLUMN * (columns + 0.5));
            columns += 1.0;
        } else {
            pending.extend(
                operands
                    .iter()
                    .rev()
                    .map(|operand| (*operand, Some(placed.len()))),
            );
        }
        placed.push(Placed {
            shape,
            depth: parent.map_or(0, |parent| placed[parent].depth + 1),
            parent,
            span,
            is_transfer,
        });
    }
    let centre = |node: &Placed| 0.5 * (node.span.0 + node.span.1);
    for index in (0..placed.len()).rev() {
        let x = centre(&placed[index]);
        placed[index].parent.into_iter().for_each(|parent| {
            placed[parent].span = (placed[parent].span.0.min(x), placed[parent].span.1.max(x))
        });
    }
    let (width, height) = (
        COLUMN * columns,
        ROW * placed.iter().map(|node| node.depth + 1).max().unwrap_or(0) as f64 + 15.0,
    );
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" class="fault-tree" viewBox="0 0 {width} {height}" width="{width}" height="{height}">"#
    );
    let _ = writeln!(
        svg,
        "\n<style>\n{STYLE}</style>\n{}\n<path fill=\"#fff\" d=\"M0 0H{width}V{height}H0Z\"/>",
        symbols()
    );
    for node in &placed {
        if let Some(parent) = node.parent {
            let _ = writeln!(
                svg,
                r#"<path class="wire" d="M{} {}v27H{}v75"/>"#,
                centre(&placed[parent]),
                ROW * node.depth as f64 - 30.0,
                centre(node)
            );
        }
    }
    for node in &placed {
        let shape = &trees.shapes[node.shape];
        let _ = write!(
            svg,
            r#"<g transform="translate({} {})"><title>{} {}</title>"#,
            centre(node),
            ROW * node.depth as f64 + 10.0,
            escape(&shape.name),
            escape(&shape.label)
        );
        svg.push_str(if shape.name.is_empty() {
            ""
        } else {
            r#"<path class="wire" d="M0 50V62"/><rect x="-70" width="140" height="52" rx="3"/>"#
        });
        let _ = write!(
            svg,
            r##"<use href="#{}" y="60"/>"##,
            if node.is_transfer {
                "transfer".into()
            } else {
                symbol_name(shape.symbol)
            }
        );
        let vote = vote(shape)
            .filter(|_| !node.is_transfer)
            .unwrap_or_default();
        for (y, class, text) in [
            (15, "name", shortened(&shape.name, 19)),
            (30, "label", shortened(&shape.label, 24)),
            (45, "value", value(shape)),
            (82, "vote", vote),
        ] {
            if !text.is_empty() {
                let _ = write!(
                    svg,
                    r#"<text y="{y}" class="{class}">{}</text>"#,
                    escape(&text)
                );
            }
        }
        svg.push_str("</g>\n");
    }
    svg + "</svg>\n"
}

/// Lines of text as a Graphviz string.
fn quoted(lines: &[&str]) -> String {
    let line = |text: &&str| {
        crate::strings::printable(text)
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    format!(
        "\"{}\"",
        lines
            .iter()
            .filter(|text| !text.is_empty())
            .map(line)
            .collect::<Vec<_>>()
            .join("\\n")
    )
}

pub fn fault_tree_dot(trees: &FaultTrees) -> String {
    let mut dot = String::from(
        "digraph fault_tree {\n  node [fontname=\"sans-serif\"];\n  edge [dir=none];\n",
    );
    for (index, shape) in trees.shapes.iter().enumerate() {
        let (outline, kind) = match shape.symbol {
            Symbol::Basic => ("ellipse", String::new()),
            Symbol::Undeveloped => ("diamond", String::new()),
            Symbol::House => ("house", String::new()),
            symbol => (
                if symbol == Symbol::Inhibit {
                    "hexagon"
                } else {
                    "box"
                },
                vote(shape).unwrap_or_else(|| symbol_name(symbol).to_uppercase()),
            ),
        };
        let _ = writeln!(
            dot,
            "  n{index} [shape={outline}, label={}];",
            quoted(&[&shape.name, &shape.label, &value(shape), &kind])
        );
        shape
            .operands
            .iter()
            .for_each(|operand| dot.push_str(&format!("  n{index} -> n{operand};\n")));
    }
    dot + "}\n"
}

/// A solid edge is taken when the event has occurred, and a dashed one when it has not.
pub fn diagram_dot(diagram: &Frozen, names: &[String]) -> String {
    let mut dot = String::from("digraph bdd {\n  node [fontname=\"sans-serif\"];\n");
    for terminal in
        (0..2).filter(|terminal| diagram.nodes.len() > 2 || diagram.roots[0].0 == *terminal)
    {
        let _ = writeln!(dot, "  n{terminal} [shape=box, label=\"{terminal}\"];");
    }
    let nodes: Vec<_> = diagram.decisions().rev().collect();
    for level in nodes.chunk_by(|a, b| a.1.level == b.1.level) {
        for (index, node) in level {
            let _ = writeln!(
                dot,
                "  n{index} [label={}];\n  n{index} -> n{} [style=dashed];\n  n{index} -> n{};",
                quoted(&[&names[node.level as usize]]),
                node.low.0,
                node.high.0
            );
        }
        let _ = writeln!(
            dot,
            "  {{ rank=same; {}}}",
            level
                .iter()
                .map(|node| format!("n{}; ", node.0))
                .collect::<String>()
        );
    }
    dot + "}\n"
}
