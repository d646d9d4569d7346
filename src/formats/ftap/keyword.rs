//! The words that begin a statement.

/// What a statement is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    EndTree,
    /// It names the tops.
    Process,
    /// Values follow.
    Import,
    /// It fixes some gates or events in this state.
    Flag(bool),
    /// It ends a run.
    Execute,
    /// It truncates cut sets, as the named option of ours does.
    Truncation(&'static str),
    /// It steers another solver's method or output, and says nothing about the model.
    WithoutEffect,
}

const KEYWORDS: [(&str, Keyword); 14] = [
    ("ENDTREE", Keyword::EndTree),
    ("PROCESS", Keyword::Process),
    ("IMPORT", Keyword::Import),
    ("TRUE", Keyword::Flag(true)),
    ("FALSE", Keyword::Flag(false)),
    ("*XEQ", Keyword::Execute),
    ("LIMIT", Keyword::Truncation("--cutoff")),
    ("MAXSIZE", Keyword::Truncation("--max-order")),
    ("MODSIZE", Keyword::WithoutEffect),
    ("PUNCH", Keyword::WithoutEffect),
    ("NOPRINT", Keyword::WithoutEffect),
    ("ALL", Keyword::WithoutEffect),
    ("STATUS", Keyword::WithoutEffect),
    ("ENDJOB", Keyword::WithoutEffect),
];

impl Keyword {
    /// The keyword that a word is, in any letter case.
    pub fn from_word(word: &str) -> Option<Self> {
        KEYWORDS
            .into_iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word))
            .map(|(_, keyword)| keyword)
    }
}
