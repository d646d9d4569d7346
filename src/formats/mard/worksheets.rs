//! The worksheets of SPAR-H, from `.BEH`: the factors behind each event of type X.

use super::part::{Export, Part};
use super::record::{cells, records};
use super::resolved::agrees;
use crate::formats::number;
use crate::model::{Builder, Dependence, Place, SHAPING_FACTORS, part_probability};
use hashbrown::HashMap;

/// The worksheet of an event in one model type.
pub struct Worksheet<'f> {
    pub model_type: &'f str,
    pub place: Place,
    /// The cells of each row, after those that say whose it is.
    rows: Vec<Vec<&'f str>>,
}

/// Diagnosis or action.
struct Task {
    nominal: f64,
    multipliers: Vec<f64>,
}

/// The worksheets that are filled in, by the names of their events.
pub fn read<'f>(builder: &mut Builder, export: &'f Export) -> HashMap<&'f str, Vec<Worksheet<'f>>> {
    // The event data have each value too, so the export is still of use without its worksheets.
    let records = records(export, Part::Worksheets).unwrap_or_else(|mut fault| {
        fault.message.insert_str(0, "no worksheet is used: ");
        builder.warn(fault);
        Vec::new()
    });

    let mut worksheets: HashMap<_, Vec<_>> = HashMap::new();
    for record in records {
        let Some((first, rest)) = record.lines.split_first() else {
            continue;
        };
        let [name, model_type, _phase, _project, is_filled, ..] = cells(first)[..] else {
            continue;
        };
        if !is_filled.eq_ignore_ascii_case("Y") {
            continue;
        }

        let row = |line: &&'f str| cells(line).into_iter().skip(4).collect();
        worksheets.entry(name).or_default().push(Worksheet {
            model_type,
            place: record.file.place_of(first),
            rows: rest.iter().map(row).collect(),
        });
    }
    worksheets
}

impl Worksheet<'_> {
    /// The probability of the error, or why it cannot be worked out.
    ///
    /// A worksheet does not say whether its products are adjusted, and in the exports that have
    /// been seen they are not. So they are only if that alone gives what SAPHIRE has `written`.
    pub fn probability(&self, written: Option<f64>) -> Result<f64, String> {
        let mut tasks: Vec<Task> = Vec::new();
        let mut dependence = None;
        for row in &self.rows {
            let heading = row.first().unwrap_or(&"").to_ascii_lowercase();
            match (heading.trim_end_matches('.'), &row[..]) {
                ("diagnosis is not modeled" | "action is not modeled", _) => {}
                ("diagnosis is modeled" | "action is modeled", [_, nominal, ..]) => {
                    tasks.push(Task {
                        nominal: number(nominal)?,
                        multipliers: Vec::new(),
                    });
                }
                ("dependency is not modeled", _) => dependence = Some(Dependence::Zero),
                ("dependency is modeled", [_, _formula, level, ..]) => {
                    dependence = Some(dependence_named(level)?);
                }
                // The reasons for the level of dependence.
                _ if dependence.is_some() && heading.ends_with("crew") => {}
                (_, [_, _level, share, multiplier, ..]) if is_all(share) && !tasks.is_empty() => {
                    let last = tasks.len() - 1;
                    tasks[last].multipliers.push(number(multiplier)?);
                }
                _ => return Err(format!("the row `{}` is not known", row.join(", "))),
            }
        }

        let is_whole = |task: &Task| task.multipliers.len() == SHAPING_FACTORS.len();
        let Some(dependence) =
            dependence.filter(|_| !tasks.is_empty() && tasks.iter().all(is_whole))
        else {
            return Err("it lacks a part, one of the eight factors, or its dependence".into());
        };

        let total = |part: fn(&Task) -> f64| {
            let own = tasks.iter().map(part).sum::<f64>().min(1.0);
            own + dependence.coupling() * (1.0 - own)
        };
        let plain = total(|task| task.nominal * task.multipliers.iter().product::<f64>());
        let adjusted = total(|task| part_probability(task.nominal, &task.multipliers));
        match written {
            Some(written) if !agrees(plain, written) && agrees(adjusted, written) => Ok(adjusted),
            // A level such as inadequate time fails the task, whatever its multiplier is.
            Some(1.0) if self.has_failing_level() => Ok(1.0),
            _ if self.has_failing_level() => Err("it has a level that should make it fail".into()),
            _ => Ok(plain),
        }
    }

    fn has_failing_level(&self) -> bool {
        let mut levels = self.rows.iter().filter_map(|row| row.get(1));
        levels.any(|level| {
            let level = level.to_ascii_lowercase();
            level.starts_with("inadequate") || level.starts_with("unfit")
        })
    }
}

/// Whether a level has the whole weight of its factor. SAPHIRE can share that among several.
fn is_all(share: &str) -> bool {
    share
        .strip_suffix('%')
        .is_some_and(|per_cent| number(per_cent.trim()) == Ok(100.0))
}

/// The level of a text such as `High Dependence`.
fn dependence_named(text: &str) -> Result<Dependence, String> {
    let word = text.split_whitespace().next().unwrap_or_default();
    let mut known = Dependence::NAMES.into_iter();
    let found = known.find(|(name, _)| name.eq_ignore_ascii_case(word));
    let (_, level) = found.ok_or_else(|| format!("the dependence `{text}` is not known"))?;
    Ok(level)
}
