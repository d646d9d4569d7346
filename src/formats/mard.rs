//! SAPHIRE's MAR-D interchange files: one file for each kind of data, and an index of them.

use super::file::File;
use super::includes::{Includes, included_path};
use super::saphire::{gate_formula, house_setting, list_sequence};
use super::syntax::{Argument, distribution};
use super::text::number;
use crate::model::{
    About, BasicEvent, Builder, Element, Expr, Fault, Formula, Gate, Initiator, Law, Place, Process,
};
use hashbrown::HashMap;
use std::path::Path;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Logic,
    EventData,
    Descriptions,
    SequenceLogic,
    SequenceAttributes,
    TreeAttributes,
    EventTreeAttributes,
    /// Edits cut sets or changes data, and is not applied.
    Unsupported(&'static str),
}

impl Part {
    pub fn from_extension(extension: &str) -> Option<Self> {
        Some(match extension.to_ascii_lowercase().as_str() {
            "ftl" => Self::Logic,
            "bei" => Self::EventData,
            "bed" | "ftd" | "gtd" => Self::Descriptions,
            "sql" => Self::SequenceLogic,
            "sqa" => Self::SequenceAttributes,
            "fta" => Self::TreeAttributes,
            "eta" => Self::EventTreeAttributes,
            "fty" | "sqy" | "ety" | "fay" | "fas" => Self::Unsupported("post-processing rules"),
            "sqp" | "etp" | "fap" => Self::Unsupported("partition rules"),
            "csi" => Self::Unsupported("change sets and flag sets"),
            _ => return None,
        })
    }
}

/// Opens the parts that an index names, and adds them to `parts`.
pub fn read_index(
    includes: &mut impl Includes,
    index: &File,
    parts: &mut Vec<(Part, File)>,
) -> Result<(), Fault> {
    for line in index
        .source
        .text
        .lines()
        .map(str::trim)
        .filter(|line| !line.starts_with('*'))
    {
        if let Some(part) = line
            .rsplit_once('.')
            .and_then(|(_, extension)| Part::from_extension(extension))
        {
            let place = index.place_of(line);
            let file = includes.open(&included_path(index, line, place)?, place)?;
            parts.push((part, file));
        }
    }
    if parts.is_empty() {
        Err(Fault::new(
            index.start,
            "the index names no .FTL or .BEI file",
        ))
    } else {
        Ok(())
    }
}

/// A header line without its `=`, split at commas, and the lines under it.
struct Record<'f> {
    file: &'f File,
    header: Vec<&'f str>,
    /// From the comment that names the columns, in lower case.
    columns: Vec<String>,
    lines: Vec<&'f str>,
}

fn cells(line: &str) -> Vec<&str> {
    line.split(',').map(str::trim).collect()
}

impl<'f> Record<'f> {
    fn cell(&self, line: &'f str, column: &str) -> &'f str {
        let index = self.columns.iter().position(|name| name == column);
        index
            .and_then(|index| line.split(',').nth(index))
            .map_or("", str::trim)
    }
}

fn records(parts: &[(Part, File)], wanted: Part) -> Vec<Record<'_>> {
    let mut records: Vec<Record> = Vec::new();
    for (_, file) in parts.iter().filter(|part| part.0 == wanted) {
        let mut is_open = false;
        for line in file
            .source
            .text
            .lines()
            .filter(|line| !line.trim().is_empty())
        {
            match (line.trim(), records.last_mut().filter(|_| is_open)) {
                (end, _) if end.eq_ignore_ascii_case("^EOS") => is_open = false,
                ("=", _) => {}
                (comment, record) if comment.starts_with('*') => {
                    if let Some(record) = record.filter(|record| record.columns.is_empty()) {
                        record.columns = cells(&comment[1..])
                            .iter()
                            .map(|name| name.to_lowercase())
                            .collect();
                    }
                }
                (text, Some(record)) if !text.ends_with('=') || wanted == Part::Descriptions => {
                    record.lines.push(line)
                }
                (header, _) => {
                    records.push(Record {
                        file,
                        header: cells(header.trim_end_matches('=')),
                        columns: Vec::new(),
                        lines: Vec::new(),
                    });
                    is_open = true;
                }
            }
        }
    }
    records
}

/// Adds the event data that lies beside the logic, if none was given.
pub fn add_event_data(
    includes: &mut impl Includes,
    parts: &mut Vec<(Part, File)>,
) -> Result<(), Fault> {
    let logic = parts
        .iter()
        .find(|part| part.0 == Part::Logic)
        .map(|part| part.1.clone());
    if let Some(logic) = logic.filter(|_| !parts.iter().any(|part| part.0 == Part::EventData)) {
        let beside = Path::new(&logic.source.path).with_extension("BEI");
        if let Ok(path) = included_path(
            &logic,
            &beside.file_name().unwrap_or_default().to_string_lossy(),
            logic.start,
        ) {
            let file = includes.open(&path, logic.start)?;
            parts.push((Part::EventData, file));
        }
    }
    Ok(())
}

/// Reads all the parts that were given, since each draws on the others.
pub fn read(builder: &mut Builder, parts: &[(Part, File)]) -> Result<(), Fault> {
    let transfers: Vec<_> = records(parts, Part::Logic)
        .iter()
        .flat_map(|record| fault_tree(builder, record))
        .collect();
    let mut frequencies = HashMap::new();
    let mut seen = HashMap::new();
    for record in records(parts, Part::EventData) {
        for line in &record.lines {
            let (name, place) = (cells(line)[0], record.file.place_of(line));
            let read = match seen.insert(name, cells(line)) {
                Some(earlier) if earlier != cells(line) => Err(Fault::new(
                    place,
                    "it has several failure models or phases, which are not supported",
                )),
                _ => event(builder, &record, line, &mut frequencies),
            };
            builder.note(read.map_err(|fault| fault.within("event", name)));
        }
    }
    for (name, place) in transfers {
        let id = builder.mention(name, place);
        if builder.model.basic_event(id).is_some() {
            builder.warn(Fault::new(
                place,
                format!("the transfer `{name}` leads to no tree, so its basic event is used"),
            ));
        }
    }
    sequences(builder, parts, &frequencies)?;
    for record in records(parts, Part::Descriptions) {
        for line in &record.lines {
            // A description may hold commas; the fields after it are the project and, for trees and
            // gates, flags.
            let fields = cells(line);
            let is_flag = |field: &&&str| field.len() < 2;
            let flags = fields
                .iter()
                .skip(2)
                .rev()
                .skip(1)
                .take_while(is_flag)
                .count();
            let label = fields
                .get(1..(fields.len() - 1 - flags).max(2))
                .unwrap_or_default()
                .join(", ");
            if let Some(id) = builder
                .model
                .elements
                .find(fields[0])
                .filter(|_| !label.is_empty())
            {
                builder
                    .model
                    .elements
                    .entry_mut(id)
                    .about
                    .label
                    .get_or_insert(label);
            }
        }
    }
    for record in [Part::TreeAttributes, Part::SequenceAttributes]
        .into_iter()
        .flat_map(|part| records(parts, part))
    {
        for line in record.lines.iter().filter(|line| {
            !record.cell(line, "def flags").is_empty()
                && !record.cell(line, "def flags").starts_with("--")
        }) {
            let message = format!(
                "the flag set `{}` (`Def Flags`) is not applied",
                record.cell(line, "def flags")
            );
            builder.warn(
                Fault::new(record.file.place_of(line), message)
                    .hint("give its settings with --set"),
            );
        }
    }
    for (part, file) in parts {
        let has_content = || {
            records(std::slice::from_ref(&(*part, file.clone())), *part)
                .iter()
                .any(|record| !record.lines.is_empty())
        };
        if let Part::Unsupported(what) = part
            && has_content()
        {
            builder.warn(Fault::new(
                file.start,
                format!("{what} are not applied, so SAPHIRE's results may differ"),
            ));
        }
    }
    Ok(())
}

fn literal(builder: &mut Builder, word: &str, place: Place) -> Formula {
    let name = word.strip_prefix('/').unwrap_or(word);
    Formula::literal(
        builder.declare(name, place, About::default()),
        name.len() < word.len(),
    )
}

/// Defines the gates of one tree, and returns its transfers.
fn fault_tree<'f>(builder: &mut Builder, record: &Record<'f>) -> Vec<(&'f str, Place)> {
    let mut gates: Vec<Vec<&str>> = Vec::new();
    for line in &record.lines {
        let words: Vec<&str> = line.split_whitespace().collect();
        let kind = words
            .get(1)
            .map(|kind| kind.to_ascii_uppercase())
            .unwrap_or_default();
        let is_gate = ["AND", "OR", "NAND", "NOR", "TRAN"].contains(&kind.as_str());
        match gates.last_mut() {
            Some(gate) if kind == "CONT" => gate.extend(&words[2..]),
            Some(gate) if line.starts_with(char::is_whitespace) && !is_gate => gate.extend(words),
            _ => gates.push(words),
        }
    }
    let mut transfers = Vec::new();
    for words in &gates {
        let (name, kind, place) = (
            words[0],
            words.get(1).unwrap_or(&""),
            record.file.place_of(words[0]),
        );
        if kind.eq_ignore_ascii_case("TRAN") {
            transfers.push((name, place));
            continue;
        }
        let operands = words
            .iter()
            .skip(2)
            .map(|word| literal(builder, word, record.file.place_of(word)))
            .collect();
        let formula = builder.note(
            gate_formula(kind, operands)
                .map_err(|message| Fault::new(place, message).within("gate", name)),
        );
        builder.define_element(
            name,
            place,
            About::default(),
            Element::gate(formula.unwrap_or(Formula::Constant(false))),
        );
    }
    // Sequences and transfers name a tree, which need not be the name of its top gate.
    if let Some((tree, top)) = record
        .header
        .get(1)
        .zip(gates.first())
        .filter(|(tree, _)| gates.iter().all(|gate| gate[0] != **tree))
    {
        let place = record.file.place_of(tree);
        let top = Formula::Element(builder.mention(top[0], place));
        builder.define_element(tree, place, About::default(), Element::gate(top));
    }
    transfers
}

/// The columns of a `.BEI` file that does not name them.
const EVENT_COLUMNS: [&str; 13] = [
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
    "calc. prob",
];

fn event<'f>(
    builder: &mut Builder,
    record: &Record<'f>,
    line: &'f str,
    frequencies: &mut HashMap<&'f str, Initiator>,
) -> Result<(), Fault> {
    let (fields, place) = (cells(line), record.file.place_of(line));
    let text = |column: &str| match EVENT_COLUMNS.iter().position(|known| *known == column) {
        Some(index) if !record.columns.iter().any(|name| name == "fdt") => {
            fields.get(index).copied().unwrap_or_default()
        }
        _ => record.cell(line, column),
    };
    let value = |column: &str| {
        number(text(column))
            .map_err(|message| Fault::new(place, format!("in `{column}`, {message}")))
    };
    let given = |column: &str| value(column).map(Expr::Number);
    let (name, calculation) = (fields[0], text("fdt").to_ascii_uppercase());
    let used = builder.model.elements.find(name);
    if let Some(setting) = house_setting(name, &calculation) {
        used.into_iter().for_each(|id| {
            builder.model.elements.entry_mut(id).definition = Some(Element::House(setting))
        });
        if used.is_none() && !name.starts_with('<') {
            builder.define_element(name, place, About::default(), Element::House(setting));
        }
        return Ok(());
    }
    let point = match calculation.as_str() {
        _ if !text("calc. prob").is_empty() => given("calc. prob")?,
        "1" | "N" => given("prob")?,
        "3" => Expr::law(Law::Exponential, [given("lambda")?, given("mission")?]),
        "5" => Expr::law(
            Law::Glm,
            [
                Expr::Number(0.0),
                given("lambda")?,
                Expr::Number(1.0) / given("tau")?,
                given("mission")?,
            ],
        ),
        "7" => Expr::law(Law::Standby, [given("lambda")?, given("tau")?]),
        other => {
            return Err(Fault::new(
                place,
                format!("the calculation type `{other}` needs the column `Calc. Prob`"),
            ));
        }
    };
    if let Some(Element::Gate(gate)) =
        used.and_then(|id| builder.model.elements.entry_mut(id).definition.as_mut())
    {
        let process = Process::from_letter(text("pf")).ok_or_else(|| {
            Fault::new(
                place,
                format!("the process flag `{}` is not supported", text("pf")),
            )
        })?;
        let developed = if process.needs_developed_event() {
            value("calc. prob").or_else(|_| value("prob")).ok()
        } else {
            None
        };
        *gate = Gate {
            process,
            developed,
            formula: gate.formula.clone(),
        };
        return Ok(());
    }
    let (family, keys): (&str, &[&str]) = match text("udt").to_ascii_uppercase().as_str() {
        "" => ("", &[]),
        "L" => ("lognormal", &["error-factor"]),
        "N" => ("normal", &["standard-deviation"]),
        "B" => ("beta", &["beta"]),
        "G" => ("gamma", &["shape"]),
        "C" => ("chi-squared", &["degrees"]),
        "E" => ("exponential", &[]),
        "U" => ("uniform", &["upper"]),
        "T" => ("triangular", &["mode", "upper"]),
        "M" => ("maximum-entropy", &["lower", "upper"]),
        "O" => ("constrained-noninformative", &[]),
        other => {
            builder.warn(Fault::new(
                place,
                format!("the distribution `{other}` (`UdT`) of `{name}` is not supported, so its value is fixed"),
            ));
            ("", &[])
        }
    };
    let pure = |key: &str, value| Argument {
        key: key.to_owned(),
        value,
    };
    let mut arguments = vec![pure("mean", point.clone())];
    for (key, column) in keys.iter().zip(["udvalue", "udvalue2"]) {
        arguments.push(pure(key, given(column)?));
    }
    let is_fixed = family.is_empty() || point == Expr::Number(0.0);
    let value = if is_fixed {
        point
    } else {
        distribution(family, &arguments, place, &mut builder.model)
            .map_err(|message| Fault::new(place, message))?
    };
    let is_frequency = text("init").eq_ignore_ascii_case("I");
    // SAPHIRE's tables give a class to many events that have no distribution.
    let correlation = Some(text("udc").to_owned()).filter(|class| !class.is_empty() && !is_fixed);
    if is_frequency {
        let initiator = Initiator {
            frequency: Some(value.clone()),
            correlation: correlation.clone(),
            ..Initiator::default()
        };
        frequencies.insert(name, initiator);
    }
    if used.is_some() || !(is_frequency || name.starts_with('<')) {
        let is_zoned = text("pf").eq_ignore_ascii_case("Z");
        builder.define_element(
            name,
            place,
            About::default(),
            Element::Basic(BasicEvent {
                is_frequency,
                is_zoned,
                correlation,
                ..BasicEvent::new(value)
            }),
        );
    }
    Ok(())
}

fn sequences(
    builder: &mut Builder,
    parts: &[(Part, File)],
    frequencies: &HashMap<&str, Initiator>,
) -> Result<(), Fault> {
    let trees = records(parts, Part::EventTreeAttributes);
    let initiators: HashMap<&str, &str> = trees
        .iter()
        .flat_map(|record| &record.lines)
        .filter_map(|line| Some((cells(line)[0], *cells(line).get(1)?)))
        .collect();
    let attributes = records(parts, Part::SequenceAttributes);
    let mut end_states = HashMap::new();
    for record in &attributes {
        end_states.extend(record.lines.iter().map(|line| {
            (
                (record.header.get(1).copied(), cells(line)[0]),
                record.cell(line, "end state name"),
            )
        }));
    }
    for record in records(parts, Part::SequenceLogic) {
        let place = record.file.place_of(record.header[0]);
        let [_, tree, number, ..] = record.header[..] else {
            return Err(Fault::new(
                place,
                "expected `project, event tree, sequence =`",
            ));
        };
        let words = record
            .lines
            .iter()
            .flat_map(|line| line.split_whitespace())
            .filter(|word| *word != ".");
        let conditions = words
            .map(|word| literal(builder, word, record.file.place_of(word)))
            .collect();
        let initiator = initiators.get(tree).copied().unwrap_or(tree);
        let start = frequencies.get(initiator).cloned().unwrap_or_else(|| {
            if builder.model.initiators.find(initiator).is_none() {
                let fault = Fault::new(
                    place,
                    format!(
                        "event tree `{tree}` has no initiator with a frequency, so 1 a year is used"
                    ),
                );
                builder.warn(fault.hint("give the .ETA and .BEI files too"));
            }
            Initiator {
                frequency: Some(Expr::Number(1.0)),
                ..Initiator::default()
            }
        });
        let end_state = end_states
            .get(&(Some(tree), number))
            .filter(|state| !state.is_empty())
            .map(|state| state.to_string());
        list_sequence(
            builder,
            place,
            [initiator, tree, &format!("{tree}:{number}")],
            start,
            end_state,
            conditions,
        );
    }
    Ok(())
}
