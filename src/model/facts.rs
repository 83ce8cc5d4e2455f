//! Stores the fields, such as a package or a pid, that are captured from a slice or log entry.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use strum::{EnumString, VariantNames};

/// A value that a pattern or an event can capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Field {
    Package,
    /// `package/class`, with the class in full or as `.Short`.
    Component,
    Class,
    Process,
    /// The process that the evidence is about, which need not be the one that wrote it.
    Pid,
    /// The number that the system gave the launch.
    Id,
    /// The identity of an ActivityRecord.
    Token,
    Task,
    /// An intent as the system prints it. It sets the action, component, category and flags.
    Intent,
    Category,
    Flags,
    Mode,
    /// The uid that requested the start.
    Uid,
    /// The token of the calling activity, if it does not expect a result.
    Source,
    Result,
    Type,
    Millis,
    Total,
    Reason,
    /// More about the reason, such as an exception's message.
    Detail,
    Action,
    /// The package that requested the start, or on old releases its pid.
    Caller,
    /// How important a process was when it ended: its process state, or `adj` and its OOM score.
    State,
}

impl Field {
    pub fn named(name: &str) -> Option<Self> {
        name.parse().ok()
    }

    /// Like [`Field::named`], with an error message for a model file's author.
    pub fn parse(name: &str) -> Result<Self, String> {
        let known = || Self::VARIANTS.join(", ");
        Self::named(name).ok_or_else(|| format!("`{name}` is not a field; use one of {}", known()))
    }
}

/// The fields that were captured from one piece of evidence.
///
/// A long log has millions of values, so those of one line share a string of exactly their size.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Facts {
    values: Box<str>,
    /// Where each field's value is in `values`.
    fields: Box<[(Field, Range<u32>)]>,
}

impl Facts {
    /// Sets a field and those derived from it. A component sets the package and the class, and vice
    /// versa. Short class names are expanded.
    pub fn set(&mut self, field: Field, value: &str) {
        match field {
            Field::Intent => {
                let parts = [
                    ("act", Field::Action),
                    ("cmp", Field::Component),
                    ("cat", Field::Category),
                    ("flg", Field::Flags),
                ];
                for (key, field) in parts {
                    if let Some(value) = amsa_parsers::logcat::intent_part(value, key) {
                        self.set(field, value);
                    }
                }
            }
            Field::Component => {
                let value = value.trim_start_matches("ComponentInfo{");
                if let Some((package, class)) = value.trim_matches(['{', '}']).split_once('/') {
                    self.push(Field::Package, package);
                    self.set(Field::Class, class);
                }
            }
            // Releases and vendors append varying text, so only the first word is kept.
            Field::Uid | Field::Caller => {
                let first = value.split([' ', ',', '(', ')']).find(|word| !word.is_empty());
                first.inspect(|word| self.push(field, word));
            }
            Field::Class if let Some(package) = self.get(Field::Package) => {
                let prefix = if value.starts_with('.') { package } else { "" };
                let (component, class) =
                    ([package, "/", prefix, value].concat(), package.len() + 1);
                self.push(Field::Component, &component);
                self.push(Field::Class, &component[class..]);
            }
            _ => self.push(field, value),
        }
    }

    fn push(&mut self, field: Field, value: &str) {
        // A class is the end of its component.
        if !self.values.ends_with(value) {
            self.values = [&*self.values, value].concat().into();
        }
        if let Ok(end) = u32::try_from(self.values.len()) {
            self.fields =
                [&self.fields[..], &[(field, end - value.len() as u32..end)]].concat().into();
        }
    }

    fn value(&self, range: &Range<u32>) -> &str {
        &self.values[range.start as usize..range.end as usize]
    }

    /// Copies the fields that are not yet set from `other`.
    pub fn fill(&mut self, other: Self) {
        for (field, range) in &other.fields {
            if self.get(*field).is_none() {
                self.push(*field, other.value(range));
            }
        }
    }

    pub fn get(&self, field: Field) -> Option<&str> {
        self.fields.iter().find(|(known, _)| *known == field).map(|(_, range)| self.value(range))
    }

    /// Parses a field as a decimal or hex number, or as a duration (`+1s5ms`) in milliseconds.
    pub fn number(&self, field: Field) -> Option<i64> {
        let text = self.get(field)?;
        match text.strip_prefix("0x") {
            Some(digits) => i64::from_str_radix(digits, 16).ok(),
            None => text.parse().ok().or_else(|| amsa_parsers::logcat::duration_millis(text)),
        }
    }
}
