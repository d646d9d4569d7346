//! The rows of `.BEI`: for each event, its failure model in one model type.

use super::part::{Export, Part};
use super::table::{Layout, Row, rows};
use crate::model::{Builder, Fault, Place, Process};
use hashbrown::HashMap;

/// The model type of failures that no hazard causes.
const RANDOM: &str = "RANDOM";

const LAYOUT: Layout = Layout {
    part: Part::EventData,
    columns: &[
        "name",
        "fdt",
        "udc",
        "udt",
        "udvalue",
        "prob",
        "lambda",
        "tau",
        "mission",
        "init",
        "pf",
        "udvalue2",
        "calcprob",
        "freq",
        "analysistype",
        "phasetype",
        "project",
    ],
    inert: &[],
};

/// The cells that say how an event fails, as they are written.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct FailureModel<'f> {
    /// The letter or digit of its calculation type.
    pub calculation: &'f str,
    pub correlation: &'f str,
    /// The letter of its distribution, and the two numbers that go with the mean.
    pub distribution: &'f str,
    pub spread: &'f str,
    pub second_spread: &'f str,
    pub probability: &'f str,
    pub rate: &'f str,
    pub tau: &'f str,
    pub mission: &'f str,
    pub process_flag: &'f str,
    pub is_initiator: bool,
    pub frequency_unit: &'f str,
    /// The value that SAPHIRE has worked out, to four digits.
    pub resolved: &'f str,
}

impl FailureModel<'_> {
    pub fn is_of_type(&self, letter: &str) -> bool {
        self.calculation.eq_ignore_ascii_case(letter)
    }

    pub fn is_zoned(&self) -> bool {
        self.process_flag.eq_ignore_ascii_case("Z")
    }
}

#[derive(Clone, Copy)]
pub struct EventRow<'f> {
    pub name: &'f str,
    pub place: Place,
    pub model: FailureModel<'f>,
}

impl EventRow<'_> {
    /// How it enters the cut sets of a sequence. The flag of a zone says nothing of that.
    pub fn process(&self) -> Result<Process, Fault> {
        let flag = self.model.process_flag;
        if self.model.is_zoned() {
            return Ok(Process::DeleteTerm);
        }
        let unknown = || {
            Fault::new(
                self.place,
                format!("the process flag `{flag}` is not known"),
            )
        };
        Process::from_letter(flag).ok_or_else(unknown)
    }
}

/// A failure model of another type than the one that is solved.
pub struct LeftOut<'f> {
    pub name: &'f str,
    pub model_type: &'f str,
    pub place: Place,
}

pub struct FailureData<'f> {
    /// The one that is solved.
    pub model_type: &'f str,
    /// In the order of the files.
    pub events: Vec<EventRow<'f>>,
    positions: HashMap<&'f str, usize>,
    pub left_out: Vec<LeftOut<'f>>,
}

impl<'f> FailureData<'f> {
    pub fn read(builder: &mut Builder, export: &'f Export) -> Result<Self, Fault> {
        let mut rows = rows(builder, export, &LAYOUT)?;
        // SAPHIRE's own names, such as `<TRUE>`, have a row in every model type, and need none.
        rows.retain(|row| !(row.name().starts_with('<') && row.name().ends_with('>')));

        let has_random = rows.iter().any(|row| is_of_type(row, RANDOM));
        let mut data = Self {
            model_type: match rows.first() {
                Some(first) if !has_random => first.text("analysistype"),
                _ => RANDOM,
            },
            events: Vec::new(),
            positions: HashMap::new(),
            left_out: Vec::new(),
        };
        for row in &rows {
            let added = data.add(row);
            builder.note(added.map_err(|fault| fault.within("event", row.name())));
        }
        data.warn_of_phases(builder, &rows);
        Ok(data)
    }

    pub fn get(&self, name: &str) -> Option<&EventRow<'f>> {
        Some(&self.events[*self.positions.get(name)?])
    }

    /// Whether a row has a distribution, and a correlation class that another such row has too.
    pub fn shares_its_class(&self, row: &EventRow) -> bool {
        let is_in_class = |own: &EventRow<'_>| {
            let is_sampled = !own.model.distribution.is_empty();
            is_sampled && own.model.correlation == row.model.correlation
        };
        let mut others = self.events.iter().filter(|other| other.name != row.name);
        !row.model.correlation.is_empty() && is_in_class(row) && others.any(is_in_class)
    }

    /// Whether a row that names a model type, or none, is for the one that is solved.
    pub fn solves(&self, model_type: &str) -> bool {
        model_type.is_empty() || model_type.eq_ignore_ascii_case(self.model_type)
    }

    /// The rows whose header, at some position, has no other model type than the one that is
    /// solved.
    pub fn rows_that_are_solved<'r>(
        &self,
        builder: &mut Builder,
        rows: Vec<Row<'r>>,
        position: usize,
    ) -> Vec<Row<'r>> {
        let model_type = |row: &Row<'r>| {
            let with_phase = row.in_header(position);
            with_phase.split('/').next().unwrap_or_default().trim()
        };
        let (solved, others): (Vec<_>, Vec<_>) = rows
            .into_iter()
            .partition(|row| self.solves(model_type(row)));
        if let Some(first) = others.first() {
            builder.warn(self.leaves_out(model_type(first), first.place));
        }
        solved
    }

    /// The warning for what is said of a model type that is not solved.
    pub fn leaves_out(&self, model_type: &str, place: Place) -> Fault {
        let message = format!(
            "this is for the model type `{model_type}`, and is left out: only {} is solved",
            self.model_type
        );
        Fault::new(place, message)
    }

    fn warn_of_phases(&self, builder: &mut Builder, rows: &[Row]) {
        let phase = |row: &Row| row.text("phasetype").to_ascii_uppercase();
        let is_phased = |row: &&Row| is_of_type(row, self.model_type) && !phase(row).is_empty();
        let mut phased = rows.iter().filter(is_phased);
        if let Some(first) = phased.next().map(phase)
            && let Some(other) = phased.find(|row| phase(row) != first)
        {
            let message = format!(
                "phases are not supported: the events of {first} and {} are taken as of one",
                phase(other)
            );
            builder.warn(Fault::new(other.place, message));
        }
    }

    fn add(&mut self, row: &Row<'f>) -> Result<(), Fault> {
        let name = row.name();
        let place = row.place;
        if !is_of_type(row, self.model_type) {
            self.left_out.push(LeftOut {
                name,
                model_type: row.text("analysistype"),
                place,
            });
            return Ok(());
        }

        let model = failure_model(row);
        match self.get(name) {
            Some(earlier) if earlier.model == model => Ok(()),
            Some(_) => {
                let message = "it has several failure models, and phases are not supported";
                Err(Fault::new(place, message))
            }
            None => {
                self.positions.insert(name, self.events.len());
                self.events.push(EventRow { name, place, model });
                Ok(())
            }
        }
    }
}

fn is_of_type(row: &Row, model_type: &str) -> bool {
    let own = row.text("analysistype");
    own.is_empty() || own.eq_ignore_ascii_case(model_type)
}

fn failure_model<'f>(row: &Row<'f>) -> FailureModel<'f> {
    FailureModel {
        calculation: row.text("fdt"),
        correlation: row.text("udc"),
        distribution: row.text("udt"),
        spread: row.text("udvalue"),
        second_spread: row.text("udvalue2"),
        probability: row.text("prob"),
        rate: row.text("lambda"),
        tau: row.text("tau"),
        mission: row.text("mission"),
        process_flag: row.text("pf"),
        is_initiator: row.text("init").eq_ignore_ascii_case("I"),
        frequency_unit: row.text("freq"),
        resolved: row.text("calcprob"),
    }
}
