//! Common-cause groups, and their expansion into independent events.
//!
//! A group gives the *total* chance that one member fails, and *factors* that share it out by how
//! many members fail together. Each subset of the members gets one event, a *cause*, and a member
//! is down when any cause that holds it occurs.

use super::{
    About, BasicEvent, Element, ElementId, Expr, Fault, Function, Id, Model, Operator, Parameter,
    Place, Setting, TestPart,
};
use hashbrown::HashSet;
use statrs::function::factorial::binomial;
use std::collections::BTreeMap;

/// How far factors may be from adding up to 1. Published ones are rounded to about four decimals.
const SUM_TOLERANCE: f64 = 5e-4;
/// Beyond this, a group's subsets are too many to give each an event.
const MOST_MEMBERS: usize = 16;

/// The convention by which a group's factors share out its total.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CommonCauseModel {
    BetaFactor,
    MultipleGreekLetter,
    AlphaFactor,
    StaggeredAlphaFactor,
    PhiFactor,
}

impl CommonCauseModel {
    /// Its name in results, which must say which convention they rest on.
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
    pub fn first_size(self, members: usize) -> usize {
        match self {
            Self::BetaFactor => members,
            Self::MultipleGreekLetter => 2,
            _ => 1,
        }
    }
}

/// Components that can fail together from one cause.
#[derive(Debug, Clone, PartialEq)]
pub struct CommonCauseGroup {
    pub model: CommonCauseModel,
    pub members: Vec<ElementId>,
    /// The failure of one component from all causes.
    pub total: BasicEvent,
    /// From [`CommonCauseModel::first_size`] upwards. Levels left out at the end are zero.
    pub factors: Vec<Expr>,
    pub expansion: Expansion,
}

/// The hidden definitions that stand for a group, once the model is finished.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Expansion {
    /// The total, then the factors, then the value of a cause of each size.
    pub parameters: Vec<Id<Parameter>>,
    pub causes: Vec<ElementId>,
    /// The members that each cause fails.
    pub subsets: Vec<Vec<ElementId>>,
    /// For each member that a change has given a total of its own, the event that holds it.
    pub totals: BTreeMap<ElementId, ElementId>,
}

impl CommonCauseGroup {
    /// The parameter that holds the total. The group must have been expanded.
    pub fn total_parameter(&self) -> Id<Parameter> {
        self.expansion.parameters[0]
    }

    /// The failure of one member from all causes.
    pub fn total_of<'m>(&'m self, model: &'m Model, member: ElementId) -> &'m BasicEvent {
        let own = self.expansion.totals.get(&member);
        own.and_then(|id| model.basic_event(*id))
            .unwrap_or(&self.total)
    }

    /// The parameters that hold the value of a cause of each size.
    pub fn cause_parameters(&self) -> &[Id<Parameter>] {
        &self.expansion.parameters[1 + self.factors.len()..]
    }

    /// The share of the total that falls on one particular subset of this size.
    ///
    /// It is `None` where it is zero by construction.
    fn share(&self, factors: &[Expr], size: usize) -> Option<Expr> {
        let members = self.members.len();
        // So many subsets of this size hold any one member.
        let subsets = Expr::Number(binomial(members as u64 - 1, size as u64 - 1));
        let complement = |factor: &Expr| Expr::Number(1.0) - factor.clone();

        match self.model {
            CommonCauseModel::BetaFactor if size == 1 => Some(complement(&factors[0])),
            CommonCauseModel::BetaFactor if size == members => Some(factors[0].clone()),
            CommonCauseModel::BetaFactor => None,
            CommonCauseModel::MultipleGreekLetter => {
                // The failure spreads to each further member up to this size, and then stops.
                let mut product = factors.get(..size - 1)?.to_vec();
                product.extend(factors.get(size - 1).map(complement));
                Some(Expr::operate(Operator::Mul, product) / subsets)
            }
            CommonCauseModel::AlphaFactor => {
                // An alpha is a share of failure events, each of which fails so many members.
                let mut weighted = Vec::new();
                for (factor, failed) in factors.iter().zip(1..=members) {
                    weighted.push(Expr::Number(failed as f64) * factor.clone());
                }
                let own = weighted.get(size - 1)?.clone();
                Some(own / Expr::operate(Operator::Add, weighted) / subsets)
            }
            CommonCauseModel::StaggeredAlphaFactor => {
                Some(factors.get(size - 1)?.clone() / subsets)
            }
            CommonCauseModel::PhiFactor => factors.get(size - 1).cloned(),
        }
    }

    /// What is wrong with its members or with the number of its factors, if anything.
    fn objection(&self) -> Option<String> {
        let members = self.members.len();
        let most_factors = (members + 1).saturating_sub(self.model.first_size(members));

        if members < 2 {
            Some("a group needs at least two members".into())
        } else if (1..members).any(|i| self.members[..i].contains(&self.members[i])) {
            Some("a member is listed twice".into())
        } else if members > MOST_MEMBERS && self.model != CommonCauseModel::BetaFactor {
            Some(format!(
                "{members} members are too many; \
                 only a beta-factor group may have more than {MOST_MEMBERS}"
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
        let is_normalised = self.model == CommonCauseModel::AlphaFactor && sum > 0.0;
        if self.misses_one(sum) && !is_normalised {
            return Some(format!("the factors add up to {sum}, not to 1"));
        }

        if !self.total.is_frequency && !(0.0..=1.0).contains(total) {
            return Some(format!("the probability {total} is out of range"));
        }
        None
    }

    /// What is odd in values that have met no objection, if anything.
    pub fn doubt_about_values(&self, values: &[f64]) -> Option<String> {
        let sum: f64 = values.get(1..)?.iter().sum();
        self.misses_one(sum).then(|| {
            format!("the factors add up to {sum:.6}, not to 1, so only their proportions are used")
        })
    }

    /// Whether factors with this sum should add up to 1, and do not.
    fn misses_one(&self, sum: f64) -> bool {
        self.model.first_size(self.members.len()) == 1 && (sum - 1.0).abs() > SUM_TOLERANCE
    }
}

impl Model {
    /// The causes of each member that is still in a group, in order, once for each such member.
    fn causes_by_member(&self, id: Id<CommonCauseGroup>) -> Vec<ElementId> {
        let mut causes: Vec<ElementId> = Vec::new();
        for member in &self.common_causes[id].members {
            if let Element::Member { causes: own, .. } = &self.elements[*member] {
                causes.extend(own);
            }
        }
        causes.sort_unstable();
        causes
    }

    /// The events by which the members of a group fail.
    pub fn causes_of_group(&self, id: Id<CommonCauseGroup>) -> Vec<ElementId> {
        let mut causes = self.causes_by_member(id);
        causes.dedup();
        causes
    }

    /// The events that fail several members of a group at once.
    pub fn shared_causes_of_group(&self, id: Id<CommonCauseGroup>) -> Vec<ElementId> {
        let causes = self.causes_by_member(id);
        causes
            .chunk_by(|a, b| a == b)
            .filter(|run| run.len() > 1)
            .map(|run| run[0])
            .collect()
    }
}

/// Gives each member the events that cause its failure.
///
/// The members must be defined as members already.
pub(super) fn expand(model: &mut Model, id: Id<CommonCauseGroup>) -> Result<(), Fault> {
    let entry = model.common_causes.entry(id);
    if let Some(objection) = model.common_causes[id].objection() {
        return Err(Fault::new(entry.place, objection).within("common-cause group", &entry.name));
    }
    expand_anew(model, id);
    Ok(())
}

/// Expands a group whose members or totals may have changed since it was last expanded.
///
/// A cause or a parameter that a change has replaced stays as it is.
pub(super) fn expand_anew(model: &mut Model, id: Id<CommonCauseGroup>) {
    let group = model.common_causes[id].clone();
    for member in &group.members {
        if let Some(Element::Member { causes, .. }) =
            &mut model.elements.entry_mut(*member).definition
        {
            causes.clear();
        }
    }

    let mut expander = Expander {
        name: model.common_causes.name(id).to_owned(),
        place: model.common_causes.entry(id).place,
        model,
        group: &group,
        earlier_causes: group.expansion.causes.iter().copied().collect(),
        expansion: Expansion {
            totals: group.expansion.totals.clone(),
            ..Expansion::default()
        },
    };
    expander.expand();

    let Expander {
        earlier_causes,
        expansion,
        ..
    } = expander;
    for cause in earlier_causes {
        model.elements[cause] = Element::House(Setting::False);
    }
    model.common_causes[id].expansion = expansion;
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

/// The value of the cause that fails only a member with this total, where the totals differ.
///
/// The shared causes are those of the least total, so it also takes their share of the excess.
fn value_of_own_cause(
    group: &CommonCauseGroup,
    factors: &[Expr],
    total: &Expr,
    least: &Expr,
) -> Expr {
    let part = |part: TestPart, total: &Expr| Expr::Call(Function::Test(part), vec![total.clone()]);
    let count = group.members.len();
    let failure = part(TestPart::Failure, total);
    let excess = Expr::operate(
        Operator::Excess,
        [failure.clone(), part(TestPart::Failure, least)],
    );

    let mut parts = Vec::new();
    for size in 1..=count {
        let subsets = Expr::Number(binomial(count as u64 - 1, size as u64 - 1));
        parts.extend(group.share(factors, size).map(|share| match size {
            1 => share * failure.clone(),
            _ => subsets * share * excess.clone(),
        }));
    }
    let own = Expr::operate(Operator::Add, parts);
    Expr::operate(Operator::Any, [own, part(TestPart::Outage, total)])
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

/// Adds the hidden definitions of one group to the model.
struct Expander<'a> {
    model: &'a mut Model,
    group: &'a CommonCauseGroup,
    name: String,
    place: Place,
    /// Those of an earlier expansion that this one has not taken over so far.
    earlier_causes: HashSet<ElementId>,
    expansion: Expansion,
}

impl Expander<'_> {
    fn expand(&mut self) {
        // As parameters, their distributions are sampled once for the whole group.
        let group = self.group;
        let total = self.parameter("total", group.total.value.clone());
        let mut factors = Vec::new();
        for (factor, number) in group.factors.iter().zip(1..) {
            factors.push(self.parameter(&format!("factor {number}"), factor.clone()));
        }

        let own_totals = &group.expansion.totals;
        let total_of = |member: &ElementId| match own_totals.get(member) {
            Some(event) => Expr::Probability(*event),
            None => total.clone(),
        };
        let mut least = total.clone();
        if !own_totals.is_empty() {
            // Two at a time, since only then do the slopes of equal arguments add up to 1.
            let lesser = |a: Expr, b: Expr| Expr::operate(Operator::Min, [a, b]);
            let totals = group.members.iter().map(total_of);
            least = self.parameter("least total", totals.reduce(lesser).unwrap_or(least));
        }

        let count = group.members.len();
        for size in 1..=count {
            let Some(share) = group.share(&factors, size) else {
                continue;
            };
            if size == 1 && !own_totals.is_empty() {
                for (position, member) in group.members.iter().enumerate() {
                    let value = value_of_own_cause(group, &factors, &total_of(member), &least);
                    let part = format!("only {}", self.model.elements.name(*member));
                    let value = self.parameter(&part, value);
                    self.cause(&[position], &value);
                }
                continue;
            }

            let value = value_of_cause(group, &least, share, size);
            let value = self.parameter(&format!("{size} of {count}"), value);
            let mut subset: Vec<usize> = (0..size).collect();
            self.cause(&subset, &value);
            while advance(&mut subset, count) {
                self.cause(&subset, &value);
            }
        }
    }

    /// Adds a parameter that is named after the group, and returns a reference to it.
    fn parameter(&mut self, part: &str, value: Expr) -> Expr {
        let parameters = &mut self.model.parameters;
        let name = format!("{}[{part}]", self.name);
        let earlier = parameters
            .find(&name)
            .filter(|id| self.group.expansion.parameters.contains(id));
        let id = earlier
            .unwrap_or_else(|| parameters.mention(&parameters.fresh_name(&name), self.place));

        let entry = parameters.entry_mut(id);
        if earlier.is_none() || entry.is_hidden {
            entry.definition = Some(Parameter { value, unit: None });
            entry.is_hidden = true;
        }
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

        let name = format!("{}[{}]", self.name, names.join(","));
        let earlier = elements
            .find(&name)
            .filter(|id| self.earlier_causes.remove(id));
        let cause =
            earlier.unwrap_or_else(|| elements.mention(&elements.fresh_name(&name), self.place));
        let entry = elements.entry_mut(cause);
        if earlier.is_none() || entry.is_hidden {
            entry.definition = Some(Element::Basic(BasicEvent {
                value: value.clone(),
                ..self.group.total.clone()
            }));
            entry.about = About::labelled(&label);
            entry.is_hidden = true;
        }

        self.expansion.causes.push(cause);
        self.expansion.subsets.push(members.clone());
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
    use super::*;
    use crate::model::testing::{element, parse};
    use crate::model::{Compiler, Definition, Phase};

    const TOTAL: f64 = 0.01;

    /// Expands a group of three, and compares the causes of `a` with the shares of each size.
    fn assert_shares(keys: &str, [single, double, triple]: [f64; 3]) {
        let group = format!("{{members: [a, b, c], probability: {TOTAL}, {keys}}}");
        let model = parse(&format!(
            "gates: {{top: a and b and c}}\ncommon-cause: {{g: {group}}}"
        ));
        let mut compiler = Compiler::without_phases(&model, model.conditions(), None);

        let mut expected = vec![
            ("g[a]", single),
            ("g[a,b]", double),
            ("g[a,c]", double),
            ("g[a,b,c]", triple),
        ];
        expected.retain(|(_, share)| *share > 0.0);
        let causes = model.elements[element(&model, "a")].operands();
        assert_eq!(causes.len(), expected.len(), "{keys}");

        for (cause, (name, share)) in causes.into_iter().zip(expected) {
            assert_eq!(model.elements.name(cause), name);
            let slot = compiler.definition(Definition::Element(cause), Phase::FIRST);
            let found = compiler.known_value(slot).unwrap() / TOTAL;
            assert!((found - share).abs() < 1e-14, "{keys}: {name} has {found}");
        }
    }

    #[test]
    fn a_beta_factor_fails_one_member_or_all() {
        assert_shares("model: beta-factor, factors: [0.1]", [0.9, 0.0, 0.1]);
    }

    #[test]
    fn greek_letters_spread_a_failure_one_member_at_a_time() {
        let shares = [0.9, 0.1 * 0.7 / 2.0, 0.1 * 0.3];
        assert_shares("model: mgl, factors: [0.1, 0.3]", shares);
        assert_shares("model: mgl, factors: [0.1]", [0.9, 0.05, 0.0]);
    }

    #[test]
    fn alpha_factors_are_weighted_by_size_unless_tests_are_staggered() {
        let keys = "model: alpha-factor, factors: [0.9, 0.06, 0.04]";
        assert_shares(&format!("{keys}, staggered: true"), [0.9, 0.03, 0.04]);

        let mean_size = 0.9 + 2.0 * 0.06 + 3.0 * 0.04;
        let shares = [0.9, 0.06, 3.0 * 0.04].map(|share| share / mean_size);
        assert_shares(&format!("{keys}, staggered: false"), shares);
    }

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
