//! Gates from rows: a type with inputs, a formula, or rows that name the gate as their parent.

use super::field::Field;
use super::gate_type::{GateType, Vote};
use super::grid::Cell;
use super::key::{Key, letters};
use super::list::{self, Item, KnownNames};
use super::record::Record;
use crate::formats::syntax::parse_formula;
use crate::model::{
    About, Builder, Connective, Element, ElementId, Expr, Fault, Formula, Gate, Process,
};
use hashbrown::HashMap;

const TYPE_HINT: &str = "the types are AND, OR, NOT, XOR, NAND, NOR, IFF, IMPLY, INHIBIT, TRANSFER \
                         and votes like `2 of 3`";

/// A gate whose inputs may go on in later rows.
struct Draft<'t> {
    name: &'t Cell,
    about: About,
    kind: Option<Field<'t>>,
    vote: Option<Field<'t>>,
    formula: Option<Field<'t>>,
    process: Option<Field<'t>>,
    developed: Option<Field<'t>>,
    inputs: Vec<Item>,
    /// No row has given it more than one input.
    has_row_for_each_input: bool,
}

/// A row's name is an input of another gate.
struct Link<'t> {
    parent: Item,
    child: &'t Cell,
}

/// The gates of all tables.
pub struct Gates<'t> {
    known: &'t KnownNames,
    drafts: Vec<Draft<'t>>,
    by_name: HashMap<&'t str, usize>,
    links: Vec<Link<'t>>,
    /// The draft of the row above, which a row with no name goes on with.
    open: Option<usize>,
}

impl<'t> Gates<'t> {
    pub fn new(known: &'t KnownNames) -> Self {
        Self {
            known,
            drafts: Vec::new(),
            by_name: HashMap::new(),
            links: Vec::new(),
            open: None,
        }
    }

    pub fn start_table(&mut self) {
        self.open = None;
    }

    /// Takes the logic out of a row, and says whether the row is a gate's.
    pub fn take_from(&mut self, record: &mut Record<'t>) -> Result<bool, Fault> {
        let cells = record.take_all(Key::Inputs);
        let cells: Vec<&Cell> = cells.iter().map(|field| field.cell).collect();
        let inputs = list::names(&cells, self.known)?;

        let above = self.open.take();
        let has_own_type = record
            .peek(Key::GateType)
            .or(record.peek(Key::Type))
            .is_some();
        let Some(name) = record.peek(Key::Name).map(|field| field.cell) else {
            let Some(position) = above.filter(|_| !inputs.is_empty() && !has_own_type) else {
                return Err(Fault::new(record.place, "the row has no name"));
            };
            self.drafts[position].inputs.extend(inputs);
            self.open = above;
            return Ok(true);
        };

        if let Some(field) = record.take(Key::Parent) {
            let parents = list::plain_names(&[field.cell], self.known)?.into_iter();
            self.links.extend(parents.map(|parent| Link {
                parent,
                child: name,
            }));
        }

        let is_gate_type = |field: &Field| GateType::parse(field.text()).is_some();
        let is_gate = !inputs.is_empty()
            || record.peek(Key::Formula).is_some()
            || record.peek(Key::GateType).is_some_and(is_gate_type)
            || record.peek(Key::Type).is_some_and(is_gate_type);
        if is_gate {
            record.take(Key::Name);
            self.add(Draft::new(name, inputs, record));
        }
        Ok(is_gate)
    }

    fn add(&mut self, draft: Draft<'t>) {
        if let Some(&position) = self.by_name.get(draft.name.text.as_str())
            && self.drafts[position].goes_on_in(&draft)
        {
            self.drafts[position].inputs.extend(draft.inputs);
            self.open = Some(position);
            return;
        }

        self.open = Some(self.drafts.len());
        self.by_name.insert(&draft.name.text, self.drafts.len());
        self.drafts.push(draft);
    }

    /// Defines the gates, and returns what they read.
    pub fn define(mut self, builder: &mut Builder) -> Vec<ElementId> {
        for link in std::mem::take(&mut self.links) {
            let linked = self.link(link);
            builder.is_incomplete |= builder.note(linked).is_none();
        }

        let mut inputs = Vec::new();
        for draft in self.drafts {
            let name = &draft.name.text;
            let defined = draft.define(builder);
            match builder.note(defined.map_err(|fault| fault.within("gate", name))) {
                Some(read) => inputs.extend(read),
                None => builder.is_incomplete = true,
            }
        }
        inputs
    }

    fn link(&mut self, Link { parent, child }: Link) -> Result<(), Fault> {
        let position = self.by_name.get(parent.name.as_str()).ok_or_else(|| {
            let message = format!("the parent `{}` has no row with a gate type", parent.name);
            Fault::new(parent.place, message).hint(TYPE_HINT)
        })?;

        // A subtree is written out under each gate that uses it.
        let inputs = &mut self.drafts[*position].inputs;
        if !inputs.iter().any(|input| input.name == child.text) {
            inputs.push(Item {
                name: child.text.clone(),
                is_negated: false,
                place: child.place,
            });
        }
        Ok(())
    }
}

impl<'t> Draft<'t> {
    fn new(name: &'t Cell, inputs: Vec<Item>, record: &mut Record<'t>) -> Self {
        let mut about = About::default();
        record.take_about(&mut about);

        let says_only_gate = |text: &str| {
            let word = letters(text);
            let word = word.strip_suffix("event").unwrap_or(&word);
            ["gate", "top", "intermediate"]
                .contains(&word)
                .then_some(())
        };
        record.take_if(Key::Type, says_only_gate);

        Self {
            name,
            about,
            kind: record
                .take(Key::GateType)
                .or_else(|| record.take(Key::Type)),
            vote: record.take(Key::Vote),
            formula: record.take(Key::Formula),
            process: record.take(Key::Process),
            developed: record.take(Key::Developed),
            has_row_for_each_input: inputs.len() <= 1,
            inputs,
        }
    }

    /// Whether a later row of the same table only adds an input.
    fn goes_on_in(&self, later: &Self) -> bool {
        let agrees = |own: &Option<Field>, other: &Option<Field>| match (own, other) {
            (_, None) => true,
            (Some(own), Some(other)) => {
                std::ptr::eq(own.column, other.column) && own.text() == other.text()
            }
            (None, Some(_)) => false,
        };
        self.has_row_for_each_input
            && later.has_row_for_each_input
            && later.formula.is_none()
            && agrees(&self.kind, &later.kind)
            && agrees(&self.vote, &later.vote)
            && agrees(&self.process, &later.process)
            && agrees(&self.developed, &later.developed)
    }

    fn define(self, builder: &mut Builder) -> Result<Vec<ElementId>, Fault> {
        let Cell { text, place, .. } = self.name;
        builder.mention(text, *place);
        let formula = self.formula(builder)?;
        let inputs = formula.elements();

        let process = match &self.process {
            Some(field) => field.process()?,
            None => Process::DeleteTerm,
        };
        let mut developed = None;
        if let Some(field) = &self.developed {
            match field.value(builder)? {
                Expr::Number(value @ 0.0..=1.0) if process.needs_developed_event() => {
                    developed = Some(value);
                }
                _ => {
                    let message = "it is a probability, and goes with the process flag W, X or Y";
                    return Err(field.fault(message));
                }
            }
        }

        let gate = Gate {
            formula,
            process,
            developed,
        };
        builder.define_element(text, *place, self.about, Element::Gate(gate));
        Ok(inputs)
    }

    fn formula(&self, builder: &mut Builder) -> Result<Formula, Fault> {
        if let Some(field) = &self.formula {
            if self.kind.is_some() || self.vote.is_some() || !self.inputs.is_empty() {
                return Err(field.fault("a gate has either a formula, or a type and inputs"));
            }
            return parse_formula(field.text(), field.cell.place, &mut builder.model.elements);
        }

        let Some(field) = &self.kind else {
            return Err(self.name.fault("it has inputs but no type").hint(TYPE_HINT));
        };
        let kind = GateType::parse(field.text()).ok_or_else(|| {
            let message = format!("unknown gate type `{}`", field.text());
            field.fault(message).hint(TYPE_HINT)
        })?;

        let mut operands = Vec::new();
        for input in &self.inputs {
            let id = builder.mention(&input.name, input.place);
            operands.push(Formula::literal(id, input.is_negated));
        }

        let connective = match kind {
            GateType::Dynamic => {
                let message = format!(
                    "`{}` is a dynamic gate, which is not supported",
                    field.text()
                );
                return Err(field.fault(message));
            }
            _ if operands.is_empty() => return Err(self.name.fault("it has no inputs")),
            GateType::Vote(vote) => Connective::AtLeast(self.least(vote, field, builder)?),
            _ if self.vote.as_ref().is_some_and(|vote| vote.text() != "0") => {
                return Err(field.fault("only a voting gate has a number of votes"));
            }
            GateType::Transfer if operands.len() == 1 => return Ok(operands.remove(0)),
            GateType::Transfer => return Err(field.fault("a transfer has one input")),
            GateType::Plain(connective) => connective,
        };
        Ok(Formula::Apply(connective, operands))
    }

    /// How many inputs of a voting gate must occur.
    fn least(&self, vote: Vote, kind: &Field, builder: &mut Builder) -> Result<usize, Fault> {
        let whole_number = |field: &Field| {
            let message = || format!("expected a whole number, found `{}`", field.text());
            field.text().parse().map_err(|_| field.fault(message()))
        };
        let beside: Option<usize> = self.vote.as_ref().map(whole_number).transpose()?;
        let least = match (vote.least, beside) {
            (Some(own), Some(other)) if own != other => {
                return Err(kind.fault(format!("it needs {own} votes here, and {other} beside")));
            }
            (Some(least), _) | (_, Some(least)) => least,
            (None, None) => {
                let fault = kind.fault("a vote must say how many inputs it needs");
                return Err(fault.hint("write it like `2 of 3`, or add a column `K`"));
            }
        };

        let count = self.inputs.len();
        if vote.of.is_some_and(|of| of != count) {
            return Err(kind.fault(format!("it is `{}`, but has {count} inputs", kind.text())));
        }
        if vote.may_count_successes && least <= count && 2 * least != count + 1 {
            let message = format!(
                "`{}` is read as true when {least} of its {count} inputs occur",
                kind.text()
            );
            let hint = format!(
                "write `{least} of {count}`; if {least} must work, it is `{} of {count}`",
                count + 1 - least
            );
            builder.warn(kind.fault(message).hint(hint));
        }
        Ok(least)
    }
}
