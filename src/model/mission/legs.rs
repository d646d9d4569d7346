//! Writing the legs of a mission into the logic: into the event trees, and then into the gates.

use super::images::{FIRST_LEG, Images};
use super::tops;
use crate::model::{Fault, Model};

/// Rewrites a model that has no cycle, so that its logic says all that its legs mean.
pub fn expand_legs(model: &mut Model) -> Result<(), Fault> {
    if model.mission.legs.is_empty() {
        return Ok(());
    }
    let written = model.clone();
    let mut images = Images::new(&written, model);
    images.refuse_substitutions()?;

    tops::rewrite(&mut images)?;
    for (id, initiator) in written.initiators.iter() {
        let cause = initiator.cause.map(|cause| images.of(cause, FIRST_LEG));
        images.plain.initiators[id].cause = cause;
    }

    images.finish();
    Ok(())
}
