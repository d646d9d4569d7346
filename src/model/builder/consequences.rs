//! Telling the faults of a model from what only follows from them.
//!
//! The checks go on after a fault, with a stand-in for whatever is faulty or undefined. What they
//! then say about a value that reads a stand-in, or about an event whose user could not be read,
//! may be false. It is left for the next run, when the first fault has been mended.

use crate::model::source::Subject;
use crate::model::{
    Definition, Element, ElementId, Entry, Expr, Fault, Formula, Model, Parameter, Place, Setting,
    Table,
};
use crate::strings::did_you_mean;
use hashbrown::HashMap;

/// Legal as a probability, as a rate and as a time.
const STAND_IN_VALUE: Expr = Expr::Number(1e-9);
/// With more undefined names than this, any unused event may be what one of them means.
const MOST_MISSPELLINGS: usize = 100;

/// Defines what a reader could not read, so that it is not also reported as undefined.
pub fn define_stand_ins(model: &mut Model, errors: &[Fault]) {
    for fault in errors {
        let Some(Subject { kind, name }) = fault.subject.as_deref() else {
            continue;
        };

        let element = match kind.as_str() {
            "gate" => Element::gate(Formula::Constant(false)),
            "event" | "basic event" => Element::basic(STAND_IN_VALUE),
            "house event" => Element::House(Setting::False),
            "parameter" => {
                let parameter = Parameter {
                    value: STAND_IN_VALUE,
                    unit: None,
                };
                stand_in(&mut model.parameters, name, fault.place, parameter);
                continue;
            }
            _ => continue,
        };
        stand_in(&mut model.elements, name, fault.place, element);
    }
}

fn stand_in<T>(table: &mut Table<T>, name: &str, place: Place, definition: T) {
    let id = table.mention(name, place);
    table.entry_mut(id).definition.get_or_insert(definition);
}

/// The elements and parameters that are mentioned, but not defined.
pub fn undefined(model: &Model) -> Vec<Definition> {
    let elements = model.elements.ids();
    let elements = elements.filter(|id| model.elements.get(*id).is_none());
    let parameters = model.parameters.ids();
    let parameters = parameters.filter(|id| model.parameters.get(*id).is_none());
    elements
        .map(Definition::Element)
        .chain(parameters.map(Definition::Parameter))
        .collect()
}

/// Which values of a model cannot be trusted.
pub struct Damage<'m> {
    model: &'m Model,
    /// By the position of a definition: whether it is faulty, or reads something that is.
    is_unsound: Vec<bool>,
}

impl<'m> Damage<'m> {
    pub fn new<'f>(
        model: &'m Model,
        undefined: &[Definition],
        errors: impl Iterator<Item = &'f Fault>,
    ) -> Self {
        let count = model.elements.len() + model.parameters.len();
        let mut readers = vec![Vec::new(); count];
        for position in 0..count {
            let reader = model.definition_at(position);
            model.for_each_value_input(reader, &mut |input| {
                readers[model.position(input)].push(reader);
            });
        }

        let mut pending = undefined.to_vec();
        for subject in errors.filter_map(|fault| fault.subject.as_deref()) {
            pending.extend(definitions_of(model, subject));
        }

        let mut is_unsound = vec![false; count];
        while let Some(definition) = pending.pop() {
            let position = model.position(definition);
            if !is_unsound[position] {
                is_unsound[position] = true;
                pending.append(&mut readers[position]);
            }
        }
        Self { model, is_unsound }
    }

    /// Whether a finding is about a value that is missing, or reads an unsound one.
    pub fn explains(&self, finding: &Fault) -> bool {
        let Some(subject) = finding.subject.as_deref() else {
            return false;
        };
        let values = values_of(self.model, subject).unwrap_or_default();

        let is_unsound = |definition| self.is_unsound[self.model.position(definition)];
        values.iter().any(|value| {
            value.any(|part| match part {
                Expr::Parameter(id) => is_unsound(Definition::Parameter(*id)),
                Expr::Probability(id) => is_unsound(Definition::Element(*id)),
                // An event with no value has been reported as such.
                Expr::Missing => true,
                _ => false,
            })
        })
    }
}

/// The definitions whose values are in doubt if this subject has a fault.
fn definitions_of(model: &Model, Subject { kind, name }: &Subject) -> Vec<Definition> {
    match kind.as_str() {
        "event" | "basic event" => {
            Vec::from_iter(model.elements.find(name).map(Definition::Element))
        }
        "parameter" => Vec::from_iter(model.parameters.find(name).map(Definition::Parameter)),
        "common-cause group" => {
            let groups = &model.common_causes;
            let group = groups.find(name).and_then(|id| groups.get(id));
            let parameters = group.iter().flat_map(|group| &group.expansion.parameters);
            parameters.copied().map(Definition::Parameter).collect()
        }
        _ => Vec::new(),
    }
}

/// The values that are written in the definition of a subject.
fn values_of<'m>(model: &'m Model, Subject { kind, name }: &Subject) -> Option<Vec<&'m Expr>> {
    Some(match kind.as_str() {
        "event" => vec![&model.basic_event(model.elements.find(name)?)?.value],
        "parameter" => vec![&model.parameters.get(model.parameters.find(name)?)?.value],
        "initiator" => {
            let initiator = model.initiators.get(model.initiators.find(name)?)?;
            initiator.frequency.iter().collect()
        }
        "common-cause group" => {
            let group = model.common_causes.get(model.common_causes.find(name)?)?;
            group.factors.iter().chain([&group.total.value]).collect()
        }
        _ => return None,
    })
}

/// Those unused events of a faulty model that will still be unused when it is mended.
///
/// The files name such an event only once, and no undefined name is close to it.
pub fn surely_unused(model: &Model, undefined: &[Definition]) -> Vec<ElementId> {
    let mut misspellings = Vec::new();
    for definition in undefined {
        if let Definition::Element(id) = definition {
            misspellings.push(model.elements.name(*id));
        }
    }
    if misspellings.len() > MOST_MISSPELLINGS || model.unused_events.is_empty() {
        return Vec::new();
    }

    let names = model
        .unused_events
        .iter()
        .map(|id| model.elements.name(*id));
    let mut counts: HashMap<&str, usize> = names.flat_map(words).map(|word| (word, 0)).collect();
    for word in model.sources.iter().flat_map(|source| words(&source.text)) {
        if let Some(count) = counts.get_mut(word) {
            *count += 1;
        }
    }

    let mut unused = model.unused_events.clone();
    unused.retain(|id| {
        let Entry {
            name, is_hidden, ..
        } = model.elements.entry(*id);
        let may_mean_it = |other: &&str| did_you_mean(other, [name.as_str()]).is_some();
        let is_named_once = words(name).any(|word| counts[word] == 1);
        !is_hidden && is_named_once && !misspellings.iter().any(may_mean_it)
    });
    unused
}

/// The runs of characters that no format takes for the end of a name.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && !"_-.".contains(c))
        .map(|word| word.trim_matches('-'))
        .filter(|word| !word.is_empty())
}
