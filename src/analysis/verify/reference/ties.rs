//! Evidence on common-cause groups, from its definition.

use super::Known;
use super::tape::{Cause, Demand, causes};
use crate::model::{
    CommonCauseGroup, Connective, ElementId, Formula, Id, Model, Observation, Settings,
};

/// What has been observed of one group, as a statement about its causes.
#[derive(Clone)]
pub struct Observed {
    pub group: Id<CommonCauseGroup>,
    pub demand: Demand,
}

/// The observations of each group that has a cause among some events.
pub fn observed(model: &Model, events: &[ElementId]) -> Known<Vec<Observed>> {
    let mut found = Vec::new();
    for (id, group) in model.common_causes.iter() {
        if !group
            .members
            .iter()
            .any(|member| model.observations.contains_key(member))
        {
            continue;
        }
        let causes = causes(model, id)?;
        if causes.iter().any(|cause| events.contains(&cause.event)) {
            let demand = Demand {
                legs: Vec::new(),
                formula: statement(model, group, &causes),
                flags: Settings::new(),
            };
            found.push(Observed { group: id, demand });
        }
    }
    Ok(found)
}

fn statement(model: &Model, group: &CommonCauseGroup, causes: &[Cause]) -> Formula {
    let any = |is_chosen: &dyn Fn(&[ElementId]) -> bool| {
        let mut operands = vec![Formula::Constant(false)];
        for cause in causes.iter().filter(|cause| is_chosen(&cause.members)) {
            operands.push(Formula::Element(cause.event));
        }
        Formula::Apply(Connective::Or, operands)
    };
    let mut together = group.members.clone();
    together.retain(|id| model.observations.get(id) == Some(&Observation::FailedTogether));

    let mut parts = Vec::new();
    for member in &group.members {
        match model.observations.get(member) {
            Some(Observation::Failed) => parts.push(any(&|hit| hit.contains(member))),
            Some(Observation::Working) => parts.push(any(&|hit| hit.contains(member)).negated()),
            Some(Observation::FailedIndependently) => {
                parts.push(any(&|hit| hit == [*member]));
                parts.push(any(&|hit| hit.len() > 1 && hit.contains(member)).negated());
            }
            Some(Observation::FailedTogether) => parts.push(any(&|hit| {
                hit.len() > 1 && together.iter().all(|other| hit.contains(other))
            })),
            Some(Observation::Out) | None => {}
        }
    }
    Formula::Apply(Connective::And, parts)
}

/// Some paths, each with some further demands.
pub fn with_demands(paths: &[Vec<Demand>], demands: &[Demand]) -> Vec<Vec<Demand>> {
    paths.iter().map(|path| [path, demands].concat()).collect()
}
