//! Containers, roles, and which definition a reference means.
//!
//! A public definition has its own name in the model, and a private one has its full path.

use super::annotations;
use crate::formats::mef::xml::Xml;
use crate::formats::mef::{MEMBER_NAMES, TRUE_NAME};
use crate::model::Fault;
use hashbrown::{HashMap, HashSet};

/// One of MEF's namespaces.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Event,
    Parameter,
    Initiator,
    InitiatorGroup,
    EventTree,
    Sequence,
    Rule,
    Consequence,
}

impl Space {
    /// The namespace that an element defines a name in, if references can be made to it.
    fn defined_by(node: Xml) -> Option<Self> {
        Some(match node.tag() {
            "define-gate" | "define-basic-event" | "define-house-event" => Self::Event,
            "define-parameter" => Self::Parameter,
            "define-initiating-event" => Self::Initiator,
            "define-initiating-event-group" => Self::InitiatorGroup,
            "define-event-tree" => Self::EventTree,
            "define-sequence" => Self::Sequence,
            "define-rule" => Self::Rule,
            "define-consequence" | "define-consequence-group" => Self::Consequence,
            _ => return None,
        })
    }
}

/// Where a definition or a reference stands.
#[derive(Clone, Default)]
pub struct Scope {
    /// The position of its file among those of the model.
    file: usize,
    /// The names of the containers around it, joined by dots.
    path: String,
    /// Whether definitions here are private unless they say otherwise.
    is_private: bool,
}

impl Scope {
    pub fn of_file(file: usize) -> Self {
        Self {
            file,
            ..Self::default()
        }
    }

    /// The scope inside a fault tree or a component that stands in this one.
    pub fn inside(&self, container: Xml) -> Result<Self, Fault> {
        Ok(Self {
            file: self.file,
            path: self.join(container.require("name")?),
            is_private: self.makes_private(container)?,
        })
    }

    /// The model's name for what an element defines here.
    pub fn name_of(&self, definition: Xml) -> Result<String, Fault> {
        let name = definition.require("name")?;
        let is_private = self.makes_private(definition)?;
        Ok(match annotations::take(definition, TRUE_NAME)? {
            Some(true_name) => true_name.into(),
            None if is_private => self.join(name),
            None => name.into(),
        })
    }

    fn makes_private(&self, definition: Xml) -> Result<bool, Fault> {
        match definition.take_attribute("role") {
            None => Ok(self.is_private),
            Some(role) if role.eq_ignore_ascii_case("private") => Ok(true),
            Some(role) if role.eq_ignore_ascii_case("public") => Ok(false),
            Some(role) => Err(definition
                .fault(format!("unknown role `{role}`"))
                .hint("a role is private or public")),
        }
    }

    fn join(&self, name: &str) -> String {
        if self.path.is_empty() {
            name.into()
        } else {
            format!("{}.{name}", self.path)
        }
    }
}

/// What a reference means.
pub struct Resolved {
    /// Its name in the model.
    pub name: String,
    pub doubt: Option<Doubt>,
}

/// A bare name is that of a private definition in a container further out. The standard can be
/// read as showing it to inner components; SCRAM hides it from them.
pub enum Doubt {
    /// A public definition was taken, and not the private one that has this path.
    PassedOver(String),
    /// The private one was taken, since there is no public one.
    Borrowed,
}

#[derive(Default)]
struct Namespace {
    /// The model's name for each definition in a container, by its full path.
    by_path: HashMap<String, String>,
    /// The written names that mean the same everywhere.
    public: HashSet<String>,
    has_private: bool,
    /// By file, the true name for each that we wrote in place of one that MEF forbids.
    renamed: HashMap<usize, HashMap<String, String>>,
}

/// The names that the files of a model define.
#[derive(Default)]
pub struct Names(HashMap<Space, Namespace>);

impl Names {
    /// Notes the definitions in a container. Their faults are left for when they are read.
    pub fn survey(&mut self, container: Xml, scope: &Scope) {
        for node in container.body() {
            let _ = self.survey_one(node, scope);
        }
    }

    fn survey_one(&mut self, node: Xml, scope: &Scope) -> Result<(), Fault> {
        match node.tag() {
            "define-fault-tree" | "define-component" => self.survey(node, &scope.inside(node)?),
            "model-data" | "define-event-tree" => self.survey(node, scope),
            "define-ccf-group" => self.survey_members(node, scope)?,
            _ => {}
        }

        let Some(space) = Space::defined_by(node) else {
            return Ok(());
        };
        let written = node.require("name")?;
        let name = scope.name_of(node)?;
        let is_private = scope.makes_private(node)?;

        let names = self.0.entry(space).or_default();
        if annotations::find(node, TRUE_NAME).is_some() {
            names.rename(scope, written, &name);
        }
        names.add(scope, written, name, is_private);
        Ok(())
    }

    /// Notes the members of a common-cause group, which it defines.
    fn survey_members(&mut self, group: Xml, scope: &Scope) -> Result<(), Fault> {
        let names = self.0.entry(Space::Event).or_default();
        if let Some(annotation) = annotations::find(group, MEMBER_NAMES) {
            for (written, name) in annotations::take_yaml(annotation)?.pairs()? {
                names.rename(scope, written.text()?, name.text()?);
            }
        }

        let is_private = scope.makes_private(group)?;
        for member in group.children_named("members").flat_map(Xml::body) {
            let written = member.require("name")?;
            // The member may have been declared beside the group, under a role of its own.
            if written.contains('.') || names.by_path.contains_key(&scope.join(written)) {
                continue;
            }

            let name = if is_private {
                scope.join(written)
            } else {
                names.true_name(scope, written).into()
            };
            names.add(scope, written, name, is_private);
        }
        Ok(())
    }

    /// The model's name for a reference.
    pub fn resolve(&self, space: Space, scope: &Scope, reference: &str) -> Resolved {
        match self.0.get(&space) {
            Some(names) => names.resolve(scope, reference),
            None => Resolved::plainly(reference),
        }
    }

    /// Whether some definition has this name in the model.
    pub fn has(&self, space: Space, name: &str) -> bool {
        self.0.get(&space).is_some_and(|names| {
            let mut true_names = names.renamed.values().flat_map(HashMap::values);
            names.public.contains(name)
                || names.by_path.contains_key(name)
                || true_names.any(|true_name| true_name == name)
        })
    }

    /// Each other name of an event or a parameter with the model's name, for other files to use.
    pub fn into_aliases(mut self) -> HashMap<String, String> {
        let mut aliases = HashMap::new();
        for space in [Space::Parameter, Space::Event] {
            let names = self.0.remove(&space).unwrap_or_default();
            aliases.extend(
                names
                    .by_path
                    .into_iter()
                    .filter(|(path, name)| path != name),
            );

            let mut files: Vec<_> = names.renamed.into_iter().collect();
            files.sort_by_key(|(file, _)| *file);
            aliases.extend(files.into_iter().flat_map(|(_, renamed)| renamed));
        }
        aliases
    }
}

impl Resolved {
    fn plainly(name: &str) -> Self {
        Self {
            name: name.into(),
            doubt: None,
        }
    }
}

impl Namespace {
    fn add(&mut self, scope: &Scope, written: &str, name: String, is_private: bool) {
        if is_private && !scope.path.is_empty() {
            self.has_private = true;
        } else {
            self.public.insert(written.into());
        }
        if !scope.path.is_empty() {
            self.by_path.insert(scope.join(written), name);
        }
    }

    fn rename(&mut self, scope: &Scope, written: &str, true_name: &str) {
        let renamed = self.renamed.entry(scope.file).or_default();
        renamed.insert(written.into(), true_name.into());
    }

    fn true_name<'a>(&'a self, scope: &Scope, written: &'a str) -> &'a str {
        let renamed = self.renamed.get(&scope.file);
        let true_name = renamed.and_then(|renamed| renamed.get(written));
        true_name.map_or(written, String::as_str)
    }

    /// Looks in the reference's own container, then in the whole model, and then further out.
    fn resolve(&self, scope: &Scope, reference: &str) -> Resolved {
        let is_path = reference.contains('.');
        let global = self.true_name(scope, reference);
        if global != reference || !(is_path || self.has_private) {
            return Resolved::plainly(global);
        }

        if let Some(name) = self.by_path.get(&scope.join(reference)) {
            return Resolved::plainly(name);
        }
        if let Some(name) = self.by_path.get(reference) {
            return Resolved::plainly(name);
        }

        match self.further_out(scope, reference) {
            Some(outer) if outer == reference => Resolved::plainly(outer),
            Some(outer) if self.public.contains(reference) => Resolved {
                name: reference.into(),
                doubt: Some(Doubt::PassedOver(outer.into())),
            },
            Some(outer) if is_path => Resolved::plainly(outer),
            Some(outer) => Resolved {
                name: outer.into(),
                doubt: Some(Doubt::Borrowed),
            },
            None => Resolved::plainly(reference),
        }
    }

    /// What a reference means in the nearest container around its own that has such a name.
    fn further_out(&self, scope: &Scope, reference: &str) -> Option<&str> {
        let mut path = scope.path.as_str();
        while let Some((outer, _)) = path.rsplit_once('.') {
            if let Some(name) = self.by_path.get(&format!("{outer}.{reference}")) {
                return Some(name);
            }
            path = outer;
        }
        None
    }
}
