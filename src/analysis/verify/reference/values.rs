//! Values, worked out from their expressions by recursion.
//!
//! No dimension is inferred here. An expression is evaluated with some length of time as the unit,
//! and its dimension shows in how the result changes when the year takes the place of the hour.

use super::compounds::{self, Quantity};
use super::exclusive;
use super::laws::{self, Outages};
use super::tape::{Demand, Tape, causes};
use super::ties::{self, Observed};
use super::{Diagram, Known, deeper, functions};
use crate::model::{
    CommonCauseGroup, CommonCauseModel, Compound, DeclaredUnit, Element, ElementId, Expr, Formula,
    Function,
};
use crate::model::{
    Id, Initiator, Model, Operator, Parameter, Period, Setting, Settings, TestPart, Unit,
};
use hashbrown::{HashMap, HashSet};

const HOUR: f64 = 1.0;
const YEAR: f64 = 365.0 * 24.0;
/// Two evaluations of one expression differ by rounding alone if they are this close.
const ROUNDING: f64 = 1e-9;
/// The nodes that the diagram of a gate may take to build, where a value reads it.
const MOST_WORK: usize = 5_000_000;

/// A number, and 1 less that number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Amount {
    pub number: f64,
    pub complement: f64,
}

impl Amount {
    pub fn plain(number: f64) -> Self {
        Self {
            number,
            complement: 1.0 - number,
        }
    }

    pub fn opposite(self) -> Self {
        Self {
            number: self.complement,
            complement: self.number,
        }
    }
}

/// The size of a unit in hours, and the power of time that it measures.
#[derive(Clone, Copy)]
struct Scale {
    hours: f64,
    power: i32,
}

impl Scale {
    const PER_YEAR: Self = Self {
        hours: YEAR,
        power: -1,
    };

    fn of(unit: Unit) -> Self {
        let hours = |period: Period| match period {
            Period::Second => HOUR / 60.0 / 60.0,
            Period::Minute => HOUR / 60.0,
            Period::Hour => HOUR,
            Period::Day => 24.0,
            Period::Week => 7.0 * 24.0,
            Period::Month => 30.0 * 24.0,
            Period::Year => YEAR,
        };
        match unit {
            Unit::Time(period) => Self {
                hours: hours(period),
                power: 1,
            },
            Unit::Per(period) => Self {
                hours: hours(period),
                power: -1,
            },
            Unit::Fit => Self {
                hours: 1e9,
                power: -1,
            },
        }
    }

    fn declared(unit: DeclaredUnit) -> Option<Self> {
        match unit {
            DeclaredUnit::Hours => Some(Self {
                hours: HOUR,
                power: 1,
            }),
            DeclaredUnit::Years => Some(Self {
                hours: YEAR,
                power: 1,
            }),
            DeclaredUnit::PerHour => Some(Self {
                hours: HOUR,
                power: -1,
            }),
            DeclaredUnit::PerYear => Some(Self::PER_YEAR),
            DeclaredUnit::Fit => Some(Self::of(Unit::Fit)),
            DeclaredUnit::Bool
            | DeclaredUnit::Int
            | DeclaredUnit::Float
            | DeclaredUnit::Demands => None,
        }
    }

    /// A number in this unit, when time is counted in units of so many hours.
    fn counted_in(self, number: f64, base: f64) -> f64 {
        number * (self.hours / base).powi(self.power)
    }
}

/// What an expression holds, apart from what is inside its laws.
#[derive(Clone, Copy, Default)]
struct Content {
    time: bool,
    in_years: bool,
    frequency: bool,
}

/// How an expression is being read.
#[derive(Clone, Copy)]
struct Reading {
    /// The hours in the unit of time.
    base: f64,
    outages: Outages,
}

impl Reading {
    const USUAL: Self = Self {
        base: HOUR,
        outages: Outages::Counted,
    };

    fn counting_in(self, base: f64) -> Self {
        Self { base, ..self }
    }
}

fn are_close(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= ROUNDING * a.abs()
}

/// The values of one phase.
pub struct Evaluator<'m> {
    pub model: &'m Model,
    pub has_ignored_house: bool,
    flags: Settings,
    time: f64,
    acceleration: f64,
    /// Each event of a common-cause group, with its group and the members that it fails.
    causes: HashMap<ElementId, (Id<CommonCauseGroup>, Vec<ElementId>)>,
    parameters: HashMap<(Id<Parameter>, u64, Outages), Known<Amount>>,
    contents: HashMap<Id<Parameter>, Content>,
    elements: HashMap<(ElementId, Outages), Known<Amount>>,
    initiators_under: HashMap<ElementId, Vec<ElementId>>,
    frequency_events: Vec<ElementId>,
}

impl<'m> Evaluator<'m> {
    pub fn new(model: &'m Model, time: f64, acceleration: f64, flags: Settings) -> Self {
        let mut of_groups = HashMap::new();
        for group in model.common_causes.ids() {
            // A cause that has been given a value of its own is no longer hidden.
            let own = causes(model, group)
                .into_iter()
                .flatten()
                .filter(|cause| model.elements.entry(cause.event).is_hidden);
            of_groups.extend(own.map(|cause| (cause.event, (group, cause.members))));
        }
        let is_frequency =
            |element: &Element| matches!(element, Element::Basic(event) if event.is_frequency);

        Self {
            model,
            has_ignored_house: model
                .elements
                .iter()
                .any(|(_, element)| *element == Element::House(Setting::Ignore)),
            flags,
            time,
            acceleration,
            causes: of_groups,
            parameters: HashMap::new(),
            contents: HashMap::new(),
            elements: HashMap::new(),
            initiators_under: HashMap::new(),
            frequency_events: model
                .elements
                .iter()
                .filter(|(_, element)| is_frequency(element))
                .map(|(id, _)| id)
                .collect(),
        }
    }

    /// The flags of the phase, with one event that has a frequency true and all others false.
    pub fn flags_after(&self, occurred: Option<ElementId>) -> Settings {
        let mut flags = self.flags.clone();
        for id in &self.frequency_events {
            flags.insert(
                *id,
                if Some(*id) == occurred {
                    Setting::True
                } else {
                    Setting::False
                },
            );
        }
        flags
    }

    /// The events with a frequency that are under an element, or are it, whatever the flags.
    pub fn initiators_under(&mut self, id: ElementId) -> Known<Vec<ElementId>> {
        if self.frequency_events.is_empty() {
            return Ok(Vec::new());
        }
        if !self.initiators_under.contains_key(&id) {
            let mut events =
                Tape::of_formula(self.model, &Formula::Element(id), &Settings::new())?.events;
            events.retain(|event| self.frequency_events.contains(event));
            self.initiators_under.insert(id, events);
        }
        Ok(self.initiators_under[&id].clone())
    }

    /// The value of a basic event, whatever the flags.
    pub fn event(&mut self, id: ElementId) -> Known<Amount> {
        self.element(id, Outages::Counted)
    }

    /// What `probability(id)` is: a probability, or a frequency per year.
    pub fn probability(&mut self, id: ElementId) -> Known<f64> {
        Ok(self.read(id, Outages::Counted)?.number)
    }

    pub fn initiator_frequency(&mut self, id: Id<Initiator>) -> Known<f64> {
        let namesake = self.model.elements.find(self.model.initiators.name(id));
        let flag = namesake
            .filter(|id| self.frequency_events.contains(id))
            .and_then(|id| self.flags.get(&id));
        match &self.model.initiators[id] {
            _ if flag.is_some_and(|flag| *flag != Setting::True) => Ok(0.0),
            Initiator {
                frequency: Some(frequency),
                ..
            } => self.in_unit(frequency, Scale::PER_YEAR, Outages::Counted),
            Initiator {
                cause: Some(cause), ..
            } => self.probability(*cause),
            _ => Ok(1.0),
        }
    }

    /// A factor or a condition.
    pub fn number(&mut self, expression: &Expr) -> Known<f64> {
        Ok(self.plain(expression, Reading::USUAL)?.number)
    }

    /// The value of an element under the flags of the phase.
    fn read(&mut self, id: ElementId, outages: Outages) -> Known<Amount> {
        match self.flags.get(&id) {
            Some(Setting::True) if !self.frequency_events.contains(&id) => Ok(Amount::plain(1.0)),
            Some(Setting::False | Setting::Ignore) => Ok(Amount::plain(0.0)),
            _ if exclusive::is_excluded(self.model, id, &self.flags) => Ok(Amount::plain(0.0)),
            _ if !ties::observed(self.model, &[id])?.is_empty() => self.gate(id, outages),
            _ => self.element(id, outages),
        }
    }

    fn element(&mut self, id: ElementId, outages: Outages) -> Known<Amount> {
        if let Some(known) = self.elements.get(&(id, outages)) {
            return known.clone();
        }
        let value = deeper(
            || match (&self.model.elements[id], self.causes.get(&id).cloned()) {
                (Element::Basic(_), Some((group, members))) => self.cause(group, &members, outages),
                (Element::Basic(event), None) if event.is_frequency => self
                    .in_unit(&event.value, Scale::PER_YEAR, outages)
                    .map(Amount::plain),
                (Element::Basic(event), None) => self.plain(
                    &event.value,
                    Reading {
                        base: HOUR,
                        outages,
                    },
                ),
                _ => self.gate(id, outages),
            },
        );
        self.elements.insert((id, outages), value.clone());
        value
    }

    fn gate(&mut self, id: ElementId, outages: Outages) -> Known<Amount> {
        let initiators = self.initiators_under(id)?;
        if initiators.is_empty() {
            return self.logic(id, &self.flags.clone(), outages);
        }

        let mut frequency = 0.0;
        for initiator in initiators {
            let flags = self.flags_after(Some(initiator));
            frequency +=
                self.read(initiator, outages)?.number * self.logic(id, &flags, outages)?.number;
        }
        Ok(Amount::plain(frequency))
    }

    fn logic(&mut self, id: ElementId, flags: &Settings, outages: Outages) -> Known<Amount> {
        let tape = Tape::of_formula(self.model, &Formula::Element(id), flags)?;
        let observed = ties::observed(self.model, &tape.events)?;
        if observed.is_empty() {
            return self.tape(&tape, outages);
        }

        let mut demands: Vec<Demand> = observed.into_iter().map(|own| own.demand).collect();
        let evidence = self.tape(&Tape::new(self.model, &[demands.clone()])?, outages)?;
        demands.push(Demand {
            legs: Vec::new(),
            formula: Formula::Element(id),
            flags: flags.clone(),
        });
        let both = self.tape(&Tape::new(self.model, &[demands])?, outages)?;
        Ok(Amount::plain((both.number / evidence.number).min(1.0)))
    }

    /// The probability of what has been observed of a group.
    pub fn chance_of(&mut self, observed: &Observed) -> Known<f64> {
        let tape = Tape::new(self.model, &[vec![observed.demand.clone()]])?;
        Ok(self.tape(&tape, Outages::Counted)?.number)
    }

    fn tape(&mut self, tape: &Tape, outages: Outages) -> Known<Amount> {
        let diagram = Diagram::new(tape, &HashMap::new(), |made| MOST_WORK.checked_sub(made))?;
        let events: Vec<Amount> = diagram
            .events
            .iter()
            .map(|event| self.element(*event, outages))
            .collect::<Known<_>>()?;
        Ok(diagram.probability(&exclusive::turns(self.model, &diagram.events, &events)))
    }

    /// The value of the cause that fails some members of a group.
    fn cause(
        &mut self,
        id: Id<CommonCauseGroup>,
        members: &[ElementId],
        outages: Outages,
    ) -> Known<Amount> {
        let size = members.len();
        let group = &self.model.common_causes[id];
        if group
            .expansion
            .parameters
            .iter()
            .any(|parameter| !self.model.parameters.entry(*parameter).is_hidden)
        {
            return Err("a parameter inside a common-cause group has been changed".into());
        }
        let factors: Vec<f64> = group
            .factors
            .iter()
            .map(|factor| self.number(factor))
            .collect::<Known<_>>()?;
        let share = share_of_cause(group, &factors, size);

        let total = &group.total.value;
        if group.total.is_frequency {
            return Ok(Amount::plain(
                share * self.in_unit(total, Scale::PER_YEAR, outages)?,
            ));
        }

        // Where members have totals of their own, the shared causes are those of the least.
        let total_of = |member: &ElementId| match group.expansion.totals.get(member) {
            Some(event) => Expr::Probability(*event),
            None => total.clone(),
        };
        let mut least = f64::INFINITY;
        for member in &group.members {
            least = least.min(
                self.test_part(TestPart::Failure, &total_of(member), outages)?
                    .number,
            );
        }

        let mut failure = share * least;
        let mut outage = 0.0;
        if let [only] = members {
            let own = self
                .test_part(TestPart::Failure, &total_of(only), outages)?
                .number;
            failure += (own - least) * share_of_member(group, &factors);
            outage = self
                .test_part(TestPart::Outage, &total_of(only), outages)?
                .number;
        }
        Ok(Amount {
            number: failure + outage * (1.0 - failure),
            complement: (1.0 - outage) * (1.0 - failure),
        })
    }

    fn test_part(&mut self, part: TestPart, component: &Expr, outages: Outages) -> Known<Amount> {
        let failed = self.plain(
            component,
            Reading {
                base: HOUR,
                outages: Outages::LeftOut,
            },
        )?;
        let down = self.plain(
            component,
            Reading {
                base: HOUR,
                outages,
            },
        )?;
        Ok(match part {
            TestPart::Failure => failed,
            TestPart::Outage if failed.complement <= 0.0 || down == failed => Amount::plain(0.0),
            TestPart::Outage => Amount::plain(down.complement / failed.complement).opposite(),
        })
    }

    /// A value in a unit, which is also the unit of a bare number there.
    fn in_unit(&mut self, expression: &Expr, unit: Scale, outages: Outages) -> Known<f64> {
        let in_hours = self
            .evaluate(
                expression,
                Reading {
                    base: HOUR,
                    outages,
                },
            )?
            .number;
        let in_years = self
            .evaluate(
                expression,
                Reading {
                    base: YEAR,
                    outages,
                },
            )?
            .number;

        if are_close(in_hours, in_years) {
            Ok(in_hours)
        } else if are_close(in_hours, in_years * YEAR.powi(unit.power)) {
            Ok(Scale {
                hours: HOUR,
                ..unit
            }
            .counted_in(in_hours, unit.hours))
        } else {
            Err("a time or a rate is made of numbers with and without units".into())
        }
    }

    /// An expression with no dimension, in the unit of time that its bare numbers have.
    fn plain(&mut self, expression: &Expr, reading: Reading) -> Known<Amount> {
        let content = self.content(expression)?;
        let base = base_for(content, content.in_years || content.frequency)?;
        self.evaluate(expression, reading.counting_in(base))
    }

    fn content(&mut self, expression: &Expr) -> Known<Content> {
        let mut content = Content::default();
        match expression {
            Expr::Time => content.time = true,
            Expr::Probability(id) => content.frequency = !self.initiators_under(*id)?.is_empty(),
            Expr::Parameter(id)
                if self.model.parameters[*id]
                    .unit
                    .and_then(Scale::declared)
                    .is_none() =>
            {
                if !self.contents.contains_key(id) {
                    let own = deeper(|| self.content(&self.model.parameters[*id].value))?;
                    self.contents.insert(*id, own);
                }
                content = self.contents[id];
            }
            Expr::Call(Function::Operator(Operator::InYears), _) => content.in_years = true,
            Expr::Call(Function::Law(_) | Function::Compound(_), _) => {}
            Expr::Call(_, arguments) => content = self.content_of_all(arguments)?,
            _ => {}
        }
        Ok(content)
    }

    fn content_of_all(&mut self, arguments: &[Expr]) -> Known<Content> {
        let mut all = Content::default();
        for argument in arguments {
            let own = deeper(|| self.content(argument))?;
            all.time |= own.time;
            all.in_years |= own.in_years;
            all.frequency |= own.frequency;
        }
        Ok(all)
    }

    fn evaluate(&mut self, expression: &Expr, reading: Reading) -> Known<Amount> {
        Ok(Amount::plain(match expression {
            Expr::Number(number) => *number,
            Expr::Quantity(quantity) => {
                Scale::of(quantity.unit).counted_in(quantity.number, reading.base)
            }
            Expr::Time => self.time / reading.base,
            Expr::Acceleration => self.acceleration,
            Expr::Parameter(id) => return self.parameter(*id, reading),
            Expr::Probability(id) if self.initiators_under(*id)?.is_empty() => {
                return self.read(*id, reading.outages);
            }
            Expr::Probability(id) => {
                Scale::PER_YEAR.counted_in(self.read(*id, reading.outages)?.number, reading.base)
            }
            Expr::Call(function, arguments) => {
                return deeper(|| self.call(*function, arguments, reading));
            }
            Expr::Missing | Expr::InitiatorIs(_) | Expr::StateIs(..) => {
                return Err("a value is missing".into());
            }
        }))
    }

    fn parameter(&mut self, id: Id<Parameter>, reading: Reading) -> Known<Amount> {
        let key = (id, reading.base.to_bits(), reading.outages);
        if let Some(known) = self.parameters.get(&key) {
            return known.clone();
        }
        let Parameter { value, unit } = &self.model.parameters[id];
        let amount = deeper(|| match unit.and_then(Scale::declared) {
            Some(unit) => Ok(Amount::plain(
                unit.counted_in(self.in_unit(value, unit, reading.outages)?, reading.base),
            )),
            None => self.evaluate(value, reading),
        });
        self.parameters.insert(key, amount.clone());
        amount
    }

    fn evaluate_all(&mut self, arguments: &[Expr], reading: Reading) -> Known<Vec<Amount>> {
        arguments
            .iter()
            .map(|argument| self.evaluate(argument, reading))
            .collect()
    }

    fn call(&mut self, function: Function, arguments: &[Expr], reading: Reading) -> Known<Amount> {
        let numbers = |amounts: Vec<Amount>| {
            amounts
                .into_iter()
                .map(|amount| amount.number)
                .collect::<Vec<f64>>()
        };
        match function {
            Function::Test(part) => self.test_part(part, &arguments[0], reading.outages),
            Function::Deviate(deviate) => Ok(Amount::plain(functions::mean(
                deviate,
                &numbers(self.evaluate_all(arguments, reading)?),
            ))),
            Function::Compound(compound) => self.compound(compound, arguments, reading.outages),
            Function::Law(law) => {
                let content = self.content_of_all(arguments)?;
                let own = reading.counting_in(base_for(content, content.in_years)?);
                laws::unavailability(
                    law,
                    &numbers(self.evaluate_all(arguments, own)?),
                    reading.outages,
                )
            }
            Function::Operator(operator) if keeps_dimension(operator) => Ok(functions::operate(
                operator,
                &self.evaluate_all(arguments, reading)?,
            )),
            Function::Operator(operator) => self.of_plain_numbers(operator, arguments, reading),
        }
    }

    fn compound(
        &mut self,
        compound: Compound,
        arguments: &[Expr],
        outages: Outages,
    ) -> Known<Amount> {
        let hours = Scale::of(Unit::HOURS);
        match compound {
            Compound::Exceeds => {
                let load = self.quantity(&arguments[0], outages)?;
                compounds::exceeds(&load, &self.quantity(&arguments[1], outages)?)
            }
            Compound::TimeSeries => {
                let steps = arguments[1..]
                    .iter()
                    .map(|step| self.quantity(step, outages));
                let steps: Vec<Quantity> = steps.collect::<Known<_>>()?;
                compounds::time_series(self.in_unit(&arguments[0], hours, outages)?, &steps)
            }
            Compound::NotRecovered => {
                let mut classes = Vec::new();
                for [frequency, duration] in arguments[2..].as_chunks().0 {
                    let frequency = self.in_unit(frequency, Scale::PER_YEAR, outages)?;
                    classes.push((frequency, self.quantity(duration, outages)?));
                }
                let time = self.in_unit(&arguments[0], hours, outages)?;
                let earlier = self.in_unit(&arguments[1], hours, outages)?;
                compounds::not_recovered(time, earlier, &classes)
            }
        }
    }

    /// What a compound event integrates over, in hours if it has a unit.
    fn quantity(&mut self, written: &Expr, outages: Outages) -> Known<Quantity> {
        let model = self.model;
        let mut expression = written;
        while let Expr::Parameter(id) = expression
            && let parameter = &model.parameters[*id]
            && parameter
                .unit
                .and_then(Scale::declared)
                .is_none_or(|unit| unit.hours == HOUR)
        {
            expression = &parameter.value;
        }
        let content = self.content(expression)?;
        if content.in_years || content.frequency {
            return Err("a compound event counts in years".into());
        }

        let reading = Reading {
            base: HOUR,
            outages,
        };
        if let Expr::Call(Function::Deviate(deviate), arguments) = expression {
            let amounts = self.evaluate_all(arguments, reading)?;
            let numbers = amounts.iter().map(|amount| amount.number);
            return Ok(Quantity::Random(*deviate, numbers.collect()));
        }
        if may_be_random(model, expression) {
            return Err("a multiple of a distribution is not integrated over".into());
        }
        Ok(Quantity::Fixed(self.evaluate(expression, reading)?.number))
    }

    /// A function whose arguments have a unit of time of their own, whatever its value is used for.
    fn of_plain_numbers(
        &mut self,
        operator: Operator,
        arguments: &[Expr],
        reading: Reading,
    ) -> Known<Amount> {
        let content = self.content_of_all(arguments)?;
        let own = reading.counting_in(base_for(content, content.in_years || content.frequency)?);
        let value = functions::operate(operator, &self.evaluate_all(arguments, own)?);

        // In a frequency, a bare number beside a rate is per year.
        if reading.base != own.base && !content.time {
            let in_place = functions::operate(operator, &self.evaluate_all(arguments, reading)?);
            if !are_close(value.number, in_place.number) {
                return Err(format!(
                    "`{}` takes numbers with and without units",
                    Function::Operator(operator).name()
                ));
            }
        }
        Ok(value)
    }
}

/// Whether an expression, or a parameter under it, has a distribution or reads an event.
fn may_be_random(model: &Model, expression: &Expr) -> bool {
    let mut seen = HashSet::new();
    let mut pending = vec![expression];
    while let Some(expression) = pending.pop() {
        match expression {
            Expr::Call(Function::Deviate(_), _) | Expr::Probability(_) => return true,
            Expr::Call(_, arguments) => pending.extend(arguments),
            Expr::Parameter(id) if seen.insert(*id) => pending.push(&model.parameters[*id].value),
            _ => {}
        }
    }
    false
}

/// The hours in the unit of time that bare numbers have.
fn base_for(content: Content, counts_years: bool) -> Known<f64> {
    match (counts_years, content.time) {
        (true, true) => Err("a value counts both in hours and in years".into()),
        (true, false) => Ok(YEAR),
        (false, _) => Ok(HOUR),
    }
}

fn keeps_dimension(operator: Operator) -> bool {
    use Operator::*;
    matches!(
        operator,
        Neg | Add
            | Sub
            | Mul
            | Div
            | Abs
            | Mod
            | Pow
            | Sqrt
            | Ceil
            | Floor
            | Min
            | Max
            | Mean
            | Ite
            | InYears
    )
}

/// The sum of the shares of all the causes of one member. Only phi factors take it far from 1.
fn share_of_member(group: &CommonCauseGroup, factors: &[f64]) -> f64 {
    if group.model == CommonCauseModel::BetaFactor {
        return 1.0;
    }
    let members = group.members.len();
    let mut sets = 1.0;
    let mut sum = 0.0;
    for size in 1..=members {
        sum += sets * share_of_cause(group, factors, size);
        sets *= (members - size) as f64 / size as f64;
    }
    sum
}

/// The share of a member's total that falls on one particular set of so many members.
fn share_of_cause(group: &CommonCauseGroup, factors: &[f64], size: usize) -> f64 {
    let members = group.members.len();
    let factor = |level: usize| factors.get(level - 1).copied().unwrap_or(0.0);
    // The sets of this size that hold a given member.
    let sets: f64 = (1..size)
        .map(|taken| (members - taken) as f64 / taken as f64)
        .product();

    match group.model {
        CommonCauseModel::BetaFactor if size == 1 => 1.0 - factor(1),
        CommonCauseModel::BetaFactor => factor(1),
        CommonCauseModel::MultipleGreekLetter => {
            (1..size).map(factor).product::<f64>() * (1.0 - factor(size)) / sets
        }
        CommonCauseModel::AlphaFactor => {
            let components: f64 = (1..=members)
                .map(|level| level as f64 * factor(level))
                .sum();
            size as f64 * factor(size) / components / sets
        }
        CommonCauseModel::StaggeredAlphaFactor => factor(size) / sets,
        CommonCauseModel::PhiFactor => factor(size),
    }
}
