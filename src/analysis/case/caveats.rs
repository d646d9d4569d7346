//! What is known to be wrong with the model under each result, such as a flag set that it lacks.

use crate::logic::{Kind, Origin, Problem, Target, Term};
use crate::model::{About, Definition, ElementId, Model};
use hashbrown::HashMap;
use std::collections::BTreeSet;

type Texts<'m> = BTreeSet<&'m str>;

/// The caveats of each term of a problem.
pub struct Caveats(Vec<Vec<String>>);

impl Caveats {
    pub fn new(model: &Model, problem: &Problem) -> Self {
        let inherited = of_elements(model);
        let of_term = |term: &Term| {
            let texts = of_term(model, problem, term, &inherited);
            texts.into_iter().map(String::from).collect()
        };
        Self(problem.terms.iter().map(of_term).collect())
    }

    /// Those of a target, in the order of the alphabet.
    pub fn of(&self, target: &Target) -> Vec<String> {
        let all = target.terms.iter().flat_map(|term| &self.0[*term]);
        all.collect::<BTreeSet<_>>().into_iter().cloned().collect()
    }
}

fn of_term<'m>(
    model: &'m Model,
    problem: &Problem,
    term: &Term,
    inherited: &HashMap<ElementId, Texts<'m>>,
) -> Texts<'m> {
    let mut texts = Texts::new();
    let mut add = |about: &'m About| texts.extend(about.caveats());

    let target = &problem.targets[term.target];
    if target.kind == Kind::Sequence
        && let Some(sequence) = model.sequences.find(&target.name)
    {
        add(&model.sequences.entry(sequence).about);
    }
    if let Some(Origin::EventTree(id)) = term.weight.start.as_ref().map(|start| start.origin) {
        add(&model.initiators.entry(id).about);
    }

    if !inherited.is_empty() {
        let formulas = term.paths.iter().flatten();
        let named = formulas.flat_map(|path| path.formula.elements());
        for element in named.chain(term.weight.cause.map(|cause| cause.gate)) {
            texts.extend(inherited.get(&element).into_iter().flatten());
        }
    }
    texts
}

/// For each element that has any, its own caveats and those of all that its logic or value reads.
fn of_elements(model: &Model) -> HashMap<ElementId, Texts<'_>> {
    let mut pending = Vec::new();
    for id in model.elements.ids() {
        let own = model.elements.entry(id).about.caveats();
        pending.extend(own.map(|text| (Definition::Element(id), text)));
    }

    let mut found: HashMap<Definition, Texts> = HashMap::new();
    let readers = if pending.is_empty() {
        HashMap::new()
    } else {
        model.readers()
    };
    while let Some((definition, text)) = pending.pop() {
        if found.entry(definition).or_default().insert(text) {
            let own = readers.get(&definition).into_iter().flatten();
            pending.extend(own.map(|reader| (*reader, text)));
        }
    }

    let of_element = |(definition, texts)| match definition {
        Definition::Element(id) => Some((id, texts)),
        Definition::Parameter(_) => None,
    };
    found.into_iter().filter_map(of_element).collect()
}
