//! Reading the tables of all files, in the order in which they draw on each other.

use super::gates::Gates;
use super::key::Key;
use super::layout::{Subject, Table};
use super::list::{self, KnownNames};
use super::overlay::Overlay;
use super::record::{Leftovers, Record};
use super::{header, open, sections};
use crate::formats::file::File;
use crate::model::{Builder, Fault};
use hashbrown::HashSet;

/// Lays files of tables over what the other files have defined.
pub fn read(builder: &mut Builder, files: &[File]) {
    if files.is_empty() {
        return;
    }

    let mut tables = Vec::new();
    for (position, file) in files.iter().enumerate() {
        let opened = open::tables(file, position, builder);
        tables.extend(attempt(opened, builder).unwrap_or_default());
    }

    let elements = &builder.model.elements;
    let mut known: KnownNames = elements.ids().map(|id| elements.name(id).into()).collect();
    known.extend(builder.model.initiators.names().map(String::from));
    let is_alone = known.is_empty();

    let listed = listed_names(&tables);
    let is_used = |name: &str| known.contains(name) || listed.contains(name);
    tables.retain_mut(|table| {
        let settled = header::settle(table, &is_used, builder);
        attempt(settled, builder).is_some()
    });
    for table in &tables {
        known.extend(table.cells_of(Key::Name).map(|cell| cell.text.clone()));
    }

    // A file with gates is a whole model, and so is data that has no logic to be laid over.
    let with_logic = tables.iter().filter(|table| table.has_logic());
    let mut whole_models: HashSet<usize> = with_logic.map(|table| table.file).collect();
    if is_alone && whole_models.is_empty() {
        whole_models.extend(0..files.len());
    }

    let reader = Reader {
        known: &known,
        whole_models,
        gates: Gates::new(&known),
        overlay: Overlay::default(),
        changes: Vec::new(),
        leftovers: Leftovers::default(),
    };
    reader.read(&tables, builder);
}

/// The value of a result. After a fault, a name that looks undefined or unused may not be.
fn attempt<T>(result: Result<T, Fault>, builder: &mut Builder) -> Option<T> {
    builder.is_incomplete |= result.is_err();
    builder.note(result)
}

/// Whatever may be a name in the tables' lists and formulas.
fn listed_names(tables: &[Table]) -> HashSet<String> {
    let no_names = KnownNames::new();
    let mut names = HashSet::new();
    for table in tables {
        for key in [Key::Inputs, Key::Formula, Key::Parent, Key::Members] {
            for cell in table.cells_of(key) {
                let items = list::names(&[cell], &no_names).unwrap_or_default();
                names.extend(items.into_iter().map(|item| item.name));

                let words = cell.text.split([' ', '(', ')', ',']).map(String::from);
                names.extend(words.chain([cell.text.clone()]));
            }
        }
    }
    names
}

struct Reader<'t> {
    known: &'t KnownNames,
    /// The positions of the files.
    whole_models: HashSet<usize>,
    gates: Gates<'t>,
    overlay: Overlay<'t>,
    /// The rows of change sets, which must know the kinds of the events.
    changes: Vec<Record<'t>>,
    leftovers: Leftovers<'t>,
}

impl<'t> Reader<'t> {
    fn read(mut self, tables: &'t [Table], builder: &mut Builder) {
        for table in tables {
            self.gates.start_table();
            for row in &table.rows {
                let record = Record::new(table, row, builder);
                let read = record.and_then(|record| self.row(record, builder));
                attempt(read, builder);
            }
        }

        let inputs = self.gates.define(builder);
        self.overlay.lay(&mut self.leftovers, builder);
        for mut record in self.changes {
            let read = sections::change(&mut record, builder);
            if attempt(read, builder).is_some() {
                self.leftovers.add(record);
            }
        }
        // A change can be the only use of a parameter.
        self.overlay.lay(&mut self.leftovers, builder);
        self.overlay.finish(builder);
        self.leftovers.report(builder);

        // An input that nothing defines is a basic event.
        let elements = &builder.model.elements;
        let undefined = inputs.into_iter().filter(|id| elements.get(*id).is_none());
        let undefined = undefined.map(|id| (id, elements.entry(id).place));
        builder.declared.extend(undefined);
    }

    fn row(&mut self, mut record: Record<'t>, builder: &mut Builder) -> Result<(), Fault> {
        // It has only notes, or cells that have been reported with their columns.
        if record.fields().is_empty() {
            return Ok(());
        }

        let table = record.table;
        match table.subject {
            Subject::Elements if table.has_logic() && self.gates.take_from(&mut record)? => {}
            Subject::Elements | Subject::Cafta | Subject::Parameters => {
                let is_whole_model = self.whole_models.contains(&table.file);
                return self.overlay.add(record, is_whole_model, builder);
            }
            Subject::ChangeSets => {
                self.changes.push(record);
                return Ok(());
            }
            Subject::CommonCause => sections::common_cause(&mut record, self.known, builder)?,
            Subject::Groups => sections::group(&mut record, self.known, builder)?,
            Subject::Settings => sections::setting(&mut record, self.known, builder)?,
        }
        self.leftovers.add(record);
        Ok(())
    }
}
