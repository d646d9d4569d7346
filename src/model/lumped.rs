//! Common-cause groups that the logic holds as single events, as SAPHIRE's does.
//!
//! There the members are independent events, and one more event, a *lump*, stands for all the ways
//! in which enough of them fail from a shared cause. Nothing can be conditioned on that. So when a
//! member is observed, the group is *unfolded*: it gets its causes, and the lump becomes logic.

use super::common_cause::expand_anew;
use super::{
    BasicEvent, CommonCauseGroup, CommonCauseModel, Connective, Element, ElementId, Expansion,
    Expr, Formula, Id, Model, Operator, Place, Process, Setting,
};

/// A group whose causes are not in the model yet.
#[derive(Debug, Clone, PartialEq)]
pub struct LumpedGroup {
    pub name: String,
    pub place: Place,
    pub model: CommonCauseModel,
    pub members: Vec<ElementId>,
    pub factors: Vec<Expr>,
    pub lumps: Vec<Lump>,
}

/// An event that stands for some of the shared causes of a group.
#[derive(Debug, Clone, PartialEq)]
pub struct Lump {
    pub event: ElementId,
    pub meaning: LumpMeaning,
}

/// What it is for a lump to occur.
#[derive(Debug, Clone, PartialEq)]
pub enum LumpMeaning {
    /// At least so many members have failed, and some shared cause has occurred.
    AtLeast(usize),
    /// The one cause of just these members has occurred.
    CauseOf(Vec<ElementId>),
}

impl LumpedGroup {
    /// The factors with which each member keeps all of its total.
    ///
    /// Published staggered alpha factors are rounded one by one, and can miss a sum of 1. The shared
    /// causes keep theirs, and a member's own cause takes the rest.
    fn whole_factors(&self) -> Vec<Expr> {
        let mut factors = self.factors.clone();
        if self.model == CommonCauseModel::StaggeredAlphaFactor
            && let [own, shared @ ..] = &mut factors[..]
            && !shared.is_empty()
        {
            *own = Expr::Number(1.0) - Expr::operate(Operator::Add, shared.to_vec());
        }
        factors
    }
}

impl Model {
    /// Unfolds the lumped group that an element is a member of, if there is one.
    pub(super) fn unfold_lumped_group_of(&mut self, member: ElementId) -> Result<(), String> {
        let mut groups = self.lumped_groups.iter();
        let Some(position) = groups.position(|group| group.members.contains(&member)) else {
            return Ok(());
        };
        let lumped = self.lumped_groups.remove(position);
        self.refuse_to_unfold(&lumped)?;

        let group = CommonCauseGroup {
            model: lumped.model,
            members: lumped.members.clone(),
            total: BasicEvent::new(Expr::Number(0.0)),
            factors: lumped.whole_factors(),
            expansion: Expansion::default(),
        };
        let name = self.common_causes.fresh_name(&lumped.name);
        let id = self.common_causes.mention(&name, lumped.place);
        let entry = self.common_causes.entry_mut(id);
        entry.definition = Some(group);

        // What was a member's probability is its total.
        for &member in &lumped.members {
            let Some(event) = self.basic_event(member) else {
                continue;
            };
            let total = BasicEvent {
                process: Process::DeleteTerm,
                ..event.clone()
            };
            let total = self.give_total(id, member, total);
            self.common_causes[id].total.value = Expr::Probability(total);
            self.elements[member] = Element::Member {
                group: id,
                causes: Vec::new(),
            };
        }
        expand_anew(self, id);

        for lump in &lumped.lumps {
            if self.basic_event(lump.event).is_some() {
                self.elements[lump.event] = Element::gate(self.logic_of(id, &lump.meaning));
            }
        }
        Ok(())
    }

    fn refuse_to_unfold(&self, lumped: &LumpedGroup) -> Result<(), String> {
        let refusal = |reason: String| {
            Err(format!(
                "its common-cause event `{}` cannot be conditioned: {reason}",
                lumped.name
            ))
        };
        for &member in &lumped.members {
            let name = self.elements.name(member);
            let mut others = self.lumped_groups.iter();
            if let Some(other) = others.find(|other| other.members.contains(&member)) {
                return refusal(format!("`{name}` is a member of `{}` too", other.name));
            }

            let is_fit = match &self.elements[member] {
                Element::Basic(event) => !event.is_frequency,
                Element::House(_) => true,
                Element::Gate(_) | Element::Member { .. } => false,
            };
            if !is_fit {
                return refusal(format!(
                    "`{name}` is no event with a probability of its own"
                ));
            }
        }
        Ok(())
    }

    /// A lump in terms of the members and the causes of its group.
    fn logic_of(&self, id: Id<CommonCauseGroup>, meaning: &LumpMeaning) -> Formula {
        let group = &self.common_causes[id];
        let formulas = |ids: &[ElementId]| ids.iter().copied().map(Formula::Element).collect();
        let causes = group.expansion.causes.iter().zip(&group.expansion.subsets);

        match meaning {
            LumpMeaning::AtLeast(least) => {
                let shared = causes.filter(|(_, members)| members.len() > 1);
                let shared: Vec<ElementId> = shared.map(|(cause, _)| *cause).collect();
                let enough = Formula::Apply(Connective::AtLeast(*least), formulas(&group.members));
                let any_shared = Formula::Apply(Connective::Or, formulas(&shared));
                Formula::Apply(Connective::And, vec![enough, any_shared])
            }
            LumpMeaning::CauseOf(wanted) => {
                let mut causes = causes;
                let found = causes.find(|(_, members)| *members == wanted);
                found.map_or(Formula::Constant(false), |(cause, _)| {
                    Formula::Element(*cause)
                })
            }
        }
    }

    /// Warns that making a member of a lumped group true or false is not evidence.
    pub(super) fn warn_of_lumped_group(&mut self, member: ElementId, setting: Setting) {
        let mut groups = self.lumped_groups.iter();
        if let Some(group) = groups.find(|group| group.members.contains(&member)) {
            self.tell(format!(
                "the common-cause event `{}` is not conditioned on `{}` being {}, as it is by \
                 `failed`, `failed-independently`, `failed-together`, `working` and `out`",
                group.name,
                self.elements.name(member),
                setting.word()
            ));
        }
    }
}
