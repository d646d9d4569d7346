//! The sections of a model file, and what the readers of their definitions share.
//!
//! Every map with fixed keys is read as [`Fields`], which refuses any other key. A key that is
//! known but has no effect where it stands gets a warning.

use super::event::{BY_LEG, BY_TYPE, event_keys};
use super::node::{Fields, Node};
use crate::formats::syntax::parse_formula;
use crate::model::{About, Builder, ElementId, Fault, Formula, Model, Place, Setting, Table};
use hashbrown::{HashMap, HashSet};

const KEYS: [&str; 31] = [
    "version",
    "name",
    "label",
    "attributes",
    "mission-time",
    "mission-phases",
    "model-types",
    "include",
    "tops",
    "gates",
    "events",
    "house-events",
    "parameters",
    "templates",
    "common-cause",
    "observed",
    "exclusive",
    "groups",
    "initiators",
    "event-trees",
    "branches",
    "sequences",
    "consequences",
    "rules",
    "substitutions",
    "alignments",
    "post-processing",
    "partition",
    "convolutions",
    "change-sets",
    "hazard",
];

/// The sections whose faulty definitions do not stop the other checks, because a stand-in takes
/// their place or nothing refers to them.
const DISPENSABLE: [&str; 11] = [
    "gates",
    "events",
    "house-events",
    "parameters",
    "templates",
    "observed",
    "exclusive",
    "groups",
    "substitutions",
    "alignments",
    "change-sets",
];

/// Reads one definition: its name, the place of the name, and its body.
type Definer<'b> = fn(&mut Reader<'b>, &str, Place, &Node) -> Result<(), Fault>;

/// Reads the documents of one model. Templates come first and change sets last, whichever file they
/// are in.
pub fn read(builder: &mut Builder, documents: &[Node]) {
    let mut reader = Reader::new(builder);
    let mut files = Vec::new();
    for document in documents {
        let sections = reader.sections_of(document);
        reader.each(&sections, "templates", "template", Reader::template);
        reader.look_ahead(&sections);
        let legs = reader.legs(&sections);
        reader.builder.is_incomplete |= reader.builder.note(legs).is_none();
        files.push(sections);
    }

    for sections in &files {
        reader.definitions(sections);
        reader.model_settings(sections);
    }
    for sections in &files {
        reader.each(sections, "change-sets", "change set", Reader::change_set);
    }
    for sections in &files {
        reader.set_rules(sections);
        reader.warn_of_hidden_parameters(sections);
    }
}

pub struct Reader<'b> {
    pub builder: &'b mut Builder,
    /// A faulty template is kept as its fault.
    pub(super) templates: HashMap<String, Result<Fields, Fault>>,
    pub(super) event_keys: Vec<&'static str>,
    /// Whether `null` can be the name of an event tree, and not only mean that there is none.
    pub(super) has_tree_named_null: bool,
    /// The places and messages of the errors so far. A template or an alias repeats its own.
    reported: HashSet<(Place, String)>,
}

pub(super) fn about(fields: &Fields) -> Result<About, Fault> {
    let label = fields.get("label").map_or(Ok(""), Node::label)?;
    let mut about = About::labelled(label);
    for (key, value) in fields.pairs("attributes")? {
        let attribute = (key.text()?.into(), value.raw_text()?.into());
        about.attributes.push(attribute);
    }
    Ok(about)
}

pub(super) fn setting(node: &Node) -> Result<Setting, Fault> {
    node.choice(&[
        ("true", Setting::True),
        ("false", Setting::False),
        ("ignore", Setting::Ignore),
    ])
}

/// Whether a map is a distribution, where it could also hold some of these keys.
pub(super) fn is_distribution(node: &Node, keys: &[&str]) -> bool {
    let Ok([(key, value)]) = node.pairs() else {
        return false;
    };
    value.is_collection() && !keys.iter().any(|known| key.is_word(known))
}

/// Whether a top-level entry that cannot be read may have defined names.
fn may_define(key: &Node, value: &Node) -> bool {
    let names_files = ["include", "includes", "import", "imports"];
    value.is_collection() || value.is_null() || names_files.iter().any(|word| key.is_word(word))
}

impl<'b> Reader<'b> {
    pub fn new(builder: &'b mut Builder) -> Self {
        Self {
            has_tree_named_null: builder.model.event_trees.find("null").is_some(),
            builder,
            templates: HashMap::new(),
            event_keys: [&event_keys()[..], &[BY_LEG, BY_TYPE]].concat(),
            reported: HashSet::new(),
        }
    }

    fn sections_of(&mut self, document: &Node) -> Fields {
        let mut sections = Fields::empty(document.place);
        for (key, value) in document.pairs().unwrap_or_default() {
            if let Err(fault) = sections.add(key, value, &KEYS) {
                self.builder.error(fault);
                self.builder.is_incomplete |= may_define(key, value);
            }
        }
        sections
    }

    /// Notes the names that bear on how earlier definitions are read.
    fn look_ahead(&mut self, sections: &Fields) {
        // A parameter that is made for a shared distribution must not take one of these.
        for (key, _) in sections.pairs("parameters").unwrap_or_default() {
            if let Ok(name) = key.text()
                && name.starts_with(Model::SHARED_PARAMETER)
            {
                self.builder.model.parameters.mention(name, key.place);
            }
        }

        let trees = sections.pairs("event-trees").unwrap_or_default();
        self.has_tree_named_null |= trees.iter().any(|(key, _)| key.is_word("null"));
    }

    fn definitions(&mut self, sections: &Fields) {
        let mut each = |key, noun, define| self.each(sections, key, noun, define);
        each("gates", "gate", Self::gate as Definer<'b>);
        each("events", "event", Self::event);
        each("house-events", "house event", Self::house_event);
        each("parameters", "parameter", Self::parameter);
        each("common-cause", "common-cause group", Self::common_cause);
        each("observed", "the observation of", Self::observation);
        each("exclusive", "exclusive group", Self::exclusive_group);
        each("groups", "group", Self::group);
        each("initiators", "initiator", Self::initiator);
        each("event-trees", "event tree", Self::event_tree);
        each("branches", "branch", Self::named_branch);
        each("sequences", "sequence", Self::sequence);
        each("consequences", "consequence", Self::consequence);
        each("rules", "rule", Self::rule);
        each("substitutions", "substitution", Self::substitution);
        each("alignments", "alignment", Self::alignment);
    }

    /// Reads the definitions of one section, and goes on after a faulty one.
    fn each(&mut self, sections: &Fields, key: &str, noun: &str, define: Definer<'b>) {
        let Some(definitions) = self.builder.note(sections.pairs(key)) else {
            self.builder.is_incomplete = true;
            return;
        };

        for (heading, body) in definitions {
            let Some(name) = self.builder.note(heading.text()) else {
                self.builder.is_incomplete = true;
                continue;
            };
            let Err(fault) = define(self, name, heading.place, body) else {
                continue;
            };

            if self.reported.insert((fault.place, fault.message.clone())) {
                self.builder.error(fault.within(noun, name));
            } else {
                self.builder.repeated_error(fault.within(noun, name));
            }
            self.builder.is_incomplete |= !DISPENSABLE.contains(&key);
        }
    }

    /// Defines a name in one of the model's tables, with the label and attributes in its fields.
    pub(super) fn define<T: PartialEq>(
        &mut self,
        table: fn(&mut Model) -> &mut Table<T>,
        name: &str,
        place: Place,
        fields: &Fields,
        definition: T,
    ) -> Result<(), Fault> {
        let about = about(fields)?;
        self.builder.define(table, name, place, about, definition);
        Ok(())
    }

    pub(super) fn name(&mut self, node: &Node) -> Result<ElementId, Fault> {
        Ok(self.builder.mention(node.text()?, node.place))
    }

    pub(super) fn names(&mut self, nodes: &[Node]) -> Result<Vec<ElementId>, Fault> {
        let names = nodes.iter().flat_map(Node::as_names);
        names.map(|node| self.name(node)).collect()
    }

    pub(super) fn formula(&mut self, node: &Node) -> Result<Formula, Fault> {
        parse_formula(node.text()?, node.place, &mut self.builder.model.elements)
    }

    /// The entries of a map whose keys are names, with a warning for each name that comes again.
    pub(super) fn by_name<'n>(&mut self, map: &'n Node) -> Result<&'n [(Node, Node)], Fault> {
        let pairs = map.pairs()?;
        let mut seen = HashSet::new();
        for (key, _) in pairs {
            let name = key.text()?;
            if !seen.insert(name) {
                let fault = key.fault(format!("`{name}` is given twice here"));
                self.builder
                    .warn(fault.hint("keep one, or correct the name"));
            }
        }
        Ok(pairs)
    }

    /// Warns if a definition has a key that is of no use beside something else.
    pub(super) fn warn_of_idle(&mut self, fields: &Fields, key: &str, beside: &str) {
        if let Some(node) = fields.get(key) {
            let fault = node.fault(format!("`{key}` has no effect beside `{beside}`"));
            self.builder.warn(fault.hint("remove one of them"));
        }
    }
}
