//! The handle to a stored launch, and the summary that it keeps in memory.

use std::io;
use std::sync::Arc;

use serde::ser::Error;
use serde::{Serialize, Serializer};

use super::{
    Cohort, Failure, Fix, FixesTogether, Launch, LaunchSource, LibraryTime, Nanos, NoteId,
    Observation, Outcome, Owner, Ready, Verdict, WhatIf,
};

/// The facts that lists and summaries need, so that they do not have to load the launch.
#[derive(Debug, Clone)]
pub struct LaunchSummary {
    pub cohort: Cohort,
    /// The launch's build or benchmark, if its cohort has several. The analysis sets it.
    pub variant: Option<String>,
    /// Whether it has findings or is slow for its cohort. The analysis sets this.
    pub is_slow: bool,
    pub label: String,
    pub outcome: Outcome,
    pub source: LaunchSource,
    pub verdict: Option<Verdict>,
    pub result: String,
    pub duration_ns: Option<Nanos>,
    pub ttid_ns: Option<Nanos>,
    pub ttfd_ns: Option<Nanos>,
    pub ready: Option<Box<Ready>>,
    pub fully_drawn_ms: Option<i64>,
    pub phase_count: usize,
    pub other_failure: Option<Failure>,
    pub has_problem: bool,
    pub is_untimed: bool,
    pub has_own_notes: bool,
    pub has_findings: bool,
    pub has_framework: bool,
    /// Whether the log shows anything about it, other than that its lines are missing.
    pub has_observations: bool,
    /// Whether the launch happened before the first line of the log's main buffer.
    pub precedes_main_buffer: bool,
    pub version_code: Option<i64>,
    pub compiled: Option<bool>,
    pub compiler_filter: Option<String>,
    pub is_redacted: bool,
    /// Such a launch is in no summary and no comparison.
    pub is_profiled: bool,
    /// Empty without a critical path.
    pub causes: Box<[CauseTime]>,
    pub fixes: Box<[Fix]>,
    pub fixes_together: Option<Box<FixesTogether>>,
    pub what_if: Option<Box<WhatIf>>,
    pub libraries: Box<[LibraryTime]>,
    pub input: String,
    pub when: Option<String>,
    /// Why the app was started, and why its previous process died, in a few words.
    pub reason: Option<Box<str>>,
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
    /// Returns the value of `--ready` that its TTFD was measured with.
    pub fn ready_section(&self) -> Option<&str> {
        Some(&self.ready.as_ref()?.section)
    }

    pub fn of(launch: &Launch) -> Self {
        Self {
            cohort: launch.cohort(),
            variant: None,
            is_slow: false,
            label: launch.label(),
            outcome: launch.outcome,
            source: launch.source,
            verdict: launch.conformance.as_ref().map(|conformance| conformance.verdict),
            result: launch.result(),
            duration_ns: launch.duration_ns,
            ttid_ns: launch.ttid_ns,
            ttfd_ns: launch.ttfd_ns,
            ready: launch.ready.clone().map(Box::new),
            fully_drawn_ms: launch.fully_drawn_ms,
            phase_count: launch.phases.len(),
            other_failure: launch.other_failure(),
            has_problem: launch.has_problem(),
            is_untimed: launch.is_untimed(),
            has_own_notes: launch.has_own_notes(),
            has_findings: !launch.findings.is_empty(),
            has_observations: launch
                .observations
                .iter()
                .any(|it| it.id != Observation::NO_APP_LINES),
            has_framework: launch.framework.is_some(),
            precedes_main_buffer: launch.has_note(NoteId::BeforeMainBuffer),
            version_code: launch.version_code,
            compiled: launch.compiled,
            compiler_filter: launch.compiler_filter.clone(),
            is_redacted: launch.is_redacted(),
            is_profiled: launch.profile.is_some(),
            causes: cause_times(launch),
            fixes: launch.fixes.as_slice().into(),
            fixes_together: launch.fixes_together.clone().map(Box::new),
            what_if: launch.what_if.clone().map(Box::new),
            libraries: launch.libraries.as_slice().into(),
            input: launch.input.clone(),
            when: launch.when.clone(),
            reason: launch.brief_reason().map(Into::into),
        }
    }
}

/// Holds the launches of an analysis, which can be too many to keep in memory.
pub trait LoadLaunch: Send + Sync {
    fn load(&self, id: LaunchId) -> io::Result<Launch>;
}

/// The index of a launch in its store.
#[derive(Debug, Clone, Copy)]
pub struct LaunchId(pub usize);

/// A stored launch. Its summary is in memory, and the rest is loaded on demand.
#[derive(Clone)]
pub struct LaunchHandle {
    pub summary: LaunchSummary,
    pub id: LaunchId,
    pub store: Arc<dyn LoadLaunch>,
}

impl LoadLaunch for Launch {
    fn load(&self, _: LaunchId) -> io::Result<Launch> {
        Ok(self.clone())
    }
}

impl LaunchHandle {
    /// Returns a handle that keeps the whole launch in memory.
    pub fn of(launch: Launch) -> Self {
        let summary = LaunchSummary::of(&launch);
        Self { summary, id: LaunchId(0), store: Arc::new(launch) }
    }

    pub fn load(&self) -> io::Result<Launch> {
        self.store.load(self.id)
    }

    /// Loads the launch without the checked steps, which only the HTML report asks for.
    pub fn load_for_saving(&self) -> io::Result<Launch> {
        let mut launch = self.load()?;
        launch.conformance.iter_mut().for_each(|conformance| conformance.steps.clear());
        Ok(launch)
    }
}

impl Serialize for LaunchHandle {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.load_for_saving().map_err(S::Error::custom)?.serialize(serializer)
    }
}
