//! Evaluating a term on the model's own gates, 64 cases at a time. It shares no code with the engine, so it can check it.

use crate::logic::Term;
use crate::model::{Connective, Element, ElementId, Formula, Model, Setting, Settings};

/// A state in each bit; `None` for something that is ignored.
type Word = Option<u64>;

pub struct Interpreter<'m> {
    model: &'m Model,
    term: &'m Term,
    /// Each distinct set of settings, with the elements that are read under it, operands first.
    contexts: Vec<(&'m Settings, Vec<ElementId>)>,
}

fn constant(setting: Setting) -> Word {
    match setting {
        Setting::True => Some(u64::MAX),
        Setting::False => Some(0),
        Setting::Ignore => None,
    }
}

/// The cases in which the number of true operands is in a range.
fn counted(operands: &[u64], range: std::ops::RangeInclusive<usize>) -> u64 {
    let count = |bit: u32| operands.iter().filter(|word| *word >> bit & 1 == 1).count();
    (0..64).filter(|bit| range.contains(&count(*bit))).fold(0, |word, bit| word | 1 << bit)
}

fn evaluate(formula: &Formula, words: &[Word]) -> Word {
    let (connective, operands) = match formula {
        Formula::Constant(state) => return constant((*state).into()),
        Formula::Element(id) => return words[id.index()],
        Formula::Apply(connective, operands) => (connective, operands),
    };
    let all: Vec<Word> = operands.iter().map(|operand| evaluate(operand, words)).collect();
    let x: Vec<u64> = all.iter().flatten().copied().collect();
    let fold = |step: fn(u64, u64) -> u64| x.iter().copied().reduce(step);
    match connective.after_ignoring(all.len() - x.len(), all[0].is_none()) {
        _ if x.is_empty() => None,
        Connective::And | Connective::Inhibit => fold(|a, b| a & b),
        Connective::Or => fold(|a, b| a | b),
        Connective::Not | Connective::Nand => fold(|a, b| a & b).map(|word| !word),
        Connective::Nor => fold(|a, b| a | b).map(|word| !word),
        Connective::Xor => fold(|a, b| a ^ b),
        Connective::Iff => fold(|a, b| !(a ^ b)),
        Connective::Imply => fold(|a, b| !a | b),
        Connective::AndNot => fold(|a, b| a & !b),
        Connective::OrNot => fold(|a, b| a | !b),
        Connective::AtLeast(least) => Some(counted(&x, least..=usize::MAX)),
        Connective::Cardinality(least, most) => Some(counted(&x, least..=most)),
    }
}

impl<'m> Interpreter<'m> {
    pub fn new(model: &'m Model, term: &'m Term) -> Self {
        let mut contexts: Vec<(&Settings, Vec<ElementId>)> = Vec::new();
        for crate::logic::Condition { formula, settings } in term.paths.iter().flatten() {
            match contexts.iter_mut().find(|context| context.0 == settings) {
                Some(context) => context.1.extend(formula.elements()),
                None => contexts.push((settings, formula.elements())),
            }
        }
        contexts
            .iter_mut()
            .for_each(|(settings, elements)| *elements = model.cone(elements, |id| settings.contains_key(&id)));
        Self { model, term, contexts }
    }

    /// The basic events that it reads.
    pub fn events(&self) -> Vec<ElementId> {
        let mut events: Vec<ElementId> = self
            .contexts
            .iter()
            .flat_map(|context| &context.1)
            .copied()
            .filter(|id| self.model.basic_event(*id).is_some())
            .collect();
        events.sort_unstable();
        events.dedup();
        events
    }

    /// About how many steps one call of [`Self::run`] takes.
    pub fn cost(&self) -> usize {
        self.contexts.iter().map(|context| context.1.len() + self.model.elements.len() / 16 + 1).sum()
    }

    /// The cases in which the term is true, given those in which each basic event has occurred.
    pub fn run(&self, event: impl Fn(ElementId) -> u64) -> u64 {
        let mut paths = vec![u64::MAX; self.term.paths.len()];
        for (settings, elements) in &self.contexts {
            let mut words: Vec<Word> = vec![None; self.model.elements.len()];
            settings.iter().for_each(|(id, setting)| words[id.index()] = constant(*setting));
            for id in elements {
                words[id.index()] = match &self.model.elements[*id] {
                    Element::Basic(_) => Some(event(*id)),
                    Element::House(setting) => constant(*setting),
                    Element::Gate(gate) => evaluate(&gate.formula, &words),
                    Element::Member { causes, .. } => {
                        causes.iter().filter_map(|cause| words[cause.index()]).reduce(|a, b| a | b)
                    }
                };
            }
            for (path, conditions) in paths.iter_mut().zip(&self.term.paths) {
                let here = conditions.iter().filter(|condition| condition.settings == **settings);
                *path = here
                    .filter_map(|condition| evaluate(&condition.formula, &words))
                    .fold(*path, |all, word| all & word);
            }
        }
        paths.into_iter().fold(0, |any, path| any | path)
    }
}
