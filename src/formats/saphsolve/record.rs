//! A JSON object whose keys are taken out one by one, so that those which are left can be reported.
//!
//! Programs that write these files differ in what they quote, so a number, a text and a switch are
//! each read from any form that can mean one. A blank and a `null` are no value.

use super::json::{Document, Json, Member};
use crate::formats::text::number;
use crate::model::{Builder, Fault, Place};
use hashbrown::HashMap;
use std::borrow::Cow;

/// Every whole number up to this one is a float.
const LARGEST_ID: f64 = (1u64 << 53) as f64;

/// The number by which a gate, an event, a fault tree or a sequence is referred to.
pub type Key = i64;

/// A value with its key, which gives it a place.
pub struct Field<'a> {
    document: &'a Document<'a>,
    key: Cow<'a, str>,
    value: Json<'a>,
}

fn as_number(value: &Json) -> Option<f64> {
    match value {
        Json::Number(value) => Some(*value),
        Json::Text(text) => number(text).ok(),
        _ => None,
    }
}

fn as_key(value: &Json) -> Option<Key> {
    let value = as_number(value)?;
    let whole = value as Key;
    (whole as f64 == value && value.abs() < LARGEST_ID).then_some(whole)
}

impl<'a> Field<'a> {
    pub fn place(&self) -> Place {
        self.document.place_of(&self.key)
    }

    fn expected(&self, what: &str) -> Fault {
        Fault::new(self.place(), format!("`{}` must be {what}", self.key))
    }

    pub fn number(&self) -> Result<f64, Fault> {
        as_number(&self.value).ok_or_else(|| self.expected("a number"))
    }

    pub fn key(&self) -> Result<Key, Fault> {
        as_key(&self.value).ok_or_else(|| self.expected("a whole number"))
    }

    /// The whole numbers of a list.
    pub fn keys(&self) -> Result<impl ExactSizeIterator<Item = Result<Key, Fault>>, Fault> {
        let expected = || self.expected("a list of whole numbers");
        let Json::List(items) = &self.value else {
            return Err(expected());
        };
        Ok(items
            .iter()
            .map(move |item| as_key(item).ok_or_else(expected)))
    }

    /// Its text, without the spaces that pad it.
    pub fn text(&self) -> Result<Cow<'a, str>, Fault> {
        match &self.value {
            Json::Text(Cow::Borrowed(text)) => Ok(Cow::Borrowed(text.trim())),
            Json::Text(Cow::Owned(text)) => Ok(Cow::Owned(text.trim().to_owned())),
            Json::Number(value) => Ok(Cow::Owned(value.to_string())),
            _ => Err(self.expected("a text")),
        }
    }

    /// Whether it is anything but false or 0.
    pub fn is_set(&self) -> bool {
        match &self.value {
            Json::Boolean(state) => *state,
            Json::Text(text) if text.trim().eq_ignore_ascii_case("false") => false,
            other => as_number(other) != Some(0.0),
        }
    }

    pub fn record(self) -> Result<Record<'a>, Fault> {
        let place = self.place();
        Record::new(self.document, self.value, place)
            .ok_or_else(|| Fault::new(place, format!("`{}` must be an object", self.key)))
    }

    /// The objects of a list.
    pub fn records(self) -> Result<Vec<Record<'a>>, Fault> {
        let fault = self.expected("a list of objects");
        let Json::List(items) = self.value else {
            return Err(fault);
        };

        let mut records = Vec::with_capacity(items.len());
        for item in items {
            match Record::new(self.document, item, fault.place) {
                Some(record) => records.push(record),
                None => return Err(fault),
            }
        }
        Ok(records)
    }
}

/// The members of an object that nothing has taken yet.
#[must_use = "a record must be finished, so that its other keys are reported"]
pub struct Record<'a> {
    document: &'a Document<'a>,
    pub place: Place,
    left: Vec<Member<'a>>,
}

impl<'a> Record<'a> {
    /// The record of a value, if that is an object. An empty one is taken to be at `place`.
    pub fn new(document: &'a Document<'a>, value: Json<'a>, place: Place) -> Option<Self> {
        let Json::Object(left) = value else {
            return None;
        };
        let first = left.first();
        Some(Self {
            document,
            place: first.map_or(place, |first| document.place_of(&first.key)),
            left,
        })
    }

    /// Takes a key out, and returns it if it has a value.
    pub fn take(&mut self, key: &str) -> Result<Option<Field<'a>>, Fault> {
        let Some(position) = self.left.iter().position(|member| member.key == key) else {
            return Ok(None);
        };
        let Member { key, value } = self.left.swap_remove(position);
        if let Some(again) = self.left.iter().find(|member| member.key == key) {
            let place = self.document.place_of(&again.key);
            return Err(Fault::new(place, format!("`{key}` is given twice")));
        }

        Ok(match value {
            Json::Null => None,
            Json::Text(text) if text.trim().is_empty() => None,
            value => Some(Field {
                document: self.document,
                key,
                value,
            }),
        })
    }

    pub fn require(&mut self, key: &str) -> Result<Field<'a>, Fault> {
        self.take(key)?
            .ok_or_else(|| Fault::new(self.place, format!("`{key}` is missing")))
    }

    /// Takes a text, which is empty if it is not given.
    pub fn text(&mut self, key: &str) -> Result<Cow<'a, str>, Fault> {
        self.take(key)?
            .map_or(Ok(Cow::Borrowed("")), |field| field.text())
    }

    /// Takes a list of objects, which is empty if it is not given.
    pub fn records(&mut self, key: &str) -> Result<Vec<Self>, Fault> {
        self.take(key)?.map_or(Ok(Vec::new()), Field::records)
    }

    /// Takes switches that are not supported, and reports those that are on.
    pub fn report_if_set(&mut self, keys: &[&str], remarks: &mut Remarks) -> Result<(), Fault> {
        for key in keys {
            if let Some(field) = self.take(key)?
                && field.is_set()
            {
                remarks.unsupported(key, field.place());
            }
        }
        Ok(())
    }

    /// Takes numbers of phases or model types, and reports those that are beyond the first.
    pub fn report_if_several(&mut self, keys: &[&str], remarks: &mut Remarks) -> Result<(), Fault> {
        for key in keys {
            if let Some(field) = self.take(key)?
                && !field.number().is_ok_and(|number| number <= 1.0)
            {
                remarks.unsupported(key, field.place());
            }
        }
        Ok(())
    }

    /// Reports the keys that are left, but for those that are known to affect no result.
    pub fn finish(self, without_effect: &[&str], remarks: &mut Remarks) {
        for Member { key, .. } in &self.left {
            if !without_effect.contains(&key.as_ref()) {
                let message = format!("the key `{key}` is not known, and is left out");
                remarks.add(Fault::new(self.document.place_of(key), message));
            }
        }
    }
}

/// The warnings of one file. A key can be in every record, so each is given once, with a count.
#[derive(Default)]
pub struct Remarks {
    by_message: HashMap<String, Remark>,
}

struct Remark {
    first: Fault,
    count: usize,
}

impl Remarks {
    pub fn add(&mut self, first: Fault) {
        let remark = self.by_message.entry(first.message.clone());
        remark.or_insert(Remark { first, count: 0 }).count += 1;
    }

    pub fn unsupported(&mut self, key: &str, place: Place) {
        let message =
            format!("`{key}` is set but not supported, so SAPHSOLVE's results may differ");
        self.add(Fault::new(place, message));
    }

    pub fn report(self, builder: &mut Builder) {
        let mut remarks: Vec<Remark> = self.by_message.into_values().collect();
        remarks.sort_by(|a, b| a.first.message.cmp(&b.first.message));
        for Remark { mut first, count } in remarks {
            if count > 1 {
                first.message = format!("{} ({count} times)", first.message);
            }
            builder.warn(first);
        }
    }
}
