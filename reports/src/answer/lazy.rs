//! Launches that are too many to hold at once.

use std::io;

use serde::ser::Error;
use serde::{Serialize, Serializer};

use super::{Cohort, Launch, Nanos, Outcome, Owner};

/// What a list or a summary shows of a launch.
#[derive(Debug, Clone)]
pub struct LaunchSummary {
    pub cohort: Cohort,
    /// Its build or benchmark, where its cohort has several. The analysis fills it in.
    pub variant: Option<String>,
    pub label: String,
    pub outcome: Outcome,
    pub result: String,
    pub duration_ns: Option<Nanos>,
    pub ttid_ns: Option<Nanos>,
    pub ttfd_ns: Option<Nanos>,
    pub phase_count: usize,
    pub has_notes: bool,
    pub version_code: Option<i64>,
    pub compiled: Option<bool>,
    pub compiler_filter: Option<String>,
    pub is_redacted: bool,
    /// Empty without a critical path.
    pub causes: Box<[CauseTime]>,
    pub input: String,
    pub when: Option<String>,
}

/// One cause's time on both of a launch's paths.
#[derive(Debug, Clone)]
pub struct CauseTime {
    pub id: Box<str>,
    pub owner: Option<Owner>,
    pub until_drawn: Nanos,
    pub to_fully_drawn: Nanos,
}

fn cause_times(launch: &Launch) -> Box<[CauseTime]> {
    let Some(first) = &launch.critical_path else { return Box::default() };
    let later = launch.to_fully_drawn.as_ref();
    let only_later =
        later.iter().flat_map(|it| &it.causes).filter(|it| first.time_of(&it.id).0 == 0);
    let all = first.causes.iter().chain(only_later).map(|cause| CauseTime {
        id: cause.id.as_str().into(),
        owner: cause.owner,
        until_drawn: first.time_of(&cause.id),
        to_fully_drawn: later.map_or(Nanos(0), |path| path.time_of(&cause.id)),
    });
    all.collect()
}

impl LaunchSummary {
    pub fn of(launch: &Launch) -> Self {
        Self {
            cohort: launch.cohort(),
            variant: None,
            label: launch.label(),
            outcome: launch.outcome,
            result: launch.result(),
            duration_ns: launch.duration_ns,
            ttid_ns: launch.ttid_ns,
            ttfd_ns: launch.ttfd_ns,
            phase_count: launch.phases.len(),
            has_notes: !launch.notes.is_empty(),
            version_code: launch.version_code,
            compiled: launch.compiled,
            compiler_filter: launch.compiler_filter.clone(),
            is_redacted: launch.is_redacted(),
            causes: cause_times(launch),
            input: launch.input.clone(),
            when: launch.when.clone(),
        }
    }
}

/// A launch whose summary is at hand, and whose rest is fetched each time that it is needed.
pub struct LazyLaunch<'a> {
    pub summary: LaunchSummary,
    fetch: Box<dyn Fn() -> io::Result<Launch> + Send + Sync + 'a>,
}

impl<'a> LazyLaunch<'a> {
    pub fn new(
        summary: LaunchSummary,
        fetch: impl Fn() -> io::Result<Launch> + Send + Sync + 'a,
    ) -> Self {
        Self { summary, fetch: Box::new(fetch) }
    }

    pub fn whole(&self) -> io::Result<Launch> {
        (self.fetch)()
    }

    /// The one with the median duration, or the faster of the two beside it.
    pub fn nearest_median<'b>(launches: &[&'b Self]) -> Option<&'b Self> {
        let mut sorted = launches.to_vec();
        sorted.sort_by_key(|launch| launch.summary.duration_ns);
        sorted.get(sorted.len().checked_sub(1)? / 2).copied()
    }
}

impl Serialize for LazyLaunch<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.whole().map_err(S::Error::custom)?.serialize(serializer)
    }
}
