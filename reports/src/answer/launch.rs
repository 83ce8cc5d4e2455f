//! Defines one launch, its phases, and the cohort that it is compared within.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{
    Actor, BinderTotals, Breakdown, Cause, CauseTimes, Conformance, Evidence, Failure, Finding,
    Fix, FixesTogether, LibraryTime, LoadedClasses, MethodTime, Nanos, Note, NoteId, Observation,
    Path, ProcessExit, Profiled, Sampling, SpanSections, StartType, SystemRecord, ThreadTimes,
    Timeline, Verdict, WhatIf, words,
};

words! {
    #[derive(Default)]
    Outcome {
        Displayed = "displayed",
        #[default]
        Unfinished = "unfinished",
        Aborted = "aborted",
        Blocked = "blocked",
        Crashed = "crashed",
        Anr = "anr",
    }
}

impl Outcome {
    /// Whether the launch is known to have failed. An unfinished launch may have been drawn.
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Displayed | Self::Unfinished)
    }
}

words! {
    /// How a fact is known.
    Trust {
        /// The platform reported it.
        Stated = "stated",
        /// It follows from what the platform reported.
        Derived = "derived",
        /// It is the likeliest reading of the evidence.
        Guessed = "guessed",
        Unknown = "unknown",
    }
}

words! {
    /// The keys of a launch that can have an entry in its `basis`.
    LaunchKey {
        Package = "package",
        Component = "component",
        Type = "type",
        InApp = "in_app",
        Restored = "restored",
        Outcome = "outcome",
        StartNs = "start_ns",
        DurationNs = "duration_ns",
        TtidNs = "ttid_ns",
        TtfdNs = "ttfd_ns",
        DisplayedMs = "displayed_ms",
        FullyDrawnMs = "fully_drawn_ms",
        MainThread = "main_thread",
        Binder = "binder",
        CriticalPath = "critical_path",
        ToFullyDrawn = "to_fully_drawn",
        Pid = "pid",
        Process = "process",
        Task = "task",
        Trampolines = "trampolines",
        Debuggable = "debuggable",
        Compiled = "compiled",
        Sampling = "sampling",
        PreviousExit = "previous_exit",
        Evidence = "evidence",
    }
}

/// The kinds of capture that a launch was seen in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum LaunchSource {
    #[default]
    Log,
    Trace,
    TraceAndLog,
    /// Only the system's records show it. They do not change the source of any other launch.
    Records,
}

impl LaunchSource {
    pub fn is_traced(self) -> bool {
        matches!(self, Self::Trace | Self::TraceAndLog)
    }
}

/// One launch. docs/reference/json.md describes each key.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Launch {
    pub package: Option<String>,
    pub component: Option<String>,
    /// The activity's class in a profile or in an app's own log, which may not name the package.
    pub activity: Option<String>,
    #[serde(rename = "type")]
    pub start_type: StartType,
    pub in_app: Option<bool>,
    /// Whether a new process recreated a saved activity.
    pub restored: Option<bool>,
    pub outcome: Outcome,
    pub start_ns: Option<Nanos>,
    pub duration_ns: Option<Nanos>,
    pub ttid_ns: Option<Nanos>,
    pub ttfd_ns: Option<Nanos>,
    /// None unless a section replaces reportFullyDrawn() in the definition of TTFD.
    pub ready: Option<Ready>,
    pub displayed_ms: Option<i64>,
    pub fully_drawn_ms: Option<i64>,
    pub phases: Vec<Phase>,
    pub main_thread: Option<ThreadTimes>,
    pub binder: Option<BinderTotals>,
    /// What to change, the largest expected saving first.
    pub fixes: Vec<Fix>,
    /// None with fewer than two fixes that have an expected saving.
    pub fixes_together: Option<FixesTogether>,
    /// None unless sections to leave out were given.
    pub what_if: Option<WhatIf>,
    /// The costliest first.
    pub libraries: Vec<LibraryTime>,
    /// The costliest first. It is empty without samples or a method trace.
    pub methods: Vec<MethodTime>,
    /// The cross-platform framework that the app is built with, if the capture shows one.
    pub framework: Option<String>,
    pub findings: Vec<Finding>,
    /// It is empty for a traced launch.
    pub observations: Vec<Observation>,
    /// What the launch was waiting for during `duration_ns`.
    pub critical_path: Option<Path>,
    /// The critical path from the first frame to the fully drawn frame.
    pub to_fully_drawn: Option<Path>,
    /// The causes during `ttid_ns`, whose start and end differ slightly from `duration_ns`.
    pub ttid_causes_ns: Option<CauseTimes>,
    /// The sections during `ttid_ns` and on to `ttfd_ns`, for comparisons.
    pub span_sections: Option<SpanSections>,
    /// The causes that model files had extended when the launch was analysed.
    pub extended_causes: Vec<String>,
    /// Identifies the version of amsa and the model files that assigned the causes.
    #[serde(default)]
    pub cause_rules: Option<String>,
    /// The name of the input that it was found in.
    pub input: String,
    /// When the launch began, as text that locates it in that input.
    pub when: Option<String>,
    pub pid: Option<i32>,
    pub process: Option<String>,
    /// The id of the launch's task, and whether the task was created for it.
    pub task: Option<i64>,
    pub new_task: Option<bool>,
    /// The activities that were started but never drawn, as components or else as packages.
    pub trampolines: Vec<String>,
    /// Whether the app is a debuggable build, and its version code.
    pub debuggable: Option<bool>,
    pub version_code: Option<i64>,
    /// Whether its code is compiled ahead of time, and with which filter.
    pub compiled: Option<bool>,
    pub compiler_filter: Option<String>,
    /// None unless the trace shows that stacks were sampled.
    pub sampling: Option<Sampling>,
    /// None without the app's APK, or if the trace shows no load of its classes.
    pub loaded_classes: Option<LoadedClasses>,
    /// None unless it was found in a profile. Its times are then distorted.
    pub profile: Option<Profiled>,
    /// What start-info and statsd say about it.
    pub system_records: Vec<SystemRecord>,
    /// The death that made the start cold. None without exit-info.
    pub previous_exit: Option<ProcessExit>,
    pub breakdown: Option<Breakdown>,
    pub conformance: Option<Conformance>,
    pub notes: Vec<Note>,
    /// For each key above that is not read directly, how it is known or why it is unknown.
    pub basis: BTreeMap<String, Basis>,
    pub evidence: Vec<Evidence>,
    /// Set only for a traced launch, and only if an output needs it.
    #[serde(skip)]
    pub timeline: Option<Timeline>,
    #[serde(skip)]
    pub source: LaunchSource,
    /// The crashes and ANRs that followed the launch. Each also has a note.
    #[serde(skip)]
    pub failures: Vec<Failure>,
}

impl Launch {
    pub fn explain(&mut self, key: LaunchKey, trust: Trust, reason: impl Into<String>) {
        self.basis.insert(key.to_string(), Basis { trust, reason: reason.into() });
    }

    pub fn trust_in(&self, key: LaunchKey) -> Trust {
        self.basis.get(key.as_str()).map_or(Trust::Unknown, |basis| basis.trust)
    }

    /// Returns how the value of `key` is known, or why it is unknown.
    pub fn reason_for(&self, key: LaunchKey) -> Option<&str> {
        Some(&self.basis.get(key.as_str())?.reason)
    }

    pub fn has_note(&self, id: NoteId) -> bool {
        self.notes.iter().any(|note| note.id == id)
    }

    /// Whether a note is about this launch, rather than about its app or a part of the log.
    pub fn has_own_notes(&self) -> bool {
        self.notes.iter().any(|note| match note.id {
            NoteId::BeforeMainBuffer => false,
            // A summary of traced runs, or a list of logged ones, has this note once.
            NoteId::Framework => self.is_traced() && self.critical_path.is_none(),
            _ => true,
        })
    }

    /// Returns the most serious crash or ANR, unless the outcome already is one.
    pub fn other_failure(&self) -> Option<Failure> {
        let is_in_outcome = matches!(self.outcome, Outcome::Crashed | Outcome::Anr);
        self.failures.iter().min().copied().filter(|_| !is_in_outcome)
    }

    /// Whether the launch failed, stalled, was followed by a crash or an ANR, or broke a rule.
    pub fn has_problem(&self) -> bool {
        let conformance = self.conformance.as_ref();
        // A log does not report every launch that is drawn, so silence alone is not a failure.
        let has_stalled = self.outcome == Outcome::Unfinished
            && (self.trust_in(LaunchKey::Outcome) == Trust::Stated
                || conformance.is_some_and(|check| check.stopped.is_some()));
        self.outcome.is_failure()
            || has_stalled
            || !self.failures.is_empty()
            || conformance.is_some_and(|check| check.verdict == Verdict::Violates)
    }

    /// Whether a log shows only the request and no result, as it does for a Home press or a dialog.
    pub fn is_untimed(&self) -> bool {
        (self.outcome, self.start_type) == (Outcome::Unfinished, StartType::Unknown)
            && !self.is_traced()
            && !self.has_own_notes()
            && !self.has_problem()
    }

    /// Returns the causes on both critical paths.
    pub fn causes(&self) -> impl Iterator<Item = &Cause> {
        self.critical_path.iter().chain(&self.to_fully_drawn).flat_map(|path| &path.causes)
    }

    /// Fills in the fields that version 1 of the JSON has no key for, after reading a saved result.
    pub fn restore_unsaved_fields(&mut self) {
        self.failures = self.notes.iter().filter_map(|note| Failure::of_note(&note.id)).collect();
        let has_evidence = |is_line| {
            self.evidence.iter().any(|it| !it.from_record && it.line.is_some() == is_line)
        };
        self.source = match (has_evidence(false), has_evidence(true)) {
            (true, true) => LaunchSource::TraceAndLog,
            (true, false) => LaunchSource::Trace,
            (false, false) if !self.system_records.is_empty() => LaunchSource::Records,
            (false, _) => LaunchSource::Log,
        };
    }

    /// Returns the most specific known name of what was launched, in Android's short form.
    pub fn label(&self) -> String {
        match (&self.component, &self.package) {
            (Some(component), _) => short_component(component),
            _ if let Some(class) = &self.activity => class.clone(),
            (None, Some(package)) => package.clone(),
            (None, None) => self.process.clone().unwrap_or_else(|| "unknown app".to_owned()),
        }
    }

    /// Returns a few words for a list, such as "launcher, after FORCE STOP".
    pub fn brief_reason(&self) -> Option<String> {
        let reason = self
            .system_records
            .iter()
            .find_map(|it| it.reason.as_deref())
            .map(|it| it.replace('_', " "));
        let is_sure = self.trust_in(LaunchKey::PreviousExit) != Trust::Guessed;
        let exit = self.previous_exit.as_ref().map(|it| {
            let doubt = if is_sure { "" } else { "probably " };
            format!("{doubt}after {}", it.subreason.as_ref().unwrap_or(&it.reason))
        });
        reason.into_iter().chain(exit).reduce(|reason, exit| format!("{reason}, {exit}"))
    }

    /// Whether any of its evidence is from a trace.
    pub fn is_traced(&self) -> bool {
        self.source.is_traced()
    }

    /// Returns the time of each cause during `ttfd_ns`.
    pub fn ttfd_causes(&self) -> Option<CauseTimes> {
        let mut times = self.ttid_causes_ns.clone()?;
        for cause in &self.to_fully_drawn.as_ref()?.causes {
            *times.entry(cause.id.clone()).or_default() += cause.duration_ns;
        }
        Some(times)
    }

    /// Returns the duration, or the outcome if the launch was not displayed.
    pub fn result(&self) -> String {
        let outcome = match self.outcome {
            Outcome::Displayed if let Some(duration) = self.duration_ns => {
                let caveat = if self.profile.is_some() { " under a profiler" } else { "" };
                return format!("{duration}{caveat}");
            }
            // It may be a hot start, which the log does not report as drawn.
            Outcome::Unfinished if self.start_type == StartType::Unknown => "not reported",
            Outcome::Anr => "stopped responding (ANR)",
            other => other.as_str(),
        };
        outcome.to_owned()
    }

    /// Whether the trace is redacted, so that the launch's times begin at the app's first step.
    pub fn is_redacted(&self) -> bool {
        self.has_note(NoteId::Redacted)
    }

    pub fn cohort(&self) -> Cohort {
        let in_app = self.in_app == Some(true);
        Cohort::new(self.package.clone(), self.process.clone(), in_app, self.start_type)
    }
}

/// The section whose next frame ends TTFD.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Ready {
    /// The value of `--ready`.
    pub section: String,
    /// The name of the section that it matches in this launch.
    pub matched: Option<String>,
    /// The closest names, if it matches none.
    pub similar: Vec<String>,
}

/// Shortens `com.app/com.app.Main` to `com.app/.Main`.
pub fn short_component(component: &str) -> String {
    let short = component.split_once('/').and_then(|(package, class)| {
        Some(format!("{package}/.{}", class.strip_prefix(package)?.strip_prefix('.')?))
    });
    short.unwrap_or_else(|| component.to_owned())
}

/// Launches that can be compared with one another.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Cohort {
    pub package: Option<String>,
    /// Distinguishes apps whose package is unknown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub process: Option<String>,
    pub in_app: bool,
    #[serde(rename = "type")]
    pub start_type: StartType,
}

impl Cohort {
    pub fn new(
        package: Option<String>,
        process: Option<String>,
        in_app: bool,
        start_type: StartType,
    ) -> Self {
        // A navigation usually creates an activity, so one of unknown type is grouped as warm.
        let is_usual = in_app && start_type == StartType::Unknown;
        let start_type = if is_usual { StartType::Warm } else { start_type };
        Self { process: process.filter(|_| package.is_none()), package, in_app, start_type }
    }

    /// Returns the package or process name. If it is None, the launches may be from different apps.
    pub fn name(&self) -> Option<&str> {
        self.package.as_deref().or(self.process.as_deref())
    }

    pub fn app(&self) -> &str {
        self.name().unwrap_or("unknown app")
    }

    /// Returns a label such as "Cold start".
    pub fn title(&self) -> String {
        let mut title = self.kind();
        title[..1].make_ascii_uppercase();
        title
    }

    /// Returns a label such as "cold start".
    pub fn kind(&self) -> String {
        match (self.in_app, self.start_type) {
            (true, StartType::Unknown | StartType::Warm) => "in-app navigation".to_owned(),
            (true, start_type) => format!("in-app navigation ({start_type})"),
            (false, StartType::Unknown) => "start of unknown type".to_owned(),
            (false, StartType::Relaunch) => "relaunch".to_owned(),
            (false, start_type) => format!("{start_type} start"),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Basis {
    pub trust: Trust,
    pub reason: String,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Phase {
    pub name: String,
    pub duration_ns: Nanos,
    /// The time from the start of the launch to the start of the phase.
    pub offset_ns: Nanos,
    pub title: String,
    pub actor: Actor,
    /// Whether the launch was last seen in this phase. Its duration is then a lower bound.
    pub unfinished: bool,
    pub causes_ns: Option<CauseTimes>,
    pub breakdown: Option<Breakdown>,
}
