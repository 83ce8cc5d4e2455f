//! Defines an event layout, which assigns field names to the values in a list.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer};

use super::Event;

/// A callback's first field is the user up to API 29, and the token after that.
const TOKEN_OR_USER: &str = "token|user";
const LARGEST_USER: i64 = 999;

/// A number in a `NAMES` field, or text in a `NUMBERS` field, means that the layout is unknown.
const NAMES: &[&str] = &["component", "class", "process"];
const NUMBERS: &[&str] = &["token", "task", "pid"];

/// The suffix of a free-text field, which takes whatever the other fields leave.
const FREE_TEXT: char = '*';

/// One format of an event. It is deserialised from an `[[event]]` row of a model file.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EventLayout {
    name: Interned,
    /// None if the tag is one of the usual prefixes followed by the name.
    pub(super) tag: Option<String>,
    /// The tag's id in a binary log.
    pub(super) id: Option<i32>,
    /// The minimum count of numbers at the start of the list.
    #[serde(default)]
    pub(super) numbers: usize,
    /// The length of the list, if that is needed to distinguish two layouts.
    values: Option<usize>,
    #[serde(default)]
    fields: Interned,
    /// For a list of keys and values, the field name for each key.
    #[serde(default)]
    pub(super) keys: BTreeMap<String, Interned>,
    /// Such a list is kept only if one of these fields has one of the given values.
    #[serde(default)]
    pub(super) keep: BTreeMap<String, Vec<String>>,
    api: Option<String>,
    vendor: Option<String>,
    #[serde(skip)]
    pub(super) is_added: bool,
}

/// A string that is stored once per process. An [`Event`] returns its names as `&'static str`, so
/// they must outlive the layout. Loading the same layouts again takes no more memory.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Interned(&'static str);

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

/// Why a layout is invalid.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LayoutError {
    /// A name, tag or field is empty, or contains an invalid character.
    #[error("`{0}` is not a valid name; use only letters, digits and `_`")]
    BadName(String),
    /// The layout has both `fields` and `keys`, or neither.
    #[error("an event needs exactly one of `fields` and `keys`")]
    FieldsOrKeys,
    /// More than one field follows a free-text field.
    #[error("a field with `*` must be last or second to last")]
    MisplacedFreeText,
    /// `values` is zero, or is less than `numbers`.
    #[error("`values` must be at least 1, and no less than `numbers`")]
    TooFewValues,
    /// `keep` names a field that is not in `keys`, or lists no value for it.
    #[error("`{0}` in `keep` must be a field in `keys`, and must have at least one value")]
    BadKeep(String),
    /// The layout has no `tag`, and its name includes the tag's prefix.
    #[error("`name` must not include the tag's prefix `{0}`; remove it, or set the whole `tag`")]
    PrefixedName(String),
    /// `numbers` includes a field that holds a name.
    #[error("`numbers` includes `{0}`, which is never a number")]
    NameAmongNumbers(String),
    /// Another added layout matches the same entries.
    #[error("`{0}` has a layout of this shape already; distinguish them by `numbers` or `values`")]
    SameShape(String),
}

impl EventLayout {
    /// Returns the [`Event::name`] of the events that this layout parses.
    pub fn name(&self) -> &str {
        self.name.0
    }

    /// Returns the API levels that are known to use this layout, as written in its row.
    pub fn api(&self) -> Option<&str> {
        self.api.as_deref()
    }

    /// Returns the vendor whose builds use this layout, or None if all builds do.
    pub fn vendor(&self) -> Option<&str> {
        self.vendor.as_deref()
    }

    /// Returns the names of the fields that this layout can produce.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        let listed = self.fields.0.split_ascii_whitespace().flat_map(|field| field.split('|'));
        let listed = listed.map(|field| field.trim_end_matches(FREE_TEXT));
        listed.chain(self.keys.values().map(|field| field.0))
    }

    /// Returns true if `field` is beyond the list length that `values` specifies.
    pub fn is_past_values(&self, field: &str) -> bool {
        self.position(field).zip(self.values).is_some_and(|(at, values)| at >= values)
    }

    /// Returns true if `field` is one of the numbers at the start of the list.
    pub fn is_number(&self, field: &str) -> bool {
        self.position(field).is_some_and(|at| at < self.numbers)
    }

    /// Returns None for a free-text field, which can span several values.
    fn position(&self, field: &str) -> Option<usize> {
        let mut listed = self.fields.0.split_ascii_whitespace();
        listed.position(|names| names.split('|').any(|name| name == field))
    }

    /// Returns the values that `field` can have in kept entries, or None if it is unrestricted.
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

    /// Returns true if this layout matches `list`, which starts with `numbers` numbers.
    pub(super) fn fits(&self, list: &List<'_>, numbers: usize) -> bool {
        numbers >= self.numbers
            && self.values.is_none_or(|values| list.text.split(',').count() == values)
            && self.keeps(list.message)
    }

    pub(super) fn read<'a>(&self, list: &List<'a>, has_user: bool) -> Option<Event<'a>> {
        let fields =
            if self.keys.is_empty() { self.by_position(list, has_user) } else { self.by_key(list) };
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

    fn by_key<'a>(&self, list: &List<'a>) -> Vec<(&'static str, &'a str)> {
        let list = list.text.trim_start_matches("content=").trim_matches(['[', ']']);
        let values: Vec<_> = list.split(',').collect();
        let pairs = values.as_chunks::<2>().0.iter();
        pairs.filter_map(|&[key, value]| Some((self.keys.get(key)?.0, value))).collect()
    }
}

/// An event's values, as logcat prints them.
pub(super) struct List<'a> {
    message: &'a str,
    /// The message without its brackets.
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
