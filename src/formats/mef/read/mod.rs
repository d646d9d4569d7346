//! Reading MEF.
//!
//! All the files of a model are read together, since a name can be defined in any of them. A first
//! pass finds the names, and a second reads the definitions. It takes what it uses out of the XML,
//! and `leftovers` reports the rest, so that nothing can be skipped by oversight.

mod annotations;
mod common_cause;
mod container;
mod event_tree;
mod expression;
mod fault_tree;
mod initiator;
mod instruction;
mod leftovers;
mod reader;
mod scope;
mod values;

use super::links;
use super::xml::{Tree, Xml};
use crate::formats::yaml;
use crate::model::{Builder, Fault};
use reader::Reader;

/// Reads the trees of some files. What they hold in our own format is added to `yaml_documents`.
pub fn read(builder: &mut Builder, trees: Vec<Tree>, yaml_documents: &mut Vec<yaml::Node>) {
    let mut roots = Vec::new();
    for tree in &trees {
        match take_own_documents(tree.root(), yaml_documents) {
            Ok(rest) => roots.extend(rest),
            Err(fault) => {
                builder.error(fault);
                builder.is_incomplete = true;
            }
        }
    }
    if roots.is_empty() {
        return;
    }

    let mut reader = Reader::new(builder, &roots);
    for (file, root) in roots.iter().enumerate() {
        reader.file(file, *root);
    }
    reader.finish();

    for root in roots {
        leftovers::report(root, builder);
    }
    for test in links::tests_across(&builder.model) {
        let hint = "SCRAM forgets the states at a link, and takes this test as false; \
                    set a house event if every tool is to agree";
        builder.warn(Fault::new(test.place, test.message()).hint(hint));
    }
}

/// Takes what a root holds in our own format. Returns the root, unless that is the whole model.
fn take_own_documents<'t>(
    root: Xml<'t>,
    documents: &mut Vec<yaml::Node>,
) -> Result<Option<Xml<'t>>, Fault> {
    if let Some(model) = annotations::take_whole_model(root)? {
        documents.push(model);
        return Ok(None);
    }
    documents.extend(annotations::take_settings(root)?);
    Ok(Some(root))
}
