//! One layout of one event, and how it names the values of a list.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer};

use super::Event;

/// To API 29 a callback's first field is the user, where later it is the token.
const TOKEN_OR_USER: &str = "token|user";
const LARGEST_USER: i64 = 999;

/// A number in one of these, or a word in one of those, shows a list to have an unknown layout.
const NAMES: &[&str] = &["component", "class", "process"];
const NUMBERS: &[&str] = &["token", "task", "pid"];

/// Ends the name of a field of free text, which takes what the others leave.
const FREE_TEXT: char = '*';

/// One way in which an event is written. It is deserialized from an `[[event]]` row of a model file.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EventLayout {
    name: Interned,
    /// Absent when it is the name behind one of the usual prefixes.
    pub(super) tag: Option<String>,
    /// What stands for the tag in a binary log.
    pub(super) id: Option<i32>,
    /// The fewest numbers that its list starts with.
    #[serde(default)]
    pub(super) numbers: usize,
    /// The length of its list, where that tells it from another layout.
    values: Option<usize>,
    #[serde(default)]
    fields: Interned,
    /// For a list of keys and values, the field that each key stands for.
    #[serde(default)]
    keys: BTreeMap<String, Interned>,
    /// Such a list is wanted only if one of these fields has one of its values.
    #[serde(default)]
    keep: BTreeMap<String, Vec<String>>,
    api: Option<String>,
    vendor: Option<String>,
    #[serde(skip)]
    pub(super) is_added: bool,
}

/// A string that is stored once per process. An [`Event`] returns its names as `&'static str`, so
/// they must outlive the layout. Loading the same layouts again takes no more memory.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Interned(&'static str);

impl<'de> Deserialize<'de> for Interned {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        static POOL: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let text = String::deserialize(deserializer)?;
        let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
        let interned = pool.get(text.as_str()).copied().unwrap_or_else(|| text.leak());
        pool.insert(interned);
        Ok(Self(interned))
    }
}

/// Why a layout can never be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LayoutError {
    /// A name, a tag or a field is empty, or has a character that none can have.
    #[error("`{0}` is no name; write letters, digits and `_`")]
    BadName(String),
    /// It has both `fields` and `keys`, or neither.
    #[error("an event needs exactly one of `fields` and `keys`")]
    FieldsOrKeys,
    /// A field of free text leaves nothing for the ones after the next.
    #[error("a field with `*` must be the last or the last but one")]
    MisplacedFreeText,
    /// No list is that short and starts with that many numbers.
    #[error("`values` must be at least 1, and no less than `numbers`")]
    TooFewValues,
    /// `keep` names a field that no key stands for, or gives it no value.
    #[error("`keep` needs `{0}` to be one of the fields in `keys`, and a value for it")]
    BadKeep(String),
    /// It has no `tag`, and its name has the prefix that is put before it.
    #[error("the name is what follows `{0}` in the tag; drop that, or give the whole `tag`")]
    PrefixedName(String),
    /// `numbers` reaches a field that holds a name.
    #[error("`numbers` takes in `{0}`, which is never a number")]
    NameAmongNumbers(String),
    /// Another added layout takes the same entries.
    #[error("`{0}` has a layout of this shape already; tell them apart by `numbers` or `values`")]
    SameShape(String),
}

impl EventLayout {
    /// The [`Event::name`] of what it reads.
    pub fn name(&self) -> &str {
        self.name.0
    }

    /// The API levels that are known to write it, as the row gives them.
    pub fn api(&self) -> Option<&str> {
        self.api.as_deref()
    }

    /// Whose builds write it, if not everyone's.
    pub fn vendor(&self) -> Option<&str> {
        self.vendor.as_deref()
    }

    /// The fields that it can give.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        let listed = self.fields.0.split_ascii_whitespace().flat_map(|field| field.split('|'));
        let listed = listed.map(|field| field.trim_end_matches(FREE_TEXT));
        listed.chain(self.keys.values().map(|field| field.0))
    }

    /// Whether `field` lies past the end of a list of this layout's length.
    pub fn is_past_values(&self, field: &str) -> bool {
        self.position(field).zip(self.values).is_some_and(|(at, values)| at >= values)
    }

    /// Whether `field` is one of the numbers that the list starts with.
    pub fn is_number(&self, field: &str) -> bool {
        self.position(field).is_some_and(|at| at < self.numbers)
    }

    /// Absent for free text, which can be several values.
    fn position(&self, field: &str) -> Option<usize> {
        self.fields
            .0
            .split_ascii_whitespace()
            .position(|it| it.split('|').any(|name| name == field))
    }

    /// The values that `field` has in the entries that are kept, if it cannot have just any.
    pub fn kept_values(&self, field: &str) -> Option<&[String]> {
        self.keep.get(field).filter(|_| self.keep.len() == 1).map(Vec::as_slice)
    }

    pub(super) fn validate(&self) -> Result<(), LayoutError> {
        let is_name = |name: &str| {
            !name.is_empty() && name.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_')
        };
        let listed: Vec<_> = self.fields.0.split_ascii_whitespace().collect();
        let plain = listed.iter().filter(|field| **field != TOKEN_OR_USER);
        let mut names = (plain.map(|field| field.trim_end_matches(FREE_TEXT)))
            .chain([self.name()])
            .chain(self.tag.as_deref());
        let is_bad_keep = |(field, values): &(&String, &Vec<String>)| {
            values.is_empty() || !self.keys.values().any(|known| known.0 == *field)
        };
        if let Some(name) = names.find(|name| !is_name(name)) {
            Err(LayoutError::BadName(name.to_owned()))
        } else if listed.is_empty() == self.keys.is_empty() {
            Err(LayoutError::FieldsOrKeys)
        } else if listed.iter().rev().skip(2).any(|field| field.ends_with(FREE_TEXT)) {
            Err(LayoutError::MisplacedFreeText)
        } else if self.values.is_some_and(|values| values < self.numbers.max(1)) {
            Err(LayoutError::TooFewValues)
        } else if let Some(name) = NAMES.iter().chain(&["package"]).find(|it| self.is_number(it)) {
            Err(LayoutError::NameAmongNumbers((*name).to_owned()))
        } else if let Some((field, _)) = self.keep.iter().find(is_bad_keep) {
            Err(LayoutError::BadKeep(field.clone()))
        } else {
            Ok(())
        }
    }

    pub(super) fn has_tag_of(&self, other: &Self) -> bool {
        self.tag == other.tag && (self.tag.is_some() || self.name == other.name)
    }

    pub(super) fn has_shape_of(&self, other: &Self) -> bool {
        self.has_tag_of(other)
            && (self.numbers, self.values, &self.keep) == (other.numbers, other.values, &other.keep)
    }

    /// The stricter of two layouts is tried first.
    pub(super) fn strictness(&self) -> (usize, bool) {
        (self.numbers, self.values.is_some())
    }

    pub(super) fn keeps(&self, message: &str) -> bool {
        let has_pair = |key: &str, value: &str| {
            message.match_indices(key).any(|(at, _)| {
                let rest = message[at + key.len()..].strip_prefix(',');
                let rest = rest.and_then(|rest| rest.strip_prefix(value));
                rest.is_some_and(|rest| rest.starts_with([',', ']']))
            })
        };
        self.keep.is_empty()
            || self.keys.iter().any(|(key, field)| {
                self.keep.get(field.0).is_some_and(|all| all.iter().any(|it| has_pair(key, it)))
            })
    }

    /// Whether it reads `list`, which starts with this many numbers.
    pub(super) fn fits(&self, list: &List<'_>, numbers: usize) -> bool {
        numbers >= self.numbers
            && self.values.is_none_or(|values| list.text.split(',').count() == values)
            && self.keeps(list.message)
    }

    pub(super) fn keeps_all(&self) -> bool {
        self.keep.is_empty()
    }

    pub(super) fn has_keys(&self) -> bool {
        !self.keys.is_empty()
    }

    pub(super) fn read<'a>(&self, list: &List<'a>, has_user: bool) -> Option<Event<'a>> {
        let fields =
            if self.has_keys() { self.by_key(list.text) } else { self.by_position(list, has_user) };
        let is_misplaced = |(name, value): &(&str, &str)| {
            if value.parse::<i64>().is_ok() { NAMES } else { NUMBERS }.contains(name)
        };
        let is_sound = self.is_added || !fields.iter().any(is_misplaced);
        is_sound.then_some(Event { name: self.name.0, fields })
    }

    fn by_position<'a>(&self, list: &List<'a>, has_user: bool) -> Vec<(&'static str, &'a str)> {
        let (mut fields, mut rest) = (Vec::with_capacity(8), Some(list.text));
        let names = self.fields.0.split_ascii_whitespace();
        let mut names = names.filter(|name| has_user || !matches!(*name, "user" | TOKEN_OR_USER));
        while let (Some(name), Some(text)) = (names.next(), rest) {
            let split = match (name.ends_with(FREE_TEXT), names.clone().next()) {
                (false, _) => text.split_once(','),
                (true, Some(_)) => text.rsplit_once(','),
                (true, None) => None,
            };
            let value;
            (value, rest) = split.map_or((text, None), |(value, rest)| (value, Some(rest)));
            let value = list.plain(value);
            let name = match name {
                TOKEN_OR_USER if value.parse().is_ok_and(|it: i64| it <= LARGEST_USER) => "user",
                TOKEN_OR_USER => "token",
                _ => name.trim_end_matches(FREE_TEXT),
            };
            if !matches!(value, "" | "NULL") {
                fields.push((name, value));
            }
        }
        fields
    }

    fn by_key<'a>(&self, list: &'a str) -> Vec<(&'static str, &'a str)> {
        let list = list.trim_start_matches("content=").trim_matches(['[', ']']);
        let values: Vec<_> = list.split(',').collect();
        let pairs = values.as_chunks::<2>().0.iter();
        pairs.filter_map(|&[key, value]| Some((self.keys.get(key)?.0, value))).collect()
    }
}

/// An event's values, as logcat prints them.
pub(super) struct List<'a> {
    message: &'a str,
    /// Without the brackets.
    text: &'a str,
    /// `-v descriptive` prints `Name=value`, with a unit after some numbers.
    is_descriptive: bool,
}

impl<'a> List<'a> {
    pub fn new(message: &'a str) -> Self {
        let text = message.strip_prefix('[').unwrap_or(message);
        let text = text.strip_suffix(']').unwrap_or(text);
        let is_descriptive = text.split(',').next().is_some_and(|first| first.contains('='));
        Self { message, text, is_descriptive }
    }

    pub fn leading_numbers(&self) -> usize {
        self.text.split(',').take_while(|value| self.plain(value).parse::<i64>().is_ok()).count()
    }

    fn plain(&self, value: &'a str) -> &'a str {
        if !self.is_descriptive {
            return value;
        }
        let value = value.split_once('=').map_or(value, |(_, value)| value);
        value.strip_suffix("ms").filter(|digits| digits.parse::<i64>().is_ok()).unwrap_or(value)
    }
}
