//! Editing all the sets of a family at once, with no listing.
//!
//! Levels come in pairs here. A set holds the even one for a variable that is true, and the odd one
//! after it for the same variable being false. Functions of the variables test only even levels.
//!
//! Everything here recurses, so call it within [`SetStore::with_stack`].

use super::sets::Cached;
use super::{Exhausted, Level, NodeId, Operation, SetStore};
use hashbrown::HashMap;
use std::collections::BTreeSet;

type Made = Result<NodeId, Exhausted>;

/// The level that functions test for the variable of a level.
fn tested(level: Level) -> Level {
    level & !1
}

fn means_true(level: Level) -> bool {
    level == tested(level)
}

impl SetStore<'_> {
    /// The sets that pass a test, which is a function of which levels a set holds.
    pub fn passing(&mut self, family: NodeId, mut test: NodeId) -> Made {
        let node = self.node(family);
        while self.node(test).level < node.level {
            test = self.node(test).low;
        }
        if test.is_terminal() {
            let passes = test == NodeId::TRUE;
            return Ok(if passes { family } else { NodeId::FALSE });
        }

        self.cached(Cached::Passing, family, test, |sets| {
            let [if_absent, if_present] = sets.cofactors(test, node.level);
            let low = sets.passing(node.low, if_absent)?;
            let high = sets.passing(node.high, if_present)?;
            sets.family(node.level, low, high)
        })
    }

    /// The sets that can occur while a function is false.
    ///
    /// `is_monotone` says of each even level whether the function can only rise with it.
    pub fn possible_without(
        &mut self,
        family: NodeId,
        mut function: NodeId,
        is_monotone: &impl Fn(Level) -> bool,
    ) -> Made {
        if family == NodeId::FALSE {
            return Ok(family);
        }

        // No set says anything of these variables, so each may take whichever state helps.
        let node = self.node(family);
        while self.node(function).level < tested(node.level) {
            let free = self.node(function);
            function = if is_monotone(free.level) {
                free.low
            } else {
                self.apply(Operation::And, free.low, free.high)?
            };
        }
        if function.is_terminal() {
            let is_possible = function == NodeId::FALSE;
            return Ok(if is_possible { family } else { NodeId::FALSE });
        }

        self.cached(Cached::Possible, family, function, |sets| {
            let given = sets.cofactors(function, tested(node.level));
            let given = given[usize::from(means_true(node.level))];
            let low = sets.possible_without(node.low, function, is_monotone)?;
            let high = sets.possible_without(node.high, given, is_monotone)?;
            sets.family(node.level, low, high)
        })
    }

    /// The sets, each with a level put into it.
    pub fn with_level(&mut self, family: NodeId, level: Level) -> Made {
        let node = self.node(family);
        if node.level >= level {
            let rest = self.without_level(family, level)?;
            return self.family(level, NodeId::FALSE, rest);
        }

        self.cached(Cached::WithLevel, family, NodeId(level), |sets| {
            let low = sets.with_level(node.low, level)?;
            let high = sets.with_level(node.high, level)?;
            sets.family(node.level, low, high)
        })
    }

    /// The sets, each with a level taken out of it.
    pub fn without_level(&mut self, family: NodeId, level: Level) -> Made {
        let node = self.node(family);
        if node.level > level {
            return Ok(family);
        }
        if node.level == level {
            return self.apply(Operation::Union, node.low, node.high);
        }

        self.cached(Cached::WithoutLevel, family, NodeId(level), |sets| {
            let low = sets.without_level(node.low, level)?;
            let high = sets.without_level(node.high, level)?;
            sets.family(node.level, low, high)
        })
    }

    /// The sets that contain no other set of the family.
    pub fn minimal_sets(&mut self, family: NodeId) -> Made {
        if family.is_terminal() {
            return Ok(family);
        }

        self.cached(Cached::Minimal, family, NodeId::FALSE, |sets| {
            let node = sets.node(family);
            let low = sets.minimal_sets(node.low)?;
            let high = sets.minimal_sets(node.high)?;
            let high = sets.apply(Operation::Without, high, low)?;
            sets.family(node.level, low, high)
        })
    }

    /// The function that is true where some set of a family has occurred.
    ///
    /// No set may hold both levels of a pair.
    pub fn occurrence(&mut self, family: NodeId) -> Made {
        if family.is_terminal() {
            return Ok(family);
        }

        self.cached(Cached::Occurrence, family, NodeId::FALSE, |sets| {
            let node = sets.node(family);
            let level = tested(node.level);
            let others = sets.occurrence(node.low)?;
            let own = sets.occurrence(node.high)?;

            let mut given = sets.cofactors(others, level);
            let state = usize::from(means_true(node.level));
            given[state] = sets.apply(Operation::Or, given[state], own)?;
            sets.function(level, given[0], given[1])
        })
    }

    /// What the union of some sets becomes when those that pass a test are dropped.
    ///
    /// Neither the union, `function`, nor the test may fall with a variable of the test. Then a set
    /// is left wherever the union still holds with enough of those variables made false, so the sets
    /// themselves are not needed.
    pub fn surviving(&mut self, function: NodeId, mut test: NodeId) -> Made {
        let node = self.node(function);
        while self.node(test).level < node.level {
            test = self.node(test).low;
        }
        if test.is_terminal() {
            let is_deleted = test == NodeId::TRUE;
            return Ok(if is_deleted { NodeId::FALSE } else { function });
        }

        self.cached(Cached::Surviving, function, test, |sets| {
            let [if_absent, if_present] = sets.cofactors(test, node.level);
            let low = sets.surviving(node.low, if_absent)?;
            let mut high = sets.surviving(node.high, if_present)?;
            if if_absent != if_present {
                high = sets.apply(Operation::Or, low, high)?;
            }
            sets.function(node.level, low, high)
        })
    }

    /// The opposite of a function.
    pub fn negation(&mut self, function: NodeId) -> Made {
        if function.is_terminal() {
            return Ok(NodeId::constant(function == NodeId::FALSE));
        }

        self.cached(Cached::Negation, function, NodeId::FALSE, |sets| {
            let node = sets.node(function);
            let low = sets.negation(node.low)?;
            let high = sets.negation(node.high)?;
            sets.function(node.level, low, high)
        })
    }

    /// A function, with another in the place of the variable of one level.
    pub fn composition(&mut self, function: NodeId, level: Level, replacement: NodeId) -> Made {
        let if_true = self.restriction(function, level, true)?;
        let if_false = self.restriction(function, level, false)?;
        if if_true == if_false {
            return Ok(if_true);
        }

        let opposite = self.negation(replacement)?;
        let if_true = self.apply(Operation::And, replacement, if_true)?;
        let if_false = self.apply(Operation::And, opposite, if_false)?;
        self.apply(Operation::Or, if_true, if_false)
    }

    /// A function with the variable of one level fixed.
    pub fn restriction(&mut self, function: NodeId, level: Level, state: bool) -> Made {
        let node = self.node(function);
        if node.level >= level {
            return Ok(self.cofactors(function, level)[usize::from(state)]);
        }

        let literal = NodeId(level + Level::from(!state));
        self.cached(Cached::Restriction, function, literal, |sets| {
            let low = sets.restriction(node.low, level, state)?;
            let high = sets.restriction(node.high, level, state)?;
            sets.function(node.level, low, high)
        })
    }

    /// The levels that a small diagram has, sorted.
    pub fn levels_of(&self, root: NodeId) -> Vec<Level> {
        let nodes = self.nodes_under(root).into_iter();
        let mut levels: Vec<Level> = nodes.map(|id| self.node(id).level).collect();
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// Makes a small diagram anew. `make` gets each node's level and its new low and high child.
    pub fn rebuild(
        &mut self,
        root: NodeId,
        make: &mut impl FnMut(&mut Self, Level, NodeId, NodeId) -> Made,
    ) -> Made {
        let ends = [NodeId::FALSE, NodeId::TRUE];
        let mut images: HashMap<NodeId, NodeId> = ends.into_iter().zip(ends).collect();
        for id in self.nodes_under(root) {
            self.step()?;
            let node = self.node(id);
            let image = make(self, node.level, images[&node.low], images[&node.high])?;
            images.insert(id, image);
        }
        Ok(images[&root])
    }

    /// The nodes of a diagram without the terminals, children first.
    ///
    /// Unlike [`Self::freeze`], it does not go through the whole store.
    fn nodes_under(&self, root: NodeId) -> BTreeSet<NodeId> {
        let mut found = BTreeSet::new();
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if !id.is_terminal() && found.insert(id) {
                let node = self.node(id);
                pending.extend([node.low, node.high]);
            }
        }
        found
    }

    /// What a function is if the variable of a level is false, and true. It must test no higher.
    fn cofactors(&self, function: NodeId, level: Level) -> [NodeId; 2] {
        let node = self.node(function);
        if node.level == level {
            [node.low, node.high]
        } else {
            [function; 2]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::testing::*;

    /// The bits of the even levels.
    const EVEN: usize = 0b010101;

    fn holds(table: Table, state: usize) -> bool {
        table >> state & 1 == 1
    }

    /// A function that tests only the even levels.
    fn of_variables(table: Table) -> Table {
        table_where(|state| holds(table, state & EVEN))
    }

    /// The sets that hold no variable in both states.
    fn consistent(table: Table) -> Table {
        table & table_where(|set| set & (set >> 1) & EVEN == 0)
    }

    fn has_occurred(set: usize, state: usize) -> bool {
        set & EVEN & !state == 0 && (set >> 1) & EVEN & state == 0
    }

    #[test]
    fn a_test_keeps_the_sets_that_pass() {
        let mut sets = unlimited();
        for (a, b) in pairs() {
            let all = family(&mut sets, a);
            let test = function(&mut sets, b);
            assert_eq!(sets.passing(all, test).unwrap(), family(&mut sets, a & b));
        }
    }

    #[test]
    fn a_set_is_possible_if_some_state_has_it_without_the_function() {
        let mut sets = unlimited();
        for (a, b) in pairs() {
            let own = consistent(a);
            let ruled_out = of_variables(b);
            let is_possible = |set| states(!ruled_out).any(|state| has_occurred(set, state));
            let expected = family(&mut sets, own & table_where(is_possible));

            let own = family(&mut sets, own);
            let ruled_out = function(&mut sets, ruled_out);
            let found = sets.possible_without(own, ruled_out, &|_| false);
            assert_eq!(found.unwrap(), expected);
        }
    }

    #[test]
    fn a_level_goes_into_every_set_or_out_of_it() {
        let mut sets = unlimited();
        for table in tables() {
            let all = family(&mut sets, table);
            for level in 0..LEVELS as Level {
                let bit = 1 << level;
                let with = table_where(|new| states(table).any(|set| set | bit == new));
                let without = table_where(|new| states(table).any(|set| set & !bit == new));
                let found = sets.with_level(all, level).unwrap();
                assert_eq!(found, family(&mut sets, with));
                let found = sets.without_level(all, level).unwrap();
                assert_eq!(found, family(&mut sets, without));
            }
        }
    }

    #[test]
    fn minimal_sets_contain_no_other() {
        let mut sets = unlimited();
        for table in tables() {
            let contains_none = |set: usize| states(table).all(|own| own == set || own & !set != 0);
            let expected = family(&mut sets, table & table_where(contains_none));
            let all = family(&mut sets, table);
            assert_eq!(sets.minimal_sets(all).unwrap(), expected);
        }
    }

    #[test]
    fn a_family_occurs_where_any_of_its_sets_does() {
        let mut sets = unlimited();
        for table in tables() {
            let table = consistent(table);
            let occurs = table_where(|state| states(table).any(|set| has_occurred(set, state)));
            let expected = function(&mut sets, occurs);
            let all = family(&mut sets, table);
            assert_eq!(sets.occurrence(all).unwrap(), expected);
        }
    }

    #[test]
    fn the_union_of_the_surviving_sets_needs_only_the_union_of_all() {
        let mut sets = unlimited();
        let without_negation = table_where(|set| set & !EVEN == 0);
        let union = |table| table_where(|state| states(table).any(|set| has_occurred(set, state)));
        for (a, b) in pairs() {
            let own = a & without_negation;
            let test = union(b & without_negation & !1);
            let expected = function(&mut sets, union(own & !test));

            let [all, test] = [union(own), test].map(|table| function(&mut sets, table));
            assert_eq!(sets.surviving(all, test).unwrap(), expected);
        }
    }

    #[test]
    fn composition_puts_a_function_in_place_of_a_variable() {
        let mut sets = unlimited();
        for (a, b) in pairs() {
            let [outer, inner] = [a, b].map(of_variables);
            let with_inner = |state: usize| state & !0b100 | usize::from(holds(inner, state)) << 2;
            let expected = table_where(|state| holds(outer, with_inner(state)));

            let [outer, inner, expected] =
                [outer, inner, expected].map(|table| function(&mut sets, table));
            assert_eq!(sets.composition(outer, 2, inner).unwrap(), expected);
        }
    }
}
