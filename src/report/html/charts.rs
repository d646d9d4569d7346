//! Charts as inline SVG.

use crate::report::document::{Bars, Chart};
use crate::report::escape;
use crate::report::numbers::plain;
use crate::report::pictures::shortened;
use std::fmt::Write as _;

/// The plotting area: left, top, width, height.
const AREA: [f64; 4] = [80.0, 30.0, 560.0, 220.0];
const COLOURS: [&str; 6] = [
    "#1f5fa8", "#c2571a", "#2e7d4f", "#8a3ffc", "#8c6d1f", "#555555",
];

/// Round values that span a range.
fn ticks(least: f64, most: f64) -> Vec<f64> {
    let span = if most > least {
        most - least
    } else {
        most.abs().max(1e-300)
    };
    let unit = 10f64.powf((span / 5.0).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|factor| factor * unit)
        .find(|step| span / step <= 6.0)
        .unwrap_or(span);
    let (first, last) = ((least / step + 1e-9).floor(), (most / step - 1e-9).ceil());
    (0..=((last - first) as usize).clamp(1, 12))
        .map(|tick| (first + tick as f64) * step)
        .collect()
}

pub fn lines(chart: &Chart) -> String {
    let [left, top, width, height] = AREA;
    let place = |x: f64| if chart.is_sweep { -x.log10() } else { x };
    let points = |series: &[(f64, f64)]| {
        series
            .iter()
            .map(|(x, y)| (place(*x), *y))
            .filter(|(x, y)| x.is_finite() && y.is_finite())
            .collect::<Vec<_>>()
    };
    let all: Vec<(f64, f64)> = chart
        .series
        .iter()
        .flat_map(|series| points(&series.1))
        .collect();
    if all.is_empty() {
        return String::new();
    }
    let extent = |pick: fn(&(f64, f64)) -> f64, start: (f64, f64)| {
        all.iter().map(pick).fold(start, |(least, most), value| {
            (least.min(value), most.max(value))
        })
    };
    let (across, up) = (
        extent(|point| point.0, (f64::INFINITY, f64::NEG_INFINITY)),
        extent(|point| point.1, (0.0, 0.0)),
    );
    let (mut xs, ys) = (ticks(across.0, across.1), ticks(up.0, up.1));
    let scale = |ticks: &[f64], start: f64, length: f64| {
        let (first, last) = (ticks[0], ticks[ticks.len() - 1]);
        move |value: f64| start + length * (value - first) / (last - first)
    };
    let (x, y) = (scale(&xs, left, width), scale(&ys, top + height, -height));
    xs.retain(|tick| !chart.is_sweep || (tick - tick.round()).abs() < 1e-9);
    let mut svg = format!(
        r#"<svg class="chart" viewBox="0 0 860 295" role="img"><title>{0}</title><text x="{left}" y="16" class="title">{0}</text>"#,
        escape(chart.y_label)
    );
    for tick in ys {
        let (at, label) = (y(tick), plain(tick, 3));
        let _ = write!(
            svg,
            r#"<path class="grid" d="M{left} {at:.1}h{width}"/><text x="{}" y="{:.1}" text-anchor="end">{label}</text>"#,
            left - 6.0,
            at + 4.0
        );
    }
    for tick in xs {
        let label = if chart.is_sweep {
            format!("1e{}", 0.0 - tick.round())
        } else {
            plain(tick, 4)
        };
        let _ = write!(
            svg,
            r#"<text x="{:.1}" y="{}" text-anchor="middle">{label}</text>"#,
            x(tick),
            top + height + 18.0
        );
    }
    let _ = write!(
        svg,
        r#"<text x="{}" y="{}" text-anchor="middle">{}</text>"#,
        left + width / 2.0,
        top + height + 38.0,
        escape(chart.x_label)
    );
    for (index, ((name, series), colour)) in chart.series.iter().zip(COLOURS).enumerate() {
        let mut path: Vec<String> = points(series)
            .into_iter()
            .map(|point| format!("{:.1} {:.1}", x(point.0), y(point.1)))
            .collect();
        path.dedup();
        let (key, row) = (left + width + 16.0, top + 10.0 + 18.0 * index as f64);
        let curve = if path.is_empty() {
            String::new()
        } else {
            format!("M{}h0", path.join("L"))
        };
        let _ = write!(
            svg,
            r#"<path class="curve" stroke="{colour}" d="{curve}M{key} {row}h18"/>"#
        );
        let _ = write!(
            svg,
            r#"<text x="{}" y="{}">{}</text>"#,
            key + 24.0,
            row + 4.0,
            escape(&shortened(name, 26))
        );
    }
    svg + "</svg>"
}

pub fn bars(chart: &Bars) -> String {
    const LEFT: f64 = 230.0;
    let (least, most) = chart
        .bars
        .iter()
        .fold((0.0, 0.0), |(least, most): (f64, f64), bar| {
            (least.min(bar.1), most.max(bar.1))
        });
    if least == most {
        return String::new();
    }
    let x = |value: f64| LEFT + 520.0 * (value - least) / (most - least);
    let height = 30 + 20 * chart.bars.len();
    let mut svg = format!(
        r#"<svg class="chart" viewBox="0 0 860 {height}" role="img"><title>{0}</title><text x="{LEFT}" y="16" class="title">{0}</text>"#,
        escape(chart.label)
    );
    for (index, (name, value, text)) in chart.bars.iter().enumerate() {
        let (row, from, to) = (26 + 20 * index, x(value.min(0.0)), x(value.max(0.0)));
        let _ = write!(
            svg,
            r#"<text x="{}" y="{}" text-anchor="end">{}</text>"#,
            LEFT - 8.0,
            row + 12,
            escape(&shortened(name, 30))
        );
        let _ = write!(
            svg,
            r#"<rect x="{from:.1}" y="{row}" width="{:.1}" height="15" fill="{}"/>"#,
            to - from,
            COLOURS[usize::from(*value < 0.0)]
        );
        let _ = write!(
            svg,
            r#"<text x="{:.1}" y="{}">{}</text>"#,
            to + 6.0,
            row + 12,
            escape(text)
        );
    }
    svg + "</svg>"
}
