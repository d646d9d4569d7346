//! Common-cause groups, and their expansion into one independent event for each subset of components.

use super::{About, BasicEvent, Element, ElementId, Expr, Fault, Id, Model, Operator, Parameter};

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
}

impl CommonCauseGroup {
    /// The share of the total that falls on one particular subset of this size, unless it is zero by construction.
    fn share(&self, factors: &[Expr], size: usize) -> Option<Expr> {
        let members = self.members.len();
        let subsets = Expr::Number(statrs::function::factorial::binomial(members as u64 - 1, size as u64 - 1));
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
                let weighted = |level: usize| Some(Expr::Number(level as f64) * factors.get(level - 1)?.clone());
                let total = Expr::operate(Operator::Add, (1..=members).filter_map(weighted).collect::<Vec<_>>());
                Some(weighted(size)? / total / subsets)
            }
            CommonCauseModel::StaggeredAlphaFactor => Some(factors.get(size - 1)?.clone() / subsets),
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
            Some(format!("{members} members are too many; only a beta-factor group may have more than {MOST_MEMBERS}"))
        } else if self.factors.is_empty() || self.factors.len() > most_factors {
            Some(format!("it has {} factors, where {members} members take 1 to {most_factors}", self.factors.len()))
        } else {
            None
        }
    }

    /// What is wrong with the factors, given their values.
    pub fn factor_objection(&self, values: &[f64]) -> Option<String> {
        let sum: f64 = values.iter().sum();
        if let Some(value) = values.iter().find(|value| !(0.0..=1.0).contains(*value)) {
            return Some(format!("the factor {value} is not between 0 and 1"));
        }
        // Published alpha factors are rounded to about four decimals.
        (self.model.first_level(self.members.len()) == 1 && (sum - 1.0).abs() > 5e-4)
            .then(|| format!("the factors add up to {sum}, not to 1"))
    }
}

/// Gives each member the events that cause its failure. The members must be defined as members already.
pub(super) fn expand(model: &mut Model, id: Id<CommonCauseGroup>) -> Result<(), Fault> {
    let group = model.common_causes[id].clone();
    let (name, place) = (model.common_causes.name(id).to_owned(), model.common_causes.entry(id).place);
    if let Some(objection) = group.objection() {
        return Err(Fault::new(place, objection).within("common-cause group", &name));
    }
    // Parameters, so that a distribution is sampled once for the whole group.
    let mut share = |part: String, value: &Expr| {
        let id = model.parameters.mention(&model.parameters.fresh_name(&format!("{name}[{part}]")), place);
        let entry = model.parameters.entry_mut(id);
        (entry.definition, entry.is_hidden) = (Some(Parameter { value: value.clone(), unit: None }), true);
        Expr::Parameter(id)
    };
    let total = share("total".into(), &group.total.value);
    let factors: Vec<Expr> =
        group.factors.iter().enumerate().map(|(i, f)| share(format!("factor {}", i + 1), f)).collect();
    let count = group.members.len();
    for size in 1..=count {
        let Some(fraction) = group.share(&factors, size) else { continue };
        let value = share(format!("{size} of {count}"), &(fraction * total.clone()));
        let mut subset: Vec<usize> = (0..size).collect();
        loop {
            let names: Vec<&str> = subset.iter().map(|i| model.elements.name(group.members[*i])).collect();
            let label = match names[..] {
                [only] => format!("{only} fails on its own"),
                _ => format!("{} fail from a common cause", names.join(", ")),
            };
            let event = model.elements.fresh_name(&format!("{name}[{}]", names.join(",")));
            let event = model.elements.mention(&event, place);
            let entry = model.elements.entry_mut(event);
            entry.definition = Some(Element::Basic(BasicEvent { value: value.clone(), ..group.total.clone() }));
            (entry.about, entry.is_hidden) = (About::labelled(&label), true);
            for i in &subset {
                if let Some(Element::Member { causes, .. }) =
                    &mut model.elements.entry_mut(group.members[*i]).definition
                {
                    causes.push(event);
                }
            }
            let Some(moved) = (0..size).rfind(|i| subset[*i] < count - size + i) else { break };
            let start = subset[moved] + 1;
            subset[moved..].iter_mut().zip(start..).for_each(|(member, next)| *member = next);
        }
    }
    Ok(())
}
