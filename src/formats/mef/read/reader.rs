//! The state of reading, and what every kind of definition needs of it.

use super::annotations::about;
use super::leftovers::Tally;
use super::scope::{Doubt, Names, Scope, Space};
use crate::formats::mef::xml::Xml;
use crate::model::{Builder, ElementId, EventTree, Fault, Id, Initiator, Model, Place, Table};

/// Initiators that share an event tree.
pub struct InitiatorGroup {
    pub name: String,
    pub place: Place,
    pub tree: Option<Id<EventTree>>,
    pub members: Vec<GroupMember>,
}

/// An initiator, or another group.
pub struct GroupMember {
    pub space: Space,
    pub name: String,
    pub place: Place,
}

/// What can be settled only when every file has been read.
#[derive(Default)]
pub struct Pending {
    pub initiator_groups: Vec<InitiatorGroup>,
    /// The initiators that name no event tree themselves.
    pub without_tree: Vec<Id<Initiator>>,
    /// The basic events that are defined with no value.
    pub without_value: Vec<(ElementId, Place)>,
    /// The references that were undefined when they were read, and can be to a basic event.
    pub maybe_undeclared: Vec<(ElementId, Place)>,
}

pub struct Reader<'b> {
    pub builder: &'b mut Builder,
    pub scope: Scope,
    pub names: Names,
    pub pending: Pending,
    pub warnings: Tally,
}

impl<'b> Reader<'b> {
    /// A reader that knows the names of these files.
    pub fn new(builder: &'b mut Builder, roots: &[Xml]) -> Self {
        let mut names = Names::default();
        for (file, root) in roots.iter().enumerate() {
            names.survey(*root, &Scope::of_file(file));
        }
        Self {
            builder,
            scope: Scope::default(),
            names,
            pending: Pending::default(),
            warnings: Tally::default(),
        }
    }

    /// The model's name for a reference that stands in an element.
    pub fn resolve(&mut self, space: Space, reference: &str, node: Xml) -> String {
        let resolved = self.names.resolve(space, &self.scope, reference);
        let message = match resolved.doubt {
            None => return resolved.name,
            Some(Doubt::PassedOver(private)) => format!(
                "`{reference}` is taken as the public one, as in SCRAM, and not as the private \
                 `{private}` of a container further out"
            ),
            Some(Doubt::Borrowed) => format!(
                "`{reference}` is taken as the private `{}` of a container further out, which \
                 SCRAM would not see from here",
                resolved.name
            ),
        };

        let hint = "name a private definition by its full path, and give it a name of its own";
        self.warnings.add(node.fault(message).hint(hint));
        resolved.name
    }

    /// The model's name for what the attribute `name` of an element refers to.
    pub fn referent(&mut self, space: Space, node: Xml) -> Result<String, Fault> {
        Ok(self.resolve(space, node.require("name")?, node))
    }

    /// Defines what an element says in one of the model's tables, under its name and label.
    pub fn define<T: PartialEq>(
        &mut self,
        table: fn(&mut Model) -> &mut Table<T>,
        node: Xml,
        definition: T,
    ) -> Result<Id<T>, Fault> {
        let name = self.scope.name_of(node)?;
        let id = self
            .builder
            .define(table, &name, node.place(), about(node), definition);
        Ok(id)
    }

    /// Gives an element's label and annotations to a definition that was read from our own format.
    pub fn describe<T>(&mut self, table: fn(&mut Model) -> &mut Table<T>, name: &str, node: Xml) {
        let table = table(&mut self.builder.model);
        let id = table.mention(name, node.place());
        table.entry_mut(id).about = about(node);
    }
}
