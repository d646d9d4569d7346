//! The rows of `.BEI`: the failure models of each event, by model type and mission phase.
//!
//! The *main* row of an event is that of the usual model type in the first phase.

use super::declared::{Declarations, Declared};
use super::part::{Export, Part};
use super::table::{Layout, Row, rows};
use crate::model::{Builder, Fault, ModelType, Place, Process, part_name};
use hashbrown::{HashMap, HashSet};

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

    /// Whether it is a number with no meaning of its own.
    pub fn is_plain_value(&self) -> bool {
        self.is_of_type("V") && !self.is_initiator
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

/// A failure model that the event cannot have beside its main one.
pub struct LeftOut<'f> {
    pub name: &'f str,
    /// Such as `model type FIRE`.
    pub what: String,
    pub place: Place,
}

/// A failure model beside the main one, which becomes a part of its event.
pub struct FurtherRow<'f> {
    pub row: EventRow<'f>,
    /// That of the part.
    pub name: String,
    pub model_type: ModelType,
    /// A position among the phases.
    pub phase: usize,
}

pub struct FailureData<'f> {
    /// The usual one: RANDOM, or else that of the first row.
    pub model_type: &'f str,
    /// In the order of time. There is none unless the rows are of several.
    pub phases: Declarations<'f>,
    /// The main rows, in the order of the files.
    pub events: Vec<EventRow<'f>>,
    positions: HashMap<&'f str, usize>,
    pub further: Vec<FurtherRow<'f>>,
    pub left_out: Vec<LeftOut<'f>>,
}

/// What a name is to the logic.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Event,
    /// A gate, or an initiator that is written into the logic.
    Other,
    Unused,
}

impl<'f> FailureData<'f> {
    /// The fault trees must have been read. `tops` are the conditions of all sequences.
    pub fn read(builder: &mut Builder, export: &'f Export, tops: &[&str]) -> Result<Self, Fault> {
        let rows = event_rows(builder, export)?;
        let tops: HashSet<&str> = tops.iter().map(|top| top.trim_start_matches('/')).collect();
        let starting = rows.iter().filter(|row| failure_model(row).is_initiator);
        let initiators: HashSet<&str> = starting.map(Row::name).collect();

        let role = |row: &Row| {
            let named = builder.model.elements.find(row.name());
            if named.is_none() && !tops.contains(row.name()) {
                return Role::Unused;
            }
            let is_gate = named.is_some_and(|id| builder.model.is_gate(id));
            if is_gate || initiators.contains(row.name()) {
                return Role::Other;
            }
            Role::Event
        };
        let roles: Vec<Role> = rows.iter().map(role).collect();
        Self::from_rows(builder, export, &rows, &roles)
    }

    /// The data for logic in another format, in which no event has parts.
    pub fn read_main_rows(builder: &mut Builder, export: &'f Export) -> Result<Self, Fault> {
        let rows = event_rows(builder, export)?;
        Self::from_rows(builder, export, &rows, &vec![Role::Other; rows.len()])
    }

    fn from_rows(
        builder: &mut Builder,
        export: &'f Export,
        rows: &[Row<'f>],
        roles: &[Role],
    ) -> Result<Self, Fault> {
        let has_random = rows.iter().any(|row| is_of_type(row, RANDOM));
        let mut data = Self {
            model_type: match rows.first() {
                Some(first) if !has_random => first.text("analysistype"),
                _ => RANDOM,
            },
            phases: phases(export, rows)?,
            events: Vec::new(),
            positions: HashMap::new(),
            further: Vec::new(),
            left_out: Vec::new(),
        };

        // Those that can be main rows come first, and else the order of the files is kept.
        let mut ranked: Vec<_> = rows.iter().zip(roles).collect();
        ranked.sort_by_key(|(row, _)| {
            let is_usual = is_of_type(row, data.model_type);
            (!is_usual, data.phase(row.text("phasetype")))
        });

        let mut model_types = Declarations::default();
        if rows.iter().any(|row| !is_of_type(row, data.model_type)) {
            model_types = Declarations::read(export, Part::ModelTypes)?;
        }

        let mut seen = HashMap::new();
        for (row, role) in ranked {
            let model_type = data.as_model_type(row.text("analysistype"));
            let key = (
                row.name(),
                model_type.name().to_owned(),
                data.phase(row.text("phasetype")),
            );
            match seen.insert(key, failure_model(row)) {
                None => data.add(row, *role, &model_types),
                Some(earlier) if earlier == failure_model(row) => {}
                Some(_) => {
                    let message = "it has several failure models of one model type and phase";
                    builder.error(Fault::new(row.place, message).within("event", row.name()));
                }
            }
        }

        if let Some(first) = data.further.first().filter(|_| !has_random) {
            let message = format!(
                "no event is of the model type {RANDOM}, so {} is solved under that name",
                data.model_type
            );
            builder.warn(Fault::new(first.row.place, message));
        }
        Ok(data)
    }

    pub fn is_phased(&self) -> bool {
        !self.phases.0.is_empty()
    }

    /// The position of a phase that a row names. With no name, that is the first.
    pub fn phase(&self, name: &str) -> Option<usize> {
        if name.is_empty() || !self.is_phased() {
            return Some(0);
        }
        self.phases.position(name)
    }

    /// What a model type that a row names is called in the model.
    pub fn as_model_type(&self, name: &str) -> ModelType {
        if self.solves(name) {
            return ModelType::random();
        }
        ModelType::new(name)
    }

    /// The row of an event for a model type and a phase, unless that is its main row.
    pub fn further_row(
        &self,
        name: &str,
        model_type: &str,
        phase: &str,
    ) -> Option<&FurtherRow<'f>> {
        let model_type = self.as_model_type(model_type);
        let phase = self.phase(phase)?;
        let mut rows = self.further.iter();
        rows.find(|own| own.row.name == name && own.model_type == model_type && own.phase == phase)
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

    /// Whether a row that names a model type, or none, is for the usual one.
    pub fn solves(&self, model_type: &str) -> bool {
        model_type.is_empty() || model_type.eq_ignore_ascii_case(self.model_type)
    }

    /// The rows whose header, at some position, has no other model type than the usual one.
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

    /// The warning for what is said of another model type, and is not applied.
    pub fn leaves_out(&self, model_type: &str, place: Place) -> Fault {
        let message = format!(
            "this is for the model type `{model_type}`, and is left out: only what is for {} applies",
            self.model_type
        );
        Fault::new(place, message)
    }

    /// Enters a row, which must come after those with a better claim to be the main one.
    fn add(&mut self, written: &Row<'f>, role: Role, model_types: &Declarations<'f>) {
        let row = EventRow {
            name: written.name(),
            place: written.place,
            model: failure_model(written),
        };
        let model_type = written.text("analysistype");
        let is_usual = self.solves(model_type);
        let phase = self.phase(written.text("phasetype")).unwrap_or_default();

        let is_main = match role {
            Role::Event => is_usual && phase == 0,
            Role::Other => is_usual,
            // The initiator of an event tree has its frequency whichever types are solved.
            Role::Unused => is_usual || row.model.is_initiator,
        };
        if is_main && self.get(row.name).is_none() {
            self.positions.insert(row.name, self.events.len());
            self.events.push(row);
            return;
        }

        if role != Role::Event {
            let what = if is_usual {
                format!("mission phase {}", written.text("phasetype"))
            } else {
                format!("model type {model_type}")
            };
            let EventRow { name, place, .. } = row;
            self.left_out.push(LeftOut { name, what, place });
            return;
        }

        let mut name = row.name.to_owned();
        if !is_usual {
            name = part_name(&name, model_types.suffix_of(model_type));
        }
        if phase > 0 {
            name = part_name(&name, self.phases.suffix_of(self.phases.0[phase].name));
        }
        self.further.push(FurtherRow {
            row,
            name,
            model_type: self.as_model_type(model_type),
            phase,
        });
    }
}

fn event_rows<'f>(builder: &mut Builder, export: &'f Export) -> Result<Vec<Row<'f>>, Fault> {
    let mut rows = rows(builder, export, &LAYOUT)?;
    // SAPHIRE's own names, such as `<TRUE>`, have a row in every model type, and need none.
    rows.retain(|row| !(row.name().starts_with('<') && row.name().ends_with('>')));
    Ok(rows)
}

/// The phases of the project, if the rows name several. Those that no `.PHD` file has come last.
fn phases<'f>(export: &'f Export, rows: &[Row<'f>]) -> Result<Declarations<'f>, Fault> {
    let mut named = Declarations::default();
    for row in rows {
        named.add(Declared {
            name: row.text("phasetype"),
            suffix: "",
            place: row.place,
        });
    }
    if named.0.len() < 2 {
        return Ok(Declarations::default());
    }

    let mut phases = Declarations::read(export, Part::MissionPhases)?;
    for phase in named.0 {
        phases.add(phase);
    }
    Ok(phases)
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
