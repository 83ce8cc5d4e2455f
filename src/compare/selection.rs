//! Selects series by app, start type and benchmark, for a whole command or for one budget.

use std::str::FromStr;

use amsa_reports::answer::{BenchmarkName, Note, NoteId, StartType};

use super::series::{Series, listed};
use crate::runs::filter::PackageFilter;

/// A startup of one type, or a navigation inside an app.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
pub(crate) enum LaunchKind {
    #[strum(to_string = "{0}")]
    Start(StartType),
    #[strum(to_string = "in-app")]
    InApp,
}

impl FromStr for LaunchKind {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "in-app" | "in_app" => Ok(Self::InApp),
            word => StartType::named(word).map(Self::Start).ok_or_else(|| {
                format!("`{text}` is not a launch type; use cold, warm, hot, relaunch, unknown or in-app")
            }),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct RunSelection {
    pub packages: PackageFilter,
    pub kind: Option<LaunchKind>,
    pub benchmarks: PackageFilter,
}

impl RunSelection {
    pub fn new(
        packages: &[String],
        kind: Option<LaunchKind>,
        benchmarks: &[String],
    ) -> Result<Self, regex::Error> {
        Ok(Self {
            packages: PackageFilter::new(packages)?,
            kind,
            benchmarks: PackageFilter::new(benchmarks)?,
        })
    }

    /// Takes each criterion that is not set from `fallback`.
    pub fn or(&self, fallback: &Self) -> Self {
        let filter = |own: &PackageFilter, other: &PackageFilter| {
            if own.wanted().is_empty() { other } else { own }.clone()
        };
        Self {
            packages: filter(&self.packages, &fallback.packages),
            kind: self.kind.or(fallback.kind),
            benchmarks: filter(&self.benchmarks, &fallback.benchmarks),
        }
    }

    pub fn admits(&self, series: &Series) -> bool {
        self.kind.is_none_or(|it| it == kind(series)) && self.admits_names(series)
    }

    pub fn admits_app(&self, series: &Series) -> bool {
        is_of_app(&self.packages, series)
    }

    fn admits_names(&self, series: &Series) -> bool {
        self.admits_app(series) && is_of_benchmark(&self.benchmarks, series)
    }

    /// Returns the criteria that are set, such as "package com.example.notes, type cold".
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

    /// Returns each requested name that matches no series, such as "benchmark `startup`".
    pub fn unmatched_names(&self, series: &[&Series]) -> Vec<String> {
        let filters: [(_, _, SeriesTest); 2] = [
            ("package", &self.packages, is_of_app),
            ("benchmark", &self.benchmarks, is_of_benchmark),
        ];
        let mut unmatched = Vec::new();
        for (key, filter, matches) in filters {
            for name in filter.wanted() {
                let alone = PackageFilter::new(std::slice::from_ref(name));
                if !alone.is_ok_and(|alone| series.iter().any(|it| matches(&alone, it))) {
                    unmatched.push(format!("{key} `{name}`"));
                }
            }
        }
        unmatched
    }

    /// Whether some series is left out only because its start type is not known.
    pub fn misses_untyped(&self, series: &[Series]) -> bool {
        let untyped = LaunchKind::Start(StartType::Unknown);
        matches!(self.kind, Some(LaunchKind::Start(it)) if it != StartType::Unknown)
            && series.iter().any(|it| kind(it) == untyped && self.admits_names(it))
    }

    /// Returns a note on the selected series that are only assumed to be from the requested app.
    pub fn note_on_unnamed<'a>(&self, admitted: impl Iterator<Item = &'a Series>) -> Option<Note> {
        let unnamed: Vec<_> = admitted.filter(|it| it.is_of_unnamed_app()).collect();
        let wanted = self.packages.wanted();
        (!unnamed.is_empty() && !wanted.is_empty()).then(|| {
            let message = format!(
                "Macrobenchmark's JSON does not name the app, so these runs are assumed to be from {}: {}.",
                wanted.join(" or "),
                listed(unnamed)
            );
            Note::new(NoteId::AppUnknown, message)
        })
    }
}

type SeriesTest = fn(&PackageFilter, &Series) -> bool;

/// The advice for [`RunSelection::misses_untyped`].
pub(super) const UNTYPED: &str =
    "the runs state no start type, so pass their traces too, or remove the type filter";

fn kind(series: &Series) -> LaunchKind {
    let cohort = &series.subject.cohort;
    if cohort.in_app { LaunchKind::InApp } else { LaunchKind::Start(cohort.start_type) }
}

/// A benchmark that does not name its app is assumed to be from the requested one.
fn is_of_app(filter: &PackageFilter, series: &Series) -> bool {
    series.is_of_unnamed_app() || filter.passes(series.subject.cohort.package.as_deref())
}

/// Matches any spelling, with or without JUnit's parameters, as in `startup[mode=COLD]`.
fn is_of_benchmark(filter: &PackageFilter, series: &Series) -> bool {
    let mut spellings = series.benchmark.iter().flat_map(BenchmarkName::spellings);
    filter.passes(None)
        || spellings.any(|it| filter.passes(Some(&it)) || filter.passes(it.split('[').next()))
}
