//! Values as MEF.
//!
//! Other tools do not convert units, so every value goes out in hours. Where that, or a number in
//! place of what MEF lacks, is not all that there is to know, the value is marked as not whole.

use super::tag::{Tag, float};
use super::writer::Writer;
use crate::error::{Error, Result};
use crate::model::{
    BasicEvent, Definition, Deviate, Expr, Function, HOURS_PER_YEAR, Id, Law, Operator, Parameter,
};
use crate::model::{PathValue, Phase, Slot, Use};

pub struct WrittenValue {
    pub tag: Tag,
    /// Read back, it is the same value in every respect.
    pub is_whole: bool,
}

/// The expression with each quantity as a bare number of hours, which is all that MEF can hold.
fn bare(expression: &Expr) -> Expr {
    let mut bare = expression.clone();
    bare.rewrite(&mut |part| {
        if let Expr::Quantity(quantity) = part {
            *part = Expr::Number(quantity.in_hours());
        }
    });
    bare
}

/// The same function in terms that MEF has, if it has to be put in other terms and can be.
fn rephrased(function: Function, arguments: &[Expr]) -> Option<Expr> {
    use Expr::Number;
    let is_repeatable = !arguments.iter().any(Expr::has_distribution);
    Some(match (function, arguments) {
        (Function::Operator(Operator::Excess), [whole, part]) => {
            Expr::operate(Operator::Max, [whole.clone() - part.clone(), Number(0.0)])
        }
        (Function::Operator(Operator::InYears), [hours]) => hours.clone() / Number(HOURS_PER_YEAR),
        (
            Function::Deviate(Deviate::LognormalByMedian),
            [median, Number(factor), Number(level)],
        ) => {
            let mean =
                median.clone() * Number(Deviate::LognormalByMedian.mean(&[1.0, *factor, *level]));
            Expr::deviate(
                Deviate::LognormalByMean,
                [mean, Number(*factor), Number(*level)],
            )
        }
        (Function::Deviate(Deviate::BetaByMean), [mean, beta]) if is_repeatable => Expr::deviate(
            Deviate::Beta,
            [
                mean.clone() * beta.clone() / (Number(1.0) - mean.clone()),
                beta.clone(),
            ],
        ),
        (
            Function::Law(Law::Tested),
            [rate, interval, first, Number(0.0), Number(0.0), _, time],
        ) => Expr::law(
            Law::PeriodicTest,
            [rate.clone(), interval.clone(), first.clone(), time.clone()],
        ),
        _ => return None,
    })
}

/// Whether the words of an expression change on the way to MEF and back.
fn changes_meaning(expression: &Expr) -> bool {
    let functions = [
        Function::Operator(Operator::InYears),
        Function::Law(Law::Tested),
        Function::Deviate(Deviate::BetaByMean),
    ];
    expression.any(|part| matches!(part, Expr::Call(function, _) if functions.contains(function)))
}

impl Writer<'_> {
    pub fn event_value(
        &mut self,
        event: &BasicEvent,
        definition: Definition,
        name: &str,
    ) -> WrittenValue {
        if event.is_frequency {
            return WrittenValue {
                tag: float(1.0),
                is_whole: false,
            };
        }
        let mut written = self.value(&event.value, Use::Probability, definition, name);
        written.is_whole &= *event == BasicEvent::new(event.value.clone());
        written
    }

    /// The value of a definition, as it is written there.
    pub fn value(
        &mut self,
        value: &Expr,
        usage: Use,
        definition: Definition,
        name: &str,
    ) -> WrittenValue {
        let (plain, keeps_units) = self.in_hours(value, usage);
        self.or_stand_in(&plain, keeps_units, definition, name)
    }

    pub fn parameter_value(&mut self, id: Id<Parameter>, name: &str) -> WrittenValue {
        let conversion = &self.compiler.conversion;
        let own = conversion.parameter(id);
        let plain = own.converted.value.clone();
        let read_back = conversion.define(
            id,
            &Parameter {
                value: plain.clone(),
                unit: own.unit(),
            },
        );
        let keeps_units = read_back.is_like(own);
        self.or_stand_in(&plain, keeps_units, Definition::Parameter(id), name)
    }

    /// A factor or a condition. It has no attributes, so if it is not whole, neither is the model.
    pub fn path_value(&mut self, written: &PathValue, usage: Use) -> Result<Tag> {
        const NAME: &str = "a value in an event tree";
        let (mut plain, keeps_units) = self.in_hours(&written.value, usage);
        self.is_whole &= keeps_units && !changes_meaning(&plain);
        if let Ok(tag) = self.expression(&plain) {
            return Ok(tag);
        }

        // Only the parts that MEF lacks are fixed, since the others may ask about the path.
        self.is_whole = false;
        plain.rewrite(&mut |part| {
            let asks_about_path =
                part.any(|inner| matches!(inner, Expr::InitiatorIs(_) | Expr::StateIs(..)));
            if !asks_about_path && self.expression(part).is_err() {
                let slot = self.compiler.path_value(
                    &PathValue {
                        value: part.clone(),
                        ..*written
                    },
                    Use::Condition,
                    Phase::FIRST,
                );
                *part = Expr::Number(self.stand_in(slot, NAME));
            }
        });
        self.expression(&plain)
    }

    /// A value without units, and whether it means the same when it is read back so.
    fn in_hours(&self, value: &Expr, usage: Use) -> (Expr, bool) {
        let conversion = &self.compiler.conversion;
        let converted = conversion.convert(value, usage);
        let read_back = conversion.convert(&converted.value, usage);
        let keeps_units = converted.value == bare(value) && read_back.is_like(&converted);
        (converted.value, keeps_units)
    }

    fn or_stand_in(
        &mut self,
        plain: &Expr,
        keeps_units: bool,
        definition: Definition,
        name: &str,
    ) -> WrittenValue {
        match self.expression(plain) {
            Ok(tag) => WrittenValue {
                tag,
                is_whole: keeps_units && !changes_meaning(plain),
            },
            Err(_) => {
                let slot = self.compiler.definition(definition, Phase::FIRST);
                WrittenValue {
                    tag: float(self.stand_in(slot, name)),
                    is_whole: false,
                }
            }
        }
    }

    /// The point value of a slot, which other tools will see in place of what `name` is.
    pub fn stand_in(&mut self, slot: Slot, name: &str) -> f64 {
        self.stand_ins.push(name.to_owned());
        self.compiler.program.value(slot)
    }

    /// An expression whose units have been converted, or an error if MEF lacks something in it.
    fn expression(&self, expression: &Expr) -> Result<Tag> {
        let lacking = |what: &str| {
            Error::usage(format!(
                "MEF has nothing for {what}; convert to YAML instead"
            ))
        };
        Ok(match expression {
            Expr::Number(value) => float(*value),
            Expr::Quantity(quantity) => float(quantity.in_hours()),
            Expr::Time => Tag::new("system-mission-time", []),
            Expr::Parameter(id) => Tag::named(
                "parameter",
                self.parameters.get(self.model.parameters.name(*id)),
            ),
            Expr::InitiatorIs(name) => Tag::named("test-initiating-event", self.others.get(name)),
            Expr::StateIs(event, state) => {
                Tag::named("test-functional-event", self.fork_words.get(event))
                    .with("state", self.fork_words.get(state))
            }
            Expr::Missing | Expr::Acceleration | Expr::Probability(_) => {
                return Err(lacking("a value taken from an event or an acceleration"));
            }
            Expr::Call(function, arguments) => match rephrased(*function, arguments) {
                Some(other) => self.expression(&other)?,
                None => {
                    let tag = super::tag(*function).ok_or_else(|| lacking(function.name()))?;
                    call(
                        tag,
                        *function,
                        arguments
                            .iter()
                            .map(|argument| self.expression(argument))
                            .collect::<Result<_>>()?,
                    )
                }
            },
        })
    }
}

fn call(tag: &'static str, function: Function, mut arguments: Vec<Tag>) -> Tag {
    let pairs = |tag, arguments: Vec<Tag>| {
        let mut arguments = arguments.into_iter();
        std::iter::from_fn(|| Some(Tag::new(tag, [arguments.next()?, arguments.next()?])))
            .collect::<Vec<_>>()
    };

    match function {
        Function::Deviate(Deviate::Histogram) => {
            Tag::new(tag, [arguments.remove(0)]).holding(pairs("bin", arguments))
        }
        Function::Operator(Operator::Ite) if arguments.len() != 3 => {
            let otherwise = arguments.pop();
            Tag::new("switch", pairs("case", arguments)).holding(otherwise)
        }
        // SCRAM wants at least two arguments.
        Function::Operator(Operator::And | Operator::Or) if arguments.len() == 1 => {
            Tag::new("not", [Tag::new("not", arguments)])
        }
        _ if arguments.len() == 1 && function.accepts(2) => arguments.remove(0),
        _ => Tag::new(tag, arguments),
    }
}
