//! The results of one phase, as sums of weighted truth tables.

use super::logic::{frequency_events_in, is_frequency_event, with_occurrence};
use super::paths::{Collected, Ending, Path, endings};
use super::solution::{Subject, Term};
use super::substitutions::Substitutions;
use super::table::Table;
use super::values::Values;
use super::{Specified, Unspecified};
use crate::whole_models::consequences::{CONSEQUENCE_GROUP, consequence_of};
use crate::whole_models::model::{EventTrees, Flags, Initiator, Name, Node, State};
use std::collections::BTreeMap;

pub struct Terms<'m> {
    values: &'m Values<'m>,
    substitutions: &'m Substitutions<'m>,
    pub terms: Vec<Term>,
    /// Per year, of the initiators, or of the frequency events under the tops.
    pub frequencies: BTreeMap<Name, f64>,
}

/// One part of a sum: a way to reach a sequence, or a way in which a cause comes about.
struct Way {
    weight: f64,
    table: Table,
    conditions: Vec<Collected>,
}

/// What some paths have collected, with the flags of their phase and initiator under their own.
fn conditions(paths: &[&Path], base: &Flags) -> Vec<Collected> {
    let mut all = Vec::new();
    for collected in paths.iter().flat_map(|path| &path.collected) {
        let mut flags = base.clone();
        flags.extend(&collected.flags);
        all.push(Collected {
            formula: collected.formula.clone(),
            flags,
        });
    }
    all
}

impl<'m> Terms<'m> {
    pub fn new(values: &'m Values<'m>, substitutions: &'m Substitutions<'m>) -> Specified<Self> {
        let model = values.logic.model;
        let mut terms = Self {
            values,
            substitutions,
            terms: Vec::new(),
            frequencies: BTreeMap::new(),
        };
        match &model.event_trees {
            Some(trees) => trees
                .initiators
                .iter()
                .try_for_each(|initiator| terms.add_initiator(trees, initiator))?,
            None => model.tops.iter().try_for_each(|top| terms.add_top(top))?,
        }
        Ok(terms)
    }

    fn add_top(&mut self, top: Name) -> Specified<()> {
        let occurrences = self.values.occurrences(top)?;
        if occurrences.is_empty() {
            return self.add_gate(top, None, self.values.flags);
        }
        for occurrence in occurrences {
            self.frequencies
                .insert(occurrence.event, occurrence.frequency);
            self.add_gate(top, Some(occurrence.event), &occurrence.flags)?;
        }
        Ok(())
    }

    fn add_gate(&mut self, gate: Name, initiator: Option<Name>, flags: &Flags) -> Specified<()> {
        if self.values.logic.named(gate, flags).is_none() {
            return Err(Unspecified("a top is wholly ignored"));
        }
        let table = self.substitutions.any_of(&[&Path::of_gate(gate)], flags)?;
        self.terms.push(Term {
            subjects: vec![Subject::Gate(gate.into())],
            initiator,
            weight: 1.0,
            table,
            conditions: conditions(&[&Path::of_gate(gate)], flags),
        });
        Ok(())
    }

    fn add_initiator(&mut self, trees: &EventTrees, initiator: &Initiator) -> Specified<()> {
        let model = self.values.logic.model;
        let mut frequency = match &initiator.frequency {
            Some(frequency) => self.values.per_year(frequency)?,
            None => self.values.value_of(initiator.cause.unwrap())?,
        };
        // A phase that rules out a frequency event rules out the initiator of that name.
        let ruled_out = self
            .values
            .flags
            .get(initiator.name)
            .is_some_and(|state| *state != State::True);
        if ruled_out && is_frequency_event(model, initiator.name) {
            frequency = 0.0;
        }
        self.frequencies.insert(initiator.name, frequency);

        let endings = endings(self.values, trees, initiator)?;
        let mut flags = with_occurrence(model, self.values.flags, initiator.name);
        let mut ways = vec![Way {
            weight: 1.0,
            table: self.values.logic.constant(true),
            conditions: Vec::new(),
        }];
        if let Some(cause) = initiator.cause {
            match model.node(cause) {
                Node::Event(_) => flags.extend([(cause, State::True)]),
                Node::Gate(_) => ways = self.ways_of(cause, &endings)?,
                _ => return Err(Unspecified("a change has made a cause constant")),
            }
        }

        for ending in &endings {
            // The paths without a factor are ORed, and each of the others is added on its own.
            let plain: Vec<&Path> = ending
                .paths
                .iter()
                .filter(|path| path.factor.is_none())
                .collect();
            let mut parts = vec![Way {
                weight: 1.0,
                table: self.substitutions.any_of(&plain, &flags)?,
                conditions: conditions(&plain, &flags),
            }];
            for path in &ending.paths {
                if let Some(factor) = path.factor {
                    parts.push(Way {
                        weight: factor,
                        table: self.substitutions.any_of(&[path], &flags)?,
                        conditions: conditions(&[path], &flags),
                    });
                }
            }

            for part in &parts {
                for way in &ways {
                    self.terms.push(Term {
                        subjects: subjects(trees, initiator, ending),
                        initiator: Some(initiator.name),
                        weight: part.weight * way.weight,
                        table: part.table.and(&way.table),
                        conditions: [&part.conditions[..], &way.conditions].concat(),
                    });
                }
            }
        }
        Ok(())
    }

    /// The ways of a gate that is a cause. Their weights hold the division by its value.
    fn ways_of(&self, cause: Name, endings: &[Ending]) -> Specified<Vec<Way>> {
        let logic = self.values.logic;
        let value = self.values.value_of(cause)?;
        if value < 1e-9 {
            return Err(Unspecified("a cause cannot occur"));
        }
        if self.substitutions.edit_cut_sets() {
            return Err(Unspecified(
                "cut sets are edited after a gate that is a cause",
            ));
        }

        // A gate with a value above 0 is not ignored.
        let table_under = |flags: &Flags| logic.named(cause, flags).unwrap();
        let occurrences = self.values.occurrences(cause)?;
        if occurrences.is_empty() {
            return Ok(vec![Way {
                weight: 1.0 / value,
                table: table_under(self.values.flags),
                conditions: conditions(&[&Path::of_gate(cause)], self.values.flags),
            }]);
        }

        for collected in endings
            .iter()
            .flat_map(|ending| &ending.paths)
            .flat_map(|path| &path.collected)
        {
            if !frequency_events_in(logic.model, &collected.formula, &Flags::new()).is_empty() {
                return Err(Unspecified(
                    "frequency events are both under a cause and on its paths",
                ));
            }
        }
        let ways = occurrences.iter().map(|occurrence| Way {
            weight: occurrence.frequency / value,
            table: table_under(&occurrence.flags),
            conditions: conditions(&[&Path::of_gate(cause)], &occurrence.flags),
        });
        Ok(ways.collect())
    }
}

/// The results that a sequence counts towards.
fn subjects(trees: &EventTrees, initiator: &Initiator, ending: &Ending) -> Vec<Subject> {
    let mut subjects = vec![
        Subject::Sequence {
            name: ending.sequence.into(),
            initiator: initiator.name.into(),
        },
        Subject::Initiator(initiator.name.into()),
        Subject::Total,
    ];
    subjects.extend(ending.end_state.map(|name| Subject::EndState(name.into())));

    if let Some(consequence) = consequence_of(trees, initiator)
        && consequence.sequence == ending.sequence
    {
        subjects.push(Subject::EndState(consequence.name));
        subjects.push(Subject::EndState(CONSEQUENCE_GROUP.into()));
    }
    subjects
}
