//! Reading the actions of one arm of a rule.

use super::keyword::{ELSE, ELSEIF, ELSIF, ENDIF, IF, Verb, is_reserved};
use super::tokens::Tokens;
use crate::model::{Fault, RuleName, RuleStage, SetAction};
use crate::strings::did_you_mean;

/// Reads actions up to the next arm, the `endif`, or the end of the text.
pub fn actions(tokens: &mut Tokens, stage: RuleStage) -> Result<Vec<SetAction>, Fault> {
    let mut actions = Vec::new();
    while !ends_arm(tokens) {
        actions.push(action(tokens, stage)?);
        // SAPHIRE does without the last `;` of an arm.
        if !ends_arm(tokens) {
            tokens.expect(';')?;
        }
    }
    Ok(actions)
}

fn ends_arm(tokens: &Tokens) -> bool {
    let ends = [ELSIF, ELSEIF, ELSE, ENDIF];
    tokens.is_at_end() || ends.iter().any(|end| tokens.is_at_keyword(end))
}

fn action(tokens: &mut Tokens, stage: RuleStage) -> Result<SetAction, Fault> {
    let verb = verb(tokens, stage)?;
    let mut value = |what| {
        tokens.expect('=')?;
        tokens.name(what)
    };

    Ok(match verb {
        Verb::AddEvent => SetAction::AddEvent(value("an event")?),
        Verb::Recovery => SetAction::Recovery(value("an event")?),
        Verb::DeleteEvent => SetAction::DeleteEvent(value("an event")?),
        Verb::DeleteRoot => SetAction::DeleteRoot,
        Verb::CopyRoot => SetAction::CopyRoot,
        Verb::CopyCurrent => SetAction::CopyCurrent,
        Verb::NewSet => SetAction::NewSet,
        Verb::AddConvolutionFactor => SetAction::AddConvolutionFactor,
        Verb::Partition => SetAction::Partition(value("an end state")?.text),
        Verb::GlobalPartition => SetAction::GlobalPartition(whole_name(value("an end state")?)?),
        Verb::Transfer => SetAction::Transfer(value("an event tree")?),
    })
}

/// Takes the word that starts an action of this stage.
fn verb(tokens: &mut Tokens, stage: RuleStage) -> Result<Verb, Fault> {
    let word = tokens.word();
    if tokens.is_at_keyword(IF) {
        let hint = "end the rule before it with `endif`, join the conditions by `*`, or write \
                    `elsif` for `else if`";
        return Err(tokens.fault("a nested `if` is not supported").hint(hint));
    }
    if word.is_empty() || is_reserved(word) {
        return Err(tokens.expected("an action or `endif`"));
    }

    let Some(verb) = Verb::from_word(word) else {
        let verbs = Verb::ALL.into_iter().filter(|verb| verb.stage() == stage);
        let known: Vec<&str> = verbs.map(Verb::word).collect();
        let close = did_you_mean(word, known.iter().copied().chain([ELSIF, ELSE, ENDIF]));
        return Err(tokens
            .fault(format!("unknown action `{word}`"))
            .hint(format!("the actions here are {}", known.join(", ")))
            .maybe_hint(close));
    };
    if verb.stage() != stage {
        return Err(tokens.fault(format!(
            "`{word}` is for {} rules, and these are {} rules",
            verb.stage().name(),
            stage.name()
        )));
    }

    tokens.take_word();
    Ok(verb)
}

/// The end state of a whole sequence, which cannot keep a character of each set's own.
fn whole_name(name: RuleName) -> Result<String, Fault> {
    if name.text.contains('?') {
        let message = format!("`{}` cannot hold `?`", Verb::GlobalPartition.word());
        let hint = "give the whole name, or use `partition`";
        return Err(Fault::new(name.place, message).hint(hint));
    }
    Ok(name.text)
}
