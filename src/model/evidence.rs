//! Defines the evidence rows of a model file. Each row matches one kind of slice or log entry.

use std::collections::BTreeMap;

use amsa_reports::answer::{Outcome, StartType};
use serde::Deserialize;
use toml::Spanned;

use super::{ApiRange, Pattern};

/// A slice or log entry that shows a step, and what it implies about the launch.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "RawEvidence")]
pub(crate) struct EvidenceSpec {
    pub source: Source,
    pub pattern: Pattern,
    /// The byte offset of the pattern in its model file.
    pub offset: usize,
    /// The atrace category that records it.
    pub category: Option<String>,
    /// The logcat buffer that it is written to.
    pub buffer: Option<String>,
    pub tag: Option<Pattern>,
    /// The patterns that an event's fields must match.
    pub when: BTreeMap<String, Pattern>,
    pub marks: StepEdge,
    pub api: ApiRange,
    pub role: Option<Role>,
    /// The start type that the platform states in it.
    pub states: Option<StartType>,
    /// The start type that it implies, unless other evidence implies a slower one.
    pub shows: Option<StartType>,
    pub in_app: Option<bool>,
    pub outcome: Option<Outcome>,
    /// Whether it refers to the process that wrote it.
    pub about_writer: bool,
    /// Whether it is a process start that anticipates a request, which may never come.
    pub speculative: bool,
    /// Whether a user's row can match the same log entries. A new built-in row must set it, or it
    /// would take those entries from existing model files.
    pub shared: bool,
    /// Whether it comes from a user's file.
    pub is_added: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Source {
    Slice,
    #[strum(to_string = "async slice")]
    Async,
    Instant,
    #[strum(to_string = "log line")]
    Log,
    Event,
    /// A binder transaction, identified by its position among the other steps.
    #[strum(to_string = "binder transaction")]
    Binder,
    /// A call in a method trace or a simpleperf report.
    #[strum(to_string = "stack frame")]
    Frame,
    /// A timestamp of `dumpsys activity start-info`, or a field of a statsd atom.
    #[strum(to_string = "system record")]
    Record,
}

/// The beginning or the end of a step.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StepEdge {
    #[default]
    Begin,
    End,
}

/// How a piece of evidence is used to find and time launches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    /// Spans a whole launch.
    Timer,
    /// Reports how the timer with the same id ended.
    Verdict,
    /// Marks the request to start an activity.
    Request,
    /// Follows a request on its thread, and reports its result.
    RequestResult,
    /// Names the package, and ends when its windows are drawn.
    Launching,
    /// Follows the end of a launch, and reports how it ended.
    Closing,
    Pause,
    Fork,
    Bind,
    Create,
    Resume,
    UiFrame,
    RenderFrame,
    FullyDrawn,
    /// Gives a package's full name, but is not a step of a launch.
    Naming,
    /// The `START` log line of a request.
    Start,
    /// Reports that a request was refused.
    Refusal,
    /// Gives the specific cause of a refusal that is logged next to it.
    RefusalCause,
    NewTask,
    /// Identifies the ActivityRecord and its task.
    Record,
    PauseRequest,
    /// The system asks the app to show the activity.
    Send,
    /// Gives the system's Displayed time.
    Displayed,
    /// Gives a launch's time from a source other than the Displayed line.
    Report,
    /// The activity or its process is gone.
    Ending,
    /// The whole app was force-stopped, for example to reinstall it.
    Stop,
    /// The activity manager killed a process, for the reason given.
    Kill,
    /// A process was killed to free memory.
    MemoryKill,
    /// An activity did not answer a request of the system in time.
    Timeout,
    /// The app cancelled a draw.
    CancelledDraw,
    /// A later line of a message, whose fields are added to the first line's.
    Sequel,
    /// Explains why a request did not lead to a launch.
    Excuse,
    /// Proves that process starts were being logged.
    Witness,
    /// A callback that is not a step of a launch, but is needed to check the lifecycle.
    Lifecycle,
    /// Lines were dropped here.
    Loss,
    /// The first line of the output of `am start -W`. The next two are its middle and last lines.
    ReplyOpening,
    Reply,
    ReplyClosing,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct RawEvidence {
    slice: Option<Spanned<Pattern>>,
    r#async: Option<Spanned<Pattern>>,
    instant: Option<Spanned<Pattern>>,
    log: Option<Spanned<Pattern>>,
    event: Option<Spanned<Pattern>>,
    binder: Option<Spanned<Pattern>>,
    frame: Option<Spanned<Pattern>>,
    record: Option<Spanned<Pattern>>,
    category: Option<String>,
    buffer: Option<String>,
    tag: Option<Pattern>,
    when: BTreeMap<String, Pattern>,
    marks: StepEdge,
    api: ApiRange,
    role: Option<Role>,
    states: Option<StartType>,
    shows: Option<StartType>,
    in_app: Option<bool>,
    outcome: Option<Outcome>,
    about_writer: bool,
    speculative: bool,
    shared: bool,
}

impl TryFrom<RawEvidence> for EvidenceSpec {
    type Error = &'static str;

    fn try_from(row: RawEvidence) -> Result<Self, Self::Error> {
        let buffer = row.buffer.or_else(|| row.event.as_ref().map(|_| "events".to_owned()));
        let sources = [
            (Source::Slice, row.slice),
            (Source::Async, row.r#async),
            (Source::Instant, row.instant),
            (Source::Log, row.log),
            (Source::Event, row.event),
            (Source::Binder, row.binder),
            (Source::Frame, row.frame),
            (Source::Record, row.record),
        ];
        let mut given =
            sources.into_iter().filter_map(|(source, pattern)| Some((source, pattern?)));
        let (Some((source, pattern)), None) = (given.next(), given.next()) else {
            return Err(
                "evidence needs exactly one of `slice`, `async`, `instant`, `log` and `event`",
            );
        };
        Ok(Self {
            source,
            offset: pattern.span().start,
            pattern: pattern.into_inner(),
            category: row.category,
            buffer,
            tag: row.tag,
            when: row.when,
            marks: row.marks,
            api: row.api,
            role: row.role,
            states: row.states,
            shows: row.shows,
            in_app: row.in_app,
            outcome: row.outcome,
            about_writer: row.about_writer,
            speculative: row.speculative,
            shared: row.shared,
            is_added: false,
        })
    }
}

impl EvidenceSpec {
    pub(super) fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        [&self.pattern].into_iter().chain(&self.tag).chain(self.when.values())
    }
    /// Describes what must be recorded for this evidence to appear in a capture.
    pub fn needs(&self) -> String {
        match (&self.category, &self.buffer) {
            (Some(category), _) => format!("atrace category `{category}`"),
            (_, Some(buffer)) => format!("log buffer `{buffer}`"),
            _ if self.source.is_log() => "a log".to_owned(),
            _ if self.source == Source::Frame => "a profile".to_owned(),
            _ if self.source == Source::Record => "start-info or statsd".to_owned(),
            _ => "a trace with the app's own sections".to_owned(),
        }
    }
}

impl Source {
    pub fn is_log(self) -> bool {
        matches!(self, Self::Log | Self::Event)
    }
}
