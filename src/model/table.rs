//! A namespace: names get an index when first mentioned, and a definition later.

use super::{Fault, Place};
use hashbrown::{DefaultHashBuilder, HashTable};
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// The index of a `T` in its [`Table`].
pub struct Id<T>(u32, PhantomData<fn() -> T>);

impl<T> Id<T> {
    pub const fn new(index: usize) -> Self {
        Self(index as u32, PhantomData)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

// Derived impls would ask the same of `T`.
impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Id<T> {}

impl<T> PartialOrd for Id<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Ord for Id<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl<T> Hash for Id<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<T> std::fmt::Debug for Id<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// Lets these ids index any list, since many lists have one item for each.
macro_rules! index_lists_by {
    ($($id:ty),*) => {$(
        impl<T> std::ops::Index<$id> for Vec<T> {
            type Output = T;

            fn index(&self, id: $id) -> &T {
                &self[id.index()]
            }
        }

        impl<T> std::ops::IndexMut<$id> for Vec<T> {
            fn index_mut(&mut self, id: $id) -> &mut T {
                &mut self[id.index()]
            }
        }

        impl<T> std::ops::Index<$id> for [T] {
            type Output = T;

            fn index(&self, id: $id) -> &T {
                &self[id.index()]
            }
        }

        impl<T> std::ops::IndexMut<$id> for [T] {
            fn index_mut(&mut self, id: $id) -> &mut T {
                &mut self[id.index()]
            }
        }
    )*};
}
pub(crate) use index_lists_by;

/// What a definition says for people and not for the mathematics.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct About {
    pub label: Option<String>,
    pub attributes: Vec<(String, String)>,
}

impl About {
    /// A label and nothing else. An empty label counts as none.
    pub fn labelled(label: &str) -> Self {
        Self {
            label: (!label.is_empty()).then(|| label.to_owned()),
            attributes: Vec::new(),
        }
    }
}

/// A name, and what is known about it.
#[derive(Debug, Clone)]
pub struct Entry<T> {
    pub name: String,
    /// The place of the definition, or of the first mention while there is none.
    pub place: Place,
    pub about: About,
    pub definition: Option<T>,
    /// Not written out: it was made by expanding a common-cause group, or is no longer needed.
    pub is_hidden: bool,
}

/// The entries of one namespace, in the order in which they were first mentioned.
#[derive(Debug, Clone)]
pub struct Table<T> {
    /// What messages call an entry.
    pub noun: &'static str,
    entries: Vec<Entry<T>>,
    /// Indices into `entries`, hashed by their names, so that each name is stored once.
    by_name: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<T> Table<T> {
    pub fn new(noun: &'static str) -> Self {
        Self {
            noun,
            entries: Vec::new(),
            by_name: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Whether every name that has been mentioned is defined.
    pub fn is_complete(&self) -> bool {
        self.entries.iter().all(|entry| entry.definition.is_some())
    }

    /// The index of a name that has been mentioned, whether or not it is defined.
    pub fn find(&self, name: &str) -> Option<Id<T>> {
        let has_name = |index: &u32| self.entries[*index as usize].name == name;
        let index = self.by_name.find(self.hasher.hash_one(name), has_name)?;
        Some(Id::new(*index as usize))
    }

    /// Makes room for so many more names, which saves hashing the others again as it grows.
    pub fn reserve(&mut self, names: usize) {
        self.entries.reserve(names);
        let rehash = |index: &u32| self.hasher.hash_one(&*self.entries[*index as usize].name);
        self.by_name.reserve(names, rehash);
    }

    /// The index of a name, which need not be defined yet.
    pub fn mention(&mut self, name: &str, place: Place) -> Id<T> {
        if let Some(id) = self.find(name) {
            return id;
        }

        let id = Id::new(self.entries.len());
        self.entries.push(Entry {
            name: name.into(),
            place,
            about: About::default(),
            definition: None,
            is_hidden: false,
        });

        let hash = |name: &str| self.hasher.hash_one(name);
        let rehash = |index: &u32| hash(&self.entries[*index as usize].name);
        self.by_name.insert_unique(hash(name), id.0, rehash);
        id
    }

    /// Forgets the names that have come since the table had this length. Their ids must be unused.
    pub fn forget_from(&mut self, length: usize) {
        for (entry, index) in self.entries.drain(length..).zip(length as u32..) {
            let hash = self.hasher.hash_one(entry.name.as_str());
            if let Ok(found) = self.by_name.find_entry(hash, |known| *known == index) {
                found.remove();
            }
        }
    }

    /// Defines a name. Saying the same thing again is harmless; saying something else is a fault.
    pub fn define(
        &mut self,
        name: &str,
        place: Place,
        about: About,
        definition: T,
    ) -> Result<Id<T>, Conflict>
    where
        T: PartialEq,
    {
        let id = self.mention(name, place);
        let entry = &mut self.entries[id.index()];
        match &entry.definition {
            None => {
                entry.place = place;
                entry.about = about;
                entry.definition = Some(definition);
            }
            Some(earlier) if *earlier == definition => {
                entry.about.label = entry.about.label.take().or(about.label);
            }
            Some(_) => {
                let message = format!("conflicting definition of {} `{name}`", self.noun);
                return Err(Conflict {
                    fault: Fault::new(place, message),
                    earlier: entry.place,
                });
            }
        }
        Ok(id)
    }

    /// A name that nothing has yet, as close to `wanted` as possible.
    pub fn fresh_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut number = 1;
        while self.find(&name).is_some() {
            number += 1;
            name = format!("{wanted}-{number}");
        }
        name
    }

    /// Gives an entry another name, which must be free. All that refers to it follows.
    pub fn rename(&mut self, id: Id<T>, name: &str) {
        let earlier = std::mem::replace(&mut self.entries[id.index()].name, name.into());
        let hash = |name: &str| self.hasher.hash_one(name);
        if let Ok(found) = self.by_name.find_entry(hash(&earlier), |own| *own == id.0) {
            found.remove();
        }

        let rehash = |index: &u32| hash(&self.entries[*index as usize].name);
        self.by_name.insert_unique(hash(name), id.0, rehash);
    }

    pub fn entry(&self, id: Id<T>) -> &Entry<T> {
        &self.entries[id.index()]
    }

    pub fn entry_mut(&mut self, id: Id<T>) -> &mut Entry<T> {
        &mut self.entries[id.index()]
    }

    pub fn name(&self, id: Id<T>) -> &str {
        &self.entry(id).name
    }

    pub fn label(&self, id: Id<T>) -> Option<&str> {
        self.entry(id).about.label.as_deref()
    }

    /// The definition of a name, if it has one yet.
    pub fn get(&self, id: Id<T>) -> Option<&T> {
        self.entry(id).definition.as_ref()
    }

    /// Every name that has been mentioned. The table is not borrowed, so it can change meanwhile.
    pub fn ids(&self) -> impl Iterator<Item = Id<T>> + use<T> {
        (0..self.entries.len()).map(Id::new)
    }

    /// The defined entries.
    pub fn iter(&self) -> impl Iterator<Item = (Id<T>, &T)> {
        self.ids().filter_map(|id| Some((id, self.get(id)?)))
    }

    pub fn definitions_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.entries
            .iter_mut()
            .filter_map(|entry| entry.definition.as_mut())
    }

    /// The entries that a writer must write.
    pub fn written(&self) -> impl Iterator<Item = (Id<T>, &Entry<T>, &T)> {
        self.iter()
            .map(|(id, definition)| (id, self.entry(id), definition))
            .filter(|(_, entry, _)| !entry.is_hidden)
    }

    /// The names that have a definition.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.iter().map(|(id, _)| self.name(id))
    }
}

/// A second, different definition of a name.
pub struct Conflict {
    pub fault: Fault,
    pub earlier: Place,
}

impl<T> Index<Id<T>> for Table<T> {
    type Output = T;

    fn index(&self, id: Id<T>) -> &T {
        self.get(id).expect("a validated model defines every name")
    }
}

impl<T> IndexMut<Id<T>> for Table<T> {
    fn index_mut(&mut self, id: Id<T>) -> &mut T {
        self.entries[id.index()]
            .definition
            .as_mut()
            .expect("a validated model defines every name")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn define(table: &mut Table<u8>, name: &str, label: &str, value: u8) -> Option<Id<u8>> {
        table
            .define(name, Place::NOWHERE, About::labelled(label), value)
            .ok()
    }

    #[test]
    fn a_name_keeps_the_index_of_its_first_mention() {
        let mut table = Table::new("number");
        for index in (0..100).chain(0..100) {
            let id = table.mention(&format!("n{index}"), Place::NOWHERE);
            assert_eq!(id.index(), index);
        }

        assert_eq!(define(&mut table, "n7", "", 1), Some(Id::new(7)));
        assert_eq!(table.names().collect::<Vec<_>>(), ["n7"]);
        assert!(!table.is_complete());
    }

    #[test]
    fn a_second_definition_must_agree_and_can_add_a_label() {
        let mut table = Table::new("number");
        let id = define(&mut table, "a", "", 1).unwrap();

        assert_eq!(define(&mut table, "a", "first", 1), Some(id));
        assert_eq!(define(&mut table, "a", "second", 1), Some(id));
        assert_eq!(define(&mut table, "a", "", 2), None);
        assert_eq!(table.label(id), Some("first"));
        assert_eq!(table[id], 1);
    }

    #[test]
    fn fresh_names_are_numbered_from_2() {
        let mut table = Table::<u8>::new("number");
        for expected in ["a", "a-2", "a-3"] {
            assert_eq!(table.fresh_name("a"), expected);
            table.mention(expected, Place::NOWHERE);
        }
    }
}
