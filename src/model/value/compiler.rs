//! From the values that a model writes to a [`Program`]: the one way from a value to a number.

mod compounds;

use super::program::{Operation, WrittenDistribution};
use super::streams::Owner;
use super::{
    Conditions, Conversion, Correlation, Expr, Function, GateSolver, Law, Operator, Program, Slot,
};
use super::{HOURS_PER_YEAR, State, Stream, TestPart, Traits, Use, human_error};
use crate::error::{Error, Result, Severity};
use crate::model::{
    Definition, Element, ElementId, Fault, FrequencyEvents, Id, Initiator, Model, PathValue, Phase,
    Place, Setting, Settings,
};
use hashbrown::{HashMap, HashSet};

/// The circumstances in which a definition has one value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Scene {
    phase: Id<Phase>,
    /// Whether tests take components out of service. Without that, only their failures are left.
    has_outages: bool,
}

impl Scene {
    fn of(phase: Id<Phase>) -> Self {
        Self {
            phase,
            has_outages: true,
        }
    }
}

/// The expression being compiled.
#[derive(Clone, Copy)]
struct Context<'m> {
    owner: Owner<'m>,
    place: Place,
    scene: Scene,
    /// How many of the owner's distributions have been met.
    draws: usize,
}

/// A path value as it is on some paths.
struct Form {
    value: Expr,
    slot: Slot,
}

/// An illegal argument, or a value that is missing.
pub struct Objection {
    pub fault: Fault,
    /// The parameter that holds it, if one does.
    pub parameter: Option<String>,
}

pub struct Compiler<'m> {
    model: &'m Model,
    phases: Vec<Phase>,
    /// For each phase, the events that are false in it because of others.
    ruled_out: Vec<HashSet<ElementId>>,
    solver: Option<&'m dyn GateSolver>,
    pub conversion: Conversion<'m>,
    pub correlation: Correlation,
    pub frequency_events: FrequencyEvents,
    pub program: Program,
    /// For each scene, the slot of each definition that has been compiled.
    slots: HashMap<Scene, Vec<Option<Slot>>>,
    /// By serial number and phase. A path value has several forms if it asks about its path.
    path_values: HashMap<(u32, Id<Phase>), Vec<Form>>,
    streams: HashMap<String, Stream>,
    pub objections: Vec<Objection>,
    pub warnings: Vec<Fault>,
    /// Why a gate could not be solved.
    failure: Option<Error>,
}

impl<'m> Compiler<'m> {
    /// A compiler for a model that has no cycle.
    ///
    /// Without a solver, the values of gates stay [`Traits::UNKNOWN`].
    pub fn new(
        model: &'m Model,
        conditions: Conditions,
        phases: Vec<Phase>,
        solver: Option<&'m dyn GateSolver>,
    ) -> Self {
        let ruled_out = |phase: &Phase| model.ruled_out(&phase.settings).into_iter().collect();
        Self {
            model,
            ruled_out: phases.iter().map(ruled_out).collect(),
            phases,
            solver,
            conversion: Conversion::new(model),
            correlation: Correlation::new(model),
            frequency_events: FrequencyEvents::of(model),
            program: Program::new(conditions),
            slots: HashMap::new(),
            path_values: HashMap::new(),
            streams: HashMap::new(),
            objections: Vec::new(),
            warnings: Vec::new(),
            failure: None,
        }
    }

    /// A compiler whose only phase is [`Phase::FIRST`], the whole mission.
    pub fn without_phases(
        model: &'m Model,
        conditions: Conditions,
        solver: Option<&'m dyn GateSolver>,
    ) -> Self {
        Self::new(model, conditions, vec![Phase::whole_mission()], solver)
    }

    pub fn phases(&self) -> &[Phase] {
        &self.phases
    }

    /// Fails if a gate that a value reads could not be solved.
    pub fn check_gates(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Fails if something that has been compiled so far has no value.
    pub fn check(&self) -> Result<()> {
        self.check_gates()?;
        let locate = |objection: &Objection| {
            self.model
                .sources
                .locate(Severity::Error, objection.fault.clone())
        };
        let mut errors: Vec<_> = self.objections.iter().map(locate).collect();
        errors.dedup();
        if errors.is_empty() {
            Ok(())
        } else {
            Err(Error::Input(errors))
        }
    }

    /// The value of a slot under the program's conditions, unless it needs a gate to be solved.
    pub fn known_value(&self, slot: Slot) -> Option<f64> {
        (!self.program.traits(slot).contains(Traits::UNKNOWN)).then(|| self.program.value(slot))
    }

    pub fn constant(&mut self, value: f64) -> Slot {
        self.program.fixed(State::constant(value), Traits::empty())
    }

    pub fn operate(&mut self, operator: Operator, arguments: Vec<Slot>) -> Slot {
        let operation = Operation::Call {
            function: Function::Operator(operator),
            stream: None,
            sampler: None,
        };
        let traits = self.traits_of(&arguments);
        self.program.computed(operation, arguments, traits)
    }

    pub fn product(&mut self, factors: Vec<Slot>) -> Slot {
        match factors[..] {
            [] => self.constant(1.0),
            [only] => only,
            _ => self.operate(Operator::Mul, factors),
        }
    }

    /// The value of a parameter, an event or a gate. That of an initiator is per year.
    pub fn definition(&mut self, definition: Definition, phase: Id<Phase>) -> Slot {
        self.definition_in(definition, Scene::of(phase))
    }

    /// What `probability(element)` is: its value, unless the phase has a flag on it.
    pub fn probability(&mut self, element: ElementId, phase: Id<Phase>) -> Slot {
        self.probability_in(element, Scene::of(phase))
    }

    /// The yearly frequency of an initiator that is written into fault trees.
    pub fn event_frequency(&mut self, event: ElementId, phase: Id<Phase>) -> Slot {
        self.event_frequency_in(event, Scene::of(phase))
    }

    /// The yearly frequency of the initiator of an event tree. It is 1 if the model gives none.
    pub fn initiator_frequency(&mut self, id: Id<Initiator>, phase: Id<Phase>) -> Slot {
        let entry = self.model.initiators.entry(id);
        let namesake = self
            .model
            .elements
            .find(&entry.name)
            .filter(|event| self.model.is_frequency_event(*event));
        if namesake.is_some_and(|event| self.rules_out(phase, event)) {
            return self.program.fixed(State::constant(0.0), Traits::PHASE);
        }

        match &self.model.initiators[id] {
            Initiator {
                frequency: Some(frequency),
                ..
            } => {
                let owner = Owner::Initiator(&entry.name);
                self.written(
                    frequency,
                    Use::Frequency,
                    owner,
                    entry.place,
                    Scene::of(phase),
                )
            }
            Initiator {
                cause: Some(cause), ..
            } if self.model.is_frequency_event(*cause) => self.event_frequency(*cause, phase),
            Initiator {
                cause: Some(cause), ..
            } => self.frequency_of_cause(id, *cause, phase),
            _ => self.constant(1.0),
        }
    }

    /// The value of an initiator's cause, read as its yearly frequency.
    fn frequency_of_cause(
        &mut self,
        id: Id<Initiator>,
        cause: ElementId,
        phase: Id<Phase>,
    ) -> Slot {
        let slot = self.probability(cause, phase);
        let hours = self.program.conditions.time;
        let grows = self.program.traits(slot).contains(Traits::TIME)
            && self.frequency_events.under(self.model, cause).is_empty();
        if grows && hours != HOURS_PER_YEAR {
            let entry = self.model.initiators.entry(id);
            let message = format!(
                "the probability of its cause at {hours} h is taken as its frequency per year"
            );
            let fault = Fault::new(entry.place, message)
                .hint("give it, or the events under its cause, a `frequency`");
            self.warnings.push(fault.within("initiator", &entry.name));
        }
        slot
    }

    /// A factor or a condition, whose questions about its path must have been answered.
    pub fn path_value(&mut self, written: &PathValue, usage: Use, phase: Id<Phase>) -> Slot {
        let key = (written.serial, phase);
        let forms = self.path_values.get(&key).map_or(&[][..], Vec::as_slice);
        if let Some(form) = forms.iter().find(|form| form.value == written.value) {
            return form.slot;
        }

        let owner = Owner::PathValue(written.serial);
        let slot = self.written(
            &written.value,
            usage,
            owner,
            written.place,
            Scene::of(phase),
        );
        self.path_values.entry(key).or_default().push(Form {
            value: written.value.clone(),
            slot,
        });
        slot
    }

    /// Whether a condition holds, unless it is not known or can change with one of `varying`.
    pub fn decide(
        &mut self,
        condition: &PathValue,
        phase: Id<Phase>,
        varying: Traits,
    ) -> Option<bool> {
        let slot = self.path_value(condition, Use::Condition, phase);
        let value = self.known_value(slot)?;
        (!self.program.traits(slot).intersects(varying)).then_some(value != 0.0)
    }

    fn traits_of(&self, slots: &[Slot]) -> Traits {
        slots
            .iter()
            .map(|slot| self.program.traits(*slot))
            .collect()
    }

    fn flags(&self, phase: Id<Phase>) -> &Settings {
        &self.phases[phase.index()].settings
    }

    /// Whether a phase has a flag that keeps an event from occurring.
    fn rules_out(&self, phase: Id<Phase>, event: ElementId) -> bool {
        self.flags(phase)
            .get(&event)
            .is_some_and(|setting| *setting != Setting::True)
    }

    fn event_frequency_in(&mut self, event: ElementId, scene: Scene) -> Slot {
        if self.rules_out(scene.phase, event) {
            return self.program.fixed(State::constant(0.0), Traits::PHASE);
        }
        self.definition_in(Definition::Element(event), scene)
    }

    fn probability_in(&mut self, element: ElementId, scene: Scene) -> Slot {
        if self.model.is_frequency_event(element) {
            return self.event_frequency_in(element, scene);
        }
        match self.flags(scene.phase).get(&element) {
            Some(&setting) => self.switched(element, setting),
            None if self.ruled_out[scene.phase.index()].contains(&element) => {
                self.switched(element, Setting::False)
            }
            // Evidence has moved its probability away from its value.
            None if self.model.is_suspect(element) => self.gate(element, scene),
            None => self.definition_in(Definition::Element(element), scene),
        }
    }

    /// The value of something that is true, false or ignored.
    fn switched(&mut self, element: ElementId, setting: Setting) -> Slot {
        if setting == Setting::Ignore {
            let entry = self.model.elements.entry(element);
            let message = format!(
                "`{}` is ignored, so its probability is taken as 0 where a value reads it",
                entry.name
            );
            self.warnings.push(Fault::new(entry.place, message));
        }
        self.program.fixed(
            State::constant(if setting == Setting::True { 1.0 } else { 0.0 }),
            Traits::PHASE,
        )
    }

    fn compiled(&self, definition: Definition, scene: Scene) -> Option<Slot> {
        self.slots.get(&scene)?[self.model.position(definition)]
    }

    /// Compiles a definition after all that it reads, which can be a chain too long for recursion.
    fn definition_in(&mut self, wanted: Definition, scene: Scene) -> Slot {
        let mut pending = Vec::new();
        loop {
            let definition = pending.pop().unwrap_or(wanted);
            if let Some(slot) = self.compiled(definition, scene) {
                if definition == wanted {
                    return slot;
                }
                continue;
            }

            let mut lacking = self.inputs(definition, scene);
            lacking.retain(|input| self.compiled(*input, scene).is_none());
            if lacking.is_empty() {
                let slot = self.compile_definition(definition, scene);
                let size = self.model.elements.len() + self.model.parameters.len();
                let slots = self.slots.entry(scene).or_insert_with(|| vec![None; size]);
                slots[self.model.position(definition)] = Some(slot);
            } else {
                pending.push(definition);
                pending.append(&mut lacking);
            }
        }
    }

    /// The definitions whose values a definition reads.
    fn inputs(&self, definition: Definition, scene: Scene) -> Vec<Definition> {
        let flags = self.flags(scene.phase);
        let mut inputs = Vec::new();
        match definition {
            Definition::Element(id) if self.model.basic_event(id).is_none() => {
                if self.solver.is_some() {
                    let cone = self
                        .model
                        .cone_until(&[id], |under| under != id && flags.contains_key(&under));
                    let events = cone
                        .into_iter()
                        .filter(|under| self.model.basic_event(*under).is_some());
                    inputs.extend(events.map(Definition::Element));
                }
            }
            _ => self.model.for_each_value_input(definition, &mut |input| {
                if !matches!(input, Definition::Element(id) if flags.contains_key(&id)) {
                    inputs.push(input);
                }
            }),
        }
        inputs
    }

    fn compile_definition(&mut self, definition: Definition, scene: Scene) -> Slot {
        let model = self.model;
        match definition {
            Definition::Parameter(id) => {
                let entry = model.parameters.entry(id);
                let value = self.conversion.parameter(id).converted.value.clone();
                let owner = Owner::Parameter(&entry.name);
                self.expression(
                    &value,
                    &mut Context {
                        owner,
                        place: entry.place,
                        scene,
                        draws: 0,
                    },
                )
            }
            Definition::Element(id) => match &model.elements[id] {
                Element::Basic(event) => {
                    let entry = model.elements.entry(id);
                    let owner = Owner::of_event(&entry.name, event);
                    self.written(
                        &event.value,
                        Use::of_event(event),
                        owner,
                        entry.place,
                        scene,
                    )
                }
                Element::House(setting) => self.switched(id, *setting),
                Element::Gate(_) | Element::Member { .. } => self.gate(id, scene),
            },
        }
    }

    /// The probability of a gate, or its frequency if initiators are written into it.
    fn gate(&mut self, gate: ElementId, scene: Scene) -> Slot {
        let Some(solver) = self.solver else {
            return self
                .program
                .fixed(State::constant(f64::NAN), Traits::UNKNOWN);
        };
        let flags = self.flags(scene.phase).clone();
        let initiators = self.frequency_events.under(self.model, gate);
        if initiators.is_empty() {
            return self.solved_gate(solver, gate, &flags, scene);
        }

        let mut parts = Vec::new();
        for initiator in initiators {
            let frequency = self.event_frequency_in(initiator, scene);
            let settings = self.frequency_events.after(Some(initiator), &flags);
            let probability = self.solved_gate(solver, gate, &settings, scene);
            parts.push(self.product(vec![frequency, probability]));
        }
        self.operate(Operator::Add, parts)
    }

    /// The probability of a gate under some flags, as a function of those of its events.
    fn solved_gate(
        &mut self,
        solver: &dyn GateSolver,
        gate: ElementId,
        flags: &Settings,
        scene: Scene,
    ) -> Slot {
        let function = match solver.solve(self.model, gate, flags) {
            Ok(Some(function)) => function,
            Ok(None) => return self.switched(gate, Setting::Ignore),
            Err(error) => {
                self.failure.get_or_insert(error);
                return self
                    .program
                    .fixed(State::constant(f64::NAN), Traits::UNKNOWN);
            }
        };

        let mut traits = Traits::PHASE;
        let mut arguments = Vec::new();
        for (position, &event) in function.events().iter().enumerate() {
            let slot = self.definition_in(Definition::Element(event), scene);
            let mut own = self.program.traits(slot);
            if self
                .model
                .basic_event(event)
                .is_some_and(|event| event.is_enabler)
            {
                // An enabler moves the probability of the gate, but adds nothing to its frequency.
                own.set(
                    Traits::HIDDEN_ENABLER,
                    own.intersects(Traits::MOVING | Traits::HIDDEN_ENABLER),
                );
                own.remove(Traits::FIXED_EXPOSURE | Traits::MOVING);
            }
            if function.is_tied(position) && own.contains(Traits::MOVING) {
                own |= Traits::HIDDEN_TIE;
            }
            traits |= own;
            arguments.push(slot);
        }
        self.program
            .computed(Operation::Gate(function), arguments, traits)
    }

    /// Compiles a value as it is written, in the unit of its use.
    fn written(
        &mut self,
        value: &Expr,
        usage: Use,
        owner: Owner<'m>,
        place: Place,
        scene: Scene,
    ) -> Slot {
        if let Expr::Number(number) = value {
            return self.constant(*number);
        }
        let converted = self.conversion.convert(value, usage);
        let slot = self.expression(
            &converted.value,
            &mut Context {
                owner,
                place,
                scene,
                draws: 0,
            },
        );

        // Such as `rate * 100h / 2`, which is a component law written out.
        let traits = self.program.traits(slot);
        if usage == Use::Probability
            && converted.has_rate
            && !traits.intersects(Traits::MOVING | Traits::FIXED_EXPOSURE)
        {
            return self.program.computed(
                Operation::Same,
                vec![slot],
                traits | Traits::FIXED_EXPOSURE,
            );
        }
        slot
    }

    /// Notes that a value cannot be worked out, and gives a slot to go on with.
    fn record_objection(&mut self, message: String, context: &Context) -> Slot {
        let fault = Fault::new(context.place, message).hint("correct the value");
        self.record_fault(fault, context)
    }

    fn warn(&mut self, message: String, context: &Context) {
        let fault = Fault::new(context.place, message);
        self.warnings.push(context.owner.holding(fault));
    }

    fn record_fault(&mut self, fault: Fault, context: &Context) -> Slot {
        let parameter = if let Owner::Parameter(name) = context.owner {
            Some(name.to_owned())
        } else {
            None
        };
        self.objections.push(Objection {
            fault: context.owner.holding(fault),
            parameter,
        });
        self.constant(0.0)
    }

    /// Compiles an expression whose units have been converted.
    fn expression(&mut self, expression: &Expr, context: &mut Context<'m>) -> Slot {
        match expression {
            Expr::Number(number) => self.constant(*number),
            Expr::Quantity(quantity) => self.constant(quantity.in_hours()),
            Expr::Time => {
                let fraction = self.phases[context.scene.phase.index()].time_fraction;
                self.program.computed(
                    Operation::Time { fraction },
                    Vec::new(),
                    Traits::TIME | Traits::MOVING | Traits::PHASE,
                )
            }
            Expr::Acceleration => {
                self.program
                    .computed(Operation::Acceleration, Vec::new(), Traits::ACCELERATION)
            }
            Expr::Parameter(id) => self.definition_in(Definition::Parameter(*id), context.scene),
            Expr::Probability(id) => self.probability_in(*id, context.scene),
            Expr::Missing => {
                let fault = Fault::new(context.place, "it has no probability")
                    .hint("give it one, or ask only for cut sets, which need none");
                self.record_fault(fault, context)
            }
            Expr::InitiatorIs(_) | Expr::StateIs(..) => self.record_objection(
                "a test of an initiating or functional event works only in an event tree's \
                 instructions"
                    .into(),
                context,
            ),
            Expr::Call(Function::Test(part), arguments) => {
                self.test_part(*part, &arguments[0], context)
            }
            Expr::Call(function, arguments) => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.expression(argument, context))
                    .collect();
                self.call(*function, arguments, context)
            }
        }
    }

    /// One part of a tested component's probability: its outages for tests, or the rest.
    fn test_part(&mut self, part: TestPart, component: &Expr, context: &mut Context<'m>) -> Slot {
        // It starts from the same count of draws, so that both versions get the same samples.
        let mut in_service = Context {
            scene: Scene {
                has_outages: false,
                ..context.scene
            },
            ..*context
        };
        let with = self.expression(component, context);
        if !self.program.traits(with).contains(Traits::OUTAGE) {
            return if part == TestPart::Failure {
                with
            } else {
                self.constant(0.0)
            };
        }

        let without = self.expression(component, &mut in_service);
        if part == TestPart::Failure {
            return without;
        }
        let operation = Operation::Call {
            function: Function::Test(part),
            stream: None,
            sampler: None,
        };
        self.program
            .computed(operation, vec![with, without], self.program.traits(with))
    }

    fn next_stream(&mut self, context: &mut Context) -> Stream {
        context.draws += 1;
        let own = context.owner.stream(context.draws);
        let name = self.correlation.stream(&own);
        *self.streams.entry_ref(name).or_insert_with(|| {
            self.program.streams.push(name.to_owned());
            Stream(self.program.streams.len() - 1)
        })
    }

    fn call(
        &mut self,
        function: Function,
        mut arguments: Vec<Slot>,
        context: &mut Context,
    ) -> Slot {
        let stream = function.is_random().then(|| self.next_stream(context));
        let mut traits = self.traits_of(&arguments);
        if traits.contains(Traits::UNKNOWN) {
            return self.program.fixed(State::constant(f64::NAN), traits);
        }

        if let Function::Compound(compound) = function {
            return self.compound(compound, &arguments, context);
        }

        let numbers: Vec<f64> = arguments
            .iter()
            .map(|slot| self.program.value(*slot))
            .collect();
        if let Some(objection) = function.objection(&numbers) {
            return self.record_objection(objection, context);
        }

        let mut sampler = None;
        match function {
            Function::Deviate(deviate) if !traits.intersects(Traits::VARYING) => {
                sampler = Some(deviate.prepare(&numbers))
            }
            Function::Operator(Operator::HumanError) => {
                if let Some(doubt) = human_error::doubt(numbers[0]) {
                    self.warn(doubt, context);
                }
            }
            Function::Law(Law::Smooth(_)) if !context.scene.has_outages => {
                let message = "a smooth test curve does not tell a failure from the outage for a \
                               test, so a common-cause group cannot have it";
                let fault = Fault::new(context.place, message).hint("use the exact curve");
                return self.record_fault(fault, context);
            }
            Function::Law(law) => {
                self.review_law(law, &arguments, context);
                traits |= self.fit_law_to_scene(law, &mut arguments, context.scene);
            }
            _ => {}
        }
        if stream.is_some() {
            traits |= Traits::SAMPLE;
        }
        let operation = Operation::Call {
            function,
            stream,
            sampler,
        };
        let slot = self.program.computed(operation, arguments, traits);

        if matches!(function, Function::Deviate(_)) {
            self.program.distributions.push(WrittenDistribution {
                name: context.owner.stream(context.draws),
                slot,
                place: context.place,
                holder: context.owner.holder(),
            });
        }
        slot
    }

    fn review_law(&mut self, law: Law, arguments: &[Slot], context: &Context) {
        if !law.is_timed() {
            return;
        }
        let Some((clock, others)) = arguments.split_last() else {
            return;
        };
        if self.program.traits(*clock).contains(Traits::TIME)
            && self.traits_of(others).contains(Traits::TIME)
        {
            let message = "its rate, or another of its constants, changes with time; the value at \
                           each instant is taken as if it had held from the start";
            let fault = Fault::new(context.place, message)
                .hint("for ageing, use `weibull`, or write out the hazard");
            self.warnings.push(context.owner.holding(fault));
        }
    }

    /// Keeps a component in service if the scene has no outages, and returns the law's own traits.
    fn fit_law_to_scene(&mut self, law: Law, arguments: &mut [Slot], scene: Scene) -> Traits {
        let clock_runs = arguments
            .last()
            .is_some_and(|clock| self.program.traits(*clock).contains(Traits::TIME));
        let mut traits = match law {
            Law::Standby => Traits::AVERAGED | Traits::MOVING,
            Law::Product => Traits::MOVING,
            Law::Fragility => Traits::empty(),
            _ if !clock_runs => Traits::FIXED_EXPOSURE,
            _ if law.is_periodic() => Traits::TESTED,
            _ => Traits::empty(),
        };

        if let Some(outage) = law.outage(arguments.len()) {
            let duration = arguments[outage.duration];
            let takes_time = self.program.value(duration) != 0.0
                || self.program.traits(duration).intersects(Traits::VARYING);
            if !scene.has_outages {
                arguments[outage.switch] = self.constant(outage.in_service);
            } else if takes_time {
                traits |= Traits::OUTAGE;
            }
        }
        traits
    }
}
