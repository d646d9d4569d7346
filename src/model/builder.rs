//! What readers fill in, and the step from there to a validated model.

use super::validate::{self, Findings, Promises};
use super::{
    About, CommonCauseGroup, DeclaredUnit, Element, ElementId, Expr, Fault, Formula, Id, Model,
    Parameter, PathValue, Place, Sources, Table, common_cause,
};
use crate::error::{Diagnostic, Error, Result, Severity};
use hashbrown::HashMap;

/// A model that is being read, with the faults that have been found in it so far.
pub struct Builder {
    pub model: Model,
    findings: Findings,
    /// Other names under which elements and parameters can be reached, such as MEF's full paths.
    pub aliases: HashMap<String, String>,
    /// References that say what kind of element they expect, by its [`Element::noun`].
    pub expectations: Vec<(ElementId, &'static str, Place)>,
    /// References that say what unit they expect.
    pub expected_units: Vec<(Id<Parameter>, DeclaredUnit, Place)>,
    /// Basic events that were declared without a value, which a group or a table of data may still
    /// give.
    pub declared: Vec<(ElementId, Place)>,
    /// A file could not be read to its end, so a name that looks undefined or unused may not be.
    pub is_incomplete: bool,
    /// How many serial numbers of path values have been given out.
    path_values: u32,
}

impl Builder {
    pub fn new() -> Self {
        Self {
            model: Model::empty(),
            findings: Findings::default(),
            aliases: HashMap::new(),
            expectations: Vec::new(),
            expected_units: Vec::new(),
            declared: Vec::new(),
            is_incomplete: false,
            path_values: 0,
        }
    }

    pub fn error(&mut self, fault: Fault) {
        self.findings.errors.push(fault);
    }

    pub fn warn(&mut self, fault: Fault) {
        self.findings.warnings.push(fault);
    }

    /// The value of a result. A fault is noted instead, so that reading can go on and find more.
    pub fn note<T>(&mut self, result: std::result::Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.error(fault)).ok()
    }

    /// The index of a gate or an event, which need not be defined yet.
    pub fn mention(&mut self, name: &str, place: Place) -> ElementId {
        self.model.elements.mention(name, place)
    }

    /// Defines a name in one of the model's tables. In a conflict, the earlier definition stays.
    pub fn define<T: PartialEq>(
        &mut self,
        table: fn(&mut Model) -> &mut Table<T>,
        name: &str,
        place: Place,
        about: About,
        definition: T,
    ) -> Id<T> {
        match table(&mut self.model).define(name, place, about, definition) {
            Ok(id) => id,
            Err(conflict) => {
                let earlier = self.model.sources.describe(conflict.earlier);
                let hint = format!("it is defined differently at {earlier}; rename or remove one");
                self.error(conflict.fault.hint(hint));
                table(&mut self.model).mention(name, place)
            }
        }
    }

    pub fn define_element(
        &mut self,
        name: &str,
        place: Place,
        about: About,
        element: Element,
    ) -> ElementId {
        self.define(|model| &mut model.elements, name, place, about, element)
    }

    pub fn define_parameter(
        &mut self,
        name: &str,
        place: Place,
        about: About,
        parameter: Parameter,
    ) -> Id<Parameter> {
        self.define(|model| &mut model.parameters, name, place, about, parameter)
    }

    /// A factor or a condition of an event tree, with a serial number of its own.
    pub fn path_value(&mut self, value: Expr, place: Place) -> PathValue {
        self.path_values += 1;
        PathValue {
            value,
            place,
            serial: self.path_values,
        }
    }

    /// Declares a basic event whose value must come from elsewhere.
    pub fn declare(&mut self, name: &str, place: Place, about: About) -> ElementId {
        let id = self.mention(name, place);
        let entry = self.model.elements.entry_mut(id);
        if entry.about == About::default() {
            entry.about = about;
        }
        self.declared.push((id, place));
        id
    }

    /// Defines a group, and each of its members. Their causes come when the model is finished.
    pub fn define_common_cause(
        &mut self,
        name: &str,
        place: Place,
        about: About,
        group: CommonCauseGroup,
    ) {
        let members = group.members.clone();
        let group = self.define(|model| &mut model.common_causes, name, place, about, group);

        for member in members {
            let entry = self.model.elements.entry(member);
            let name = entry.name.clone();
            let about = entry.about.clone();
            let causes = Vec::new();
            self.define_element(&name, place, about, Element::Member { group, causes });
        }
    }

    /// Sets the mission time. Files that give one must agree on it.
    pub fn set_mission_time(&mut self, hours: f64, place: Place) {
        if !(hours >= 0.0 && hours.is_finite()) {
            let message =
                format!("the mission time must be finite and not negative; it is {hours}");
            self.error(Fault::new(place, message));
            return;
        }

        let earlier = self.model.mission_time.replace(hours);
        if earlier.is_some_and(|earlier| earlier != hours) {
            let message = "another file gives a different mission time";
            self.error(Fault::new(place, message));
        }
    }

    /// Checks everything, and gives either the model or all its faults.
    pub fn finish(mut self) -> Result<Model> {
        if !self.is_incomplete {
            self.complete_and_validate();
        }

        let mut model = self.model;
        let mut errors = diagnostics(&model.sources, Severity::Error, self.findings.errors);
        let warnings = diagnostics(&model.sources, Severity::Warning, self.findings.warnings);
        model.warnings.extend(warnings);
        if errors.is_empty() {
            return Ok(model);
        }

        errors.extend(model.all_warnings());
        Err(Error::Input(errors))
    }

    /// The steps that need every file to have been read.
    fn complete_and_validate(&mut self) {
        self.resolve_aliases();
        for id in self.model.common_causes.ids() {
            let expanded = common_cause::expand(&mut self.model, id);
            self.note(expanded);
        }
        self.settle_expected_units();

        let promises = Promises {
            kinds: &self.expectations,
            values: &self.declared,
        };
        validate::everything(&mut self.model, promises, &mut self.findings);
    }

    /// A name that is undefined, but is an alias, stands for what it is an alias of.
    fn resolve_aliases(&mut self) {
        if self.aliases.is_empty() {
            return;
        }

        // An element's alias becomes a gate, whatever kind of element the reference expects.
        let elements = &mut self.model.elements;
        self.expectations
            .retain(|(id, ..)| elements.get(*id).is_some());
        define_aliases(elements, &self.aliases, |id| {
            Element::gate(Formula::Element(id))
        });

        define_aliases(&mut self.model.parameters, &self.aliases, |id| Parameter {
            value: Expr::Parameter(id),
            unit: None,
        });
    }

    /// A reference can state the unit of a parameter that declares none, but not contradict one.
    fn settle_expected_units(&mut self) {
        for (id, expected, place) in &self.expected_units {
            let entry = self.model.parameters.entry_mut(*id);
            let Some(parameter) = &mut entry.definition else {
                continue;
            };

            let unit = *parameter.unit.get_or_insert(*expected);
            if unit != *expected {
                let message = format!(
                    "parameter `{}` is in {}, but is read in {}",
                    entry.name,
                    unit.name(),
                    expected.name()
                );
                let fault = Fault::new(*place, message).hint("use one unit for it everywhere");
                self.findings.errors.push(fault);
            }
        }
    }
}

/// Defines each undefined name that is an alias as a `reference` to its target.
fn define_aliases<T>(
    table: &mut Table<T>,
    aliases: &HashMap<String, String>,
    reference: impl Fn(Id<T>) -> T,
) {
    for id in table.ids() {
        if table.get(id).is_none()
            && let Some(name) = aliases.get(table.name(id))
            && let Some(target) = table.find(name)
        {
            table.entry_mut(id).definition = Some(reference(target));
        }
    }
}

/// Faults as they are shown: by file and line, and without repeats.
fn diagnostics(sources: &Sources, severity: Severity, faults: Vec<Fault>) -> Vec<Diagnostic> {
    let locate = |fault| sources.locate(severity, fault);
    let mut diagnostics: Vec<Diagnostic> = faults.into_iter().map(locate).collect();
    diagnostics.sort_by(|a, b| a.file.cmp(&b.file).then(a.line.cmp(&b.line)));
    diagnostics.dedup();
    diagnostics
}
