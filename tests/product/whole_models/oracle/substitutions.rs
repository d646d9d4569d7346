//! The truth table of a result: the OR of its paths, after the model's substitutions.

use super::logic::{Logic, Variable};
use super::paths::Path;
use super::table::Table;
use super::{Specified, Unspecified};
use crate::whole_models::model::{Flags, Model, Name, Substitution, Target};
use std::collections::BTreeMap;

pub struct Substitutions<'m> {
    logic: &'m Logic<'m>,
    /// The logic in which cut sets are derived, where a member that is a source is one event.
    /// `None` if no substitution has a source.
    cut_set_logic: Option<Logic<'m>>,
}

impl<'m> Substitutions<'m> {
    pub fn new(logic: &'m Logic<'m>) -> Self {
        let sources: Vec<Name> = logic
            .model
            .substitutions
            .iter()
            .flat_map(|rule| rule.sources.clone())
            .collect();
        let cut_set_logic = if sources.is_empty() {
            None
        } else {
            Some(Logic::new(logic.model, &sources))
        };
        Self {
            logic,
            cut_set_logic,
        }
    }

    pub fn edit_cut_sets(&self) -> bool {
        self.cut_set_logic.is_some()
    }

    /// The OR of these paths. `base` has the flags of the phase and of the initiator.
    pub fn any_of(&self, paths: &[&Path], base: &Flags) -> Specified<Table> {
        let logic = self.cut_set_logic.as_ref().unwrap_or(self.logic);

        // Substitutions are read under a path's flags, so only paths that agree are taken together.
        let mut by_flags: BTreeMap<Flags, Table> = BTreeMap::new();
        for path in paths {
            let any = by_flags
                .entry(overlay(base, &path.all_flags))
                .or_insert(logic.constant(false));
            *any = any.or(&conjunction(logic, path, base));
        }

        let mut any = self.logic.constant(false);
        for (flags, table) in &by_flags {
            let constrained = table.and(&constraints(logic, flags));
            any = any.or(&if self.edit_cut_sets() {
                self.edited(logic, &constrained, flags)?
            } else {
                constrained
            });
        }
        Ok(any)
    }

    /// The OR of the minimal cut sets of a table of `cut_set_logic`, after their editing.
    fn edited(&self, cut_set_logic: &Logic, table: &Table, flags: &Flags) -> Specified<Table> {
        let mut edits = Vec::new();
        for rule in rules_with_a_source(self.logic.model) {
            let hypothesis = cut_set_logic.formula(&rule.hypothesis, flags);
            let (Some(hypothesis), Some(target)) = (hypothesis, target(self.logic, rule, flags))
            else {
                return Err(Unspecified(
                    "a substitution with a source has an ignored hypothesis or target",
                ));
            };
            edits.push(Edit {
                hypothesis,
                sources: &rule.sources,
                target,
            });
        }

        let mut any = self.logic.constant(false);
        for set in table.minimal_states() {
            let mut product = self.logic.constant(true);
            let mut removed = Vec::new();
            for edit in edits.iter().filter(|edit| edit.hypothesis.holds(set)) {
                product = product.and(&edit.target);
                removed.extend(edit.sources.iter().map(|source| Variable::Named(source)));
            }

            for (index, variable) in cut_set_logic.variables.iter().enumerate() {
                if set >> index & 1 == 1 && !removed.contains(variable) {
                    product = product.and(&self.logic.variable(variable));
                }
            }
            any = any.or(&product);
        }
        Ok(any)
    }
}

/// A substitution with a source, read under some flags.
struct Edit<'m> {
    /// Over the variables of the cut sets.
    hypothesis: Table,
    sources: &'m [Name],
    /// Over the variables of the result.
    target: Table,
}

fn rules_with_a_source(model: &Model) -> impl Iterator<Item = &Substitution> {
    model
        .substitutions
        .iter()
        .filter(|rule| !rule.sources.is_empty())
}

fn overlay(under: &Flags, over: &Flags) -> Flags {
    let mut flags = under.clone();
    flags.extend(over);
    flags
}

/// What a path has collected. A formula that is wholly ignored drops out.
fn conjunction(logic: &Logic, path: &Path, base: &Flags) -> Table {
    let mut all = logic.constant(true);
    for collected in &path.collected {
        if let Some(table) = logic.formula(&collected.formula, &overlay(base, &collected.flags)) {
            all = all.and(&table);
        }
    }
    all
}

/// "Hypothesis implies target", for every substitution without a source.
fn constraints(logic: &Logic, flags: &Flags) -> Table {
    let mut all = logic.constant(true);
    for rule in logic
        .model
        .substitutions
        .iter()
        .filter(|rule| rule.sources.is_empty())
    {
        if let (Some(hypothesis), Some(target)) = (
            logic.formula(&rule.hypothesis, flags),
            target(logic, rule, flags),
        ) {
            all = all.and(&hypothesis.not().or(&target));
        }
    }
    all
}

fn target(logic: &Logic, rule: &Substitution, flags: &Flags) -> Option<Table> {
    match rule.target {
        Target::Event(name) => logic.named(name, flags),
        Target::Constant(value) => Some(logic.constant(value)),
    }
}
