//! Common-cause groups.

use super::{Event, NOWHERE, Value, owned_name};
use crate::model::{About, Builder, CommonCauseModel, Dimension, Fault, GroupOutline};

/// Components that can fail together, and how their failures are shared among the causes.
///
/// In each model, `total` is the failure of one member from all causes. The group defines its
/// members, so they are not added as events.
///
/// ```
/// use birnbaum::build::{CommonCause, Event};
///
/// let pumps = CommonCause::beta_factor(["a", "b"], Event::probability(0.01), 0.1);
/// let model = birnbaum::Model::builder()
///     .gate("top", "a and b")
///     .common_cause("pumps", pumps)
///     .build()?;
///
/// let top = model.compile(&Default::default())?.results()[0].probability.unwrap();
/// assert!((top - (0.001 + 0.999 * 0.009 * 0.009)).abs() < 1e-15);
/// # Ok::<(), birnbaum::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct CommonCause {
    model: CommonCauseModel,
    members: Vec<String>,
    total: Event,
    factors: Vec<Value>,
}

impl CommonCause {
    fn new(
        model: CommonCauseModel,
        members: impl IntoIterator<Item = impl AsRef<str>>,
        total: Event,
        factors: impl IntoIterator<Item = impl Into<Value>>,
    ) -> Self {
        Self {
            model,
            members: members.into_iter().map(owned_name).collect(),
            total,
            factors: factors.into_iter().map(Into::into).collect(),
        }
    }

    /// The share `beta` of a member's failures takes all members down.
    pub fn beta_factor(
        members: impl IntoIterator<Item = impl AsRef<str>>,
        total: Event,
        beta: impl Into<Value>,
    ) -> Self {
        Self::new(CommonCauseModel::BetaFactor, members, total, [beta])
    }

    /// The multiple Greek letter model, whose factors are β, γ and so on.
    pub fn multiple_greek_letter(
        members: impl IntoIterator<Item = impl AsRef<str>>,
        total: Event,
        factors: impl IntoIterator<Item = impl Into<Value>>,
    ) -> Self {
        Self::new(
            CommonCauseModel::MultipleGreekLetter,
            members,
            total,
            factors,
        )
    }

    /// The alpha-factor model with non-staggered tests. The factors, one a size, add up to 1.
    pub fn alpha_factor(
        members: impl IntoIterator<Item = impl AsRef<str>>,
        total: Event,
        factors: impl IntoIterator<Item = impl Into<Value>>,
    ) -> Self {
        Self::new(CommonCauseModel::AlphaFactor, members, total, factors)
    }

    /// The alpha-factor model with staggered tests. The factors, one a size, add up to 1.
    pub fn staggered_alpha_factor(
        members: impl IntoIterator<Item = impl AsRef<str>>,
        total: Event,
        factors: impl IntoIterator<Item = impl Into<Value>>,
    ) -> Self {
        Self::new(
            CommonCauseModel::StaggeredAlphaFactor,
            members,
            total,
            factors,
        )
    }

    /// MEF's phi-factor model. The factors, one a size, add up to 1.
    pub fn phi_factor(
        members: impl IntoIterator<Item = impl AsRef<str>>,
        total: Event,
        factors: impl IntoIterator<Item = impl Into<Value>>,
    ) -> Self {
        Self::new(CommonCauseModel::PhiFactor, members, total, factors)
    }

    pub(super) fn define(&self, name: &str, builder: &mut Builder) -> Result<(), Fault> {
        let mut members = Vec::new();
        for member in &self.members {
            members.push(builder.mention(member, NOWHERE));
        }
        let total = self.total.read_whole(&mut builder.model)?;

        let mut factors = Vec::new();
        for factor in &self.factors {
            factors.push(factor.read(&mut builder.model, Dimension::Pure)?);
        }
        let group = GroupOutline {
            model: self.model,
            members,
            factors,
        };
        builder.define_groups(name, NOWHERE, &About::default(), group, &total)
    }
}
