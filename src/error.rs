//! What can go wrong, as values.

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
    /// The method gives only bounds, where the exact diagram is needed.
    Method,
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
                let lines: Vec<String> = diagnostics.iter().map(ToString::to_string).collect();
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
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The model cannot be solved.
    Error,
    /// The model can be solved, but may not say what was meant.
    Warning,
}

/// One fault in a model, with its place where it has one.
#[derive(Debug, Clone, PartialEq, Serialize, schemars::JsonSchema)]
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
    /// The offending text.
    pub text: Option<String>,
    /// What may mend it.
    pub hint: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self {
            severity,
            message: message.into(),
            file: None,
            line: None,
            text: None,
            hint: None,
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

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.severity == Severity::Error {
            "error"
        } else {
            "warning"
        };
        write!(f, "{severity}: {}", printable(&self.headline()))?;
        if let Some(text) = &self.text {
            write!(f, "\n    | {}", printable(text))?;
        }
        if let Some(hint) = &self.hint {
            write!(f, "\n    hint: {}", printable(hint))?;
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
