//! Which distributions are sampled with the same random numbers.
//!
//! A distribution is one random quantity, so its stream is named after the place where it is
//! written. A correlation class joins streams: the first distribution under each of its members
//! shares one, the second another, and so on. That leaves each member's own distribution as it is.

use super::program::Holder;
use super::{Expr, Function, Law, Operator, Parameter};
use crate::model::{BasicEvent, ElementId, Fault, Id, Model, Place};
use hashbrown::{HashMap, HashSet};
use std::collections::BTreeMap;

/// The definition in which distributions are written.
#[derive(Debug, Clone, Copy)]
pub enum Owner<'m> {
    Parameter(&'m str),
    Event(&'m str),
    Initiator(&'m str),
    /// A factor or a condition of an event tree, by its serial number.
    PathValue(u32),
}

impl<'m> Owner<'m> {
    /// An initiator that is also written into fault trees is one quantity in both.
    pub fn of_event(name: &'m str, event: &BasicEvent) -> Self {
        if event.is_frequency {
            Self::Initiator(name)
        } else {
            Self::Event(name)
        }
    }

    /// What messages call it. A value of an event tree has no name.
    pub fn holder(self) -> Option<Holder> {
        let (noun, name) = match self {
            Self::Parameter(name) => ("parameter", name),
            Self::Event(name) => ("event", name),
            Self::Initiator(name) => ("initiator", name),
            Self::PathValue(_) => return None,
        };
        Some(Holder {
            noun,
            name: name.into(),
        })
    }

    /// A fault that says which definition it is in.
    pub fn holding(self, fault: Fault) -> Fault {
        match self.holder() {
            Some(holder) => fault.within(holder.noun, &holder.name),
            None => fault,
        }
    }

    /// The name of the stream of its n-th distribution, counted from 1 and innermost first.
    pub fn stream(self, ordinal: usize) -> String {
        match self {
            Self::Parameter(name) => format!("parameter {name} {ordinal}"),
            Self::Event(name) => format!("event {name} {ordinal}"),
            Self::Initiator(name) => format!("initiator {name} {ordinal}"),
            Self::PathValue(serial) => format!("path value {serial} {ordinal}"),
        }
    }
}

/// An event, a group or an initiator of a class, and the streams of the distributions under it.
struct Member<'m> {
    name: &'m str,
    place: Place,
    streams: Vec<String>,
}

/// What the correlation classes of a model do.
#[derive(Default)]
pub struct Correlation {
    /// Each stream that has been joined to another, and that other.
    joined: HashMap<String, String>,
    pub warnings: Vec<Fault>,
}

impl Correlation {
    /// The model must have no cycle.
    pub fn new(model: &Model) -> Self {
        let mut correlation = Self::default();
        let classes = classes(model);
        for (class, members) in &classes {
            correlation.join(class, members);
        }
        for (class, members) in &classes {
            correlation.review(class, members);
        }
        correlation
    }

    /// The stream that is drawn for a distribution whose own stream this is.
    pub fn stream<'a>(&'a self, mut own: &'a str) -> &'a str {
        while let Some(other) = self.joined.get(own) {
            own = other;
        }
        own
    }

    fn join(&mut self, class: &str, members: &[Member]) {
        // What all members have in common is correlated already.
        let is_common =
            |stream: &String| members.iter().all(|member| member.streams.contains(stream));
        for member in members {
            let own = member
                .streams
                .iter()
                .filter(|stream| members.len() == 1 || !is_common(stream));
            for (stream, ordinal) in own.zip(1..) {
                let shared = self.stream(&format!("class {class} {ordinal}")).to_owned();
                let stream = self.stream(stream).to_owned();
                if stream != shared {
                    self.joined.insert(stream, shared);
                }
            }
        }
    }

    fn review(&mut self, class: &str, members: &[Member]) {
        let (fixed, random): (Vec<&Member>, Vec<&Member>) =
            members.iter().partition(|member| member.streams.is_empty());
        let Some(first) = random.first() else {
            let message = format!(
                "the correlation class `{class}` reaches no distribution, so it has no effect"
            );
            self.warnings
                .push(Fault::new(fixed[0].place, message).hint("give its events a distribution"));
            return;
        };

        let is_uneven = |member: &&&Member| {
            let drawn: HashSet<&str> = member
                .streams
                .iter()
                .map(|stream| self.stream(stream))
                .collect();
            member.streams.len() != first.streams.len() || drawn.len() != member.streams.len()
        };
        if let Some(member) = random.iter().find(is_uneven) {
            let message = format!(
                "in the correlation class `{class}`, the distributions under `{}` do not match \
                 those of the other members one to one; they are paired in the order in which \
                 they are written",
                member.name
            );
            self.warnings.push(
                Fault::new(member.place, message).hint("share a parameter for what is the same"),
            );
        }
    }
}

fn classes(model: &Model) -> BTreeMap<&str, Vec<Member<'_>>> {
    let mut classes: BTreeMap<&str, Vec<Member>> = BTreeMap::new();

    for (id, entry, _) in model.elements.written() {
        if let Some(class) = model
            .basic_event(id)
            .and_then(|event| event.correlation.as_deref())
        {
            let streams = Search::new(model).under_event(id);
            classes.entry(class).or_default().push(Member {
                name: &entry.name,
                place: entry.place,
                streams,
            });
        }
    }
    for (_, entry, group) in model.common_causes.written() {
        if let Some(class) = group.total.correlation.as_deref() {
            let streams = Search::new(model).under_parameters(&group.expansion.parameters);
            classes.entry(class).or_default().push(Member {
                name: &entry.name,
                place: entry.place,
                streams,
            });
        }
    }
    for (_, entry, initiator) in model.initiators.written() {
        if let Some(class) = initiator.correlation.as_deref() {
            let mut search = Search::new(model);
            if let Some(frequency) = &initiator.frequency {
                search.visit(frequency, Owner::Initiator(&entry.name), &mut 0);
            }
            let streams = search.streams;
            classes.entry(class).or_default().push(Member {
                name: &entry.name,
                place: entry.place,
                streams,
            });
        }
    }
    classes
}

/// Collects the streams under a value, in the order in which the distributions are written.
struct Search<'m> {
    model: &'m Model,
    /// Each with whether it was integrated over.
    seen_parameters: HashSet<(Id<Parameter>, bool)>,
    seen_events: HashSet<ElementId>,
    /// Whether a compound event integrates over what is being visited, and so does not sample it.
    is_integrated: bool,
    streams: Vec<String>,
}

impl<'m> Search<'m> {
    const STACK_RESERVE: usize = 64 << 10;
    const STACK_GROWTH: usize = 4 << 20;

    fn new(model: &'m Model) -> Self {
        Self {
            model,
            seen_parameters: HashSet::new(),
            seen_events: HashSet::new(),
            is_integrated: false,
            streams: Vec::new(),
        }
    }

    fn under_event(mut self, id: ElementId) -> Vec<String> {
        self.visit_event(id);
        self.streams
    }

    fn under_parameters(mut self, ids: &[Id<Parameter>]) -> Vec<String> {
        for id in ids {
            self.visit_parameter(*id);
        }
        self.streams
    }

    fn visit_event(&mut self, id: ElementId) {
        if let Some(event) = self.model.basic_event(id)
            && self.seen_events.insert(id)
        {
            self.visit(
                &event.value,
                Owner::of_event(self.model.elements.name(id), event),
                &mut 0,
            );
        }
    }

    fn visit_parameter(&mut self, id: Id<Parameter>) {
        if self.seen_parameters.insert((id, self.is_integrated)) {
            let parameters = &self.model.parameters;
            self.visit(
                &parameters[id].value,
                Owner::Parameter(parameters.name(id)),
                &mut 0,
            );
        }
    }

    fn visit_call(
        &mut self,
        function: Function,
        arguments: &[Expr],
        owner: Owner,
        draws: &mut usize,
    ) {
        let is_integrated = self.is_integrated;
        for (position, argument) in arguments.iter().enumerate() {
            self.is_integrated = match function {
                Function::Compound(compound) => compound.role(position).is_integrated(),
                Function::Operator(Operator::Mul | Operator::Div) => is_integrated,
                _ => false,
            };
            self.visit(argument, owner, draws);
        }
        self.is_integrated = is_integrated;

        if !function.is_random() {
            return;
        }
        *draws += 1;
        let stream = owner.stream(*draws);
        let is_known_capacity =
            function == Function::Law(Law::Fragility) && arguments[2] == Expr::Number(0.0);
        if !is_known_capacity && !is_integrated && !self.streams.contains(&stream) {
            self.streams.push(stream);
        }
    }

    fn visit(&mut self, expression: &Expr, owner: Owner, draws: &mut usize) {
        // A chain of parameters has no limit.
        stacker::maybe_grow(
            Self::STACK_RESERVE,
            Self::STACK_GROWTH,
            || match expression {
                Expr::Parameter(id) => self.visit_parameter(*id),
                Expr::Probability(id) => {
                    for under in self.model.cone(&[*id]) {
                        self.visit_event(under);
                    }
                }
                Expr::Call(function, arguments) => {
                    self.visit_call(*function, arguments, owner, draws)
                }
                _ => {}
            },
        );
    }
}
