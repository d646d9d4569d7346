//! How a reader reaches the files that its own file names.

use super::file::File;
use crate::model::{Fault, Place};
use std::path::{Path, PathBuf};

/// Opens files for a reader, within the limits of one model.
///
/// In each method, `from` is the place that names the file, and is blamed if it cannot be opened.
pub trait Includes {
    /// Opens a file that cannot include others.
    fn open(&mut self, path: &Path, from: Place) -> Result<File, Fault>;

    /// Opens a file and hands it to `read`, refusing a cycle of includes.
    fn enter<T>(
        &mut self,
        path: &Path,
        from: Place,
        read: impl FnOnce(&mut Self, File) -> Result<T, Fault>,
    ) -> Result<T, Fault>;

    /// Reads a file of any format into the model, unless it has been read already.
    fn read_path(&mut self, path: &Path, from: Place) -> Result<(), Fault>;
}

/// The local file that another one names. Windows users write `\` and do not mind letter case.
pub fn included_path(includer: &File, name: &str, from: Place) -> Result<PathBuf, Fault> {
    let name = name.trim().replace('\\', "/");
    if name.contains("://") || name.starts_with("//") {
        return Err(Fault::new(
            from,
            format!("cannot include `{name}`: only local files can be included"),
        ));
    }
    let mut path = Path::new(&includer.source.path)
        .parent()
        .unwrap_or(Path::new(""))
        .to_owned();
    for part in Path::new(&name) {
        let listed = || {
            let entries = std::fs::read_dir(path.join(".")).ok()?;
            entries
                .flatten()
                .map(|entry| entry.file_name())
                .filter(|entry| entry.eq_ignore_ascii_case(part))
                .min()
        };
        let part = if path.join(part).exists() {
            part.to_owned()
        } else {
            listed().unwrap_or_else(|| part.to_owned())
        };
        path.push(part);
    }
    // A device or a pipe might never end.
    if !path.is_file() {
        return Err(Fault::new(
            from,
            format!(
                "cannot include `{}`: there is no such regular file",
                path.display()
            ),
        ));
    }
    Ok(path)
}
