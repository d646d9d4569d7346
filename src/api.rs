//! The released way to build a model.

use crate::error::Error;
use crate::study::Model;
use serde_json::{Map, Value, json};

impl Model {
    /// Starts a model that is put together in code.
    pub fn builder() -> ModelBuilder {
        ModelBuilder::default()
    }
}

/// Puts a fault tree together from names and formulas.
#[derive(Debug, Clone, Default)]
pub struct ModelBuilder {
    /// The entries of the sections `gates`, `events` and `house-events`, as they are written in YAML.
    sections: [Vec<Value>; 3],
}

impl ModelBuilder {
    fn entry(mut self, section: usize, name: &str, value: Value) -> Self {
        self.sections[section].push(Value::Object(Map::from_iter([(name.to_owned(), value)])));
        self
    }

    /// Adds a gate. Its formula is written as in a YAML model, such as `a and atleast(2, b, c, d)`.
    #[must_use]
    pub fn gate(self, name: &str, formula: &str) -> Self {
        self.entry(0, name, json!(formula))
    }

    /// Adds a basic event.
    #[must_use]
    pub fn event(self, name: &str, probability: f64) -> Self {
        self.entry(1, name, json!(format!("{probability:e}")))
    }

    /// Adds a house event.
    #[must_use]
    pub fn house_event(self, name: &str, state: bool) -> Self {
        self.entry(2, name, json!(state))
    }

    /// Validates the model.
    ///
    /// # Errors
    /// [`Error::Input`], with every fault that was found.
    pub fn build(self) -> Result<Model, Error> {
        // Entry by entry, since a map would hide a name that is defined twice.
        let line = |entry: &Value| {
            entry
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, value)| format!("  {}: {value}\n", json!(name)))
                .collect::<String>()
        };
        let sections = ["gates", "events", "house-events"]
            .into_iter()
            .zip(&self.sections);
        Model::parse(
            &sections.fold("version: 1\n".to_owned(), |text, (key, entries)| {
                text + key + ":\n" + &entries.iter().map(line).collect::<String>()
            }),
        )
    }
}
