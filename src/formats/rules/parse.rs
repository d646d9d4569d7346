//! Reading a whole text: its macros and its rules.

use super::actions::actions;
use super::conditions::{Macros, condition, stray};
use super::keyword::{ELSE, ELSEIF, ELSIF, END_OF_SECTION, ENDIF, IF, THEN, Verb, is_reserved};
use super::tokens::Tokens;
use crate::model::{Arm, Fault, Place, RuleScope, RuleStage, RuleText, SetRule, SetTest};
use crate::strings::did_you_mean;

/// The rules of a text that begins at `start`, or its first fault. No name is looked up.
pub fn parse_rules(
    text: &str,
    start: Place,
    stage: RuleStage,
    scope: RuleScope,
) -> Result<RuleText, Fault> {
    let mut parser = Parser {
        tokens: Tokens::new(text, start),
        stage,
        macros: Macros::default(),
        rules: Vec::new(),
    };
    while !parser.tokens.is_at_end() {
        parser.statement()?;
    }

    Ok(RuleText {
        stage,
        scope,
        macros: parser.macros.list,
        rules: parser.rules,
    })
}

struct Parser<'t> {
    tokens: Tokens<'t>,
    stage: RuleStage,
    macros: Macros,
    rules: Vec<SetRule>,
}

impl Parser<'_> {
    fn statement(&mut self) -> Result<(), Fault> {
        let place = self.tokens.place();
        if self.tokens.eat_keyword(IF) {
            let rule = self.rule(place)?;
            self.rules.push(rule);
        } else if !self.tokens.eat_keyword(END_OF_SECTION) {
            // The end of a section changes nothing, since each rule sees what those before it made.
            return self.macro_definition();
        }
        self.tokens.eat(';');
        Ok(())
    }

    fn macro_definition(&mut self) -> Result<(), Fault> {
        let word = self.tokens.word();
        if Verb::from_word(word).is_some() {
            let fault = format!("the action `{word}` is outside any rule");
            let hint = "put it between `if always then` and `endif`";
            return Err(self.tokens.fault(fault).hint(hint));
        }
        if word.is_empty() || is_reserved(word) {
            return Err(self.tokens.expected("`if` or the name of a macro"));
        }
        if !self.tokens.is_at_word_before('=') {
            let fault = self.tokens.fault(format!("unknown keyword `{word}`"));
            return Err(fault
                .hint("a rule starts with `if`, a macro with `NAME =`, and a comment with `|`")
                .maybe_hint(did_you_mean(word, [IF, END_OF_SECTION])));
        }

        let name = self.tokens.name("the name of a macro")?;
        self.tokens.expect('=')?;
        let test = condition(&mut self.tokens, &self.macros, self.stage)?;
        if !self.tokens.eat(';') {
            return Err(stray(&self.tokens, "`;` after the macro"));
        }
        self.macros.define(name, test)
    }

    /// What follows the `if` at `place`.
    fn rule(&mut self, place: Place) -> Result<SetRule, Fault> {
        let mut arms = vec![self.arm()?];
        while self.tokens.eat_keyword(ELSIF) || self.tokens.eat_keyword(ELSEIF) {
            arms.push(self.arm()?);
        }
        if self.tokens.eat_keyword(ELSE) {
            arms.push(Arm {
                test: SetTest::Always,
                actions: actions(&mut self.tokens, self.stage)?,
            });
        }

        if self.tokens.is_at_end() {
            return Err(Fault::new(place, "this `if` has no `endif`"));
        }
        if !self.tokens.eat_keyword(ENDIF) {
            let fault = self.tokens.expected("`endif`");
            return Err(fault.hint("`else` is the last arm of a rule"));
        }
        Ok(SetRule { place, arms })
    }

    fn arm(&mut self) -> Result<Arm, Fault> {
        let test = condition(&mut self.tokens, &self.macros, self.stage)?;
        if !self.tokens.eat_keyword(THEN) {
            return Err(stray(&self.tokens, "`then`"));
        }
        let actions = actions(&mut self.tokens, self.stage)?;
        Ok(Arm { test, actions })
    }
}
