//! Expressions compiled to a flat list of steps, so that they can be run again for each time point or sample.

use super::expression::central_difference;
use super::sampler::Sampler;
use super::special::normal_quantile;
use super::{Dimension, Expr, Function, HOURS_PER_YEAR, Law, Operator, State};
use crate::model::{Definition, Element, ElementId, Model};
use hashbrown::HashMap;

/// Where a [`Program`] keeps one value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Slot(u32);

impl Slot {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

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

/// What a value moves with.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Dependence {
    pub time: bool,
    pub acceleration: bool,
    pub sample: bool,
    pub tree: bool,
}

impl Dependence {
    fn or(self, other: Self) -> Self {
        Self {
            time: self.time | other.time,
            acceleration: self.acceleration | other.acceleration,
            sample: self.sample | other.sample,
            tree: self.tree | other.tree,
        }
    }
}

#[derive(Debug, Clone)]
enum Step {
    Time {
        fraction: f64,
    },
    Acceleration,
    /// Filled in by whoever can solve the gate.
    Tree,
    Call {
        function: Function,
        arguments: Vec<Slot>,
        stream: Option<usize>,
        sampler: Option<Sampler>,
    },
}

/// Whose expression is being compiled, which names its random streams, and in what setting.
pub struct Owner<'a> {
    pub name: &'a str,
    pub kind: &'a str,
    /// The share of the time that a phase of an alignment lasts.
    pub time_fraction: f64,
    /// Rates are wanted per year.
    pub yearly: bool,
}

/// How a curve can be rough, for whoever integrates it.
#[derive(Default)]
pub struct Roughness {
    /// A first time, and the period with which it repeats.
    pub breakpoints: Vec<(f64, Option<f64>)>,
    /// The fastest rate at which anything settles.
    pub pace: f64,
    /// A tested component has an uneven clock or schedule, so it jumps at times that are not among the breakpoints.
    pub has_unknown_breaks: bool,
}

#[derive(Debug, Clone)]
pub struct Program {
    pub conditions: Conditions,
    /// Every slot under `conditions`, with each distribution at its mean.
    pub states: Vec<State>,
    dependences: Vec<Dependence>,
    /// Only for the slots that can change.
    steps: Vec<(Slot, Step)>,
    /// The gates whose probability some expression reads.
    pub trees: Vec<(ElementId, Slot)>,
    /// Each sample needs one uniform number per stream. Names keep streams the same when the model is changed.
    pub streams: Vec<String>,
    stream_by_name: HashMap<String, usize>,
    /// By time fraction, the slot of each definition.
    slots: HashMap<u64, Vec<Option<Slot>>>,
    /// Illegal arguments met while compiling, with the definition that holds them.
    pub objections: Vec<(Option<Definition>, String)>,
}

impl Program {
    pub fn new(conditions: Conditions) -> Self {
        Self {
            conditions,
            states: Vec::new(),
            dependences: Vec::new(),
            steps: Vec::new(),
            trees: Vec::new(),
            streams: Vec::new(),
            stream_by_name: HashMap::new(),
            slots: HashMap::new(),
            objections: Vec::new(),
        }
    }

    pub fn value(&self, slot: Slot) -> f64 {
        self.states[slot.index()].value
    }

    pub fn dependence(&self, slot: Slot) -> Dependence {
        self.dependences[slot.index()]
    }

    /// What any of its values moves with.
    pub fn overall_dependence(&self) -> Dependence {
        self.steps.iter().fold(Dependence::default(), |all, (slot, _)| all.or(self.dependence(*slot)))
    }

    pub fn constant(&mut self, value: f64) -> Slot {
        self.push(State::constant(value), Dependence::default(), None)
    }

    fn push(&mut self, state: State, dependence: Dependence, step: Option<Step>) -> Slot {
        let slot = Slot(self.states.len() as u32);
        self.states.push(state);
        self.dependences.push(dependence);
        self.steps.extend(step.map(|step| (slot, step)));
        slot
    }

    /// Compiles a definition after all that it reads. The model must have no cycle.
    pub fn definition(&mut self, model: &Model, wanted: Definition, time_fraction: f64) -> Slot {
        let key = time_fraction.to_bits();
        let size = model.elements.len() + model.parameters.len();
        let known = |program: &mut Self, definition| {
            program.slots.entry(key).or_insert_with(|| vec![None; size])[model.position(definition)]
        };
        let mut stack = vec![wanted];
        let mut last = Slot(0);
        while let Some(&definition) = stack.last() {
            if let Some(slot) = known(self, definition) {
                last = slot;
                stack.pop();
                continue;
            }
            let depth = stack.len();
            model.for_each_value_input(definition, &mut |input| {
                if known(self, input).is_none() {
                    stack.push(input);
                }
            });
            if stack.len() == depth {
                let reported = self.objections.len();
                let slot = self.compile_definition(model, definition, time_fraction);
                self.objections[reported..].iter_mut().for_each(|objection| objection.0 = Some(definition));
                self.slots.entry(key).or_default()[model.position(definition)] = Some(slot);
            }
        }
        last
    }

    fn compile_definition(&mut self, model: &Model, definition: Definition, time_fraction: f64) -> Slot {
        let owner = |kind, name, yearly| Owner { name, kind, time_fraction, yearly };
        match definition {
            Definition::Parameter(id) => {
                let parameter = &model.parameters[id];
                let slot = self.add(model, &parameter.value, &owner("parameter", model.parameters.name(id), false));
                self.scaled(slot, parameter.unit.map_or(1.0, |unit| unit.scale()))
            }
            Definition::Element(id) => match &model.elements[id] {
                Element::Basic(event) => {
                    let owner = match &event.correlation {
                        Some(class) => owner("class", class, event.is_frequency),
                        None => owner("event", model.elements.name(id), event.is_frequency),
                    };
                    self.add(model, &event.value, &owner)
                }
                Element::House(setting) => self.constant(f64::from(u8::from(*setting == true.into()))),
                Element::Gate(_) | Element::Member { .. } => {
                    let dependence = Dependence { tree: true, ..Dependence::default() };
                    let slot = self.push(State::constant(0.0), dependence, Some(Step::Tree));
                    self.trees.push((id, slot));
                    slot
                }
            },
        }
    }

    fn scaled(&mut self, slot: Slot, scale: f64) -> Slot {
        if scale == 1.0 {
            return slot;
        }
        let scale = self.constant(scale);
        self.product(vec![slot, scale])
    }

    pub fn product(&mut self, factors: Vec<Slot>) -> Slot {
        match factors[..] {
            [] => self.constant(1.0),
            [only] => only,
            _ => self.call(Function::Operator(Operator::Mul), factors, None),
        }
    }

    pub fn add(&mut self, model: &Model, expression: &Expr, owner: &Owner) -> Slot {
        self.compile(model, expression, owner, &mut 0)
    }

    /// The value of an expression that belongs to no definition.
    pub fn point_value(&mut self, model: &Model, expression: &Expr) -> f64 {
        let slot = self.add(model, expression, &Owner { name: "", kind: "", time_fraction: 1.0, yearly: false });
        self.value(slot)
    }

    fn compile(&mut self, model: &Model, expression: &Expr, owner: &Owner, draws: &mut usize) -> Slot {
        match expression {
            Expr::Number(value) => self.constant(*value),
            Expr::Time => {
                let fraction = owner.time_fraction;
                let dependence = Dependence { time: true, ..Dependence::default() };
                self.push(clock(self.conditions.time, fraction), dependence, Some(Step::Time { fraction }))
            }
            Expr::Acceleration => {
                let dependence = Dependence { acceleration: true, ..Dependence::default() };
                self.push(State::constant(self.conditions.acceleration), dependence, Some(Step::Acceleration))
            }
            Expr::Parameter(id) => {
                let slot = self.definition(model, Definition::Parameter(*id), owner.time_fraction);
                let is_rate = model.parameters[*id].unit.is_some_and(|unit| unit.dimension() == Dimension::Rate);
                self.scaled(slot, if owner.yearly && is_rate { HOURS_PER_YEAR } else { 1.0 })
            }
            Expr::Probability(id) => self.definition(model, Definition::Element(*id), owner.time_fraction),
            Expr::Missing => {
                self.objections.push((None, "it has no probability".into()));
                self.constant(0.0)
            }
            Expr::InitiatorIs(_) | Expr::StateIs(..) => {
                let message = "a test of an initiating or functional event works only in an event tree's instructions";
                self.objections.push((None, message.into()));
                self.constant(0.0)
            }
            Expr::Call(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.compile(model, argument, owner, draws)).collect();
                let stream = matches!(function, Function::Deviate(_) | Function::Law(Law::Fragility)).then(|| {
                    *draws += 1;
                    let name = format!("{} {} {draws}", owner.kind, owner.name);
                    *self.stream_by_name.entry(name.clone()).or_insert_with(|| {
                        self.streams.push(name);
                        self.streams.len() - 1
                    })
                });
                self.call(*function, arguments, stream)
            }
        }
    }

    fn call(&mut self, function: Function, arguments: Vec<Slot>, stream: Option<usize>) -> Slot {
        let inherited = arguments.iter().fold(Dependence::default(), |all, slot| all.or(self.dependence(*slot)));
        let mut x: Vec<f64> = arguments.iter().map(|slot| self.value(*slot)).collect();
        let objection = match function {
            _ if inherited.tree => None,
            Function::Operator(_) => None,
            Function::Law(law) => law.objection(&x),
            Function::Deviate(deviate) => deviate.objection(&x),
        };
        if let Some(objection) = objection {
            self.objections.push((None, objection));
            return self.constant(0.0);
        }
        let is_fixed = inherited == Dependence::default();
        let sampler = match function {
            Function::Deviate(deviate) if is_fixed => Some(deviate.prepare(&x)),
            _ => None,
        };
        let (state, _) = evaluate(function, &arguments, &self.states, &mut x, self.conditions.curve, None);
        let dependence = inherited.or(Dependence { sample: stream.is_some(), ..Dependence::default() });
        let varies = dependence != Dependence::default();
        self.push(state, dependence, varies.then_some(Step::Call { function, arguments, stream, sampler }))
    }

    /// Updates a copy of `states`. With `levels`, one for each stream, distributions are sampled.
    ///
    /// Returns whether an argument had to be moved into its legal range.
    pub fn run(&self, states: &mut [State], conditions: &Conditions, levels: Option<&[f64]>) -> bool {
        let mut x = Vec::new();
        let mut clamped = false;
        for (slot, step) in &self.steps {
            states[slot.index()] = match step {
                Step::Time { fraction } => clock(conditions.time, *fraction),
                Step::Acceleration => State::constant(conditions.acceleration),
                Step::Tree => continue,
                Step::Call { function, arguments, stream, sampler } => {
                    let level = levels.zip(*stream).map(|(levels, stream)| levels[stream]);
                    if let (Some(sampler), Some(level)) = (sampler, level) {
                        State::constant(sampler.quantile(level))
                    } else {
                        x.clear();
                        x.extend(arguments.iter().map(|slot| states[slot.index()].value));
                        let (state, moved) = evaluate(*function, arguments, states, &mut x, conditions.curve, level);
                        clamped |= moved;
                        state
                    }
                }
            };
        }
        clamped
    }

    fn timed_calls(&self) -> impl Iterator<Item = (Function, &[Slot])> {
        self.steps.iter().filter_map(|(slot, step)| match step {
            Step::Call { function, arguments, .. } if self.dependence(*slot).time => Some((*function, &arguments[..])),
            _ => None,
        })
    }

    /// How many components are tested periodically.
    pub fn periodic_laws(&self) -> usize {
        self.timed_calls().filter(|call| matches!(call.0, Function::Law(Law::Tested | Law::PeriodicTest))).count()
    }

    /// Which side of its jump or corner each rough operator is on. It changes at the breakpoints that arithmetic causes.
    pub fn regime(&self, states: &[State]) -> Vec<i64> {
        let sides = self.timed_calls().filter_map(|(function, arguments)| match function {
            Function::Operator(operator) => {
                operator.side(&arguments.iter().map(|slot| states[slot.index()].value).collect::<Vec<_>>())
            }
            _ => None,
        });
        sides.collect()
    }

    pub fn roughness(&self) -> Roughness {
        let mut roughness = Roughness::default();
        let (mut start, mut later) = (self.states.clone(), self.states.clone());
        self.run(&mut start, &Conditions { time: 0.0, ..self.conditions }, None);
        self.run(&mut later, &Conditions { time: 1000.0, ..self.conditions }, None);
        for (function, arguments) in self.timed_calls() {
            if let (Function::Law(law), Some((time, rest))) = (function, arguments.split_last())
                && law.is_timed()
            {
                let x: Vec<f64> = arguments.iter().map(|slot| start[slot.index()].value).collect();
                // A component's own clock may be shifted or scaled.
                let (origin, end) = (start[time.index()], later[time.index()]);
                let speed = origin.rise - origin.fall;
                let is_linear = speed > 0.0 && (origin.value + 1000.0 * speed - end.value).abs() < 1e-9 * end.value;
                roughness.pace = roughness.pace.max(law.pace(&x) * speed.abs());
                let has_breaks = !law.breakpoints(&x).0.is_empty();
                roughness.has_unknown_breaks |=
                    has_breaks && (!is_linear || rest.iter().any(|slot| self.dependence(*slot).time));
                if is_linear {
                    let (times, period) = law.breakpoints(&x);
                    let period = period.map(|period| period / speed);
                    roughness.breakpoints.extend(times.iter().map(|at| ((at - origin.value) / speed, period)));
                }
            }
        }
        roughness
    }
}

fn clock(time: f64, fraction: f64) -> State {
    State { rise: fraction, ..State::constant(time * fraction) }
}

/// One call on the values `x` of its arguments, and whether any was illegal.
fn evaluate(
    function: Function,
    arguments: &[Slot],
    states: &[State],
    x: &mut [f64],
    curve: Curve,
    level: Option<f64>,
) -> (State, bool) {
    let input = |index: usize| states[arguments[index].index()];
    let mut clamped = false;
    let mut state = match function {
        Function::Operator(Operator::Sub) if x.len() == 2 && x[0] == 1.0 => {
            State { complement: x[1], ..State::constant(input(1).complement) }
        }
        Function::Operator(Operator::Exp) => State { complement: -x[0].exp_m1(), ..State::constant(x[0].exp()) },
        Function::Operator(operator) => State::constant(operator.apply(x)),
        Function::Deviate(deviate) => {
            clamped = deviate.objection(x).is_some();
            let level = level.filter(|_| !clamped);
            State::constant(level.map_or_else(|| deviate.mean(x), |level| deviate.prepare(x).quantile(level)))
        }
        Function::Law(law) => {
            clamped = law.clamp(x);
            if law == Law::Fragility {
                match level.map_or(curve, Curve::Confidence) {
                    Curve::Median => {}
                    Curve::Mean => x[1] = x[1].hypot(x[2]),
                    Curve::Confidence(level) => x[0] *= (-x[2] * normal_quantile(level)).exp(),
                }
            }
            law.state(x)
        }
    };
    // The chain rule, with what pushes the value up kept apart from what pushes it down.
    let (own_rise, own_fall) = (std::mem::take(&mut state.rise), std::mem::take(&mut state.fall));
    for index in 0..x.len() {
        let State { rise, fall, .. } = input(index);
        if rise == 0.0 && fall == 0.0 {
            continue;
        }
        let (up, down) = match function {
            Function::Law(law) if law.is_timed() && index + 1 == x.len() => (own_rise, own_fall),
            Function::Law(law) => signed(central_difference(x, index, |x| law.state(x).value)),
            Function::Deviate(deviate) => signed(central_difference(x, index, |x| deviate.mean(x))),
            Function::Operator(operator) => signed(operator.slope(x, index)),
        };
        state.rise += up * rise + down * fall;
        state.fall += up * fall + down * rise;
    }
    (state, clamped)
}

fn signed(slope: f64) -> (f64, f64) {
    (slope.max(0.0), (-slope).max(0.0))
}
