//! The reference kernel, on `biodivine-lib-bdd`. Each function there is a diagram of its own.

use super::{Allowance, Decision, Frozen, Halt, Kernel, Level, NodeId};
use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use hashbrown::HashMap;
use std::sync::Arc;

pub struct Biodivine {
    variables: BddVariableSet,
    work: u64,
    nodes: usize,
}

/// Negation is put off until an operation can apply it for free.
#[derive(Clone)]
pub struct Function {
    diagram: Arc<Bdd>,
    is_negated: bool,
}

impl Biodivine {
    fn keep(&mut self, diagram: Bdd) -> Function {
        self.nodes += diagram.size();
        self.work += diagram.size() as u64;
        Function {
            diagram: Arc::new(diagram),
            is_negated: false,
        }
    }
}

impl Function {
    fn plain(&self) -> Arc<Bdd> {
        if self.is_negated {
            Arc::new(self.diagram.not())
        } else {
            self.diagram.clone()
        }
    }
}

impl Kernel for Biodivine {
    type Function = Function;

    fn new(levels: usize) -> Option<Self> {
        let count = u16::try_from(levels)
            .ok()
            .filter(|count| *count < u16::MAX - 1)?;
        Some(Self {
            variables: BddVariableSet::new_anonymous(count),
            work: 0,
            nodes: 0,
        })
    }

    fn constant(&self, state: bool) -> Function {
        Function {
            diagram: Arc::new(self.variables.mk_false()),
            is_negated: state,
        }
    }

    fn not(&self, function: &Function) -> Function {
        Function {
            diagram: function.diagram.clone(),
            is_negated: !function.is_negated,
        }
    }

    fn branch(&mut self, level: Level, low: &Function, high: &Function) -> Function {
        let test = self
            .variables
            .mk_var(BddVariable::from_index(level as usize));
        self.keep(Bdd::if_then_else(&test, &high.plain(), &low.plain()))
    }

    fn and(&mut self, a: &Function, b: &Function, allowance: Allowance) -> Result<Function, Halt> {
        /// Its tables take several times the memory of the nodes that it returns.
        const OVERHEAD: usize = 4;
        if self.work >= allowance.work || (allowance.is_cancelled)() {
            return Err(Halt::Paused);
        }
        let and = |left: Option<bool>, right: Option<bool>| {
            op_function::and(
                left.map(|x| x != a.is_negated),
                right.map(|x| x != b.is_negated),
            )
        };
        let room = allowance.nodes.saturating_sub(self.nodes) / OVERHEAD;
        // An operation cannot be paused, so a long one is tried again once the allowance has grown.
        let patience = usize::try_from(allowance.work.saturating_mul(2)).unwrap_or(usize::MAX);
        match Bdd::binary_op_with_limit(room.min(patience), &a.diagram, &b.diagram, and) {
            Some(diagram) => Ok(self.keep(diagram)),
            None if patience < room => Err(Halt::Paused),
            None => Err(Halt::OutOfNodes),
        }
    }

    fn collect<'f>(&mut self, live: impl Iterator<Item = &'f mut Function>) {
        self.nodes = live.map(|function| function.diagram.size()).sum();
    }

    fn freeze(&self, roots: &[Function]) -> Frozen {
        let mut nodes = Frozen::terminals(self.variables.num_vars().into());
        let mut unique = HashMap::new();
        let mut add = |function: &Function| {
            let diagram = function.plain();
            let mut images = vec![NodeId::FALSE, NodeId::TRUE];
            for pointer in diagram.pointers().skip(2) {
                let (low, high) = (
                    images[diagram.low_link_of(pointer).to_index()],
                    images[diagram.high_link_of(pointer).to_index()],
                );
                let node = Decision {
                    level: diagram.var_of(pointer).to_index() as Level,
                    low,
                    high,
                };
                images.push(*unique.entry(node).or_insert_with(|| {
                    nodes.push(node);
                    NodeId(nodes.len() as u32 - 1)
                }));
            }
            images[diagram.root_pointer().to_index()]
        };
        let roots: Vec<NodeId> = roots.iter().map(&mut add).collect();
        Frozen::new(&nodes, &roots)
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn nodes(&self) -> usize {
        self.nodes
    }
}
