//! The words of the rule language. They come in any letter case.

use crate::model::RuleStage;

pub const IF: &str = "if";
pub const THEN: &str = "then";
pub const ELSIF: &str = "elsif";
pub const ELSEIF: &str = "elseif";
pub const ELSE: &str = "else";
pub const ENDIF: &str = "endif";
pub const END_OF_SECTION: &str = "End_Rule_Section";

pub const ALWAYS: &str = "always";
pub const CONVOLVABLE: &str = "Convolve_Cut_Sets";

// These are keywords only before a bracket.
pub const INIT: &str = "init";
pub const SYSTEM: &str = "system";
pub const CURRENT_PARTITION: &str = "CurrentPart";

/// Whether a word is a name only in quotes.
pub fn is_reserved(word: &str) -> bool {
    let reserved = [
        IF,
        THEN,
        ELSIF,
        ELSEIF,
        ELSE,
        ENDIF,
        END_OF_SECTION,
        ALWAYS,
        CONVOLVABLE,
    ];
    reserved.iter().any(|own| word.eq_ignore_ascii_case(own))
}

/// The word that an action starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    AddEvent,
    Recovery,
    DeleteEvent,
    DeleteRoot,
    CopyRoot,
    CopyCurrent,
    NewSet,
    AddConvolutionFactor,
    Partition,
    GlobalPartition,
    Transfer,
}

impl Verb {
    pub const ALL: [Self; 11] = [
        Self::AddEvent,
        Self::Recovery,
        Self::DeleteEvent,
        Self::DeleteRoot,
        Self::CopyRoot,
        Self::CopyCurrent,
        Self::NewSet,
        Self::AddConvolutionFactor,
        Self::Partition,
        Self::GlobalPartition,
        Self::Transfer,
    ];

    pub fn from_word(word: &str) -> Option<Self> {
        let is_it = |verb: &Self| verb.word().eq_ignore_ascii_case(word);
        Self::ALL.into_iter().find(is_it)
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::AddEvent => "AddEvent",
            Self::Recovery => "Recovery",
            Self::DeleteEvent => "DeleteEvent",
            Self::DeleteRoot => "DeleteRoot",
            Self::CopyRoot => "CopyRoot",
            Self::CopyCurrent => "CopyCutset",
            Self::NewSet => "NewCutset",
            Self::AddConvolutionFactor => "AddConvolEvent",
            Self::Partition => "partition",
            Self::GlobalPartition => "GlobalPartition",
            Self::Transfer => "transfer",
        }
    }

    /// The rules in which it can stand.
    pub fn stage(self) -> RuleStage {
        match self {
            Self::Partition | Self::GlobalPartition | Self::Transfer => RuleStage::Partition,
            _ => RuleStage::PostProcessing,
        }
    }
}
