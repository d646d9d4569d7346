//! What can go wrong, as values.

mod abridged;

pub(crate) use abridged::abridged;

use crate::strings::printable;
use serde::Serialize;
use std::fmt;

/// The result of a step that can fail with an [`Error`].
pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why no answer could be given.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Error {
    /// The model has faults. All that were found are listed, with any warnings.
    ///
    /// Its display shows the first few of each kind, and counts the others.
    Input(Vec<Diagnostic>),
    /// The request does not fit the model, or a file could not be written.
    Usage(String),
    /// A budget of time, memory or nodes ran out before there was an answer.
    Budget(String),
    /// One option must be given, changed or left out for this model.
    #[non_exhaustive]
    Option {
        /// Which one.
        name: OptionName,
        /// Why.
        message: String,
    },
}

/// The option that an [`Error::Option`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionName {
    /// An acceleration must be given.
    Acceleration,
    /// An alignment must be chosen.
    Alignment,
    /// Something must be changed, for there to be an assessment.
    Changes,
    /// The duration of a condition cannot be used.
    Duration,
    /// The engine that was chosen cannot be used.
    Engine,
    /// The precision cannot be used.
    Precision,
    /// The method gives only bounds, where the exact diagram is needed.
    Method,
    /// What is asked for can be had only without the model's rules.
    NoRules,
    /// The steady state cannot be used.
    SteadyState,
    /// There are too many points in time.
    Times,
    /// The top probabilities of proportional hazards cannot be used.
    TopProbabilities,
    /// Another top must be named.
    Tops,
}

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input(vec![Diagnostic::new(Severity::Error, message)])
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    pub(crate) fn option(name: OptionName, message: impl Into<String>) -> Self {
        Self::Option {
            name,
            message: message.into(),
        }
    }

    /// What is wrong, as a list of faults.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        match self {
            Self::Input(diagnostics) => diagnostics.clone(),
            Self::Usage(message) | Self::Budget(message) | Self::Option { message, .. } => {
                vec![Diagnostic::new(Severity::Error, message)]
            }
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(diagnostics) => {
                let shown = abridged(diagnostics);
                let lines: Vec<String> = shown.iter().map(ToString::to_string).collect();
                f.write_str(&lines.join("\n"))
            }
            Self::Usage(message) | Self::Budget(message) | Self::Option { message, .. } => {
                write!(f, "error: {}", printable(message))
            }
        }
    }
}

impl std::error::Error for Error {}

/// Whether a [`Diagnostic`] stops the analysis.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The model cannot be solved.
    Error,
    /// The model can be solved, but may not say what was meant.
    Warning,
}

/// One fault in a model, with its place where it has one.
///
/// It is displayed with the faulty part of its line underlined:
///
/// ```text
/// error: m.yaml:3: undefined name `valv`
///  --> m.yaml:3:16
///   |
/// 3 | top: pump or valv
///   |              ^^^^
///   |
///   = hint: did you mean `valve`?
/// ```
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it stops the analysis.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// The file, as it was named.
    pub file: Option<String>,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// The column, counted in characters from 1.
    ///
    /// In a YAML value of several lines, `line` can be before that of the fault. There is then no
    /// column, and only the display has the exact place.
    #[serde(skip)]
    pub column: Option<usize>,
    /// The offending text.
    pub text: Option<String>,
    /// What may mend it.
    pub hint: Option<String>,
    #[serde(skip)]
    pub(crate) excerpt: Option<Box<Excerpt>>,
}

/// The part of a line that a [`Diagnostic`] displays.
#[derive(Debug, Clone)]
pub(crate) struct Excerpt {
    pub line: usize,
    pub column: usize,
    /// Short enough for a terminal, and without control characters.
    pub text: String,
    /// The bytes of `text` that are underlined.
    pub token: std::ops::Range<usize>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self {
            severity,
            message: message.into(),
            file: None,
            line: None,
            column: None,
            text: None,
            hint: None,
            excerpt: None,
        }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    /// The place and the message on one line.
    pub(crate) fn headline(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}:{line}: {}", self.message),
            (Some(file), None) => format!("{file}: {}", self.message),
            _ => self.message.clone(),
        }
    }
}

/// Two diagnostics are equal if they say the same about the same line, whatever their columns.
/// So a fault that is repeated along a line is listed once.
impl PartialEq for Diagnostic {
    fn eq(&self, other: &Self) -> bool {
        self.severity == other.severity
            && self.message == other.message
            && self.file == other.file
            && self.line == other.line
            && self.text == other.text
            && self.hint == other.hint
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

        // An excerpt is cut to size already, so the renderer must not cut it again.
        const RENDERER: Renderer = Renderer::plain().term_width(1000);

        // Scripts read this line, so it is whole in itself.
        let severity = match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
        };
        write!(f, "{severity}: {}", printable(&self.headline()))?;

        // The level of a group with no title only chooses the underline.
        let mut group = Group::with_level(Level::ERROR);
        if let (Some(file), Some(excerpt)) = (&self.file, &self.excerpt) {
            // The renderer would count the column from the start of the excerpt, not of the line.
            let Excerpt { line, column, .. } = **excerpt;
            let gutter = " ".repeat(line.to_string().len());
            write!(f, "\n{gutter}--> {}:{line}:{column}", printable(file))?;

            if !excerpt.text.is_empty() {
                let underline = AnnotationKind::Primary.span(excerpt.token.clone());
                let snippet = Snippet::source(&excerpt.text).line_start(line);
                group = group.element(snippet.annotation(underline));
            }
        }
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.with_name("hint").message(printable(hint)));
        }
        if !group.is_empty() {
            write!(f, "\n{}", RENDERER.render(&[group]))?;
        }
        Ok(())
    }
}

/// The warnings of an analysis, each once and in the order of their messages.
///
/// So they are the same however the work was shared among threads.
#[derive(Debug, Clone, Default)]
pub(crate) struct Warnings(Vec<Diagnostic>);

impl Warnings {
    pub fn add(&mut self, message: impl Into<String>) {
        self.extend([Diagnostic::warning(message)]);
    }

    pub fn extend(&mut self, warnings: impl IntoIterator<Item = Diagnostic>) {
        for warning in warnings {
            let end = self
                .0
                .partition_point(|known| known.message <= warning.message);
            let mut equals = self.0[..end]
                .iter()
                .rev()
                .take_while(|known| known.message == warning.message);
            if !equals.any(|known| *known == warning) {
                self.0.insert(end, warning);
            }
        }
    }
}

impl IntoIterator for Warnings {
    type Item = Diagnostic;
    type IntoIter = std::vec::IntoIter<Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
