//! The names that every model defines.
//!
//! As they are fixed, any part of a model can be made and shrunk without regard to the others.
//! They come in layers, each of which refers only to those above it here.

use crate::whole_models::model::Name;

pub const HOUSES: &[Name] = &["h0", "h1"];

/// The first two or three are the members of the group, if there is one.
pub const EARLY_EVENTS: &[Name] = &["e0", "e1", "e2", "e3"];

/// The gates that `probability()` reads.
pub const EARLY_GATES: &[Name] = &["g0", "g1"];

/// It stands for an early gate, expanded or not.
pub const TRANSFER: Name = "g2";

/// Their values can read the early gates.
pub const LATE_EVENTS: &[Name] = &["e4", "e5"];

pub const LATE_GATES: &[Name] = &["g3", "g4"];

/// An initiator can have the name of the first.
pub const FREQUENCY_EVENTS: &[Name] = &["f0", "f1"];

/// The only gate with frequency events under it.
pub const FREQUENCY_GATE: Name = "g5";

pub const INITIATORS: &[Name] = &["i0", "i1"];

pub const CLASSES: &[Name] = &["class-a", "class-b"];

pub fn events() -> Vec<Name> {
    [EARLY_EVENTS, LATE_EVENTS].concat()
}

/// All that has a probability.
pub fn events_and_gates() -> Vec<Name> {
    [
        EARLY_EVENTS,
        LATE_EVENTS,
        EARLY_GATES,
        &[TRANSFER],
        LATE_GATES,
    ]
    .concat()
}
