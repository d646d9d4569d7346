//! The events that SAPHIRE makes for the single causes of a common-cause group.
//!
//! They are written as plain probabilities, named after the group and the letters of their members.

use super::resolved::{Points, agrees};
use super::values::Library;
use crate::model::{Builder, Element, Expr};

/// Lets each of them follow its group, if it has the value that the group gives it.
pub fn link(builder: &mut Builder, library: &Library, points: &mut Points) {
    for row in &library.data.events {
        let Some(Cause { group, positions }) = cause_named(library, row.name) else {
            continue;
        };
        let Some(id) = builder.model.elements.find(row.name) else {
            continue;
        };
        let Ok(causes) = library.causes(builder, group) else {
            continue;
        };

        let live = causes.one_of(positions.len());
        let point = points.of(&builder.model, &live);
        if let Some(Element::Basic(event)) = &mut builder.model.elements.entry_mut(id).definition
            && let (Expr::Number(written), Some(point)) = (&event.value, point)
            && agrees(point, *written)
        {
            event.value = live;
        }
    }
}

/// A cause that several members of a group share.
pub struct Cause<'n> {
    pub group: &'n str,
    /// Those of its members in the group.
    pub positions: Vec<usize>,
}

/// The shared cause that has this name, if there is one.
pub fn cause_named<'n>(library: &Library, name: &'n str) -> Option<Cause<'n>> {
    name.char_indices().rev().find_map(|(end, _)| {
        let group = library.group(&name[..end])?;
        let mut letters = name[end..].strip_prefix(group.separator)?;

        let mut positions = Vec::new();
        for (position, member) in group.members.iter().enumerate() {
            if let Some(rest) = letters.strip_prefix(member.letter)
                && !member.letter.is_empty()
            {
                letters = rest;
                positions.push(position);
            }
        }
        let group = &name[..end];
        (letters.is_empty() && positions.len() > 1).then_some(Cause { group, positions })
    })
}
