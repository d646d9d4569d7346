//! What readers fill in, and the step from there to a validated model.

mod consequences;
mod dependent;

pub use dependent::DependentEvent;

use super::validate::{self, Findings, Promises};
use super::{
    About, CommonCauseGroup, DeclaredUnit, Element, ElementId, Expr, Fault, Formula, Id, Model,
    Parameter, PathValue, Place, RuleContext, Sources, Table, common_cause,
};
use crate::error::{Diagnostic, Error, Result, Severity};
use crate::strings::listed;
use consequences::Damage;
use hashbrown::HashMap;
use std::mem::discriminant;

/// A model that is being read, with the faults that have been found in it so far.
pub struct Builder {
    pub model: Model,
    findings: Findings,
    /// Errors that have been reported for another definition.
    repeated_errors: Vec<Fault>,
    /// Other names under which elements and parameters can be reached, such as MEF's full paths.
    pub aliases: HashMap<String, String>,
    /// References that say what kind of element they expect, by its [`Element::noun`].
    pub expectations: Vec<(ElementId, &'static str, Place)>,
    /// References that say what unit they expect.
    pub expected_units: Vec<(Id<Parameter>, DeclaredUnit, Place)>,
    /// Basic events that were declared without a value, which a group or a table of data may still
    /// give.
    pub declared: Vec<(ElementId, Place)>,
    /// They are entered once the model is valid.
    pub observations: Vec<super::WrittenObservation>,
    pub rule_context: RuleContext,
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
            repeated_errors: Vec::new(),
            aliases: HashMap::new(),
            expectations: Vec::new(),
            expected_units: Vec::new(),
            declared: Vec::new(),
            observations: Vec::new(),
            rule_context: RuleContext::default(),
            is_incomplete: false,
            path_values: 0,
        }
    }

    /// Notes an error. If it is [within](Fault::within) a definition, that needs no stand-in.
    pub fn error(&mut self, fault: Fault) {
        self.findings.errors.push(fault);
    }

    /// Notes that a definition fails by an error that has been reported for another.
    pub fn repeated_error(&mut self, fault: Fault) {
        self.repeated_errors.push(fault);
    }

    pub fn warn(&mut self, fault: Fault) {
        self.findings.warnings.push(fault);
    }

    /// The value of a result. A fault is noted instead, so that reading can go on and find more.
    pub fn note<T>(&mut self, result: std::result::Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.error(fault)).ok()
    }

    /// The value of a result. A fault is noted instead, as one of the [`Model::rule_faults`].
    pub fn note_of_rules<T>(&mut self, result: std::result::Result<T, Fault>) -> Option<T> {
        let faults = &mut self.model.rule_faults;
        result.map_err(|fault| faults.push(fault)).ok()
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
        if let Some(fault) = self.clash_of_kinds(name, place, &element) {
            self.error(fault);
            return self.mention(name, place);
        }
        self.define(|model| &mut model.elements, name, place, about, element)
    }

    /// The fault in defining a name as one kind of element, if it is another kind already.
    fn clash_of_kinds(&self, name: &str, place: Place, element: &Element) -> Option<Fault> {
        let entry = self.model.elements.entry(self.model.elements.find(name)?);
        let earlier = entry.definition.as_ref()?;
        if discriminant(earlier) == discriminant(element) {
            return None;
        }

        let describe = |element: &Element| match element {
            Element::Member { group, .. } => {
                let group = self.model.common_causes.name(*group);
                format!("a member of the common-cause group `{group}`")
            }
            Element::Basic(_) => "an event with a value of its own".into(),
            other => format!("a {}", other.noun()),
        };
        let message = format!(
            "conflicting definition of name `{name}`: it is {} here, and {} at {}",
            describe(element),
            describe(earlier),
            self.model.sources.describe(entry.place)
        );
        let hint = match (earlier, element) {
            (Element::Basic(_), Element::Member { .. })
            | (Element::Member { .. }, Element::Basic(_)) => {
                "a member takes its value from its group, so remove its own"
            }
            _ => "rename or remove one",
        };
        Some(Fault::new(place, message).hint(hint))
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

        let mut taken = Vec::new();
        let mut other_groups = Vec::new();
        for member in members {
            let entry = self.model.elements.entry(member);
            let name = entry.name.clone();
            match entry.definition {
                Some(Element::Member { group: other, .. }) if other != group => {
                    taken.push(name);
                    other_groups.push(other);
                }
                _ => {
                    let about = entry.about.clone();
                    let causes = Vec::new();
                    self.define_element(&name, place, about, Element::Member { group, causes });
                }
            }
        }

        if !taken.is_empty() {
            let groups = &self.model.common_causes;
            let message = format!(
                "it shares {} with {}, but an event can be in one group only",
                listed(taken.iter().map(String::as_str)),
                listed(other_groups.iter().map(|other| groups.name(*other)))
            );
            let hint = "give each cause its own events, one group for each, and join them by `or`";
            let fault = Fault::new(place, message).hint(hint);
            self.error(fault.within("common-cause group", name));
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
            model.enter_observations(&self.observations)?;
            return Ok(model);
        }

        errors.extend(model.all_warnings());
        Err(Error::Input(errors))
    }

    /// The steps that need every file to have been read.
    fn complete_and_validate(&mut self) {
        consequences::define_stand_ins(&mut self.model, &self.findings.errors);
        consequences::define_stand_ins(&mut self.model, &self.repeated_errors);
        self.resolve_aliases();
        self.model.recognise_end_state_values();
        self.settle_mission();
        for id in self.model.common_causes.ids() {
            let expanded = common_cause::expand(&mut self.model, id);
            self.note(expanded);
        }
        self.settle_expected_units();

        let undefined = consequences::undefined(&self.model);
        let promises = Promises {
            kinds: &self.expectations,
            values: &self.declared,
            rules: &self.rule_context,
        };
        let of_reading = self.findings.errors.len();
        validate::everything(&mut self.model, promises, &mut self.findings);
        if self.findings.errors.is_empty() {
            self.findings.errors = self.model.faults_of_plain_form();
            return;
        }

        self.model.unused_events = consequences::surely_unused(&self.model, &undefined);
        let Findings { errors, warnings } = &mut self.findings;
        let damage = Damage::new(
            &self.model,
            &undefined,
            errors.iter().chain(&self.repeated_errors),
        );
        warnings.retain(|warning| !damage.explains(warning));

        let mut causes = errors.clone();
        let of_checking = causes.split_off(of_reading).into_iter();
        causes.extend(of_checking.filter(|error| !damage.explains(error)));
        // Faults that all explain each other must not make the model valid.
        if !causes.is_empty() {
            *errors = causes;
        }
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
