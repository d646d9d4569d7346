//! The JSON output as rows of tables, which CSV and workbooks both write.
//!
//! Each list of objects is a table, whose name is its path and whose columns are JSON's keys.

use super::Report;
use super::entry::Entry;
use crate::analysis::sets::listing::Listing;
use serde::Serialize;
use serde_json::{Map, Value};

/// The keys that say what a row is about, which the rows under it repeat.
const IDENTITY: [&str; 7] = [
    "model",
    "name",
    "initiator.name",
    "assessment.case",
    "event",
    "gate",
    "hazard",
];

#[derive(Clone)]
pub struct Cell {
    pub column: String,
    /// Anything but an object, or a list of objects.
    pub value: Value,
}

#[derive(Clone)]
pub struct Row {
    pub table: String,
    pub cells: Vec<Cell>,
}

/// A listing whose sets are produced as they are written, and may be very many.
pub struct Stream<'r> {
    /// What each of its rows starts with.
    pub start: Row,
    pub listing: &'r Listing,
}

pub struct Tables<'r> {
    pub rows: Vec<Row>,
    pub streams: Vec<Stream<'r>>,
}

/// A list of objects inside a row's object.
struct InnerList<'v> {
    key: String,
    items: &'v [Value],
}

impl<'r> Tables<'r> {
    pub fn of(report: &'r Report) -> serde_json::Result<Self> {
        let mut tables = Self {
            rows: Vec::new(),
            streams: Vec::new(),
        };
        for entry in &report.results {
            tables.add_entry("results", entry)?;
        }
        for entry in &report.totals {
            tables.add_entry("totals", entry)?;
        }

        if let Some(verification) = &report.verification {
            tables.add("checks", &verification.checks)?;
        }
        tables.add("diagnostics", report.diagnostics())?;
        tables.add("models", &report.models)?;
        if !report.stats.is_empty() {
            tables.add("stats", &[&report.stats])?;
        }
        Ok(tables)
    }

    /// Adds a row to a table for each item, and rows to other tables for the lists inside them.
    pub fn add(&mut self, table: &str, items: &[impl Serialize]) -> serde_json::Result<()> {
        let items: Vec<Value> = items
            .iter()
            .map(serde_json::to_value)
            .collect::<Result<_, _>>()?;
        self.add_rows(table, "", &items, &[]);
        Ok(())
    }

    fn add_entry(&mut self, table: &str, entry: &'r Entry) -> serde_json::Result<()> {
        let mut held = entry.clone();
        let families = [
            &mut held.cut_sets,
            &mut held.modular_cut_sets,
            &mut held.prime_implicants,
            &mut held.path_sets,
        ];
        for family in families.into_iter().flatten() {
            if family.listed.is_streamed() {
                family.listed = Listing::default();
            }
        }
        let own_row = self.rows.len();
        self.add(table, &[held])?;

        for (key, family) in entry.families() {
            if let Some(family) = family.filter(|family| family.listed.is_streamed()) {
                let start = Row {
                    table: format!("{key}.listed"),
                    cells: identity(&self.rows[own_row].cells),
                };
                let listing = &family.listed;
                self.streams.push(Stream { start, listing });
            }
        }
        Ok(())
    }

    /// `path` is what the names of the tables inside these rows start with.
    fn add_rows(&mut self, table: &str, path: &str, items: &[Value], outer: &[Cell]) {
        for item in items.iter().filter_map(Value::as_object) {
            let mut own = Vec::new();
            let mut lists = Vec::new();
            flatten("", item, &mut own, &mut lists);
            for cell in &mut own {
                if outer.iter().any(|other| other.column == cell.column) {
                    cell.column = format!("{table}.{}", cell.column);
                }
            }

            let cells = [outer, &own].concat();
            let inner = identity(&cells);
            self.rows.push(Row {
                table: table.to_owned(),
                cells,
            });
            for InnerList { key, items } in lists {
                self.add_rows(
                    &format!("{path}{key}"),
                    &format!("{path}{key}."),
                    items,
                    &inner,
                );
            }
        }
    }
}

fn identity(cells: &[Cell]) -> Vec<Cell> {
    let is_identity = |cell: &&Cell| IDENTITY.contains(&cell.column.as_str());
    cells.iter().filter(is_identity).cloned().collect()
}

/// Parts an object into its own values, and the lists of objects inside it.
fn flatten<'v>(
    prefix: &str,
    object: &'v Map<String, Value>,
    cells: &mut Vec<Cell>,
    lists: &mut Vec<InnerList<'v>>,
) {
    for (key, value) in object {
        let key = format!("{prefix}{key}");
        match value {
            Value::Object(inner) => flatten(&format!("{key}."), inner, cells, lists),
            Value::Array(items) if items.iter().all(Value::is_object) => {
                lists.push(InnerList { key, items });
            }
            _ => cells.push(Cell {
                column: key,
                value: value.clone(),
            }),
        }
    }
}
