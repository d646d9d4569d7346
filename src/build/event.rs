//! Basic events and their component models.

use super::parts::Parts;
use super::{NOWHERE, Task, Value, owned_name};
use crate::model::{
    self, About, BasicEvent, Builder, Dependence, DependentEvent, Dimension, Expr, Fault, Law,
    Model, Process, Quantity, SmoothForm,
};

/// How a basic event, or each member of a common-cause group, fails.
///
/// ```
/// use birnbaum::build::Event;
///
/// let model = birnbaum::Model::builder()
///     .gate("top", "pump or fan or bearing")
///     .event_with("pump", Event::repaired("3e-5/h", "8h"))
///     .event_with("fan", Event::unrepaired(1e-4).exposure("1d"))
///     .event_with("bearing", Event::probability("weibull(5y, 2, 0, time)"))
///     .build()?;
/// # Ok::<(), birnbaum::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Event {
    failure: Failure,
    pub(super) parts: Parts,
    exposure: Option<Value>,
    is_enabler: bool,
    correlation: Option<String>,
    earlier: Option<String>,
    dependence: Dependence,
}

#[derive(Debug, Clone)]
enum Failure {
    ByParts,
    Named(String),
    Probability(Value),
    Frequency(Value),
    HumanError(Task),
    Unrepaired { rate: Value },
    Repaired { rate: Value, repair_time: Value },
    Tested { rate: Value, test: Test },
}

impl Event {
    fn new(failure: Failure) -> Self {
        Self {
            failure,
            parts: Parts::default(),
            exposure: None,
            is_enabler: false,
            correlation: None,
            earlier: None,
            dependence: Dependence::Zero,
        }
    }

    /// An event with this probability, which can be any expression, also of `time`.
    pub fn probability(probability: impl Into<Value>) -> Self {
        Self::new(Failure::Probability(probability.into()))
    }

    /// An initiator that is written into a fault tree. A bare number is per year.
    pub fn frequency(frequency: impl Into<Value>) -> Self {
        Self::new(Failure::Frequency(frequency.into()))
    }

    /// A human error, by SPAR-H.
    pub fn human_error(task: Task) -> Self {
        Self::new(Failure::HumanError(task))
    }

    /// A component that fails at a constant rate, and stays failed.
    pub fn unrepaired(rate: impl Into<Value>) -> Self {
        Self::new(Failure::Unrepaired { rate: rate.into() })
    }

    /// A component whose failure shows at once, and is repaired in this mean time.
    pub fn repaired(rate: impl Into<Value>, repair_time: impl Into<Value>) -> Self {
        Self::new(Failure::Repaired {
            rate: rate.into(),
            repair_time: repair_time.into(),
        })
    }

    /// A component whose failure is hidden until a test.
    pub fn tested(rate: impl Into<Value>, test: Test) -> Self {
        Self::new(Failure::Tested {
            rate: rate.into(),
            test,
        })
    }

    /// An event that fails only as [`Self::in_phase`] and [`Self::variant`] say.
    pub fn by_parts() -> Self {
        Self::new(Failure::ByParts)
    }

    /// As a part of another event: the event or the gate of this name, which others can share.
    pub fn named(name: &str) -> Self {
        Self::new(Failure::Named(owned_name(name)))
    }

    /// Takes the event at this time, and not at the mission time. It must have a failure rate.
    pub fn exposure(mut self, time: impl Into<Value>) -> Self {
        self.exposure = Some(time.into());
        self
    }

    /// Keeps the event from starting a failure of the top.
    pub fn enabler(mut self) -> Self {
        self.is_enabler = true;
        self
    }

    /// Has the event sampled at the same percentile as the others of this class.
    pub fn correlation(mut self, class: &str) -> Self {
        self.correlation = Some(owned_name(class));
        self
    }

    /// Makes the event more likely if an earlier event or gate has occurred.
    ///
    /// It becomes a gate over the events `NAME[own]` and `NAME[dependent]`.
    pub fn follows(mut self, earlier: &str, dependence: Dependence) -> Self {
        self.earlier = Some(owned_name(earlier));
        self.dependence = dependence;
        self
    }

    /// Gives a probability or a human error the value that it has after an earlier error.
    ///
    /// That suits an event which only occurs where the earlier one has. For any other, use
    /// [`follows`](Self::follows).
    pub fn dependence(mut self, dependence: Dependence) -> Self {
        self.dependence = dependence;
        self
    }

    pub(super) fn define(&self, name: &str, builder: &mut Builder) -> Result<(), Fault> {
        let Some(earlier) = &self.earlier else {
            let failure = self.read_whole(&mut builder.model)?;
            builder.define_component(
                name,
                NOWHERE,
                About::default(),
                Process::DeleteTerm,
                &failure,
            );
            return Ok(());
        };
        if !self.parts.is_empty() {
            let message = "an event with mission phases or model types cannot follow another";
            return Err(Fault::new(NOWHERE, message));
        }
        if matches!(self.failure, Failure::Frequency(_)) {
            return Err(Fault::new(
                NOWHERE,
                "a frequency cannot follow another event",
            ));
        }

        let event = DependentEvent {
            own: self.with_dependence(Dependence::Zero, &mut builder.model)?,
            earlier: builder.mention(earlier, NOWHERE),
            dependence: self.dependence,
        };
        builder.define_dependent(name, NOWHERE, About::default(), event);
        Ok(())
    }

    /// How it fails by itself, as one of the parts of an event.
    pub(super) fn own_part(&self, model: &mut Model) -> Result<Option<model::Failure>, Fault> {
        let has_options = self.exposure.is_some()
            || self.is_enabler
            || self.correlation.is_some()
            || self.earlier.is_some()
            || self.dependence != Dependence::Zero;
        match &self.failure {
            Failure::ByParts | Failure::Named(_) if has_options => {
                let message =
                    "an exposure, a role, a class or a dependence needs a value of its own";
                Err(Fault::new(NOWHERE, message))
            }
            Failure::ByParts => Ok(None),
            Failure::Named(name) => Ok(Some(model::Failure::Named {
                id: model.elements.mention(name, NOWHERE),
                place: NOWHERE,
            })),
            _ => {
                let mut event = self.read(model)?;
                event.value = model.shared_but_for_time(event.value, NOWHERE);
                Ok(Some(model::Failure::unplaced(event)))
            }
        }
    }

    pub(super) fn read(&self, model: &mut Model) -> Result<BasicEvent, Fault> {
        if self.earlier.is_some() {
            let message = "`follows` is logic, so only an event's own definition can have it";
            return Err(Fault::new(NOWHERE, message));
        }
        self.with_dependence(self.dependence, model)
    }

    fn with_dependence(
        &self,
        dependence: Dependence,
        model: &mut Model,
    ) -> Result<BasicEvent, Fault> {
        Ok(BasicEvent {
            is_frequency: matches!(self.failure, Failure::Frequency(_)),
            is_enabler: self.is_enabler,
            correlation: self.correlation.clone(),
            ..BasicEvent::new(self.value(dependence, model)?)
        })
    }

    fn value(&self, dependence: Dependence, model: &mut Model) -> Result<Expr, Fault> {
        match &self.failure {
            Failure::ByParts => Err(Fault::new(NOWHERE, "it has no value, and no part")),
            Failure::Named(_) => Err(Fault::new(NOWHERE, "only a part can name another event")),
            Failure::Probability(_) | Failure::Frequency(_) | Failure::HumanError(_)
                if self.exposure.is_some() =>
            {
                Err(Fault::new(
                    NOWHERE,
                    "an exposure has no meaning without a failure rate",
                ))
            }
            Failure::Probability(probability) => {
                Ok(dependence.applied_to(probability.read(model, Dimension::Pure)?))
            }
            Failure::HumanError(task) => task.read(model)?.value(dependence, NOWHERE),
            _ if dependence != Dependence::Zero => {
                let message = "a dependence alone has no meaning beside a rate or a frequency";
                Err(Fault::new(NOWHERE, message))
            }
            Failure::Frequency(frequency) => frequency.read(model, Dimension::Rate),
            Failure::Unrepaired { rate } => {
                let rate = rate.read(model, Dimension::Rate)?;
                Ok(Expr::law(Law::Exponential, [rate, self.time(model)?]))
            }
            Failure::Repaired { rate, repair_time } => {
                let initially_failed = Expr::Number(0.0);
                let rate = rate.read(model, Dimension::Rate)?;
                let repair_rate = repair_rate(repair_time, model)?;
                let arguments = [initially_failed, rate, repair_rate, self.time(model)?];
                Ok(Expr::law(Law::Glm, arguments))
            }
            Failure::Tested { rate, test } => {
                let mut arguments = vec![rate.read(model, Dimension::Rate)?];
                arguments.extend(test.arguments(model)?);
                arguments.push(self.time(model)?);
                Ok(Expr::law(test.curve.law(), arguments))
            }
        }
    }

    fn time(&self, model: &mut Model) -> Result<Expr, Fault> {
        match &self.exposure {
            Some(exposure) => exposure.read(model, Dimension::Time),
            None => Ok(Expr::Time),
        }
    }
}

fn repair_rate(repair_time: &Value, model: &mut Model) -> Result<Expr, Fault> {
    match repair_time.read(model, Dimension::Time)? {
        Expr::Number(number) | Expr::Quantity(Quantity { number, .. }) if number <= 0.0 => {
            let fault = Fault::new(NOWHERE, "the repair time must be above 0");
            Err(fault.hint("use `Event::unrepaired` for a component that is not repaired"))
        }
        time => Ok(Expr::Number(1.0) / time),
    }
}

/// The periodic test of a component.
///
/// ```
/// use birnbaum::build::{Event, Test};
///
/// let diesel = Event::tested("1e-4/h", Test::every("30d").first("15d").duration("2h"));
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Test {
    interval: Value,
    first: Option<Value>,
    duration: Value,
    repair_time: Value,
    unavailability: Value,
    curve: TestCurve,
}

/// How the unavailability of a tested component is worked out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TestCurve {
    /// From test to test.
    Exact,
    /// By PL-MODT's approximation, as its report derives it.
    Smooth,
    /// By the same, as its program evaluates it.
    PlModt,
}

impl TestCurve {
    fn law(self) -> Law {
        match self {
            Self::Exact => Law::Tested,
            Self::Smooth => Law::Smooth(SmoothForm::Derived),
            Self::PlModt => Law::Smooth(SmoothForm::Programmed),
        }
    }
}

impl Test {
    /// A test at this interval. Unless more is said, the test and any repair take no time.
    pub fn every(interval: impl Into<Value>) -> Self {
        Self {
            interval: interval.into(),
            first: None,
            duration: 0.into(),
            repair_time: 0.into(),
            unavailability: 1.into(),
            curve: TestCurve::Exact,
        }
    }

    /// The time of the first test. By default it is the interval.
    pub fn first(mut self, time: impl Into<Value>) -> Self {
        self.first = Some(time.into());
        self
    }

    /// How long a test takes.
    pub fn duration(mut self, time: impl Into<Value>) -> Self {
        self.duration = time.into();
        self
    }

    /// How long it takes to repair what a test finds.
    pub fn repair_time(mut self, time: impl Into<Value>) -> Self {
        self.repair_time = time.into();
        self
    }

    /// The unavailability during a test, which YAML calls `override`. By default it is 1.
    pub fn unavailability(mut self, probability: impl Into<Value>) -> Self {
        self.unavailability = probability.into();
        self
    }

    /// The curve of the unavailability. By default it is exact.
    pub fn curve(mut self, curve: TestCurve) -> Self {
        self.curve = curve;
        self
    }

    /// The arguments of [`Law::Tested`] that come between the rate and the time.
    fn arguments(&self, model: &mut Model) -> Result<[Expr; 5], Fault> {
        let mut interval = self.interval.read(model, Dimension::Time)?;
        let first = match &self.first {
            Some(first) => first.read(model, Dimension::Time)?,
            None => {
                // An uncertain interval is now used twice, and must stay one random quantity.
                interval = model.shared(interval, NOWHERE);
                interval.clone()
            }
        };
        Ok([
            interval,
            first,
            self.duration.read(model, Dimension::Time)?,
            self.repair_time.read(model, Dimension::Time)?,
            self.unavailability.read(model, Dimension::Pure)?,
        ])
    }
}
