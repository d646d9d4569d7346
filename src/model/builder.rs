//! What readers fill in, and the step from there to a validated model.

use super::{
    About, CommonCauseGroup, DeclaredUnit, Element, ElementId, Expr, Fault, Formula, Id, Model,
    Parameter,
};
use super::{PathValue, Place, Table, common_cause, validate};
use crate::error::{Error, Result, Severity};
use hashbrown::HashMap;

pub struct Builder {
    pub model: Model,
    pub(super) errors: Vec<Fault>,
    pub(super) warnings: Vec<Fault>,
    /// Other names under which elements and parameters can be reached, such as MEF's full paths.
    pub aliases: HashMap<String, String>,
    /// References that say what kind of element they expect.
    pub expectations: Vec<(ElementId, &'static str, Place)>,
    /// References that say what unit they expect.
    pub expected_units: Vec<(Id<Parameter>, DeclaredUnit, Place)>,
    /// Basic events that were declared without a value, which a group or a table of data may still give.
    pub declared: Vec<(ElementId, Place)>,
    /// A file could not be read to its end, so a name that looks undefined or unused may not be.
    pub is_incomplete: bool,
    path_values: u32,
}

impl Builder {
    pub fn new() -> Self {
        Self {
            model: Model::empty(),
            errors: Vec::new(),
            warnings: Vec::new(),
            aliases: HashMap::new(),
            expectations: Vec::new(),
            expected_units: Vec::new(),
            declared: Vec::new(),
            is_incomplete: false,
            path_values: 0,
        }
    }

    pub fn error(&mut self, fault: Fault) {
        self.errors.push(fault);
    }

    pub fn warn(&mut self, fault: Fault) {
        self.warnings.push(fault);
    }

    /// Notes the fault, if there is one, so that reading can go on and find the others.
    pub fn note<T>(&mut self, result: std::result::Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.error(fault)).ok()
    }

    pub fn mention(&mut self, name: &str, place: Place) -> ElementId {
        self.model.elements.mention(name, place)
    }

    /// Defines a name in one of the model's tables.
    pub fn define<T: PartialEq>(
        &mut self,
        table: fn(&mut Model) -> &mut Table<T>,
        name: &str,
        place: Place,
        about: About,
        definition: T,
    ) -> Id<T> {
        table(&mut self.model)
            .define(name, place, about, definition)
            .unwrap_or_else(|conflict| {
                let earlier = self.model.sources.describe(conflict.earlier);
                self.error(conflict.fault.hint(format!(
                    "it is defined differently at {earlier}; rename or remove one"
                )));
                table(&mut self.model).mention(name, place)
            })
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
            let (name, about) = (entry.name.clone(), entry.about.clone());
            self.define_element(
                &name,
                place,
                about,
                Element::Member {
                    group,
                    causes: Vec::new(),
                },
            );
        }
    }

    pub fn set_mission_time(&mut self, hours: f64, place: Place) {
        if !(hours >= 0.0 && hours.is_finite()) {
            self.error(Fault::new(
                place,
                format!("the mission time must be finite and not negative; it is {hours}"),
            ));
        } else if self
            .model
            .mission_time
            .replace(hours)
            .is_some_and(|earlier| earlier != hours)
        {
            self.error(Fault::new(
                place,
                "another file gives a different mission time",
            ));
        }
    }

    /// Checks everything, and gives either the model or all its faults.
    pub fn finish(mut self) -> Result<Model> {
        if !self.is_incomplete {
            self.resolve_aliases();
            for id in self.model.common_causes.ids() {
                let expanded = common_cause::expand(&mut self.model, id);
                self.note(expanded);
            }
            self.settle_expected_units();
            validate::everything(&mut self);
        }
        let Self {
            mut model,
            errors,
            warnings,
            ..
        } = self;
        let locate = |faults: Vec<Fault>, severity| -> Vec<_> {
            let mut located: Vec<_> = faults
                .into_iter()
                .map(|fault| model.sources.locate(severity, fault))
                .collect();
            located.sort_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
            located.dedup();
            located
        };
        let (mut errors, warnings) = (
            locate(errors, Severity::Error),
            locate(warnings, Severity::Warning),
        );
        model.warnings.extend(warnings);
        if errors.is_empty() {
            return Ok(model);
        }
        errors.extend(model.all_warnings());
        Err(Error::Input(errors))
    }

    /// A name that is undefined, but is an alias, stands for what it is an alias of.
    fn resolve_aliases(&mut self) {
        fn resolve<T>(
            table: &mut Table<T>,
            aliases: &HashMap<String, String>,
            reference: impl Fn(Id<T>) -> T,
        ) {
            for id in table.ids() {
                if table.get(id).is_none()
                    && let Some(target) = aliases
                        .get(table.name(id))
                        .and_then(|name| table.find(name))
                {
                    table.entry_mut(id).definition = Some(reference(target));
                }
            }
        }
        if self.aliases.is_empty() {
            return;
        }
        let elements = &mut self.model.elements;
        self.expectations
            .retain(|(id, ..)| elements.get(*id).is_some());
        resolve(elements, &self.aliases, |id| {
            Element::gate(Formula::Element(id))
        });
        resolve(&mut self.model.parameters, &self.aliases, |id| Parameter {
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
                self.errors
                    .push(Fault::new(*place, message).hint("use one unit for it everywhere"));
            }
        }
    }
}
