//! Common-cause groups.

use super::annotations::{self, about};
use super::reader::Reader;
use super::values::count;
use crate::formats::mef::xml::Xml;
use crate::formats::mef::{COMMON_CAUSE_MODELS, MEMBER_NAMES};
use crate::formats::yaml;
use crate::model::{BasicEvent, CommonCauseGroup, CommonCauseModel, Expansion, Expr, Fault};
use std::ops::RangeInclusive;

impl Reader<'_> {
    pub fn common_cause(&mut self, node: Xml) -> Result<(), Fault> {
        let name = self.scope.name_of(node)?;
        let model = model_of(node)?;
        // The survey has used these names, but has said nothing of their faults.
        if let Some(annotation) = annotations::find(node, MEMBER_NAMES) {
            annotations::take_yaml(annotation)?.pairs()?;
        }

        if let Some(body) = annotations::take_definition(node)? {
            yaml::Reader::new(self.builder).common_cause(&name, node.place(), &body)?;
            self.describe(|model| &mut model.common_causes, &name, node);
            return Ok(());
        }

        let members = self.references_in(node, "members")?;
        let total = node.take_one("distribution")?.take_only_child()?;
        let levels = model.first_size(members.len())..=members.len();
        let group = CommonCauseGroup {
            model,
            members,
            total: BasicEvent::new(self.expression(total)?),
            factors: self.factors(node, levels)?,
            expansion: Expansion::default(),
        };
        self.builder
            .define_common_cause(&name, node.place(), about(node), group);
        Ok(())
    }

    /// The factors of a group, from the lowest level up.
    fn factors(&mut self, group: Xml, levels: RangeInclusive<usize>) -> Result<Vec<Expr>, Fault> {
        let (lowest, highest) = (*levels.start(), *levels.end());
        let mut listed = Vec::new();
        for part in group.body() {
            match part.tag() {
                "factor" => listed.push(part.take()),
                "factors" => listed.extend(part.take().take_all("factor")),
                _ => {}
            }
        }

        // A factor with no level is for the one after that of the factor before it.
        let mut level = lowest;
        let mut factors: Vec<Option<Expr>> = Vec::new();
        for factor in listed {
            if factor.attribute("level").is_some() {
                level = count(factor, "level")?;
            }
            if !levels.contains(&level) {
                let message = format!("the level {level} is not between {lowest} and {highest}");
                return Err(factor.fault(message));
            }

            let position = level - lowest;
            factors.resize(factors.len().max(position + 1), None);
            if factors[position].is_some() {
                return Err(factor.fault(format!("the level {level} has two factors")));
            }
            factors[position] = Some(self.expression(factor.take_only_child()?)?);
            level += 1;
        }

        let complete: Option<Vec<Expr>> = factors.into_iter().collect();
        complete.ok_or_else(|| group.fault("a level below the highest has no factor"))
    }
}

fn model_of(group: Xml) -> Result<CommonCauseModel, Fault> {
    let written = group.require("model")?;
    for (name, model) in COMMON_CAUSE_MODELS {
        if name.eq_ignore_ascii_case(written) {
            return Ok(model);
        }
    }
    Err(group
        .fault(format!("unknown model `{written}`"))
        .hint("use beta-factor, MGL, alpha-factor or phi-factor"))
}
