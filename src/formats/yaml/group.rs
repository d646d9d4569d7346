//! Common-cause groups, exclusive events, and groups of events whose importance is wanted together.

use super::node::{Fields, Node};
use super::read::{Reader, about};
use super::value::read_value;
use crate::model::{
    CommonCauseModel, Dimension, EventGroup, ExclusiveGroup, Fault, GroupOutline, Observation,
    Place, WrittenObservation,
};

pub(super) const COMMON_CAUSE_MODELS: [(&str, CommonCauseModel); 4] = [
    ("beta-factor", CommonCauseModel::BetaFactor),
    ("mgl", CommonCauseModel::MultipleGreekLetter),
    ("alpha-factor", CommonCauseModel::AlphaFactor),
    ("phi-factor", CommonCauseModel::PhiFactor),
];
/// Those that a common-cause group has besides the keys of an event.
const OWN_KEYS: [&str; 4] = ["model", "members", "factors", "staggered"];

fn common_cause_model(fields: &Fields) -> Result<CommonCauseModel, Fault> {
    let model = fields.require("model")?.choice(&COMMON_CAUSE_MODELS)?;
    let is_alpha = model == CommonCauseModel::AlphaFactor;

    match fields.get("staggered") {
        None if is_alpha => {
            let message = "an alpha-factor group must say how it is tested";
            let hint = "add `staggered: true` or `staggered: false`";
            Err(Fault::new(fields.place, message).hint(hint))
        }
        Some(staggered) if !is_alpha => {
            Err(staggered.fault("`staggered` is only for the alpha-factor model"))
        }
        Some(staggered) if staggered.boolean()? => Ok(CommonCauseModel::StaggeredAlphaFactor),
        _ => Ok(model),
    }
}

impl Reader<'_> {
    pub fn common_cause(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let keys = [&self.event_keys[..], &OWN_KEYS].concat();
        let fields = self.with_template(body.fields(&keys)?)?;
        let model = common_cause_model(&fields)?;
        if let Some(flag) = fields.get("process") {
            return Err(flag.fault("a common-cause group cannot have a process flag"));
        }

        let members = fields.require("members")?;
        if !members.is_collection() {
            let fault = members.fault("the members are a list of at least two events");
            return Err(fault.hint("write it in brackets, like [a, b]"));
        }
        let members = self.names(members.items())?;
        let total = self.failure_of_members(&fields)?;

        let written = fields.require("factors")?.items();
        self.check_decimal_commas(written, model)?;
        let mut factors = Vec::new();
        for node in written {
            factors.push(read_value(node, &mut self.builder.model, Dimension::Pure)?);
        }

        let group = GroupOutline {
            model,
            members,
            factors,
        };
        let about = about(&fields)?;
        self.builder
            .define_groups(name, place, &about, group, &total)
    }

    /// In a list, `0,05` is two factors. That is an error unless both can be meant.
    fn check_decimal_commas(
        &mut self,
        factors: &[Node],
        model: CommonCauseModel,
    ) -> Result<(), Fault> {
        for [first, second] in factors.array_windows() {
            let digits = second.text().unwrap_or_default();
            let is_whole = digits.chars().all(|c| c.is_ascii_digit());
            let number = second.number().unwrap_or_default();
            if !first.is_word("0") || !is_whole || number == 0.0 {
                continue;
            }

            let fault = first
                .fault(format!("`0,{digits}` is read as two factors"))
                .hint("for a decimal comma, write a point");
            if number > 1.0 || model == CommonCauseModel::BetaFactor {
                return Err(fault);
            }
            // A Greek letter of 0 leaves the next one nothing to share out.
            if model == CommonCauseModel::MultipleGreekLetter || digits != "1" {
                self.builder.warn(fault);
            }
        }
        Ok(())
    }

    pub(super) fn observation(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let Some(observation) = Observation::from_word(body.text()?) else {
            return Err(body.fault(
                "expected `failed`, `failed-independently`, `failed-together`, `working` or `out`",
            ));
        };
        let element = self.builder.mention(name, place);

        let observations = &mut self.builder.observations;
        let earlier = observations.iter().find(|own| own.element == element);
        if let Some(earlier) = earlier.filter(|own| own.observation != observation) {
            let word = earlier.observation.word();
            return Err(body.fault(format!("it is also given as `{word}`")));
        }
        observations.push(WrittenObservation {
            element,
            observation,
            place,
        });
        Ok(())
    }

    pub(super) fn exclusive_group(
        &mut self,
        name: &str,
        place: Place,
        body: &Node,
    ) -> Result<(), Fault> {
        let fields = body.short_or_long(&["events", "label", "attributes"])?;
        let group = ExclusiveGroup {
            members: self.names(fields.require("events")?.items())?,
        };
        self.define(
            |model| &mut model.exclusive_groups,
            name,
            place,
            &fields,
            group,
        )
    }

    pub(super) fn group(&mut self, name: &str, place: Place, body: &Node) -> Result<(), Fault> {
        let fields = body.short_or_long(&["events", "label", "attributes"])?;
        let group = EventGroup {
            members: self.names(fields.require("events")?.items())?,
        };
        self.define(|model| &mut model.event_groups, name, place, &fields, group)
    }
}
