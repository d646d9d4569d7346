//! The function of the edited sets of a path, with as little as possible made from the sets.
//!
//! Building the union of a large family costs far more than building the logic that it came from.
//! But two kinds of sets need only that logic; see [`SetStore::surviving`].
//!
//! - Those that no rule can touch.
//! - Those of a rule that only deletes them, or only adds events to them, on a condition with no `~`.
//!   Such a rule runs last, on the function, unless a later one has to do with the same events.
//!
//! The other sets are edited as a family, which is usually small.

use super::editor::Editor;
use crate::analysis::evaluate::derivation::Layout;
use crate::diagram::{Exhausted, Level, NodeId, Operation, SetStore};
use crate::logic::{Action, RuleBook, RuleId, Test, TestId};

type Made = Result<NodeId, Exhausted>;

/// A test with no `~`.
struct Condition {
    test: NodeId,
    /// Those that it reads.
    levels: Vec<Level>,
}

/// A rule that can run on the function of the sets.
struct Narrowing {
    /// It takes the sets that pass any of these.
    conditions: Vec<Condition>,
    /// True where the events that it adds have occurred. It is false for a rule that deletes.
    added: NodeId,
}

/// A path before the rules.
#[derive(Clone, Copy)]
pub struct Unedited {
    pub sets: NodeId,
    /// Their union, with that of the sets which the path rules out.
    pub failure: NodeId,
    pub success: NodeId,
}

/// A function that is true where a set of a path has occurred, as some rules leave them.
///
/// It is right only where the path's working systems work. Events that a change has made true are
/// still variables of it.
pub fn union_of_edited(
    editor: &mut Editor,
    layout: &Layout,
    path: Unedited,
    rules: &[RuleId],
) -> Made {
    let mut narrowings: Vec<Narrowing> = Vec::new();
    let mut others: Vec<RuleId> = Vec::new();
    for &rule in rules.iter().rev() {
        let Some(own) = narrowing(editor, layout, rule, &others)? else {
            others.push(rule);
            continue;
        };
        let is_deletion = |narrowing: &Narrowing| narrowing.added == NodeId::FALSE;
        match narrowings.last_mut() {
            Some(next) if is_deletion(next) && is_deletion(&own) => {
                next.conditions.extend(own.conditions);
            }
            _ => narrowings.push(own),
        }
    }
    others.reverse();

    let may_match = may_match(editor, layout, &others)?;
    let touched = editor.sets.passing(path.sets, may_match)?;
    let made = editor.run(touched, &others)?.family;

    let sets = &mut *editor.sets;
    let of_untouched = sets.surviving(path.failure, may_match)?;
    let of_made = sets.occurrence(made)?;
    let mut union = sets.apply(Operation::Or, of_untouched, of_made)?;

    let unedited = sets.apply(Operation::And, path.failure, path.success)?;
    let usual_size = size(sets, unedited);
    for Narrowing { conditions, added } in narrowings.into_iter().rev() {
        let with_added = sets.apply(Operation::And, union, added)?;
        for condition in joined_where_they_overlap(sets, conditions)? {
            union = compacted(sets, union, path.success, usual_size)?;
            union = sets.surviving(union, condition.test)?;
        }
        union = sets.apply(Operation::Or, union, with_added)?;
    }
    Ok(union)
}

/// A union that has grown beyond some size, without the states that a path rules out if that makes
/// it smaller.
///
/// A later step looks only at states in which fewer events have occurred, so it does not miss them.
fn compacted(sets: &mut SetStore, union: NodeId, success: NodeId, usual_size: usize) -> Made {
    let own_size = size(sets, union);
    if own_size <= usual_size {
        return Ok(union);
    }
    let within = sets.apply(Operation::And, union, success)?;
    let is_smaller = size(sets, within) < own_size;
    Ok(if is_smaller { within } else { union })
}

fn size(sets: &SetStore, function: NodeId) -> usize {
    sets.freeze(&[function]).nodes.len()
}

/// A test with no `~` that each set passes which one of some rules matches.
fn may_match(editor: &mut Editor, layout: &Layout, rules: &[RuleId]) -> Made {
    let book = editor.book;
    let mut any = NodeId::FALSE;
    for arm in rules.iter().flat_map(|rule| &book.rules[*rule].arms) {
        let own = editor.function_of(arm.test)?;
        any = editor.sets.apply(Operation::Or, any, own)?;
    }

    match without_negated_events(editor.sets, layout, any)? {
        Some(test) => passed_by_a_subset(editor.sets, test),
        None => Ok(NodeId::TRUE),
    }
}

/// A rule as a narrowing, if it is one and can run after some `later` ones.
fn narrowing(
    editor: &mut Editor,
    layout: &Layout,
    rule: RuleId,
    later: &[RuleId],
) -> Result<Option<Narrowing>, Exhausted> {
    let book = editor.book;
    let arms = &book.rules[rule].arms;
    // Adding an event drops the sets that hold its success, which a function does not show.
    let is_addition = |action: &Action| match action {
        Action::Add(event) => !editor.levels.has_success_of(*event),
        _ => false,
    };
    let added = match &arms[..] {
        _ if arms.iter().all(|arm| arm.actions == [Action::DeleteRoot]) => NodeId::FALSE,
        [only] if only.actions.iter().all(is_addition) => {
            let set = editor.act(NodeId::TRUE, &only.actions)?;
            editor.sets.occurrence(set)?
        }
        _ => return Ok(None),
    };

    let Some(edited) = editor.levels_edited_by(later) else {
        return Ok(None);
    };
    let read = editor.levels_read_by(later)?;
    let is_used_later = |level: &Level| edited.contains(level) || read.contains(level);
    if editor.sets.levels_of(added).iter().any(is_used_later) {
        return Ok(None);
    }

    let mut conditions = Vec::new();
    for test in alternatives(book, arms.iter().map(|arm| arm.test).collect()) {
        let test = editor.function_of(test)?;
        let sets = &mut *editor.sets;
        let Some(test) = without_negated_events(sets, layout, test)? else {
            return Ok(None);
        };

        let levels = sets.levels_of(test);
        let is_disturbed = levels.iter().any(|level| edited.contains(level));
        if is_disturbed || passed_by_a_subset(sets, test)? != test {
            return Ok(None);
        }
        conditions.push(Condition { test, levels });
    }
    Ok(Some(Narrowing { conditions, added }))
}

/// The tests that the OR of some tests is the OR of, with no OR among them.
fn alternatives(book: &RuleBook, mut pending: Vec<TestId>) -> Vec<TestId> {
    let mut seen = hashbrown::HashSet::new();
    let mut found = Vec::new();
    while let Some(test) = pending.pop() {
        match &book.tests[test] {
            _ if !seen.insert(test) => {}
            Test::Any(operands) => pending.extend(operands),
            _ => found.push(test),
        }
    }
    found
}

/// A test as it is for sets that hold none of its events negated; `None` if some set may.
fn without_negated_events(
    sets: &mut SetStore,
    layout: &Layout,
    test: NodeId,
) -> Result<Option<NodeId>, Exhausted> {
    let levels = sets.levels_of(test);
    if levels.iter().any(|level| layout.polarity(*level).negative) {
        return Ok(None);
    }
    let rebuilt = sets.rebuild(test, &mut |sets, level, low, high| {
        if layout.meaning(level).state {
            sets.function(level, low, high)
        } else {
            Ok(low)
        }
    });
    rebuilt.map(Some)
}

/// The test that a set passes if some subset of it passes a given one.
fn passed_by_a_subset(sets: &mut SetStore, test: NodeId) -> Made {
    sets.rebuild(test, &mut |sets, level, low, high| {
        let either = sets.apply(Operation::Or, low, high)?;
        sets.function(level, low, either)
    })
}

/// One condition for each group that shares events, the smallest first.
///
/// Each makes the function larger, so the costly ones should come when it is done with the others.
fn joined_where_they_overlap(
    sets: &mut SetStore,
    conditions: Vec<Condition>,
) -> Result<Vec<Condition>, Exhausted> {
    let mut groups: Vec<Condition> = Vec::new();
    for mut condition in conditions {
        let own = condition.levels.clone();
        let overlaps = |group: &mut Condition| group.levels.iter().any(|level| own.contains(level));
        for group in groups.extract_if(.., overlaps) {
            condition.test = sets.apply(Operation::Or, condition.test, group.test)?;
            condition.levels.extend(group.levels);
        }
        condition.levels.sort_unstable();
        condition.levels.dedup();
        groups.push(condition);
    }
    groups.sort_by_key(|group| group.levels.len());
    Ok(groups)
}
