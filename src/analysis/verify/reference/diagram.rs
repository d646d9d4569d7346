//! A tape as a diagram, built by biodivine-lib-bdd, with its probability and its sets.

use super::listing::{MOST_SETS, too_many_sets};
use super::rules::{Literal, Set};
use super::tape::{Op, Tape};
use super::{Amount, Known, deeper};
use crate::model::ElementId;
use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use hashbrown::HashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The package numbers its variables in 16 bits, and keeps a few for itself.
const MOST_EVENTS: usize = u16::MAX as usize - 2;
/// A function with a larger diagram has too many prime implicants to list.
const MOST_NODES: usize = 1_000_000;
/// A set that is kept takes about the memory of so many nodes.
const STEPS_PER_SET: usize = 16;

pub struct Diagram {
    bdd: Bdd,
    /// The event of each variable.
    pub events: Vec<ElementId>,
}

impl Diagram {
    /// `ranks` may suggest an order of the events, which decides only whether the diagram fits.
    ///
    /// `may_go_on` is asked with the nodes made so far, and says how many more one step may make.
    pub fn new(
        tape: &Tape,
        ranks: &HashMap<ElementId, usize>,
        may_go_on: impl Fn(usize) -> Option<usize>,
    ) -> Known<Self> {
        let too_large = || "the diagram of the model as written did not fit the budgets".to_owned();
        if tape.events.len() > MOST_EVENTS {
            return Err(too_large());
        }

        let mut events = tape.events.clone();
        events.sort_by_key(|event| ranks.get(event).copied().unwrap_or(usize::MAX));
        let levels: HashMap<ElementId, usize> = events.iter().copied().zip(0..).collect();
        let variables = BddVariableSet::new_anonymous(events.len() as u16);

        let last_uses = last_uses(tape);
        let mut lines: Vec<Bdd> = Vec::with_capacity(tape.ops.len());
        let mut made = 0;
        for (position, op) in tape.ops.iter().enumerate() {
            let limit = may_go_on(made).ok_or_else(too_large)?;
            let bdd = match *op {
                Op::Constant(state) => Some(if state {
                    variables.mk_true()
                } else {
                    variables.mk_false()
                }),
                Op::Event(event) => {
                    Some(variables.mk_var(BddVariable::from_index(levels[&tape.events[event]])))
                }
                Op::Not(line) => Some(lines[line].not()),
                Op::And(a, b) => {
                    Bdd::binary_op_with_limit(limit, &lines[a], &lines[b], op_function::and)
                }
                Op::Or(a, b) => {
                    Bdd::binary_op_with_limit(limit, &lines[a], &lines[b], op_function::or)
                }
            };
            lines.push(bdd.ok_or_else(too_large)?);
            made += lines[position].size();

            for operand in operands(*op).filter(|operand| last_uses[*operand] == position) {
                lines[operand] = variables.mk_false();
            }
        }

        let bdd = tape
            .result
            .map_or_else(|| variables.mk_false(), |line| lines.swap_remove(line));
        Ok(Self { bdd, events })
    }

    pub fn size(&self) -> usize {
        self.bdd.size()
    }

    /// Its probability, given that of each of [`Self::events`].
    pub fn probability(&self, events: &[Amount]) -> Amount {
        let mut nodes = vec![Amount::plain(0.0), Amount::plain(1.0)];
        for pointer in self.bdd.pointers().skip(2) {
            let event = events[self.bdd.var_of(pointer).to_index()];
            let low = nodes[self.bdd.low_link_of(pointer).to_index()];
            let high = nodes[self.bdd.high_link_of(pointer).to_index()];
            nodes.push(Amount {
                number: event.number * high.number + event.complement * low.number,
                complement: event.number * high.complement + event.complement * low.complement,
            });
        }
        nodes[self.bdd.root_pointer().to_index()]
    }

    /// Its state, if no event bears on that.
    pub fn constant(&self) -> Option<bool> {
        (self.bdd.is_true() || self.bdd.is_false()).then(|| self.bdd.is_true())
    }

    /// Whether it can be true where a set has occurred.
    pub fn is_possible_with(&self, set: &Set) -> bool {
        let state = |literal: &Literal| {
            let level = self.events.iter().position(|own| *own == literal.event)?;
            Some((BddVariable::from_index(level), literal.has_occurred))
        };
        let states: Vec<_> = set.iter().filter_map(state).collect();
        !self.bdd.restrict(&states).is_false()
    }

    /// `may_go_on` is asked with the steps so far.
    pub fn prime_implicants(&self, may_go_on: &dyn Fn(usize) -> bool) -> Known<BTreeSet<Set>> {
        let mut search = Search {
            events: &self.events,
            known: HashMap::new(),
            steps: 0,
            may_go_on,
        };
        Ok(BTreeSet::clone(&*search.primes(&self.bdd)?))
    }
}

/// The search for prime implicants, by the two states of one event at a time.
struct Search<'a> {
    events: &'a [ElementId],
    known: HashMap<Bdd, Rc<BTreeSet<Set>>>,
    steps: usize,
    may_go_on: &'a dyn Fn(usize) -> bool,
}

impl Search<'_> {
    /// Those without the first event imply the function in both its states. Any other that one
    /// state has needs the event in that state.
    fn primes(&mut self, function: &Bdd) -> Known<Rc<BTreeSet<Set>>> {
        if function.is_false() || function.is_true() {
            let empty = function.is_true().then(Set::new);
            return Ok(Rc::new(empty.into_iter().collect()));
        }
        if let Some(known) = self.known.get(function) {
            return Ok(known.clone());
        }

        let variable = function.var_of(function.root_pointer());
        let event = self.events[variable.to_index()];
        let [low, high] = [false, true].map(|state| function.var_restrict(variable, state));
        let both = Bdd::binary_op_with_limit(MOST_NODES, &low, &high, op_function::and);
        let both = both.ok_or_else(too_many_sets)?;
        self.spend(function.size() + both.size())?;
        let without = deeper(|| self.primes(&both))?;

        let mut primes = BTreeSet::clone(&without);
        for (given, literal) in [
            (low, Literal::negated(event)),
            (high, Literal::failed(event)),
        ] {
            for set in deeper(|| self.primes(&given))?.difference(&without) {
                primes.insert(set.iter().copied().chain([literal]).collect());
            }
        }
        if primes.len() > MOST_SETS {
            return Err(too_many_sets());
        }
        self.spend(STEPS_PER_SET * primes.len())?;

        let primes = Rc::new(primes);
        self.known.insert(function.clone(), primes.clone());
        Ok(primes)
    }

    fn spend(&mut self, steps: usize) -> Known<()> {
        self.steps += steps;
        if (self.may_go_on)(self.steps) {
            Ok(())
        } else {
            Err(too_many_sets())
        }
    }
}

fn operands(op: Op) -> impl Iterator<Item = usize> {
    let pair = match op {
        Op::Constant(_) | Op::Event(_) => [None, None],
        Op::Not(line) => [Some(line), None],
        Op::And(a, b) | Op::Or(a, b) => [Some(a), Some(b)],
    };
    pair.into_iter().flatten()
}

/// For each line, the last line that reads it, after which its diagram can go.
fn last_uses(tape: &Tape) -> Vec<usize> {
    let mut last = vec![usize::MAX; tape.ops.len()];
    for (position, op) in tape.ops.iter().enumerate() {
        operands(*op).for_each(|operand| last[operand] = position);
    }
    if let Some(result) = tape.result {
        last[result] = usize::MAX;
    }
    last
}
