//! An event tree as inline SVG: a column for each functional event, and a row for each path.

use crate::report::drawing::Route;
use crate::report::pictures::shortened;
use crate::report::{escape, layout};
use std::fmt::Write as _;

const COLUMN: usize = 92;
const ROW: usize = 26;

/// The functional events, each after those that come before it on a route, as far as the routes
/// agree.
fn columns(routes: &[Route]) -> Vec<&str> {
    let mut columns: Vec<&str> = Vec::new();
    for route in routes {
        let mut next = 0;
        for (event, _) in &route.steps {
            let known = columns[next..].iter().position(|column| column == event);
            if known.is_none() {
                columns.insert(next, event);
            }
            next += known.unwrap_or(0) + 1;
        }
    }
    columns
}

pub fn draw(initiator: &str, routes: &[Route]) -> String {
    let mut routes = routes.to_vec();
    // Routes that start alike must be neighbours, in the order in which they first part.
    let first_alike = |steps: &[(String, String)]| {
        routes
            .iter()
            .position(|other| other.steps.starts_with(steps))
    };
    let keys: Vec<Vec<_>> = routes
        .iter()
        .map(|route| {
            (1..=route.steps.len())
                .map(|length| first_alike(&route.steps[..length]))
                .collect()
        })
        .collect();
    let mut keyed: Vec<_> = keys.into_iter().zip(routes.drain(..)).collect();
    keyed.sort_by(|a, b| a.0.cmp(&b.0));
    routes.extend(keyed.into_iter().map(|keyed| keyed.1));
    let columns = columns(&routes);
    let (end, height) = (COLUMN * (columns.len() + 1), ROW * (routes.len() + 2));
    let mut svg = format!(
        r#"<svg class="event-tree" viewBox="0 0 {0} {height}" width="{0}" role="img">"#,
        end + 470
    );
    for (index, name) in std::iter::once(&initiator).chain(&columns).enumerate() {
        let _ = write!(
            svg,
            r#"<text class="title" x="{}" y="16"><title>{}</title>{}</text>"#,
            COLUMN * index + 4,
            escape(name),
            escape(&shortened(name, 12))
        );
        let _ = write!(
            svg,
            r#"<path class="grid" d="M{} 0V{height}"/>"#,
            COLUMN * (index + 1)
        );
    }
    // For each step of the route above, the row in which it was drawn.
    let mut rows: Vec<usize> = Vec::new();
    for (index, route) in routes.iter().enumerate() {
        let y = ROW * (index + 2) - 6;
        let shared = index.checked_sub(1).map_or(0, |above| {
            routes[above]
                .steps
                .iter()
                .zip(&route.steps)
                .take_while(|pair| pair.0 == pair.1)
                .count()
        });
        let fork_row = rows.get(shared).or(rows.last()).copied();
        rows.truncate(shared);
        rows.resize(route.steps.len(), y);
        let (mut next, mut start) = (0, None);
        for (step, (event, state)) in route.steps.iter().enumerate() {
            next += columns[next..]
                .iter()
                .position(|column| column == event)
                .unwrap_or(0)
                + 1;
            if step >= shared {
                start.get_or_insert(COLUMN * next);
                let _ = write!(
                    svg,
                    r#"<text x="{}" y="{}">{}</text>"#,
                    COLUMN * next + 4,
                    y - 4,
                    escape(&shortened(state, 12))
                );
            }
        }
        let from = fork_row.map_or(format!("M0 {y}"), |row| {
            format!("M{} {row}V{y}", start.unwrap_or(end))
        });
        let answer = &route.answer;
        let remark = [
            answer
                .end_state
                .as_deref()
                .map(|state| shortened(state, 22)),
            route.is_shared.then(|| "(all its paths)".into()),
        ];
        let remark = remark.into_iter().flatten().collect::<Vec<_>>().join(" ");
        let _ = write!(svg, r#"<path class="wire" d="{from}H{end}"/>"#);
        for (offset, text) in [
            (8, shortened(&answer.name, 18)),
            (130, layout::value(answer).text),
            (290, remark),
        ] {
            let _ = write!(
                svg,
                r#"<text x="{}" y="{}">{}</text>"#,
                end + offset,
                y + 4,
                escape(&text)
            );
        }
    }
    svg + "</svg>"
}
