//! Common-cause groups, and their expansion into one independent event for each subset of components.

use super::{
    About, BasicEvent, Element, ElementId, Expr, Fault, Function, Id, Model, Operator, Parameter,
};
use super::{Place, TestPart};

/// How far factors may be from adding up to 1. Published ones are rounded to about four decimals.
const SUM_TOLERANCE: f64 = 5e-4;
/// Beyond this, a group's subsets are too many to give each an event.
const MOST_MEMBERS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CommonCauseModel {
    BetaFactor,
    MultipleGreekLetter,
    AlphaFactor,
    StaggeredAlphaFactor,
    PhiFactor,
}

impl CommonCauseModel {
    /// For results, which must say which convention they rest on.
    pub fn description(self) -> &'static str {
        match self {
            Self::BetaFactor => "beta factor",
            Self::MultipleGreekLetter => "multiple Greek letter",
            Self::AlphaFactor => "alpha factor, non-staggered testing",
            Self::StaggeredAlphaFactor => "alpha factor, staggered testing",
            Self::PhiFactor => "phi factor",
        }
    }

    /// How many components the first factor is about.
    pub fn first_level(self, members: usize) -> usize {
        match self {
            Self::BetaFactor => members,
            Self::MultipleGreekLetter => 2,
            _ => 1,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct CommonCauseGroup {
    pub model: CommonCauseModel,
    pub members: Vec<ElementId>,
    /// The failure of one component from all causes.
    pub total: BasicEvent,
    /// From [`CommonCauseModel::first_level`] upwards. Levels left out at the end are zero.
    pub factors: Vec<Expr>,
    pub expansion: Expansion,
}

/// The hidden definitions that stand for a group, once the model is finished.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Expansion {
    /// The total, then the factors, then the value of a cause of each size.
    pub parameters: Vec<Id<Parameter>>,
    pub causes: Vec<ElementId>,
}

impl CommonCauseGroup {
    /// The share of the total that falls on one particular subset of this size, unless it is zero by construction.
    fn share(&self, factors: &[Expr], size: usize) -> Option<Expr> {
        let members = self.members.len();
        let subsets = Expr::Number(statrs::function::factorial::binomial(
            members as u64 - 1,
            size as u64 - 1,
        ));
        let rest = |factor: &Expr| Expr::Number(1.0) - factor.clone();
        match self.model {
            CommonCauseModel::BetaFactor if size == 1 => Some(rest(&factors[0])),
            CommonCauseModel::BetaFactor => (size == members).then(|| factors[0].clone()),
            CommonCauseModel::MultipleGreekLetter => {
                let mut product = factors.get(..size - 1)?.to_vec();
                product.extend(factors.get(size - 1).map(rest));
                Some(Expr::operate(Operator::Mul, product) / subsets)
            }
            CommonCauseModel::AlphaFactor => {
                let weighted = |level: usize| {
                    Some(Expr::Number(level as f64) * factors.get(level - 1)?.clone())
                };
                let total = Expr::operate(
                    Operator::Add,
                    (1..=members).filter_map(weighted).collect::<Vec<_>>(),
                );
                Some(weighted(size)? / total / subsets)
            }
            CommonCauseModel::StaggeredAlphaFactor => {
                Some(factors.get(size - 1)?.clone() / subsets)
            }
            CommonCauseModel::PhiFactor => factors.get(size - 1).cloned(),
        }
    }

    fn objection(&self) -> Option<String> {
        let members = self.members.len();
        let most_factors = (members + 1).saturating_sub(self.model.first_level(members));
        if members < 2 {
            Some("a group needs at least two members".into())
        } else if (1..members).any(|i| self.members[..i].contains(&self.members[i])) {
            Some("a member is listed twice".into())
        } else if members > MOST_MEMBERS && self.model != CommonCauseModel::BetaFactor {
            Some(format!(
                "{members} members are too many; only a beta-factor group may have more than {MOST_MEMBERS}"
            ))
        } else if self.factors.is_empty() || self.factors.len() > most_factors {
            Some(format!(
                "it has {} factors, where {members} members take 1 to {most_factors}",
                self.factors.len()
            ))
        } else {
            None
        }
    }

    /// What is wrong with the values of the total and then of the factors, if anything.
    pub fn objection_to_values(&self, values: &[f64]) -> Option<String> {
        let (total, factors) = values.split_first()?;
        if let Some(factor) = factors.iter().find(|factor| !(0.0..=1.0).contains(*factor)) {
            return Some(format!("the factor {factor} is not between 0 and 1"));
        }

        let sum: f64 = factors.iter().sum();
        if self.model.first_level(self.members.len()) == 1 && (sum - 1.0).abs() > SUM_TOLERANCE {
            return Some(format!("the factors add up to {sum}, not to 1"));
        }

        let is_legal = self.total.is_frequency || (0.0..=1.0).contains(total);
        (!is_legal).then(|| format!("the probability {total} is out of range"))
    }
}

impl Model {
    /// The causes of each member that is still in a group, in order, once for each such member.
    fn causes_by_member(&self, id: Id<CommonCauseGroup>) -> Vec<ElementId> {
        let members = self.common_causes[id]
            .members
            .iter()
            .map(|member| &self.elements[*member]);
        let remaining = members.filter(|member| matches!(member, Element::Member { .. }));
        let mut causes: Vec<ElementId> = remaining.flat_map(Element::operands).collect();
        causes.sort_unstable();
        causes
    }

    /// The events by which the members of a group fail.
    pub fn causes_of_group(&self, id: Id<CommonCauseGroup>) -> Vec<ElementId> {
        let mut causes = self.causes_by_member(id);
        causes.dedup();
        causes
    }

    /// Those of them that fail several members.
    pub fn shared_causes_of_group(&self, id: Id<CommonCauseGroup>) -> Vec<ElementId> {
        let causes = self.causes_by_member(id);
        causes
            .chunk_by(|a, b| a == b)
            .filter(|run| run.len() > 1)
            .map(|run| run[0])
            .collect()
    }
}

/// Gives each member the events that cause its failure. The members must be defined as members already.
pub(super) fn expand(model: &mut Model, id: Id<CommonCauseGroup>) -> Result<(), Fault> {
    let group = model.common_causes[id].clone();
    let name = model.common_causes.name(id).to_owned();
    let place = model.common_causes.entry(id).place;
    if let Some(objection) = group.objection() {
        return Err(Fault::new(place, objection).within("common-cause group", &name));
    }
    let mut expander = Expander {
        model,
        group: &group,
        name,
        place,
        expansion: Expansion::default(),
    };

    // As parameters, their distributions are sampled once for the whole group.
    let total = expander.parameter("total", group.total.value.clone());
    let mut factors = Vec::new();
    for (factor, number) in group.factors.iter().zip(1..) {
        factors.push(expander.parameter(&format!("factor {number}"), factor.clone()));
    }

    let count = group.members.len();
    for size in 1..=count {
        let Some(share) = group.share(&factors, size) else {
            continue;
        };
        let value = expander.parameter(
            &format!("{size} of {count}"),
            value_of_cause(&group, &total, share, size),
        );

        let mut subset: Vec<usize> = (0..size).collect();
        expander.cause(&subset, &value);
        while advance(&mut subset, count) {
            expander.cause(&subset, &value);
        }
    }

    model.common_causes[id].expansion = expander.expansion;
    Ok(())
}

/// The value of one cause that fails so many members.
///
/// Being out for a test is no failure, so it is not shared out: each member has all of it.
fn value_of_cause(group: &CommonCauseGroup, total: &Expr, share: Expr, size: usize) -> Expr {
    if group.total.is_frequency {
        return total.clone() * share;
    }
    let part = |part: TestPart| Expr::Call(Function::Test(part), vec![total.clone()]);
    let failure = part(TestPart::Failure) * share;
    if size == 1 {
        Expr::operate(Operator::Any, [failure, part(TestPart::Outage)])
    } else {
        failure
    }
}

/// Moves to the next subset of `0..count` of the same size, and says whether there was one.
fn advance(subset: &mut [usize], count: usize) -> bool {
    let size = subset.len();
    let Some(moved) = (0..size).rfind(|position| subset[*position] < count - size + position)
    else {
        return false;
    };

    let start = subset[moved] + 1;
    for (member, next) in subset[moved..].iter_mut().zip(start..) {
        *member = next;
    }
    true
}

struct Expander<'a> {
    model: &'a mut Model,
    group: &'a CommonCauseGroup,
    name: String,
    place: Place,
    expansion: Expansion,
}

impl Expander<'_> {
    fn parameter(&mut self, part: &str, value: Expr) -> Expr {
        let parameters = &mut self.model.parameters;
        let id = parameters.mention(
            &parameters.fresh_name(&format!("{}[{part}]", self.name)),
            self.place,
        );

        let entry = parameters.entry_mut(id);
        entry.definition = Some(Parameter { value, unit: None });
        entry.is_hidden = true;
        self.expansion.parameters.push(id);
        Expr::Parameter(id)
    }

    /// Adds the event that fails the members at these positions.
    fn cause(&mut self, subset: &[usize], value: &Expr) {
        let elements = &mut self.model.elements;
        let members: Vec<ElementId> = subset
            .iter()
            .map(|position| self.group.members[*position])
            .collect();
        let names: Vec<&str> = members
            .iter()
            .map(|member| elements.name(*member))
            .collect();
        let label = match names[..] {
            [only] => format!("{only} fails on its own"),
            _ => format!("{} fail from a common cause", names.join(", ")),
        };

        let name = elements.fresh_name(&format!("{}[{}]", self.name, names.join(",")));
        let cause = elements.mention(&name, self.place);
        let entry = elements.entry_mut(cause);
        entry.definition = Some(Element::Basic(BasicEvent {
            value: value.clone(),
            ..self.group.total.clone()
        }));
        entry.about = About::labelled(&label);
        entry.is_hidden = true;

        self.expansion.causes.push(cause);
        for member in members {
            if let Some(Element::Member { causes, .. }) = &mut elements.entry_mut(member).definition
            {
                causes.push(cause);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::advance;

    #[test]
    fn subsets_come_in_the_order_of_a_dictionary() {
        let mut subset = vec![0, 1];
        let mut all = vec![subset.clone()];
        while advance(&mut subset, 4) {
            all.push(subset.clone());
        }
        assert_eq!(all, [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]);
    }
}
