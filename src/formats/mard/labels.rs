//! The descriptions of events, trees and gates.

use super::part::{Export, Part};
use super::record::{cells, records};
use crate::model::{Builder, Fault};

pub fn read(builder: &mut Builder, export: &Export) -> Result<(), Fault> {
    let elements = &mut builder.model.elements;
    for record in records(export, Part::Descriptions)? {
        for line in &record.lines {
            let cells = cells(line);
            let label = description(&cells[1..]);
            if let Some(id) = elements.find(cells[0]).filter(|_| !label.is_empty()) {
                elements.entry_mut(id).about.label.get_or_insert(label);
            }
        }
    }
    Ok(())
}

/// A description may hold commas. After it come flags of one letter, and then the project.
fn description(mut cells: &[&str]) -> String {
    if let [rest @ .., _project] = cells
        && !rest.is_empty()
    {
        cells = rest;
    }
    while let [rest @ .., flag] = cells
        && !rest.is_empty()
        && flag.len() < 2
    {
        cells = rest;
    }
    cells.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_description_keeps_its_commas_and_loses_what_follows_it() {
        let of = |line| description(&cells(line));
        assert_eq!(
            of("PUMP FAILS, TRAIN A , S , , PLANT"),
            "PUMP FAILS, TRAIN A"
        );
        assert_eq!(of("PUMP FAILS"), "PUMP FAILS");
        assert_eq!(of(", , PLANT"), "");
    }
}
