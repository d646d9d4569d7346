//! The mission time of the project, which is that of each event with none of its own.

use super::part::{Export, Part};
use super::record::{cells, records};
use super::table::{given, number};
use crate::model::{Builder, Fault, Place};

/// That of a project which gives none, in hours.
const USUAL_MISSION_TIME: f64 = 24.0;
/// Where a file with no heading has it. The other columns are names and dates.
const USUAL_COLUMN: usize = 1;

/// In hours.
pub fn of_project(export: &Export) -> Result<f64, Fault> {
    for record in records(export, Part::ProjectAttributes)? {
        let is_mission = |heading: &&str| heading.eq_ignore_ascii_case("mission");
        let headed = |comment: &&str| cells(comment).iter().position(is_mission);
        let column = record
            .comments
            .iter()
            .find_map(headed)
            .unwrap_or(USUAL_COLUMN);

        for line in &record.lines {
            let cell = given(cells(line).get(column).copied().unwrap_or_default());
            let hours = number(cell, "Mission", record.file.place_of(line))?;
            if let Some(hours) = hours.filter(|hours| *hours != 0.0) {
                return Ok(hours);
            }
        }
    }
    Ok(USUAL_MISSION_TIME)
}

/// Warns if a tree or a sequence has a mission time of its own that an event would follow.
pub fn check_own(builder: &mut Builder, cell: &str, place: Place) -> Result<(), Fault> {
    let own = number(cell, "Mission", place)?.filter(|hours| *hours != 0.0);
    if let (Some(own), Some(used)) = (own, builder.model.mission_time)
        && own != used
    {
        let message = format!("this mission time of {own} h is not used, but the model's {used} h");
        builder.warn(Fault::new(place, message).hint("solve it apart with its own mission time"));
    }
    Ok(())
}
