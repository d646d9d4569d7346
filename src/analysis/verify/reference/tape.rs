//! Formulas written out as a straight list of NOTs, ANDs and ORs, with nothing simplified.

use super::{Known, deeper, exclusive};
use crate::model::{
    CommonCauseGroup, CommonCauseModel, Connective, Element, ElementId, Formula, Id, Model,
};
use crate::model::{Component, Leg, Setting, Settings};
use hashbrown::{HashMap, HashSet};

/// A formula, and the flags under which it is read.
#[derive(Clone)]
pub struct Demand {
    pub formula: Formula,
    pub flags: Settings,
    /// The leg in which each of its names is asked, from left to right. By default, the last.
    pub legs: Vec<Id<Leg>>,
}

/// The position of a line on a tape.
pub type Line = usize;

#[derive(Debug, Clone, Copy)]
pub enum Op {
    Constant(bool),
    /// A position in [`Tape::events`].
    Event(usize),
    Not(Line),
    And(Line, Line),
    Or(Line, Line),
}

pub struct Tape {
    pub ops: Vec<Op>,
    pub events: Vec<ElementId>,
    /// `None` if everything is ignored.
    pub result: Option<Line>,
}

/// The event by which some members of a group fail together.
pub struct Cause {
    pub event: ElementId,
    pub members: Vec<ElementId>,
}

/// The causes of a group. The model is asked only for the identity of each, by its name.
pub fn causes(model: &Model, id: Id<CommonCauseGroup>) -> Known<Vec<Cause>> {
    let CommonCauseGroup {
        model: kind,
        members,
        factors,
        ..
    } = &model.common_causes[id];
    let subsets: Vec<Vec<ElementId>> = if *kind == CommonCauseModel::BetaFactor {
        members
            .iter()
            .map(|member| vec![*member])
            .chain([members.clone()])
            .collect()
    } else {
        let largest = factors.len() + usize::from(*kind == CommonCauseModel::MultipleGreekLetter);
        let chosen = |mask: u32| {
            (0..members.len())
                .filter(|bit| mask >> bit & 1 == 1)
                .map(|bit| members[bit])
                .collect()
        };
        (1..1u32 << members.len())
            .filter(|mask| mask.count_ones() as usize <= largest)
            .map(chosen)
            .collect()
    };

    let cause = |members: Vec<ElementId>| {
        let names: Vec<&str> = members
            .iter()
            .map(|member| model.elements.name(*member))
            .collect();
        let name = format!("{}[{}]", model.common_causes.name(id), names.join(","));
        let event = model
            .elements
            .find(&name)
            .ok_or_else(|| format!("the common cause `{name}` was not found"))?;
        Ok(Cause { event, members })
    };
    subsets.into_iter().map(cause).collect()
}

impl Tape {
    /// The tape of "any of these paths, each with all its demands".
    pub fn new(model: &Model, paths: &[Vec<Demand>]) -> Known<Self> {
        let mut writer = Writer::new(model);
        let mut alternatives = Vec::new();
        for path in paths {
            alternatives.push(writer.path(path)?);
        }
        let result = Some(writer.any(&alternatives));
        Ok(writer.finish(result))
    }

    /// The tape of all of some demands, as cut sets see them: no event excludes another, and each
    /// of the `whole` elements is an event.
    pub fn over_sets(model: &Model, demands: &[Demand], whole: &HashSet<ElementId>) -> Known<Self> {
        let mut writer = Writer::new(model);
        writer.whole = Some(whole);
        let result = Some(writer.path(demands)?);
        Ok(Self {
            ops: writer.ops,
            events: writer.events,
            result,
        })
    }

    /// The tape of one formula, which may be ignored.
    pub fn of_formula(model: &Model, formula: &Formula, flags: &Settings) -> Known<Self> {
        let mut writer = Writer::new(model);
        let result = writer.formula(formula, flags, &[])?;
        Ok(writer.finish(result))
    }

    /// The cases, one to a bit, in which the result is true, given those in which each event is.
    pub fn run(&self, events: &[u64]) -> u64 {
        let mut words: Vec<u64> = Vec::with_capacity(self.ops.len());
        for op in &self.ops {
            words.push(match *op {
                Op::Constant(true) => u64::MAX,
                Op::Constant(false) => 0,
                Op::Event(event) => events[event],
                Op::Not(line) => !words[line],
                Op::And(a, b) => words[a] & words[b],
                Op::Or(a, b) => words[a] | words[b],
            });
        }
        self.result.map_or(0, |line| words[line])
    }
}

struct Writer<'m> {
    model: &'m Model,
    ops: Vec<Op>,
    events: Vec<ElementId>,
    line_of_event: HashMap<ElementId, Line>,
    /// For each set of flags, what each element has become under it.
    written: HashMap<Settings, Lines>,
    /// See [`Tape::over_sets`].
    whole: Option<&'m HashSet<ElementId>>,
}

/// The leg in which something is asked, or `None` for the end of the mission.
type When = Option<Id<Leg>>;

/// What the elements have become under one set of flags. `None` is for what is ignored.
struct Lines {
    flagged: HashMap<ElementId, Option<Line>>,
    others: HashMap<(ElementId, When), Option<Line>>,
}

impl<'m> Writer<'m> {
    fn new(model: &'m Model) -> Self {
        Self {
            model,
            ops: Vec::new(),
            events: Vec::new(),
            line_of_event: HashMap::new(),
            written: HashMap::new(),
            whole: None,
        }
    }

    fn finish(self, result: Option<Line>) -> Tape {
        let tape = Tape {
            ops: self.ops,
            events: self.events,
            result,
        };
        in_turns(self.model, tape)
    }

    fn push(&mut self, op: Op) -> Line {
        self.ops.push(op);
        self.ops.len() - 1
    }

    fn not(&mut self, line: Line) -> Line {
        self.push(Op::Not(line))
    }

    /// Joins lines in halves, which keeps the diagrams of wide gates cheap.
    fn join(&mut self, lines: &[Line], op: fn(Line, Line) -> Op, if_empty: bool) -> Line {
        match lines {
            [] => self.push(Op::Constant(if_empty)),
            [only] => *only,
            _ => {
                let (first, second) = lines.split_at(lines.len() / 2);
                let halves = op(
                    self.join(first, op, if_empty),
                    self.join(second, op, if_empty),
                );
                self.push(halves)
            }
        }
    }

    fn all(&mut self, lines: &[Line]) -> Line {
        self.join(lines, Op::And, true)
    }

    fn any(&mut self, lines: &[Line]) -> Line {
        self.join(lines, Op::Or, false)
    }

    fn differ(&mut self, a: Line, b: Line) -> Line {
        let (either, both) = (self.push(Op::Or(a, b)), self.push(Op::And(a, b)));
        let not_both = self.not(both);
        self.push(Op::And(either, not_both))
    }

    fn at_least(&mut self, least: usize, lines: &[Line]) -> Line {
        let never = self.push(Op::Constant(false));
        if least > lines.len() {
            return never;
        }

        // Whether at least so many of the lines so far are true.
        let mut reached = vec![never; least + 1];
        reached[0] = self.push(Op::Constant(true));
        for line in lines.iter().rev() {
            for count in (1..=least).rev() {
                let with_this = self.push(Op::And(*line, reached[count - 1]));
                reached[count] = self.push(Op::Or(reached[count], with_this));
            }
        }
        reached[least]
    }

    fn setting(&mut self, setting: Setting) -> Option<Line> {
        match setting {
            Setting::True => Some(self.push(Op::Constant(true))),
            Setting::False => Some(self.push(Op::Constant(false))),
            Setting::Ignore => None,
        }
    }

    fn path(&mut self, demands: &[Demand]) -> Known<Line> {
        let mut lines = vec![self.push(Op::Constant(true))];
        for demand in demands {
            lines.extend(self.formula(&demand.formula, &demand.flags, &demand.legs)?);
        }
        Ok(self.all(&lines))
    }

    fn formula(
        &mut self,
        formula: &Formula,
        flags: &Settings,
        legs: &[Id<Leg>],
    ) -> Known<Option<Line>> {
        let mut lines = match self.written.remove(flags) {
            Some(lines) => lines,
            None => self.flagged(flags),
        };
        let mut legs = legs.iter().copied();
        let line = self.part(formula, &mut || legs.next(), &mut lines);
        self.written.insert(flags.clone(), lines);
        line
    }

    /// The lines of what has a flag, and of the events that a true rival excludes.
    fn flagged(&mut self, flags: &Settings) -> Lines {
        let mut flagged = flags.clone();
        for (_, group) in self.model.exclusive_groups.iter() {
            for &member in &group.members {
                if exclusive::is_excluded(self.model, member, flags) {
                    flagged.insert(member, Setting::False);
                }
            }
        }
        let line = |(id, setting)| (id, self.setting(setting));
        Lines {
            flagged: flagged.into_iter().map(line).collect(),
            others: HashMap::new(),
        }
    }

    /// `when` is asked once for each name.
    fn part(
        &mut self,
        formula: &Formula,
        when: &mut dyn FnMut() -> When,
        lines: &mut Lines,
    ) -> Known<Option<Line>> {
        match formula {
            Formula::Constant(state) => Ok(Some(self.push(Op::Constant(*state)))),
            Formula::Element(id) => self.element(*id, when(), lines),
            Formula::Apply(connective, operands) => {
                let operands: Vec<Option<Line>> = deeper(|| {
                    operands
                        .iter()
                        .map(|operand| self.part(operand, when, lines))
                        .collect::<Known<_>>()
                })?;
                Ok(self.gate(*connective, &operands))
            }
        }
    }

    fn element(&mut self, id: ElementId, when: When, lines: &mut Lines) -> Known<Option<Line>> {
        if let Some(known) = lines.flagged.get(&id).or(lines.others.get(&(id, when))) {
            return Ok(*known);
        }
        let is_whole = self.whole.is_some_and(|whole| whole.contains(&id));

        // The gates that the engine has made for legs and model types are not read.
        let written = self.model.as_written();
        let is_written = id.index() < written.elements.len() && written.is_gate(id);
        let source = if is_written { written } else { self.model };
        let own_leg = source.mission.leg_of.get(&id).copied();

        let line = match &source.elements[id] {
            Element::House(_) if is_whole => Some(self.event(id)),
            Element::House(setting) => self.setting(*setting),
            Element::Gate(gate) => deeper(|| match source.component(id) {
                Some(component) => self.component(component, own_leg.or(when), lines),
                None => self.part(&gate.formula, &mut || own_leg.or(when), lines),
            })?,
            Element::Basic(_) => Some(self.event(id)),
            Element::Member { group, .. } => {
                let mut own = Vec::new();
                for cause in causes(self.model, *group)?
                    .iter()
                    .filter(|cause| cause.members.contains(&id))
                {
                    own.extend(self.element(cause.event, None, lines)?);
                }
                if is_whole && self.is_open(&own) {
                    Some(self.event(id))
                } else {
                    Some(self.any(&own))
                }
            }
        };
        lines.others.insert((id, when), line);
        Ok(line)
    }

    /// Whether the lines of some causes leave it open if any has occurred.
    fn is_open(&self, causes: &[Line]) -> bool {
        let is_fixed =
            |line: &Line, state| matches!(self.ops[*line], Op::Constant(own) if own == state);
        !causes.iter().any(|line| is_fixed(line, true))
            && !causes.iter().all(|line| is_fixed(line, false))
    }

    /// Whether an event with parts is down: in any chosen type, or after its history so far.
    fn component(
        &mut self,
        component: &Component,
        when: When,
        lines: &mut Lines,
    ) -> Known<Option<Line>> {
        let mut ways = Vec::new();
        match component {
            Component::ByType(variants) => {
                let chosen = self.model.as_written().mission.solved_types();
                for variant in variants
                    .iter()
                    .filter(|own| chosen.contains(&own.model_type))
                {
                    ways.push(self.element(variant.event, when, lines)?);
                }
            }
            Component::ByLeg(history) => {
                for own in history
                    .iter()
                    .filter(|own| when.is_none_or(|leg| own.leg <= leg))
                {
                    if let Some(fails) = own.fails {
                        ways.push(self.element(fails, Some(own.leg), lines)?);
                    }
                    if let Some(stays_down) = own.stays_down.filter(|_| !ways.is_empty()) {
                        let earlier: Vec<Line> = ways.drain(..).flatten().collect();
                        let was_down = Some(self.any(&earlier));
                        let stays = self.element(stays_down, Some(own.leg), lines)?;
                        ways.push(self.gate(Connective::And, &[was_down, stays]));
                    }
                }
            }
        }

        if ways.is_empty() {
            return Ok(self.setting(Setting::False));
        }
        Ok(self.gate(Connective::Or, &ways))
    }

    fn event(&mut self, id: ElementId) -> Line {
        if let Some(line) = self.line_of_event.get(&id) {
            return *line;
        }
        let line = self.push(Op::Event(self.events.len()));
        self.events.push(id);
        self.line_of_event.insert(id, line);
        line
    }

    /// An ignored operand drops out of its gate, and a gate with none left is ignored itself.
    fn gate(&mut self, connective: Connective, operands: &[Option<Line>]) -> Option<Line> {
        let mut lines = Vec::new();
        for (position, line) in operands.iter().enumerate() {
            let is_negated = match connective {
                Connective::Imply => position == 0,
                Connective::AndNot | Connective::OrNot => position == 1,
                _ => false,
            };
            lines.extend(line.map(|line| if is_negated { self.not(line) } else { line }));
        }
        let (&first, others) = lines.split_first()?;

        // A vote needs one less for each operand that is ignored, but never none.
        let lowered = |least: usize| {
            if least == 0 {
                0
            } else {
                least.saturating_sub(operands.len() - lines.len()).max(1)
            }
        };
        Some(match connective {
            Connective::And | Connective::Inhibit | Connective::AndNot => self.all(&lines),
            Connective::Or | Connective::Imply | Connective::OrNot => self.any(&lines),
            Connective::Not | Connective::Nand => {
                let all = self.all(&lines);
                self.not(all)
            }
            Connective::Nor => {
                let any = self.any(&lines);
                self.not(any)
            }
            Connective::Xor => others
                .iter()
                .fold(first, |parity, line| self.differ(parity, *line)),
            Connective::Iff => others.iter().fold(first, |so_far, line| {
                let differ = self.differ(so_far, *line);
                self.not(differ)
            }),
            Connective::AtLeast(least) => self.at_least(lowered(least), &lines),
            Connective::Cardinality(least, most) => {
                let enough = self.at_least(lowered(least), &lines);
                let too_many = self.at_least(most.saturating_add(1), &lines);
                let few_enough = self.not(too_many);
                self.push(Op::And(enough, few_enough))
            }
        })
    }
}

/// The tape on which each exclusive event gets a turn, and occurs only if none before it did.
fn in_turns(model: &Model, tape: Tape) -> Tape {
    if model.exclusive_groups.is_empty() {
        return tape;
    }

    // The first lines are the turns themselves, so an event's position is also its line.
    let mut ops: Vec<Op> = (0..tape.events.len()).map(Op::Event).collect();
    let mut push = |op: Op| {
        ops.push(op);
        ops.len() - 1
    };
    let mut lines = Vec::new();
    for op in tape.ops {
        let line = match op {
            Op::Event(event) => {
                let mut line = event;
                for rival in exclusive::earlier(model, tape.events[event], &tape.events) {
                    let passed = push(Op::Not(rival));
                    line = push(Op::And(line, passed));
                }
                line
            }
            Op::Constant(_) => push(op),
            Op::Not(a) => push(Op::Not(lines[a])),
            Op::And(a, b) => push(Op::And(lines[a], lines[b])),
            Op::Or(a, b) => push(Op::Or(lines[a], lines[b])),
        };
        lines.push(line);
    }

    Tape {
        ops,
        events: tape.events,
        result: tape.result.map(|line| lines[line]),
    }
}
