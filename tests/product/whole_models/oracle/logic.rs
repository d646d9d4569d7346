//! The independent variables of a model, and its formulas as truth tables over them.

use super::table::Table;
use crate::whole_models::model::{
    Connective, Flags, Formula, GROUP, GroupModel, Law, Model, Name, Node, State,
};

#[derive(Clone, PartialEq)]
pub enum Variable {
    /// An event, a gate that is not expanded, or a member that is taken whole.
    Named(Name),
    /// The common cause that fails exactly these members.
    Cause(Vec<Name>),
}

impl Variable {
    /// As the program reports it.
    pub fn name(&self) -> String {
        match self {
            Self::Named(name) => name.to_string(),
            Self::Cause(members) => format!("{GROUP}[{}]", members.join(",")),
        }
    }
}

pub struct Logic<'m> {
    pub model: &'m Model,
    /// The value of each depends only on those before it.
    pub variables: Vec<Variable>,
    tables: Vec<Table>,
}

impl<'m> Logic<'m> {
    /// The members in `whole` get a variable of their own, in place of the OR of their causes.
    pub fn new(model: &'m Model, whole: &[Name]) -> Self {
        let mut variables = causes(model);
        for definition in &model.definitions {
            let is_variable = match &definition.node {
                Node::Event(_) => !is_frequency_event(model, definition.name),
                Node::Transfer { expand, .. } => !expand,
                Node::Member => whole.contains(&definition.name),
                Node::House(_) | Node::Gate(_) => false,
            };
            if is_variable {
                variables.push(Variable::Named(definition.name));
            }
        }
        Self {
            model,
            tables: Table::of_variables(variables.len()),
            variables,
        }
    }

    pub fn constant(&self, value: bool) -> Table {
        Table::constant(self.variables.len(), value)
    }

    /// The table of a variable, or of a member as the OR of its causes.
    pub fn variable(&self, wanted: &Variable) -> Table {
        if let Some(index) = self
            .variables
            .iter()
            .position(|variable| variable == wanted)
        {
            return self.tables[index].clone();
        }

        let Variable::Named(member) = wanted else {
            unreachable!("every cause is a variable")
        };
        let mut any = self.constant(false);
        for (variable, table) in self.variables.iter().zip(&self.tables) {
            if matches!(variable, Variable::Cause(members) if members.contains(member)) {
                any = any.or(table);
            }
        }
        any
    }

    /// The table of an event or gate, or `None` if all of it is ignored.
    ///
    /// The flags must settle every frequency event under it.
    pub fn named(&self, name: Name, flags: &Flags) -> Option<Table> {
        if let Some(state) = flags.get(name) {
            return self.state(*state);
        }
        if self.has_true_rival(name, flags) {
            return Some(self.constant(false));
        }
        assert!(
            !is_frequency_event(self.model, name),
            "`{name}` has no probability"
        );
        match self.model.node(name) {
            Node::House(state) => self.state(*state),
            Node::Gate(formula) => self.formula(formula, flags),
            Node::Transfer {
                target,
                expand: true,
            } => self.named(target, flags),
            Node::Event(_) | Node::Member | Node::Transfer { .. } => {
                Some(self.variable(&Variable::Named(name)))
            }
        }
    }

    /// Whether an event excludes one that is true, by a flag or by its definition.
    fn has_true_rival(&self, name: Name, flags: &Flags) -> bool {
        let is_true = |rival: Name| match flags.get(rival) {
            Some(state) => *state == State::True,
            None => matches!(self.model.node(rival), Node::House(State::True)),
        };
        let rivals = &self.model.ties.exclusive;
        rivals.contains(&name) && rivals.iter().any(|rival| *rival != name && is_true(rival))
    }

    /// The table of a formula, or `None` if all of it is ignored.
    pub fn formula(&self, formula: &Formula, flags: &Flags) -> Option<Table> {
        match formula {
            Formula::Name(name) => self.named(name, flags),
            Formula::Not(operand) => Some(self.formula(operand, flags)?.not()),
            Formula::Apply {
                connective,
                operands,
            } => self.apply(
                *connective,
                operands
                    .iter()
                    .map(|operand| self.formula(operand, flags))
                    .collect(),
            ),
        }
    }

    fn state(&self, state: State) -> Option<Table> {
        match state {
            State::True => Some(self.constant(true)),
            State::False => Some(self.constant(false)),
            State::Ignore => None,
        }
    }

    fn apply(&self, connective: Connective, mut operands: Vec<Option<Table>>) -> Option<Table> {
        // An operand keeps its negation when the other one drops out.
        match connective {
            Connective::Imply => operands[0] = operands[0].as_ref().map(Table::not),
            Connective::AndNot | Connective::OrNot => {
                operands[1] = operands[1].as_ref().map(Table::not)
            }
            _ => {}
        }

        let written = operands.len();
        let left: Vec<Table> = operands.into_iter().flatten().collect();
        if left.is_empty() {
            return None;
        }

        // An ignored operand takes one off the number that is needed, but never the last one.
        let needed = |least: usize| least.saturating_sub(written - left.len()).max(least.min(1));
        let at_least = |count: usize| self.at_least(count, &left);
        Some(match connective {
            Connective::Or | Connective::Imply | Connective::OrNot => at_least(1),
            Connective::And | Connective::Inhibit | Connective::AndNot => at_least(left.len()),
            Connective::Nor => at_least(1).not(),
            Connective::Nand => at_least(left.len()).not(),
            Connective::AtLeast(least) => at_least(needed(least)),
            Connective::Cardinality { least, most } => {
                at_least(needed(least)).and(&at_least(most + 1).not())
            }
            Connective::Xor => left
                .iter()
                .fold(self.constant(false), |odd, operand| odd.xor(operand)),
            Connective::Iff => left
                .iter()
                .fold(self.constant(true), |same, operand| same.xor(operand).not()),
        })
    }

    fn at_least(&self, count: usize, operands: &[Table]) -> Table {
        match operands {
            _ if count == 0 => self.constant(true),
            [] => self.constant(false),
            [first, rest @ ..] => first
                .and(&self.at_least(count - 1, rest))
                .or(&self.at_least(count, rest)),
        }
    }
}

fn causes(model: &Model) -> Vec<Variable> {
    let Some(group) = &model.group else {
        return Vec::new();
    };
    let size = group.members.len();

    let mut causes = Vec::new();
    for subset in 1..1 << size {
        let members: Vec<Name> = (0..size)
            .filter(|bit| subset >> bit & 1 == 1)
            .map(|bit| group.members[bit])
            .collect();
        if group.model != GroupModel::Beta || members.len() == 1 || members.len() == size {
            causes.push(Variable::Cause(members));
        }
    }
    causes
}

pub fn is_frequency_event(model: &Model, name: &str) -> bool {
    matches!(model.node(name), Node::Event(event) if matches!(event.law, Some(Law::Frequency(_))))
}

/// The frequency events in a formula, and in the gates under it that have no flag.
pub fn frequency_events_in(model: &Model, formula: &Formula, flags: &Flags) -> Vec<Name> {
    let mut found = match formula {
        Formula::Name(name) if is_frequency_event(model, name) => vec![*name],
        Formula::Name(name) => match model.node(name) {
            Node::Gate(gate) if !flags.contains_key(name) => {
                frequency_events_in(model, gate, flags)
            }
            _ => Vec::new(),
        },
        Formula::Not(operand) => frequency_events_in(model, operand, flags),
        Formula::Apply { operands, .. } => operands
            .iter()
            .flat_map(|operand| frequency_events_in(model, operand, flags))
            .collect(),
    };
    found.sort();
    found.dedup();
    found
}

/// The flags, with every frequency event made false except the one with this name.
pub fn with_occurrence(model: &Model, flags: &Flags, occurred: Name) -> Flags {
    let mut flags = flags.clone();
    for definition in &model.definitions {
        if is_frequency_event(model, definition.name) {
            flags.insert(
                definition.name,
                if definition.name == occurred {
                    State::True
                } else {
                    State::False
                },
            );
        }
    }
    flags
}
