//! Gates and events, which share one namespace, and the formulas that join them.

use super::{CommonCauseGroup, Expr, Id};

pub type ElementId = Id<Element>;

/// Flags: the elements that are taken as true, false or ignored, whatever their definitions say.
pub type Settings = std::collections::BTreeMap<ElementId, Setting>;

/// Anything that a formula can name.
#[derive(Debug, Clone, PartialEq)]
pub enum Element {
    Gate(Gate),
    Basic(BasicEvent),
    /// A house event: a switch whose state is given.
    House(Setting),
    /// A component of a common-cause group: it is down when any of `causes` occurs.
    Member {
        group: Id<CommonCauseGroup>,
        causes: Vec<ElementId>,
    },
}

impl Element {
    /// A gate with a blank process flag.
    pub fn gate(formula: Formula) -> Self {
        Self::Gate(Gate {
            formula,
            process: Process::DeleteTerm,
            developed: None,
        })
    }

    pub fn basic(value: Expr) -> Self {
        Self::Basic(BasicEvent::new(value))
    }

    /// What messages call it.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::Gate(_) => "gate",
            Self::Basic(_) | Self::Member { .. } => "basic event",
            Self::House(_) => "house event",
        }
    }

    /// The elements that this one's logic reads.
    pub fn operands(&self) -> Vec<ElementId> {
        let mut operands = Vec::new();
        self.for_each_operand(&mut |operand| operands.push(operand));
        operands
    }

    /// Calls `visit` on each element that this one's logic reads.
    pub fn for_each_operand(&self, visit: &mut impl FnMut(ElementId)) {
        match self {
            Self::Gate(gate) => gate.formula.for_each_element(visit),
            Self::Member { causes, .. } => {
                for cause in causes {
                    visit(*cause);
                }
            }
            Self::Basic(_) | Self::House(_) => {}
        }
    }
}

/// A named formula.
#[derive(Debug, Clone, PartialEq)]
pub struct Gate {
    pub formula: Formula,
    pub process: Process,
    /// The probability of the single event that stands for it where its process flag asks for one.
    pub developed: Option<f64>,
}

/// SAPHIRE's process flag: how a system enters a sequence's conventional cut sets.
///
/// Exact results ignore it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Process {
    /// Blank: failure by its logic, success by delete-term.
    DeleteTerm,
    /// I: failure by its logic, success by the negated logic.
    Logic,
    /// W: failure by its logic, success by the negated single event.
    DevelopedSuccess,
    /// X: failure by the single event, success by delete-term.
    DevelopedFailure,
    /// Y: both by the single event.
    Developed,
}

impl Process {
    const ALL: [Self; 5] = [
        Self::DeleteTerm,
        Self::Logic,
        Self::DevelopedSuccess,
        Self::DevelopedFailure,
        Self::Developed,
    ];

    /// The flag that SAPHIRE writes with this letter, in either case.
    pub fn from_letter(letter: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|flag| flag.letter().eq_ignore_ascii_case(letter.trim()))
    }

    pub fn letter(self) -> &'static str {
        match self {
            Self::DeleteTerm => "",
            Self::Logic => "I",
            Self::DevelopedSuccess => "W",
            Self::DevelopedFailure => "X",
            Self::Developed => "Y",
        }
    }

    /// Whether a single event stands for the system's failure or for its success.
    pub fn needs_developed_event(self) -> bool {
        !matches!(self, Self::DeleteTerm | Self::Logic)
    }

    /// Whether the system's success stays in the cut sets, and is not left to delete-term.
    pub fn keeps_success(self) -> bool {
        !matches!(self, Self::DeleteTerm | Self::DevelopedFailure)
    }
}

/// A leaf of the logic, which occurs independently of the others.
#[derive(Debug, Clone, PartialEq)]
pub struct BasicEvent {
    /// A probability, or a yearly frequency if `is_frequency`.
    pub value: Expr,
    /// An initiator written into the fault tree, as CAFTA does.
    pub is_frequency: bool,
    /// Its onset never triggers the top event.
    pub is_enabler: bool,
    /// It stands for logic that has not been worked out.
    pub is_undeveloped: bool,
    /// Counted by zone truncation.
    pub is_zoned: bool,
    /// How it enters conventional cut sets where a sequence asks about it as a system.
    pub process: Process,
    /// Events of one class are sampled at the same quantile.
    pub correlation: Option<String>,
}

impl BasicEvent {
    /// An ordinary event with this probability.
    pub fn new(value: Expr) -> Self {
        Self {
            value,
            is_frequency: false,
            is_enabler: false,
            is_undeveloped: false,
            is_zoned: false,
            process: Process::DeleteTerm,
            correlation: None,
        }
    }
}

/// The state of a house event, or of anything that a flag overrides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Setting {
    False,
    True,
    /// Removed from every gate that uses it.
    Ignore,
}

impl Setting {
    pub fn from_word(word: &str) -> Option<Self> {
        [Self::False, Self::True, Self::Ignore]
            .into_iter()
            .find(|setting| setting.word().eq_ignore_ascii_case(word.trim()))
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::False => "false",
            Self::True => "true",
            Self::Ignore => "ignore",
        }
    }
}

impl From<bool> for Setting {
    fn from(state: bool) -> Self {
        if state { Self::True } else { Self::False }
    }
}

/// A Boolean formula over elements.
#[derive(Debug, Clone, PartialEq)]
pub enum Formula {
    Constant(bool),
    Element(ElementId),
    Apply(Connective, Vec<Formula>),
}

impl Formula {
    pub fn negated(self) -> Self {
        Self::Apply(Connective::Not, vec![self])
    }

    /// Calls `visit` on each element whose state follows plainly from this being true, or false.
    pub fn for_each_system(&self, is_true: bool, visit: &mut impl FnMut(ElementId, bool)) {
        use Connective::{And, Not, Or};
        match (self, is_true) {
            (Self::Element(system), _) => visit(*system, is_true),
            (Self::Apply(Not, operands), _) => operands[0].for_each_system(!is_true, visit),
            (Self::Apply(And, operands), true) | (Self::Apply(Or, operands), false) => {
                for operand in operands {
                    operand.for_each_system(is_true, visit);
                }
            }
            _ => {}
        }
    }

    /// An element, or its negation.
    pub fn literal(element: ElementId, negated: bool) -> Self {
        if negated {
            Self::Element(element).negated()
        } else {
            Self::Element(element)
        }
    }

    /// The OR of any number of formulas.
    pub fn any_of(mut operands: Vec<Self>) -> Self {
        match operands.len() {
            0 => Self::Constant(false),
            1 => operands.remove(0),
            _ => Self::Apply(Connective::Or, operands),
        }
    }

    /// The same formula over other elements. They are asked for in their written order.
    pub fn mapped(&self, image: &mut impl FnMut(ElementId) -> ElementId) -> Self {
        match self {
            Self::Constant(_) => self.clone(),
            Self::Element(id) => Self::Element(image(*id)),
            Self::Apply(connective, operands) => {
                let images = operands.iter().map(|operand| operand.mapped(image));
                Self::Apply(*connective, images.collect())
            }
        }
    }

    /// What this formula negates, if it is a negation.
    pub fn negation_of(&self) -> Option<&Self> {
        match self {
            Self::Apply(Connective::Not, operands) => operands.first(),
            _ => None,
        }
    }

    /// The elements that it names, in their written order and with repeats.
    pub fn elements(&self) -> Vec<ElementId> {
        let mut elements = Vec::new();
        self.for_each_element(&mut |id| elements.push(id));
        elements
    }

    /// Calls `visit` on each of [`Self::elements`].
    pub fn for_each_element(&self, visit: &mut impl FnMut(ElementId)) {
        match self {
            Self::Constant(_) => {}
            Self::Element(id) => visit(*id),
            Self::Apply(_, operands) => {
                for operand in operands {
                    operand.for_each_element(visit);
                }
            }
        }
    }
}

/// What joins the operands of a formula.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Not,
    /// True when an odd number of operands are.
    Xor,
    Nand,
    Nor,
    /// True when an even number of operands are false.
    Iff,
    /// `not a or b`.
    Imply,
    AtLeast(usize),
    /// True when the number of true operands is in this closed range.
    Cardinality(usize, usize),
    /// An AND of a cause and a condition, drawn differently.
    Inhibit,
    /// `a and not b`.
    AndNot,
    /// `a or not b`.
    OrNot,
}

impl Connective {
    /// The connective of this name, with any counts at zero.
    pub fn from_name(name: &str) -> Option<Self> {
        use Connective::*;
        [
            And,
            Or,
            Not,
            Xor,
            Nand,
            Nor,
            Iff,
            Imply,
            AtLeast(0),
            Cardinality(0, 0),
            Inhibit,
            AndNot,
            OrNot,
        ]
        .into_iter()
        .find(|connective| connective.name().eq_ignore_ascii_case(name))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::And => "and",
            Self::Or => "or",
            Self::Not => "not",
            Self::Xor => "xor",
            Self::Nand => "nand",
            Self::Nor => "nor",
            Self::Iff => "iff",
            Self::Imply => "imply",
            Self::AtLeast(_) => "atleast",
            Self::Cardinality(..) => "cardinality",
            Self::Inhibit => "inhibit",
            Self::AndNot => "and-not",
            Self::OrNot => "or-not",
        }
    }

    /// The number of operands, where only one number will do.
    pub fn arity(self) -> Option<usize> {
        match self {
            Self::Not => Some(1),
            Self::Imply | Self::Inhibit | Self::AndNot | Self::OrNot => Some(2),
            _ => None,
        }
    }

    /// What joins the operands that are left when so many are ignored. At least one must be left.
    pub fn after_ignoring(self, ignored: usize, first_is_ignored: bool) -> Self {
        if ignored == 0 {
            return self;
        }

        // A vote asks for one less for each ignored operand, but ignoring never makes it true.
        let lowered = |least: usize| match least {
            0 => 0,
            _ => least.saturating_sub(ignored).max(1),
        };
        match self {
            Self::AtLeast(least) => Self::AtLeast(lowered(least)),
            Self::Cardinality(least, most) => Self::Cardinality(lowered(least), most),
            // One operand of two is left, and it keeps its sign.
            Self::Imply if !first_is_ignored => Self::Not,
            Self::AndNot | Self::OrNot if first_is_ignored => Self::Not,
            Self::Imply | Self::Inhibit | Self::AndNot | Self::OrNot => Self::And,
            _ => self,
        }
    }

    /// Whether a repeated operand would be counted twice.
    pub fn counts_operands(self) -> bool {
        matches!(
            self,
            Self::Xor | Self::Iff | Self::AtLeast(_) | Self::Cardinality(..)
        )
    }
}
