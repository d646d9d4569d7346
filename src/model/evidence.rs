//! What has been observed of the members of common-cause groups.
//!
//! An observation is a statement about the causes of a group: some have not occurred, and of some
//! lists at least one has. Every result is then conditional on it.

use super::{CommonCauseGroup, Element, ElementId, Expr, Id, Model, Place, Setting};
use crate::strings::listed;

/// What is known of a component.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observation {
    /// It has failed, from a cause that is not known.
    Failed,
    /// It has failed from its own cause, and from none that it shares.
    FailedIndependently,
    /// It has failed from a shared cause, which has failed all in its group that are marked so.
    FailedTogether,
    /// None of its causes has occurred.
    Working,
    /// It is down, as for maintenance, which says nothing about the others.
    Out,
}

impl Observation {
    const ALL: [Self; 5] = [
        Self::Failed,
        Self::FailedIndependently,
        Self::FailedTogether,
        Self::Working,
        Self::Out,
    ];

    pub(crate) fn from_word(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|own| own.word() == word.trim())
    }

    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Failed => "failed",
            Self::FailedIndependently => "failed-independently",
            Self::FailedTogether => "failed-together",
            Self::Working => "working",
            Self::Out => "out",
        }
    }

    /// The state of the component itself.
    pub(crate) fn setting(self) -> Setting {
        Setting::from(self != Self::Working)
    }
}

/// An observation that a model's file holds.
#[derive(Debug, Clone, Copy)]
pub struct WrittenObservation {
    pub element: ElementId,
    pub observation: Observation,
    pub place: Place,
}

/// What the observations of one group say about its causes.
#[derive(Debug, Clone, PartialEq)]
pub struct Evidence {
    pub group: Id<CommonCauseGroup>,
    /// The causes that have not occurred, sorted.
    pub ruled_out: Vec<ElementId>,
    /// Of each list, at least one cause has occurred. All are basic events.
    pub demands: Vec<Vec<ElementId>>,
}

impl Evidence {
    /// The causes that are likelier for it, sorted. They are no longer independent.
    pub fn suspects(&self) -> Vec<ElementId> {
        let mut causes = self.demands.concat();
        causes.sort_unstable();
        causes.dedup();
        causes
    }
}

/// A member with what was observed of it.
struct Observed<'m> {
    observation: Observation,
    /// Its own cause comes first.
    causes: &'m [ElementId],
}

impl Model {
    /// The observations of a group's members, as they would be written in a change.
    pub fn describe_evidence(&self, group: Id<CommonCauseGroup>) -> String {
        let mut parts = Vec::new();
        for member in &self.common_causes[group].members {
            if let Some(observation) = self.observations.get(member) {
                parts.push(format!(
                    "{}={}",
                    self.elements.name(*member),
                    observation.word()
                ));
            }
        }
        listed(parts.iter().map(String::as_str))
    }

    /// What is said of evidence that cannot be.
    pub fn impossible_evidence(&self, group: Id<CommonCauseGroup>) -> String {
        format!(
            "the evidence {} on the common-cause group `{}` has probability 0",
            self.describe_evidence(group),
            self.common_causes.name(group)
        )
    }

    /// Whether evidence has made this cause likelier.
    pub fn is_suspect(&self, cause: ElementId) -> bool {
        let mut demands = self.evidence.iter().flat_map(|own| &own.demands);
        demands.any(|demand| demand.contains(&cause))
    }

    /// Works out the evidence from the observations, or says why nothing can be conditioned on it.
    pub(super) fn gather_evidence(&mut self) -> Result<(), String> {
        let mut all = Vec::new();
        for group in self.common_causes.ids() {
            let observed = self.observed_members(group);
            if !observed.is_empty() {
                let evidence = self.evidence_of(group, &observed);
                all.push(evidence.ok_or_else(|| self.impossible_evidence(group))?);
            }
        }
        self.evidence = all;

        self.refuse_dependent_causes()
    }

    fn observed_members(&self, group: Id<CommonCauseGroup>) -> Vec<Observed<'_>> {
        let mut observed = Vec::new();
        for member in &self.common_causes[group].members {
            if let Some(&observation) = self.observations.get(member)
                && let Element::Member { causes, .. } = &self.elements[*member]
            {
                observed.push(Observed {
                    observation,
                    causes,
                });
            }
        }
        observed
    }

    /// The evidence on one group, or `None` if the observations contradict each other or the model.
    fn evidence_of(&self, group: Id<CommonCauseGroup>, observed: &[Observed]) -> Option<Evidence> {
        let mut ruled_out = Vec::new();
        let mut demands = Vec::new();
        let mut common: Option<Vec<ElementId>> = None;
        for member in observed {
            let (own, shared) = member.causes.split_first()?;
            match member.observation {
                Observation::Failed => demands.push(member.causes.to_vec()),
                Observation::FailedIndependently => {
                    demands.push(vec![*own]);
                    ruled_out.extend(shared);
                }
                Observation::FailedTogether => {
                    let mut shared = shared.to_vec();
                    shared.sort_unstable();
                    let so_far = common.get_or_insert_with(|| shared.clone());
                    so_far.retain(|cause| shared.binary_search(cause).is_ok());
                }
                Observation::Working => ruled_out.extend(member.causes),
                Observation::Out => {}
            }
        }
        demands.extend(common);
        ruled_out.sort_unstable();
        ruled_out.dedup();

        // A change may have made a cause true or false.
        let is_certain = |cause: &ElementId| self.elements[*cause] == Element::House(Setting::True);
        if ruled_out.iter().any(is_certain) {
            return None;
        }
        demands.retain(|demand| !demand.iter().any(is_certain));
        for demand in &mut demands {
            demand.retain(|cause| {
                let is_false = matches!(self.elements[*cause], Element::House(_));
                !is_false && ruled_out.binary_search(cause).is_err()
            });
            if demand.is_empty() {
                return None;
            }
        }

        Some(Evidence {
            group,
            ruled_out,
            demands,
        })
    }

    /// Conditioning takes the causes as independent events, whose values it does not move.
    fn refuse_dependent_causes(&self) -> Result<(), String> {
        for cause in self.evidence.iter().flat_map(Evidence::suspects) {
            let name = self.elements.name(cause);
            if self
                .basic_event(cause)
                .is_none_or(|event| event.is_frequency)
            {
                return Err(format!(
                    "evidence needs the cause `{name}` to be a probability"
                ));
            }
        }

        let groups = self
            .evidence
            .iter()
            .map(|own| &self.common_causes[own.group]);
        let causes: Vec<ElementId> = groups
            .flat_map(|group| group.expansion.causes.clone())
            .collect();
        let events = causes.iter().filter_map(|cause| self.basic_event(*cause));
        let values: Vec<&Expr> = events.map(|event| &event.value).collect();

        let read = self.elements_under_values(&values);
        match causes.iter().find(|cause| read.contains(*cause)) {
            Some(cause) => Err(format!(
                "evidence cannot bear on `{}`: the value of an observed group is taken from it",
                self.elements.name(*cause)
            )),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::parse;
    use crate::model::{Change, NewValue};

    const GROUP: &str = "gates: {top: a and b and c}\ncommon-cause: {g: \
        {model: mgl, members: [a, b, c], probability: 0.01, factors: [0.1, 0.3]}}";

    /// The demands and then what is ruled out, as names.
    fn evidence(observations: &[(&str, Observation)]) -> Option<Vec<String>> {
        let change =
            |(name, seen): &(&str, Observation)| Change::new(name, NewValue::Observed(*seen));
        let changes: Vec<Change> = observations.iter().map(change).collect();
        let model = parse(GROUP).changed(&changes).ok()?;

        let names = |ids: &Vec<ElementId>| {
            let names: Vec<&str> = ids.iter().map(|id| model.elements.name(*id)).collect();
            names.join(" ")
        };
        let own = &model.evidence[0];
        Some(
            own.demands
                .iter()
                .chain([&own.ruled_out])
                .map(names)
                .collect(),
        )
    }

    #[test]
    fn a_member_that_works_rules_out_the_causes_that_it_shares() {
        let found = evidence(&[("a", Observation::Failed), ("b", Observation::Working)]);
        assert_eq!(
            found.unwrap(),
            ["g[a] g[a,c]", "g[b] g[a,b] g[b,c] g[a,b,c]"]
        );
    }

    #[test]
    fn members_that_failed_together_have_one_cause() {
        let together = Observation::FailedTogether;
        assert_eq!(
            evidence(&[("a", together)]).unwrap(),
            ["g[a,b] g[a,c] g[a,b,c]", ""]
        );
        assert_eq!(
            evidence(&[("a", together), ("c", together)]).unwrap(),
            ["g[a,c] g[a,b,c]", ""]
        );
    }

    #[test]
    fn a_shared_cause_needs_a_partner() {
        let alone = [
            ("a", Observation::FailedTogether),
            ("b", Observation::Working),
            ("c", Observation::FailedIndependently),
        ];
        assert_eq!(evidence(&alone), None);
    }
}
