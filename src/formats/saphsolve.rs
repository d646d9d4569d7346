//! The JSON input of SAPHIRE's solver, SAPHSOLVE.

use super::file::File;
use super::saphire::{gate_formula, house_setting, list_sequence};
use crate::model::{
    About, BasicEvent, Builder, Element, ElementId, Expr, Fault, Formula, Gate, Initiator, Place,
    Process,
};
use hashbrown::HashMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Map, Value};

const SUCCESS_BIT: u64 = 1 << 31;
const TREE_BITS: u64 = (1 << 18) - 1;

/// A whole number, which SAPHSOLVE writes with or without quotes.
#[derive(Deserialize, Clone, Copy, PartialEq, Eq, Hash)]
#[serde(try_from = "Value")]
struct Key(u64);

impl TryFrom<Value> for Key {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let number = value
            .as_u64()
            .or_else(|| value.as_str()?.trim().parse().ok());
        number
            .map(Self)
            .ok_or_else(|| format!("{value} is not an id"))
    }
}

#[derive(Deserialize)]
struct Document<'a> {
    #[serde(borrow)]
    saphiresolveinput: Input<'a>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Input<'a> {
    header: Value,
    #[serde(default)]
    sysgatelist: Vec<System>,
    #[serde(borrow)]
    faulttreelist: Vec<Tree<'a>>,
    #[serde(default)]
    sequencelist: Option<Vec<Logic>>,
    #[serde(borrow)]
    eventlist: Vec<Event<'a>>,
}

#[derive(Deserialize)]
struct System {
    name: String,
    id: Key,
    #[serde(default)]
    gatet: String,
    #[serde(flatten)]
    others: Map<String, Value>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Tree<'a> {
    ftheader: TreeHeader,
    #[serde(borrow, default)]
    gatelist: Option<Vec<TreeGate<'a>>>,
}

#[derive(Deserialize)]
struct TreeHeader {
    ftid: Key,
    gtid: Key,
    evid: Key,
    #[serde(default)]
    defflag: i64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TreeGate<'a> {
    gateid: Key,
    gatetype: &'a str,
    numinputs: Option<usize>,
    gateinput: Option<Vec<Key>>,
    eventinput: Option<Vec<Key>>,
    compgateinput: Option<Vec<Key>>,
    compeventinput: Option<Vec<Key>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Logic {
    seqid: Key,
    initid: Key,
    logiclist: Vec<u64>,
    qmethod: Option<String>,
    #[serde(rename = "etid")]
    _event_tree: Option<IgnoredAny>,
    #[serde(rename = "qpasses")]
    _passes: Option<IgnoredAny>,
    numlogic: Option<usize>,
    #[serde(rename = "blocksize")]
    _block_size: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct Event<'a> {
    id: Key,
    #[serde(borrow)]
    name: std::borrow::Cow<'a, str>,
    value: f64,
    #[serde(default)]
    initf: &'a str,
    #[serde(default)]
    calctype: &'a str,
}

struct Reader<'a> {
    builder: &'a mut Builder,
    file: &'a File,
    events: HashMap<Key, &'a Event<'a>>,
    defined: HashMap<Key, ElementId>,
}

pub fn read(builder: &mut Builder, file: &File) -> Result<(), Fault> {
    let document: Document = serde_json::from_str(&file.source.text).map_err(|error| {
        Fault::new(
            file.start
                .at(file.source.offset(error.line(), error.column())),
            format!("not a SAPHSOLVE file that can be read: {error}"),
        )
    })?;
    let input = document.saphiresolveinput;
    warn_of_unsupported_fields(builder, file, &input);
    let mut events = HashMap::new();
    for event in &input.eventlist {
        if events
            .insert(event.id, event)
            .is_some_and(|other| (&other.name, other.value) != (&event.name, event.value))
        {
            builder.error(Fault::new(
                file.place_of(&event.name),
                format!("conflicting definition of the event with id {}", event.id.0),
            ));
        }
    }
    let mut reader = Reader {
        builder,
        file,
        events,
        defined: HashMap::new(),
    };
    let mut tops = HashMap::new();
    for tree in &input.faulttreelist {
        let system = input
            .sysgatelist
            .iter()
            .find(|system| system.id == tree.ftheader.ftid);
        if tops
            .insert(tree.ftheader.ftid.0, reader.fault_tree(tree, system)?)
            .is_some()
        {
            return Err(reader.fault(
                "ftid",
                format!("two fault trees have the id {}", tree.ftheader.ftid.0),
            ));
        }
    }
    let tree_name = input.header["eventtree"]["name"]
        .as_str()
        .map_or("event-tree", str::trim);
    input
        .sequencelist
        .iter()
        .flatten()
        .try_for_each(|sequence| reader.sequence(sequence, tree_name, &tops))
}

fn field_place(file: &File, field: &str) -> Place {
    file.start
        .at(file.source.text.find(&format!("\"{field}\"")).unwrap_or(0))
}

fn warn_of_unsupported_fields(builder: &mut Builder, file: &File, input: &Input) {
    let is_set =
        |value: &Value| value == true || value.as_str().is_some_and(|text| !text.trim().is_empty());
    let truncation = &input.header["truncparam"];
    let of_systems = |field| {
        input
            .sysgatelist
            .iter()
            .any(|system| system.others.get(field).is_some_and(is_set))
    };
    let is_other_method = |sequence: &Logic| {
        sequence
            .qmethod
            .as_ref()
            .is_some_and(|method| !["M", ""].contains(&method.trim()))
    };
    let fields = [
        ("transrepl", is_set(&truncation["transrepl"])),
        ("transzones", is_set(&truncation["transzones"])),
        ("usedual", is_set(&truncation["usedual"])),
        (
            "sizeopt",
            truncation["sizeopt"]
                .as_str()
                .is_some_and(|option| option != "ENoTrunc"),
        ),
        ("mthigh", input.header["mthigh"].as_u64() > Some(1)),
        ("phhigh", input.header["phhigh"].as_u64() > Some(1)),
        ("compflag", of_systems("compflag")),
        ("gateflag", of_systems("gateflag")),
        ("bddsuccess", of_systems("bddsuccess")),
        (
            "defflag",
            input
                .faulttreelist
                .iter()
                .any(|tree| tree.ftheader.defflag != 0),
        ),
        (
            "qmethod",
            input.sequencelist.iter().flatten().any(is_other_method),
        ),
    ];
    for (field, _) in fields.into_iter().filter(|field| field.1) {
        builder.warn(Fault::new(
            field_place(file, field),
            format!("`{field}` is set but not supported, so SAPHSOLVE's results may differ"),
        ));
    }
}

impl Reader<'_> {
    fn fault(&self, field: &str, message: String) -> Fault {
        Fault::new(field_place(self.file, field), message)
    }

    fn listed(&self, key: Key) -> Result<&Event<'_>, Fault> {
        self.events
            .get(&key)
            .copied()
            .ok_or_else(|| self.fault("eventlist", format!("undefined event with id {}", key.0)))
    }

    /// Files of one plant differ in their flags and in what those recalculate, so one name can mean
    /// two things.
    fn name_for(&mut self, name: &str, element: Option<&Element>) -> String {
        let elements = &self.builder.model.elements;
        let Some(earlier) = elements
            .find(name)
            .and_then(|id| elements.get(id))
            .filter(|earlier| Some(*earlier) != element)
        else {
            return name.into();
        };
        let stem = std::path::Path::new(&self.file.source.path)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let own = elements.fresh_name(&format!("{name}@{stem}"));
        if matches!(
            (earlier, element),
            (Element::Basic(_), Some(Element::Basic(_)))
        ) {
            self.builder.warn(Fault::new(
                self.file.start,
                format!("event `{name}` has another value elsewhere, so here it is `{own}`"),
            ));
        }
        own
    }

    fn event(&mut self, key: Key) -> Result<ElementId, Fault> {
        if let Some(id) = self.defined.get(&key) {
            return Ok(*id);
        }
        let event = self.listed(key)?;
        let (name, place) = (
            event.name.trim().to_owned(),
            self.file.place_of(&event.name),
        );
        let element = match house_setting(&name, event.calctype) {
            Some(setting) => Element::House(setting),
            None => Element::Basic(BasicEvent {
                is_frequency: event.initf.trim() == "I",
                ..BasicEvent::new(Expr::Number(event.value))
            }),
        };
        let name = self.name_for(&name, Some(&element));
        let id = self
            .builder
            .define_element(&name, place, About::default(), element);
        self.defined.insert(key, id);
        Ok(id)
    }

    fn fault_tree(&mut self, tree: &Tree, system: Option<&System>) -> Result<ElementId, Fault> {
        let header = &tree.ftheader;
        let gates = tree.gatelist.as_deref().unwrap_or_default();
        if gates.is_empty() {
            return self.event(header.evid);
        }
        let name = system.map_or_else(
            || format!("FT{}", header.ftid.0),
            |system| system.name.trim().to_owned(),
        );
        let name = self.name_for(&name, None);
        let letter = system.map_or("", |system| system.gatet.trim());
        let process = Process::from_letter(letter).unwrap_or_else(|| {
            let message =
                format!("the process flag `{letter}` (`gatet`) of `{name}` is not supported, and is read as blank");
            self.builder.warn(self.fault("gatet", message));
            Process::DeleteTerm
        });
        let developed = if process.needs_developed_event() {
            Some(self.listed(header.evid)?.value)
        } else {
            None
        };
        let mut ids = HashMap::new();
        for gate in gates {
            let own_name = if gate.gateid == header.gtid {
                name.clone()
            } else {
                format!("{name}-G{}", gate.gateid.0)
            };
            let place = self.file.place_of(gate.gatetype);
            // Claimed at once, so that an event of the same name is told apart.
            let id = self.builder.define_element(
                &own_name,
                place,
                About::default(),
                Element::gate(Formula::Constant(false)),
            );
            if ids.insert(gate.gateid, id).is_some() {
                return Err(Fault::new(
                    place,
                    format!(
                        "conflicting definition of gate {} in `{name}`",
                        gate.gateid.0
                    ),
                ));
            }
        }
        for gate in gates {
            let fault = |message| {
                Fault::new(self.file.place_of(gate.gatetype), message).within("fault tree", &name)
            };
            let mut operands = Vec::new();
            for (keys, negated) in [(&gate.gateinput, false), (&gate.compgateinput, true)] {
                for key in keys.iter().flatten() {
                    let id = ids
                        .get(key)
                        .ok_or_else(|| fault(format!("undefined gate with id {}", key.0)))?;
                    operands.push(Formula::literal(*id, negated));
                }
            }
            for (keys, negated) in [(&gate.eventinput, false), (&gate.compeventinput, true)] {
                for key in keys.iter().flatten() {
                    operands.push(Formula::literal(self.event(*key)?, negated));
                }
            }
            if gate.numinputs.is_some_and(|count| count != operands.len()) {
                return Err(fault(format!(
                    "`numinputs` of gate {} is not the number of its inputs",
                    gate.gateid.0
                )));
            }
            let formula = gate_formula(gate.gatetype, operands).map_err(fault)?;
            self.builder.model.elements[ids[&gate.gateid]] = if gate.gateid == header.gtid {
                Element::Gate(Gate {
                    formula,
                    process,
                    developed,
                })
            } else {
                Element::gate(formula)
            };
        }
        ids.get(&header.gtid).copied().ok_or_else(|| {
            self.fault(
                "gtid",
                format!("`{name}` has no gate {}, its top", header.gtid.0),
            )
        })
    }

    fn sequence(
        &mut self,
        sequence: &Logic,
        tree_name: &str,
        tops: &HashMap<u64, ElementId>,
    ) -> Result<(), Fault> {
        let name = sequence.seqid.0.to_string();
        let fault = |message: String| {
            self.fault("sequencelist", message)
                .within("sequence", &name)
        };
        if sequence
            .numlogic
            .is_some_and(|count| count != sequence.logiclist.len())
        {
            return Err(fault("`numlogic` is not the length of `logiclist`".into()));
        }
        let condition = |code: &u64| match tops.get(&(code & TREE_BITS)) {
            Some(top) => Ok(Formula::literal(*top, code & SUCCESS_BIT != 0)),
            None => Err(fault(format!(
                "undefined fault tree with id {}",
                code & TREE_BITS
            ))),
        };
        let conditions = sequence
            .logiclist
            .iter()
            .map(condition)
            .collect::<Result<_, _>>()?;
        let initiator = self.listed(sequence.initid)?;
        let (place, frequency) = (self.file.place_of(&initiator.name), initiator.value);
        let initiator = initiator.name.trim().to_owned();
        let start = Initiator {
            frequency: Some(Expr::Number(frequency)),
            ..Initiator::default()
        };
        list_sequence(
            self.builder,
            place,
            [&initiator, tree_name, &name],
            start,
            None,
            conditions,
        );
        Ok(())
    }
}
