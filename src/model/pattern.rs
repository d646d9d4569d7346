//! Changes that name many events at once: by a pattern with `*` and `?`, or by attributes.
//!
//! `pump-*[system=afw]` is every event whose name starts with `pump-`, and whose attribute
//! `system` is `afw`. A text is a pattern only if nothing in the model has it for a name.
//!
//! A pattern stands for names that the author wrote. A generated part fits only if it is asked for.

use super::change::Subject;
use super::generated::Generated;
use super::{Change, Dimension, ElementId, Entry, Model, NewValue, Setting};
use hashbrown::HashMap;
use wildmatch::WildMatch;

/// What a pattern stood for when a model was changed.
#[derive(Debug, Clone, PartialEq)]
pub struct Matched {
    pub pattern: String,
    pub names: Vec<String>,
}

/// The change of one name.
pub(super) struct Step<'c> {
    pub change: Change,
    /// The same change, or the one with a pattern that it is a part of.
    pub written: &'c Change,
}

impl Step<'_> {
    fn is_from_pattern(&self) -> bool {
        self.change.name != self.written.name
    }

    /// Whether a later change of the same name takes its place, and does not build on it.
    fn yields_to(&self, later: &Self) -> bool {
        // A number after a state is for the event as it was, which may be an initiator. So is
        // `true`, after which rules still see an event.
        let restores = matches!(
            (&self.change.value, &later.change.value),
            (
                NewValue::State(_),
                NewValue::Value(_) | NewValue::State(Setting::True)
            )
        );
        restores || self.is_from_pattern() || later.is_from_pattern()
    }
}

/// The steps that are made, in order. So an exception to a pattern meets its event unchanged.
pub(super) fn without_overridden(steps: Vec<Step>) -> Vec<Step> {
    let mut kept: Vec<Step> = Vec::new();
    let mut next_of: HashMap<String, usize> = HashMap::new();
    for step in steps.into_iter().rev() {
        let next = next_of.get(&step.change.name);
        if !next.is_some_and(|next| step.yields_to(&kept[*next])) {
            next_of.insert(step.change.name.clone(), kept.len());
            kept.push(step);
        }
    }
    kept.reverse();
    kept
}

/// What is asked of one attribute.
struct AttributeTest<'t> {
    key: &'t str,
    value: WildMatch,
}

struct Pattern<'t> {
    /// What is written for the name.
    text: &'t str,
    name: WildMatch,
    attributes: Vec<AttributeTest<'t>>,
}

impl<'t> Pattern<'t> {
    /// The pattern that a text is, if it has a wildcard or ends in `[KEY=VALUE]`.
    fn parse(text: &'t str) -> Option<Self> {
        let mut name = text;
        let mut attributes = Vec::new();
        while let Some(unclosed) = name.strip_suffix(']')
            && let Some((before, test)) = unclosed.rsplit_once('[')
            && let Some((key, value)) = test.split_once('=')
        {
            attributes.push(AttributeTest {
                key: key.trim(),
                value: WildMatch::new(value.trim()),
            });
            name = before.trim_end();
        }

        if attributes.is_empty() && !name.contains(['*', '?']) {
            return None;
        }
        Some(Self {
            text: name,
            name: WildMatch::new(if name.is_empty() { "*" } else { name }),
            attributes,
        })
    }

    fn fits<T>(&self, entry: &Entry<T>) -> bool {
        self.name.matches(&entry.name) && self.fits_attributes(entry)
    }

    fn fits_attributes<T>(&self, entry: &Entry<T>) -> bool {
        let passes = |test: &AttributeTest| {
            let mut attributes = entry.about.attributes.iter();
            attributes.any(|(key, value)| key == test.key && test.value.matches(value))
        };
        self.attributes.iter().all(passes)
    }

    /// Whether it ends as a generated name does, from its last `@` or `[`.
    fn spells_ending_of(&self, name: &str) -> bool {
        let start = name.rfind(['@', '[']);
        start.is_some_and(|start| self.text.ends_with(&name[start..]))
    }
}

impl Model {
    /// The names that the left side of a change stands for, or why there are none.
    pub(crate) fn names_meant_by(&self, text: &str) -> Result<Vec<String>, String> {
        let Some(pattern) = self.pattern(text) else {
            return self.subject(text).map(|_| vec![text.to_owned()]);
        };

        let names = self.as_written().names_fitting(&pattern);
        if !names.is_empty() {
            return Ok(names);
        }

        let mut reason = "no event, initiator or parameter fits the pattern".to_owned();
        let mut elements = self.elements.written();
        if let Some((id, entry, _)) = elements.find(|(_, entry, _)| pattern.fits(entry)) {
            let is_gate = self.is_written_as_gate(id) && !self.is_dependent(id);
            let noun = if is_gate { "gate" } else { "generated event" };
            reason += &format!("; a {noun} such as `{}` is set by its own name", entry.name);
        }
        Err(reason)
    }

    /// What a text stands for, if it is a pattern that something fits.
    pub(crate) fn matched(&self, text: &str) -> Option<Matched> {
        let names = self.as_written().names_fitting(&self.pattern(text)?);
        (!names.is_empty()).then(|| Matched {
            pattern: text.to_owned(),
            names,
        })
    }

    /// One step for each name that a change stands for, or why it cannot be made.
    pub(super) fn spelt_out<'c>(&self, written: &'c Change) -> Result<Vec<Step<'c>>, String> {
        let mut steps = Vec::new();
        for name in self.names_meant_by(&written.name)? {
            // The readers have checked the unit of a value whose subject they knew.
            if name != written.name {
                self.check_unit(&name, &written.value)?;
            }
            let change = Change {
                name,
                ..written.clone()
            };
            steps.push(Step { change, written });
        }
        Ok(steps)
    }

    /// Puts names in the place of the patterns of the change sets.
    ///
    /// A change can turn a gate into an event, or dissolve a group into events, and the patterns
    /// must not come to stand for those.
    pub(super) fn spell_out_change_sets(&mut self) {
        for id in self.change_sets.ids() {
            let written = &self.change_sets[id].changes;
            if !written.iter().any(|own| self.pattern(&own.name).is_some()) {
                continue;
            }

            let mut steps = Vec::new();
            for change in written {
                steps.extend(self.spelt_out(change).unwrap_or_default());
            }
            let kept = without_overridden(steps).into_iter();
            let changes = kept.map(|step| step.change).collect();
            self.change_sets[id].changes = changes;
        }
    }

    /// The pattern that a text is, unless it is a name of the model.
    fn pattern<'t>(&self, text: &'t str) -> Option<Pattern<'t>> {
        Pattern::parse(text).filter(|_| self.subject(text).is_err())
    }

    /// The events and initiators that fit a pattern. If there are none, the parameters.
    ///
    /// Gates and parameters are often named after their events, and would be caught by mistake.
    fn names_fitting(&self, pattern: &Pattern) -> Vec<String> {
        let generated = self.generated_elements();
        let mut names = Vec::new();
        for (id, entry, _) in self.elements.written() {
            if pattern.fits(entry)
                && (!self.is_written_as_gate(id) || self.is_dependent(id))
                && generated
                    .get(&id)
                    .is_none_or(|role| self.is_asked_for(id, *role, pattern))
            {
                names.push(entry.name.clone());
            }
        }
        for (_, entry, _) in self.initiators.written() {
            if pattern.fits(entry) && !names.contains(&entry.name) {
                names.push(entry.name.clone());
            }
        }
        if !names.is_empty() {
            return names;
        }

        for (id, entry, _) in self.parameters.written() {
            // A change of a name that an event or a gate has too would go to that.
            if pattern.fits(entry)
                && !self.is_generated_parameter(id)
                && matches!(self.subject(&entry.name), Ok(Subject::Parameter(_)))
            {
                names.push(entry.name.clone());
            }
        }
        names
    }

    /// Whether a pattern that fits a generated element means it, and not just the event that it was
    /// made for.
    fn is_asked_for(&self, id: ElementId, role: Generated, pattern: &Pattern) -> bool {
        let (event, is_spelt) = match role {
            Generated::Failure(whole) => (whole, pattern.text.contains('@')),
            Generated::Adjunct(event) => (event, pattern.spells_ending_of(self.elements.name(id))),
            Generated::Derived => return false,
        };

        let event = self.elements.entry(event);
        let has_own_attributes = !pattern.fits_attributes(event);
        has_own_attributes || (is_spelt && !pattern.fits(event))
    }

    /// Refuses a value whose unit is evidently wrong for an event or an initiator.
    fn check_unit(&self, name: &str, value: &NewValue) -> Result<(), String> {
        let NewValue::Value(value) = value else {
            return Ok(());
        };
        let (wanted, need) = match self.subject(name)? {
            Subject::Parameter(_) => return Ok(()),
            Subject::Element(id) if !self.is_frequency_event(id) => {
                (Dimension::Pure, "a probability, which has no unit")
            }
            Subject::Element(_) | Subject::Initiator(..) => {
                (Dimension::Rate, "a frequency, not a time")
            }
        };

        if value.evident_dimension().is_some_and(|own| own != wanted) {
            return Err(format!("it stands for `{name}` too, which needs {need}"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::model::testing::parse;

    const MODEL: &str = r#"
gates: {pumps: 'or(pump-a, pump-b, pump-10, "valve*", valve-1)'}
parameters: {pump-rate: 1e-5/h}
events:
  pump-a: {rate: pump-rate, attributes: {system: afw, kind: run}}
  pump-b: {probability: 0.1, attributes: {system: afw, kind: test}}
  pump-10: {probability: 0.1, attributes: {system: hpi, kind: test}}
  valve*: 0.1
  valve-1: 0.1
"#;

    fn meant_by(text: &str) -> Result<String, String> {
        Ok(parse(MODEL).names_meant_by(text)?.join(" "))
    }

    #[test]
    fn wildcards_and_attributes_choose_events() {
        for (pattern, names) in [
            ("pump*", "pump-a pump-b pump-10"),
            ("pump-?", "pump-a pump-b"),
            ("[kind=test]", "pump-b pump-10"),
            ("[kind=test][system=a*]", "pump-b"),
            ("*0[kind=*]", "pump-10"),
            ("*-rate", "pump-rate"),
        ] {
            assert_eq!(meant_by(pattern).unwrap(), names, "{pattern}");
        }
    }

    #[test]
    fn a_generated_name_fits_only_if_it_is_asked_for() {
        let model = parse(
            "mission-phases: {s: 1h, r: 10h}
gates: {top: d and p and h2 and m1}
events:
  d: {attributes: {k: a}, mission-phases: {s: 0.1, r: {probability: 0.2, stays-down: 0.5}}}
  p: {probability: 0.1, model-types: {fire: {rate: 0.1/h}, flood: {probability: 0.1, attributes: {k: b}}}}
  h1: 0.1
  h2: {probability: 0.2, follows: h1, dependence: high, attributes: {k: c}}
common-cause: {g: {model: beta-factor, members: [m1, m2], rate: 0.01, factors: [0.2]}}
",
        );
        for (pattern, expected) in [
            ("*", "d h1 h2 m1 m2 p"),
            ("h?", "h1 h2"),
            ("[k=a]", "d"),
            ("[k=b]", "p@flood"),
            ("[k=c]", "h2"),
            ("d@*", "d@r d@s"),
            ("p@*", "p@fire p@flood p@random"),
            ("*@s", "d@s m1@s m2@s p@fire@s"),
            ("*@s[k=a]", "d@s"),
            ("*@stays-down", "d@r@stays-down"),
            ("h*[own]", "h2[own]"),
            ("*[dependent]", "h2[dependent]"),
        ] {
            let mut names = model.names_meant_by(pattern).unwrap();
            names.sort();
            assert_eq!(names.join(" "), expected, "{pattern}");
        }
        assert!(
            model
                .names_meant_by("*down")
                .unwrap_err()
                .contains("generated")
        );
    }

    #[test]
    fn a_name_with_a_wildcard_means_itself() {
        assert_eq!(meant_by("valve*").unwrap(), "valve*");
        assert_eq!(meant_by("valv*").unwrap(), "valve* valve-1");
    }

    #[test]
    fn a_pattern_must_fit_something() {
        assert!(meant_by("[kind=none]").unwrap_err().contains("fits"));
        assert!(meant_by("PUMP*").unwrap_err().contains("fits"));
        assert!(meant_by("*mps").unwrap_err().contains("`pumps`"));
        assert!(meant_by("pump-c").unwrap_err().contains("did you mean"));
    }
}
