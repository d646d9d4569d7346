//! The state of a value as the chance of an event.

use crate::model::{Jump, State};
use crate::numbers::Chance;

/// A sum of shares can pass 1 by this much through rounding alone.
const ROUNDING: f64 = 1e-12;

/// A state as a chance, or `None` if it is no probability.
pub fn legal_chance(state: State) -> Option<Chance> {
    let is_legal = (0.0..=1.0 + ROUNDING).contains(&state.value);
    is_legal.then(|| Chance {
        yes: state.value.min(1.0),
        no: state.complement.max(0.0),
    })
}

/// A state as a chance, moved to the nearest end of the range if it is outside it.
pub fn nearest_chance(state: State) -> Chance {
    legal_chance(state).unwrap_or(Chance::certain(state.value > 1.0))
}

/// The jump of something that keeps this chance.
pub fn at_rest(chance: Chance) -> Jump {
    Jump {
        keeps_working: chance.no,
        stays_failed: chance.yes,
        ..Jump::default()
    }
}
