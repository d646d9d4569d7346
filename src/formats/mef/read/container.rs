//! Files, fault trees and components: what holds definitions.

use super::annotations::about;
use super::leftovers::unsupported;
use super::reader::Reader;
use super::scope::Scope;
use crate::formats::mef::xml::Xml;
use crate::model::{About, Fault};

impl Reader<'_> {
    /// Reads the file that has this position among those of the model.
    pub fn file(&mut self, position: usize, root: Xml) {
        self.scope = Scope::of_file(position);
        if root
            .take_attribute("name")
            .is_some_and(|name| !name.is_empty())
        {
            let name = self.builder.note(self.scope.name_of(root));
            let model = &mut self.builder.model;
            model.name = model.name.take().or(name);
        }

        self.describe_model(root);
        self.definitions_in(root);
    }

    /// Settles what had to wait for all the files.
    pub fn finish(mut self) {
        // After a fault, a name that looks undefined may not be.
        if !self.builder.is_incomplete {
            self.settle_initiators();
            self.settle_basic_events();
        }

        self.builder.aliases.extend(self.names.into_aliases());
        for warning in self.warnings.into_faults() {
            self.builder.warn(warning);
        }
    }

    /// The first container that has a label or annotations lends them to the model.
    fn describe_model(&mut self, container: Xml) {
        if self.builder.model.about == About::default() {
            self.builder.model.about = about(container);
        }
    }

    fn definitions_in(&mut self, container: Xml) {
        for node in container.take_body() {
            if let Err(fault) = self.definition(node) {
                self.give_up(node, fault);
            }
        }
    }

    fn definition(&mut self, node: Xml) -> Result<(), Fault> {
        match node.tag() {
            "model-data" => {
                self.definitions_in(node);
                Ok(())
            }
            "define-fault-tree" | "define-component" => self.component(node),
            "define-gate" => self.gate(node),
            "define-house-event" => self.house_event(node),
            "define-basic-event" => self.basic_event(node),
            "define-parameter" => self.parameter(node),
            "define-ccf-group" => self.common_cause(node),
            "define-substitution" => self.substitution(node),
            "define-initiating-event" => self.initiator(node),
            "define-initiating-event-group" => self.initiator_group(node),
            "define-event-tree" => self.event_tree(node),
            "define-consequence" => self.consequence(node),
            "define-consequence-group" => self.consequence_group(node),
            "define-rule" => self.rule(node),
            // Early versions of the standard call an alignment a mission.
            "define-alignment" | "define-mission" => self.alignment(node),
            _ => Err(unsupported(node)),
        }
    }

    fn component(&mut self, node: Xml) -> Result<(), Fault> {
        self.describe_model(node);
        let inner = self.scope.inside(node)?;

        let outer = std::mem::replace(&mut self.scope, inner);
        self.definitions_in(node);
        self.scope = outer;
        Ok(())
    }

    /// Reports the fault of a definition, so that no false ones follow from it.
    fn give_up(&mut self, node: Xml, mut fault: Fault) {
        node.abandon();
        let name = self.scope.name_of(node).ok();
        if let Some(name) = &name
            && let Some(noun) = node.tag().strip_prefix("define-")
        {
            fault = fault.within(&noun.replace('-', " "), name);
        }
        self.builder.error(fault);

        // The builder has stand-ins for these, so its checks can go on.
        let has_stand_in = matches!(
            node.tag(),
            "define-gate" | "define-basic-event" | "define-house-event" | "define-parameter"
        );
        self.builder.is_incomplete |= name.is_none() || !has_stand_in;
    }
}
