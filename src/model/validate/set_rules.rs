//! The checks of post-processing and partition rules against the model that they are for.
//!
//! A condition on an unknown name is only never met, which is a warning. An action must be able to
//! do what it says.

use super::findings::Findings;
use crate::model::{
    Convolution, Element, Expr, Fault, Model, Place, RuleContext, RuleName, RuleScope, RuleText,
    SetAction, SetRule, SetTest, Table,
};
use crate::strings::did_you_mean;
use hashbrown::HashSet;

/// The most characters that SAPHIRE has for the name of an end state.
const LONGEST_END_STATE: usize = 24;
/// Looking for a close name costs a pass over all names.
const MOST_SUGGESTIONS: usize = 100;

pub fn check(model: &Model, context: &RuleContext) -> Findings {
    if model.rule_texts.is_empty() && model.convolutions.is_empty() {
        return Findings::default();
    }

    let mut checker = Checker {
        model,
        plant_events: &context.plant_events,
        namesakes: context.namesakes.names().collect(),
        findings: Findings::default(),
        warned: HashSet::new(),
    };
    for text in &model.rule_texts {
        checker.text(text);
    }
    for convolution in &model.convolutions {
        checker.convolution(convolution);
    }
    checker.use_of_convolutions();
    checker.findings
}

struct Checker<'m> {
    model: &'m Model,
    /// A condition can name any of these, though the model may not have it.
    plant_events: &'m HashSet<String>,
    /// Each is one of several that a rule means, so it need not be a basic event.
    namesakes: HashSet<&'m str>,
    findings: Findings,
    /// The messages so far. Rules repeat their names often, and one warning is enough.
    warned: HashSet<String>,
}

impl Checker<'_> {
    fn warn(&mut self, fault: Fault) {
        if self.warned.insert(fault.message.clone()) {
            self.findings.warnings.push(fault);
        }
    }

    fn error(&mut self, fault: Fault) {
        self.findings.errors.push(fault);
    }

    fn suggestion<'n>(
        &self,
        name: &RuleName,
        known: impl Iterator<Item = &'n str>,
    ) -> Option<String> {
        if self.findings.errors.len() + self.findings.warnings.len() >= MOST_SUGGESTIONS {
            return None;
        }
        did_you_mean(&name.text, known)
    }

    fn require<T>(&mut self, table: &Table<T>, noun: &str, name: &RuleName) {
        if table.find(&name.text).is_none() {
            let fault = Fault::new(name.place, format!("undefined {noun} `{}`", name.text))
                .hint("define it, or also give the file that does")
                .maybe_hint(self.suggestion(name, table.names()));
            self.error(fault);
        }
    }

    fn element(&self, name: &RuleName) -> Option<&Element> {
        let elements = &self.model.elements;
        elements.get(elements.find(&name.text)?)
    }

    fn is_set_failed(&self, name: &RuleName) -> bool {
        let element = self.model.elements.find(&name.text);
        element.is_some_and(|id| self.model.is_set_failed(id))
    }

    fn has_parts(&self, name: &RuleName) -> bool {
        let element = self.model.elements.find(&name.text);
        element.is_some_and(|id| self.model.has_parts(id))
    }

    /// Whether it is the name of an initiator, or of the cause of one.
    fn is_initiator(&self, name: &RuleName) -> bool {
        let element = self.model.elements.find(&name.text);
        let mut causes = self.model.initiator_causes();
        self.model.initiators.find(&name.text).is_some() || causes.any(|id| Some(id) == element)
    }

    fn text(&mut self, text: &RuleText) {
        self.scope(text);

        for name in text.macros.iter().map(|own| &own.name) {
            if self.element(name).is_some() || self.is_initiator(name) {
                let message = format!("the macro `{}` hides the model's own name", name.text);
                self.warn(Fault::new(name.place, message).hint("rename the macro"));
            }
        }

        let macro_names: HashSet<&str> = text.macros.iter().map(|own| &*own.name.text).collect();
        for leaf in text.leaves() {
            self.condition(leaf, &macro_names);
        }

        let mut macros_read_sets = Vec::new();
        for own in &text.macros {
            macros_read_sets.push(self.reads_sets(&own.test, &macros_read_sets));
        }
        for rule in &text.rules {
            self.rule(rule, &macros_read_sets);
        }
    }

    fn scope(&mut self, text: &RuleText) {
        let model = self.model;
        match &text.scope {
            RuleScope::FaultTree(name) => {
                self.require(&model.elements, "fault tree", name);
                if let Some(noun) = self.element(name).map(Element::noun)
                    && !matches!(self.element(name), Some(Element::Gate(_)))
                {
                    let message = format!("`{}` is a {noun}, not a fault tree", name.text);
                    self.warn(Fault::new(name.place, message).hint("name a gate"));
                }
            }
            RuleScope::Sequence(name) => self.require(&model.sequences, "sequence", name),
            RuleScope::EventTree(name) => {
                self.require(&model.event_trees, "event tree", name);
                let tree = model.event_trees.find(&name.text);
                let mut initiators = model.initiators.iter();
                if tree.is_some() && !initiators.any(|(_, own)| own.tree == tree) {
                    let message = format!(
                        "no initiator starts `{}`, so its rules are for no sequence",
                        name.text
                    );
                    let hint = "give them to the tree that transfers to it, or to its sequences";
                    self.warn(Fault::new(name.place, message).hint(hint));
                }
            }
            RuleScope::AllSequences => {
                if let Some(first) = text.rules.first().filter(|_| !model.has_sequences()) {
                    let stage = text.stage.name();
                    let message =
                        format!("these {stage} rules are for sequences, and the model has none");
                    self.warn(Fault::new(first.place, message));
                }
            }
            RuleScope::AllFaultTrees => {}
        }
    }

    fn condition(&mut self, leaf: &SetTest, macro_names: &HashSet<&str>) {
        let Some(name) = leaf.name() else {
            return;
        };
        let model = self.model;
        let is_elsewhere = self.plant_events.contains(&name.text);

        match leaf {
            SetTest::Holds(_) if self.is_initiator(name) => {}
            SetTest::Holds(_) | SetTest::HoldsNegated(_) => self.sought_event(name, macro_names),
            SetTest::Initiator(_) => {
                if !self.is_initiator(name) && !is_elsewhere {
                    let message = format!("unknown initiator `{}` starts no sequence", name.text);
                    let hint = self.suggestion(name, model.initiators.names());
                    self.warn(Fault::new(name.place, message).maybe_hint(hint));
                }
            }
            _ => {
                if self.element(name).is_none() && !is_elsewhere {
                    let message = format!("unknown system `{}` is in no sequence", name.text);
                    let hint = self.suggestion(name, model.elements.names());
                    self.warn(Fault::new(name.place, message).maybe_hint(hint));
                }
            }
        }
    }

    /// An event that is looked for in sets.
    fn sought_event(&mut self, name: &RuleName, macro_names: &HashSet<&str>) {
        let RuleName { text, place } = name;
        match self.element(name) {
            Some(_) if self.namesakes.contains(text.as_str()) => {}
            Some(_) if self.has_parts(name) => {}
            Some(Element::Gate(_)) => {
                let message = format!("`{text}` is a gate, so it is in no cut set");
                let hint = format!("for a system that fails in a sequence, write `system({text})`");
                self.warn(Fault::new(*place, message).hint(hint));
            }
            Some(Element::House(_)) if self.is_set_failed(name) => {}
            // A flag set can have made it a house event, in a plant where it is a basic event.
            Some(Element::House(_)) if !self.plant_events.contains(text) => {
                let message = format!("`{text}` is a house event, so it is in no cut set");
                self.warn(Fault::new(*place, message));
            }
            Some(_) => {}
            None if macro_names.contains(text.as_str()) => {
                let message = format!("the macro `{text}` is used before it is defined");
                self.error(Fault::new(*place, message).hint("move its definition up"));
            }
            None if self.plant_events.contains(text) => {}
            None => {
                let mut macros: Vec<&str> = macro_names.iter().copied().collect();
                macros.sort_unstable();
                let events = self.model.elements.names();
                let known = events.chain(self.model.initiators.names()).chain(macros);
                let message = format!("unknown event `{text}` is in no cut set");
                let hint = self.suggestion(name, known);
                self.warn(Fault::new(*place, message).maybe_hint(hint));
            }
        }
    }

    /// Whether a condition can tell one set of a sequence from another.
    fn reads_sets(&self, test: &SetTest, macros_read_sets: &[bool]) -> bool {
        let mut reads = false;
        test.for_each_leaf(&mut |leaf| {
            reads |= match leaf {
                SetTest::Holds(name) => {
                    let is_event = match self.element(name) {
                        Some(Element::Basic(event)) => !event.is_frequency,
                        other => matches!(other, Some(Element::Member { .. })),
                    };
                    is_event || !self.is_initiator(name)
                }
                SetTest::HoldsNegated(_) | SetTest::Convolvable | SetTest::CurrentPartition(_) => {
                    true
                }
                SetTest::Macro(id) => macros_read_sets[id.index()],
                _ => false,
            };
        });
        reads
    }

    fn rule(&mut self, rule: &SetRule, macros_read_sets: &[bool]) {
        // An arm is taken only if those before it are not, so their conditions count too.
        let mut reads_sets = false;
        for arm in &rule.arms {
            reads_sets |= self.reads_sets(&arm.test, macros_read_sets);
            for action in &arm.actions {
                self.action(action, rule.place);
                if reads_sets && matches!(action, SetAction::GlobalPartition(_)) {
                    let message = "`GlobalPartition` is for a whole sequence, so it cannot depend \
                                   on a condition on the sets";
                    let hint = "test only `init` and `system`, or use `partition`";
                    self.error(Fault::new(rule.place, message).hint(hint));
                }
            }
        }
    }

    fn action(&mut self, action: &SetAction, place: Place) {
        match action {
            SetAction::AddEvent(name) | SetAction::Recovery(name) => self.added_event(name),
            SetAction::DeleteEvent(name) => {
                self.require(&self.model.elements, "event", name);
                if self.element(name).is_some() {
                    self.sought_event(name, &HashSet::new());
                }
            }
            SetAction::Transfer(name) => self.require(&self.model.event_trees, "event tree", name),
            SetAction::Partition(text) | SetAction::GlobalPartition(text)
                if text.chars().count() > LONGEST_END_STATE =>
            {
                let message = format!(
                    "`{text}` is longer than the {LONGEST_END_STATE} characters that SAPHIRE has \
                     for an end state"
                );
                self.warn(Fault::new(place, message).hint("it is kept whole here"));
            }
            _ => {}
        }
    }

    fn added_event(&mut self, name: &RuleName) {
        self.require(&self.model.elements, "event", name);
        let Some(Element::Basic(event)) = self.element(name) else {
            return;
        };

        if event.is_frequency {
            let message = format!("`{}` has a frequency, so no rule can add it", name.text);
            self.error(Fault::new(name.place, message));
        } else if event.value == Expr::Missing && !self.model.missing_values.is_empty() {
            let message = format!("`{}` is added to cut sets, but has no value", name.text);
            self.error(Fault::new(name.place, message).hint("give it a probability"));
        }
    }

    fn convolution(&mut self, convolution: &Convolution) {
        let Convolution { factor, count, .. } = convolution;
        self.added_event(factor);

        let mut seen = HashSet::new();
        for name in convolution.sought() {
            self.sought_event(name, &HashSet::new());
            if !seen.insert(&name.text) {
                let message = format!("`{}` is named twice", name.text);
                self.error(Fault::new(name.place, message).within("convolution", &factor.text));
            }
        }

        let most = convolution.run_failures.len();
        if *count > most {
            let message = format!("it fits no set: it asks for {count} of {most} failures to run");
            self.warn(Fault::new(factor.place, message).within("convolution", &factor.text));
        }
    }

    fn use_of_convolutions(&mut self) {
        let model = self.model;
        let user = model.rule_texts.iter().find(|text| text.convolves());
        let first_rule = user.and_then(|text| text.rules.first());

        match (first_rule, model.convolutions.first()) {
            (Some(rule), None) => {
                let message = "these rules convolve cut sets, but the model has no convolution";
                let hint = "give `convolutions`, or the .BEC file of the export";
                self.warn(Fault::new(rule.place, message).hint(hint));
            }
            (None, Some(convolution)) => {
                let hint = "add `if Convolve_Cut_Sets then AddConvolEvent; endif`";
                let fault = Fault::new(convolution.factor.place, "no rule uses the convolutions");
                self.warn(fault.hint(hint));
            }
            _ => {}
        }
    }
}
