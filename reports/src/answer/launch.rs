//! One launch, and its phases.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{
    Actor, BinderTotals, Breakdown, CauseTimes, Conformance, Evidence, Failure, Finding, Nanos,
    Note, NoteId, Path, Sampling, ThreadTimes, Timeline, words,
};

words! {
    /// Ordered by how much has to be made anew, the most first.
    #[derive(Default)]
    StartType {
        Cold = "cold",
        Warm = "warm",
        Relaunch = "relaunch",
        Hot = "hot",
        #[default]
        Unknown = "unknown",
    }
}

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

words! {
    /// How a fact is known.
    Trust {
        /// The platform said so.
        Stated = "stated",
        /// It follows from what the platform said.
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
        Compiled = "compiled",
        Sampling = "sampling",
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
}

/// One launch. docs/json.md describes each key.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Launch {
    pub package: Option<String>,
    pub component: Option<String>,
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
    pub displayed_ms: Option<i64>,
    pub fully_drawn_ms: Option<i64>,
    pub phases: Vec<Phase>,
    pub main_thread: Option<ThreadTimes>,
    pub binder: Option<BinderTotals>,
    pub findings: Vec<Finding>,
    /// What it was waiting for, over `duration_ns`.
    pub critical_path: Option<Path>,
    /// The same from the first frame to the fully drawn one.
    pub to_fully_drawn: Option<Path>,
    /// The causes over `ttid_ns`, which begins and ends a little apart from `duration_ns`.
    pub ttid_causes_ns: Option<CauseTimes>,
    /// The causes that model files had signs for, as it was analysed.
    pub extended_causes: Vec<String>,
    /// The name of the input that it was found in.
    pub input: String,
    /// When it began, in words that locate it in that input.
    pub when: Option<String>,
    pub pid: Option<i32>,
    pub process: Option<String>,
    /// The id of the task that it landed in, and whether that was made for it.
    pub task: Option<i64>,
    pub new_task: Option<bool>,
    /// What was started on the way and never drawn: components, or packages where only those are known.
    pub trampolines: Vec<String>,
    /// Whether the app is a debuggable build, and its version code.
    pub debuggable: Option<bool>,
    pub version_code: Option<i64>,
    /// Whether its code is compiled ahead of time, and with which filter.
    pub compiled: Option<bool>,
    pub compiler_filter: Option<String>,
    /// Absent unless its trace shows that stacks were sampled.
    pub sampling: Option<Sampling>,
    pub breakdown: Option<Breakdown>,
    pub conformance: Option<Conformance>,
    pub notes: Vec<Note>,
    /// For each key above that is not read off directly, how it is known or why it is not.
    pub basis: BTreeMap<String, Basis>,
    pub evidence: Vec<Evidence>,
    /// Only of a trace, and only where it is to be drawn.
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

    pub fn has_note(&self, id: NoteId) -> bool {
        self.notes.iter().any(|note| note.id == id)
    }

    /// Fills in the fields that version 1 of the JSON has no key for, after reading a saved result.
    pub fn restore_unsaved_fields(&mut self) {
        self.failures = self.notes.iter().filter_map(|note| Failure::of_note(&note.id)).collect();
        let has_evidence = |is_line| self.evidence.iter().any(|it| it.line.is_some() == is_line);
        self.source = match (has_evidence(false), has_evidence(true)) {
            (true, true) => LaunchSource::TraceAndLog,
            (true, false) => LaunchSource::Trace,
            (false, _) => LaunchSource::Log,
        };
    }

    /// The most exact name that is known for what was launched, in Android's short form.
    pub fn label(&self) -> String {
        match (&self.component, &self.package) {
            (Some(component), _) => short_component(component),
            (None, Some(package)) => package.clone(),
            (None, None) => self.process.clone().unwrap_or_else(|| "unknown app".to_owned()),
        }
    }

    /// Whether any of its evidence is from a trace.
    pub fn is_traced(&self) -> bool {
        self.source != LaunchSource::Log
    }

    /// The causes over `ttfd_ns`.
    pub fn ttfd_causes(&self) -> Option<CauseTimes> {
        let mut times = self.ttid_causes_ns.clone()?;
        for cause in &self.to_fully_drawn.as_ref()?.causes {
            *times.entry(cause.id.clone()).or_default() += cause.duration_ns;
        }
        Some(times)
    }

    /// What became of it, in a few words.
    pub fn result(&self) -> String {
        let outcome = match self.outcome {
            Outcome::Displayed if let Some(duration) = self.duration_ns => {
                return duration.to_string();
            }
            // It may be a hot start, which is drawn without a word in the log.
            Outcome::Unfinished if self.start_type == StartType::Unknown => "not reported",
            Outcome::Anr => "stopped responding (ANR)",
            other => other.as_str(),
        };
        outcome.to_owned()
    }

    /// Whether its times begin at the app's first step, since the trace has no others.
    pub fn is_redacted(&self) -> bool {
        self.has_note(NoteId::Redacted)
    }

    pub fn cohort(&self) -> Cohort {
        let in_app = self.in_app == Some(true);
        Cohort::new(self.package.clone(), self.process.clone(), in_app, self.start_type)
    }
}

/// `com.app/com.app.Main` as `com.app/.Main`.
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
    /// Tells apps apart whose package is not known.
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
        // A navigation makes a new activity unless the evidence says otherwise, so one of unknown
        // type is summarised with those.
        let is_usual = in_app && start_type == StartType::Unknown;
        let start_type = if is_usual { StartType::Warm } else { start_type };
        Self { process: process.filter(|_| package.is_none()), package, in_app, start_type }
    }

    /// Without one, its launches may each be of another app.
    pub fn name(&self) -> Option<&str> {
        self.package.as_deref().or(self.process.as_deref())
    }

    pub fn app(&self) -> &str {
        self.name().unwrap_or("unknown app")
    }

    /// Such as "Cold start".
    pub fn title(&self) -> String {
        let mut title = self.kind();
        title[..1].make_ascii_uppercase();
        title
    }

    /// Such as "cold start".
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
    /// From the launch's start to the phase's.
    pub offset_ns: Nanos,
    pub title: String,
    pub actor: Actor,
    /// The launch was last seen in it, so it took at least this long.
    pub unfinished: bool,
    pub causes_ns: Option<CauseTimes>,
    pub breakdown: Option<Breakdown>,
}
