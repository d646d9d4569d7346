//! What an enclosure proves about the importance of events.

use super::enclosure::{Bounds, Enclosure};
use crate::logic::VariableId;
use crate::numbers::{ByState, Chance, Wide};

/// Bounds on 0 are about this far apart, since they allow for underflow.
const UNDERFLOW: f64 = 1e-290;

/// Bounds on a result with something failed, and with it working.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sensitivity {
    pub if_failed: Bounds<f64>,
    pub if_working: Bounds<f64>,
    /// On the first less the second.
    pub birnbaum: Bounds<f64>,
}

/// The bounds on a root, and the sensitivity of that root to each of its variables.
pub struct Sensitivities {
    pub top: Bounds<f64>,
    pub variables: Vec<(VariableId, Sensitivity)>,
}

impl Bounds<f64> {
    pub fn point(value: f64) -> Self {
        Self {
            lower: value,
            upper: value,
        }
    }

    pub fn width(self) -> f64 {
        self.upper - self.lower
    }

    /// Widens bounds that are not negative by a relative error, and for underflow.
    pub fn loosened(self, slack: f64) -> Self {
        Self {
            lower: (self.lower * (1.0 - slack) - f64::MIN_POSITIVE).max(0.0),
            upper: self.upper * (1.0 + slack) + f64::MIN_POSITIVE,
        }
    }

    /// Bounds on this plus a multiple of another. The factor must not be negative.
    pub fn plus(self, other: Self, factor: f64) -> Self {
        Self {
            lower: self.lower + factor * other.lower,
            upper: self.upper + factor * other.upper,
        }
    }

    pub fn minus(self, other: Self) -> Self {
        Self {
            lower: self.lower - other.upper,
            upper: self.upper - other.lower,
        }
    }

    /// Bounds on this over something that is not negative. They may be infinite.
    pub fn over(self, divisor: Self) -> Self {
        let divided = |value: f64, by: f64| if value == 0.0 { 0.0 } else { value / by };
        let [towards_zero, away] = [divisor.upper, divisor.lower];
        Self {
            lower: divided(
                self.lower,
                if self.lower < 0.0 { away } else { towards_zero },
            ),
            upper: divided(
                self.upper,
                if self.upper < 0.0 { towards_zero } else { away },
            ),
        }
    }
}

impl Sensitivity {
    pub fn new([if_working, if_failed]: ByState<Bounds<f64>>) -> Self {
        Self {
            if_failed,
            if_working,
            birnbaum: if_failed.minus(if_working),
        }
    }

    /// That to something on which a result does not depend.
    pub fn unaffected(top: Bounds<f64>) -> Self {
        Self {
            if_failed: top,
            if_working: top,
            birnbaum: Bounds::default(),
        }
    }

    /// The sum of this one and a multiple of another.
    pub fn plus(self, other: Self, factor: f64) -> Self {
        Self {
            if_failed: self.if_failed.plus(other.if_failed, factor),
            if_working: self.if_working.plus(other.if_working, factor),
            birnbaum: self.birnbaum.plus(other.birnbaum, factor),
        }
    }

    /// Whether a criticality with these bounds is known to a precision.
    ///
    /// That says little about an event that is very rare, or in nearly every cut set. So the two
    /// worths must be known too, to half as many digits.
    pub fn is_settled(&self, criticality: Bounds<f64>, top: Bounds<f64>, precision: f64) -> bool {
        let looser = precision.sqrt();
        criticality.width() <= precision
            && self.if_failed.width() <= looser * self.if_failed.upper.max(top.upper)
            && self.if_working.width() <= looser * self.if_working.upper + UNDERFLOW
    }
}

impl Enclosure {
    /// Guaranteed bounds on the root.
    pub fn bounds_at(&self, chances: &[Chance]) -> Bounds<f64> {
        let bounds = if self.is_wide() {
            narrowed(self.bounds(&weights(chances, Chance::widened)))
        } else {
            self.bounds(&weights(chances, Chance::by_state))
        };
        rounded(bounds, self.own_slack())
    }

    /// Guaranteed bounds on the root, and on what each variable does to it.
    pub fn sensitivities(&self, chances: &[Chance]) -> Sensitivities {
        let slack = self.own_slack();
        let of_variable = |variable, given: ByState<Bounds<f64>>| {
            let given = given.map(|bounds| rounded(bounds, slack));
            (variable, Sensitivity::new(given))
        };

        let mut variables = Vec::new();
        if self.is_wide() {
            for own in self.conditioned(&weights(chances, Chance::widened)) {
                variables.push(of_variable(own.variable, own.given.map(narrowed)));
            }
        } else {
            for own in self.conditioned(&weights(chances, Chance::by_state)) {
                variables.push(of_variable(own.variable, own.given));
            }
        }
        Sensitivities {
            top: self.bounds_at(chances),
            variables,
        }
    }

    /// The relative error of rounding in those bounds.
    fn own_slack(&self) -> f64 {
        if self.is_wide() {
            self.slack::<Wide>()
        } else {
            self.slack::<f64>()
        }
    }

    /// The same for some variables that are all failed together, or all working together.
    pub fn sensitivity_to(&self, group: &[VariableId], chances: &[Chance]) -> Sensitivity {
        let mut chances = chances.to_vec();
        Sensitivity::new([false, true].map(|state| {
            for variable in group {
                chances[*variable] = Chance::certain(state);
            }
            self.bounds_at(&chances)
        }))
    }

    /// Whether the importance of every variable and every group is known to a precision.
    pub fn settles_importance(
        &self,
        chances: &[Chance],
        groups: &[Vec<VariableId>],
        precision: f64,
    ) -> bool {
        if self.own_slack() > precision {
            return false;
        }

        let Sensitivities { top, variables } = self.sensitivities(chances);
        let variable_is_settled = |(variable, own): &(VariableId, Sensitivity)| {
            let reduction = own.birnbaum.map(|rise| rise * chances[*variable].yes);
            own.is_settled(reduction.over(top), top, precision)
        };
        let group_is_settled = |group: &Vec<VariableId>| {
            let own = self.sensitivity_to(group, chances);
            own.is_settled(own.if_working.over(top), top, precision)
        };
        variables.iter().all(variable_is_settled) && groups.iter().all(group_is_settled)
    }
}

fn weights<T>(chances: &[Chance], weigh: fn(Chance) -> ByState<T>) -> Vec<ByState<T>> {
    chances.iter().copied().map(weigh).collect()
}

fn narrowed(bounds: Bounds<Wide>) -> Bounds<f64> {
    bounds.map(|bound| bound.value)
}

fn rounded(bounds: Bounds<f64>, slack: f64) -> Bounds<f64> {
    bounds.loosened(slack).map(|bound| bound.min(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_risk_reduction_worth_that_may_be_infinite_is_not_settled() {
        let top = Bounds::point(1e-3);
        let settles = |lower: f64, upper: f64| {
            let own = Sensitivity::new([Bounds { lower, upper }, Bounds::point(0.1)]);
            own.is_settled(own.if_working.over(top), top, 1e-12)
        };
        assert!(!settles(0.0, 1e-16));
        assert!(settles(1e-16, 1e-16));
        assert!(settles(0.0, f64::MIN_POSITIVE));
    }
}
