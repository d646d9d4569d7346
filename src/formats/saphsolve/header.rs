//! The header: the name of the event tree, and how SAPHSOLVE was to solve it.

use super::record::{Field, Record, Remarks};
use crate::model::Fault;

/// The sizes of SAPHSOLVE's tables, where the file came from, and the flag set that has already
/// been applied to it.
const WITHOUT_EFFECT: [&str; 8] = [
    "projectpath",
    "flagnum",
    "ftcount",
    "fthigh",
    "sqcount",
    "sqhigh",
    "becount",
    "behigh",
];

/// The keys that give a cut-off: whether there is one, and its value.
struct Cutoff {
    option: &'static str,
    value: &'static str,
}

const OF_SEQUENCES: Cutoff = Cutoff {
    option: "ettruncopt",
    value: "ettruncval",
};
const OF_FAULT_TREES: Cutoff = Cutoff {
    option: "fttruncopt",
    value: "fttruncval",
};

/// Reads the header, and returns the name of the event tree if it gives one.
pub fn read(
    mut header: Record,
    has_sequences: bool,
    remarks: &mut Remarks,
) -> Result<Option<String>, Fault> {
    let mut name = None;
    if let Some(tree) = header.take("eventtree")? {
        let mut tree = tree.record()?;
        if let Some(field) = tree.take("name")? {
            name = Some(field.text()?.into_owned());
        }
        tree.report_if_several(&["seqphase"], remarks)?;
        // Each sequence names its own initiator.
        tree.finish(&["number", "initevent"], remarks);
    }

    if let Some(truncation) = header.take("truncparam")? {
        report_truncation(truncation.record()?, has_sequences, remarks)?;
    }
    header.report_if_several(&["mthigh", "phhigh"], remarks)?;
    workspace(header.take("workspacepair")?, remarks)?;
    workspace(header.take("iworkspacepair")?, remarks)?;
    header.finish(&WITHOUT_EFFECT, remarks);
    Ok(name)
}

/// Reports a phase or a model type that is not the first.
pub fn workspace(pair: Option<Field>, remarks: &mut Remarks) -> Result<(), Fault> {
    if let Some(pair) = pair {
        let mut pair = pair.record()?;
        pair.report_if_several(&["ph", "mt"], remarks)?;
        pair.finish(&[], remarks);
    }
    Ok(())
}

fn report_truncation(
    mut record: Record,
    has_sequences: bool,
    remarks: &mut Remarks,
) -> Result<(), Fault> {
    let (cutoff, other) = if has_sequences {
        (OF_SEQUENCES, OF_FAULT_TREES)
    } else {
        (OF_FAULT_TREES, OF_SEQUENCES)
    };

    let is_on = !record
        .text(cutoff.option)?
        .eq_ignore_ascii_case("NoProbCutOff");
    if let Some(value) = record.take(cutoff.value)?
        && is_on
        && value.is_set()
    {
        let message = format!(
            "the truncation at a cut-off of {:e} (`{}`) is not applied",
            value.number()?,
            cutoff.value
        );
        remarks.add(not_applied(&value, message, "--cutoff"));
    }

    if let Some(field) = record.take("sizeopt")? {
        let option = field.text()?;
        let message = format!("the truncation `{option}` (`sizeopt`) is not applied");
        match option.to_ascii_lowercase().as_str() {
            "enotrunc" => {}
            "ezonetrunc" => remarks.add(not_applied(&field, message, "--max-zones")),
            _ => remarks.add(not_applied(&field, message, "--max-order")),
        }
    }

    let switches = ["transrepl", "transzones", "translevel", "usedual"];
    record.report_if_set(&switches, remarks)?;
    // The last two count only with `sizeopt` and `usedual`, which have been reported.
    let without_effect = [other.option, other.value, "sizeval", "dualcutoff"];
    record.finish(&without_effect, remarks);
    Ok(())
}

fn not_applied(field: &Field, message: String, option: &str) -> Fault {
    let hint = format!("probabilities need none; for cut sets, use {option}");
    Fault::new(field.place(), message).hint(hint)
}
