//! From statements to the model.
//!
//! Gates and data are defined first, so that tops and flags can be checked against their names
//! wherever they stand.

use super::keyword::Keyword;
use super::statements::{Kind, Statement, statements};
use crate::formats::file::File;
use crate::formats::text::number;
use crate::model::{
    About, BasicEvent, Builder, Connective, Element, Expr, Fault, Formula, Place, Settings,
};
use crate::strings::did_you_mean;

/// The value of an event that is read as certain.
const CERTAIN: f64 = -1.0;

pub fn read(builder: &mut Builder, file: &File) {
    let statements = statements(&file.source.text);
    let mut reader = Reader {
        builder,
        file,
        certain: Vec::new(),
    };

    reader.check_end(&statements);
    reader.define(&statements);
    reader.set_flags(&statements);
    for statement in &statements {
        reader.instruction(statement);
    }
}

struct Reader<'a> {
    builder: &'a mut Builder,
    file: &'a File,
    /// The data that have the value [`CERTAIN`].
    certain: Vec<Place>,
}

fn operator(word: &str) -> Option<Connective> {
    match word {
        "+" => Some(Connective::Or),
        "*" => Some(Connective::And),
        _ => word.parse().ok().map(Connective::AtLeast),
    }
}

impl Reader<'_> {
    fn fault(&self, word: &str, message: impl Into<String>) -> Fault {
        Fault::new(self.file.place_of(word), message)
    }

    /// Refuses a file that defines nothing, or whose last gate may have been cut short.
    fn check_end(&mut self, statements: &[Statement]) {
        if statements.is_empty() {
            let fault = Fault::new(self.file.start, "the file has only comments");
            self.builder.error(fault);
        }

        let mut kinds = statements.iter().map(|statement| statement.kind);
        let last = kinds.rfind(|kind| matches!(kind, Kind::Gate | Kind::Keyword(Keyword::EndTree)));
        if last == Some(Kind::Gate) {
            let end = self.file.start.at(self.file.source.text.trim_end().len());
            let fault = Fault::new(end, "`ENDTREE` is missing after the last gate");
            self.builder.error(fault.hint("was the file cut short?"));
        }
    }

    /// Defines the gates, and then the events.
    fn define(&mut self, statements: &[Statement]) {
        for Statement { kind, words, .. } in statements {
            if *kind == Kind::Gate {
                let read = self.gate(words);
                self.give_up_on(read);
            }
        }
        for Statement { kind, words, .. } in statements {
            let read = match kind {
                Kind::Datum => self.datum(words),
                Kind::Keyword(Keyword::Import) if words.len() > 1 => self.datum(&words[1..]),
                _ => Ok(()),
            };
            self.give_up_on(read);
        }

        if let Some(first) = self.certain.first() {
            let message = format!(
                "{} event(s) have the value -1, which is read as probability 1",
                self.certain.len()
            );
            self.builder.warn(Fault::new(*first, message));
        }
    }

    /// Notes the fault of a definition. Its name must not be reported as undefined too.
    fn give_up_on(&mut self, read: Result<(), Fault>) {
        self.builder.is_incomplete |= self.builder.note(read).is_none();
    }

    fn gate(&mut self, words: &[&str]) -> Result<(), Fault> {
        let name = words[0];
        let place = self.file.place_of(name);
        let Some(connective) = words.get(1).and_then(|word| operator(word)) else {
            let message = match words.get(1) {
                Some(word) => format!("`{word}` is not a gate type that is supported"),
                None => "it has no type".to_owned(),
            };
            let hint = "write + for OR, * for AND, or the number of a vote; indent a line that \
                        goes on from the one before";
            return Err(Fault::new(place, message).hint(hint).within("gate", name));
        };

        self.builder.mention(name, place);
        let mut operands = Vec::with_capacity(words.len() - 2);
        for word in &words[2..] {
            let negated = word.strip_prefix('-');
            let place = self.file.place_of(word);
            let id = self.builder.mention(negated.unwrap_or(word), place);
            // A name that no line defines is a basic event.
            self.builder.declared.push((id, place));
            operands.push(Formula::literal(id, negated.is_some()));
        }

        let gate = Element::gate(Formula::Apply(connective, operands));
        self.builder
            .define_element(name, place, About::default(), gate);
        Ok(())
    }

    fn datum(&mut self, words: &[&str]) -> Result<(), Fault> {
        let place = self.file.place_of(words[0]);
        let ([value, name] | [value, name, "I" | "i"]) = *words else {
            let message = "expected a value, a name and, for an initiator, `I`";
            return Err(Fault::new(place, message));
        };

        let mut value = number(value).map_err(|message| {
            Fault::new(place, message).hint("each line of `IMPORT` is a value, and then a name")
        })?;
        if value == CERTAIN {
            self.certain.push(place);
            value = 1.0;
        }

        let event = BasicEvent {
            is_frequency: words.len() == 3,
            ..BasicEvent::new(Expr::Number(value))
        };
        self.builder
            .define_element(name, place, About::default(), Element::Basic(event));
        Ok(())
    }

    /// Applies the flags, which must be the same in every run: the runs make one model.
    fn set_flags(&mut self, statements: &[Statement]) {
        let ends_run = |statement: &Statement| statement.kind == Kind::Keyword(Keyword::Execute);
        let mut runs = statements.split_inclusive(ends_run);
        let flags = self.flags_of(runs.next().unwrap_or_default());

        for run in runs {
            let asks = |statement: &&Statement| {
                matches!(
                    statement.kind,
                    Kind::Keyword(Keyword::Process | Keyword::Flag(_))
                )
            };
            if let Some(request) = run.iter().find(asks)
                && self.flags_of(run) != flags
            {
                let message = "this run has other flags than the first, and several runs \
                               (`*XEQ`) with different flags are not supported";
                let hint = "give each run a file of its own, or set the flags with --set";
                let fault = self.fault(request.words[0], message).hint(hint);
                self.builder.error(fault);
            }
        }

        for (id, setting) in flags {
            self.builder.model.elements.entry_mut(id).definition = Some(Element::House(setting));
        }
    }

    fn flags_of(&mut self, run: &[Statement]) -> Settings {
        let mut flags = Settings::new();
        for Statement { kind, words, .. } in run {
            let (state, names) = match *kind {
                Kind::Keyword(Keyword::Flag(state)) => (state, &words[1..]),
                Kind::MoreNames(Keyword::Flag(state)) => (state, &words[..]),
                _ => continue,
            };
            for name in names {
                let added = self.add_flag(&mut flags, name, state);
                self.builder.note(added);
            }
        }
        flags
    }

    fn add_flag(&self, flags: &mut Settings, name: &str, state: bool) -> Result<(), Fault> {
        let elements = &self.builder.model.elements;
        let Some(id) = elements.find(name) else {
            // The name may be in a line that has been refused.
            if self.builder.is_incomplete {
                return Ok(());
            }
            let message = format!("a flag is set on `{name}`, which is no gate or event");
            let names = elements.ids().map(|id| elements.name(id));
            return Err(self
                .fault(name, message)
                .hint("correct the name, or give the file that has it first")
                .maybe_hint(did_you_mean(name, names)));
        };

        let earlier = flags.insert(id, state.into());
        if earlier.is_some_and(|earlier| earlier != state.into()) {
            return Err(self.fault(name, format!("`{name}` is set both true and false")));
        }
        Ok(())
    }

    /// Follows or reports a statement that is neither a definition nor a flag.
    fn instruction(&mut self, statement: &Statement) {
        let words = &statement.words[..];
        match statement.kind {
            Kind::Keyword(Keyword::Process) => self.add_tops(&words[1..]),
            Kind::MoreNames(Keyword::Process)
                if self.builder.model.elements.find(words[0]).is_some() =>
            {
                self.add_tops(words);
            }
            Kind::MoreNames(Keyword::Process) => {
                let message = format!(
                    "`{}` is neither a gate for `PROCESS` nor a statement that is supported, so \
                     its line is left out",
                    words[0]
                );
                self.builder.warn(self.fault(words[0], message));
            }
            Kind::Keyword(Keyword::Truncation(option)) => self.report_truncation(words, option),
            Kind::Keyword(Keyword::EndTree | Keyword::Execute) if words.len() > 1 => {
                let message = format!("what follows `{}` on its line is left out", words[0]);
                self.builder.warn(self.fault(words[1], message));
            }
            Kind::Unknown => {
                let message = format!(
                    "the statement `{}` is not supported, so another solver's results may differ",
                    words[0]
                );
                self.builder.warn(self.fault(words[0], message));
            }
            Kind::Gate | Kind::Datum | Kind::Keyword(_) | Kind::MoreNames(_) => {}
        }
    }

    fn add_tops(&mut self, names: &[&str]) {
        for name in names {
            let top = self.builder.mention(name, self.file.place_of(name));
            if !self.builder.model.named_tops.contains(&top) {
                self.builder.model.named_tops.push(top);
            }
        }
    }

    fn report_truncation(&mut self, words: &[&str], option: &str) {
        if let [_, limit] = words
            && number(limit) == Ok(0.0)
        {
            return;
        }
        let message = format!("the truncation `{}` is not applied", words.join(" "));
        let hint = format!("probabilities need none; for cut sets, use {option}");
        self.builder.warn(self.fault(words[0], message).hint(hint));
    }
}
