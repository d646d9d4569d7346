//! What a change does to a member of the common-cause group.

use crate::whole_models::model::{Change, Expr, Function, GroupModel, Model, Name, Node, State};

/// Makes the group's part of a change, and says whether that is all of it.
pub fn change(model: &mut Model, name: Name, change: &Change) -> bool {
    let mut definitions = model.definitions.iter();
    if !definitions.any(|own| own.name == name && matches!(own.node, Node::Member)) {
        return false;
    }

    match change {
        Change::State(State::Ignore) => {
            drop_member(model, name);
            false
        }
        Change::State(_) | Change::Value(Expr::Number(1.0)) => false,
        Change::Value(total) => {
            model.ties.totals.insert(name, total.clone());
            true
        }
    }
}

/// Makes the group one member smaller. What failed all its members now fails all the rest.
fn drop_member(model: &mut Model, name: Name) {
    let group = model.group.as_mut().unwrap();
    if group.members.len() == 1 {
        return;
    }
    group.members.retain(|member| *member != name);

    if group.members.len() == 1 {
        group.model = GroupModel::Phi;
        group.factors = vec![Expr::Number(1.0)];
    } else if group.model != GroupModel::Beta {
        let highest = group.factors.pop().unwrap();
        if group.model != GroupModel::MultipleGreekLetter {
            let below = group.factors.pop().unwrap();
            group.factors.push(Function::Add.of([below, highest]));
        }
    }
}
