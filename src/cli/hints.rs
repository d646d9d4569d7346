//! The library's errors name no flag. Here they get the flags that would help.

use crate::{Error, OptionName};

/// The same error, with what to type.
pub fn with_flags(error: Error) -> Error {
    match error {
        Error::Budget(message) => Error::Budget(format!(
            "{message}; raise --time-limit, --memory-limit or --max-nodes"
        )),
        Error::Option { name, message, .. } => Error::Usage(format!("{message}; {}", hint(name))),
        other => other,
    }
}

fn hint(name: OptionName) -> &'static str {
    const HINTS: [(OptionName, &str); 12] = [
        (OptionName::Acceleration, "give --acceleration"),
        (OptionName::Alignment, "choose one with --alignment"),
        (OptionName::NoRules, "--no-rules leaves the rules out"),
        (
            OptionName::Changes,
            "give --set, --change-set, --initiator or --sweep",
        ),
        (OptionName::Duration, "leave out --duration"),
        (OptionName::Engine, "leave out --engine"),
        (OptionName::Precision, "leave out --precision"),
        (OptionName::Method, "leave out --method bounds"),
        (OptionName::SteadyState, "leave out --steady-state"),
        (OptionName::Times, "lower --steps"),
        (OptionName::TopProbabilities, "leave out --top-probability"),
        (OptionName::Tops, "name one that fits with --top"),
    ];
    HINTS
        .iter()
        .find(|(known, _)| *known == name)
        .map_or("see --help", |(_, hint)| hint)
}
