//! The events that SAPHIRE makes for the single causes of a common-cause group.
//!
//! They are written as plain probabilities, named after the group and the letters of their members.

use super::resolved::{Points, agrees};
use super::values::Library;
use crate::model::{Builder, Element, Expr};

/// Lets each of them follow its group, if it has the value that the group gives it.
pub fn link(builder: &mut Builder, library: &Library, points: &mut Points) {
    for row in &library.data.events {
        let Some((group, size)) = cause_named(library, row.name) else {
            continue;
        };
        let Some(id) = builder.model.elements.find(row.name) else {
            continue;
        };
        let Ok(causes) = library.causes(builder, group) else {
            continue;
        };

        let live = causes.one_of(size);
        let point = points.of(&builder.model, &live);
        if let Some(Element::Basic(event)) = &mut builder.model.elements.entry_mut(id).definition
            && let (Expr::Number(written), Some(point)) = (&event.value, point)
            && agrees(point, *written)
        {
            event.value = live;
        }
    }
}

/// The group that a name is of a shared cause of, and the number of members that this fails.
fn cause_named<'n>(library: &Library, name: &'n str) -> Option<(&'n str, usize)> {
    name.char_indices().rev().find_map(|(end, _)| {
        let group = library.group(&name[..end])?;
        let mut letters = name[end..].strip_prefix(group.separator)?;

        let mut size = 0;
        for member in group.members.iter().filter(|own| !own.letter.is_empty()) {
            if let Some(rest) = letters.strip_prefix(member.letter) {
                letters = rest;
                size += 1;
            }
        }
        (letters.is_empty() && size > 1).then_some((&name[..end], size))
    })
}
