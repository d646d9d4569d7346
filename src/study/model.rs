//! The model, as a user of the library holds it.

use crate::error::{Diagnostic, Error};
use crate::formats::{self, Input};
use crate::model::{self, Change, Expr, NewValue, Observation, Source};
use serde::Serialize;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// A file that a result rests on.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct InputFile {
    /// As it was named.
    pub path: String,
    /// The hash of its bytes, in hexadecimal.
    pub sha256: String,
}

impl InputFile {
    pub(crate) fn of(source: &Source) -> Self {
        Self {
            path: source.path.clone(),
            sha256: source.sha256.clone(),
        }
    }
}

/// A validated model: fault trees, and perhaps event trees. Cloning it is cheap.
#[derive(Clone)]
pub struct Model(pub(crate) Arc<model::Model>);

impl Model {
    /// Reads files of any supported format as one model.
    ///
    /// # Errors
    /// [`Error::Input`], with every fault that was found.
    pub fn load<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> Result<Self, Error> {
        Self::read(paths, None)
    }

    /// Reads files as one model, taking those that are not Unicode to be in a code page.
    ///
    /// # Errors
    /// [`Error::Input`], with every fault that was found, or [`Error::Usage`] if `encoding` is not
    /// a label such as `windows-1251` or `shift_jis`.
    pub fn load_with_encoding<P: AsRef<Path>>(
        paths: impl IntoIterator<Item = P>,
        encoding: &str,
    ) -> Result<Self, Error> {
        Self::read(paths, Some(encoding))
    }

    fn read<P: AsRef<Path>>(
        paths: impl IntoIterator<Item = P>,
        encoding: Option<&str>,
    ) -> Result<Self, Error> {
        let paths: Vec<P> = paths.into_iter().collect();
        let inputs: Vec<Input> = paths
            .iter()
            .map(|path| Input::Path(path.as_ref()))
            .collect();
        Ok(Self(Arc::new(formats::load(&inputs, encoding)?)))
    }

    /// Reads a model from text, whose format is told from its content.
    ///
    /// ```
    /// let text = "{version: 1, gates: {top: pump or valv}, events: {pump: 0.1, valve: 0.2}}";
    /// let error = birnbaum::Model::parse(text);
    /// assert!(error.unwrap_err().to_string().contains("did you mean `valve`?"));
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`], with every fault that was found.
    pub fn parse(text: &str) -> Result<Self, Error> {
        formats::load(&[Input::Text(text)], None).map(|model| Self(Arc::new(model)))
    }

    /// The files that it was read from, with those that they include.
    pub fn inputs(&self) -> Vec<InputFile> {
        self.0.sources.iter().map(InputFile::of).collect()
    }

    /// What is odd about the model, but does not keep it from being solved.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.0.all_warnings()
    }

    /// The names that a change of `name` would reach: itself, or all that fit it as a pattern.
    ///
    /// ```
    /// let text = "{version: 1, gates: {top: a1 or a2 or b}, events: {a1: 0, a2: 0, b: 0}}";
    /// let model = birnbaum::Model::parse(text)?;
    /// assert_eq!(model.names_meant_by("a*")?, ["a1", "a2"]);
    /// # Ok::<(), birnbaum::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are none.
    pub fn names_meant_by(&self, name: &str) -> Result<Vec<String>, Error> {
        let refuse = |reason| Error::usage(format!("`{name}`: {reason}"));
        self.0.names_meant_by(name).map_err(refuse)
    }

    /// The model with another value for an event, a gate, a parameter or an initiator.
    ///
    /// Here and in [`Self::with_state`], the name can be a pattern, as in an
    /// [`Assignment`](super::Assignment).
    ///
    /// # Errors
    /// If the name is unknown, or the value is out of range.
    pub fn with_value(&self, name: &str, value: f64) -> Result<Self, Error> {
        self.with(name, NewValue::Value(Expr::Number(value)))
    }

    /// The model with an event, a house event or a gate made true or false.
    ///
    /// # Errors
    /// If the name is unknown.
    pub fn with_state(&self, name: &str, state: bool) -> Result<Self, Error> {
        self.with(name, NewValue::State(state.into()))
    }

    /// The model given what has been observed of a component. If that is in a common-cause group,
    /// every result is conditioned on it.
    ///
    /// ```
    /// use birnbaum::study::{Model, Observation};
    ///
    /// let model = Model::parse(
    ///     "{version: 1, gates: {top: a and b}, common-cause:
    ///       {g: {model: beta-factor, members: [a, b], probability: 1e-3, factors: [0.1]}}}",
    /// )?;
    /// let given = model.with_observation("a", Observation::Failed)?;
    /// let top = given.compile(&Default::default())?.results()[0].probability;
    /// assert!((top.unwrap() - 0.1008).abs() < 1e-4);
    /// # Ok::<(), birnbaum::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the name is of no event, or the observation contradicts an earlier one.
    pub fn with_observation(&self, name: &str, observation: Observation) -> Result<Self, Error> {
        self.with(name, NewValue::Observed(observation))
    }

    /// The model with the failures of these model types, such as `random` and `fire`, and no others.
    ///
    /// # Errors
    /// If no event has one of them.
    pub fn with_model_types(
        &self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, Error> {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        let mut model = model::Model::clone(&self.0);
        model.choose_model_types(&names)?;
        Ok(Self(Arc::new(model)))
    }

    fn with(&self, name: &str, value: NewValue) -> Result<Self, Error> {
        self.0
            .changed(&[Change::new(name, value)])
            .map(|model| Self(Arc::new(model)))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("name", &self.0.name)
            .finish_non_exhaustive()
    }
}
