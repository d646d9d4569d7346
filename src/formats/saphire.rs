//! What SAPHIRE's formats have in common.

use crate::model::{
    About, Builder, Connective, EventTree, Formula, Initiator, Place, Sequence, Setting,
};

/// The event that SAPHIRE means by a reserved name or by the calculation type T, F or I.
pub fn house_setting(name: &str, calculation: &str) -> Option<Setting> {
    match (name, calculation.trim()) {
        ("<TRUE>", _) | (_, "T" | "t") => Some(Setting::True),
        ("<FALSE>", _) | (_, "F" | "f") => Some(Setting::False),
        ("<PASS>", _) | (_, "I" | "i") => Some(Setting::Ignore),
        _ => None,
    }
}

/// The formula of one of SAPHIRE's gate types.
pub fn gate_formula(kind: &str, operands: Vec<Formula>) -> Result<Formula, String> {
    let connective = match kind.trim().to_ascii_lowercase().as_str() {
        "and" => Connective::And,
        "or" => Connective::Or,
        "nand" => Connective::Nand,
        "nor" => Connective::Nor,
        vote => match vote
            .split_once('/')
            .map(|(least, of)| (least.parse(), of.parse::<usize>()))
        {
            Some((Ok(least), Ok(of))) if of == operands.len() => Connective::AtLeast(least),
            Some((Ok(_), Ok(_))) => {
                return Err(format!("a {vote} gate has {} inputs", operands.len()));
            }
            _ => return Err(format!("the gate type `{kind}` is not supported")),
        },
    };
    Ok(Formula::Apply(connective, operands))
}

/// Adds a sequence, which is given by its conditions, to the event tree of an initiator.
///
/// `start` defines the initiator, all but its tree.
pub fn list_sequence(
    builder: &mut Builder,
    place: Place,
    [initiator, tree_name, name]: [&str; 3],
    start: Initiator,
    end_state: Option<String>,
    conditions: Vec<Formula>,
) {
    let model = &mut builder.model;
    // An initiator has one tree, and a tree's sequences all follow its initiator.
    let tree = model
        .initiators
        .find(initiator)
        .and_then(|id| model.initiators.get(id)?.tree);
    let tree = tree.unwrap_or_else(|| {
        model
            .event_trees
            .mention(&model.event_trees.fresh_name(tree_name), place)
    });
    builder.define(
        |model| &mut model.initiators,
        initiator,
        place,
        About::default(),
        Initiator {
            tree: Some(tree),
            ..start
        },
    );
    let sequence = builder.define(
        |model| &mut model.sequences,
        name,
        place,
        About::default(),
        Sequence {
            instructions: Vec::new(),
            end_state,
        },
    );
    builder
        .model
        .event_trees
        .entry_mut(tree)
        .definition
        .get_or_insert_with(EventTree::empty_list)
        .list(name, sequence, conditions);
}
