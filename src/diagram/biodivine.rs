//! The reference kernel, on `biodivine-lib-bdd`. Each function there is a diagram of its own.

use super::{Allowance, Decision, Frozen, Halt, Kernel, Level, NodeId};
use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use hashbrown::HashMap;
use std::sync::Arc;

/// The library numbers its variables in 16 bits, and reserves the last numbers.
const MOST_LEVELS: usize = u16::MAX as usize - 2;
/// An operation's tables take several times the memory of the nodes that it returns.
const MEMORY_OVERHEAD: usize = 4;

/// A [`Kernel`] that shares no code with the native one, so that each checks the other.
pub struct Biodivine {
    variables: BddVariableSet,
    work: u64,
    nodes: usize,
}

/// A diagram or its negation. Negation is put off until an operation can apply it for free.
#[derive(Clone)]
pub struct Function {
    diagram: Arc<Bdd>,
    is_negated: bool,
}

impl Function {
    /// The diagram, with any negation carried out.
    fn to_bdd(&self) -> Arc<Bdd> {
        if self.is_negated {
            Arc::new(self.diagram.not())
        } else {
            self.diagram.clone()
        }
    }
}

impl Biodivine {
    /// Makes a function of a new diagram, and counts its nodes as held and as work.
    fn keep(&mut self, diagram: Bdd) -> Function {
        self.nodes += diagram.size();
        self.work += diagram.size() as u64;
        Function {
            diagram: Arc::new(diagram),
            is_negated: false,
        }
    }
}

impl Kernel for Biodivine {
    type Function = Function;

    fn new(levels: usize) -> Option<Self> {
        if levels > MOST_LEVELS {
            return None;
        }
        Some(Self {
            variables: BddVariableSet::new_anonymous(levels as u16),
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
        let variable = BddVariable::from_index(level as usize);
        let test = self.variables.mk_var(variable);
        self.keep(Bdd::if_then_else(&test, &high.to_bdd(), &low.to_bdd()))
    }

    fn and(&mut self, a: &Function, b: &Function, allowance: Allowance) -> Result<Function, Halt> {
        if self.work >= allowance.work || (allowance.is_cancelled)() {
            return Err(Halt::Paused);
        }

        // An operation cannot be paused, so a long one is stopped by the size of its result, and
        // tried again once the allowance has grown.
        let limit_by_work = usize::try_from(allowance.work.saturating_mul(2)).unwrap_or(usize::MAX);
        let limit_by_memory = allowance.nodes.saturating_sub(self.nodes) / MEMORY_OVERHEAD;
        let limit = limit_by_memory.min(limit_by_work);

        let and_with_negations = |left: Option<bool>, right: Option<bool>| {
            op_function::and(
                left.map(|state| state != a.is_negated),
                right.map(|state| state != b.is_negated),
            )
        };
        match Bdd::binary_op_with_limit(limit, &a.diagram, &b.diagram, and_with_negations) {
            Some(diagram) => Ok(self.keep(diagram)),
            None if limit_by_work < limit_by_memory => Err(Halt::Paused),
            None => Err(Halt::OutOfNodes),
        }
    }

    fn collect<'f>(&mut self, live: impl Iterator<Item = &'f mut Function>) {
        // A diagram is freed with its last function, so only the count needs putting right.
        self.nodes = live.map(|function| function.diagram.size()).sum();
    }

    fn freeze(&self, roots: &[Function]) -> Frozen {
        let mut merged = Merged {
            nodes: Frozen::terminals(self.variables.num_vars().into()),
            unique: HashMap::new(),
        };
        let roots: Vec<NodeId> = roots
            .iter()
            .map(|root| merged.add(&root.to_bdd()))
            .collect();
        Frozen::new(&merged.nodes, &roots)
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn nodes(&self) -> usize {
        self.nodes
    }
}

/// Several diagrams as one, in which equal nodes are shared.
struct Merged {
    nodes: Vec<Decision>,
    unique: HashMap<Decision, NodeId>,
}

impl Merged {
    /// Adds the nodes of a diagram, and returns its root.
    fn add(&mut self, diagram: &Bdd) -> NodeId {
        let mut images = vec![NodeId::FALSE, NodeId::TRUE];
        for pointer in diagram.pointers().skip(Frozen::TERMINALS) {
            let node = Decision {
                level: diagram.var_of(pointer).to_index() as Level,
                low: images[diagram.low_link_of(pointer).to_index()],
                high: images[diagram.high_link_of(pointer).to_index()],
            };
            let image = self.unique.entry(node).or_insert_with(|| {
                self.nodes.push(node);
                NodeId(self.nodes.len() as u32 - 1)
            });
            images.push(*image);
        }
        images[diagram.root_pointer().to_index()]
    }
}
