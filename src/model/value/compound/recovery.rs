//! The chance that something which was lost, such as off-site power, has not come back in time.

use super::variable::Variable;
use crate::model::value::special::Share;

/// An earlier failure that is less likely than this leaves too few digits to divide by.
const LEAST_CONDITION: f64 = 1e-290;

/// One way in which it is lost.
pub struct Class {
    /// Only the proportions of the frequencies count.
    pub frequency: f64,
    pub duration: Variable,
}

/// The chance that a loss lasts beyond `time`, given that it has lasted beyond `earlier`.
///
/// The earlier failure makes the classes with long losses more likely, so the mixture is
/// conditioned as a whole, and not class by class.
pub fn not_recovered(time: f64, earlier: f64, classes: &[Class]) -> Result<Share, String> {
    if time < 0.0 || earlier < 0.0 {
        return Err("a time for recovery is negative".into());
    }
    let total: f64 = classes.iter().map(|class| class.frequency).sum();
    if classes.iter().any(|class| class.frequency < 0.0) || total <= 0.0 || total.is_infinite() {
        return Err(
            "the frequencies of the classes must be finite, not negative and not all 0".into(),
        );
    }

    let mut still_lost = 0.0;
    let mut recovered = 0.0;
    for class in classes {
        let before = class.duration.tails(earlier);
        let after = class.duration.tails(time.max(earlier));
        let in_between = if after.part < 0.5 {
            after.part - before.part
        } else {
            before.rest - after.rest
        };
        still_lost += class.frequency / total * after.rest;
        recovered += class.frequency / total * in_between.max(0.0);
    }

    if still_lost + recovered >= LEAST_CONDITION {
        Ok(Share::of(still_lost, recovered))
    } else {
        Err(format!(
            "it is given that a loss has lasted {earlier} h, but none can"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Deviate;
    use crate::model::value::special::assert_close;

    fn exponential(frequency: f64, mean: f64) -> Class {
        Class {
            frequency,
            duration: Variable::new(Deviate::Weibull, &[mean, 1.0], 1.0).unwrap(),
        }
    }

    #[test]
    fn an_earlier_failure_moves_the_weight_to_the_slow_class() {
        let classes = [exponential(9.0, 1.0), exponential(1.0, 10.0)];
        let lost = |time: f64| 9.0 * (-time).exp() + (-time / 10.0).exp();
        let chance = not_recovered(24.0, 8.0, &classes).unwrap();
        assert_close(chance.part, lost(24.0) / lost(8.0));
    }

    #[test]
    fn both_tails_keep_their_digits() {
        let classes = [exponential(1.0, 1.0)];
        let late = not_recovered(500.0, 300.0, &classes).unwrap();
        assert_close(late.part, (-200f64).exp());
        assert_close(not_recovered(1e-20, 0.0, &classes).unwrap().rest, 1e-20);
    }
}
