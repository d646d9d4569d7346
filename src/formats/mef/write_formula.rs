//! Formulas as MEF, in the forms that SCRAM accepts.

use super::tag::{Tag, constant};
use super::writer::Writer;
use crate::model::{Connective, Element, ElementId, Formula};

impl Writer<'_> {
    pub fn reference(&self, id: ElementId) -> Tag {
        let tag = match self.model.elements[id] {
            Element::Gate(_) => "gate",
            Element::House(_) => "house-event",
            Element::Basic(_) | Element::Member { .. } => "basic-event",
        };
        Tag::named(tag, self.element_name(id))
    }

    pub fn element_name(&self, id: ElementId) -> &str {
        self.elements.get(self.model.elements.name(id))
    }

    /// `owner` lends its name to any gate that has to be made.
    pub fn formula(&mut self, formula: &Formula, owner: &str) -> Tag {
        let (connective, operands) = match formula {
            Formula::Constant(state) => return constant(*state),
            Formula::Element(id) => return self.reference(*id),
            Formula::Apply(connective, operands) => (*connective, operands),
        };
        let mut seen = hashbrown::HashSet::new();
        let mut tags = Vec::new();
        for operand in operands {
            let tag = self.formula(operand, owner);
            // SCRAM refuses an operand that is there twice, unless it is nested.
            let is_repeated = tag
                .attributes
                .first()
                .is_some_and(|first| tag.children.is_empty() && !seen.insert(first.1.clone()));
            tags.push(if is_repeated { not(not(tag)) } else { tag });
        }
        let xor = |tags: Vec<Tag>| {
            tags.into_iter()
                .reduce(|a, b| Tag::new("xor", [a, b]))
                .unwrap_or(constant(false))
        };
        match connective {
            Connective::Not | Connective::Nand => not(join("and", tags)),
            Connective::Nor => not(join("or", tags)),
            Connective::And | Connective::Inhibit => join("and", tags),
            Connective::Or => join("or", tags),
            Connective::Iff if tags.len().is_multiple_of(2) => not(xor(self.shallow(tags, owner))),
            Connective::Xor | Connective::Iff => xor(self.shallow(tags, owner)),
            Connective::Imply | Connective::AndNot | Connective::OrNot => {
                let negated = usize::from(connective != Connective::Imply);
                let tags = tags
                    .into_iter()
                    .enumerate()
                    .map(|(index, tag)| if index == negated { not(tag) } else { tag });
                Tag::new(
                    if connective == Connective::AndNot {
                        "and"
                    } else {
                        "or"
                    },
                    tags,
                )
            }
            Connective::AtLeast(least) => vote(least, tags),
            Connective::Cardinality(least, most) => {
                let names: Vec<String> =
                    tags.into_iter().map(|tag| self.hoist(tag, owner)).collect();
                let operands = || names.iter().map(|name| Tag::named("event", name)).collect();
                join(
                    "and",
                    vec![
                        vote(least, operands()),
                        not(vote(most.saturating_add(1), operands())),
                    ],
                )
            }
        }
    }

    /// Operands for a chain of two-operand XORs, cut into gates so that the chain does not nest too
    /// deeply.
    fn shallow(&mut self, tags: Vec<Tag>, owner: &str) -> Vec<Tag> {
        let mut kept: Vec<Tag> = Vec::new();
        for tag in tags {
            if kept.len() == 20 {
                let chain = kept.drain(..).reduce(|a, b| Tag::new("xor", [a, b]));
                kept.extend(chain.map(|chain| Tag::named("gate", &self.hoist(chain, owner))));
            }
            kept.push(tag);
        }
        kept
    }

    /// A name that stands for a formula.
    fn hoist(&mut self, tag: Tag, owner: &str) -> String {
        if let Some(("name", name)) = tag.attributes.first() {
            return name.clone();
        }
        let name = self.elements.fresh(&format!("{owner}-part"));
        self.extra_gates
            .push(Tag::named("define-gate", &name).holding([tag]));
        name
    }
}

fn not(tag: Tag) -> Tag {
    Tag::new("not", [tag])
}

/// SCRAM wants at least two operands.
fn join(name: &'static str, mut tags: Vec<Tag>) -> Tag {
    if tags.len() == 1 {
        tags.remove(0)
    } else {
        Tag::new(name, tags)
    }
}

/// SCRAM wants a vote that is neither an AND nor an OR.
fn vote(least: usize, tags: Vec<Tag>) -> Tag {
    match least {
        0 => Tag::new("or", [constant(true)]).holding(tags),
        _ if least > tags.len() => constant(false),
        1 => join("or", tags),
        _ if least == tags.len() => join("and", tags),
        _ => Tag::new("atleast", tags).with("min", least),
    }
}
