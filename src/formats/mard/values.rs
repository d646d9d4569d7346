//! The value of an event as an expression, from its calculation type and its distribution.

use super::common_cause::{self, Causes, Group};
use super::compound::{self, Compound};
use super::end_states::EndStateValues;
use super::failure_data::{EventRow, FailureData};
use super::mission;
use super::part::Export;
use super::resolved::agrees;
use super::table::number;
use super::worksheets::{self, Worksheet};
use crate::formats::syntax::{Argument, distribution};
use crate::model::{
    BasicEvent, Builder, Deviate, Expr, Fault, Function, Law, LumpedGroup, Place, Quantity, Unit,
};
use hashbrown::{HashMap, HashSet};

/// The constrained noninformative distribution of a rate or a frequency is a gamma of this shape.
const NONINFORMATIVE_SHAPE: f64 = 0.5;

/// All that the value of an event can draw on.
pub struct Library<'d, 'f> {
    pub data: &'d FailureData<'f>,
    compounds: HashMap<&'f str, Vec<Compound<'f>>>,
    groups: HashMap<&'f str, Vec<Group<'f>>>,
    worksheets: HashMap<&'f str, Vec<Worksheet<'f>>>,
    /// The plain values, of type V, that no logic names.
    parameters: HashSet<&'f str>,
    end_states: EndStateValues<'f>,
    /// The time of a row that gives none.
    mission_time: Expr,
}

impl<'d, 'f> Library<'d, 'f> {
    /// The logic must have been read already.
    pub fn new(
        builder: &mut Builder,
        export: &'f Export,
        data: &'d FailureData<'f>,
    ) -> Result<Self, Fault> {
        let end_states = EndStateValues::read(builder, export, data)?;
        // A row is of one phase, so its time is not shared out among them.
        let mut mission_time = Expr::Time;
        if data.is_phased() {
            mission_time = Expr::Number(mission::of_project(export)?);
        }

        let is_parameter = |row: &&EventRow| {
            let is_in_logic = builder.model.elements.find(row.name).is_some();
            // Only an event has a correlation class, and only a probability can be an event.
            let is_probability = crate::formats::number(row.model.probability)
                .is_ok_and(|value| (0.0..1.0).contains(&value));
            row.model.is_plain_value()
                && !is_in_logic
                && !(is_probability && data.shares_its_class(row))
        };
        let parameters = data.events.iter().filter(is_parameter);
        let parameters = parameters.map(|row| row.name).collect();
        Ok(Self {
            data,
            compounds: compound::read(export)?,
            groups: common_cause::read(export)?,
            worksheets: worksheets::read(builder, export),
            parameters,
            end_states,
            mission_time,
        })
    }

    pub fn is_parameter(&self, name: &str) -> bool {
        self.parameters.contains(name)
    }

    /// The common-cause group that an event stands for.
    pub fn group(&self, name: &str) -> Option<&Group<'f>> {
        let mut groups = self.groups.get(name)?.iter();
        groups.find(|group| self.data.solves(group.model_type))
    }

    /// The common-cause event that has an event among its members.
    pub fn group_with(&self, member: &str) -> Option<&'f str> {
        let has_it = |group: &Group| group.members.iter().any(|own| own.name == member);
        let holders = self.groups.iter().filter(|(_, own)| own.iter().any(has_it));
        holders.map(|(name, _)| *name).min()
    }

    /// The basic event that a row makes, which must not be a house event.
    pub fn event(&self, builder: &mut Builder, row: &EventRow) -> Result<BasicEvent, Fault> {
        let model = &row.model;
        let mut value = self.value(builder, row)?;
        // SAPHIRE's tables give a class to many events that have no distribution.
        let has_class = !model.correlation.is_empty() && value.has_distribution();
        // The value of an end state is per year, whatever the row says.
        let reads_end_state = model.is_of_type("E") && !value.elements().is_empty();
        if model.is_initiator && !reads_end_state {
            value = in_its_unit(value, row)?;
        }

        Ok(BasicEvent {
            is_frequency: model.is_initiator,
            is_zoned: model.is_zoned(),
            process: row.process()?,
            correlation: has_class.then(|| model.correlation.into()),
            ..BasicEvent::new(value)
        })
    }

    fn value(&self, builder: &mut Builder, row: &EventRow) -> Result<Expr, Fault> {
        let model = &row.model;
        let required = |cell: &str, column: &str| required(cell, column, row.place);
        let mission = || match number(model.mission, "Mission", row.place)? {
            None | Some(0.0) => Ok(self.mission_time.clone()),
            Some(hours) => Ok::<_, Fault>(Expr::Number(hours)),
        };
        let mut sampled = |cell: &str, column: &str| sampled(builder, required(cell, column)?, row);

        let calculation = model.calculation.to_ascii_uppercase();
        Ok(match calculation.as_str() {
            "1" | "N" | "V" => sampled(model.probability, "Prob")?,
            "X" => self.human_error(builder, row)?,
            "3" => Expr::law(
                Law::Exponential,
                [sampled(model.rate, "Lambda")?, mission()?],
            ),
            "5" => match required(model.tau, "Tau")? {
                0.0 => Expr::Number(0.0),
                repair_time => {
                    let rate = sampled(model.rate, "Lambda")?;
                    let repair_rate = Expr::Number(1.0 / repair_time);
                    Expr::law(Law::Glm, [Expr::Number(0.0), rate, repair_rate, mission()?])
                }
            },
            "7" => {
                let interval = Expr::Number(required(model.tau, "Tau")?);
                Expr::law(Law::Standby, [sampled(model.rate, "Lambda")?, interval])
            }
            "J" => Expr::deviate(Deviate::SeismicLognormal, fragility(row)?.map(Expr::Number)),
            // A factor of convolution is only ever added by a rule.
            "O" => Expr::Number(required(model.resolved, "Calc. Prob")?),
            _ => match self.derived(builder, row, &calculation) {
                Ok(value) => value,
                Err(reason) => frozen(builder, row, &reason)?,
            },
        })
    }

    /// The value of an event of type X: that of its worksheet, or else its `Prob`.
    fn human_error(&self, builder: &mut Builder, row: &EventRow) -> Result<Expr, Fault> {
        let own_row = self.data.get(row.name);
        let is_changed = own_row.is_none_or(|own| own.model.probability != row.model.probability);
        let mut worksheets = self.worksheets.get(row.name).into_iter().flatten();
        let worksheet = worksheets.find(|own| self.data.solves(own.model_type));

        if let Some(worksheet) = worksheet
            && !is_changed
        {
            let written = number(row.model.probability, "Prob", row.place)?;
            match worksheet.probability(written) {
                Ok(mean) => return sampled(builder, mean, row),
                // A change of another cell would only repeat the warning.
                Err(_) if own_row.is_some_and(|own| own.place != row.place) => {}
                Err(reason) => {
                    let message = format!("its worksheet is not used, but its `Prob` is: {reason}");
                    builder.warn(Fault::new(worksheet.place, message).within("event", row.name));
                }
            }
        }
        sampled(
            builder,
            required(row.model.probability, "Prob", row.place)?,
            row,
        )
    }

    /// The value of an event that is made of others, or why it cannot be made.
    fn derived(
        &self,
        builder: &mut Builder,
        row: &EventRow,
        calculation: &str,
    ) -> Result<Expr, String> {
        match calculation {
            "C" => {
                let mut compounds = self.compounds.get(row.name).into_iter().flatten();
                let compound = compounds
                    .find(|compound| self.data.solves(compound.model_type))
                    .ok_or("no .BEC file gives the inputs of this compound event")?;
                let inputs =
                    self.inputs(builder, compound.inputs.iter().copied(), compound.place)?;
                if inputs.is_empty() {
                    return Err("this compound event has no inputs".into());
                }
                compound.value(inputs).ok_or_else(|| {
                    let Compound {
                        library, procedure, ..
                    } = compound;
                    format!("the procedure `{library}.{procedure}` is not known with these inputs")
                })
            }
            "R" => Ok(self.causes(builder, row.name)?.of_enough_members()),
            "Q" => Ok(self.causes(builder, row.name)?.of_any_shared()),
            "E" => self.end_states.value(builder, row),
            "G" => screened_fragility(row),
            "S" => Err("it takes the value of a fault tree that is not given".into()),
            other => Err(format!("the calculation type `{other}` is not worked out")),
        }
    }

    /// The causes of the group that an event stands for, or why they cannot be worked out.
    pub fn causes(&self, builder: &mut Builder, name: &str) -> Result<Causes, String> {
        let group = self
            .group(name)
            .ok_or("no .BER file gives the group of this common-cause event")?;
        let members = group.members.iter().map(|member| member.name);
        let members = self.inputs(builder, members, group.place)?;
        let factors = self.inputs(builder, group.factors.iter().copied(), group.place)?;
        group.causes(members, factors).ok_or_else(|| {
            "its common-cause model is not known, or does not fit its members and factors".into()
        })
    }

    /// The group that an event stands for, with no lump yet, if its causes can be worked out.
    pub fn lumped_group(&self, builder: &mut Builder, name: &str) -> Option<LumpedGroup> {
        self.causes(builder, name).ok()?;
        let group = self.group(name)?;
        let model = group.model()?;

        let count = group.members.len();
        let factors = group
            .factors
            .iter()
            .take(count + 1 - model.first_size(count));
        let factors = self.inputs(builder, factors.copied(), group.place).ok()?;
        let members = group
            .members
            .iter()
            .map(|own| builder.model.elements.find(own.name));
        Some(LumpedGroup {
            name: name.into(),
            place: group.place,
            model,
            members: members.collect::<Option<_>>()?,
            factors,
            lumps: Vec::new(),
        })
    }

    fn inputs<'n>(
        &self,
        builder: &mut Builder,
        inputs: impl Iterator<Item = &'n str>,
        place: Place,
    ) -> Result<Vec<Expr>, String> {
        let model = &mut builder.model;
        let value = |input: &str| {
            if input.starts_with('"') {
                return crate::formats::number(input.trim_matches('"')).map(Expr::Number);
            }
            if self.is_parameter(input) {
                return Ok(Expr::Parameter(model.parameters.mention(input, place)));
            }
            let is_known = self.data.get(input).is_some() || model.elements.find(input).is_some();
            if !is_known {
                return Err(format!("its input `{input}` has no data"));
            }
            Ok(Expr::Probability(model.elements.mention(input, place)))
        };
        inputs.map(value).collect()
    }
}

/// The median capacity, its two spreads, and the acceleration.
fn fragility(row: &EventRow) -> Result<[f64; 4], Fault> {
    let model = &row.model;
    Ok([
        required(model.probability, "Prob", row.place)?,
        required(model.spread, "UdValue", row.place)?,
        required(model.second_spread, "UdValue2", row.place)?,
        required(model.rate, "Lambda", row.place)?,
    ])
}

/// A fragility at an acceleration of its own, or why it cannot be worked out.
///
/// Its columns are taken to be those of the type J, as long as SAPHIRE's value bears that out.
fn screened_fragility(row: &EventRow) -> Result<Expr, String> {
    let law = Law::Fragility;
    let arguments = fragility(row).map_err(|fault| fault.message)?;
    if let Some(objection) = Function::Law(law).objection(&arguments) {
        return Err(objection);
    }

    let written = number(row.model.resolved, "Calc. Prob", row.place).unwrap_or_default();
    if written.is_some_and(|written| !agrees(law.state(&arguments).value, written)) {
        let reason = "its data are not those of a fragility with `Lambda` as the acceleration";
        return Err(reason.into());
    }
    Ok(Expr::law(law, arguments.map(Expr::Number)))
}

fn required(cell: &str, column: &str, place: Place) -> Result<f64, Fault> {
    let missing = || Fault::new(place, format!("its type needs a value in `{column}`"));
    number(cell, column, place)?.ok_or_else(missing)
}

/// The value that SAPHIRE has worked out, for an event whose own cannot be.
pub fn frozen(builder: &mut Builder, row: &EventRow, reason: &str) -> Result<Expr, Fault> {
    let Some(value) = number(row.model.resolved, "Calc. Prob", row.place)? else {
        let message = format!("{reason}, and it has no `Calc. Prob`");
        return Err(Fault::new(row.place, message));
    };
    let message = format!("{reason}, so its `Calc. Prob` is used, and follows no change");
    builder.warn(Fault::new(row.place, message).within("event", row.name));
    sampled(builder, value, row)
}

/// A frequency with the unit that its row gives it.
pub fn in_its_unit(frequency: Expr, row: &EventRow) -> Result<Expr, Fault> {
    let word = row.model.frequency_unit.to_ascii_lowercase();
    let unit = match word.trim_start_matches("per ") {
        "" => Some(Unit::PER_YEAR),
        // They could be a day or a demand, and a month or a minute.
        "d" | "m" => None,
        period => Unit::from_suffix(&format!("/{period}")),
    };

    match unit {
        Some(Unit::PER_YEAR) => Ok(frequency),
        Some(unit) => Ok(frequency * Expr::Quantity(Quantity { number: 1.0, unit })),
        None => {
            let message = format!("the unit `{}` is not known", row.model.frequency_unit);
            Err(Fault::new(row.place, message).hint("write Y, H, or a word such as `day`"))
        }
    }
}

/// A number as the mean of the distribution that a row gives.
fn sampled(builder: &mut Builder, mean: f64, row: &EventRow) -> Result<Expr, Fault> {
    let model = &row.model;
    let letter = model.distribution.to_ascii_uppercase();
    let is_rate =
        model.is_initiator || ["N", "3", "5", "7"].iter().any(|own| model.is_of_type(own));
    let ends_at_one = letter == "B" || (letter == "O" && !is_rate);
    let is_certain = mean == 0.0 || (mean == 1.0 && ends_at_one);
    if letter.is_empty() || is_certain {
        return Ok(Expr::Number(mean));
    }

    let first = || required(model.spread, "UdValue", row.place);
    let second = || required(model.second_spread, "UdValue2", row.place);
    let (family, others) = match letter.as_str() {
        "L" => ("lognormal", vec![("error-factor", first()?)]),
        "N" => ("normal", vec![("standard-deviation", first()?)]),
        "B" => ("beta", vec![("beta", first()?)]),
        "G" => ("gamma", vec![("shape", first()?)]),
        "C" => ("chi-squared", vec![("degrees", first()?)]),
        "E" => ("exponential", vec![]),
        "U" => ("uniform", vec![("upper", first()?)]),
        "T" => ("triangular", vec![("mode", first()?), ("upper", second()?)]),
        "M" => (
            "maximum-entropy",
            vec![("lower", first()?), ("upper", second()?)],
        ),
        "O" if is_rate => ("gamma", vec![("shape", NONINFORMATIVE_SHAPE)]),
        "O" => ("constrained-noninformative", vec![]),
        _ => {
            let message = format!("the distribution `{letter}` is not supported, so it is fixed");
            builder.warn(Fault::new(row.place, message).within("event", row.name));
            return Ok(Expr::Number(mean));
        }
    };

    let argument = |(key, value): (&str, f64)| Argument {
        key: key.into(),
        value: Expr::Number(value),
    };
    let named = [("mean", mean)].into_iter().chain(others);
    let arguments: Vec<Argument> = named.map(argument).collect();
    distribution(family, &arguments, row.place, &mut builder.model)
        .map_err(|message| Fault::new(row.place, message))
}
