//! The static part of the Galileo format for dynamic fault trees.
//!
//! Every statement is a top, a gate or an event, or else is refused.

mod event;
mod words;

use super::file::File;
use crate::model::{About, Builder, Connective, Element, Fault, Formula};
use event::Attributes;
use words::{Statement, Word};

/// How the types of the gates begin whose result depends on the order of failures.
const DYNAMIC: [&str; 12] = [
    "pand", "por", "sand", "seq", "wsp", "csp", "hsp", "spare", "fdep", "pdep", "mutex", "rdep",
];

pub fn read(builder: &mut Builder, file: &File) -> Result<(), Fault> {
    let statements = words::statements(file)?;
    let Some(last) = statements.last() else {
        return Err(Fault::new(file.start, "the file has no gate and no event"));
    };
    if !last.is_closed {
        let place = file.place_of(last.first.text);
        let fault = Fault::new(place, "the last statement does not end with `;`");
        builder.warn(fault.hint("was the file cut short?"));
    }

    let mut reader = Reader {
        builder,
        file,
        parameters: statements.iter().filter_map(parameter).collect(),
    };
    for statement in &statements {
        if let Err(fault) = reader.statement(statement) {
            reader.builder.error(fault);
            // What it would have defined or used must not be reported as well.
            reader.builder.is_incomplete = true;
        }
    }
    Ok(())
}

/// The name that a `param` statement declares.
fn parameter<'a>(statement: &Statement<'a>) -> Option<&'a str> {
    match statement.rest[..] {
        [name] if statement.first.is("param") => Some(name.text),
        _ => None,
    }
}

struct Reader<'a> {
    builder: &'a mut Builder,
    file: &'a File,
    parameters: Vec<&'a str>,
}

impl Reader<'_> {
    fn statement(&mut self, statement: &Statement) -> Result<(), Fault> {
        let Statement { first, rest, .. } = statement;
        let name = first.text;
        let place = self.file.place_of(name);

        if let Some(parameter) = parameter(statement) {
            let message = format!(
                "the parameter `{parameter}` has no value: parametric trees (`param`) are not \
                 supported"
            );
            return Err(Fault::new(place, message).hint("write a number in its place"));
        }
        if first.is("toplevel") {
            let [top] = rest[..] else {
                let fault = Fault::new(place, "`toplevel` takes one name");
                return Err(fault.hint("is a `;` missing?"));
            };
            let top = self.builder.mention(top.text, self.file.place_of(top.text));
            self.builder.model.named_tops.push(top);
            return Ok(());
        }

        match rest[..] {
            [] => Err(Fault::new(place, format!("`{name}` has no definition"))),
            // A dynamic gate can have a value too, as in `pdep=0.2`.
            [key, equals, ..] if equals.is("=") && !is_dynamic(key.text) => self
                .event(name, rest)
                .map_err(|fault| fault.within("event", name)),
            [kind, ref operands @ ..] => self
                .gate(name, kind, operands)
                .map_err(|fault| fault.within("gate", name)),
        }
    }

    fn event(&mut self, name: &str, words: &[Word]) -> Result<(), Fault> {
        // A parameter has been refused where it is declared.
        let mut values = words.iter().skip(2).step_by(3);
        if values.any(|value| self.reads_parameter(value.text)) {
            return Ok(());
        }

        let place = self.file.place_of(name);
        let value = Attributes::parse(self.file, place, words)?.into_value()?;
        if let Some(warning) = value.warning {
            self.builder.warn(warning.within("event", name));
        }
        let event = Element::basic(value.expression);
        self.builder
            .define_element(name, place, About::default(), event);
        Ok(())
    }

    fn reads_parameter(&self, value: &str) -> bool {
        let mut names = value.split(|c| "+-*/^()".contains(c));
        names.any(|name| self.parameters.contains(&name))
    }

    fn gate(&mut self, name: &str, kind: Word, operands: &[Word]) -> Result<(), Fault> {
        let file = self.file;
        let is_misplaced = |word: &&Word| word.is("=") || word.is("and") || word.is("or");
        if let Some(word) = operands.iter().find(is_misplaced)
            && !is_dynamic(kind.text)
        {
            let message = format!("`{}` is among its inputs", word.text);
            return Err(Fault::new(file.place_of(word.text), message).hint("is a `;` missing?"));
        }
        let connective = connective(kind.text, operands.len())
            .map_err(|message| Fault::new(file.place_of(kind.text), message))?;

        let mut formulas = Vec::with_capacity(operands.len());
        for operand in operands {
            let place = file.place_of(operand.text);
            formulas.push(Formula::Element(self.builder.mention(operand.text, place)));
        }
        let gate = Element::gate(Formula::Apply(connective, formulas));
        self.builder
            .define_element(name, file.place_of(name), About::default(), gate);
        Ok(())
    }
}

fn is_dynamic(kind: &str) -> bool {
    let kind = kind.to_ascii_lowercase();
    DYNAMIC.iter().any(|dynamic| kind.starts_with(dynamic))
}

fn connective(kind: &str, operands: usize) -> Result<Connective, String> {
    let kind = kind.to_ascii_lowercase();
    match kind.as_str() {
        "and" => return Ok(Connective::And),
        "or" => return Ok(Connective::Or),
        "not" => return Ok(Connective::Not),
        "xor" => return Ok(Connective::Xor),
        _ => {}
    }

    if let Some(least) = kind.strip_prefix("vot")
        && let Ok(least) = least.parse()
    {
        return Ok(Connective::AtLeast(least));
    }
    if let Some((least, of)) = kind.split_once("of")
        && let (Ok(least), Ok(of)) = (least.parse(), of.parse::<usize>())
    {
        if of != operands {
            return Err(format!("a {kind} gate has {operands} inputs"));
        }
        return Ok(Connective::AtLeast(least));
    }

    Err(if is_dynamic(&kind) {
        format!(
            "the dynamic gate `{kind}` is not supported: its result depends on the order of \
             failures"
        )
    } else if kind.contains("insp") {
        format!("the inspection `{kind}` is not supported")
    } else {
        format!("the gate type `{kind}` is not supported")
    })
}
