//! The cut sets of a path as a list, and the logic that the rules make of them.

use super::parts::{Paths, Way};
use super::rules::{Circumstances, Literal, Set, Texts, sought};
use super::tape::{Demand, Tape, causes};
use super::{Diagram, Known, deeper, exclusive};
use crate::model::{Connective, Element, ElementId, Formula, Model, Setting, Settings};
use hashbrown::{HashMap, HashSet};
use std::collections::{BTreeMap, BTreeSet};

/// Each set is compared with every other, and becomes a path of its own.
pub const MOST_SETS: usize = 3000;

/// Lists sets, and runs rules on them.
pub struct Lister<'a> {
    model: &'a Model,
    /// What is one event of a set while rules run, though it is not a basic event.
    whole: HashSet<ElementId>,
    build: &'a dyn Fn(&Tape) -> Known<Diagram>,
    /// Is asked with the steps so far of one list.
    may_go_on: &'a dyn Fn(usize) -> bool,
}

pub fn too_many_sets() -> String {
    "its cut sets are too many to list, so the rules cannot be run again; its logic can be \
     verified without them"
        .into()
}

impl<'a> Lister<'a> {
    pub fn new(
        model: &'a Model,
        build: &'a dyn Fn(&Tape) -> Known<Diagram>,
        may_go_on: &'a dyn Fn(usize) -> bool,
    ) -> Self {
        let mut whole = sought(model);
        whole.retain(|id| matches!(model.elements[*id], Element::Member { .. }));
        whole.extend(model.elements.ids().filter(|id| model.is_set_failed(*id)));
        Self {
            model,
            whole,
            build,
            may_go_on,
        }
    }

    /// For each end state that partition rules give, a path for each of its edited sets. The sets
    /// that get none are under the empty name.
    pub fn by_end_state(&self, ways: &[Way], texts: &Texts) -> Known<BTreeMap<String, Paths>> {
        let mut end_states: BTreeMap<String, Paths> = BTreeMap::new();
        for way in ways {
            self.check_flags(way)?;
            let (working, failed): (Vec<Demand>, Vec<Demand>) =
                way.demands.iter().cloned().partition(is_success);
            let working = [working, way.constraints.clone()].concat();
            let circumstances = self.circumstances(way, texts)?;

            let sets = self.sets(&failed, &working)?;
            for set in self.edited(sets, &circumstances, texts)? {
                let demands = set.iter().map(|literal| self.demand(*literal, way));
                let path = demands.chain(working.iter().cloned()).collect();
                let name = circumstances.end_state(&texts.partition, &set);
                end_states.entry(name).or_default().push(path);
            }
        }
        Ok(end_states)
    }

    /// Fails if a member that is one event of the sets may not be the same throughout a path.
    fn check_flags(&self, way: &Way) -> Known<()> {
        for &id in &self.whole {
            let Element::Member { group, .. } = &self.model.elements[id] else {
                continue;
            };
            for cause in causes(self.model, *group)? {
                let flag = way.flags.get(&cause.event);
                let mut demands = way.demands.iter();
                if demands.any(|demand| demand.flags.get(&cause.event) != flag) {
                    return Err(format!(
                        "a rule looks for `{}`, whose causes have flags on only a part of a path",
                        self.model.elements.name(id)
                    ));
                }
            }
        }
        Ok(())
    }

    /// The diagram of all of some demands, over the events that sets hold.
    fn diagram(&self, demands: &[Demand]) -> Known<Diagram> {
        (self.build)(&Tape::over_sets(self.model, demands, &self.whole)?)
    }

    fn circumstances<'w>(&'w self, way: &'w Way, texts: &Texts) -> Known<Circumstances<'w>> {
        let mut circumstances = Circumstances {
            model: self.model,
            initiators: &way.initiators,
            failed_systems: Vec::new(),
            working_systems: Vec::new(),
            constants: HashMap::new(),
        };
        for demand in &way.demands {
            note_systems(&demand.formula, true, &mut circumstances);
        }

        for id in texts.additions(self.model) {
            let alone = Demand {
                legs: Vec::new(),
                formula: Formula::Element(id),
                flags: way.flags.clone(),
            };
            let state = self.diagram(&[alone])?.constant();
            circumstances.constants.extend(state.map(|own| (id, own)));
        }
        Ok(circumstances)
    }

    /// The prime implicants of the failed systems, less those that cannot occur.
    fn sets(&self, failed: &[Demand], working: &[Demand]) -> Known<BTreeSet<Set>> {
        let mut sets = self.diagram(failed)?.prime_implicants(self.may_go_on)?;

        let allowed = self.diagram(&[working, &self.exclusions()].concat())?;
        if !(self.may_go_on)(allowed.size() * sets.len()) {
            return Err(too_many_sets());
        }
        let certain = self.whole.iter().copied();
        let certain: Vec<ElementId> = certain.filter(|id| self.model.is_set_failed(*id)).collect();
        sets.retain(|set| {
            let mut set = set.clone();
            set.retain(|literal| !certain.contains(&literal.event));
            set.extend(certain.iter().copied().map(Literal::failed));
            allowed.is_possible_with(&set)
        });
        Ok(sets)
    }

    /// That no two events of an exclusive group occur.
    fn exclusions(&self) -> Vec<Demand> {
        let mut demands = Vec::new();
        for (_, group) in self.model.exclusive_groups.iter() {
            let members = group.members.iter().copied();
            let is_fixed = |id: &ElementId| !matches!(self.model.elements[*id], Element::Basic(_));
            let fixed = members.clone().filter(is_fixed);
            demands.push(Demand {
                legs: Vec::new(),
                formula: Formula::Apply(
                    Connective::Cardinality(0, 1),
                    members.map(Formula::Element).collect(),
                ),
                flags: fixed.map(|id| (id, Setting::False)).collect(),
            });
        }
        demands
    }

    /// A list after the post-processing rules, without the events that are set true, and minimal.
    fn edited(
        &self,
        mut sets: BTreeSet<Set>,
        circumstances: &Circumstances,
        texts: &Texts,
    ) -> Known<Vec<Set>> {
        let mut steps = 0;
        for text in &texts.post_processing {
            for rule in &text.rules {
                steps += sets.len();
                let edit = |set| circumstances.edit(text, rule, set);
                sets = sets.iter().flat_map(edit).collect();
                if sets.len() > MOST_SETS || !(self.may_go_on)(steps) {
                    return Err(too_many_sets());
                }
            }
        }

        let is_certain = |literal: &Literal| self.model.is_set_failed(literal.event);
        let mut possible = BTreeSet::new();
        for mut set in sets {
            let mut certain = set.iter().filter(|literal| is_certain(literal));
            if certain.all(|literal| literal.has_occurred) && !self.has_rivals(&set) {
                set.retain(|literal| !is_certain(literal));
                possible.insert(set);
            }
        }

        let is_minimal = |set: &&Set| {
            let mut smaller = possible.iter().filter(|other| other.len() < set.len());
            !smaller.any(|other| other.is_subset(set))
        };
        Ok(possible.iter().filter(is_minimal).cloned().collect())
    }

    /// Whether a set has two events that exclude each other.
    fn has_rivals(&self, set: &Set) -> bool {
        let is_open = |id: &ElementId| !self.model.is_set_failed(*id);
        self.model.exclusive_groups.iter().any(|(_, group)| {
            let members = group.members.iter().copied().filter(is_open);
            let held = members.filter(|id| set.contains(&Literal::failed(*id)));
            held.count() > 1
        })
    }

    /// An event of a set, as logic. No flag has fixed it where it came into the set.
    fn demand(&self, literal: Literal, way: &Way) -> Demand {
        let mut flags: Settings = match self.model.elements[literal.event] {
            Element::Basic(_) => {
                let rivals = exclusive::rivals(self.model, literal.event).into_iter();
                rivals.map(|id| (id, Setting::False)).collect()
            }
            _ => way.flags.clone(),
        };
        flags.remove(&literal.event);
        Demand {
            legs: Vec::new(),
            formula: Formula::literal(literal.event, !literal.has_occurred),
            flags,
        }
    }
}

/// Whether a demand is that a system works.
fn is_success(demand: &Demand) -> bool {
    matches!(demand.formula, Formula::Apply(Connective::Not, _))
}

/// Notes each element whose state follows plainly from that of a formula.
fn note_systems(formula: &Formula, is_true: bool, circumstances: &mut Circumstances) {
    match formula {
        Formula::Element(id) => {
            let name = circumstances.model.original_name(*id);
            if is_true {
                circumstances.failed_systems.push(name);
            } else {
                circumstances.working_systems.push(name);
            }
        }
        Formula::Apply(connective, operands) => {
            let state = match connective {
                Connective::Not => !is_true,
                Connective::And if is_true => true,
                Connective::Or if !is_true => false,
                _ => return,
            };
            for operand in operands {
                deeper(|| note_systems(operand, state, circumstances));
            }
        }
        Formula::Constant(_) => {}
    }
}
