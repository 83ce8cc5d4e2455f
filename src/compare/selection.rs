//! Which series the user asked for, in a whole command or in one budget.

use std::fmt;
use std::str::FromStr;

use amsa_reports::answer::{BenchmarkName, Note, NoteId, StartType};

use super::series::{Series, listed};
use crate::analyze::PackageFilter;

/// A start-up of one type, or a navigation inside an app.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LaunchKind {
    Start(StartType),
    InApp,
}

impl FromStr for LaunchKind {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "in-app" | "in_app" => Ok(Self::InApp),
            word => StartType::named(word).map(Self::Start).ok_or_else(|| {
                format!("`{text}` is no type; use cold, warm, hot, relaunch, unknown or in-app")
            }),
        }
    }
}

impl fmt::Display for LaunchKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Start(start_type) => start_type.fmt(formatter),
            Self::InApp => formatter.write_str("in-app"),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Selection {
    pub packages: PackageFilter,
    pub kind: Option<LaunchKind>,
    pub benchmarks: PackageFilter,
}

impl Selection {
    pub fn admits(&self, series: &Series) -> bool {
        self.kind.is_none_or(|it| it == kind(series)) && self.admits_names(series)
    }

    pub fn admits_app(&self, series: &Series) -> bool {
        is_of_app(&self.packages, series)
    }

    fn admits_names(&self, series: &Series) -> bool {
        self.admits_app(series) && is_of_benchmark(&self.benchmarks, series)
    }

    /// Such as "package com.example.notes, type cold". Nothing, if it admits all.
    pub fn describe(&self) -> Option<String> {
        let parts = [
            ("package", self.packages.wanted().join(" or ")),
            ("type", self.kind.map(|it| it.to_string()).unwrap_or_default()),
            ("benchmark", self.benchmarks.wanted().join(" or ")),
        ];
        let given = parts.iter().filter(|(_, value)| !value.is_empty());
        let given: Vec<_> = given.map(|(key, value)| format!("{key} {value}")).collect();
        (!given.is_empty()).then(|| given.join(", "))
    }

    /// Each name that none of the series has, such as "benchmark `startup`".
    pub fn unfound<'a>(&self, series: impl Iterator<Item = &'a Series> + Clone) -> Vec<String> {
        type Test = fn(&PackageFilter, &Series) -> bool;
        let filters: [(_, _, Test); 2] = [
            ("package", &self.packages, is_of_app),
            ("benchmark", &self.benchmarks, is_of_benchmark),
        ];
        let mut unfound = Vec::new();
        for (key, filter, test) in filters {
            for name in filter.wanted() {
                let alone = PackageFilter::new(std::slice::from_ref(name));
                if !alone.is_ok_and(|alone| series.clone().any(|it| test(&alone, it))) {
                    unfound.push(format!("{key} `{name}`"));
                }
            }
        }
        unfound
    }

    /// Whether some series is left out only because its start type is not known.
    pub fn misses_untyped(&self, series: &[Series]) -> bool {
        let untyped = LaunchKind::Start(StartType::Unknown);
        matches!(self.kind, Some(LaunchKind::Start(it)) if it != StartType::Unknown)
            && series.iter().any(|it| kind(it) == untyped && self.admits_names(it))
    }

    /// Says which of the admitted series were only supposed to be of the app that was asked for.
    pub fn note_on_unnamed<'a>(&self, admitted: impl Iterator<Item = &'a Series>) -> Option<Note> {
        let unnamed: Vec<_> = admitted.filter(|it| it.is_of_unnamed_app()).collect();
        let wanted = self.packages.wanted();
        (!unnamed.is_empty() && !wanted.is_empty()).then(|| {
            let message = format!(
                "Macrobenchmark's JSON names no app, so these runs are taken to be of {}: {}.",
                wanted.join(" or "),
                listed(unnamed)
            );
            Note::new(NoteId::AppUnknown, message)
        })
    }
}

/// What to do when [`Selection::misses_untyped`].
pub(super) const UNTYPED: &str =
    "the runs state no start type, so give their traces too, or leave the type out";

fn kind(series: &Series) -> LaunchKind {
    let cohort = &series.subject.cohort;
    if cohort.in_app { LaunchKind::InApp } else { LaunchKind::Start(cohort.start_type) }
}

/// A benchmark that does not name its app is taken to be of the one asked for.
fn is_of_app(filter: &PackageFilter, series: &Series) -> bool {
    series.is_of_unnamed_app() || filter.passes(series.subject.cohort.package.as_deref())
}

/// By any spelling, with or without the parameters that JUnit adds, as in `startup[mode=COLD]`.
fn is_of_benchmark(filter: &PackageFilter, series: &Series) -> bool {
    let mut spellings = series.benchmark.iter().flat_map(BenchmarkName::spellings);
    filter.passes(None)
        || spellings.any(|it| filter.passes(Some(&it)) || filter.passes(it.split('[').next()))
}
