//! What a system tends to after a long time.

use super::gate_shares::GateOnsets;
use super::importance::{self, Shares};
use super::interval_measures::SetFacts;
use super::results::SteadyState;
use crate::analysis::ratio::Ratio;
use crate::analysis::system::System;
use crate::error::Result;

/// The steady state, unless there are periodic tests or a value leaves its range on the way.
pub fn steady_state(
    system: &System,
    facts: Option<&SetFacts>,
    gates: Option<&GateOnsets>,
    wants_importance: bool,
) -> Result<Option<SteadyState>> {
    let case = system.case;
    if case.values_at(f64::INFINITY).is_illegal || case.inputs.program.periodic_laws() > 0 {
        return Ok(None);
    }

    let instant = system.instants(&[f64::INFINITY])?[0];
    let down = instant.down.first();
    let up = instant.up.first();
    let rate = instant.rate.first();
    let shares = if wants_importance && rate > 0.0 {
        importance::in_steady_state(system, facts, rate)?
    } else {
        Shares::default()
    };
    let gate_importance = match gates {
        Some(gates) if rate > 0.0 => gates.in_steady_state(rate)?,
        _ => Vec::new(),
    };

    Ok(Some(SteadyState {
        probability: down,
        failure_frequency: rate,
        equivalent_failure_rate: Ratio::share(rate, up),
        mean_time_to_occurrence: Ratio::share(up, rate),
        mean_duration: Ratio::share(down, rate),
        expected_failures: rate * system.horizon(),
        importance: shares.events,
        cut_sets: shares.sets,
        gate_importance,
    }))
}
