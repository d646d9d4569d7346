//! Gates up to `ENDTREE`, then statements.

use crate::formats::file::File;
use crate::formats::text::number;
use crate::model::{
    About, BasicEvent, Builder, Connective, Element, ElementId, Expr, Fault, Formula, Place,
    Setting,
};

/// These steer another solver's output or truncation, and say nothing about the model.
const IGNORED: [&str; 7] = [
    "LIMIT", "PUNCH", "NOPRINT", "ALL", "MODSIZE", "ENDJOB", "STATUS",
];

fn operator(word: &str) -> Option<Connective> {
    match word {
        "+" => Some(Connective::Or),
        "*" => Some(Connective::And),
        _ => word.parse().ok().map(Connective::AtLeast),
    }
}

pub fn read(builder: &mut Builder, file: &File) {
    let mut lines = file
        .source
        .text
        .lines()
        .filter(|line| !line.trim().is_empty() && !line.trim_start().starts_with("**"));
    let mut gates: Vec<Vec<&str>> = Vec::new();
    let mut is_closed = false;
    for line in lines.by_ref() {
        let words: Vec<&str> = line.split_whitespace().collect();
        is_closed = words[0].eq_ignore_ascii_case("ENDTREE");
        // An indented line goes on from the one before, unless it is clearly a gate. A number may
        // be a name.
        let goes_on =
            line.starts_with(char::is_whitespace) && !matches!(words.get(1), Some(&("+" | "*")));
        match gates.last_mut() {
            _ if is_closed => break,
            Some(gate) if goes_on => gate.extend(words),
            _ => gates.push(words),
        }
    }
    if !is_closed {
        builder.error(
            Fault::new(
                file.start.at(file.source.text.trim_end().len()),
                "`ENDTREE` is missing",
            )
            .hint("was the file cut short?"),
        );
    }
    let mut reader = Reader {
        builder,
        file,
        mentions: Vec::new(),
        certain: Vec::new(),
    };
    for words in gates {
        let read = reader.gate(&words);
        reader.builder.note(read);
    }
    reader.statements(lines);
    let Reader {
        mentions, certain, ..
    } = reader;
    builder.declared.extend(mentions);
    if let Some(place) = certain.first() {
        builder.warn(Fault::new(
            *place,
            format!(
                "{} event(s) have the value -1, which is read as probability 1",
                certain.len()
            ),
        ));
    }
}

struct Reader<'a> {
    builder: &'a mut Builder,
    file: &'a File,
    /// A name that no line defines is a basic event.
    mentions: Vec<(ElementId, Place)>,
    certain: Vec<Place>,
}

impl Reader<'_> {
    fn gate(&mut self, words: &[&str]) -> Result<(), Fault> {
        let place = self.file.place_of(words[0]);
        let connective = words
            .get(1)
            .and_then(|word| operator(word))
            .ok_or_else(|| {
                let message = format!(
                    "`{}` is not a gate type that is supported",
                    words.get(1).unwrap_or(&"")
                );
                Fault::new(place, message)
                    .hint("write + for OR, * for AND, or the number of a vote")
                    .within("gate", words[0])
            })?;
        self.builder.mention(words[0], place);
        let operands = words[2..].iter().map(|word| {
            let (name, place) = (
                word.strip_prefix('-').unwrap_or(word),
                self.file.place_of(word),
            );
            let id = self.builder.mention(name, place);
            self.mentions.push((id, place));
            Formula::literal(id, name.len() < word.len())
        });
        let gate = Element::gate(Formula::Apply(connective, operands.collect()));
        self.builder
            .define_element(words[0], place, About::default(), gate);
        Ok(())
    }

    fn statements<'t>(&mut self, lines: impl Iterator<Item = &'t str>) {
        let mut statement = String::new();
        let mut flags = Vec::new();
        for line in lines {
            let mut words: Vec<&str> = line.split_whitespace().collect();
            let keyword = words[0].to_ascii_uppercase();
            let is_keyword =
                IGNORED.contains(&&*keyword) || ["PROCESS", "IMPORT", "*XEQ"].contains(&&*keyword);
            let is_datum = statement == "IMPORT"
                && words[0].starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
            if is_keyword || !(is_datum || line.starts_with(char::is_whitespace)) {
                statement = keyword;
                words.remove(0);
            }
            let place = self.file.place_of(line);
            match statement.as_str() {
                "PROCESS" => {
                    let tops: Vec<_> = words.iter().map(|name| self.builder.mention(name, place)).collect();
                    self.builder.model.named_tops.extend(tops);
                }
                "IMPORT" if !words.is_empty() => {
                    let read = self.datum(&words);
                    self.builder.note(read);
                }
                "TRUE" | "FALSE" => flags.extend(
                    words.iter().map(|name| (self.builder.mention(name, place), Setting::from(statement == "TRUE"))),
                ),
                "IMPORT" | "*XEQ" => {}
                known if IGNORED.contains(&known) => {}
                other => self.builder.warn(Fault::new(
                    place,
                    format!("the statement `{other}` is not supported, so another solver's results may differ"),
                )),
            }
        }
        for (id, setting) in flags {
            self.builder.model.elements.entry_mut(id).definition = Some(Element::House(setting));
        }
    }

    fn datum(&mut self, words: &[&str]) -> Result<(), Fault> {
        let place = self.file.place_of(words[0]);
        let (value, name, is_frequency) = match *words {
            [value, name] => (value, name, false),
            [value, name, "I" | "i"] => (value, name, true),
            _ => {
                return Err(Fault::new(
                    place,
                    "expected a value, a name and, for an initiator, `I`",
                ));
            }
        };
        let mut value =
            number(value).map_err(|message| Fault::new(place, message).within("event", name))?;
        if value == -1.0 {
            self.certain.push(place);
            value = 1.0;
        }
        let event = BasicEvent {
            is_frequency,
            ..BasicEvent::new(Expr::Number(value))
        };
        self.builder
            .define_element(name, place, About::default(), Element::Basic(event));
        Ok(())
    }
}
