//! The part of each distribution in which all that rests on it alone is legal.
//!
//! A distribution has no range of its own. It gets one from its uses: as a probability, a
//! frequency, a factor, or an argument of a component law. From each such *limit* the way is traced
//! down through arithmetic that only rises or only falls, and has one sampled argument. If it ends
//! at a distribution, the legal levels of that are an interval, whose ends are found by bisection.
//!
//! A value that rests on several distributions limits none of them, since no one is to blame.

use super::program::{Operation, Step, WrittenDistribution};
use super::{Compiler, Conditions, Dimension, Draw, Expr, Function, Law, Operator, Program};
use super::{Slot, State, Stream, Traits, Use, bisect};
use crate::model::{Definition, Id, Instruction, Model, Phase};
use hashbrown::HashMap;

/// The probabilities of not being exceeded at which a distribution may be sampled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Levels {
    pub lowest: f64,
    pub highest: f64,
}

impl Levels {
    /// All that a trial can draw, to the precision of its random numbers.
    pub const ALL: Self = Self {
        lowest: f64::EPSILON / 2.0,
        highest: 1.0 - f64::EPSILON / 2.0,
    };
    const NONE: Self = Self {
        lowest: Self::ALL.highest,
        highest: Self::ALL.lowest,
    };

    /// The share of a distribution that they hold.
    pub fn mass(self) -> f64 {
        (self.highest - self.lowest).max(0.0)
    }

    /// The level of the whole distribution that is this level of its truncated form.
    pub fn place(self, level: f64) -> f64 {
        // What is not truncated keeps its samples to the last digit.
        if self == Self::ALL {
            return level;
        }
        (self.lowest + level * self.mass()).min(self.highest)
    }

    fn shared_with(self, other: Self) -> Self {
        Self {
            lowest: self.lowest.max(other.lowest),
            highest: self.highest.min(other.highest),
        }
    }
}

/// What a value is used as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Probability,
    /// A frequency, or a rate of failure or of repair.
    Rate,
    Other,
}

/// The range that a value must stay in.
#[derive(Clone, Copy)]
struct Limit {
    slot: Slot,
    role: Role,
    least: f64,
    most: f64,
}

impl Limit {
    fn new(slot: Slot, role: Role) -> Self {
        let most = match role {
            Role::Probability => 1.0,
            Role::Rate | Role::Other => f64::INFINITY,
        };
        Self {
            slot,
            role,
            least: 0.0,
            most,
        }
    }
}

/// A use of a distribution as it is, or times a constant.
#[derive(Debug, Clone, Copy)]
pub struct PlainUse {
    pub role: Role,
    /// The mean of the value that is used.
    pub mean: f64,
}

/// What its uses ask of one distribution.
pub struct Demands {
    pub legal: Levels,
    pub plain_uses: Vec<PlainUse>,
}

/// The distributions of a whole model, so that none depends on which results are asked for.
pub struct Distributions {
    pub program: Program,
    /// By [`WrittenDistribution::name`]. One that nothing limits is not here.
    pub demands: HashMap<String, Demands>,
}

impl Distributions {
    /// Those of a valid model, with what they must keep to in every phase.
    pub fn of(model: &Model, conditions: Conditions, phases: Vec<Phase>) -> Self {
        let count = phases.len();
        let mut compiler = Compiler::new(model, conditions, phases, None);
        let mut limits = Vec::new();
        for phase in (0..count).map(Id::new) {
            limits.extend(limits_of_definitions(model, &mut compiler, phase));
            limits.extend(limits_of_exclusive_groups(model, &mut compiler, phase));
            limits.extend(limits_of_factors(model, &mut compiler, phase));
        }

        let program = compiler.program;
        limits.extend(limits_of_arguments(&program));
        Self {
            demands: demands(&program, &limits),
            program,
        }
    }

    /// For each slot of another program of the same model, the levels at which it is sampled.
    pub fn levels_by_slot(&self, program: &Program) -> Vec<Levels> {
        let mut levels = vec![Levels::ALL; program.states.len()];
        for written in &program.distributions {
            // With no legal value there is nothing to draw instead.
            if let Some(demands) = self.demands.get(&written.name)
                && demands.legal.mass() > 0.0
            {
                levels[written.slot.index()] = demands.legal;
            }
        }
        levels
    }
}

/// The limits on events, initiators, and the totals and factors of common-cause groups.
fn limits_of_definitions(model: &Model, compiler: &mut Compiler, phase: Id<Phase>) -> Vec<Limit> {
    let role = |is_frequency: bool| {
        if is_frequency {
            Role::Rate
        } else {
            Role::Probability
        }
    };

    let mut limits = Vec::new();
    for id in model.elements.ids() {
        if let Some(event) = model.basic_event(id)
            && !matches!(event.value, Expr::Number(_) | Expr::Missing)
        {
            let slot = compiler.definition(Definition::Element(id), phase);
            limits.push(Limit::new(slot, role(event.is_frequency)));
        }
    }
    for (id, _) in model.initiators.iter() {
        let slot = compiler.initiator_frequency(id, phase);
        limits.push(Limit::new(slot, Role::Rate));
    }

    for (_, group) in model.common_causes.iter() {
        let total = compiler.definition(Definition::Parameter(group.total_parameter()), phase);
        limits.push(Limit::new(total, role(group.total.is_frequency)));
        for factor in &group.expansion.parameters[1..=group.factors.len()] {
            let slot = compiler.definition(Definition::Parameter(*factor), phase);
            limits.push(Limit::new(slot, Role::Probability));
        }
    }
    limits
}

/// The limits on the sums of events that exclude each other.
fn limits_of_exclusive_groups(
    model: &Model,
    compiler: &mut Compiler,
    phase: Id<Phase>,
) -> Vec<Limit> {
    let mut limits = Vec::new();
    for (_, group) in model.exclusive_groups.iter() {
        let mut slots = Vec::new();
        for &member in &group.members {
            if model.basic_event(member).is_some() {
                slots.push(compiler.definition(Definition::Element(member), phase));
            }
        }
        if slots.len() > 1 {
            let sum = compiler.operate(Operator::Add, slots);
            limits.push(Limit::new(sum, Role::Probability));
        }
    }
    limits
}

/// The limits on the factors of event trees.
///
/// There are none if a condition is sampled, which may turn a path away just where its factor
/// would be illegal.
fn limits_of_factors(model: &Model, compiler: &mut Compiler, phase: Id<Phase>) -> Vec<Limit> {
    let asks_about_path = |part: &Expr| matches!(part, Expr::InitiatorIs(_) | Expr::StateIs(..));

    let mut limits = Vec::new();
    let mut has_sampled_condition = false;
    model.for_each_instruction(&mut |_, instruction| match instruction {
        Instruction::Factor(factor) if !factor.value.any(asks_about_path) => {
            let slot = compiler.path_value(factor, Use::Factor, phase);
            limits.push(Limit::new(slot, Role::Other));
        }
        Instruction::If { condition, .. } => {
            let slot = compiler.path_value(condition, Use::Condition, phase);
            let traits = compiler.program.traits(slot);
            has_sampled_condition |= traits.intersects(Traits::SAMPLE | Traits::UNKNOWN);
        }
        _ => {}
    });

    if has_sampled_condition {
        return Vec::new();
    }
    limits
}

/// The limits on the arguments of component laws.
fn limits_of_arguments(program: &Program) -> Vec<Limit> {
    let mut limits = Vec::new();
    for call in program.calls() {
        let Function::Law(law) = call.function else {
            continue;
        };

        // The ends of each range are where the law moves the most extreme values to.
        let count = call.arguments.len();
        let mut least = vec![f64::NEG_INFINITY; count];
        let mut most = vec![f64::INFINITY; count];
        law.clamp(&mut least);
        law.clamp(&mut most);

        for (position, argument) in law.arguments(count).iter().enumerate() {
            let role = match argument.dimension {
                Dimension::Rate => Role::Rate,
                _ if most[position] == 1.0 => Role::Probability,
                _ => Role::Other,
            };
            limits.push(Limit {
                slot: call.arguments[position],
                role,
                least: least[position],
                most: most[position],
            });
        }
    }
    limits
}

/// What some limits ask of each distribution.
fn demands(program: &Program, limits: &[Limit]) -> HashMap<String, Demands> {
    let written: HashMap<usize, &WrittenDistribution> = program
        .distributions
        .iter()
        .map(|written| (written.slot.index(), written))
        .collect();

    let mut states = program.states.clone();
    let mut all: HashMap<String, Demands> = HashMap::new();
    for limit in limits {
        let Some(chain) = Chain::under(program, limit.slot) else {
            continue;
        };
        let Some(legal) = chain.legal_levels(limit, &mut states) else {
            continue;
        };

        let name = &written[&chain.steps[0].result.index()].name;
        let demands = all.entry_ref(name).or_insert_with(|| Demands {
            legal: Levels::ALL,
            plain_uses: Vec::new(),
        });
        demands.legal = demands.legal.shared_with(legal);
        if chain.only_scales() {
            demands.plain_uses.push(PlainUse {
                role: limit.role,
                mean: program.value(limit.slot),
            });
        }
    }
    all
}

/// The steps from one distribution up to a value that is sampled through it alone.
struct Chain<'p> {
    program: &'p Program,
    stream: Stream,
    /// The distribution comes first.
    steps: Vec<&'p Step>,
}

impl<'p> Chain<'p> {
    /// The chain that ends in a slot, if there is one, and each of its steps is monotonic.
    fn under(program: &'p Program, mut slot: Slot) -> Option<Self> {
        // A trial over a hazard curve is evaluated at several accelerations.
        let traits = program.traits(slot);
        if !traits.contains(Traits::SAMPLE) || traits.contains(Traits::ACCELERATION) {
            return None;
        }

        let mut steps = Vec::new();
        loop {
            let step = program.step(slot)?;
            steps.push(step);

            let mut sampled = step.arguments.clone();
            sampled.retain(|argument| program.traits(*argument).contains(Traits::SAMPLE));
            match sampled[..] {
                [] if matches!(function_of(step), Some(Function::Deviate(_))) => break,
                [only] if is_monotonic(step) => slot = only,
                _ => return None,
            }
        }
        steps.reverse();

        let Operation::Call { stream, .. } = steps[0].operation else {
            return None;
        };
        Some(Self {
            program,
            stream: stream?,
            steps,
        })
    }

    /// The value at its end, for one level of its distribution. It is left in `states` too.
    fn value_at(&self, level: f64, states: &mut [State]) -> f64 {
        let stream = self.stream;
        let draw = Draw::One { stream, level };
        let mut numbers = Vec::new();
        let mut value = f64::NAN;
        for step in &self.steps {
            let outcome = step.run(states, &self.program.conditions, draw, &mut numbers);
            states[step.result.index()] = outcome.state;
            value = outcome.state.value;
        }
        value
    }

    /// Whether one of its divisors changes its sign, so that the quotient is not monotonic.
    fn has_pole(&self, states: &mut [State]) -> bool {
        let mut divisors = Vec::new();
        for step in &self.steps {
            if function_of(step) == Some(Function::Operator(Operator::Div)) {
                divisors.extend(&step.arguments[1..]);
            }
        }
        if divisors.is_empty() {
            return false;
        }

        let mut signs_at = |level: f64| -> Vec<bool> {
            self.value_at(level, states);
            let is_negative = |divisor: &Slot| states[divisor.index()].value < 0.0;
            divisors.iter().map(is_negative).collect()
        };
        signs_at(Levels::ALL.lowest) != signs_at(Levels::ALL.highest)
    }

    /// The levels at which its end keeps to a limit, if they are sure to be an interval.
    fn legal_levels(&self, limit: &Limit, states: &mut [State]) -> Option<Levels> {
        if self.has_pole(states) {
            return None;
        }
        let high_enough = levels_where(|level| self.value_at(level, states) >= limit.least);
        let low_enough = levels_where(|level| self.value_at(level, states) <= limit.most);
        Some(high_enough.shared_with(low_enough))
    }

    /// Whether its end is a constant times its distribution.
    fn only_scales(&self) -> bool {
        let scales = |pair: &[&Step]| match function_of(pair[1]) {
            Some(Function::Operator(Operator::Div)) => pair[1].arguments[0] == pair[0].result,
            Some(Function::Operator(Operator::Mul | Operator::InYears)) | None => true,
            Some(_) => false,
        };
        self.steps.windows(2).all(scales)
    }
}

fn function_of(step: &Step) -> Option<Function> {
    match step.operation {
        Operation::Call { function, .. } => Some(function),
        _ => None,
    }
}

/// Whether a step only rises, or only falls, with any one argument. A divisor must keep its sign.
fn is_monotonic(step: &Step) -> bool {
    use Operator::*;
    match function_of(step) {
        Some(Function::Operator(operator)) => matches!(
            operator,
            Neg | Add | Sub | Mul | Div | Exp | Min | Max | Mean | Any | InYears | NormalCdf
        ),
        Some(Function::Law(law)) => matches!(law, Law::Exponential | Law::Standby | Law::Product),
        Some(_) => false,
        None => matches!(step.operation, Operation::Same),
    }
}

/// The levels that pass a test, whose outcome changes at most once as they rise.
fn levels_where(mut passes: impl FnMut(f64) -> bool) -> Levels {
    let Levels { lowest, highest } = Levels::ALL;
    match (passes(lowest), passes(highest)) {
        (true, true) => Levels::ALL,
        (false, false) => Levels::NONE,
        (false, true) => Levels {
            lowest: bisect(lowest, highest, passes),
            highest,
        },
        (true, false) => Levels {
            lowest,
            highest: bisect(lowest, highest, |level| !passes(level)).next_down(),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::parse;

    /// The legal levels of `x`, which is uniform from -1 to 3, beside these events.
    fn legal(events: &str) -> Option<[f64; 2]> {
        let model = parse(&format!(
            "gates: {{top: a}}\nevents: {{{events}}}\nparameters:\n  \
             x: {{uniform: {{lower: -1, upper: 3}}}}\n  y: {{uniform: {{lower: 0, upper: 1}}}}"
        ));
        let phases = vec![Phase::whole_mission()];
        let distributions = Distributions::of(&model, model.conditions(), phases);
        let Levels { lowest, highest } = distributions.demands.get("parameter x 1")?.legal;
        Some([lowest, highest].map(|level| (level * 1e9).round() / 1e9))
    }

    #[test]
    fn a_range_is_traced_through_monotonic_arithmetic() {
        assert_eq!(legal("a: x"), Some([0.25, 0.5]));
        assert_eq!(legal("a: x / 2"), Some([0.25, 0.75]));
        assert_eq!(legal("a: 1.5 - x"), Some([0.375, 0.625]));
        assert_eq!(legal("a: 1 / (x + 1.5)"), Some([0.125, 1.0]));
        assert_eq!(legal("a: {rate: x}"), Some([0.25, 1.0]));
        assert_eq!(legal("a: {frequency: x}"), Some([0.25, 1.0]));
    }

    #[test]
    fn every_use_must_be_legal() {
        assert_eq!(legal("a: x / 2, b: x - 0.5"), Some([0.375, 0.625]));
    }

    #[test]
    fn what_need_not_be_an_interval_limits_nothing() {
        for value in ["x * y", "x * x", "1 / x", "abs(x)"] {
            assert_eq!(legal(&format!("a: {value}")), None, "{value}");
        }
    }
}
