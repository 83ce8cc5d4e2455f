//! Loads the table of what an app's own log lines say about its launch.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use amsa_parsers::logcat::Entry;
use amsa_reports::answer::Trust;
use serde::Deserialize;

use super::{Facts, Field, FixKind, Pattern};

/// app_lines.toml describes the keys of the table and of its rows.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AppLines {
    process_start: Vec<Pattern>,
    native_library: Vec<Pattern>,
    pub build: Vec<BuildLine>,
    pub observation: BTreeMap<String, String>,
    pub delay: Vec<DelayLine>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BuildLine {
    tag: Option<Pattern>,
    message: Vec<Pattern>,
    pub library: Option<String>,
    pub debuggable: Option<Trust>,
    pub fix: FixKind,
    /// Completes a sentence that begins with the line's number.
    pub evidence: String,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DelayLine {
    pub id: String,
    tag: Option<Pattern>,
    message: Vec<Pattern>,
    thread: Option<ThreadRule>,
    pub fix: Option<FixKind>,
    pub per_name: bool,
    pub app_code: bool,
    pub stack_follows: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum ThreadRule {
    Main,
    OnlyMain,
}

fn read(tag: Option<&Pattern>, messages: &[Pattern], line: &Entry) -> Option<Facts> {
    let has_tag = line.tag.is_empty() || tag.is_none_or(|tag| tag.matches(&line.tag));
    has_tag.then(|| messages.iter().find_map(|pattern| pattern.read(&line.message)))?
}

/// Whether the main thread wrote the line. None if the log's format has no thread ids.
pub(crate) fn is_by_main_thread(line: &Entry) -> Option<bool> {
    Some(line.tid? == line.pid?)
}

impl AppLines {
    pub fn builtin() -> &'static Self {
        static TABLE: LazyLock<AppLines> = LazyLock::new(|| {
            toml::from_str(include_str!("app_lines.toml")).expect("a test parses this file")
        });
        &TABLE
    }

    pub fn begins_process(&self, line: &Entry) -> bool {
        read(None, &self.process_start, line).is_some()
    }

    /// Returns the file name of the native library that the line loads.
    pub fn native_library(&self, line: &Entry) -> Option<String> {
        let facts = read(None, &self.native_library, line)?;
        facts.get(Field::Detail)?.rsplit('/').next().map(str::to_owned)
    }
}

impl BuildLine {
    pub fn matches(&self, line: &Entry) -> bool {
        read(self.tag.as_ref(), &self.message, line).is_some()
    }
}

impl DelayLine {
    pub fn read(&self, line: &Entry) -> Option<Facts> {
        let applies =
            self.thread != Some(ThreadRule::OnlyMain) || is_by_main_thread(line) == Some(true);
        applies.then(|| read(self.tag.as_ref(), &self.message, line))?
    }

    pub fn is_about_main_thread(&self, line: &Entry) -> Option<bool> {
        self.thread.map(|_| true).or(is_by_main_thread(line))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;

    #[test]
    fn every_framework_and_observation_that_a_row_names_exists() {
        let (table, model) = (AppLines::builtin(), Model::builtin());
        for name in table.build.iter().filter_map(|row| row.library.as_ref()) {
            assert!(model.libraries().named(name).is_some_and(|it| it.is_framework()), "{name}");
        }
        let manual = include_str!("../../docs/reference/fixes.md");
        for DelayLine { id, .. } in &table.delay {
            assert!(
                table.observation.contains_key(id) && manual.contains(&format!("`{id}`")),
                "{id}"
            );
        }
    }
}
