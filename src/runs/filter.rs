//! Selects apps by package name, for `--package`.

use std::collections::BTreeSet;

use amsa_reports::answer::{Cohort, Note, NoteId};
use regex::Regex;

/// A list of names, in which `*` matches any text. An empty list selects everything.
#[derive(Debug, Clone, Default)]
pub(crate) struct PackageFilter {
    wanted: Vec<String>,
    pattern: Option<Regex>,
}

impl PackageFilter {
    pub fn new(wanted: &[String]) -> Result<Self, regex::Error> {
        let choices: Vec<_> =
            wanted.iter().map(|name| regex::escape(name).replace(r"\*", ".*")).collect();
        let pattern =
            (!wanted.is_empty()).then(|| Regex::new(&format!("^(?:{})$", choices.join("|"))));
        Ok(Self { wanted: wanted.to_vec(), pattern: pattern.transpose()? })
    }

    pub fn wanted(&self) -> &[String] {
        &self.wanted
    }

    pub fn passes(&self, package: Option<&str>) -> bool {
        self.pattern
            .as_ref()
            .is_none_or(|pattern| package.is_some_and(|name| pattern.is_match(name)))
    }

    /// Returns a note that lists the apps in the inputs, if the filter selects none of them.
    pub fn note_on_misses<'a>(
        &self,
        all: impl Iterator<Item = &'a Cohort> + Clone,
    ) -> Option<Note> {
        let cohorts = || all.clone();
        if cohorts().next().is_none() || cohorts().any(|cohort| self.passes(cohort.name())) {
            return None;
        }
        let present: BTreeSet<_> =
            cohorts().map(|cohort| cohort.name().unwrap_or("an app with no name")).collect();
        let hint = if cohorts().any(|cohort| cohort.process.is_some()) {
            " Where the package is unknown, pass the process name as shown here."
        } else {
            ""
        };
        let (wanted, present) = (self.wanted.join(" or "), Vec::from_iter(present).join(", "));
        Some(Note::new(
            NoteId::PackageNotFound,
            format!("No launch of {wanted}. There are launches of {present}.{hint}"),
        ))
    }
}
