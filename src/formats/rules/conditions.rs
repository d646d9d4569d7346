//! Reading conditions, and the macros that name them.

use super::keyword::{ALWAYS, CONVOLVABLE, CURRENT_PARTITION, INIT, SYSTEM};
use super::tokens::{QUOTE, Tokens};
use crate::model::{Fault, Id, Macro, Place, RuleName, RuleStage, SetTest};
use crate::strings::did_you_mean;
use hashbrown::HashMap;

/// How deeply a condition may nest, with its macros written out. Its users can then recurse.
const DEEPEST: usize = 100;

/// The macros of a text so far.
#[derive(Default)]
pub struct Macros {
    pub list: Vec<Macro>,
    by_name: HashMap<String, Id<Macro>>,
    /// For each, how deeply its condition nests.
    depths: Vec<usize>,
}

impl Macros {
    pub fn define(&mut self, name: RuleName, test: SetTest) -> Result<(), Fault> {
        let id = Id::new(self.list.len());
        if self.by_name.insert(name.text.clone(), id).is_some() {
            let message = format!("the macro `{}` is defined twice", name.text);
            return Err(Fault::new(name.place, message).hint("rename one"));
        }
        self.depths.push(self.depth(&test));
        self.list.push(Macro { name, test });
        Ok(())
    }

    fn depth(&self, test: &SetTest) -> usize {
        match test {
            SetTest::Macro(id) => 1 + self.depths[id.index()],
            SetTest::Not(operand) => 1 + self.depth(operand),
            SetTest::All(operands) | SetTest::Any(operands) => {
                let depths = operands.iter().map(|operand| self.depth(operand));
                1 + depths.max().unwrap_or(0)
            }
            _ => 0,
        }
    }
}

/// Reads one whole condition.
pub fn condition(tokens: &mut Tokens, macros: &Macros, stage: RuleStage) -> Result<SetTest, Fault> {
    let place = tokens.place();
    let mut parser = Parser {
        tokens,
        macros,
        stage,
        depth: 0,
    };

    let test = parser.sum()?;
    if macros.depth(&test) > DEEPEST {
        return Err(too_deep(place));
    }
    Ok(test)
}

/// The fault in what follows a condition.
pub fn stray(tokens: &Tokens, expected: &str) -> Fault {
    let sign = match tokens.word().to_ascii_lowercase().as_str() {
        "and" | "&" | "&&" => Some('*'),
        "or" => Some('+'),
        _ => None,
    };
    let translation = sign.map(|sign| format!("for `{}` write `{sign}`", tokens.word()));
    tokens
        .expected(expected)
        .hint("`*` is and, `+` is or and `~` is not; `|` starts a comment")
        .maybe_hint(translation)
}

fn too_deep(place: Place) -> Fault {
    let message = format!("the condition, with its macros, is nested more than {DEEPEST} deep");
    Fault::new(place, message)
}

struct Parser<'p, 't> {
    tokens: &'p mut Tokens<'t>,
    macros: &'p Macros,
    stage: RuleStage,
    depth: usize,
}

impl Parser<'_, '_> {
    fn sum(&mut self) -> Result<SetTest, Fault> {
        let mut terms = vec![self.product()?];
        while self.tokens.eat('+') {
            terms.push(self.product()?);
        }
        Ok(joined(terms, SetTest::Any))
    }

    fn product(&mut self) -> Result<SetTest, Fault> {
        let mut factors = vec![self.factor()?];
        while self.tokens.eat('*') {
            factors.push(self.factor()?);
        }
        Ok(joined(factors, SetTest::All))
    }

    fn factor(&mut self) -> Result<SetTest, Fault> {
        if self.depth > DEEPEST {
            return Err(too_deep(self.tokens.place()));
        }

        self.depth += 1;
        let test = if self.tokens.eat('~') {
            SetTest::Not(Box::new(self.factor()?))
        } else if self.tokens.eat('(') {
            let inner = self.sum()?;
            if !self.tokens.eat(')') {
                return Err(stray(self.tokens, "`)`"));
            }
            inner
        } else {
            self.leaf()?
        };
        self.depth -= 1;
        Ok(test)
    }

    fn leaf(&mut self) -> Result<SetTest, Fault> {
        if self.tokens.eat('/') {
            return self.negated_event();
        }
        if self.tokens.eat_keyword(ALWAYS) {
            return Ok(SetTest::Always);
        }
        if self.tokens.eat_keyword(CONVOLVABLE) {
            return Ok(SetTest::Convolvable);
        }
        if self.tokens.is_at_word_before('(') {
            return self.call();
        }

        if let Some(id) = self.macro_ahead() {
            self.tokens.take_word();
            return Ok(SetTest::Macro(id));
        }
        Ok(SetTest::Holds(self.tokens.name("a condition")?))
    }

    /// The macro that the next word names. A name in quotes is never one.
    fn macro_ahead(&self) -> Option<Id<Macro>> {
        self.macros.by_name.get(self.tokens.word()).copied()
    }

    fn negated_event(&mut self) -> Result<SetTest, Fault> {
        if self.tokens.is_at('(') || self.macro_ahead().is_some() {
            let fault = self.tokens.expected("an event after `/`");
            return Err(fault.hint("`/X` is the success of an event; for `not`, write `~`"));
        }
        let name = self.tokens.name("an event after `/`")?;
        Ok(SetTest::HoldsNegated(name))
    }

    /// A keyword with something in brackets.
    fn call(&mut self) -> Result<SetTest, Fault> {
        let place = self.tokens.place();
        let word = self.tokens.take_word();
        self.tokens.expect('(')?;

        let test = if word.eq_ignore_ascii_case(INIT) {
            SetTest::Initiator(self.tokens.name("an initiator")?)
        } else if word.eq_ignore_ascii_case(SYSTEM) {
            let works = self.tokens.eat('/');
            let name = self.tokens.name("a fault tree")?;
            if works {
                SetTest::SystemWorks(name)
            } else {
                SetTest::SystemFails(name)
            }
        } else if word.eq_ignore_ascii_case(CURRENT_PARTITION) {
            self.current_partition(place)?
        } else {
            let known = [INIT, SYSTEM, CURRENT_PARTITION];
            return Err(Fault::new(place, format!("unknown condition `{word}`"))
                .hint(format!("those with brackets are {}", known.join(", ")))
                .maybe_hint(did_you_mean(word, known)));
        };

        self.tokens.expect(')')?;
        Ok(test)
    }

    fn current_partition(&mut self, place: Place) -> Result<SetTest, Fault> {
        if self.stage != RuleStage::Partition {
            let message = format!("`{CURRENT_PARTITION}` is for partition rules only");
            return Err(Fault::new(place, message));
        }

        let has_star = |place| {
            let fault = Fault::new(place, "a pattern cannot hold `*`");
            fault.hint("write a `?` for each character")
        };
        if self.tokens.is_at('*') {
            return Err(has_star(self.tokens.place()));
        }
        let is_quoted = self.tokens.is_at(QUOTE);
        let pattern = self.tokens.name("a pattern")?;
        if pattern.text.contains('*') || (!is_quoted && self.tokens.is_at('*')) {
            return Err(has_star(pattern.place));
        }
        Ok(SetTest::CurrentPartition(pattern.text))
    }
}

/// Several operands under a connective, or a lone one as it is.
fn joined(mut operands: Vec<SetTest>, connective: fn(Vec<SetTest>) -> SetTest) -> SetTest {
    if operands.len() == 1 {
        operands.remove(0)
    } else {
        connective(operands)
    }
}
