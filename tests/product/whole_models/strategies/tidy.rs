//! Fitting together the parts of a model, which are made without regard to each other.

use super::event_trees::BRANCH_FORK;
use crate::whole_models::model::{Branch, Expr, Model, Name, Next, Node, Shape};
use crate::whole_models::oracle::distributions_under;
use std::collections::BTreeSet;

pub fn tidy(model: &mut Model) {
    make_members(model);
    ask_for_initiators_that_exist(model);
    ask_for_forks_that_exist(model);
    drop_unclear_classes(model);
    drop_unused_parameters(model);
}

fn make_members(model: &mut Model) {
    let Some(group) = &model.group else { return };
    for definition in &mut model.definitions {
        if group.members.contains(&definition.name) {
            definition.node = Node::Member;
        }
    }
}

fn ask_for_initiators_that_exist(model: &mut Model) {
    let names: Vec<_> = model
        .initiators()
        .iter()
        .map(|initiator| initiator.name)
        .collect();
    model.visit_expressions(|expr| {
        if let Expr::InitiatorIs(name) = expr
            && !names.contains(name)
        {
            *name = names[0];
        }
    });
}

fn ask_for_forks_that_exist(model: &mut Model) {
    let mut forks = BTreeSet::new();
    for tree in model
        .event_trees
        .iter()
        .flat_map(|trees| trees.trees.values())
    {
        if let Shape::Forks(start) = &tree.shape {
            add_forks(start, &mut forks);
        }
    }

    model.visit_expressions(|expr| {
        if let Expr::StateIs { fork, .. } = expr
            && !forks.contains(fork)
        {
            *fork = BRANCH_FORK.name;
        }
    });
}

fn add_forks(branch: &Branch, forks: &mut BTreeSet<Name>) {
    if let Next::Fork { name, paths } = &branch.next {
        forks.insert(name);
        for path in paths.values() {
            add_forks(path, forks);
        }
    }
}

/// A class is kept only over exactly one distribution, where it is clear what it correlates.
fn drop_unclear_classes(model: &mut Model) {
    model.number_distributions();
    let whole = model.clone();
    let count = |values: Vec<Expr>| distributions_under(&whole, values).len();
    let is_clear = |values: Vec<Expr>| {
        let reads_a_gate = whole
            .under(values.clone())
            .iter()
            .any(|expr| matches!(expr, Expr::ProbabilityOf(_)));
        count(values) == 1 && !reads_a_gate
    };

    for definition in &mut model.definitions {
        if let Node::Event(event) = &mut definition.node
            && !is_clear(whole.law_of(event).values())
        {
            event.class = None;
        }
    }
    if let Some(group) = &mut model.group
        && (!is_clear(group.total.values()) || count(group.factors.clone()) > 0)
    {
        group.class = None;
    }
    for initiator in model
        .event_trees
        .iter_mut()
        .flat_map(|trees| &mut trees.initiators)
    {
        if !is_clear(initiator.frequency.iter().cloned().collect()) {
            initiator.class = None;
        }
    }
}

/// This keeps a failing model short. Changes of what is not there go too.
fn drop_unused_parameters(model: &mut Model) {
    let mut defined: BTreeSet<_> = model
        .definitions
        .iter()
        .map(|definition| definition.name)
        .collect();
    defined.extend(model.initiators().iter().map(|initiator| initiator.name));

    // Dropping one can leave another unused.
    loop {
        let mut used = BTreeSet::new();
        model.visit_expressions(|expr| {
            if let Expr::Parameter(name) = expr {
                used.insert(*name);
            }
        });

        let before = model.parameters.len() + model.changes.len();
        model.parameters.retain(|name, _| used.contains(name));
        model
            .changes
            .retain(|name, _| used.contains(name) || defined.contains(name));
        if model.parameters.len() + model.changes.len() == before {
            return;
        }
    }
}
