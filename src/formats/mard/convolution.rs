//! Convolutions: the records of `.BEC` that name no library.
//!
//! After the line that names its factor, each has a line of 18 cells for the failures to run, their
//! count in quotes, and the failure to recover.

use super::part::{Export, Part};
use super::record::{Record, cells, records};
use crate::model::{Builder, Convolution, Fault, RuleName, RuleText};
use hashbrown::HashMap;

/// Reads them if some rule convolves.
pub fn read(builder: &mut Builder, export: &Export) -> Result<(), Fault> {
    if !builder.model.rule_texts.iter().any(RuleText::convolves) {
        return Ok(());
    }

    // A factor has a record for each model type.
    let mut seen = HashMap::new();
    for record in records(export, Part::Compounds)? {
        let [first, inputs, ..] = record.lines[..] else {
            continue;
        };
        let [factor, _, _, "" | "0", "", ..] = cells(first)[..] else {
            continue;
        };
        let read = match seen.insert(factor, cells(inputs)) {
            None => convolution(&record, factor, inputs),
            Some(earlier) if earlier == cells(inputs) => continue,
            Some(_) => {
                let message = "its inputs differ between model types, which is not supported";
                Err(Fault::new(record.file.place_of(inputs), message))
            }
        };
        let read = builder.note_of_rules(read.map_err(|fault| fault.within("convolution", factor)));
        builder.model.convolutions.extend(read);
    }
    Ok(())
}

fn convolution(record: &Record, factor: &str, inputs: &str) -> Result<Convolution, Fault> {
    let name = |cell: &str| RuleName {
        text: cell.into(),
        place: record.file.place_of(cell),
    };
    let malformed = || {
        let message = "expected the failures to run, their count, and the failure to recover";
        Fault::new(record.file.place_of(inputs), message)
    };

    let mut inputs = cells(inputs);
    inputs.retain(|cell| !cell.is_empty());
    let [run_failures @ .., count, recovery] = &inputs[..] else {
        return Err(malformed());
    };
    Ok(Convolution {
        factor: name(factor),
        run_failures: run_failures.iter().copied().map(name).collect(),
        count: count.trim_matches('"').parse().map_err(|_| malformed())?,
        recovery: name(recovery),
    })
}
