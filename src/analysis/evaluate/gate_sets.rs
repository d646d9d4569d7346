//! Which of a top's cut sets make a gate true, with all other events working.
//!
//! The gate's logic is worked out on families of sets in place of truths: an event is the sets that
//! hold it, an AND is an intersection, and a negation is the rest of the top's sets. So the gate
//! needs no diagram of its own, and need not be a module.

use crate::diagram::{Exhausted, Frozen, Level, NodeId, Operation, SetStore};
use crate::logic::{Graph, Lit, Op, VariableId};
use hashbrown::HashMap;

type Made<T> = Result<T, Exhausted>;

/// Some of the top's sets. As an OR is a negated AND, it is often the others that are at hand.
#[derive(Clone, Copy)]
struct Part {
    family: NodeId,
    /// The part is all the sets that are not in `family`.
    is_rest: bool,
}

impl Part {
    const NONE: Self = Self::of(NodeId::FALSE);
    const ALL: Self = Self::NONE.negated_if(true);

    const fn of(family: NodeId) -> Self {
        Self {
            family,
            is_rest: false,
        }
    }

    const fn negated_if(self, negate: bool) -> Self {
        Self {
            family: self.family,
            is_rest: self.is_rest != negate,
        }
    }
}

/// The sorting of one family by the nodes of one graph.
pub struct GateSets<'a, 's> {
    sets: &'a mut SetStore<'s>,
    family: &'a Frozen,
    /// Each node of `family`, in `sets`.
    copies: Vec<NodeId>,
    graph: &'a Graph,
    /// The level of each variable that some set holds.
    levels: &'a HashMap<VariableId, Level>,
    /// The sets that make a node of the graph true. A variable is entered when it is first needed.
    parts: Vec<Option<Part>>,
}

impl<'a, 's> GateSets<'a, 's> {
    pub fn new(
        sets: &'a mut SetStore<'s>,
        family: &'a Frozen,
        graph: &'a Graph,
        levels: &'a HashMap<VariableId, Level>,
    ) -> Made<Self> {
        Ok(Self {
            copies: sets.fold(family, SetStore::family)?,
            sets,
            family,
            graph,
            levels,
            parts: vec![None; graph.len()],
        })
    }

    /// For each list of literals, the family of the sets that make one of them true.
    pub fn of(mut self, lists: &[Vec<Lit>]) -> Made<Vec<NodeId>> {
        let uses = self.graph.uses(&lists.concat());
        for (node, uses) in uses.into_iter().enumerate() {
            if uses > 0 && self.graph.is_gate(node) {
                self.parts[node] = Some(self.of_gate(node)?);
            }
        }

        let all = self.copies[self.family.roots[0].index()];
        let mut families = Vec::new();
        for literals in lists {
            let mut any = Part::NONE;
            for literal in literals {
                let own = self.of_literal(*literal)?;
                any = self.either(any, own)?;
            }
            families.push(if any.is_rest {
                self.sets.apply(Operation::Difference, all, any.family)?
            } else {
                any.family
            });
        }
        Ok(families)
    }

    /// The part of a literal. That of a gate must have been made.
    fn of_literal(&mut self, literal: Lit) -> Made<Part> {
        let node = literal.node();
        let part = match (self.parts[node], self.graph.op(node)) {
            (Some(known), _) => known,
            (None, Op::Variable(variable)) => self.holding_any(&[variable])?,
            (None, _) => Part::ALL,
        };
        self.parts[node] = Some(part);
        Ok(part.negated_if(literal.is_negated()))
    }

    fn of_gate(&mut self, node: usize) -> Made<Part> {
        let operands = self.graph.operands(node);
        match self.graph.op(node) {
            Op::AtLeast(least) => self.at_least(least as usize, operands),
            Op::Xor => {
                let first = self.of_literal(operands[0])?;
                let second = self.of_literal(operands[1])?;
                let either = self.either(first, second)?;
                let both = self.both(first, second)?;
                self.both(either, both.negated_if(true))
            }
            _ => self.all_of(operands),
        }
    }

    fn all_of(&mut self, operands: &[Lit]) -> Made<Part> {
        // The events of an OR are looked for together, in one pass over the family.
        let mut absent = Vec::new();
        let mut all = Part::ALL;
        for &operand in operands {
            match self.graph.op(operand.node()) {
                Op::Variable(variable) if operand.is_negated() => absent.push(variable),
                _ => {
                    let own = self.of_literal(operand)?;
                    all = self.both(all, own)?;
                }
            }
        }
        let present = self.holding_any(&absent)?;
        self.both(all, present.negated_if(true))
    }

    fn at_least(&mut self, least: usize, operands: &[Lit]) -> Made<Part> {
        // For each count, the sets that make at least so many of the operands so far true.
        let mut reached = vec![Part::NONE; least + 1];
        reached[0] = Part::ALL;
        for &operand in operands {
            let own = self.of_literal(operand)?;
            for count in (1..=least).rev() {
                let with_this = self.both(reached[count - 1], own)?;
                reached[count] = self.either(reached[count], with_this)?;
            }
        }
        Ok(reached[least])
    }

    fn both(&mut self, a: Part, b: Part) -> Made<Part> {
        let mut apply = |operation, a, b| self.sets.apply(operation, a, b);
        let family = match (a.is_rest, b.is_rest) {
            (true, true) => apply(Operation::Union, a.family, b.family)?,
            (false, true) => apply(Operation::Difference, a.family, b.family)?,
            (true, false) => apply(Operation::Difference, b.family, a.family)?,
            (false, false) => {
                let only_in_a = apply(Operation::Difference, a.family, b.family)?;
                apply(Operation::Difference, a.family, only_in_a)?
            }
        };
        Ok(Part::of(family).negated_if(a.is_rest && b.is_rest))
    }

    fn either(&mut self, a: Part, b: Part) -> Made<Part> {
        let neither = self.both(a.negated_if(true), b.negated_if(true))?;
        Ok(neither.negated_if(true))
    }

    /// The sets that hold one of some variables.
    fn holding_any(&mut self, variables: &[VariableId]) -> Made<Part> {
        let levels = variables.iter().filter_map(|own| self.levels.get(own));
        let mut levels: Vec<Level> = levels.copied().collect();
        levels.sort_unstable();
        let Some(&deepest) = levels.last() else {
            return Ok(Part::NONE);
        };

        // No set holds a chosen level below the deepest of them.
        let nodes = &self.family.nodes;
        let below = nodes.partition_point(|node| node.level > deepest);
        let mut holding = vec![NodeId::FALSE; nodes.len()];
        for (index, node) in nodes.iter().enumerate().skip(below) {
            self.sets.step()?;
            let high = if levels.binary_search(&node.level).is_ok() {
                self.copies[node.high.index()]
            } else {
                holding[node.high.index()]
            };
            let low = holding[node.low.index()];
            holding[index] = self.sets.family(node.level, low, high)?;
        }
        Ok(Part::of(holding[self.family.roots[0].index()]))
    }
}
