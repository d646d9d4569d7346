//! Fault trees, and the systems that give them names and process flags.

use super::events::{Events, name_in_file, process_flag};
use super::record::{Field, Key, Record, Remarks};
use crate::formats::file::File;
use crate::formats::saphire::gate_formula;
use crate::model::{About, Builder, Element, ElementId, Fault, Formula, Gate, Place, Process};
use hashbrown::HashMap;
use std::borrow::Cow;
use std::fmt::Write as _;

/// The solver's own notes on a system. Its top and its event are given again by its fault tree.
const BOOKKEEPING: [&str; 7] = [
    "gateid", "gateorig", "gatepos", "gatecomp", "comppos", "eventid", "done",
];

/// One of the lists in which a gate has its inputs.
struct Inputs {
    key: &'static str,
    are_gates: bool,
    are_negated: bool,
}

const INPUTS: [Inputs; 4] = [
    Inputs {
        key: "gateinput",
        are_gates: true,
        are_negated: false,
    },
    Inputs {
        key: "compgateinput",
        are_gates: true,
        are_negated: true,
    },
    Inputs {
        key: "eventinput",
        are_gates: false,
        are_negated: false,
    },
    Inputs {
        key: "compeventinput",
        are_gates: false,
        are_negated: true,
    },
];

struct System<'a> {
    name: Cow<'a, str>,
    place: Place,
    process: Process,
}

/// A fault tree whose gates have yet to be defined.
struct Tree<'a> {
    key: Key,
    name: String,
    place: Place,
    process: Process,
    top: Key,
    /// The event that stands for it.
    event: Option<Key>,
    gates: Vec<Record<'a>>,
}

pub struct TreeReader<'r, 'a> {
    pub builder: &'r mut Builder,
    pub file: &'a File,
    pub events: &'r mut Events<'a>,
    pub remarks: &'r mut Remarks,
}

impl<'a> TreeReader<'_, 'a> {
    /// Defines the fault trees, and returns their tops by their ids.
    pub fn read(
        &mut self,
        systems: Vec<Record<'a>>,
        trees: Vec<Record<'a>>,
    ) -> Result<HashMap<Key, ElementId>, Fault> {
        let mut systems = self.systems(systems)?;

        // All flags are settled first: a tree with no gates hands its own to an event.
        let mut headed = Vec::with_capacity(trees.len());
        for record in trees {
            headed.push(self.tree(record, &mut systems)?);
        }

        let gates: usize = headed.iter().map(|tree| tree.gates.len()).sum();
        let elements = &mut self.builder.model.elements;
        elements.reserve(gates + self.events.count());

        let mut tops = HashMap::with_capacity(headed.len());
        for tree in headed {
            let Tree { key, place, .. } = tree;
            if tops.contains_key(&key) {
                let message = format!("two fault trees have the id {key}");
                return Err(Fault::new(place, message));
            }
            tops.insert(key, self.define(tree)?);
        }

        for System { name, place, .. } in systems.into_values() {
            let message = format!("the system `{name}` has no fault tree, and is left out");
            self.remarks.add(Fault::new(place, message));
        }
        Ok(tops)
    }

    fn systems(&mut self, records: Vec<Record<'a>>) -> Result<HashMap<Key, System<'a>>, Fault> {
        let mut systems: HashMap<Key, System> = HashMap::with_capacity(records.len());
        for mut record in records {
            let place = record.place;
            let key = record.require("id")?.key()?;
            let name = record.text("name")?;
            let process = process_flag("gatet", &record.text("gatet")?, place, self.remarks);
            record.report_if_set(&["compflag", "gateflag", "bddsuccess"], self.remarks)?;
            record.finish(&BOOKKEEPING, self.remarks);

            if let Some(earlier) = systems.get(&key)
                && (earlier.name != name || earlier.process != process)
            {
                return Err(Fault::new(place, format!("two systems have the id {key}")));
            }
            let system = System {
                name,
                place,
                process,
            };
            systems.insert(key, system);
        }
        Ok(systems)
    }

    /// Reads all of a fault tree but its gates, and takes its system out of `systems`.
    fn tree(
        &mut self,
        mut record: Record<'a>,
        systems: &mut HashMap<Key, System>,
    ) -> Result<Tree<'a>, Fault> {
        let mut header = record.require("ftheader")?.record()?;
        let key = header.require("ftid")?.key()?;
        let mut tree = Tree {
            key,
            name: format!("FT{key}"),
            place: header.place,
            process: Process::DeleteTerm,
            top: header.require("gtid")?.key()?,
            event: header.take("evid")?.as_ref().map(Field::key).transpose()?,
            gates: record.records("gatelist")?,
        };
        header.report_if_set(&["defflag"], self.remarks)?;
        header.finish(&["numgates"], self.remarks);
        record.finish(&[], self.remarks);

        if let Some(system) = systems.remove(&key) {
            tree.process = system.process;
            if !system.name.is_empty() {
                tree.name = system.name.into_owned();
            }
        }

        // The flag is written both on the system and on its event. Either will do.
        if let Some(event) = tree.event.and_then(|key| self.events.get(key)) {
            if tree.process == Process::DeleteTerm {
                tree.process = event.data.process;
            } else if tree.gates.is_empty() {
                event.data.process = tree.process;
            }
        }
        Ok(tree)
    }

    /// Defines the gates of a fault tree, and returns its top.
    fn define(&mut self, mut tree: Tree) -> Result<ElementId, Fault> {
        if tree.gates.is_empty() {
            let event = tree.own_event()?;
            return self.events.element(self.builder, event, tree.place);
        }

        let elements = &self.builder.model.elements;
        let namesake = elements.find(&tree.name);
        if namesake.is_some_and(|id| elements.get(id).is_some()) {
            tree.name = name_in_file(self.builder, self.file, &tree.name);
        }
        let mut developed = None;
        if tree.process.needs_developed_event() {
            let event = self.events.require(tree.own_event()?, tree.place)?;
            developed = Some(event.value()?);
        }

        let gates = self.name_gates(&mut tree)?;
        let Some(&top) = gates.by_key.get(&tree.top) else {
            let message = format!("`{}` has no gate {}, its top", tree.name, tree.top);
            return Err(Fault::new(tree.place, message));
        };

        for (record, id) in tree.gates.into_iter().zip(gates.in_order) {
            let formula = self
                .formula(record, &gates.by_key)
                .map_err(|fault| fault.within("fault tree", &tree.name))?;
            self.builder.model.elements[id] = if id == top {
                Element::Gate(Gate {
                    formula,
                    process: tree.process,
                    developed,
                })
            } else {
                Element::gate(formula)
            };
        }
        Ok(top)
    }

    /// Gives each gate an element at once, so that an event of the same name is told apart.
    fn name_gates(&mut self, tree: &mut Tree) -> Result<GateIds, Fault> {
        let mut ids = GateIds {
            by_key: HashMap::with_capacity(tree.gates.len()),
            in_order: Vec::with_capacity(tree.gates.len()),
        };
        let mut name = tree.name.clone();
        for record in &mut tree.gates {
            let key = record.require("gateid")?.key()?;
            name.truncate(tree.name.len());
            if key != tree.top {
                let _ = write!(name, "-G{key}");
            }

            let about = About::labelled(&record.text("name")?);
            let unfinished = Element::gate(Formula::Constant(false));
            let id = self
                .builder
                .define_element(&name, record.place, about, unfinished);
            if ids.by_key.insert(key, id).is_some() {
                let message = format!("conflicting definition of gate {key} in `{}`", tree.name);
                return Err(Fault::new(record.place, message));
            }
            ids.in_order.push(id);
        }
        Ok(ids)
    }

    fn formula(
        &mut self,
        mut gate: Record,
        gates: &HashMap<Key, ElementId>,
    ) -> Result<Formula, Fault> {
        let kind = gate.require("gatetype")?;
        let count = gate.take("numinputs")?;

        let mut operands = Vec::new();
        for inputs in &INPUTS {
            let Some(list) = gate.take(inputs.key)? else {
                continue;
            };
            let place = list.place();
            let keys = list.keys()?;
            operands.reserve(keys.len());
            for key in keys {
                let key = key?;
                let id = if inputs.are_gates {
                    let undefined = || Fault::new(place, format!("undefined gate with id {key}"));
                    *gates.get(&key).ok_or_else(undefined)?
                } else {
                    self.events.element(self.builder, key, place)?
                };
                operands.push(Formula::literal(id, inputs.are_negated));
            }
        }
        gate.finish(&[], self.remarks);

        if let Some(count) = count
            && count.key()? != operands.len() as Key
        {
            let message = format!(
                "`numinputs` is {}, but the gate has {} inputs",
                count.key()?,
                operands.len()
            );
            return Err(Fault::new(count.place(), message));
        }
        gate_formula(&kind.text()?, operands).map_err(|message| Fault::new(kind.place(), message))
    }
}

/// The elements of the gates of one fault tree.
struct GateIds {
    by_key: HashMap<Key, ElementId>,
    in_order: Vec<ElementId>,
}

impl Tree<'_> {
    fn own_event(&self) -> Result<Key, Fault> {
        self.event.ok_or_else(|| {
            Fault::new(self.place, "`evid` is missing").within("fault tree", &self.name)
        })
    }
}
