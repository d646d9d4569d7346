//! Change sets, from `.CSI`. A flag set is one that only makes things true, false or ignored.

use super::failure_data::{EventRow, FailureModel, FurtherRow};
use super::mission;
use super::part::{Export, Part};
use super::record::{Record, cells, records};
use super::table::given;
use super::values::Library;
use super::variants;
use crate::formats::saphire::house_setting;
use crate::model::{
    About, Builder, Change, ChangeSet, Expr, Fault, NewValue, Observation, Place, Setting,
};
use hashbrown::HashMap;

/// A row has the name, ten cells of the failure model, the model type and the phase.
const MOST_CELLS: usize = 13;
const MODEL_TYPE: usize = 11;
const PHASE: usize = 12;

/// Defines each set as a change set of the model, and returns them by name.
pub fn read<'f>(
    builder: &mut Builder,
    export: &'f Export,
    library: &Library,
) -> Result<HashMap<&'f str, ChangeSet>, Fault> {
    let templates = templates(export)?;
    let mut sets = HashMap::new();
    for record in records(export, Part::ChangeSets)? {
        let [name] = record.subject("project, set")?;
        let within = |fault: Fault| fault.within("set", name);
        // A set that is never asked for must not keep the model from being solved.
        let set = match set(builder, library, &record) {
            Ok(set) => set,
            Err(mut fault) => {
                fault.message += &format!(", so the whole set `{name}` is left out");
                builder.warn(fault);
                continue;
            }
        };

        for change in &set.changes {
            let value = change.value.expression();
            if value.is_some_and(|value| value.any(|part| *part == Expr::Time)) {
                builder.set_mission_time(mission::of_project(export)?, change.place);
            }
            if let Some(doubt) = doubt(builder, library, &templates, change) {
                builder.warn(within(Fault::new(change.place, doubt)));
            }
        }
        let about = About::default();
        builder.define(
            |model| &mut model.change_sets,
            name,
            record.place(),
            about,
            set.clone(),
        );
        sets.insert(name, set);
    }
    Ok(sets)
}

/// The changes of one record.
fn set(builder: &mut Builder, library: &Library, record: &Record) -> Result<ChangeSet, Fault> {
    let mut changes: Vec<Change> = Vec::new();
    let mut section = "^PROBABILITY".to_owned();
    for line in &record.lines {
        let line = line.trim();
        let place = record.file.place_of(line);
        if line.starts_with('^') {
            section = cells(line)[0].to_ascii_uppercase();
            continue;
        }
        if section != "^PROBABILITY" {
            let message = format!("changes under `{section}` are not supported");
            return Err(Fault::new(place, message));
        }

        let Some(change) = change(builder, library, line, place)? else {
            continue;
        };
        let differs =
            |earlier: &Change| earlier.name == change.name && earlier.value != change.value;
        if changes.iter().any(differs) {
            let message = format!("`{}` is changed in two ways", change.name);
            return Err(Fault::new(place, message));
        }
        changes.push(change);
    }
    Ok(ChangeSet { changes })
}

/// What one row changes, if it bears on the model that is solved.
fn change(
    builder: &mut Builder,
    library: &Library,
    line: &str,
    place: Place,
) -> Result<Option<Change>, Fault> {
    let cells = cells(line);
    if cells.iter().skip(MOST_CELLS).any(|cell| !cell.is_empty()) {
        let message = format!("a change has at most {MOST_CELLS} fields");
        return Err(Fault::new(place, message));
    }

    let data = library.data;
    let cell = |position: usize| given(cells.get(position).copied().unwrap_or_default());
    let (model_type, phase) = (cell(MODEL_TYPE), cell(PHASE));
    if let Some(further) = data.further_row(cells[0], model_type, phase) {
        return change_of_part(builder, library, further, &cells, place).map(Some);
    }
    if !data.solves(model_type) {
        builder.warn(data.leaves_out(model_type, place));
        return Ok(None);
    }

    let name = cells[0];
    if data.phase(phase) != Some(0) {
        let message = format!("`{name}` has no failure model of its own in the phase `{phase}`");
        return Err(Fault::new(place, message));
    }
    let base = data.get(name).map(|row| row.model);
    let model = overlaid(&cells, base.unwrap_or_default());

    let element = builder.model.elements.find(name);
    if base.is_none() && element.is_none() {
        let message = format!("a set changes `{name}`, which the model does not have");
        builder.warn(Fault::new(place, message));
        return Ok(None);
    }

    let state = observation(model.calculation).map(NewValue::Observed);
    let mut value = match state.or(house_setting("", model.calculation).map(NewValue::State)) {
        Some(state) => state,
        None if element.is_some_and(|id| builder.model.is_gate(id)) && !model.is_initiator => {
            let message = format!("the gate `{name}` can only be made true, false or ignored");
            return Err(Fault::new(place, message));
        }
        None => {
            let row = EventRow { name, place, model };
            let event = library.event(builder, &row);
            NewValue::Event(event.map_err(|fault| fault.within("event", name))?)
        }
    };
    if is_lumped(builder, name) {
        value = as_evidence(value);
    }
    Ok(Some(Change {
        name: name.into(),
        value,
        place,
    }))
}

/// The change of what an event has for one model type and phase, beside its main row.
fn change_of_part(
    builder: &mut Builder,
    library: &Library,
    further: &FurtherRow,
    cells: &[&str],
    place: Place,
) -> Result<Change, Fault> {
    let name = further.row.name;
    let model = overlaid(cells, further.row.model);

    let state = observation(model.calculation).map(NewValue::Observed);
    let value = match state.or(house_setting("", model.calculation).map(NewValue::State)) {
        Some(state) => state,
        None => {
            let event = variants::event(builder, library, &EventRow { name, place, model });
            NewValue::Event(event.map_err(|fault| fault.within("event", name))?)
        }
    };
    Ok(Change {
        name: further.name.clone(),
        value,
        place,
    })
}

/// What the calculation type U, D or Y says of a component.
fn observation(calculation: &str) -> Option<Observation> {
    match calculation.to_ascii_uppercase().as_str() {
        "U" => Some(Observation::Failed),
        "D" => Some(Observation::FailedTogether),
        "Y" => Some(Observation::FailedIndependently),
        _ => None,
    }
}

/// Whether a name is of a member of a common-cause event that can be conditioned on it.
fn is_lumped(builder: &Builder, name: &str) -> bool {
    let mut groups = builder.model.lumped_groups.iter();
    let member = builder.model.elements.find(name);
    member.is_some_and(|id| groups.any(|group| group.members.contains(&id)))
}

/// What SAPHIRE takes a change of such a member for.
fn as_evidence(value: NewValue) -> NewValue {
    match &value {
        NewValue::State(Setting::True) => NewValue::Observed(Observation::Failed),
        NewValue::State(Setting::False) => NewValue::Observed(Observation::Working),
        NewValue::Event(event) if event.value == Expr::Number(1.0) => {
            NewValue::Observed(Observation::FailedIndependently)
        }
        _ => value,
    }
}

/// A failure model with the cells of a change laid over it.
///
/// An empty cell leaves what was there. The order is not that of `.BEI`.
fn overlaid<'f>(cells: &[&'f str], base: FailureModel<'f>) -> FailureModel<'f> {
    let mut rest = cells[1..].iter().map(|cell| given(cell));
    let mut or = |unchanged: &'f str| {
        rest.next()
            .filter(|own| !own.is_empty())
            .unwrap_or(unchanged)
    };

    FailureModel {
        calculation: or(base.calculation),
        distribution: or(base.distribution),
        probability: or(base.probability),
        rate: or(base.rate),
        tau: or(base.tau),
        spread: or(base.spread),
        correlation: or(base.correlation),
        mission: or(base.mission),
        process_flag: or(base.process_flag),
        second_spread: or(base.second_spread),
        // What SAPHIRE had worked out no longer holds.
        resolved: "",
        ..base
    }
}

/// For each template, one of the events that take their data from it.
fn templates(export: &Export) -> Result<HashMap<&str, &str>, Fault> {
    let mut users = HashMap::new();
    for record in records(export, Part::Templates)? {
        for line in &record.lines {
            if let [event, template, ..] = cells(line)[..] {
                users.entry(template).or_insert(event);
            }
        }
    }
    Ok(users)
}

/// What SAPHIRE would make of a change beyond what is made of it here.
fn doubt(
    builder: &Builder,
    library: &Library,
    templates: &HashMap<&str, &str>,
    change: &Change,
) -> Option<String> {
    let name = change.name.as_str();
    if let Some(user) = templates.get(name) {
        return Some(format!(
            "`{name}` is a template, but the events that use it, such as `{user}`, do not change"
        ));
    }
    if change.value.setting().is_none() || is_lumped(builder, name) {
        return None;
    }
    let group = library.group_with(name)?;
    Some(format!(
        "the common-cause event `{group}` is not conditioned on the state of `{name}`"
    ))
}
