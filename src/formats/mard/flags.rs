//! Flag sets, which hold for a fault tree or for a sequence.
//!
//! A tree's set holds within that tree and through its transfers, but not for other users of the
//! same gates. So the tree gets copies of the gates that the set bears on.

use super::failure_data::FailureData;
use super::mission;
use super::part::{Export, Part};
use super::table::{Layout, rows};
use crate::model::{
    About, Builder, ChangeSet, Element, ElementId, Fault, Formula, Model, Place, Setting, Settings,
};
use hashbrown::{HashMap, HashSet};

/// SAPHIRE names the union of two sets by this and their names, joined by hyphens.
const UNION_PREFIX: &str = "HFS-";

/// The position of the model type in a header of the trees' attributes.
const TREE_MODEL_TYPE: usize = 1;

const TREE_LAYOUT: Layout = Layout {
    part: Part::TreeAttributes,
    columns: &[
        "name",
        "level",
        "mission",
        "mincut",
        "defprocut",
        "usedprocut",
        "sample",
        "seed",
        "siz",
        "sys",
        "cuts",
        "events",
        "udvalues",
        "defflags",
        "usedflags",
        "sqmethod",
        "sqpasses",
        "rqmethod",
        "rqpasses",
        "altname",
        "type",
        "proj",
    ],
    inert: &["project", "alternatename"],
};

/// What a flag set does to the results that name it.
#[derive(Default)]
pub struct Flags {
    pub settings: Settings,
    /// What is wrong with those results, if the set cannot be applied in whole.
    pub caveat: Option<String>,
}

/// A set that cannot be applied in whole.
struct Missing<'f> {
    name: &'f str,
    /// The first that names it.
    place: Place,
    users: usize,
    is_defined: bool,
}

pub struct FlagSets<'f> {
    sets: HashMap<&'f str, ChangeSet>,
    missing: Vec<Missing<'f>>,
    /// The events that the values of others are made of. Those values follow no flag.
    inputs: HashSet<ElementId>,
}

impl<'f> FlagSets<'f> {
    pub fn new(model: &Model, sets: HashMap<&'f str, ChangeSet>) -> Self {
        let events = model.elements.ids().filter_map(|id| model.basic_event(id));
        Self {
            sets,
            missing: Vec::new(),
            inputs: events.flat_map(|event| event.value.elements()).collect(),
        }
    }

    /// The flags of the set that a tree or a sequence names.
    pub fn named(&mut self, model: &Model, name: &'f str, place: Place) -> Flags {
        let mut flags = Flags::default();
        let parts = self.parts_of(name);
        let mut is_whole = !parts.is_empty();

        for change in parts.iter().flat_map(|set| &set.changes) {
            let (Some(setting), Some(id)) =
                (&change.value.setting(), model.elements.find(&change.name))
            else {
                is_whole = false;
                continue;
            };
            is_whole &= !self.inputs.contains(&id);

            let mut targets = vec![id];
            if model.is_gate(id) {
                targets.extend(model.copies_of(id));
            }
            for target in targets {
                // Which of two parts wins is not known.
                is_whole &= flags
                    .settings
                    .insert(target, *setting)
                    .is_none_or(|old| old == *setting);
            }
        }

        if !is_whole {
            let is_defined = !parts.is_empty();
            self.note_missing(name, place, is_defined);
            let fault = if is_defined {
                "applied only in part"
            } else {
                "not defined"
            };
            flags.caveat = Some(format!("flag set {name} is {fault}"));
        }
        flags
    }

    /// The set of a name, or the two that it is the union of, or none.
    fn parts_of(&self, name: &str) -> Vec<&ChangeSet> {
        if let Some(set) = self.sets.get(name) {
            return vec![set];
        }
        let names = name.strip_prefix(UNION_PREFIX).unwrap_or_default();
        let both = |(at, _)| {
            Some(vec![
                self.sets.get(&names[..at])?,
                self.sets.get(&names[at + 1..])?,
            ])
        };
        names.match_indices('-').find_map(both).unwrap_or_default()
    }

    fn note_missing(&mut self, name: &'f str, place: Place, is_defined: bool) {
        match self.missing.iter_mut().find(|own| own.name == name) {
            Some(missing) => missing.users += 1,
            None => self.missing.push(Missing {
                name,
                place,
                users: 1,
                is_defined,
            }),
        }
    }

    pub fn warn_of_missing(&self, builder: &mut Builder) {
        for Missing {
            name,
            place,
            users,
            is_defined,
        } in &self.missing
        {
            let (fault, hint) = if *is_defined {
                (
                    "is applied only in part",
                    "a flag can only make one thing true, false or ignored, and the compound and \
                     common-cause events that are made of it do not follow",
                )
            } else {
                (
                    "is not defined",
                    "export the change sets too, which gives a .CSI file",
                )
            };
            let message = format!(
                "the flag set `{name}` {fault}, so the results that rest on it are marked \
                 (trees and sequences that name it: {users})"
            );
            builder.warn(Fault::new(*place, message).hint(hint));
        }
    }

    /// Gives each fault tree the set that it names. `are_tops` says that there is no sequence.
    pub fn apply_to_trees(
        &mut self,
        builder: &mut Builder,
        export: &'f Export,
        data: &FailureData,
        are_tops: bool,
    ) -> Result<(), Fault> {
        let mut flagged = HashMap::new();
        let mut trees = Vec::new();
        let all = rows(builder, export, &TREE_LAYOUT)?;
        for row in data.rows_that_are_solved(builder, all, TREE_MODEL_TYPE) {
            mission::check_own(builder, row.text("mission"), row.place)?;
            let set = row.text("defflags");
            if let Some(tree) = builder
                .model
                .elements
                .find(row.name())
                .filter(|_| !set.is_empty())
            {
                flagged.insert(tree, (set, row.place));
                trees.push(tree);
            }
        }

        let model = &mut builder.model;
        let tops = unreferenced_gates(model);
        // A tree that another transfers to keeps its own flags, so it comes first.
        for tree in operands_first(model, &trees) {
            let Some(&(set, place)) = flagged.get(&tree) else {
                continue;
            };
            let flags = self.named(model, set, place);
            if let Some(caveat) = &flags.caveat {
                model.elements.entry_mut(tree).about.add_caveat(caveat);
            }
            apply_to_tree(model, tree, &flags.settings, place);
        }

        // The gates that have been copied, and are no longer used, must not become tops.
        if are_tops && unreferenced_gates(model) != tops {
            model.named_tops.extend(tops);
        }
        Ok(())
    }
}

fn apply_to_tree(model: &mut Model, tree: ElementId, settings: &Settings, place: Place) {
    if let Some(setting) = settings.get(&tree) {
        model.elements.entry_mut(tree).definition = Some(Element::House(*setting));
        return;
    }

    let mut images: HashMap<ElementId, ElementId> = HashMap::new();
    for id in operands_first(model, &[tree]) {
        if let Some(setting) = settings.get(&id) {
            images.insert(id, constant(model, *setting, place));
            continue;
        }
        let Some(Element::Gate(gate)) = model.elements.get(id) else {
            continue;
        };
        let mut image = gate.clone();
        substitute(&mut image.formula, &images);
        if image == *gate {
            continue;
        }

        let mut target = id;
        if id != tree {
            let elements = &mut model.elements;
            let name = format!("{}@{}", elements.name(id), elements.name(tree));
            target = elements.mention(&elements.fresh_name(&name), elements.entry(id).place);
            let mut about = elements.entry(id).about.clone();
            about.note_original(elements.name(id));
            elements.entry_mut(target).about = about;
            images.insert(id, target);
        }
        model.elements.entry_mut(target).definition = Some(Element::Gate(image));
    }
}

/// The house event that SAPHIRE has for a setting.
fn constant(model: &mut Model, setting: Setting, place: Place) -> ElementId {
    let name = match setting {
        Setting::True => "<TRUE>",
        Setting::False => "<FALSE>",
        Setting::Ignore => "<PASS>",
    };
    let defined = model
        .elements
        .define(name, place, About::default(), Element::House(setting));
    defined.unwrap_or_else(|_| model.elements.mention(name, place))
}

fn substitute(formula: &mut Formula, images: &HashMap<ElementId, ElementId>) {
    match formula {
        Formula::Constant(_) => {}
        Formula::Element(id) => *id = images.get(id).copied().unwrap_or(*id),
        Formula::Apply(_, operands) => {
            for operand in operands {
                substitute(operand, images);
            }
        }
    }
}

/// The cone of some elements, in a model that may still have undefined names.
fn operands_first(model: &Model, roots: &[ElementId]) -> Vec<ElementId> {
    model.cone_until(roots, |id| model.elements.get(id).is_none())
}

fn unreferenced_gates(model: &Model) -> Vec<ElementId> {
    let defined = model.elements.ids().filter_map(|id| model.elements.get(id));
    let used: HashSet<ElementId> = defined.flat_map(Element::operands).collect();
    let is_top = |id: &ElementId| model.is_gate(*id) && !used.contains(id);
    model.elements.ids().filter(is_top).collect()
}
