//! Names that are safe to put into a command line and a trace config.

use std::fmt;
use std::str::FromStr;

use super::error::{Error, Result};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Package(String);

/// `package/fully.qualified.Class`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Activity(String);

/// Parts between dots, none of them empty.
fn is_dotted(name: &str, is_allowed: fn(char) -> bool) -> bool {
    name.split('.').all(|part| !part.is_empty() && part.chars().all(is_allowed))
}

impl FromStr for Package {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if is_dotted(text, |it| it.is_ascii_alphanumeric() || it == '_') {
            return Ok(Self(text.to_owned()));
        }
        Err(Error::BadName { text: text.into(), kind: "package name", example: "com.example.app" })
    }
}

impl Package {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Activity {
    /// From `Main`, `.Main` or a class's full name, with or without `package/` before it.
    pub fn new(package: &Package, text: &str) -> Result<Self> {
        let (owner, class) = text.split_once('/').unwrap_or((package.as_str(), text));
        let class = match class.find('.') {
            None => format!("{owner}.{class}"),
            Some(0) => format!("{owner}{class}"),
            Some(_) => class.to_owned(),
        };
        if !is_dotted(&class, |it| it.is_alphanumeric() || "_$".contains(it)) {
            let (kind, example) = ("activity name", ".MainActivity or com.example.ui.MainActivity");
            return Err(Error::BadName { text: text.to_owned(), kind, example });
        }
        if owner != package.as_str() {
            let (activity, package) = (text.to_owned(), package.to_string());
            return Err(Error::ForeignActivity { activity, package });
        }
        Ok(Self(format!("{package}/{class}")))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Package {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

pub(super) fn borrowed(words: &[String]) -> Vec<&str> {
    words.iter().map(String::as_str).collect()
}

/// `adb shell` hands one line to the device's shell, which splits and expands it anew.
pub(super) fn command_line(words: &[&str]) -> String {
    let quoted = words.iter().map(|&word| {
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
        let package = "com.example".parse().unwrap();
        for name in ["A$B", ".A$B", "com.example.A$B", "com.example/.A$B"] {
            assert_eq!(
                Activity::new(&package, name).unwrap().as_str(),
                "com.example/com.example.A$B"
            );
        }
        for name in ["", ".", "A;B", "A B", "a..B", "org.example/.A", "com.example/"] {
            assert!(Activity::new(&package, name).is_err(), "{name}");
        }
    }

    #[test]
    fn only_words_that_a_shell_would_change_are_quoted() {
        let line = command_line(&["am", "-n", "a/.B$C", "", "it's", "*"]);
        assert_eq!(line, r"am -n 'a/.B$C' '' 'it'\''s' '*'");
    }
}
