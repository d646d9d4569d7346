//! Finding the parts of an export: from its index, in its folder, or beside its logic.

use super::part::{Export, Part};
use crate::formats::file::File;
use crate::formats::includes::included_path;
use crate::model::{Builder, Fault, Place};
use std::path::{Path, PathBuf};

/// A file that is to be read, and the place that names it.
pub struct Named {
    pub path: PathBuf,
    pub place: Place,
}

/// The parts that an index names.
pub fn index_contents(builder: &mut Builder, index: &File) -> Result<Vec<Named>, Fault> {
    let mut parts = Vec::new();
    for line in index.source.text.lines().map(str::trim) {
        if line.is_empty() || line.starts_with('*') {
            continue;
        }
        let place = index.place_of(line);
        match Part::of(Path::new(line)) {
            Some(Part::Inert) => {}
            Some(_) => parts.push(Named {
                path: included_path(index, line, place)?,
                place,
            }),
            None => builder.warn(unknown_part(line, place)),
        }
    }

    if parts.is_empty() {
        let message = "the index names no .FTL or .BEI file";
        return Err(Fault::new(index.start, message));
    }
    Ok(parts)
}

/// The index of the export in a folder, or else its parts.
pub fn folder_contents(
    builder: &mut Builder,
    folder: &Path,
    place: Place,
) -> Result<Vec<Named>, Fault> {
    let refuse = |reason: &str| Fault::new(place, format!("`{}` {reason}", folder.display()));
    let list = || -> std::io::Result<Vec<PathBuf>> {
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect()
    };
    let mut paths = list().map_err(|error| refuse(&format!("cannot be listed: {error}")))?;
    paths.retain(|path| path.is_file());
    paths.sort();

    let is_index = |path: &&PathBuf| {
        path.extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("mard"))
    };
    let (parts, others): (Vec<&PathBuf>, Vec<&PathBuf>) =
        paths.iter().partition(|path| Part::of(path).is_some());
    let mut chosen: Vec<&PathBuf> = others.iter().copied().filter(is_index).collect();
    if chosen.len() > 1 {
        return Err(refuse("holds several MAR-D indexes").hint("name the one to read"));
    }

    if chosen.is_empty() {
        if parts.is_empty() {
            let fault = refuse("is a folder that holds no SAPHIRE MAR-D export");
            return Err(fault.hint("name the files of the model"));
        }
        // A file that is named like the parts is one of them, of a kind that is not known.
        let is_akin = |path: &&PathBuf| parts.iter().any(|own| own.file_stem() == path.file_stem());
        for path in others.into_iter().filter(is_akin) {
            builder.warn(unknown_part(&path.display().to_string(), place));
        }
        chosen = parts;
    }

    let named = |path: &PathBuf| Named {
        path: path.clone(),
        place,
    };
    Ok(chosen.into_iter().map(named).collect())
}

/// The parts that are read without being named, since they stand beside one that needs them.
///
/// Rules for other logic need their events. Logic that was given no event data needs all that bears
/// on fault trees.
pub fn companions(export: &Export) -> Vec<Named> {
    let mut found = Vec::new();
    if export.is_only_for_rules() {
        for (part, extension) in [(Part::EventData, "BEI"), (Part::Compounds, "BEC")] {
            if !export.has(part) {
                let mut rules = export.rule_files();
                found.extend(rules.find_map(|file| beside(file, extension)));
            }
        }
    } else if !export.has(Part::EventData) {
        let extensions = [
            "BEI", "BEC", "BER", "FAA", "FTA", "CSI", "FAS", "FTY", "MTD", "PHD",
        ];
        for logic in export.files(Part::Logic) {
            found.extend(extensions.iter().filter_map(|own| beside(logic, own)));
        }
    }
    found
}

/// The file with the same name as a part and another extension, if there is one.
fn beside(part: &File, extension: &str) -> Option<Named> {
    let wanted = Path::new(&part.source.path).with_extension(extension);
    let name = wanted.file_name().unwrap_or_default().to_string_lossy();
    let place = part.start;
    let path = included_path(part, &name, place).ok()?;
    Some(Named { path, place })
}

fn unknown_part(name: &str, place: Place) -> Fault {
    let message = format!("`{name}` is no known part of a MAR-D export, and is not read");
    Fault::new(place, message)
}
