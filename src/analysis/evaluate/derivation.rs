//! From a circuit to one family of sets: module by module, and then with each module's
//! sets put in its place.

use crate::diagram::{Exhausted, Level, NodeId, Operation, SetStore};
use crate::logic::Polarity;
use crate::solve::{Circuit, ModuleId, Signal};
use hashbrown::HashMap;

type Made = Result<NodeId, Exhausted>;

/// Marks a node whose sets have yet to be made.
const UNKNOWN: NodeId = NodeId(u32::MAX);

/// The kind of sets that is derived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    /// The minimal sets of events whose failure, with all others working, causes the top.
    CutSets,
    /// The same, with the outermost sealed modules taken as events.
    ModularCutSets,
    /// The minimal sets of events whose working, with all others failed, prevents the top.
    PathSets,
    /// The minimal sets of failed and working events that cause the top whatever the others do.
    PrimeImplicants,
}

/// What a level of a family stands for.
#[derive(Clone, Copy)]
pub struct Meaning {
    pub signal: Signal,
    /// The state in which a set that holds the level has the signal.
    pub state: bool,
}

/// The levels of the family. Each signal has two, for being true and false, and a module's own come
/// right after its two.
pub struct Layout {
    pub signals: Vec<Signal>,
    /// That of each signal, within its module.
    polarities: Vec<Polarity>,
    /// For each module, the first level of each of its inputs.
    levels: Vec<Vec<Level>>,
}

impl Layout {
    pub fn new(circuit: &Circuit) -> Self {
        let mut layout = Self {
            signals: Vec::new(),
            polarities: Vec::new(),
            levels: vec![Vec::new(); circuit.modules.len()],
        };
        let mut open = vec![circuit.top()];
        while let Some(&module) = open.last() {
            let input = layout.levels[module].len();
            let Some(signal) = circuit.modules[module].inputs.get(input) else {
                open.pop();
                continue;
            };
            layout.levels[module].push(2 * layout.signals.len() as Level);
            layout.signals.push(*signal);
            layout
                .polarities
                .push(circuit.modules[module].polarities[input]);
            if let Signal::Module(child) = signal {
                open.push(*child);
            }
        }
        layout
    }

    pub fn len(&self) -> usize {
        2 * self.signals.len()
    }

    /// The level that stands for an input of a module, in one state.
    pub fn level(&self, module: ModuleId, input: Level, state: bool) -> Level {
        self.levels[module][input as usize] + Level::from(!state)
    }

    /// The level that stands for the same signal being false, given that for its being true.
    pub fn opposite(level: Level) -> Level {
        level + 1
    }

    /// Whether the signal of a level can cause a root of its module, and can prevent one.
    pub fn polarity(&self, level: Level) -> Polarity {
        self.polarities[level as usize / 2]
    }

    /// What a level stands for.
    pub fn meaning(&self, level: Level) -> Meaning {
        Meaning {
            signal: self.signals[level as usize / 2],
            state: level.is_multiple_of(2),
        }
    }
}

/// What takes the place of the terminals of a module.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Ends {
    if_false: NodeId,
    if_true: NodeId,
}

/// The making of one family, with what has been made so far.
pub struct Derivation<'a, 's> {
    circuit: &'a Circuit,
    layout: &'a Layout,
    pub sets: &'a mut SetStore<'s>,
    sought: Sought,
    /// Each module's state while every event is in the state that sets leave unsaid.
    modules_at_rest: Vec<bool>,
    /// The sets, over its own inputs, that put a module in a state.
    of_modules: HashMap<(ModuleId, bool), NodeId>,
    /// The results so far of the functions of these names.
    primes: HashMap<NodeId, NodeId>,
    expanded: HashMap<[NodeId; 2], NodeId>,
    substituted: HashMap<(ModuleId, NodeId, Ends), NodeId>,
}

impl<'a, 's> Derivation<'a, 's> {
    pub fn new(
        circuit: &'a Circuit,
        layout: &'a Layout,
        sets: &'a mut SetStore<'s>,
        sought: Sought,
    ) -> Self {
        let mut derivation = Self {
            circuit,
            layout,
            sets,
            sought,
            modules_at_rest: Vec::new(),
            of_modules: HashMap::new(),
            primes: HashMap::new(),
            expanded: HashMap::new(),
            substituted: HashMap::new(),
        };
        for module in &circuit.modules {
            let mut id = module.root();
            while !id.is_terminal() {
                let node = module.body.nodes[id.index()];
                id = if derivation.state_at_rest(module.inputs[node.level as usize]) {
                    node.high
                } else {
                    node.low
                };
            }
            derivation.modules_at_rest.push(id == NodeId::TRUE);
        }
        derivation
    }

    /// The state of a signal while every event is in the state that sets leave unsaid.
    fn state_at_rest(&self, signal: Signal) -> bool {
        match signal {
            Signal::Variable(_) => self.sought == Sought::PathSets,
            Signal::Module(module) => self.modules_at_rest[module],
        }
    }

    /// The sets of the whole circuit.
    pub fn family(&mut self) -> Made {
        let own = self.module_sets(self.circuit.top(), self.sought != Sought::PathSets)?;
        self.expand(own, NodeId::TRUE)
    }

    /// The sets, over its own inputs, that put a module in a state.
    pub fn module_sets(&mut self, module: ModuleId, state: bool) -> Made {
        if let Some(known) = self.of_modules.get(&(module, state)) {
            return Ok(*known);
        }
        let diagram = &self.circuit.modules[module].body;
        let ends = if state {
            [NodeId::FALSE, NodeId::TRUE]
        } else {
            [NodeId::TRUE, NodeId::FALSE]
        };
        let family = if self.sought == Sought::PrimeImplicants {
            let mut images = ends.to_vec();
            for (_, node) in diagram.decisions() {
                images.push(self.sets.function(
                    self.layout.level(module, node.level, true),
                    images[node.low.index()],
                    images[node.high.index()],
                )?);
            }
            self.primes(images[diagram.roots[0].index()], state)?
        } else {
            let mut known = vec![UNKNOWN; diagram.nodes.len()];
            known[..2].copy_from_slice(&ends);
            self.minimal(module, state, diagram.roots[0], &mut known)?
        };
        self.of_modules.insert((module, state), family);
        Ok(family)
    }

    /// Rauzy's recursion: the sets without the variable, and those with it that none of the former
    /// makes redundant.
    fn minimal(&mut self, owner: ModuleId, state: bool, id: NodeId, known: &mut [NodeId]) -> Made {
        if known[id.index()] != UNKNOWN {
            return Ok(known[id.index()]);
        }

        self.sets.step()?;
        let module = &self.circuit.modules[owner];
        let node = module.body.nodes[id.index()];
        let is_true_at_rest = self.state_at_rest(module.inputs[node.level as usize]);
        let polarity = module.polarities[node.level as usize];
        let (unchanged, changed) = if is_true_at_rest {
            (node.high, node.low)
        } else {
            (node.low, node.high)
        };
        // An input that rests in the wanted state can help, by changing, only under a negation.
        let (helps, hinders) = if is_true_at_rest == state {
            (polarity.negative, polarity.positive)
        } else {
            (polarity.positive, polarity.negative)
        };

        let mut family = self.minimal(owner, state, unchanged, known)?;
        if helps {
            let with = self.minimal(owner, state, changed, known)?;
            // Where the variable can only help, a redundant set is equal to a set without it, which
            // is cheaper to find.
            let operation = if hinders {
                Operation::Without
            } else {
                Operation::Difference
            };
            // A minimal family that is not the empty set alone does not hold it. Looking would make
            // a wide OR quadratic.
            let is_lone = with == NodeId::TRUE && family != NodeId::TRUE;
            let with = if is_lone {
                with
            } else {
                self.sets.apply(operation, with, family)?
            };
            family = self.sets.family(
                self.layout.level(owner, node.level, !is_true_at_rest),
                family,
                with,
            )?;
        }
        known[id.index()] = family;
        Ok(family)
    }

    /// Coudert and Madre's recursion: the primes without the variable are those of the conjunction
    /// of its branches.
    ///
    /// The function is true where a root of a module has this `state`.
    pub fn primes(&mut self, function: NodeId, state: bool) -> Made {
        if function.is_terminal() {
            return Ok(function);
        }
        if let Some(known) = self.primes.get(&function) {
            return Ok(*known);
        }

        let node = self.sets.node(function);
        self.sets.step()?;

        // Where the variable acts one way only, one branch implies the other.
        let polarity = self.layout.polarity(node.level);
        let both = if polarity.acts_both_ways() {
            self.sets.apply(Operation::And, node.low, node.high)?
        } else if polarity.positive == state {
            node.low
        } else {
            node.high
        };
        let common = self.primes(both, state)?;
        let mut family = common;
        for (level, branch) in [
            (Layout::opposite(node.level), node.low),
            (node.level, node.high),
        ] {
            let primes = self.primes(branch, state)?;
            let own = self.sets.apply(Operation::Difference, primes, common)?;
            family = self.sets.family(level, family, own)?;
        }
        self.primes.insert(function, family);
        Ok(family)
    }

    /// The sets of `family` over events, each joined with each set of `then`, whose levels all come
    /// later.
    pub fn expand(&mut self, family: NodeId, then: NodeId) -> Made {
        if family.is_terminal() {
            return Ok(if family == NodeId::TRUE { then } else { family });
        }
        if let Some(known) = self.expanded.get(&[family, then]) {
            return Ok(*known);
        }

        self.sets.step()?;
        let node = self.sets.node(family);
        let low = self.expand(node.low, then)?;
        let high = self.expand(node.high, then)?;

        let Meaning { signal, state } = self.layout.meaning(node.level);
        let result = match signal {
            Signal::Module(module)
                if self.sought != Sought::ModularCutSets
                    || self.circuit.modules[module].seal.is_none() =>
            {
                let own = self.module_sets(module, state)?;
                let with = self.expand(own, high)?;
                self.sets.apply(Operation::Union, with, low)?
            }
            _ => self.sets.family(node.level, low, high)?,
        };
        self.expanded.insert([family, then], result);
        Ok(result)
    }

    /// The whole circuit as one function over the levels that mean "true".
    pub fn function(&mut self) -> Made {
        let top = self.circuit.top();
        self.substitute(
            top,
            self.circuit.modules[top].root(),
            Ends {
                if_false: NodeId::FALSE,
                if_true: NodeId::TRUE,
            },
        )
    }

    /// A node of a module, with `ends` in place of its terminals.
    fn substitute(&mut self, owner: ModuleId, id: NodeId, ends: Ends) -> Made {
        if id.is_terminal() {
            return Ok(if id == NodeId::TRUE {
                ends.if_true
            } else {
                ends.if_false
            });
        }
        let key = (owner, id, ends);
        if let Some(known) = self.substituted.get(&key) {
            return Ok(*known);
        }

        self.sets.step()?;
        let module = &self.circuit.modules[owner];
        let node = module.body.nodes[id.index()];
        let branches = Ends {
            if_false: self.substitute(owner, node.low, ends)?,
            if_true: self.substitute(owner, node.high, ends)?,
        };
        let result = match module.inputs[node.level as usize] {
            Signal::Module(child) => {
                self.substitute(child, self.circuit.modules[child].root(), branches)?
            }
            Signal::Variable(_) => self.sets.function(
                self.layout.level(owner, node.level, true),
                branches.if_false,
                branches.if_true,
            )?,
        };
        self.substituted.insert(key, result);
        Ok(result)
    }
}

impl Sought {
    pub fn name(self) -> &'static str {
        match self {
            Self::CutSets => "minimal cut sets",
            Self::ModularCutSets => "cut sets in terms of modules",
            Self::PathSets => "minimal path sets",
            Self::PrimeImplicants => "prime implicants",
        }
    }
}
