//! The kinds of file in an export, each known by its extension.

use crate::formats::file::File;
use crate::model::{Fault, Place, RuleStage};
use std::path::{Path, PathBuf};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Logic,
    EventData,
    Compounds,
    CommonCauses,
    /// Those of SPAR-H.
    Worksheets,
    Templates,
    Transformations,
    ChangeSets,
    Descriptions,
    SequenceLogic,
    SequenceAttributes,
    TreeAttributes,
    EventTreeAttributes,
    ProjectAttributes,
    ModelTypes,
    MissionPhases,
    /// What the sequences were made from.
    EventTreeLogic,
    LinkageRules,
    Rules(RuleStage, RulesFor),
    /// It has no bearing on any result, and is not opened.
    Inert,
}

/// What the records of a part that holds rules belong to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RulesFor {
    FaultTree,
    AllFaultTrees,
    Sequence,
    EventTree,
    AllSequences,
}

/// Texts, categories, colours, SAPHIRE's own results, and other forms of what is read.
const INERT: [&str; 38] = [
    "bea", "becat", "becatw", "becw", "beda", "beg", "bemd", "bemda", "ben", "bern", "berw", "csa",
    "csd", "egd", "egi", "esc", "esd", "esi", "est", "etd", "etg", "ett", "fac", "fad", "fal",
    "fao", "fat", "fau", "ftc", "ftt", "gta", "hia", "hid", "hii", "sqc", "sqd", "sqt", "dls",
];

impl Part {
    /// The part that has an extension, which must be in lower case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        Some(match extension {
            "ftl" => Self::Logic,
            "bei" => Self::EventData,
            "bec" => Self::Compounds,
            "ber" => Self::CommonCauses,
            "beh" => Self::Worksheets,
            "bemt" => Self::Templates,
            "bet" => Self::Transformations,
            "csi" => Self::ChangeSets,
            "bed" | "ftd" | "gtd" => Self::Descriptions,
            "sql" => Self::SequenceLogic,
            "sqa" => Self::SequenceAttributes,
            "fta" => Self::TreeAttributes,
            "eta" => Self::EventTreeAttributes,
            "faa" => Self::ProjectAttributes,
            "mtd" => Self::ModelTypes,
            "phd" => Self::MissionPhases,
            "etl" => Self::EventTreeLogic,
            "etr" => Self::LinkageRules,
            "fty" => Self::Rules(RuleStage::PostProcessing, RulesFor::FaultTree),
            "fas" => Self::Rules(RuleStage::PostProcessing, RulesFor::AllFaultTrees),
            "sqy" => Self::Rules(RuleStage::PostProcessing, RulesFor::Sequence),
            "ety" => Self::Rules(RuleStage::PostProcessing, RulesFor::EventTree),
            "fay" => Self::Rules(RuleStage::PostProcessing, RulesFor::AllSequences),
            "sqp" => Self::Rules(RuleStage::Partition, RulesFor::Sequence),
            "etp" => Self::Rules(RuleStage::Partition, RulesFor::EventTree),
            "fap" => Self::Rules(RuleStage::Partition, RulesFor::AllSequences),
            _ if INERT.contains(&extension) => Self::Inert,
            _ => return None,
        })
    }

    pub fn of(path: &Path) -> Option<Self> {
        Self::from_extension(&path.extension()?.to_str()?.to_ascii_lowercase())
    }
}

/// The parts that have been given so far.
#[derive(Default)]
pub struct Export {
    files: Vec<(Part, File)>,
    /// One of the parts that were not opened.
    inert: Option<PathBuf>,
    is_only_for_rules: bool,
}

impl Export {
    pub fn add(&mut self, part: Part, file: File) {
        self.files.push((part, file));
    }

    /// Notes that a part was given which is not opened.
    pub fn pass_over(&mut self, path: &Path) {
        self.inert.get_or_insert_with(|| path.to_owned());
    }

    /// Decides whether the parts that were named are only rules for logic in another format.
    ///
    /// A SAPHSOLVE file has its own event data, so beside one a `.BEI` too is only for the rules.
    pub fn settle_purpose(&mut self, has_solver_input: bool) {
        let serves_rules = |(part, _): &(Part, File)| match part {
            Part::Rules(..)
            | Part::Compounds
            | Part::Worksheets
            | Part::ModelTypes
            | Part::MissionPhases => true,
            Part::EventData => has_solver_input,
            _ => false,
        };
        let has_rules = self.rule_files().next().is_some();
        self.is_only_for_rules = has_rules && self.files.iter().all(serves_rules);
    }

    pub(super) fn is_only_for_rules(&self) -> bool {
        self.is_only_for_rules
    }

    pub(super) fn rule_files(&self) -> impl Iterator<Item = &File> {
        let files = self.files.iter();
        let with_rules = files.filter(|(part, _)| matches!(part, Part::Rules(..)));
        with_rules.map(|(_, file)| file)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.files.is_empty() && self.inert.is_none()
    }

    pub(super) fn files(&self, wanted: Part) -> impl Iterator<Item = &File> {
        let matching = self.files.iter().filter(move |(part, _)| *part == wanted);
        matching.map(|(_, file)| file)
    }

    pub(super) fn has(&self, part: Part) -> bool {
        self.files(part).next().is_some()
    }

    /// Refuses parts that only say something about others, when none of those is given.
    pub(super) fn check_substance(&self) -> Result<(), Fault> {
        let substance = [
            Part::Logic,
            Part::EventData,
            Part::SequenceLogic,
            Part::ChangeSets,
        ];
        if substance.into_iter().any(|part| self.has(part)) {
            return Ok(());
        }

        let (place, name) = match (self.files.first(), &self.inert) {
            (None, Some(path)) => (Place::NOWHERE, format!("`{}`", path.display())),
            (Some((_, file)), _) => (file.start, "this file".into()),
            (None, None) => return Ok(()),
        };
        let message = format!(
            "by its extension {name} is a part of a SAPHIRE MAR-D export that holds no logic and \
             no event data"
        );
        Err(Fault::new(place, message)
            .hint("give the whole export; if it is in another format, that format is not read"))
    }
}
