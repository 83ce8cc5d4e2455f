//! Validates and quotes names, so that they are safe in a command line and a trace config.

use std::fmt;
use std::str::FromStr;

use super::error::{RecordError, Result};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct PackageName(String);

/// Whether `name` consists of non-empty parts separated by dots.
fn is_dotted(name: &str, is_allowed: fn(char) -> bool) -> bool {
    name.split('.').all(|part| !part.is_empty() && part.chars().all(is_allowed))
}

impl FromStr for PackageName {
    type Err = RecordError;

    fn from_str(text: &str) -> Result<Self> {
        if is_dotted(text, |it| it.is_ascii_alphanumeric() || it == '_') {
            return Ok(Self(text.to_owned()));
        }
        Err(RecordError::BadName {
            text: text.into(),
            kind: "package name",
            example: "com.example.app",
        })
    }
}

impl PackageName {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns `package/fully.qualified.Class` for an activity of this app. `text` is `Main`,
    /// `.Main` or a fully qualified class, with or without `package/` before it.
    pub fn component(&self, text: &str) -> Result<String> {
        let (owner, class) = text.split_once('/').unwrap_or((self.as_str(), text));
        let class = match class.find('.') {
            None => format!("{owner}.{class}"),
            Some(0) => format!("{owner}{class}"),
            Some(_) => class.to_owned(),
        };
        if !is_dotted(&class, |it| it.is_alphanumeric() || "_$".contains(it)) {
            let (kind, example) = ("activity name", ".MainActivity or com.example.ui.MainActivity");
            return Err(RecordError::BadName { text: text.to_owned(), kind, example });
        }
        if owner != self.as_str() {
            let (activity, package) = (text.to_owned(), self.to_string());
            return Err(RecordError::ForeignActivity { activity, package });
        }
        Ok(format!("{self}/{class}"))
    }
}

impl fmt::Display for PackageName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// Quotes and joins words. `adb shell` passes one line to the device's shell, which parses it again.
pub(super) fn command_line(words: &[impl AsRef<str>]) -> String {
    let quoted = words.iter().map(AsRef::as_ref).map(|word| {
        let is_plain = |it: char| it.is_ascii_alphanumeric() || "-_./:,".contains(it);
        if !word.is_empty() && word.chars().all(is_plain) {
            word.to_owned()
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    });
    quoted.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_name_an_activity_gives_the_same() {
        let package: PackageName = "com.example".parse().unwrap();
        for name in ["A$B", ".A$B", "com.example.A$B", "com.example/.A$B"] {
            assert_eq!(package.component(name).unwrap(), "com.example/com.example.A$B");
        }
        for name in ["", ".", "A;B", "A B", "a..B", "org.example/.A", "com.example/"] {
            assert!(package.component(name).is_err(), "{name}");
        }
    }

    #[test]
    fn only_words_that_a_shell_would_change_are_quoted() {
        let line = command_line(&["am", "-n", "a/.B$C", "", "it's", "*"]);
        assert_eq!(line, r"am -n 'a/.B$C' '' 'it'\''s' '*'");
    }
}
