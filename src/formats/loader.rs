//! Reading several files, and the files that they include, into one model.

use super::file::File;
use super::includes::Includes;
use super::text::{self, Decoded, MOST_BYTES};
use super::{Format, ftap, galileo, mard, mef, saphsolve, table, yaml};
use crate::error::{Error, Result};
use crate::model::{Builder, Fault, Model, Place};
use encoding_rs::Encoding;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const DEEPEST_INCLUDE: usize = 32;
const MOST_FILES: usize = 10_000;

pub enum Input<'a> {
    Path(&'a Path),
    /// Its format is told from its content.
    Text(&'a str),
}

struct Loader {
    builder: Builder,
    encoding: Option<&'static Encoding>,
    /// The files being read, outermost first.
    chain: Vec<PathBuf>,
    read: Vec<PathBuf>,
    bytes: u64,
    files: usize,
    /// Whether a SAPHSOLVE file has been read.
    has_solver_input: bool,
    /// These are interpreted last, because they draw on each other.
    mef_trees: Vec<mef::Tree>,
    yaml_documents: Vec<yaml::Node>,
    export: mard::Export,
    tables: Vec<File>,
}

/// Reads one model from its inputs. `encoding` is for files that are not Unicode and do not say
/// what they are.
pub fn load(inputs: &[Input], encoding: Option<&str>) -> Result<Model> {
    let find = |label: &str| {
        let found = Encoding::for_label(label.as_bytes());
        found.ok_or_else(|| {
            Error::usage(format!(
                "unknown encoding `{label}`; try windows-1251 or shift_jis"
            ))
        })
    };
    let mut loader = Loader {
        builder: Builder::new(),
        encoding: encoding.map(find).transpose()?,
        chain: Vec::new(),
        read: Vec::new(),
        bytes: 0,
        files: 0,
        has_solver_input: false,
        mef_trees: Vec::new(),
        yaml_documents: Vec::new(),
        export: mard::Export::default(),
        tables: Vec::new(),
    };
    super::with_room_to_nest(move || {
        for input in inputs {
            let read = match input {
                Input::Path(path) => loader.read_path(path, Place::NOWHERE),
                Input::Text(text) => {
                    let file = loader.register(
                        text::decode("<text>".into(), text.as_bytes().to_vec(), None),
                        Place::NOWHERE,
                    );
                    file.and_then(|file| loader.interpret(file, None))
                }
            };
            loader.give_up_on(read);
        }
        let trees = std::mem::take(&mut loader.mef_trees);
        mef::read(&mut loader.builder, trees, &mut loader.yaml_documents);
        let read = loader.read_mard_parts();
        loader.give_up_on(read);
        yaml::read(&mut loader.builder, &loader.yaml_documents);
        table::read(&mut loader.builder, &loader.tables);
        let read = mard::read_rules(&mut loader.builder, &loader.export);
        loader.give_up_on(read);
        loader.builder.finish()
    })
}

impl Loader {
    fn give_up_on(&mut self, read: std::result::Result<(), Fault>) {
        self.builder.is_incomplete |= self.builder.note(read).is_none();
    }

    fn register(
        &mut self,
        decoded: std::result::Result<Decoded, String>,
        from: Place,
    ) -> std::result::Result<File, Fault> {
        let Decoded {
            source,
            assumed_at,
            cells,
        } = decoded.map_err(|message| Fault::new(from, message))?;
        (self.bytes, self.files) = (self.bytes + source.text.len() as u64, self.files + 1);
        if self.bytes > MOST_BYTES || self.files > MOST_FILES {
            return Err(Fault::new(
                from,
                format!(
                    "a model is limited to {MOST_FILES} files and {} MB",
                    MOST_BYTES >> 20
                ),
            ));
        }
        let source = Arc::new(source);
        let start = self.builder.model.sources.add(source.clone());
        if let Some(offset) = assumed_at {
            let fault = Fault::new(
                start.at(offset),
                "the file is not UTF-8, so its encoding was taken to be Windows-1252",
            );
            self.builder.warn(
                fault.hint("if names or labels look wrong, name the code page with --encoding"),
            );
        }
        Ok(File {
            source,
            start,
            cells: cells.into(),
        })
    }

    fn read_mard_parts(&mut self) -> std::result::Result<(), Fault> {
        self.export.settle_purpose(self.has_solver_input);
        self.read_each(mard::companions(&self.export))?;
        mard::read(&mut self.builder, &self.export)
    }

    fn read_each(&mut self, parts: Vec<mard::Named>) -> std::result::Result<(), Fault> {
        for mard::Named { path, place } in parts {
            self.read_path(&path, place)?;
        }
        Ok(())
    }

    fn interpret(&mut self, file: File, format: Option<Format>) -> std::result::Result<(), Fault> {
        if file.source.text.trim().is_empty() && !matches!(format, Some(Format::MardPart(_))) {
            return Err(Fault::new(file.start, "the file is empty"));
        }
        // A workbook is one, whatever its name.
        let shown = file.is_workbook().then_some(Format::Workbook);
        let format = shown
            .or(format)
            .or_else(|| Format::from_content(&file.source.text))
            .ok_or_else(|| {
                Fault::new(file.start, "cannot tell the format of this file").hint(
                    "name it .xml, .yaml, .JSInp, .ftp, .MARD, .FTL, .BEI, .dft, .csv or .xlsx",
                )
            })?;
        match format {
            Format::Mef => {
                let tree = mef::Tree::parse(self, &file)?;
                self.mef_trees.push(tree);
            }
            Format::Yaml => {
                // A document comes before those that it includes.
                let document = yaml::parse(&file)?;
                self.yaml_documents.push(document.clone());
                yaml::read_includes(self, &file, &document)?;
            }
            Format::Saphsolve => {
                self.has_solver_input = true;
                saphsolve::read(&mut self.builder, &file)?;
            }
            Format::Ftap => ftap::read(&mut self.builder, &file),
            Format::Galileo => galileo::read(&mut self.builder, &file)?,
            Format::MardIndex => {
                let parts = mard::index_contents(&mut self.builder, &file)?;
                self.read_each(parts)?;
            }
            Format::Table | Format::Workbook => self.tables.push(file),
            Format::MardPart(part) => self.export.add(part, file),
        }
        Ok(())
    }
}

impl Includes for Loader {
    fn open(&mut self, path: &Path, from: Place) -> std::result::Result<File, Fault> {
        self.register(text::read_source(path, self.encoding), from)
    }

    fn enter<T>(
        &mut self,
        path: &Path,
        from: Place,
        read: impl FnOnce(&mut Self, File) -> std::result::Result<T, Fault>,
    ) -> std::result::Result<T, Fault> {
        let identity = identity(path);
        if let Some(first) = self.chain.iter().position(|open| *open == identity) {
            let names = self.chain[first..]
                .iter()
                .chain([&identity])
                .map(|path| path.file_name().unwrap_or_default());
            let names: Vec<_> = names.map(|name| name.to_string_lossy()).collect();
            return Err(
                Fault::new(from, format!("cycle of includes: {}", names.join(" -> ")))
                    .hint("remove one of them"),
            );
        }
        if self.chain.len() > DEEPEST_INCLUDE {
            return Err(Fault::new(
                from,
                format!("includes are nested more than {DEEPEST_INCLUDE} deep"),
            ));
        }
        let file = self.open(path, from)?;
        self.chain.push(identity);
        let result = read(self, file);
        self.chain.pop();
        result
    }

    fn read_path(&mut self, path: &Path, from: Place) -> std::result::Result<(), Fault> {
        if self.read.contains(&identity(path)) {
            return Ok(());
        }
        if path.is_dir() {
            let parts = mard::folder_contents(&mut self.builder, path, from)?;
            return self.read_each(parts);
        }
        if mard::Part::of(path) == Some(mard::Part::Inert) && path.is_file() {
            self.export.pass_over(path);
            return Ok(());
        }

        self.enter(path, from, |loader, file| {
            loader.interpret(file, Format::from_extension(path))
        })?;
        self.read.push(identity(path));
        Ok(())
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
