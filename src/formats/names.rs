//! Names for formats that do not allow every name.

use crate::error::Diagnostic;
use hashbrown::{HashMap, HashSet};

/// The names of one namespace, with a legal and unique stand-in for each that needs one.
pub struct Names {
    legalise: fn(&str) -> String,
    taken: HashSet<String>,
    stand_ins: HashMap<String, String>,
    renamed: Vec<String>,
}

impl Names {
    /// `legalise` must leave a legal name alone, and a legal name must stay legal with `_2` after
    /// it.
    pub fn new<'a>(legalise: fn(&str) -> String, names: impl IntoIterator<Item = &'a str>) -> Self {
        let (legal, illegal): (Vec<&str>, Vec<&str>) =
            names.into_iter().partition(|name| legalise(name) == *name);
        let taken = legal.into_iter().map(String::from).collect();
        let mut names = Self {
            legalise,
            taken,
            stand_ins: HashMap::new(),
            renamed: Vec::new(),
        };
        for name in illegal {
            if !names.stand_ins.contains_key(name) {
                let stand_in = names.fresh(name);
                names.renamed.push(format!("`{name}` to `{stand_in}`"));
                names.stand_ins.insert(name.into(), stand_in);
            }
        }
        names
    }

    /// A new legal name like this one.
    pub fn fresh(&mut self, like: &str) -> String {
        let stem = (self.legalise)(like);
        let numbered = (self.taken.len()..).map(|number| format!("{stem}_{number}"));
        std::iter::once(stem.clone())
            .chain(numbered)
            .find(|name| self.taken.insert(name.clone()))
            .unwrap_or_default()
    }

    pub fn get<'a>(&'a self, name: &'a str) -> &'a str {
        self.stand_ins.get(name).map_or(name, String::as_str)
    }

    /// Says what was renamed in some namespaces, if anything.
    pub fn warning(spaces: &[&Self], format: &str, remark: &str) -> Option<Diagnostic> {
        let renamed: Vec<&str> = spaces
            .iter()
            .flat_map(|names| &names.renamed)
            .map(String::as_str)
            .collect();
        let more = if renamed.len() > 10 {
            format!(" and {} more", renamed.len() - 10)
        } else {
            String::new()
        };
        let shown = renamed[..renamed.len().min(10)].join(", ");
        (!renamed.is_empty()).then(|| {
            Diagnostic::warning(format!(
                "renamed what {format} does not allow: {shown}{more}{remark}"
            ))
        })
    }
}
