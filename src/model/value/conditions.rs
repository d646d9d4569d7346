//! What values depend on besides the model.

/// Which of a component's fragility curves is meant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Curve {
    /// At the median capacity: the point value.
    Median,
    /// Averaged over the uncertainty of the capacity.
    Mean,
    /// The curve that is not exceeded with this confidence.
    Confidence(f64),
}

/// Everything outside the model that values depend on.
#[derive(Debug, Clone, Copy)]
pub struct Conditions {
    /// In hours; infinite for the steady state.
    pub time: f64,
    pub acceleration: f64,
    pub curve: Curve,
}
