//! Values that read an end state: SAPHIRE's calculation type E.
//!
//! In a written model, such a value reads a hidden gate that only keeps the place. In the plain
//! model it reads a parameter, which is the sum over the end state's sequences: the frequency of
//! the initiator, times the factors, times the probability of a gate that is the sequence's logic.

use super::mission::{add_new, part_name};
use super::{
    About, BasicEvent, Compiler, Connective, Element, ElementId, EndStates, Entry, Expr, Fault,
    Formula, FrequencyEvents, Id, Initiator, Instruction, Model, NewValue, Operator, Parameter,
    Path, Phase, Place, Quantity, Sequence, Setting, Settings, Traits, Unit,
};
use hashbrown::{HashMap, HashSet};
use std::collections::BTreeMap;

impl Model {
    /// Takes `probability(NAME)` to mean an end state where it can mean nothing else: where no
    /// element has the name, or in the value of the very event that has it.
    pub(crate) fn recognise_end_state_values(&mut self) {
        let mut read = Vec::new();
        self.for_each_value(&mut |value| read.extend(value.elements()));
        for (_, group) in self.common_causes.iter() {
            read.extend(group.factors.iter().flat_map(Expr::elements));
            read.extend(group.total.value.elements());
        }
        for id in read {
            self.recognise_end_state(id);
        }
    }

    /// The same for one name that a value reads.
    pub(crate) fn recognise_end_state(&mut self, id: ElementId) {
        let reads_itself = |event: &BasicEvent| event.value.elements().contains(&id);
        let is_defined = self.elements.get(id).is_some();
        if is_defined && !self.basic_event(id).is_some_and(reads_itself) {
            return;
        }
        let name = self.elements.name(id).to_owned();
        if !self.has_end_state(&name) || (!is_defined && self.is_named_as_element(id)) {
            return;
        }

        let hidden_name = self.elements.fresh_name(&part_name(&name, "end-state"));
        let mut keeper = id;
        if is_defined {
            keeper = self
                .elements
                .mention(&hidden_name, self.elements.entry(id).place);
        } else {
            self.elements.rename(id, &hidden_name);
        }
        if let Some(Element::Basic(event)) = &mut self.elements.entry_mut(id).definition {
            event.value.rewrite(&mut |part| {
                if *part == Expr::Probability(id) {
                    *part = Expr::Probability(keeper);
                }
            });
        }

        let entry = self.elements.entry_mut(keeper);
        entry.definition = Some(Element::gate(Formula::Constant(false)));
        entry.is_hidden = true;
        self.end_state_values.insert(keeper, name);
    }

    /// What a value calls the element that it reads.
    pub fn name_in_values(&self, id: ElementId) -> &str {
        let end_state = self.end_state_values.get(&id);
        end_state.map_or(self.elements.name(id), String::as_str)
    }

    /// It does not follow groups of consequences, which may still be undefined.
    fn has_end_state(&self, name: &str) -> bool {
        let mut sequences = self.sequences.iter();
        self.consequences.find(name).is_some()
            || sequences.any(|(_, sequence)| sequence.end_state.as_deref() == Some(name))
    }

    /// Whether anything but a value names an element.
    fn is_named_as_element(&self, id: ElementId) -> bool {
        let mut named = [self.collected(), self.in_substitutions()].concat();
        named.extend(&self.named_tops);
        named.extend(self.initiator_causes());
        named.extend(self.switches().iter().map(|switch| switch.element));
        named.extend(self.elements.iter().flat_map(|(_, own)| own.operands()));
        named.extend(self.event_groups.iter().flat_map(|(_, own)| &own.members));
        named.contains(&id)
    }
}

/// Gives each place keeper its value. That can close a cycle.
pub(super) fn expand(model: &mut Model) -> Result<(), Fault> {
    let keepers = std::mem::take(&mut model.end_state_values);
    if keepers.is_empty() {
        return Ok(());
    }

    let written = model.clone();
    let mut expander = Expander {
        written: &written,
        plain: model,
        weights: HashMap::new(),
        images: HashMap::new(),
        copies: Vec::new(),
    };
    let mut totals = HashMap::new();
    for (id, name) in keepers {
        let place = written.elements.entry(id).place;
        let refusal = |reason: &str| {
            let message = format!("no value can read the end state `{name}`: {reason}");
            Fault::new(place, message)
        };
        let value = expander
            .total(&name, place)
            .map_err(|reason| refusal(&reason))?;

        let plain = &mut *expander.plain;
        if !written.rule_texts.is_empty() {
            plain
                .rule_faults
                .push(refusal("rules can edit its cut sets"));
        }
        let total = Parameter { value, unit: None };
        let name = written.elements.name(id);
        totals.insert(id, add_new(&mut plain.parameters, name, place, total));
    }

    let copies = expander.copies;
    model.extend_alignments_to_copies(&copies);
    rewrite_values(model, &mut |part| {
        if let Expr::Probability(id) = part
            && let Some(total) = totals.get(id)
        {
            *part = Expr::Parameter(*total);
        }
    });
    Ok(())
}

/// Lets `change` rewrite each part of each value of a model.
fn rewrite_values(model: &mut Model, change: &mut impl FnMut(&mut Expr)) {
    for element in model.elements.definitions_mut() {
        if let Element::Basic(event) = element {
            event.value.rewrite(change);
        }
    }
    for parameter in model.parameters.definitions_mut() {
        parameter.value.rewrite(change);
    }
    for group in model.common_causes.definitions_mut() {
        for value in group.factors.iter_mut().chain([&mut group.total.value]) {
            value.rewrite(change);
        }
    }
    for initiator in model.initiators.definitions_mut() {
        if let Some(frequency) = &mut initiator.frequency {
            frequency.rewrite(change);
        }
    }

    let sets = model.change_sets.definitions_mut();
    for own in sets.flat_map(|set| &mut set.changes) {
        if let NewValue::Value(value) | NewValue::Event(BasicEvent { value, .. }) = &mut own.value {
            value.rewrite(change);
        }
    }
    model.rewrite_instructions(&mut |instructions| {
        for instruction in instructions {
            if let Instruction::Factor(own) | Instruction::If { condition: own, .. } = instruction {
                own.value.rewrite(change);
            }
        }
    });
}

struct Expander<'m> {
    written: &'m Model,
    plain: &'m mut Model,
    weights: HashMap<Id<Initiator>, Expr>,
    /// What each element is under some flags.
    images: HashMap<Settings, HashMap<ElementId, ElementId>>,
    /// Each gate that flags bear on, with its copy.
    copies: Vec<(ElementId, ElementId)>,
}

impl Expander<'_> {
    /// The number of times a year that an end state is reached, or why that cannot be written.
    fn total(&mut self, end_state: &str, place: Place) -> Result<Expr, String> {
        let written = self.written;
        if !written.substitutions.is_empty() {
            return Err("substitutions bear on its sequences, but on no value".into());
        }
        let end_states = EndStates::new(written);

        let mut terms = vec![Expr::Number(0.0)];
        for initiator in written.initiators.ids() {
            let mut sequences: HashSet<Id<Sequence>> =
                written.possible_sequences(initiator).into_iter().collect();
            sequences.retain(|id| {
                let start = written.initiators.name(initiator);
                let own = end_states.of(start, written.sequences.name(*id));
                own.contains(&end_state)
            });

            if !sequences.is_empty() {
                let chance = self.chance_after(initiator, &sequences, place)?;
                terms.push(self.weight(initiator, place)? * chance);
            }
        }
        Ok(Expr::operate(Operator::Add, terms))
    }

    /// The sum of the probabilities of some sequences, each with any gate that causes its initiator.
    fn chance_after(
        &mut self,
        initiator: Id<Initiator>,
        sequences: &HashSet<Id<Sequence>>,
        place: Place,
    ) -> Result<Expr, String> {
        let written = self.written;
        let onset = self.onset(initiator)?;
        let mut compiler = Compiler::without_phases(written, written.conditions(), None);
        let mut varying = Traits::TIME | Traits::SAMPLE | Traits::ACCELERATION;
        varying.set(Traits::PHASE, !written.alignments.is_empty());
        let walk = written.walk(initiator, &mut |condition| {
            compiler.decide(condition, Phase::FIRST, varying)
        });

        // A path with a split fraction has a chance of its own. Paths of pure logic may overlap.
        let mut terms = vec![Expr::Number(0.0)];
        let mut logical: BTreeMap<Id<Sequence>, Vec<Formula>> = BTreeMap::new();
        for route in walk.map_err(|error| error.to_string())?.routes {
            if !sequences.contains(&route.sequence) {
                continue;
            }
            let name = written.sequences.name(route.sequence);
            let path = &route.path;
            if !path.guards.is_empty() {
                return Err(format!("a condition on the way to `{name}` can change"));
            }
            if path.factors.iter().any(|own| own.value.has_distribution()) {
                return Err(format!(
                    "a factor on the way to `{name}` has a distribution that is not in a parameter"
                ));
            }

            let logic = self.logic(initiator, path, &onset)?;
            let about = &written.sequences.entry(route.sequence).about;
            if path.factors.is_empty() {
                logical.entry(route.sequence).or_default().push(logic);
                continue;
            }
            let mut product = vec![self.probability_of(name, about, logic, place)];
            product.extend(path.factors.iter().map(|factor| factor.value.clone()));
            terms.push(Expr::operate(Operator::Mul, product));
        }

        for (sequence, paths) in logical {
            let Entry { name, about, .. } = written.sequences.entry(sequence);
            terms.push(self.probability_of(name, about, Formula::any_of(paths), place));
        }
        Ok(Expr::operate(Operator::Add, terms))
    }

    /// What holds once an initiator has occurred.
    fn onset(&self, initiator: Id<Initiator>) -> Result<Settings, String> {
        let written = self.written;
        let name = written.initiators.name(initiator);
        let namesake = written.elements.find(name);
        let mut settings = FrequencyEvents::of(written).after(namesake, &Settings::new());

        match written.initiators[initiator].cause {
            Some(cause) if written.basic_event(cause).is_some() => {
                settings.insert(cause, Setting::True);
            }
            Some(cause)
                if !FrequencyEvents::of(written)
                    .under(written, cause)
                    .is_empty() =>
            {
                return Err(format!(
                    "`{name}` is caused by a gate over other initiators"
                ));
            }
            _ => {}
        }
        Ok(settings)
    }

    /// The cause of an initiator, unless that is a single event.
    fn causing_gate(&self, id: Id<Initiator>) -> Option<ElementId> {
        let cause = self.written.initiators[id].cause?;
        self.written.basic_event(cause).is_none().then_some(cause)
    }

    /// The number of times a year that an initiator occurs, over the chance of any gate that causes
    /// it.
    fn weight(&mut self, id: Id<Initiator>, place: Place) -> Result<Expr, String> {
        if let Some(known) = self.weights.get(&id) {
            return Ok(known.clone());
        }

        let initiator = &self.written.initiators[id];
        let gate = self.causing_gate(id);
        let event = match &initiator.frequency {
            Some(frequency) => Some(self.frequency_event(id, frequency)),
            None if gate.is_some() => None,
            None => initiator.cause,
        };
        let year = Expr::Quantity(Quantity {
            number: super::HOURS_PER_YEAR,
            unit: Unit::HOURS,
        });
        let mut weight = match event {
            Some(event) if self.plain.is_frequency_event(event) => Expr::Probability(event) * year,
            Some(event) => Expr::Probability(event),
            None => Expr::Number(1.0),
        };

        if gate.is_some() && initiator.frequency.is_some() {
            let logic = self.logic(id, &Path::default(), &self.onset(id)?)?;
            let Entry { name, about, .. } = self.written.initiators.entry(id);
            let chance = self.probability_of(name, about, logic, place);
            // A cause that cannot occur leads to no sequence.
            let cases = [chance.clone(), weight / chance, Expr::Number(0.0)];
            weight = Expr::operate(Operator::Ite, cases);
        }
        self.weights.insert(id, weight.clone());
        Ok(weight)
    }

    /// An event with the frequency of an initiator, which has the same sample as that in a trial.
    fn frequency_event(&mut self, id: Id<Initiator>, frequency: &Expr) -> ElementId {
        let entry = self.written.initiators.entry(id);
        if let Some(namesake) = self.written.elements.find(&entry.name)
            && let Some(event) = self.written.basic_event(namesake)
            && event.is_frequency
            && event.value == *frequency
        {
            return namesake;
        }

        let event = Element::Basic(BasicEvent {
            is_frequency: true,
            correlation: self.written.initiators[id].correlation.clone(),
            ..BasicEvent::new(frequency.clone())
        });
        let name = part_name(&entry.name, "frequency");
        let event = add_new(&mut self.plain.elements, &name, entry.place, event);
        self.plain.initiators[id].frequency = Some(Expr::Probability(event));
        event
    }

    /// The probability of some logic, as a new gate with the name and the caveats of its owner.
    fn probability_of(&mut self, owner: &str, about: &About, logic: Formula, place: Place) -> Expr {
        let name = part_name(owner, "logic");
        let gate = add_new(&mut self.plain.elements, &name, place, Element::gate(logic));
        self.hand_on_caveats(about, gate);
        Expr::Probability(gate)
    }

    fn hand_on_caveats(&mut self, about: &About, heir: ElementId) {
        for caveat in about.caveats() {
            self.plain.elements.entry_mut(heir).about.add_caveat(caveat);
        }
    }

    /// All that a path requires, with its flags written into it.
    fn logic(
        &mut self,
        initiator: Id<Initiator>,
        path: &Path,
        onset: &Settings,
    ) -> Result<Formula, String> {
        // A path on which everything is ignored is always taken.
        let mut conditions = vec![Formula::Constant(true)];
        if let Some(gate) = self.causing_gate(initiator) {
            conditions.push(self.flagged(&Formula::Element(gate), onset.clone())?);
        }
        for collected in &path.formulas {
            let mut settings = onset.clone();
            settings.extend(&collected.settings);
            conditions.push(self.flagged(collected.formula, settings)?);
        }
        Ok(Formula::Apply(Connective::And, conditions))
    }

    /// A formula over copies of the elements that some flags bear on.
    fn flagged(&mut self, formula: &Formula, settings: Settings) -> Result<Formula, String> {
        let written = self.written;
        // What a flag means for tied events depends on the other flags, which a gate cannot say.
        let is_tied = |id: &ElementId| {
            let mut groups = written.exclusive_groups.iter();
            groups.any(|(_, group)| group.members.contains(id)) || written.is_suspect(*id)
        };
        if let Some(id) = settings.keys().find(|id| is_tied(id)) {
            let name = written.elements.name(*id);
            return Err(format!(
                "a flag is set on `{name}`, which is not independent of others"
            ));
        }

        let mut images = self.images.remove(&settings).unwrap_or_default();

        for id in written.cone_until(&formula.elements(), |id| images.contains_key(&id)) {
            let element = &written.elements[id];
            let operands = element.operands();
            let copy = match (settings.get(&id), element) {
                (Some(setting), _) => Element::House(*setting),
                _ if operands.iter().all(|operand| images[operand] == *operand) => {
                    images.insert(id, id);
                    continue;
                }
                (None, Element::Gate(gate)) => {
                    Element::gate(gate.formula.mapped(&mut |operand| images[&operand]))
                }
                // A member whose causes are all ignored is false.
                (None, _) => {
                    let mut causes = vec![Formula::Constant(false)];
                    causes.extend(operands.iter().map(|own| Formula::Element(images[own])));
                    Element::gate(Formula::any_of(causes))
                }
            };

            let entry = written.elements.entry(id);
            let name = part_name(&entry.name, "flagged");
            let image = add_new(&mut self.plain.elements, &name, entry.place, copy);
            self.hand_on_caveats(&entry.about, image);
            // The flag of a path wins over that of an alignment.
            if !settings.contains_key(&id) {
                self.copies.push((id, image));
            }
            images.insert(id, image);
        }

        let flagged = formula.mapped(&mut |id| images[&id]);
        self.images.insert(settings, images);
        Ok(flagged)
    }
}
